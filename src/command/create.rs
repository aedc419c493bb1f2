//! Making instances, and replacing a record's text as a whole.

use crate::model::{InstanceManager, Row, Status};
use crate::part21::{self, Dialect, InstanceId, Record};
use crate::progress::Progress;
use crate::registry::{EntityId, Registry, Slot};
use crate::text::suggestion;

use super::error::{CommandError, Result, refused};
use super::hooks::Origin;
use super::transaction::Transaction;

impl Transaction {
    /// Makes an instance of one entity, or of several at once, with only its defaults set. It is `New`.
    pub fn create(&mut self, entities: &[&str]) -> Result<Row> {
        let body = match self.model.registry() {
            Some(registry) if !entities.iter().any(|name| name.starts_with('!')) => {
                blank_body(registry, entities)?
            }
            _ => undescribed_body(entities)?,
        };
        let id = self.next_id()?;
        let row = self.push(format!("{id}={body};").into_bytes())?;
        self.fill_defaults(&[row], Origin::Blank)?;
        self.set_status(row, Status::New)?;
        Ok(row)
    }

    fn next_id(&self) -> Result<InstanceId> {
        self.model.free_ids().next().map_or_else(|| refused("no id is free"), Ok)
    }

    /// Adds a record as typed. Without an id it goes in the header. It may have faults, and is then incomplete.
    pub fn add_record(&mut self, text: &str) -> Result<Row> {
        let text = record_bytes(&self.model, text, None)?;
        let row = self.push(text)?;
        self.settle(row)?;
        Ok(row)
    }

    /// Replaces a record's text, id included, with `text` as typed. It may have faults, and is then incomplete.
    pub fn replace_text(&mut self, row: Row, text: &str) -> Result<()> {
        if self.model.encoding().decode(self.model.record(row).0) == text.trim() {
            return Ok(());
        }
        let text = record_bytes(&self.model, text, Some(row))?;
        let instance_type = self.model.instance_type_id(row);
        self.rewrite(row, &text)?;
        if self.model.instance_type_id(row) != instance_type && !self.model.is_header(row) {
            self.settle_users(self.model.id(row))?;
        }
        self.settle(row)
    }
}

/// Typed text as the bytes of a record that will read back as exactly one, wherever it stands.
fn record_bytes(model: &InstanceManager, text: &str, replaces: Option<Row>) -> Result<Vec<u8>> {
    let line_end = Some(model.line_end()).filter(|end| !end.is_empty()).unwrap_or("\n");
    let text = text.trim().replace("\r\n", "\n").replace('\r', "\n").replace('\n', line_end);
    let text = Record(text.as_bytes()).escaped(part21::Encoding::UTF_8);
    let (record, old) = (Record(&text), replaces.map(|row| model.record(row)));
    let starts_with_id = old.map_or(text.starts_with(b"#"), |old| old.id().is_some());
    if record.id().is_some() != starts_with_id {
        return refused(if starts_with_id {
            "the record must start with its id, as in #12="
        } else {
            "this record has no id of its own"
        });
    }
    if let Some(id) = record.id().filter(|&id| replaces.is_none_or(|row| model.id(row) != id)) {
        if model.rows_with_id(id).next().is_some() || model.is_external(id) {
            return refused(format!("{id} is taken"));
        }
        let old_id = replaces.map(|row| model.id(row));
        if let Some(old_id) = old_id.filter(|&old| {
            model.rows_with_id(old).count() == 1 && model.users(old).next().is_some()
        }) {
            return refused(format!("{old_id} is in use, so its id cannot change"));
        }
    }
    // What follows the record in the trial file would be swallowed by anything that it leaves open.
    let in_header = replaces.map_or(!starts_with_id, |row| model.is_header(row));
    let opening: &[u8] =
        if in_header { b"ISO-10303-21;HEADER;" } else { b"ISO-10303-21;HEADER;ENDSEC;DATA;" };
    let trial = [opening, &text, if in_header { b"A('');/**/" } else { b"#1=A('');/**/" }].concat();
    let index = part21::scan(
        &trial,
        (Dialect::Exchange, 0..Dialect::Exchange.first_keyword().len()),
        &Progress::default(),
    );
    let is_one = index.is_ok_and(|index| {
        index.rows() == 2 && index.span(0) == (opening.len()..opening.len() + text.len())
    });
    let fault = record.faults(model.encoding()).into_iter().find(|fault| {
        use part21::Cause::*;
        matches!(
            fault.cause,
            UnclosedString | UnclosedComment | MissingSemicolon | TextAfterRecord | MissingEquals
        )
    });
    match fault {
        Some(fault) => refused(format!("the text must be one whole record: {}", fault.cause)),
        None if !is_one || !text.ends_with(b";") => {
            refused("the text must be one whole record, ending in a semicolon")
        }
        None => Ok(text),
    }
}

fn blank_body(registry: &Registry, names: &[&str]) -> Result<String> {
    let find = |name: &&str| {
        registry.find_entity(name).ok_or_else(|| {
            let advice =
                suggestion(name, registry.entities().map(|entity| &*registry.entity(entity).name));
            CommandError::Refused(format!("{name} is not an entity of {}{advice}", registry.name()))
        })
    };
    let mut entities: Vec<EntityId> = names.iter().map(find).collect::<Result<_>>()?;
    entities.sort_unstable();
    entities.dedup();
    registry.check_combination(&entities).map_err(CommandError::Refused)?;
    let upper = |entity: EntityId| registry.entity(entity).name.to_ascii_uppercase();
    let part = |entity: EntityId, slots: &mut dyn Iterator<Item = &Slot>| {
        let blanks: Vec<&str> = slots.map(|slot| if slot.derived { "*" } else { "$" }).collect();
        format!("{}({})", upper(entity), blanks.join(","))
    };
    let whole = registry.complex_layout(&entities);
    if let [leaf] = whole.leaves[..] {
        return Ok(part(leaf, &mut registry.layout(leaf).slots.iter()));
    }
    let mut parts = whole.entities;
    parts.sort_by_cached_key(|&entity| upper(entity));
    let layout = registry.complex_layout(&parts);
    let own = |entity| {
        part(
            entity,
            &mut layout
                .slots
                .iter()
                .filter(|slot| registry.attribute(slot.attribute).owner == entity),
        )
    };
    Ok(format!("({})", parts.into_iter().map(own).collect::<String>()))
}

fn undescribed_body(names: &[&str]) -> Result<String> {
    let [name] = names else {
        return refused("a complex instance cannot be made without a schema");
    };
    let body = format!("{}()", name.to_ascii_uppercase());
    let is_name = Record(format!("{body};").as_bytes()).faults(part21::Encoding::UTF_8).is_empty();
    if is_name { Ok(body) } else { refused(format!("{name} is not an entity name")) }
}
