//! Opening and saving: containers, atomic writes, working sessions, the journal.

mod access;
mod atomic;
mod container;
#[cfg_attr(not(feature = "sqlite"), path = "no_database.rs")]
mod database;
mod disk;
mod document;
mod forerunner;
mod journal;
mod layers;
mod memory;
mod open;
mod save;
mod session;
mod sniff;
mod utf16;

pub use atomic::write_atomically;
pub use container::content_extension;
pub use document::Document;
pub use journal::{Journal, Recovery};
pub use open::{OpenError, OpenOptions, OpenProblem};
pub use save::{Overwrite, SaveError, SaveJob, Saved};

#[cfg(test)]
mod tests;
