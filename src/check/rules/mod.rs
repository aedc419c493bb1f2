//! What the schema says in EXPRESS: WHERE rules, global rules, and bounds and widths given by
//! expressions.

mod domain;
mod global;
mod judge;
mod plan;
mod run;
mod tally;
#[cfg(test)]
mod tests;

pub use plan::RuleChoice;
pub use run::{instance_rules, model_rules};
pub use tally::{Tally, Unevaluated};
