//! Saving and quitting, with the questions that keep either from losing anything.

use std::path::{Path, PathBuf};

use crate::ops::Question::{DropsNotes, Unfinished};
use crate::ops::{self, Consent, Task};
use crate::progress::Progress;
use crate::store::SaveJob;
use crate::text::counted;
use crate::tui::app::{App, Request, Then};
use crate::tui::dialogs::prompt::Prompt;
use crate::tui::dialogs::question::Question;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::paths::typed_path;
use crate::tui::state::start::note_recent;
use crate::tui::widgets::theme::Tone;

use super::{change, completion, export, navigation};

pub struct Save {
    /// Exports unfinished work, and overwrites without asking.
    pub is_forced: bool,
    /// What the save is a step towards. Keys wait for such a save, and not for another.
    pub then: Option<Then>,
}

/// To `path`, or else to the model's own file, or else to a name that the user is asked for.
pub fn save(app: &mut App, path: Option<PathBuf>, save: Save) {
    match path
        .or_else(|| app.work.document.path().map(Path::to_path_buf))
        .or_else(|| app.work.future_path.clone())
    {
        Some(path) => start(app, path, save),
        None => ask_for_name(app, save),
    }
}

fn ask_for_name(app: &mut App, save: Save) {
    let then = |app: &mut App, name: String| match name.trim() {
        "" => app.warn("nothing was saved"),
        name => start(app, typed_path(name), save),
    };
    Prompt::new("save as: ", "", then).completing(completion::in_file_name).ask(app);
}

fn start(app: &mut App, path: PathBuf, save: Save) {
    let consent = if save.is_forced { Consent::ALL } else { Consent::NONE };
    attempt(app, path, consent, save.then);
}

/// Each question that is answered with yes leads to another attempt.
fn attempt(app: &mut App, path: PathBuf, consent: Consent, then: Option<Then>) {
    let prepare = |task: &Task<'_>| ops::save::prepare(&app.work.document, &path, task);
    let prepared = export::settings(app, consent).perform(&Progress::default(), prepare);
    match prepared.tell(|message| export::show(app, message)) {
        Ok(job) => write(app, job, &path, then),
        Err(ops::Error::Question(question @ (Unfinished(_) | DropsNotes(_)))) => {
            offer_session(app, &question, path, then)
        }
        Err(ops::Error::Question(question)) => {
            let consent = consent.with(&question);
            export::confirm(app, &question, move |app| attempt(app, path, consent, then));
        }
        Err(error) => app.fail(error),
    }
}

fn offer_session(app: &mut App, question: &ops::Question, path: PathBuf, then: Option<Then>) {
    let session = path.with_extension("wf");
    let reason = match question {
        DropsNotes(notes) => format!("An exchange file would not keep {notes}."),
        _ => format!("{question}."),
    };
    let mut dialog = Question::new("The model is not finished")
        .text(reason, Tone::Plain)
        .answer("w", format!("write a working session instead: {}", session.display()))
        .answer("f", "force the export as it is");
    if matches!(question, Unfinished(_)) {
        dialog = dialog.answer(".", "finish: go to the next unfinished instance");
    }
    let as_it_is = Consent::NONE.with(question).with(&DropsNotes(String::new()));
    dialog.ask(app, move |app, key| match key {
        "w" => attempt(app, session, Consent::NONE, then),
        "f" => attempt(app, path, as_it_is, then),
        "." => navigation::next_unfinished(app),
        _ => {}
    });
}

fn write(app: &mut App, job: SaveJob, path: &Path, then: Option<Then>) {
    let (path, count, state_folder) =
        (path.to_path_buf(), app.work.model().len(), app.settings.state_folder.clone());
    let name = path.display().to_string();
    let work = move |progress: &Progress| {
        job.run(progress).inspect(|_| drop(state_folder.map(|folder| note_recent(&folder, &path))))
    };
    let hold = if then.is_some() { Hold::Everything } else { Hold::Nothing };
    app.jobs.start(
        Job::new(JobKind::Save, "saving", hold),
        work,
        move |app, result| match result {
            Ok(saved) => {
                app.work.document.finish_save(saved);

                change::write_journal(app);
                let form = if app.work.document.is_session() { ", a working session," } else { "" };
                app.say(format!("wrote {name}{form} with {}", counted(count, "instance")));
                if let Some(then) = then {
                    then(app, ());
                }
            }
            Err(error) => app
                .fail(format!("{error}. The work is still here; :write NAME saves it elsewhere.")),
        },
    );
}

/// Goes on at once if nothing is unsaved, and otherwise as the user decides.
pub fn before_leaving(app: &mut App, then: impl FnOnce(&mut App) + 'static) {
    if !app.work.is_modified() {
        return then(app);
    }
    Question::new("Save the changes?")
        .text(format!("{} has unsaved changes.", app.work.name()), Tone::Plain)
        .answer("y", "save them")
        .answer("n", "discard them")
        .ask(app, |app, key| match key {
            "y" => save(
                app,
                None,
                Save { is_forced: false, then: Some(Box::new(|app, ()| then(app))) },
            ),
            "n" => then(app),
            _ => {}
        });
}

/// Any unsaved work is given up.
pub fn quit(app: &mut App) {
    app.work.discard_journal();
    app.requests.push_back(Request::Quit(Ok(())));
}
