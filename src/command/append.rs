//! Adding the instances of another model.

use std::io::Write;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::check::state_of;
use crate::model::{Batch, Heading, InstanceManager, InstanceTypeId, Page, Row, State, Status};
use crate::part21::{InstanceId, Record};

use super::error::{Result, refused};
use super::transaction::Transaction;

pub(super) const ROWS_PER_PAGE: usize = 8192;

impl Transaction {
    /// Adds every instance of another model under new ids, and returns their rows.
    pub fn append(&mut self, other: &InstanceManager) -> Result<Vec<Row>> {
        if !other.original().outline().external_ids.is_empty() {
            return refused("the file has a REFERENCE section, whose links would be lost");
        }
        let sources: Vec<Row> = other.rows().collect();
        let first = self.model.row_limit();
        let limit = first + sources.len();
        if u32::try_from(limit).is_err() {
            return refused("the two files together have too many instances");
        }
        let mut instance_types = vec![InstanceTypeId(0); other.instance_type_limit()];
        for (id, instance_type, _) in other.instance_types() {
            instance_types[id.index()] = self.model.intern(instance_type.key.clone());
        }
        let mut copier = Copier::new(other, &sources, instance_types, Row::at(first));
        // Dangling references get new ids too, so that they cannot come to mean an instance of
        // this model. They are rare, so they are found by trying without.
        let mut dangling = Vec::new();
        let pages = loop {
            copier.number(dangling, self.model.free_ids());
            match copier.pages() {
                Ok(pages) => break pages,
                Err(found) => dangling = found,
            }
        };
        drop(copier);
        self.apply_batch(Batch { pages, deleted: Vec::new() })?;
        let rows: Vec<Row> = Row::range(first..limit).collect();
        self.settle_appended(other, &sources, &rows)?;
        Ok(rows)
    }

    /// Faults that come with an exchange file block nothing. Work left unfinished in a session
    /// still does, and so does what was sound there and is broken by this schema.
    fn settle_appended(
        &mut self,
        other: &InstanceManager,
        sources: &[Row],
        rows: &[Row],
    ) -> Result<()> {
        for &source in other.unfinished() {
            if let Ok(number) = sources.binary_search(&source) {
                self.set_status(rows[number], other.marks(source).status)?;
            }
        }
        let names = [other, &self.model].map(|model| model.registry().map(|schema| schema.name()));
        if names[0] == names[1] {
            return Ok(());
        }
        let is_broken = |&(&source, &row): &(&Row, &Row)| {
            state_of(other, source) == State::Complete
                && state_of(&self.model, row) == State::Incomplete
        };
        let broken: Vec<Row> =
            sources.par_iter().zip(rows).filter(is_broken).map(|(_, &row)| row).collect();
        for row in broken {
            self.set_status(row, Status::Incomplete)?;
        }
        Ok(())
    }
}

/// Writes the other model's records under their new ids.
struct Copier<'m> {
    other: &'m InstanceManager,
    sources: &'m [Row],
    /// What each of the other's instance types is here.
    instance_types: Vec<InstanceTypeId>,
    first: Row,
    /// By the other's row.
    new_ids: Vec<InstanceId>,
    new_dangling_ids: FxHashMap<InstanceId, InstanceId>,
}

impl<'m> Copier<'m> {
    fn new(
        other: &'m InstanceManager,
        sources: &'m [Row],
        instance_types: Vec<InstanceTypeId>,
        first: Row,
    ) -> Self {
        let new_ids = vec![InstanceId(0); other.row_limit()];
        Self {
            other,
            sources,
            instance_types,
            first,
            new_ids,
            new_dangling_ids: Default::default(),
        }
    }

    /// The new ids keep the order of the old ones, and a repeated id stays repeated.
    fn number(&mut self, dangling: Vec<InstanceId>, mut free: impl Iterator<Item = InstanceId>) {
        let rows = self.sources.iter().map(|&row| (self.other.id(row), Some(row)));
        let mut ids: Vec<_> = rows.chain(dangling.into_iter().map(|id| (id, None))).collect();
        ids.par_sort_unstable_by_key(|pair| pair.0);
        for (same, new) in ids.chunk_by(|a, b| a.0 == b.0).zip(&mut free) {
            for &(old, row) in same {
                match row {
                    Some(row) => self.new_ids[row.index()] = new,
                    None => {
                        self.new_dangling_ids.insert(old, new);
                    }
                }
            }
        }
    }

    /// Fails with the dangling ids that have no new one yet.
    fn pages(&self) -> Result<Vec<Page>, Vec<InstanceId>> {
        let chunks = self.sources.par_chunks(ROWS_PER_PAGE).enumerate();
        let (pages, dangling): (Vec<Page>, Vec<Vec<InstanceId>>) =
            chunks.map(|(number, sources)| self.page(number, sources)).unzip();
        let dangling = dangling.concat();
        if dangling.is_empty() { Ok(pages) } else { Err(dangling) }
    }

    fn page(&self, number: usize, sources: &[Row]) -> (Page, Vec<InstanceId>) {
        let other = self.other;
        let mut page = Page::default();
        let mut dangling = Vec::new();
        let first = self.first.index() + number * ROWS_PER_PAGE;
        let rows = Row::range(first..first + sources.len());
        for (&source, row) in sources.iter().zip(rows) {
            let id = self.new_ids[source.index()];
            let instance_type = self.instance_types[other.instance_type_id(source).index()];
            let escaped;
            let mut record = other.record(source);
            if !record.0.is_ascii() {
                escaped = record.escaped(other.encoding());
                record = Record(&escaped);
            }
            let new_id = |old| match other.find(old) {
                Some(used) => self.new_ids[used.index()],
                None => self.new_dangling_ids.get(&old).copied().unwrap_or_else(|| {
                    dangling.push(old);
                    old
                }),
            };
            page.push(Heading { row, id, instance_type }, |out| {
                write_id(out, id);
                out.push(b'=');
                write_redirected(out, record, record.body_start(), new_id);
            });
            if other.is_doubtful(source) {
                page.mark_doubtful(row);
            }
        }
        (page.finish(), dangling)
    }
}

/// Appends the record from byte `start` on, with its references mapped.
pub(super) fn write_redirected(
    out: &mut Vec<u8>,
    record: Record<'_>,
    start: usize,
    mut map: impl FnMut(InstanceId) -> InstanceId,
) {
    let mut copied = start;
    for (old, place) in record.references().filter(|(_, place)| place.start >= start) {
        let new = map(old);
        if new != old {
            out.extend_from_slice(&record.0[copied..place.start]);
            write_id(out, new);
            copied = place.end;
        }
    }
    out.extend_from_slice(&record.0[copied..]);
}

fn write_id(out: &mut Vec<u8>, id: InstanceId) {
    // Writing to memory cannot fail.
    let _ = write!(out, "{id}");
}
