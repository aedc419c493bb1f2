//! `dataprobe pmi`

use std::io::Write;

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use crate::ops;
use crate::product::step::pmi::{Pmi, PmiItem};
use crate::text::speaks_unicode;

use super::context::{Context, Exit, Input};
use super::output::{print, write_json};

/// Show the dimensions, tolerances and datums of a STEP file, as a drawing has them
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dataprobe pmi bush.stp\n  dataprobe pmi bush.stp --json")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Spell the symbols out, as is done anyway where the locale is not UTF-8
    #[arg(long)]
    ascii: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// A longer line does not push the faces of the others to the right.
const WIDEST_ALIGNED: usize = 40;

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let document = context.open(&arguments.input.file)?;
    let pmi = context.perform("reading PMI", |task| ops::pmi::run(document.model(), task))?;
    let has_symbols = !arguments.ascii && speaks_unicode(|name| std::env::var(name).ok());
    print(|out| {
        if arguments.json {
            write_json(out, &pmi.to_json())
        } else if has_symbols {
            write_text(out, &pmi, |item| &item.text)
        } else {
            write_text(out, &pmi, |item| &item.ascii)
        }
    })?;
    Ok(Exit::Done)
}

fn write_text(out: &mut dyn Write, pmi: &Pmi, line_of: fn(&PmiItem) -> &str) -> Result<()> {
    let id_width = pmi.items.iter().map(|item| item.id.to_string().len()).max().unwrap_or(0);
    for group in pmi.items.chunk_by(|a, b| a.heading() == b.heading()) {
        writeln!(out, "{}", group[0].heading())?;
        let widths = group.iter().map(|item| line_of(item).width());
        let width = widths.filter(|&width| width <= WIDEST_ALIGNED).max().unwrap_or(0);
        for item in group {
            let id = item.id.to_string();
            let text = line_of(item);
            let padding = " ".repeat(width.saturating_sub(text.width()));
            let line = format!("  {id:id_width$}  {text}{padding}  {}", item.place());
            writeln!(out, "{}", line.trim_end())?;
        }
        writeln!(out)?;
    }
    Ok(writeln!(out, "{}", pmi.summary())?)
}
