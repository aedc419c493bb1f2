//! Evaluating EXPRESS over a model: rules, derived attributes, paths and selections.
//!
//! A `Program` compiles syntax to `code` on first use, and the `Evaluator` runs it. The evaluator's
//! state is in parts with one job each: `frames`, `budget`, `faults`, `memo` and `trace`. The other
//! files hold the operations of the language, by topic.

mod aggregate;
mod ascent;
mod attribute;
mod budget;
mod builtin;
mod call;
mod code;
mod compare;
mod compile;
mod construct;
mod datum;
mod decode;
mod error;
mod evaluator;
mod explain;
mod expression;
mod faults;
mod formula;
mod frames;
mod join;
mod likeness;
mod memo;
mod once;
mod operators;
mod pattern;
mod precedent;
mod present;
mod query;
mod reads;
mod rule;
mod selection;
mod statement;
mod strategy;
mod symbolic;
mod trace;
mod type_table;
mod types;
mod users;
mod vocabulary;
mod workers;

pub use compile::Names;
pub use datum::Datum;
pub use error::EvalError;
pub use evaluator::Evaluator;
pub use faults::{Damage, Taint};
pub use formula::Formula;
pub use reads::Footprint;
pub use rule::{Condition, OverrunBudget, Verdict};
pub use selection::{instance_types_among, select};
pub use workers::share_out;

#[cfg(test)]
mod tests;
