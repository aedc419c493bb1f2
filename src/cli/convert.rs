//! `dataprobe convert`

use std::path::PathBuf;

use anyhow::Result;

use super::context::{Context, Exit, Input};

/// Write a file in another form, chosen by the extension of OUT
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// An exchange file, .wf, .stpZ or .ifczip; - for standard output
    out: PathBuf,
    /// Export unfinished work, and overwrite without asking
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    context.save(&mut context.open(&arguments.input.file)?, &arguments.out, arguments.force)?;
    Ok(Exit::Done)
}
