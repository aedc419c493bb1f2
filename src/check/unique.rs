//! UNIQUE rules: no two instances of an entity agree in all of a rule's attributes.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::eval::{EvalError, Evaluator, OverrunBudget, instance_types_among, share_out};
use crate::model::{InstanceManager, InstanceType, Row};
use crate::order::Reorder;
use crate::part21::Value;
use crate::progress::{Cancelled, Progress};
use crate::registry::{AttributeId, EntityId, Registry, Resolved, Type, UniqueRule, resolve};
use crate::text::shortened;

use super::code::Code;
use super::finding::Finding;
use super::rules::{Edits, Tally};

const ROWS_PER_TASK: usize = 1024;
/// In characters, in a message.
const LONGEST_KEY: usize = 80;

/// `is_legible` tells which rows can be trusted to have their values in the right places.
pub fn unique_findings(
    model: &InstanceManager,
    is_legible: impl Fn(Row) -> bool + Sync,
    tally: &mut Tally,
    progress: &Progress,
) -> Result<Vec<Finding>, Cancelled> {
    let Some(registry) = model.registry() else { return Ok(Vec::new()) };
    let layouts =
        model.instance_types().filter_map(|(_, instance_type, _)| instance_type.layout.as_ref());
    let mut entities: Vec<EntityId> =
        layouts.flat_map(|layout| &layout.entities).copied().collect();
    entities.sort_unstable();
    entities.dedup();
    let mut findings = Vec::new();
    for entity in
        entities.into_iter().filter(|&entity| !registry.entity(entity).unique_rules.is_empty())
    {
        let mut rows = model.extent(entity);
        // The second record of a repeated id is mostly a copy of the first, and has its finding
        // already.
        rows.retain(|&row| is_legible(row) && model.find(model.id(row)) == Some(row));
        for rule in &registry.entity(entity).unique_rules {
            let mut keyed: Vec<(String, Row)> = rows
                .par_iter()
                .with_min_len(ROWS_PER_TASK)
                .filter_map(|&row| Some((key(model, registry, row, &rule.attributes)?, row)))
                .collect();
            let name = format!("{}.{}", registry.entity(entity).name, rule.label);
            for (row, key) in computed_keys(model, registry, &rows, &rule.attributes, progress)? {
                match key {
                    Ok(key) => keyed.extend(key.map(|key| (key, row))),
                    Err(error) => tally.fail(&name, Some(row), error)?,
                }
            }
            let mut first_with = HashMap::with_capacity(keyed.len());
            let mut repeats = Vec::new();
            keyed.order_by_key(|(_, row)| *row);
            for (key, row) in &keyed {
                let first = *first_with.entry(key.as_str()).or_insert(*row);
                if first != *row {
                    repeats.push((key, [first, *row]));
                }
            }
            let repeats = repeats.par_iter().with_min_len(ROWS_PER_TASK);
            findings.par_extend(
                repeats.map(|&(key, rows)| finding(model, registry, &name, rule, key, rows)),
            );
        }
    }
    Ok(findings)
}

/// Whether the edits that led to `model` can have changed what `unique_findings` gives.
pub fn is_reached_by(model: &InstanceManager, edits: &Edits<'_>) -> bool {
    let edited = edits.values.iter().filter(|&&row| model.is_live(row));
    let mut edited_types =
        edited.map(|&row| model.instance_type_of(row)).chain(edits.instance_types.iter().copied());
    // A derived or inverse value can depend on any instance.
    let has_computed_key =
        |own: &InstanceType| rules_of(own).any(|rule| !are_written(own, &rule.attributes));
    edited_types.any(|own| rules_of(own).next().is_some())
        || model.instance_types().any(|(_, own, _)| has_computed_key(own))
}

fn rules_of(instance_type: &InstanceType) -> impl Iterator<Item = &UniqueRule> {
    instance_type.described().into_iter().flat_map(|(registry, layout)| {
        layout.entities.iter().flat_map(|&entity| &registry.entity(entity).unique_rules)
    })
}

fn are_written(instance_type: &InstanceType, attributes: &[AttributeId]) -> bool {
    attributes.iter().all(|&attribute| {
        instance_type.field_of(attribute).is_some_and(|field| !instance_type.slots()[field].derived)
    })
}

type ComputedKey = Result<Option<String>, EvalError>;

/// The keys of the instances in which one of the attributes is derived or inverse. They are spelled
/// as `key` spells them.
fn computed_keys(
    model: &InstanceManager,
    registry: &Registry,
    rows: &[Row],
    attributes: &[AttributeId],
    progress: &Progress,
) -> Result<Vec<(Row, ComputedKey)>, Cancelled> {
    let mut instance_types = instance_types_among(model, rows);
    instance_types.retain(|&id| !are_written(model.instance_type(id), attributes));
    let rows: Vec<Row> = rows
        .iter()
        .copied()
        .filter(|&row| instance_types.contains(&model.instance_type_id(row)))
        .collect();
    let key_of = |evaluator: &mut Evaluator<'_>, row| -> ComputedKey {
        let mut spellings = Vec::new();
        for attribute in attributes.iter().map(|&id| registry.attribute(id)) {
            let name = format!("{}.{}", registry.entity(attribute.owner).name, attribute.name);
            let value = evaluator.attribute(row, &name)?;
            if value.is_unknown() {
                return Ok(None);
            }
            spellings.push(match evaluator.to_value(&value) {
                Ok(value) => format!("{:#}", normalised(registry, value, &attribute.ty)),
                Err(_) => evaluator.describe(&value, usize::MAX),
            });
        }
        Ok(Some(spellings.join(", ")))
    };
    let chunks: Vec<&[Row]> = rows.chunks(ROWS_PER_TASK).collect();
    let new_worker =
        || Ok((Evaluator::new(model).with_progress(progress), OverrunBudget::default()));
    let keys = share_out(chunks.len(), new_worker, |(evaluator, overrun), task| {
        let keys: Vec<_> = chunks[task]
            .iter()
            .map(|&row| (row, overrun.run(evaluator, |evaluator| key_of(evaluator, row))))
            .collect();
        progress.advance(0).map(|()| keys)
    })?;
    Ok(keys.concat())
}

/// The values of the attributes as one text; None if one is indeterminate, which equals nothing.
fn key(
    model: &InstanceManager,
    registry: &Registry,
    row: Row,
    attributes: &[AttributeId],
) -> Option<String> {
    let instance = model.instance(row);
    let value = |&attribute: &AttributeId| {
        let field = instance
            .instance_type
            .field_of(attribute)
            .filter(|&field| !instance.instance_type.slots()[field].derived)?;
        match instance.value(field) {
            Value::Unset | Value::Derived | Value::Malformed(_) => None,
            value => {
                let ty = &registry.attribute(attribute).ty;
                Some(format!("{:#}", normalised(registry, value, ty)))
            }
        }
    };
    let (first, others) = attributes.split_first()?;
    let mut key = value(first)?;
    for attribute in others {
        key += ", ";
        key += &value(attribute)?;
    }
    Some(key)
}

fn finding(
    model: &InstanceManager,
    registry: &Registry,
    name: &str,
    rule: &UniqueRule,
    key: &str,
    [first, row]: [Row; 2],
) -> Finding {
    let attributes: Vec<&str> =
        rule.attributes.iter().map(|&attribute| &*registry.attribute(attribute).name).collect();
    let attributes = attributes.join(", ");
    let message =
        format!("{} has the same {attributes}: {}", model.id(first), shortened(key, LONGEST_KEY));
    let instance = model.instance(row);
    let field =
        rule.attributes.first().and_then(|&attribute| instance.instance_type.field_of(attribute));
    let offset =
        field.and_then(|field| instance.parameter(field)).map(|parameter| parameter.offset);
    let finding = Finding::of(Code::NotUnique, message).about(name).in_field(&instance, field);
    Finding { rule: Some(name.into()), offset, ..finding }
}

/// One spelling for all values that EXPRESS counts as equal.
///
/// `(2,1)` becomes `(1,2)` in a set or bag, `-0.` becomes `0.`, and `1` becomes `1.` for a real.
pub fn normalised(registry: &Registry, value: Value, ty: &Type) -> Value {
    normalised_as(registry, value, resolve(registry, ty))
}

fn normalised_as(registry: &Registry, value: Value, ty: Resolved<'_>) -> Value {
    let any = Resolved::Plain(&Type::Any);
    match (value, ty) {
        // Adding zero changes nothing but the sign of a zero.
        (Value::Real(real), _) => Value::Real(real + 0.0),
        (Value::Integer(integer), Resolved::Plain(Type::Real | Type::Number))
            if integer as f64 as i128 == i128::from(integer) =>
        {
            Value::Real(integer as f64)
        }
        (Value::Typed(name, inside), _) => {
            let named = registry.find_type(&name).map(|id| Resolved::of_defined(registry, id));
            Value::Typed(name, Box::new(normalised_as(registry, *inside, named.unwrap_or(any))))
        }
        (Value::List(elements), _) => {
            let declared = if let Resolved::Plain(Type::Aggregate(declared)) = ty {
                Some(declared)
            } else {
                None
            };
            let element_type =
                declared.map_or(any, |declared| resolve(registry, &declared.element));
            let mut elements: Vec<Value> = elements
                .into_iter()
                .map(|element| normalised_as(registry, element, element_type))
                .collect();
            if declared.is_some_and(|declared| !declared.kind.is_ordered()) {
                elements.order_by_key(Value::to_string);
            }
            Value::List(elements)
        }
        (other, _) => other,
    }
}
