//! Where journals are kept and what they are called.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::catalog::state_folder;
use crate::store::disk::true_path;

const EXTENSION: &str = "journal";
/// So much of the digest of a file's path names its journals.
const DIGEST_BYTES: usize = 10;

pub fn user_folder() -> io::Result<PathBuf> {
    let Some(folder) = state_folder() else {
        return Err(io::Error::other("there is no home folder; set XDG_STATE_HOME"));
    };
    Ok(folder.join("journals"))
}

/// How the names of the journals of a file start.
pub fn prefix(file: Option<&Path>) -> String {
    let Some(file) = file else { return "untitled-".into() };
    let digest = Sha256::digest(true_path(file).as_os_str().as_encoded_bytes());
    let digits: String = digest[..DIGEST_BYTES].iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{digits}-")
}

/// A new, locked journal that only its owner can read.
pub fn create(folder: &Path, prefix: &str) -> io::Result<(File, PathBuf)> {
    fs::create_dir_all(folder)?;
    let suffix = format!(".{EXTENSION}");
    let (file, path) = tempfile::Builder::new()
        .prefix(prefix)
        .suffix(&suffix)
        .append(true)
        .tempfile_in(folder)?
        .keep()?;
    // Where a file system has no locks, a journal is still worth having.
    file.lock().ok();
    Ok((file, path))
}

pub fn journals(folder: &Path, prefix: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let paths = entries
        .filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix))
        .map(|entry| entry.path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION)).collect()
}

pub enum Claim {
    /// Its editor is gone, and the lock is now ours.
    Abandoned(File),
    InUse,
}

pub fn claim(journal: &Path) -> Option<Claim> {
    let file = File::open(journal).ok()?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Some(Claim::InUse),
        // Without locks nothing tells a living editor from a dead one, so the work is offered.
        Ok(()) | Err(TryLockError::Error(_)) => Some(Claim::Abandoned(file)),
    }
}

/// The text that a model in no file started from.
pub fn base_of(journal: &Path) -> PathBuf {
    journal.with_extension("base")
}

pub fn remove(journal: &Path) {
    fs::remove_file(journal).ok();
    fs::remove_file(base_of(journal)).ok();
}
