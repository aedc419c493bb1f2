//! The table: the listed instances with a column for each expression. Only the rows near the
//! cursor are evaluated, so that its length does not matter.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::model::Row;
use crate::tui::stamp::Stamp;
use crate::tui::widgets::canvas::width_of;
use crate::tui::widgets::cursor::{Cursor, Motion};

use super::cells::Cell;
use super::listing::ListSource;

/// The cursor's page and one on either side are evaluated. No screen is taller than a page.
const PAGE_ROWS: usize = 128;
const WIDEST_COLUMN: u16 = 32;

pub struct Column {
    pub expression: String,
    /// It only grows, so that columns do not jump about while the user scrolls.
    pub width: u16,
}

impl Column {
    pub fn new(expression: String) -> Self {
        // One more for the arrow of a sorted column.
        Self { width: width_of(&expression).saturating_add(1).min(WIDEST_COLUMN), expression }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Ascending,
    Descending,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sort {
    pub expression: String,
    pub order: Order,
}

/// The evaluated rows.
#[derive(Default)]
pub struct Page {
    pub first: usize,
    pub expressions: Vec<String>,
    pub rows: Vec<(Row, Vec<Cell>)>,
}

/// The rows that the user has picked. Picking a million at once costs nothing.
#[derive(Clone, Default)]
pub struct Picked {
    is_all: bool,
    exceptions: FxHashSet<Row>,
}

impl Picked {
    pub fn contains(&self, row: Row) -> bool {
        self.is_all != self.exceptions.contains(&row)
    }

    pub fn is_empty(&self) -> bool {
        !self.is_all && self.exceptions.is_empty()
    }

    pub fn count(&self, rows: usize) -> usize {
        let exceptions = self.exceptions.len();
        if self.is_all { rows.saturating_sub(exceptions) } else { exceptions }
    }

    pub fn toggle(&mut self, row: Row) {
        if !self.exceptions.remove(&row) {
            self.exceptions.insert(row);
        }
    }

    pub fn toggle_all(&mut self) {
        *self = Self { is_all: self.is_empty(), exceptions: FxHashSet::default() };
    }
}

pub struct Table {
    /// What the instance list held when the columns were chosen.
    pub source: ListSource,
    /// Empty until the rows arrive, unless the user has named them.
    pub columns: Vec<Column>,
    /// The one under the cursor, and the first in view.
    pub column: usize,
    pub first_column: usize,
    pub cursor: Cursor,

    pub sort: Option<Sort>,
    pub picked: Picked,
    pub rows: Arc<Vec<Row>>,
    /// What `rows` are ordered by.
    sorted_by: Option<Sort>,
    pub rows_stamp: Option<Stamp>,
    /// To be under the cursor when the rows arrive.
    pub wanted: Option<Row>,
    pub page: Page,
    pub page_stamp: Option<Stamp>,
}

impl Table {
    pub fn new(source: ListSource, expressions: Vec<String>, wanted: Option<Row>) -> Self {
        Self {
            source,
            columns: expressions.into_iter().map(Column::new).collect(),
            column: 0,
            first_column: 0,
            cursor: Cursor::default(),
            sort: None,
            picked: Picked::default(),
            rows: Arc::default(),
            sorted_by: None,
            rows_stamp: None,
            wanted,
            page: Page::default(),
            page_stamp: None,
        }
    }

    pub fn expressions(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.expression.clone()).collect()
    }

    /// That of the column under the cursor.
    pub fn expression(&self) -> Option<&str> {
        Some(&self.columns.get(self.column)?.expression)
    }

    pub fn selected(&self) -> Option<Row> {
        self.rows.get(self.cursor.index).copied()
    }

    /// In the table's order.
    pub fn picked_rows(&self) -> Vec<Row> {
        self.rows.iter().copied().filter(|&row| self.picked.contains(row)).collect()
    }

    /// None until it is evaluated.
    pub fn cell(&self, index: usize, expression: &str) -> Option<&Cell> {
        let (row, cells) = self.page.rows.get(index.checked_sub(self.page.first)?)?;
        let position = self.page.expressions.iter().position(|own| own == expression)?;
        cells.get(position).filter(|_| self.rows.get(index) == Some(row))
    }

    pub fn selected_cell(&self) -> Option<&Cell> {
        self.cell(self.cursor.index, self.expression()?)
    }

    pub fn wanted_page(&self) -> Range<usize> {
        let page = self.cursor.index / PAGE_ROWS;
        let end = self.rows.len().min((page + 2) * PAGE_ROWS);
        end.min(page.saturating_sub(1) * PAGE_ROWS)..end
    }

    /// The cursor stays on its instance, unless the user has asked for another order.
    pub fn take_rows(&mut self, rows: Vec<Row>) {
        let is_same_order = self.sorted_by == self.sort;
        self.sorted_by.clone_from(&self.sort);
        let wanted = self.wanted.take().or(self.selected().filter(|_| is_same_order));
        let index = wanted.and_then(|wanted| rows.iter().position(|&row| row == wanted));
        self.cursor.apply(index.map_or(Motion::Lines(0), Motion::To), rows.len());
        if rows.len() != self.rows.len() {
            self.picked = Picked::default();
        }
        self.rows = Arc::new(rows);
    }

    pub fn take_page(&mut self, page: Page) {
        for (position, column) in self.columns.iter_mut().enumerate() {
            let cells = page.rows.iter().filter_map(|(_, cells)| cells.get(position));
            let widest = cells.map(|cell| width_of(&cell.text)).max().unwrap_or(0);
            column.width = column.width.max(widest.min(WIDEST_COLUMN));
        }
        self.page = page;
    }
}
