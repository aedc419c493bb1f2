//! UNIQUE rules: no two instances of an entity agree in all of a rule's attributes.

use rayon::prelude::*;

use crate::eval::{Datum, EvalError, Evaluator, OverrunBudget, instance_types_among, share_out};
use crate::model::{InstanceManager, InstanceType, Row};
use crate::part21::Value;
use crate::progress::{Cancelled, Progress};
use crate::registry::{AttributeId, EntityId, Registry, UniqueRule};
use crate::text::shortened;

use super::code::Code;
use super::finding::Finding;
use super::rules::Tally;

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
                .with_min_len(512)
                .filter_map(|&row| Some((key(model, row, &rule.attributes)?, row)))
                .collect();
            let name = format!("{}.{}", registry.entity(entity).name, rule.label);
            for (row, key) in computed_keys(model, registry, &rows, &rule.attributes, progress)? {
                match key {
                    Ok(key) => keyed.extend(key.map(|key| (key, row))),
                    Err(error) => tally.fail(&name, Some(row), error)?,
                }
            }
            keyed.par_sort_unstable();
            for same in keyed.chunk_by(|a, b| a.0 == b.0) {
                findings.extend(same[1..].iter().map(|(key, row)| {
                    finding(model, registry, &name, rule, key, [same[0].1, *row])
                }));
            }
        }
    }
    Ok(findings)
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
    let is_written = |instance_type: &InstanceType, attribute| {
        instance_type.field_of(attribute).is_some_and(|field| !instance_type.slots()[field].derived)
    };
    let mut instance_types = instance_types_among(model, rows);
    instance_types.retain(|&instance_type| {
        !attributes
            .iter()
            .all(|&attribute| is_written(model.instance_type(instance_type), attribute))
    });
    let rows: Vec<Row> = rows
        .iter()
        .copied()
        .filter(|&row| instance_types.contains(&model.instance_type_id(row)))
        .collect();
    let attributes = attributes.iter().map(|&id| registry.attribute(id));
    let names: Vec<String> = attributes
        .map(|attribute| format!("{}.{}", registry.entity(attribute.owner).name, attribute.name))
        .collect();
    let key_of = |evaluator: &mut Evaluator<'_>, row| -> ComputedKey {
        let values = names
            .iter()
            .map(|name| evaluator.attribute(row, name))
            .collect::<Result<Vec<_>, _>>()?;
        let spelled = |value| {
            evaluator.to_value(value).map_or_else(
                |_| evaluator.describe(value, usize::MAX),
                |value| format!("{value:#}"),
            )
        };
        Ok((!values.iter().any(Datum::is_unknown))
            .then(|| values.iter().map(spelled).collect::<Vec<_>>().join(", ")))
    };
    let chunks: Vec<&[Row]> = rows.chunks(1024).collect();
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
fn key(model: &InstanceManager, row: Row, attributes: &[AttributeId]) -> Option<String> {
    let instance = model.instance(row);
    let value = |&attribute: &AttributeId| {
        let field = instance
            .instance_type
            .field_of(attribute)
            .filter(|&field| !instance.instance_type.slots()[field].derived)?;
        match instance.value(field) {
            Value::Unset | Value::Derived | Value::Malformed(_) => None,
            value => Some(format!("{value:#}")),
        }
    };
    let values: Vec<String> = attributes.iter().map(value).collect::<Option<_>>()?;
    (!values.is_empty()).then(|| values.join(", "))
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
    let message = format!("{} has the same {attributes}: {}", model.id(first), shortened(key, 80));
    let instance = model.instance(row);
    let field =
        rule.attributes.first().and_then(|&attribute| instance.instance_type.field_of(attribute));
    let offset =
        field.and_then(|field| instance.parameter(field)).map(|parameter| parameter.offset);
    let finding = Finding::of(Code::NotUnique, message).about(name).in_field(&instance, field);
    Finding { rule: Some(name.into()), offset, ..finding }
}
