//! Keeps a journal in step with a document.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use imbl::Vector;

use crate::command::{Anchor, Step};
use crate::model::Marks;
use crate::store::atomic::write_atomically;
use crate::store::disk::true_path;
use crate::store::document::{Baseline, Document};

use super::entry::{Edit, Entry, Heading, Purpose};
use super::folder::{self, Claim};

/// The text that an untitled model started from is copied in the background if it is larger.
const MOST_BYTES_AT_ONCE: usize = 1 << 20;

/// Dropping it, as a crash does, leaves the journal for recovery if there is unsaved work in it.
pub struct Journal {
    file: File,
    path: PathBuf,
    baseline: Arc<Baseline>,
    /// The steps that the journal accounts for.
    done: Vector<Arc<Step>>,
    /// The bytes of whole lines.
    length: u64,
    has_unsaved_work: bool,
    is_shared: bool,
    copying: Option<JoinHandle<io::Result<()>>>,
    syncing: Option<JoinHandle<()>>,
}

impl Journal {
    /// Starts a journal in the user's state folder.
    pub fn attach(document: &Document) -> io::Result<Self> {
        Self::attach_in(&folder::user_folder()?, document)
    }

    pub fn attach_in(folder: &Path, document: &Document) -> io::Result<Self> {
        let prefix = folder::prefix(document.path());
        let is_in_use = |journal: &PathBuf| matches!(folder::claim(journal), Some(Claim::InUse));
        let is_shared =
            document.path().is_some() && folder::journals(folder, &prefix).iter().any(is_in_use);
        let (file, path) = folder::create(folder, &prefix)?;
        let (baseline, done) = (document.baseline.clone(), document.baseline.history.done.clone());
        Ok(Self {
            file,
            path,
            baseline,
            done,
            length: 0,
            has_unsaved_work: false,
            is_shared,
            copying: None,
            syncing: None,
        })
    }

    /// To be shown on opening. Attach before looking for a `Recovery`, whose lock would look like another editor's.
    pub fn notice(&self) -> Option<&'static str> {
        self.is_shared.then_some(
            "Another dataprobe has this file open. Each keeps its own changes, and the second to save is asked first.",
        )
    }

    /// Call after every command and every save. It costs what has changed since the last call, and catches up after
    /// a failure.
    pub fn record(&mut self, document: &Document) -> io::Result<()> {
        if !Arc::ptr_eq(&self.baseline, &document.baseline) {
            let mut fresh = Self::attach_in(self.path.parent().unwrap_or(Path::new("")), document)?;
            fresh.is_shared = self.is_shared;
            fresh.record(document)?;
            std::mem::replace(self, fresh).discard();
        }
        let (now, is_modified) =
            (&document.commands.history().done, document.commands.is_modified());
        let shorter = now.len().min(self.done.len());
        let common = (1..=shorter)
            .rev()
            .find(|&count| Arc::ptr_eq(&now[count - 1], &self.done[count - 1]))
            .unwrap_or(0);
        if common == now.len() && common == self.done.len() {
            return Ok(());
        }
        let mut lines = if self.length == 0 { self.begin(document)? } else { Vec::new() };
        for step in (common..self.done.len()).rev().map(|number| &self.done[number]) {
            Entry::of(Purpose::Undo, &step.inverse(), is_modified).write(&mut lines);
        }
        for step in (common..now.len()).map(|number| &now[number]) {
            Entry::of(Purpose::Do, step, is_modified).write(&mut lines);
        }
        self.file.write_all(&lines).inspect_err(|_| drop(self.file.set_len(self.length)))?;
        (self.length, self.done, self.has_unsaved_work) =
            (self.length + lines.len() as u64, now.clone(), is_modified);
        self.sync_in_background();
        self.copying
            .take_if(|copying| copying.is_finished())
            .and_then(|copying| copying.join().ok())
            .unwrap_or(Ok(()))
    }

    /// For when the user gives up the unsaved work.
    pub fn discard(mut self) {
        self.has_unsaved_work = false;
    }

    /// The first lines. A journal stays empty until there is work to keep.
    fn begin(&mut self, document: &Document) -> io::Result<Vec<u8>> {
        let Baseline { model, file, .. } = &*self.baseline;
        if file.is_none() {
            let (snapshot, base) = (model.clone(), folder::base_of(&self.path));
            File::create(&base)?.set_permissions(self.file.metadata()?.permissions()).ok();
            let copy = move || {
                write_atomically(&base, |out| out.write_all(snapshot.original().file_bytes()))
            };
            if model.original().bytes().len() <= MOST_BYTES_AT_ONCE {
                copy()?;
            } else {
                self.copying = Some(thread::Builder::new().spawn(copy)?);
            }
        }
        let heading = Heading {
            file: file.as_ref().map(|(path, stamp)| (true_path(path), *stamp)),
            schema: document.named_schema.clone(),
            encoding: Some(model.encoding()).filter(|_| model.original().encoding_is_stated),
        };
        let mut lines = format!("{}\n", heading.to_json()).into_bytes();
        let mut edits = Vec::new();
        if file.is_none() || !document.is_session() {
            for row in model.touched().filter(|&row| *model.marks(row) != Marks::NONE) {
                edits.extend(
                    (file.is_some() && model.is_deleted(row))
                        .then(|| Edit::Add(model.record(row).0.into())),
                );
                edits.push(Edit::Mark {
                    record: Anchor::of(model, row),
                    marks: model.marks(row).clone(),
                });
            }
        }
        if !edits.is_empty() {
            Entry {
                purpose: Purpose::Setup,
                label: "editing states".into(),
                edits,
                is_modified: false,
            }
            .write(&mut lines);
        }
        Ok(lines)
    }

    /// What is written already survives the process. Surviving the machine takes a wait that no key should feel.
    fn sync_in_background(&mut self) {
        if self.syncing.as_ref().is_none_or(JoinHandle::is_finished) {
            // A file of its own, because a clone would keep the lock.
            let path = self.path.clone();
            self.syncing = thread::Builder::new()
                .spawn(|| drop(File::open(path).and_then(|file| file.sync_data())))
                .ok();
        }
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        drop(self.copying.take().map(JoinHandle::join));
        if !self.has_unsaved_work {
            folder::remove(&self.path);
        }
    }
}
