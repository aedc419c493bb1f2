//! `dataprobe get`

use anyhow::Result;

use crate::eval::{Datum, Evaluator};
use crate::ops;
use crate::text::printable;

use super::context::{Context, Exit, Input, leave_to_exit};
use super::output::{json_text, print};

/// Print the value of a path or any EXPRESS expression
#[derive(clap::Args)]
#[command(after_help = "Examples:
  dataprobe get part.stp '#11.location.coordinates[1]'
  dataprobe get part.stp 'using_representations(#12)' --json
  dataprobe get house.ifc 'SIZEOF(QUERY(d <* IfcDoor | d.OverallWidth < 0.9))'")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// EXPRESS, with #12 for an instance. Without a schema, attributes are _1, _2, …
    #[arg(allow_hyphen_values = true)]
    expression: String,
    /// Print the value as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let document = context.open(&arguments.input.file)?;
    let render = |evaluator: &Evaluator<'_>, value: &Datum| {
        if arguments.json {
            return Ok(json_text(&evaluator.to_json(value)?));
        }
        Ok(printable(&plain_text(evaluator, value)).into_owned())
    };
    let text = context.perform("evaluating", |task| {
        ops::query::evaluate(&document, &arguments.expression, task, render)
    })?;
    print(|out| Ok(writeln!(out, "{text}")?))?;
    leave_to_exit(document);
    Ok(Exit::Done)
}

/// For a shell: a string without its quotes, anything else as it is described.
fn plain_text(evaluator: &Evaluator<'_>, value: &Datum) -> String {
    value.text().map_or_else(|| evaluator.describe(value, usize::MAX), str::to_owned)
}
