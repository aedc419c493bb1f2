//! A set of changes that happens whole or not at all. The operations on it are in the files beside
//! this one.

use crate::check::{Finding, structural_findings, unclosed_comment};
use crate::model::{Batch, Change, Instance, InstanceManager, Marks, Row, Status};
use crate::part21::InstanceId;

use super::error::Result;
use super::guards::guard_open_comment;
use super::hooks::{Hooks, Origin};
use super::step::{Anchor, Step};

/// A batch of this many changes is made as one bulk change, which costs a table over all rows.
const BULK: usize = if cfg!(test) { 6 } else { 4096 };

/// Works on its own snapshot of the model, so a failure needs no rolling back.
#[derive(Clone)]
pub struct Transaction {
    pub(super) model: InstanceManager,
    pub(super) step: Step,
    /// The model as it was opened, to tell the faults that came with it from this work's.
    pub(super) opened: InstanceManager,
    /// The model as it was when the transaction began.
    pub(super) started: InstanceManager,
    pub(super) hooks: &'static Hooks,
    pub(super) warnings: Vec<String>,
}

impl Transaction {
    /// With the changes so far.
    pub fn model(&self) -> &InstanceManager {
        &self.model
    }

    /// Notes what the user must know in order to trust the result. A repeat is left out.
    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The warnings so far. `CommandManager::run` puts them in the command's outcome.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    pub(super) fn fill_defaults(&mut self, rows: &[Row], origin: Origin) -> Result<()> {
        for defaults in self.hooks.defaults {
            defaults(self, rows, origin)?;
        }
        Ok(())
    }

    /// Makes one change as it is, with no checks but that it fits.
    pub fn apply(&mut self, change: Change) -> Result<()> {
        let anchor = |model: &InstanceManager| match change {
            Change::Splice { row, .. } | Change::Mark { row, .. } => {
                (row.index() < model.row_limit()).then(|| Anchor::of(model, row))
            }
            Change::Push(_) | Change::Pop(_) | Change::MendFraming(_) | Change::Bulk(_) => None,
        };
        let before = anchor(&self.model);
        self.model.apply(&change)?;
        let after = anchor(&self.model);
        self.step.changes.push((change, [before, after]));
        Ok(())
    }

    /// Makes many changes as they are. It leaves the editing states alone.
    pub fn apply_batch(&mut self, batch: Batch) -> Result<()> {
        let records = || batch.pages.iter().flat_map(|page| page.records());
        let limit = self.model.row_limit();
        if records().any(|(heading, _)| heading.row.index() >= limit)
            && unclosed_comment(&self.model).is_some()
        {
            for (_, text) in records().filter(|(heading, _)| heading.row.index() >= limit) {
                guard_open_comment(&self.model, b"", text)?;
            }
        }
        if batch.len() >= BULK {
            return self.apply(self.model.bulk(batch)?);
        }
        for (heading, text) in records() {
            self.apply(self.model.change_of_text(heading.row, text))?;
        }
        for &row in &batch.deleted {
            self.apply(self.model.deletion_of(row))?;
        }
        Ok(())
    }

    pub(super) fn rewrite(&mut self, row: Row, text: &[u8]) -> Result<()> {
        let before = self.model.record(row).0;
        guard_open_comment(&self.model, before, text)?;
        if before == text { Ok(()) } else { self.apply(Change::between(row, before, text)) }
    }

    pub(super) fn push(&mut self, text: Vec<u8>) -> Result<Row> {
        guard_open_comment(&self.model, b"", &text)?;
        self.apply(Change::Push(text.into()))?;
        Ok(Row::at(self.model.row_limit() - 1))
    }

    /// For when an id has come to mean another sort of instance.
    pub(super) fn settle_users(&mut self, id: InstanceId) -> Result<()> {
        let users: Vec<Row> = self
            .model
            .users(id)
            .filter(|&user| self.model.marks(user).status != Status::New)
            .collect();
        for user in users {
            self.settle(user)?;
        }
        Ok(())
    }

    pub(super) fn mark(&mut self, row: Row, alter: impl FnOnce(&mut Marks)) -> Result<()> {
        let old = self.model.marks(row).clone();
        let mut new = old.clone();
        alter(&mut new);
        if old == new { Ok(()) } else { self.apply(Change::Mark { row, old, new }) }
    }

    pub(super) fn set_status(&mut self, row: Row, status: Status) -> Result<()> {
        self.mark(row, |marks| marks.status = status)
    }

    /// Brings an instance's status up to date after its text has changed.
    pub(super) fn settle(&mut self, row: Row) -> Result<()> {
        match self.model.marks(row).status {
            Status::Held | Status::Deleted => Ok(()),
            _ => self.set_status(row, self.earned_status(row)),
        }
    }

    /// A new instance that needs no more values is complete without ever being edited.
    pub(super) fn settle_if_complete(&mut self, row: Row) -> Result<()> {
        if self.earned_status(row) == Status::Settled { self.settle(row) } else { Ok(()) }
    }

    /// Incomplete if the instance has a structural fault that did not come with the file.
    pub(super) fn earned_status(&self, row: Row) -> Status {
        let errors = |instance: &Instance<'_>| {
            structural_findings(instance).into_iter().filter(Finding::is_error)
        };
        let now: Vec<Finding> = errors(&self.model.instance(row)).collect();
        if now.is_empty() {
            return Status::Settled;
        }
        // An instance that was appended or duplicated with a fault has it only in the second.
        let mut inherited = Vec::new();
        for earlier in [&self.opened, &self.started] {
            if row.index() < earlier.row_limit() && earlier.marks(row).status == Status::Settled {
                inherited.extend(errors(&earlier.instance(row)));
            }
        }
        let is_inherited = |finding: &Finding| {
            inherited.iter().any(|old| old.field == finding.field && old.group() == finding.group())
        };
        if now.iter().all(is_inherited) { Status::Settled } else { Status::Incomplete }
    }
}
