//! Changes to very many records at once, at a few bytes and no allocation for each.

use std::sync::Arc;

use super::change::{Change, StaleChange};
use super::layer::{Heading, Page};
use super::manager::InstanceManager;
use super::marks::{Marks, Row, Status};
use super::row_set::RowSet;

/// Many changes to instances, each row at most once.
#[derive(Debug, Default)]
pub struct Batch {
    /// New texts, which keep their row's id and type, and new rows in their order.
    pub pages: Vec<Page>,
    /// Live rows to mark for deletion.
    pub deleted: Vec<Row>,
}

impl Batch {
    pub fn len(&self) -> usize {
        self.pages.iter().map(Page::len).sum::<usize>() + self.deleted.len()
    }
}

/// A batch that has been worked out. Snapshots are free, so it keeps the two and swaps them.
#[derive(Clone)]
pub struct Bulk {
    pub before: Arc<InstanceManager>,
    pub after: Arc<InstanceManager>,
    /// All that differ between the two.
    pub rows: RowSet,
}

impl Bulk {
    pub fn inverse(&self) -> Self {
        Self { before: self.after.clone(), after: self.before.clone(), rows: self.rows.clone() }
    }
}

impl std::fmt::Debug for Bulk {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Bulk({} rows)", self.rows.len())
    }
}

impl PartialEq for Bulk {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.before, &other.before) && Arc::ptr_eq(&self.after, &other.after)
    }
}

impl InstanceManager {
    /// Adds a new text for `row` to a page. `write` must keep its id, type and sound syntax.
    pub fn rewrite_into(&self, page: &mut Page, row: Row, write: impl FnOnce(&mut Vec<u8>)) {
        let instance_type = self.instance_type_id(row);
        page.push(Heading { row, id: self.id(row), instance_type }, write);
        if self.is_doubtful(row) {
            page.mark_doubtful(row);
        }
    }

    /// The plain change that gives a row this text, or adds it.
    pub fn change_of_text(&self, row: Row, text: &[u8]) -> Change {
        if row.index() < self.row_limit() {
            Change::between(row, self.record(row).0, text)
        } else {
            Change::Push(text.into())
        }
    }

    /// The plain change that marks a row for deletion.
    pub fn deletion_of(&self, row: Row) -> Change {
        let old = self.marks(row).clone();
        let new = Marks { status: Status::Deleted, intent: None, ..old.clone() };
        Change::Mark { row, old, new }
    }

    /// One change with the effect of the whole batch.
    pub fn bulk(&self, batch: Batch) -> Result<Change, StaleChange> {
        let mut after = self.clone();
        let mut rows = RowSet::default();
        let mut count_changes = vec![0; self.instance_type_limit()];
        let first_added = Row(u32::try_from(self.row_limit()).map_err(|_| StaleChange)?);
        let pages: Vec<Arc<Page>> = batch.pages.into_iter().map(Arc::new).collect();
        // What the overlay knows of a row is relative to the text below it, so that must stay.
        let fits_layer = |row: Row| row >= first_added || self.entry(row).is_none();
        for (heading, text) in pages.iter().flat_map(|page| page.records()) {
            rows.insert(heading.row);
            if heading.row >= first_added {
                if heading.row.index() != after.row_limit() {
                    return Err(StaleChange);
                }
                after.overlay.added_rows += 1;
                count_changes[heading.instance_type.index()] += 1;
            } else if !fits_layer(heading.row) {
                after.apply(&self.change_of_text(heading.row, text))?;
            }
        }
        if !rows.is_empty() {
            let layer = self.overlay.layer.with_pages(&pages, first_added, fits_layer);
            after.overlay.layer = Arc::new(layer);
        }
        for row in batch.deleted {
            rows.insert(row);
            if !fits_layer(row) {
                after.apply(&self.deletion_of(row))?;
            } else if after.overlay.deleted.insert(row) {
                count_changes[self.instance_type_id(row).index()] -= 1;
            }
        }
        after.overlay.change_counts(&count_changes);
        Ok(Change::Bulk(Bulk { before: Arc::new(self.clone()), after: Arc::new(after), rows }))
    }

    pub(super) fn apply_bulk(&mut self, bulk: &Bulk) -> Result<(), StaleChange> {
        let fits = self.row_limit() == bulk.before.row_limit()
            && self.len() == bulk.before.len()
            && self.instance_type_limit() >= bulk.after.instance_type_limit()
            && Arc::ptr_eq(&self.overlay.layer, &bulk.before.overlay.layer);
        if !fits {
            return Err(StaleChange);
        }
        self.overlay = bulk.after.overlay.clone();
        Ok(())
    }
}
