//! One STEP part at a time: its product, its shape, and the way up from a face to it.
//!
//! All of it goes by who uses an instance, so it costs nothing that grows with the file.

use rustc_hash::FxHashSet;

use crate::model::Row;
use crate::product::kind::EntityKind;
use crate::product::reader::{Declared, Node};

pub const ITEM_NAME: Declared = Declared { entity: "REPRESENTATION_ITEM", inherited: 0, own: 0 };
pub const REPRESENTATION_ITEMS: Declared =
    Declared { entity: "REPRESENTATION", inherited: 0, own: 1 };
pub const REPRESENTATION_CONTEXT: Declared =
    Declared { entity: "REPRESENTATION", inherited: 0, own: 2 };

pub const USAGE_NAME: usize = 1;
pub const USAGE_DESCRIPTION: usize = 2;
pub const USAGE_ASSEMBLY: usize = 3;
pub const USAGE_COMPONENT: usize = 4;
pub const PRODUCT_NAME: usize = 1;
/// The formation of a definition, the product of a formation, and what a property is of.
const OWNER: usize = 2;

pub fn is_definition(node: Node<'_>) -> bool {
    matches!(node.kind, EntityKind::Definition | EntityKind::DocumentedDefinition)
}

pub fn is_usage(node: Node<'_>) -> bool {
    matches!(node.kind, EntityKind::Usage | EntityKind::QuantifiedUsage)
}

fn is_formation(node: Node<'_>) -> bool {
    node.entity().starts_with("PRODUCT_DEFINITION_FORMATION")
        && !node.entity().contains("RELATIONSHIP")
}

pub fn formation_of(definition: Node<'_>) -> Option<Node<'_>> {
    definition.field(OWNER).node().ok()
}

pub fn product_of(definition: Node<'_>) -> Option<Node<'_>> {
    formation_of(definition)?.field(OWNER).node().ok()
}

/// The definitions that a product, a version, a definition or an occurrence stands for. None for
/// any other instance.
pub fn definitions_of<'r>(node: Node<'r>) -> Vec<Node<'r>> {
    let of_formation = |formation: Node<'r>| formation.users().filter(|&user| is_definition(user));
    if is_definition(node) {
        vec![node]
    } else if is_usage(node) {
        super::assembly::definition(node.field(USAGE_COMPONENT)).into_iter().collect()
    } else if node.entity() == "PRODUCT" {
        node.users().filter(|&user| is_formation(user)).flat_map(of_formation).collect()
    } else if is_formation(node) {
        of_formation(node).collect()
    } else {
        Vec::new()
    }
}

/// The usages in which a definition is the assembly, or is the component.
pub fn usages_with(definition: Node<'_>, end: usize) -> impl Iterator<Item = Node<'_>> {
    definition.users().filter(move |&user| is_usage(user) && user.field(end).refers_to(definition))
}

/// The `product_definition_shape`s of a definition or a usage.
pub fn shapes_of(owner: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    owner.users().filter(|user| user.kind == EntityKind::DefinitionShape)
}

/// The plain aspects of a definition's shape. Hybrid models keep their surfaces there.
pub fn aspects_of(definition: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    shapes_of(definition).flat_map(Node::users).filter(|user| user.entity() == "SHAPE_ASPECT")
}

/// The representations of those aspects.
pub fn aspect_representations(definition: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    aspects_of(definition).flat_map(Node::users).flat_map(represented_by)
}

/// The representations that give the shape of a property definition.
pub fn represented_by(property: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let links = property.users().filter(|user| user.kind == EntityKind::ShapeDefinition);
    links.filter_map(|link| link.field(1).node().ok())
}

/// The representations of a part's own shape, without those of its components.
pub fn representations_of(definition: Node<'_>) -> Vec<Node<'_>> {
    let mut found: Vec<_> = shapes_of(definition).flat_map(represented_by).collect();
    let mut seen: FxHashSet<_> = found.iter().map(|node| node.row).collect();
    let mut visited = 0;
    while let Some(&representation) = found.get(visited) {
        visited += 1;
        for twin in twins_of(representation) {
            // The shape of another part is no part of this one, however the two are linked.
            if definition_shown_by(twin).is_none() && seen.insert(twin.row) {
                found.push(twin);
            }
        }
    }
    found
}

/// The representations that are tied to this one in the same place. Exporters keep a part's
/// placement in one and its solids in another.
fn twins_of(representation: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let ties = representation.users().filter(|user| {
        user.kind == EntityKind::ShapeRelationship
            && user.users().all(|placement| placement.kind != EntityKind::UsagePlacement)
    });
    let ends = ties.flat_map(|tie| [tie.field(2), tie.field(3)]);
    ends.filter_map(|end| end.node().ok()).filter(move |end| end.row != representation.row)
}

/// The definition whose shape is this very representation.
pub fn definition_shown_by(representation: Node<'_>) -> Option<Node<'_>> {
    definitions_shown_by(representation).next()
}

fn definitions_shown_by(representation: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let links = representation.users().filter(|user| user.kind == EntityKind::ShapeDefinition);
    let owners = links.filter_map(|link| link.field(0).node().ok()?.field(OWNER).node().ok());
    owners.filter(|&owner| is_definition(owner))
}

/// What is directly below a piece of a shape, down to faces. A mapped item leads to its
/// representation, unless that is another part.
pub fn pieces_in(piece: Node<'_>) -> Vec<Node<'_>> {
    match piece.kind {
        EntityKind::Representation => {
            let items = piece.attribute(REPRESENTATION_ITEMS).nodes();
            items.filter(|item| !item.kind.is_auxiliary()).collect()
        }
        EntityKind::Group => piece.constituents().flatten().collect(),
        EntityKind::Collection => piece.field(0).nodes().collect(),
        EntityKind::MappedItem => {
            let mapped = piece.field(0).node().and_then(|map| map.field(1).node());
            mapped.into_iter().filter(|&at| definition_shown_by(at).is_none()).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether a piece has pieces below it, or would have if it were not empty.
pub fn is_holder(piece: Node<'_>) -> bool {
    matches!(
        piece.kind,
        EntityKind::Representation
            | EntityKind::Group
            | EntityKind::Collection
            | EntityKind::MappedItem
    )
}

/// All that holds a piece of geometry, nearest first, up to and with its representations.
pub fn holders_of(piece: Node<'_>) -> Vec<Node<'_>> {
    let mut found = vec![piece];
    let mut seen = FxHashSet::from_iter([piece.row]);
    let mut visited = 0;
    while let Some(&lower) = found.get(visited) {
        visited += 1;
        if lower.kind == EntityKind::Representation && definition_shown_by(lower).is_some() {
            continue;
        }
        let uppers: Vec<_> = if lower.kind == EntityKind::Representation {
            let maps = lower.users().filter(|user| user.entity() == "REPRESENTATION_MAP");
            let mapped =
                maps.flat_map(Node::users).filter(|user| user.kind == EntityKind::MappedItem);
            twins_of(lower).chain(mapped).collect()
        } else {
            let is_geometry =
                |kind: EntityKind| kind.is_geometry() || kind == EntityKind::Representation;
            lower.users().filter(|user| is_geometry(user.kind)).collect()
        };
        found.extend(uppers.into_iter().filter(|upper| seen.insert(upper.row)));
    }
    found.split_off(1)
}

/// The parts to whose shape a piece of geometry or a representation belongs. Mostly one.
pub fn parts_with(piece: Node<'_>) -> Vec<Node<'_>> {
    if !piece.kind.is_geometry() && piece.kind != EntityKind::Representation {
        return Vec::new();
    }
    let holders = std::iter::once(piece).chain(holders_of(piece));
    let representations = holders.filter(|holder| holder.kind == EntityKind::Representation);
    let mut seen = FxHashSet::default();
    representations.flat_map(definitions_shown_by).filter(|part| seen.insert(part.row)).collect()
}

/// The assembly of an occurrence, the first assembly that uses a part, or the part of a face.
pub fn container(node: Node<'_>) -> Option<Node<'_>> {
    let usage = match definitions_of(node).first() {
        _ if is_usage(node) => node,
        Some(&definition) => usages_with(definition, USAGE_COMPONENT).next()?,
        None => return parts_with(node).into_iter().next(),
    };
    super::assembly::definition(usage.field(USAGE_ASSEMBLY)).ok()
}

/// The instances and positions of the name that viewers show for a part or an occurrence.
pub fn name_places(node: Node<'_>) -> Vec<(Row, usize)> {
    if !is_usage(node) {
        let product = definitions_of(node).into_iter().find_map(product_of);
        return product.map(|product| (product.row, PRODUCT_NAME)).into_iter().collect();
    }
    let mut places = vec![(node.row, USAGE_NAME)];
    // Viewers prefer the description, which exporters often fill with the name.
    let description = node.field(USAGE_DESCRIPTION).text();
    if description.is_some() && description == node.field(USAGE_NAME).text() {
        places.push((node.row, USAGE_DESCRIPTION));
    }
    places
}
