//! Deleting what may be in use: the users are shown first, with what each way out would do to them.

use crate::command::{CommandManager, DeleteMode, Deletion};
use crate::model::{InstanceManager, Row};
use crate::progress::Progress;
use crate::text::{counted, thousands};
use crate::tui::app::{App, Then};
use crate::tui::dialogs::question::Question;
use crate::tui::state::caption::{caption, title, use_of};
use crate::tui::widgets::theme::Tone;

use super::change;

const MOST_LISTED: usize = 200;

/// What the user is told before deciding.
struct Preview {
    subject: String,
    users: Vec<String>,
    user_count: usize,
    cascaded: Vec<String>,
    cascaded_count: usize,
    detached_by_cascade: usize,
}

fn lines(rows: &[Row], line: impl Fn(Row) -> String) -> Vec<String> {
    let mut lines: Vec<String> = rows.iter().take(MOST_LISTED).map(|&row| line(row)).collect();
    if rows.len() > MOST_LISTED {
        lines.push(format!("and {} more", thousands(rows.len() - MOST_LISTED)));
    }
    lines
}

fn preview(
    model: &InstanceManager,
    rows: &[Row],
    detach: &Deletion,
    cascade: &Deletion,
) -> Preview {
    let user_line = |user: Row| {
        let used = model
            .instance(user)
            .constituents()
            .find(|used| detach.deleted.binary_search(used).is_ok());
        format!(
            "{}.{}",
            title(model, user),
            used.map(|used| use_of(model, user, used).1).unwrap_or_default()
        )
    };
    let others: Vec<Row> = cascade
        .deleted
        .iter()
        .copied()
        .filter(|row| detach.deleted.binary_search(row).is_err())
        .collect();
    Preview {
        subject: if let [only] = rows {
            title(model, *only)
        } else {
            counted(rows.len(), "instance")
        },
        users: lines(&detach.detached, user_line),
        user_count: detach.detached.len(),
        cascaded: lines(&others, |row| caption(model, row)),
        cascaded_count: others.len(),
        detached_by_cascade: cascade.detached.len(),
    }
}

/// Calls `then` with the way to delete `rows`: at once if nothing else uses them.
pub fn decide(app: &mut App, rows: Vec<Row>, then: impl FnOnce(&mut App, DeleteMode) + 'static) {
    let plan = move |commands: &mut CommandManager, _: &Progress| {
        let model = commands.model();
        let detach = Deletion::plan(model, &rows, DeleteMode::Detach)?;
        if detach.detached.is_empty() {
            return Ok(None);
        }
        // A cascade may reach an instance that cannot be deleted; detaching is then still on offer.
        let cascade =
            Deletion::plan(model, &rows, DeleteMode::Cascade).unwrap_or_else(|_| detach.clone());
        Ok(Some(preview(model, &rows, &detach, &cascade)))
    };
    change::attempt(app, plan, |app, result| match result {
        Ok(None) => then(app, DeleteMode::Unused),
        Ok(Some(preview)) => ask(app, preview, Box::new(then)),
        Err(error) => app.fail(error),
    });
}

fn ask(app: &mut App, preview: Preview, then: Then<DeleteMode>) {
    let section = |question: Question, heading: String, lines: &[String]| {
        lines
            .iter()
            .fold(question.text(heading, Tone::Strong), |question, line| question.item(line))
    };
    let users = counted(preview.user_count, "user");
    let mut question = section(
        Question::new(format!("Delete {}?", preview.subject)),
        format!("In use by {users}"),
        &preview.users,
    );
    question = question.answer("d", format!("detach: take the references out of {users}"));
    if preview.cascaded_count > 0 {
        let more = thousands(preview.cascaded_count);
        let label = format!(
            "cascade: delete {more} more, and detach {}",
            counted(preview.detached_by_cascade, "user")
        );
        question = section(question, format!("A cascade also deletes {more}"), &preview.cascaded);
        question = question.answer("c", label);
    }
    question.wary_of_words().ask(app, |app, key| match key {
        "d" => then(app, DeleteMode::Detach),
        "c" => then(app, DeleteMode::Cascade),
        _ => {}
    });
}
