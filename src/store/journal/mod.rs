//! Unsaved work, written down command by command so that it outlives the process.
//!
//! A journal is a file of JSON lines in the user's state folder, locked for as long as its editor
//! lives. `docs/formats.md` describes the format.

mod entry;
mod folder;
mod recovery;
mod replay;
mod writer;

pub use recovery::Recovery;
pub use writer::Journal;
