//! What differs between two models in content, whatever their numbering, order and spelling.
//!
//! Instances are first paired (`search`, `matching`), and each pair is then compared attribute by
//! attribute (`detail`). Only the pairing is a heuristic: a poor one reports too much, but can
//! never hide a difference. A lightly edited copy is paired by `same_ids` alone.

mod compare;
mod content;
mod detail;
mod digest;
mod matching;
mod nodes;
mod partition;
mod reals;
mod repair;
mod report;
mod same_ids;
mod search;
mod seeds;
mod side;
#[cfg(test)]
mod tests;

pub use compare::{DiffOptions, compare, unsaved};
pub use reals::Tolerance;
pub use report::{Differences, LineKind};
