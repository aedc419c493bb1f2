//! Searching the pane that has the focus, and filtering the instances.

use crate::eval;
use crate::progress::Progress;
use crate::text::counted;
use crate::tui::app::App;
use crate::tui::dialogs::prompt::Prompt;
use crate::tui::dialogs::question::Question;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::input::Pane;
use crate::tui::matching::Needle;
use crate::tui::state::caption::caption;
use crate::tui::state::cells::CellReader;
use crate::tui::state::form::EditorRow;
use crate::tui::state::listing::ListSource;
use crate::tui::state::table::Table;
use crate::tui::state::workspace::Workspace;
use crate::tui::widgets::cursor::Motion;
use crate::tui::widgets::theme::Tone;

use super::{completion, navigation};

/// Gives the first of some lines, by their indices, that holds the needle.
type Finder = Box<dyn FnOnce(&mut dyn Iterator<Item = usize>, &Needle) -> Option<usize> + Send>;

fn line_by_line(mut test: impl FnMut(usize, &Needle) -> bool + Send + 'static) -> Finder {
    Box::new(move |mut lines, needle| Iterator::find(&mut lines, |&index| test(index, needle)))
}

/// The lines of a pane, as a background job can search them.
struct Haystack {
    len: usize,
    cursor: usize,
    finder: Finder,
}

fn is_in_editor_row(needle: &Needle, row: EditorRow<'_>) -> bool {
    match row {
        EditorRow::Value(attributes, line) => {
            let target = attributes.target(line).map(|row| caption(&attributes.model, row));
            needle.is_in(&attributes.name(line))
                || !line.is_open && needle.is_in(&target.unwrap_or_else(|| row.text()))
        }
        EditorRow::Computed(computed) => {
            needle.is_in(&computed.name) || needle.is_in(&computed.text)
        }
        EditorRow::InverseElement { .. } => needle.is_in(&row.text()),
    }
}

fn in_table(work: &Workspace, table: &Table) -> Haystack {
    let model = work.model().clone();
    let rows = table.rows.clone();
    let expressions = table.expressions();
    let finder: Finder = Box::new(move |mut lines, needle| {
        // The lines end when the job is stopped.
        let progress = Progress::default();
        let mut reader = CellReader::new(&model, &expressions, &progress);
        let holds_needle =
            |&index: &usize| reader.cells(rows[index]).iter().any(|cell| needle.is_in(&cell.text));
        Iterator::find(&mut lines, holds_needle)
    });
    Haystack { len: table.rows.len(), cursor: table.cursor.index, finder }
}

fn haystack(work: &Workspace) -> Option<Haystack> {
    Some(match (work.focus, work.panel_in(work.focus)) {
        (Pane::Editor, _) => {
            let form = work.editors.current()?;
            let searched = form.clone();
            let test = move |index, needle: &Needle| {
                searched.row_at(index).is_some_and(|row| is_in_editor_row(needle, row))
            };
            Haystack { len: form.len(), cursor: form.cursor.index, finder: line_by_line(test) }
        }
        (_, Some(panel)) => {
            let built = panel.built.clone()?;
            let test = move |index: usize, needle: &Needle| {
                needle.is_in(&built.0[index].words(&built.1).0)
            };
            Haystack {
                len: panel.nodes().len(),
                cursor: panel.cursor.index,
                finder: line_by_line(test),
            }
        }
        (Pane::List, None) if let Some(table) = &work.table => in_table(work, table),
        (Pane::List, None) => {
            let listing = work.listing.clone();
            let model = work.model().clone();
            let mut scratch = Vec::new();
            let test = move |index, needle: &Needle| {
                listing.row(index).is_some_and(|row| needle.is_in_record(&model, row, &mut scratch))
            };
            Haystack {
                len: work.listing.len(),
                cursor: work.listing.cursor.index,
                finder: line_by_line(test),
            }
        }
        (Pane::Types, _) => {
            let names: Vec<String> =
                work.types.lines.iter().map(|line| line.source.name().to_owned()).collect();
            Haystack {
                len: names.len(),
                cursor: work.types.cursor.index,
                finder: line_by_line(move |index, needle| needle.is_in(&names[index])),
            }
        }
        (Pane::Properties | Pane::Picture, _) => return None,
    })
}

/// Moves to the first match that is `skipped` or more lines from the cursor, going round the end.
fn find(app: &mut App, step: isize, skipped: isize, hold: Hold) {
    let Some((needle, Haystack { len, cursor, finder })) =
        app.search.clone().zip(haystack(&app.work))
    else {
        return app.say("there is no search to repeat: / starts one");
    };
    let pane = app.work.focus;
    let missing = format!("no match for {}", needle.text());
    let work = move |progress: &Progress| {
        progress.begin(len as u64);
        let offsets = (0..len as isize)
            .take_while(|offset| offset % 4096 != 0 || progress.advance(4096).is_ok());
        let mut order = offsets.map(|offset| {
            (cursor as isize + (offset + skipped) * step).rem_euclid(len as isize) as usize
        });
        finder(&mut order, &needle)
    };
    app.jobs.start(
        Job::new(JobKind::Search, "searching", hold),
        work,
        move |app, found| match found {
            Some(index) => {
                if (index as isize - cursor as isize) * step < skipped {
                    app.say("the search went round the end");
                }
                navigation::move_cursor(&mut app.work, pane, Motion::To(index));
            }
            None if hold == Hold::Everything && is_narrowed(&app.work) => {
                offer_whole_file(app, missing)
            }
            None => app.warn(missing),
        },
    );
}

/// Whether the list that is searched leaves instances out.
fn is_narrowed(work: &Workspace) -> bool {
    work.focus == Pane::List && work.panel.is_none() && work.listing.source != ListSource::All
}

fn offer_whole_file(app: &mut App, missing: String) {
    let text = format!("There is {missing} in {}.", app.work.listing.source.name());
    let question = Question::new("Search the whole file?").text(text, Tone::Plain);
    question.answer("Enter", "search all instances").ask(app, |app, key| {
        if key == "Enter" {
            app.work.remember();
            app.work.table = None;
            app.work.list(ListSource::All);
            find(app, 1, 0, Hold::Everything);
        }
    });
}

pub fn again(app: &mut App, step: isize) {
    find(app, step, 1, Hold::Everything);
}

pub fn start(app: &mut App) {
    match app.work.focus {
        Pane::Types => return find_type(app),
        Pane::Picture => app.work.focus = Pane::List,
        Pane::List | Pane::Editor | Pane::Properties => {}
    }
    let pane = app.work.focus;
    let origin = haystack(&app.work).map_or(0, |haystack| haystack.cursor);
    let restart = move |app: &mut App, text: &str| {
        app.jobs.cancel(JobKind::Search);
        navigation::move_cursor(&mut app.work, pane, Motion::To(origin));
        app.search = if text.is_empty() { None } else { Some(Needle::new(text)) };
        if app.search.is_some() {
            find(app, 1, 0, Hold::Nothing);
        }
    };
    // Enter clears the message, so the search is made once more to say if it failed.
    let accept = |app: &mut App, _| {
        if app.search.is_some() {
            find(app, 1, 0, Hold::Everything);
        }
    };
    Prompt::new("/", "", accept).incremental(restart, move |app| restart(app, "")).ask(app);
}

/// Narrows the type list while the user types, and leaves the best match selected.
fn find_type(app: &mut App) {
    let before = app.work.listing.clone();
    let narrow = |app: &mut App, text: &str| {
        let Workspace { types, document, listing, .. } = &mut app.work;
        types.query = text.to_owned();
        types.rebuild(document.model(), &listing.source);
        if !text.is_empty() {
            navigation::move_cursor(&mut app.work, Pane::Types, Motion::First);
        }
    };
    let unchanged = before.clone();
    let cancel = move |app: &mut App| {
        app.work.listing = before;

        narrow(app, "");
    };
    let accept = move |app: &mut App, text: String| {
        if app.work.types.lines.is_empty() {
            app.warn(format!("no type matches {text}"));
            // The first letters may have matched, and changed the list.
            app.work.listing = unchanged;
        }
        narrow(app, "");
    };
    let steer = |app: &mut App, motion| navigation::move_cursor(&mut app.work, Pane::Types, motion);
    Prompt::new("find type: ", "", accept).incremental(narrow, cancel).steering(steer).ask(app);
}

pub fn ask_for_filter(app: &mut App) {
    let text = match &app.work.listing.source {
        ListSource::Type(name) => format!("{name} where "),
        ListSource::Selection(text) => text.clone(),
        _ => String::new(),
    };
    prompt_for_filter(app, &text);
}

fn prompt_for_filter(app: &mut App, text: &str) {
    Prompt::new("filter: ", text, |app, text| filter(app, &text))
        .completing(completion::in_filter)
        .ask(app);
}

pub fn filter(app: &mut App, text: &str) {
    let text = text.trim();
    let text = text.strip_suffix(" where").unwrap_or(text).to_owned();
    if text.is_empty() {
        return app.work.list(ListSource::All);
    }
    let commands = app.work.document.commands.clone();
    let selection = text.clone();
    let work = move |progress: &Progress| {
        let model = commands.model();
        eval::select(model, &selection, commands.names(), progress).map(|selected| {
            let warning = selected.warning(model);
            let mut rows = selected.rows;
            rows.sort();
            rows.dedup();
            (rows, warning)
        })
    };
    app.jobs.start(Job::new(JobKind::Search, "filtering", Hold::Everything), work, |app, found| {
        match found {
            Ok((rows, warning)) => {
                let found = format!("{}; Esc ends the filter", counted(rows.len(), "instance"));
                match warning {
                    Some(warning) => app.warn(format!("{found}; {warning}")),
                    None => app.say(found),
                }
                app.work.remember();
                app.work.list(ListSource::Selection(text));
                app.work.listing.fill(rows, app.work.document.model());
                app.work.focus = Pane::List;
            }
            Err(error) => {
                app.fail(error);
                prompt_for_filter(app, &text);
            }
        }
    });
}
