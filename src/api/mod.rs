//! The library's public face. All that is `pub` here must keep working in every later release.

mod diff;
mod edit;
mod error;
mod evaluator;
mod files;
mod instance;
mod model;
mod perform;
mod product;
mod report;
mod schema;

pub use diff::{ChangedAttribute, ChangedInstance, DiffOptions, Differences};
pub use edit::{DeleteMode, Outcome, Transaction};
pub use error::{Error, ErrorKind, Result};
pub use evaluator::Evaluator;
pub use files::{ConvertOptions, ExtractOptions};
pub use instance::{Fact, Instance};
pub use model::{Model, OpenOptions};
pub use perform::Answer;
pub use report::{CheckOptions, Finding, Report, Unevaluated};
pub use schema::Schema;
