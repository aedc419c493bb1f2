//! Brings what was done to a database's tables into the model that they were made from.

use std::ops::Range;
use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::command::coerce;
use crate::model::{Change, InstanceManager, InstanceType, Marks, Row, Status};
use crate::part21::{Encoding, Form, Parameter, Record, TypeKey, Value, spliced};
use crate::progress::Progress;
use crate::text::listed;

use super::cell::{Cell, value_of};
use super::error::{BadValue, SqliteError};
use super::source::{Source, fact};
use super::table::{Column, FAULTY, Table, quoted};
use super::verify::{Origin, verify};

const OWN_TABLES: [&str; 6] = ["_meta", "_source", "_tables", "_columns", FAULTY, "_links"];

pub struct Database {
    connection: Connection,
    /// In lower case. Only real tables are ever read: a view could compute for ever.
    tables: FxHashSet<String>,
}

pub struct Imported {
    pub model: InstanceManager,
    /// What to tell the user. Not yet safe for a terminal.
    pub notices: Vec<String>,
}

impl Database {
    pub fn open(path: &Path) -> Result<Self, SqliteError> {
        let connection = Connection::open_with_flags(
            path,
            OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )?;
        // One transaction, so that all tables are seen as they were at one moment.
        connection.execute_batch("PRAGMA trusted_schema = OFF; BEGIN")?;
        let real = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0";
        let tables: FxHashSet<String> =
            connection.prepare(real)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
        tables.contains("_meta").then_some(()).ok_or(SqliteError::Foreign)?;
        Source::check_format(&connection)?;
        match OWN_TABLES[..5].iter().find(|own| !tables.contains(**own)) {
            Some(missing) => Err(SqliteError::Damaged(missing)),
            None => Ok(Self { connection, tables }),
        }
    }

    pub fn source(&self) -> Result<Source<Vec<u8>>, SqliteError> {
        Source::read(&self.connection)
    }

    /// `exported` is the model of the source. Fails with every value that the changes have made bad.
    pub fn import(
        &self,
        exported: &InstanceManager,
        progress: &Progress,
    ) -> Result<Imported, SqliteError> {
        let mut tables = Table::read_all(&self.connection)?;
        let mut ignored = self.add_users_tables(exported, &mut tables);
        let faulty = fact::<String>(&self.connection, "faulty")?
            .and_then(|list| serde_json::from_str(&list).ok());
        let faulty: FxHashSet<i64> = faulty.ok_or(SqliteError::Damaged("_meta"))?;
        let (mut by_instance_type, mut faulty_rows) =
            (vec![Vec::new(); exported.instance_type_limit()], Vec::new());
        for row in exported.header_rows().chain(exported.rows()) {
            match exported.original().index.span(row.index()).start as i64 {
                offset if faulty.contains(&offset) => faulty_rows.push((offset, row)),
                _ => by_instance_type[exported.instance_type_id(row).index()].push(row),
            }
        }
        let by_instance_type = by_instance_type.into_iter().filter(|rows| !rows.is_empty());
        let mut by_key: FxHashMap<&TypeKey, Vec<Row>> =
            by_instance_type.map(|rows| (&exported.instance_type_of(rows[0]).key, rows)).collect();
        let mut importer = Importer {
            exported,
            model: exported.clone(),
            changed: Vec::new(),
            inserted: Vec::new(),
            bad: Vec::new(),
            progress,
        };
        progress.begin(exported.len() as u64);
        for table in &tables {
            ignored.extend(self.check_columns(table)?);
            let rows = table.keyed(exported, &by_key.remove(&table.key).unwrap_or_default());
            importer.table(&self.connection, table, rows)?;
        }
        if !by_key.is_empty() {
            return Err(SqliteError::Damaged("_tables"));
        }
        importer.faulty(&self.connection, faulty_rows)?;
        importer.inserted.sort_unstable();
        for (id, table, text) in std::mem::take(&mut importer.inserted) {
            importer.change(table, id, None, Some(text));
        }
        let Importer { model, changed, mut bad, .. } = importer;
        if bad.is_empty() {
            bad = verify(exported, &model, &changed, &tables);
        }
        if !bad.is_empty() {
            return Err(SqliteError::BadValues(bad));
        }
        let mut notices = Vec::new();
        notices.extend(
            (!ignored.is_empty())
                .then(|| format!("Not part of the model, and ignored: {}.", listed(ignored, 8))),
        );
        if !changed.is_empty() && model.registry().is_none() {
            notices.push(
                "Without a schema, the changes were checked only for their kind of value and their references.".into(),
            );
        }
        if !changed.is_empty() && model.original().index.outline.signed {
            notices.push(
                "The file is signed, and its signature does not hold for the changed content."
                    .into(),
            );
        }
        Ok(Imported { model, notices })
    }

    /// A table that the user made under the name of an entity holds new instances. Returns the other tables of theirs.
    fn add_users_tables(&self, model: &InstanceManager, tables: &mut Vec<Table>) -> Vec<String> {
        let known: FxHashSet<&str> =
            tables.iter().map(|table| table.name.as_str()).chain(OWN_TABLES).collect();
        let mut names: Vec<&String> = self
            .tables
            .iter()
            .filter(|name| !known.contains(name.as_str()) && !name.starts_with("sqlite_"))
            .collect();
        names.sort();
        let mut others = Vec::new();
        for name in names {
            let key = TypeKey {
                names: vec![name.to_ascii_uppercase().into()],
                complex: false,
                in_header: false,
            };
            match InstanceType::new(key, model.registry()) {
                instance_type if instance_type.layout.is_some() => {
                    tables.push(Table::of_instance_type(name.clone(), &instance_type, model, &[]))
                }
                _ => others.push(format!("table {name}")),
            }
        }
        others
    }

    /// Returns the columns that the user has added.
    fn check_columns(
        &self,
        Table { name, columns, .. }: &Table,
    ) -> Result<Vec<String>, SqliteError> {
        if !self.tables.contains(name) {
            return Err(SqliteError::Missing(format!("table {name}")));
        }
        let select = self.connection.prepare(&format!("SELECT * FROM {}", quoted(name)))?;
        let mut found: Vec<String> = select.column_names().map(str::to_ascii_lowercase).collect();
        for wanted in columns.iter().map(|column| column.name.as_str()).chain(["id"]) {
            let at = found.iter().position(|column| column == wanted);
            found.remove(
                at.ok_or_else(|| SqliteError::Missing(format!("column {wanted} of table {name}")))?,
            );
        }
        Ok(found.into_iter().map(|column| format!("column {column} of {name}")).collect())
    }
}

struct Importer<'a> {
    exported: &'a InstanceManager,
    model: InstanceManager,
    changed: Vec<Origin<'a>>,
    /// The id, table and record of each new row, until all are known and can be added in order.
    inserted: Vec<(i64, &'a str, Vec<u8>)>,
    bad: Vec<BadValue>,
    progress: &'a Progress,
}

impl<'a> Importer<'a> {
    fn table(
        &mut self,
        connection: &Connection,
        table: &'a Table,
        exported: Vec<(i64, Row)>,
    ) -> Result<(), SqliteError> {
        let instance_type = InstanceType::new(table.key.clone(), self.exported.registry());
        let columns: String =
            table.columns.iter().map(|column| format!(", {}", quoted(&column.name))).collect();
        self.merge(connection, &table.name, &columns, exported, |importer, id, cells, row| {
            let blank = row.is_none().then(|| blank_record(table, id));
            let record = row.map_or_else(
                || Record(blank.as_deref().unwrap_or_default()),
                |row| importer.exported.record(row),
            );
            let (encoding, mut text) = (importer.exported.encoding(), None::<Vec<u8>>);
            for ((at, column), parameter) in (1..).zip(&table.columns).zip(table.parameters(record))
            {
                let (cell, before) =
                    (cells.get_ref(at)?, Cell::of(parameter, &column.kind, encoding));
                if cell == before.as_sql() {
                    continue;
                }
                match value_of(cell, &column.kind)
                    .map(|value| fitted(value, &instance_type, column, parameter))
                {
                    Ok(value) => {
                        text = Some(with_value(
                            text.as_deref().map_or(record, Record),
                            column,
                            &value,
                            encoding,
                        ))
                    }
                    Err(reason) => importer.refuse(&table.name, id, &column.name, reason),
                }
            }
            Ok(text.or(blank))
        })
    }

    fn faulty(
        &mut self,
        connection: &Connection,
        exported: Vec<(i64, Row)>,
    ) -> Result<(), SqliteError> {
        self.merge(connection, FAULTY, ", record", exported, |importer, id, cells, row| {
            let (model, text) = (importer.exported, cells.get_ref(1)?.as_str().unwrap_or_default());
            if row.is_some_and(|row| model.encoding().decode(model.record(row).0) == text) {
                return Ok(None);
            }
            let record = Record(text.trim().as_bytes());
            let needs_id = row.is_none_or(|row| model.record(row).id().is_some());
            match record.faults(Encoding::UTF_8).into_iter().find(|fault| fault.cause.is_error()) {
                Some(fault) => importer.refuse(FAULTY, id, "record", fault.cause.to_string()),
                None if record.id().is_some() == needs_id => {
                    return Ok(Some(record.escaped(Encoding::UTF_8)));
                }
                None => importer.refuse(
                    FAULTY,
                    id,
                    "record",
                    format!(
                        "the record must {}start with an id",
                        if needs_id { "" } else { "not " }
                    ),
                ),
            }
            Ok(None)
        })
    }

    /// Walks a table beside the rows that it was made from. `text_of` gives the record of a row that is new or changed.
    fn merge(
        &mut self,
        connection: &Connection,
        table: &'a str,
        columns: &str,
        exported: Vec<(i64, Row)>,
        mut text_of: impl FnMut(
            &mut Self,
            i64,
            &rusqlite::Row<'_>,
            Option<Row>,
        ) -> rusqlite::Result<Option<Vec<u8>>>,
    ) -> Result<(), SqliteError> {
        let mut select = connection
            .prepare(&format!("SELECT id{columns} FROM {} ORDER BY id", quoted(table)))?;
        let (mut found, mut exported, mut count) =
            (select.query([])?, exported.into_iter().peekable(), 0);
        while let Some(cells) = found.next()? {
            count += 1;
            if count % 4096 == 0 {
                self.progress.advance(4096)?;
            }
            let ValueRef::Integer(id @ 0..) = cells.get_ref(0)? else {
                self.refuse(
                    table,
                    cells.get(0).unwrap_or(count),
                    "id",
                    "an id is a positive whole number".into(),
                );
                continue;
            };
            while let Some((id, row)) = exported.next_if(|gone| gone.0 < id) {
                self.change(table, id, Some(row), None);
            }
            let row = exported.next_if(|same| same.0 == id).map(|same| same.1);
            match text_of(self, id, cells, row)? {
                Some(text) if row.is_none() => self.inserted.push((id, table, text)),
                Some(text) => self.change(table, id, row, Some(text)),
                None => {}
            }
        }
        exported.for_each(|(id, row)| self.change(table, id, Some(row), None));
        Ok(())
    }

    fn change(&mut self, table: &'a str, id: i64, row: Option<Row>, text: Option<Vec<u8>>) {
        let change = match (row, text) {
            (Some(row), Some(text)) if text == self.model.record(row).0 => return,
            (Some(row), Some(text)) => Change::between(row, self.model.record(row).0, &text),
            (Some(row), None) => Change::Mark {
                row,
                old: Marks::NONE,
                new: Marks { status: Status::Deleted, ..Marks::NONE },
            },
            (None, text) => Change::Push(text.unwrap_or_default().into()),
        };
        let row = row.unwrap_or(Row(self.model.row_limit() as u32));
        match self.model.apply(&change) {
            Ok(()) => self.changed.push(Origin { row, table, id }),
            Err(error) => self.refuse(table, id, "id", error.to_string()),
        }
    }

    fn refuse(&mut self, table: &str, row: i64, column: &str, reason: String) {
        self.bad.push(BadValue { table: table.into(), row, column: column.into(), reason });
    }
}

/// The record of a row that is all NULL.
fn blank_record(table: &Table, id: i64) -> Vec<u8> {
    let part = |(number, name): (usize, &str)| {
        let columns = table.columns.iter().filter(|column| column.part == number);
        let blanks =
            columns.map(|column| value_of(ValueRef::Null, &column.kind).unwrap_or(Value::Unset));
        format!("{name}{}", Value::List(blanks.collect()))
    };
    let parts: String = table.key.names.iter().map(|name| &**name).enumerate().map(part).collect();
    let body = if table.key.complex { format!("({parts});") } else { parts + ";" };
    if table.key.in_header { body } else { format!("#{id}={body}") }.into_bytes()
}

/// The value in the form that its attribute's type is written in, if the schema knows the attribute.
fn fitted(
    value: Value,
    instance_type: &InstanceType,
    column: &Column,
    before: Option<Parameter<'_>>,
) -> Value {
    let field = (0..instance_type.slots().len())
        .find(|&field| instance_type.part_of_field(field) == Some((column.part, column.position)));
    let Some((registry, field)) = instance_type.registry.as_deref().zip(field) else {
        return value;
    };
    let type_name = if let Some(Form::Typed(name, _)) = before.map(Parameter::form) {
        str::from_utf8(name).ok()
    } else {
        None
    };
    coerce(
        registry,
        value,
        &registry.attribute(instance_type.slots()[field].declarations[0]).ty,
        type_name,
    )
}

fn with_value(record: Record<'_>, column: &Column, value: &Value, encoding: Encoding) -> Vec<u8> {
    let mut splices = Vec::new();
    if let Some(part) = record.parts().nth(column.part) {
        if let Some(parameter) = part.parameters.clone().nth(column.position) {
            differing_spans(parameter, value, encoding, &mut splices);
        } else {
            // The record has too few parameters.
            let (count, closing) = (part.parameters.clone().count(), part.parameters.closing());
            let comma = if count > 0 { "," } else { "" };
            splices.push((
                closing..closing,
                format!("{comma}{}{value}", "$,".repeat(column.position - count)),
            ));
        }
    }
    spliced(record.0, splices)
}

/// Elements that keep their value keep their spelling.
fn differing_spans(
    parameter: Parameter<'_>,
    value: &Value,
    encoding: Encoding,
    splices: &mut Vec<(Range<usize>, String)>,
) {
    match (parameter.form(), value) {
        (Form::List(elements), Value::List(values)) if elements.clone().count() == values.len() => {
            elements
                .zip(values)
                .for_each(|(element, value)| differing_spans(element, value, encoding, splices));
        }
        _ if parameter.value(encoding) == *value => {}
        _ => splices.push((parameter.span(), value.to_string())),
    }
}
