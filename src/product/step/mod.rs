//! What the records of a STEP file mean.

pub mod assembly;
pub mod pmi;
