//! A file as it was read: bytes and index, which never change and depend on no schema.

use std::ops::{Deref, Range};
use std::sync::OnceLock;

use crate::order::Reorder;
use crate::part21::{
    self, Clues, Encoding, Fault, Index, InstanceId, Joined, Lines, Outline, Record, ScanError,
};
use crate::progress::Progress;

use super::lookup::Lookup;
use super::marks::Row;
use super::row_set::RowSet;
use super::table::Table;
use super::users::Users;

/// Owned memory.
pub enum Bytes {
    Heap(Vec<u8>),
    /// Straight from the system, which can make them huge.
    Pages(memmap2::MmapMut),
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Heap(bytes) => bytes,
            Self::Pages(bytes) => bytes,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("it is not an ISO 10303-21 file")]
    NotPart21,
    #[error(transparent)]
    Scan(#[from] ScanError),
}

pub struct Original {
    file: Bytes,
    /// What the index is of, if the file's lines are wrapped inside tokens.
    joined: Option<Joined>,
    pub index: Index,
    pub encoding: Encoding,
    /// Whether the user, or a file that they saved, named the encoding.
    pub encoding_is_stated: bool,
    /// The name of the encoding that the whole file was converted from, if it was.
    pub converted_from: Option<&'static str>,
    /// Lines that the file on disk has after its first keyword and these bytes lack: the notes of a
    /// working session.
    pub omitted_lines: usize,
    /// If the file was translated from another syntax: ascending offsets, each with the line there
    /// that the text from that offset on came from.
    source_lines: Vec<(usize, usize)>,
    pub(super) lookup: Lookup,
    /// Those of the index, for a quick look-up.
    pub(super) doubtful: RowSet,
    users: OnceLock<Users>,
    rows_by_type: OnceLock<Table>,
    lines: OnceLock<Lines>,
}

impl Original {
    pub fn read(
        file: Bytes,
        encoding: Option<Encoding>,
        progress: &Progress,
    ) -> Result<Self, ReadError> {
        let opening = part21::find_opening(&file).ok_or(ReadError::NotPart21)?;
        let (index, joined) = part21::scan_joined(&file, opening, progress)?;
        let bytes = joined.as_ref().map_or(&file[..], |joined| &joined.text);
        Ok(Self {
            encoding_is_stated: encoding.is_some_and(|encoding| !encoding.is_guess()),
            encoding: encoding.unwrap_or_else(|| guess_encoding(bytes, &index)),
            converted_from: None,
            omitted_lines: 0,
            source_lines: Vec::new(),
            lookup: Lookup::new(&index),
            doubtful: index.columns.doubtful.iter().map(|&row| Row(row)).collect(),
            file,
            joined,
            index,
            users: OnceLock::new(),
            rows_by_type: OnceLock::new(),
            lines: OnceLock::new(),
        })
    }

    /// Makes findings give the lines of the file that this one was translated from, and adds the
    /// faults that only the translation saw.
    pub fn set_source(&mut self, lines: Vec<(usize, usize)>, faults: Vec<Fault>) {
        self.source_lines = lines;
        self.index.outline.faults.extend(faults);
        self.index.outline.faults.order_by_key(|fault| fault.offset);
    }

    /// The text that all offsets are in: the file, but with no line breaks inside tokens.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match &self.joined {
            Some(joined) => &joined.text,
            None => &self.file,
        }
    }

    /// Exactly what was read.
    pub fn file_bytes(&self) -> &[u8] {
        &self.file
    }

    /// Where a range of `bytes` is in `file_bytes`.
    #[inline]
    pub(super) fn range_in_file(&self, range: Range<usize>) -> Range<usize> {
        match &self.joined {
            Some(joined) => joined.range_in_file(range),
            None => range,
        }
    }

    /// Where the parts of the file are that are not records.
    pub fn outline(&self) -> &Outline {
        &self.index.outline
    }

    #[inline]
    pub fn record(&self, row: Row) -> Record<'_> {
        Record(&self.bytes()[self.index.span(row.index())])
    }

    /// The line, counted from 1, of an offset in `bytes`.
    pub fn line_of(&self, offset: usize) -> usize {
        let in_file = self.range_in_file(offset..offset).start;
        let before = self.source_lines.partition_point(|&(start, _)| start <= in_file);
        if let Some(&(_, line)) = self.source_lines[..before].last() {
            return line;
        }
        let omitted =
            if offset > self.index.outline.first_keyword.end { self.omitted_lines } else { 0 };
        built(&self.lines, || Lines::new(&self.file)).line_of(&self.file, in_file) + omitted
    }

    /// The second and later rows of each repeated id.
    pub fn repeated_ids(&self) -> &[(InstanceId, Row)] {
        &self.lookup.repeats
    }

    /// Builds the tables that are otherwise built at their first use, each with a pass over the
    /// file.
    pub fn prepare(&self) {
        self.users();
        rayon::join(|| self.rows_by_type(), || self.line_of(0));
    }

    pub fn prepare_users(&self) {
        self.users();
    }

    #[inline]
    pub(super) fn users(&self) -> &Users {
        built(&self.users, || Users::new(self.bytes(), &self.index, &self.lookup))
    }

    pub(super) fn rows_by_type(&self) -> &Table {
        let pairs = || {
            self.index
                .columns
                .types
                .iter()
                .enumerate()
                .map(|(row, &number)| (number, Row(row as u32)))
        };
        self.rows_by_type.get_or_init(|| Table::new(self.index.type_keys.len(), pairs))
    }
}

fn guess_encoding(bytes: &[u8], index: &Index) -> Encoding {
    let records = index.columns.non_ascii.iter().map(|&row| &bytes[index.span(row as usize)]);
    let strings = records.flat_map(|text| Record(text).string_spans().map(move |span| &text[span]));
    Encoding::guess(strings, || Clues::gather(bytes, index.outline.header_end))
}

/// `get_or_init` for a parallel `build`. The workers of the shared pool may all be waiting for this
/// very table, so it is built in a pool of its own, from a thread that takes up no other work
/// meanwhile.
#[inline]
pub(super) fn built<T: Send + Sync>(cell: &OnceLock<T>, build: impl Fn() -> T + Sync) -> &T {
    cell.get_or_init(|| {
        let mut table = None;
        run_in_own_pool(&mut || table = Some(build()));
        // If no thread can be had, it is built here after all.
        table.unwrap_or_else(build)
    })
}

fn run_in_own_pool(work: &mut (dyn FnMut() + Send)) {
    let Ok(pool) = rayon::ThreadPoolBuilder::new().build() else { return };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, || pool.install(work));
        // After a panic there the caller does the work itself, and so meets it too.
        thread.map(|thread| thread.join()).ok();
    });
}
