//! `dataprobe query`

use std::io::Write;

use anyhow::Result;
use serde_json::{Map, Value as Json};
use unicode_width::UnicodeWidthStr;

use crate::eval::{
    Datum, EvalError, Evaluator, Formula, Names, instance_types_among, select, share_out,
};
use crate::express::{ExpressionKind, SyntaxError, parse_expression};
use crate::model::{InstanceManager, InstanceTypeId, Row};
use crate::progress::Progress;
use crate::text::{printable, shortened};

use super::context::{Context, Exit, Input};
use super::get::plain_text;
use super::output::{json_text, print, with_progress};

/// List the instances of a selection, as records, a table, CSV or JSON
#[derive(clap::Args)]
#[command(after_help = "Examples:
  dataprobe query part.stp 'circle where radius < 5'
  dataprobe query part.stp circle --select 'radius, position.location.coordinates'
  dataprobe query house.ifc IfcDoor --select Name,OverallWidth --csv
  dataprobe query house.ifc \"* where Name LIKE 'Wall*'\" --count")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// #12, #12,#15, TYPE (with its subtypes) or *, each with an optional `where CONDITION`
    selection: String,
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

const ROWS_PER_TASK: usize = 1024;

/// In characters. CSV and JSON are never cut.
const WIDEST_CELL: usize = 80;

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let expressions = arguments
        .select
        .iter()
        .map(|list| split_list(list))
        .collect::<Result<Vec<_>, _>>()?
        .concat();
    let document = context.open(&arguments.input.file)?;
    let model = document.model();
    let rows = with_progress("selecting", |progress| {
        select(model, &arguments.selection, &Names::default(), progress)
    })?;
    let sheet = || Sheet::new(model, &rows, &expressions);
    print(|out| match arguments {
        Arguments { count: true, .. } => Ok(writeln!(out, "{}", rows.len())?),
        Arguments { json: true, .. } => write_objects(out, &sheet()),
        Arguments { csv: true, .. } => write_csv(out, &sheet()),
        Arguments { table: false, .. } if expressions.is_empty() => {
            Ok(rows.iter().try_for_each(|&row| {
                writeln!(out, "{}", printable(&model.instance(row).readable(usize::MAX)))
            })?)
        }
        _ => write_table(out, &sheet()),
    })?;
    Ok(Exit::Done)
}

/// The expressions of a list with commas between them.
fn split_list(list: &str) -> Result<Vec<String>, SyntaxError> {
    let bracketed = format!("[{list}]");
    let parsed = parse_expression(&bracketed).map_err(|error| {
        let column = error.column - usize::from(error.line == 1 && error.column > 1);
        parse_expression(list)
            .err()
            .filter(|_| !list.contains(','))
            .unwrap_or(SyntaxError { column, ..error })
    })?;
    let ExpressionKind::Aggregate(items) = parsed.kind else { return Ok(vec![list.into()]) };
    Ok(items.iter().map(|(item, _)| item.span.of(&bracketed).to_owned()).collect())
}

/// The selected instances, and what is shown of each after its id and type.
struct Sheet<'a> {
    model: &'a InstanceManager,
    rows: &'a [Row],
    instance_types: Vec<InstanceTypeId>,
    /// If there are none, the columns are the explicit attributes.
    expressions: &'a [String],
    columns: Vec<String>,
    /// By instance type: the column of each explicit attribute.
    field_columns: Vec<Vec<usize>>,
}

/// None where the instance has no such attribute.
type Cells = [Option<Datum>];

impl<'a> Sheet<'a> {
    fn new(model: &'a InstanceManager, rows: &'a [Row], expressions: &'a [String]) -> Self {
        let mut sheet = Sheet {
            model,
            rows,
            instance_types: instance_types_among(model, rows),
            expressions,
            columns: expressions.to_vec(),
            field_columns: vec![Vec::new(); model.instance_type_limit()],
        };
        for &row in rows.iter().filter(|_| expressions.is_empty()) {
            let instance = model.instance(row);
            let fields = if instance.instance_type.layout.is_some() {
                instance.instance_type.slots().len()
            } else {
                instance.fields().len()
            };
            let own = &mut sheet.field_columns[model.instance_type_id(row).index()];
            for field in own.len()..fields {
                // Two parts of a complex instance can have attributes of one name; the later goes by position.
                let name = instance.instance_type.field_name(field);
                let is_taken = own.iter().any(|&column| sheet.columns[column] == name);
                let name = if is_taken { format!("_{}", field + 1) } else { name.into_owned() };
                own.push(sheet.columns.iter().position(|column| *column == name).unwrap_or_else(
                    || {
                        sheet.columns.push(name);
                        sheet.columns.len() - 1
                    },
                ));
            }
        }
        sheet
    }

    /// A column named like one of the first two is told apart as `SELF.id`.
    fn headings(&self) -> Vec<String> {
        let fixed = ["id", "type"];
        let own = self.columns.iter().map(|name| {
            if fixed.contains(&name.as_str()) { format!("SELF.{name}") } else { name.clone() }
        });
        fixed.map(String::from).into_iter().chain(own).collect()
    }

    /// One result for each instance. All are made before any is printed, so that an error leaves no half of an answer.
    fn lines<T: Send>(
        &self,
        line: impl Fn(&Evaluator<'_>, Row, &Cells) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let chunks: Vec<&[Row]> = self.rows.chunks(ROWS_PER_TASK).collect();
        let new_worker = || {
            let mut evaluator = Evaluator::new(self.model);
            let compile = |text: &String| {
                evaluator.compile_for(text, &Names::default(), &self.instance_types)
            };
            let formulas =
                self.expressions.iter().map(compile).collect::<Result<Vec<Formula>, _>>()?;
            anyhow::Ok((evaluator, formulas))
        };
        let lines = with_progress("evaluating", |progress: &Progress| {
            progress.begin(chunks.len() as u64);
            share_out(chunks.len().max(1), new_worker, |(evaluator, formulas), task| {
                progress.advance(1)?;
                let rows = chunks.get(task).copied().unwrap_or_default().iter();
                rows.map(|&row| {
                    self.cells(evaluator, formulas, row)
                        .and_then(|cells| line(evaluator, row, &cells))
                })
                .collect::<Result<Vec<T>>>()
            })
        })?;
        Ok(lines.into_iter().flatten().collect())
    }

    fn cells(
        &self,
        evaluator: &mut Evaluator<'_>,
        formulas: &[Formula],
        row: Row,
    ) -> Result<Vec<Option<Datum>>> {
        let mut cells = vec![None; self.columns.len()];
        let explained = |column: usize, error: EvalError| {
            anyhow::anyhow!("{} of {}: {error}", self.columns[column], self.model.id(row))
        };
        for (column, formula) in formulas.iter().enumerate() {
            cells[column] = Some(match evaluator.run(formula, Some(row)) {
                // Among instances of several types, an attribute can be of several sorts.
                Err(EvalError::Mismatch(_)) if self.instance_types.len() > 1 => {
                    Datum::Indeterminate
                }
                result => result.map_err(|error| explained(column, error))?,
            });
        }
        for (field, &column) in
            self.field_columns[self.model.instance_type_id(row).index()].iter().enumerate()
        {
            let instance_type = self.model.instance_type_of(row);
            let value = match instance_type.slots().get(field) {
                Some(slot) if slot.derived => {
                    evaluator.attribute(row, &instance_type.field_name(field))
                }
                _ => evaluator.explicit(row, field),
            };
            cells[column] = Some(value.map_err(|error| explained(column, error))?);
        }
        Ok(cells)
    }
}

fn write_objects(out: &mut dyn Write, sheet: &Sheet<'_>) -> Result<()> {
    let (model, headings) = (sheet.model, sheet.headings());
    let objects = sheet.lines(|evaluator, row, cells| {
        let mut object = Map::new();
        object.insert("id".into(), model.id(row).0.into());
        object.insert("type".into(), (*model.instance_type_of(row).name).into());
        for (heading, value) in headings[2..]
            .iter()
            .zip(cells)
            .filter_map(|(heading, cell)| Some((heading, cell.as_ref()?)))
        {
            object.insert(heading.clone(), evaluator.to_json(value)?);
        }
        Ok(json_text(&Json::Object(object)))
    })?;
    write!(out, "[")?;
    for (position, object) in objects.iter().enumerate() {
        write!(out, "{}{object}", if position > 0 { ",\n" } else { "" })?;
    }
    Ok(writeln!(out, "]")?)
}

fn write_csv(out: &mut dyn Write, sheet: &Sheet<'_>) -> Result<()> {
    let records = sheet.lines(|evaluator, row, cells| {
        let own = cells.iter().map(|cell| match cell {
            None | Some(Datum::Indeterminate) => String::new(),
            Some(value) if value.number().is_some() => {
                evaluator.describe(&value.clone().untagged(), usize::MAX)
            }
            Some(value) => guarded(&plain_text(evaluator, value)),
        });
        Ok([sheet.model.id(row).0.to_string(), guarded(&sheet.model.instance_type_of(row).name)]
            .into_iter()
            .chain(own)
            .collect())
    })?;
    let mut writer = csv::Writer::from_writer(Vec::new());
    let headings: Vec<String> = sheet.headings().iter().map(|heading| guarded(heading)).collect();
    std::iter::once(headings).chain(records).try_for_each(|record| writer.write_record(record))?;
    Ok(out.write_all(&writer.into_inner()?)?)
}

/// Text that a spreadsheet shows and does not run. CSV can hold line breaks and tabs, but no other control character.
fn guarded(text: &str) -> String {
    let guard =
        if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
            "'"
        } else {
            ""
        };
    let mut safe = guard.to_owned();
    for piece in text.split_inclusive(['\n', '\t']) {
        let body = piece.trim_end_matches(['\n', '\t']);
        safe.extend([&printable(body), &piece[body.len()..]]);
    }
    safe
}

fn write_table(out: &mut dyn Write, sheet: &Sheet<'_>) -> Result<()> {
    let cell_text = |text: &str| shortened(&printable(text), WIDEST_CELL).into_owned();
    let lines: Vec<Vec<String>> = sheet.lines(|evaluator, row, cells| {
        let describe = |value: &Datum| cell_text(&evaluator.describe(value, WIDEST_CELL));
        let own = cells.iter().map(|cell| cell.as_ref().map(describe).unwrap_or_default());
        Ok([sheet.model.id(row).to_string(), cell_text(&sheet.model.instance_type_of(row).label())]
            .into_iter()
            .chain(own)
            .collect())
    })?;
    let headings: Vec<String> = sheet.headings().iter().map(|heading| cell_text(heading)).collect();
    let all = || std::iter::once(&headings).chain(&lines);
    let widths: Vec<usize> = (0..headings.len())
        .map(|column| all().map(|line| line[column].width()).max().unwrap_or(0))
        .collect();
    for line in all() {
        let padded: String = line
            .iter()
            .zip(&widths)
            .map(|(cell, width)| cell.clone() + &" ".repeat(width + 2 - cell.width()))
            .collect();
        writeln!(out, "{}", padded.trim_end())?;
    }
    Ok(())
}
