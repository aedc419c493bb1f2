//! Opening and saving: containers, atomic writes, working sessions, the journal.

mod atomic;
mod container;
mod sniff;

pub use atomic::{replace_atomically, write_atomically};
pub use container::{Container, ContainerError, unpack};
pub use sniff::what_it_seems;
