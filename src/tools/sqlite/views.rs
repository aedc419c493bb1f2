//! The views over the tables: of supertypes, of all instances and of all references.

use std::collections::BTreeMap;
use std::sync::Arc;

use rusqlite::Connection;

use crate::model::{InstanceManager, InstanceType};
use crate::part21::TypeKey;
use crate::registry::{EntityId, Registry};

use super::table::{Column, Names, Table, described_columns, entity_table_name, quoted};

/// SQLite allows 500 terms in one compound SELECT.
const MOST_TERMS: usize = 400;

const REFERENCES: &str = "
CREATE INDEX _links_by_target ON _links (target);
CREATE VIEW _references AS
  SELECT source, table_name AS source_table, name AS attribute, element AS position, target
  FROM _links JOIN _columns ON _columns.number = _links.column_number;";

/// `tables` are those of instances.
pub fn create_views(
    connection: &Connection,
    model: &InstanceManager,
    tables: &[(&Table, &InstanceType)],
    names: &mut Names,
) -> rusqlite::Result<()> {
    connection.execute_batch(REFERENCES)?;
    let mut selects: Vec<String> = tables.iter().map(|(table, _)| select(table, "")).collect();
    if selects.is_empty() {
        selects.push("SELECT NULL, NULL WHERE 0".into());
    }
    connection
        .execute(&format!("CREATE VIEW _instances (id, _table) AS {}", union(&selects)), [])?;

    let Some(registry) = model.registry() else { return Ok(()) };
    let mut members = BTreeMap::<EntityId, Vec<&Table>>::new();
    for (table, instance_type) in tables {
        for &entity in instance_type.layout.iter().flat_map(|layout| &layout.entities) {
            members.entry(entity).or_default().push(table);
        }
    }
    for (entity, members) in members {
        create_entity_views(connection, registry, entity, &members, names)?;
    }
    Ok(())
}

/// `all_NAME` over the tables of an entity and its subtypes, and `NAME` too if no table has that
/// name.
fn create_entity_views(
    connection: &Connection,
    registry: &Arc<Registry>,
    entity: EntityId,
    members: &[&Table],
    names: &mut Names,
) -> rusqlite::Result<()> {
    let entity = registry.entity(entity);
    let spelled = entity.name.to_ascii_uppercase();
    let key = TypeKey { names: vec![spelled.into()], complex: false, in_header: false };
    let has_only_its_table = matches!(members, [only] if only.key == key);
    if has_only_its_table && entity.subtypes.is_empty() {
        return Ok(());
    }
    let Some(columns) = described_columns(&InstanceType::new(key, Some(registry))) else {
        return Ok(());
    };

    let all = quoted(&names.take(&format!("all_{}", entity.name)));
    let headings: String =
        columns.iter().map(|column| format!(", {}", quoted(&column.name))).collect();
    let selects: Vec<String> = members.iter().map(|table| select_as(table, &columns)).collect();
    let view = format!("CREATE VIEW {all} (id, _table{headings}) AS {}", union(&selects));
    connection.execute(&view, [])?;

    let name = entity_table_name(&entity.name);
    if names.take_if_free(&name) {
        connection.execute(&format!("CREATE VIEW {} AS SELECT * FROM {all}", quoted(&name)), [])?;
    }
    Ok(())
}

/// A table's rows with the columns of a supertype, which it may know by other names.
fn select_as(table: &Table, wanted: &[Column]) -> String {
    let mut columns = String::new();
    for column in wanted {
        match table.columns.iter().find(|own| own.attribute == column.attribute) {
            Some(own) => columns += &format!(", {}", quoted(&own.name)),
            None => columns += ", NULL",
        }
    }
    select(table, &columns)
}

/// A view cannot have bound values, so the table's name is a literal.
fn select(table: &Table, columns: &str) -> String {
    format!("SELECT id, '{}'{columns} FROM {}", table.name.replace('\'', "''"), quoted(&table.name))
}

fn union(selects: &[String]) -> String {
    if selects.len() <= MOST_TERMS {
        return selects.join("\n  UNION ALL ");
    }
    let nested = |some: &[String]| format!("SELECT * FROM ({})", union(some));
    let groups: Vec<String> = selects.chunks(MOST_TERMS).map(nested).collect();
    union(&groups)
}
