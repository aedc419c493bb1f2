//! Opening the properties pane, and changing what it shows.

use std::sync::OnceLock;

use crate::model::{InstanceManager, Row};
use crate::part21::Value;
use crate::product::facts::{Describer, Edit, FactLine};
use crate::product::ifc::Object;
use crate::product::ifc::usual::usual_properties;
use crate::progress::Progress;
use crate::text::{counted, thousands};
use crate::tui::app::App;
use crate::tui::dialogs::entry::{Entry, Placement};
use crate::tui::dialogs::picker::{Choice, Picker, narrowed};
use crate::tui::keys::input::Pane;
use crate::tui::keys::keymap::Action;
use crate::tui::state::panel::{Fold, Panel};
use crate::tui::state::properties::Properties;

use super::{change, language, navigation, things};

/// So many instances of the same type are asked which properties they have.
const MOST_PEERS: usize = 2000;

/// Opens the pane or goes to it; from there, closes it.
pub fn toggle(app: &mut App) {
    if app.work.focus == Pane::Properties {
        app.work.properties = None;
        app.work.focus = Pane::List;
    } else {
        show(app);
    }
}

pub fn show(app: &mut App) {
    if app.work.editors.current().is_none() {
        return app.say("select an element, a part or a face first: o lists them");
    }
    app.work.overview = None;
    app.work.properties.get_or_insert_with(|| Panel::new("Properties", Properties));
    navigation::focus(&mut app.work, Pane::Properties);
}

/// Returns whether the action is one of this pane's.
pub fn perform(app: &mut App, action: Action) -> bool {
    let Some(subject) = app.work.subject() else { return false };
    let Some(panel) = &mut app.work.properties else { return false };
    let line = panel.selected().and_then(|node| node.attached::<FactLine>()).cloned();
    match (action, line) {
        (Action::Accept, Some(FactLine { edit: Some(edit), value, .. })) => {
            ask_for_value(app, &[subject], edit, &value, Placement::InPlace)
        }
        (Action::Accept | Action::Unfold, Some(line)) => app.work.open(line.row, None),
        (Action::Accept, None) => panel.toggle_selected(),
        (Action::Unfold, None) => panel.fold(Fold::Open),
        (Action::Fold, _) => panel.fold(Fold::Close),
        (Action::Unset, Some(FactLine { edit: Some(edit @ Edit::Property { .. }), .. })) => {
            language::run(app, edit.command(&things::selection_text(app, &[subject]), ""))
        }
        (Action::Unset, _) => app.say("only a property can be removed"),
        (Action::Create, _) => add(app, subject),
        _ => return false,
    }
    true
}

/// What a field for the value starts with.
fn typed_form(value: &Value) -> String {
    match value {
        Value::Unset => String::new(),
        Value::String(text) => text.clone(),
        other => format!("{other:#}"),
    }
}

pub fn ask_for_value(app: &mut App, rows: &[Row], edit: Edit, now: &Value, placement: Placement) {
    if !change::is_allowed(app) {
        return;
    }
    let selection = things::selection_text(app, rows);
    let subject = match rows.len() {
        1 => selection.clone(),
        count => counted(count, "instance"),
    };
    let (title, advice) = match &edit {
        Edit::Name => (format!("Rename {subject}"), "the name that viewers show"),
        Edit::Colour => (format!("Colour of {subject}"), "#rrggbb, such as #cc3300"),
        Edit::Property { set, name, is_text: true } => {
            (format!("{subject}.{set}.{name}"), "plain text; leave it empty to remove the property")
        }
        Edit::Property { set, name, .. } => {
            (format!("{subject}.{set}.{name}"), "a number in the file's unit, true, false, or text")
        }
    };
    if let Value::Enumeration(item) = now
        && ["T", "F"].contains(&item.as_str())
    {
        let choices = [("true", item == "T"), ("false", item == "F")]
            .map(|(word, is_current)| Choice::new(word, word).current_if(is_current));
        return Picker::among(app, title, choices.into(), move |app, word| {
            language::run(app, edit.command(&selection, word))
        });
    }
    let submit = move |app: &mut App, text: String, refuse| {
        language::attempt(app, edit.command(&selection, &text), refuse)
    };
    Entry::new(title, placement, &typed_form(now), submit).advising(advice).open(app);
}

/// A property to add, with a value of the sort that it takes.
#[derive(Clone)]
struct Addition {
    set: String,
    name: String,
    like: Value,
}

fn add(app: &mut App, row: Row) {
    if !change::is_allowed(app) {
        return;
    }
    let model = app.work.model().clone();
    let offers = OnceLock::new();
    let search = move |query: &str, _: &Progress| {
        let mut found = narrowed(offers.get_or_init(|| additions(&model, row)), query);
        found.extend(typed_addition(query));
        found
    };
    let title = "Add a property: choose one, or type Set.Name";
    Picker::open(app, title, search, move |app, Addition { set, name, like }| {
        let edit = Edit::Property { set, name, is_text: like.as_str().is_some() };
        let now = if matches!(like, Value::Enumeration(_)) { like } else { Value::Unset };
        ask_for_value(app, &[row], edit, &now, Placement::OneLineBox);
    });
}

fn typed_addition(query: &str) -> Option<Choice<Addition>> {
    let (set, name) = query.split_once('.')?;
    let [set, name] = [set, name].map(|text| text.trim().to_owned());
    if set.is_empty() || name.is_empty() {
        return None;
    }
    let text = format!("+ a new property {name} in {set}");
    Some(Choice::detour(Addition { set, name, like: Value::Unset }, text))
}

/// What the instance lacks: of the usual properties, then of those that others of its type have.
fn additions(model: &InstanceManager, row: Row) -> Vec<Choice<Addition>> {
    let Ok(describer) = Describer::new(model) else { return Vec::new() };
    let mut choices: Vec<Choice<Addition>> = Vec::new();
    let mut offer = |addition: Addition, aside: String| {
        let text = format!("{}.{}", addition.set, addition.name);
        let is_missing = describer.property(row, &addition.set, &addition.name).is_none();
        if is_missing && choices.iter().all(|choice| choice.text != text) {
            choices.push(Choice::new(addition, text).aside(aside));
        }
    };
    for usual in usual_properties(Object::new(model, row)) {
        let like = if usual.is_boolean { Value::Enumeration("T".into()) } else { "".into() };
        offer(Addition { set: usual.set.into(), name: usual.name.into(), like }, "usual".into());
    }
    let peers: Vec<Row> =
        model.rows_of_instance_type(model.instance_type_id(row)).take(MOST_PEERS).collect();
    // The answer is kept for later keys, so it must not be cut short by this one's job.
    for present in describer.present(&peers, &Progress::default()).unwrap_or_default() {
        let aside = format!("{} have it", thousands(present.count));
        offer(Addition { set: present.set, name: present.name, like: Value::Unset }, aside);
    }
    choices
}
