//! Checking a model. Every check of every front end goes through here.

use std::path::Path;

use crate::catalog::Fit;
use crate::check::{Baseline, CheckOptions, Code, Report};
use crate::store::Document;
use crate::text::counted;

use super::caveats;
use super::error::Result;
use super::open;
use super::task::Task;

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct Arguments {
    /// Skip WHERE rules and global rules
    #[arg(long, conflicts_with = "only_rules")]
    pub no_rules: bool,
    /// Run only this rule, or all of this entity or type; may be repeated
    #[arg(long = "rule", value_name = "NAME", value_delimiter = ',')]
    pub only_rules: Vec<String>,
    /// Skip this rule, or all of this entity or type; may be repeated
    #[arg(long = "skip-rule", value_name = "NAME", value_delimiter = ',')]
    pub skipped_rules: Vec<String>,
}

impl Arguments {
    pub fn options(&self) -> CheckOptions {
        CheckOptions {
            skip_all_rules: self.no_rules,
            only_rules: self.only_rules.clone(),
            skipped_rules: self.skipped_rules.clone(),
        }
    }
}

pub struct Checked {
    pub report: Report,
    /// A rule that was asked for by name was not run, so a gate on it must not pass.
    pub misses_named_rule: bool,
}

/// The report, with a warning for whatever it does not cover.
pub fn run(document: &Document, options: &CheckOptions, task: &Task<'_>) -> Result<Checked> {
    let report = document.check(options, task.progress)?;
    let has_unknown_rule = report.findings.iter().any(|finding| finding.code == Code::UnknownRule);
    let misses_named_rule =
        !options.only_rules.is_empty() && (has_unknown_rule || !report.rules_were_run);
    if misses_named_rule {
        task.warn("a rule that was asked for by name could not be run");
    }
    match document.schema.fit {
        Fit::Exact => {}
        Fit::StandIn => task.warn("the check is partial, since another schema only stands in"),
        Fit::Missing => task.warn("the check is partial, since there is no schema"),
    }
    if let Some(caveat) = caveats::unread_schema_text(&document.schema) {
        task.warn(format_args!("the check is partial, since {caveat}"));
    }
    if report.unevaluated_count() > 0 {
        let times = counted(report.unevaluated_count(), "time");
        task.warn(format_args!("the check is partial, since a rule was not evaluated {times}"));
    }
    Ok(Checked { report, misses_named_rule })
}

/// The findings of an earlier model, to be left out of later reports.
pub fn baseline(path: &Path, options: &CheckOptions, task: &Task<'_>) -> Result<Baseline> {
    let old = open::second_file(path, task)?;
    Ok(Baseline::new(old.model(), &old.check(options, task.progress)?.findings))
}
