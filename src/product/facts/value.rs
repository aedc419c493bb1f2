//! The value of a property, of whatever kind, with its units.

use std::fmt;

use crate::part21::Value;
use crate::product::wording::plain_value;

use super::Link;

/// A value without its type name, in the file's units.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    pub value: Value,
    pub unit: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FactValue {
    Single(Quantity),
    /// The choices made from an enumeration.
    Enumerated(Vec<Quantity>),
    List(Vec<Quantity>),
    /// The lower bound, the upper bound and the set point. Any may be unset.
    Bounded(Box<[Quantity; 3]>),
    /// Pairs of a defining and a defined value.
    Table(Vec<[Quantity; 2]>),
    /// With the reference itself.
    Reference(Link, Value),
}

impl Quantity {
    pub fn plain(value: impl Into<Value>) -> Self {
        Self { value: value.into(), unit: None }
    }

    pub fn is_unset(&self) -> bool {
        self.value == Value::Unset
    }
}

impl FactValue {
    /// What expressions see, and what `set` takes.
    pub fn bare(&self) -> Value {
        let list = |quantities: &[Quantity]| {
            Value::List(quantities.iter().map(|quantity| quantity.value.clone()).collect())
        };
        match self {
            Self::Single(only) => only.value.clone(),
            // One choice is the rule, and so compares like a single value.
            Self::Enumerated(choices) => match choices.as_slice() {
                [] => Value::Unset,
                [only] => only.value.clone(),
                several => list(several),
            },
            Self::List(values) => list(values),
            Self::Bounded(bounds) if bounds[2].is_unset() => list(&bounds[..2]),
            Self::Bounded(bounds) => list(&bounds[..]),
            Self::Table(rows) => Value::List(rows.iter().map(|row| list(row)).collect()),
            Self::Reference(_, reference) => reference.clone(),
        }
    }

    /// For a table, the unit of the defined values.
    pub fn unit(&self) -> Option<&str> {
        let quantities = match self {
            Self::Single(only) => std::slice::from_ref(only),
            Self::Enumerated(values) | Self::List(values) => values,
            Self::Bounded(bounds) => &bounds[..],
            Self::Table(rows) => &rows.first()?[1..],
            Self::Reference(..) => &[],
        };
        quantities.iter().find_map(|quantity| quantity.unit.as_deref())
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&plain_value(&self.value))?;
        match &self.unit {
            Some(unit) if !unit.is_empty() => write!(out, " {unit}"),
            _ => Ok(()),
        }
    }
}

/// `4.17 m`, `10 mm to 20 mm`, `red, green`. An unset value is `$`.
impl fmt::Display for FactValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (words, separator): (Vec<String>, _) = match self {
            Self::Single(only) => return only.fmt(out),
            Self::Reference(Link { name: Some(name), .. }, _) => return out.write_str(name),
            Self::Reference(_, reference) => return reference.fmt(out),
            Self::Enumerated(values) | Self::List(values) => {
                (values.iter().map(Quantity::to_string).collect(), ", ")
            }
            Self::Bounded(bounds) => (bounds_in_words(bounds), ", "),
            Self::Table(rows) => {
                (rows.iter().map(|[from, to]| format!("{from}: {to}")).collect(), "; ")
            }
        };
        if words.is_empty() { out.write_str("$") } else { out.write_str(&words.join(separator)) }
    }
}

fn bounds_in_words([lower, upper, set_point]: &[Quantity; 3]) -> Vec<String> {
    let mut words = match (lower.is_unset(), upper.is_unset()) {
        (false, false) => vec![format!("{lower} to {upper}")],
        (false, true) => vec![format!("at least {lower}")],
        (true, false) => vec![format!("at most {upper}")],
        (true, true) => Vec::new(),
    };
    if !set_point.is_unset() {
        words.push(format!("set to {set_point}"));
    }
    words
}
