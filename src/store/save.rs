//! From a document to a file: an exchange file or a working session, in its container.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::model::SessionText;
use crate::part21::Dialect;
use crate::progress::Progress;
use crate::text::{counted, io_reason, listed, printable};

use super::atomic::write_atomically;
use super::container::{Container, content_extension};
use super::database;
use super::disk::{Stamp, true_path};
use super::document::{Baseline, Document, Wrapping};
use super::open::OpenProblem;
use super::session;

const DATABASE_EXTENSIONS: [&str; 3] = ["sqlite", "sqlite3", "db"];
const MOST_UNFINISHED_NAMED: usize = 5;

#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {}", printable(&path.to_string_lossy()), io_reason(source))]
pub struct SaveError {
    path: PathBuf,
    source: io::Error,
}

/// What a save would replace, that the user should be asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overwrite {
    /// The document's own file, which something else has changed since it was opened or saved.
    ChangedOnDisk,
    AnotherFile,
}

/// A save of the document as it was when the job was made. It can run in the background while
/// editing goes on.
pub struct SaveJob {
    document: Document,
    target: PathBuf,
    wrapping: Wrapping,
}

/// A save that has happened.
pub struct Saved {
    job: SaveJob,
    stamp: Option<Stamp>,
}

impl Document {
    pub fn would_overwrite(&self, target: &Path) -> Option<Overwrite> {
        let now = Stamp::at(target)?;
        match self.own_stamp(target) {
            Some(then) if then == now => None,
            Some(_) => Some(Overwrite::ChangedOnDisk),
            None => Some(Overwrite::AnotherFile),
        }
    }

    /// Whether the path leads to the file that was last opened or saved.
    pub fn is_stored_at(&self, path: &Path) -> bool {
        self.own_stamp(path).is_some()
    }

    fn own_stamp(&self, target: &Path) -> Option<Stamp> {
        let (path, stamp) = self.baseline.file.as_ref()?;
        if true_path(path) == true_path(target) { Some(*stamp) } else { None }
    }

    /// Names the instances that this work has left new or incomplete. Faults that came with the
    /// file do not count.
    pub fn unfinished_work(&self) -> Option<String> {
        let model = self.model();
        let count = match model.unfinished().len() {
            0 => return None,
            1 => "1 instance is".to_owned(),
            count => format!("{} are", counted(count, "instance")),
        };
        let names = model.unfinished().iter().map(|&row| {
            let instance = model.instance(row);
            format!("{} {}", instance.designation(), instance.instance_type.label())
        });
        Some(format!("{count} unfinished: {}", listed(names, MOST_UNFINISHED_NAMED)))
    }

    /// Counts the intended actions and drafts, which only a working session keeps.
    pub fn notes(&self) -> Option<String> {
        let model = self.model();
        let drafts = model.touched().map(|row| model.marks(row).drafts.len()).sum();
        let mut kinds = Vec::new();
        for (count, noun) in [(model.intended().len(), "noted action"), (drafts, "draft")] {
            if count > 0 {
                kinds.push(counted(count, noun));
            }
        }
        if kinds.is_empty() { None } else { Some(kinds.join(" and ")) }
    }

    /// The document's own file keeps its form; that of another follows from its extension.
    pub fn prepare_save(&self, target: &Path) -> SaveJob {
        let mut wrapping = Wrapping { forerunner: None, ..self.wrapping.clone() };
        if !self.is_stored_at(target) {
            let extension = content_extension(target);
            let is_database = DATABASE_EXTENSIONS.iter().any(|known| extension == *known);
            // A database is found only as the single member of an archive, and is named as one.
            if is_database || wrapping.is_database {
                wrapping.container = Container::Plain;
            }
            wrapping.container = wrapping.container.for_target(target);
            wrapping.is_database = is_database;
            wrapping.dialect =
                if extension == "wf" { Dialect::WorkingSession } else { Dialect::Exchange };
        } else if target.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wf")) {
            wrapping.dialect = Dialect::WorkingSession;
        }
        SaveJob { document: self.clone(), target: target.to_path_buf(), wrapping }
    }

    /// A save of `copy` in this document's place, so that its own file keeps its form.
    pub fn prepare_save_of(&self, copy: &Document, target: &Path) -> SaveJob {
        SaveJob { document: copy.clone(), ..self.prepare_save(target) }
    }

    /// `with_content` for a part of the model, which takes no other members of an archive along.
    pub fn with_part(&self, text: Vec<u8>, progress: &Progress) -> Result<Self, OpenProblem> {
        let mut part = self.with_content(text, progress)?;
        part.wrapping.container = part.wrapping.container.emptied();
        Ok(part)
    }

    /// Makes the saved file the document's own. A save to a pipe or device keeps nothing, and so
    /// changes nothing here.
    pub fn finish_save(&mut self, Saved { job, stamp }: Saved) {
        let Some(stamp) = stamp else { return };
        let model = job.document.model().clone();
        let history = job.document.commands.history().clone();
        self.commands.mark_saved(Some(&history));
        self.wrapping = job.wrapping;
        self.baseline = Arc::new(Baseline { model, history, file: Some((job.target, stamp)) });
    }
}

impl SaveJob {
    /// Whether the target is a working session, which can hold unfinished work.
    pub fn keeps_states(&self) -> bool {
        self.wrapping.dialect == Dialect::WorkingSession
    }

    /// Leaves the old file whole if it fails or is cancelled.
    pub fn run(self, progress: &Progress) -> Result<Saved, SaveError> {
        let written = match self.wrapping {
            Wrapping { is_database: true, container: Container::Plain, .. } => {
                database::save(&self.document, &self.target, progress)
            }
            _ => write_atomically(&self.target, |out| self.write(out, progress)),
        };
        match written {
            Ok(()) => Ok(Saved { stamp: Stamp::at(&self.target), job: self }),
            Err(source) => Err(SaveError { path: self.target, source }),
        }
    }

    /// Writes what the target would hold.
    pub fn write(&self, out: &mut dyn Write, progress: &Progress) -> io::Result<()> {
        self.wrapping.container.pack(out, &mut |out| {
            if self.wrapping.is_database {
                return self.write_database(out, progress);
            }
            let Some(utf16) = self.wrapping.utf16 else { return self.write_text(out, progress) };
            let mut text = Vec::new();
            self.write_text(&mut text, progress)?;
            out.write_all(&utf16.encode(&text))
        })
    }

    /// SQLite writes only to a file of its own.
    fn write_database(&self, out: &mut dyn Write, progress: &Progress) -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("model.sqlite");
        database::save(&self.document, &path, progress)?;
        io::copy(&mut File::open(path)?, out)?;
        Ok(())
    }

    fn write_text(&self, out: &mut dyn Write, progress: &Progress) -> io::Result<()> {
        let Document { commands, session_as_read, named_schema, .. } = &self.document;
        let model = commands.model();
        let mut parts = None;
        if self.keeps_states() {
            if let Some(bytes) = session_as_read
                && commands.history().done.is_empty()
            {
                return out.write_all(bytes);
            }
            let described = session::describe(model, named_schema.as_deref(), progress);
            parts = Some(described.map_err(io::Error::other)?);
        }
        progress.begin(model.original().bytes().len() as u64);
        let session = parts.as_ref().map(|(letters, comments)| SessionText { letters, comments });
        model.write(&mut Watched { out, progress, unreported: 0 }, session.as_ref())
    }
}

/// Reports progress, and stops when asked, every few megabytes.
struct Watched<'a> {
    out: &'a mut dyn Write,
    progress: &'a Progress,
    unreported: usize,
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const STEP: usize = 8 << 20;
        if self.unreported >= STEP {
            self.progress
                .advance(std::mem::take(&mut self.unreported) as u64)
                .map_err(io::Error::other)?;
        }
        let written = self.out.write(&bytes[..bytes.len().min(STEP)])?;
        self.unreported += written;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
