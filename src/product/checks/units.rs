//! A model with lengths says in which unit they are.

use crate::check::{Code, Description, Finding, Impact, Kind, Severity};
use crate::model::{InstanceManager, Row};
use crate::part21::Parameter;

use super::{entity_of, rows_named, target};

static NO_LENGTH_UNIT: Description = Description {
    name: "no-length-unit",
    phrase: "no unit of length",
    kind: Kind::Product,
    // Both families let the units be left out.
    severity: Severity::Warning,
    impact: Impact::Suspect,
};

const UNITS_OF_PROJECT: usize = 8;
const CONTEXT_OF_REPRESENTATION: usize = 2;

pub fn check_model(model: &InstanceManager) -> Vec<Finding> {
    let mut holders = rows_named(model, |entity| entity == "IFCPROJECT");
    for shape in rows_named(model, |entity| entity.ends_with("SHAPE_REPRESENTATION")) {
        let context = model.instance(shape).parameter(CONTEXT_OF_REPRESENTATION);
        holders.extend(context.and_then(|context| target(model, context)));
    }
    holders.sort_unstable();
    holders.dedup();
    holders.into_iter().filter_map(|holder| check(model, holder)).collect()
}

pub fn check_instance(model: &InstanceManager, row: Row) -> Option<Finding> {
    let is_shape = |user| entity_of(model, user).ends_with("SHAPE_REPRESENTATION");
    let is_holder = entity_of(model, row) == "IFCPROJECT"
        || has_part(model, row, "GEOMETRIC_REPRESENTATION_CONTEXT")
            && model.users(model.id(row)).any(is_shape);
    if is_holder { check(model, row) } else { None }
}

fn check(model: &InstanceManager, holder: Row) -> Option<Finding> {
    if !model.instance(holder).is_legible() {
        return None;
    }
    let (has_unit, what) = if entity_of(model, holder) == "IFCPROJECT" {
        (project_has_unit(model, holder)?, "project")
    } else {
        (context_has_unit(model, holder)?, "context")
    };
    if has_unit {
        return None;
    }
    let message = format!("this {what} names no unit of length, so readers guess the size");
    Some(Finding::of(Code::Added(&NO_LENGTH_UNIT), message).on(holder).at(0))
}

/// None if it needs none, or that cannot be told.
fn project_has_unit(model: &InstanceManager, project: Row) -> Option<bool> {
    // Points do not show that a model has lengths: any context has one, as its origin.
    let has_shapes = model.instance_types().any(|(_, instance_type, _)| {
        matches!(&*instance_type.name, "IFCSHAPEREPRESENTATION" | "IFCTOPOLOGYREPRESENTATION")
    });
    if !has_shapes {
        return None;
    }
    let assignment = model.instance(project).parameter(UNITS_OF_PROJECT)?;
    if assignment.text == b"$" {
        return Some(false);
    }
    has_length_unit(model, model.instance(target(model, assignment)?).parameter(0)?)
}

fn context_has_unit(model: &InstanceManager, context: Row) -> Option<bool> {
    if !has_part(model, context, "GEOMETRIC_REPRESENTATION_CONTEXT")
        || has_part(model, context, "PARAMETRIC_REPRESENTATION_CONTEXT")
    {
        return None;
    }
    let mut parts = model.record(context).parts();
    match parts.find(|part| part.name.eq_ignore_ascii_case(b"GLOBAL_UNIT_ASSIGNED_CONTEXT")) {
        Some(part) => has_length_unit(model, part.parameters.last()?),
        None => Some(false),
    }
}

fn has_length_unit(model: &InstanceManager, units: Parameter<'_>) -> Option<bool> {
    let is_of_length =
        |parameter: Parameter<'_>| parameter.text.eq_ignore_ascii_case(b".LENGTHUNIT.");
    for unit in units.elements()? {
        let unit = target(model, unit)?;
        if has_part(model, unit, "LENGTH_UNIT") || model.record(unit).parameters().any(is_of_length)
        {
            return Some(true);
        }
    }
    Some(false)
}

fn has_part(model: &InstanceManager, row: Row, name: &str) -> bool {
    model.instance_type_of(row).key.names.iter().any(|own| &**own == name)
}
