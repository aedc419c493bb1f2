//! The references of many records at once, for building the table of users.

use std::ops::Range;

use crate::part21::lexical::unsigned;
use crate::part21::record::Record;
use crate::part21::value::InstanceId;

use super::block::{Block, Job, Vectors, WIDTH, prefetch};
use super::index::Index;
use super::windows::in_string;

/// Calls `found` with each of `rows` that refers to anything, and the ids that `Record::references`
/// gives for it.
pub fn references_of_rows(
    bytes: &[u8],
    index: &Index,
    rows: Range<usize>,
    found: impl FnMut(usize, &mut Vec<InstanceId>),
) {
    let search = Search { bytes, index, rows, found };
    match Vectors::available().first() {
        Some(vectors) => vectors.run(search),
        None => search.each_row(|_, _| None),
    }
}

struct Search<'a, F> {
    bytes: &'a [u8],
    index: &'a Index,
    rows: Range<usize>,
    found: F,
}

impl<F: FnMut(usize, &mut Vec<InstanceId>)> Search<'_, F> {
    /// `quickly` may decline a record.
    #[inline(always)]
    fn each_row(mut self, quickly: impl Fn(Range<usize>, &mut Vec<InstanceId>) -> Option<()>) {
        let mut ids = Vec::new();
        for row in self.rows {
            let span = self.index.span(row);
            ids.clear();
            if quickly(span.clone(), &mut ids).is_none() {
                ids.clear();
                ids.extend(Record(&self.bytes[span]).references().map(|(id, _)| id));
            }
            if !ids.is_empty() {
                (self.found)(row, &mut ids);
            }
        }
    }
}

impl<F: FnMut(usize, &mut Vec<InstanceId>)> Job for Search<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<B: Block>(self) {
        let bytes = self.bytes;
        self.each_row(
            #[inline(always)]
            |span, ids| plain_references::<B>(bytes, span, ids),
        );
    }
}

/// None if a comment or an escape might hide where the strings are.
#[inline(always)]
fn plain_references<B: Block>(
    bytes: &[u8],
    span: Range<usize>,
    ids: &mut Vec<InstanceId>,
) -> Option<()> {
    if bytes[span.start] != b'#' {
        return None;
    }
    // All ones while a string goes on from the window before.
    let mut carried = 0;
    for at in (span.start + 1..span.end).step_by(WIDTH) {
        prefetch(bytes, at);
        let block = B::load(bytes[at..].first_chunk()?);
        let within = u64::MAX >> WIDTH.saturating_sub(span.end - at);
        let string = in_string(block.equal(b'\'')) ^ carried;
        if (block.equal(b'/') & !string | block.equal(b'\\')) & within != 0 {
            return None;
        }
        let mut hashes = block.equal(b'#') & !string & within;
        while hashes != 0 {
            let (id, _) = unsigned(bytes, at + hashes.trailing_zeros() as usize + 1)
                .filter(|&(_, end)| end <= span.end)?;
            ids.push(InstanceId(id));
            hashes &= hashes - 1;
        }
        carried = (string >> 63).wrapping_neg();
    }
    Some(())
}
