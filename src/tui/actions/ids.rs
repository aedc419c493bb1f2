//! `:ids`, and mending the failures that it puts among the findings.

use std::sync::Arc;

use crate::check::Kind;
use crate::ids::{self, Ids, Remedy};
use crate::model::Row;
use crate::ops::{self, Consent};
use crate::progress::Progress;
use crate::tui::app::App;
use crate::tui::dialogs::entry::{Entry, Placement};
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::input::Pane;
use crate::tui::state::findings::Chosen;

use super::{change, export, language, navigation, panels};

pub fn command(app: &mut App, text: &str) {
    if text == "off" {
        set_files(app, Vec::new());
        return app.say("no IDS is checked any more");
    }
    match ops::line::parse::<ops::ids::Arguments>(text, &[]) {
        Ok(arguments) => adopt(app, move || ops::ids::read(&arguments)),
        Err(error) => app.fail(error),
    }
}

/// Starts checking against the files that `read` gives, if they suit the model.
pub fn adopt(app: &mut App, read: impl FnOnce() -> ops::Result<Vec<Ids>> + Send + 'static) {
    let model = app.work.model().clone();
    let settings = export::settings(app, Consent::NONE);
    let work = move |progress: &Progress| {
        settings.perform(progress, |task| {
            let files = read()?;
            for file in &files {
                ops::ids::admit(file, &model, task)?;
            }
            Ok(files)
        })
    };
    let job = Job::new(JobKind::Search, "reading the IDS", Hold::Everything);
    app.jobs.start(job, work, |app, performed| {
        match performed.tell(|message| export::show(app, message)) {
            Ok(files) => {
                set_files(app, files);
                panels::show(app, panels::findings());
            }
            Err(error) => app.fail(error),
        }
    });
}

fn set_files(app: &mut App, files: Vec<Ids>) {
    app.work.ids = Arc::from(files);
    // A check that is under way would end with the findings of the old files.
    app.jobs.cancel(JobKind::Check);

    app.work.checked = None;
    app.work.check_revision = None;
}

pub fn is_selected(app: &App) -> bool {
    selected_failure(app).is_some()
}

fn selected_failure(app: &App) -> Option<&Chosen> {
    Chosen::selected(&app.work).filter(|chosen| chosen.first().kind == Kind::Requirement)
}

/// Goes to the property that fails, or asks for one that is missing. False if there is neither.
pub fn follow(app: &mut App) -> bool {
    let selected = app.work.panel.as_ref().and_then(|panel| panel.selected());
    if selected.is_none_or(|node| node.is_heading) {
        return false;
    }
    let Some(finding) = selected_failure(app).map(Chosen::first) else { return false };
    let remedy = ids::remedy_for(&app.work.ids, app.work.model(), finding);
    let (Some(remedy), Some(row)) = (remedy, finding.row) else { return false };
    if let Some(holder) = remedy.holder {
        app.work.open(holder, remedy.field);
        navigation::focus(&mut app.work, Pane::Editor);
    } else if remedy.is_missing && !app.work.is_read_only() {
        ask_for_value(app, row, remedy);
    } else {
        return false;
    }
    true
}

fn ask_for_value(app: &mut App, row: Row, remedy: Remedy) {
    let id = app.work.model().id(row);
    let title = format!("Add to {id}: {}", remedy.demand);
    let offered = remedy.offered_text();
    let submit = move |app: &mut App, text: String, refuse| {
        if let Some(line) = remedy.command_with(id, &text) {
            language::attempt(app, line, refuse);
        }
    };
    Entry::new(title, Placement::OneLineBox, &offered, submit)
        .advising("text, true, false, or a number in the file's unit")
        .open(app);
}

/// Offers to set the one allowed value.
pub fn fix(app: &mut App) {
    let Some(chosen) = selected_failure(app).cloned() else { return };
    if !change::is_allowed(app) {
        return;
    }
    let model = app.work.model().clone();
    let files = app.work.ids.clone();
    let work = move |progress: &Progress| {
        let findings = chosen.all().take_while(|_| !progress.is_cancelled());
        ids::lossy_fix(&files, &model, findings)
    };
    let job = Job::new(JobKind::Search, "working out the repair", Hold::Everything);
    app.jobs.start(job, work, |app, fix| match fix {
        Some(fix) => language::preview(app, format!("Lossy: {}?", fix.summary), fix.command),
        None => app.say("the IDS does not name one value for this: Enter goes to it"),
    });
}
