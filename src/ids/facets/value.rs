//! From the values of a model to those that IDS compares.

use crate::ids::constraint::{Scalar, Unjudged};
use crate::ids::data_type::{self, base_of};
use crate::part21::Form;
use crate::product::ifc::{Base, Object, TypedValue};
use crate::registry::Type;

use super::Context;

/// In every edition, a real attribute whose name ends so is a length.
const LENGTHS: [&str; 6] = ["Width", "Height", "Elevation", "Thickness", "Depth", "Diameter"];
/// The one exception.
const RATIO: &str = "PanelWidth";

const TARGET_SYSTEM: usize = 1;
/// The eastings, northings and height of a map conversion.
const MAP_COORDINATES: [usize; 3] = [2, 3, 4];
const QUANTITY_UNIT: usize = 2;
const QUANTITY_VALUE: usize = 3;

/// The value of an attribute. A stand-in has no types, but the commonest are known by name.
pub fn attribute_value(object: Object<'_>, position: usize) -> TypedValue<'_> {
    let mut typed = TypedValue::of_attribute(object, position);
    typed.unit = stated_unit(object, position);
    let instance_type = object.model.instance_type_of(object.row);
    let is_names_only = instance_type.registry.as_ref().is_some_and(|at| at.is_names_only());
    if !is_names_only || object.at(position).type_name().is_some() {
        return typed;
    }
    let name = instance_type.field_name(position);
    let is_real = instance_type.described().is_some_and(|(registry, layout)| {
        let slot = layout.slots.get(position);
        slot.is_some_and(|slot| matches!(registry.declared(slot).ty, Type::Real))
    });
    let is_length = is_real && name != RATIO && LENGTHS.iter().any(|end| name.ends_with(end));
    typed.data_type = if is_length { Some("IFCLENGTHMEASURE") } else { None };
    typed
}

/// The unit of an attribute, where that need not be the project's.
fn stated_unit(object: Object<'_>, position: usize) -> Option<Object<'_>> {
    let entity = object.entity();
    if entity.starts_with("IFCMAPCONVERSION") && MAP_COORDINATES.contains(&position) {
        object.at(TARGET_SYSTEM).object()?.get("MapUnit")?.object()
    } else if entity.starts_with("IFCQUANTITY") && position == QUANTITY_VALUE {
        object.at(QUANTITY_UNIT).object()
    } else {
        None
    }
}

/// Whether it counts as no value: unset, an empty text or list, or a logical unknown.
pub fn is_empty(typed: &TypedValue<'_>) -> bool {
    match typed.value.parameter.form() {
        Form::Unset | Form::Derived => true,
        Form::String => typed.value.parameter.text == b"''",
        Form::List(mut elements) => elements.next().is_none(),
        Form::Enumeration(item) => item.eq_ignore_ascii_case(b"U") && !is_enumeration(typed),
        _ => typed.value.is_unset(),
    }
}

/// None for a reference or a list, which no value of an IDS equals.
pub fn scalar<'m>(
    typed: &TypedValue<'m>,
    context: &Context,
) -> Result<Option<Scalar<'m>>, Unjudged> {
    let value = typed.value;
    if let Some(text) = value.text() {
        return Ok(Some(Scalar::Text(text)));
    }
    if let Some(item) = value.item_in_capitals() {
        return Ok(Some(match &*item {
            "T" | "F" if !is_enumeration(typed) => Scalar::Boolean(item == "T"),
            _ => Scalar::Text(item),
        }));
    }
    let Some(number) = value.number() else { return Ok(None) };
    // Writers are careless about the decimal point, so the type decides where it is known.
    let is_integer = match typed.data_type.and_then(base_of) {
        Some(Base::Integer) => number.fract() == 0.0,
        Some(Base::Real | Base::Count) => false,
        _ => matches!(value.parameter.form(), Form::Integer),
    };
    if is_integer {
        return Ok(Some(Scalar::Integer(number as i64)));
    }
    if typed.data_type.is_none() && !context.has_types && context.has_units {
        // It may be a measure, which would have to be converted.
        return Err(Unjudged::NeedsSchema);
    }
    let in_si = context.units.in_si(typed).ok_or(Unjudged::Unit)?;
    Ok(Some(Scalar::Real(in_si)))
}

/// For a message. A number is in SI units, as in the IDS, and then as written if that differs.
pub fn describe(typed: &TypedValue<'_>, context: &Context) -> String {
    const LONGEST: usize = 60;
    match scalar(typed, context) {
        Ok(Some(Scalar::Real(in_si))) => match (typed.value.number(), context.units.of(typed)) {
            (Some(written), Some(unit)) if written != in_si => {
                format!("{} ({} {})", Scalar::Real(in_si), Scalar::Real(written), unit.symbol)
            }
            _ => Scalar::Real(in_si).to_string(),
        },
        Ok(Some(scalar)) => scalar.to_string(),
        _ => crate::text::shortened(&format!("{:#}", typed.value.value()), LONGEST).into_owned(),
    }
}

fn is_enumeration(typed: &TypedValue<'_>) -> bool {
    typed.data_type.is_some_and(data_type::is_enumeration)
}
