//! `dataprobe props`

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use crate::model::InstanceManager;
use crate::ops;
use crate::product::facts::{Edit, FactLine, Facts};
use crate::text::printable;

use super::context::{Context, Exit, Input};
use super::output::{note, print, safe_json};

const AFTER_HELP: &str = "\
Examples:
  dataprobe props house.ifc '#45'
  dataprobe props house.ifc 'IfcWall where Pset_WallCommon.IsExternal' --json
  dataprobe props gearbox.stp";

/// A longer name does not push the other values of its section aside.
const WIDEST_ALIGNED_NAME: usize = 36;

/// Show the properties, materials, colours and container of elements or parts
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    props: ops::props::Arguments,
    /// Print a JSON array with an object for each instance
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { input, props, json }: Arguments, context: &Context) -> Result<Exit> {
    let document = context.open(&input.file)?;
    let model = document.model();
    let render = |facts: &Facts<'_>| {
        if json { safe_json(facts.to_json(model)) } else { as_text(model, facts) }
    };
    let entries =
        context.perform("describing", |task| ops::props::run(&document, &props, task, render))?;
    if entries.is_empty() && !json {
        note("nothing is selected");
    }
    let [opening, between, closing] = if json { ["[", ",\n", "]\n"] } else { ["", "\n", ""] };
    print(|out| {
        write!(out, "{opening}")?;
        for (position, entry) in entries.iter().enumerate() {
            write!(out, "{}{entry}", if position > 0 { between } else { "" })?;
        }
        Ok(write!(out, "{closing}")?)
    })?;
    Ok(Exit::Done)
}

fn as_text(model: &InstanceManager, facts: &Facts<'_>) -> String {
    let label = model.instance_type_of(facts.row).label();
    let title = format!("{} {label}  {}", model.id(facts.row), facts.name.as_deref().unwrap_or(""));
    let mut text = format!("{}\n", printable(title.trim_end()));
    let mut lines = facts.lines();
    lines.retain(|line| line.edit != Some(Edit::Name));
    for section in lines.chunk_by(|a, b| a.section == b.section) {
        let mut indent = "  ";
        if !section[0].section.is_empty() {
            text += &format!("  {}\n", printable(&section[0].section));
            indent = "    ";
        }
        let widths = section.iter().map(|line| printable(&line.name).width());
        let width = widths.filter(|&width| width <= WIDEST_ALIGNED_NAME).max().unwrap_or(0);
        for line in section {
            let name = printable(&line.name);
            let padding = " ".repeat(width.saturating_sub(name.width()));
            let row = format!("{indent}{name}{padding}  {}", value_of(model, facts, line));
            text += row.trim_end();
            text.push('\n');
        }
    }
    text
}

/// With the id of the instance that the line names, and a mark on what the type gives.
fn value_of(model: &InstanceManager, facts: &Facts<'_>, line: &FactLine) -> String {
    let mut value = printable(&line.text).into_owned();
    if line.edit.is_none() && line.row != facts.row {
        value += &format!("  {}", model.id(line.row));
    }
    if line.is_inherited {
        value += "  (from the type)";
    }
    value
}
