//! `dataprobe edit`

use std::path::PathBuf;

use anyhow::{Context as _, Result, bail};

use crate::ops::open::Template;
use crate::ops::{self, script::Line};

use super::context::{Context, Exit, is_standard_stream, leave_to_exit};
use super::destination::Destination;
use super::output::note;

const AFTER_HELP: &str = "\
Commands:
  new ENTITY[+ENTITY] [ATTRIBUTE=VALUE]... [as NAME]
  set SELECTION.PATH = VALUE [where CONDITION]
  delete SELECTION [--detach | --cascade]      restore #ID,... | *
  copy SELECTION [--deep] [as NAME]            append FILE
  complete SELECTION                           incomplete SELECTION
  record TEXT-OF-A-WHOLE-RECORD;               undo, redo

Examples:
  dataprobe edit part.stp -c 'set #12.coordinates[2] = 9.5' --in-place
  dataprobe edit part.stp -c 'set circle.radius = radius * 2 where radius < 5' --dry-run
  dataprobe edit --schema ap214 -c \"new cartesian_point name='' coordinates=(0,0,0)\" -o new.stp";

/// Change a file by commands: all of them, or none
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// The file to start from; without it, an empty model of --schema
    file: Option<PathBuf>,
    /// Start from a valid model with contexts and units, in place of FILE
    #[arg(long, value_name = "KIND", conflicts_with = "file")]
    template: Option<Template>,
    /// A command; may be repeated
    #[arg(short, long = "command", value_name = "COMMAND")]
    commands: Vec<String>,
    /// A file of commands, one a line, run after those of -c; lines starting with # or -- are
    /// remarks
    #[arg(long, value_name = "F")]
    script: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let file = arguments.file.as_deref();
    let script = arguments.script.as_deref();
    arguments.destination.target(file)?;
    if file.is_some_and(is_standard_stream) && script.is_some_and(is_standard_stream) {
        bail!("when FILE is standard input, it cannot hold the script too");
    }
    let mut lines: Vec<Line> = arguments.commands.iter().map(|line| Line::given(line)).collect();
    if let Some(script) = script {
        lines.extend(context.perform("reading", |task| ops::script::read(script, task))?);
    }
    let before = match (file, &context.schema) {
        (Some(file), _) => context.open(file)?,
        (None, _) if let Some(template) = arguments.template => {
            context.perform("reading", |task| ops::open::template(template, task))?
        }
        (None, Some(schema)) => {
            context.perform("reading", |task| ops::open::empty(schema, task))?
        }
        (None, None) => bail!("name a FILE to change, or a --template or --schema to start from"),
    };
    let mut after = before.clone();
    let outcomes = context
        .perform("editing", |task| ops::script::run(&mut after.commands, &lines, task))
        .context("nothing was written")?;
    arguments.destination.finish(file, &before, &mut after, context)?;
    outcomes.iter().for_each(note);
    leave_to_exit((before, after));
    Ok(Exit::Done)
}
