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
    let mut made_step: Vec<bool> = Vec::new();
    // Ids of records that could not be added. They may now mean other instances, so nothing may come to refer to them.
    let mut lost_ids = FxHashSet::default();
    for entry in entries {
        if let Some(made_step) = made_step.pop_if(|_| entry.purpose == Purpose::Undo) {
            left_out.extend(
                (made_step && commands.undo().is_err()).then(|| format!("undo {}", entry.label)),
            );
            continue;
        }
        let label = if entry.purpose == Purpose::Undo {
            format!("undo {}", entry.label)
        } else {
            entry.label.clone()
        };
        let revision = commands.revision();
        let apply_all = |transaction: &mut Transaction| {
            entry.edits.iter().try_for_each(|edit| apply(edit, transaction, &lost_ids))
        };
        if commands.transact(label.clone(), apply_all).is_err() {
            lost_ids.extend(entry.edits.iter().filter_map(|edit| {
                if let Edit::Add(text) = edit { Record(text).id() } else { None }
            }));
            left_out.push(label);
        }
        made_step.extend((entry.purpose == Purpose::Do).then(|| commands.revision() != revision));
    }
    left_out
}

fn apply(
    edit: &Edit,
    transaction: &mut Transaction,
    lost_ids: &FxHashSet<InstanceId>,
) -> Result<(), CommandError> {
    let model = transaction.model();
    let lost_references = |record: Record<'_>| match lost_ids.is_empty() {
        true => 0,
        false => record.references().filter(|(id, _)| lost_ids.contains(id)).count(),
    };
    let mark = |row, new| Change::Mark { row, old: model.marks(row).clone(), new };
    let change = match edit {
        Edit::Splice { record, at, old, new } => {
            let row = find(model, *record).ok_or(StaleChange)?;
            let before = lost_references(model.record(row));
            transaction.apply(Change::Splice {
                row,
                at: *at,
                old: old.clone(),
                new: new.clone(),
            })?;
            let is_misled = lost_references(transaction.model().record(row)) > before;
            return if is_misled { Err(StaleChange.into()) } else { Ok(()) };
        }
        Edit::Mark { record, marks } => {
            mark(find(model, *record).ok_or(StaleChange)?, marks.clone())
        }
        Edit::Add(text) => {
            let is_taken = Record(text).id().is_some_and(|id| model.find(id).is_some());
            match find(model, Anchor::of_text(text)).filter(|&row| model.is_deleted(row)) {
                _ if is_taken || lost_references(Record(text)) > 0 => {
                    return Err(StaleChange.into());
                }
                Some(removed_earlier) => mark(removed_earlier, Marks::NONE),
                None => Change::Push(text.clone()),
            }
        }
        Edit::MendFraming(is_mended) => Change::MendFraming(*is_mended),
        // It has been saved since it was added, so it is part of the file now.
        Edit::Remove(text) => mark(
            find(model, Anchor::of_text(text)).ok_or(StaleChange)?,
            Marks { status: Status::Deleted, ..Marks::NONE },
        ),
    };
    transaction.apply(change)
}

fn find(model: &InstanceManager, anchor: Anchor) -> Option<Row> {
    let header =
        (anchor.id == InstanceId(0)).then(|| model.header_rows().chain(model.deleted().iter()));
    model
        .rows_with_id(anchor.id)
        .chain(header.into_iter().flatten())
        .find(|&row| Anchor::of(model, row) == anchor)
}
