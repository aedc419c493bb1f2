//! Whole operations, each written once for the subcommands, the editor's `:` line and the library.
//!
//! An operation is a file with its `clap` arguments and a function that takes a [`Task`]. It prints
//! nothing and asks nobody: warnings go to the task, and a [`Question`] comes back as an error, to
//! be answered by running the operation again with [`Consent`].

mod caveats;
pub mod check;
pub mod convert;
pub mod diff;
pub mod edit;
mod error;
pub mod extract;
pub mod fix;
pub mod ids;
pub mod line;
pub mod open;
pub mod pmi;
pub mod props;
pub mod query;
mod question;
pub mod save;
pub mod schema;
pub mod script;
mod selection;
pub mod show;
mod task;

pub use error::{Error, Result};
pub use question::{Consent, Force, Question};
pub use task::{Level, Message, Settings, Streams, Task};
