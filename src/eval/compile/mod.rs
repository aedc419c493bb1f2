//! From syntax to `Code`.

mod algorithm;
mod ascent;
mod coercion;
mod context;
mod expression;
mod names;
mod optimise;
mod program;
mod summary;
mod vocabulary;

pub use context::{Audience, Compiler, Names};
pub use names::{SchemaName, role_named};
pub use program::Program;
