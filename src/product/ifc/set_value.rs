//! Writing one IFC property that nothing else shares, and making a new one.

use rustc_hash::FxHashSet;

use crate::command::{CommandError, Result, Transaction, refused};
use crate::model::{InstanceManager, Place, Row};
use crate::part21::Value;
use crate::product::wording::plain_value;
use crate::text::listed;

use super::data_type::{Base, quantity_entity, standard_type, typed};
use super::object::Object;
use super::property::{Property, PropertySet, PropertyValue, SetKind, TypedValue};

/// Every kind of property has its first value here, after its name and description.
const FIRST_VALUE: usize = 2;
const SECOND_VALUE: usize = 3;
const SET_POINT: usize = 5;
const ENUMERATION_VALUES: usize = 1;

/// Gives a property or a quantity a value, keeping its kind, type and unit.
pub fn write_value(transaction: &mut Transaction, row: Row, value: &Value) -> Result<()> {
    let Some(property) = Property::of(Object::new(transaction.model(), row)) else {
        return refused("it is no property");
    };
    for (position, value) in fields_for(&property, value).map_err(CommandError::Refused)? {
        transaction.set(row, &Place::field(position), value)?;
    }
    Ok(())
}

/// The new values of the property's fields, or why the value does not fit it.
fn fields_for(property: &Property<'_>, value: &Value) -> Result<Vec<(usize, Value)>, String> {
    let current = property.value();
    let kept = current.values().first().and_then(|first| first.data_type);
    let optional = |value: &Value| match value {
        Value::Unset => Ok(Value::Unset),
        value => typed(value, kept),
    };
    Ok(match &current {
        PropertyValue::Single(_) if property.object.entity() == "IFCPROPERTYSINGLEVALUE" => {
            vec![(FIRST_VALUE, typed(value, kept)?)]
        }
        PropertyValue::Single(quantity) => {
            let base = Base::of(quantity.data_type.unwrap_or_default());
            let number = base.fit(without_type(value));
            vec![(SECOND_VALUE, number.ok_or(format!("a quantity takes a number, not {value:#}"))?)]
        }
        PropertyValue::List(_) => vec![(FIRST_VALUE, typed_list(as_elements(value), kept)?)],
        PropertyValue::Enumerated(_) => match property.object.at(SECOND_VALUE).object() {
            Some(enumeration) => vec![(FIRST_VALUE, chosen_from(enumeration, value)?)],
            None => vec![(FIRST_VALUE, typed_list(as_elements(value), kept)?)],
        },
        PropertyValue::Bounded { set_point, .. } => {
            let bounds = as_elements(value);
            let ([lower, upper] | [lower, upper, _]) = bounds else {
                return Err(
                    "a bounded value takes (lower, upper) or (lower, upper, set point)".into()
                );
            };
            let mut fields =
                vec![(FIRST_VALUE, optional(upper)?), (SECOND_VALUE, optional(lower)?)];
            // Before IFC4 there is no such attribute.
            if bounds.len() > 2 || !set_point.value.is_unset() {
                fields.push((SET_POINT, optional(bounds.get(2).unwrap_or(&Value::Unset))?));
            }
            fields
        }
        PropertyValue::Table(rows) => table_fields(rows.first(), value)?,
        PropertyValue::Reference(_) => match value {
            Value::Reference(_) => vec![(SECOND_VALUE, value.clone())],
            _ => return Err(format!("it takes an instance such as #12, not {value:#}")),
        },
        PropertyValue::Complex(_) => {
            return Err(format!("it is complex; set a member, as in '{}.Name'", property.name));
        }
    })
}

fn table_fields(
    first_row: Option<&(TypedValue<'_>, TypedValue<'_>)>,
    value: &Value,
) -> Result<Vec<(usize, Value)>, String> {
    let mut defining = Vec::new();
    let mut defined = Vec::new();
    for pair in as_elements(value) {
        let [from, to] = as_elements(pair) else {
            return Err("a table takes a list of pairs, such as ((1, 10), (2, 25))".into());
        };
        defining.push(from.clone());
        defined.push(to.clone());
    }
    Ok(vec![
        (FIRST_VALUE, typed_list(&defining, first_row.and_then(|row| row.0.data_type))?),
        (SECOND_VALUE, typed_list(&defined, first_row.and_then(|row| row.1.data_type))?),
    ])
}

/// The members of an `IfcPropertyEnumeration` that the value names.
fn chosen_from(enumeration: Object<'_>, value: &Value) -> Result<Value, String> {
    let choices: Vec<Value> =
        enumeration.at(ENUMERATION_VALUES).elements().map(|choice| choice.value()).collect();
    let choose = |wanted: &Value| {
        let found = choices.iter().find(|choice| plain_value(choice) == plain_value(wanted));
        let allowed = || listed(choices.iter().map(plain_value), 12);
        found.cloned().ok_or_else(|| format!("{wanted:#} is not one of {}", allowed()))
    };
    as_elements(value).iter().map(choose).collect::<Result<_, _>>().map(Value::List)
}

/// All elements take one type, as the schema's rules demand.
fn typed_list(elements: &[Value], kept: Option<&str>) -> Result<Value, String> {
    if elements.is_empty() {
        return Err("the list is empty; $ removes the property".into());
    }
    let has_real = elements.iter().any(|element| matches!(element, Value::Real(_)));
    let mut kept = kept.or(Some("IFCREAL").filter(|_| has_real)).map(str::to_owned);
    let mut list = Vec::new();
    for element in elements {
        let element = typed(element, kept.as_deref())?;
        if let Value::Typed(data_type, _) = &element {
            kept = Some(data_type.clone());
        }
        list.push(element);
    }
    Ok(Value::List(list))
}

fn as_elements(value: &Value) -> &[Value] {
    match value {
        Value::List(elements) => elements,
        single => std::slice::from_ref(single),
    }
}

pub fn without_type(value: &Value) -> &Value {
    if let Value::Typed(_, inside) = value { inside } else { value }
}

/// Copies a property. A member may belong to only one complex property, so those are copied too.
pub fn copy_property(transaction: &mut Transaction, row: Row) -> Result<Row> {
    let mut rows = vec![row];
    let mut seen = FxHashSet::from_iter([row]);
    let mut visited = 0;
    while let Some(&next) = rows.get(visited) {
        visited += 1;
        let property = Property::of(Object::new(transaction.model(), next));
        if let Some(PropertyValue::Complex(members)) = property.map(|property| property.value()) {
            let members = members.into_iter().map(|member| member.object.row);
            rows.extend(members.filter(|&member| seen.insert(member)));
        }
    }
    Ok(transaction.copy(&rows)?[0])
}

/// What a new property is to be.
pub struct NewProperty<'a> {
    pub set: &'a str,
    pub kind: SetKind,
    pub name: &'a str,
    pub value: &'a Value,
    /// A property of the same names elsewhere, whose kind, type and unit it takes if they fit.
    pub like: Option<Row>,
}

pub fn make_property(transaction: &mut Transaction, new: &NewProperty<'_>) -> Result<Row> {
    let NewProperty { set, kind, name, value, like } = *new;
    let is_suitable = |property: &Property<'_>| {
        let is_quantity = property.object.entity().starts_with("IFCQUANTITY");
        // An enumeration is kept even if the value is not in it, so that this is an error.
        let is_binding = property.object.entity() == "IFCPROPERTYENUMERATEDVALUE";
        is_quantity == (kind == SetKind::Quantities)
            && (is_binding || fields_for(property, value).is_ok())
    };
    let like = like.and_then(|row| Property::of(Object::new(transaction.model(), row)));
    if let Some(like) = like.filter(is_suitable).map(|like| like.object.row) {
        let row = copy_property(transaction, like)?;
        transaction.set(row, &Place::field(0), name.into())?;
        write_value(transaction, row, value)?;
        return Ok(row);
    }
    let entity = match value {
        _ if kind == SetKind::Quantities => quantity_entity(name, value),
        Value::List(_) => "IfcPropertyListValue",
        Value::Reference(_) => "IfcPropertyReferenceValue",
        _ => "IfcPropertySingleValue",
    };
    let row = transaction.add(entity, [("Name", name.into())])?;
    let standard =
        standard_type(set, name).and_then(|data_type| typed(value, Some(data_type)).ok());
    write_value(transaction, row, standard.as_ref().unwrap_or(value))?;
    Ok(row)
}

/// The first property of the file with these names that has a value.
pub fn find_like(model: &InstanceManager, set: &str, name: &str) -> Option<Row> {
    let rows = model.rows_where(|at| matches!(&*at.name, "IFCPROPERTYSET" | "IFCELEMENTQUANTITY"));
    let sets = rows.into_iter().filter_map(|row| PropertySet::of(Object::new(model, row)));
    let mut properties = sets.filter(|at| at.name == set).flat_map(|at| at.properties());
    let found = properties.find(|at| at.name == name && !at.value().values().is_empty())?;
    Some(found.object.row)
}

/// What the values of a property are made of, going by the file or else by the standard.
pub fn expected_base(model: &InstanceManager, set: &str, name: &str) -> Option<Base> {
    let like = find_like(model, set, name).and_then(|row| Property::of(Object::new(model, row)));
    let in_file = like.and_then(|like| like.value().values().first()?.data_type);
    in_file.or(standard_type(set, name)).map(Base::of)
}
