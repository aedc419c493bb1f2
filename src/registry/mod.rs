//! Entity, attribute and type descriptors, resolved across schemas.

mod descriptor;

pub use crate::express::AggregateKind;
pub use descriptor::*;
