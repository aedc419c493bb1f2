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
use super::rules::{self, RuleChoice, Tally, Unevaluated};
use super::structure::{Legibility, Structure};
use super::{file, header, unique};

/// The cause of the warning about a name in `CheckOptions` that the schema lacks.
pub const UNKNOWN_RULE: &str = "unknown rule";

#[derive(Clone, Debug, Default)]
pub struct CheckOptions {
    /// Leaves out findings of the kind `rule`, and only those.
    pub skip_all_rules: bool,
    /// If any are given, only the rules that they name are run.
    pub only_rules: Vec<String>,
    pub skipped_rules: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// Those on the file as a whole first, then by row.
    pub findings: Vec<Finding>,
    pub unevaluated: Vec<Unevaluated>,
    /// Whether WHERE rules and global rules were run: they need the exact schema.
    pub rules_were_run: bool,
}

impl Report {
    pub fn errors(&self) -> usize {
        self.findings.iter().filter(|finding| finding.is_error()).count()
    }

    pub fn unevaluated_count(&self) -> usize {
        self.unevaluated.iter().map(|unevaluated| unevaluated.count).sum()
    }
}

#[derive(Default)]
struct Batch {
    findings: Vec<Finding>,
    uses: Vec<Use>,
    illegible: Vec<Row>,
}

pub fn check_model(
    model: &InstanceManager,
    options: &CheckOptions,
    progress: &Progress,
) -> Result<Report, Cancelled> {
    let mut findings = file::framing_findings(model);
    let cut_row = file::cut_row(model);
    let mut structure = Structure::default();
    for row in model.header_rows().filter(|&row| Some(row) != cut_row) {
        structure.check_row(model, row, &mut findings);
    }
    findings.extend(header::header_findings(model));
    findings.extend(file::section_findings(model));

    let inverses = Inverses::new(model);
    progress.begin(model.row_batches().len() as u64);
    let check_batch = |structure: &mut Structure, rows: &mut dyn Iterator<Item = Row>| {
        let mut batch = Batch::default();
        for row in rows {
            if Some(row) != cut_row
                && structure.check_row(model, row, &mut batch.findings) == Legibility::Legible
            {
                inverses.collect(model, row, &mut batch.uses);
            } else if model.registry().is_some() {
                batch.illegible.push(row);
            }
        }
        progress.advance(1).map(|()| batch)
    };
    let batches = model
        .row_batches()
        .map_init(Structure::default, |structure, mut rows| check_batch(structure, &mut rows));
    let (mut uses, mut illegible) = (Vec::new(), Vec::new());
    for mut batch in batches.collect::<Result<Vec<Batch>, _>>()? {
        findings.append(&mut batch.findings);
        uses.append(&mut batch.uses);
        illegible.append(&mut batch.illegible);
    }

    let repeats = model
        .original()
        .repeated_ids()
        .iter()
        .map(|repeat| repeat.1)
        .filter(|&row| !model.is_rewritten(row));
    let edited = model.touched().filter(|&row| model.is_rewritten(row));
    findings.extend(repeats.chain(edited).filter_map(|row| file::repeated_id(model, row)));

    let is_truncated = file::is_truncated(model.original());
    let used_by_illegible: FxHashSet<Row> =
        illegible.iter().flat_map(|&row| model.instance(row).constituents()).collect();
    let may_have_hidden_users = |row| {
        is_truncated || used_by_illegible.contains(&row) || model.find(model.id(row)) != Some(row)
    };
    let mut across = inverses.findings(model, uses, may_have_hidden_users);
    progress.advance(0)?;
    let mut tally = Tally::default();
    across.extend(unique::unique_findings(
        model,
        |row| illegible.binary_search(&row).is_err(),
        &mut tally,
        progress,
    )?);
    findings.extend(across.into_iter().map(|finding| under_schema(model, finding)));
    if is_truncated {
        fold_dangling(&mut findings);
    }

    let exact_schema = model.registry().filter(|_| !model.schema_is_stand_in());
    if let Some(registry) = exact_schema {
        let choice = RuleChoice {
            none: options.skip_all_rules,
            only: &options.only_rules,
            skipped: &options.skipped_rules,
        };
        let unknown = |message| Finding::of(Code::UnknownRule, message);
        findings.extend(choice.mistakes(registry).into_iter().map(unknown));
        tally.append(rules::model_rules(
            model,
            choice,
            Damage { illegible: &illegible, is_truncated },
            progress,
        )?);
    }
    let (mut rule_findings, unevaluated) = tally.finish();
    excuse_disputed(model, &mut rule_findings);
    findings.append(&mut rule_findings);

    let mut report = Report {
        findings,
        unevaluated,
        rules_were_run: exact_schema.is_some() && !options.skip_all_rules,
    };
    report.findings.sort_by_cached_key(|finding| (finding.row, finding.offset));
    Ok(report)
}

/// The structure and inverse attributes of one instance. With `rule_findings`, all that needs no pass over the file.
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

/// The WHERE rules of one instance and of its values, under a budget small enough for each key of an editor.
pub fn rule_findings(model: &InstanceManager, row: Row) -> Report {
    let is_legible =
        || Structure::default().check_row(model, row, &mut Vec::new()) == Legibility::Legible;
    if model.schema_is_stand_in() || !model.is_live(row) || !is_legible() {
        return Report::default();
    }
    let damage = Damage { illegible: &[], is_truncated: file::is_truncated(model.original()) };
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
    let mut dangling = findings.extract_if(.., |finding| finding.code == Code::DanglingReference);
    let (first, others) = (dangling.next(), dangling.count());
    findings.extend(first.map(|mut finding| {
        finding.message.push_str("; it may be in the part that is cut off");
        if others > 0 {
            finding
                .message
                .push_str(&format!(", like the targets of {}", counted(others, "more attribute")));
        }
        finding
    }));
}
