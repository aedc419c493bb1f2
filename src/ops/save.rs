//! Writing files, and the one policy on what may be overwritten or lost.

use std::fmt;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::store::{Document, Overwrite, SaveJob, Saved, content_extension, write_atomically};
use crate::text::counted;

use super::error::{Error, Result};
use super::question::Question;
use super::task::Task;

/// Extensions that promise another format. Any that is not known to, such as `.tmp`, gets Part 21.
const FOREIGN_EXTENSIONS: &[&str] = &[
    "3dm", "3ds", "3mf", "7z", "amf", "brep", "bz2", "cadi", "csv", "dae", "dwg", "dxf", "fbx",
    "glb", "gltf", "htm", "html", "ifcjson", "ifcx", "ifcxml", "iges", "igs", "jpeg", "jpg",
    "json", "jt", "obj", "pdf", "ply", "png", "rar", "rdf", "rvt", "sat", "skp", "stl", "stpx",
    "stpxz", "svg", "tar", "tsv", "ttl", "usd", "usda", "usdz", "vrml", "wrl", "x3d", "x_b", "x_t",
    "xls", "xlsx", "xml", "xz", "yaml", "yml", "zst",
];
const STREAM_BUFFER_BYTES: usize = 64 << 10;

/// Its text is for a front end that confirms what it did.
#[derive(Clone, Debug)]
pub struct Written {
    /// A file, or the folder of several.
    pub path: PathBuf,
    pub instances: usize,
}

impl Written {
    pub fn of(document: &Document, path: &Path) -> Self {
        Self { path: path.into(), instances: document.model().len() }
    }
}

impl fmt::Display for Written {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "wrote {} with {}", self.path.display(), counted(self.instances, "instance"))
    }
}

/// Saves in the form that the extension asks for, and makes the file the document's own.
pub fn save(document: &mut Document, target: &Path, task: &Task<'_>) -> Result<()> {
    if let Some(saved) = write(prepare(document, target, task)?, target, task)? {
        document.finish_save(saved);
    }
    Ok(())
}

/// Asks all that a save must. The job can then run in the background.
pub fn prepare(document: &Document, target: &Path, task: &Task<'_>) -> Result<SaveJob> {
    refuse_foreign_format(document, target)?;
    let job = document.prepare_save(target);
    if !job.keeps_states() {
        ask_about_unfinished(document, task)?;
        ask_about_notes(document, task)?;
    }
    ask_to_overwrite(document, target, task)?;
    Ok(job)
}

/// Asks all that can be asked before the content of a copy is made.
pub fn prepare_copy(source: &Document, target: &Path, task: &Task<'_>) -> Result<()> {
    refuse_foreign_format(source, target)?;
    ask_to_overwrite(source, target, task)
}

/// Writes a part of another document, after `prepare_copy`.
pub fn write_copy(copy: &Document, target: &Path, task: &Task<'_>) -> Result<Written> {
    write(copy.prepare_save(target), target, task)?;
    Ok(Written::of(copy, target))
}

/// Writes what is not a model, such as a picture or a table, atomically.
pub fn write_other(
    source: &Document,
    target: &Path,
    content: &[u8],
    task: &Task<'_>,
) -> Result<()> {
    if task.is_stream(target) {
        return write_to_stream(|out| out.write_all(content));
    }
    ask_to_replace_source(source, target, task)?;
    ask_to_overwrite(source, target, task)?;
    write_atomically(target, |out| out.write_all(content))
        .map_err(|error| Error::io(format!("write {}", task.name_of(target)), error))
}

/// For a result that holds less than the model.
pub fn ask_to_replace_source(source: &Document, target: &Path, task: &Task<'_>) -> Result<()> {
    if !task.is_stream(target) && source.is_stored_at(target) {
        task.ask(Question::ReplacesSource(target.into()))?;
    }
    Ok(())
}

pub fn ask_about_unfinished(document: &Document, task: &Task<'_>) -> Result<()> {
    if let Some(unfinished) = document.unfinished_work() {
        task.ask(Question::Unfinished(unfinished.clone()))?;
        task.warn(unfinished);
    }
    Ok(())
}

pub fn ask_about_notes(document: &Document, task: &Task<'_>) -> Result<()> {
    if let Some(notes) = document.notes() {
        let question = Question::DropsNotes(notes);
        task.ask(question.clone())?;
        task.warn(question);
    }
    Ok(())
}

fn ask_to_overwrite(document: &Document, target: &Path, task: &Task<'_>) -> Result<()> {
    if task.is_stream(target) {
        return Ok(());
    }
    if document.commands.is_read_only() && document.is_stored_at(target) {
        return Err(Error::refused("the file is open read-only; give a copy another name"));
    }
    if let Some(syntax) = document.older_syntax().filter(|_| document.is_stored_at(target))
        && task.ask(Question::ReplacesSource(target.into())).is_err()
    {
        return Err(Error::refused(format!(
            "{} is {syntax}, and only Part 21 is written; give the result another name, or \
             replace the original with --force",
            task.name_of(target)
        )));
    }
    match document.would_overwrite(target) {
        Some(Overwrite::AnotherFile) => task.ask(Question::Exists(target.into())),
        Some(Overwrite::ChangedOnDisk) => task.ask(Question::ChangedOnDisk(target.into())),
        None => Ok(()),
    }
}

/// A file that already holds the model may keep whatever name it has.
fn refuse_foreign_format(document: &Document, target: &Path) -> Result<()> {
    let extension = content_extension(target);
    let foreign = FOREIGN_EXTENSIONS.iter().find(|&&foreign| extension == foreign);
    let Some(foreign) = foreign.filter(|_| !document.is_stored_at(target)) else { return Ok(()) };
    let advice = match *foreign {
        "csv" | "tsv" | "xls" | "xlsx" => "; `query --csv` prints a table",
        "json" => "; `query --json` prints instances as JSON",
        "svg" | "png" | "jpg" | "jpeg" | "pdf" => "; `preview -o` draws an SVG picture",
        _ => "",
    };
    Err(Error::refused(format!(
        "a model cannot be written as .{foreign}, only as Part 21 (.stp, .ifc), an archive \
         (.stpZ, .ifczip), a working session (.wf) or a database (.sqlite){advice}"
    )))
}

/// None if it went to standard output.
pub(super) fn write(job: SaveJob, target: &Path, task: &Task<'_>) -> Result<Option<Saved>> {
    if task.is_stream(target) {
        write_to_stream(|out| job.write(out, task.progress))?;
        return Ok(None);
    }
    Ok(Some(job.run(task.progress)?))
}

fn write_to_stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(STREAM_BUFFER_BYTES, io::stdout());
    let written = write(&mut out).and_then(|()| out.flush());
    written.map_err(|error| Error::io("write to standard output", error))
}
