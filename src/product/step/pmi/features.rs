//! From what an item is attached to, down to faces and edges.

use rustc_hash::FxHashSet;

use crate::order::Reorder;
use crate::part21::InstanceId;

use super::entities::Entity;

const RELATIONSHIP: &str = "shape_aspect_relationship";
const RELATING: usize = 2;
const RELATED: usize = 3;
const USAGE: &str = "item_identified_representation_usage";

#[derive(Default)]
pub struct Geometry {
    pub faces: Vec<InstanceId>,
    pub others: Vec<InstanceId>,
}

/// The geometry of some shape aspects, dimensions or datums, and of all that they consist of.
pub fn geometry_of<'e>(owners: impl IntoIterator<Item = Entity<'e>>) -> Geometry {
    let mut geometry = Geometry::default();
    let mut seen = FxHashSet::default();
    let mut pending: Vec<Entity<'e>> = owners.into_iter().collect();
    while let Some(owner) = pending.pop() {
        if !seen.insert(owner.row) {
            continue;
        }
        let items = identified_items(owner);
        for item in &items {
            let list = if is_face(*item) { &mut geometry.faces } else { &mut geometry.others };
            list.push(item.id());
        }
        pending.extend(owner.get("dimensional_size", 0).entity());
        pending.extend(owner.get(RELATIONSHIP, RELATING).entity());
        pending.extend(owner.get(RELATIONSHIP, RELATED).entity());
        if owner.is("datum") || owner.is("datum_target") {
            pending.extend(relating_to(owner).filter(|feature| !feature.is("datum")));
        }
        // A feature with geometry of its own is related to others for other reasons.
        if items.is_empty() || owner.is("composite_shape_aspect") {
            pending.extend(members(owner));
        }
    }
    for list in [&mut geometry.faces, &mut geometry.others] {
        list.order();
        list.dedup();
    }
    geometry
}

/// How many features a pattern has, as in `4× ⌀ 5`.
pub fn pattern_size(aspect: Entity<'_>) -> Option<usize> {
    let says_so =
        |position| aspect.get("shape_aspect", position).keyword() == "pattern of features";
    if !says_so(0) && !says_so(1) {
        return None;
    }
    let members = members(aspect);
    // Writers list the two halves of a circle as two members, so edges do not tell the number.
    let mut items = members.iter().flat_map(|&member| identified_items(member));
    if items.any(|item| item.type_name().contains("EDGE")) {
        return None;
    }
    Some(members.len()).filter(|&count| count > 1)
}

/// The shape aspects that `aspect` points to through relationships.
pub fn related_to(aspect: Entity<'_>) -> impl Iterator<Item = Entity<'_>> {
    across_relationships(aspect, RELATING, RELATED)
}

fn relating_to(aspect: Entity<'_>) -> impl Iterator<Item = Entity<'_>> {
    across_relationships(aspect, RELATED, RELATING)
}

fn across_relationships(
    aspect: Entity<'_>,
    from: usize,
    to: usize,
) -> impl Iterator<Item = Entity<'_>> {
    aspect
        .used_in(RELATIONSHIP, from)
        .filter(|relationship| !relationship.is("dimensional_location"))
        .filter_map(move |relationship| relationship.get(RELATIONSHIP, to).entity())
}

fn members(aspect: Entity<'_>) -> Vec<Entity<'_>> {
    // A feature establishes a datum or carries a target, but does not consist of it.
    let is_member = |other: &Entity<'_>| {
        aspect.is("common_datum") || !(other.is("datum") || other.is("datum_target"))
    };
    let members: Vec<Entity<'_>> = related_to(aspect).filter(is_member).collect();
    if members.is_empty() && aspect.is("composite_shape_aspect") {
        // The relationships were written from the members to the whole.
        return relating_to(aspect).filter(|other| !other.is("composite_shape_aspect")).collect();
    }
    members
}

fn identified_items(aspect: Entity<'_>) -> Vec<Entity<'_>> {
    let usages = aspect.used_in(USAGE, 2);
    let items: Vec<Entity<'_>> = usages
        .filter(|usage| !usage.is("draughting_model_item_association"))
        .filter(|usage| !usage.type_name().contains("DRAUGHTING"))
        .flat_map(|usage| usage.get(USAGE, 4).entities())
        .collect();
    if !items.is_empty() {
        return items;
    }
    // Before AP242, a shape aspect had a representation of its own that held its faces.
    let properties = aspect.used_in("property_definition", 2);
    properties.flat_map(Entity::represented_items).filter(|item| is_face(*item)).collect()
}

fn is_face(item: Entity<'_>) -> bool {
    let mut names = item.type_name().split('+');
    names.any(|name| matches!(name, "FACE" | "FACE_SURFACE" | "SUBFACE") || name.ends_with("_FACE"))
}
