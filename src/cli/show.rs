//! `dataprobe show`

use std::io::Write;

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use crate::eval::Evaluator;
use crate::model::{Instance, InstanceManager, Row, State};
use crate::ops::show::{self, AttributeLine, Branch, Direction, MOST_VALUE_CHARACTERS, Tree};
use crate::text::{printable, shortened};

use super::context::{Context, Exit, Input, leave_to_exit};
use super::output::print;

/// A longer name or value pushes only its own line out of line.
const MOST_ALIGNED_CHARACTERS: usize = 44;
const MOST_RECORD_CHARACTERS: usize = 100;
/// Below this depth a tree is indented no further and its depth is written out, so that a long
/// chain prints in linear time.
const MOST_INDENTS: usize = 40;

const AFTER_HELP: &str = "\
Examples:
  dataprobe show part.stp 11 12
  dataprobe show part.stp '#12' --users --depth 5
  dataprobe show house.ifc '2XPyKWY018sA1ygZKgQPtU'";

/// Show instances by attribute name, and trees of their constituents or users
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Instance ids, with or without #, or GlobalIds
    #[arg(required = true, value_name = "ID", value_delimiter = ',')]
    ids: Vec<String>,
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

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let document = context.open(&arguments.input.file)?;
    let rows = context.perform("finding", |task| show::find(&document, &arguments.ids, task))?;
    print(|out| write_instances(out, document.model(), &rows, &arguments))?;
    leave_to_exit(document);
    Ok(Exit::Done)
}

fn write_instances(
    out: &mut dyn Write,
    model: &InstanceManager,
    rows: &[Row],
    arguments: &Arguments,
) -> Result<()> {
    let mut evaluator = Evaluator::new(model);
    for (number, &row) in rows.iter().enumerate() {
        if number > 0 {
            writeln!(out)?;
        }
        let instance = model.instance(row);
        write_heading(out, &instance)?;
        let mut lines = show::explicit_attributes(&instance);
        lines.extend(show::derived_attributes(&instance, &mut evaluator));
        if arguments.users {
            lines.extend(show::inverse_attributes(&instance, &mut evaluator));
        }
        write_attributes(out, lines)?;
        if arguments.uses {
            write_tree(out, model, row, Direction::Constituents, arguments.depth)?;
        }
        if arguments.users {
            write_tree(out, model, row, Direction::Users, arguments.depth)?;
        }
    }
    Ok(())
}

fn write_heading(out: &mut dyn Write, instance: &Instance<'_>) -> Result<()> {
    let state = match show::state(instance) {
        State::Complete => "",
        State::New => " (new)",
        State::Incomplete => " (incomplete)",
        State::Deleted => " (marked for deletion)",
    };
    Ok(writeln!(out, "{} {}{state}", instance.id(), instance.instance_type.label())?)
}

fn write_attributes(out: &mut dyn Write, mut lines: Vec<AttributeLine>) -> Result<()> {
    for line in &mut lines {
        line.value = printable(&shortened(&line.value, MOST_VALUE_CHARACTERS)).into_owned();
    }
    let name_width = column_width(lines.iter().map(|line| &line.name));
    let value_width = column_width(lines.iter().map(|line| &line.value));
    for AttributeLine { name, value, declared_type } in &lines {
        let padding = " ".repeat(value_width.saturating_sub(value.width()));
        let line = format!("  {name:name_width$}  {value}{padding}  {declared_type}");
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

fn column_width<'t>(texts: impl Iterator<Item = &'t String>) -> usize {
    let widths = texts.map(|text| text.width());
    widths.filter(|&width| width <= MOST_ALIGNED_CHARACTERS).max().unwrap_or(0)
}

fn write_tree(
    out: &mut dyn Write,
    model: &InstanceManager,
    root: Row,
    direction: Direction,
    most_depth: usize,
) -> Result<()> {
    let mut tree = Tree::new(model, root, direction, most_depth).peekable();
    let title = if direction == Direction::Users { "Used by" } else { "Uses" };
    let is_bare = tree.peek().is_none() && most_depth > 0;
    writeln!(out, "{title}{}", if is_bare { " nothing" } else { "" })?;
    for Branch { depth, attributes, row, is_repeat } in tree {
        let mut indent = "  ".repeat(depth.min(MOST_INDENTS));
        if depth > MOST_INDENTS {
            indent += &format!("[{depth}] ");
        }
        // The limit is in bytes, of which a character has up to four.
        let record = model.instance(row).readable(4 * (MOST_RECORD_CHARACTERS + 1));
        let record = printable(&shortened(&record, MOST_RECORD_CHARACTERS)).into_owned();
        let remark = if is_repeat { "  (see above)" } else { "" };
        match direction {
            Direction::Constituents => writeln!(out, "{indent}{attributes}: {record}{remark}")?,
            Direction::Users => writeln!(out, "{indent}{record}  as {attributes}{remark}")?,
        }
    }
    Ok(())
}
