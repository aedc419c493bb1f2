//! `dataprobe query`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use regex::Regex;
use serde_json::{Map, Value as Json};
use unicode_width::UnicodeWidthStr;

use crate::model::{InstanceManager, Row};
use crate::ops::query::{self, FIXED_HEADINGS, Search, Table, position_or_push};
use crate::ops::{self, Task};
use crate::product::spreadsheet::guarded;
use crate::text::{printable, shortened};

use super::context::{Context, Exit, leave_to_exit, name_of};
use super::output::{complain, is_closed_pipe, json_text, print};

/// In characters. CSV and JSON are never cut.
const WIDEST_CELL: usize = 80;
const FILE_HEADING: &str = "file";

const AFTER_HELP: &str = "\
SELECTION is #12, #12,#15, a GlobalId, TYPE (with its subtypes) or *, each with an optional
`where CONDITION`. With several files, each result names its file.

Examples:
  dataprobe query part.stp 'circle where radius < 5'
  dataprobe query part.stp circle --select 'radius, position.location.coordinates'
  dataprobe query house.ifc IfcDoor --select Name,OverallWidth --csv
  dataprobe query house.ifc --search 'fire door'
  dataprobe query *.ifc \"IfcWall where Name LIKE 'Wall*'\" --count";

/// List the instances of a selection, as records, a table, CSV or JSON
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, override_usage = "dataprobe query [OPTIONS] <FILE>... <SELECTION>")]
pub struct Arguments {
    /// The files (- for standard input), and then the selection, which a search does not need
    // As two arguments, `clap` would take a FILE that an option follows for the selection.
    #[arg(required = true, value_name = "FILE")]
    words: Vec<PathBuf>,
    #[command(flatten)]
    search: Search,
    /// Print a table of these expressions, in which bare names are attributes
    #[arg(long, value_name = "EXPR,…", allow_hyphen_values = true)]
    select: Vec<String>,
    /// Print only the number of instances
    #[arg(long, conflicts_with_all = ["select", "table", "csv"])]
    count: bool,
    /// Print a table; without --select, of all explicit attributes
    #[arg(long, group = "format")]
    table: bool,
    /// Print CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front
    #[arg(long, group = "format")]
    csv: bool,
    /// Print a JSON array with an object for each instance
    #[arg(long, group = "format")]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Records,
    Count,
    Table,
    Csv,
    Json,
}

impl Arguments {
    fn format(&self) -> Format {
        match self {
            Self { count: true, .. } => Format::Count,
            Self { json: true, .. } => Format::Json,
            Self { csv: true, .. } => Format::Csv,
            Self { table: false, .. } if self.select.is_empty() => Format::Records,
            _ => Format::Table,
        }
    }

    fn files_and_selection(&self) -> Result<(&[PathBuf], &str)> {
        let Some((last, files)) = self.words.split_last() else { bail!("name a FILE") };
        if self.search.is_given() && (files.is_empty() || last.is_file()) {
            return Ok((&self.words, "*"));
        }
        if files.is_empty() {
            bail!("the SELECTION is missing: give one such as IfcWall or '*', or --search TEXT");
        }
        Ok((files, last.to_str().context("the selection is not UTF-8")?))
    }
}

/// Records and counts are printed file by file. The other formats wait for all files.
struct Query<'a> {
    selection: &'a str,
    pattern: Option<Regex>,
    expressions: Vec<String>,
    format: Format,
    names_files: bool,
    json_objects: Vec<String>,
    /// Those of all files so far, since files may have different attributes.
    headings: Vec<String>,
    lines: Vec<Vec<String>>,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let (files, selection) = arguments.files_and_selection()?;
    let mut query = Query {
        selection,
        pattern: arguments.search.pattern()?,
        expressions: Vec::new(),
        format: arguments.format(),
        names_files: files.len() > 1,
        json_objects: Vec::new(),
        headings: Vec::new(),
        lines: Vec::new(),
    };
    for list in &arguments.select {
        query.expressions.extend(query::split_list(list)?);
    }
    let mut exit = Exit::Done;
    for file in files {
        match query.add(file, context) {
            Err(error) if query.names_files && !is_closed_pipe(&error) => {
                let name = name_of(file);
                let names_file = error.to_string().contains(&name);
                let error = if names_file { error } else { error.context(name) };
                complain(&error);
                exit = Exit::Failed;
            }
            result => result?,
        }
    }
    print(|out| query.finish(out))?;
    Ok(exit)
}

impl Query<'_> {
    fn add(&mut self, file: &Path, context: &Context) -> Result<()> {
        let document = context.open(file)?;
        let model = document.model();
        let rows = context.perform("selecting", |task| {
            query::find(&document, self.selection, self.pattern.as_ref(), task)
        })?;
        let name = Some(name_of(file)).filter(|_| self.names_files);
        let prefix = name.as_ref().map_or(String::new(), |name| format!("{name}: "));
        let table = || Table::new(model, &rows, &self.expressions);
        match self.format {
            Format::Count => print(|out| Ok(writeln!(out, "{prefix}{}", rows.len())?))?,
            Format::Records => print(|out| write_records(out, &prefix, model, &rows))?,
            Format::Json => {
                let objects =
                    |task: &Task<'_>| json_objects(&table(), model, name.as_deref(), task);
                let objects = context.perform("evaluating", objects)?;
                self.json_objects.extend(objects);
            }
            Format::Csv => {
                let lines = context.perform("evaluating", |task| table().csv_records(task))?;
                self.add_lines(name.as_deref().map(guarded), lines);
            }
            Format::Table => {
                let lines =
                    context.perform("evaluating", |task| text_lines(&table(), model, task))?;
                self.add_lines(name, lines);
            }
        }
        if !self.names_files {
            leave_to_exit(document);
        }
        Ok(())
    }

    /// The first line has the headings.
    fn add_lines(&mut self, file: Option<String>, lines: Vec<Vec<String>>) {
        let mut lines = lines.into_iter();
        let headings = lines.next().unwrap_or_default();
        let Some(file) = file else {
            self.headings = headings;
            self.lines.extend(lines);
            return;
        };
        position_or_push(&mut self.headings, FILE_HEADING.into());
        let headings = headings.into_iter().map(apart_from_file);
        let columns: Vec<usize> =
            headings.map(|heading| position_or_push(&mut self.headings, heading)).collect();
        for cells in lines {
            let mut line = vec![String::new(); self.headings.len()];
            line[0].clone_from(&file);
            for (&column, cell) in columns.iter().zip(cells) {
                line[column] = cell;
            }
            self.lines.push(line);
        }
    }

    fn finish(mut self, out: &mut dyn Write) -> Result<()> {
        for line in &mut self.lines {
            line.resize(self.headings.len(), String::new());
        }
        if !self.headings.is_empty() {
            self.lines.insert(0, self.headings);
        }
        match self.format {
            Format::Records | Format::Count => {}
            Format::Json => writeln!(out, "[{}]", self.json_objects.join(",\n"))?,
            Format::Csv => out.write_all(&query::csv(&self.lines)?)?,
            Format::Table => write_aligned(out, &self.lines)?,
        }
        Ok(())
    }
}

/// For an attribute that is called `file`, where that is the name of the first column.
fn apart_from_file(heading: String) -> String {
    if heading == FILE_HEADING { format!("SELF.{heading}") } else { heading }
}

fn write_records(
    out: &mut dyn Write,
    prefix: &str,
    model: &InstanceManager,
    rows: &[Row],
) -> Result<()> {
    for &row in rows {
        writeln!(out, "{prefix}{}", printable(&model.instance(row).readable(usize::MAX)))?;
    }
    Ok(())
}

fn json_objects(
    table: &Table<'_>,
    model: &InstanceManager,
    file: Option<&str>,
    task: &Task<'_>,
) -> ops::Result<Vec<String>> {
    let mut headings = table.headings();
    if file.is_some() {
        headings = headings.into_iter().map(apart_from_file).collect();
    }
    table.lines(task, |evaluator, row, cells| {
        let mut object = Map::new();
        if let Some(file) = file {
            object.insert(FILE_HEADING.into(), file.into());
        }
        object.insert("id".into(), model.id(row).0.into());
        object.insert("type".into(), (*model.instance_type_of(row).name).into());
        for (heading, cell) in headings.iter().zip(cells) {
            if let Some(value) = cell {
                object.insert(heading.clone(), evaluator.to_json(value)?);
            }
        }
        Ok(json_text(&Json::Object(object)))
    })
}

/// The headings, and then each instance.
fn text_lines(
    table: &Table<'_>,
    model: &InstanceManager,
    task: &Task<'_>,
) -> ops::Result<Vec<Vec<String>>> {
    let fitted = |text: &str| shortened(&printable(text), WIDEST_CELL).into_owned();
    let mut headings = FIXED_HEADINGS.map(String::from).to_vec();
    headings.extend(table.headings().iter().map(|heading| fitted(heading)));
    let mut lines = table.lines(task, |evaluator, row, cells| {
        let mut line =
            vec![model.id(row).to_string(), fitted(&model.instance_type_of(row).label())];
        for cell in cells {
            let text = cell.as_ref().map(|value| evaluator.describe(value, WIDEST_CELL));
            line.push(fitted(&text.unwrap_or_default()));
        }
        Ok(line)
    })?;
    lines.insert(0, headings);
    Ok(lines)
}

fn write_aligned(out: &mut dyn Write, lines: &[Vec<String>]) -> Result<()> {
    const GAP: usize = 2;
    let mut widths = vec![0; lines.first().map_or(0, Vec::len)];
    for line in lines {
        for (width, cell) in widths.iter_mut().zip(line) {
            *width = cell.width().max(*width);
        }
    }
    for line in lines {
        let mut text = String::new();
        for (cell, width) in line.iter().zip(&widths) {
            text += cell;
            text += &" ".repeat(width + GAP - cell.width());
        }
        writeln!(out, "{}", text.trim_end())?;
    }
    Ok(())
}
