//! How the library runs operations: with nobody to ask, and nothing printed.

use crate::ops::{self, Consent, Level, Settings, Task};
use crate::progress::Progress;

use super::error::{Error, ErrorKind, Result};

/// A result, and what a user should be told about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer<T> {
    /// What was asked for.
    pub value: T,
    /// What makes it incomplete or uncertain. If there are none, it is whole.
    pub warnings: Vec<String>,
    /// What was done.
    pub notes: Vec<String>,
}

/// `kind` is that of a refusal.
pub(super) fn perform<T>(
    kind: ErrorKind,
    operation: impl FnOnce(&Task<'_>) -> ops::Result<T>,
) -> Result<Answer<T>> {
    perform_with(
        &Settings { consent: Consent::unattended(), ..Settings::default() },
        kind,
        operation,
    )
}

pub(super) fn perform_with<T>(
    settings: &Settings,
    kind: ErrorKind,
    operation: impl FnOnce(&Task<'_>) -> ops::Result<T>,
) -> Result<Answer<T>> {
    let mut warnings = Vec::new();
    let mut notes = Vec::new();
    let result =
        settings.perform(&Progress::default(), operation).tell(|message| match message.level {
            Level::Warning => warnings.push(message.text),
            Level::Note => notes.push(message.text),
        });
    let value = result.map_err(|error| Error::new(kind, error))?;
    Ok(Answer { value, warnings, notes })
}
