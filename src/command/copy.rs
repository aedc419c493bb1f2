//! Copying records within a model.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Row;
use crate::part21::{InstanceId, Record};

use super::error::{Result, refused};
use super::hooks::Origin;
use super::transaction::Transaction;

impl Transaction {
    /// Copies instances. References among the copied go to the copies. Returns the copies of
    /// `rows`, in that order.
    pub fn copy(&mut self, rows: &[Row]) -> Result<Vec<Row>> {
        self.check_can_be_copied(rows)?;
        let mut seen = FxHashSet::default();
        let originals: Vec<Row> = rows.iter().copied().filter(|&row| seen.insert(row)).collect();
        self.copy_distinct(&originals)
    }

    /// Like `copy`, but all that `rows` refer to, at any depth, is copied as well.
    pub fn copy_deep(&mut self, rows: &[Row]) -> Result<Vec<Row>> {
        self.check_can_be_copied(rows)?;
        let mut seen = FxHashSet::default();
        let mut originals: Vec<Row> =
            rows.iter().copied().filter(|&row| seen.insert(row)).collect();
        let asked = originals.len();
        let mut visited = 0;
        while visited < originals.len() {
            let constituents = self.model.instance(originals[visited]).constituents();
            originals.extend(constituents.filter(|&row| seen.insert(row)));
            visited += 1;
        }
        let mut copies = self.copy_distinct(&originals)?;
        copies.truncate(asked);
        Ok(copies)
    }

    fn copy_distinct(&mut self, originals: &[Row]) -> Result<Vec<Row>> {
        let source = self.model.clone();
        let copies = self.push_copies(originals, |row| source.record(row).0.to_vec())?;
        for &copy in &copies {
            self.settle(copy)?;
        }
        Ok(copies)
    }

    pub(super) fn check_can_be_copied(&self, rows: &[Row]) -> Result<()> {
        match rows.iter().find(|&&row| !self.model.is_live(row)) {
            Some(&row) => {
                refused(format!("{} cannot be copied", self.model.instance(row).designation()))
            }
            None => Ok(()),
        }
    }

    /// Adds the text of each of the distinct `originals` under a new id, with its defaults.
    pub(super) fn push_copies(
        &mut self,
        originals: &[Row],
        text_of: impl Fn(Row) -> Vec<u8>,
    ) -> Result<Vec<Row>> {
        let source = self.model.clone();
        let new_ids: FxHashMap<Row, InstanceId> =
            originals.iter().copied().zip(source.free_ids()).collect();
        let mapped = |id| source.find(id).and_then(|row| new_ids.get(&row).copied()).unwrap_or(id);
        let mut copies = Vec::with_capacity(originals.len());
        for row in originals {
            copies.push(self.push(Record(&text_of(*row)).renumbered(new_ids[row], mapped))?);
        }
        self.fill_defaults(&copies, Origin::Copy)?;
        Ok(copies)
    }
}
