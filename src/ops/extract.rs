//! Writing some instances, and all that they need, as a file of their own.

use std::path::{Path, PathBuf};

use crate::command::TypeCounts;
use crate::model::Row;
use crate::product::ifc::is_ifc;
use crate::product::things::{is_thing, name_of};
use crate::store::Document;
use crate::tools::extract::{ExtractOptions, extract};

use super::error::{Error, Result};
use super::question::{Force, Question};
use super::save::{self, Written};
use super::selection::select;
use super::task::Task;

/// In characters, of up to four bytes each: file systems allow 255 bytes.
const LONGEST_STEM: usize = 50;

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct Arguments {
    /// #12, #12,#15 or TYPE [where CONDITION]
    pub selection: String,
    /// Write to this file, in the form that its extension asks for; - for standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Take an element or a part whole: with its shape, contents, properties and colours
    #[arg(long)]
    pub users: bool,
    /// Write a file for each selected storey or part, whole, into the folder OUT
    #[arg(long)]
    pub each: bool,
    #[command(flatten)]
    pub force: Force,
}

pub fn run(document: &Document, arguments: &Arguments, task: &Task<'_>) -> Result<Written> {
    task.obey(arguments.force);
    if arguments.each {
        return run_for_each(document, arguments, task);
    }
    ask_to_write(document, &arguments.output, task)?;
    let rows = selected(document, arguments, task)?;
    let options = ExtractOptions { users: arguments.users };
    let (part, notes) = part_of(document, &rows, options, task)?;
    let written = save::write_copy(&part, &arguments.output, task)?;
    for note in notes {
        task.note(note);
    }
    Ok(written)
}

/// What `run` would write as one file, by type.
pub fn preview(document: &Document, arguments: &Arguments, task: &Task<'_>) -> Result<TypeCounts> {
    let rows = selected(document, arguments, task)?;
    let options = ExtractOptions { users: arguments.users };
    let extracted = extract(document.model(), &rows, options, task.progress)?;
    for warning in extracted.warnings {
        task.warn(warning);
    }
    let part = document.with_part(extracted.bytes, task.progress)?;
    Ok(TypeCounts::of(part.model(), part.model().rows()))
}

fn run_for_each(document: &Document, arguments: &Arguments, task: &Task<'_>) -> Result<Written> {
    let folder = &arguments.output;
    if task.is_stream(folder) || folder.is_file() {
        return Err(Error::refused("--each writes several files, so -o must name a folder"));
    }
    let rows = selected(document, arguments, task)?;
    let paths: Vec<PathBuf> =
        rows.iter().map(|&row| folder.join(file_name(document, row))).collect();
    // Every question comes before the first file is written.
    for path in &paths {
        ask_to_write(document, path, task)?;
    }
    if let Some(&row) = document.model().unfinished().get_min() {
        task.ask(Question::Unfinished(format!("{} is unfinished", document.model().id(row))))?;
    }
    std::fs::create_dir_all(folder)
        .map_err(|error| Error::io(format!("make the folder {}", folder.display()), error))?;
    let mut instances = 0;
    for (&row, path) in rows.iter().zip(&paths) {
        let users = arguments.users || is_thing(document.model(), row);
        let (part, _) = part_of(document, &[row], ExtractOptions { users }, task)?;
        let written = save::write_copy(&part, path, task)?;
        instances += written.instances;
        task.note(written);
    }
    Ok(Written { path: folder.clone(), instances })
}

fn ask_to_write(document: &Document, path: &Path, task: &Task<'_>) -> Result<()> {
    save::ask_to_replace_source(document, path, task)?;
    save::prepare_copy(document, path, task)
}

fn selected(document: &Document, arguments: &Arguments, task: &Task<'_>) -> Result<Vec<Row>> {
    let selection = &arguments.selection;
    let rows = select(document, selection, task)?;
    if rows.is_empty() {
        let reason = format!("no instance matches `{selection}`, so nothing was written");
        return Err(Error::refused(reason));
    }
    Ok(rows)
}

/// The extract, and the notes on it.
fn part_of(
    document: &Document,
    rows: &[Row],
    options: ExtractOptions,
    task: &Task<'_>,
) -> Result<(Document, Vec<String>)> {
    let model = document.model();
    let extracted = extract(model, rows, options, task.progress)?;
    for warning in extracted.warnings {
        task.warn(warning);
    }
    let part = document.with_part(extracted.bytes, task.progress)?;
    let mut unfinished = model.unfinished().iter().map(|&row| model.id(row));
    if let Some(id) = unfinished.find(|&id| part.model().find(id).is_some()) {
        let question = Question::Unfinished(format!("{id} is unfinished"));
        task.ask(question.clone())?;
        task.warn(question);
    }
    Ok((part, extracted.notes))
}

/// `Ground_floor-16.ifc`. The id keeps names apart, and no name can lead out of the folder.
fn file_name(document: &Document, row: Row) -> String {
    let model = document.model();
    let name = name_of(model, row).unwrap_or_else(|| model.instance_type_of(row).label().into());
    let words = name.split(|character: char| !character.is_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let stem: String = words.join("_").chars().take(LONGEST_STEM).collect();
    let stem = if stem.is_empty() { "unnamed" } else { &stem };
    let extension = if is_ifc(model) { "ifc" } else { "stp" };
    format!("{stem}-{}.{extension}", model.id(row).0)
}
