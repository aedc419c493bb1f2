//! The instances of one file: its original bytes, an index over them, and an overlay of edits.

mod bulk;
mod change;
mod instance;
mod instance_type;
mod layer;
mod long_list;
mod lookup;
mod manager;
mod marks;
mod mend;
mod original;
mod overlay;
mod row_set;
mod rows;
mod sections;
mod table;
mod update;
mod users;
mod vocabulary;
mod write;

pub use bulk::{Batch, Bulk};
pub use change::{Change, StaleChange};
pub use instance::{Field, Instance};
pub use instance_type::{InstanceType, InstanceTypeId};
pub use layer::{Heading, Page};
pub use long_list::LongList;
pub use manager::{InstanceManager, ModelSchema};
pub use marks::{Draft, Intent, Marks, Place, Row, State, Status};
pub use original::{Bytes, Original, ReadError};
pub use row_set::RowSet;
pub use sections::statements;
pub use vocabulary::{Caller, Function, Vocabulary};
pub use write::SessionText;

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
