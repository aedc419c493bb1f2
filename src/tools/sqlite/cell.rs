//! From a parameter to the content of a cell.

use std::borrow::Cow;

use rusqlite::types::ValueRef;

use crate::part21::{Encoding, Form, Parameter, Value};

use super::kind::ColumnKind;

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
    pub fn of(parameter: Option<Parameter<'m>>, kind: &ColumnKind, encoding: Encoding) -> Self {
        let Some(parameter) = parameter else { return Self::Null };
        let cell = match (kind, parameter.form()) {
            (ColumnKind::Derived, Form::Derived) => Some(Self::Null),
            (ColumnKind::Derived, _) => None,
            (ColumnKind::Aggregate(_), Form::List(_)) | (ColumnKind::Select, Form::Typed(..)) => {
                json_cell(parameter, kind, encoding)
            }
            // Numbers stay numbers, so that SQL can compute with them.
            (ColumnKind::Any, Form::Unset | Form::Integer | Form::Real | Form::Derived) => {
                simple(parameter, &ColumnKind::Number, encoding)
            }
            (ColumnKind::Any, _) => json_cell(parameter, kind, encoding),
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

fn simple<'m>(parameter: Parameter<'m>, kind: &ColumnKind, encoding: Encoding) -> Option<Cell<'m>> {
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
        (ColumnKind::Integer | ColumnKind::Number, Form::Integer) => {
            str::from_utf8(parameter.text).ok()?.parse().ok().map(Cell::Integer)
        }
        (ColumnKind::Real | ColumnKind::Number, Form::Real | Form::Integer) => {
            parameter.number().map(Cell::Real)
        }
        (ColumnKind::String, Form::String) => parameter.string(encoding).map(Cell::Text),
        (ColumnKind::Binary, Form::Binary) => {
            word(parameter.text.strip_prefix(b"\"")?.strip_suffix(b"\"")?)
        }
        (ColumnKind::Logical, Form::Enumeration(b"T" | b"t")) => Some(Cell::Integer(1)),
        (ColumnKind::Logical, Form::Enumeration(b"F" | b"f")) => Some(Cell::Integer(0)),
        (ColumnKind::Logical, Form::Enumeration(b"U" | b"u")) => Some(Cell::Text("UNKNOWN".into())),
        (ColumnKind::Enumeration, Form::Enumeration(item)) => word(item),
        (ColumnKind::Reference | ColumnKind::Select, Form::Reference(id)) => {
            id.0.try_into().ok().map(Cell::Integer)
        }
        _ => None,
    }
}

fn json_cell<'m>(
    parameter: Parameter<'m>,
    kind: &ColumnKind,
    encoding: Encoding,
) -> Option<Cell<'m>> {
    let mut text = Vec::with_capacity(parameter.text.len() + 8);
    write_json(parameter, kind, encoding, &mut text).ok()?;
    String::from_utf8(text).ok().map(|text| Cell::Text(text.into()))
}

/// An element that does not fit its kind is written in the form that says what it is, or as
/// `{"text": …}`.
fn write_json(
    parameter: Parameter<'_>,
    kind: &ColumnKind,
    encoding: Encoding,
    out: &mut Vec<u8>,
) -> serde_json::Result<()> {
    if let (ColumnKind::Aggregate(inner), Form::List(elements)) = (kind, parameter.form()) {
        out.push(b'[');
        for (number, element) in elements.enumerate() {
            if number > 0 {
                out.push(b',');
            }
            write_json(element, inner, encoding, out)?;
        }
        out.push(b']');
        return Ok(());
    }
    match simple(parameter, kind, encoding) {
        Some(Cell::Integer(truth)) if *kind == ColumnKind::Logical => {
            serde_json::to_writer(out, &(truth == 1))
        }
        Some(Cell::Integer(integer)) => serde_json::to_writer(out, &integer),
        Some(Cell::Real(real)) => serde_json::to_writer(out, &real),
        Some(Cell::Text(text)) => serde_json::to_writer(out, &text),
        _ => match parameter.value(encoding) {
            value @ (Value::Unset | Value::Typed(..)) => {
                serde_json::to_writer(out, &value.to_json())
            }
            value if *kind == ColumnKind::Any => serde_json::to_writer(out, &value.to_json()),
            value => serde_json::to_writer(out, &Value::Malformed(value.to_string()).to_json()),
        },
    }
}
