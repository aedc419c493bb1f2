//! Why a call failed.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::command::CommandError;
use crate::ops::{self, Question};
use crate::store::OpenProblem;

/// The result of a call to this library.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. A failed call has changed nothing. Its text names the place and the cause,
/// and the chain of its `source` leads to the [`std::io::Error`] behind it, if there is one.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: Arc<ops::Error>,
}

/// What failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read, or is not Part 21. One that merely has faults opens.
    Open,
    /// A schema could not be found or read.
    Schema,
    /// An expression, path or selection is wrong, or could not be evaluated.
    Evaluation,
    /// A command was not understood, or was refused.
    Command,
    /// An export was refused because instances are new or incomplete.
    Unfinished,
    /// A file could not be written. The old one is whole.
    Save,
}

impl Error {
    /// `otherwise` is the kind of the call, for a cause that has none of its own.
    pub(super) fn new(otherwise: ErrorKind, cause: impl Into<ops::Error>) -> Self {
        let cause = cause.into();
        let kind = match &cause {
            ops::Error::Open(error) if matches!(error.problem, OpenProblem::Schema(_)) => {
                ErrorKind::Schema
            }
            ops::Error::Evaluation(_) | ops::Error::Command(CommandError::Evaluation(_)) => {
                ErrorKind::Evaluation
            }
            ops::Error::Question(Question::Unfinished(_)) => ErrorKind::Unfinished,
            _ => otherwise,
        };
        Self { kind, cause: Arc::new(cause) }
    }

    pub(super) fn refused(kind: ErrorKind, reason: impl Into<String>) -> Self {
        Self::new(kind, ops::Error::refused(reason))
    }

    pub(super) fn evaluation(cause: impl Into<ops::Error>) -> Self {
        Self::new(ErrorKind::Evaluation, cause)
    }

    pub(super) fn command(cause: CommandError) -> Self {
        Self::new(ErrorKind::Command, cause)
    }

    /// What failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cause.fmt(out)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.cause.source()
    }
}

/// Errors are equal if their kinds and texts are.
impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.cause.to_string() == other.cause.to_string()
    }
}

impl Eq for Error {}

// An error never changes, so a panic cannot leave it half changed.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}
