//! From a document to a file: an exchange file or a working session, in its container.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::model::SessionText;
use crate::part21::Dialect;
use crate::progress::Progress;
use crate::text::{counted, io_reason, listed, printable};

use super::atomic::write_atomically;
use super::database;
use super::disk::{Stamp, true_path};
use super::document::{Baseline, Document, Wrapping};
use super::session;

#[derive(Debug, thiserror::Error)]
pub enum SaveError {
    #[error("{} unfinished: {instances}", if *count == 1 { "1 instance is".into() } else { counted(*count, "instance") + " are" })]
    Unfinished { count: usize, instances: String },
    #[error("cannot write {}: {}", printable(&path.to_string_lossy()), io_reason(cause))]
    Unwritable { path: PathBuf, cause: io::Error },
}

/// What a save would replace, that the user should be asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overwrite {
    /// The document's own file, which something else has changed since it was opened or saved.
    ChangedOnDisk,
    AnotherFile,
}

/// A save of the document as it was when the job was made. It can run in the background while editing goes on.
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
            Some(then) => (now != then).then_some(Overwrite::ChangedOnDisk),
            None => Some(Overwrite::AnotherFile),
        }
    }

    fn own_stamp(&self, target: &Path) -> Option<Stamp> {
        self.baseline
            .file
            .as_ref()
            .filter(|(path, _)| true_path(path) == true_path(target))
            .map(|file| file.1)
    }

    /// Refuses while this work has left an instance new or incomplete. Faults that came with the file do not count.
    pub fn ensure_finished(&self) -> Result<(), SaveError> {
        let model = self.model();
        let named = model.unfinished().iter().take(5).map(|&row| model.instance(row));
        let named = named.map(|instance| {
            format!("{} {}", instance.designation(), instance.instance_type.label())
        });
        match model.unfinished().len() {
            0 => Ok(()),
            count => Err(SaveError::Unfinished {
                count,
                instances: listed(named, 5) + if count > 5 { ", ..." } else { "" },
            }),
        }
    }

    /// The document's own file keeps its form; that of another follows from its extension. `force` exports unfinished work.
    pub fn prepare_save(&self, target: &Path, force: bool) -> Result<SaveJob, SaveError> {
        let mut wrapping = self.wrapping.clone();
        if self.own_stamp(target).is_none() {
            (wrapping.dialect, wrapping.container) =
                (Dialect::Exchange, wrapping.container.for_target(target));
            let extension = target.extension().unwrap_or_default().to_ascii_lowercase();
            wrapping.is_database = ["sqlite", "sqlite3", "db"].iter().any(|own| extension == *own);
        }
        if target.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wf")) {
            wrapping.dialect = Dialect::WorkingSession;
        }
        if wrapping.dialect == Dialect::Exchange && !force {
            self.ensure_finished()?;
        }
        Ok(SaveJob { document: self.clone(), target: target.to_path_buf(), wrapping })
    }

    /// Makes the saved file the document's own. A save to a pipe or device keeps nothing, and so changes nothing here.
    pub fn finish_save(&mut self, Saved { job, stamp }: Saved) {
        let Some(stamp) = stamp else { return };
        let (model, history) =
            (job.document.model().clone(), job.document.commands.history().clone());
        self.commands.mark_saved(Some(&history));
        self.wrapping = job.wrapping;
        self.baseline = Arc::new(Baseline { model, history, file: Some((job.target, stamp)) });
    }

    pub fn save(
        &mut self,
        target: &Path,
        force: bool,
        progress: &Progress,
    ) -> Result<(), SaveError> {
        self.finish_save(self.prepare_save(target, force)?.run(progress)?);
        Ok(())
    }
}

impl SaveJob {
    /// What the editor holds and the target will not: intended actions and drafts. None if there is nothing such.
    pub fn would_drop(&self) -> Option<String> {
        let model = self.document.model();
        let drafts = model.touched().map(|row| model.marks(row).drafts.len()).sum();
        let kinds = [(model.intended().len(), "noted action"), (drafts, "draft")]
            .into_iter()
            .filter(|kind| kind.0 > 0);
        let dropped =
            kinds.map(|(count, noun)| counted(count, noun)).collect::<Vec<_>>().join(" and ");
        (self.wrapping.dialect == Dialect::Exchange && !dropped.is_empty()).then_some(dropped)
    }

    /// Leaves the old file whole if it fails or is cancelled.
    pub fn run(self, progress: &Progress) -> Result<Saved, SaveError> {
        let written = match self.wrapping.is_database {
            true => database::save(&self.document, &self.target, progress),
            false => write_atomically(&self.target, |out| self.write(out, progress)),
        };
        match written {
            Ok(()) => Ok(Saved { stamp: Stamp::at(&self.target), job: self }),
            Err(cause) => Err(SaveError::Unwritable { path: self.target, cause }),
        }
    }

    /// Writes what the target would hold.
    pub fn write(&self, out: &mut dyn Write, progress: &Progress) -> io::Result<()> {
        self.wrapping.container.pack(out, &mut |out| {
            let Some(utf16) = self.wrapping.utf16 else { return self.write_text(out, progress) };
            let mut text = Vec::new();
            self.write_text(&mut text, progress)?;
            out.write_all(&utf16.encode(&text))
        })
    }

    fn write_text(&self, out: &mut dyn Write, progress: &Progress) -> io::Result<()> {
        let Document { commands, session_as_read, named_schema, .. } = &self.document;
        let model = commands.model();
        let parts = match (self.wrapping.dialect, session_as_read) {
            (Dialect::Exchange, _) => None,
            (_, Some(bytes)) if commands.history().done.is_empty() => return out.write_all(bytes),
            _ => Some(
                session::describe(model, named_schema.as_deref(), progress)
                    .map_err(io::Error::other)?,
            ),
        };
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
        self.out
            .write(&bytes[..bytes.len().min(STEP)])
            .inspect(|written| self.unreported += written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
