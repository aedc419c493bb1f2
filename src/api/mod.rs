//! The library's public face. All that is `pub` here must keep working in every later release.

mod error;
mod instance;
mod model;
mod report;
mod schema;

pub use error::{Error, ErrorKind, Result};
pub use instance::Instance;
pub use model::{Model, OpenOptions, Outcome};
pub use report::{CheckOptions, Finding, Report, Unevaluated};
pub use schema::Schema;
