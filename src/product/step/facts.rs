//! Gathers what is known of a STEP part, occurrence, solid or face.

use crate::model::Row;
use crate::product::facts::{Facts, Link};
use crate::product::kind::EntityKind;
use crate::product::reader::{Node, NodeReader};

use super::assembly::{definition, product_names};
use super::document::{external_files, is_document};
use super::part::{
    ITEM_NAME, USAGE_ASSEMBLY, USAGE_COMPONENT, USAGE_NAME, container, definitions_of, is_usage,
    parts_with,
};
use super::property::{item_value, materials, properties};
use super::style::{appearance, stated_colour, styled_colour};
use super::unit::{quantity_of, read_unit};

/// The parts and assemblies.
pub fn subjects<'r>(reader: &'r NodeReader<'r>) -> Vec<Row> {
    let all = reader
        .all(|kind| matches!(kind, EntityKind::Definition | EntityKind::DocumentedDefinition));
    all.into_iter().filter(|&node| !is_document(node)).map(|node| node.row).collect()
}

pub fn facts(node: Node<'_>) -> Facts<'static> {
    let part = definitions_of(node).into_iter().next();
    let (name, whole) = match part {
        Some(part) if is_usage(node) => (node.field(USAGE_NAME).text(), Some(part)),
        Some(part) => (part_name(part), None),
        None => (own_name(node), parts_with(node).into_iter().next()),
    };
    let appearance = appearance(node);
    Facts {
        name,
        container: container(node).map(link),
        whole: whole.map(link),
        materials: materials(node),
        colours: appearance.colours(),
        layers: appearance.layers(|row| node.reader.node(row).field(0).text()),
        external_files: part.map(external_files).unwrap_or_default(),
        properties: properties(node),
        ..Facts::new(node.row)
    }
}

/// A part's name, a value with its unit, a colour, or the ends of a usage.
pub fn caption(node: Node<'_>, from: Option<Row>) -> Option<String> {
    let entity = node.entity();
    if is_usage(node) {
        let ends = [USAGE_ASSEMBLY, USAGE_COMPONENT].map(|end| definition(node.field(end)).ok());
        let others = ends.into_iter().flatten().filter(|end| Some(end.row) != from);
        let names: Vec<String> = others.filter_map(part_name).collect();
        return Some(names.join(": ")).filter(|text| !text.is_empty());
    }
    if let Some(&part) = definitions_of(node).first() {
        return part_name(part);
    }
    if node.kind == EntityKind::DefinitionShape {
        return part_name(*definitions_of(node.field(2).node().ok()?).first()?);
    }
    if entity.contains("STYLED_ITEM") {
        return Some(styled_colour(node)?.0.to_string());
    }
    if let Some((colour, _)) = stated_colour(node) {
        return Some(colour.to_string());
    }
    if node.kind != EntityKind::Point
        && let Some((_, value)) = item_value(node, node)
    {
        return Some(match node.attribute(ITEM_NAME).text() {
            Some(name) => format!("{name} = {value}"),
            None => value.to_string(),
        });
    }
    if entity.ends_with("MEASURE_WITH_UNIT") && !entity.starts_with("UNCERTAINTY") {
        return Some(quantity_of(node).to_string());
    }
    if entity.ends_with("_UNIT") {
        return read_unit(node).map(|unit| unit.symbol);
    }
    None
}

fn part_name(definition: Node<'_>) -> Option<String> {
    let (id, name) = product_names(definition);
    name.or(id)
}

fn own_name(node: Node<'_>) -> Option<String> {
    node.reader.job.model.instance(node.row).name().map(|name| name.into_owned())
}

fn link(definition: Node<'_>) -> Link {
    Link { row: definition.row, name: part_name(definition) }
}
