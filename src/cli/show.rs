//! `dataprobe show`

use std::io::Write;

use anyhow::{Result, bail};
use rustc_hash::FxHashSet;
use unicode_width::UnicodeWidthStr;

use crate::check::state_of;
use crate::eval::Evaluator;
use crate::model::{Field, Instance, InstanceManager, Row, State};
use crate::part21::InstanceId;
use crate::text::{printable, shortened};

use super::context::{Context, Exit, Input, name_of};
use super::output::print;

/// Longer values are cut; `get` prints them whole.
const MOST_VALUE_CHARACTERS: usize = 400;
const MOST_ALIGNED_CHARACTERS: usize = 44;
const MOST_RECORD_CHARACTERS: usize = 100;
/// Below this depth a tree is indented no further and its depth is written out, so that a long chain prints in linear time.
const MOST_INDENTS: usize = 40;

/// Show instances by attribute name, and trees of their constituents or users
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dataprobe show part.stp 11 12\n  dataprobe show part.stp '#12' --users --depth 5"
)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Instance ids, with or without #
    #[arg(required = true, value_name = "ID", value_delimiter = ',', value_parser = instance_id)]
    ids: Vec<InstanceId>,
    /// Add the tree of what each refers to
    #[arg(long)]
    uses: bool,
    /// Add the tree of what refers to each, and its inverse attributes
    #[arg(long)]
    users: bool,
    /// How many levels the trees have
    #[arg(long, value_name = "N", default_value_t = 3)]
    depth: usize,
}

fn instance_id(text: &str) -> Result<InstanceId, &'static str> {
    text.trim().parse().map_err(|_| "an id is a number such as 12 or '#12'")
}

#[derive(Clone, Copy)]
enum Direction {
    Constituents,
    Users,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let document = context.open(&arguments.input.file)?;
    let model = document.model();
    if let Some(missing) = arguments.ids.iter().find(|&&id| model.rows_with_id(id).next().is_none())
    {
        bail!("{} has no instance {missing}", name_of(&arguments.input.file));
    }
    let mut evaluator = Evaluator::new(model);
    print(|out| {
        for (number, row) in arguments.ids.iter().flat_map(|&id| model.rows_with_id(id)).enumerate()
        {
            write!(out, "{}", if number > 0 { "\n" } else { "" })?;
            write_instance(out, &model.instance(row), &mut evaluator, arguments.users)?;
            if arguments.uses {
                write_tree(out, model, row, Direction::Constituents, arguments.depth)?;
            }
            if arguments.users {
                write_tree(out, model, row, Direction::Users, arguments.depth)?;
            }
        }
        Ok(Exit::Done)
    })
}

fn write_instance(
    out: &mut dyn Write,
    instance: &Instance<'_>,
    evaluator: &mut Evaluator<'_>,
    with_inverses: bool,
) -> Result<()> {
    let state = match state_of(instance.model, instance.row) {
        State::Complete => "",
        State::New => " (new)",
        State::Incomplete => " (incomplete)",
        State::Deleted => " (marked for deletion)",
    };
    writeln!(out, "{} {}{state}", instance.id(), instance.instance_type.label())?;
    let mut computed = |name: &str| match evaluator.attribute(instance.row, name) {
        Ok(datum) => evaluator.describe(&datum, MOST_VALUE_CHARACTERS),
        Err(error) => format!("not evaluated: {error}"),
    };
    let mut lines: Vec<[String; 3]> = Vec::new();
    for field in
        instance.fields().into_iter().filter(|field| !field.slot.is_some_and(|slot| slot.derived))
    {
        let name = instance.instance_type.field_name(field.position);
        let name = if field.slot.is_some_and(|slot| slot.optional) {
            format!("[{name}]")
        } else {
            name.into_owned()
        };
        let described = instance.instance_type.registry.as_ref().zip(field.slot);
        let ty = described.map(|(registry, slot)| {
            registry.type_text(&registry.attribute(slot.declarations[0]).ty)
        });
        lines.push([name, field_text(instance, &field), ty.unwrap_or_default()]);
    }
    if let Some((registry, layout)) = instance.instance_type.described() {
        let redeclared = layout.slots.iter().filter(|slot| slot.derived);
        let own = layout
            .derived
            .iter()
            .filter(|slot| !layout.slots.iter().any(|other| other.attribute == slot.attribute));
        let inverses =
            layout.inverses.iter().filter(|_| with_inverses).map(|slot| (slot, "inverse"));
        for (slot, kind) in redeclared.chain(own).map(|slot| (slot, "derived")).chain(inverses) {
            let attribute = registry.attribute(slot.declarations[0]);
            lines.push([
                attribute.name.to_string(),
                computed(&attribute.name),
                format!("{kind} {}", registry.type_text(&attribute.ty)),
            ]);
        }
    }
    lines.iter_mut().for_each(|[_, value, _]| {
        *value = printable(&shortened(value, MOST_VALUE_CHARACTERS)).into_owned()
    });
    let widest = |column: usize| {
        lines
            .iter()
            .map(|line| line[column].width())
            .filter(|&width| width <= MOST_ALIGNED_CHARACTERS)
            .max()
    };
    let (name_width, value_width) = (widest(0).unwrap_or(0), widest(1).unwrap_or(0));
    for [name, value, ty] in &lines {
        let padding = " ".repeat(value_width.saturating_sub(value.width()));
        writeln!(out, "{}", format!("  {name:name_width$}  {value}{padding}  {ty}").trim_end())?;
    }
    Ok(())
}

/// A reference is followed by its target's type and name.
fn field_text(instance: &Instance<'_>, field: &Field<'_>) -> String {
    let Some(parameter) = field.parameter else { return "(missing)".into() };
    let (model, text) = (
        instance.model,
        parameter.readable(instance.model.encoding(), 4 * MOST_VALUE_CHARACTERS + 4),
    );
    match parameter.reference().map(|id| (id, model.find(id))) {
        Some((_, Some(target))) => {
            let target = model.instance(target);
            let name = target.name().map(|name| format!(" '{}'", shortened(&name, 40)));
            format!("{text} {}{}", target.instance_type.label(), name.unwrap_or_default())
        }
        Some((id, None)) if model.is_external(id) => format!("{text} (in another file)"),
        Some(_) => format!("{text} (no such instance)"),
        None => text,
    }
}

/// Each instance is expanded once, so the tree is no larger than the graph.
fn write_tree(
    out: &mut dyn Write,
    model: &InstanceManager,
    root: Row,
    direction: Direction,
    most_depth: usize,
) -> Result<()> {
    let mut waiting = vec![(0, String::new(), root)];
    let mut expanded = FxHashSet::default();
    while let Some((depth, attribute, row)) = waiting.pop() {
        let is_repeat = expanded.contains(&row);
        let branches = if depth < most_depth && expanded.insert(row) {
            branches(model, row, direction)
        } else {
            Vec::new()
        };
        if depth == 0 {
            let title = if matches!(direction, Direction::Users) { "Used by" } else { "Uses" };
            writeln!(
                out,
                "{title}{}",
                if branches.is_empty() && most_depth > 0 { " nothing" } else { "" }
            )?;
        } else {
            let indent = "  ".repeat(depth.min(MOST_INDENTS));
            let level = if depth > MOST_INDENTS { format!("[{depth}] ") } else { String::new() };
            let record = model.instance(row).readable(4 * MOST_RECORD_CHARACTERS + 4);
            let record = printable(&shortened(&record, MOST_RECORD_CHARACTERS)).into_owned();
            let remark = if is_repeat { "  (see above)" } else { "" };
            match direction {
                Direction::Constituents => {
                    writeln!(out, "{indent}{level}{attribute}: {record}{remark}")?
                }
                Direction::Users => {
                    writeln!(out, "{indent}{level}{record}  as {attribute}{remark}")?
                }
            }
        }
        waiting.extend(
            branches.into_iter().rev().map(|(attribute, next)| (depth + 1, attribute, next)),
        );
    }
    Ok(())
}

/// The next instances, each with the attribute that holds the reference.
fn branches(model: &InstanceManager, row: Row, direction: Direction) -> Vec<(String, Row)> {
    let instance = model.instance(row);
    match direction {
        Direction::Constituents => (instance.fields().into_iter())
            .flat_map(|field| {
                let ids = field.parameter.into_iter().flat_map(|parameter| parameter.references());
                ids.filter_map(move |(id, _)| {
                    Some((
                        instance.instance_type.field_name(field.position).into_owned(),
                        model.find(id)?,
                    ))
                })
            })
            .collect(),
        Direction::Users => (model.users(instance.id()).map(|user| model.instance(user)))
            .map(|user| {
                let names: Vec<_> = user
                    .fields_using(instance.id())
                    .into_iter()
                    .map(|field| user.instance_type.field_name(field))
                    .collect();
                (names.join(", "), user.row)
            })
            .collect(),
    }
}
