//! `dataprobe check`

mod json;
mod sarif;
mod text;

use std::path::PathBuf;

use anyhow::Result;

use crate::ops::{self, check::Checked};

use super::context::{Context, Exit, leave_to_exit, name_of};
use super::output::{complain, print_verdict, write_json};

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
    #[command(flatten)]
    check: ops::check::Arguments,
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
    let files = &arguments.files;
    let options = arguments.check.options();
    let (mut exit, mut log) = (Exit::Done, sarif::Log::default());
    for file in files {
        let name = name_of(file);
        let document = match context.perform("reading", |task| ops::open::file_to_check(file, task))
        {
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
        let Checked { report, misses_named_rule } =
            context.perform("checking", |task| ops::check::run(&document, &options, task))?;
        exit = exit.max(if report.errors() > 0 { Exit::Found } else { Exit::Done });
        if misses_named_rule {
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
