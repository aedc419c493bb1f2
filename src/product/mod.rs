//! What the records of a STEP or IFC file mean. Only this module and the wireframe know their
//! entities.

mod changes;
pub mod checks;
pub mod colour;
pub mod facts;
mod hooks;
pub mod ifc;
pub mod kind;
pub mod omission;
mod outline;
pub mod reader;
mod rewire;
pub mod spreadsheet;
pub mod step;
pub mod things;
pub mod tree;
pub mod units;
mod vocabulary;
pub mod wording;

pub use hooks::COMMAND_HOOKS;
pub use outline::{Outline, OutlineRow, outline};
pub use reader::ProductError;
pub use vocabulary::ProductVocabulary;
