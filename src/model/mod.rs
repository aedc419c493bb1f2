//! The instances of one file: its original bytes, an index over them, and an overlay of edits.

mod change;
mod frame;
mod instance;
mod lookup;
mod manager;
mod marks;
mod original;
mod overlay;
mod shape;
mod table;
mod users;
mod write;

pub use change::{Change, StaleChange};
pub use frame::statements;
pub use instance::{Field, Instance};
pub use manager::{InstanceManager, ModelSchema};
pub use marks::{Draft, Intent, Marks, Place, Row, State, Status};
pub use original::{Bytes, Original, ReadError};
pub use shape::{Shape, ShapeId};
pub use write::SessionText;

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
