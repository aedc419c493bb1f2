//! Every change to a model: the command language, transactions, undo and intended actions.

mod coerce;
mod copy;
mod create;
mod delete;
mod error;
mod formula;
mod manager;
mod run;
mod states;
mod step;
mod syntax;
mod transaction;
mod values;

#[cfg(feature = "sqlite")]
pub use coerce::coerce;
pub use delete::{DeleteMode, Deletion, detached_text};
pub use error::CommandError;
pub use manager::{CommandManager, History, Outcome};
pub use step::{Anchor, Step};
pub use syntax::{COMMAND_NAMES, is_name_character};
pub use transaction::Transaction;
pub use values::{aggregate_of, place_name, type_at};

#[cfg(test)]
mod tests;
