//! Applies a journal's entries to a model. An entry that no longer fits is left out whole.

use rustc_hash::FxHashSet;

use crate::command::{Anchor, CommandError, CommandManager, Transaction};
use crate::model::{Change, InstanceManager, Marks, Row, StaleChange, Status};
use crate::part21::{InstanceId, Record};

use super::entry::{Edit, Entry, Purpose};

/// Returns the labels of the entries that were left out.
pub fn replay(entries: &[Entry], commands: &mut CommandManager) -> Vec<String> {
    let mut left_out = Vec::new();
    // For each `Do` that is not yet undone, whether it made a step.
    let mut made_steps: Vec<bool> = Vec::new();
    // Ids of records that could not be added. They may now mean other instances, so nothing may
    // come to refer to them.
    let mut lost_ids = FxHashSet::default();
    for entry in entries {
        let label = entry.title();
        // An undo of a step from before the last save finds none here, and is replayed as edits.
        if entry.purpose == Purpose::Undo
            && let Some(made_step) = made_steps.pop()
        {
            if made_step && commands.undo().is_err() {
                left_out.push(label);
            }
            continue;
        }
        let revision = commands.revision();
        let apply_all = |transaction: &mut Transaction| {
            entry.edits.iter().try_for_each(|edit| apply(edit, transaction, &lost_ids))
        };
        if commands.transact(label.clone(), apply_all).is_err() {
            for edit in &entry.edits {
                if let Edit::Add(text) = edit {
                    lost_ids.extend(Record(text).id());
                }
            }
            left_out.push(label);
        }
        if entry.purpose == Purpose::Do {
            made_steps.push(commands.revision() != revision);
        }
    }
    left_out
}

fn apply(
    edit: &Edit,
    transaction: &mut Transaction,
    lost_ids: &FxHashSet<InstanceId>,
) -> Result<(), CommandError> {
    let model = transaction.model();
    let mark = |row, new| Change::Mark { row, old: model.marks(row).clone(), new };
    let change = match edit {
        Edit::Splice { record, at, old, new } => {
            let row = find(model, *record).ok_or(StaleChange)?;
            let lost_before = references_among(model.record(row), lost_ids);
            let splice = Change::Splice { row, at: *at, old: old.clone(), new: new.clone() };
            transaction.apply(splice)?;
            if references_among(transaction.model().record(row), lost_ids) > lost_before {
                return Err(StaleChange.into());
            }
            return Ok(());
        }
        Edit::Mark { record, marks } => {
            let row = find(model, *record).ok_or(StaleChange)?;
            mark(row, marks.clone())
        }
        Edit::Add(text) => {
            let record = Record(text);
            let is_id_taken = record.id().is_some_and(|id| model.find(id).is_some());
            if is_id_taken || references_among(record, lost_ids) > 0 {
                return Err(StaleChange.into());
            }
            match find(model, Anchor::of_text(text)) {
                // A `Remove` has only marked it.
                Some(row) if model.is_deleted(row) => mark(row, Marks::NONE),
                _ => Change::Push(text.clone()),
            }
        }
        // It has been saved since it was added, so it is part of the file now.
        Edit::Remove(text) => {
            let row = find(model, Anchor::of_text(text)).ok_or(StaleChange)?;
            mark(row, Marks { status: Status::Deleted, ..Marks::NONE })
        }
        Edit::MendFraming(is_mended) => Change::MendFraming(*is_mended),
    };
    transaction.apply(change)
}

fn references_among(record: Record<'_>, ids: &FxHashSet<InstanceId>) -> usize {
    if ids.is_empty() {
        return 0;
    }
    record.references().filter(|(id, _)| ids.contains(id)).count()
}

fn find(model: &InstanceManager, anchor: Anchor) -> Option<Row> {
    let is_it = |&row: &Row| Anchor::of(model, row) == anchor;
    let found = model.rows_with_id(anchor.id).find(is_it);
    if found.is_some() || anchor.id != InstanceId(0) {
        return found;
    }
    // A header record has no id, so its anchor has 0. `header_rows` leaves out deleted ones.
    model.header_rows().chain(model.deleted().iter()).find(is_it)
}
