//! Writing a model in another form, as it is or rearranged.

use std::path::Path;

use crate::store::Document;
use crate::tools::arrange::{ArrangeOptions, arrange};

use super::error::{Error, Result};
use super::question::{Force, Question};
use super::save::{self, Written};
use super::task::Task;

#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[group(skip)]
pub struct Arguments {
    /// Write each instance before its first use, and report cycles
    #[arg(long)]
    pub sort: bool,
    /// Close the gaps in the ids; with --sort, number the instances as they are written
    #[arg(long)]
    pub renumber: bool,
    /// Write one record a line, without spacing
    #[arg(long)]
    pub pretty: bool,
    #[command(flatten)]
    pub force: Force,
}

impl Arguments {
    pub fn rearranges(&self) -> bool {
        self.sort || self.renumber || self.pretty
    }
}

/// Writes a copy. The document keeps its own file.
pub fn run(
    document: &Document,
    target: &Path,
    arguments: Arguments,
    task: &Task<'_>,
) -> Result<Written> {
    task.obey(arguments.force);
    if !arguments.rearranges() {
        save::save(&mut document.clone(), target, task)?;
        return Ok(Written::of(document, target));
    }
    let model = document.model();
    save::ask_about_unfinished(document, task)?;
    if !document.prepare_save(target).keeps_states() {
        save::ask_about_notes(document, task)?;
    } else if !model.deleted().is_empty() || document.notes().is_some() {
        task.ask(Question::DropsStates)?;
        task.warn(Question::DropsStates);
    }
    save::prepare_copy(document, target, task)?;

    let Arguments { sort, renumber, pretty, .. } = arguments;
    let options = ArrangeOptions { sort, renumber, pretty };
    let arranged = arrange(model, options, task.progress).map_err(Error::tool)?;
    let copy = document.with_content(arranged.bytes, task.progress)?;
    save::write(document.prepare_save_of(&copy, target), target, task)?;
    for note in arranged.notes {
        task.warn(note);
    }
    Ok(Written::of(&copy, target))
}
