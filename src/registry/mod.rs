//! Entity, attribute and type descriptors, resolved across schemas.

mod combination;
mod compatibility;
mod descriptor;
mod editions;
mod entities;
mod findings;
mod interfaces;
mod layout;
mod load;
mod resolve;
mod scope;
mod tables;
#[cfg(test)]
mod tests;
mod type_text;
mod types;
mod usage;

pub use crate::express::AggregateKind;
pub use descriptor::*;
pub use resolve::{Resolved, Spelling, resolve, size_limits};
pub use tables::Registry;
pub use type_text::one_line;
