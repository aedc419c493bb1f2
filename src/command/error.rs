//! Why a command changed nothing.

use crate::eval::EvalError;
use crate::model::StaleChange;
use crate::progress::Cancelled;

#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    #[error("{problem}; the form is: {usage}")]
    Syntax { problem: String, usage: &'static str },
    #[error("{name} is not a command{advice}")]
    UnknownCommand { name: String, advice: String },
    /// `place` is such as `#12.coordinates[2]`.
    #[error("{place}: {reason}")]
    InvalidValue { place: String, reason: String },
    #[error(
        "{instance} is used by {users}; --detach takes the references out, --cascade also deletes what needs it"
    )]
    InUse { instance: String, users: String },
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Evaluation(#[from] EvalError),
    #[error(transparent)]
    Stale(#[from] StaleChange),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

pub type Result<T, E = CommandError> = std::result::Result<T, E>;

pub fn refused<T>(reason: impl Into<String>) -> Result<T> {
    Err(CommandError::Refused(reason.into()))
}
