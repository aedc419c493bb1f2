//! Moving about: within a pane, between panes, and along references.

use crate::model::Row;
use crate::model::Vocabulary;
use crate::product::ProductVocabulary;
use crate::progress::Progress;
use crate::text::{shortened, thousands};
use crate::tui::app::{App, Request};
use crate::tui::dialogs::prompt::Prompt;
use crate::tui::dialogs::question::Question;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::input::Pane;
use crate::tui::state::attributes::ValueLine;
use crate::tui::state::caption::title;
use crate::tui::state::form::EditorRow;
use crate::tui::state::listing::ListSource;
use crate::tui::state::overview::Overview;
use crate::tui::state::panel::Label;
use crate::tui::state::workspace::{Travel, Workspace};
use crate::tui::widgets::cursor::Motion;
use crate::tui::widgets::theme::Tone;

/// Terminals drop a longer OSC 52 sequence, or choke on it.
const MOST_COPIED_BYTES: usize = 74_000;

pub fn move_cursor(work: &mut Workspace, pane: Pane, motion: Motion) {
    match (pane, work.panel_in_mut(pane)) {
        (Pane::Types, _) => {
            work.types.cursor.apply(motion, work.types.lines.len());
            if let Some(source) = work.types.selected().cloned() {
                work.list(source);
            }
        }
        (_, Some(panel)) => panel.cursor.apply(motion, panel.nodes().len()),
        (Pane::List, None) => match &mut work.table {
            Some(table) => table.cursor.apply(motion, table.rows.len()),
            None => work.listing.cursor.apply(motion, work.listing.len()),
        },
        (Pane::Editor, _) => {
            if let Some(form) = work.editors.current_mut() {
                form.cursor.apply(motion, form.len());
            }
        }
        (Pane::Properties | Pane::Picture, _) => {}
    }
}

pub fn focus(work: &mut Workspace, pane: Pane) {
    // Back then returns to the editor, after a look for an instance to mark.
    if work.focus == Pane::Editor && pane != Pane::Editor {
        work.remember();
    }
    if pane == Pane::Editor {
        work.overview = None;
    }
    work.focus = pane;
}

pub fn cycle_panes(work: &mut Workspace, step: isize) {
    let panes = work.panes();
    let position = panes.iter().position(|&pane| pane == work.focus).unwrap_or(0) as isize;
    focus(work, panes[(position + step).rem_euclid(panes.len() as isize) as usize]);
}

pub fn cycle_editors(app: &mut App, step: isize) {
    match app.work.editors.next_pinned(step) {
        Some(row) => app.work.open(row, None),
        None => app.say("no editor is pinned: p pins one"),
    }
}

pub fn travel(app: &mut App, direction: Travel) {
    if !app.work.travel(direction) {
        app.say(match direction {
            Travel::Back => "this is where you started",
            Travel::Forward => "there is nothing further forward",
        });
    }
}

pub fn show_overview(work: &mut Workspace) {
    work.overview = Some(Overview::default());
    work.close_table();
    work.properties = None;
    work.is_zoomed = false;
    focus(work, Pane::List);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Edit,
    ViewOnly,
}

/// Enter in a list.
pub fn enter(app: &mut App, access: Access) {
    let work = &mut app.work;
    let target = match (work.focus, &mut work.panel) {
        (Pane::Types, _) => {
            move_cursor(work, Pane::Types, Motion::Lines(0));
            return work.focus = Pane::List;
        }
        (_, Some(panel)) => {
            match (panel.selected().map(|node| (node.is_open, node.is_heading)), panel.target()) {
                (Some((Some(_), true)), _) => return panel.toggle_selected(),
                (_, None) => {
                    let Some((text, _)) = panel.selected_words() else { return };
                    return Question::new("In full").text(text, Tone::Plain).show(app);
                }
                (_, target) => target,
            }
        }
        (_, None) => work.listing.selected().map(|row| (row, None)),
    };
    if let Some((row, field)) = target {
        work.open(row, field);
        if let Some(form) = work.editors.showing(row) {
            form.is_view_only = access == Access::ViewOnly;
        }
    }
}

/// Right in the editor: follows a reference, or shows an aggregate's elements or a computed_row's
/// whole text.
pub fn unfold(app: &mut App) {
    let Some((form, editor_row)) =
        app.work.editors.current().and_then(|form| Some((form, form.editor_row()?)))
    else {
        return;
    };
    let is_view_only = form.is_view_only;
    match (editor_row.target(), editor_row) {
        (Some((row, field)), _) => {
            app.work.open(row, field);
            if let Some(form) = app.work.editors.showing(row) {
                form.is_view_only = is_view_only;
            }
        }
        (None, EditorRow::Value(_, line)) if line.is_open => {
            move_cursor(&mut app.work, Pane::Editor, Motion::Lines(1))
        }
        (None, EditorRow::Value(attributes, line)) if line.elements.is_some() => {
            let place = attributes.place(line);
            let count = line.elements.unwrap_or(0);
            if let Some(form) = app.work.editors.current_mut() {
                form.folds.insert(place, true);
                form.cursor.show_below(count);
            }
        }
        (None, EditorRow::Value(..)) if is_view_only && !app.work.is_read_only() => {
            app.say("this editor is view only: e lets it edit")
        }
        (None, EditorRow::Value(..)) if app.work.is_read_only() => {
            app.say("the file is open read-only")
        }
        (None, EditorRow::Value(..) | EditorRow::InverseElement { .. }) => {}
        (None, EditorRow::Computed(inverse)) if form.is_open(inverse) => {
            move_cursor(&mut app.work, Pane::Editor, Motion::Lines(1))
        }
        (None, EditorRow::Computed(inverse)) if !inverse.elements.is_empty() => {
            let name = inverse.name.clone();
            let count = inverse.elements.len();
            if let Some(form) = app.work.editors.current_mut() {
                form.open_inverses.insert(name);
                form.cursor.show_below(count);
            }
        }
        (None, EditorRow::Computed(computed_row)) if computed_row.text.is_empty() => {}
        (None, EditorRow::Computed(computed_row)) => {
            let mut question =
                Question::new(computed_row.name.clone()).text(&computed_row.text, Tone::Plain);
            if let Some(explanation) = &computed_row.explanation {
                question = question.text(explanation, Tone::Plain);
            }
            question.show(app)
        }
    }
}

/// Left in the editor: the opposite of whatever Right did.
pub fn fold(app: &mut App) {
    let Some(form) = app.work.editors.current_mut() else { return };
    match form.editor_row() {
        Some(EditorRow::Value(attributes, line)) if line.is_open => {
            form.folds.insert(attributes.place(line), false);
        }
        Some(EditorRow::Value(_, &ValueLine { parent: Some((parent, _)), .. })) => {
            form.cursor.index = parent
        }
        Some(EditorRow::Computed(inverse)) if form.is_open(inverse) => {
            form.open_inverses.remove(&inverse.name.clone());
        }
        Some(EditorRow::InverseElement { position, .. }) => {
            form.cursor.index = form.cursor.index.saturating_sub(position + 1)
        }
        _ => {
            if app.work.editors.chain.len() > 1 || !app.work.travel(Travel::Back) {
                app.work.close_editor();
            }
        }
    }
}

/// Takes back the innermost thing that narrows the view. It never quits.
pub fn escape(app: &mut App) {
    let work = &mut app.work;
    let had_search = app.search.take().is_some();
    match work.focus {
        Pane::Editor => {
            if work.editors.chain.len() == 1 {
                work.remember();
            }
            work.close_editor();
        }
        Pane::Properties => work.focus = Pane::List,
        _ if had_search => {}
        _ if work.is_zoomed => work.is_zoomed = false,
        Pane::Picture => work.focus = Pane::List,
        Pane::List if work.properties.is_some() => work.properties = None,
        Pane::List if work.panel.is_some() => work.panel = None,
        Pane::List if work.table.is_some() => match &mut work.table {
            Some(table) if !table.picked.is_empty() => table.picked.toggle_all(),
            _ => work.close_table(),
        },
        Pane::List
            if matches!(work.listing.source, ListSource::Selection(_) | ListSource::Header) =>
        {
            let selected = work.listing.selected().filter(|&row| !work.model().is_header(row));
            work.list(ListSource::All);
            if let Some(row) = selected {
                work.reveal(row);
            }
        }
        Pane::List => work.focus = Pane::Types,
        Pane::Types => work.list(ListSource::All),
    }
}

pub fn jump(work: &mut Workspace, row: Row) {
    work.open(row, None);
    work.panel = None;
    work.reveal(row);
}

/// By its id, or by its GlobalId.
pub fn go_to_id(app: &mut App, text: &str) {
    let text = text.trim();
    let model = app.work.model();
    let Ok(id) = text.parse() else { return go_to_global_id(app, text.trim_start_matches('#')) };
    match model.find(id).or_else(|| model.rows_with_id(id).next()) {
        Some(row) => jump(&mut app.work, row),
        None => app.fail(format!("there is no {id}")),
    }
}

fn go_to_global_id(app: &mut App, text: &str) {
    let model = app.work.model().clone();
    let text = text.trim_matches('\'').to_owned();
    let wanted = text.clone();
    let search = move |_: &Progress| ProductVocabulary.identified(&model, &wanted);
    let job = Job::new(JobKind::Search, "searching", Hold::Everything);
    app.jobs.start(job, search, move |app, found| match found.as_deref() {
        None => app.fail(format!("{text} is not an id, such as #12, nor a GlobalId")),
        Some([]) => app.fail(format!("no instance has the GlobalId {text}")),
        Some(rows @ [first, ..]) => {
            jump(&mut app.work, *first);
            if rows.len() > 1 {
                app.warn(format!("{} instances have this GlobalId; f lists them", rows.len()));
            }
        }
    });
}

pub fn ask_for_id(app: &mut App) {
    Prompt::new("go to #", "", |app, text| {
        if !text.trim().is_empty() {
            go_to_id(app, &text)
        }
    })
    .ask(app);
}

pub fn next_unfinished(app: &mut App) {
    let unfinished = app.work.model().unfinished();
    let here = app.work.subject();
    let first = here.map_or(0, |row| row.index() + usize::from(app.work.focus == Pane::Editor));
    match unfinished.get_next(&Row::at(first)).or(unfinished.get_min()).copied() {
        Some(row) => jump(&mut app.work, row),
        None => app.say("nothing is left unfinished; ! lists any faults that came with the file"),
    }
}

pub fn show_header(work: &mut Workspace) {
    work.remember();
    work.table = None;
    work.list(ListSource::Header);
    work.focus = Pane::List;
}

pub fn mark(app: &mut App, row: Row) {
    if app.work.model().is_header(row) {
        return app.warn("nothing can refer to a header record");
    }
    app.work.marked = Some(row).filter(|&row| app.work.marked != Some(row));
    let name = title(app.work.model(), row);
    app.say(if app.work.marked.is_some() {
        format!("marked {name}: m puts it in a reference")
    } else {
        format!("unmarked {name}")
    });
}

pub fn copy(app: &mut App) {
    let work = &app.work;
    let model = app.work.model();
    let record = |row| model.encoding().decode(model.record(row).0).into_owned();
    let text = match (work.focus, work.panel_in(work.focus)) {
        (Pane::Types, _) => work.types.selected().map(|source| source.name().to_owned()),
        (_, Some(panel)) => match panel.selected().map(|node| &node.label) {
            Some(Label::Pair { value, .. }) => Some(value.to_string()),
            _ => panel.selected_words().map(|(text, _)| text),
        },
        (Pane::Editor, _) => {
            work.editors.current().and_then(|form| form.editor_row()).map(EditorRow::text)
        }
        _ if let Some(table) = work.focused_table() => {
            table.selected_cell().map(|cell| cell.text.clone())
        }
        _ => work.subject().map(record),
    };
    match text {
        Some(text) if text.len() > MOST_COPIED_BYTES => {
            app.warn(format!("{} bytes are more than a terminal will copy", thousands(text.len())))
        }
        Some(text) => {
            app.say(format!("copied {}", shortened(&text, 60).replace(['\r', '\n'], " ")));
            app.requests.push_back(Request::Copy(text));
        }
        None => app.say("there is nothing to copy"),
    }
}
