//! Read, query, check and edit ISO 10303-21 files against any EXPRESS schema.

mod arrange;

mod authoring;

mod catalog;

mod check;

mod cli;

mod command;

mod diff;

mod eval;

mod express;

mod extract;

mod graph;

mod model;

mod part21;

mod product;

mod progress;

mod registry;

#[cfg(feature = "sqlite")]
mod sqlite;

mod store;

mod text;

mod tui;

pub use cli::run as run_command_line;
