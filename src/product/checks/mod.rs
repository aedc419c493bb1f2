//! Checks that EXPRESS cannot state, and what findings mean in STEP and IFC.
//!
//! They go by entity name and position, so they work with a stand-in schema too. What they cannot
//! read, such as a dangling reference, has a finding of its own, and they give no verdict on it.

mod cycles;
mod fix;
#[cfg(test)]
mod fix_tests;
mod global_ids;
mod impact;
mod indices;
mod polygons;
mod ratings;
mod shells;
#[cfg(test)]
mod tests;
mod units;

use crate::check::{Checker, Finding, Fix, Knowledge};
use crate::model::{InstanceManager, Row};
use crate::part21::Parameter;
use crate::progress::{Cancelled, Progress};

pub use fix::{COMMANDS, repair_all, repair_findings};

/// Every check that the program has.
pub const CHECKER: Checker = Checker(&ProductChecks);

pub struct ProductChecks;

impl Knowledge for ProductChecks {
    fn check_model(
        &self,
        model: &InstanceManager,
        progress: &Progress,
    ) -> Result<Vec<Finding>, Cancelled> {
        let mut findings = shells::check_model(model, progress)?;
        for check in [indices::check_model, global_ids::check_model, cycles::check_model] {
            progress.advance(0)?;
            findings.append(&mut check(model));
        }
        findings.append(&mut units::check_model(model));
        Ok(findings)
    }

    fn check_instance(&self, model: &InstanceManager, row: Row) -> Vec<Finding> {
        let checks = [
            shells::check_instance,
            indices::check_instance,
            global_ids::check_instance,
            cycles::check_instance,
            units::check_instance,
        ];
        checks.iter().filter_map(|check| check(model, row)).collect()
    }

    fn interpret(&self, model: &InstanceManager, finding: &mut Finding) {
        impact::interpret(model, finding);
    }

    fn fix(&self, model: &InstanceManager, finding: &Finding) -> Option<Fix> {
        global_ids::fix(model, finding)
    }
}

/// The entity of a simple instance, in upper case.
fn entity_of(model: &InstanceManager, row: Row) -> &str {
    &model.instance_type_of(row).name
}

/// The live instance that a parameter refers to.
#[inline]
fn target(model: &InstanceManager, parameter: Parameter<'_>) -> Option<Row> {
    model.find(parameter.reference()?)
}

/// The live instances that a parameter refers to at any depth.
fn targets(model: &InstanceManager, parameter: Parameter<'_>) -> impl Iterator<Item = Row> {
    parameter.references().filter_map(|(id, _)| model.find(id))
}

/// The live rows of the simple instances with these names, in file order.
fn rows_named(model: &InstanceManager, is_wanted: impl Fn(&str) -> bool) -> Vec<Row> {
    model.rows_where(|instance_type| is_wanted(&instance_type.name))
}
