//! Whole things in STEP.

mod anatomy;
mod duplicate;
mod structure;
mod tables;

pub use anatomy::{StepAnatomy, leftovers, values};
pub use duplicate::duplicate;
pub use structure::{definitions_of, is_occurrence, is_placed};
