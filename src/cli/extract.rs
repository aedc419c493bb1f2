//! `dataprobe extract`

use anyhow::Result;

use crate::ops;

use super::context::{Context, Exit, Input};

const AFTER_HELP: &str = "\
Examples:
  dataprobe extract part.stp '#63' -o solid.stp
  dataprobe extract house.ifc \"IfcWall where Name = 'north'\" --users -o wall.ifc
  dataprobe extract house.ifc IfcBuildingStorey --each -o storeys";

/// Write some instances and all that they need as a file of their own, with their ids
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    extract: ops::extract::Arguments,
}

pub fn run(Arguments { input, extract }: Arguments, context: &Context) -> Result<Exit> {
    let document = context.open(&input.file)?;
    context.perform("extracting", |task| ops::extract::run(&document, &extract, task))?;
    Ok(Exit::Done)
}
