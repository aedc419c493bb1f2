//! Acting on whole instances, at once or by notes that are executed together.

use crate::command::{CommandManager, Transaction};
use crate::model::{Change, Intent, Row};
use crate::text::counted;
use crate::tui::app::App;
use crate::tui::keys::input::Pane;
use crate::tui::state::caption::title;
use crate::tui::widgets::cursor::Motion;

use super::{change, deletion};

pub fn act(app: &mut App, row: Row, intent: Intent) {
    let name = title(app.work.model(), row);
    match intent {
        Intent::SaveComplete => {
            let label = format!("complete {name}");
            let complete = move |commands: &mut CommandManager, _: &_| {
                commands.transact(label, |transaction| transaction.complete(row))
            };
            change::attempt(app, complete, move |app, result| match result {
                Ok(()) => close(app, row, format!("{name} is complete")),
                Err(error) => {
                    app.fail(error);
                    if let Some(form) = app.work.editors.showing(row) {
                        form.go_to_next_lacking(form.place());
                    }
                }
            });
        }
        Intent::SaveIncomplete => {
            let then = move |app: &mut App, ()| {
                close(app, row, format!("{} is saved incomplete", title(app.work.model(), row)))
            };
            change::transact(
                app,
                format!("incomplete {name}"),
                move |transaction| transaction.incomplete(row),
                then,
            );
        }
        Intent::Delete if app.work.model().is_deleted(row) => restore(app, row),
        Intent::Delete => deletion::decide(app, vec![row], move |app, mode| {
            let delete = move |transaction: &mut Transaction| transaction.delete(&[row], mode);
            change::transact(app, format!("delete {name}"), delete, move |app, deletion| {
                let deleted = counted(deletion.deleted.len(), "instance");
                let message = match deletion.detached.len() {
                    0 => format!("deleted {deleted}; u undoes, d restores"),
                    users => format!(
                        "deleted {deleted} and detached {}; u undoes both",
                        counted(users, "user")
                    ),
                };
                close(app, row, message);
            });
        }),
        Intent::Replicate => replicate(app, row, false),
    }
}

/// A pinned editor stays, and cancelling it now returns to this state.
fn close(app: &mut App, row: Row, message: String) {
    let model = app.work.document.model();
    let editors = &mut app.work.editors;
    let stays = editors.is_pinned(row) && editors.chain.len() == 1;
    if let Some(form) = editors.showing(row) {
        form.opened = model.clone();
        if !stays {
            app.work.close_editor();
        }
    }
    app.say(message);
}

fn restore(app: &mut App, row: Row) {
    let label = format!("restore {}", title(app.work.model(), row));
    let then = |app: &mut App, count| app.say(format!("restored {}", counted(count, "instance")));
    change::transact(app, label, move |transaction| transaction.restore(&[row]), then);
}

pub fn replicate(app: &mut App, row: Row, is_deep: bool) {
    let before = app.work.model().clone();
    let name = title(app.work.model(), row);
    change::transact(
        app,
        format!("copy {name}"),
        move |transaction| {
            if is_deep { transaction.copy_deep(&[row]) } else { transaction.copy(&[row]) }
        },
        move |app, copies| {
            let Some(&copy) = copies.first() else { return };
            let others = app.work.model().len() - before.len() - 1;
            let with = if others > 0 {
                format!(", with {} that it needs", counted(others, "instance"))
            } else {
                String::new()
            };
            app.say(format!("{} is a copy of {name}{with}", app.work.model().id(copy)));
            app.work.open(copy, None);
            app.work.reveal(copy);
            if let Some(form) = app.work.editors.showing(copy) {
                form.opened = before.clone();
            }
        },
    );
}

/// A new instance is taken back by undo if nothing else has happened since, which leaves no trace.
/// Otherwise it is deleted, and a parent gets back the value that it had.
pub fn revert(app: &mut App) {
    let chain = &app.work.editors.chain;
    let Some(form) = chain.last() else { return };
    let row = form.row;
    let earlier = form.opened.clone();
    let name = title(app.work.model(), form.row);
    let is_new = row.index() >= earlier.row_limit();
    let parent = chain.iter().rev().nth(1).map(|parent| parent.row).filter(|_| is_new);
    let work = move |commands: &mut CommandManager, _: &_| {
        if let Some(steps) = steps_of_creation(commands, row).filter(|_| is_new) {
            (0..steps).try_for_each(|_| commands.undo().map(drop))?;
            return Ok(format!("{name} is discarded; U brings it back"));
        }
        commands.transact(format!("cancel {name}"), |transaction| {
            parent.into_iter().chain([row]).try_for_each(|row| transaction.revert(row, &earlier))
        })?;
        let made_since = Row::range(earlier.row_limit()..commands.model().row_limit());
        let left = match made_since.filter(|&made| commands.model().is_live(made)).count() {
            0 => String::new(),
            count => format!("; that keeps the {} made since", counted(count, "instance")),
        };
        Ok(format!("{name} is {}{left}", if is_new { "deleted" } else { "as it was" }))
    };
    change::attempt(app, work, move |app, result| match result {
        Ok(message) => close(app, row, message),
        Err(error) => app.fail(error),
    });
}

/// How many of the latest steps made `row` and then changed nothing but it. None if they did
/// anything else.
fn steps_of_creation(commands: &CommandManager, row: Row) -> Option<usize> {
    let is_own = |change: &Change| matches!(change, Change::Splice { row: own, .. } | Change::Mark { row: own, .. } if *own == row);
    let mut steps = commands.history().done.iter().rev().enumerate();
    let (later, step) =
        steps.find(|(_, step)| !step.changes.iter().all(|(change, _)| is_own(change)))?;
    let added = step.changes.iter().filter(|(change, _)| matches!(change, Change::Push(_))).count();
    (row.index() + added == commands.model().row_limit()).then_some(later + 1)
}

/// Notes an intended action, or clears the same one, and moves on to the next instance.
pub fn note(app: &mut App, row: Row, intent: Intent) {
    let model = app.work.model();
    if model.is_deleted(row) {
        return restore(app, row);
    }
    let noted = Some(intent).filter(|&intent| model.marks(row).intent != Some(intent));
    let label = format!("note {} on {}", intent.letter(), title(model, row));
    change::transact(
        app,
        label,
        move |transaction| transaction.intend(row, noted),
        move |app, ()| {
            if noted.is_some() && app.work.focus == Pane::List {
                let len = app.work.listing.len();
                app.work.listing.cursor.apply(Motion::Lines(1), len);
            }
            let count = app.work.model().intended().len();
            app.say(if count > 0 {
                format!("{} to execute with x", counted(count, "note"))
            } else {
                "no notes are left".into()
            });
        },
    );
}

pub fn execute(app: &mut App) {
    let model = app.work.model();
    if model.intended().is_empty() {
        return app.say("nothing is noted: s, i, d and r note an action, and x executes them all");
    }
    let doomed = model
        .intended()
        .iter()
        .copied()
        .filter(|&row| model.marks(row).intent == Some(Intent::Delete));
    deletion::decide(app, doomed.collect(), |app, mode| {
        let then = |app: &mut App, count| app.say(format!("executed {}", counted(count, "note")));
        change::transact(
            app,
            "execute the notes".into(),
            move |transaction| transaction.execute_intents(mode),
            then,
        );
    });
}

pub fn clear_notes(app: &mut App) {
    let rows = app.work.model().intended().clone();
    let clear = move |transaction: &mut Transaction| {
        rows.iter().try_for_each(|&row| transaction.intend(row, None))
    };
    change::transact(app, "clear the notes".into(), clear, |app, ()| app.say("no notes are left"));
}
