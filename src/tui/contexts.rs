//! Which keys apply here and now, and which of them are worth a hint.

use crate::order::Reorder;
use crate::product::kind::NodeLayout;

use super::app::App;
use super::jobs::JobKind;
use super::keys::input::Pane;
use super::keys::keymap::{Action, Binding, Context, Hint, bindings};
use super::state::findings::Chosen;
use super::state::form::{EditorRow, Form};
use super::state::listing::ListSource;
use super::state::workspace::{Stage, Workspace};

/// The way to everything else, so their hints are never crowded out.
const ALWAYS_HINTED: [Action; 4] =
    [Action::Outline, Action::Findings, Action::Palette, Action::Help];

pub fn active(app: &App) -> Vec<Context> {
    let work = &app.work;
    if let Some(dialog) = app.dialogs.last() {
        return [&[Context::Always], dialog.contexts()].concat();
    }
    if work.stage == Stage::Blank {
        return vec![Context::Start, Context::Moving, Context::Always];
    }
    let mut contexts = match work.focus {
        Pane::Types => vec![Context::Types],
        Pane::List => in_list(work),
        Pane::Editor => work.editors.current().map_or(Vec::new(), |form| in_editor(work, form)),
        Pane::Properties => vec![Context::Properties, Context::Thing, Context::Instance],
        Pane::Picture => vec![Context::Picture],
    };
    contexts.extend([Context::Everywhere, Context::Moving, Context::Always]);
    contexts
}

fn in_list(work: &Workspace) -> Vec<Context> {
    let mut contexts = match &work.panel {
        Some(panel) => panel.contents.context().into_iter().chain([Context::Panel]).collect(),
        None if work.table.is_some() => vec![Context::Table],
        None => vec![Context::Instances],
    };
    contexts.extend([Context::Thing, Context::Instance]);
    contexts
}

fn in_editor(work: &Workspace, form: &Form) -> Vec<Context> {
    let mut contexts = Vec::new();
    let is_editable = !form.is_view_only && !work.is_read_only();
    if is_editable
        && !work.model().is_deleted(form.row)
        && let Some((attributes, line)) = form.value()
    {
        if line.parent.is_none() && form.computed.as_ref().is_some_and(|rows| rows.is_miscounted) {
            contexts.push(Context::Miscounted);
        }
        let takes_reference = attributes.takes_reference(line) && !attributes.is_derived(line);
        // In an empty element `a` fills the reference; in a filled one it adds the next element.
        if takes_reference && attributes.is_unset(line) {
            contexts.push(Context::Reference);
        }
        if line.parent.is_some() {
            contexts.push(Context::Element);
        }
        if takes_reference {
            contexts.push(Context::Reference);
        }
        contexts.push(Context::Value);
        if attributes.is_aggregate(line) {
            contexts.push(Context::Aggregate);
        }
    }
    match form.editor_row() {
        Some(row) if row.target().is_some() => contexts.push(Context::Link),
        Some(EditorRow::Computed(row)) if !row.elements.is_empty() && !form.is_open(row) => {
            contexts.push(Context::Inverse)
        }
        _ => {}
    }
    if is_editable {
        contexts.extend([Context::Editor, Context::Thing]);
    }
    contexts.extend([Context::Viewer, Context::Instance]);
    contexts
}

/// Whether the action would do anything.
fn applies(app: &App, action: Action) -> bool {
    if action == Action::Stop {
        return app.jobs.holds_noticeably();
    }
    if let Some(dialog) = app.dialogs.last() {
        return dialog.offers(action);
    }
    let work = &app.work;
    if work.stage == Stage::Blank {
        return true;
    }
    let model = work.model();
    let form = work.editors.current();
    let value = form.and_then(Form::value);
    match action {
        Action::Accept | Action::Search | Action::Filter => {
            work.focus != Pane::List || work.panel.is_some() || work.listing.len() > 0
        }
        Action::Create
        | Action::CreateComplex
        | Action::Note(_)
        | Action::EditText
        | Action::EditOutside
        | Action::ReplicateDeep => !work.is_read_only(),
        Action::Rename | Action::Colour | Action::Remove | Action::Duplicate => {
            !work.is_read_only() && work.subject().is_some()
        }
        Action::Execute | Action::ClearNotes => !model.intended().is_empty(),
        Action::Unset if work.focus == Pane::Editor => value
            .is_some_and(|(attributes, line)| line.parent.is_some() || !attributes.is_unset(line)),
        Action::CreateAndLink => model.registry().is_some(),
        Action::AddElement => {
            let has_elements = value.is_some_and(|(attributes, line)| {
                line.parent.is_some() || attributes.is_aggregate(line)
            });
            has_elements
                || form.is_some_and(|form| model.instance_type_of(form.row).layout.is_none())
        }
        Action::Explain => Chosen::selected(work).is_some(),
        Action::Fix => !work.is_read_only() && Chosen::selected(work).is_some(),
        Action::UseMarked => work.marked.is_some(),
        Action::Unfold if work.focus == Pane::Editor => value.is_none_or(|(attributes, line)| {
            line.elements != Some(0) && !line.is_open && !attributes.is_unset(line)
        }),
        Action::SearchAgain(_) => app.search.is_some(),
        Action::FetchSchema => {
            work.document.schema.fetchable.is_some() && !app.jobs.is_running(JobKind::Schema)
        }
        Action::Undo => !work.document.commands.history().done.is_empty(),
        Action::Redo => !work.document.commands.history().undone.is_empty(),
        Action::Back => work.can_go_back(),
        Action::CycleEditors(_) => !work.editors.pinned.is_empty(),
        Action::NextUnfinished => !model.unfinished().is_empty(),
        Action::Properties | Action::Pmi | Action::Wireframe => work.has_product,
        _ => true,
    }
}

/// For an action that applies.
fn is_worth_a_hint(app: &App, action: Action) -> bool {
    let work = &app.work;
    if !app.dialogs.is_empty() || work.stage == Stage::Blank {
        return true;
    }
    let form = work.editors.current();
    let is_filling_in = work.focus == Pane::Editor
        && form.is_some_and(|form| work.model().unfinished().contains(&form.row));
    match action {
        Action::EditText => {
            form.and_then(|form| form.computed.as_ref()).is_some_and(|rows| rows.damage.is_some())
        }
        Action::Fix => Chosen::selected(work).is_some_and(|chosen| chosen.has_fix(work.model())),
        Action::ViewOnly => form.is_some_and(|form| form.is_view_only) && !work.is_read_only(),
        Action::Save => work.is_modified() && !is_filling_in,
        Action::Rename | Action::Colour | Action::Properties if work.focused_table().is_some() => {
            false
        }
        Action::Rename | Action::Colour | Action::Remove | Action::Duplicate | Action::Extract => {
            shows_things(work)
        }
        // With a stand-in most work needs no download, and many users can make none.
        Action::FetchSchema => work.overview.is_some() || work.model().registry().is_none(),
        // A face or a solid cannot be given a property.
        Action::Create if work.focus == Pane::Properties => form.is_some_and(|form| {
            !NodeLayout::of(work.model().instance_type_of(form.row)).kind.is_geometry()
        }),
        Action::Pmi => work.has_pmi,
        Action::Table if work.focus == Pane::Types => work.listing.source != ListSource::All,
        Action::Table => work.focus == Pane::List,
        Action::Back
        | Action::NextUnfinished
        | Action::CyclePanes(_)
        | Action::Quit
        | Action::Properties
        | Action::Wireframe => !is_filling_in,
        _ => true,
    }
}

/// Whether the pane is one in which the user thinks of walls and parts, not of records.
fn shows_things(work: &Workspace) -> bool {
    match (work.focus, &work.panel) {
        (Pane::Properties, _) => true,
        (Pane::List, Some(panel)) => panel.contents.lists_things(),
        (Pane::List, None) => work.table.as_ref().is_some_and(|table| !table.picked.is_empty()),
        _ => false,
    }
}

/// The bindings that apply, each with its first key that no earlier context takes.
pub fn available(app: &App) -> Vec<(&'static Binding, &'static str)> {
    let mut taken = Vec::new();
    let mut available: Vec<(&Binding, &str)> = Vec::new();
    for binding in bindings(&active(app)) {
        let free_key = binding.keys.split(' ').find(|key| !taken.contains(key));
        taken.extend(binding.keys.split(' '));
        if let Some(key) = free_key
            && applies(app, binding.action)
        {
            available.push((binding, key));
        }
    }
    available
}

#[derive(Default)]
pub struct Hints {
    /// The most useful first. As many are shown as fit.
    pub ranked: Vec<Hint>,
    /// Always shown, at the end.
    pub fixed: Vec<Hint>,
}

pub fn hints(app: &App) -> Hints {
    let mut hinted = Vec::new();
    for (binding, key) in available(app) {
        if let Some((rank, label)) = binding.hint
            && key == binding.first_key()
            && is_worth_a_hint(app, binding.action)
        {
            hinted.push((rank, binding.action, (key.to_owned(), label.to_owned())));
        }
    }
    hinted.order_by_key(|(rank, ..)| *rank);
    let own = app.dialogs.last().map(|dialog| dialog.own_hints()).unwrap_or_default();
    let mut hints = Hints { ranked: own, fixed: Vec::new() };
    for (_, action, hint) in hinted {
        if ALWAYS_HINTED.contains(&action) {
            hints.fixed.push(hint);
        } else {
            hints.ranked.push(hint);
        }
    }
    hints
}
