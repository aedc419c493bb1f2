//! The instance list: which instances it holds, and which is selected.

use std::sync::Arc;

use crate::model::{InstanceManager, InstanceType, Row};
use crate::tui::stamp::Stamp;
use crate::tui::widgets::cursor::{Cursor, Motion};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ListSource {
    All,
    Header,
    Unfinished,
    Noted,
    Deleted,
    /// An entity, with its subtypes.
    Type(String),
    /// Complex instances, by the label of their instance type.
    Combination(String),
    /// A filter. It is run once, so that an instance does not vanish while it is edited.
    Selection(String),
}

impl ListSource {
    pub fn name(&self) -> &str {
        match self {
            Self::All => "all instances",
            Self::Header => "header",
            Self::Unfinished => "unfinished",
            Self::Noted => "with a note",
            Self::Deleted => "deleted",
            Self::Type(name) | Self::Combination(name) | Self::Selection(name) => name,
        }
    }

    pub fn of_instance_type(instance_type: &InstanceType) -> Self {
        let label = instance_type.label().into_owned();
        if instance_type.is_named(&label) { Self::Type(label) } else { Self::Combination(label) }
    }

    pub fn has_instance_type(&self, instance_type: &InstanceType) -> bool {
        match self {
            Self::Type(name) => !instance_type.key.in_header && instance_type.is_named(name),
            Self::Combination(label) => {
                !instance_type.key.in_header && instance_type.label() == *label
            }
            _ => false,
        }
    }

    /// Changes whenever `rows` would. None where the rows need no gathering.
    pub fn stamp(&self, model: &InstanceManager, revision: u64) -> Option<Stamp> {
        match self {
            Self::All | Self::Selection(_) => None,
            Self::Type(_) | Self::Combination(_) => {
                let counts = model
                    .instance_types()
                    .filter(|(_, instance_type, _)| self.has_instance_type(instance_type))
                    .map(|(.., count)| count as u64);
                Some(Stamp::of((self, model.row_limit(), counts.sum::<u64>())))
            }
            _ => Some(Stamp::of((self, revision))),
        }
    }

    /// In file order. A type's deleted instances stay in its list, where they can be restored.
    pub fn rows(&self, model: &InstanceManager) -> Vec<Row> {
        let deleted = model.deleted().iter();
        match self {
            Self::Header => model.header_rows().collect(),
            Self::Unfinished => model.unfinished().iter().copied().collect(),
            Self::Noted => model.intended().iter().copied().collect(),
            Self::Deleted => deleted.collect(),
            _ => {
                let mut rows =
                    model.rows_where(|instance_type| self.has_instance_type(instance_type));
                rows.extend(
                    deleted.filter(|&row| self.has_instance_type(model.instance_type_of(row))),
                );
                rows.sort();
                rows
            }
        }
    }
}

/// A clone costs nothing.
#[derive(Clone)]
pub struct Listing {
    pub source: ListSource,
    pub cursor: Cursor,

    pub stamp: Option<Stamp>,
    /// Ascending. None for all instances, which need no table, and for rows that have not arrived.
    rows: Option<Arc<Vec<Row>>>,
    first_row: usize,
    len: usize,
    /// To be selected when the rows arrive.
    wanted: Option<Row>,
}

impl Listing {
    pub fn new(source: ListSource, model: &InstanceManager) -> Self {
        let first_row = model.original().header_row_count();
        let mut listing = Self {
            source,
            cursor: Cursor::default(),
            stamp: None,
            rows: None,
            first_row,
            len: 0,
            wanted: None,
        };
        listing.fit(model);
        listing
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_ready(&self) -> bool {
        self.source == ListSource::All || self.rows.is_some()
    }

    pub fn row(&self, index: usize) -> Option<Row> {
        (index < self.len)
            .then(|| self.rows.as_ref().map_or(Row::at(self.first_row + index), |rows| rows[index]))
    }

    /// Changes whenever other rows are listed.
    pub fn identity(&self) -> Stamp {
        Stamp::of((&self.source, self.stamp, self.len, self.rows.as_ref().map(Arc::as_ptr)))
    }

    pub fn live_rows(&self, model: &InstanceManager) -> Vec<Row> {
        (0..self.len)
            .filter_map(|index| self.row(index))
            .filter(|&row| model.is_live(row))
            .collect()
    }

    pub fn selected(&self) -> Option<Row> {
        self.row(self.cursor.index)
    }

    /// Returns whether the row is in the list.
    pub fn select(&mut self, row: Row) -> bool {
        let index = match &self.rows {
            Some(rows) => rows.binary_search(&row).ok(),
            None => row.index().checked_sub(self.first_row),
        };
        let Some(index) = index.filter(|&index| index < self.len) else { return false };
        self.cursor.index = index;
        true
    }

    pub fn select_when_listed(&mut self, row: Row) {
        self.wanted = if self.select(row) { None } else { Some(row) };
    }

    pub fn fill(&mut self, rows: Vec<Row>, model: &InstanceManager) {
        let selected = self.wanted.take().or(self.selected());
        self.len = rows.len();
        self.rows = Some(Arc::new(rows));
        self.fit(model);
        if let Some(row) = selected {
            self.select(row);
        }
    }

    /// Follows the model as it gains rows, and loses them by undo.
    pub fn fit(&mut self, model: &InstanceManager) {
        self.len = match &self.rows {
            Some(rows) => rows[..self.len].partition_point(|row| row.index() < model.row_limit()),
            None if self.source == ListSource::All => model.row_limit() - self.first_row,
            None => 0,
        };
        self.cursor.apply(Motion::Lines(0), self.len);
    }
}
