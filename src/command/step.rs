//! One finished transaction: what is undone, redone and journalled as a whole.

use crate::model::{Change, InstanceManager, Row};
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

/// Recognises a record without its row, so that work can be recovered onto a file that has changed elsewhere.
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
    /// The rows whose text or marks it changes, with repeats. Those that it adds are not listed.
    pub fn altered_rows(&self) -> impl Iterator<Item = Row> {
        self.changes.iter().filter_map(|(change, _)| match change {
            Change::Splice { row, .. } | Change::Mark { row, .. } => Some(*row),
            Change::Push(_) | Change::Pop(_) => None,
        })
    }

    pub fn inverse(&self) -> Self {
        Self {
            label: self.label.clone(),
            changes: self
                .changes
                .iter()
                .rev()
                .map(|(change, [before, after])| (change.inverse(), [*after, *before]))
                .collect(),
            binding: self.binding.clone().map(|(name, [before, after])| (name, [after, before])),
        }
    }
}
