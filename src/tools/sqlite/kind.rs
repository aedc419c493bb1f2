//! What a column holds. It is stored in the database, so that reading does not depend on having the
//! same schema.

use std::fmt::{self, Display, Formatter};

use crate::part21::{Form, Parameter};
use crate::registry::{Registry, Resolved, Type, resolve};

/// Deeper aggregates hold values of any kind. A type can contain itself.
const MOST_LEVELS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ColumnKind {
    Integer,
    Real,
    Number,
    String,
    Binary,
    Enumeration,
    Logical,
    Reference,
    /// A reference, or a value with the name of its type.
    Select,
    /// Always `*`.
    Derived,
    Any,
    Aggregate(Box<ColumnKind>),
}

const NAMES: [(ColumnKind, &str); 11] = [
    (ColumnKind::Integer, "integer"),
    (ColumnKind::Real, "real"),
    (ColumnKind::Number, "number"),
    (ColumnKind::String, "string"),
    (ColumnKind::Binary, "binary"),
    (ColumnKind::Enumeration, "enumeration"),
    (ColumnKind::Logical, "logical"),
    (ColumnKind::Reference, "reference"),
    (ColumnKind::Select, "select"),
    (ColumnKind::Derived, "derived"),
    (ColumnKind::Any, "any"),
];
const AGGREGATE: &str = "aggregate of ";

impl ColumnKind {
    pub fn of_type(registry: &Registry, ty: &Type, level: usize) -> Self {
        match resolve(registry, ty) {
            Resolved::Plain(Type::Integer) => Self::Integer,
            Resolved::Plain(Type::Real) => Self::Real,
            Resolved::Plain(Type::Number) => Self::Number,
            Resolved::Plain(Type::String(_)) => Self::String,
            Resolved::Plain(Type::Binary(_)) => Self::Binary,
            Resolved::Plain(Type::Boolean | Type::Logical) => Self::Logical,
            Resolved::Plain(Type::Entity(_)) => Self::Reference,
            Resolved::Plain(Type::Aggregate(aggregate)) if level < MOST_LEVELS => {
                Self::Aggregate(Box::new(Self::of_type(registry, &aggregate.element, level + 1)))
            }
            Resolved::Plain(_) => Self::Any,
            Resolved::Enumeration(..) => Self::Enumeration,
            Resolved::Select(select) if registry.select_members(select).types.is_empty() => {
                Self::Reference
            }
            Resolved::Select(_) => Self::Select,
        }
    }

    /// Without a schema: the narrowest kind that holds the parameter too. Start from `Derived`.
    pub fn widen(&mut self, parameter: Parameter<'_>, level: usize) {
        let own = match parameter.form() {
            Form::Unset | Form::Derived | Form::Malformed | Form::External => return,
            Form::Integer => Self::Integer,
            Form::Real => Self::Real,
            Form::String => Self::String,
            Form::Binary => Self::Binary,
            Form::Enumeration(_) => Self::Enumeration,
            Form::Reference(_) => Self::Reference,
            Form::Typed(..) => Self::Select,
            Form::List(elements) if level < MOST_LEVELS => {
                if *self == Self::Derived {
                    *self = Self::Aggregate(Box::new(Self::Derived));
                }
                match self {
                    Self::Aggregate(inner) => {
                        for element in elements {
                            inner.widen(element, level + 1);
                        }
                        return;
                    }
                    _ => Self::Any,
                }
            }
            Form::List(_) => Self::Any,
        };
        *self = match (&*self, own) {
            (Self::Derived, own) => own,
            (before, own) if *before == own => own,
            (Self::Integer | Self::Real | Self::Number, Self::Integer | Self::Real) => Self::Number,
            (Self::Reference | Self::Select, Self::Reference | Self::Select) => Self::Select,
            _ => Self::Any,
        };
    }

    /// After `widen`: where nothing was seen, anything may be put.
    pub fn settled(self) -> Self {
        match self {
            Self::Derived => Self::Any,
            Self::Aggregate(inner) => Self::Aggregate(Box::new(inner.settled())),
            kind => kind,
        }
    }

    pub fn parse(mut text: &str) -> Option<Self> {
        let mut levels = 0;
        while let Some(rest) = text.strip_prefix(AGGREGATE).filter(|_| levels < MOST_LEVELS) {
            text = rest;
            levels += 1;
        }
        let (innermost, _) = NAMES.into_iter().find(|(_, name)| *name == text)?;
        Some((0..levels).fold(innermost, |inner, _| Self::Aggregate(Box::new(inner))))
    }

    /// Empty where SQLite must not convert what it is given.
    pub fn column_type(&self) -> &'static str {
        match self {
            Self::Integer | Self::Reference => "INTEGER",
            Self::Logical => "BOOLEAN",
            Self::Real => "REAL",
            Self::String | Self::Binary | Self::Enumeration | Self::Aggregate(_) => "TEXT",
            Self::Number | Self::Select | Self::Derived | Self::Any => "",
        }
    }
}

impl Display for ColumnKind {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Aggregate(inner) => write!(out, "{AGGREGATE}{inner}"),
            kind => {
                let (_, name) = NAMES.iter().find(|(own, _)| own == kind).ok_or(fmt::Error)?;
                out.write_str(name)
            }
        }
    }
}
