//! STEP's units of any quantity, and the measures that have them.

use crate::product::facts::Quantity;
use crate::product::reader::{Field, Node};
use crate::product::units::{Unit, si_unit};

/// How many units may take part in defining one. It ends cycles.
const MOST_DEFINITIONS: usize = 64;

/// The value and the unit of a `measure_with_unit`, which end every simple instance of one.
pub fn measure_fields(measure: Node<'_>) -> [Field<'_>; 2] {
    [1, 0].map(|from_end| {
        let in_part = measure.field_of_part("MEASURE_WITH_UNIT", from_end);
        in_part.unwrap_or_else(|| measure.field_from_end(from_end))
    })
}

pub fn quantity_of(measure: Node<'_>) -> Quantity {
    let [value, unit] = measure_fields(measure);
    let unit = unit.node().ok().and_then(read_unit).map(|unit| unit.symbol);
    Quantity { value: value.value(), unit }
}

/// None if the instance is no unit, or its definition is broken.
pub fn read_unit(unit: Node<'_>) -> Option<Unit> {
    let mut definitions_left = MOST_DEFINITIONS;
    read_within(unit, &mut definitions_left)
}

fn read_within(unit: Node<'_>, definitions_left: &mut usize) -> Option<Unit> {
    *definitions_left = definitions_left.checked_sub(1)?;
    if let Some(name) = unit.field_of_part("SI_UNIT", 0) {
        return si_unit(unit.field_of_part("SI_UNIT", 1)?.item(), name.item()?);
    }
    if let Some(conversion) = unit.field_of_part("CONVERSION_BASED_UNIT", 0) {
        let name = unit.field_of_part("CONVERSION_BASED_UNIT", 1)?.text().unwrap_or_default();
        let [factor, base] = measure_fields(conversion.node().ok()?);
        let base = read_within(base.node().ok()?, definitions_left)?;
        return Some(base.converted(&name, factor.number().ok()?));
    }
    if let Some(name) = unit.field_of_part("CONTEXT_DEPENDENT_UNIT", 0) {
        return Some(Unit::named(&name.text()?));
    }
    // A derived unit, or a subtype of it such as `volume_unit`.
    let elements = unit.field_of_part("DERIVED_UNIT", 0).unwrap_or_else(|| unit.field(0));
    let mut powers = Vec::new();
    for element in elements.nodes().filter(|node| node.entity() == "DERIVED_UNIT_ELEMENT") {
        let base = read_within(element.field(0).node().ok()?, definitions_left)?;
        powers.push((base, element.field(1).number().ok()?));
    }
    if powers.is_empty() { None } else { Some(Unit::product(&powers)) }
}
