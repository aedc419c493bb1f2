//! Holds the names in an IDS against the model's schema.
//!
//! Only that one schema is at hand. So an unknown name makes the IDS invalid if the specification
//! is for this edition alone, and is worth a warning if it may come from another.

use crate::model::InstanceManager;
use crate::product::ifc::Edition;
use crate::registry::{AttributeKind, Registry};
use crate::text::{listed, suggestion};

use super::document::{Clause, EntityFacet, Facet, Ids, Specification};
use super::read::IdsError;

const MOST_NAMES_SHOWN: usize = 3;

/// Returns the warnings.
pub fn audit(ids: &Ids, model: &InstanceManager) -> Result<Vec<String>, IdsError> {
    let mut warnings = Vec::new();
    let Some(edition) = Edition::of(model) else { return Ok(warnings) };
    let (fitting, foreign): (Vec<_>, Vec<_>) =
        ids.specifications.iter().partition(|found| found.editions.contains(&edition));
    if !foreign.is_empty() {
        let names = foreign.iter().map(|specification| format!("'{}'", specification.name));
        warnings.push(format!(
            "{}: written for another edition of IFC, and checked all the same: {}",
            ids.source,
            listed(names, MOST_NAMES_SHOWN)
        ));
    }
    let Some(registry) = model.registry().filter(|_| !model.schema_is_stand_in()) else {
        return Ok(warnings);
    };
    for specification in fitting {
        for clause in specification.applicability.iter().chain(&specification.requirements) {
            let Some(cause) = objection(clause, specification, registry, edition) else { continue };
            if specification.editions.len() == 1 {
                let file = ids.source.clone();
                return Err(IdsError::Invalid { file, line: clause.line, cause });
            }
            warnings.push(format!("{}:{}: {cause}", ids.source, clause.line));
        }
    }
    Ok(warnings)
}

fn objection(
    clause: &Clause,
    specification: &Specification,
    registry: &Registry,
    edition: Edition,
) -> Option<String> {
    let schema = registry.name();
    match &clause.facet {
        Facet::Entity(entity) | Facet::PartOf { whole: entity, .. } => {
            // IFC2X3 has some entities only as types, and IDS names their occurrences after those.
            let is_known = |name: &str| {
                let as_type = || registry.find_entity(&format!("{name}TYPE")).is_some();
                registry.find_entity(name).is_some() || (edition == Edition::Ifc2x3 && as_type())
            };
            // Lists of entities often span editions, which does no harm.
            let name = entity.name.only_option().filter(|name| !is_known(name))?;
            let known = registry.entities().map(|entity| &*registry.entity(entity).name);
            Some(format!("{schema} has no entity {name}{}", suggestion(name, known)))
        }
        Facet::Property(property) => {
            let name = property.data_type.as_deref()?;
            if registry.find_type(name).is_some() {
                return None;
            }
            let known = registry.defined_types().map(|ty| &*registry.defined_type(ty).name);
            Some(format!("{schema} has no data type {name}{}", suggestion(name, known)))
        }
        Facet::Attribute(attribute) => {
            let name = attribute.name.only_option()?;
            let entity = registry.find_entity(entity_facet(specification)?.name.only_option()?)?;
            let Some(found) = registry.find_attribute(entity, name) else {
                return Some(registry.no_such_attribute(entity, name));
            };
            let found = registry.attribute(found);
            if found.kind != AttributeKind::Explicit {
                return Some(format!("{name} is derived or inverse, so IDS cannot check it"));
            }
            if *found.name != *name {
                return Some(format!("{name} must be spelled {}", found.name));
            }
            None
        }
        Facet::Classification { .. } | Facet::Material { .. } => None,
    }
}

fn entity_facet(specification: &Specification) -> Option<&EntityFacet> {
    specification.applicability.iter().find_map(|clause| match &clause.facet {
        Facet::Entity(entity) => Some(entity),
        _ => None,
    })
}
