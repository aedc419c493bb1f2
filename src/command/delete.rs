//! Marking instances for deletion, what becomes of their users, and bringing them back.

use crate::model::{Batch, InstanceManager, Page, Row, RowSet, Status};
use crate::part21::{InstanceId, Record};

use super::anatomy::Anatomy;
use super::detach::detached_text;
use super::error::{Result, refused};
use super::plan::{DeleteMode, Deletion, LONG_RECORD, is_gone};
use super::transaction::Transaction;

/// Of more deleted instances than this, each user is simply read through.
const FEW_DELETED: usize = 256;

/// The id of the one deleted instance that `user` refers to, found without reading its record.
fn only_one_used(model: &InstanceManager, user: Row, deleted: &[Row]) -> Option<InstanceId> {
    // An instance may have very many short users, and searching those for each is quadratic.
    if deleted.len() > FEW_DELETED || model.record(user).0.len() < LONG_RECORD {
        return None;
    }
    let ids = deleted.iter().map(|&row| model.id(row));
    let mut used = ids.filter(|&id| model.users(id).any(|other| other == user));
    match (used.next(), used.next()) {
        (Some(only), None) => Some(only),
        _ => None,
    }
}

impl Transaction {
    /// Marks instances for deletion. They stay in the model and in working sessions, and can be
    /// restored.
    pub fn delete(&mut self, rows: &[Row], mode: DeleteMode) -> Result<Deletion> {
        if mode != DeleteMode::Cascade {
            return self.carry_out(Deletion::plan(&self.model, rows, mode)?);
        }
        self.delete_as_planned(|model, anatomy| Deletion::plan_with(model, anatomy, rows, mode))
    }

    /// Deletes instances with all that is only their own, and takes them out of what stays.
    pub fn remove_whole(&mut self, rows: &[Row]) -> Result<Deletion> {
        self.delete_as_planned(|model, anatomy| Deletion::removal(model, anatomy, rows))
    }

    fn delete_as_planned(
        &mut self,
        plan: impl Fn(&InstanceManager, &dyn Anatomy) -> Result<Deletion>,
    ) -> Result<Deletion> {
        let before = self.model.clone();
        let anatomy = (self.hooks.anatomy)(&before);
        let mut deletion = plan(&before, &*anatomy)?;
        let changes_before = self.step.changes.len();
        anatomy.before_deletion(self, &deletion.deleted)?;
        if self.step.changes.len() > changes_before {
            deletion = plan(&self.model, &*(self.hooks.anatomy)(&self.model))?;
        }
        self.carry_out(deletion)
    }

    fn carry_out(&mut self, deletion: Deletion) -> Result<Deletion> {
        let before = self.model.clone();
        let doomed: RowSet = deletion.deleted.iter().copied().collect();
        let is_gone = |id| is_gone(&before, &doomed, id);
        let mut page = Page::default();
        for &user in &deletion.detached {
            if let Some(id) = only_one_used(&before, user, &deletion.deleted)
                && self.take_from_long_list(user, id)?
            {
                continue;
            }
            let text = detached_text(&before.instance(user), &is_gone);
            if let Some((id, _)) = Record(&text).references().find(|&(id, _)| is_gone(id)) {
                return refused(format!(
                    "{} refers to {id} in damaged text, and must be repaired as text first",
                    before.id(user)
                ));
            }
            before.rewrite_into(&mut page, user, |out| out.extend(text));
        }
        let rewritten: Vec<Row> = page.records().map(|(heading, _)| heading.row).collect();
        self.apply_batch(Batch { pages: vec![page], deleted: deletion.deleted.clone() })?;
        for user in rewritten {
            self.settle(user)?;
        }
        // References to a repeated id now mean its next record.
        for &row in deletion.deleted.iter().filter(|&&row| !before.is_header(row)) {
            if self.model.find(before.id(row)).is_some() {
                self.settle_users(before.id(row))?;
            }
        }
        Ok(deletion)
    }

    /// Takes back the mark for deletion, from these instances and from all that they need.
    /// Returns how many.
    pub fn restore(&mut self, rows: &[Row]) -> Result<usize> {
        let mut waiting = rows.to_vec();
        let mut restored = Vec::new();
        while let Some(row) = waiting.pop() {
            if !self.model.is_deleted(row) {
                continue;
            }
            self.set_status(row, Status::Settled)?;
            restored.push(row);
            for (id, _) in self.model.record(row).references() {
                if self.model.find(id).is_none() {
                    waiting.extend(self.model.rows_with_id(id).next());
                }
            }
        }
        for &row in &restored {
            self.settle(row)?;
        }
        Ok(restored.len())
    }
}
