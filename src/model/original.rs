//! A file as it was read: bytes and index, which never change and depend on no schema.

use std::sync::OnceLock;

use crate::part21::{self, Encoding, Index, InstanceId, Lines, Record, ScanError};
use crate::progress::Progress;

use super::lookup::Lookup;
use super::marks::Row;
use super::table::Table;
use super::users::Users;

/// Owned memory of any kind.
pub type Bytes = Box<dyn std::ops::Deref<Target = [u8]> + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("it is not an ISO 10303-21 file")]
    NotPart21,
    #[error(transparent)]
    Scan(#[from] ScanError),
}

pub struct Original {
    bytes: Bytes,
    pub index: Index,
    pub encoding: Encoding,
    /// False if the encoding is a guess.
    pub encoding_is_stated: bool,
    /// The name of the encoding that the whole file was converted from, if it was.
    pub converted_from: Option<&'static str>,
    /// Lines that the file on disk has after its first keyword and these bytes lack: the notes of a working session.
    pub omitted_lines: usize,
    pub(super) lookup: Lookup,
    users: OnceLock<Users>,
    rows_by_type: OnceLock<Table>,
    lines: OnceLock<Lines>,
}

impl Original {
    pub fn read(
        bytes: Bytes,
        encoding: Option<Encoding>,
        progress: &Progress,
    ) -> Result<Self, ReadError> {
        let opening = part21::find_opening(&bytes).ok_or(ReadError::NotPart21)?;
        let index = part21::scan(&bytes, opening, progress)?;
        let guess = || {
            let records =
                index.columns.non_ascii.iter().map(|&row| Record(&bytes[index.span(row as usize)]));
            Encoding::guess(
                records.flat_map(|record| record.string_spans().map(move |span| &record.0[span])),
            )
        };
        Ok(Self {
            encoding_is_stated: encoding.is_some(),
            encoding: encoding.unwrap_or_else(guess),
            converted_from: None,
            omitted_lines: 0,
            lookup: Lookup::new(&index),
            bytes,
            index,
            users: OnceLock::new(),
            rows_by_type: OnceLock::new(),
            lines: OnceLock::new(),
        })
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub fn record(&self, row: Row) -> Record<'_> {
        Record(&self.bytes[self.index.span(row.index())])
    }

    /// The line, counted from 1, of a byte offset in the file.
    pub fn line_of(&self, offset: usize) -> usize {
        let omitted =
            if offset > self.index.outline.first_keyword.end { self.omitted_lines } else { 0 };
        built(&self.lines, || Lines::new(&self.bytes)).line_of(&self.bytes, offset) + omitted
    }

    /// The second and later rows of each repeated id.
    pub fn repeated_ids(&self) -> &[(InstanceId, Row)] {
        &self.lookup.repeats
    }

    /// Builds the tables that are otherwise built at their first use, each with a pass over the file.
    pub fn prepare(&self) {
        self.users();
        rayon::join(|| self.rows_by_type(), || self.line_of(0));
    }

    #[inline]
    pub(super) fn users(&self) -> &Users {
        built(&self.users, || Users::new(&self.bytes, &self.index, &self.lookup))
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

/// `get_or_init` for a parallel `build`. The workers of the shared pool may all be waiting for this very table, so
/// it is built in a pool of its own, from a thread that takes up no other work meanwhile.
#[inline]
pub(super) fn built<T: Send + Sync>(cell: &OnceLock<T>, build: impl Fn() -> T + Sync) -> &T {
    cell.get_or_init(|| {
        let apart = rayon::ThreadPoolBuilder::new().build().ok().and_then(|pool| {
            std::thread::scope(|scope| {
                std::thread::Builder::new()
                    .spawn_scoped(scope, || pool.install(&build))
                    .ok()?
                    .join()
                    .ok()
            })
        });
        apart.unwrap_or_else(&build)
    })
}
