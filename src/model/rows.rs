//! Rows by their place in the model and in the file, for callers that know neither how rows are
//! numbered nor how the index is laid out.

use std::ops::Range;

use super::manager::InstanceManager;
use super::marks::Row;
use super::original::Original;

impl Row {
    /// Undoes `index`, for tables with a slot per row.
    #[inline]
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }

    /// The rows with these indices, whether live or not.
    pub fn range(indices: Range<usize>) -> impl DoubleEndedIterator<Item = Self> + Clone {
        indices.map(Self::at)
    }
}

impl InstanceManager {
    /// Whether the row is not of the file as it was read.
    pub fn is_added(&self, row: Row) -> bool {
        row.index() >= self.original().row_limit()
    }

    /// In the order of their making, deleted ones too.
    pub fn added_rows(&self) -> impl DoubleEndedIterator<Item = Row> + Clone + use<> {
        Row::range(self.original().row_limit()..self.row_limit())
    }
}

impl Original {
    /// One more than the last row of the file.
    pub fn row_limit(&self) -> usize {
        self.index.rows()
    }

    /// The header's records are the first rows.
    pub fn header_row_count(&self) -> usize {
        self.index.header_rows
    }

    /// Where a row of the file is in `bytes`.
    #[inline]
    pub fn span_of(&self, row: Row) -> Range<usize> {
        self.index.span(row.index())
    }

    /// The rows that the scan could not prove faultless, in file order.
    pub fn doubtful_rows(&self) -> impl ExactSizeIterator<Item = Row> {
        self.index.columns.doubtful.iter().map(|&row| Row(row))
    }

    /// The rows with bytes above 127, in file order.
    pub fn non_ascii_rows(&self) -> impl ExactSizeIterator<Item = Row> {
        self.index.columns.non_ascii.iter().map(|&row| Row(row))
    }

    /// The rows that own a `&SCOPE`, in file order.
    pub fn scope_owners(&self) -> impl Iterator<Item = Row> {
        self.index.outline.scopes.iter().map(|scope| Row(scope.0))
    }
}
