//! IFC instances and values in a few words, for people. The text is not yet safe for a terminal.

use crate::product::wording::{plain_value, with_unit};
use crate::text::listed;

use super::classification::Classification;
use super::facts::{classification_fact, fact_value, material_fact};
use super::material::uses_in;
use super::object::{Attribute, Object};
use super::property::{Origin, Property, PropertySet, PropertyValue};
use super::relation::Relationship;
use super::unit::{ProjectUnits, read_unit};

/// How many members of a list are named.
const MOST_NAMED: usize = 3;

/// What a row says of an instance: `Length = 4.17 m`, a name, or a relationship's ends. Seen
/// `from` one end, a relationship gives only the other. None if there is nothing to say.
pub fn caption(
    object: Object<'_>,
    from: Option<Object<'_>>,
    units: &ProjectUnits,
) -> Option<String> {
    if let Some(relationship) = Relationship::of(object) {
        return Some(match from {
            Some(from) => end_text(relationship.other_end(from), units),
            None => {
                let relating = end_text(relationship.relating(), units);
                format!("{relating}: {}", end_text(relationship.related(), units))
            }
        });
    }
    if let Some(property) = Property::of(object) {
        return Some(format!("{} = {}", property.name, value_text(&property.value(), units)));
    }
    short_name(object, units)
}

/// `4.17 m`, `10 mm to 20 mm`, `red, green`. An unset value is `$`.
pub fn value_text(value: &PropertyValue<'_>, units: &ProjectUnits) -> String {
    fact_value(value, units).to_string()
}

/// Its name or, failing that, its entity and id.
fn named(object: Object<'_>, units: &ProjectUnits) -> String {
    short_name(object, units).unwrap_or_else(|| format!("{} {}", object.label(), object.id()))
}

/// Follows no property and no relationship, so that no cycle of them can make it recurse.
pub fn short_name(object: Object<'_>, units: &ProjectUnits) -> Option<String> {
    let entity = object.entity();
    let name = if let Some(set) = PropertySet::of(object) {
        set.name.into_owned()
    } else if let Some(classification) = Classification::of(object) {
        classification_fact(&classification).text()
    } else if entity.ends_with("UNIT") || entity.ends_with("UNITWITHOFFSET") {
        unit_text(object)?
    } else if entity == "IFCCOLOURRGB" {
        super::style::rgb(object)?.to_string()
    } else if let Some(name) = object.name().filter(|name| !name.trim().is_empty()) {
        name.into_owned()
    } else if entity.starts_with("IFCMATERIAL") {
        materials_text(object, units)
    } else {
        return None;
    };
    Some(name).filter(|name| !name.trim().is_empty())
}

fn unit_text(object: Object<'_>) -> Option<String> {
    if object.entity() != "IFCMEASUREWITHUNIT" {
        return Some(read_unit(object)?.symbol);
    }
    let [value, unit] = object.leading();
    Some(with_unit(plain_value(&value.value()), unit.object().and_then(read_unit).as_ref()))
}

fn materials_text(definition: Object<'_>, units: &ProjectUnits) -> String {
    let uses = uses_in(definition, Origin::Own);
    let facts = uses.iter().filter_map(|used| material_fact(used, units));
    listed(facts.map(|fact| fact.text()), MOST_NAMED)
}

fn end_text(end: Attribute<'_>, units: &ProjectUnits) -> String {
    let names: Vec<String> = end.objects().take(MOST_NAMED).map(|at| named(at, units)).collect();
    // Commas are counted because looking up a million members would take too long for a row.
    let count = memchr::memchr_iter(b',', end.parameter.text).count() + 1;
    match count - names.len().min(count) {
        _ if names.is_empty() => "nothing".to_owned(),
        0 => names.join(", "),
        more => format!("{} and {} more", names.join(", "), crate::text::thousands(more)),
    }
}
