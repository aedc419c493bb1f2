//! Changes by meaning, for STEP and IFC alike: properties, names and colours.

use crate::command::{
    Assignment, CommandDefinition, CommandError, Invocation, Outcome, PathStep, Result,
    Transaction, refused,
};
use crate::model::{InstanceManager, Place, Row};
use crate::part21::Value;
use crate::progress::Progress;
use crate::text::{counted, listed};

use super::colour::Colour;
use super::facts::{Describer, property_expression};
use super::reader::ProductJob;
use super::vocabulary::{COLOUR_FUNCTIONS, PROPERTY_FUNCTION, names_a_set};
use super::{ifc, spreadsheet, step};

pub const COMMANDS: &[CommandDefinition] = &[
    CommandDefinition {
        name: "rename",
        aliases: &[],
        form: "rename SELECTION 'text'",
        description: "Set the name that viewers show",
        run: rename,
    },
    CommandDefinition {
        name: "colour",
        aliases: &["color"],
        form: "colour SELECTION '#rrggbb'",
        description: "Colour an element, part, solid or face",
        run: colour,
    },
    CommandDefinition {
        name: "import",
        aliases: &[],
        form: "import FILE.csv [--dry-run] [--encoding=NAME]",
        description: "Apply the changed cells of a table that query --csv wrote",
        run: spreadsheet::import,
    },
];

/// A new value for a property of one instance. `Value::Unset` removes the property.
#[derive(Clone, Debug)]
pub struct PropertyChange {
    pub row: Row,
    pub set: String,
    pub name: String,
    pub value: Value,
}

/// Why a batch of changes was not made.
#[derive(Debug)]
pub struct FailedChange {
    /// The place in the batch of the change that is to blame, if one is.
    pub index: Option<usize>,
    pub error: CommandError,
}

impl FailedChange {
    pub fn at(index: usize, error: CommandError) -> Self {
        Self { index: Some(index), error }
    }
}

impl From<CommandError> for FailedChange {
    fn from(error: CommandError) -> Self {
        Self { index: None, error }
    }
}

/// What a path stands for, if it is not one of attributes.
#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    Property { set: String, name: String },
    Colour,
}

impl Meaning {
    /// An attribute of any of the instances wins over a meaning of the same name.
    pub fn of(model: &InstanceManager, rows: &[Row], path: &[PathStep<'_>]) -> Option<Self> {
        let is_attribute = |name: &str| {
            rows.iter().any(|&row| model.instance_type_of(row).find_field(name).is_some())
        };
        let is_colour =
            |name: &str| COLOUR_FUNCTIONS.iter().any(|at| at.eq_ignore_ascii_case(name));
        match path {
            [PathStep::Call(function, arguments)]
                if function.eq_ignore_ascii_case(PROPERTY_FUNCTION) =>
            {
                let [set, name] = arguments.as_slice() else { return None };
                Some(Self::Property { set: set.clone(), name: name.clone() })
            }
            [PathStep::Attribute(None, set), PathStep::Attribute(None, name)]
                if !is_attribute(set) && names_a_set(model, set) =>
            {
                Some(Self::Property { set: (*set).to_owned(), name: (*name).to_owned() })
            }
            [PathStep::Attribute(None, name)]
                if is_colour(name) && !is_attribute(name) && Describer::new(model).is_ok() =>
            {
                Some(Self::Colour)
            }
            _ => None,
        }
    }
}

/// Carries out a `set` of a property or a colour.
pub fn set_target(
    invocation: &mut Invocation<'_>,
    assignment: &Assignment<'_>,
) -> Result<Option<Vec<Row>>> {
    let Some(meaning) = Meaning::of(invocation.model(), assignment.rows, assignment.path) else {
        return Ok(None);
    };
    let before = invocation.model().clone();
    let values = invocation.values(assignment.value, assignment.rows)?;
    let given = assignment.rows.iter().copied().zip(values);
    let Meaning::Property { set, name } = meaning else {
        let mut wanted = Vec::new();
        for (row, value) in given {
            let text = value.as_ref().and_then(Value::as_str).unwrap_or("$");
            wanted.push((row, parse_colour(text)?));
        }
        return paint(invocation.transaction, &wanted).map(Some);
    };
    let invalid = |row: Row, reason: String| CommandError::InvalidValue {
        place: format!("{}.{}", before.id(row), property_expression(&set, &name)),
        reason,
    };
    let describer = describer(&before)?;
    let mut changes = Vec::new();
    for (row, value) in given {
        match value {
            Some(value) => {
                changes.push(PropertyChange { row, set: set.clone(), name: name.clone(), value })
            }
            None if describer.property(row, &set, &name).is_none() => {}
            None => {
                let reason = "the expression gives no value here; leave such instances out with \
                              `where EXISTS(...)`, or unset it with $";
                return Err(invalid(row, reason.to_owned()));
            }
        }
    }
    match set_properties(invocation.transaction, &changes, invocation.progress) {
        Ok(changed) => Ok(Some(changed)),
        Err(FailedChange { index: Some(index), error }) => {
            Err(invalid(changes[index].row, error.to_string()))
        }
        Err(failed) => Err(failed.error),
    }
}

/// Returns the instances that changed.
pub fn set_properties(
    transaction: &mut Transaction,
    changes: &[PropertyChange],
    progress: &Progress,
) -> Result<Vec<Row>, FailedChange> {
    if ifc::is_ifc(transaction.model()) {
        ifc::set_properties(transaction, changes, progress)
    } else {
        step::set_property::set_properties(transaction, changes)
    }
}

fn describer(model: &InstanceManager) -> Result<Describer<'_>> {
    Describer::new(model).or_else(|_| refused("this model holds no STEP or IFC product data"))
}

pub fn parse_colour(text: &str) -> Result<Colour> {
    text.parse()
        .map_err(|error: super::colour::NotAColour| CommandError::Refused(error.to_string()))
}

fn colour(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let colour = parse_colour(&invocation.take_string()?)?;
    let wanted: Vec<_> =
        invocation.take_selection()?.into_iter().map(|row| (row, colour)).collect();
    Ok(Outcome::counting("coloured", paint(invocation.transaction, &wanted)?))
}

/// Returns the instances that have a shape. It is refused if none has.
pub fn paint(transaction: &mut Transaction, wanted: &[(Row, Colour)]) -> Result<Vec<Row>> {
    let before = transaction.model().clone();
    if before.registry().is_none() {
        return refused("a colour cannot be made without the schema");
    }
    let describer = describer(&before)?;
    let painted = match describer.step_job() {
        Some(job) => step::paint::paint(transaction, &job.reader(), wanted)?,
        None => ifc::paint(transaction, wanted)?,
    };
    let is_painted: rustc_hash::FxHashSet<Row> = painted.iter().copied().collect();
    let shapeless: Vec<_> = wanted.iter().filter(|at| !is_painted.contains(&at.0)).collect();
    if !shapeless.is_empty() {
        let ids = listed(shapeless.iter().map(|at| before.id(at.0)), 3);
        let message =
            format!("no surface to colour in {} ({ids})", counted(shapeless.len(), "instance"));
        if painted.is_empty() {
            return refused(message);
        }
        transaction.warn(message);
    }
    Ok(painted)
}

fn rename(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    let name = invocation.take_string()?;
    let rows = invocation.take_selection()?;
    let before = invocation.model().clone();
    let describer = Describer::new(&before).ok();
    let reader = describer.as_ref().and_then(Describer::step_job).map(ProductJob::reader);
    for &row in &rows {
        let mut places =
            reader.as_ref().map(|at| step::part::name_places(at.node(row))).unwrap_or_default();
        if places.is_empty() {
            let Some(position) = ifc::Object::new(&before, row).name_position() else {
                let label = before.instance_type_of(row).label();
                return refused(format!(
                    "{} {label} has no name",
                    before.instance(row).designation()
                ));
            };
            places.push((row, position));
        }
        for (holder, position) in places {
            invocation.transaction.set(holder, &Place::field(position), name.as_str().into())?;
        }
    }
    Ok(Outcome::counting("renamed", rows))
}
