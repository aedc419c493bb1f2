//! `dataprobe preview`

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use crossterm::style::Stylize;
use serde_json::json;

use crate::ops;
use crate::product::ProductError;
use crate::text::{printable, speaks_unicode, thousands};
use crate::wireframe::{Bounds, Camera, Charset, Picture, Role, View, Wireframe, wireframe};

use super::context::{Context, Exit, Input, is_standard_stream, name_of};
use super::output::{is_coloured, print, warn, with_progress, write_json};

/// Draw a wireframe of a STEP or IFC file, in the terminal or as SVG
#[derive(clap::Args)]
#[command(after_help = "Examples:
  dataprobe preview part.stp
  dataprobe preview part.stp '#412' --view top
  dataprobe preview house.ifc IfcWindow -o windows.svg")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Draw only these, each within its solid: #12, #12,#15, or TYPE [where CONDITION]
    selection: Option<String>,
    /// Write an SVG picture; - for standard output
    #[arg(short, long, value_name = "OUT.svg")]
    output: Option<PathBuf>,
    /// Where to look from, with z up
    #[arg(long, default_value = View::default().name(), value_parser = view_parser())]
    view: View,
    /// The size of the picture in characters [default: the terminal's, or 80x24]
    #[arg(long, value_name = "COLUMNSxROWS", value_parser = parse_size, conflicts_with = "output")]
    size: Option<(u16, u16)>,
    /// Draw without braille, as when the locale is not UTF-8
    #[arg(long, conflicts_with = "output")]
    ascii: bool,
    /// Print the box and what was not drawn as one JSON object, instead of the picture
    #[arg(long)]
    json: bool,
}

const LARGEST_SIDE: u16 = 2000;
const MOST_OMISSIONS_LISTED: usize = 8;

fn view_parser() -> impl TypedValueParser<Value = View> {
    let named =
        |name: String| View::ALL.into_iter().find(|view| view.name() == name).unwrap_or_default();
    PossibleValuesParser::new(View::ALL.map(View::name)).map(named)
}

fn parse_size(text: &str) -> Result<(u16, u16), String> {
    let side = |text: &str| text.parse().ok().filter(|side| (1..=LARGEST_SIDE).contains(side));
    let size = text.split_once('x').and_then(|(columns, rows)| side(columns).zip(side(rows)));
    size.ok_or(format!("give columns and rows from 1 to {LARGEST_SIDE}, as in 120x40"))
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    if let Some(target) = &arguments.output {
        check_target(target, arguments.json)?;
    }
    let document = context.open(&arguments.input.file)?;
    let model = document.model();
    let mut rows = None;
    if let Some(selection) = &arguments.selection {
        let find = |task: &ops::Task<'_>| ops::query::find(&document, selection, None, task);
        rows = Some(context.perform("selecting", find)?);
    }
    let drawn = with_progress("drawing", |progress| wireframe(model, rows.as_deref(), progress));
    // What to say if there turn out to be no lines.
    let (wireframe, absence) = match drawn {
        Err(absence @ ProductError::NothingToShow) => (Wireframe::default(), absence.to_string()),
        drawn => (drawn?, absence_of_lines(rows.as_ref().map(Vec::len)).to_owned()),
    };
    let omissions = omission_lines(&wireframe);
    if let Some(target) = &arguments.output {
        omissions.iter().for_each(warn);
        if wireframe.bounds.is_none() {
            bail!("{absence}");
        }
        let svg = wireframe.svg(&Camera::new(arguments.view), &arguments.title());
        context.perform("writing", |task| {
            ops::save::write_other(&document, target, svg.as_bytes(), task)
        })?;
    }
    if arguments.output.is_none() && !omissions.is_empty() {
        warn("some shapes could not be drawn; the output lists them");
    }
    if arguments.json {
        print(|out| write_json(out, &as_json(&wireframe)))?;
    } else if arguments.output.is_none() {
        print(|out| {
            match wireframe.bounds {
                Some(_) => write_drawing(out, &wireframe, &arguments, omissions.len())?,
                None => writeln!(out, "{absence}")?,
            }
            for line in &omissions {
                writeln!(out, "{}", printable(line))?;
            }
            Ok(())
        })?;
    }
    Ok(Exit::Done)
}

impl Arguments {
    /// The file without its folder, and the selection.
    fn title(&self) -> String {
        let file = &self.input.file;
        let name = name_of(file.file_name().map_or(file, Path::new));
        match &self.selection {
            Some(selection) => format!("{name} {}", selection.trim_end()),
            None => name,
        }
    }
}

/// The picture and its caption, with room for `notes` further lines.
fn write_drawing(
    out: &mut dyn Write,
    wireframe: &Wireframe,
    arguments: &Arguments,
    notes: usize,
) -> io::Result<()> {
    let (columns, rows) = arguments.size.unwrap_or_else(|| size_of_terminal(notes));
    let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
    let has_braille = !arguments.ascii && speaks_unicode(variable);
    let charset = if has_braille { Charset::Braille } else { Charset::Ascii };
    let picture = wireframe.draw(&Camera::new(arguments.view), columns, rows, charset);
    write_picture(out, &picture)?;
    let hint = if picture.is_thinned { ", thinned to fit" } else { "" };
    writeln!(out, "{}{hint}", wireframe.caption())
}

/// Asking for the extension also keeps a slip of the hand from replacing the model with its
/// picture.
fn check_target(target: &Path, wants_json: bool) -> Result<()> {
    if is_standard_stream(target) {
        if wants_json {
            bail!("--json and the picture cannot both go to standard output");
        }
    } else if !target.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        bail!("the picture is SVG, so give {} a name that ends in .svg", name_of(target));
    }
    Ok(())
}

fn absence_of_lines(selected: Option<usize>) -> &'static str {
    match selected {
        None => "nothing to show: this model has no shape that can be drawn",
        Some(0) => "nothing to show: the selection is empty",
        Some(_) => "nothing to show: the selection has no shape that can be drawn",
    }
}

/// Leaves room for the caption, `notes` lines and the prompt.
fn size_of_terminal(notes: usize) -> (u16, u16) {
    const USUAL_SIZE: (u16, u16) = (80, 24);
    const FEWEST_ROWS: u16 = 8;
    let (mut columns, mut rows) = USUAL_SIZE;
    if io::stdout().is_terminal()
        && let Ok(size @ (1.., 1..)) = crossterm::terminal::size()
    {
        (columns, rows) = size;
    }
    let free_rows = rows.saturating_sub(2 + notes as u16);
    (columns.min(LARGEST_SIDE), free_rows.clamp(rows.min(FEWEST_ROWS), LARGEST_SIDE))
}

fn write_picture(out: &mut dyn Write, picture: &Picture) -> io::Result<()> {
    let is_coloured = is_coloured();
    for row in picture.rows() {
        let used = row.iter().rposition(|cell| cell.role != Role::Blank).map_or(0, |last| last + 1);
        for run in row[..used].chunk_by(|a, b| a.role == b.role) {
            let text: String = run.iter().map(|cell| cell.symbol).collect();
            match run[0].role {
                Role::Selection if is_coloured => write!(out, "{}", text.dark_yellow().bold())?,
                Role::Axis if is_coloured => write!(out, "{}", text.dark_cyan())?,
                _ => out.write_all(text.as_bytes())?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

fn omission_lines(wireframe: &Wireframe) -> Vec<String> {
    let (listed, rest) =
        wireframe.omissions.split_at(wireframe.omissions.len().min(MOST_OMISSIONS_LISTED));
    let mut lines: Vec<_> =
        listed.iter().map(|omission| format!("not drawn: {omission}")).collect();
    let rest: usize = rest.iter().map(|omission| omission.count).sum();
    if rest > 0 {
        lines.push(format!("not drawn: {} more; --json lists all", thousands(rest)));
    }
    lines
}

fn as_json(wireframe: &Wireframe) -> serde_json::Value {
    let corners = |bounds: Bounds| [bounds.low.to_array(), bounds.high.to_array()].concat();
    // To a picometre, which hides the noise of the transformations. Adding 0 turns -0 into 0.
    let rounded = |bounds| {
        corners(bounds)
            .into_iter()
            .map(|number| (number * 1e9).round() / 1e9 + 0.0)
            .collect::<Vec<_>>()
    };
    let omissions = wireframe.omissions.iter().map(|omission| {
        json!({
            "type": omission.entity.to_ascii_uppercase(),
            "reason": omission.reason.keyword(),
            "count": omission.count,
            "first": omission.first.0,
        })
    });
    json!({
        "box_mm": wireframe.subject_bounds().map(rounded),
        "drawn_box_mm": wireframe.bounds.map(rounded),
        "lines": wireframe.line_count,
        "not_drawn": omissions.collect::<Vec<_>>(),
    })
}
