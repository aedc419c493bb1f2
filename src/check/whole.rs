//! Runs every check, on a whole model or on one instance.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::eval::Damage;
use crate::model::{InstanceManager, Row};
use crate::progress::{Cancelled, Progress};
use crate::text::counted;

use super::code::Code;
use super::finding::{Finding, Severity};
use super::inverse::{self, Inverses, Use};
use super::report::Report;
use super::rules::{self, RuleChoice, Tally};
use super::structure::{Legibility, Structure};
use super::{file, header, independence, short_names, unique};

#[derive(Clone, Debug, Default)]
pub struct CheckOptions {
    /// Leaves out findings of the kind `rule`, and only those.
    pub skip_all_rules: bool,
    /// If any are given, only the rules that they name are run.
    pub only_rules: Vec<String>,
    pub skipped_rules: Vec<String>,
}

/// What the pass over all records has gathered.
#[derive(Default)]
struct Pass {
    findings: Vec<Finding>,
    uses: Vec<Use>,
    /// Ascending.
    illegible: Vec<Row>,
}

pub fn check_model(
    model: &InstanceManager,
    options: &CheckOptions,
    progress: &Progress,
) -> Result<Report, Cancelled> {
    let mut findings = check_around_data(model);
    let inverses = Inverses::new(model);
    let Pass { findings: in_records, uses, illegible } = check_records(model, &inverses, progress)?;
    findings.extend(in_records);
    findings.extend(file::repeated_ids(model));

    let is_truncated = file::is_truncated(model);
    let used_by_illegible: FxHashSet<Row> =
        illegible.iter().flat_map(|&row| model.instance(row).constituents()).collect();
    let may_have_hidden_users = |row| {
        is_truncated || used_by_illegible.contains(&row) || model.find(model.id(row)) != Some(row)
    };
    let mut across = inverses.findings(model, uses, may_have_hidden_users);
    progress.advance(0)?;
    let mut tally = Tally::default();
    let is_legible = |row| illegible.binary_search(&row).is_err();
    across.extend(unique::unique_findings(model, is_legible, &mut tally, progress)?);
    short_names::fold(model, &mut findings);
    if is_truncated {
        fold_dangling(&mut findings);
    } else {
        across.extend(independence::dependent_findings(model));
    }
    findings.extend(across.into_iter().map(|finding| under_schema(model, finding)));

    let exact_schema = model.registry().filter(|_| !model.schema_is_stand_in());
    if let Some(registry) = exact_schema {
        let choice = RuleChoice {
            none: options.skip_all_rules,
            only: &options.only_rules,
            skipped: &options.skipped_rules,
        };
        let unknown = |message| Finding::of(Code::UnknownRule, message);
        findings.extend(choice.mistakes(registry).into_iter().map(unknown));
        let damage = Damage { illegible: &illegible, is_truncated };
        tally.append(rules::model_rules(model, choice, damage, progress)?);
    }
    let (mut rule_findings, unevaluated) = tally.finish();
    excuse_disputed(model, &mut rule_findings);
    findings.append(&mut rule_findings);

    findings.sort_by_cached_key(|finding| (finding.row, finding.offset));
    let rules_were_run = exact_schema.is_some() && !options.skip_all_rules;
    Ok(Report { findings, unevaluated, rules_were_run })
}

/// The framing, the header and the other sections.
fn check_around_data(model: &InstanceManager) -> Vec<Finding> {
    let mut findings = file::framing_findings(model);
    let cut_row = file::cut_row(model);
    let mut structure = Structure::default();
    for row in model.header_rows().filter(|&row| Some(row) != cut_row) {
        structure.check_row(model, row, &mut findings);
    }
    findings.extend(header::header_findings(model));
    findings.extend(file::section_findings(model));
    findings.extend(file::export_findings(model));
    findings
}

fn check_records(
    model: &InstanceManager,
    inverses: &Inverses,
    progress: &Progress,
) -> Result<Pass, Cancelled> {
    let cut_row = file::cut_row(model);
    progress.begin(model.row_batches().len() as u64);
    let batches = model.row_batches().map_init(Structure::default, |structure, rows| {
        let mut batch = Pass::default();
        for row in rows {
            let is_legible = Some(row) != cut_row
                && structure.check_row(model, row, &mut batch.findings) == Legibility::Legible;
            if is_legible {
                inverses.collect(model, row, &mut batch.uses);
            } else if model.registry().is_some() {
                batch.illegible.push(row);
            }
        }
        progress.advance(1)?;
        Ok(batch)
    });
    let mut whole = Pass::default();
    for mut batch in batches.collect::<Result<Vec<Pass>, Cancelled>>()? {
        whole.findings.append(&mut batch.findings);
        whole.uses.append(&mut batch.uses);
        whole.illegible.append(&mut batch.illegible);
    }
    Ok(whole)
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

/// A schema that only stands in proves nothing.
fn under_schema(model: &InstanceManager, finding: Finding) -> Finding {
    finding.with_severity(Severity::error_if(!model.schema_is_stand_in()))
}

/// References into the part of a file that was cut off are one fault, not thousands.
fn fold_dangling(findings: &mut Vec<Finding>) {
    let is_dangling = |finding: &mut Finding| finding.code == Code::DanglingReference;
    let dangling: Vec<Finding> = findings.extract_if(.., is_dangling).collect();
    let others = dangling.len().saturating_sub(1);
    let Some(mut first) = dangling.into_iter().next() else { return };
    first.message += "; it may be in the part that is cut off";
    if others > 0 {
        first.message += &format!(", like the targets of {}", counted(others, "more attribute"));
    }
    findings.push(first);
}
