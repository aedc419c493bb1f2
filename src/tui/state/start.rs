//! The start screen's choices, and the list of recent files behind them.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::ops::open::Template;
use crate::store::write_atomically;
use crate::tui::widgets::cursor::Cursor;

const FILE_NAME: &str = "recent.json";
const VERSION: u64 = 1;
const MOST_RECENT: usize = 20;

#[derive(Clone, Debug, PartialEq)]
pub enum StartChoice {
    OpenFile,
    Template(Template),
    NewModel,
    Recent(PathBuf),
}

pub struct Start {
    pub choices: Vec<StartChoice>,
    pub cursor: Cursor,
}

impl Start {
    pub fn new(state_folder: Option<&Path>) -> Self {
        let recent = state_folder
            .and_then(recent_files)
            .unwrap_or_default()
            .into_iter()
            .map(StartChoice::Recent);
        Self {
            choices: [
                StartChoice::OpenFile,
                StartChoice::Template(Template::StepPart),
                StartChoice::Template(Template::IfcProject),
                StartChoice::NewModel,
            ]
            .into_iter()
            .chain(recent)
            .collect(),
            cursor: Cursor::default(),
        }
    }
}

/// Newest first. None if the list is of a later version, which must be left alone.
fn recent_files(state_folder: &Path) -> Option<Vec<PathBuf>> {
    let stored = fs::read(state_folder.join(FILE_NAME))
        .ok()
        .and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
    let Some(stored) = stored else { return Some(Vec::new()) };
    let files = stored["files"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
        .map(PathBuf::from);
    if stored["version"] == VERSION { Some(files.collect()) } else { None }
}

pub fn note_recent(state_folder: &Path, file: &Path) -> io::Result<()> {
    let (file, Some(mut files)) = (fs::canonicalize(file)?, recent_files(state_folder)) else {
        return Ok(());
    };
    files.retain(|other| *other != file && other.exists());
    files.insert(0, file);
    let files: Vec<&str> =
        files.iter().filter_map(|file| file.to_str()).take(MOST_RECENT).collect();
    fs::create_dir_all(state_folder)?;
    write_atomically(&state_folder.join(FILE_NAME), |out| {
        writeln!(out, "{}", json!({ "version": VERSION, "files": files }))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_of_the_first_version_is_read() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(
            folder.path().join(FILE_NAME),
            include_bytes!("../../../tests/formats/recent-1.json"),
        )
        .unwrap();
        let expected = ["/models/shelf.wf", "/models/bracket.stp"]
            .map(|path| StartChoice::Recent(path.into()));
        assert_eq!(Start::new(Some(folder.path())).choices[4..], expected);
    }
}
