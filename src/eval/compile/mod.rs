//! From syntax to `Code`.

mod algorithm;
mod context;
mod expression;
mod fuse;
mod mould;
mod names;
mod optimise;

pub use context::{Audience, Compiler, Names};
pub use names::role_named;
