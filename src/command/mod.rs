//! Every change to a model: the command language, transactions, undo and intended actions.

mod assign;
mod builtin;
mod coerce;
mod copy;
mod create;
mod delete;
mod effect;
mod error;
mod formula;
mod hooks;
mod invocation;
mod manager;
mod named;
mod run;
mod states;
mod step;
mod syntax;
mod transaction;
mod values;

pub use assign::{Assignment, follow};
pub use builtin::COMMAND_NAMES;
#[cfg(feature = "sqlite")]
pub use coerce::coerce;
pub use delete::{DeleteMode, Deletion, detached_text};
pub use effect::{Effect, Preview, TypeCounts};
pub use error::{CommandError, Result, refused};
pub use hooks::{CommandDefinition, Hooks, Origin};
pub use invocation::{FileReader, Invocation};
pub use manager::{CommandManager, History, Outcome};
pub use step::{Anchor, Step};
pub use syntax::{PathStep, is_name_character, parse_path};
pub use transaction::Transaction;
pub use values::{aggregate_of, place_name, type_at};

#[cfg(test)]
mod tests;
