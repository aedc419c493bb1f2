//! The table of each type of record: its name and columns, and their description in the database.

use rusqlite::{Connection, params};
use rustc_hash::FxHashSet;

use crate::model::{InstanceManager, InstanceType, Row};
use crate::part21::{Encoding, Parameter, Record, TypeKey};
use crate::registry::{AttributeId, Slot};

use super::cell::Cell;
use super::error::SqliteError;
use super::kind::ColumnKind;

/// The table of the records that fit in no other.
pub const FAULTY: &str = "_faulty";

pub struct Table {
    pub name: String,
    pub key: TypeKey,
    /// Ascending by part and position.
    pub columns: Vec<Column>,
}

pub struct Column {
    pub name: String,
    /// Which part of a complex record, and which of its parameters. Both count from 0.
    pub part: usize,
    pub position: usize,
    pub kind: ColumnKind,
    /// Known while a schema is.
    pub attribute: Option<AttributeId>,
}

pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Names that are in use. SQL ignores their case.
#[derive(Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    pub fn take_if_free(&mut self, name: &str) -> bool {
        self.0.insert(name.to_ascii_lowercase())
    }

    /// The name in lower case, with a number after it if it is in use.
    pub fn take(&mut self, name: &str) -> String {
        let name = name.to_ascii_lowercase();
        let mut spelling = name.clone();
        let mut number = 1;
        while !self.take_if_free(&spelling) {
            number += 1;
            spelling = format!("{name}_{number}");
        }
        spelling
    }
}

/// Names that start with `_` are the database's own, and `sqlite_` is SQLite's.
pub fn entity_table_name(label: &str) -> String {
    let label = label.to_ascii_lowercase();
    if label.starts_with('_') || label.starts_with("sqlite_") {
        format!("entity_{label}")
    } else {
        label
    }
}

impl Table {
    /// Without a schema, the columns are found from `rows`.
    pub fn of_instance_type(
        name: String,
        instance_type: &InstanceType,
        model: &InstanceManager,
        rows: &[Row],
    ) -> Self {
        let columns =
            described_columns(instance_type).unwrap_or_else(|| inferred_columns(model, rows));
        Self { name, key: instance_type.key.clone(), columns }
    }

    /// The parameter of each column.
    pub fn parameters<'m>(
        &self,
        record: Record<'m>,
    ) -> impl Iterator<Item = Option<Parameter<'m>>> {
        let placed = record.parts().enumerate().flat_map(|(number, part)| {
            let parameters = part.parameters.enumerate();
            parameters.map(move |(position, parameter)| ((number, position), parameter))
        });
        let mut found = placed.peekable();
        self.columns.iter().map(move |column| {
            let place = (column.part, column.position);
            // Surplus parameters have no column.
            while found.next_if(|(own, _)| *own < place).is_some() {}
            found.next_if(|(own, _)| *own == place).map(|(_, parameter)| parameter)
        })
    }

    pub fn cells<'m>(
        &self,
        record: Record<'m>,
        encoding: Encoding,
    ) -> impl Iterator<Item = Cell<'m>> {
        self.parameters(record)
            .zip(&self.columns)
            .map(move |(parameter, column)| Cell::of(parameter, &column.kind, encoding))
    }

    /// Each row with what its `id` column holds, ascending. Header records are counted from 1.
    pub fn keyed(&self, model: &InstanceManager, rows: &[Row]) -> Vec<(i64, Row)> {
        let mut keyed = Vec::with_capacity(rows.len());
        for (number, &row) in (1..).zip(rows) {
            let id = if self.key.in_header { number } else { model.id(row).0 as i64 };
            keyed.push((id, row));
        }
        keyed.sort_unstable();
        keyed
    }

    pub fn create(&self, connection: &Connection) -> rusqlite::Result<()> {
        let mut columns = String::from("id INTEGER PRIMARY KEY");
        if !self.key.in_header {
            columns += " AUTOINCREMENT";
        }
        for column in &self.columns {
            columns += &format!(", {} {}", quoted(&column.name), column.kind.column_type());
        }
        connection.execute(&format!("CREATE TABLE {} ({columns})", quoted(&self.name)), [])?;
        let mut insert = connection.prepare_cached("INSERT INTO _tables VALUES (?, ?, ?, ?)")?;
        insert.execute(params![
            self.name,
            self.key.names.join(" "),
            self.key.complex,
            self.key.in_header
        ])?;
        let mut insert =
            connection.prepare_cached("INSERT INTO _columns VALUES (NULL, ?, ?, ?, ?, ?)")?;
        for Column { name, part, position, kind, .. } in &self.columns {
            insert.execute(params![
                self.name,
                name,
                *part as i64,
                *position as i64,
                kind.to_string()
            ])?;
        }
        Ok(())
    }

    /// The tables that the database describes.
    pub fn read_all(connection: &Connection) -> Result<Vec<Self>, SqliteError> {
        let mut select = connection
            .prepare("SELECT name, entities, is_complex, in_header FROM _tables ORDER BY rowid")?;
        let table = |row: &rusqlite::Row<'_>| {
            let names = row.get::<_, String>(1)?.split(' ').map(Box::from).collect();
            Ok(Self {
                name: row.get(0)?,
                key: TypeKey { names, complex: row.get(2)?, in_header: row.get(3)? },
                columns: Vec::new(),
            })
        };
        let mut tables: Vec<Self> = select.query_map([], table)?.collect::<Result<_, _>>()?;
        let mut select = connection.prepare(
            "SELECT name, part, position, kind FROM _columns WHERE table_name = ? ORDER BY 2, 3",
        )?;
        for table in &mut tables {
            let mut rows = select.query([&table.name])?;
            while let Some(row) = rows.next()? {
                let part = usize::from(row.get::<_, u16>(1)?);
                let position = usize::from(row.get::<_, u16>(2)?);
                let kind = ColumnKind::parse(&row.get::<_, String>(3)?)
                    .filter(|_| part < table.key.names.len());
                let kind = kind.ok_or(SqliteError::Damaged("_columns"))?;
                table.columns.push(Column {
                    name: row.get(0)?,
                    part,
                    position,
                    kind,
                    attribute: None,
                });
            }
        }
        Ok(tables)
    }
}

/// An attribute whose name is taken, as `id` always is, gets that of its entity in front.
pub fn described_columns(instance_type: &InstanceType) -> Option<Vec<Column>> {
    let (registry, layout) = instance_type.described()?;
    let mut names = Names::default();
    names.take("id");
    let column = |(field, slot): (usize, &Slot)| {
        let (part, position) = instance_type.part_of_field(field)?;
        let attribute = registry.declared(slot);
        let name = if names.take_if_free(&attribute.name) {
            attribute.name.to_ascii_lowercase()
        } else {
            let owner = registry.entity(registry.attribute(slot.attribute).owner);
            names.take(&format!("{}_{}", owner.name, attribute.name))
        };
        let kind = if slot.derived {
            ColumnKind::Derived
        } else {
            ColumnKind::of_type(registry, &attribute.ty, 0)
        };
        Some(Column { name, part, position, kind, attribute: Some(slot.attribute) })
    };
    layout.slots.iter().enumerate().map(column).collect()
}

fn inferred_columns(model: &InstanceManager, rows: &[Row]) -> Vec<Column> {
    // For each parameter of each part: its kind, and whether it has always been `*`.
    let mut parts: Vec<Vec<(ColumnKind, bool)>> = Vec::new();
    for (number, part) in rows.iter().flat_map(|&row| model.record(row).parts().enumerate()) {
        parts.resize_with(parts.len().max(number + 1), Vec::new);
        for (position, parameter) in part.parameters.enumerate() {
            let kinds = &mut parts[number];
            kinds.resize(kinds.len().max(position + 1), (ColumnKind::Derived, true));
            let (kind, is_derived) = &mut kinds[position];
            kind.widen(parameter, 0);
            *is_derived &= parameter.text == b"*";
        }
    }
    let mut columns = Vec::new();
    for (part, kinds) in parts.into_iter().enumerate() {
        for (position, (kind, is_derived)) in kinds.into_iter().enumerate() {
            let kind = if is_derived { kind } else { kind.settled() };
            columns.push(Column {
                name: format!("_{}", columns.len() + 1),
                part,
                position,
                kind,
                attribute: None,
            });
        }
    }
    columns
}
