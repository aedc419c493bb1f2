//! Changing a model by commands. Every line of every front end goes through here.

use std::path::{Path, PathBuf};

use crate::command::{CommandError, CommandManager, Outcome};
use crate::store::Document;

use super::error::Result;
use super::open;
use super::task::Task;

/// Runs a line of the command language as one undo step.
pub fn run_command(
    commands: &mut CommandManager,
    line: &str,
    task: &Task<'_>,
) -> Result<Outcome, CommandError> {
    let read_file = |name: &str| match open::second_file(&expand_home(name), task) {
        Ok(other) => Ok(other.model().clone()),
        Err(error) => Err(error.to_string()),
    };
    commands.run(line, &read_file, task.progress)
}

/// Warns of what the changes since `before` have made invalid.
pub fn review(before: &Document, after: &Document, task: &Task<'_>) -> Result<()> {
    if before.signature_warning().is_none()
        && let Some(warning) = after.signature_warning()
    {
        task.warn(warning);
    }
    Ok(())
}

/// No shell has seen a name that stands inside a command.
pub fn expand_home(name: &str) -> PathBuf {
    match (name.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) if !Path::new(name).exists() => home.join(rest),
        _ => name.into(),
    }
}
