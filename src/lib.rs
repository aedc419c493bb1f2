//! Read, query, check and edit ISO 10303-21 files against any EXPRESS schema.

mod authoring;

mod catalog;

mod check;

mod cli;

mod command;

mod eval;

mod express;

mod model;

mod part21;

mod product;

mod progress;

mod registry;

mod store;

mod text;

pub use cli::run as run_command_line;
