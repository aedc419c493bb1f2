//! `dataprobe check`

mod json;
mod sarif;
mod text;

use std::path::PathBuf;

use anyhow::Result;

use crate::check::{CheckOptions, UNKNOWN_RULE};

use super::context::{Context, Exit, leave_to_exit, name_of};
use super::output::{complain, note, print_verdict, with_progress, write_json};

const AFTER_HELP: &str = "\
Examples:
  dataprobe check part.stp
  dataprobe check --no-rules --all *.stp | grep reference
  dataprobe check house.ifc --skip-rule IfcShapeRepresentation --sarif > findings.sarif";

/// Find what breaks the standard or the schema
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// Exchange files, working sessions or archives; - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Skip WHERE rules and global rules
    #[arg(long, conflicts_with = "only_rules")]
    no_rules: bool,
    /// Run only this rule, or all of this entity or type; may be repeated
    #[arg(long = "rule", value_name = "NAME", value_delimiter = ',')]
    only_rules: Vec<String>,
    /// Skip this rule, or all of this entity or type; may be repeated
    #[arg(long = "skip-rule", value_name = "NAME", value_delimiter = ',')]
    skipped_rules: Vec<String>,
    /// List every finding, one a line, in place of the grouped report
    #[arg(long)]
    all: bool,
    /// Print every finding, in one JSON object a file
    #[arg(long)]
    json: bool,
    /// Print every finding, in one SARIF 2.1.0 log
    #[arg(long, conflicts_with = "json")]
    sarif: bool,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let Arguments { files, no_rules, only_rules, skipped_rules, .. } = arguments;
    let options = CheckOptions { skip_all_rules: no_rules, only_rules, skipped_rules };
    let (mut exit, mut log) = (Exit::Done, sarif::Log::default());
    for file in &files {
        let name = name_of(file);
        let document = match context.open_quietly(file) {
            Ok(document) => document,
            Err(error) => {
                complain(&error);
                log.add_failure(error.to_string());
                if arguments.json {
                    print_verdict(|out| {
                        write_json(out, &json::failure(&name, &error.to_string()))
                    })?;
                }
                exit = Exit::Failed;
                continue;
            }
        };
        document.notices.iter().for_each(|notice| note(format_args!("note: {notice}")));
        let report = with_progress("checking", |progress| document.check(&options, progress))?;
        exit = exit.max(if report.errors() > 0 { Exit::Found } else { Exit::Done });
        // A gate that asks for a misspelt rule must not pass.
        if !options.only_rules.is_empty()
            && report.findings.iter().any(|finding| &*finding.cause == UNKNOWN_RULE)
        {
            exit = Exit::Failed;
        }
        if arguments.sarif {
            log.add(file, document.model(), &report);
        } else if arguments.json {
            print_verdict(|out| json::write(out, &name, &document, &report))?;
        } else {
            let page =
                text::Page { name: &name, document: &document, report: &report, options: &options };
            print_verdict(|out| page.write(out, arguments.all))?;
        }
        if files.len() == 1 {
            leave_to_exit((document, report));
        }
    }
    if arguments.sarif {
        print_verdict(|out| write_json(out, &log.finish()))?;
    }
    Ok(exit)
}
