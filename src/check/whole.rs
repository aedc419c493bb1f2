//! Runs every check, on a whole model or on one instance.

use crate::eval::Damage;
use crate::model::{InstanceManager, Row};
use crate::progress::{Cancelled, Progress};
use crate::registry::Registry;

use super::code::Code;
use super::finding::{Finding, Severity};
use super::forms::RowForms;
use super::report::Report;
use super::rules::{self, RuleChoice, RuleRun, Tally};
use super::structural::{Structural, under_schema};
use super::structure::{Legibility, Structure};
use super::{file, inverse};

#[derive(Clone, Debug, Default)]
pub struct CheckOptions {
    /// Leaves out findings of the kind `rule`, and only those.
    pub skip_all_rules: bool,
    /// If any are given, only the rules that they name are run.
    pub only_rules: Vec<String>,
    pub skipped_rules: Vec<String>,
}

/// The findings are in no particular order.
pub fn check_unsorted(
    model: &InstanceManager,
    options: &CheckOptions,
    progress: &Progress,
) -> Result<Report, Cancelled> {
    let runs_rules = !options.skip_all_rules && exact_schema(model).is_some();
    let forms = if runs_rules { RowForms::new(model) } else { RowForms::default() };
    let mut structural = std::thread::scope(|scope| {
        // Rules need the users. Both jobs have stretches for one thread, which the other fills.
        // Without the thread, the users are found when the first rule asks.
        if runs_rules {
            let prepare = || model.original().prepare_users();
            std::thread::Builder::new().spawn_scoped(scope, prepare).ok();
        }
        Structural::of(model, &forms, progress)
    })?;
    let illegible = std::mem::take(&mut structural.illegible);
    let mut structural = structural.into_tally(model);
    let Some(registry) = exact_schema(model) else {
        return Ok(report_of(model, structural, Tally::default()));
    };
    let choice = RuleChoice {
        none: options.skip_all_rules,
        only: &options.only_rules,
        skipped: &options.skipped_rules,
    };
    let unknown = |message| Finding::of(Code::UnknownRule, message);
    structural.findings.extend(choice.mistakes(registry).into_iter().map(unknown));
    let damage = Damage { illegible: &illegible, is_truncated: file::is_truncated(model) };
    let rules = RuleRun { model, registry, choice, damage, forms: &forms, progress }.all()?;
    Ok(Report { rules_were_run: !options.skip_all_rules, ..report_of(model, structural, rules) })
}

/// The checks of the core alone, in the order that a `Checker` gives them.
#[cfg(test)]
pub fn check_model(
    model: &InstanceManager,
    options: &CheckOptions,
    progress: &Progress,
) -> Result<Report, Cancelled> {
    let mut report = check_unsorted(model, options, progress)?;
    in_file_order(&mut report.findings);
    Ok(report)
}

/// Rules are run only with this.
pub fn exact_schema(model: &InstanceManager) -> Option<&Registry> {
    model.registry().filter(|_| !model.schema_is_stand_in()).map(|registry| &**registry)
}

pub fn report_of(model: &InstanceManager, mut structural: Tally, mut rules: Tally) -> Report {
    excuse_disputed(model, &mut rules.findings);
    structural.append(rules);
    let (findings, unevaluated) = structural.finish();
    Report { findings, unevaluated, rules_were_run: false }
}

/// They come in a few ascending runs, which the standard sort only has to merge.
pub fn in_file_order(findings: &mut [Finding]) {
    findings.sort_by_key(|finding| (finding.row, finding.offset));
}

/// The structure and inverse attributes of one instance. With `rule_findings`, all that needs no
/// pass over the file.
pub fn check_instance(model: &InstanceManager, row: Row) -> Report {
    let mut report = Report::default();
    let legibility = Structure::default().check_row(model, row, &mut report.findings);
    report.findings.extend(file::repeated_id(model, row));
    if legibility == Legibility::Legible && model.is_live(row) {
        let inverses = inverse::instance_findings(&model.instance(row));
        report.findings.extend(inverses.into_iter().map(|finding| under_schema(model, finding)));
    }
    report
}

/// The WHERE rules of one instance and of its values, under a budget small enough for each key of
/// an editor.
pub fn rule_findings(model: &InstanceManager, row: Row) -> Report {
    let is_legible =
        || Structure::default().check_row(model, row, &mut Vec::new()) == Legibility::Legible;
    if model.schema_is_stand_in() || !model.is_live(row) || !is_legible() {
        return Report::default();
    }
    let damage = Damage { illegible: &[], is_truncated: file::is_truncated(model) };
    let (mut findings, unevaluated) = rules::instance_rules(model, row, damage).finish();
    excuse_disputed(model, &mut findings);
    Report { findings, unevaluated, rules_were_run: true }
}

/// A file may follow an edition of its schema that lacks the rule, or has it otherwise.
fn excuse_disputed(model: &InstanceManager, findings: &mut [Finding]) {
    let Some(registry) = model.registry() else { return };
    for finding in findings {
        if finding.rule.as_deref().is_some_and(|rule| registry.is_disputed(rule)) {
            finding.severity = Severity::Warning;
        }
    }
}
