//! What an extract of an element or a part must hold, so that other programs open it.

use crate::command::{CommandManager, Result, closure};
use crate::model::{InstanceManager, Row, RowSet};
use crate::part21::Record;
use crate::product::hooks::COMMAND_HOOKS;
use crate::progress::Progress;

use super::lookup::{is_a, is_any, one_in};
use super::{Family, anatomy_of, ifc, step};

const IFC_THINGS: &str = "IfcProduct IfcProject IfcGroup";

/// Some things with all that belongs to them.
pub struct Whole {
    /// The model to take them from. It may have placements that the source lacks.
    pub model: InstanceManager,
    pub rows: RowSet,
}

/// Whether it is an IFC element, space or group, or a STEP product, definition or occurrence.
pub fn is_thing(model: &InstanceManager, row: Row) -> bool {
    match Family::of(model) {
        Family::Ifc => is_any(model.instance_type_of(row), IFC_THINGS),
        Family::Step => !step::definitions_of(model, row).is_empty(),
        Family::Other => false,
    }
}

/// The things with their contents and all that is said about them, and without their neighbours.
pub fn whole_things(model: &InstanceManager, things: &[Row], progress: &Progress) -> Result<Whole> {
    let is_ifc = Family::of(model) == Family::Ifc;
    let roots = if is_ifc {
        [ifc::contents(model, things), projects(model)].concat()
    } else {
        things.iter().flat_map(|&thing| step::definitions_of(model, thing)).collect()
    };
    let rows = closure(model, &*anatomy_of(model), roots.clone(), progress)?;
    if !is_ifc {
        return Ok(Whole { model: model.clone(), rows });
    }
    // A door comes without its wall, whose placement its own is relative to.
    let placements: Vec<Row> = rows
        .iter()
        .filter(|&row| model.instance_type_of(row).name.ends_with("PLACEMENT"))
        .collect();
    let mut scratch = CommandManager::new(model.clone()).with_hooks(&COMMAND_HOOKS);
    scratch.transact("rebase", |transaction| {
        ifc::rebase_orphaned(transaction, &placements, |row| rows.contains(row))
    })?;
    let model = scratch.model().clone();
    if scratch.history().done.is_empty() {
        return Ok(Whole { model, rows });
    }
    let rows = closure(&model, &*anatomy_of(&model), roots, progress)?;
    Ok(Whole { model, rows })
}

/// What else an extract of `rows` needs to keep its meaning: in IFC, the project with its units.
pub fn essentials(model: &InstanceManager, mut rows: impl Iterator<Item = Row>) -> Vec<Row> {
    let projects = projects(model);
    if !projects.is_empty() && rows.any(|row| holds_real(model.record(row))) {
        return projects;
    }
    Vec::new()
}

fn projects(model: &InstanceManager) -> Vec<Row> {
    model.rows_where(|instance_type| instance_type.is_named("IfcProject"))
}

/// Every measure that has a unit is a real: a digit and a point, outside the strings.
fn holds_real(record: Record<'_>) -> bool {
    let mut strings = record.string_spans().peekable();
    memchr::memchr_iter(b'.', record.0).any(|at| {
        while strings.next_if(|string| string.end <= at).is_some() {}
        let is_in_string = strings.peek().is_some_and(|string| string.contains(&at));
        !is_in_string && record.0[..at].last().is_some_and(u8::is_ascii_digit)
    })
}

/// Whether `rows` hold nothing that a viewer would draw.
pub fn lacks_shape(model: &InstanceManager, mut rows: impl Iterator<Item = Row>) -> bool {
    match Family::of(model) {
        Family::Ifc => !rows.any(|row| is_a(model, row, "IfcProductDefinitionShape")),
        Family::Step => !rows.any(|row| is_a(model, row, "shape_definition_representation")),
        Family::Other => false,
    }
}

/// What people call an instance. A STEP definition or occurrence goes by its product.
pub fn name_of(model: &InstanceManager, row: Row) -> Option<String> {
    let product = step::definitions_of(model, row).first().and_then(|&definition| {
        one_in(model, one_in(model, definition, "formation")?, "of_product")
    });
    let instance = model.instance(product.unwrap_or(row));
    let id = || product.and(instance.parameter(0))?.string(model.encoding());
    instance.name().or_else(id).map(|name| name.into_owned())
}
