//! Accepts plain records with almost no branches, by checking all the tokens in 64 bytes at once.
//!
//! Each class of byte becomes a mask with a bit per byte. A set of positions is a mask too: shifting it moves every
//! position on by one byte, and adding it to a class carries each past its run of that class. A window always starts
//! where a value does, so nothing but the depth of parentheses passes from one to the next.
//!
//! It takes only what is common: no comments, escapes, complex instances, or tokens longer than a window. All that it
//! takes, `strict` would take too.

use crate::part21::lexical::{MAX_NESTING, unsigned};

use super::block::{Block, WIDTH};

pub struct Plain<'a> {
    pub id: u64,
    /// From the entity name on.
    pub name_window: &'a [u8; WIDTH],
    pub name_length: usize,
    pub end: usize,
}

/// Reads the record that starts at `start`.
#[inline(always)]
pub fn record<B: Block>(bytes: &[u8], start: usize) -> Option<Plain<'_>> {
    let window = |at: usize| bytes.get(at..)?.first_chunk::<WIDTH>();
    if *bytes.get(start)? != b'#' {
        return None;
    }
    let (id, id_end) = unsigned(bytes, start + 1).filter(|&(id, _)| id != 0)?;
    let name_start = id_end
        + match bytes.get(id_end..)?.first_chunk::<4>()? {
            [b'=', b'A'..=b'Z', ..] => 1,
            [b'=', b' ', b'A'..=b'Z', _] => 2,
            [b' ', b'=', b' ', b'A'..=b'Z'] => 3,
            _ => return None,
        };
    let name_window = window(name_start)?;
    let name = B::load(name_window);
    let name_length = (name.between(b'A', b'Z') | name.between(b'0', b'9') | name.equal(b'_')).trailing_ones() as usize;
    let mut at = name_start
        + name_length
        + match name_window.get(name_length..)? {
            [b'(', ..] => 1,
            [b' ', b'(', ..] => 2,
            _ => return None,
        };
    let (mut depth, mut may_close) = (1, true);
    while depth > 0 {
        at += parameters(B::load(window(at)?), &mut depth, may_close)?;
        may_close = false;
    }
    Some(Plain { id, name_window, name_length, end: at })
}

/// Each position, moved past the run of `class` that it stands on.
#[inline(always)]
fn past(positions: u64, class: u64) -> u64 {
    positions.wrapping_add(class) & !class
}

/// The bits up to and including this one.
#[inline(always)]
fn through(position: u32) -> u64 {
    u64::MAX >> (63 - position)
}

/// Takes parameters through the record's semicolon, or else through the window's last comma. Returns their length.
#[inline(always)]
fn parameters<B: Block>(block: B, depth: &mut u32, may_close: bool) -> Option<usize> {
    let quote = block.equal(b'\'');
    let in_string = [1, 2, 4, 8, 16, 32].iter().fold(quote, |parity, shift| parity ^ parity << shift);
    let (semicolon, comma) = (block.equal(b';'), block.equal(b','));
    let last = if semicolon != 0 { semicolon.trailing_zeros() } else { (comma & !in_string).checked_ilog2()? };
    let taken = through(last);
    let string = (in_string | quote) & taken;
    let bare = taken & !string;
    let (semicolon, comma) = (semicolon & bare, comma & bare);
    let (open, close) = (block.equal(b'(') & bare, block.equal(b')') & bare);
    let space = (block.equal(b' ') | block.between(b'\t', b'\r')) & bare;
    let word = taken & !(semicolon | comma | open | close | space);
    let starts = word & !(word << 1);

    let mut wrong = string & (!block.between(b' ', b'~') | block.equal(b'\\') | 1 << last);
    let digit = block.between(b'0', b'9') & bare;
    let letter = (block.between(b'A', b'Z') | block.equal(b'_')) & bare;
    let (point, sign) = (block.equal(b'.') & bare, (block.equal(b'-') | block.equal(b'+')) & bare);

    let reference = (starts & block.equal(b'#')) << 1;
    let integer = starts & digit | (starts & sign) << 1;
    let sixteen_digits = [1, 2, 4, 8].iter().fold(digit, |run, shift| run & run >> shift);
    wrong |= (reference | integer) & (!digit | sixteen_digits);
    let after_integer = past(integer, digit);
    let after_fraction = past((after_integer & point) << 1, digit);
    let exponent_mark = after_fraction & block.equal(b'E');
    let exponent = exponent_mark << 1 & !sign | (exponent_mark << 1 & sign) << 1;
    let is_above_99 = digit >> 1 & digit >> 2 & (!block.equal(b'0') | digit >> 3);
    wrong |= exponent & (!digit | is_above_99);
    let item = (starts & point) << 1;
    let after_item = past(item, letter | digit);
    wrong |= item & !letter | after_item & !point;
    let value_ends = past(reference | exponent, digit)
        | after_integer & !point
        | after_fraction & !exponent_mark
        | (after_item | starts & (block.equal(b'$') | block.equal(b'*'))) << 1
        | past(starts & string, string);
    let type_ends = past(starts & letter, letter | digit);
    // A word that is no token gives no end, or one too early.
    wrong |= (value_ends | type_ends) ^ (word << 1 & !word);
    wrong |= type_ends & !open | type_ends << 1 & !starts | past(type_ends << 1, word) & !close;

    let (first_in_list, first_after_comma) = (u64::from(may_close), u64::from(!may_close));
    wrong |= past(comma << 1 | first_after_comma, space) & taken & !(starts | open);
    wrong |= past(open << 1 | first_in_list, space) & !(starts | open | close);
    wrong |= past(value_ends, space) & !(comma | close);
    wrong |= past(close << 1, space) & !(comma | close | semicolon);
    if wrong != 0 {
        return None;
    }
    *depth = depth_after(*depth, open, close, semicolon != 0)?;
    Some(last as usize + 1)
}

/// None unless the record's own parenthesis closes exactly at its end.
#[inline(always)]
fn depth_after(depth: u32, open: u64, close: u64, is_end: bool) -> Option<u32> {
    let after = (depth + open.count_ones()).checked_sub(close.count_ones())?;
    if (after == 0) != is_end || depth + open.count_ones() >= MAX_NESTING as u32 {
        return None;
    }
    let inner_closes = if is_end { close & !(1 << close.checked_ilog2()?) } else { close };
    // A list without lists in it leaves the depth as it was, so most windows have nothing left to count.
    let (mut closes, mut closed) = (inner_closes & !past(open << 1, !(open | close)), 0);
    while closes != 0 {
        let before = through(closes.trailing_zeros());
        closed = closed.max((close & before).count_ones() as i32 - (open & before).count_ones() as i32);
        closes &= closes - 1;
    }
    (closed < depth as i32).then_some(after)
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
    pub fn number_of<B: Block>(&mut self, record: &Plain<'_>, look_up: impl FnOnce() -> u32) -> u32 {
        let (window, length) = (record.name_window, record.name_length);
        let eight_at = |at: usize| window[at..].first_chunk().map_or(0, |bytes| u64::from_le_bytes(*bytes));
        let within_name = u64::MAX >> (64 - 8 * length.min(8));
        let sample = (eight_at(0) & within_name) ^ (eight_at(length.saturating_sub(8)) & within_name).rotate_left(29);
        let hash = sample.wrapping_add(length as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = (hash >> (64 - Self::SLOTS.ilog2())) as usize;
        if B::load(window).same(B::load(&self.names[slot])).trailing_ones() as usize <= length {
            (self.names[slot], self.numbers[slot]) = (*window, look_up());
        }
        self.numbers[slot]
    }
}
