//! The views over the tables: of supertypes, of all instances and of all references.

use std::collections::BTreeMap;

use rusqlite::Connection;

use crate::model::{InstanceManager, InstanceType};
use crate::part21::TypeKey;

use super::table::{Names, Table, described_columns, entity_table_name, quoted};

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
    let selects: Vec<String> = tables.iter().map(|(table, _)| select(table, "")).collect();
    let selects =
        if selects.is_empty() { vec!["SELECT NULL, NULL WHERE 0".into()] } else { selects };
    connection
        .execute(&format!("CREATE VIEW _instances (id, _table) AS {}", union(&selects)), [])?;
    let Some(registry) = model.registry() else { return Ok(()) };
    let mut members = BTreeMap::<_, Vec<&Table>>::new();
    for (table, instance_type) in tables {
        instance_type
            .layout
            .iter()
            .flat_map(|layout| &layout.entities)
            .for_each(|&entity| members.entry(entity).or_default().push(table));
    }
    for (entity, members) in members {
        let name = &registry.entity(entity).name;
        let key = TypeKey {
            names: vec![name.to_ascii_uppercase().into()],
            complex: false,
            in_header: false,
        };
        let is_alone = matches!(members[..], [only] if only.key == key)
            && registry.entity(entity).subtypes.is_empty();
        let Some(columns) =
            described_columns(&InstanceType::new(key, Some(registry))).filter(|_| !is_alone)
        else {
            continue;
        };
        let from = |table: &&Table| {
            let own = |wanted| {
                table
                    .columns
                    .iter()
                    .find(|own| own.attribute == wanted)
                    .map_or("NULL".into(), |own| quoted(&own.name))
            };
            select(
                table,
                &columns
                    .iter()
                    .map(|column| format!(", {}", own(column.attribute)))
                    .collect::<String>(),
            )
        };
        let (all, name) = (quoted(&names.take(&format!("all_{name}"))), entity_table_name(name));
        let columns: String =
            columns.iter().map(|column| format!(", {}", quoted(&column.name))).collect();
        let selects: Vec<String> = members.iter().map(from).collect();
        connection.execute(
            &format!("CREATE VIEW {all} (id, _table{columns}) AS {}", union(&selects)),
            [],
        )?;
        if names.take_if_free(&name) {
            connection
                .execute(&format!("CREATE VIEW {} AS SELECT * FROM {all}", quoted(&name)), [])?;
        }
    }
    Ok(())
}

/// A view cannot have bound values, so the table's name is a literal.
fn select(table: &Table, columns: &str) -> String {
    format!("SELECT id, '{}'{columns} FROM {}", table.name.replace('\'', "''"), quoted(&table.name))
}

fn union(selects: &[String]) -> String {
    if selects.len() <= MOST_TERMS {
        return selects.join("\n  UNION ALL ");
    }
    union(
        &selects
            .chunks(MOST_TERMS)
            .map(|some| format!("SELECT * FROM ({})", union(some)))
            .collect::<Vec<_>>(),
    )
}
