//! An entity that a schema only references, and never USEs, has no instances that stand alone.

use crate::model::{InstanceManager, InstanceType};

use super::code::Code;
use super::finding::Finding;

/// The instances of such entities that nothing uses.
pub fn dependent_findings(model: &InstanceManager) -> Vec<Finding> {
    let Some(registry) = model.registry() else { return Vec::new() };
    // Each of several schemas has entities of its own that stand alone.
    if model.schema_names().len() > 1 {
        return Vec::new();
    }
    let Some(independent) = registry.independent_entities() else { return Vec::new() };
    let is_dependent = |instance_type: &InstanceType| {
        let leaves = instance_type.layout.iter().flat_map(|layout| &layout.leaves);
        leaves.map(|leaf| independent[leaf.index()]).max() == Some(false)
    };
    let mut findings = Vec::new();
    for row in model.rows_where(is_dependent) {
        let id = model.id(row);
        if model.is_anchored(id) || model.users(id).any(|user| user != row) {
            continue;
        }
        let entity = model.instance_type_of(row).label();
        let message = format!(
            "nothing uses it, but {} does not USE {entity}, so it cannot stand alone",
            registry.name()
        );
        findings.push(Finding::of(Code::StandsAlone, message).about(entity).on(row).at(0));
    }
    findings
}
