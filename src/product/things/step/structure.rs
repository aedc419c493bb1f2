//! From a product to its definitions, their occurrences and their shapes.

use crate::model::{InstanceManager, Row};
use crate::product::things::lookup::{all_in, is_a, one_in, users_of_entity, users_through};

pub fn is_occurrence(model: &InstanceManager, row: Row) -> bool {
    is_a(model, row, "assembly_component_usage")
}

/// The definitions that a product, a version, a definition or an occurrence stands for.
pub fn definitions_of(model: &InstanceManager, row: Row) -> Vec<Row> {
    let of_version = |version| users_through(model, version, "product_definition", "formation");
    if is_a(model, row, "product_definition") {
        vec![row]
    } else if is_a(model, row, "product_definition_formation") {
        of_version(row).collect()
    } else if is_a(model, row, "product") {
        users_of_entity(model, row, "product_definition_formation").flat_map(of_version).collect()
    } else if is_occurrence(model, row) {
        child_of(model, row).into_iter().collect()
    } else {
        Vec::new()
    }
}

/// The definition that a usage uses. AP242 may put a `product_definition_occurrence` between.
pub fn child_of(model: &InstanceManager, usage: Row) -> Option<Row> {
    let related = one_in(model, usage, "related_product_definition")?;
    if is_a(model, related, "product_definition_occurrence") {
        return one_in(model, related, "definition");
    }
    Some(related)
}

/// The usages in which a definition is the child.
pub fn usages_of(model: &InstanceManager, definition: Row) -> impl Iterator<Item = Row> {
    let between = users_through(model, definition, "product_definition_occurrence", "definition");
    std::iter::once(definition).chain(between).flat_map(move |related| {
        users_through(model, related, "product_definition_usage", "related_product_definition")
    })
}

fn shape_properties(model: &InstanceManager, owner: Row) -> impl Iterator<Item = Row> {
    users_of_entity(model, owner, "product_definition_shape")
}

/// The representations that are said to be the shape of a definition or an occurrence.
pub fn shapes_of(model: &InstanceManager, owner: Row) -> Vec<Row> {
    let links = shape_properties(model, owner)
        .flat_map(|property| users_of_entity(model, property, "shape_definition_representation"));
    links.filter_map(|link| one_in(model, link, "used_representation")).collect()
}

/// The definitions whose shape a representation is.
pub fn owners_of(model: &InstanceManager, shape: Row) -> impl Iterator<Item = Row> {
    users_of_entity(model, shape, "shape_definition_representation")
        .filter_map(move |link| one_in(model, one_in(model, link, "definition")?, "definition"))
        .filter(move |&owner| is_a(model, owner, "product_definition"))
}

/// Whether a relationship between representations is the placement of an occurrence.
pub fn is_placing(model: &InstanceManager, relationship: Row) -> bool {
    users_of_entity(model, relationship, "context_dependent_shape_representation").next().is_some()
}

/// The representations that are joined to this one as parts of the same shape.
pub fn linked_shapes(model: &InstanceManager, shape: Row) -> Vec<Row> {
    let links = users_of_entity(model, shape, "shape_representation_relationship");
    let ends = links
        .filter(|&link| !is_placing(model, link))
        .flat_map(|link| ["rep_1", "rep_2"].map(|end| one_in(model, link, end)));
    ends.flatten().filter(|&end| end != shape).collect()
}

/// The relationships that place an occurrence in its assembly.
fn placings(model: &InstanceManager, occurrence: Row) -> impl Iterator<Item = Row> {
    shape_properties(model, occurrence)
        .flat_map(move |shape| {
            users_of_entity(model, shape, "context_dependent_shape_representation")
        })
        .filter_map(move |link| one_in(model, link, "representation_relation"))
}

/// The mapped item that shows an occurrence, if the file says which.
fn mapped_item(model: &InstanceManager, occurrence: Row) -> Option<Row> {
    let items = shapes_of(model, occurrence).into_iter();
    let items = items.flat_map(|shape| all_in(model, shape, "items"));
    let mapped: Vec<Row> = items.filter(|&item| is_a(model, item, "mapped_item")).collect();
    if let [only] = mapped[..] { Some(only) } else { None }
}

/// Whether the file says which placement belongs to the occurrence, or its part has no shape.
pub fn is_placed(model: &InstanceManager, occurrence: Row) -> bool {
    let is_mapped = |shape| users_of_entity(model, shape, "representation_map").next().is_some();
    placings(model, occurrence).next().is_some()
        || mapped_item(model, occurrence).is_some()
        || !child_of(model, occurrence)
            .is_some_and(|child| shapes_of(model, child).into_iter().any(is_mapped))
}

/// An item of an assembly's shape that is there for one of its occurrences.
pub struct PlacingItem {
    pub item: Row,
    /// The shape that lists it, if one does.
    pub shape: Option<Row>,
    /// Whether it is there for nothing else.
    pub is_exclusive: bool,
}

pub fn placing_items(model: &InstanceManager, occurrence: Row) -> Vec<PlacingItem> {
    let parent = one_in(model, occurrence, "relating_product_definition");
    let parent_shapes = parent.map(|parent| shapes_of(model, parent)).unwrap_or_default();
    let listing = |item: Row| model.users(model.id(item)).find(|user| parent_shapes.contains(user));
    let mut items = Vec::new();
    if let Some(item) = mapped_item(model, occurrence) {
        items.push(PlacingItem { item, shape: listing(item), is_exclusive: true });
    }
    for placing in placings(model, occurrence) {
        let Some(operator) = one_in(model, placing, "transformation_operator") else { continue };
        // Exporters disagree on which of the two is the assembly's.
        let ends = ["transform_item_2", "transform_item_1"].into_iter();
        let mut ends = ends.filter_map(|end| one_in(model, operator, end));
        let Some(item) = ends.find(|&item| listing(item).is_some()) else { continue };
        let shape = listing(item);
        // A shape's first item is its origin, and it must have one.
        let is_exclusive = model.users(model.id(item)).count() == 2
            && model.users(model.id(operator)).count() == 1
            && shape.and_then(|shape| model.instance(shape).constituents().next()) != Some(item);
        items.push(PlacingItem { item, shape, is_exclusive });
    }
    items
}
