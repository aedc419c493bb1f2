//! From the content of a cell, which a user may have changed, to a value.

use rusqlite::types::ValueRef;
use serde_json::{Number, Value as Json};

use crate::part21::{InstanceId, Value, parse_value};
use crate::text::shortened;

use super::kind::ColumnKind;

/// How many characters of a bad value a message quotes.
const MOST_QUOTED: usize = 60;
/// Up to here a real holds every whole number exactly.
const LARGEST_WHOLE_REAL: f64 = 9e15;

/// The value that a cell stands for, or why it is none.
pub fn value_of(cell: ValueRef<'_>, kind: &ColumnKind) -> Result<Value, String> {
    let text = |bytes| str::from_utf8(bytes).map_err(|_| "the text is not UTF-8".to_owned());
    let json = match cell {
        ValueRef::Null if *kind == ColumnKind::Derived => return Ok(Value::Derived),
        ValueRef::Null => Json::Null,
        ValueRef::Integer(integer) => integer.into(),
        ValueRef::Real(real) if real.is_finite() => real.into(),
        ValueRef::Real(real) => {
            return Err(format!("{real} is not a number that Part 21 can hold"));
        }
        ValueRef::Blob(bytes) => return from_part21(text(bytes)?),
        ValueRef::Text(bytes) => match (kind, serde_json::from_slice(bytes)) {
            (ColumnKind::Aggregate(_), Err(error)) => {
                return Err(format!("expected a JSON array, but: {error}"));
            }
            (ColumnKind::Select | ColumnKind::Any, Err(error)) if bytes.starts_with(b"{") => {
                return Err(format!("bad JSON: {error}"));
            }
            (ColumnKind::Aggregate(_) | ColumnKind::Select | ColumnKind::Any, Ok(json)) => json,
            _ => text(bytes)?.into(),
        },
    };
    let value = from_json(&json, kind)?;
    // Names and digits were taken as given, and must not smuggle in syntax.
    match from_part21(&value.to_string())? {
        same if same == value => Ok(value),
        _ => Err(format!("{} is not a value", quoted(&json))),
    }
}

fn from_part21(text: &str) -> Result<Value, String> {
    parse_value(text).map_err(|fault| format!("{}: {}", shortened(text, MOST_QUOTED), fault.cause))
}

fn from_json(json: &Json, kind: &ColumnKind) -> Result<Value, String> {
    let value = match (kind, json) {
        (_, Json::Null) => Some(Value::Unset),
        (_, Json::Object(_)) => return from_object(json),
        (ColumnKind::Integer, Json::Number(number)) => whole(number).map(Value::Integer),
        (ColumnKind::Reference | ColumnKind::Select, Json::Number(number)) if number.is_u64() => {
            number.as_u64().map(|id| Value::Reference(InstanceId(id)))
        }
        (ColumnKind::Number | ColumnKind::Any, Json::Number(number)) if number.is_i64() => {
            number.as_i64().map(Value::Integer)
        }
        (
            ColumnKind::Real | ColumnKind::Number | ColumnKind::Select | ColumnKind::Any,
            Json::Number(number),
        ) => number.as_f64().map(Value::Real),
        (ColumnKind::String | ColumnKind::Select | ColumnKind::Any, Json::String(text)) => {
            Some(Value::String(text.clone()))
        }
        (ColumnKind::Binary, Json::String(digits)) => {
            Some(Value::Binary(digits.to_ascii_uppercase()))
        }
        (ColumnKind::Enumeration, Json::String(text)) => Some(item(text)),
        (ColumnKind::Logical | ColumnKind::Select | ColumnKind::Any, Json::Bool(truth)) => {
            Some(item(if *truth { "T" } else { "F" }))
        }
        (ColumnKind::Logical, Json::Number(number)) => match whole(number) {
            Some(0) => Some(item("F")),
            Some(1) => Some(item("T")),
            _ => None,
        },
        (ColumnKind::Logical, Json::String(text)) => logical(text),
        (ColumnKind::Aggregate(inner), Json::Array(elements)) => return list(elements, inner),
        (ColumnKind::Any, Json::Array(elements)) => return list(elements, kind),
        _ => None,
    };
    value.ok_or_else(|| format!("expected {}, found {}", wanted(kind), quoted(json)))
}

fn wanted(kind: &ColumnKind) -> String {
    match kind {
        ColumnKind::Reference => "the id of an instance".into(),
        ColumnKind::Logical => "1, 0 or 'UNKNOWN'".into(),
        ColumnKind::Derived => "NULL, since the attribute is derived".into(),
        ColumnKind::Aggregate(_) => "a JSON array".into(),
        ColumnKind::Select => r#"an id or {"type": …, "value": …}"#.into(),
        kind => format!("a value of type {kind}"),
    }
}

fn quoted(json: &Json) -> String {
    shortened(&json.to_string(), MOST_QUOTED).into_owned()
}

/// With or without its dots.
fn item(text: &str) -> Value {
    Value::Enumeration(text.trim_matches('.').to_ascii_uppercase())
}

fn logical(text: &str) -> Option<Value> {
    match text.trim_matches('.').to_ascii_uppercase().as_str() {
        "T" | "TRUE" => Some(item("T")),
        "F" | "FALSE" => Some(item("F")),
        "U" | "UNKNOWN" => Some(item("U")),
        _ => None,
    }
}

/// SQL arithmetic readily turns an integer into a real.
fn whole(number: &Number) -> Option<i64> {
    if let Some(integer) = number.as_i64() {
        return Some(integer);
    }
    let real = number.as_f64()?;
    if real.fract() == 0.0 && real.abs() < LARGEST_WHOLE_REAL { Some(real as i64) } else { None }
}

fn list(elements: &[Json], kind: &ColumnKind) -> Result<Value, String> {
    elements
        .iter()
        .map(|element| from_json(element, kind))
        .collect::<Result<_, _>>()
        .map(Value::List)
}

/// The inverse of `Value::to_json` for the values that it writes as objects.
fn from_object(json: &Json) -> Result<Value, String> {
    let text = |key: &str| json.get(key).and_then(Json::as_str);
    if let (Some(name), Some(inside)) = (text("type"), json.get("value")) {
        let inside = from_json(inside, &ColumnKind::Any)?;
        return Ok(Value::Typed(name.to_ascii_uppercase(), Box::new(inside)));
    }
    if let Some(written) = text("text") {
        return from_part21(written);
    }
    for (key, kind) in [
        ("ref", ColumnKind::Reference),
        ("enum", ColumnKind::Enumeration),
        ("binary", ColumnKind::Binary),
    ] {
        if let Some(inside) = json.get(key) {
            return from_json(inside, &kind);
        }
    }
    Err(format!(r#"expected {{"type": …, "value": …}}, found {}"#, quoted(json)))
}
