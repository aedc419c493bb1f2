//! Why an operation did nothing.

use std::io;

use crate::catalog::CatalogError;
use crate::command::CommandError;
use crate::eval::EvalError;
use crate::progress::Cancelled;
use crate::store::{OpenError, OpenProblem, SaveError};
use crate::text::io_reason;

use super::question::Question;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The operation goes on if it is run again with consent.
    #[error("{0}")]
    Question(Question),
    /// No consent would help.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Content(#[from] OpenProblem),
    #[error(transparent)]
    Schema(#[from] CatalogError),
    #[error(transparent)]
    Evaluation(#[from] EvalError),
    #[error(transparent)]
    Command(#[from] CommandError),
    /// `line` quotes the command, after its place in a script if it has one.
    #[error("{line}: {source}")]
    Script { line: String, source: Box<CommandError> },
    #[error(transparent)]
    Save(#[from] SaveError),
    /// `action` is such as `read the script a.txt`.
    #[error("cannot {action}: {}", io_reason(source))]
    Io { action: String, source: io::Error },
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// The error of one tool, on which no front end acts.
    #[error(transparent)]
    Tool(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    pub fn refused(reason: impl Into<String>) -> Self {
        Self::Refused(reason.into())
    }

    pub fn tool(error: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Tool(Box::new(error))
    }

    pub fn io(action: impl Into<String>, source: io::Error) -> Self {
        Self::Io { action: action.into(), source }
    }
}
