//! What the records of a STEP file mean.

pub mod assembly;
mod document;
pub mod facts;
pub mod paint;
pub mod part;
pub mod pmi;
pub mod property;
pub mod set_property;
pub mod style;
pub mod template;
pub mod unit;
