//! Puts the value of a changed cell into its record, leaving all else as it is spelled.

use std::ops::Range;

use rusqlite::types::ValueRef;

use crate::command::coerce;
use crate::model::InstanceType;
use crate::part21::{Encoding, Form, Parameter, Record, Value, spliced};

use super::table::{Column, Table};
use super::value::value_of;

/// The record of a row that is all NULL.
pub fn blank_record(table: &Table, id: i64) -> Vec<u8> {
    let mut body = String::new();
    for (number, name) in table.key.names.iter().enumerate() {
        let columns = table.columns.iter().filter(|column| column.part == number);
        let blanks =
            columns.map(|column| value_of(ValueRef::Null, &column.kind).unwrap_or(Value::Unset));
        body += &format!("{name}{}", Value::List(blanks.collect()));
    }
    if table.key.complex {
        body = format!("({body})");
    }
    let record = if table.key.in_header { format!("{body};") } else { format!("#{id}={body};") };
    record.into_bytes()
}

/// The value in the form that its attribute's type is written in, if the schema knows the
/// attribute.
pub fn fitted(
    value: Value,
    instance_type: &InstanceType,
    column: &Column,
    before: Option<Parameter<'_>>,
) -> Value {
    let field = (0..instance_type.slots().len())
        .find(|&field| instance_type.part_of_field(field) == Some((column.part, column.position)));
    let Some((registry, field)) = instance_type.registry.as_deref().zip(field) else {
        return value;
    };
    // A select keeps the type that it had, if the new value does not name one.
    let type_name = match before.map(Parameter::form) {
        Some(Form::Typed(name, _)) => str::from_utf8(name).ok(),
        _ => None,
    };
    coerce(registry, value, &registry.declared(&instance_type.slots()[field]).ty, type_name)
}

pub fn with_value(
    record: Record<'_>,
    column: &Column,
    value: &Value,
    encoding: Encoding,
) -> Vec<u8> {
    let mut splices = Vec::new();
    if let Some(part) = record.parts().nth(column.part) {
        if let Some(parameter) = part.parameters.clone().nth(column.position) {
            differing_spans(parameter, value, encoding, &mut splices);
        } else {
            // The record has too few parameters.
            let count = part.parameters.clone().count();
            let closing = part.parameters.closing();
            let comma = if count > 0 { "," } else { "" };
            splices.push((
                closing..closing,
                format!("{comma}{}{value}", "$,".repeat(column.position - count)),
            ));
        }
    }
    spliced(record.0, splices)
}

/// Elements that keep their value keep their spelling.
fn differing_spans(
    parameter: Parameter<'_>,
    value: &Value,
    encoding: Encoding,
    splices: &mut Vec<(Range<usize>, String)>,
) {
    match (parameter.form(), value) {
        (Form::List(elements), Value::List(values)) if elements.clone().count() == values.len() => {
            for (element, value) in elements.zip(values) {
                differing_spans(element, value, encoding, splices);
            }
        }
        _ if parameter.value(encoding) == *value => {}
        _ => splices.push((parameter.span(), value.to_string())),
    }
}
