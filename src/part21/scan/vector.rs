//! Finds runs of plain records by their semicolons, and has their tokens checked many windows at a
//! time.
//!
//! It takes only what is common: no comments, escapes, complex instances, or tokens longer than a
//! window. All that it calls sound, `strict` would take too.

use crate::part21::lexical::{is_space, skip_while, unsigned};

use super::block::{Block, WIDTH, prefetch};
use super::windows::{CAPACITY, Windows};

/// What looks like a record. If it is not sound, even its end may be wrong.
pub struct Candidate<'a> {
    /// Where its statement starts: at the state letter, if it has one.
    pub statement: usize,
    pub start: usize,
    pub end: usize,
    pub id: u64,
    /// From the entity name on.
    pub name_window: &'a [u8; WIDTH],
    pub name_length: usize,
    pub is_sound: bool,
}

pub struct RunFinder<'a> {
    bytes: &'a [u8],
    has_letters: bool,
    windows: Box<Windows>,
    /// For each window, its candidate.
    owners: [u8; CAPACITY],
    pub run: Vec<Candidate<'a>>,
}

impl<'a> RunFinder<'a> {
    pub fn new(bytes: &'a [u8], has_letters: bool) -> Self {
        Self {
            bytes,
            has_letters,
            windows: Box::new(Windows::new()),
            owners: [0; CAPACITY],
            run: Vec::new(),
        }
    }

    /// Fills `run` with up to `most` candidates that follow one another from `at` on, and start
    /// before `limit`.
    #[inline(always)]
    pub fn read_run<B: Block>(&mut self, mut at: usize, limit: usize, most: u8) {
        self.run.clear();
        let mut filled = 0;
        while at < limit && self.run.len() < usize::from(most) {
            let Some((candidate, first_parameter)) = self.opening::<B>(at) else { break };
            let number = self.run.len();
            self.run.push(candidate);
            at = first_parameter;
            let is_ended = loop {
                if filled == CAPACITY {
                    self.judge(std::mem::take(&mut filled));
                }
                let Some(window) = window_at(self.bytes, at).filter(|_| self.run[number].is_sound)
                else {
                    break false;
                };
                let Some((length, is_last)) =
                    self.windows.put(filled, B::load(window), at == first_parameter)
                else {
                    break false;
                };
                self.owners[filled] = number as u8;
                (filled, at) = (filled + 1, at + length);
                if is_last {
                    break true;
                }
            };
            self.run[number].end = at;
            if !is_ended {
                self.run[number].is_sound = false;
                break;
            }
            at = match self.bytes[at..] {
                [b'\n', b'#', ..] => at + 1,
                [b'\r', b'\n', b'#', ..] => at + 2,
                _ => skip_while(self.bytes, at, is_space),
            };
        }
        self.judge(filled);
    }

    #[inline(always)]
    fn judge(&mut self, filled: usize) {
        let mut faulty = self.windows.faulty(filled);
        while faulty != 0 {
            self.run[usize::from(self.owners[faulty.trailing_zeros() as usize])].is_sound = false;
            faulty &= faulty - 1;
        }
    }

    /// Reads `#12=NAME(`, and gives the position after it.
    #[inline(always)]
    fn opening<B: Block>(&self, statement: usize) -> Option<(Candidate<'a>, usize)> {
        let bytes = self.bytes;
        let start = match bytes[statement..] {
            [b'#', ..] => statement,
            [b'C' | b'I' | b'N' | b'D', b'#', ..] if self.has_letters => statement + 1,
            _ => return None,
        };
        let (id, id_end) = unsigned(bytes, start + 1).filter(|&(id, _)| id != 0)?;
        let name_start = match bytes[id_end..] {
            [b'=', b'A'..=b'Z', _, _, ..] => id_end + 1,
            [b'=', b' ', b'A'..=b'Z', _, ..] => id_end + 2,
            [b' ', b'=', b' ', b'A'..=b'Z', ..] => id_end + 3,
            _ => return None,
        };
        let name_window = window_at(bytes, name_start)?;
        let name = B::load(name_window);
        let name_length = (name.between(b'A', b'Z') | name.between(b'0', b'9') | name.equal(b'_'))
            .trailing_ones() as usize;
        let first_parameter = match name_window[name_length..] {
            [b'(', ..] => name_start + name_length + 1,
            [b' ', b'(', ..] => name_start + name_length + 2,
            _ => return None,
        };
        Some((
            Candidate {
                statement,
                start,
                end: start,
                id,
                name_window,
                name_length,
                is_sound: true,
            },
            first_parameter,
        ))
    }
}

#[inline(always)]
fn window_at(bytes: &[u8], at: usize) -> Option<&[u8; WIDTH]> {
    prefetch(bytes, at);
    bytes.get(at..)?.first_chunk()
}

/// Remembers the numbers of recent entity names, so that most records need no hash table.
pub struct NameCache {
    /// Each name with the byte after it.
    names: Box<[[u8; WIDTH]; Self::SLOTS]>,
    numbers: [u32; Self::SLOTS],
}

impl NameCache {
    const SLOTS: usize = 512;

    pub fn new() -> Self {
        Self { names: Box::new([[0; WIDTH]; Self::SLOTS]), numbers: [0; Self::SLOTS] }
    }

    #[inline(always)]
    pub fn number_of<B: Block>(
        &mut self,
        record: &Candidate<'_>,
        look_up: impl FnOnce() -> u32,
    ) -> u32 {
        let window = record.name_window;
        let length = record.name_length;
        let eight_at =
            |at: usize| window[at..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes));
        // The hash takes the first eight bytes, the last eight and the length. A slot is checked
        // against the whole name, so a collision costs only time.
        let within_name = u64::MAX >> (64 - 8 * length.min(8));
        let sample = (eight_at(0) & within_name)
            ^ (eight_at(length.saturating_sub(8)) & within_name).rotate_left(29);
        let hash = sample.wrapping_add(length as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = (hash >> (64 - Self::SLOTS.ilog2())) as usize;
        if B::load(window).same(B::load(&self.names[slot])).trailing_ones() as usize <= length {
            (self.names[slot], self.numbers[slot]) = (*window, look_up());
        }
        self.numbers[slot]
    }
}
