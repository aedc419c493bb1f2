//! Making instances, and replacing a record's text as a whole.

use crate::model::{InstanceManager, Row, Status};
use crate::order::Reorder;
use crate::part21::{self, Dialect, InstanceId, Record};
use crate::progress::Progress;
use crate::registry::{EntityId, Registry, Slot};
use crate::text::suggestion;

use super::error::{CommandError, Result, refused};
use super::hooks::Origin;
use super::transaction::Transaction;

impl Transaction {
    /// Makes an instance of one entity, or of several at once, with only its defaults set. It is
    /// `New`.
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
        match self.model.free_ids().next() {
            Some(id) => Ok(id),
            None => refused("no id is free"),
        }
    }

    /// Adds a record as typed. Without an id it goes in the header. It may have faults, and is then
    /// incomplete.
    pub fn add_record(&mut self, text: &str) -> Result<Row> {
        let text = record_bytes(&self.model, text, None)?;
        let row = self.push(text)?;
        self.settle(row)?;
        Ok(row)
    }

    /// Replaces a record's text, id included, with `text` as typed. It may have faults, and is then
    /// incomplete.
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
    let mut text = Record(text.as_bytes()).escaped(part21::Encoding::UTF_8);
    capitalise(&mut text);
    let record = Record(&text);
    let needs_id = match replaces {
        Some(row) => model.record(row).id().is_some(),
        None => text.starts_with(b"#"),
    };
    match record.id() {
        None if needs_id => return refused("the record must start with its id, as in #12="),
        Some(_) if !needs_id => return refused("this record has no id of its own"),
        Some(id) => check_id_is_free(model, id, replaces)?,
        None => {}
    }
    let in_header = replaces.map_or(!needs_id, |row| model.is_header(row));
    let surroundings = if in_header { IN_HEADER } else { IN_DATA };
    check_is_one_record(record, surroundings, model.encoding())?;
    Ok(text)
}

/// Outside strings and comments, Part 21 has only capital letters.
fn capitalise(text: &mut [u8]) {
    let mut at = 0;
    while at < text.len() {
        let end = match text[at..] {
            [b'\'', ..] => part21::string_end(text, at),
            [b'/', b'*', ..] => part21::comment_end(text, at),
            _ => {
                text[at].make_ascii_uppercase();
                Some(at + 1)
            }
        };
        at = end.unwrap_or(text.len());
    }
}

fn check_id_is_free(model: &InstanceManager, id: InstanceId, replaces: Option<Row>) -> Result<()> {
    let old_id = replaces.map(|row| model.id(row));
    if old_id == Some(id) {
        return Ok(());
    }
    if model.rows_with_id(id).next().is_some() || model.is_external(id) {
        return refused(format!("{id} is taken"));
    }
    // References to a repeated id still find its other record.
    if let Some(old_id) = old_id
        && model.rows_with_id(old_id).count() == 1
        && model.users(old_id).next().is_some()
    {
        return refused(format!("{old_id} is in use, so its id cannot change"));
    }
    Ok(())
}

/// What stands before and after a record in a trial file. What follows it there would be swallowed
/// by any string or comment that it leaves open.
type Surroundings = [&'static [u8]; 2];
const IN_HEADER: Surroundings = [b"ISO-10303-21;HEADER;", b"A('');/**/"];
const IN_DATA: Surroundings = [b"ISO-10303-21;HEADER;ENDSEC;DATA;", b"#1=A('');/**/"];

fn check_is_one_record(
    record: Record<'_>,
    [before, after]: Surroundings,
    encoding: part21::Encoding,
) -> Result<()> {
    use part21::Cause::*;
    let mut causes = record.faults(encoding).into_iter().map(|fault| fault.cause);
    if let Some(cause) = causes.find(|cause| {
        matches!(
            cause,
            UnclosedString | UnclosedComment | MissingSemicolon | TextAfterRecord | MissingEquals
        )
    }) {
        return refused(format!("the text must be one whole record: {cause}"));
    }
    let trial = [before, record.0, after].concat();
    let opening = (Dialect::Exchange, 0..Dialect::Exchange.first_keyword().len());
    let own_span = before.len()..before.len() + record.0.len();
    let is_one = part21::scan(&trial, opening, &Progress::default())
        .is_ok_and(|index| index.rows() == 2 && index.span(0) == own_span);
    if !is_one || !record.0.ends_with(b";") {
        return refused("the text must be one whole record, ending in a semicolon");
    }
    Ok(())
}

fn find_entity(registry: &Registry, name: &str) -> Result<EntityId> {
    registry.find_entity(name).ok_or_else(|| {
        let known = registry.entities().map(|entity| &*registry.entity(entity).name);
        let advice = suggestion(name, known);
        CommandError::Refused(format!("{name} is not an entity of {}{advice}", registry.name()))
    })
}

/// Simple if one entity is a subtype of all the others, and otherwise complex.
fn blank_body(registry: &Registry, names: &[&str]) -> Result<String> {
    let mut entities: Vec<EntityId> =
        names.iter().map(|name| find_entity(registry, name)).collect::<Result<_>>()?;
    entities.sort_unstable();
    entities.dedup();
    registry.check_combination(&entities).map_err(CommandError::Refused)?;
    let keyword = |entity: EntityId| registry.entity(entity).name.to_ascii_uppercase();
    let whole = registry.complex_layout(&entities);
    if let [leaf] = whole.leaves[..] {
        return Ok(blank_part(&keyword(leaf), registry.layout(leaf).slots.iter()));
    }
    // The external mapping has the parts in alphabetical order, each with its own attributes.
    let mut parts = whole.entities;
    parts.order_by_key(|&entity| keyword(entity));
    let layout = registry.complex_layout(&parts);
    let mut body = String::new();
    for entity in parts {
        let is_own = |slot: &&Slot| registry.attribute(slot.attribute).owner == entity;
        body += &blank_part(&keyword(entity), layout.slots.iter().filter(is_own));
    }
    Ok(format!("({body})"))
}

fn blank_part<'s>(keyword: &str, slots: impl Iterator<Item = &'s Slot>) -> String {
    let blanks: Vec<&str> = slots.map(|slot| if slot.derived { "*" } else { "$" }).collect();
    format!("{keyword}({})", blanks.join(","))
}

fn undescribed_body(names: &[&str]) -> Result<String> {
    let [name] = names else {
        return refused("a complex instance cannot be made without a schema");
    };
    let body = format!("{}()", name.to_ascii_uppercase());
    let is_name = Record(format!("{body};").as_bytes()).faults(part21::Encoding::UTF_8).is_empty();
    if is_name { Ok(body) } else { refused(format!("{name} is not an entity name")) }
}
