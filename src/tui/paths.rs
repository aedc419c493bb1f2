//! File names as a person types and reads them.

use std::fs;
use std::path::{Path, PathBuf};

use crate::order::Reorder;

/// A folder with more is not listed to its end.
const MOST_ENTRIES: usize = 20_000;

/// Without quotes around it, and with `~/` as the home folder.
pub fn typed_path(text: &str) -> PathBuf {
    let text = text.trim();
    let text = ['\'', '"']
        .into_iter()
        .find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
        .unwrap_or(text);
    text.strip_prefix("~/")
        .zip(std::env::home_dir())
        .map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}

pub fn shown_path(path: &Path) -> String {
    let below_home = std::env::home_dir()
        .and_then(|home| Some(Path::new("~").join(path.strip_prefix(home).ok()?)));
    below_home.as_deref().unwrap_or(path).display().to_string()
}

/// The folder part of a typed path, with its slash, and the rest.
pub fn split_typed(text: &str) -> (&str, &str) {
    text.split_at(text.rfind(std::path::is_separator).map_or(0, |slash| slash + 1))
}

/// Sorted, with a slash after each folder. Hidden ones are left out unless `start` asks for them.
pub fn names_in(folder: &Path, start: &str) -> Vec<String> {
    let entries = fs::read_dir(Path::new(".").join(folder))
        .into_iter()
        .flatten()
        .flatten()
        .take(MOST_ENTRIES);
    let name = |entry: fs::DirEntry| {
        let is_folder = entry
            .file_type()
            .is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && entry.path().is_dir());
        Some(entry.file_name().into_string().ok()? + if is_folder { "/" } else { "" })
    };
    let mut names: Vec<String> = entries
        .filter_map(name)
        .filter(|name| !name.starts_with('.') || start.starts_with('.'))
        .collect();
    names.order_by_key(|name| name.to_lowercase());
    names
}
