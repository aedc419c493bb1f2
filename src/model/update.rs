//! Applying a change, and keeping the overlay's lists in step with it.

use std::ops::Range;

use crate::part21::{self, InstanceId, Record, TypeKey};

use super::change::{Change, StaleChange};
use super::long_list::LongList;
use super::manager::InstanceManager;
use super::marks::{Marks, Row, Status};
use super::overlay::{Entry, Rewritten, set_membership};
use super::users::distinct_references;

/// The ids that a record no longer refers to, and those that it newly does.
#[derive(Default)]
struct ReferenceChanges {
    lost: Vec<InstanceId>,
    gained: Vec<InstanceId>,
}

impl ReferenceChanges {
    fn between(before: &[u8], after: &[u8]) -> Self {
        let mut old = Vec::new();
        let mut new = Vec::new();
        distinct_references(Record(before), &mut old);
        distinct_references(Record(after), &mut new);
        let without = |ids: &[InstanceId], others: &[InstanceId]| {
            ids.iter().copied().filter(|id| others.binary_search(id).is_err()).collect()
        };
        Self { lost: without(&old, &new), gained: without(&new, &old) }
    }

    /// The same for a small splice inside a long list, without reading its other elements.
    fn in_long_list(lists: [&LongList<'_>; 2], spans: [Range<usize>; 2]) -> Option<Self> {
        let [old, new] = lists;
        let [old_span, new_span] = spans;
        Some(Self {
            lost: old.only_here(old_span.clone(), new, new_span.clone())?,
            gained: new.only_here(new_span, old, old_span)?,
        })
    }
}

impl InstanceManager {
    /// The only way in which a model changes. A change that does not fit leaves it as it was.
    pub fn apply(&mut self, change: &Change) -> Result<(), StaleChange> {
        match change {
            Change::Splice { row, at, old, new } => self.splice(*row, *at, old, new),
            Change::Mark { row, old, new } => self.mark(*row, old, new),
            Change::Push(text) => self.push(text),
            Change::Pop(text) => self.pop(text),
            Change::MendFraming(is_mended) => {
                self.overlay.is_framing_mended = *is_mended;
                Ok(())
            }
            Change::Bulk(bulk) => self.apply_bulk(bulk),
        }
    }

    fn splice(&mut self, row: Row, at: usize, old: &[u8], new: &[u8]) -> Result<(), StaleChange> {
        if row.index() >= self.row_limit() {
            return Err(StaleChange);
        }
        let before = self.record(row).0;
        if !before.get(at..).is_some_and(|rest| rest.starts_with(old)) {
            return Err(StaleChange);
        }
        let old_span = at..at + old.len();
        let after = part21::spliced(before, [(old_span.clone(), new)]);
        let old_list = self.long_list(row);
        let new_list = old_list.as_ref().and_then(|list| list.spliced(&after, old_span.clone()));
        let in_list = old_list.as_ref().zip(new_list.as_ref()).and_then(|(old_list, new_list)| {
            ReferenceChanges::in_long_list([old_list, new_list], [old_span, at..at + new.len()])
        });
        let references = in_list.unwrap_or_else(|| ReferenceChanges::between(before, &after));
        let long_list = new_list.map(|list| list.inside);
        let old_id = self.id(row);
        let marks = self.marks(row).clone();
        self.count(row, -1);
        self.overlay.ids.remove(old_id, row);
        self.store_text(row, &after, Record(&after).id().unwrap_or(old_id), marks, long_list);
        self.note_references(row, references);
        Ok(())
    }

    fn mark(&mut self, row: Row, old: &Marks, new: &Marks) -> Result<(), StaleChange> {
        if row.index() >= self.row_limit() || self.marks(row) != old {
            return Err(StaleChange);
        }
        self.count(row, -1);
        let rewritten = self.rewritten(row).cloned();
        self.store(row, Entry { rewritten, marks: new.clone() });
        self.count(row, 1);
        Ok(())
    }

    fn push(&mut self, text: &[u8]) -> Result<(), StaleChange> {
        let row = Row(u32::try_from(self.row_limit()).map_err(|_| StaleChange)?);
        let id = Record(text).id();
        if id.is_none() {
            self.overlay.added_header_rows.push(row);
        }
        self.store_text(row, text, id.unwrap_or(InstanceId(0)), Marks::NONE, None);
        self.note_references(row, ReferenceChanges::between(b"", text));
        self.overlay.added_rows += 1;
        Ok(())
    }

    fn pop(&mut self, text: &[u8]) -> Result<(), StaleChange> {
        if self.overlay.added_rows == 0 {
            return Err(StaleChange);
        }
        let row = Row(self.row_limit() as u32 - 1);
        if self.base(row).is_some() || self.record(row).0 != text {
            return Err(StaleChange);
        }
        self.count(row, -1);
        self.overlay.ids.remove(self.id(row), row);
        self.store(row, Entry::default());
        self.note_references(row, ReferenceChanges::between(text, b""));
        self.overlay.added_header_rows.retain(|&added| added != row);
        self.overlay.added_rows -= 1;
        Ok(())
    }

    /// The row must be out of the lists by id and by instance type.
    fn store_text(
        &mut self,
        row: Row,
        text: &[u8],
        id: InstanceId,
        marks: Marks,
        long_list: Option<Range<usize>>,
    ) {
        let in_header = self.is_header(row);
        let base = self.base(row);
        let has_base_id = base.is_some_and(|(heading, _)| heading.id == id);
        let has_base_text = base.is_some_and(|(_, base_text)| base_text == text);
        if !in_header && !has_base_id {
            self.overlay.ids.insert(id, row);
        }
        let mut rewritten = None;
        if !has_base_text {
            let instance_type = self.intern_at(row, TypeKey::of(Record(text), in_header));
            rewritten = Some(Rewritten { id, instance_type, text: text.into(), long_list });
        }
        self.store(row, Entry { rewritten, marks });
        self.count(row, 1);
    }

    fn note_references(&mut self, row: Row, changes: ReferenceChanges) {
        if self.is_header(row) {
            return;
        }
        let overlay = &mut self.overlay;
        for id in changes.lost {
            if !overlay.gained_references.remove(id, row) {
                overlay.lost_references.insert(id, row);
            }
        }
        for id in changes.gained {
            if !overlay.lost_references.remove(id, row) {
                overlay.gained_references.insert(id, row);
            }
        }
    }

    fn store(&mut self, row: Row, entry: Entry) {
        let overlay = &mut self.overlay;
        set_membership(&mut overlay.unfinished, row, entry.marks.status.is_unfinished());
        set_membership(&mut overlay.intended, row, entry.marks.intent.is_some());
        if entry.marks.status == Status::Deleted {
            overlay.deleted.insert(row);
        } else {
            overlay.deleted.remove(row);
        }
        if entry.rewritten.is_none() && entry.marks == Marks::NONE {
            overlay.entries.remove(&row);
        } else {
            overlay.entries.insert(row, entry);
        }
    }

    /// Takes the row out of the lists by instance type (-1) before it changes, and puts it back
    /// (1) afterwards.
    fn count(&mut self, row: Row, step: isize) {
        if self.is_deleted(row) {
            return;
        }
        let instance_type = self.instance_type_id(row);
        *self.overlay.count_changes.entry(instance_type).or_default() += step;
        if self.base(row).is_some_and(|(heading, _)| heading.instance_type == instance_type) {
            set_membership(&mut self.overlay.left_type, row, step < 0);
        } else {
            set_membership(&mut self.overlay.joined_type, (instance_type, row), step > 0);
        }
    }
}
