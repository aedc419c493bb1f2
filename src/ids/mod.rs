//! buildingSMART's Information Delivery Specification (IDS) 1.0: what an IFC model must contain.
//!
//! `Ids::open` reads one, `audit` holds its names against a model's schema, and `check` gives a
//! verdict for each of its specifications. Those become an `IdsReport` or findings.

mod audit;
mod check;
mod constraint;
mod data_type;
mod document;
mod facets;
mod findings;
mod pattern;
mod read;
mod remedy;
mod report;
#[cfg(test)]
mod tests;
mod xml;

pub use audit::audit;
pub use check::{IdsStatus, Verdict, check};
pub use document::Ids;
pub use findings::{findings, lossy_fix, remedy_for, update_report};
pub use remedy::Remedy;
pub use report::{IdsFailure, IdsGap, IdsReport, SpecificationReport};
