//! Why a call failed.

use crate::catalog::CatalogError;
use crate::command::CommandError;
use crate::eval::EvalError;
use crate::ops;
use crate::store::{OpenError, OpenProblem};

/// The result of a call to this library.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. A failed call has changed nothing. Its text names the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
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
    pub(super) fn new(kind: ErrorKind, cause: impl ToString) -> Self {
        Self { kind, message: cause.to_string() }
    }

    /// What failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn opening(error: OpenError) -> Self {
        Self::new(
            if matches!(error.problem, OpenProblem::Schema(_)) {
                ErrorKind::Schema
            } else {
                ErrorKind::Open
            },
            error,
        )
    }

    pub(super) fn schema(error: CatalogError) -> Self {
        Self::new(ErrorKind::Schema, error)
    }

    pub(super) fn evaluation(error: EvalError) -> Self {
        Self::new(ErrorKind::Evaluation, error)
    }

    pub(super) fn command(error: CommandError) -> Self {
        Self::new(
            if matches!(error, CommandError::Evaluation(_)) {
                ErrorKind::Evaluation
            } else {
                ErrorKind::Command
            },
            error,
        )
    }

    pub(super) fn saving(error: ops::Error) -> Self {
        Self::new(
            if matches!(error, ops::Error::Question(ops::Question::Unfinished(_))) {
                ErrorKind::Unfinished
            } else {
                ErrorKind::Save
            },
            error,
        )
    }
}
