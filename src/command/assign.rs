//! The `set` command, and the paths that lead to its targets.

use crate::eval::Evaluator;
use crate::model::{Instance, Place, Row};
use crate::text::{listed, suggestion};

use super::error::{Result, refused};
use super::formula::ValueSource;
use super::invocation::Invocation;
use super::manager::Outcome;
use super::syntax::{self, PathStep};
use super::values::{Shortfall, first_index, invalid};

/// One `set`, with its selection and condition already applied.
pub struct Assignment<'a> {
    pub rows: &'a [Row],
    /// Never empty.
    pub path: &'a [PathStep<'a>],
    /// As typed. `Invocation::values` evaluates it.
    pub value: &'a str,
}

pub(super) fn set(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let parsed = syntax::parse_set(invocation.arguments)
        .map_err(|problem| invocation.syntax_error(problem))?;
    let rows = match parsed.condition {
        Some(condition) => invocation.select(&format!("{} where {condition}", parsed.selection))?,
        None => invocation.select(parsed.selection)?,
    };
    let assignment = Assignment { rows: &rows, path: &parsed.path, value: parsed.value };
    for target in invocation.transaction.hooks.set_targets {
        if let Some(changed) = target(invocation, &assignment)? {
            return Ok(Outcome::counting("changed", changed));
        }
    }
    Ok(Outcome::counting("changed", set_attributes(invocation, &assignment)?))
}

/// Returns the instances that changed. Every value is computed from the model as it was before.
fn set_attributes(
    invocation: &mut Invocation<'_>,
    assignment: &Assignment<'_>,
) -> Result<Vec<Row>> {
    let before = invocation.model().clone();
    let mut evaluator = Evaluator::new(&before);
    let source = ValueSource::compile(assignment.value, &before, &mut evaluator, invocation.names)?;
    let mut targets = Vec::with_capacity(assignment.rows.len());
    invocation.progress.begin(assignment.rows.len() as u64);
    for &row in assignment.rows {
        let (target, place) = follow(before.instance(row), assignment.path)?;
        let this = Some(row).filter(|&row| !before.is_header(row));
        let value = source.evaluate(&mut evaluator, this, Some((&target, &place)))?;
        if source.is_missing(&value) && holds_value(&target, &place) {
            let reason = "the expression gives no value here; leave such instances out with \
                          `where EXISTS(...)`, or unset it with $";
            return Err(invalid(&target, &place, reason));
        }
        invocation.transaction.set_value(target.row, &place, value, Shortfall::Refused)?;
        invocation.progress.advance(1)?;
        targets.push(target.row);
    }
    targets.sort_unstable();
    targets.dedup();
    targets.retain(|&row| invocation.model().record(row).0 != before.record(row).0);
    Ok(targets)
}

/// A place beyond the last element counts, since filling it with `$` is no more wanted.
fn holds_value(instance: &Instance<'_>, place: &Place) -> bool {
    instance.parameter_at(place).is_none_or(|current| current.text != b"$")
}

/// The instance and the place in it that a path leads to, through any references on the way.
pub fn follow<'m>(start: Instance<'m>, path: &[PathStep<'_>]) -> Result<(Instance<'m>, Place)> {
    let mut instance = start;
    let mut reached: Option<Place> = None;
    for step in path {
        let next = match (step, &reached) {
            (PathStep::Attribute(group, name), _) => {
                if let Some(place) = &reached {
                    instance = referred_to(&instance, place)?;
                }
                let field = match group {
                    Some(group) => find_field(&instance, &format!("{group}.{name}"))?,
                    None => find_field(&instance, name)?,
                };
                Place::field(field)
            }
            (PathStep::Index(index), Some(place)) => element_at(&instance, place, *index)?,
            (PathStep::Index(_), None) => return refused("a path starts with an attribute"),
            (PathStep::Call(name, _), _) => return refused(format!("{name}(...) cannot be set")),
        };
        reached = Some(next);
    }
    match reached {
        Some(place) => Ok((instance, place)),
        None => refused("the attribute is missing"),
    }
}

fn referred_to<'m>(instance: &Instance<'m>, place: &Place) -> Result<Instance<'m>> {
    let id = instance.parameter_at(place).and_then(|parameter| parameter.untyped().reference());
    match id.and_then(|id| instance.model.find(id)) {
        Some(row) => Ok(instance.model.instance(row)),
        None => Err(invalid(instance, place, "refers to no instance")),
    }
}

/// `index` counts as EXPRESS does.
fn element_at(instance: &Instance<'_>, place: &Place, index: i64) -> Result<Place> {
    let first = first_index(instance, place);
    match index.checked_sub(first).and_then(|position| usize::try_from(position).ok()) {
        Some(position) => Ok(place.element(position)),
        None => Err(invalid(instance, place, format!("its elements are counted from {first}"))),
    }
}

/// The field of an explicit attribute, or an error that says what there is instead.
pub fn find_field(instance: &Instance<'_>, name: &str) -> Result<usize> {
    let instance_type = instance.instance_type;
    if let Some(field) = instance_type.find_field(name) {
        return Ok(field);
    }
    let subject = format!("{} {}", instance.designation(), instance_type.label());
    let Some((registry, layout)) = instance_type.described() else {
        return refused(format!(
            "no schema describes {subject}, so its attributes are _1, _2 and so on, not {name}"
        ));
    };
    let mut computed = layout.derived.iter().chain(&layout.inverses);
    if computed.any(|slot| registry.declared(slot).name.eq_ignore_ascii_case(name)) {
        return refused(format!("{name} of {subject} follows from other values and cannot be set"));
    }
    let names: Vec<_> =
        (0..layout.slots.len()).map(|field| instance_type.field_name(field)).collect();
    let mut advice = suggestion(name, names.iter().map(|name| &**name));
    if advice.is_empty() {
        advice = format!("; it has {}", listed(&names, 12));
    }
    refused(format!("{subject} has no attribute {name}{advice}"))
}
