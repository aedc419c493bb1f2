//! Opening the table, and its keys: columns, order, picking rows, editing and CSV.

use std::sync::{Arc, OnceLock};

use crate::eval::{EvalError, instance_types_among};
use crate::express::{ExpressionKind, parse_expression};
use crate::model::{InstanceManager, Place, Row};
use crate::ops::{self, Consent};
use crate::order::Reorder;
use crate::part21::Value;
use crate::product::facts::{Describer, is_value};
use crate::progress::Progress;
use crate::text::{counted, thousands};
use crate::tui::app::App;
use crate::tui::dialogs::entry::{Entry, Placement};
use crate::tui::dialogs::picker::{Choice, Picker, narrowed};
use crate::tui::dialogs::prompt::Prompt;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::keys::input::Pane;
use crate::tui::keys::keymap::Action;
use crate::tui::paths::typed_path;
use crate::tui::state::cells::{self, CellKind};
use crate::tui::state::listing::ListSource;
use crate::tui::state::table::{Column, Order, Sort, Table};
use crate::tui::widgets::cursor::Motion;

use super::target::Target;
use super::{change, completion, export, language, navigation, things, values};

/// So many rows, spread over the table, are asked which properties they have.
const MOST_ROWS_ASKED: usize = 20_000;

/// Opens the table or goes to it; from there, closes it.
pub fn toggle(app: &mut App) {
    match (&app.work.table, &app.work.panel) {
        (Some(_), None) if app.work.focus == Pane::List => app.work.close_table(),
        (Some(_), None) => navigation::focus(&mut app.work, Pane::List),
        _ => open(app, Vec::new()),
    }
}

/// The list that the user has chosen, or else that of the selected instance's type.
fn source_for_table(app: &App) -> ListSource {
    let work = &app.work;
    let is_chosen = !matches!(work.listing.source, ListSource::All | ListSource::Header)
        && work.panel.is_none()
        && work.subject() == work.selected();
    match work.subject().filter(|&row| work.model().is_live(row)) {
        _ if is_chosen || work.focus == Pane::Types => work.listing.source.clone(),
        Some(row) => ListSource::of_instance_type(work.model().instance_type_of(row)),
        None => ListSource::All,
    }
}

fn open(app: &mut App, expressions: Vec<String>) {
    let source = source_for_table(app);
    let work = &mut app.work;
    work.table = Some(Table::new(source.clone(), expressions, work.subject()));
    work.overview = None;
    work.list(source);
    navigation::focus(work, Pane::List);
}

/// `:table [EXPRESSION, …]`
pub fn open_with(app: &mut App, list: &str) {
    let bracketed = format!("[{list}]");
    let expressions: Vec<String> = match parse_expression(&bracketed).map(|parsed| parsed.kind) {
        Ok(ExpressionKind::Aggregate(items)) => {
            items.iter().map(|(item, _)| item.span.of(&bracketed).to_owned()).collect()
        }
        _ => vec![list.to_owned()],
    };
    let source = source_for_table(app);
    let listing = app.work.listing.clone();
    let model = app.work.model().clone();
    let check = move |_: &Progress| {
        let rows =
            if source == listing.source { listing.live_rows(&model) } else { source.rows(&model) };
        expressions.iter().try_for_each(|text| cells::check_column(&model, &rows, text))?;
        Ok::<_, EvalError>(expressions)
    };
    let job = Job::new(JobKind::Search, "compiling", Hold::Everything);
    app.jobs.start(job, check, |app, checked| match checked {
        Ok(expressions) => open(app, expressions),
        Err(error) => app.fail(error),
    });
}

/// Returns whether the action is one of the table's.
pub fn perform(app: &mut App, action: Action) -> bool {
    let Some(table) = &mut app.work.table else { return false };
    let last_column = table.columns.len().saturating_sub(1);
    match action {
        Action::MoveColumn(step) => {
            table.column = table.column.saturating_add_signed(step).min(last_column)
        }
        Action::Sort => sort(table),
        Action::AddColumn => choose_column(app),
        Action::HideColumn if last_column == 0 => app.say("this is the only column"),
        Action::HideColumn => {
            table.columns.remove(table.column);
            table.column = table.column.min(last_column - 1);
        }
        Action::Pick => {
            if let Some(row) = table.selected() {
                table.picked.toggle(row);
                table.cursor.apply(Motion::Lines(1), table.rows.len());
            }
        }
        Action::PickAll => table.picked.toggle_all(),
        Action::Accept => edit(app),
        Action::TypeValue => ask_for_value(app, Typing::Expression),
        Action::OpenEditor => {
            if let Some(row) = table.selected() {
                app.work.open(row, None);
            }
        }
        Action::WriteCsv => ask_for_csv_name(app),
        _ => return false,
    }
    true
}

/// Ascending, then descending, then in file order again.
fn sort(table: &mut Table) {
    let Some(expression) = table.expression().map(str::to_owned) else { return };
    let before = table.sort.take().filter(|sort| sort.expression == expression);
    table.sort = match before.map(|sort| sort.order) {
        None => Some(Sort { expression, order: Order::Ascending }),
        Some(Order::Ascending) => Some(Sort { expression, order: Order::Descending }),
        Some(Order::Descending) => None,
    };
    table.cursor.index = 0;
}

fn choose_column(app: &mut App) {
    let Some(table) = &app.work.table else { return };
    let model = app.work.model().clone();
    let rows = table.rows.clone();
    let shown = table.expressions();
    let offers = OnceLock::new();
    let search = move |query: &str, progress: &Progress| {
        let mut found = narrowed(offers.get_or_init(|| offered_columns(&model, &rows)), query);
        found.retain(|choice| !shown.contains(&choice.value));
        let typed = query.trim();
        if !typed.is_empty() && !progress.is_cancelled() {
            let is_valid = cells::check_column(&model, &rows, typed).is_ok();
            let choice = Choice::detour(typed.to_owned(), typed).aside("as an expression");
            found.insert(if is_valid { 0 } else { found.len() }, choice);
        }
        found
    };
    Picker::open(app, "Add a column: choose one, or type an expression", search, add_column);
}

/// The properties that the rows have, what else the product knows, and all attributes.
fn offered_columns(model: &InstanceManager, rows: &[Row]) -> Vec<Choice<String>> {
    let mut choices = Vec::new();
    if let Ok(describer) = Describer::new(model) {
        let step = rows.len().div_ceil(MOST_ROWS_ASKED).max(1);
        let asked: Vec<Row> = rows.iter().copied().step_by(step).collect();
        // The answer is kept for later keys, so it must not be cut short by this one's job.
        let mut properties = describer.present(&asked, &Progress::default()).unwrap_or_default();
        properties.order_by_key(|present| std::cmp::Reverse(present.count));
        for present in properties {
            let aside = format!("{} of {}", thousands(present.count), thousands(asked.len()));
            let text = format!("{}.{}", present.set, present.name);
            choices.push(Choice::new(present.expression, text).aside(aside));
        }
        for function in model.vocabulary().map_or(&[][..], |vocabulary| vocabulary.functions()) {
            if function.parameters.is_empty() {
                let expression = format!("{}()", function.name);
                choices.push(Choice::new(expression, function.name).aside(function.summary));
            }
        }
    }
    for id in instance_types_among(model, rows) {
        let Some((registry, layout)) = model.instance_type(id).described() else { continue };
        for slot in layout.slots.iter().chain(&layout.derived).chain(&layout.inverses) {
            let attribute = registry.declared(slot);
            if choices.iter().all(|choice| choice.value != *attribute.name) {
                let choice = Choice::new(attribute.name.to_string(), &*attribute.name);
                choices.push(choice.aside(registry.type_text(&attribute.ty)));
            }
        }
    }
    choices
}

fn add_column(app: &mut App, expression: String) {
    let Some(table) = &mut app.work.table else { return };
    if let Err(error) = cells::check_column(app.work.document.model(), &table.rows, &expression) {
        return app.fail(error);
    }
    table.column = table.columns.len().min(table.column + 1);
    table.columns.insert(table.column, Column::new(expression));
}

/// One cell of an attribute has the editor's own way in.
fn edit(app: &mut App) {
    let Some(table) = &app.work.table else { return };
    let Some((row, expression)) = table.selected().zip(table.expression()) else { return };
    let instance = app.work.model().instance(row);
    let field = instance.instance_type.find_field(expression).filter(|_| table.picked.is_empty());
    let Some(field) = field else { return ask_for_value(app, Typing::Plain) };
    if instance.parameter(field).is_some_and(|parameter| parameter.elements().is_some()) {
        app.work.open(row, Some(field));
    } else if change::is_allowed(app) {
        let place = Place::field(field);
        values::ask(app, Target { row, place, is_insertion: false, type_name: None });
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Typing {
    /// Text needs no apostrophes.
    Plain,
    Expression,
}

/// Sets the column in the picked rows, or else in the row under the cursor.
fn ask_for_value(app: &mut App, typing: Typing) {
    if !change::is_allowed(app) {
        return;
    }
    let rows = app.work.subjects();
    let Some(table) = app.work.table.as_ref().filter(|_| !rows.is_empty()) else { return };
    let Some(expression) = table.expression() else { return };
    let path = format!("{}.{expression}", things::selection_text(app, &rows));
    let mut nearby = table.wanted_page().filter_map(|index| table.cell(index, expression));
    let holds_text = nearby.any(|cell| cell.kind == CellKind::Text);
    let (title, placement) = match rows.len() {
        1 if table.picked.is_empty() => (path.clone(), Placement::InPlace),
        count => (format!("{expression} of {}", counted(count, "row")), Placement::OneLineBox),
    };
    let now = table.selected_cell().filter(|cell| cell.kind != CellKind::Error);
    let (text, advice) = match typing {
        Typing::Plain => (now.map_or("", |cell| &cell.text), "a value; text needs no quotes"),
        Typing::Expression => ("", "an expression for each row, such as Name + '-old'"),
    };
    let submit = move |app: &mut App, typed: String, refuse| {
        let value = if typed.trim().is_empty() {
            Value::Unset.to_string()
        } else if typing == Typing::Expression || !holds_text && is_value(typed.trim()) {
            typed
        } else {
            Value::String(typed).to_string()
        };
        language::attempt(app, format!("set {path} = {value}"), refuse);
    };
    Entry::new(title, placement, text, submit).advising(advice).open(app);
}

fn ask_for_csv_name(app: &mut App) {
    let Some(table) = &app.work.table else { return };
    let rows =
        if table.picked.is_empty() { table.rows.clone() } else { Arc::new(table.picked_rows()) };
    let expressions = table.expressions();
    let write = move |app: &mut App, name: String| {
        if name.trim().is_empty() {
            return app.say("nothing was written");
        }
        let path = typed_path(&name);
        export::write_files(app, Consent::NONE, move |document, task| {
            let table = ops::query::Table::new(document.model(), &rows, &expressions);
            let content = ops::query::csv(&table.csv_records(task)?)?;
            ops::save::write_other(document, &path, &content, task)?;
            Ok(ops::save::Written {
                instances: rows.len(),
                ..ops::save::Written::of(document, &path)
            })
        });
    };
    Prompt::new("write CSV to: ", "", write).completing(completion::in_copy_name).ask(app);
}
