//! Finding the instances that are equal, at any depth, in one pass from the leaves up.

use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::model::{InstanceManager, Row, RowSet};
use crate::progress::{Cancelled, Progress};

/// Keys are made in parallel for this many rows, and then looked up and dropped.
const ROWS_PER_WAVE: usize = 1 << 16;
const ROWS_PER_TASK: usize = 1 << 11;
const NO_ROW: u32 = u32::MAX;

// What a token of a key starts with. None can start a token of Part 21.
const REFERENCE: u8 = 1;
const DANGLING: u8 = 2;
const REAL: u8 = 3;

/// For each row, the row that stands for it: itself, or an equal one among the `values`.
pub(super) fn representatives(
    model: &InstanceManager,
    values: &RowSet,
    progress: &Progress,
) -> Result<Vec<Row>, Cancelled> {
    let mut representatives: Vec<Row> = Row::range(0..model.row_limit()).collect();
    let mut is_pending = vec![false; model.row_limit()];
    let mut round: Vec<Row> = values.iter().collect();
    for row in &round {
        is_pending[row.index()] = true;
    }
    // A row that uses a pending one waits in that one's list, so members of a cycle wait for ever.
    let mut first_waiting = vec![NO_ROW; model.row_limit()];
    let mut next_waiting = vec![NO_ROW; model.row_limit()];
    let mut known = Known::default();
    progress.begin(round.len() as u64);
    while !round.is_empty() {
        let mut woken = Vec::new();
        for wave in round.chunks(ROWS_PER_WAVE) {
            let reader =
                KeyReader { model, representatives: &representatives, is_pending: &is_pending };
            let tasks: Vec<Keys> =
                wave.par_chunks(ROWS_PER_TASK).map(|rows| reader.keys(rows, &known)).collect();
            for &(row, blocker) in tasks.iter().flat_map(|keys| &keys.blocked) {
                next_waiting[row.index()] = first_waiting[blocker.index()];
                first_waiting[blocker.index()] = row.0;
            }
            let mut settle = |row: Row, representative: Row| {
                representatives[row.index()] = representative;
                is_pending[row.index()] = false;
                let mut waiting = first_waiting[row.index()];
                while waiting != NO_ROW {
                    woken.push(Row(waiting));
                    waiting = next_waiting[waiting as usize];
                }
            };
            for keys in &tasks {
                for &(row, representative) in &keys.found {
                    settle(row, representative);
                }
                let mut start = 0;
                for &(row, end) in &keys.unseen {
                    settle(row, known.find_or_add(&keys.bytes[start..end], row));
                    start = end;
                }
                progress.advance((keys.found.len() + keys.unseen.len()) as u64)?;
            }
        }
        woken.sort_unstable();
        round = woken;
    }
    Ok(representatives)
}

/// The first row of each key. The keys share one allocation.
#[derive(Default)]
struct Known {
    bytes: Vec<u8>,
    /// By hash: where the key starts, its length and its row. A collision takes the next hash.
    entries: FxHashMap<u64, (usize, u32, Row)>,
}

impl Known {
    /// The key's row, or else the hash under which it can be added.
    fn find(&self, key: &[u8]) -> Result<Row, u64> {
        let mut hash = FxBuildHasher.hash_one(key);
        while let Some(&(start, length, row)) = self.entries.get(&hash) {
            if self.bytes[start..start + length as usize] == *key {
                return Ok(row);
            }
            hash = hash.wrapping_add(1);
        }
        Err(hash)
    }

    fn find_or_add(&mut self, key: &[u8], row: Row) -> Row {
        self.find(key).unwrap_or_else(|hash| {
            self.entries.insert(hash, (self.bytes.len(), key.len() as u32, row));
            self.bytes.extend_from_slice(key);
            row
        })
    }
}

/// What one task found out about its rows.
#[derive(Default)]
struct Keys {
    /// Each with a pending row that it uses.
    blocked: Vec<(Row, Row)>,
    /// Each with an equal row of an earlier wave.
    found: Vec<(Row, Row)>,
    /// Each with where its key ends in `bytes`.
    unseen: Vec<(Row, usize)>,
    bytes: Vec<u8>,
}

struct KeyReader<'m> {
    model: &'m InstanceManager,
    representatives: &'m [Row],
    is_pending: &'m [bool],
}

impl KeyReader<'_> {
    fn keys(&self, rows: &[Row], known: &Known) -> Keys {
        let mut keys = Keys::default();
        let mut key = Vec::new();
        for &row in rows {
            key.clear();
            if let Err(blocker) = self.write_key(row, &mut key) {
                keys.blocked.push((row, blocker));
            } else if let Ok(representative) = known.find(&key) {
                keys.found.push((row, representative));
            } else {
                keys.bytes.extend_from_slice(&key);
                keys.unseen.push((row, keys.bytes.len()));
            }
        }
        keys
    }

    /// The record's meaning without its spelling. Fails with a pending row that it uses.
    fn write_key(&self, row: Row, key: &mut Vec<u8>) -> Result<(), Row> {
        let record = self.model.record(row);
        key.extend(self.model.instance_type_id(row).0.to_le_bytes());
        let start = record.body_start();
        // The type stands for the entity's name.
        let mut copied = start + memchr::memchr(b'(', &record.0[start..]).unwrap_or(0);
        // Some exporters name each item after its id, which says nothing.
        if let Some(rest) = record.0[copied..].strip_prefix(b"('#")
            && let Some(end) = memchr::memchr(b'\'', rest)
            && rest[..end] == *self.model.id(row).0.to_string().as_bytes()
            && rest.get(end + 1) == Some(&b',')
        {
            key.extend(b"(''");
            copied = record.0.len() - rest.len() + end + 1;
        }
        for (id, place) in record.references().filter(|(_, place)| place.start >= start) {
            write_plain(&record.0[copied.min(place.start)..place.start], key);
            copied = place.end;
            match self.model.find(id) {
                Some(used) if self.is_pending[used.index()] => return Err(used),
                Some(used) => {
                    key.push(REFERENCE);
                    key.extend(self.representatives[used.index()].0.to_le_bytes());
                }
                None => {
                    key.push(DANGLING);
                    key.extend(id.0.to_le_bytes());
                }
            }
        }
        write_plain(&record.0[copied..], key);
        Ok(())
    }
}

/// Text without references: white space and comments are dropped, and reals go by value.
fn write_plain(text: &[u8], key: &mut Vec<u8>) {
    let mut at = 0;
    while at < text.len() {
        let token_end = |is_inside: fn(u8) -> bool| {
            let rest = &text[at + 1..];
            at + 1 + rest.iter().position(|&byte| !is_inside(byte)).unwrap_or(rest.len())
        };
        let end = match text[at..] {
            [b' ' | b'\t' | b'\r' | b'\n', ..] => {
                at += 1;
                continue;
            }
            [b'/', b'*', ..] => {
                at = crate::part21::comment_end(text, at).unwrap_or(text.len());
                continue;
            }
            [b'\'', ..] => crate::part21::string_end(text, at).unwrap_or(text.len()),
            [b'"', ..] => token_end(|byte| byte != b'"'),
            [b'+' | b'-' | b'0'..=b'9', ..] => {
                let end = token_end(|byte| {
                    matches!(byte, b'0'..=b'9' | b'.' | b'E' | b'e' | b'+' | b'-')
                });
                if let Some(real) = real_of(&text[at..end]) {
                    key.push(REAL);
                    // Adding zero turns -0 into 0.
                    key.extend((real + 0.0).to_bits().to_le_bytes());
                    at = end;
                    continue;
                }
                end
            }
            [b'A'..=b'Z' | b'a'..=b'z' | b'_', ..] => {
                token_end(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            }
            _ => {
                key.push(text[at]);
                at += 1;
                continue;
            }
        };
        key.extend_from_slice(&text[at..end]);
        at = end;
    }
}

fn real_of(token: &[u8]) -> Option<f64> {
    if !token.contains(&b'.') {
        return None;
    }
    str::from_utf8(token).ok()?.parse().ok().filter(|real: &f64| real.is_finite())
}
