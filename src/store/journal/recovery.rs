//! Journals whose editor is gone, and getting their work back.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::order::Reorder;
use crate::progress::Progress;
use crate::store::disk::Stamp;
use crate::store::document::Document;
use crate::store::open::{OpenError, OpenOptions};
use crate::text::{counted, listed, printable, shortened};

use super::entry::{Entry, Heading, Purpose};
use super::folder::{self, Claim};
use super::replay::replay;
use super::writer::Journal;

const LONGEST_LABEL: usize = 60;
const MOST_NAMED: usize = 3;

/// Unsaved work. It stays on disk, to be offered again, unless it is applied or discarded.
pub struct Recovery {
    /// Keeps another editor from recovering the same work.
    _lock: File,
    path: PathBuf,
    written: SystemTime,
    heading: Heading,
    entries: Vec<Entry>,
    /// Lines from the first unreadable one on.
    unread_lines: usize,
}

impl Recovery {
    /// The unsaved work on a document's file, newest first.
    pub fn find(document: &Document) -> Vec<Self> {
        document.path().map(|path| Self::for_user(&folder::prefix(Some(path)))).unwrap_or_default()
    }

    /// The unsaved work on models that were never in a file, newest first.
    pub fn untitled() -> Vec<Self> {
        Self::for_user(&folder::prefix(None))
    }

    fn for_user(prefix: &str) -> Vec<Self> {
        folder::user_folder().map(|folder| Self::all_in(&folder, prefix)).unwrap_or_default()
    }

    /// Of the journals whose names start with `prefix`.
    pub fn all_in(folder: &Path, prefix: &str) -> Vec<Self> {
        let mut found: Vec<Self> =
            folder::journals(folder, prefix).into_iter().filter_map(Self::read).collect();
        found.order_by_key(|recovery| std::cmp::Reverse(recovery.written));
        found
    }

    /// Clears away a journal that holds no unsaved work, and leaves alone one that it cannot
    /// understand.
    fn read(path: PathBuf) -> Option<Self> {
        let Claim::Abandoned(mut file) = folder::claim(&path)? else { return None };
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).ok()?;
        let written = file
            .metadata()
            .and_then(|metadata| metadata.modified())
            .unwrap_or(SystemTime::UNIX_EPOCH);
        if bytes.is_empty() {
            folder::remove(&path);
            return None;
        }
        let lines: Vec<&[u8]> = bytes.split_inclusive(|&byte| byte == b'\n').collect();
        let mut values = lines.iter().map_while(|line| serde_json::from_slice(line).ok());
        let heading = Heading::from_json(&values.next()?)?;
        let entries: Vec<Entry> = values.map_while(|value| Entry::from_json(&value)).collect();
        let unread_lines = lines.len() - 1 - entries.len();
        if entries.last().is_none_or(|last| !last.is_modified) && unread_lines == 0 {
            folder::remove(&path);
            return None;
        }
        Some(Self { _lock: file, path, written, heading, entries, unread_lines })
    }

    /// Sentences for the prompt: how much work there is, and anything unusual about it. Safe to
    /// print.
    pub fn describe(&self) -> Vec<String> {
        let count = counted(self.changes().count(), "unsaved change");
        let mut summary = format!("{count} from {}", how_long_ago(self.written));
        if let Some(last) = self.changes().next_back() {
            let title = last.title();
            summary += &format!("; the last was: {}", printable(&shortened(&title, LONGEST_LABEL)));
        }
        let mut sentences = vec![summary];
        match self.unread_lines {
            0 => {}
            1 => sentences
                .push("One more was cut off while it was being written, and is lost.".into()),
            lines => sentences
                .push(format!("The journal is damaged: its last {lines} entries cannot be read.")),
        }
        if let Some((path, stamp)) = &self.heading.file
            && Stamp::at(path) != Some(*stamp)
        {
            sentences.push(
                "The file has changed since. Changes to records that differ now will be left out."
                    .into(),
            );
        }
        sentences
    }

    /// The entries for what the user did.
    fn changes(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.purpose != Purpose::Setup)
    }

    /// The document that the work started from.
    pub fn open(&self, progress: &Progress) -> Result<Document, OpenError> {
        let open = |schema: Option<String>| {
            let options = OpenOptions { schema, encoding: self.heading.encoding };
            if let Some((path, _)) = &self.heading.file {
                return Document::open(path, &options, progress);
            }
            let name = "the start of the unsaved model";
            let bytes = fs::read(folder::base_of(&self.path));
            let bytes =
                bytes.map_err(|cause| OpenError { name: name.into(), problem: cause.into() })?;
            Document::from_bytes(name, bytes, &options, progress)
        };
        // If that schema is gone, the one that the file names will do.
        open(self.heading.schema.clone()).or_else(|_| open(None))
    }

    /// Redoes the work as steps that can be undone, moves it into `journal`, and says how that
    /// went. Safe to print.
    pub fn apply(self, document: &mut Document, journal: Option<&mut Journal>) -> String {
        if document.named_schema.is_none() && self.heading.schema.is_some() {
            // If that schema is gone, the one that the file names will do.
            document.change_schema(self.heading.schema.as_deref()).ok();
        }
        let left_out = replay(&self.entries, &mut document.commands);
        let is_in_new_journal = match journal {
            Some(journal) => journal.record(document).is_ok(),
            None => false,
        };
        let recovered = self.changes().count().saturating_sub(left_out.len());
        let mut message = format!("recovered {}", counted(recovered, "change"));
        if !left_out.is_empty() {
            let labels = listed(&left_out, MOST_NAMED);
            message += &format!("; left out, as the file has changed: {labels}");
        }
        // A single unread line was torn by the crash, and holds nothing that could be used.
        let is_whole = left_out.is_empty() && self.unread_lines <= 1;
        if is_in_new_journal && is_whole {
            self.discard();
        } else if is_in_new_journal {
            let aside = self.path.with_extension("unapplied");
            if fs::rename(&self.path, &aside).is_ok() {
                message += &format!("; the journal is kept as {}", aside.display());
            }
        }
        printable(&message).into_owned()
    }

    pub fn discard(self) {
        folder::remove(&self.path);
    }
}

fn how_long_ago(time: SystemTime) -> String {
    const HOUR: usize = 60;
    const DAY: usize = 24 * HOUR;
    let minutes = time.elapsed().unwrap_or_default().as_secs() as usize / 60;
    let age = match minutes {
        0 => "a moment".into(),
        _ if minutes < 2 * HOUR => counted(minutes, "minute"),
        _ if minutes < 2 * DAY => counted(minutes / HOUR, "hour"),
        _ => counted(minutes / DAY, "day"),
    };
    format!("{age} ago")
}
