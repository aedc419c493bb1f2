//! What the schema says in EXPRESS: WHERE rules, global rules, and bounds and widths given by
//! expressions.

mod choice;
mod domain;
mod edits;
mod global;
mod judge;
mod plan;
mod run;
#[cfg(test)]
mod staged_tests;
mod tally;
#[cfg(test)]
mod tests;

pub use choice::RuleChoice;
pub use edits::Edits;
pub use run::{RuleMemory, RuleRun, instance_rules};
pub use tally::{Tally, Unevaluated};
