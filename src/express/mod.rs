//! EXPRESS (ISO 10303-11, 1994 and 2004): text to syntax.

mod outline;
mod tree;

pub use outline::*;
pub use tree::*;
