//! Which keys apply here and now, and which of them are worth a hint.

use super::app::App;
use super::jobs::JobKind;
use super::keys::input::Pane;
use super::keys::keymap::{Action, Context, Hint, bindings};
use super::state::form::{EditorRow, Form};
use super::state::workspace::{Stage, Workspace};

pub fn active(app: &App) -> Vec<Context> {
    let work = &app.work;
    let mut contexts = match (app.dialogs.last(), work.focus) {
        (Some(dialog), _) => return [&[Context::Always], dialog.contexts()].concat(),
        _ if work.stage == Stage::Blank => {
            return vec![Context::Start, Context::Moving, Context::Always];
        }
        (_, Pane::Types) => vec![Context::Types],
        (_, Pane::List) => {
            vec![
                if work.panel.is_some() { Context::Panel } else { Context::Instances },
                Context::Instance,
            ]
        }
        (_, Pane::Editor) => {
            work.editors.current().map(|form| in_editor(work, form)).unwrap_or_default()
        }
        (_, Pane::Picture) => vec![Context::Picture],
    };
    contexts.extend([Context::Everywhere, Context::Moving, Context::Always]);
    contexts
}

fn in_editor(work: &Workspace, form: &Form) -> Vec<Context> {
    let mut contexts = Vec::new();
    let is_editable = !form.is_view_only && !work.is_read_only();
    if let Some((attributes, line)) =
        form.value().filter(|_| is_editable && !work.model().is_deleted(form.row))
    {
        let takes_reference = attributes.takes_reference(line) && !attributes.is_derived(line);
        contexts
            .extend((takes_reference && attributes.is_unset(line)).then_some(Context::Reference));
        contexts.extend(line.parent.map(|_| Context::Element));
        contexts.extend(takes_reference.then_some(Context::Reference));
        contexts.push(Context::Value);
        contexts.extend(attributes.is_aggregate(line).then_some(Context::Aggregate));
    }
    contexts.extend(form.editor_row().and_then(EditorRow::target).map(|_| Context::Link));
    contexts.extend(is_editable.then_some(Context::Editor));
    contexts.extend([Context::Viewer, Context::Instance]);
    contexts
}

fn is_worth_a_hint(app: &App, action: Action) -> bool {
    let work = &app.work;
    let model = app.work.model();
    let form = work.editors.current();
    let is_filling_in = work.focus == Pane::Editor
        && form.is_some_and(|form| model.unfinished().contains(&form.row));
    let has_lines = work.focus != Pane::List || work.panel.is_some() || work.listing.len() > 0;
    match action {
        Action::Stop => app.jobs.holds_noticeably(),
        _ if !app.dialogs.is_empty() || work.stage == Stage::Blank => {
            app.dialogs.last().is_none_or(|dialog| dialog.offers(action))
        }
        Action::Accept | Action::Search | Action::Filter => has_lines,
        Action::Create | Action::Note(_) => !work.is_read_only(),
        Action::Execute | Action::ClearNotes => !model.intended().is_empty(),
        Action::Unset => form
            .and_then(Form::value)
            .is_some_and(|(attributes, line)| line.parent.is_some() || !attributes.is_unset(line)),
        Action::EditText => {
            !work.is_read_only()
                && form
                    .and_then(|form| form.computed.as_ref())
                    .is_some_and(|computed| computed.damage.is_some())
        }
        Action::CreateAndLink => model.registry().is_some(),
        Action::AddElement => form.is_some_and(|form| {
            let has_elements = form.value().is_some_and(|(attributes, line)| {
                line.parent.is_some() || attributes.is_aggregate(line)
            });
            has_elements || model.instance_type_of(form.row).layout.is_none()
        }),
        Action::UseMarked => work.marked.is_some(),
        Action::ViewOnly => form.is_some_and(|form| form.is_view_only) && !work.is_read_only(),
        Action::Unfold if work.focus == Pane::Editor => {
            form.and_then(Form::value).is_none_or(|(attributes, line)| {
                line.elements != Some(0) && !line.is_open && !attributes.is_unset(line)
            })
        }
        Action::SearchAgain(_) => app.search.is_some(),
        Action::FetchSchema => {
            work.document.schema.fetchable.is_some() && !app.jobs.is_running(JobKind::Schema)
        }
        Action::Save => work.is_modified() && !is_filling_in,
        Action::Undo => !work.document.commands.history().done.is_empty(),
        Action::Back => work.can_go_back() && !is_filling_in,
        Action::CycleEditors(_) => !work.editors.pinned.is_empty(),
        Action::NextUnfinished => !model.unfinished().is_empty() && !is_filling_in,
        Action::Findings => {
            work.checked.as_ref().is_some_and(|checked| !checked.report.findings.is_empty())
        }
        Action::CyclePanes(_) | Action::Quit => !is_filling_in,
        _ => true,
    }
}

/// Keys with their labels, the most useful first; and apart from them, the key for help.
pub fn hints(app: &App) -> (Vec<Hint>, Option<Hint>) {
    let contexts = active(app);
    let mut taken = Vec::new();
    let mut ranked = Vec::new();
    for binding in bindings(&contexts) {
        let is_shadowed = taken.contains(&binding.first_key());
        taken.extend(binding.keys.split(' '));
        if let Some((rank, label)) =
            binding.hint.filter(|_| !is_shadowed && is_worth_a_hint(app, binding.action))
        {
            ranked.push((rank, binding.action, (binding.first_key().to_owned(), label.to_owned())));
        }
    }
    ranked.sort_by_key(|(rank, ..)| *rank);
    let help = ranked.pop_if(|(_, action, _)| *action == Action::Help).map(|(.., hint)| hint);
    let own = app.dialogs.last().map(|dialog| dialog.own_hints()).unwrap_or_default();
    (own.into_iter().chain(ranked.into_iter().map(|(.., hint)| hint)).collect(), help)
}
