//! Line numbers for byte offsets.

use memchr::{memchr_iter, memchr2};
use rayon::prelude::*;

const BLOCK: usize = 4096;

/// The line end that the text uses first; empty if it has none.
pub fn line_end_of(bytes: &[u8]) -> &'static str {
    let start = &bytes[..bytes.len().min(1 << 16)];
    match memchr2(b'\r', b'\n', start).map(|at| &bytes[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        Some(_) => "\n",
        None => "",
    }
}

/// Counts of line ends by block, so that a look-up reads one block and not the file.
#[derive(Debug)]
pub struct Lines {
    terminator: u8,
    before_block: Vec<usize>,
}

impl Lines {
    pub fn new(bytes: &[u8]) -> Self {
        let terminator = if memchr::memchr(b'\n', bytes).is_some() { b'\n' } else { b'\r' };
        let mut before_block: Vec<usize> = bytes
            .par_chunks(BLOCK)
            .with_min_len(256)
            .map(|block| memchr_iter(terminator, block).count())
            .collect();
        before_block.push(0);
        let mut total = 0;
        for count in &mut before_block {
            total += std::mem::replace(count, total);
        }
        Self { terminator, before_block }
    }

    /// Counted from 1. `bytes` are those given to `new`.
    pub fn line_of(&self, bytes: &[u8], offset: usize) -> usize {
        let offset = offset.min(bytes.len());
        let block = offset / BLOCK;
        1 + self.before_block[block]
            + memchr_iter(self.terminator, &bytes[block * BLOCK..offset]).count()
    }
}
