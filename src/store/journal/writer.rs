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
        Ok(Self {
            file,
            path,
            baseline: document.baseline.clone(),
            done: document.baseline.history.done.clone(),
            length: 0,
            has_unsaved_work: false,
            is_shared,
            copying: None,
            syncing: None,
        })
    }

    /// To be shown on opening. Attach before looking for a `Recovery`, whose lock would look like
    /// another editor's.
    pub fn notice(&self) -> Option<&'static str> {
        self.is_shared.then_some(
            "Another dataprobe has this file open. Each keeps its own changes, and the second to \
             save is asked first.",
        )
    }

    /// Call after every command and every save. It costs what has changed since the last call, and
    /// catches up after a failure.
    pub fn record(&mut self, document: &Document) -> io::Result<()> {
        if !Arc::ptr_eq(&self.baseline, &document.baseline) {
            self.start_again(document)?;
        }
        let done = &document.commands.history().done;
        let shared = shared_steps(done, &self.done);
        if shared == done.len() && shared == self.done.len() {
            return Ok(());
        }
        let is_modified = document.commands.is_modified();
        let mut lines = if self.length == 0 { self.begin(document)? } else { Vec::new() };
        for number in (shared..self.done.len()).rev() {
            Entry::of(Purpose::Undo, &self.done[number].inverse(), is_modified).write(&mut lines);
        }
        for number in shared..done.len() {
            Entry::of(Purpose::Do, &done[number], is_modified).write(&mut lines);
        }
        self.append(&lines)?;
        self.done = done.clone();
        self.has_unsaved_work = is_modified;
        self.sync_in_background();
        self.result_of_copying()
    }

    /// For when the user gives up the unsaved work.
    pub fn discard(mut self) {
        self.has_unsaved_work = false;
    }

    /// After a save. The old journal goes only once the new one holds all that is still unsaved.
    fn start_again(&mut self, document: &Document) -> io::Result<()> {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let mut fresh = Self::attach_in(folder, document)?;
        fresh.is_shared = self.is_shared;
        fresh.record(document)?;
        std::mem::replace(self, fresh).discard();
        Ok(())
    }

    /// The first lines. A journal stays empty until there is work to keep.
    fn begin(&mut self, document: &Document) -> io::Result<Vec<u8>> {
        if self.baseline.file.is_none() {
            self.copy_base()?;
        }
        let Baseline { model, file, .. } = &*self.baseline;
        let heading = Heading {
            file: file.as_ref().map(|(path, stamp)| (true_path(path), *stamp)),
            schema: document.named_schema.clone(),
            encoding: model.original().encoding_is_stated.then_some(model.encoding()),
        };
        let mut lines = format!("{}\n", heading.to_json()).into_bytes();
        let file_holds_marks = file.is_some() && document.is_session();
        if !file_holds_marks && let Some(setup) = setup_of(&self.baseline) {
            setup.write(&mut lines);
        }
        Ok(lines)
    }

    /// Keeps the text that a model in no file started from.
    fn copy_base(&mut self) -> io::Result<()> {
        let base = folder::base_of(&self.path);
        // The atomic write keeps the rights of the file that it replaces: those of the journal.
        let placeholder = File::create(&base)?;
        placeholder.set_permissions(self.file.metadata()?.permissions()).ok();
        let model = self.baseline.model.clone();
        let is_small = model.original().bytes().len() <= MOST_BYTES_AT_ONCE;
        let copy =
            move || write_atomically(&base, |out| out.write_all(model.original().file_bytes()));
        if is_small {
            return copy();
        }
        self.copying = Some(thread::Builder::new().spawn(copy)?);
        Ok(())
    }

    /// A copy that is still running has not failed yet.
    fn result_of_copying(&mut self) -> io::Result<()> {
        match self.copying.take_if(|copying| copying.is_finished()) {
            Some(copying) => copying.join().unwrap_or(Ok(())),
            None => Ok(()),
        }
    }

    fn append(&mut self, lines: &[u8]) -> io::Result<()> {
        if let Err(error) = self.file.write_all(lines) {
            // Half a line would hide all later ones from a recovery.
            self.file.set_len(self.length).ok();
            return Err(error);
        }
        self.length += lines.len() as u64;
        Ok(())
    }

    /// What is written already survives the process. Surviving the machine takes a wait that no
    /// key should feel.
    fn sync_in_background(&mut self) {
        if self.syncing.as_ref().is_some_and(|syncing| !syncing.is_finished()) {
            return;
        }
        let path = self.path.clone();
        let sync = move || {
            // A file of its own, because a clone would keep the lock.
            File::open(path).and_then(|file| file.sync_data()).ok();
        };
        self.syncing = thread::Builder::new().spawn(sync).ok();
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        if let Some(copying) = self.copying.take() {
            copying.join().ok();
        }
        if !self.has_unsaved_work {
            folder::remove(&self.path);
        }
    }
}

/// How many steps two histories start with alike.
fn shared_steps(first: &Vector<Arc<Step>>, second: &Vector<Arc<Step>>) -> usize {
    let most = first.len().min(second.len());
    let is_shared = |&count: &usize| Arc::ptr_eq(&first[count - 1], &second[count - 1]);
    (1..=most).rev().find(is_shared).unwrap_or(0)
}

/// The marks that the baseline has and its text has not.
fn setup_of(Baseline { model, file, .. }: &Baseline) -> Option<Entry> {
    let mut edits = Vec::new();
    for row in model.touched().filter(|&row| *model.marks(row) != Marks::NONE) {
        // The save has left it out, but an undo or `restore` can still bring it back.
        if file.is_some() && model.is_deleted(row) {
            edits.push(Edit::Add(model.record(row).0.into()));
        }
        edits.push(Edit::Mark { record: Anchor::of(model, row), marks: model.marks(row).clone() });
    }
    if edits.is_empty() {
        return None;
    }
    let label = "editing states".into();
    Some(Entry { purpose: Purpose::Setup, label, edits, is_modified: false })
}
