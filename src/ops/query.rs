//! Finding instances by selection and text, and tabulating their values.

use rayon::prelude::*;
use regex::{Regex, RegexBuilder};

use crate::eval::{self, Datum, EvalError, Evaluator, Formula, Names, Taint, instance_types_among};
use crate::express::{ExpressionKind, SyntaxError, parse_expression};
use crate::model::{InstanceManager, InstanceTypeId, Row};
use crate::part21::{Parameter, Record};
use crate::product::spreadsheet::{cell_text, guarded};
use crate::store::Document;
use crate::text::listed;

use super::error::{Error, Result};
use super::selection::select;
use super::task::Task;

const ROWS_PER_TASK: usize = 1024;
const MOST_NAMED: usize = 3;
const READ_FROM_FAULT: &str =
    "may be wrong or missing because of a fault in the file; `check` shows it";
/// Every table starts with these.
pub const FIXED_HEADINGS: [&str; 2] = ["id", "type"];

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct Search {
    /// Only instances with this text in one of their strings, in any case
    #[arg(long = "search", value_name = "TEXT", allow_hyphen_values = true)]
    pub text: Option<String>,
    /// Only instances with a string that matches this regular expression
    #[arg(long, value_name = "PATTERN", conflicts_with = "text", allow_hyphen_values = true)]
    pub regex: Option<String>,
}

impl Search {
    pub fn is_given(&self) -> bool {
        self.text.is_some() || self.regex.is_some()
    }

    pub fn pattern(&self) -> Result<Option<Regex>> {
        let pattern = match (&self.text, &self.regex) {
            (Some(text), _) => {
                RegexBuilder::new(&regex::escape(text)).case_insensitive(true).build()
            }
            (None, Some(regex)) => Regex::new(regex),
            (None, None) => return Ok(None),
        };
        pattern.map(Some).map_err(Error::tool)
    }
}

/// The instances of a selection; with a pattern, only those with a string that matches it.
pub fn find(
    document: &Document,
    selection: &str,
    pattern: Option<&Regex>,
    task: &Task<'_>,
) -> Result<Vec<Row>> {
    let model = document.model();
    let rows = select(document, selection, task)?;
    let Some(pattern) = pattern else { return Ok(rows) };
    let has_match = |pattern: &Regex, record: Record<'_>| {
        record.string_spans().any(|span| {
            let string = Parameter { offset: span.start, text: &record.0[span] };
            string.string(model.encoding()).is_some_and(|text| pattern.is_match(&text))
        })
    };
    let progress = task.progress;
    progress.begin(rows.len() as u64);
    // Threads that shared one pattern would wait for its cache.
    let found = rows.par_chunks(ROWS_PER_TASK).map_with(pattern.clone(), |pattern, rows| {
        progress.advance(rows.len() as u64)?;
        Ok(rows.iter().copied().filter(|&row| has_match(pattern, model.record(row))).collect())
    });
    Ok(found.collect::<Result<Vec<Vec<Row>>>>()?.concat())
}

/// What `render` makes of the value of an expression.
pub fn evaluate<T>(
    document: &Document,
    expression: &str,
    task: &Task<'_>,
    render: impl FnOnce(&Evaluator<'_>, &Datum) -> Result<T, EvalError>,
) -> Result<T> {
    let model = document.model();
    let mut evaluator = Evaluator::new(model).with_progress(task.progress);
    let formula = evaluator.compile(expression, document.commands.names())?;
    let value = evaluator.run(&formula, None)?;
    // The evaluator does not notice a wrong parameter count, so each `#12` is looked at here.
    let mut named = expression.split('#').skip(1).filter_map(|rest| {
        let digits = rest.split(|next: char| !next.is_ascii_digit()).next()?;
        model.find(digits.parse().ok()?)
    });
    if has_met_fault(model, &evaluator) || named.any(|row| is_misaligned(model, row)) {
        task.warn(format_args!("the value {READ_FROM_FAULT}"));
    }
    Ok(render(&evaluator, &value)?)
}

/// Such as a dangling reference. Without a schema everything is one, and that has been said.
fn has_met_fault(model: &InstanceManager, evaluator: &Evaluator<'_>) -> bool {
    model.registry().is_some() && evaluator.taint() == Some(Taint::Fault)
}

/// With a parameter too many or too few, any value may be that of a neighbouring attribute.
pub(super) fn is_misaligned(model: &InstanceManager, row: Row) -> bool {
    let instance = model.instance(row);
    instance.instance_type.layout.is_some()
        && instance.record.parameters().count() != instance.instance_type.slots().len()
}

/// Names the instances, if there are any, whose values were read through a fault.
pub(super) fn warn_of_values(
    model: &InstanceManager,
    faulty: impl Iterator<Item = Row>,
    task: &Task<'_>,
) {
    let ids = listed(faulty.map(|row| model.id(row)), MOST_NAMED);
    if !ids.is_empty() {
        task.warn(format_args!("values of {ids} {READ_FROM_FAULT}"));
    }
}

/// The expressions of a list with commas between them.
pub fn split_list(list: &str) -> Result<Vec<String>, SyntaxError> {
    let bracketed = format!("[{list}]");
    let parsed = parse_expression(&bracketed).map_err(|error| {
        // One expression is better explained without the brackets, which the user never typed.
        if !list.contains(',')
            && let Err(error) = parse_expression(list)
        {
            return error;
        }
        let column = error.column - usize::from(error.line == 1 && error.column > 1);
        SyntaxError { column, ..error }
    })?;
    let ExpressionKind::Aggregate(items) = parsed.kind else { return Ok(vec![list.into()]) };
    Ok(items.iter().map(|(item, _)| item.span.of(&bracketed).to_owned()).collect())
}

/// What is shown of some instances, after their id and type.
pub struct Table<'a> {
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
pub type Cells = [Option<Datum>];

impl<'a> Table<'a> {
    pub fn new(model: &'a InstanceManager, rows: &'a [Row], expressions: &'a [String]) -> Self {
        let mut table = Table {
            model,
            rows,
            instance_types: instance_types_among(model, rows),
            expressions,
            columns: expressions.to_vec(),
            field_columns: vec![Vec::new(); model.instance_type_limit()],
        };
        if expressions.is_empty() {
            for &row in rows {
                table.add_columns_for(row);
            }
        }
        table
    }

    fn add_columns_for(&mut self, row: Row) {
        let instance = self.model.instance(row);
        let field_count = match instance.instance_type.layout {
            Some(_) => instance.instance_type.slots().len(),
            None => instance.fields().len(),
        };
        let own = &mut self.field_columns[self.model.instance_type_id(row).index()];
        for field in own.len()..field_count {
            let mut name = instance.instance_type.field_name(field).into_owned();
            // Two parts of a complex instance can have attributes of one name.
            if own.iter().any(|&column| self.columns[column] == name) {
                name = format!("_{}", field + 1);
            }
            own.push(position_or_push(&mut self.columns, name));
        }
    }

    /// Of the cells. One that is named like a fixed column is told apart as `SELF.id`.
    pub fn headings(&self) -> Vec<String> {
        let heading = |name: &String| match FIXED_HEADINGS.contains(&name.as_str()) {
            true => format!("SELF.{name}"),
            false => name.clone(),
        };
        self.columns.iter().map(heading).collect()
    }

    /// One result for each instance, or else an error and no half of an answer.
    pub fn lines<T: Send>(
        &self,
        task: &Task<'_>,
        line: impl Fn(&Evaluator<'_>, Row, &Cells) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let progress = task.progress;
        let chunks: Vec<&[Row]> = self.rows.chunks(ROWS_PER_TASK).collect();
        let new_worker = || -> Result<_> {
            let mut evaluator = Evaluator::new(self.model).with_progress(progress);
            let mut formulas = Vec::new();
            for text in self.expressions {
                formulas.push(evaluator.compile_for(
                    text,
                    &Names::default(),
                    &self.instance_types,
                )?);
            }
            Ok((evaluator, formulas))
        };
        progress.begin(chunks.len() as u64);
        // With no rows there is still one task, so that a wrong expression is refused.
        let lines =
            eval::share_out(chunks.len().max(1), new_worker, |(evaluator, formulas), number| {
                progress.advance(1)?;
                let mut lines = Vec::new();
                for &row in chunks.get(number).copied().unwrap_or_default() {
                    let (cells, is_sound) = self.cells(evaluator, formulas, row)?;
                    lines.push((line(evaluator, row, &cells)?, is_sound));
                }
                Ok(lines)
            })?;
        let (lines, soundness): (Vec<T>, Vec<bool>) = lines.into_iter().flatten().unzip();
        let faulty = self.rows.iter().zip(soundness).filter(|(_, is_sound)| !is_sound);
        warn_of_values(self.model, faulty.map(|(&row, _)| row), task);
        Ok(lines)
    }

    /// The headings and then each instance, as `import` reads them back.
    pub fn csv_records(&self, task: &Task<'_>) -> Result<Vec<Vec<String>>> {
        let mut headings = FIXED_HEADINGS.map(String::from).to_vec();
        headings.extend(self.headings().iter().map(|heading| guarded(heading)));
        let mut records = self.lines(task, |evaluator, row, cells| {
            let entity = guarded(&self.model.instance_type_of(row).name);
            let mut record = vec![self.model.id(row).0.to_string(), entity];
            for cell in cells {
                record.push(cell.as_ref().map_or(String::new(), |it| cell_text(evaluator, it)));
            }
            Ok(record)
        })?;
        records.insert(0, headings);
        Ok(records)
    }

    /// And whether they were read without meeting a fault.
    fn cells(
        &self,
        evaluator: &mut Evaluator<'_>,
        formulas: &[Formula],
        row: Row,
    ) -> Result<(Vec<Option<Datum>>, bool)> {
        let mut is_sound = !is_misaligned(self.model, row);
        let mut cells = vec![None; self.columns.len()];
        let explained = |column: usize, error: EvalError| {
            Error::refused(format!("{} of {}: {error}", self.columns[column], self.model.id(row)))
        };
        for (column, formula) in formulas.iter().enumerate() {
            cells[column] = Some(match evaluator.run(formula, Some(row)) {
                // Among instances of several types, an attribute can be of several sorts.
                Err(EvalError::Mismatch(_)) if self.instance_types.len() > 1 => {
                    Datum::Indeterminate
                }
                result => result.map_err(|error| explained(column, error))?,
            });
            is_sound &= !has_met_fault(self.model, evaluator);
        }
        let instance_type = self.model.instance_type_of(row);
        let field_columns = &self.field_columns[self.model.instance_type_id(row).index()];
        for (field, &column) in field_columns.iter().enumerate() {
            let value = match instance_type.slots().get(field) {
                Some(slot) if slot.derived => {
                    evaluator.attribute(row, &instance_type.field_name(field))
                }
                _ => evaluator.explicit(row, field),
            };
            cells[column] = Some(value.map_err(|error| explained(column, error))?);
            is_sound &= !has_met_fault(self.model, evaluator);
        }
        Ok((cells, is_sound))
    }
}

pub fn position_or_push(names: &mut Vec<String>, name: String) -> usize {
    names.iter().position(|known| *known == name).unwrap_or_else(|| {
        names.push(name);
        names.len() - 1
    })
}

pub fn csv(records: &[Vec<String>]) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in records {
        writer.write_record(record).map_err(Error::tool)?;
    }
    writer.into_inner().map_err(|error| Error::tool(error.into_error()))
}
