//! The records that bulk changes have rewritten or added, packed as closely as the file's own.
//!
//! The layer lies between the original and the overlay's entries. It is never changed in place:
//! each bulk change makes a new one, which shares the pages of the one before.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use crate::part21::{InstanceId, Record};

use super::instance_type::InstanceTypeId;
use super::lookup::rows_paired_with;
use super::marks::Row;
use super::original::built;
use super::row_set::RowSet;
use super::users::distinct_references;

/// What is known of a record in a page without reading it.
#[derive(Clone, Copy, Debug)]
pub struct Heading {
    pub row: Row,
    pub id: InstanceId,
    pub instance_type: InstanceTypeId,
}

/// The texts of some records, in one allocation. Threads fill a page each.
#[derive(Debug, Default)]
pub struct Page {
    text: Vec<u8>,
    /// Each with where its text ends.
    records: Vec<(Heading, usize)>,
    /// Rows whose syntax may have a fault.
    doubtful: Vec<Row>,
}

impl Page {
    /// Adds the record that `write` appends to the text.
    pub fn push(&mut self, heading: Heading, write: impl FnOnce(&mut Vec<u8>)) {
        write(&mut self.text);
        self.records.push((heading, self.text.len()));
    }

    pub fn mark_doubtful(&mut self, row: Row) {
        self.doubtful.push(row);
    }

    /// Gives back the room that growing has left over.
    pub fn finish(mut self) -> Self {
        self.text.shrink_to_fit();
        self.records.shrink_to_fit();
        self
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn records(&self) -> impl Iterator<Item = (Heading, &[u8])> {
        (0..self.len()).map(|number| self.record(number))
    }

    #[inline]
    fn record(&self, number: usize) -> (Heading, &[u8]) {
        let start = number.checked_sub(1).map_or(0, |before| self.records[before].1);
        let (heading, end) = self.records[number];
        (heading, &self.text[start..end])
    }
}

/// A page, and a record in it.
#[derive(Clone, Copy, Default)]
struct Location {
    page: u32,
    record: u32,
}

#[derive(Default)]
pub struct Layer {
    pages: Vec<Arc<Page>>,
    pub rows: RowSet,
    /// By row. Only those of `rows` mean anything.
    locations: Vec<Location>,
    pub doubtful: RowSet,
    /// The rows that the original lacks, in file order.
    added: Vec<Row>,
    pub highest_id: u64,
    // These are sorted, and built when first needed: a job that only writes needs none.
    added_by_id: OnceLock<Vec<(InstanceId, Row)>>,
    added_by_type: OnceLock<Vec<(InstanceTypeId, Row)>>,
    users: OnceLock<Vec<(InstanceId, Row)>>,
}

impl Layer {
    /// This layer with the `wanted` records of `pages`. Rows from `first_added` on are new.
    pub fn with_pages(
        &self,
        pages: &[Arc<Page>],
        first_added: Row,
        wanted: impl Fn(Row) -> bool,
    ) -> Self {
        let mut layer = Self {
            pages: self.pages.clone(),
            rows: self.rows.clone(),
            locations: self.locations.clone(),
            doubtful: self.doubtful.clone(),
            added: self.added.clone(),
            highest_id: self.highest_id,
            ..Self::default()
        };
        let rows = pages.iter().flat_map(|page| &page.records).map(|record| record.0.row.index());
        let limit = rows.max().map_or(0, |last| last + 1).max(layer.locations.len());
        layer.locations.resize(limit, Location::default());
        for page in pages {
            let page_number = layer.pages.len() as u32;
            layer.pages.push(page.clone());
            layer.doubtful.extend(page.doubtful.iter().copied());
            for (record, (heading, _)) in (0..).zip(&page.records) {
                if !wanted(heading.row) {
                    continue;
                }
                layer.rows.insert(heading.row);
                layer.locations[heading.row.index()] = Location { page: page_number, record };
                if heading.row >= first_added {
                    layer.added.push(heading.row);
                    layer.highest_id = layer.highest_id.max(heading.id.0);
                }
            }
        }
        layer
    }

    #[inline]
    pub fn get(&self, row: Row) -> Option<(Heading, &[u8])> {
        if self.rows.is_empty() || !self.rows.contains(row) {
            return None;
        }
        Some(self.record(row))
    }

    /// The row must be in the layer.
    pub fn heading(&self, row: Row) -> Heading {
        self.record(row).0
    }

    #[inline]
    fn record(&self, row: Row) -> (Heading, &[u8]) {
        let Location { page, record } = self.locations[row.index()];
        self.pages[page as usize].record(record as usize)
    }

    /// The added rows with this id.
    pub fn added_with_id(&self, id: InstanceId) -> impl Iterator<Item = Row> {
        let pairs: &[_] = if id.0 > self.highest_id {
            &[]
        } else {
            self.added_by_id.get_or_init(|| self.added_by(|heading| heading.id))
        };
        rows_paired_with(pairs, id)
    }

    pub fn added_of_type(&self, instance_type: InstanceTypeId) -> impl Iterator<Item = Row> {
        let pairs = self.added_by_type.get_or_init(|| self.added_by(|added| added.instance_type));
        rows_paired_with(pairs, instance_type)
    }

    fn added_by<Key: Ord>(&self, key: impl Fn(Heading) -> Key) -> Vec<(Key, Row)> {
        let mut pairs: Vec<_> =
            self.added.iter().map(|&row| (key(self.record(row).0), row)).collect();
        pairs.sort_unstable();
        pairs
    }

    /// The rows of this layer that refer to `id`.
    #[inline]
    pub fn users(&self, id: InstanceId) -> impl Iterator<Item = Row> {
        let mut pairs = [].as_slice();
        if !self.rows.is_empty() {
            pairs = built(&self.users, || self.find_users()).as_slice();
        }
        rows_paired_with(pairs, id)
    }

    fn find_users(&self) -> Vec<(InstanceId, Row)> {
        let of_page = |(page_number, page): (usize, &Arc<Page>)| {
            let mut pairs = Vec::new();
            let mut ids = Vec::new();
            for (heading, text) in page.records() {
                // A later page may hold a later text of the row.
                let is_current = self.rows.contains(heading.row)
                    && self.locations[heading.row.index()].page as usize == page_number;
                if is_current {
                    distinct_references(Record(text), &mut ids);
                    pairs.extend(ids.iter().map(|&id| (id, heading.row)));
                }
            }
            pairs
        };
        let mut pairs: Vec<_> = self.pages.par_iter().enumerate().flat_map_iter(of_page).collect();
        pairs.par_sort_unstable();
        pairs
    }
}
