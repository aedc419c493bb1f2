//! Who refers to whom in the file as it was read.

use rayon::prelude::*;

use crate::part21::{Index, InstanceId, Record, references_of_rows};

use super::lookup::{Lookup, rows_paired_with};
use super::marks::Row;
use super::table::Table;

const ROWS_PER_BATCH: usize = 1 << 14;

#[derive(Debug)]
pub struct Users {
    by_row: Table,
    /// References to ids that the file lacks, sorted.
    dangling: Vec<(InstanceId, Row)>,
}

#[derive(Default)]
struct Batch {
    /// The rows referred to, and beside them their users, counted from the batch's first row.
    targets: Vec<u32>,
    users: Vec<u16>,
    dangling: Vec<(InstanceId, Row)>,
}

impl Users {
    pub fn new(bytes: &[u8], index: &Index, lookup: &Lookup) -> Self {
        let firsts: Vec<usize> =
            (index.header_rows..index.rows()).step_by(ROWS_PER_BATCH).collect();
        let batch = |&first: &usize| {
            let mut batch = Batch::default();
            references_of_rows(
                bytes,
                index,
                first..index.rows().min(first + ROWS_PER_BATCH),
                |row, ids| {
                    make_distinct(ids);
                    for &id in &*ids {
                        match lookup.first(index, id) {
                            Some(target) => {
                                batch.targets.push(target.0);
                                batch.users.push((row - first) as u16);
                            }
                            None => batch.dangling.push((id, Row(row as u32))),
                        }
                    }
                },
            );
            batch.targets.shrink_to_fit();
            batch.users.shrink_to_fit();
            batch
        };
        let batches: Vec<Batch> = firsts.par_iter().map(batch).collect();
        let mut dangling: Vec<_> =
            batches.iter().flat_map(|batch| &batch.dangling).copied().collect();
        dangling.sort_unstable();
        let pairs = || {
            batches.iter().zip(&firsts).flat_map(|(batch, &first)| {
                let users =
                    batch.users.iter().map(move |&user| Row(first as u32 + u32::from(user)));
                batch.targets.iter().copied().zip(users)
            })
        };
        Self { by_row: Table::new(index.rows(), pairs), dangling }
    }

    /// Of the first row with an id.
    #[inline]
    pub fn of_row(&self, row: Row) -> impl Iterator<Item = Row> {
        self.by_row.get(row.index())
    }

    /// Each user once, in file order. `row` is the first row with the id, if it has one.
    #[inline]
    pub fn of(&self, id: InstanceId, row: Option<Row>) -> impl Iterator<Item = Row> {
        let dangling = if row.is_some() { &[] } else { &self.dangling[..] };
        row.into_iter()
            .flat_map(|row| self.by_row.get(row.index()))
            .chain(rows_paired_with(dangling, id))
    }
}

/// Fills `ids` with those that the record refers to, sorted.
#[inline]
pub fn distinct_references(record: Record<'_>, ids: &mut Vec<InstanceId>) {
    ids.clear();
    ids.extend(record.references().map(|(id, _)| id));
    make_distinct(ids);
}

#[inline]
fn make_distinct(ids: &mut Vec<InstanceId>) {
    if !ids.is_sorted_by(|a, b| a < b) {
        ids.sort_unstable();
        ids.dedup();
    }
}
