//! The round trip through a spreadsheet: the cells that `query --csv` writes, and `import`.

mod cell;
mod number;
mod plan;
mod table;
#[cfg(test)]
mod tests;

use std::io::Read;

use crate::command::{CommandError, Invocation, Outcome, Result, Transaction, refused};
use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::part21::{Encoding, Value};
use crate::progress::Progress;
use crate::text::{counted, expand_home, io_reason, shortened, thousands};

use super::changes::{FailedChange, Meaning, PropertyChange, paint, parse_colour, set_properties};

pub use cell::{cell_text, guarded};
use plan::{CellChange, CellPlace, Plan, Target, place_name};
use table::{Table, TableError};

/// Far beyond what a spreadsheet can hold. It keeps an endless device from filling the memory.
const LARGEST_TABLE: u64 = 1 << 30;
const MOST_ERRORS_SHOWN: usize = 10;
const LONGEST_VALUE_SHOWN: usize = 80;
const ENCODING_FLAG: &str = "--encoding=";

/// The `import` command.
pub fn import(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let mut is_dry_run = invocation.take_flag("--dry-run");
    let encoding = take_encoding(invocation)?;
    is_dry_run |= invocation.take_flag("--dry-run");
    let path = invocation.take_path()?;
    let in_file = |error: CommandError| match error {
        CommandError::Refused(reason) => CommandError::Refused(format!("{path}: {reason}")),
        other => other,
    };
    let bytes = read_file(path).map_err(in_file)?;
    let before = invocation.model().clone();
    let (table, plan) = read_plan(invocation, &bytes, encoding).map_err(in_file)?;
    for &column in &plan.ignored {
        let column = place_name(&table, (None, Some(column)));
        invocation
            .transaction
            .warn(format!("{column} is no attribute or property, and was left out"));
    }
    for (reason, places) in &plan.mangled {
        let first = place_name(&table, places[0]);
        let count = counted(places.len(), "cell");
        invocation.transaction.warn(format!("{count} not applied, first at {first}: {reason}"));
    }

    // A dry run makes the changes too, so that it fails where the real one would.
    let mut trial = invocation.transaction.clone();
    let transaction = if is_dry_run { &mut trial } else { &mut *invocation.transaction };
    apply(transaction, &table, &plan.changes, invocation.progress).map_err(in_file)?;
    for warning in trial.take_warnings() {
        invocation.transaction.warn(warning);
    }

    let mut rows: Vec<Row> = plan.changes.iter().map(|change| change.row).collect();
    rows.sort_unstable();
    rows.dedup();
    let verb = if is_dry_run { "would change" } else { "changed" };
    let cells = counted(plan.changes.len(), "cell");
    let mut outcome =
        Outcome::new(format!("{verb} {cells} of {}", counted(rows.len(), "instance")), rows);
    if is_dry_run {
        outcome.details = plan.changes.iter().map(|at| describe(&before, &table, at)).collect();
    }
    Ok(outcome)
}

fn take_encoding(invocation: &mut Invocation<'_>) -> Result<Option<Encoding>> {
    let mut words = invocation.arguments.split_whitespace();
    let Some(flag) = words.find(|word| word.starts_with(ENCODING_FLAG)) else { return Ok(None) };
    if !invocation.take_flag(flag) {
        return Err(invocation.syntax_error(format!("{flag} is not understood here")));
    }
    let name = &flag[ENCODING_FLAG.len()..];
    match Encoding::named(name) {
        Some(encoding) => Ok(Some(encoding)),
        None => refused(format!("{name} is not a known code page, such as windows-1250")),
    }
}

fn read_file(path: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(expand_home(path))
        .and_then(|file| file.take(LARGEST_TABLE).read_to_end(&mut bytes));
    match read {
        Ok(length) if length as u64 == LARGEST_TABLE => refused("it is larger than 1 GB"),
        Ok(_) => Ok(bytes),
        Err(error) => refused(io_reason(&error)),
    }
}

fn read_plan(
    invocation: &mut Invocation<'_>,
    bytes: &[u8],
    encoding: Option<Encoding>,
) -> Result<(Table, Plan)> {
    let refusal = |error: TableError| CommandError::Refused(error.to_string());
    let planned = |text: &str| -> Result<(Table, Plan)> {
        let table = Table::parse(text).map_err(refusal)?;
        let plan = plan::plan(invocation.model(), &table, invocation.progress)?;
        Ok((table, plan))
    };
    let (table, plan) = match (encoding, table::unicode_text(bytes).map_err(refusal)?) {
        (Some(encoding), _) => planned(&encoding.decode(bytes))?,
        (None, Some(text)) => planned(&text)?,
        (None, None) => {
            // In the wrong code page, untouched cells seem to have changed.
            let doubts = |plan: &Plan| {
                plan.errors.len() + plan.changes.iter().filter(|at| is_foreign(at)).count()
            };
            let encodings = table::likely_encodings(bytes);
            let mut best = (encodings[0], planned(&encodings[0].decode(bytes))?);
            for &other in &encodings[1..] {
                if doubts(&best.1.1) == 0 {
                    break;
                }
                match planned(&other.decode(bytes)) {
                    Ok(found) if doubts(&found.1) < doubts(&best.1.1) => best = (other, found),
                    _ => {}
                }
            }
            let (encoding, (table, plan)) = best;
            if let Some(change) = plan.changes.iter().find(|change| is_foreign(change)) {
                invocation.transaction.warn(format!(
                    "the table is not Unicode and was read as {}, so that {} is {}; if that is \
                     wrong, give {ENCODING_FLAG}NAME",
                    encoding.name(),
                    place_name(&table, change.place),
                    shown(&change.new),
                ));
            }
            (table, plan)
        }
    };
    if !plan.errors.is_empty() {
        return Err(errors_as_one(&table, &plan.errors));
    }
    Ok((table, plan))
}

/// Whether the new value depends on the code page.
fn is_foreign(change: &CellChange) -> bool {
    change.new.as_str().is_some_and(|text| !text.is_ascii())
}

fn errors_as_one(table: &Table, errors: &[(CellPlace, String)]) -> CommandError {
    let shown = errors.iter().take(MOST_ERRORS_SHOWN);
    let mut sentences: Vec<String> =
        shown.map(|(place, reason)| format!("{}: {reason}", place_name(table, *place))).collect();
    if errors.len() > MOST_ERRORS_SHOWN {
        sentences.push(format!("There are {} more", thousands(errors.len() - MOST_ERRORS_SHOWN)));
    }
    CommandError::Refused(sentences.join(". "))
}

fn apply(
    transaction: &mut Transaction,
    table: &Table,
    changes: &[CellChange],
    progress: &Progress,
) -> Result<()> {
    let mut errors = Vec::new();
    let mut properties = Vec::new();
    let mut property_places = Vec::new();
    let mut colours = Vec::new();
    for CellChange { place, row, target, new, .. } in changes {
        let result = match target {
            Target::Attribute(holder, field) => {
                let slot = transaction.model().instance_type_of(*holder).slots().get(field.field);
                let is_required = slot.is_some_and(|slot| !slot.optional);
                let current = transaction.model().instance(*holder).parameter_at(field);
                let is_text = current.is_some_and(|at| at.text.starts_with(b"'"));
                match new {
                    Value::Unset if is_required && is_text => {
                        transaction.set(*holder, field, "".into())
                    }
                    Value::Unset if is_required => refused("the value is required"),
                    _ => transaction.set(*holder, field, new.clone()),
                }
            }
            Target::Meaning(Meaning::Property { set, name }) => {
                let change = PropertyChange {
                    row: *row,
                    set: set.clone(),
                    name: name.clone(),
                    value: new.clone(),
                };
                properties.push(change);
                property_places.push(*place);
                Ok(())
            }
            Target::Meaning(Meaning::Colour) => {
                parse_colour(new.as_str().unwrap_or("an empty cell"))
                    .map(|colour| colours.push((*row, colour)))
            }
        };
        if let Err(error) = result {
            errors.push((*place, error.to_string()));
        }
    }
    match set_properties(transaction, &properties, progress) {
        Ok(_) => {}
        Err(FailedChange { index: Some(index), error }) => {
            errors.push((property_places[index], error.to_string()))
        }
        Err(failed) => return Err(failed.error),
    }
    if !errors.is_empty() {
        errors.order();
        return Err(errors_as_one(table, &errors));
    }
    if !colours.is_empty() {
        paint(transaction, &colours)?;
    }
    Ok(())
}

/// `row 3, column C (Name): #40 'side' -> 'east'`
fn describe(model: &InstanceManager, table: &Table, change: &CellChange) -> String {
    let place = place_name(table, change.place);
    format!("{place}: {} {} -> {}", model.id(change.row), shown(&change.old), shown(&change.new))
}

fn shown(value: &Value) -> String {
    shortened(&format!("{value:#}"), LONGEST_VALUE_SHOWN).into_owned()
}
