//! Editing states, intended actions, half-typed values, and cancelling an instance's changes.

use crate::check::{Finding, structural_findings};
use crate::model::{Draft, InstanceManager, Intent, Place, Row, Status};

use super::error::{Result, refused};
use super::plan::DeleteMode;
use super::transaction::Transaction;

impl Transaction {
    /// Saves an instance complete, restoring it if need be. Refused while its structure has a
    /// fault.
    pub fn complete(&mut self, row: Row) -> Result<()> {
        self.restore(&[row])?;
        let instance = self.model.instance(row);
        if let Some(error) = structural_findings(&instance).into_iter().find(Finding::is_error) {
            return refused(format!(
                "{} cannot be complete: {}",
                instance.designation(),
                error.sentence(&self.model)
            ));
        }
        self.mark(row, |marks| {
            marks.status = Status::Settled;
            marks.drafts.clear();
        })
    }

    /// Saves an instance incomplete, restoring it if need be. It stays so until it is completed.
    pub fn incomplete(&mut self, row: Row) -> Result<()> {
        self.restore(&[row])?;
        self.set_status(row, Status::Held)
    }

    /// Notes an intended action, or with None clears it.
    pub fn intend(&mut self, row: Row, intent: Option<Intent>) -> Result<()> {
        self.mark(row, |marks| marks.intent = intent)
    }

    /// Executes every intended action, and returns how many there were. `mode` is for the
    /// deletions.
    pub fn execute_intents(&mut self, mode: DeleteMode) -> Result<usize> {
        let before = self.model.clone();
        let intended = before.intended();
        let rows_to = |intent| -> Vec<Row> {
            let rows = intended.iter().copied();
            rows.filter(|&row| before.marks(row).intent == Some(intent)).collect()
        };
        for &row in intended {
            self.intend(row, None)?;
        }
        for row in rows_to(Intent::SaveComplete) {
            self.complete(row)?;
        }
        for row in rows_to(Intent::SaveIncomplete) {
            self.incomplete(row)?;
        }
        self.copy(&rows_to(Intent::Replicate))?;
        self.delete(&rows_to(Intent::Delete), mode)?;
        Ok(intended.len())
    }

    /// Keeps text that was typed for a value and not accepted, or with None forgets it. Setting the
    /// value forgets it too.
    pub fn keep_draft(&mut self, row: Row, place: &Place, text: Option<String>) -> Result<()> {
        self.mark(row, |marks| {
            marks.drafts.retain(|draft| draft.place != *place);
            marks.drafts.extend(text.map(|text| Draft { place: place.clone(), text }));
        })
    }

    /// Gives an instance the text and marks that it had in an earlier snapshot. If it did not exist
    /// then, it is deleted.
    pub fn revert(&mut self, row: Row, earlier: &InstanceManager) -> Result<()> {
        if row.index() >= earlier.row_limit() || earlier.is_deleted(row) {
            return self.delete(&[row], DeleteMode::Detach).map(drop);
        }
        let edited = self.model.record(row).0 != earlier.record(row).0;
        self.rewrite(row, earlier.record(row).0)?;
        self.mark(row, |marks| marks.clone_from(earlier.marks(row)))?;
        // What it referred to then may have been deleted since.
        if edited && earlier.marks(row).status == Status::Settled {
            self.settle(row)
        } else {
            Ok(())
        }
    }
}
