//! The types of IFC property values: what fits one, and which to choose for a new property.
//!
//! None of it asks the schema, because the built-in stand-ins have no types.

use crate::part21::Value;
use crate::product::wording::plain_value;

use super::property::{has_prefix, is_standard_set};

const LONGEST_LABEL: usize = 255;

/// What the values of a type are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Text,
    Boolean,
    Logical,
    Integer,
    /// A count is a real until IFC4 and an integer from IFC4X3.
    Count,
    Real,
    /// A list or a binary.
    Other,
}

impl Base {
    pub fn of(data_type: &str) -> Self {
        match data_type.to_ascii_uppercase().trim_start_matches("IFC") {
            "LABEL" | "TEXT" | "IDENTIFIER" | "DESCRIPTIVEMEASURE" | "URIREFERENCE" | "DATE"
            | "DATETIME" | "TIME" | "DURATION" => Self::Text,
            "BOOLEAN" => Self::Boolean,
            "LOGICAL" => Self::Logical,
            "INTEGER" | "POSITIVEINTEGER" | "TIMESTAMP" | "INTEGERCOUNTRATEMEASURE" => {
                Self::Integer
            }
            "COUNTMEASURE" => Self::Count,
            "BINARY" | "COMPLEXNUMBER" | "COMPOUNDPLANEANGLEMEASURE" => Self::Other,
            _ => Self::Real,
        }
    }

    /// The value as this base writes it, if it fits.
    pub fn fit(self, value: &Value) -> Option<Value> {
        let is_whole = |real: f64| real.fract() == 0.0 && real.abs() < 2f64.powi(53);
        Some(match (self, value) {
            (Self::Text, Value::String(_)) => value.clone(),
            (Self::Text, Value::Integer(_) | Value::Real(_)) => plain_value(value).into(),
            (Self::Text, Value::Enumeration(item)) if truth(item).is_none() => item.as_str().into(),
            (Self::Boolean, Value::Enumeration(item)) => {
                Value::Enumeration(truth(item).filter(|&truth| truth != "U")?.into())
            }
            (Self::Logical, Value::Enumeration(item)) => Value::Enumeration(truth(item)?.into()),
            (Self::Integer | Self::Count, Value::Integer(_)) => value.clone(),
            (Self::Integer | Self::Count, &Value::Real(real)) if is_whole(real) => {
                Value::Integer(real as i64)
            }
            (Self::Real, &Value::Integer(integer)) => Value::Real(integer as f64),
            (Self::Real | Self::Count, Value::Real(_)) => value.clone(),
            (Self::Other, Value::List(_) | Value::Binary(_)) => value.clone(),
            _ => return None,
        })
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Text => "a text",
            Self::Boolean => "TRUE or FALSE",
            Self::Logical => "TRUE, FALSE or UNKNOWN",
            Self::Integer => "a whole number",
            Self::Count | Self::Real => "a number",
            Self::Other => "a list or a binary",
        }
    }
}

fn truth(item: &str) -> Option<&'static str> {
    match item {
        "T" | "TRUE" => Some("T"),
        "F" | "FALSE" => Some("F"),
        "U" | "UNKNOWN" => Some("U"),
        _ => None,
    }
}

/// The value with its type name: the one that it was given, or else `kept`, or else one that
/// suits it. The error says why it does not fit.
pub fn typed(value: &Value, kept: Option<&str>) -> Result<Value, String> {
    let (data_type, inside) = match (value, kept) {
        (Value::Typed(name, inside), _) => (name.as_str(), &**inside),
        (_, Some(kept)) => (kept, value),
        (_, None) => {
            let suiting = type_suiting(value);
            (suiting.ok_or_else(|| format!("{value:#} cannot be the value of a property"))?, value)
        }
    };
    let base = Base::of(data_type);
    let data_type = data_type.to_ascii_uppercase();
    match base.fit(inside) {
        Some(fitted) => Ok(Value::Typed(data_type, Box::new(fitted))),
        None => {
            let advice = type_suiting(inside)
                .map(|other| format!("; to change its type, write {other}({inside:#})"));
            let wanted = base.in_words();
            Err(format!("{data_type} takes {wanted}, not {inside:#}{}", advice.unwrap_or_default()))
        }
    }
}

fn type_suiting(value: &Value) -> Option<&'static str> {
    Some(match value {
        Value::String(text) if text.chars().count() > LONGEST_LABEL => "IFCTEXT",
        Value::String(_) => "IFCLABEL",
        Value::Integer(_) => "IFCINTEGER",
        Value::Real(_) => "IFCREAL",
        Value::Enumeration(item) => match truth(item) {
            Some("U") => "IFCLOGICAL",
            Some(_) => "IFCBOOLEAN",
            None => "IFCLABEL",
        },
        _ => return None,
    })
}

/// The types that the standard's sets give to their commonest properties, by how the name ends.
const STANDARD_TYPES: [(&str, &str); 16] = [
    ("Reference", "IFCIDENTIFIER"),
    ("Rating", "IFCLABEL"),
    ("Class", "IFCLABEL"),
    ("Number", "IFCLABEL"),
    ("IsExternal", "IFCBOOLEAN"),
    ("LoadBearing", "IFCBOOLEAN"),
    ("ThermalTransmittance", "IFCTHERMALTRANSMITTANCEMEASURE"),
    ("Fraction", "IFCPOSITIVERATIOMEASURE"),
    ("Angle", "IFCPLANEANGLEMEASURE"),
    ("Area", "IFCAREAMEASURE"),
    ("Volume", "IFCVOLUMEMEASURE"),
    ("Length", "IFCPOSITIVELENGTHMEASURE"),
    ("Width", "IFCPOSITIVELENGTHMEASURE"),
    ("Height", "IFCPOSITIVELENGTHMEASURE"),
    ("Thickness", "IFCPOSITIVELENGTHMEASURE"),
    ("Span", "IFCPOSITIVELENGTHMEASURE"),
];

/// The likely type of a property in one of the standard's sets.
pub fn standard_type(set: &str, name: &str) -> Option<&'static str> {
    if !is_standard_set(set) {
        return None;
    }
    STANDARD_TYPES.iter().find(|known| name.ends_with(known.0)).map(|known| known.1)
}

/// Whether a new set of this name holds quantities.
pub fn names_quantities(set: &str) -> bool {
    has_prefix(set, "Qto_") || set == "BaseQuantities"
}

/// The entity of a new quantity: by its type name if it was given one, or else by its name.
pub fn quantity_entity(name: &str, value: &Value) -> &'static str {
    const BY_WORD: [(&str, &str); 8] = [
        ("AREA", "IfcQuantityArea"),
        ("VOLUME", "IfcQuantityVolume"),
        ("WEIGHT", "IfcQuantityWeight"),
        ("MASS", "IfcQuantityWeight"),
        ("COUNT", "IfcQuantityCount"),
        ("NUMBER", "IfcQuantityCount"),
        ("TIME", "IfcQuantityTime"),
        ("DURATION", "IfcQuantityTime"),
    ];
    let telling = match value {
        Value::Typed(data_type, _) => data_type.clone(),
        _ => name.to_ascii_uppercase(),
    };
    let known = BY_WORD.iter().find(|known| telling.contains(known.0));
    known.map_or("IfcQuantityLength", |known| known.1)
}
