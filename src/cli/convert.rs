//! `dataprobe convert`

use std::path::PathBuf;

use anyhow::Result;

use crate::ops;

use super::context::{Context, Exit, Input};

const AFTER_HELP: &str = "\
Examples:
  dataprobe convert part.stp part.stpZ
  dataprobe convert part.stp tidy.stp --sort --renumber --pretty
  dataprobe convert house.ifc house.sqlite      change it with any SQL tool, and then
  dataprobe convert house.sqlite house.ifc";

/// Write a file in another form, chosen by the extension of OUT
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// An exchange file, .wf, .stpZ, .ifczip or .sqlite; - for standard output
    out: PathBuf,
    #[command(flatten)]
    convert: ops::convert::Arguments,
}

pub fn run(Arguments { input, out, convert }: Arguments, context: &Context) -> Result<Exit> {
    let document = context.open(&input.file)?;
    context.perform("writing", |task| ops::convert::run(&document, &out, convert, task))?;
    Ok(Exit::Done)
}
