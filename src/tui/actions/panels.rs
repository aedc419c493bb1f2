//! Opening the panels that take the place of the instance list.

use std::path::PathBuf;

use crate::model::Row;
use crate::ops::{self, Consent};
use crate::progress::Progress;
use crate::tui::app::App;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::input::Pane;
use crate::tui::state::caption::title;
use crate::tui::state::changes::Changes;
use crate::tui::state::findings::Findings;
use crate::tui::state::outline::ProductOutline;
use crate::tui::state::panel::Panel;
use crate::tui::state::pmi::PmiList;
use crate::tui::state::references::{Direction, References};

use super::{export, navigation};

pub fn show(app: &mut App, panel: Panel) {
    app.work.panel = Some(panel);
    app.work.overview = None;
    navigation::focus(&mut app.work, Pane::List);
}

/// The key that opened a panel returns to it, and from there closes it.
pub fn toggle(app: &mut App, panel: Panel) {
    match app.work.panel.as_ref().filter(|open| open.title == panel.title) {
        Some(_) if app.work.focus == Pane::List => app.work.panel = None,
        Some(_) => navigation::focus(&mut app.work, Pane::List),
        None => show(app, panel),
    }
}

pub fn findings() -> Panel {
    Panel::new("Findings", Findings)
}

pub fn outline() -> Panel {
    Panel::new("Outline", ProductOutline::default())
}

pub fn pmi() -> Panel {
    Panel::new("PMI", PmiList)
}

pub fn unsaved_changes() -> Panel {
    Panel::new("Unsaved changes", Changes { against: None })
}

pub fn compare_with(app: &mut App, path: PathBuf, arguments: ops::diff::Arguments) {
    let title = format!("Changes from {}", path.display());
    let settings = export::settings(app, Consent::NONE);
    let document = app.work.document.clone();
    let open = move |progress: &Progress| {
        settings.perform(progress, |task| {
            let other = ops::open::second_file(&path, task)?;
            ops::diff::warn_of_schemas(&other, &document, task);
            Ok(other)
        })
    };
    let job = Job::new(JobKind::Search, "opening", Hold::Everything);
    app.jobs.start(job, open, move |app, opened| {
        match opened.tell(|message| export::show(app, message)) {
            Ok(other) => {
                let against = Some((other.model().clone(), arguments.options()));
                show(app, Panel::new(title, Changes { against }));
            }
            Err(error) => app.fail(error),
        }
    });
}

pub fn references(app: &mut App, root: Row, direction: Direction) {
    let relation = if direction == Direction::Users { "Users" } else { "Constituents" };
    let title = format!("{relation} of {}", title(app.work.model(), root));
    show(app, Panel::new(title, References { root, direction }));
}
