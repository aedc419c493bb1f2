//! Scans one stretch of a file. What it finds depends only on where it starts, so stretches can run
//! in parallel.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::part21::fault::Fault;
use crate::part21::lexical::{after_word, id_at};
use crate::part21::record::Record;
use crate::part21::value::InstanceId;

use super::block::{Block, Job};
use super::index::{Columns, Dialect, TypeKey};
use super::recovery::Text;
use super::sections::{self, Mark};
use super::strict;
use super::vector::{self, NameCache};

/// At the low end, to size columns that seldom need to grow.
const USUAL_RECORD_BYTES: usize = 40;
const LONGEST_RUN: u8 = 64;

/// The statements that start in `span`. Rows and type numbers are the chunk's own.
#[derive(Default)]
pub struct Chunk {
    pub span: Range<usize>,
    pub columns: Columns,
    /// In order of first use, each with its number of rows.
    pub types: Vec<(TypeKey, usize)>,
    /// Each with the number of rows before it.
    pub marks: Vec<(usize, Mark, Range<usize>)>,
    pub faults: Vec<Fault>,
    pub letters: Vec<usize>,
    /// A record was too long for the length column.
    pub overflowed: bool,
    type_numbers: FxHashMap<Box<[u8]>, u32>,
}

impl Chunk {
    /// Scans from the statement at `start` to the first statement at or after `limit`.
    pub fn scan(text: &Text<'_>, start: usize, limit: usize) -> Self {
        let mut chunk = Self::default();
        chunk.columns.reserve((limit - start) / USUAL_RECORD_BYTES);
        let end = match text.vectors {
            Some(vectors) => {
                vectors.run(VectorScan { chunk: &mut chunk, text, span: start..limit })
            }
            None => {
                let mut at = start;
                let mut key = Vec::new();
                while at < limit {
                    at = text.skip_trivia(chunk.statement(text, at, &mut key));
                }
                at
            }
        };
        chunk.span = start..end;
        chunk
    }

    #[inline(never)]
    fn statement(&mut self, text: &Text<'_>, mut start: usize, key: &mut Vec<u8>) -> usize {
        let bytes = text.bytes;
        let id_at = |at| id_at(bytes, at);
        if text.is_state_letter(start) && id_at(text.skip_trivia(start + 1)).is_some() {
            self.letters.push(start);
            start = text.skip_trivia(start + 1);
        }
        if bytes[start] == b'#'
            && let Some(accepted) = strict::record(text, start, key)
        {
            if accepted.non_ascii {
                self.columns.non_ascii.push(self.rows() as u32);
            }
            self.push(bytes, start..accepted.end, accepted.id, key);
            return accepted.end;
        }
        let (mark, end) = if let Some((id, id_end)) = id_at(start) {
            match scope_start_end(text, id_end) {
                Some(end) => (Mark::ScopeStart(InstanceId(id)), end),
                None => return self.push_doubtful(text, start, id, key),
            }
        } else if after_word(bytes, start, "ENDSCOPE").is_some() {
            let end = self.push_doubtful(text, start, 0, key);
            (Mark::ScopeEnd(self.rows() - 1), end)
        } else {
            sections::statement(text, start, &mut self.faults)
        };
        self.marks.push((self.rows(), mark, start..end));
        end
    }

    pub fn rows(&self) -> usize {
        self.columns.types.len()
    }

    fn push_doubtful(
        &mut self,
        text: &Text<'_>,
        start: usize,
        id: u64,
        key: &mut Vec<u8>,
    ) -> usize {
        let end = text.statement_end(start);
        self.push_unchecked(text.bytes, start..end, id, key);
        end
    }

    /// Adds a record whose tokens are left to the grammar.
    pub fn push_unchecked(&mut self, bytes: &[u8], span: Range<usize>, id: u64, key: &mut Vec<u8>) {
        let record = Record(&bytes[span.clone()]);
        let row = self.rows() as u32;
        self.columns.doubtful.push(row);
        if !record.0.is_ascii() {
            self.columns.non_ascii.push(row);
        }
        // Marked off from the keys of sound records, and of simple records from a complex one
        // without parts.
        key.clear();
        key.push(b'?' + u8::from(record.is_complex()));
        for part in record.parts() {
            key.push(b'(');
            key.extend_from_slice(part.name);
        }
        self.push(bytes, span, id, key);
    }

    /// Adds a record. Records with the same `key` have the same entity names.
    fn push(&mut self, bytes: &[u8], span: Range<usize>, id: u64, key: &[u8]) {
        let number = self.type_number(Record(&bytes[span.clone()]), key);
        self.push_numbered(span, id, number);
    }

    fn type_number(&mut self, record: Record<'_>, key: &[u8]) -> u32 {
        self.type_numbers.get(key).copied().unwrap_or_else(|| self.add_type(record, key))
    }

    #[inline(always)]
    fn push_numbered(&mut self, span: Range<usize>, id: u64, number: u32) {
        self.types[number as usize].1 += 1;
        self.overflowed |= u32::try_from(span.len()).is_err();
        self.columns.starts.push(span.start as u64);
        self.columns.lengths.push(span.len() as u32);
        self.columns.ids.push(id);
        self.columns.types.push(number);
    }

    #[cold]
    fn add_type(&mut self, record: Record<'_>, key: &[u8]) -> u32 {
        let number = self.types.len() as u32;
        self.types.push((TypeKey::of(record, false), 0));
        self.type_numbers.insert(key.into(), number);
        number
    }
}

/// `Chunk::scan` with the vector reader first. Gives the position of the first statement after
/// `span`.
struct VectorScan<'a> {
    chunk: &'a mut Chunk,
    text: &'a Text<'a>,
    span: Range<usize>,
}

impl Job for VectorScan<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<B: Block>(self) -> usize {
        let Self { chunk, text, span } = self;
        let bytes = text.bytes;
        let mut at = span.start;
        let mut key = Vec::new();
        let mut names = NameCache::new();
        let mut reader = vector::RunFinder::new(bytes, text.dialect == Dialect::WorkingSession);
        let mut run_length = 1;
        while at < span.end {
            reader.read_run::<B>(at, span.end, run_length);
            // A run is longer the better the last one went, so that little is read in vain where
            // candidates mislead.
            run_length = (2 * run_length).min(LONGEST_RUN);
            if reader.run.is_empty() {
                at = chunk.statement(text, at, &mut key);
            }
            for record in &reader.run {
                if !record.is_sound {
                    at = chunk.statement(text, record.statement, &mut key);
                    if at == record.end {
                        continue;
                    }
                    run_length = 1;
                    break;
                }
                if record.start > record.statement {
                    chunk.letters.push(record.statement);
                }
                let text = record.start..record.end;
                let name = &record.name_window[..record.name_length];
                let number = names.number_of::<B>(record, || {
                    chunk.type_number(Record(&bytes[text.clone()]), name)
                });
                chunk.push_numbered(text, record.id, number);
                at = record.end;
            }
            at = text.skip_trivia(at);
        }
        at
    }
}

/// The position after `= &SCOPE`, if that follows the id which ends at `id_end`.
fn scope_start_end(text: &Text<'_>, id_end: usize) -> Option<usize> {
    let equals = text.skip_trivia(id_end);
    if text.bytes.get(equals) != Some(&b'=') {
        return None;
    }
    after_word(text.bytes, text.skip_trivia(equals + 1), "&SCOPE")
}
