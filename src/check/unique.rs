//! UNIQUE rules: no two instances of an entity agree in all of a rule's attributes.

use rayon::prelude::*;

use crate::model::{InstanceManager, Row};
use crate::part21::Value;
use crate::registry::{AttributeId, EntityId, Registry, UniqueRule};
use crate::text::shortened;

use super::finding::{Finding, Kind};

/// `is_legible` tells which rows can be trusted to have their values in the right places.
pub fn unique_findings(model: &InstanceManager, is_legible: impl Fn(Row) -> bool + Sync) -> Vec<Finding> {
    let Some(registry) = model.registry() else { return Vec::new() };
    let layouts = model.shapes().filter_map(|(_, shape, _)| shape.layout.as_ref());
    let mut entities: Vec<EntityId> = layouts.flat_map(|layout| &layout.entities).copied().collect();
    entities.sort_unstable();
    entities.dedup();
    let mut findings = Vec::new();
    for entity in entities.into_iter().filter(|&entity| !registry.entity(entity).unique_rules.is_empty()) {
        let mut rows = model.extent(entity);
        // The second record of a repeated id is mostly a copy of the first, and has its finding already.
        rows.retain(|&row| is_legible(row) && model.find(model.id(row)) == Some(row));
        for rule in &registry.entity(entity).unique_rules {
            let mut keyed: Vec<(String, Row)> = rows
                .par_iter()
                .with_min_len(512)
                .filter_map(|&row| Some((key(model, row, &rule.attributes)?, row)))
                .collect();
            keyed.par_sort_unstable();
            for same in keyed.chunk_by(|a, b| a.0 == b.0) {
                findings.extend(
                    same[1..].iter().map(|(key, row)| finding(model, registry, entity, rule, key, [same[0].1, *row])),
                );
            }
        }
    }
    findings
}

/// The values of the attributes as one text; None if one is indeterminate, which equals nothing.
fn key(model: &InstanceManager, row: Row, attributes: &[AttributeId]) -> Option<String> {
    let instance = model.instance(row);
    let value = |&attribute: &AttributeId| match instance.attribute(attribute)?.value(model.encoding()) {
        Value::Unset | Value::Derived | Value::Malformed(_) => None,
        value => Some(format!("{value:#}")),
    };
    let values: Vec<String> = attributes.iter().map(value).collect::<Option<_>>()?;
    (!values.is_empty()).then(|| values.join(", "))
}

fn finding(
    model: &InstanceManager,
    registry: &Registry,
    entity: EntityId,
    rule: &UniqueRule,
    key: &str,
    [first, row]: [Row; 2],
) -> Finding {
    let name = format!("{}.{}", registry.entity(entity).name, rule.label);
    let attributes: Vec<&str> = rule.attributes.iter().map(|&attribute| &*registry.attribute(attribute).name).collect();
    let attributes = attributes.join(", ");
    let message = format!("{} has the same {attributes}: {}", model.id(first), shortened(key, 80));
    let instance = model.instance(row);
    let field = rule.attributes.first().and_then(|&attribute| instance.shape.field_of(attribute));
    let offset = field.and_then(|field| instance.parameter(field)).map(|parameter| parameter.offset);
    let finding =
        Finding::new(Kind::Unique, format!("not unique: {attributes} ({name})"), message).in_field(&instance, field);
    Finding { rule: Some(name.into()), offset, ..finding }
}
