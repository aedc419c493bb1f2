//! Where a failure is mended, and with what if the IDS allows only one value.

use crate::model::Row;
use crate::part21::{InstanceId, Value};
use crate::product::ifc::{Base, Object, ProjectUnits, PropertyValue, TypedValue};
use crate::product::wording::{plain_value, rounded};
use crate::registry::{Type, Underlying};

use super::constraint::{Constraint, SIGNIFICANT_DIGITS, parse_boolean, parse_integer, parse_real};
use super::data_type::{base_of, is_enumeration};
use super::document::{AttributeFacet, Cardinality, Clause, Facet, PropertyFacet};
use super::facets::{Context, Subject, attribute_value};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Remedy {
    /// The requirement, in words.
    pub demand: String,
    /// The property, material or other instance that has the wrong value.
    pub holder: Option<Row>,
    /// Where the holder has that value.
    pub field: Option<usize>,
    /// The property is not there at all.
    pub is_missing: bool,
    /// What `set` is to change: `Name`, or `prop('Pset_WallCommon', 'FireRating')`.
    pub path: Option<String>,
    /// The type that a new property must have.
    data_type: Option<String>,
    /// The one value that is allowed, in the file's units.
    pub value: Option<Value>,
}

impl Remedy {
    /// None if the object meets the clause.
    pub(super) fn of(clause: &Clause, object: Object<'_>) -> Option<Self> {
        let context = Context::new(object.model);
        let found = Subject::new(object, &context).shortfall(clause).ok()??;
        let remedy = match &clause.facet {
            _ if clause.cardinality == Cardinality::Prohibited => None,
            Facet::Property(facet) => Self::of_property(facet, object, &context.units),
            Facet::Attribute(facet) => Self::of_attribute(facet, object, &context.units),
            _ => None,
        };
        // `NominalValue`, `ListValues`, `LengthValue` and their like.
        let field = found.holder.and_then(|holder| {
            let holder = object.model.instance_type_of(holder);
            (0..holder.slots().len()).find(|&field| holder.field_name(field).contains("Value"))
        });
        let demand = clause.to_string();
        Some(Self { demand, holder: found.holder, field, ..remedy.unwrap_or_default() })
    }

    /// The one allowed value as someone would type it, or nothing.
    pub fn offered_text(&self) -> String {
        self.value.as_ref().map(plain_value).unwrap_or_default()
    }

    /// The command that gives the property a value that someone typed.
    pub fn command_with(&self, id: InstanceId, typed: &str) -> Option<String> {
        let spelling = Spelling::of_property(self.data_type.as_deref(), typed);
        // What is not of the type is passed on as text, for `set` to refuse with its reason.
        let value = spelling.read(typed, |number| number).unwrap_or_else(|| typed.into());
        let value = with_type(value, self.data_type.as_deref());
        Some(format!("set {id}.{} = {value}", self.path.as_ref()?))
    }

    fn of_property(
        facet: &PropertyFacet,
        object: Object<'_>,
        units: &ProjectUnits,
    ) -> Option<Self> {
        let set = facet.set.only_option()?;
        let name = facet.name.only_option()?;
        let held = object.property(set, name);
        let current = match held.as_ref().map(|held| held.property.value()) {
            None => None,
            Some(PropertyValue::Single(typed)) => Some(typed),
            Some(PropertyValue::Enumerated(values)) => values.first().copied(),
            // One value is no replacement for a list, a range or a table.
            Some(_) => return None,
        };
        let data_type = facet.data_type.as_deref().or(current.and_then(|typed| typed.data_type));
        let value = only_value(facet.value.as_ref()).and_then(|written| {
            let spelling = Spelling::of_property(data_type, written);
            // A property that states its own unit keeps it.
            let unit = current.and_then(|typed| typed.unit);
            // Only its type and unit are looked at.
            let typed = TypedValue { value: object.at(0), data_type, unit };
            let value = spelling.read(written, |in_si| from_si(in_si, &typed, units))?;
            Some(with_type(value, data_type))
        });
        Some(Self {
            is_missing: held.is_none(),
            path: Some(format!("prop({}, {})", Value::from(set), Value::from(name))),
            data_type: data_type.map(str::to_owned),
            value,
            ..Self::default()
        })
    }

    fn of_attribute(
        facet: &AttributeFacet,
        object: Object<'_>,
        units: &ProjectUnits,
    ) -> Option<Self> {
        let name = facet.name.only_option()?;
        let instance_type = object.model.instance_type_of(object.row);
        let field = instance_type.find_field(name)?;
        let typed = attribute_value(object, field);
        // Without its type it is not known whether a real must be converted.
        let is_sure = |value: &Value| typed.data_type.is_some() || !matches!(value, Value::Real(_));
        let value = only_value(facet.value.as_ref()).and_then(|written| {
            let spelling = Spelling::of_attribute(object, field)?;
            spelling.read(written, |in_si| from_si(in_si, &typed, units)).filter(is_sure)
        });
        Some(Self { path: Some(name.to_owned()), value, ..Self::default() })
    }
}

fn only_value(constraint: Option<&Constraint>) -> Option<&str> {
    constraint?.only_option().filter(|written| !written.is_empty())
}

/// How a value is spelled in the file.
#[derive(Clone, Copy)]
enum Spelling {
    Plain(Base),
    Item,
}

impl Spelling {
    /// Without a type a text is the safe choice: it equals what the IDS has, and keeps `0012`.
    fn of_property(data_type: Option<&str>, written: &str) -> Self {
        match data_type {
            Some(name) if is_enumeration(name) => Self::Item,
            Some(name) => Self::Plain(base_of(name).unwrap_or(Base::Text)),
            None if matches!(written, "true" | "false") => Self::Plain(Base::Boolean),
            None => Self::Plain(Base::Text),
        }
    }

    /// None for a reference, a list or a select.
    fn of_attribute(object: Object<'_>, field: usize) -> Option<Self> {
        let (registry, layout) = object.model.instance_type_of(object.row).described()?;
        let mut declared = &registry.declared(layout.slots.get(field)?).ty;
        if let Type::Defined(defined) = declared {
            declared = match registry.fundamental(*defined) {
                Underlying::Type(underlying) => underlying,
                Underlying::Enumeration(_) => return Some(Self::Item),
                Underlying::Select(_) => return None,
            };
        }
        Some(Self::Plain(match declared {
            Type::Integer => Base::Integer,
            Type::Real | Type::Number => Base::Real,
            Type::Boolean | Type::Logical => Base::Boolean,
            Type::String(_) => Base::Text,
            _ => return None,
        }))
    }

    fn read(self, written: &str, convert: impl Fn(f64) -> f64) -> Option<Value> {
        let Self::Plain(base) = self else {
            let is_item = written.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            return if is_item { Some(Value::Enumeration(written.to_owned())) } else { None };
        };
        let value = match base {
            Base::Text => written.into(),
            Base::Boolean | Base::Logical => parse_boolean(&written.to_ascii_lowercase())?.into(),
            Base::Integer => parse_integer(written)?.into(),
            Base::Count | Base::Real => {
                let converted = convert(parse_real(written)?);
                if !converted.is_finite() {
                    return None;
                }
                converted.into()
            }
            Base::Other => return None,
        };
        base.fit(&value)
    }
}

fn from_si(in_si: f64, typed: &TypedValue<'_>, units: &ProjectUnits) -> f64 {
    let Some(unit) = units.of(typed) else { return in_si };
    let converted = (in_si - unit.offset) / unit.factor;
    // 0.3 m is 300 mm, not 299.99999999999994.
    rounded(converted, SIGNIFICANT_DIGITS)
}

/// An enumeration is an attribute of a predefined set, which is written without its type.
fn with_type(value: Value, data_type: Option<&str>) -> Value {
    match data_type {
        Some(name) if !is_enumeration(name) => {
            Value::Typed(name.to_ascii_uppercase(), Box::new(value))
        }
        _ => value,
    }
}
