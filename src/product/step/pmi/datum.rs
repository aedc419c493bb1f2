//! Datums, their targets, and the references to them in a frame.

use super::entities::{Attribute, Entity};
use super::features::{geometry_of, related_to};
use super::item::{PmiDetail, PmiItem};
use super::measure::Measure;
use super::symbols::modifier_symbols;

use crate::order::Reorder;

const REFERENCE: &str = "general_datum_reference";
const VALUED_MODIFIER: &str = "datum_reference_modifier_with_value";
/// Real common datums nest twice at most and have a few members. These limits end a cycle.
const DEEPEST_NESTING: usize = 3;
const MOST_MEMBERS: usize = 16;
const UNREADABLE: &str = "?";

/// One compartment of a frame.
pub struct DatumReference {
    /// `A`, or `A-B` for a common datum.
    pub name: String,
    /// With modifiers.
    pub text: String,
}

/// The compartments for a set of datum systems or, as before AP242, of numbered references.
pub fn references_in(system: Attribute<'_>) -> Vec<DatumReference> {
    let mut members: Vec<Entity<'_>> = system.entities().collect();
    let precedence = |member: &Entity<'_>| member.get("datum_reference", 0).number().unwrap_or(0.0);
    members.order_by(|a, b| precedence(a).total_cmp(&precedence(b)));
    let mut references = Vec::new();
    for member in members {
        if member.is("datum_system") {
            // A compartment that is missing keeps its place: precedence goes by position.
            let compartments = member.get("datum_system", 0).elements();
            references.extend(compartments.map(|at| read_reference(at.entity(), 0)));
        } else {
            references.push(read_reference(Some(member), 0));
        }
    }
    references
}

fn read_reference(reference: Option<Entity<'_>>, depth: usize) -> DatumReference {
    let plain = |name: String| DatumReference { text: name.clone(), name };
    let Some(reference) = reference else { return plain(UNREADABLE.to_owned()) };
    if reference.is("datum") {
        return plain(name_of(reference));
    }
    let bases = bases_of(reference);
    if bases.is_empty() || bases.len() > MOST_MEMBERS || depth > DEEPEST_NESTING {
        reference.report_fault();
        return plain(UNREADABLE.to_owned());
    }
    let members: Vec<DatumReference> =
        bases.into_iter().map(|base| read_reference(base, depth + 1)).collect();
    let names: Vec<&str> = members.iter().map(|member| member.name.as_str()).collect();
    let texts: Vec<&str> = members.iter().map(|member| member.text.as_str()).collect();
    let modifiers = modifiers_of(reference);
    let mut text = texts.join("-");
    if members.len() > 1 && (depth > 0 || !modifiers.is_empty()) {
        text = format!("({text})");
    }
    for modifier in modifiers {
        text = format!("{text} {modifier}");
    }
    DatumReference { name: names.join("-"), text }
}

/// The datum referred to, or the members of a common datum. None stands for one that is missing.
fn bases_of(reference: Entity<'_>) -> Vec<Option<Entity<'_>>> {
    let base = if reference.is(REFERENCE) {
        reference.get(REFERENCE, 0)
    } else {
        reference.get("datum_reference", 1)
    };
    match base.entity() {
        Some(datum) => vec![Some(datum)],
        None => base.elements().map(Attribute::entity).collect(),
    }
}

fn modifiers_of(reference: Entity<'_>) -> Vec<String> {
    let mut keywords = vec![reference.get("referenced_modified_datum", 0).keyword()];
    let mut valued = Vec::new();
    for modifier in reference.get(REFERENCE, 1).elements() {
        keywords.push(modifier.keyword());
        let Some(modifier) = modifier.entity() else { continue };
        let value = Measure::at(modifier.get(VALUED_MODIFIER, 1));
        let value = value.map_or(UNREADABLE.to_owned(), |value| value.text());
        valued.push(match modifier.get(VALUED_MODIFIER, 0).keyword().as_str() {
            "circular or cylindrical" => format!("[⌀{value}]"),
            "spherical" => format!("[S⌀{value}]"),
            "projected" => format!("Ⓟ {value}"),
            _ => format!("[{value}]"),
        });
    }
    keywords.retain(|keyword| !keyword.is_empty());
    let mut symbols = modifier_symbols(&keywords);
    symbols.extend(valued);
    symbols
}

fn name_of(datum: Entity<'_>) -> String {
    let name = datum.get("datum", 0).text().or_else(|| datum.get("shape_aspect", 0).text());
    name.unwrap_or_else(|| {
        datum.report_fault();
        UNREADABLE.to_owned()
    })
}

pub fn read_datum(datum: Entity<'_>) -> PmiItem {
    let name = name_of(datum);
    let detail = if datum.is("common_datum") {
        PmiDetail::CommonDatum { name: name.clone() }
    } else {
        PmiDetail::Datum { name: name.clone() }
    };
    PmiItem::new(datum.id(), &name, geometry_of([datum]), detail)
}

/// The common datum of a compartment, if it has one.
pub fn read_common_datum(compartment: Entity<'_>) -> Option<PmiItem> {
    let members = bases_of(compartment);
    if members.len() < 2 {
        return None;
    }
    let name = read_reference(Some(compartment), 0).name;
    let datums = members.into_iter().flatten().flat_map(bases_of).flatten();
    let detail = PmiDetail::CommonDatum { name: name.clone() };
    Some(PmiItem::new(compartment.id(), &name, geometry_of(datums), detail))
}

pub fn read_target(target: Entity<'_>) -> PmiItem {
    // Some writers put a datum feature between the target and its datum.
    let datum = related_to(target)
        .chain(related_to(target).flat_map(related_to))
        .find(|related| related.is("datum"))
        .map(name_of);
    let number = target.get("datum_target", 0).text().unwrap_or_default();
    let name = match &datum {
        Some(letter) if !number.starts_with(letter) => format!("{letter}{number}"),
        _ => number,
    };
    let shape = target.get("shape_aspect", 1).keyword();
    let mut words = vec![name.clone(), shape.clone()];
    let parameters: Vec<Entity<'_>> =
        target.used_in("property_definition", 2).flat_map(Entity::represented_items).collect();
    let named = |name: &str| {
        parameters.iter().find(|item| item.get("representation_item", 0).keyword() == name)
    };
    let size = |name: &str| named(name).and_then(|&item| Measure::read(item));
    match (size("target diameter"), size("target length"), size("target width")) {
        (Some(diameter), ..) => {
            words.push(format!("⌀{}{}", diameter.text(), diameter.unit_suffix()))
        }
        (None, Some(length), Some(width)) => {
            let width = width.in_unit_of(&length);
            words.push(format!("{} × {}{}", length.text(), width.text(), length.unit_suffix()));
        }
        (None, Some(side), None) | (None, None, Some(side)) => {
            words.push(format!("{}{}", side.text(), side.unit_suffix()));
        }
        (None, None, None) => {}
    }
    // Only a movable target has a direction among its parameters.
    if parameters.iter().any(|item| item.type_name() == "DIRECTION") {
        words.push("movable".to_owned());
    }
    let detail = PmiDetail::Target { name, datum, shape };
    PmiItem::new(target.id(), &words.join(" "), geometry_of([target]), detail)
}
