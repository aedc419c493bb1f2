//! Setting and removing the properties of STEP parts, with copy on write.

use rustc_hash::FxHashSet;

use crate::command::{DeleteMode, Result, Transaction, refused};
use crate::model::{InstanceManager, Place, Row};
use crate::part21::Value;
use crate::product::changes::{FailedChange, PropertyChange};
use crate::product::facts::Describer;
use crate::product::reader::Node;
use crate::product::rewire::{copy_one, delete_unused, redirect, take_out};

use super::part::{
    REPRESENTATION_CONTEXT, REPRESENTATION_ITEMS, definitions_of, is_usage, representations_of,
};
use super::property::{ATTRIBUTES, PRODUCT, StepProperty, find};

/// Returns the instances that changed.
pub fn set_properties(
    transaction: &mut Transaction,
    changes: &[PropertyChange],
) -> Result<Vec<Row>, FailedChange> {
    let mut changed = Vec::new();
    for (index, change) in changes.iter().enumerate() {
        // Each change must see the one before it, which may have copied what they both touch.
        let model = transaction.model().clone();
        let describer = Describer::new(&model).ok();
        let Some(job) = describer.as_ref().and_then(Describer::step_job) else { break };
        let reader = job.reader();
        let result = apply(transaction, reader.node(change.row), change);
        if result.map_err(|error| FailedChange::at(index, error))? {
            changed.push(change.row);
        }
    }
    changed.sort_unstable();
    changed.dedup();
    Ok(changed)
}

/// Returns whether anything changed.
fn apply(
    transaction: &mut Transaction,
    subject: Node<'_>,
    change: &PropertyChange,
) -> Result<bool> {
    let value = &change.value;
    let Some(property) = find(subject, &change.set, &change.name) else {
        if *value != Value::Unset {
            add_attribute(transaction, subject, change)?;
        }
        return Ok(*value != Value::Unset);
    };
    if property.value.bare() == *value {
        return Ok(false);
    }
    if let Some(source) = property.source {
        if property.set != ATTRIBUTES || *value == Value::Unset {
            return refused(format!(
                "it belongs to {}, which others may use; set it there",
                source.id()
            ));
        }
        add_attribute(transaction, subject, change)?;
        return Ok(true);
    }
    let Some(link) = property.link else {
        // These attributes of a product are required, so they are emptied and not unset.
        let text =
            if *value == Value::Unset { Value::from("") } else { fitted(value, &"".into())? };
        transaction.set(property.holder.row, &place_of(&property)?, text)?;
        return Ok(true);
    };
    let Ok(representation) = link.field(1).node() else { return Ok(false) };
    let is_last = representation.attribute(REPRESENTATION_ITEMS).nodes().count() == 1;
    if *value == Value::Unset && is_last {
        remove_link(transaction, link)?;
        return Ok(true);
    }
    let own = made_private(transaction, link.row, representation.row)?;
    if *value == Value::Unset {
        take_out(transaction, own, &FxHashSet::from_iter([property.holder.id()]))?;
        delete_unused(transaction, vec![property.holder.row], is_disposable)?;
    } else {
        let holder = made_private(transaction, own, property.holder.row)?;
        transaction.set(holder, &place_of(&property)?, fitted(value, &property.field.value())?)?;
    }
    Ok(true)
}

fn place_of(property: &StepProperty<'_>) -> Result<Place> {
    let instance = property.holder.reader.job.model.instance(property.holder.row);
    match instance.field_at(property.field.offset()) {
        Some(field) => Ok(Place::field(field)),
        None => refused(format!("{} lacks the value", property.holder.id())),
    }
}

/// A text stays a text, and a number a number.
fn fitted(value: &Value, current: &Value) -> Result<Value> {
    match (current, value) {
        (Value::String(_), Value::Integer(integer)) => Ok(integer.to_string().into()),
        (Value::String(_), Value::Real(real)) => Ok(real.to_string().into()),
        (Value::String(_), _) if value.as_str().is_none() => {
            refused(format!("it takes a text, not {value:#}"))
        }
        (Value::Integer(_) | Value::Real(_), _) if value.as_number().is_none() => {
            refused(format!("it takes a number, not {value:#}"))
        }
        _ => Ok(value.clone()),
    }
}

/// The instance itself if only `user` has it, or else a copy that has taken its place.
fn made_private(transaction: &mut Transaction, user: Row, row: Row) -> Result<Row> {
    let model = transaction.model();
    if model.users(model.id(row)).all(|other| other == user) {
        return Ok(row);
    }
    let copy = copy_one(transaction, row)?;
    redirect(transaction, user, row, copy)?;
    Ok(copy)
}

/// Deletes a `property_definition_representation`, and its definition if that has no other.
fn remove_link(transaction: &mut Transaction, link: Node<'_>) -> Result<()> {
    let mut doomed = vec![link];
    if let Ok(definition) = link.field(0).node() {
        let is_other_link =
            |user: Node<'_>| user.row != link.row && user.entity().ends_with("_REPRESENTATION");
        if !definition.users().any(is_other_link) {
            doomed.push(definition);
            doomed.extend(definition.users().filter(|user| user.row != link.row && is_link(*user)));
        }
    }
    let used = doomed.iter().flat_map(|node| node.constituents()).flatten();
    let candidates = used.map(|node| node.row).collect();
    let rows: Vec<Row> = doomed.iter().map(|node| node.row).collect();
    transaction.delete(&rows, DeleteMode::Cascade)?;
    delete_unused(transaction, candidates, is_disposable)
}

fn is_link(node: Node<'_>) -> bool {
    matches!(node.entity(), "GENERAL_PROPERTY_ASSOCIATION" | "PROPERTY_DEFINITION_RELATIONSHIP")
}

fn is_disposable(model: &InstanceManager, row: Row) -> bool {
    let entity = &*model.instance_type_of(row).name;
    ["REPRESENTATION", "GENERAL_PROPERTY", "CARTESIAN_POINT", "REPRESENTATION_CONTEXT"]
        .contains(&entity)
        || entity.contains("REPRESENTATION_ITEM")
        || entity.starts_with("DERIVED_UNIT")
}

/// Adds a user-defined attribute, in the form that the CAx Implementor Forum recommends.
fn add_attribute(
    transaction: &mut Transaction,
    subject: Node<'_>,
    change: &PropertyChange,
) -> Result<()> {
    if change.set.eq_ignore_ascii_case(PRODUCT) {
        return refused("a product has PartNumber, Revision and Description");
    }
    if !change.set.eq_ignore_ascii_case(ATTRIBUTES) {
        return refused(format!(
            "STEP has no property sets; new properties go into '{ATTRIBUTES}'"
        ));
    }
    let Some(&part) = definitions_of(subject).first() else {
        return refused("only a part or an occurrence can be given a property");
    };
    let owner = if is_usage(subject) { subject } else { part };
    let name = || ("name", Value::from(change.name.as_str()));
    let registry = transaction.model().registry().cloned();
    let has_entity =
        |entity: &str| registry.as_ref().is_some_and(|at| at.find_entity(entity).is_some());
    let mut add = |entity: &str, values: Vec<(&str, Value)>| -> Result<Value> {
        let row = transaction.add(entity, values)?;
        Ok(transaction.reference(row))
    };
    let typed = |data_type: &str, value: Value| Value::Typed(data_type.into(), Box::new(value));
    let (entity, value) = match &change.value {
        text @ Value::String(_) => {
            ("descriptive_representation_item", ("description", text.clone()))
        }
        count @ Value::Integer(_) => (
            "value_representation_item",
            ("value_component", typed("COUNT_MEASURE", count.clone())),
        ),
        real @ Value::Real(_) => (
            "value_representation_item",
            ("value_component", typed("NUMERIC_MEASURE", real.clone())),
        ),
        truth @ Value::Enumeration(_) if has_entity("boolean_representation_item") => {
            ("boolean_representation_item", ("the_value", truth.clone()))
        }
        other => return refused(format!("it takes a text or a number, not {other:#}")),
    };
    let item = add(entity, vec![name(), value])?;
    let shape = representations_of(part).into_iter().next();
    let context = match shape.and_then(|at| at.attribute(REPRESENTATION_CONTEXT).node().ok()) {
        Some(context) => context.id().into(),
        None => {
            let values = vec![("context_identifier", "".into()), ("context_type", "".into())];
            add("representation_context", values)?
        }
    };
    let values = vec![name(), ("items", [item].into()), ("context_of_items", context)];
    let representation = add("representation", values)?;
    let description = ("description", "user defined attribute".into());
    let property =
        add("property_definition", vec![name(), description, ("definition", owner.id().into())])?;
    let values = vec![("definition", property.clone()), ("used_representation", representation)];
    add("property_definition_representation", values)?;
    if has_entity("general_property_association") {
        let general = add("general_property", vec![("id", "".into()), name()])?;
        let ends = vec![
            ("name", "".into()),
            ("base_definition", general),
            ("derived_definition", property),
        ];
        add("general_property_association", ends)?;
    }
    Ok(())
}
