//! One finished transaction: what is undone, redone and journalled as a whole.

use crate::model::{Bulk, Change, InstanceManager, Row};
use crate::part21::{InstanceId, Record};

#[derive(Clone, Debug, Default)]
pub struct Step {
    /// For people: `set #12.name`.
    pub label: String,
    /// Each with what its record was before and after.
    pub changes: Vec<(Change, [Option<Anchor>; 2])>,
    /// A name given with `as`, and its rows before and after.
    pub binding: Option<(String, [Vec<Row>; 2])>,
}

/// Recognises a record without its row, so that work can be recovered onto a file that has
/// changed elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Anchor {
    pub id: InstanceId,
    /// The CRC-32 of the record's text.
    pub checksum: u32,
}

impl Anchor {
    pub fn of(model: &InstanceManager, row: Row) -> Self {
        Self { id: model.id(row), ..Self::of_text(model.record(row).0) }
    }

    pub fn of_text(record: &[u8]) -> Self {
        let mut checksum = flate2::Crc::new();
        checksum.update(record);
        Self { id: Record(record).id().unwrap_or(InstanceId(0)), checksum: checksum.sum() }
    }
}

impl Step {
    /// How many changes it makes, with each row of a bulk change counted.
    pub fn size(&self) -> usize {
        let size =
            |change: &Change| if let Change::Bulk(bulk) = change { bulk.rows.len() } else { 1 };
        self.changes.iter().map(|(change, _)| size(change)).sum()
    }

    /// The rows whose text or marks it changes, with repeats. Those that it adds may be missing.
    pub fn altered_rows(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        for (change, _) in &self.changes {
            match change {
                Change::Splice { row, .. } | Change::Mark { row, .. } => rows.push(*row),
                Change::Bulk(bulk) => rows.extend(bulk.rows.iter()),
                Change::Push(_) | Change::Pop(_) | Change::MendFraming(_) => {}
            }
        }
        rows
    }

    /// Visits each change with what its record was before. Bulk changes come as plain ones.
    pub fn for_each_plain_change(&self, mut visit: impl FnMut(Change, Option<Anchor>)) {
        for (change, [before, _]) in &self.changes {
            match change {
                Change::Bulk(bulk) => unfold(bulk, &mut visit),
                plain => visit(plain.clone(), *before),
            }
        }
    }

    pub fn inverse(&self) -> Self {
        let reversed = self.changes.iter().rev();
        Self {
            label: self.label.clone(),
            changes: reversed
                .map(|(change, [before, after])| (change.inverse(), [*after, *before]))
                .collect(),
            binding: self.binding.clone().map(|(name, [before, after])| (name, [after, before])),
        }
    }
}

fn unfold(bulk: &Bulk, visit: &mut impl FnMut(Change, Option<Anchor>)) {
    let Bulk { before, after, rows } = bulk;
    for row in rows.iter().take_while(|row| row.index() < after.row_limit()) {
        let text = after.record(row).0;
        if row.index() >= before.row_limit() {
            visit(Change::Push(text.into()), None);
            continue;
        }
        if before.record(row).0 != text {
            visit(before.change_of_text(row, text), Some(Anchor::of(before, row)));
        }
        let old = before.marks(row).clone();
        let new = after.marks(row).clone();
        if old != new {
            visit(Change::Mark { row, old, new }, Some(Anchor::of(after, row)));
        }
    }
    for row in (after.row_limit()..before.row_limit()).rev() {
        visit(Change::Pop(before.record(Row::at(row)).0.into()), None);
    }
}
