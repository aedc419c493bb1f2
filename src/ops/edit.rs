//! Changing a model by commands. Every line of every front end goes through here.

mod review;

use crate::check::Finding;
use crate::command::{CommandError, CommandManager, Outcome};
use crate::order::Reorder;
use crate::store::Document;
use crate::text::{counted, expand_home, thousands};

use super::error::Result;
use super::open;
use super::task::Task;
use review::{Review, added_findings};

const MOST_CAUSES_TOLD: usize = 5;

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
    let mut outcome = commands.run(line, &read_file, task.progress)?;
    for warning in outcome.warnings.drain(..) {
        task.warn(warning);
    }
    Ok(outcome)
}

/// Warns of what the changes since `before` have made invalid, and returns those findings.
pub fn review_all(before: &Document, after: &Document, task: &Task<'_>) -> Result<Vec<Finding>> {
    let review = added_findings(&before.commands, &after.commands, task.progress)?;
    warn_of(&review, before, after, task);
    Ok(review.findings)
}

/// `review_all` without unfinished instances, for a front end that shows what those lack.
pub fn review(before: &Document, after: &Document, task: &Task<'_>) -> Result<()> {
    let mut review = added_findings(&before.commands, &after.commands, task.progress)?;
    let unfinished = after.model().unfinished();
    review.findings.retain(|finding| finding.row.is_none_or(|row| !unfinished.contains(&row)));
    warn_of(&review, before, after, task);
    Ok(())
}

/// One line for each cause, the worst first.
fn warn_of(review: &Review, before: &Document, after: &Document, task: &Task<'_>) {
    let mut findings: Vec<&Finding> = review.findings.iter().collect();
    findings.order_by_key(|finding| finding.group());
    let mut groups = findings.chunk_by(|first, second| first.group() == second.group());
    for group in groups.by_ref().take(MOST_CAUSES_TOLD) {
        let mut text = format!("new finding: {}", group[0].sentence(after.model()));
        if let Some(rule) = group[0].rule.as_deref().filter(|rule| !text.contains(rule)) {
            text += &format!(" ({rule})");
        }
        if group.len() > 1 {
            text += &format!("; and {} more like it", thousands(group.len() - 1));
        }
        task.warn(text);
    }
    let others: usize = groups.map(<[_]>::len).sum();
    if others > 0 {
        task.warn(format_args!("and {}; `check` lists them", counted(others, "more new finding")));
    }
    if review.is_partial {
        task.warn("the change reaches too many instances to check each now; `check` does");
    }
    if before.signature_warning().is_none()
        && let Some(warning) = after.signature_warning()
    {
        task.warn(warning);
    }
}
