//! Decoded parameter values, and their spelling.

use std::fmt::{self, Display, Formatter, Write};

use super::string;

/// The number after `#` that names an instance in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InstanceId(pub u64);

impl Display for InstanceId {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "#{}", self.0)
    }
}

impl std::str::FromStr for InstanceId {
    type Err = std::num::ParseIntError;

    /// With or without the `#`.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.strip_prefix('#').unwrap_or(text).parse().map(Self)
    }
}

/// One parameter. `Display` writes Part 21; `{:#}` leaves strings as plain Unicode, for people.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `$`
    Unset,
    /// `*`
    Derived,
    /// A whole number.
    Integer(i64),
    /// Always finite.
    Real(f64),
    /// With its escapes decoded.
    String(String),
    /// The digits between the quotes; the first counts the unused leading bits.
    Binary(String),
    /// Upper case, without the dots. Booleans and logicals are `T`, `F` and `U`.
    Enumeration(String),
    /// `#12`
    Reference(InstanceId),
    /// An upper-case type name and its value.
    Typed(String, Box<Value>),
    /// An aggregate of any kind.
    List(Vec<Value>),
    /// An edition 3 name for a value held elsewhere (`@1`, `#NAME`, `@NAME`), as written.
    External(String),
    /// Text that is no value, as written.
    Malformed(String),
}

impl Value {
    /// The value inside any type names around it.
    fn untyped(&self) -> &Self {
        if let Self::Typed(_, inside) = self { inside.untyped() } else { self }
    }

    /// An integer or a real, typed or not.
    pub fn as_number(&self) -> Option<f64> {
        match *self.untyped() {
            Self::Integer(integer) => Some(integer as f64),
            Self::Real(real) => Some(real),
            _ => None,
        }
    }

    /// A string, typed or not.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::String(text) = self.untyped() { Some(text) } else { None }
    }

    /// The id in a reference.
    pub fn as_reference(&self) -> Option<InstanceId> {
        if let Self::Reference(id) = self { Some(*id) } else { None }
    }

    /// The elements of an aggregate, typed or not.
    pub fn as_list(&self) -> Option<&[Self]> {
        if let Self::List(elements) = self.untyped() { Some(elements) } else { None }
    }
}

macro_rules! value_from {
    ($($source:ty => $convert:expr),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                $convert(source)
            }
        }
    )*};
}

value_from!(
    i64 => Self::Integer,
    i32 => |integer: i32| Self::Integer(integer.into()),
    f64 => Self::Real,
    bool => |truth| Self::Enumeration(if truth { "T" } else { "F" }.into()),
    &str => |text: &str| Self::String(text.into()),
    String => Self::String,
    InstanceId => Self::Reference
);

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(elements: Vec<T>) -> Self {
        Self::List(elements.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>, const LENGTH: usize> From<[T; LENGTH]> for Value {
    fn from(elements: [T; LENGTH]) -> Self {
        Vec::from(elements).into()
    }
}

impl Display for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset => out.write_char('$'),
            Self::Derived => out.write_char('*'),
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Real(real) => write_real(out, *real),
            Self::String(text) if out.alternate() => write!(out, "'{}'", text.replace('\'', "''")),
            Self::String(text) => string::encode(out, text),
            Self::Binary(digits) => write!(out, "\"{digits}\""),
            Self::Enumeration(item) => write!(out, ".{item}."),
            Self::Reference(id) => id.fmt(out),
            Self::Typed(name, value) => {
                write!(out, "{name}(")?;
                value.fmt(out)?;
                out.write_char(')')
            }
            Self::List(elements) => {
                out.write_char('(')?;
                for (position, element) in elements.iter().enumerate() {
                    if position > 0 {
                        out.write_char(',')?;
                    }
                    element.fmt(out)?;
                }
                out.write_char(')')
            }
            Self::External(text) | Self::Malformed(text) => out.write_str(text),
        }
    }
}

/// The shortest digits that read back exactly, with the point that Part 21 requires and Rust leaves
/// out.
fn write_real(out: &mut Formatter<'_>, real: f64) -> fmt::Result {
    let plain = real == 0.0 || (1e-4..1e15).contains(&real.abs());
    let text = if plain { format!("{real}") } else { format!("{real:E}") };
    let (mantissa, exponent) = text.split_at(text.find('E').unwrap_or(text.len()));
    write!(out, "{mantissa}{}{exponent}", if mantissa.contains('.') { "" } else { "." })
}
