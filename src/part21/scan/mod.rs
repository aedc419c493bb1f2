//! The indexing scan: one pass that finds every record and checks every token.
//!
//! Each statement goes to the first of three readers that takes it. `vector` takes plain records 64
//! bytes at a time, `strict` takes any faultless record, and `recovery` finds the end of everything
//! else.

mod block;
mod chunk;
mod index;
mod links;
mod merge;
mod recovery;
mod references;
mod sections;
mod strict;
mod vector;
mod windows;

pub use index::{Dialect, Index, Outline, TypeKey};
pub use merge::{ScanError, scan};
pub use references::references_of_rows;
pub use sections::find_opening;

#[cfg(test)]
mod tests;
