//! `dataprobe extract`

use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::eval::select;
use crate::tools::extract::{ExtractOptions, extract};

use super::context::{Context, Exit, Input};
use super::output::{note, with_progress};

const AFTER_HELP: &str = "\
Examples:
  dataprobe extract part.stp '#63' -o solid.stp
  dataprobe extract house.ifc \"IfcWall where Name = 'north'\" --users -o wall.ifc";

/// Write some instances and all that they need as a file of their own, with their ids
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// #12, #12,#15 or TYPE [where CONDITION]
    selection: String,
    /// Write to this file, in the form that its extension asks for; - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Also take what refers to them (styles, properties, relations), trimming its aggregates to the extract
    #[arg(long)]
    users: bool,
    /// Extract unfinished work, and overwrite without asking
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let document = context.open(&arguments.input.file)?;
    let (model, names) = (document.model(), document.commands.names());
    let rows = with_progress("selecting", |progress| {
        select(model, &arguments.selection, names, progress)
    })?;
    if rows.is_empty() {
        bail!("no instance matches `{}`, so nothing was written", arguments.selection);
    }
    let options = ExtractOptions { users: arguments.users };
    let extracted =
        with_progress("extracting", |progress| extract(model, &rows, options, progress))?;
    let mut part =
        with_progress("reading", |progress| document.with_content(extracted.bytes, progress))?;
    let mut unfinished = model.unfinished().iter().map(|&row| model.id(row));
    if let Some(id) = unfinished.find(|&id| !arguments.force && part.model().find(id).is_some()) {
        bail!("{id} is unfinished, so nothing was written; --force extracts it anyway");
    }
    context.save(&mut part, &arguments.output, arguments.force)?;
    extracted.notes.iter().for_each(note);
    Ok(Exit::Done)
}
