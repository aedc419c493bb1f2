//! Scans a file in parallel chunks and joins them into exactly what one pass would have found.
//!
//! A chunk guesses where its first statement starts. The guess is right if the chunk before it ends
//! there; if not (it fell in a string or a comment), the chunk is scanned again from the true
//! place.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::part21::fault::{Cause, Fault};
use crate::part21::lexical::{is_space, skip_while};
use crate::progress::{Cancelled, Progress};

use super::block::Vectors;
use super::chunk::Chunk;
use super::index::{Dialect, Index, TypeKey};
use super::recovery::Text;
use super::sections::{self, Framing, Mark};

const CHUNK_BYTES: usize = 1 << 20;
/// Chunks are joined a few at a time, so that their columns are never all in memory twice.
const CHUNKS_PER_THREAD: usize = 4;
/// Leaves room in 32-bit row numbers for instances added later.
const MOST_ROWS: usize = 4_000_000_000;

#[derive(Debug, thiserror::Error)]
pub enum ScanError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("it has more than 4,000,000,000 records, or a record of more than 4 GiB")]
    TooLarge,
}

/// Indexes a file whose first keyword, as `find_opening` gives it, is at `opening`.
pub fn scan(
    bytes: &[u8],
    opening: (Dialect, Range<usize>),
    progress: &Progress,
) -> Result<Index, ScanError> {
    scan_in_chunks(bytes, opening, CHUNK_BYTES, Vectors::available().first().copied(), progress)
}

pub fn scan_in_chunks(
    bytes: &[u8],
    (dialect, opening): (Dialect, Range<usize>),
    chunk_bytes: usize,
    vectors: Option<Vectors>,
    progress: &Progress,
) -> Result<Index, ScanError> {
    let text = Text::new(bytes, dialect, vectors);
    let mut joiner = Joiner::new(&text, opening);
    let body = joiner.at;
    let chunks = (bytes.len() - body).div_ceil(chunk_bytes);
    let stretch = |number: usize| {
        body + number * chunk_bytes..bytes.len().min(body + (number + 1) * chunk_bytes)
    };
    progress.begin(chunks as u64);
    if chunks <= 1 {
        joiner.join(None, bytes.len())?;
        return Ok(joiner.finish());
    }
    let wave = CHUNKS_PER_THREAD * rayon::current_num_threads();
    let mut scanned: Vec<(Option<Chunk>, usize)> = Vec::new();
    for first in (0..chunks + wave).step_by(wave) {
        let waiting = std::mem::take(&mut scanned);
        let reached = joiner.at;
        let (next, joined) = rayon::join(
            || {
                let numbers = (first..chunks.min(first + wave)).into_par_iter().with_max_len(1);
                numbers
                    .map(|number| {
                        (guess_and_scan(&text, stretch(number), reached), stretch(number).end)
                    })
                    .collect()
            },
            || waiting.into_iter().try_for_each(|(chunk, limit)| joiner.join(chunk, limit)),
        );
        joined?;
        scanned = next;
        progress.advance(wave as u64)?;
    }
    Ok(joiner.finish())
}

/// Scans from the first likely statement in `stretch`. All before `reached` is known to be scanned
/// already.
fn guess_and_scan(text: &Text<'_>, stretch: Range<usize>, reached: usize) -> Option<Chunk> {
    let start = if stretch.start <= reached {
        reached
    } else {
        let from = text.bytes[..stretch.start]
            .trim_ascii_end()
            .len()
            .saturating_sub(1)
            .max(stretch.start.saturating_sub(64));
        memchr::memchr_iter(b';', &text.bytes[from..stretch.end])
            .map(|semicolon| skip_while(text.bytes, from + semicolon + 1, is_space))
            .find(|&at| {
                at >= stretch.start
                    && text.is_record_start(at + usize::from(text.is_state_letter(at)))
            })?
    };
    (start < stretch.end).then(|| Chunk::scan(text, start, stretch.end))
}

struct Joiner<'t, 'a> {
    text: &'t Text<'a>,
    /// Where the next statement starts.
    at: usize,
    index: Index,
    type_numbers: FxHashMap<TypeKey, u32>,
    framing: Framing,
}

impl<'t, 'a> Joiner<'t, 'a> {
    fn new(text: &'t Text<'a>, opening: Range<usize>) -> Self {
        let mut index = Index::default();
        let (records, end) = sections::header(text, opening, &mut index.outline);
        let mut header = Chunk::default();
        for span in records {
            header.push_unchecked(text.bytes, span, 0, &mut Vec::new());
        }
        header.types.iter_mut().for_each(|(key, _)| key.in_header = true);
        index.header_rows = header.rows();
        let at = text.skip_trivia(end);
        let mut joiner = Self {
            text,
            at,
            index,
            type_numbers: FxHashMap::default(),
            framing: Framing::default(),
        };
        joiner.append_columns(&mut header);
        joiner
    }

    /// Takes the index up to the first statement at or after `limit`, with the help of a chunk if
    /// its guess was right.
    fn join(&mut self, guessed: Option<Chunk>, limit: usize) -> Result<(), ScanError> {
        if let Some(chunk) = guessed {
            self.catch_up(chunk.span.start)?;
            if self.at == chunk.span.start {
                return self.append(chunk);
            }
        }
        self.catch_up(limit)
    }

    fn catch_up(&mut self, limit: usize) -> Result<(), ScanError> {
        if self.at < limit { self.append(Chunk::scan(self.text, self.at, limit)) } else { Ok(()) }
    }

    fn append(&mut self, mut chunk: Chunk) -> Result<(), ScanError> {
        let first_row = self.index.rows();
        if chunk.overflowed || first_row + chunk.rows() > MOST_ROWS {
            return Err(ScanError::TooLarge);
        }
        self.at = chunk.span.end;
        self.append_columns(&mut chunk);
        self.index.outline.faults.append(&mut chunk.faults);
        self.index.outline.letters.append(&mut chunk.letters);
        let mut framed = first_row;
        for (rows_before, mark, span) in &chunk.marks {
            self.frame_records(framed..first_row + rows_before);
            framed = first_row + rows_before;
            self.framing.mark(self.text, mark, span.clone(), &mut self.index.outline);
            if let Mark::ScopeEnd(row) = mark {
                self.close_scope(first_row + row, span.start);
            }
        }
        self.frame_records(framed..self.index.rows());
        Ok(())
    }

    fn frame_records(&mut self, rows: Range<usize>) {
        if !rows.is_empty() {
            let span = self.index.span(rows.start).start..self.index.span(rows.end - 1).end;
            self.framing.content(span, &mut self.index.outline);
        }
    }

    fn close_scope(&mut self, row: usize, offset: usize) {
        match self.framing.scopes.pop() {
            Some((id, opening)) => {
                self.index.columns.ids.set(row, id.0);
                self.index.outline.scopes.push((row as u32, opening));
            }
            None => self
                .index
                .outline
                .faults
                .push(Fault { offset, cause: Cause::Misplaced("ENDSCOPE") }),
        }
    }

    fn append_columns(&mut self, chunk: &mut Chunk) {
        let index = &mut self.index;
        let renumbered: Vec<u32> = (chunk.types.drain(..))
            .map(|(key, count)| {
                let number = *self.type_numbers.entry(key).or_insert_with_key(|key| {
                    index.type_keys.push(key.clone());
                    index.type_counts.push(0);
                    index.type_keys.len() as u32 - 1
                });
                index.type_counts[number as usize] += count;
                number
            })
            .collect();
        let first_row = index.rows();
        let columns = &mut index.columns;
        let added = &chunk.columns;
        if columns.types.capacity() < first_row + added.types.len() && !chunk.span.is_empty() {
            // Room for the rest of the file at the density so far. What stays unused is never
            // touched.
            let rows = first_row + added.types.len();
            let expected = rows as f64 * self.text.bytes.len() as f64 / chunk.span.end as f64;
            columns.reserve((expected * 1.5) as usize - first_row);
        }
        columns.starts.append(&added.starts);
        columns.ids.append(&added.ids);
        columns.lengths.extend(&added.lengths);
        columns.types.extend(added.types.iter().map(|&number| renumbered[number as usize]));
        columns.doubtful.extend(added.doubtful.iter().map(|row| row + first_row as u32));
        columns.non_ascii.extend(added.non_ascii.iter().map(|row| row + first_row as u32));
    }

    fn finish(mut self) -> Index {
        self.framing.finish(self.text, &mut self.index.outline);
        if self.index.outline.mixes_schemas() {
            self.index.split_types_by_schema();
        }
        self.index
    }
}
