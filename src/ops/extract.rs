//! Writing some instances, and all that they need, as a file of their own.

use std::path::PathBuf;

use crate::eval::select;
use crate::store::Document;
use crate::tools::extract::{ExtractOptions, extract};

use super::error::{Error, Result};
use super::question::{Force, Question};
use super::save::{self, Written};
use super::task::Task;

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct Arguments {
    /// #12, #12,#15 or TYPE [where CONDITION]
    pub selection: String,
    /// Write to this file, in the form that its extension asks for; - for standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Also take what refers to them (styles, properties, relations), trimming its aggregates to the extract
    #[arg(long)]
    pub users: bool,
    #[command(flatten)]
    pub force: Force,
}

pub fn run(document: &Document, arguments: &Arguments, task: &Task<'_>) -> Result<Written> {
    task.obey(arguments.force);
    save::ask_to_replace_source(document, &arguments.output, task)?;
    save::prepare_copy(document, &arguments.output, task)?;

    let model = document.model();
    let selection = &arguments.selection;
    let rows = select(model, selection, document.commands.names(), task.progress)?;
    if rows.is_empty() {
        let reason = format!("no instance matches `{selection}`, so nothing was written");
        return Err(Error::refused(reason));
    }
    let options = ExtractOptions { users: arguments.users };
    let extracted = extract(model, &rows, options, task.progress)?;
    let part = document.with_part(extracted.bytes, task.progress)?;

    let mut unfinished = model.unfinished().iter().map(|&row| model.id(row));
    if let Some(id) = unfinished.find(|&id| part.model().find(id).is_some()) {
        let question = Question::Unfinished(format!("{id} is unfinished"));
        task.ask(question.clone())?;
        task.warn(question);
    }
    let written = save::write_copy(&part, &arguments.output, task)?;
    for note in extracted.notes {
        task.note(note);
    }
    Ok(written)
}
