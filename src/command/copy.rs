//! Copying instances, within a model and from another one.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::state_of;
use crate::model::{InstanceManager, Row, State, Status};
use crate::part21::{InstanceId, Record};

use super::error::{Result, refused};
use super::hooks::Origin;
use super::transaction::Transaction;

impl Transaction {
    /// Copies instances; `deep` takes all that they refer to as well. References among the copied go to the copies.
    /// Returns the copies of `rows`, in that order.
    pub fn copy(&mut self, rows: &[Row], deep: bool) -> Result<Vec<Row>> {
        let source = self.model.clone();
        if let Some(&row) = rows.iter().find(|&&row| !source.is_live(row)) {
            return refused(format!("{} cannot be copied", source.instance(row).designation()));
        }
        let mut seen = FxHashSet::default();
        let mut originals: Vec<Row> =
            rows.iter().copied().filter(|&row| seen.insert(row)).collect();
        let (asked, mut visited) = (originals.len(), 0);
        while deep && visited < originals.len() {
            let constituents = source.instance(originals[visited]).constituents();
            originals.extend(constituents.filter(|&row| seen.insert(row)));
            visited += 1;
        }
        let new_ids: FxHashMap<Row, InstanceId> =
            originals.iter().copied().zip(source.free_ids()).collect();
        let mapped = |id| source.find(id).and_then(|row| new_ids.get(&row).copied()).unwrap_or(id);
        let mut copies = Vec::with_capacity(originals.len());
        for row in &originals {
            copies.push(self.push(source.record(*row).renumbered(new_ids[row], mapped))?);
        }
        self.fill_defaults(&copies, Origin::Copy)?;
        copies.iter().try_for_each(|&copy| self.settle(copy))?;
        copies.truncate(asked);
        Ok(copies)
    }

    /// Adds every instance of another model under new ids, and returns their rows.
    pub fn append(&mut self, other: &InstanceManager) -> Result<Vec<Row>> {
        if !other.original().index.outline.external_ids.is_empty() {
            return refused("the file has a REFERENCE section, whose links would be lost");
        }
        // Dangling references get new ids too, so that they cannot come to mean an instance of this model.
        let mentioned =
            |row| other.record(row).references().map(|(id, _)| id).chain([other.id(row)]);
        let mut ids: Vec<InstanceId> = other.rows().flat_map(mentioned).collect();
        ids.sort_unstable();
        ids.dedup();
        let new_ids: FxHashMap<InstanceId, InstanceId> =
            ids.into_iter().zip(self.model.free_ids()).collect();
        let mut rows = Vec::with_capacity(other.len());
        for row in other.rows() {
            let text = other.record(row).renumbered(new_ids[&other.id(row)], |id| new_ids[&id]);
            let text = if text.is_ascii() { text } else { Record(&text).escaped(other.encoding()) };
            let added = self.push(text)?;
            // Faults that come with an exchange file block nothing; work left unfinished in a session still does.
            if other.marks(row).status != Status::Settled {
                self.set_status(added, other.marks(row).status)?;
            }
            rows.push(added);
        }
        let schema_of =
            |model: &InstanceManager| model.registry().map(|registry| registry.name().to_owned());
        if schema_of(other) != schema_of(&self.model) {
            // What was sound there and is not here has been broken by bringing it here.
            let sound =
                other.rows().zip(&rows).filter(|&(row, _)| state_of(other, row) == State::Complete);
            sound.map(|(_, &added)| added).try_for_each(|added| self.settle(added))?;
        }
        Ok(rows)
    }
}
