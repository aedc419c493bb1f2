//! The way in for each kind of value, and changing an aggregate element by element.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::command::{CommandManager, Transaction, is_name_character, type_at};
use crate::model::{InstanceManager, Place};
use crate::order::Reorder;
use crate::part21::{Form, Parameter, Value};
use crate::progress::Progress;
use crate::registry::{Registry, Type, TypeId};
use crate::registry::{Resolved, resolve};
use crate::text::shortened;
use crate::tui::app::App;
use crate::tui::dialogs::entry::{Entry, Placement, Refuse};
use crate::tui::dialogs::picker::{Choice, Picker, narrowed};
use crate::tui::widgets::field::LONGEST_TEXT;

use super::target::Target;
use super::{change, references};

/// A longer row of numbers is edited element by element.
const LONGEST_ROW_OF_NUMBERS: usize = 200;

const ILLEGIBLE: &str =
    "this record's syntax is broken, so its values cannot be told apart: T repairs it as text";

/// How typed text becomes a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum InputSyntax {
    /// As it is, with nothing to escape.
    Text,
    /// Part 21, or an EXPRESS expression.
    Formula,
    /// Formulas between commas; those without spaces in them, between spaces too.
    Numbers,
    Hexadecimal,
}

impl InputSyntax {
    fn shown(self, parameter: Parameter<'_>, model: &InstanceManager) -> String {
        let written = || parameter.readable(model.encoding(), LONGEST_TEXT + 1);
        match (self, parameter.form()) {
            (_, Form::Unset) => String::new(),
            (Self::Text, _) => parameter.string(model.encoding()).map_or_else(written, Into::into),
            (Self::Numbers, _) => written().trim_matches(['(', ')']).replace(',', ", "),
            (Self::Hexadecimal, _) => written().trim_matches('"').to_owned(),
            (Self::Formula, _) if parameter.text.contains(&b'\'') => {
                parameter.value(model.encoding()).to_string()
            }
            (Self::Formula, _) => written(),
        }
    }

    /// The text as a VALUE of the command language; None where it is the value itself.
    fn formula(self, text: &str) -> Option<String> {
        let text = text.trim();
        Some(match self {
            Self::Text => return None,
            _ if text.is_empty() => Value::Unset.to_string(),
            Self::Numbers if words(text).all(stands_alone) => {
                format!("({})", words(text).collect::<Vec<_>>().join(","))
            }
            Self::Numbers if !text.starts_with(['(', '[', '$']) => format!("({text})"),
            Self::Hexadecimal if text.chars().all(|digit| digit.is_ascii_hexdigit()) => {
                Value::Binary(text.to_ascii_uppercase()).to_string()
            }
            _ => text.to_owned(),
        })
    }

    fn advice(self) -> &'static str {
        match self {
            Self::Text => "plain text: no quotes, nothing to escape",
            Self::Formula => "a value, or an expression such as 25.4 * 3",
            Self::Numbers => "numbers with commas or spaces between them",
            Self::Hexadecimal => "hexadecimal digits; the first counts the unused leading bits",
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| character == ',' || character.is_whitespace())
        .filter(|word| !word.is_empty())
}

/// Whether a word is a number or a whole calculation, and no part of a longer one.
fn stands_alone(word: &str) -> bool {
    let is_numeric = |character: char| character.is_ascii_digit() || character == '.';
    word.trim_start_matches(['+', '-']).starts_with(is_numeric)
        && word.ends_with(is_numeric)
        && !word.contains(['(', '['])
}

fn current<'m>(model: &'m InstanceManager, target: &Target) -> Option<Parameter<'m>> {
    model.instance(target.row).parameter_at(&target.place).filter(|_| !target.is_insertion)
}

/// Enter on a value.
pub fn edit(app: &mut App) {
    let Some((target, (attributes, line))) =
        Target::under_cursor(app).zip(app.work.editors.current().and_then(|form| form.value()))
    else {
        return;
    };
    if !attributes.instance().is_legible() {
        return app.warn(ILLEGIBLE);
    }
    if attributes.is_derived(line) {
        let is_in_order = attributes
            .parameter(line)
            .is_some_and(|parameter| matches!(parameter.form(), Form::Derived));
        let name = attributes.name(line);
        return if is_in_order {
            app.say(format!("{name} is derived: it follows from other values"))
        } else {
            target.put(app, Value::Derived)
        };
    }
    ask(app, target);
}

pub fn ask(app: &mut App, target: Target) {
    let model = app.work.model().clone();
    let instance = model.instance(target.row);
    match instance.instance_type.registry.as_ref().zip(type_at(&instance, &target.place)) {
        Some((registry, ty)) if !matches!(resolve(registry, ty), Resolved::Plain(Type::Any)) => {
            ask_for(app, target, registry, resolve(registry, ty))
        }
        _ => match current(&model, &target).map(Parameter::form) {
            Some(Form::String) => type_in(app, target, InputSyntax::Text),
            Some(Form::Reference(_)) => references::pick(app, target),
            _ => type_in(app, target, InputSyntax::Formula),
        },
    }
}

fn ask_for(app: &mut App, target: Target, registry: &Arc<Registry>, wanted: Resolved<'_>) {
    let truths = [("T", "true"), ("F", "false"), ("U", "unknown")];
    match wanted {
        Resolved::Plain(Type::String(_)) => type_in(app, target, InputSyntax::Text),
        Resolved::Plain(Type::Binary(_)) => type_in(app, target, InputSyntax::Hexadecimal),
        Resolved::Plain(Type::Boolean) => pick_item(app, target, truths[..2].iter().copied()),
        Resolved::Plain(Type::Logical) => pick_item(app, target, truths.into_iter()),
        Resolved::Enumeration([]) => pick_item_in_use(app, target),
        Resolved::Enumeration(items) => {
            pick_item(app, target, items.iter().map(|item| (&**item, &**item)))
        }
        Resolved::Plain(Type::Entity(_)) => references::pick(app, target),
        Resolved::Select(select) if registry.select_members(select).types.is_empty() => {
            references::pick(app, target)
        }
        Resolved::Select(select) => pick_member(app, target, registry.clone(), select),
        Resolved::Plain(Type::Aggregate(aggregate)) => {
            let is_numeric = matches!(
                resolve(registry, &aggregate.element),
                Resolved::Plain(Type::Integer | Type::Real | Type::Number)
            );
            let is_short = current(app.work.model(), &target)
                .is_none_or(|parameter| parameter.text.len() <= LONGEST_ROW_OF_NUMBERS);
            if is_numeric && is_short {
                type_in(app, target, InputSyntax::Numbers)
            } else {
                enter_aggregate(app, target)
            }
        }
        Resolved::Plain(_) => type_in(app, target, InputSyntax::Formula),
    }
}

/// Shows or hides the elements, or if there are none, asks for the first.
fn enter_aggregate(app: &mut App, target: Target) {
    if target.is_insertion
        || target.type_name.is_some() && typed_value(app.work.model(), &target).is_none()
    {
        let label = format!("add {}", target.name(app.work.model()));
        let first = target.new_element(0);
        return change::transact(
            app,
            label,
            move |transaction| target.apply(transaction, Value::List(Vec::new())),
            |app, ()| ask(app, first),
        );
    }
    if app.work.focused_table().is_some() {
        return app.work.open(target.row, Some(target.place.field));
    }
    let Some(form) = app.work.editors.showing(target.row) else { return };
    match form.value().map(|(_, line)| (line.elements, line.is_open)) {
        Some((Some(1..), is_open)) => {
            form.folds.insert(target.place, !is_open);
        }
        _ => ask(app, target.new_element(0)),
    }
}

/// What is at the target, without its type's name; nothing if the user has chosen another type.
fn typed_value<'m>(model: &'m InstanceManager, target: &Target) -> Option<Parameter<'m>> {
    let parameter = current(model, target)?;
    match (&target.type_name, parameter.form()) {
        (None, _) => Some(parameter),
        (Some(chosen), Form::Typed(name, inside))
            if chosen.as_bytes().eq_ignore_ascii_case(name) =>
        {
            Some(inside)
        }
        (Some(_), _) => None,
    }
}

/// `items` are as written and as shown.
fn pick_item<'i>(app: &mut App, target: Target, items: impl Iterator<Item = (&'i str, &'i str)>) {
    let now = typed_value(app.work.model(), &target).map(Parameter::form);
    let choice = |(written, shown): (&str, &str)| {
        let is_current = matches!(now, Some(Form::Enumeration(item)) if item.eq_ignore_ascii_case(written.as_bytes()));
        let value = Value::Enumeration(written.to_ascii_uppercase());
        Choice::new(value, shown).current_if(is_current).aside(if is_current {
            "current"
        } else {
            ""
        })
    };
    let title = target.name(app.work.model());
    let choices = items.map(choice).collect();
    Picker::among(app, title, choices, |app, value| target.put(app, value));
}

/// A stand-in that has only names knows no items. Those that other instances use are offered, and
/// any word that is typed.
fn pick_item_in_use(app: &mut App, target: Target) {
    const MOST_ASKED: usize = 2000;
    let model = app.work.model();
    let item_of = |row| match model.instance(row).parameter_at(&target.place)?.untyped().form() {
        Form::Enumeration(item) => Some(String::from_utf8_lossy(item).to_ascii_uppercase()),
        _ => None,
    };
    let peers = model.rows_of_instance_type(model.instance_type_id(target.row)).take(MOST_ASKED);
    let items: BTreeSet<String> = peers.filter_map(item_of).collect();
    let now = item_of(target.row);
    let choice = |item: &String| {
        Choice::new(item.clone(), item).aside("in use").current_if(now.as_ref() == Some(item))
    };
    let choices: Vec<_> = items.iter().map(choice).collect();
    let search = move |query: &str, _: &Progress| {
        let mut found = narrowed(&choices, query);
        let typed = query.trim().trim_matches('.').to_ascii_uppercase();
        if !typed.is_empty() && typed.chars().all(is_name_character) && !items.contains(&typed) {
            found.push(
                Choice::detour(typed.clone(), typed)
                    .aside("only the full schema can tell if it is valid"),
            );
        }
        found
    };
    let title = format!("{}: choose or type an item", target.name(model));
    Picker::open(app, title, search, |app, item| target.put(app, Value::Enumeration(item)));
}

/// The type of a value in a select, then the value.
fn pick_member(app: &mut App, target: Target, registry: Arc<Registry>, select: TypeId) {
    let model = app.work.model();
    let neighbour =
        target.place.parent().map(|(outer, position)| outer.element(position.saturating_sub(1)));
    let like = current(model, &target)
        .or_else(|| model.instance(target.row).parameter_at(&neighbour?))
        .map(Parameter::form);
    let members = registry.select_members(select);
    let choice = |&member: &TypeId| {
        let name = &registry.defined_type(member).name;
        let is_current = matches!(like, Some(Form::Typed(written, _)) if written.eq_ignore_ascii_case(name.as_bytes()));
        let sort = if let Resolved::Plain(ty) = Resolved::of_defined(&registry, member) {
            registry.type_text(ty)
        } else {
            "ENUMERATION".into()
        };
        Choice::new(Some(member), &**name).aside(sort).current_if(is_current)
    };
    let mut choices: Vec<_> = members.types.iter().map(choice).collect();
    choices.order_by_key(|choice| choice.text.to_ascii_lowercase());
    if !members.entities.is_empty() {
        choices.insert(0, Choice::detour(None, "an instance"));
    }
    let title = format!("{}: which type of value?", target.name(model));
    Picker::among(app, title, choices, move |app, member| match member {
        Some(member) => {
            let type_name = Some(registry.defined_type(member).name.to_string());
            ask_for(
                app,
                Target { type_name, ..target },
                &registry,
                Resolved::of_defined(&registry, member),
            );
        }
        None => references::pick(app, target),
    });
}

pub fn type_formula(app: &mut App) {
    if let Some(target) = Target::under_cursor(app) {
        type_in(app, target, InputSyntax::Formula);
    }
}

fn type_in(app: &mut App, target: Target, syntax: InputSyntax) {
    let model = app.work.model();
    let draft = model
        .marks(target.row)
        .drafts
        .iter()
        .find(|draft| draft.place == target.place && !target.is_insertion);
    let shown = || {
        typed_value(model, &target)
            .map(|parameter| syntax.shown(parameter, model))
            .unwrap_or_default()
    };
    let text = draft.map_or_else(shown, |draft| draft.text.clone());
    if text.len() > LONGEST_TEXT {
        return app.warn("this value is too long for a field: edit its elements, or press E for the record in $EDITOR");
    }
    let name = target.name(model);
    let title = target
        .type_name
        .as_ref()
        .map_or_else(|| name.clone(), |type_name| format!("{name}: {type_name}"));
    let advice = target
        .type_name
        .as_ref()
        .map_or_else(|| syntax.advice().to_owned(), |name| format!("{name}: {}", syntax.advice()));
    let row = target.row;
    let place = target.place.clone();
    let is_insertion = target.is_insertion;
    let submit = move |app: &mut App, text: String, refuse: Refuse| {
        let row = target.row;
        let place = target.place.clone();
        let compute = move |commands: &CommandManager| match syntax.formula(&text) {
            Some(formula) => commands.evaluate(&formula, row, &place),
            None => Ok(Value::String(text)),
        };
        target.clone().put_computed(app, compute, refuse);
    };
    let entry = Entry::new(
        title,
        if is_insertion { Placement::OneLineBox } else { Placement::InPlace },
        &text,
        submit,
    )
    .advising(advice);
    let keep = move |app: &mut App, text: String| {
        let message = format!("kept \"{}\" as a draft of {name}", shortened(&text, 30));
        let draft = Some(text).filter(|text| !text.is_empty());
        change::transact(
            app,
            format!("draft {name}"),
            move |transaction| transaction.keep_draft(row, &place, draft),
            |app, ()| app.say(message),
        );
    };
    if is_insertion { entry.open(app) } else { entry.keeping_drafts(keep).open(app) }
}

/// After the element under the cursor, or at the end of the aggregate there. Without a schema, a
/// parameter.
fn place_for_addition(app: &App) -> Option<Target> {
    let form = app.work.editors.current()?;
    let at = |place| Target { row: form.row, place, is_insertion: false, type_name: None };
    if let Some((attributes, line)) = form.value() {
        match attributes.place(line).parent() {
            Some((outer, position)) => return Some(at(outer).new_element(position + 1)),
            None if attributes.is_aggregate(line) => {
                return Some(at(attributes.place(line)).new_element(line.elements.unwrap_or(0)));
            }
            None => {}
        }
    }
    let instance = app.work.model().instance(form.row);
    if instance.instance_type.layout.is_some() {
        return None;
    }
    Some(at(Place::field(instance.fields().len())))
}

pub fn add_element(app: &mut App) {
    match place_for_addition(app) {
        Some(target) if target.is_insertion => ask(app, target),
        Some(target) => {
            let title = target.name(app.work.model());
            let submit = move |app: &mut App, text: String, refuse| {
                let row = target.row;
                let place = target.place.clone();
                target.clone().put_computed(
                    app,
                    move |commands| commands.evaluate(&text, row, &place),
                    refuse,
                );
            };
            Entry::new(title, Placement::OneLineBox, "", submit)
                .advising(InputSyntax::Formula.advice())
                .open(app);
        }
        None => app
            .say("a adds to an aggregate, or creates an instance for a reference; this is neither"),
    }
}

/// On an aggregate the marked instance is added; on a reference it takes the old one's place.
pub fn use_marked(app: &mut App) {
    let on_aggregate = app
        .work
        .editors
        .current()
        .and_then(|form| form.value())
        .filter(|(attributes, line)| attributes.is_aggregate(line));
    let count = on_aggregate.map(|(_, line)| line.elements.unwrap_or(0));
    if let Some(target) = Target::under_cursor(app) {
        references::use_marked(
            app,
            count.map_or(target.clone(), |count| target.new_element(count)),
        );
    }
}

/// Takes an element out, or unsets an attribute.
pub fn unset(app: &mut App) {
    let Some(target) = Target::under_cursor(app) else { return };
    let Target { row, place, .. } = target.clone();
    let instance_type = app.work.model().instance_type_of(row);
    if place.elements.is_empty()
        && instance_type.layout.is_some()
        && place.field >= instance_type.slots().len()
    {
        return app
            .warn("this parameter is one too many: T edits the record as text, to take it out");
    }
    if place.elements.is_empty() {
        return target.put(app, Value::Unset);
    }
    let name = target.name(app.work.model());
    let remove = move |transaction: &mut Transaction| transaction.remove(row, &place);
    change::transact(app, format!("remove {name}"), remove, move |app, ()| {
        app.say(format!("removed {name}"))
    });
}

pub fn move_element(app: &mut App, step: isize) {
    let Some((target, (attributes, line))) =
        Target::under_cursor(app).zip(app.work.editors.current().and_then(|form| form.value()))
    else {
        return;
    };
    let Some(((outer, position), (parent, _))) = target.place.parent().zip(line.parent) else {
        return;
    };
    let count = attributes.lines[parent].elements.unwrap_or(0);
    let Some(new_position) =
        position.checked_add_signed(step).filter(|&new_position| new_position < count)
    else {
        return;
    };
    let row = target.row;
    let upper = outer.element(position.min(new_position));
    let swap = move |transaction: &mut Transaction| transaction.swap_with_next(row, &upper);
    change::transact(
        app,
        format!("move {}", target.name(app.work.model())),
        swap,
        move |app, ()| {
            if let Some(form) = app.work.editors.showing(row) {
                form.go_to(outer.element(new_position));
            }
        },
    );
}
