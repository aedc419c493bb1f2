//! Jobs on a whole model that work with any schema.

pub mod arrange;
pub mod diff;
pub mod extract;
#[cfg(feature = "sqlite")]
pub mod sqlite;
