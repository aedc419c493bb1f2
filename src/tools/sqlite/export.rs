//! Writes a model into an empty database.

use std::path::Path;
use std::sync::mpsc::sync_channel;

use rusqlite::{Connection, params};

use crate::model::{InstanceManager, InstanceType, Row};
use crate::order::Reorder;
use crate::progress::Progress;

use super::cell::Cell;
use super::error::SqliteError;
use super::source::{Source, set_fact};
use super::table::{Names, Table, entity_table_name, quoted};
use super::views::create_views;

/// SQLite takes time in the square of the number of tables.
const MOST_TABLES: usize = 5000;
/// SQLite allows 2,000 columns.
const MOST_PARAMETERS: usize = 1000;
const ROWS_PER_BATCH: usize = 4096;
const BATCHES_IN_FLIGHT: usize = 8;
const CELLS_PER_STATEMENT: usize = 256;
const LINK_COLUMNS: usize = 4;

/// The file is a draft until the caller commits it, so SQLite need not guard against crashes.
const OWN_TABLES: &str = "
PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
PRAGMA cache_size = -65536; PRAGMA threads = 2;
BEGIN;
CREATE TABLE _meta (name TEXT PRIMARY KEY, value);
CREATE TABLE _source (number INTEGER PRIMARY KEY, gzip BLOB);
CREATE TABLE _tables (name TEXT PRIMARY KEY, entities TEXT, is_complex BOOLEAN, in_header BOOLEAN);
CREATE TABLE _columns (number INTEGER PRIMARY KEY, table_name TEXT, name TEXT, part INTEGER, position INTEGER, kind TEXT,
  UNIQUE (table_name, name));
CREATE TABLE _links (source INTEGER, column_number INTEGER, element INTEGER, target INTEGER,
  PRIMARY KEY (source, column_number, element)) WITHOUT ROWID;
CREATE TABLE _faulty (id INTEGER PRIMARY KEY, reason TEXT, record TEXT);";

/// A table with its rows.
struct Filling<'m> {
    table: Table,
    instance_type: &'m InstanceType,
    rows: Vec<(i64, Row)>,
}

/// Rows for a table, one cell after another.
struct Batch<'m> {
    table: &'m str,
    width: usize,
    cells: Vec<Cell<'m>>,
}

/// `model` has no edits, and was read from `source`. `path` is an empty file.
pub fn export(
    model: &InstanceManager,
    source: &Source<&[u8]>,
    path: &Path,
    progress: &Progress,
) -> Result<(), SqliteError> {
    let connection = Connection::open(path)?;
    connection.execute_batch(OWN_TABLES)?;
    let mut names = Names::default();
    let fillings = plan(&connection, model, &mut names)?;
    for filling in &fillings {
        filling.table.create(&connection)?;
    }
    fill(&connection, model, &fillings, progress)?;

    let of_instances = fillings.iter().filter(|filling| !filling.table.key.in_header);
    let tables: Vec<_> =
        of_instances.map(|filling| (&filling.table, filling.instance_type)).collect();
    let compressed = std::thread::scope(|scope| {
        let compressor = scope.spawn(|| source.compressed());
        create_views(&connection, model, &tables, &mut names).map(|()| compressor.join())
    })?;
    source.write(&connection, compressed.map_err(|_| SqliteError::Damaged("_source"))?)?;
    share_ids(&connection, model, tables.iter().map(|(table, _)| *table))?;
    connection.execute_batch("COMMIT")?;
    connection.close().map_err(|(_, error)| error.into())
}

/// One thread reads the records while this one inserts them.
fn fill(
    connection: &Connection,
    model: &InstanceManager,
    fillings: &[Filling<'_>],
    progress: &Progress,
) -> Result<(), SqliteError> {
    // Each instance is read once for its cells and once for its links.
    progress.begin(2 * model.len() as u64);
    std::thread::scope(|scope| {
        let (sender, batches) = sync_channel(BATCHES_IN_FLIGHT);
        scope.spawn(move || {
            for batch in cell_batches(model, fillings).chain(link_batches(model, fillings)) {
                // After a failure nobody takes the batches any more.
                if sender.send(batch).is_err() {
                    return;
                }
            }
        });
        for batch in batches {
            insert(connection, &batch)?;
            progress.advance(ROWS_PER_BATCH as u64)?;
        }
        Ok(())
    })
}

/// Sorts the records into tables, and writes those that fit in none to `_faulty`.
fn plan<'m>(
    connection: &Connection,
    model: &'m InstanceManager,
    names: &mut Names,
) -> Result<Vec<Filling<'m>>, SqliteError> {
    let mut by_instance_type = vec![Vec::new(); model.instance_type_limit()];
    let mut faulty = Vec::new();
    let mut insert = connection.prepare("INSERT INTO _faulty VALUES (?, ?, ?)")?;
    for row in model.header_rows().chain(model.rows()) {
        if let Some(reason) = obstacle(model, row) {
            let offset = model.original().span_of(row).start as i64;
            insert.execute(params![
                offset,
                reason,
                model.encoding().decode(model.record(row).0)
            ])?;
            faulty.push(offset);
        } else {
            by_instance_type[model.instance_type_id(row).index()].push(row);
        }
    }
    set_fact(connection, "faulty", &serde_json::Value::from(faulty).to_string())?;
    let mut used = Vec::new();
    for rows in by_instance_type {
        if let Some(&first) = rows.first() {
            used.push((model.instance_type_of(first), rows));
        }
    }
    if used.len() > MOST_TABLES {
        return Err(SqliteError::TooManyTables(used.len(), MOST_TABLES));
    }
    // A complex record can have the label of a simple one, which has the first claim to it.
    used.order_by_key(|(instance_type, _)| (instance_type.key.complex, &instance_type.name));
    let filling = |(instance_type, rows): (&'m InstanceType, Vec<Row>)| {
        let name = if instance_type.key.in_header {
            format!("_header_{}", instance_type.name)
        } else {
            entity_table_name(&instance_type.label())
        };
        let table = Table::of_instance_type(names.take(&name), instance_type, model, &rows);
        Filling { rows: table.keyed(model, &rows), table, instance_type }
    };
    Ok(used.into_iter().map(filling).collect())
}

/// Why a record cannot be a row of its entity's table.
fn obstacle(model: &InstanceManager, row: Row) -> Option<&'static str> {
    let instance = model.instance(row);
    let is_wide = || match instance.instance_type.layout {
        Some(_) => instance.instance_type.slots().len() > MOST_PARAMETERS,
        // A parameter and its comma take two bytes, so short records need no counting.
        None => {
            instance.record.0.len() > 2 * MOST_PARAMETERS
                && instance.record.parameters().nth(MOST_PARAMETERS).is_some()
        }
    };
    if instance.instance_type.key.names.is_empty() || !instance.is_legible() {
        Some("broken syntax")
    } else if !model.is_header(row) && model.find(instance.id()) != Some(row) {
        Some("repeated id")
    } else if i64::try_from(instance.id().0).is_err() {
        Some("id beyond 63 bits")
    } else if is_wide() {
        Some("too many parameters")
    } else {
        None
    }
}

fn cell_batches<'m>(
    model: &'m InstanceManager,
    fillings: &'m [Filling<'m>],
) -> impl Iterator<Item = Batch<'m>> {
    fillings.iter().flat_map(move |Filling { table, rows, .. }| {
        rows.chunks(ROWS_PER_BATCH).map(move |rows| {
            let mut cells = Vec::new();
            for &(id, row) in rows {
                cells.push(Cell::Integer(id));
                cells.extend(table.cells(model.record(row), model.encoding()));
            }
            Batch { table: &table.name, width: 1 + table.columns.len(), cells }
        })
    })
}

/// In the order of the key of `_links`, in which SQLite can append them.
fn link_batches<'m>(
    model: &'m InstanceManager,
    fillings: &'m [Filling<'m>],
) -> impl Iterator<Item = Batch<'m>> {
    let mut sources = Vec::with_capacity(model.len());
    // `_columns` numbers the columns of all tables through, from 1.
    let mut first_column = 1;
    for Filling { table, rows, .. } in fillings {
        if !table.key.in_header {
            sources.extend(rows.iter().map(|&(id, row)| LinkSource {
                id,
                row,
                table,
                first_column,
            }));
        }
        first_column += table.columns.len() as i64;
    }
    sources.order_by_key(|source| source.id);
    (0..sources.len()).step_by(ROWS_PER_BATCH).map(move |first| {
        let mut cells = Vec::new();
        for source in sources[first..].iter().take(ROWS_PER_BATCH) {
            source.add_links(model, &mut cells);
        }
        Batch { table: "_links", width: LINK_COLUMNS, cells }
    })
}

/// An instance whose references go into `_links`.
struct LinkSource<'m> {
    id: i64,
    row: Row,
    table: &'m Table,
    first_column: i64,
}

impl LinkSource<'_> {
    fn add_links(&self, model: &InstanceManager, cells: &mut Vec<Cell<'_>>) {
        let parameters = self.table.parameters(model.record(self.row));
        for (column, parameter) in (self.first_column..).zip(parameters) {
            let Some(parameter) = parameter else { continue };
            for (element, (target, _)) in (1..).zip(parameter.references()) {
                if let Ok(target) = i64::try_from(target.0) {
                    cells.extend([self.id, column, element, target].map(Cell::Integer));
                }
            }
        }
    }
}

/// Many rows in one statement take half the time.
fn insert(connection: &Connection, batch: &Batch<'_>) -> rusqlite::Result<()> {
    let Batch { table, width, cells } = batch;
    let many = (CELLS_PER_STATEMENT / width).max(1);
    let (bulk, rest) = cells.split_at(cells.len() - cells.len() % (many * width));
    for (cells, rows) in [(bulk, many), (rest, 1)] {
        if cells.is_empty() {
            continue;
        }
        let row = format!("({})", vec!["?"; *width].join(","));
        let values = vec![row; rows].join(",");
        let mut insert =
            connection.prepare_cached(&format!("INSERT INTO {} VALUES {values}", quoted(table)))?;
        for cells in cells.chunks(rows * width) {
            for (at, cell) in cells.iter().enumerate() {
                insert.raw_bind_parameter(at + 1, cell.as_sql())?;
            }
            insert.raw_execute()?;
        }
    }
    Ok(())
}

/// Makes a row that is inserted without an id get one that no table has.
fn share_ids<'t>(
    connection: &Connection,
    model: &InstanceManager,
    tables: impl Iterator<Item = &'t Table>,
) -> rusqlite::Result<()> {
    let mut tables = tables.peekable();
    if tables.peek().is_some() {
        let highest =
            model.free_ids().next().and_then(|id| i64::try_from(id.0 - 1).ok()).unwrap_or(0);
        connection.execute(
            "UPDATE sqlite_sequence SET seq = max(?, (SELECT max(seq) FROM sqlite_sequence))",
            [highest],
        )?;
    }
    for Table { name, .. } in tables {
        let trigger = quoted(&format!("_ids_{name}"));
        let table = quoted(name);
        let action = "UPDATE sqlite_sequence SET seq = NEW.id WHERE seq < NEW.id;";
        connection.execute_batch(&format!(
            "CREATE TRIGGER {trigger} AFTER INSERT ON {table} BEGIN {action} END"
        ))?;
    }
    Ok(())
}
