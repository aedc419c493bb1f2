//! What the tests of every topic share.

mod sandbox;

pub use sandbox::*;
