//! The instances of one file: its original bytes, an index over them, and an overlay of edits.

mod change;
mod instance;
mod instance_type;
mod lookup;
mod manager;
mod marks;
mod original;
mod overlay;
mod sections;
mod table;
mod users;
mod vocabulary;
mod write;

pub use change::{Change, StaleChange};
pub use instance::{Field, Instance};
pub use instance_type::{InstanceType, InstanceTypeId};
pub use manager::{InstanceManager, ModelSchema};
pub use marks::{Draft, Intent, Marks, Place, Row, State, Status};
pub use original::{Bytes, Original, ReadError};
pub use sections::statements;
pub use vocabulary::{Caller, Function, Vocabulary};
pub use write::SessionText;

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
