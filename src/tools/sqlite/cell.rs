//! From a parameter to the content of a cell, and from a cell to a value.

use std::borrow::Cow;

use rusqlite::types::ValueRef;
use serde_json::Value as Json;

use crate::part21::{Encoding, Form, InstanceId, Parameter, Value, parse_value};
use crate::text::shortened;

use super::kind::Kind;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'m> {
    Null,
    Integer(i64),
    Real(f64),
    Text(Cow<'m, str>),
    /// Part 21 text that does not fit the column, kept as a BLOB.
    TypeMismatch(&'m [u8]),
}

impl<'m> Cell<'m> {
    pub fn of(parameter: Option<Parameter<'m>>, kind: &Kind, encoding: Encoding) -> Self {
        let Some(parameter) = parameter else { return Self::Null };
        let cell = match (kind, parameter.form()) {
            (Kind::Derived, Form::Derived) => Some(Self::Null),
            (Kind::Derived, _) => None,
            (Kind::Aggregate(_), Form::List(_)) | (Kind::Select, Form::Typed(..)) => {
                json_cell(parameter, kind, encoding)
            }
            (Kind::Any, Form::Unset | Form::Integer | Form::Real | Form::Derived) => {
                simple(parameter, &Kind::Number, encoding)
            }
            (Kind::Any, _) => json_cell(parameter, kind, encoding),
            _ => simple(parameter, kind, encoding),
        };
        cell.unwrap_or(Self::TypeMismatch(parameter.text))
    }

    pub fn as_sql(&self) -> ValueRef<'_> {
        match self {
            Self::Null => ValueRef::Null,
            Self::Integer(integer) => ValueRef::Integer(*integer),
            Self::Real(real) => ValueRef::Real(*real),
            Self::Text(text) => ValueRef::Text(text.as_bytes()),
            Self::TypeMismatch(text) => ValueRef::Blob(text),
        }
    }
}

fn simple<'m>(parameter: Parameter<'m>, kind: &Kind, encoding: Encoding) -> Option<Cell<'m>> {
    let word = |word: &'m [u8]| {
        let word = str::from_utf8(word).ok()?;
        Some(Cell::Text(if word.contains(char::is_lowercase) {
            word.to_ascii_uppercase().into()
        } else {
            word.into()
        }))
    };
    match (kind, parameter.form()) {
        (_, Form::Unset) => Some(Cell::Null),
        (Kind::Integer | Kind::Number, Form::Integer) => {
            str::from_utf8(parameter.text).ok()?.parse().ok().map(Cell::Integer)
        }
        (Kind::Real | Kind::Number, Form::Real | Form::Integer) => {
            parameter.number().map(Cell::Real)
        }
        (Kind::String, Form::String) => parameter.string(encoding).map(Cell::Text),
        (Kind::Binary, Form::Binary) => {
            word(parameter.text.strip_prefix(b"\"")?.strip_suffix(b"\"")?)
        }
        (Kind::Logical, Form::Enumeration(b"T" | b"t")) => Some(Cell::Integer(1)),
        (Kind::Logical, Form::Enumeration(b"F" | b"f")) => Some(Cell::Integer(0)),
        (Kind::Logical, Form::Enumeration(b"U" | b"u")) => Some(Cell::Text("UNKNOWN".into())),
        (Kind::Enumeration, Form::Enumeration(item)) => word(item),
        (Kind::Reference | Kind::Select, Form::Reference(id)) => {
            id.0.try_into().ok().map(Cell::Integer)
        }
        _ => None,
    }
}

fn json_cell<'m>(parameter: Parameter<'m>, kind: &Kind, encoding: Encoding) -> Option<Cell<'m>> {
    let mut text = Vec::with_capacity(parameter.text.len() + 8);
    write_json(parameter, kind, encoding, &mut text).ok()?;
    String::from_utf8(text).ok().map(|text| Cell::Text(text.into()))
}

/// An element that does not fit its kind is written in the form that says what it is, or as `{"text": …}`.
fn write_json(
    parameter: Parameter<'_>,
    kind: &Kind,
    encoding: Encoding,
    out: &mut Vec<u8>,
) -> serde_json::Result<()> {
    if let (Kind::Aggregate(inner), Form::List(elements)) = (kind, parameter.form()) {
        out.push(b'[');
        for (number, element) in elements.enumerate() {
            out.extend((number > 0).then_some(b','));
            write_json(element, inner, encoding, out)?;
        }
        out.push(b']');
        return Ok(());
    }
    match simple(parameter, kind, encoding) {
        Some(Cell::Integer(truth)) if *kind == Kind::Logical => {
            serde_json::to_writer(out, &(truth == 1))
        }
        Some(Cell::Integer(integer)) => serde_json::to_writer(out, &integer),
        Some(Cell::Real(real)) => serde_json::to_writer(out, &real),
        Some(Cell::Text(text)) => serde_json::to_writer(out, &text),
        _ => match parameter.value(encoding) {
            value @ (Value::Unset | Value::Typed(..)) => {
                serde_json::to_writer(out, &value.to_json())
            }
            value if *kind == Kind::Any => serde_json::to_writer(out, &value.to_json()),
            value => serde_json::to_writer(out, &Value::Malformed(value.to_string()).to_json()),
        },
    }
}

/// The value that a cell stands for, or why it is none.
pub fn value_of(cell: ValueRef<'_>, kind: &Kind) -> Result<Value, String> {
    let text = |bytes| str::from_utf8(bytes).map_err(|_| "the text is not UTF-8".to_owned());
    let json = match cell {
        ValueRef::Null if *kind == Kind::Derived => return Ok(Value::Derived),
        ValueRef::Null => Json::Null,
        ValueRef::Integer(integer) => integer.into(),
        ValueRef::Real(real) if real.is_finite() => real.into(),
        ValueRef::Real(real) => {
            return Err(format!("{real} is not a number that Part 21 can hold"));
        }
        ValueRef::Blob(bytes) => return from_part21(text(bytes)?),
        ValueRef::Text(bytes) => match (kind, serde_json::from_slice(bytes)) {
            (Kind::Aggregate(_), Err(error)) => {
                return Err(format!("expected a JSON array, but: {error}"));
            }
            (Kind::Select | Kind::Any, Err(error)) if bytes.starts_with(b"{") => {
                return Err(format!("bad JSON: {error}"));
            }
            (Kind::Aggregate(_) | Kind::Select | Kind::Any, Ok(json)) => json,
            _ => text(bytes)?.into(),
        },
    };
    let value = from_json(&json, kind)?;
    // Names and digits were taken as given, and must not smuggle in syntax.
    match from_part21(&value.to_string())? {
        same if same == value => Ok(value),
        _ => Err(format!("{} is not a value", shortened(&json.to_string(), 60))),
    }
}

fn from_part21(text: &str) -> Result<Value, String> {
    parse_value(text).map_err(|fault| format!("{}: {}", shortened(text, 60), fault.cause))
}

fn from_json(json: &Json, kind: &Kind) -> Result<Value, String> {
    let item = |item: &str| Value::Enumeration(item.trim_matches('.').to_ascii_uppercase());
    let truth = |truth: bool| item(if truth { "T" } else { "F" });
    let whole = |number: &serde_json::Number| {
        number.as_i64().or_else(|| {
            number
                .as_f64()
                .filter(|real| real.fract() == 0.0 && real.abs() < 9e15)
                .map(|real| real as i64)
        })
    };
    let value = match (kind, json) {
        (_, Json::Null) => Some(Value::Unset),
        (_, Json::Object(_)) => return from_object(json),
        (Kind::Integer, Json::Number(number)) => whole(number).map(Value::Integer),
        (Kind::Reference | Kind::Select, Json::Number(number)) if number.is_u64() => {
            number.as_u64().map(|id| Value::Reference(InstanceId(id)))
        }
        (Kind::Number | Kind::Any, Json::Number(number)) if number.is_i64() => {
            number.as_i64().map(Value::Integer)
        }
        (Kind::Real | Kind::Number | Kind::Select | Kind::Any, Json::Number(number)) => {
            number.as_f64().map(Value::Real)
        }
        (Kind::String | Kind::Select | Kind::Any, Json::String(text)) => {
            Some(Value::String(text.clone()))
        }
        (Kind::Binary, Json::String(digits)) => Some(Value::Binary(digits.to_ascii_uppercase())),
        (Kind::Enumeration, Json::String(text)) => Some(item(text)),
        (Kind::Logical | Kind::Select | Kind::Any, Json::Bool(value)) => Some(truth(*value)),
        (Kind::Logical, Json::Number(number)) => {
            whole(number).filter(|it| (0..=1).contains(it)).map(|it| truth(it == 1))
        }
        (Kind::Logical, Json::String(text)) => {
            let text = text.trim_matches('.').to_ascii_uppercase();
            ["T", "F", "U", "TRUE", "FALSE", "UNKNOWN"]
                .contains(&text.as_str())
                .then(|| item(&text[..1]))
        }
        (Kind::Aggregate(inner), Json::Array(elements)) => return list(elements, inner),
        (Kind::Any, Json::Array(elements)) => return list(elements, kind),
        _ => None,
    };
    value.ok_or_else(|| {
        let wanted = match kind {
            Kind::Reference => "the id of an instance".into(),
            Kind::Logical => "1, 0 or 'UNKNOWN'".into(),
            Kind::Derived => "NULL, since the attribute is derived".into(),
            Kind::Aggregate(_) => "a JSON array".into(),
            Kind::Select => r#"an id or {"type": …, "value": …}"#.into(),
            kind => format!("a value of type {kind}"),
        };
        format!("expected {wanted}, found {}", shortened(&json.to_string(), 60))
    })
}

fn list(elements: &[Json], kind: &Kind) -> Result<Value, String> {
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
        Ok(Value::Typed(name.to_ascii_uppercase(), Box::new(from_json(inside, &Kind::Any)?)))
    } else if let Some(written) = text("text") {
        from_part21(written)
    } else {
        let keys =
            [("ref", Kind::Reference), ("enum", Kind::Enumeration), ("binary", Kind::Binary)];
        let (inside, kind) = keys
            .into_iter()
            .find_map(|(key, kind)| Some((json.get(key)?, kind)))
            .ok_or_else(|| {
                format!(
                    r#"expected {{"type": …, "value": …}}, found {}"#,
                    shortened(&json.to_string(), 60)
                )
            })?;
        from_json(inside, &kind)
    }
}
