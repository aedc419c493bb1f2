//! From syntax to `Code`.

mod algorithm;
mod coercion;
mod context;
mod expression;
mod fuse;
mod names;
mod optimise;
mod program;
mod vocabulary;

pub use context::{Audience, Compiler, Names};
pub use names::role_named;
pub use program::Program;
