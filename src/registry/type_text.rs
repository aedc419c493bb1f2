//! Types as EXPRESS text.

use super::descriptor::{Bound, Type, Width};
use super::tables::Registry;
use crate::express::AggregateKind;

impl Registry {
    /// As it would be declared: `LIST [1:3] OF length_measure`.
    pub fn type_text(&self, ty: &Type) -> String {
        let sized = |keyword: &str, width: &Option<Width>| match width {
            Some(Width { limit, fixed }) => {
                format!(
                    "{keyword}({}){}",
                    self.bound_text(limit),
                    if *fixed { " FIXED" } else { "" }
                )
            }
            None => keyword.to_owned(),
        };
        match ty {
            Type::Integer => "INTEGER".into(),
            Type::Real => "REAL".into(),
            Type::Number => "NUMBER".into(),
            Type::Boolean => "BOOLEAN".into(),
            Type::Logical => "LOGICAL".into(),
            Type::Any => "GENERIC".into(),
            Type::String(width) => sized("STRING", width),
            Type::Binary(width) => sized("BINARY", width),
            Type::Entity(id) => self.entity(*id).name.to_string(),
            Type::Defined(id) => self.defined_type(*id).name.to_string(),
            Type::Aggregate(aggregate) => {
                let bounds = match (&aggregate.lower, &aggregate.upper) {
                    (Bound::Fixed(0), Bound::Open) if aggregate.kind != AggregateKind::Array => {
                        String::new()
                    }
                    (lower, upper) => {
                        format!(" [{}:{}]", self.bound_text(lower), self.bound_text(upper))
                    }
                };
                let optional = if aggregate.optional { "OPTIONAL " } else { "" };
                let unique = if aggregate.unique { "UNIQUE " } else { "" };
                format!(
                    "{}{bounds} OF {optional}{unique}{}",
                    aggregate.kind.keyword(),
                    self.type_text(&aggregate.element)
                )
            }
        }
    }

    pub fn bound_text(&self, bound: &Bound) -> String {
        match bound {
            Bound::Fixed(fixed) => fixed.to_string(),
            Bound::Open => "?".into(),
            Bound::Computed(computed) => {
                one_line(self.text(computed.schema, computed.expression.span))
            }
        }
    }
}

/// EXPRESS text with its line breaks and indentation taken out.
pub fn one_line(text: &str) -> String {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
