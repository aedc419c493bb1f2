//! `dataprobe outline`

use std::io::Write;

use anyhow::Result;
use serde_json::json;

use crate::model::InstanceManager;
use crate::product::{Outline, OutlineRow, ProductError, outline};
use crate::text::{printable, thousands};

use super::context::{Context, Exit, Input};
use super::output::{json_text, print, with_progress, write_json_array};

/// Show the assembly tree of a STEP file, or the spatial tree of an IFC file
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dataprobe outline gearbox.stp\n  dataprobe outline house.ifc --depth 3"
)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Show this many levels below the roots
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Deeper rows give their level as a number.
const DEEPEST_INDENT: usize = 32;

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let document = context.open(&arguments.input.file)?;
    let model = document.model();
    let outline = match with_progress("outlining", |progress| outline(model, progress)) {
        Err(ProductError::NothingToShow) => Outline::default(),
        result => result?,
    };
    let depth = arguments.depth.unwrap_or(usize::MAX);
    print(|out| {
        if arguments.json {
            write_rows_as_json(out, model, &outline, depth)
        } else if outline.rows.is_empty() {
            Ok(writeln!(out, "{}", ProductError::NothingToShow)?)
        } else {
            write_text(out, model, &outline, depth)
        }
    })?;
    Ok(Exit::Done)
}

fn write_rows_as_json(
    out: &mut dyn Write,
    model: &InstanceManager,
    outline: &Outline,
    depth: usize,
) -> Result<()> {
    let object = |row: &OutlineRow| {
        let is_whole = row.quantity.fract() == 0.0;
        let quantity = if is_whole { json!(row.quantity as i64) } else { json!(row.quantity) };
        json!({
            "depth": row.depth,
            "id": model.id(row.row).0,
            "type": &*model.instance_type_of(row.row).name,
            "name": row.name,
            "quantity": quantity,
            "external_files": row.external_files,
        })
    };
    let units: Vec<_> = outline
        .units
        .iter()
        .map(|unit| json!({"name": unit.name, "mm": unit.millimetres}))
        .collect();
    write!(out, r#"{{"length_units":{},"rows":"#, json_text(&units.into()))?;
    write_json_array(out, outline.rows.iter().filter(|row| row.depth <= depth).map(object))?;
    Ok(writeln!(out, "}}")?)
}

fn write_text(
    out: &mut dyn Write,
    model: &InstanceManager,
    outline: &Outline,
    depth: usize,
) -> Result<()> {
    let mut rows = &outline.rows[..];
    while let [row, rest @ ..] = rows {
        let below = if row.depth < depth {
            0
        } else {
            rest.iter().take_while(|next| next.depth > depth).count()
        };
        let indent = "  ".repeat(row.depth.min(DEEPEST_INDENT));
        let level =
            if row.depth > DEEPEST_INDENT { format!("[{}] ", row.depth) } else { String::new() };
        let more =
            if below > 0 { format!("  (+{} below)", thousands(below)) } else { String::new() };
        writeln!(out, "{indent}{level}{}  {}{more}", row.text, model.id(row.row))?;
        rows = &rest[below..];
    }
    Ok(writeln!(out, "\n{}", printable(&outline.units_text()))?)
}
