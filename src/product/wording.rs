//! Values as people read them.

use crate::part21::Value;

use super::units::Unit;

/// Enough for any measurement, and few enough to hide the noise of binary fractions.
const SIGNIFICANT_DIGITS: usize = 12;

/// To this many significant digits.
pub fn rounded(number: f64, digits: usize) -> f64 {
    let decimals = digits - 1;
    format!("{number:.decimals$e}").parse().unwrap_or(number)
}

/// `4.17` for 4.1699999999999999, `3` for 3.0.
pub fn plain_number(number: f64) -> String {
    let rounded = rounded(number, SIGNIFICANT_DIGITS);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-6..1e15).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Without quotes, dots and type names.
pub fn plain_value(value: &Value) -> String {
    match value {
        Value::Real(real) => plain_number(*real),
        Value::String(text) => text.clone(),
        Value::Enumeration(item) => match item.as_str() {
            "T" => "true".to_owned(),
            "F" => "false".to_owned(),
            "U" => "unknown".to_owned(),
            _ => item.clone(),
        },
        Value::Typed(_, inside) => plain_value(inside),
        Value::List(elements) => elements.iter().map(plain_value).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

pub fn with_unit(text: String, unit: Option<&Unit>) -> String {
    match unit {
        Some(unit) if !unit.symbol.is_empty() => format!("{text} {}", unit.symbol),
        _ => text,
    }
}
