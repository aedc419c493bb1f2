//! What the name of an IFC data type says about its values, so that no schema is needed.

use crate::product::ifc::Base;

use super::constraint::{Constraint, parse_boolean, parse_integer, parse_real};

/// None where the name does not tell: an enumeration, or a type that no property has.
pub fn base_of(data_type: &str) -> Option<Base> {
    let name = data_type.to_ascii_uppercase();
    let is_numeric = name == "IFCREAL" || name.ends_with("MEASURE");
    match Base::of(&name) {
        // That is also its answer for a name that it does not know.
        Base::Real if !is_numeric => None,
        base => Some(base),
    }
}

pub fn is_enumeration(data_type: &str) -> bool {
    data_type.to_ascii_uppercase().ends_with("ENUM")
}

/// Why no value of this type could meet the constraint as it is written.
pub fn objection(data_type: &str, constraint: &Constraint) -> Option<String> {
    let (noun, can_read): (_, fn(&str) -> bool) = match base_of(data_type)? {
        Base::Boolean => ("`true` or `false`", |text| parse_boolean(text).is_some()),
        Base::Integer => ("a whole number", |text| parse_integer(text).is_some()),
        Base::Real | Base::Count => ("a number", |text| parse_real(text).is_some()),
        Base::Text | Base::Logical | Base::Other => return None,
    };
    if !constraint.patterns.is_empty() {
        return Some(format!("a pattern matches text, not {noun}"));
    }
    let wrong = constraint.options.iter().find(|option| !can_read(option))?;
    Some(format!("`{wrong}` is not {noun}"))
}
