//! The one way in which the editor changes a model: commands run on a snapshot, which then takes
//! the model's place. A slow command therefore shows progress, and one that is stopped leaves no
//! trace.

use std::io;

use crate::command::{CommandError, CommandManager, Outcome, Transaction};
use crate::ops::{self, Consent, Message, Settings};
use crate::progress::Progress;
use crate::store::Document;
use crate::text::io_reason;
use crate::tui::app::App;
use crate::tui::jobs::{Hold, Job, JobKind};

use super::export;

const MOST_CHANGES_JOURNALLED_AT_ONCE: usize = 1000;

/// `then` also gets the reason for a refusal.
pub fn attempt<T: Send + 'static>(
    app: &mut App,
    work: impl FnOnce(&mut CommandManager, &Progress) -> Result<T, CommandError> + Send + 'static,
    then: impl FnOnce(&mut App, Result<T, CommandError>) + 'static,
) {
    let before = app.work.document.clone();
    let settings = export::settings(app, Consent::NONE);
    let work = move |progress: &Progress| {
        let mut commands = before.commands.clone();
        let result = work(&mut commands, progress)?;
        Ok((review(&before, commands, &settings, progress), result))
    };
    let job = Job::new(JobKind::Change, "working", Hold::Everything);
    app.jobs.start(job, work, |app, outcome| match outcome {
        Ok((changed, result)) => adopt(app, changed, Box::new(|app| then(app, Ok(result)))),
        Err(error) => then(app, Err(error)),
    });
}

/// A model after a change, with what its review has to say.
struct Changed {
    commands: CommandManager,
    messages: Vec<Message>,
}

fn review(
    before: &Document,
    commands: CommandManager,
    settings: &Settings,
    progress: &Progress,
) -> Changed {
    let mut after = before.clone();
    after.commands = commands;
    let warnings = after.commands.take_warnings();
    let mut messages: Vec<Message> = warnings.into_iter().map(Message::warning).collect();
    let review = settings.perform(progress, |task| ops::edit::review(before, &after, task));
    if let Err(error) = review.tell(|message| messages.push(message)) {
        messages.push(Message::warning(format!("the change was not checked: {error}")));
    }
    Changed { commands: after.commands, messages }
}

fn adopt(app: &mut App, Changed { commands, messages }: Changed, then: Box<dyn FnOnce(&mut App)>) {
    for message in messages {
        export::show(app, message);
    }
    let history = commands.history();
    let steps_before = app.work.document.commands.history().done.len();
    let step = if history.done.len() < steps_before {
        history.undone.back()
    } else {
        history.done.get(steps_before)
    };
    let is_large = step.is_some_and(|step| step.size() > MOST_CHANGES_JOURNALLED_AT_ONCE);
    app.work.document.commands = commands;
    app.work.follow_revision();

    let Some(mut journal) = app.work.journal.take_if(|_| is_large) else {
        write_journal(app);
        return then(app);
    };
    let document = app.work.document.clone();
    let job = Job::new(JobKind::Change, "writing the journal", Hold::Everything).unstoppable();
    app.jobs.start(
        job,
        move |_| (journal.record(&document), journal),
        |app, (written, journal)| {
            app.work.journal = Some(journal);
            report_journal(app, written);
            then(app);
        },
    );
}

/// Runs `operations` as one undo step. A refusal is shown, and `then` is not called.
pub fn transact<T: Send + 'static>(
    app: &mut App,
    label: String,
    operations: impl FnOnce(&mut Transaction) -> Result<T, CommandError> + Send + 'static,
    then: impl FnOnce(&mut App, T) + 'static,
) {
    attempt(
        app,
        |commands, _| commands.transact(label, operations),
        |app, result| match result {
            Ok(result) => then(app, result),
            Err(error) => app.fail(error),
        },
    );
}

/// For undo and redo.
pub fn step(app: &mut App, step: fn(&mut CommandManager) -> Result<Outcome, CommandError>) {
    attempt(
        app,
        move |commands, _| step(commands),
        |app, result| match result {
            Ok(outcome) => app.say(outcome.message),
            Err(error) => app.warn(error),
        },
    );
}

/// Says so if the model cannot be changed, before the user has typed anything in vain.
pub fn is_allowed(app: &mut App) -> bool {
    if app.work.is_read_only() {
        app.warn("the file is open read-only");
    }
    !app.work.is_read_only()
}

pub fn write_journal(app: &mut App) {
    let written =
        app.work.journal.as_mut().map_or(Ok(()), |journal| journal.record(&app.work.document));
    report_journal(app, written);
}

fn report_journal(app: &mut App, written: io::Result<()>) {
    if let Err(error) = written {
        app.warn(format!(
            "The journal cannot be written ({}), so a crash would lose this change.",
            io_reason(&error)
        ));
    }
}
