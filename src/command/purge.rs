//! Deleting what nothing meaningful needs.

use crate::model::{InstanceManager, Marks, Row, RowSet};
use crate::progress::Progress;

use super::anatomy::{Anatomy, Ties};
use super::closure::closure;
use super::error::Result;
use super::inverses::RequiredInverse;
use super::plan::{DeleteMode, Deletion};
use super::transaction::Transaction;

impl Transaction {
    /// Deletes those of the `meaningless` instances that no other kind needs or is described by.
    pub fn purge(&mut self, meaningless: &RowSet, progress: &Progress) -> Result<Deletion> {
        let model = self.model.clone();
        let is_root = |&row: &Row| {
            !meaningless.contains(row)
                || *model.marks(row) != Marks::NONE
                || model.is_anchored(model.id(row))
                || model.scope_opening(row).is_some()
                || model.rows_with_id(model.id(row)).nth(1).is_some()
                || !model.instance(row).is_legible()
        };
        let roots: RowSet = model.rows().filter(is_root).collect();
        let anatomy = Purging { anatomy: &*(self.hooks.anatomy)(&model), roots: &roots };
        let kept = closure(&model, &anatomy, roots.iter().collect(), progress)?;
        let leftovers: Vec<Row> = meaningless.iter().filter(|&row| !kept.contains(row)).collect();
        self.delete(&leftovers, DeleteMode::Detach)
    }

    /// Removes the instances that lack a user which their schema requires, and that nothing uses.
    pub fn purge_orphans(&mut self) -> Result<Deletion> {
        let orphans = orphans(&self.model);
        self.remove_whole(&orphans)
    }
}

fn orphans(model: &InstanceManager) -> Vec<Row> {
    let mut rows =
        model.rows_where(|instance_type| RequiredInverse::all_of(instance_type).count() > 0);
    rows.retain(|&row| {
        let id = model.id(row);
        model.users(id).next().is_none()
            && *model.marks(row) == Marks::NONE
            && !model.is_anchored(id)
    });
    rows
}

/// An anatomy in which a root keeps all that it refers to, even if it is an attachment.
struct Purging<'a> {
    anatomy: &'a dyn Anatomy,
    roots: &'a RowSet,
}

impl Anatomy for Purging<'_> {
    fn may_have_ties(&self, row: Row) -> bool {
        !self.roots.contains(row) && self.anatomy.may_have_ties(row)
    }

    fn ties(&self, row: Row) -> Option<Ties> {
        if self.roots.contains(row) { None } else { self.anatomy.ties(row) }
    }

    fn companions(&self, row: Row) -> Vec<Row> {
        self.anatomy.companions(row)
    }
}
