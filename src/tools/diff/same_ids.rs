//! A short way for the usual case: a file and a lightly edited copy of it.
//!
//! Records with the same bytes under the same id are partners and need no reading. The few others
//! are paired by id as well, and that account is kept only if nothing suggests a briefer one.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{InstanceManager, Row};
use crate::part21::InstanceId;

use super::compare::{DiffOptions, header_entries};
use super::content::Content;
use super::detail::Comparer;
use super::digest::mix;
use super::nodes::entities_digest;
use super::reals::Bands;
use super::report::{Differences, Entry};
use super::seeds::unique_rules;
use super::side::Side;

/// With more than one record in this many spelled differently, the files are hardly copies.
const RECORDS_PER_EDIT: usize = 4;

/// None where the models have to be compared as graphs.
pub fn compare_by_ids(models: [&InstanceManager; 2], options: &DiffOptions) -> Option<Differences> {
    let [old, new] = models;
    // Equal bytes mean the same only in the same encoding, and with nothing said elsewhere.
    let has_links = models.iter().any(|model| !model.original().links().is_empty());
    if has_links || old.encoding() != new.encoding() || !options.tolerance.is_exact() {
        return None;
    }
    let mut entries = unequal_records(models)?;

    let pair_of = |side: Side, row: Row| {
        let id = models[side].id(row);
        new.find(id)?;
        old.find(id).map(Row::index)
    };
    let comparer = Comparer {
        sides: &models.map(Content::new),
        bands: &Bands::default(),
        tolerance: options.tolerance,
        pair_of: &pair_of,
    };
    entries = entries.into_par_iter().filter(|entry| is_reported(&comparer, entry)).collect();
    if !is_briefest(&comparer, &entries) {
        return None;
    }
    if options.header {
        entries.splice(0..0, header_entries(models));
    }
    Some(Differences::new(&comparer, &entries))
}

/// The old rows with their partners, then the added rows. None if they are many, or an id is
/// repeated.
fn unequal_records(models: [&InstanceManager; 2]) -> Option<Vec<Entry>> {
    let [old, new] = models;
    let mut entries = unequal_on_side(old, |row| match new.find(old.id(row)) {
        Some(partner) if new.record(partner).0 == old.record(row).0 => None,
        partner => Some([Some(row), partner]),
    })?;
    if entries.len() * RECORDS_PER_EDIT > old.len() {
        return None;
    }
    entries.extend(unequal_on_side(new, |row| match old.find(new.id(row)) {
        Some(_) => None,
        None => Some([None, Some(row)]),
    })?);
    Some(entries)
}

/// None if an id is repeated.
fn unequal_on_side(
    model: &InstanceManager,
    entry_of: impl Fn(Row) -> Option<Entry> + Sync,
) -> Option<Vec<Entry>> {
    let batches = model.row_batches().map(|rows| {
        let mut entries = Vec::new();
        for row in rows {
            if model.find(model.id(row)) != Some(row) {
                return None;
            }
            entries.extend(entry_of(row));
        }
        Some(entries)
    });
    Some(batches.collect::<Option<Vec<_>>>()?.concat())
}

fn is_reported(comparer: &Comparer<'_, '_>, entry: &Entry) -> bool {
    let [Some(old), Some(new)] = *entry else { return true };
    is_retyped(comparer, [old, new]) || !comparer.differing([old, new]).is_empty()
}

fn is_retyped(comparer: &Comparer<'_, '_>, rows: [Row; 2]) -> bool {
    let [old, new] = Side::BOTH.map(|side| comparer.sides[side].model.instance_type_of(rows[side]));
    entities_digest(old) != entities_digest(new)
}

/// Whether no reported old instance could just as well be another of the reported new ones.
fn is_briefest(comparer: &Comparer<'_, '_>, entries: &[Entry]) -> bool {
    let mut changed_ids = FxHashSet::default();
    for entry in entries {
        if let [Some(old), Some(new)] = *entry {
            if !is_surely_one_instance(comparer, [old, new], entries.len()) {
                return false;
            }
            changed_ids.insert(comparer.sides[Side::Old].model.id(old));
        }
    }
    let [old, new] = Side::BOTH.map(|side| Traits::of(comparer, side, entries, &changed_ids));
    let may_have_moved = !old.contents.is_disjoint(&new.contents);
    let may_be_renumbered = !old.single_entities.is_disjoint(&new.single_entities);
    let may_be_retyped = !old.single_values.is_disjoint(&new.single_values);
    !(may_have_moved || may_be_renumbered || may_be_retyped)
}

/// Keys decide who is who, so a changed key is certain only where nothing else has happened.
fn is_surely_one_instance(comparer: &Comparer<'_, '_>, rows: [Row; 2], reported: usize) -> bool {
    if is_retyped(comparer, rows) {
        return false;
    }
    let differing = comparer.differing(rows);
    if reported == 1 && differing.len() == 1 {
        return true;
    }
    let rules = unique_rules(comparer.sides[Side::Old].model.instance_type_of(rows[Side::Old]));
    let is_key = |key: u64| rules.iter().any(|rule| rule.attributes.contains(&key));
    !differing.iter().flatten().flatten().any(|attribute| is_key(attribute.key))
}

/// Digests of the reported instances of one side. A single instance is one without a partner.
#[derive(Default)]
struct Traits {
    /// Entities and values, with those of the instances referred to.
    contents: FxHashSet<u64>,
    single_entities: FxHashSet<u64>,
    single_values: FxHashSet<u64>,
}

impl Traits {
    fn of(
        comparer: &Comparer<'_, '_>,
        side: Side,
        entries: &[Entry],
        changed_ids: &FxHashSet<InstanceId>,
    ) -> Self {
        let content = &comparer.sides[side];
        let entities = |row| entities_digest(content.model.instance_type_of(row));
        let own_values = |row| values_digest(content, row, |_| 0);
        // Many edited records may refer to one giant.
        let mut targets = FxHashMap::default();
        let mut target_digest = |id: InstanceId| match content.model.find(id) {
            // A changed instance may turn out to be any other, so it tells nothing.
            Some(row) if !changed_ids.contains(&id) => {
                *targets.entry(row).or_insert_with(|| mix(entities(row), own_values(row)))
            }
            _ => 0,
        };
        let mut traits = Self::default();
        for entry in entries {
            let Some(row) = entry[side] else { continue };
            let values = values_digest(content, row, &mut target_digest);
            traits.contents.insert(mix(entities(row), values));
            if entry.contains(&None) {
                traits.single_entities.insert(entities(row));
                traits.single_values.insert(own_values(row));
            }
        }
        traits
    }
}

fn values_digest(
    content: &Content<'_>,
    row: Row,
    mut target: impl FnMut(InstanceId) -> u64,
) -> u64 {
    let mut digest = 0;
    for attribute in content.attributes(row) {
        digest = mix(digest, content.digest(attribute.value, &Bands::default(), &mut target));
    }
    digest
}
