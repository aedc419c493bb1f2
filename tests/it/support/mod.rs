//! What the tests of every topic share.

mod sandbox;
#[cfg(unix)]
pub mod terminal;

pub use sandbox::*;
