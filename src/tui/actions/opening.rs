//! Opening a file or starting a model, and getting back the work that a crash left behind.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::ops::open::Template;
use crate::ops::{self, Consent};
use crate::order::Reorder;
use crate::progress::Progress;
use crate::store::{Document, Journal, OpenOptions, Recovery};
use crate::text::{io_reason, thousands};
use crate::tui::app::{App, Request};
use crate::tui::dialogs::picker::{Choice, Picker, narrowed};
use crate::tui::dialogs::question::Question;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::input::Input;
use crate::tui::paths::{names_in, shown_path, split_typed, typed_path};
use crate::tui::state::start::note_recent;
use crate::tui::state::workspace::{Stage, Workspace};
use crate::tui::widgets::theme::Tone;

use super::{export, resuming};

/// A file that opens within this time is shown with no screen in between.
const QUICK_OPENING: Duration = Duration::from_millis(70);
const MODEL_EXTENSIONS: [&str; 9] =
    ["stp", "step", "p21", "ifc", "wf", "stpz", "ifczip", "gz", "zip"];

/// What becomes of the editor if a file cannot be opened.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Ends,
    IsShown,
}

/// The first records of a big file are shown while the rest is read.
pub fn open(app: &mut App, path: PathBuf, schema: Option<String>, failure: Failure) {
    let options = OpenOptions { schema, encoding: app.settings.encoding };
    let first_path = path.clone();
    let first_options = options.clone();
    let settings = export::settings(app, Consent::NONE);
    let job = Job::new(JobKind::Load, "opening", Hold::Everything).with_patience(QUICK_OPENING);
    app.jobs.start(
        job,
        move |_| Document::glimpse(&first_path, &first_options),
        move |app, partial| {
            let job = match partial {
                Some(partial) => {
                    replace_workspace(app, partial, Stage::PartialLoad);
                    Job::new(JobKind::Load, "indexing", Hold::AllButScrolling)
                }
                None => Job::new(JobKind::Load, "opening", Hold::Everything)
                    .with_patience(QUICK_OPENING),
            };
            app.jobs.start(
                job,
                move |progress| {
                    settings.perform(progress, |task| ops::open::file_with(&path, &options, task))
                },
                move |app, opened| {
                    let mut messages = Vec::new();
                    match opened.tell(|message| messages.push(message)) {
                        Ok(document) => {
                            install(app, document);
                            announce(app, messages);
                            offer_recovery(app);
                        }
                        Err(error) if failure == Failure::Ends => {
                            app.requests.push_back(Request::Quit(Err(error.into())))
                        }
                        Err(error) => app.fail(error),
                    }
                },
            );
        },
    );
}

/// What `install` has not said already: that the file is cut off, or its encoding a guess.
fn announce(app: &mut App, messages: Vec<ops::Message>) {
    for message in messages {
        let is_said = app.message.as_ref().is_some_and(|(said, _)| said.contains(&message.text));
        if !is_said {
            export::show(app, message);
        }
    }
}

/// The user has already saved or given up whatever was open.
fn replace_workspace(app: &mut App, document: Document, stage: Stage) {
    app.jobs.cancel_all();
    app.work.discard_journal();
    let old = std::mem::replace(&mut app.work, Workspace::new(document, stage));
    if old.stage == Stage::PartialLoad {
        app.work.listing.cursor = old.listing.cursor;
        app.work.overview = old.overview;
    }
    if old.stage != Stage::Open {
        app.work.ids = old.ids;
    }
    app.search = None;
}

pub fn install(app: &mut App, mut document: Document) {
    document.commands.set_read_only(app.settings.is_read_only);
    replace_workspace(app, document, Stage::Open);
    announce_schema(app);
    // Those from the command line have not met a model yet.
    let waiting = std::mem::take(&mut app.work.ids);
    if !waiting.is_empty() {
        super::ids::adopt(app, move || Ok(waiting.to_vec()));
    }
    for notice in app.work.document.notices.clone() {
        app.warn(notice);
    }
    if app.settings.state_folder.is_some() && !app.settings.is_read_only {
        match Journal::attach(&app.work.document) {
            Ok(journal) => {
                if let Some(notice) = journal.notice() {
                    app.warn(notice);
                }
                app.work.journal = Some(journal);
            }
            Err(error) => app.warn(format!(
                "No journal can be kept ({}), so a crash would lose unsaved work.",
                io_reason(&error)
            )),
        }
    }
    let document = app.work.document.clone();
    let state_folder = app.settings.state_folder.clone();
    let prepare = move |_: &Progress| {
        // The list of recent files is a convenience, not worth a complaint.
        state_folder.zip(document.path()).map(|(folder, path)| note_recent(&folder, path));
        document.model().original().prepare();
    };
    app.jobs.start(
        Job::new(JobKind::Prepare, "indexing users", Hold::Nothing),
        prepare,
        |app, ()| app.work.is_prepared = true,
    );
}

pub fn announce_schema(app: &mut App) {
    let schema = &app.work.document.schema;
    let offer = schema
        .fetchable
        .map(|published| format!(" F downloads {} now.", published.name))
        .unwrap_or_default();
    if let Some(notice) = &schema.notice {
        app.warn(format!("{notice}{offer}"));
    }
}

/// Of the open file, or if there is none, of models that were never saved.
pub fn offer_recovery(app: &mut App) {
    if app.settings.state_folder.is_none() || app.settings.is_read_only {
        return;
    }
    let mut found = if app.work.document.path().is_some() {
        Recovery::find(&app.work.document)
    } else {
        Recovery::untitled()
    };
    found.reverse();
    // Keys typed before the question could be seen are no answer to it.
    let typed_ahead = std::mem::take(&mut app.waiting).into();
    ask_to_recover(app, found, typed_ahead);
}

fn ask_to_recover(app: &mut App, mut found: Vec<Recovery>, typed_ahead: Vec<Input>) {
    let resume = |app: &mut App, typed_ahead: Vec<Input>| {
        for input in typed_ahead.into_iter().rev() {
            app.waiting.push_front(input);
        }
    };
    let Some(recovery) = found.pop() else {
        resume(app, typed_ahead);
        return resuming::offer_typing(app);
    };
    let subject = if app.work.document.path().is_some() {
        app.work.name()
    } else {
        "a model that was never saved".into()
    };
    let question = Question::new("Recover unsaved work?")
        .text(format!("An editor ended with unsaved work on {subject}."), Tone::Plain);
    let question = recovery
        .describe()
        .into_iter()
        .fold(question, |question, sentence| question.text(sentence, Tone::Plain));
    question
        .answer("y", "recover it")
        .answer("n", "discard it")
        .answer("Esc", "later: it will be offered again")
        .ask(app, move |app, answer| match answer {
            "y" => {
                recover(app, recovery);
                resume(app, typed_ahead);
            }
            "n" => {
                recovery.discard();
                ask_to_recover(app, found, typed_ahead);
            }
            _ => resume(app, typed_ahead),
        });
}

fn recover(app: &mut App, recovery: Recovery) {
    if app.work.document.path().is_some() {
        return replay(app, recovery);
    }
    let open =
        move |progress: &Progress| recovery.open(progress).map(|document| (document, recovery));
    app.jobs.start(Job::new(JobKind::Load, "opening", Hold::Everything), open, |app, opened| {
        match opened {
            Ok((document, recovery)) => {
                let future_path = app.work.future_path.take();
                install(app, document);
                app.work.future_path = future_path;
                replay(app, recovery);
            }
            Err(error) => app.fail(error),
        }
    });
}

/// It is a change that cannot be stopped, as it moves the work from one journal to the other.
fn replay(app: &mut App, recovery: Recovery) {
    let mut document = app.work.document.clone();
    let mut journal = app.work.journal.take();
    let work =
        move |_: &Progress| (recovery.apply(&mut document, journal.as_mut()), document, journal);
    app.jobs.start(
        Job::new(JobKind::Change, "recovering", Hold::Everything).unstoppable(),
        work,
        |app, (message, document, journal)| {
            app.work.document = document;
            app.work.journal = journal;
            app.work.types.shows_all = app.work.model().len() == 0;

            app.say(message);
            resuming::offer_typing(app);
        },
    );
}

pub fn start_model(app: &mut App, schema: String) {
    let job = Job::new(JobKind::Load, "loading the schema", Hold::Everything)
        .with_patience(QUICK_OPENING);
    app.jobs.start(
        job,
        move |_| Document::empty(&schema),
        |app, started| match started {
            Ok(document) => install(app, document),
            Err(error) => app.fail(error),
        },
    );
}

pub fn start_template(app: &mut App, template: Template) {
    let settings = export::settings(app, Consent::NONE);
    let start = move |progress: &Progress| {
        settings.perform(progress, |task| ops::open::template(template, task))
    };
    let job = Job::new(JobKind::Load, "loading the schema", Hold::Everything);
    app.jobs.start(job.with_patience(QUICK_OPENING), start, |app, started| {
        match started.tell(drop) {
            Ok(document) => install(app, document),
            Err(error) => app.fail(error),
        }
    });
}

pub fn clear(app: &mut App) {
    match app.work.document.cleared() {
        Ok(document) => install(app, document),
        Err(error) => app.fail(error),
    }
}

/// A file chooser. What is typed narrows the names, and with a slash in it is a path.
pub fn choose_file(app: &mut App, folder: &Path) {
    let folder =
        std::fs::canonicalize(Path::new(".").join(folder)).unwrap_or_else(|_| folder.to_path_buf());
    let title = format!("Open: {}", shown_path(&folder));
    let search = move |query: &str, _: &Progress| {
        let (typed_folder, start) = split_typed(query);
        let folder = folder.join(typed_path(typed_folder));
        let mut choices: Vec<_> =
            names_in(&folder, start).into_iter().map(|name| file_choice(&folder, name)).collect();
        choices.order_by_key(|choice| (choice.tone == Tone::Faint, choice.tone == Tone::Accent));
        choices.extend(folder.parent().map(|_| Choice::detour(folder.join(".."), "../")));
        narrowed(&choices, start)
    };
    Picker::open(app, title, search, |app, path: PathBuf| {
        if path.is_dir() {
            choose_file(app, &path)
        } else {
            open(app, path, None, Failure::IsShown)
        }
    });
}

fn file_choice(folder: &Path, name: String) -> Choice<PathBuf> {
    let path = folder.join(&name);
    let is_model = path
        .extension()
        .is_some_and(|own| MODEL_EXTENSIONS.iter().any(|known| own.eq_ignore_ascii_case(known)));
    if name.ends_with('/') {
        Choice::detour(path, name)
    } else if is_model {
        let kilobytes = path.metadata().map_or(0, |metadata| metadata.len().div_ceil(1000));
        Choice::new(path, name).aside(format!("{} kB", thousands(kilobytes as usize)))
    } else {
        Choice { tone: Tone::Faint, ..Choice::new(path, name) }
    }
}
