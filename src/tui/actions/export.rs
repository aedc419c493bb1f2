//! `:write` and `:extract`, and how the editor runs operations and puts their questions.

use std::path::PathBuf;
use std::sync::Arc;

use crate::ops::{self, Consent, Level, Message, Settings, Task};
use crate::order::Reorder;
use crate::progress::Progress;
use crate::store::{Document, OpenOptions};
use crate::tui::app::App;
use crate::tui::dialogs::question::Question;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::widgets::theme::Tone;

use super::saving::{self, Save};

pub const WRITE_USAGE: &str = "write[!] [FILE] [--sort] [--renumber] [--pretty]";
pub const EXTRACT_USAGE: &str = "extract[!] [SELECTION] -o FILE [--users]";

#[derive(clap::Args)]
struct WriteArguments {
    file: Option<PathBuf>,
    #[command(flatten)]
    convert: ops::convert::Arguments,
}

/// Saves the model, or writes a rearranged copy. After a copy the model keeps its own file.
pub fn write(app: &mut App, text: &str, save: Save) {
    let WriteArguments { file, mut convert } = match ops::line::parse(text, &[]) {
        Ok(arguments) => arguments,
        Err(error) => return app.fail(format!("{error}; the form is: {WRITE_USAGE}")),
    };
    convert.force.is_given |= save.is_forced;
    if !convert.rearranges() {
        return saving::save(app, file, Save { is_forced: convert.force.is_given, ..save });
    }
    if save.then.is_some() {
        return app.fail("a rearranged copy does not save the model: write it first, then quit");
    }
    let Some(file) = file else {
        return app.fail("--sort, --renumber and --pretty write a copy: give it a name");
    };
    if app.work.document.is_stored_at(&file) {
        return app.fail("this writes a copy, so it needs a name other than the open file's");
    }
    write_files(app, Consent::NONE, move |document, task| {
        ops::convert::run(document, &file, convert, task)
    });
}

/// Without a selection, the selected instance.
pub fn write_extract(app: &mut App, text: &str, is_forced: bool) {
    let model = app.work.model();
    let subject = app.work.subject().filter(|&row| model.is_live(row));
    let default = subject.map(|row| ("selection", model.id(row).to_string()));
    let mut arguments: ops::extract::Arguments = match ops::line::parse(text, default.as_slice()) {
        Ok(arguments) => arguments,
        Err(error) => return app.fail(format!("{error}; the form is: {EXTRACT_USAGE}")),
    };
    arguments.force.is_given |= is_forced;
    write_files(app, Consent::NONE, move |document, task| {
        ops::extract::run(document, &arguments, task)
    });
}

/// Other files are read by their own schemas, in the encoding that was stated.
pub fn settings(app: &App, consent: Consent) -> Settings {
    let reading = OpenOptions { schema: None, encoding: app.settings.encoding };
    Settings { reading, consent, ..Settings::default() }
}

pub fn show(app: &mut App, message: Message) {
    match message.level {
        Level::Note => app.add_to_message(&message.text),
        Level::Warning => app.warn(message.text),
    }
}

/// Runs an operation that writes files from a snapshot, while editing goes on.
pub fn write_files<W>(app: &mut App, consent: Consent, work: W)
where
    W: Fn(&Document, &Task<'_>) -> ops::Result<ops::save::Written> + Send + Sync + 'static,
{
    let document = app.work.document.clone();
    start_writing(app, consent, Arc::new(move |task| work(&document, task)));
}

type Writing = Arc<dyn Fn(&Task<'_>) -> ops::Result<ops::save::Written> + Send + Sync>;

fn start_writing(app: &mut App, consent: Consent, writing: Writing) {
    let settings = settings(app, consent);
    let attempt = writing.clone();
    let work = move |progress: &Progress| settings.perform(progress, |task| attempt(task));
    let job = Job::new(JobKind::Save, "writing", Hold::Nothing);
    app.jobs.start(job, work, move |app, performed| {
        let mut messages = Vec::new();
        let result = performed.tell(|message| messages.push(message));
        // Of a long message only the end is seen, so what matters most comes last.
        messages.order_by_key(|message| message.level == Level::Warning);
        for message in messages {
            show(app, message);
        }
        match result {
            Ok(written) => app.add_to_message(&written.to_string()),
            Err(ops::Error::Question(question)) => {
                let consent = consent.with(&question);
                confirm(app, &question, move |app| start_writing(app, consent, writing));
            }
            Err(error) => app.fail(error),
        }
    });
}

/// Calls `then` on a yes.
pub fn confirm(app: &mut App, question: &ops::Question, then: impl FnOnce(&mut App) + 'static) {
    use ops::Question::*;
    let (title, yes, no) = match question {
        Exists(_) | ChangedOnDisk(_) | ReplacesSource(_) => {
            ("Overwrite?", "overwrite it", "keep it; :write NAME saves elsewhere")
        }
        Unfinished(_) | DropsNotes(_) | DropsStates => {
            ("The model is not finished", "write it as it is", "write nothing")
        }
    };
    let loss = match question {
        ChangedOnDisk(_) => " Overwriting it loses that change.",
        _ => "",
    };
    let dialog = Question::new(title).text(format!("{question}.{loss}"), Tone::Plain);
    dialog.answer("y", yes).answer("n", no).ask(app, |app, key| match key {
        "y" => then(app),
        _ => app.say("nothing was saved"),
    });
}
