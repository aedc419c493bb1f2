//! Compares a table with the model, and says which cells changed.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::command::{PathStep, Result, follow, parse_path, type_at};
use crate::eval::{Datum, EvalError, Evaluator, Names, instance_types_among};
use crate::model::{InstanceManager, Place, Row};
use crate::order::Reorder;
use crate::part21::{InstanceId, Value};
use crate::product::changes::Meaning;
use crate::product::ifc::{self, Base, Object};
use crate::product::vocabulary::rooted_rows;
use crate::progress::Progress;
use crate::registry::{Resolved, Type, resolve};
use crate::text::nearest;

use super::cell::{self, Current, Reading, Sort, cell_text, unguarded};
use super::number::DecimalMark;
use super::table::{GLOBAL_ID, ID, Line, Table, column_letters, tidied};

/// The column in which `query` writes the entity.
const ENTITY: &str = "type";

/// What attributes of IFC are, for the stand-in schemas, which do not say.
const UNTYPED_ATTRIBUTES: [(Sort, &str); 2] = [
    (Sort::Text, "Name Description Tag ObjectType LongName ElementType Identification"),
    (Sort::Enumeration, "PredefinedType CompositionType OperationType PartitioningType"),
];

#[derive(Default)]
pub struct Plan {
    /// In the order of the table.
    pub changes: Vec<CellChange>,
    /// Each with its row and column, by which they are sorted.
    pub errors: Vec<(CellPlace, String)>,
    /// The columns that are the user's own, and say nothing of the model.
    pub ignored: Vec<usize>,
    /// The cells that were left alone, by the reason.
    pub mangled: BTreeMap<&'static str, Vec<CellPlace>>,
}

/// The number of a row, and the position of a column. Either may be missing.
pub type CellPlace = (Option<usize>, Option<usize>);

pub struct CellChange {
    pub place: CellPlace,
    /// The instance of the table's row.
    pub row: Row,
    pub target: Target,
    pub old: Value,
    pub new: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Meaning(Meaning),
    /// In the instance that the column's path leads to.
    Attribute(Row, Place),
}

impl Plan {
    /// Two columns can stand for one value, and then must not change it in different ways.
    fn add(&mut self, change: CellChange) {
        let mut in_row = self.changes.iter().rev().take_while(|at| at.place.0 == change.place.0);
        match in_row.find(|earlier| earlier.target == change.target) {
            Some(earlier) if earlier.new == change.new => {}
            Some(earlier) => {
                let column = earlier.place.1.map(column_letters).unwrap_or_default();
                let reason = format!("column {column} gives this same value otherwise");
                self.errors.push((change.place, reason));
            }
            None => self.changes.push(change),
        }
    }
}

/// `row 3, column C (Name)`
pub fn place_name(table: &Table, (number, column): CellPlace) -> String {
    let row = number.map(|number| format!("row {number}"));
    let column =
        column.map(|column| match table.headings.get(column).filter(|at| !at.is_empty()) {
            Some(heading) => format!("column {} ({heading})", column_letters(column)),
            None => format!("column {}", column_letters(column)),
        });
    row.into_iter().chain(column).collect::<Vec<_>>().join(", ")
}

/// A column of values, with what the model has for each of its cells.
struct Column<'t> {
    position: usize,
    path: Option<Vec<PathStep<'t>>>,
    meaning: Option<Meaning>,
    currents: Vec<Current>,
    /// The heading, if it is an attribute of some of the instances.
    attribute: Option<&'t str>,
    /// For cells whose value is unset.
    sort: Sort,
}

struct Planner<'t> {
    model: &'t InstanceManager,
    table: &'t Table,
    /// The lines whose instance was found, and those instances.
    lines: Vec<&'t Line>,
    rows: Vec<Row>,
    plan: Plan,
}

pub fn plan(model: &InstanceManager, table: &Table, progress: &Progress) -> Result<Plan> {
    let mut planner =
        Planner { model, table, lines: Vec::new(), rows: Vec::new(), plan: Plan::default() };
    planner.match_lines();
    let keys = [ID, GLOBAL_ID, ENTITY].map(|heading| table.column(heading));
    let mut columns = Vec::new();
    progress.begin(table.headings.len() as u64);
    for (position, heading) in table.headings.iter().enumerate() {
        progress.advance(1)?;
        if !heading.is_empty() && !keys.contains(&Some(position)) && !planner.rows.is_empty() {
            match planner.read_column(position) {
                Ok(column) => columns.push(column),
                Err(EvalError::Cancelled(cancelled)) => return Err(cancelled.into()),
                Err(_) if planner.is_note(heading) => planner.plan.ignored.push(position),
                Err(error) => planner.plan.errors.push(((None, Some(position)), error.to_string())),
            }
        }
    }
    let mark = planner.decimal_mark(&columns);
    planner.compare(&columns, mark);
    planner.plan.errors.order();
    Ok(planner.plan)
}

fn cell_at(line: &Line, column: usize) -> &str {
    line.cells.get(column).map_or("", tidied)
}

impl<'t> Planner<'t> {
    fn match_lines(&mut self) {
        let mut by_global_id: FxHashMap<_, Vec<Row>> = FxHashMap::default();
        if self.table.column(GLOBAL_ID).is_some() {
            for row in rooted_rows(self.model) {
                if let Some(global_id) = Object::new(self.model, row).at(ifc::GLOBAL_ID).text() {
                    by_global_id.entry(global_id).or_default().push(row);
                }
            }
        }
        let table = self.table;
        for line in &table.lines {
            let holders =
                |global_id: &str| by_global_id.get(global_id).map_or(&[][..], Vec::as_slice);
            match self.instance_of(line, holders) {
                Ok(row) => {
                    self.lines.push(line);
                    self.rows.push(row);
                }
                Err((column, reason)) => {
                    self.plan.errors.push(((Some(line.number), column), reason))
                }
            }
        }
    }

    /// The error has the column that is to blame.
    fn instance_of<'h>(
        &self,
        line: &Line,
        holders: impl Fn(&str) -> &'h [Row],
    ) -> Result<Row, (Option<usize>, String)> {
        let has_heading =
            |column: usize| self.table.headings.get(column).is_some_and(|at| !at.is_empty());
        let stray =
            (0..line.cells.len()).find(|&at| !has_heading(at) && !cell_at(line, at).is_empty());
        if stray.is_some() {
            let reason = "the column has no heading; a cell that holds the delimiter needs quotes";
            return Err((stray, reason.to_owned()));
        }
        // Even if the surplus is empty: `1010,5,` has moved the 5 into the last column.
        if line.cells.len() > self.table.headings.len() {
            let reason = "it has more cells than the header; a cell that holds the delimiter, \
                such as a number with a decimal comma, needs quotes";
            return Err((None, reason.to_owned()));
        }
        let [id_column, global_id_column, entity_column] =
            [ID, GLOBAL_ID, ENTITY].map(|heading| self.table.column(heading));
        let cell =
            |column: Option<usize>| column.map_or("", |column| unguarded(cell_at(line, column)));
        let by_id = parse_id(cell(id_column)).and_then(|id| self.model.find(id));
        let row = match (cell(global_id_column), cell(id_column)) {
            ("", "") => {
                return Err((id_column.or(global_id_column), "it names no instance".into()));
            }
            ("", id) => by_id.ok_or((id_column, format!("there is no instance {id}")))?,
            (global_id, _) => match holders(global_id) {
                [] => {
                    return Err((
                        global_id_column,
                        format!("no instance has the GlobalId {global_id}"),
                    ));
                }
                [only] => *only,
                several => by_id.filter(|row| several.contains(row)).ok_or_else(|| {
                    let reason = format!(
                        "{} instances have this GlobalId, and no id tells which",
                        several.len()
                    );
                    (global_id_column, reason)
                })?,
            },
        };
        let entity = &self.model.instance_type_of(row).name;
        let stated = cell(entity_column);
        if !stated.is_empty() && !stated.eq_ignore_ascii_case(entity) {
            let id = self.model.id(row);
            let reason = format!("{id} is {entity}, not {stated}; is the table from this file?");
            return Err((entity_column, reason));
        }
        Ok(row)
    }

    /// Whether a heading that is no expression is plain words, and no attempt at an attribute.
    fn is_note(&self, heading: &str) -> bool {
        let mut names = Vec::new();
        for id in instance_types_among(self.model, &self.rows) {
            let instance_type = self.model.instance_type(id);
            names.extend((0..instance_type.slots().len()).map(|at| instance_type.field_name(at)));
        }
        !heading.contains(['.', '(', '[', '_'])
            && nearest(heading, names.iter().map(|name| &**name)).is_none()
    }

    fn read_column(&self, position: usize) -> Result<Column<'t>, EvalError> {
        let table = self.table;
        let heading = unguarded(&table.headings[position]);
        let mut evaluator = Evaluator::new(self.model);
        let instance_types = instance_types_among(self.model, &self.rows);
        let formula = evaluator.compile_for(heading, &Names::default(), &instance_types)?;
        let mut currents = Vec::with_capacity(self.rows.len());
        for &row in &self.rows {
            let datum = match evaluator.run(&formula, Some(row)) {
                Err(EvalError::Mismatch(_)) => Datum::Indeterminate,
                result => result?,
            };
            let written = cell_text(&evaluator, &datum);
            let value = evaluator.to_value(&datum.untagged());
            currents.push(Current {
                value: value.unwrap_or_else(|_| Value::Malformed(written.clone())),
                written,
            });
        }
        let path = parse_path(heading.strip_prefix("SELF.").unwrap_or(heading));
        let meaning = path.as_ref().and_then(|path| Meaning::of(self.model, &self.rows, path));
        let has_it = |&id: &_| self.model.instance_type(id).find_field(heading).is_some();
        let attribute = Some(heading).filter(|_| instance_types.iter().any(has_it));
        let mut column = Column { position, path, meaning, attribute, currents, sort: Sort::Text };
        column.sort = self.sort_of_unset(&column);
        Ok(column)
    }

    /// Goes by the column's other values, then the file and the schema, and last by the cells.
    fn sort_of_unset(&self, column: &Column<'_>) -> Sort {
        if let Some(sort) = column.currents.iter().find_map(|current| Sort::of(&current.value)) {
            return sort;
        }
        let cells = self.lines.iter().map(|line| cell_at(line, column.position));
        let fitting = Sort::fitting(cells.filter(|cell| !cell.is_empty()));
        match (&column.meaning, &column.path) {
            (Some(Meaning::Colour), _) => Sort::Text,
            (Some(Meaning::Property { set, name }), _) => {
                match ifc::expected_base(self.model, set, name) {
                    Some(Base::Text) => Sort::Text,
                    Some(Base::Boolean | Base::Logical) => Sort::Truth,
                    Some(Base::Integer | Base::Count) => Sort::Integer,
                    Some(Base::Real) => Sort::Real,
                    Some(Base::Other) | None => fitting,
                }
            }
            (None, Some(path)) => self.declared_sort(path).unwrap_or(match fitting {
                // An attribute is far more often a real than an integer.
                Sort::Integer => Sort::Real,
                other => other,
            }),
            (None, None) => fitting,
        }
    }

    fn declared_sort(&self, path: &[PathStep<'_>]) -> Option<Sort> {
        let mut reached =
            self.rows.iter().filter_map(|&row| follow(self.model.instance(row), path).ok());
        let (instance, place) = reached.next()?;
        match resolve(self.model.registry()?, type_at(&instance, &place)?) {
            Resolved::Plain(Type::String(_)) => Some(Sort::Text),
            Resolved::Plain(Type::Integer) => Some(Sort::Integer),
            Resolved::Plain(Type::Real | Type::Number) => Some(Sort::Real),
            Resolved::Plain(Type::Boolean | Type::Logical) => Some(Sort::Truth),
            Resolved::Enumeration(..) => Some(Sort::Enumeration),
            Resolved::Plain(Type::Any) => {
                let name = instance.instance_type.field_name(place.field);
                let known =
                    UNTYPED_ATTRIBUTES.iter().find(|at| at.1.split(' ').any(|at| at == name));
                known.map(|known| known.0)
            }
            _ => Some(Sort::Written),
        }
    }

    /// The mark that the table's numbers show. None if they show none, or both.
    fn decimal_mark(&self, columns: &[Column<'_>]) -> Option<DecimalMark> {
        let mut shown = Vec::new();
        for column in columns {
            for (line, current) in self.lines.iter().zip(&column.currents) {
                let cell = cell_at(line, column.position);
                // A spreadsheet with decimal commas takes `2500.` for text, and leaves it.
                let tells = Sort::of(&current.value).unwrap_or(column.sort).is_number()
                    && !cell.ends_with('.');
                if let Some(mark) =
                    DecimalMark::shown_by(cell).filter(|mark| tells && !shown.contains(mark))
                {
                    shown.push(mark);
                }
            }
        }
        match shown[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    fn compare(&mut self, columns: &[Column<'_>], mark: Option<DecimalMark>) {
        // Rows can lead to one value: an instance may be listed twice, or share what a path reaches.
        let mut first_cells: FxHashMap<(Row, usize), (usize, Option<Value>)> = FxHashMap::default();
        for (index, (line, &row)) in self.lines.iter().zip(&self.rows).enumerate() {
            for column in columns {
                let place = (Some(line.number), Some(column.position));
                let current = &column.currents[index];
                // A table of all attributes is empty where an instance lacks one, even if a
                // function of that name, such as `material`, has a value for it.
                let lacks = |name| self.model.instance_type_of(row).find_field(name).is_none();
                if cell_at(line, column.position).is_empty() && column.attribute.is_some_and(lacks)
                {
                    continue;
                }
                let new = match self.read_cell(line, column, current, mark) {
                    Ok(Reading::Changed(new)) => Some(new),
                    Ok(Reading::Unchanged) => None,
                    Ok(Reading::Mangled(reason)) => {
                        self.plan.mangled.entry(reason).or_default().push(place);
                        None
                    }
                    Err(reason) => {
                        self.plan.errors.push((place, reason));
                        continue;
                    }
                };
                // An unchanged cell matters only if another row can reach the same value.
                let target = match self.target_of(row, column) {
                    Ok(target) => target,
                    Err(reason) => {
                        self.plan.errors.extend(new.map(|_| (place, reason)));
                        continue;
                    }
                };
                let holder = if let Target::Attribute(holder, _) = target { holder } else { row };
                match first_cells.get(&(holder, column.position)) {
                    Some((_, first)) if *first == new => {}
                    Some((number, _)) => {
                        let id = self.model.id(holder);
                        let reason =
                            format!("row {number} gives this same value of {id} otherwise");
                        self.plan.errors.push((place, reason));
                    }
                    None => {
                        first_cells.insert((holder, column.position), (line.number, new.clone()));
                        if let Some(new) = new {
                            let old = current.value.clone();
                            self.plan.add(CellChange { place, row, target, old, new });
                        }
                    }
                }
            }
        }
    }

    fn read_cell(
        &self,
        line: &Line,
        column: &Column<'_>,
        current: &Current,
        mark: Option<DecimalMark>,
    ) -> Result<Reading, String> {
        let Some(cell) = line.cells.get(column.position) else {
            if current.written.is_empty() {
                return Ok(Reading::Unchanged);
            }
            return Err("the row ends before this column; an empty cell removes a value".into());
        };
        if cell == current.written {
            return Ok(Reading::Unchanged);
        }
        let cell = tidied(cell);
        // Where commas part the cells, a point is the decimal mark unless the table shows otherwise.
        let by_delimiter =
            (self.table.delimiter == b',' && !cell.contains(',')).then_some(DecimalMark::Point);
        // Semicolons go with decimal commas, and such a spreadsheet keeps our `0.21` as a text.
        // So there, the points in other cells do not make a thousand of `1,234`.
        let may_be_decimal = self.table.delimiter == b';' && cell.contains(',');
        let mark = mark.filter(|&mark| mark == DecimalMark::Comma || !may_be_decimal);
        let sort = match column.meaning {
            // Several colours are written as a list, but a new one is always a text.
            Some(Meaning::Colour) => Sort::Text,
            _ => Sort::of(&current.value).unwrap_or(column.sort),
        };
        cell::read(cell, current, sort, mark.or(by_delimiter))
    }

    fn target_of(&self, row: Row, column: &Column<'_>) -> Result<Target, String> {
        const COMPUTED: &str = "the column is computed, so it cannot be changed";
        if let Some(meaning) = &column.meaning {
            return Ok(Target::Meaning(meaning.clone()));
        }
        let path = column.path.as_ref().ok_or(COMPUTED)?;
        let instance = self.model.instance(row);
        let functions =
            self.model.vocabulary().map_or(&[][..], |vocabulary| vocabulary.functions());
        if let PathStep::Attribute(None, first) = path[0]
            && functions.iter().any(|function| function.name.eq_ignore_ascii_case(first))
            && instance.instance_type.find_field(first).is_none()
        {
            return Err(COMPUTED.into());
        }
        let (holder, place) = follow(instance, path).map_err(|error| error.to_string())?;
        Ok(Target::Attribute(holder.row, place))
    }
}

/// `20` or `#20`, or as a spreadsheet may format it: `20.0`, `1,234`.
fn parse_id(cell: &str) -> Option<InstanceId> {
    cell.parse().ok().or_else(|| {
        let readings = super::number::readings(cell, None);
        let is_whole = |value: &f64| value.fract() == 0.0 && *value >= 0.0;
        // `1.000` is a thousand: nobody formats an id with three decimals.
        let value = readings.iter().map(|number| number.value).filter(is_whole).reduce(f64::max)?;
        // Scientific notation has lost digits.
        (!cell.contains(['e', 'E'])).then_some(InstanceId(value as u64))
    })
}
