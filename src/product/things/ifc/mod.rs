//! Whole things in IFC.

mod anatomy;
mod append;
mod placement;
mod tables;

pub use anatomy::{IfcAnatomy, contents, leftovers, seeds_of_twins, values};
pub use append::{join_projects, unit_differences};
pub use placement::rebase_orphaned;
