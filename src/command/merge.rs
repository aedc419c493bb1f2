//! Making instances one: their users are pointed at the one that stays.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Batch, Instance, InstanceManager, Marks, Page, Row, RowSet};
use crate::part21::{InstanceId, MAX_NESTING, Parameter};
use crate::progress::Progress;
use crate::registry::{AggregateKind, Registry, Type};

use super::append::{ROWS_PER_PAGE, write_redirected};
use super::equal::representatives;
use super::error::Result;
use super::inverses::inverse_limits;
use super::transaction::Transaction;
use super::values::aggregate_of;

impl Transaction {
    /// Makes equal instances among `values` one, and then those that this makes equal. Returns
    /// the rows that went. What the schema forbids to share is left.
    pub fn dedupe(&mut self, mut values: RowSet, progress: &Progress) -> Result<Vec<Row>> {
        for row in unshareable(&self.model) {
            values.remove(row);
        }
        let representatives = representatives(&self.model, &values, progress)?;
        self.merge(&representatives)
    }

    /// Deletes the first of each pair, and has its users refer to the second.
    pub fn replace_instances(&mut self, pairs: &[(Row, Row)]) -> Result<Vec<Row>> {
        let mut representatives: Vec<Row> = Row::range(0..self.model.row_limit()).collect();
        for &(old, new) in pairs {
            representatives[old.index()] = new;
        }
        self.merge(&representatives)
    }

    fn merge(&mut self, representatives: &[Row]) -> Result<Vec<Row>> {
        let model = &self.model;
        let merger = Merger { model, representatives };
        let (mut waiting, mut deleted): (Vec<Row>, Vec<Row>) =
            model.rows().partition(|&row| representatives[row.index()] == row);
        let mut pages = Vec::new();
        // Instances that must stay after all have references of their own to redirect.
        let mut spared = RowSet::default();
        while !waiting.is_empty() {
            let results: Vec<(Page, Vec<Row>)> =
                waiting.par_chunks(ROWS_PER_PAGE).map(|rows| merger.page(rows)).collect();
            waiting = Vec::new();
            for (page, kept) in results {
                pages.push(page);
                waiting.extend(kept.into_iter().filter(|&row| spared.insert(row)));
            }
        }
        deleted.retain(|&row| !spared.contains(row));
        self.apply_batch(Batch { pages, deleted: deleted.clone() })?;
        Ok(deleted)
    }
}

/// The instances that must keep their identity whatever they are.
fn unshareable(model: &InstanceManager) -> Vec<Row> {
    let outline = model.original().outline();
    let mut rows: Vec<Row> = outline.anchored_ids.iter().filter_map(|&id| model.find(id)).collect();
    // A scope's owner and its exports are named outside the record's parameters.
    for owner in model.original().scope_owners() {
        rows.push(owner);
        rows.extend(model.instance(owner).constituents());
    }
    for &(id, _) in model.original().repeated_ids() {
        rows.extend(model.rows_with_id(id));
    }
    rows.extend(model.touched().filter(|&row| *model.marks(row) != Marks::NONE));
    // A damaged record is neither compared nor rewritten.
    let is_damaged = |&row: &Row| model.is_doubtful(row) && !model.instance(row).is_legible();
    let damaged: Vec<Row> =
        model.row_batches().flat_map_iter(|batch| batch.filter(is_damaged)).collect();
    for row in damaged {
        rows.push(row);
        rows.extend(model.instance(row).constituents());
    }
    rows.extend(limited_by_inverses(model));
    rows
}

/// The instances that have a user of a kind of which they may have only so many.
fn limited_by_inverses(model: &InstanceManager) -> Vec<Row> {
    let Some(registry) = model.registry() else { return Vec::new() };
    let mut limited = FxHashMap::default();
    for (_, instance_type, _) in model.instance_types() {
        for slot in instance_type.layout.iter().flat_map(|layout| &layout.inverses) {
            if let Some((of, _, Some(_))) = inverse_limits(registry, slot) {
                limited.insert(slot.declaration(), of);
            }
        }
    }
    let mut rows = Vec::new();
    for (inverse, of) in limited {
        let owner = registry.attribute(inverse).owner;
        for user in model.extent(of.entity) {
            let references = model.instance(user).attribute(of.attribute).into_iter();
            let used =
                references.flat_map(Parameter::references).filter_map(|(id, _)| model.find(id));
            rows.extend(used.filter(|&row| model.instance_type_of(row).is_a(owner)));
        }
    }
    rows
}

struct Merger<'m> {
    model: &'m InstanceManager,
    representatives: &'m [Row],
}

impl Merger<'_> {
    fn new_id(&self, id: InstanceId) -> InstanceId {
        match self.model.find(id) {
            Some(row) if self.representatives[row.index()] != row => {
                self.model.id(self.representatives[row.index()])
            }
            _ => id,
        }
    }

    /// The new texts of `rows`, and the instances that they must go on referring to.
    fn page(&self, rows: &[Row]) -> (Page, Vec<Row>) {
        let mut page = Page::default();
        let mut spared = Vec::new();
        let mut pairs = Vec::new();
        for &row in rows {
            let record = self.model.record(row);
            pairs.clear();
            pairs.extend(record.references().map(|(id, _)| (self.new_id(id), id)));
            if pairs.iter().all(|(new, old)| new == old) {
                continue;
            }
            let mut kept = FxHashSet::default();
            pairs.sort_unstable();
            if pairs.windows(2).any(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1) {
                self.find_clashes(&self.model.instance(row), &mut kept);
                spared.extend(kept.iter().filter_map(|&id| self.model.find(id)));
                if pairs.iter().all(|(new, old)| new == old || kept.contains(old)) {
                    continue;
                }
            }
            let new_id = |id| if kept.contains(&id) { id } else { self.new_id(id) };
            self.model.rewrite_into(&mut page, row, |out| write_redirected(out, record, 0, new_id));
        }
        (page.finish(), spared)
    }

    /// Adds the ids that must stay, since an aggregate would else hold one instance twice.
    fn find_clashes(&self, instance: &Instance<'_>, kept: &mut FxHashSet<InstanceId>) {
        let registry = instance.instance_type.registry.as_deref();
        // A schema of names alone calls everything a list.
        let registry = registry.filter(|registry| !registry.is_names_only());
        for field in instance.fields() {
            let described = registry.zip(field.slot);
            let ty = described.map(|(registry, slot)| (registry, &registry.declared(slot).ty));
            if let Some(parameter) = field.parameter
                && !allows_repeats(ty, parameter)
            {
                self.keep_apart(parameter, kept);
            }
        }
    }

    fn keep_apart(&self, aggregate: Parameter<'_>, kept: &mut FxHashSet<InstanceId>) {
        let ids = || aggregate.references().map(|(id, _)| id);
        // For each instance that stays, the one element that comes to mean it.
        let mut meant_by: FxHashMap<InstanceId, InstanceId> =
            ids().filter(|&id| self.new_id(id) == id).map(|id| (id, id)).collect();
        for id in ids() {
            if *meant_by.entry(self.new_id(id)).or_insert(id) != id {
                kept.insert(id);
            }
        }
    }
}

/// Whether the schema says that a value may hold the same instance twice, at every depth.
fn allows_repeats(described: Option<(&Registry, &Type)>, parameter: Parameter<'_>) -> bool {
    let Some((registry, ty)) = described else { return false };
    let mut level = aggregate_of(registry, ty, Some(parameter));
    for _ in 0..MAX_NESTING {
        let Some(aggregate) = level else { return true };
        if aggregate.kind == AggregateKind::Set || aggregate.unique {
            return false;
        }
        level = aggregate_of(registry, &aggregate.element, None);
    }
    false
}
