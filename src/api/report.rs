//! What a check is asked, and what it answers.

use crate::check::{self, Impact, Kind, Severity};
use crate::model::InstanceManager;
use crate::part21::InstanceId;
use crate::product::checks::CHECKER;

/// Which rules [`Model::check`](crate::Model::check) runs. By default, all.
#[derive(Clone, Debug, Default)]
pub struct CheckOptions(pub(super) check::CheckOptions);

impl CheckOptions {
    /// Skips all WHERE rules and global rules.
    pub fn no_rules(mut self) -> Self {
        self.0.skip_all_rules = true;
        self
    }

    /// Runs only the rules named in such calls: `entity.label`, or an entity, type or global rule
    /// for all of its own.
    pub fn only_rule(mut self, name: &str) -> Self {
        self.0.only_rules.push(name.into());
        self
    }

    /// Skips the rules of this name.
    pub fn skip_rule(mut self, name: &str) -> Self {
        self.0.skipped_rules.push(name.into());
        self
    }
}

/// The outcome of a check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Those on the file as a whole first, then in file order.
    pub findings: Vec<Finding>,
    /// Rules that reached no verdict. They have neither passed nor failed.
    pub unevaluated: Vec<Unevaluated>,
    /// False if rules were skipped, or the file's own schema is not at hand.
    pub rules_were_run: bool,
}

/// One thing that is wrong, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// What it is about.
    pub kind: Kind,
    /// None for the header, a global rule, or the file as a whole.
    pub instance: Option<InstanceId>,
    /// The attribute at fault, if it is one.
    pub attribute: Option<String>,
    /// `entity.label`, by where the rule is declared.
    pub rule: Option<String>,
    /// In the file as it was read.
    pub line: Option<usize>,
    /// The cause in plain words. It may quote any text from the file.
    pub message: String,
    /// A lasting name for the cause, such as `dangling-reference`.
    pub code: &'static str,
    /// What it does to the programs that read the file.
    pub impact: Impact,
    /// For a rule: its EXPRESS text, and the values that broke it.
    pub explanation: Option<String>,
    /// The line for [`Model::run`](crate::Model::run) that repairs it. It ends in `--lossy` if the
    /// repair drops or invents something.
    pub fix: Option<String>,
}

impl Finding {
    pub(super) fn new(model: &InstanceManager, found: check::Finding) -> Self {
        Self {
            severity: found.severity,
            kind: found.kind,
            instance: found.instance_id(model),
            line: found.line(model),
            code: found.code.name(),
            impact: found.impact,
            fix: CHECKER.fix(model, &found).map(|fix| fix.command(model, &found)),
            attribute: found.attribute.map(String::from),
            rule: found.rule.map(String::from),
            explanation: found.explanation.map(String::from),
            message: found.message,
        }
    }
}

/// A rule that reached no verdict on one or more instances, for one reason.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unevaluated {
    /// `entity.label`, by where the rule is declared.
    pub rule: String,
    /// Why not.
    pub reason: String,
    /// The first such instance; None for a global rule.
    pub instance: Option<InstanceId>,
    /// How often.
    pub count: usize,
}

impl Report {
    pub(super) fn new(model: &InstanceManager, report: check::Report) -> Self {
        let finding = |found| Finding::new(model, found);
        let unevaluated = |open: check::Unevaluated| Unevaluated {
            rule: open.rule.into(),
            reason: open.reason,
            instance: open.row.map(|row| model.id(row)),
            count: open.count,
        };
        Self {
            findings: report.findings.into_iter().map(finding).collect(),
            unevaluated: report.unevaluated.into_iter().map(unevaluated).collect(),
            rules_were_run: report.rules_were_run,
        }
    }

    /// The findings that are errors.
    pub fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.severity == Severity::Error)
    }
}
