//! Evaluating EXPRESS over a model: rules, derived attributes, paths and selections.
//!
//! Syntax is compiled on first use to `code`, which the methods of `Evaluator` run; each file adds those of one topic.

mod attribute;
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
mod formula;
mod memo;
mod operators;
mod pattern;
mod present;
mod query;
mod rule;
mod selection;
mod statement;
mod symbolic;
mod trace;
mod types;
mod users;
mod vocabulary;
mod workers;

pub use compile::Names;
pub use datum::Datum;
pub use error::{EvalError, Taint};
pub use evaluator::{Damage, Evaluator};
pub use formula::Formula;
pub use rule::{Condition, OverrunBudget, Verdict};
pub use selection::{instance_types_among, select};
pub use workers::share_out;

#[cfg(test)]
mod tests;
