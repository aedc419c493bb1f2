//! Documents that are kept as SQLite databases.

use std::io::{self, Write};
use std::path::Path;

use rustc_hash::FxHashSet;
use tempfile::NamedTempFile;

use crate::model::InstanceManager;
use crate::progress::Progress;
use crate::text::printable;
use crate::tools::sqlite::{self, Database, Source};

use super::atomic::replace_atomically;
use super::disk::true_path;
use super::document::Document;

/// Replaces `target` atomically.
pub fn save(document: &Document, target: &Path, progress: &Progress) -> io::Result<()> {
    // SQLite would apply what these hold to the new database.
    for suffix in ["-wal", "-journal"] {
        let mut beside = true_path(target).into_os_string();
        beside.push(suffix);
        if std::fs::metadata(&beside).is_ok_and(|found| found.len() > 0) {
            return Err(io::Error::other(format!(
                "the database has a {suffix} file, so another program may be using it"
            )));
        }
    }
    let mut names = FxHashSet::default();
    for (_, instance_type, _) in document.model().instance_types() {
        if !names.insert(&instance_type.key) {
            return Err(io::Error::other(format!(
                "{} is used under more than one schema, and a database has one table for a name",
                instance_type.name
            )));
        }
    }
    replace_atomically(target, |draft| {
        let model = document.model().reread(progress).map_err(io::Error::other)?;
        let wide = document.wrapping.utf16.map(|utf16| utf16.encode(model.original().file_bytes()));
        let text = wide.as_deref().unwrap_or(model.original().file_bytes());
        let source =
            Source { text, encoding: model.encoding(), schema: document.named_schema.clone() };
        sqlite::export(&model, &source, draft, progress).map_err(io::Error::other)
    })
}

/// A database that is being opened.
pub struct Opening {
    database: Database,
    /// Holds a database that came through a pipe or out of an archive.
    _copy: Option<NamedTempFile>,
}

impl Opening {
    /// `path` is the file that holds exactly `bytes`, if there is one. Only there can SQLite find
    /// its write-ahead log.
    pub fn new(bytes: &[u8], path: Option<&Path>) -> io::Result<(Self, Source<Vec<u8>>)> {
        let mut copy = None;
        let path = match path {
            Some(path) => path,
            None => {
                let file = copy.insert(NamedTempFile::new()?);
                file.write_all(bytes)?;
                file.path()
            }
        };
        // An absolute path is never taken for a URI.
        let database = Database::open(&true_path(path)).map_err(io::Error::other)?;
        let source = database.source().map_err(io::Error::other)?;
        Ok((Self { database, _copy: copy }, source))
    }

    /// The model of the source with all that was done to the tables, as if it had been read
    /// from a file like that.
    pub fn finish(
        self,
        exported: InstanceManager,
        notices: &mut Vec<String>,
        progress: &Progress,
    ) -> io::Result<InstanceManager> {
        let imported = self.database.import(&exported, progress).map_err(io::Error::other)?;
        notices.extend(imported.notices.iter().map(|notice| printable(notice).into_owned()));
        imported.model.reread(progress).map_err(io::Error::other)
    }
}
