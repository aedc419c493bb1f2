//! A model as an SQLite database, and back.
//!
//! Beside its tables, a database holds the text that they were made from. Reading it compares each
//! cell with that text and splices in only what differs, so all that nobody changed comes back byte
//! for byte.

mod cell;
mod error;
mod export;
mod import;
mod kind;
mod source;
mod splice;
mod table;
#[cfg(test)]
mod tests;
mod value;
mod verify;
mod views;

pub use export::export;
pub use import::Database;
pub use source::Source;
