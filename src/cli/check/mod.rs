//! `dataprobe check`

mod excerpt;
mod json;
pub mod sarif;
mod text;

use std::path::PathBuf;

use anyhow::Result;

use crate::check::{Impact, Report};
use crate::ops::{self, check::Checked};

use super::context::{Context, Exit, leave_to_exit, name_of};
use super::output::{complain, print_verdict, write_json};

const AFTER_HELP: &str = "\
Examples:
  dataprobe check part.stp
  dataprobe check *.ifc --fail-on broken
  dataprobe check new.ifc --baseline old.ifc
  dataprobe check --no-rules --all *.stp | grep reference
  dataprobe check house.ifc --skip-rule IfcShapeRepresentation --sarif > findings.sarif";

/// Find what will trouble other programs, and what breaks the standard
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// Exchange files, working sessions or archives; - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    check: ops::check::Arguments,
    /// List every finding, one a line, in place of the grouped report
    #[arg(long)]
    all: bool,
    /// Show the EXPRESS text of each broken rule, and the values that broke it
    #[arg(long)]
    explain: bool,
    /// Exit with 1 only for findings of this impact or worse, not for every error
    #[arg(long, value_name = "IMPACT")]
    fail_on: Option<Threshold>,
    /// Leave out the findings that this model has too
    #[arg(long, value_name = "OLD")]
    baseline: Option<PathBuf>,
    /// Print every finding, in one JSON object a file
    #[arg(long)]
    json: bool,
    /// Print every finding, in one SARIF 2.1.0 log
    #[arg(long, conflicts_with = "json")]
    sarif: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Threshold {
    /// A reader will refuse, lose or misread data
    Broken,
    /// Readers cope, but the data may not be what was meant
    Suspect,
    /// Only the letter of the standard
    Formal,
}

impl Arguments {
    fn fails(&self, report: &Report) -> bool {
        let threshold = match self.fail_on {
            None => return report.errors() > 0,
            Some(Threshold::Broken) => Impact::Broken,
            Some(Threshold::Suspect) => Impact::Suspect,
            Some(Threshold::Formal) => Impact::Formal,
        };
        report.worst_impact().is_some_and(|worst| worst <= threshold)
    }
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let options = arguments.check.options();
    let mut baseline = None;
    if let Some(old) = &arguments.baseline {
        let label = "checking the baseline";
        baseline = Some(context.perform(label, |task| ops::check::baseline(old, &options, task))?);
    }
    let mut exit = Exit::Done;
    let mut log = sarif::Log::default();
    for file in &arguments.files {
        let name = name_of(file);
        let opened = context.perform("reading", |task| ops::open::file_to_check(file, task));
        let document = match opened {
            Ok(document) => document,
            Err(error) => {
                complain(&error);
                log.add_failure(error.to_string());
                if arguments.json {
                    let failure = json::failure(&name, &error.to_string());
                    print_verdict(|out| write_json(out, &failure))?;
                }
                exit = Exit::Failed;
                continue;
            }
        };
        let model = document.model();
        let Checked { mut report, misses_named_rule } =
            context.perform("checking", |task| ops::check::run(&document, &options, task))?;
        let mut in_baseline = 0;
        if let Some(baseline) = &baseline {
            in_baseline = baseline.retain_added(model, &mut report.findings);
        }
        if !arguments.all {
            report.fold_stand_in_mismatches(model);
        }
        if misses_named_rule {
            exit = Exit::Failed;
        } else if arguments.fails(&report) {
            exit = exit.max(Exit::Found);
        }

        if arguments.sarif {
            log.add(file, model, &report);
        } else if arguments.json {
            print_verdict(|out| json::write(out, &name, &document, &report))?;
        } else {
            let page = text::Page {
                name: &name,
                document: &document,
                report: &report,
                options: &options,
                detail: text::Detail { lists_all: arguments.all, explains: arguments.explain },
                in_baseline,
                fails_on_errors: arguments.fail_on.is_none(),
            };
            print_verdict(|out| page.write(out))?;
        }
        if arguments.files.len() == 1 {
            leave_to_exit((document, report));
        }
    }
    if arguments.sarif {
        print_verdict(|out| write_json(out, &log.finish()))?;
    }
    Ok(exit)
}
