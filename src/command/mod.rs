//! Every change to a model: the command language, transactions, undo and intended actions.

mod anatomy;
mod append;
mod assign;
mod builtin;
mod closure;
mod coerce;
mod copy;
mod create;
mod delete;
mod detach;
mod duplicate;
mod effect;
mod equal;
mod error;
mod formula;
mod guards;
mod hooks;
mod inverses;
mod invocation;
mod long_lists;
mod manager;
mod merge;
mod named;
mod plan;
mod purge;
mod run;
mod states;
mod step;
mod syntax;
mod transaction;
mod values;

pub use anatomy::{Anatomy, PlainAnatomy, Sharing, Ties};
pub use assign::{Assignment, follow};
pub use closure::closure;
#[cfg(feature = "sqlite")]
pub use coerce::coerce;
pub use detach::detached_text;
pub use effect::{Effect, TypeCounts};
pub use error::{CommandError, Result, refused};
#[cfg(feature = "sqlite")]
pub use guards::{guard_open_comment, header_can_spare};
pub use hooks::{CommandDefinition, Hooks, Origin};
pub use invocation::Invocation;
pub use manager::{CommandManager, History, Outcome};
pub use plan::{DeleteMode, Deletion};
pub use step::{Anchor, Step};
pub use syntax::{PathStep, is_name_character, parse_path};
pub use transaction::Transaction;
pub use values::{aggregate_of, place_name, type_at};

#[cfg(test)]
mod bulk_tests;
#[cfg(test)]
mod tests;
