//! The two ways in: two models that have nothing to do with each other, and two states of one.

use rayon::prelude::*;

use crate::model::{InstanceManager, Row};
use crate::progress::{Cancelled, Progress};

use super::content::Content;
use super::detail::Comparer;
use super::matching::Matching;
use super::nodes::{Node, Nodes};
use super::reals::{Bands, Tolerance};
use super::repair::repair;
use super::report::Differences;
use super::search::search;
use super::seeds::Seeds;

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
    let (mut old, mut new) = (old.clone(), new.clone());
    let (from, to) = if old.registry().is_some() { (&old, &mut new) } else { (&new, &mut old) };
    to.set_schema(from.schema().clone());
    let rows = (old.row_limit() + new.row_limit()) as u64;
    progress.begin(2 * rows);
    let tolerance = options.tolerance;
    let bands = Bands::new([&old, &new], tolerance);
    let nodes = Nodes::new([&old, &new].map(Content::new), bands, tolerance.is_exact(), progress)?;
    let (matching, reported) = best_matching(&nodes, tolerance, progress)?;
    let entry = |&node: &Node| {
        let mut rows = [None; 2];
        for node in matching.partner(node).into_iter().chain([node]) {
            rows[nodes.side(node)] = Some(nodes.row(node));
        }
        rows
    };
    let header = if options.header { header_entries([&old, &new]) } else { Vec::new() };
    let entries: Vec<_> = header.into_par_iter().chain(reported.par_iter().map(entry)).collect();
    Ok(matching.with_comparer(|comparer| Differences::new(comparer, &entries)))
}

/// What has changed between two snapshots of one model, header included. Costs what was touched.
pub fn unsaved(saved: &InstanceManager, now: &InstanceManager) -> Differences {
    let mut saved = saved.clone();
    saved.set_schema(now.schema().clone());
    let mut touched: Vec<Row> = saved.touched().chain(now.touched()).collect();
    touched.sort_unstable();
    touched.dedup();
    let rows_of = |row: Row| {
        [&saved, now]
            .map(|model| (row.index() < model.row_limit() && !model.is_deleted(row)).then_some(row))
    };
    // After an undo, a new instance can take the row of one that was saved.
    let is_reused = |row: Row| {
        row.index() >= now.original().index.rows()
            && saved.instance_type_of(row).key != now.instance_type_of(row).key
    };
    let is_paired = |row: Row| rows_of(row) == [Some(row); 2] && !is_reused(row);
    let entries = touched.into_iter().flat_map(|row| match rows_of(row) {
        both if is_paired(row) => [both, [None; 2]],
        [old, new] => [[old, None], [None, new]],
    });
    let comparer = Comparer {
        sides: &[&saved, now].map(Content::new),
        bands: &Bands::default(),
        tolerance: Tolerance::default(),
        pair_of: &|_, row| is_paired(row).then_some(row.0),
    };
    Differences::new(&comparer, &entries.collect::<Vec<_>>())
}

/// Pairs header records by name, in order.
fn header_entries([old, new]: [&InstanceManager; 2]) -> Vec<[Option<Row>; 2]> {
    let by_name = |model: &InstanceManager| {
        let mut rows: Vec<_> = model
            .header_rows()
            .map(|row| (model.instance_type_of(row).name.clone(), row))
            .collect();
        rows.sort();
        rows.into_iter().peekable()
    };
    let (mut sides, mut entries) = ([by_name(old), by_name(new)], Vec::new());
    while let Some(name) =
        sides.iter_mut().filter_map(|side| side.peek()).map(|next| next.0.clone()).min()
    {
        entries.push(
            sides.each_mut().map(|side| side.next_if(|next| next.0 == name).map(|next| next.1)),
        );
    }
    entries
}

/// The pairing by content, unless that by ids explains the difference as briefly. With what it reports.
fn best_matching<'n>(
    nodes: &'n Nodes<'n>,
    tolerance: Tolerance,
    progress: &Progress,
) -> Result<(Matching<'n>, Vec<Node>), Cancelled> {
    let mut by_ids = Matching::by_ids(nodes, tolerance);
    if let Some(nothing) = by_ids.reported(0) {
        return Ok((by_ids, nothing));
    }
    let seeds = Seeds::new(nodes);
    progress.advance(nodes.facts.len() as u64 / 4)?;
    let all_reported = |matching: &Matching<'_>| matching.reported(usize::MAX).unwrap_or_default();
    let mut by_content = Matching::new(nodes, tolerance, search(nodes, &seeds, progress)?);
    progress.advance(nodes.facts.len() as u64 / 2)?;
    by_content.join_retyped();
    let mut reported = all_reported(&by_content);
    if repair(&mut by_content, &seeds, &reported, progress)? {
        reported = all_reported(&by_content);
    }
    let vet = |matching: &mut Matching<'_>, reported: Vec<Node>| {
        let pairs = |matching: &Matching<'_>| {
            reported.iter().filter(|&&node| matching.partner(node).is_some()).count()
        };
        let (before, guesses) = (pairs(matching), matching.part_strangers(&seeds, &reported));
        (if pairs(matching) == before { reported } else { all_reported(matching) }, guesses)
    };
    let (reported, guesses) = vet(&mut by_content, reported);
    let keyed = (0..nodes.first_new).filter_map(|old| Some([old, seeds.partner_by_key(old)?]));
    keyed.for_each(|pair| by_ids.join(pair));
    let most = reported.len() + guesses;
    let is_as_good = |found: &Vec<Node>| {
        // Where most instances have kept their ids, one under another id is a new instance, however alike.
        let size = nodes.sides[0].model.len();
        let ids_are_kept = 2 * found.partition_point(|&node| node < nodes.first_new) <= size;
        found.len() <= if ids_are_kept { most } else { reported.len() }
    };
    let found = by_ids.reported(most).map(|found| vet(&mut by_ids, found).0);
    Ok(match found.filter(is_as_good) {
        Some(found) => (by_ids, found),
        None => (by_content, reported),
    })
}
