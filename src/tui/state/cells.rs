//! Evaluating the columns of a table: to show, to sort and to write.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::eval::{Datum, EvalError, Evaluator, Formula, Names, instance_types_among, share_out};
use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::part21::Form;
use crate::progress::Progress;
use crate::text::shortened;

use super::caption::{Captions, has_global_id};
use super::table::{Order, Sort};

const ROWS_PER_TASK: usize = 4096;
const LONGEST_CELL: usize = 300;
/// So many rows, spread over the table, decide the order of the first columns.
const ROWS_SAMPLED: usize = 200;
const MOST_COLUMNS_UNASKED: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    Empty,
    Number,
    Text,
    Other,
    Error,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub text: String,
    pub kind: CellKind,
}

/// Reads columns on one thread.
pub struct CellReader<'m> {
    model: &'m InstanceManager,
    evaluator: Evaluator<'m>,
    captions: Captions<'m>,
    columns: Vec<(&'m str, Result<Formula, EvalError>)>,
}

impl<'m> CellReader<'m> {
    /// An attribute that only some types of the model have is empty for the others.
    pub fn new(
        model: &'m InstanceManager,
        expressions: &'m [String],
        progress: &'m Progress,
    ) -> Self {
        let mut evaluator = Evaluator::new(model).with_progress(progress);
        let types: Vec<_> = model.instance_types().map(|(id, ..)| id).collect();
        let mut columns = Vec::new();
        for text in expressions {
            columns.push((text.as_str(), evaluator.compile_for(text, &Names::default(), &types)));
        }
        Self { model, evaluator, captions: Captions::new(model), columns }
    }

    fn value(&mut self, row: Row, column: usize) -> Result<Datum, EvalError> {
        let (text, formula) = &self.columns[column];
        // By name first: an attribute may be called what EXPRESS takes for a keyword.
        if self.model.instance_type_of(row).find_field(text).is_some() {
            return self.evaluator.attribute(row, text);
        }
        let formula = formula.as_ref().map_err(|error| EvalError::Invalid(error.to_string()))?;
        match self.evaluator.run(formula, Some(row)) {
            Err(EvalError::Mismatch(_)) => Ok(Datum::Indeterminate),
            value => value,
        }
    }

    fn cell(&mut self, row: Row, column: usize) -> Cell {
        let value = match self.value(row, column) {
            Ok(value) => value.untagged(),
            Err(error) => return Cell { text: error.to_string(), kind: CellKind::Error },
        };
        let (text, kind) = match (&value, value.text()) {
            (Datum::Indeterminate, _) => (String::new(), CellKind::Empty),
            (Datum::Instance(target), _) => (self.captions.of(*target, Some(row)), CellKind::Other),
            (Datum::String(..), Some(text)) => (text.to_owned(), CellKind::Text),
            _ if value.number().is_some() => {
                (self.evaluator.describe(&value, LONGEST_CELL), CellKind::Number)
            }
            _ => (self.evaluator.describe(&value, LONGEST_CELL), CellKind::Other),
        };
        Cell { text, kind }
    }

    pub fn cells(&mut self, row: Row) -> Vec<Cell> {
        (0..self.columns.len()).map(|column| self.cell(row, column)).collect()
    }
}

/// Why an expression cannot be a column for these rows, if it cannot.
pub fn check_column(model: &InstanceManager, rows: &[Row], text: &str) -> Result<(), EvalError> {
    let types = instance_types_among(model, rows);
    if types.iter().any(|&id| model.instance_type(id).find_field(text).is_some()) {
        return Ok(());
    }
    Evaluator::new(model).compile_for(text, &Names::default(), &types).map(drop)
}

/// Does `work` for every row, on all cores.
fn for_all<T: Send>(
    model: &InstanceManager,
    rows: &[Row],
    expressions: &[String],
    progress: &Progress,
    work: impl Fn(&mut CellReader<'_>, Row) -> Result<T, EvalError> + Sync,
) -> Result<Vec<T>, EvalError> {
    let chunks: Vec<&[Row]> = rows.chunks(ROWS_PER_TASK).collect();
    progress.begin(chunks.len() as u64);
    let new_reader = || Ok(CellReader::new(model, expressions, progress));
    let parts = share_out(chunks.len(), new_reader, |reader, task| {
        progress.advance(1)?;
        chunks[task].iter().map(|&row| work(reader, row)).collect::<Result<Vec<T>, EvalError>>()
    })?;
    Ok(parts.into_iter().flatten().collect())
}

enum SortKey {
    Number(f64),
    Text(Box<str>),
    Missing,
}

impl SortKey {
    fn compare(&self, other: &Self, order: Order) -> Ordering {
        let ascending = match (self, other) {
            // Empty cells come last in either order.
            (Self::Missing, Self::Missing) => return Ordering::Equal,
            (Self::Missing, _) => return Ordering::Greater,
            (_, Self::Missing) => return Ordering::Less,
            (Self::Number(a), Self::Number(b)) => a.total_cmp(b),
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            (Self::Number(_), Self::Text(_)) => Ordering::Less,
            (Self::Text(_), Self::Number(_)) => Ordering::Greater,
        };
        if order == Order::Ascending { ascending } else { ascending.reverse() }
    }
}

/// Equal rows keep their order.
pub fn sorted(
    model: &InstanceManager,
    rows: &[Row],
    sort: &Sort,
    progress: &Progress,
) -> Result<Vec<Row>, EvalError> {
    let expressions = [sort.expression.clone()];
    let mut keyed = for_all(model, rows, &expressions, progress, |reader, row| {
        let key = match reader.value(row, 0) {
            Ok(Datum::Indeterminate) | Err(_) => SortKey::Missing,
            Ok(value) => match value.number() {
                Some(number) => SortKey::Number(number),
                None => {
                    let text = reader.cell(row, 0).text;
                    SortKey::Text(shortened(&text, LONGEST_CELL).to_lowercase().into())
                }
            },
        };
        Ok((key, row))
    })?;
    keyed.par_sort_by(|a, b| a.0.compare(&b.0, sort.order));
    Ok(keyed.into_iter().map(|(_, row)| row).collect())
}

/// How soon a column is worth seeing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Interest {
    Name,
    Number,
    Word,
    Reference,
    Identifier,
    Empty,
}

/// The explicit attributes, the most telling first.
pub fn first_columns(model: &InstanceManager, rows: &[Row]) -> Vec<String> {
    let mut columns: Vec<(String, Interest)> = Vec::new();
    for &row in rows.iter().step_by(rows.len().div_ceil(ROWS_SAMPLED).max(1)) {
        let instance = model.instance(row);
        for field in instance.fields().into_iter().take(MOST_COLUMNS_UNASKED) {
            let name = instance.instance_type.field_name(field.position);
            let interest = match field.parameter.map(|parameter| (parameter, parameter.form())) {
                None | Some((_, Form::Unset | Form::Derived)) => Interest::Empty,
                Some((parameter, _)) if parameter.text == b"''" => Interest::Empty,
                _ if name.eq_ignore_ascii_case("name") => Interest::Name,
                _ if field.position == 0 && has_global_id(&instance) => Interest::Identifier,
                Some((parameter, _)) if parameter.number().is_some() => Interest::Number,
                Some((parameter, _)) if parameter.references().next().is_some() => {
                    Interest::Reference
                }
                _ => Interest::Word,
            };
            match columns.iter_mut().find(|(known, _)| *known == name) {
                Some((_, best)) => *best = interest.min(*best),
                None => columns.push((name.into_owned(), interest)),
            }
        }
    }
    columns.order_by_key(|(_, interest)| *interest);
    columns.into_iter().take(MOST_COLUMNS_UNASKED).map(|(name, _)| name).collect()
}
