//! `dataprobe fix`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use crate::check::{Impact, Report, grouped};
use crate::command::Outcome;
use crate::model::InstanceManager;
use crate::ops;
use crate::text::{counted, printable, shortened, thousands};

use super::context::{Context, Exit, is_standard_stream};
use super::destination::Destination;
use super::output::print_verdict;

const AFTER_HELP: &str = "\
Safe repairs keep the meaning of the file. The exit code is 1 if something broken is left.

Examples:
  dataprobe fix house.ifc --dry-run
  dataprobe fix cut.stp --lossy -o whole.stp";

const MOST_CAUSES_LEFT: usize = 20;
const LONGEST_LINE: usize = 140;

/// Repair what `check` finds, where that can be done
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// An exchange file, working session or archive; - for standard input
    file: PathBuf,
    #[command(flatten)]
    fix: ops::fix::Arguments,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let file = arguments.file.as_path();
    let target = arguments.destination.target(Some(file))?;
    let before = context.perform("reading", |task| ops::open::file_to_check(file, task))?;
    let mut after = before.clone();
    let fixed =
        context.perform("repairing", |task| ops::fix::run(&mut after, &arguments.fix, task))?;
    let model = after.model().clone();
    arguments.destination.finish(Some(file), &before, &mut after, context)?;

    let account = |out: &mut dyn Write| write_account(out, &model, &fixed.outcome, &fixed.left);
    if target.is_some_and(is_standard_stream) {
        account(&mut std::io::stderr())?;
    } else {
        print_verdict(account)?;
    }
    Ok(if fixed.left.count(Impact::Broken) > 0 { Exit::Found } else { Exit::Done })
}

fn write_account(
    out: &mut dyn Write,
    model: &InstanceManager,
    outcome: &Outcome,
    left: &Report,
) -> Result<()> {
    writeln!(out, "{}", outcome.message)?;
    for line in &outcome.details {
        writeln!(out, "  {}", printable(line))?;
    }
    if left.findings.is_empty() {
        writeln!(out, "no findings are left")?;
        return Ok(());
    }
    writeln!(
        out,
        "left: {} broken, {} suspect, {}",
        thousands(left.count(Impact::Broken)),
        thousands(left.count(Impact::Suspect)),
        counted(left.count(Impact::Formal), "formality")
    )?;
    let groups = grouped(left.findings.iter().filter(|finding| finding.impact != Impact::Formal));
    for group in groups.iter().take(MOST_CAUSES_LEFT) {
        let sentence = group[0].sentence(model);
        let sentence = printable(&sentence);
        write!(out, "  {}: {}", group[0].impact.name(), shortened(&sentence, LONGEST_LINE))?;
        if group.len() > 1 {
            write!(out, " (and {} more like it)", thousands(group.len() - 1))?;
        }
        writeln!(out)?;
    }
    if groups.len() > MOST_CAUSES_LEFT {
        writeln!(out, "  ... and {}", counted(groups.len() - MOST_CAUSES_LEFT, "more cause"))?;
    }
    Ok(())
}
