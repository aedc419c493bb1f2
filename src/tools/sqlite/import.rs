//! Brings what was done to a database's tables into the model that they were made from.

use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Change, InstanceManager, InstanceType, Row};
use crate::order::Reorder;
use crate::part21::{Encoding, Record, TypeKey};
use crate::progress::Progress;
use crate::text::listed;

use super::cell::Cell;
use super::error::{BadValue, SqliteError};
use super::source::{Source, fact};
use super::splice::{blank_record, fitted, with_value};
use super::table::{FAULTY, Table, quoted};
use super::value::value_of;
use super::verify::{Origin, verify};

const NEEDED_TABLES: [&str; 5] = ["_meta", "_source", "_tables", "_columns", FAULTY];
/// Only a help for queries, which is never read back.
const LINKS: &str = "_links";
const ROWS_BETWEEN_REPORTS: i64 = 4096;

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
        if !tables.contains("_meta") {
            return Err(SqliteError::Foreign);
        }
        Source::check_format(&connection)?;
        match NEEDED_TABLES.iter().find(|own| !tables.contains(**own)) {
            Some(missing) => Err(SqliteError::Damaged(missing)),
            None => Ok(Self { connection, tables }),
        }
    }

    pub fn source(&self) -> Result<Source<Vec<u8>>, SqliteError> {
        Source::read(&self.connection)
    }

    /// `exported` is the model of the source. Fails with every value that the changes have made
    /// bad.
    pub fn import(
        &self,
        exported: &InstanceManager,
        progress: &Progress,
    ) -> Result<Imported, SqliteError> {
        let mut tables = Table::read_all(&self.connection)?;
        let mut ignored = self.add_users_tables(exported, &mut tables);
        let mut rows = self.exported_rows(exported)?;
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
            let own_rows = rows.by_key.remove(&table.key).unwrap_or_default();
            importer.table(&self.connection, table, table.keyed(exported, &own_rows))?;
        }
        if !rows.by_key.is_empty() {
            return Err(SqliteError::Damaged("_tables"));
        }
        importer.faulty(&self.connection, rows.faulty)?;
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
        if !ignored.is_empty() {
            notices.push(format!("Not part of the model, and ignored: {}.", listed(ignored, 8)));
        }
        if !changed.is_empty() && model.registry().is_none() {
            notices.push(
                "Without a schema, the changes were checked only for their kind of value and \
                 their references."
                    .into(),
            );
        }
        if !changed.is_empty() && model.original().outline().signed {
            notices.push(
                "The file is signed, and its signature does not hold for the changed content."
                    .into(),
            );
        }
        Ok(Imported { model, notices })
    }

    /// Where the export put each record.
    fn exported_rows<'m>(
        &self,
        model: &'m InstanceManager,
    ) -> Result<ExportedRows<'m>, SqliteError> {
        let listed = fact::<String>(&self.connection, "faulty")?.unwrap_or_default();
        let faulty_offsets: FxHashSet<i64> =
            serde_json::from_str(&listed).map_err(|_| SqliteError::Damaged("_meta"))?;
        let mut faulty = Vec::new();
        let mut by_instance_type = vec![Vec::new(); model.instance_type_limit()];
        for row in model.header_rows().chain(model.rows()) {
            let offset = model.original().span_of(row).start as i64;
            if faulty_offsets.contains(&offset) {
                faulty.push((offset, row));
            } else {
                by_instance_type[model.instance_type_id(row).index()].push(row);
            }
        }
        let mut by_key = FxHashMap::default();
        for rows in by_instance_type {
            if let Some(&first) = rows.first() {
                by_key.insert(&model.instance_type_of(first).key, rows);
            }
        }
        Ok(ExportedRows { by_key, faulty })
    }

    /// A table that the user made under the name of an entity holds new instances. Returns the
    /// other tables of theirs.
    fn add_users_tables(&self, model: &InstanceManager, tables: &mut Vec<Table>) -> Vec<String> {
        let mut known: FxHashSet<&str> = tables.iter().map(|table| table.name.as_str()).collect();
        known.extend(NEEDED_TABLES);
        known.insert(LINKS);
        let is_users =
            |name: &&String| !known.contains(name.as_str()) && !name.starts_with("sqlite_");
        let mut names: Vec<&String> = self.tables.iter().filter(is_users).collect();
        names.order();
        let mut others = Vec::new();
        for name in names {
            let key = TypeKey {
                names: vec![name.to_ascii_uppercase().into()],
                complex: false,
                in_header: false,
            };
            let instance_type = InstanceType::new(key, model.registry());
            if instance_type.layout.is_some() {
                tables.push(Table::of_instance_type(name.clone(), &instance_type, model, &[]));
            } else {
                others.push(format!("table {name}"));
            }
        }
        others
    }

    /// Returns the columns that the user has added.
    fn check_columns(&self, table: &Table) -> Result<Vec<String>, SqliteError> {
        let Table { name, columns, .. } = table;
        if !self.tables.contains(name) {
            return Err(SqliteError::Missing(format!("table {name}")));
        }
        let select = self.connection.prepare(&format!("SELECT * FROM {}", quoted(name)))?;
        let mut found: Vec<String> = select.column_names().map(str::to_ascii_lowercase).collect();
        for wanted in columns.iter().map(|column| column.name.as_str()).chain(["id"]) {
            let Some(at) = found.iter().position(|column| column == wanted) else {
                return Err(SqliteError::Missing(format!("column {wanted} of table {name}")));
            };
            found.remove(at);
        }
        Ok(found.into_iter().map(|column| format!("column {column} of {name}")).collect())
    }
}

struct ExportedRows<'m> {
    by_key: FxHashMap<&'m TypeKey, Vec<Row>>,
    /// Each with its offset in the file, which is its id in the table of faulty records.
    faulty: Vec<(i64, Row)>,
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
            let encoding = importer.exported.encoding();
            let blank;
            let record = match row {
                Some(row) => importer.exported.record(row),
                None => {
                    blank = blank_record(table, id);
                    Record(&blank)
                }
            };
            // A new row has a record even if none of its cells is filled.
            let mut text = if row.is_none() { Some(record.0.to_vec()) } else { None };
            for (at, parameter) in table.parameters(record).enumerate() {
                let column = &table.columns[at];
                // The id comes before the columns.
                let cell = cells.get_ref(at + 1)?;
                if cell == Cell::of(parameter, &column.kind, encoding).as_sql() {
                    continue;
                }
                match value_of(cell, &column.kind) {
                    Ok(value) => {
                        let value = fitted(value, &instance_type, column, parameter);
                        let so_far = text.as_deref().map_or(record, Record);
                        text = Some(with_value(so_far, column, &value, encoding));
                    }
                    Err(reason) => importer.refuse(&table.name, id, &column.name, reason),
                }
            }
            Ok(text)
        })
    }

    fn faulty(
        &mut self,
        connection: &Connection,
        exported: Vec<(i64, Row)>,
    ) -> Result<(), SqliteError> {
        self.merge(connection, FAULTY, ", record", exported, |importer, id, cells, row| {
            let model = importer.exported;
            let text = cells.get_ref(1)?.as_str().unwrap_or_default();
            if row.is_some_and(|row| model.encoding().decode(model.record(row).0) == text) {
                return Ok(None);
            }
            let record = Record(text.trim().as_bytes());
            let needs_id = row.is_none_or(|row| model.record(row).id().is_some());
            let faults = record.faults(Encoding::UTF_8);
            let reason = match faults.iter().find(|fault| fault.cause.is_error()) {
                Some(fault) => fault.cause.to_string(),
                None if record.id().is_some() == needs_id => {
                    return Ok(Some(record.escaped(Encoding::UTF_8)));
                }
                None if needs_id => "the record must start with an id".into(),
                None => "the record must not start with an id".into(),
            };
            importer.refuse(FAULTY, id, "record", reason);
            Ok(None)
        })
    }

    /// Walks a table beside the rows that it was made from. `text_of` gives the record of a row
    /// that is new or changed.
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
        let mut found = select.query([])?;
        let mut exported = exported.into_iter().peekable();
        let mut count = 0;
        while let Some(cells) = found.next()? {
            count += 1;
            if count % ROWS_BETWEEN_REPORTS == 0 {
                self.progress.advance(ROWS_BETWEEN_REPORTS as u64)?;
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
            while let Some((id, row)) = exported.next_if(|&(gone, _)| gone < id) {
                self.change(table, id, Some(row), None);
            }
            let row = exported.next_if(|&(same, _)| same == id).map(|(_, row)| row);
            match text_of(self, id, cells, row)? {
                Some(text) if row.is_none() => self.inserted.push((id, table, text)),
                Some(text) => self.change(table, id, row, Some(text)),
                None => {}
            }
        }
        for (id, row) in exported {
            self.change(table, id, Some(row), None);
        }
        Ok(())
    }

    /// Without a row the record is added, and without a text it is deleted.
    fn change(&mut self, table: &'a str, id: i64, row: Option<Row>, text: Option<Vec<u8>>) {
        let change = match (row, text) {
            (Some(row), Some(text)) if text == self.model.record(row).0 => return,
            (Some(row), Some(text)) => Change::between(row, self.model.record(row).0, &text),
            (Some(row), None) => self.model.deletion_of(row),
            (None, text) => Change::Push(text.unwrap_or_default().into()),
        };
        let row = row.unwrap_or(Row::at(self.model.row_limit()));
        match self.model.apply(&change) {
            Ok(()) => self.changed.push(Origin { row, table, id }),
            Err(error) => self.refuse(table, id, "id", error.to_string()),
        }
    }

    fn refuse(&mut self, table: &str, row: i64, column: &str, reason: String) {
        self.bad.push(BadValue { table: table.into(), row, column: column.into(), reason });
    }
}
