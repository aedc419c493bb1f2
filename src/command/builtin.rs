//! The commands that work on the records of any schema.

use crate::eval::Evaluator;
use crate::model::{InstanceManager, Place, Row};
use crate::part21::Record;
use crate::text::{counted, listed};

use super::assign::{find_field, set};
use super::error::{CommandError, Result, refused};
use super::formula::ValueSource;
use super::hooks::CommandDefinition;
use super::invocation::Invocation;
use super::manager::Outcome;
use super::plan::DeleteMode;
use super::syntax;
use super::values::Shortfall;

pub const BUILT_IN: &[CommandDefinition] = &[
    CommandDefinition {
        name: "new",
        aliases: &[],
        form: "new ENTITY[+ENTITY] [ATTRIBUTE=VALUE]... [as NAME]",
        description: "Make an instance",
        run: new,
    },
    CommandDefinition {
        name: "set",
        aliases: &[],
        form: "set SELECTION.ATTRIBUTE = VALUE [where CONDITION]",
        description: "Change a value in one instance or in many",
        run: set,
    },
    CommandDefinition {
        name: "delete",
        aliases: &[],
        form: "delete SELECTION [--detach | --cascade]",
        description: "Mark records for deletion",
        run: delete,
    },
    CommandDefinition {
        name: "copy",
        aliases: &[],
        form: "copy SELECTION [--deep] [as NAME]",
        description: "Copy records",
        run: copy,
    },
    CommandDefinition {
        name: "complete",
        aliases: &[],
        form: "complete SELECTION",
        description: "Save instances as complete",
        run: complete,
    },
    CommandDefinition {
        name: "incomplete",
        aliases: &[],
        form: "incomplete SELECTION",
        description: "Save instances as not yet finished",
        run: incomplete,
    },
    CommandDefinition {
        name: "restore",
        aliases: &[],
        form: "restore #ID,... | *",
        description: "Take back the mark for deletion",
        run: restore,
    },
    CommandDefinition {
        name: "record",
        aliases: &[],
        form: "record TEXT-OF-A-WHOLE-RECORD;",
        description: "Add or replace a record as text",
        run: record,
    },
    CommandDefinition {
        name: "append",
        aliases: &[],
        form: "append FILE",
        description: "Add the instances of another file",
        run: append,
    },
    CommandDefinition {
        name: "undo",
        aliases: &[],
        form: "undo",
        description: "Take back the last change",
        run: refuse_arguments,
    },
    CommandDefinition {
        name: "redo",
        aliases: &[],
        form: "redo",
        description: "Make again the change that was last taken back",
        run: refuse_arguments,
    },
];

/// `undo` and `redo` come here only if they have arguments.
fn refuse_arguments(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    Err(invocation.syntax_error("nothing may follow"))
}

fn new(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let creation = syntax::parse_new(invocation.arguments)
        .map_err(|problem| invocation.syntax_error(problem))?;
    let row = invocation.transaction.create(&creation.entities)?;
    let blank = invocation.model().clone();
    let instance = blank.instance(row);
    let mut evaluator = Evaluator::new(&blank);
    for (attribute, text) in creation.values {
        let place = Place::field(find_field(&instance, attribute)?);
        let source = ValueSource::compile(text, &blank, &mut evaluator, invocation.names)?;
        let value = source.evaluate(&mut evaluator, None, Some((&instance, &place)))?;
        invocation.transaction.set_value(row, &place, value, Shortfall::Refused)?;
    }
    invocation.transaction.settle_if_complete(row)?;
    invocation.bind(creation.name, &[row]);
    let mut message = format!("made {} {}", instance.id(), instance.instance_type.label());
    if invocation.model().unfinished().contains(&row) {
        message += ", which is not yet complete";
    }
    Ok(Outcome::new(message, vec![row]))
}

fn delete(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let mode = if invocation.take_flag("--detach") {
        DeleteMode::Detach
    } else if invocation.take_flag("--cascade") {
        DeleteMode::Cascade
    } else {
        DeleteMode::Unused
    };
    let rows = invocation.take_selection()?;
    let deletion = invocation.transaction.delete(&rows, mode)?;
    let mut outcome = Outcome::counting("deleted", deletion.deleted);
    if !deletion.detached.is_empty() {
        let users = counted(deletion.detached.len(), "user");
        outcome.message += &format!(" and took references out of {users}");
    }
    Ok(outcome)
}

fn copy(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let name = invocation.take_name();
    let is_deep = invocation.take_flag("--deep");
    let originals = invocation.take_selection()?;
    let count_before = invocation.model().len();
    let copies = if is_deep {
        invocation.transaction.copy_deep(&originals)?
    } else {
        invocation.transaction.copy(&originals)?
    };
    invocation.bind(name, &copies);
    let model = invocation.model();
    let count = counted(model.len() - count_before, "instance");
    let ids = listed(copies.iter().map(|&row| model.id(row)), 3);
    Ok(Outcome::new(format!("copied {count} as {ids}"), copies))
}

fn complete(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let rows = invocation.take_selection()?;
    for &row in &rows {
        invocation.transaction.complete(row)?;
    }
    Ok(Outcome::counting("completed", rows))
}

fn incomplete(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let rows = invocation.take_selection()?;
    for &row in &rows {
        invocation.transaction.incomplete(row)?;
    }
    Ok(Outcome::counting("set incomplete", rows))
}

fn restore(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let selection = invocation.take_selection_text()?;
    let model = invocation.model();
    let rows: Vec<Row> = if selection == "*" {
        model.deleted().iter().collect()
    } else {
        selection.split(',').map(|id| find_deleted(model, id.trim())).collect::<Result<_>>()?
    };
    let count = invocation.transaction.restore(&rows)?;
    Ok(Outcome::new(format!("restored {}", counted(count, "instance")), rows))
}

fn find_deleted(model: &InstanceManager, text: &str) -> Result<Row> {
    if let Ok(id) = text.parse()
        && let Some(row) = model.rows_with_id(id).find(|&row| model.is_deleted(row))
    {
        return Ok(row);
    }
    refused(format!("{text} is not an instance that is marked for deletion"))
}

/// Replaces the record with this id or header name, or adds it.
fn record(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let text = invocation.arguments;
    if text.is_empty() {
        return Err(invocation.syntax_error("something must follow"));
    }
    let (verb, row) = match row_replaced_by(invocation.model(), Record(text.as_bytes())) {
        Some(row) => {
            invocation.transaction.replace_text(row, text)?;
            ("replaced", row)
        }
        None => ("added", invocation.transaction.add_record(text)?),
    };
    let designation = invocation.model().instance(row).designation();
    Ok(Outcome::new(format!("{verb} {designation}"), vec![row]))
}

fn row_replaced_by(model: &InstanceManager, record: Record<'_>) -> Option<Row> {
    if let Some(id) = record.id() {
        return model.find(id);
    }
    let name = str::from_utf8(record.parts().next()?.name).ok()?;
    Some(model.header_record(name)?.row)
}

fn append(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let path = invocation.take_path()?;
    let other = (invocation.read_file)(path).map_err(CommandError::Refused)?;
    Ok(Outcome::counting("appended", invocation.transaction.append(&other)?))
}
