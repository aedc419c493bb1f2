//! The two ways in: two models that have nothing to do with each other, and two states of one.

use std::collections::BTreeMap;

use crate::model::{InstanceManager, Row};
use crate::progress::{Cancelled, Progress};

use super::content::Content;
use super::detail::Comparer;
use super::matching::Matching;
use super::nodes::{Node, Nodes};
use super::reals::{Bands, Tolerance};
use super::repair::repair;
use super::report::{Differences, Entry};
use super::same_ids::compare_by_ids;
use super::search::search;
use super::seeds::Seeds;
use super::side::Side;

#[derive(Clone, Copy, Debug, Default)]
pub struct DiffOptions {
    pub tolerance: Tolerance,
    /// Whether the header's records count.
    pub header: bool,
}

/// Both are read with the old model's schema, or with the new one's if only that has any.
pub fn compare(
    old: &InstanceManager,
    new: &InstanceManager,
    options: &DiffOptions,
    progress: &Progress,
) -> Result<Differences, Cancelled> {
    let mut old = old.clone();
    let mut new = new.clone();
    if old.registry().is_some() {
        new.set_schema(old.schema().clone());
    } else {
        old.set_schema(new.schema().clone());
    }
    match compare_by_ids([&old, &new], options) {
        Some(differences) => Ok(differences),
        None => compare_as_graphs([&old, &new], options, progress),
    }
}

/// Works for any two models that are read with the same schema.
pub(super) fn compare_as_graphs(
    models: [&InstanceManager; 2],
    options: &DiffOptions,
    progress: &Progress,
) -> Result<Differences, Cancelled> {
    // Reading the rows counts for one half, and pairing them for the other.
    let rows: usize = models.iter().map(|model| model.row_limit()).sum();
    progress.begin(2 * rows as u64);

    let nodes = Nodes::new(models, options.tolerance, progress)?;
    let (matching, reported) = best_matching(&nodes, progress)?;
    let mut entries = if options.header { header_entries(models) } else { Vec::new() };
    for node in reported {
        let mut entry = [None; 2];
        entry[nodes.side(node)] = Some(nodes.row(node));
        if let Some(partner) = matching.partner(node) {
            entry[nodes.side(partner)] = Some(nodes.row(partner));
        }
        entries.push(entry);
    }
    Ok(matching.with_comparer(|comparer| Differences::new(comparer, &entries)))
}

/// What has changed between two snapshots of one model, header included. Costs what was touched.
pub fn unsaved(saved: &InstanceManager, now: &InstanceManager) -> Differences {
    let mut saved = saved.clone();
    saved.set_schema(now.schema().clone());
    let mut touched: Vec<Row> = saved.touched().chain(now.touched()).collect();
    touched.sort_unstable();
    touched.dedup();

    let holds = |model: &InstanceManager, row: Row| {
        row.index() < model.row_limit() && !model.is_deleted(row)
    };
    // After an undo, a new instance can take the row of one that was saved.
    let is_reused = |row: Row| {
        now.is_added(row) && saved.instance_type_of(row).key != now.instance_type_of(row).key
    };
    let is_paired = |row: Row| holds(&saved, row) && holds(now, row) && !is_reused(row);

    let mut entries: Vec<Entry> = Vec::new();
    for row in touched {
        if is_paired(row) {
            entries.push([Some(row), Some(row)]);
            continue;
        }
        if holds(&saved, row) {
            entries.push([Some(row), None]);
        }
        if holds(now, row) {
            entries.push([None, Some(row)]);
        }
    }
    let comparer = Comparer {
        sides: &[&saved, now].map(Content::new),
        bands: &Bands::default(),
        tolerance: Tolerance::default(),
        pair_of: &|_, row| if is_paired(row) { Some(row.index()) } else { None },
    };
    Differences::new(&comparer, &entries)
}

/// Pairs header records by name, in order.
pub(super) fn header_entries(models: [&InstanceManager; 2]) -> Vec<Entry> {
    let mut by_name: BTreeMap<&str, [Vec<Row>; 2]> = BTreeMap::new();
    for side in Side::BOTH {
        for row in models[side].header_rows() {
            let name = &*models[side].instance_type_of(row).name;
            by_name.entry(name).or_default()[side].push(row);
        }
    }
    let mut entries = Vec::new();
    for [old, new] in by_name.into_values() {
        for at in 0..old.len().max(new.len()) {
            entries.push([old.get(at).copied(), new.get(at).copied()]);
        }
    }
    entries
}

/// The pairing by content, unless that by ids explains the difference as briefly. With the nodes
/// that it reports.
fn best_matching<'n>(
    nodes: &'n Nodes<'n>,
    progress: &Progress,
) -> Result<(Matching<'n>, Vec<Node>), Cancelled> {
    let mut by_ids = Matching::by_ids(nodes);
    if let Some(nothing) = by_ids.reported_up_to(0) {
        return Ok((by_ids, nothing));
    }

    let seeds = Seeds::new(nodes);
    progress.advance(nodes.len() as u64 / 4)?;
    let mut by_content = Matching::new(nodes, search(nodes, &seeds, progress)?);
    progress.advance(nodes.len() as u64 / 2)?;
    by_content.join_retyped();
    let mut reported = by_content.reported();
    if repair(&mut by_content, &seeds, &reported, progress)? {
        reported = by_content.reported();
    }
    let guesses = by_content.part_implausible(&seeds, &mut reported);

    // Keys decide who is who in either pairing.
    for old in 0..nodes.first_new {
        if let Some(new) = seeds.partner_by_key(old) {
            by_ids.join([old, new]);
        }
    }
    let without_guesses = reported.len() + guesses;
    let Some(mut reported_by_ids) = by_ids.reported_up_to(without_guesses) else {
        return Ok((by_content, reported));
    };
    by_ids.part_implausible(&seeds, &mut reported_by_ids);

    // Where most instances have kept their ids, one under another id is a new instance, however
    // alike the two are.
    let old_reported = reported_by_ids.partition_point(|&node| node < nodes.first_new);
    let ids_are_kept = 2 * old_reported <= nodes.sides[Side::Old].model.len();
    let most = if ids_are_kept { without_guesses } else { reported.len() };
    if reported_by_ids.len() <= most {
        Ok((by_ids, reported_by_ids))
    } else {
        Ok((by_content, reported))
    }
}
