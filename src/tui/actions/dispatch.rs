//! From an input to the action that it stands for here and now.

use crate::command::CommandManager;
use crate::model::Row;
use crate::tui::app::{App, Request};
use crate::tui::contexts;
use crate::tui::jobs::JobKind;
use crate::tui::keys::input::{Hit, Input, Key, Pane};
use crate::tui::keys::keymap::{Action, Context, action_for};
use crate::tui::state::panel::Fold;
use crate::tui::state::references::Direction;
use crate::tui::state::start::StartChoice;
use crate::tui::state::workspace::{Stage, Travel};
use crate::tui::stray_typing::Site;
use crate::tui::widgets::cursor::Motion;

use super::create::Composition;
use super::navigation::Access;
use super::opening::{self, Failure};
use super::saving::{self, Save};
use super::target::Target;
use super::{
    change, command_line, create, findings, ids, instance, navigation, palette, panels, parameters,
    picture, properties, record, references, schema, search, table, things, values,
};

pub fn action_of(app: &App, input: &Input) -> Option<Action> {
    match input {
        Input::Key(key) => action_for(&contexts::active(app), *key),
        Input::Wheel(lines, _) => Some(Action::Move(Motion::Lines(*lines))),
        Input::Paste(_) | Input::Click(_) => None,
    }
}

pub fn handle(app: &mut App, input: &Input) {
    let typing = [Context::Picker, Context::Prompt, Context::ValueField, Context::TextArea];
    let is_typing = app.dialogs.last().is_some_and(|dialog| typing.contains(&dialog.contexts()[0]));
    if let Input::Key(key) = input
        && let Some(key) = key.after_escape(is_typing)
    {
        app.waiting.push_front(Input::Key(key));
        return handle(app, &Input::Key(Key::ESCAPE));
    }
    let action = action_of(app, input);
    match action {
        Some(Action::Suspend) => return app.requests.push_back(Request::Suspend),
        Some(Action::Redraw) => return app.requests.push_back(Request::Redraw),
        Some(Action::Stop) if !app.dialogs.is_empty() => {
            return handle(app, &Input::Key(Key::ESCAPE));
        }
        _ => app.message = None,
    }
    let site = site(app);
    if app.stray_typing.drops(input, action, site) {
        if *input != Input::Key(Key::ESCAPE) {
            app.warn(
                "No field is open, so the letters were ignored. Enter on a value opens its field.",
            );
        }
        return;
    }
    match (app.dialogs.pop(), action, input) {
        (Some(dialog), ..) => dialog.handle(app, action, input),
        (None, ..) if app.work.stage == Stage::Blank => at_start(app, action, input),
        (None, _, &Input::Wheel(lines, Some(Pane::Picture))) => {
            picture::steer(app, Action::Magnify(-lines.signum() as i8))
        }
        (None, _, &Input::Wheel(lines, pane)) => {
            let pane = pane.unwrap_or(app.work.focus);
            navigation::move_cursor(&mut app.work, pane, Motion::Lines(lines));
            if matches!(pane, Pane::Types | Pane::List) {
                app.work.follow_selection();
            }
        }
        (None, _, &Input::Click(hit)) => click(app, hit),
        (None, _, Input::Paste(_)) => {
            app.say("pasted text goes into a field or a prompt: open one first")
        }
        (None, Some(action), _) if !awaits_job(app, action, input) => perform(app, action),
        (None, ..) => {}
    }
}

fn site(app: &App) -> Site {
    let work = &app.work;
    if !app.dialogs.is_empty() {
        return Site::Dialog;
    }
    let form = work
        .editors
        .current()
        .filter(|form| work.focus == Pane::Editor && !form.is_view_only && !work.is_read_only());
    let Some(form) = form else { return Site::Pane };
    let is_plain = form.value().is_some_and(|(attributes, line)| {
        line.parent.is_none() && !attributes.is_aggregate(line) && !attributes.takes_reference(line)
    });
    if is_plain { Site::PlainValue } else { Site::Editor }
}

/// Some keys need what a job that holds no other key is still working on.
fn awaits_job(app: &mut App, action: Action, input: &Input) -> bool {
    let form = app
        .work
        .editors
        .current()
        .filter(|form| app.work.focus == Pane::Editor && form.computed.is_none());
    let leaves_values = |motion| {
        motion == Motion::Last
            || motion == Motion::Lines(1)
                && form.is_some_and(|form| form.cursor.index + 1 >= form.len())
    };
    match action {
        Action::Save | Action::Quit | Action::OpenFile | Action::FetchSchema => {
            app.defers(input, JobKind::Save)
        }
        Action::Move(motion) if form.is_some() && leaves_values(motion) => {
            app.defers(input, JobKind::ComputedRows)
        }
        _ => false,
    }
}

fn at_start(app: &mut App, action: Option<Action>, input: &Input) {
    let start = &mut app.start;
    let chosen = match (action, input) {
        (_, &Input::Click(Hit::DialogLine(index))) => index,
        (Some(Action::Accept), _) => start.cursor.index,
        (Some(Action::Move(motion)), _) => return start.cursor.apply(motion, start.choices.len()),
        (Some(action), _) => return perform(app, action),
        (None, _) => return,
    };
    match start.choices.get(chosen).cloned() {
        Some(StartChoice::Recent(path)) => opening::open(app, path, None, Failure::IsShown),
        Some(StartChoice::OpenFile) => perform(app, Action::OpenFile),
        Some(StartChoice::Template(template)) => perform(app, Action::NewFrom(template)),
        Some(StartChoice::NewModel) => perform(app, Action::NewModel),
        None => {}
    }
}

/// A click on the line that is selected already is Enter.
fn click(app: &mut App, hit: Hit) {
    let work = &mut app.work;
    match hit {
        Hit::Pane(pane) => navigation::focus(work, pane),
        Hit::Line(pane, index) if work.focus == pane && work.cursor_in(pane) == Some(index) => {
            app.waiting.push_front(Input::Key(Key::ENTER))
        }
        Hit::Line(pane, index) => {
            navigation::focus(work, pane);
            navigation::move_cursor(work, pane, Motion::To(index));
        }
        Hit::Pinned(position) => {
            if let Some(row) = work.editors.pinned.get(position).map(|form| form.row) {
                work.open(row, None);
            }
        }
        Hit::Key(_) | Hit::DialogLine(_) => {}
    }
}

fn perform(app: &mut App, action: Action) {
    if app.work.focused_table().is_some() && table::perform(app, action) {
        return;
    }
    if app.work.focus == Pane::Properties && properties::perform(app, action) {
        return;
    }
    let pane = app.work.focus;
    let work = &mut app.work;
    match action {
        Action::Move(motion) => navigation::move_cursor(work, pane, motion),
        Action::CyclePanes(step) => navigation::cycle_panes(work, step),
        Action::CycleEditors(step) => navigation::cycle_editors(app, step),
        Action::Zoom => work.is_zoomed = !work.is_zoomed,
        Action::Escape => navigation::escape(app),
        Action::Back => navigation::travel(app, Travel::Back),
        Action::Forward => navigation::travel(app, Travel::Forward),
        Action::GoTo => navigation::ask_for_id(app),
        Action::NextUnfinished => navigation::next_unfinished(app),
        Action::Header => navigation::show_header(work),
        Action::Copy => navigation::copy(app),
        Action::Search => search::start(app),
        Action::SearchAgain(step) => search::again(app, step),
        Action::Filter => search::ask_for_filter(app),
        Action::CommandLine => command_line::ask(app),
        Action::Help => command_line::show_help(app),
        Action::Undo => change::step(app, CommandManager::undo),
        Action::Redo => change::step(app, CommandManager::redo),
        Action::Save => saving::save(app, None, Save { is_forced: false, then: None }),
        Action::Quit => saving::before_leaving(app, saving::quit),
        Action::OpenFile => command_line::open(app, "", false),
        Action::NewModel => command_line::start(app, "", false),
        Action::FetchSchema => schema::fetch_missing(app),
        Action::Describe => schema::describe_selected(app),
        Action::Findings => panels::toggle(app, panels::findings()),
        Action::Explain => findings::explain(app),
        Action::Fix => {
            if ids::is_selected(app) {
                ids::fix(app)
            } else {
                findings::fix(app)
            }
        }
        Action::Outline => panels::toggle(app, panels::outline()),
        Action::Changes => panels::toggle(app, panels::unsaved_changes()),
        Action::Wireframe => picture::toggle(app),
        Action::Overview => navigation::show_overview(work),
        Action::Properties => properties::toggle(app),
        Action::Pmi => panels::toggle(app, panels::pmi()),
        Action::Palette => palette::show(app),
        Action::Table => table::toggle(app),
        Action::NewFrom(template) => opening::start_template(app, template),
        Action::Rename | Action::Colour | Action::Remove | Action::Duplicate | Action::Extract => {
            things::perform(app, action)
        }
        Action::AllTypes => work.types.shows_all = !work.types.shows_all,
        Action::Create => create::create(app, Composition::Simple),
        Action::CreateComplex => create::create(app, Composition::Complex),
        Action::Execute => instance::execute(app),
        Action::ClearNotes => instance::clear_notes(app),
        Action::Stop => match app.jobs.stop_foremost() {
            Some(report) => app.say(report),
            None => app.say("nothing is running; q quits"),
        },
        _ if pane == Pane::Picture => picture::steer(app, action),
        _ if pane == Pane::Editor => in_editor(app, action),
        _ => in_list(app, action),
    }
}

fn in_list(app: &mut App, action: Action) {
    if action == Action::Accept && ids::follow(app) {
        return;
    }
    match (action, &mut app.work.panel) {
        (Action::Accept, _) => navigation::enter(app, Access::Edit),
        (Action::ViewOnly, _) => navigation::enter(app, Access::ViewOnly),
        (Action::Unfold, Some(panel)) => panel.fold(Fold::Open),
        (Action::Fold, Some(panel)) => panel.fold(Fold::Close),
        (Action::Fold, None) => app.work.focus = Pane::Types,
        _ => {
            if let Some(row) = app.work.subject() {
                on_instance(app, action, row);
            }
        }
    }
}

fn in_editor(app: &mut App, action: Action) {
    let is_read_only = app.work.is_read_only();
    let Some(form) = app.work.editors.current_mut() else { return };
    let row = form.row;
    let is_view_only = form.is_view_only;
    match action {
        Action::Accept => values::edit(app),
        Action::Unfold => navigation::unfold(app),
        Action::Fold => navigation::fold(app),
        Action::ViewOnly if is_read_only => app.warn("the file is open read-only"),
        Action::ViewOnly => form.is_view_only = !form.is_view_only,
        Action::Pin => {
            let is_pinned = app.work.editors.toggle_pin();
            app.say(if is_pinned { "pinned: ] and [ return to it" } else { "unpinned" });
        }
        Action::TypeValue => values::type_formula(app),
        Action::AddElement => values::add_element(app),
        Action::CreateAndLink if app.work.model().instance_type_of(row).layout.is_none() => {
            values::add_element(app)
        }
        Action::UseMarked => values::use_marked(app),
        Action::Unset => values::unset(app),
        Action::MoveElement(step) => values::move_element(app, step),
        Action::CreateAndLink => {
            if let Some(target) = Target::under_cursor(app) {
                references::create_and_link(app, target);
            }
        }
        Action::DropParameter => parameters::drop(app),
        Action::InsertParameter => parameters::insert(app),
        Action::Revert => instance::revert(app),
        Action::EditText | Action::EditOutside | Action::ReplicateDeep if is_view_only => {
            app.say("this editor is view only: e lets it edit")
        }
        _ => on_instance(app, action, row),
    }
}

fn on_instance(app: &mut App, action: Action, row: Row) {
    match action {
        Action::Mark => navigation::mark(app, row),
        Action::Constituents => panels::references(app, row, Direction::Constituents),
        Action::Users => panels::references(app, row, Direction::Users),
        Action::Note(intent) => instance::note(app, row, intent),
        Action::Act(intent) => instance::act(app, row, intent),
        Action::ReplicateDeep => instance::replicate(app, row, true),
        Action::EditText if change::is_allowed(app) => record::edit_here(app, row),
        Action::EditOutside if change::is_allowed(app) => record::edit_outside(app, row),
        _ => {}
    }
}
