//! Running a line of the command language: at once, or after a preview of what it would do.

use crate::command::{CommandError, CommandManager, Outcome, TypeCounts};
use crate::ops::{self, Consent, Message, Settings};
use crate::progress::Progress;
use crate::text::{counted, listed, shortened, thousands};
use crate::tui::app::App;
use crate::tui::dialogs::entry::Refuse;
use crate::tui::dialogs::question::Question;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::input::Pane;
use crate::tui::widgets::theme::Tone;

use super::{change, export, navigation};

/// More lines of details than this get a box, as the message line would cut them.
const FEW_DETAILS: usize = 3;
/// In each section of a preview, so that all sections fit on a small screen.
const MOST_TYPES_NAMED: usize = 12;

fn perform(
    commands: &mut CommandManager,
    line: &str,
    settings: &Settings,
    progress: &Progress,
) -> Result<(Outcome, Vec<Message>), CommandError> {
    let mut messages = Vec::new();
    let performed =
        settings.perform(progress, |task| Ok(ops::edit::run_command(commands, line, task)?));
    match performed.tell(|message| messages.push(message)) {
        Ok(outcome) => Ok((outcome, messages)),
        Err(ops::Error::Command(error)) => Err(error),
        Err(error) => Err(CommandError::Refused(error.to_string())),
    }
}

/// A refusal is shown as a message.
pub fn run(app: &mut App, line: String) {
    attempt(app, line, Box::new(|app, reason| app.fail(reason)));
}

pub fn attempt(app: &mut App, line: String, refuse: Refuse) {
    start(app, line, refuse, show_details);
}

/// For a line that the user typed: what it made is selected afterwards.
pub fn run_typed(app: &mut App, line: String) {
    let rows_before = app.work.model().row_limit();
    start(app, line, Box::new(|app, reason| app.fail(reason)), move |app, outcome| {
        select_what_was_made(app, outcome, rows_before);
        show_details(app, outcome);
    });
}

fn start(
    app: &mut App,
    line: String,
    refuse: Refuse,
    then: impl FnOnce(&mut App, &Outcome) + 'static,
) {
    let settings = export::settings(app, Consent::NONE);
    let work = move |commands: &mut CommandManager, progress: &Progress| {
        perform(commands, &line, &settings, progress)
    };
    change::attempt(app, work, move |app, result| match result {
        Ok((outcome, messages)) => {
            app.say(&outcome.message);
            for message in messages {
                export::show(app, message);
            }
            then(app, &outcome);
        }
        Err(error) => refuse(app, error.to_string()),
    });
}

fn show_details(app: &mut App, outcome: &Outcome) {
    if outcome.details.len() > FEW_DETAILS {
        let mut question = Question::new(shortened(&outcome.message, 70));
        for detail in &outcome.details {
            question = question.text(detail, Tone::Plain);
        }
        question.show(app);
    } else if !outcome.details.is_empty() {
        app.add_to_message(&outcome.details.join("\n"));
    }
}

fn select_what_was_made(app: &mut App, outcome: &Outcome, rows_before: usize) {
    let Some(&row) = outcome.rows.first().filter(|row| row.index() >= rows_before) else { return };
    if app.work.model().unfinished().contains(&row) {
        navigation::jump(&mut app.work, row);
    } else {
        app.work.reveal(row);
        navigation::focus(&mut app.work, Pane::List);
    }
}

/// What a command did to a snapshot.
struct Trial {
    outcome: Outcome,
    messages: Vec<Message>,
    /// A heading, and the instances under it by type.
    sections: [(&'static str, TypeCounts); 3],
}

/// Shows what will go, come and change, and runs the line if the user agrees.
pub fn preview(app: &mut App, title: String, line: String) {
    let before = app.work.document.commands.clone();
    let settings = export::settings(app, Consent::NONE);
    let tried = line.clone();
    let work = move |progress: &Progress| {
        let mut after = before.clone();
        let (outcome, messages) = perform(&mut after, &tried, &settings, progress)?;
        let effect = after.effect_since(&before);
        let sections = [
            ("will go", TypeCounts::of(before.model(), effect.deleted)),
            ("will come", TypeCounts::of(after.model(), effect.added)),
            ("will change", TypeCounts::of(after.model(), effect.changed)),
        ];
        Ok::<_, CommandError>(Trial { outcome, messages, sections })
    };
    let job = Job::new(JobKind::Search, "trying it out", Hold::Everything);
    app.jobs.start(job, work, |app, trial| match trial {
        Ok(trial) => confirm(app, title, line, trial),
        Err(error) => app.fail(error),
    });
}

/// Adds a section of a preview: how many instances `heading` is true of, and their types.
pub fn with_counts(question: Question, heading: &str, counts: &TypeCounts) -> Question {
    let total = counted(counts.total(), "instance");
    let types: Vec<String> =
        counts.0.iter().map(|(name, count)| format!("{}×{name}", thousands(*count))).collect();
    question
        .text(format!("{total} {heading}"), Tone::Strong)
        .text(listed(types, MOST_TYPES_NAMED), Tone::Plain)
}

fn confirm(app: &mut App, title: String, line: String, trial: Trial) {
    if trial.sections.iter().all(|(_, counts)| counts.0.is_empty()) {
        return app.say(trial.outcome.message);
    }
    let mut question = Question::new(title);
    // A few details say what becomes of neighbours; many only count what the sections count.
    if trial.outcome.details.len() <= FEW_DETAILS {
        for detail in &trial.outcome.details {
            question = question.text(detail, Tone::Plain);
        }
    }
    for message in &trial.messages {
        question = question.text(&message.text, Tone::Warning);
    }
    for (heading, counts) in trial.sections.iter().filter(|(_, counts)| !counts.0.is_empty()) {
        question = with_counts(question, heading, counts);
    }
    question.answer("y", "yes: go ahead, as one step that u undoes").ask(app, |app, key| {
        if key != "y" {
            return;
        }
        let rows_before = app.work.model().row_limit();
        // The preview has given the details.
        start(app, line, Box::new(|app, reason| app.fail(reason)), move |app, outcome| {
            select_what_was_made(app, outcome, rows_before)
        });
    });
}
