//! `dataprobe convert`

use std::path::PathBuf;

use anyhow::{Context as _, Result, bail};

use crate::tools::arrange::{ArrangeOptions, arrange};

use super::context::{Context, Exit, Input, confirm_overwrite};
use super::output::{note, with_progress};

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
    /// Write each instance before its first use, and report cycles
    #[arg(long)]
    sort: bool,
    /// Close the gaps in the ids; with --sort, number the instances as they are written
    #[arg(long)]
    renumber: bool,
    /// Write one record a line, without spacing
    #[arg(long)]
    pretty: bool,
    /// Export unfinished work, and overwrite without asking
    #[arg(long)]
    force: bool,
}

pub fn run(
    Arguments { input, out, sort, renumber, pretty, force }: Arguments,
    context: &Context,
) -> Result<Exit> {
    let mut document = context.open(&input.file)?;
    let options = ArrangeOptions { sort, renumber, pretty };
    if options == ArrangeOptions::default() {
        return context.save(&mut document, &out, force).map(|()| Exit::Done);
    }
    let model = document.model();
    if !force {
        document
            .ensure_finished()
            .context("editing states are lost in rearranging, which --force accepts")?;
        if document.is_session()
            && !(model.deleted().is_empty() && model.intended().is_empty())
            && is_session_name(&out)
        {
            bail!(
                "deleted instances and intended actions are lost in rearranging, which --force accepts"
            );
        }
    }
    let arranged = with_progress("arranging", |progress| arrange(model, options, progress))?;
    let mut result =
        with_progress("reading", |progress| document.with_content(arranged.bytes, progress))?;
    confirm_overwrite(&document, &out, force)?;
    context.save(&mut result, &out, true)?;
    arranged.notes.iter().for_each(note);
    Ok(Exit::Done)
}

fn is_session_name(path: &std::path::Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wf"))
}
