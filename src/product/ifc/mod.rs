//! What the records of an IFC file mean.

pub mod identity;
pub mod spatial;
