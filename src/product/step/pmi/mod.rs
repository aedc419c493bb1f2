//! Semantic product and manufacturing information: dimensions, tolerances, datums and notes.
//!
//! It is read as the CAx-IF recommended practices for AP242 write it, and in the older forms of
//! AP203 and AP214. An item that is faulty is listed as incomplete, never left out.

mod datum;
mod dimension;
mod entities;
mod features;
mod hole;
mod item;
mod measure;
mod symbols;
#[cfg(test)]
mod tests;
mod tolerance;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::InstanceManager;
use crate::order::Reorder;
use crate::progress::{Cancelled, Progress};

use entities::{Class, Entities, Entity};
use features::geometry_of;
pub use item::{Dimension, Pmi, PmiDetail, PmiItem, Tolerance};
use tolerance::UnitDisplay;

const DIMENSIONS: [&str; 2] = ["dimensional_size", "dimensional_location"];

/// Whether there are dimensions, tolerances or datums. Looks at no instance.
pub fn has_pmi(model: &InstanceManager) -> bool {
    model.instance_types().any(|(_, instance_type, _)| {
        let class = Class::of(instance_type);
        let others = ["geometric_tolerance", "datum", "datum_target"];
        DIMENSIONS.iter().chain(&hole::HOLES).chain(&others).any(|entity| class.is(entity))
    })
}

pub fn read_pmi(model: &InstanceManager, progress: &Progress) -> Result<Pmi, Cancelled> {
    let entities = Entities::new(model);
    let units = unit_display(&entities);
    let read = |wanted: &[&str], read_one: &dyn Fn(Entity<'_>) -> Option<PmiItem>| {
        let mut items = Vec::new();
        for entity in entities.all(wanted) {
            progress.advance(0)?;
            entities.take_fault();
            if let Some(mut item) = read_one(entity) {
                let is_legible = model.instance(entity.row).is_legible();
                item.is_incomplete = entities.take_fault() || !is_legible;
                items.push(item);
            }
        }
        Ok::<_, Cancelled>(items)
    };
    let mut items = read(&DIMENSIONS, &|entity| Some(dimension::read(entity)))?;
    items.extend(read(&hole::HOLES, &|entity| Some(hole::read(entity)))?);
    let tolerances =
        read(&["geometric_tolerance"], &|entity| Some(tolerance::read(entity, units)))?;
    items.extend(stack_composites(tolerances));

    let mut datums = read(&["datum"], &|entity| Some(datum::read_datum(entity)))?;
    // Each frame has compartments of its own, so a common datum may be written many times.
    let mut common = read(&["datum_reference_compartment"], &datum::read_common_datum)?;
    let mut seen = FxHashSet::default();
    common.retain(|item| seen.insert((item.text.clone(), item.faces.clone())));
    datums.extend(common);
    datums.extend(read(&["datum_target"], &|entity| Some(datum::read_target(entity)))?);
    datums.order_by_key(|item| (item.group(), item.text.clone()));
    items.extend(datums);

    items.extend(read(&["property_definition"], &read_note)?);
    Ok(Pmi { items, drawn_annotations: count_drawn(&entities) })
}

/// Frames name their unit if they do not all have the same, or not that of the dimensions.
fn unit_display(entities: &Entities<'_>) -> UnitDisplay {
    let tolerances = entities.all(&["geometric_tolerance"]);
    let magnitudes = tolerances.into_iter().filter_map(tolerance::magnitude_of);
    let sizes = entities
        .all(&["shape_dimension_representation"])
        .into_iter()
        .flat_map(|representation| representation.get("representation", 1).entities())
        .filter_map(measure::Measure::read);
    let mut units: FxHashSet<String> =
        magnitudes.chain(sizes).map(|measure| measure.unit_suffix()).collect();
    units.remove("");
    if units.len() > 1 { UnitDisplay::Written } else { UnitDisplay::Implied }
}

/// Puts each frame of a composite tolerance after the one above it.
fn stack_composites(tolerances: Vec<PmiItem>) -> Vec<PmiItem> {
    let positions: FxHashMap<_, usize> = tolerances.iter().map(|item| item.id).zip(0..).collect();
    let mut lower_frames = vec![Vec::new(); tolerances.len()];
    let mut tops = Vec::new();
    for (position, item) in tolerances.iter().enumerate() {
        let PmiDetail::Tolerance(tolerance) = &item.detail else { continue };
        match tolerance.composite_below.and_then(|above| positions.get(&above).copied()) {
            Some(above) => lower_frames[above].push(position),
            None => tops.push(position),
        }
    }
    // Frames that are below each other in a cycle have no top, and come last.
    let mut pending: Vec<usize> = tops.into_iter().chain(0..tolerances.len()).rev().collect();
    let mut unplaced: Vec<Option<PmiItem>> = tolerances.into_iter().map(Some).collect();
    let mut stacked = Vec::new();
    while let Some(position) = pending.pop() {
        if let Some(item) = unplaced[position].take() {
            stacked.push(item);
            pending.extend(lower_frames[position].iter().rev());
        }
    }
    stacked
}

fn read_note(property: Entity<'_>) -> Option<PmiItem> {
    if property.get("property_definition", 0).keyword() != "semantic text" {
        return None;
    }
    let lines: Vec<String> = property
        .represented_items()
        .into_iter()
        .filter_map(|item| item.get("descriptive_representation_item", 0).text())
        .collect();
    let mut text = lines.join(" ");
    let owner = property.get("property_definition", 2).entity();
    let is_item = |owner: &Entity<'_>| {
        owner.is("geometric_tolerance") || DIMENSIONS.iter().any(|entity| owner.is(entity))
    };
    if let Some(item) = owner.filter(is_item) {
        text = format!("{text} (on {})", item.id());
    }
    Some(PmiItem::new(property.id(), &text, geometry_of(owner), PmiDetail::Note))
}

/// Callouts, and the annotations that are in none.
fn count_drawn(entities: &Entities<'_>) -> usize {
    let occurrences = entities.model.rows_where(|instance_type| {
        let name = &instance_type.name;
        name.contains("ANNOTATION_")
            && name.contains("_OCCURRENCE")
            && !name.contains("_OCCURRENCE_")
    });
    let is_loose =
        |occurrence: &Entity<'_>| !occurrence.users().any(|user| user.is("draughting_callout"));
    let loose = occurrences.into_iter().map(|row| entities.at(row)).filter(is_loose);
    entities.all(&["draughting_callout"]).len() + loose.count()
}
