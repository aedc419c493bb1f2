//! Repairing a model, with an account of what is left.

use crate::check::{CheckOptions, Report, Safety};
use crate::command::Outcome;
use crate::product::checks::repair_all;
use crate::store::Document;

use super::error::Result;
use super::task::Task;
use super::{caveats, check};

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct Arguments {
    /// Also make repairs that drop or invent something, such as a dangling reference or a GlobalId
    #[arg(long)]
    pub lossy: bool,
}

pub struct Fixed {
    pub outcome: Outcome,
    pub left: Report,
}

pub fn run(document: &mut Document, arguments: &Arguments, task: &Task<'_>) -> Result<Fixed> {
    let safety = if arguments.lossy { Safety::Lossy } else { Safety::Safe };
    // A lossy repair writes such text as escapes, which makes the guess permanent.
    if arguments.lossy
        && let Some(guess) = caveats::guessed_encoding(document.model())
    {
        task.warn(guess);
    }
    let outcome = document
        .commands
        .transact("fix", |transaction| repair_all(transaction, safety, task.progress))?;
    let mut left = check::run(document, &CheckOptions::default(), task)?.report;
    left.fold_stand_in_mismatches(document.model());
    Ok(Fixed { outcome, left })
}
