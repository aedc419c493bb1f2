//! Following references by the names of entities and attributes, and tables of such names.

use std::sync::OnceLock;

use crate::model::{Instance, InstanceManager, InstanceType, Row, RowSet};

/// Entity or attribute names with spaces between them.
pub type Names = &'static str;

/// Whether the type is one of these entities or a subtype.
pub fn is_any(instance_type: &InstanceType, entities: Names) -> bool {
    entities.split_whitespace().any(|entity| instance_type.is_named(entity))
}

/// Whether every part of the type is: a point that is also an annotation is no mere point.
pub fn is_only(instance_type: &InstanceType, entities: Names) -> bool {
    let Some((registry, layout)) = instance_type.described() else { return false };
    let entities = entities.split_whitespace().filter_map(|name| registry.find_entity(name));
    let is_listed = |&leaf| entities.clone().any(|entity| registry.is_subtype(leaf, entity));
    layout.leaves.iter().all(is_listed)
}

/// The fields of those of these attributes that the type has.
pub fn fields_named(instance_type: &InstanceType, attributes: Names) -> Vec<usize> {
    attributes.split_whitespace().filter_map(|name| instance_type.find_field(name)).collect()
}

pub fn is_a(model: &InstanceManager, row: Row, entity: &str) -> bool {
    model.instance_type_of(row).is_named(entity)
}

/// The live instances that a field refers to.
pub fn in_field(instance: &Instance<'_>, field: usize) -> Vec<Row> {
    let references = instance.parameter(field).into_iter().flat_map(|at| at.references());
    references.filter_map(|(id, _)| instance.model.find(id)).collect()
}

/// The live instances that an attribute refers to; none if the instance has no such attribute.
pub fn all_in(model: &InstanceManager, row: Row, attribute: &str) -> Vec<Row> {
    let instance = model.instance(row);
    match instance.instance_type.find_field(attribute) {
        Some(field) => in_field(&instance, field),
        None => Vec::new(),
    }
}

pub fn one_in(model: &InstanceManager, row: Row, attribute: &str) -> Option<Row> {
    all_in(model, row, attribute).first().copied()
}

/// The users of `row` that are of an entity.
pub fn users_of_entity(
    model: &InstanceManager,
    row: Row,
    entity: &str,
) -> impl Iterator<Item = Row> {
    model.users(model.id(row)).filter(move |&user| is_a(model, user, entity))
}

/// Those of them that refer to it through an attribute.
pub fn users_through(
    model: &InstanceManager,
    row: Row,
    entity: &str,
    attribute: &str,
) -> impl Iterator<Item = Row> {
    users_of_entity(model, row, entity)
        .filter(move |&user| all_in(model, user, attribute).contains(&row))
}

/// The live instances of an entity and its subtypes, type by type. Each is found when asked for.
pub fn all_of_entity(model: &InstanceManager, entity: &str) -> impl Iterator<Item = Row> {
    let types = model.instance_types().filter(move |(_, found, _)| found.is_named(entity));
    types.flat_map(|(id, ..)| model.rows_of_instance_type(id))
}

/// The live rows whose type passes the test.
pub fn rows_of_types(model: &InstanceManager, wanted: impl Fn(&InstanceType) -> bool) -> RowSet {
    let mut is_wanted = vec![false; model.instance_type_limit()];
    for (id, instance_type, _) in model.instance_types() {
        is_wanted[id.index()] = wanted(instance_type);
    }
    model.rows().filter(|&row| is_wanted[model.instance_type_id(row).index()]).collect()
}

/// `starts` and all that `next` leads to from them, each once, in the order found.
pub fn reachable(starts: &[Row], next: impl Fn(Row) -> Vec<Row>) -> Vec<Row> {
    let mut seen = RowSet::default();
    let mut found: Vec<Row> = starts.iter().copied().filter(|&row| seen.insert(row)).collect();
    let mut visited = 0;
    while let Some(&row) = found.get(visited) {
        found.extend(next(row).into_iter().filter(|&other| seen.insert(other)));
        visited += 1;
    }
    found
}

/// What follows from an instance's type alone, worked out when first asked for.
pub struct PerType<T> {
    cells: Vec<OnceLock<T>>,
    derive: fn(&InstanceType) -> T,
}

impl<T> PerType<T> {
    pub fn new(model: &InstanceManager, derive: fn(&InstanceType) -> T) -> Self {
        Self { cells: (0..model.instance_type_limit()).map(|_| OnceLock::new()).collect(), derive }
    }

    pub fn of(&self, model: &InstanceManager, row: Row) -> &T {
        let id = model.instance_type_id(row);
        self.cells[id.index()].get_or_init(|| (self.derive)(model.instance_type(id)))
    }
}
