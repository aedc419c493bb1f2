//! Why an evaluation has no result.

use crate::express::SyntaxError;
use crate::progress::Cancelled;
use crate::text::thousands;

/// How deep function calls, derived attributes and comparisons of instances may nest.
pub const DEPTH_LIMIT: u32 = 2000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EvalError {
    #[error(transparent)]
    Syntax(#[from] SyntaxError),
    /// An unknown name, or a mistake in the schema.
    #[error("{0}")]
    Invalid(String),
    /// An operation in a formula is not defined for its operands.
    #[error("{0}")]
    Mismatch(String),
    #[error("it takes more than {} steps", thousands(*.0 as usize))]
    TooLong(u64),
    #[error("it nests more than {} calls deep; the data may be cyclic", thousands(DEPTH_LIMIT as usize))]
    TooDeep,
    #[error("it builds a value that is too large")]
    TooLarge,
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// The error is boxed so that a result is no larger than a value.
pub type Evaluated<T> = Result<T, Box<EvalError>>;

#[cold]
pub fn invalid<T>(message: String) -> Evaluated<T> {
    Err(Box::new(EvalError::Invalid(message)))
}
