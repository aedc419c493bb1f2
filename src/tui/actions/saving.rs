//! Saving and quitting, with the questions that keep either from losing anything.

use std::path::{Path, PathBuf};

use crate::progress::Progress;
use crate::store::{Overwrite, SaveError};
use crate::text::counted;
use crate::tui::app::{App, Request, Then};
use crate::tui::dialogs::prompt::Prompt;
use crate::tui::dialogs::question::Question;
use crate::tui::parts::jobs::{Hold, Job, Kind};
use crate::tui::parts::paths::typed_path;
use crate::tui::parts::theme::Tone;
use crate::tui::state::start::note_recent;

use super::{change, completion, navigation};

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
        Some(path) => ensure_finished(app, path, save),
        None => ask_for_name(app, save),
    }
}

fn ask_for_name(app: &mut App, save: Save) {
    let then = |app: &mut App, name: String| match name.trim() {
        "" => app.warn("nothing was saved"),
        name => ensure_finished(app, typed_path(name), save),
    };
    Prompt::new("save as: ", "", then).completing(completion::in_file_name).ask(app);
}

fn ensure_finished(app: &mut App, path: PathBuf, save: Save) {
    let (reason, is_unfinished) = match app.work.document.prepare_save(&path, save.is_forced) {
        Err(error @ SaveError::Unfinished { .. }) => (Some(format!("{error}.")), true),
        Ok(job) if !save.is_forced => (
            job.would_drop().map(|dropped| format!("An exchange file would not keep {dropped}.")),
            false,
        ),
        _ => (None, false),
    };
    let Some(reason) = reason else {
        let is_forced = save.is_forced;
        return confirm_overwrite(app, path, is_forced, move |app, path| {
            write(app, &path, save.then)
        });
    };
    let session = path.with_extension("wf");
    let label = format!("write a working session instead: {}", session.display());
    let question = Question::new("The model is not finished").text(reason, Tone::Plain);
    let question = question.answer("w", label).answer("f", "force the export as it is");
    (if is_unfinished {
        question.answer(".", "finish: go to the next unfinished instance")
    } else {
        question
    })
    .ask(app, |app, key| match key {
        "w" | "f" => {
            confirm_overwrite(app, if key == "w" { session } else { path }, false, |app, path| {
                write(app, &path, save.then)
            })
        }
        "." => navigation::next_unfinished(app),
        _ => {}
    });
}

/// Under `--readonly` the model's own file is never written.
pub fn confirm_overwrite(
    app: &mut App,
    path: PathBuf,
    is_forced: bool,
    then: impl FnOnce(&mut App, PathBuf) + 'static,
) {
    let overwrite = app.work.document.would_overwrite(&path);
    if app.work.is_read_only() && path.is_file() && overwrite != Some(Overwrite::AnotherFile) {
        return app.warn("the file is open read-only; :write NAME makes a copy");
    }
    let situation = match overwrite.filter(|_| !is_forced) {
        None => return then(app, path),
        Some(Overwrite::AnotherFile) => "already exists.",
        Some(Overwrite::ChangedOnDisk) => {
            "has changed on disk since it was read. Overwriting it loses that change."
        }
    };
    Question::new("Overwrite?")
        .text(format!("{} {situation}", path.display()), Tone::Plain)
        .answer("y", "overwrite it")
        .answer("n", "keep it; :write NAME saves elsewhere")
        .ask(
            app,
            |app, key| if key == "y" { then(app, path) } else { app.say("nothing was saved") },
        );
}

fn write(app: &mut App, path: &Path, then: Option<Then>) {
    let job = match app.work.document.prepare_save(path, true) {
        Ok(job) => job,
        Err(error) => return app.fail(error),
    };
    let (path, count, state_folder) =
        (path.to_path_buf(), app.work.model().len(), app.settings.state_folder.clone());
    let name = path.display().to_string();
    let work = move |progress: &Progress| {
        job.run(progress).inspect(|_| drop(state_folder.map(|folder| note_recent(&folder, &path))))
    };
    let hold = if then.is_some() { Hold::Everything } else { Hold::Nothing };
    app.jobs.start(Job::new(Kind::Save, "saving", hold), work, move |app, result| match result {
        Ok(saved) => {
            app.work.document.finish_save(saved);
            app.work.panel.iter_mut().for_each(|panel| panel.revision = None);
            change::write_journal(app);
            let form = if app.work.document.is_session() { ", a working session," } else { "" };
            app.say(format!("wrote {name}{form} with {}", counted(count, "instance")));
            if let Some(then) = then {
                then(app, ());
            }
        }
        Err(error) => {
            app.fail(format!("{error}. The work is still here; :write NAME saves it elsewhere."))
        }
    });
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
