//! Text that was still in a field when the editor was ended from outside. It is kept in the state
//! folder until the same file is opened again.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const VERSION: u64 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unsent {
    /// The title of the field or the label of the prompt, such as `#12.name`.
    pub field: String,
    pub text: String,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u64,
    #[serde(flatten)]
    unsent: Unsent,
}

/// `file` is None for a model that is in no file.
fn place(state_folder: &Path, file: Option<&Path>) -> PathBuf {
    let file = file.and_then(|file| fs::canonicalize(file).ok()).unwrap_or_default();
    let digest = Sha256::digest(file.as_os_str().as_encoded_bytes());
    let name: String = digest[..10].iter().map(|byte| format!("{byte:02x}")).collect();
    state_folder.join(format!("typing-{name}.json"))
}

impl Unsent {
    pub fn keep(self, state_folder: &Path, file: Option<&Path>) -> io::Result<()> {
        fs::create_dir_all(state_folder)?;
        // A temporary file can be read by its owner alone, as a journal can.
        let mut out = tempfile::NamedTempFile::new_in(state_folder)?;
        serde_json::to_writer(&mut out, &Stored { version: VERSION, unsent: self })?;
        out.persist(place(state_folder, file))?;
        Ok(())
    }

    pub fn find(state_folder: &Path, file: Option<&Path>) -> Option<Self> {
        let bytes = fs::read(place(state_folder, file)).ok()?;
        let stored: Stored = serde_json::from_slice(&bytes).ok()?;
        if stored.version == VERSION { Some(stored.unsent) } else { None }
    }

    pub fn discard(state_folder: &Path, file: Option<&Path>) {
        // At worst it is offered once more.
        fs::remove_file(place(state_folder, file)).ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_of_the_first_version_is_read() {
        let folder = tempfile::tempdir().unwrap();
        let stored = include_bytes!("../../tests/formats/typing-1.json");
        fs::write(place(folder.path(), None), stored).unwrap();
        let expected = Unsent { field: "#1.name".into(), text: "smoked o".into() };
        assert_eq!(Unsent::find(folder.path(), None), Some(expected));
    }
}
