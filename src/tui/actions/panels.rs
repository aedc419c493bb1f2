//! Opening the panels that take the place of the instance list.

use std::path::PathBuf;

use crate::model::Row;
use crate::progress::Progress;
use crate::store::{Document, OpenOptions};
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

use super::navigation;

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

pub fn compare_with(app: &mut App, path: PathBuf) {
    let title = format!("Changes from {}", path.display());
    let options = OpenOptions { schema: None, encoding: app.settings.encoding };
    let open = move |progress: &Progress| Document::open(&path, &options, progress);
    app.jobs.start(Job::new(JobKind::Search, "opening", Hold::Everything), open, |app, opened| {
        match opened {
            Ok(other) => {
                show(app, Panel::new(title, Changes { against: Some(other.model().clone()) }))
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
