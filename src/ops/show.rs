//! One instance by attribute names, and the trees of what it uses and what uses it.

use std::borrow::Cow;
use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::state_of;
use crate::eval::Evaluator;
use crate::model::{Field, Instance, InstanceManager, Row, State};
use crate::order::Reorder;
use crate::part21::{InstanceId, Record};
use crate::store::Document;
use crate::text::shortened;

use super::error::{Error, Result};
use super::query::{is_misaligned, warn_of_values};
use super::selection::select;
use super::task::Task;

/// Longer values are cut; `get` prints them whole.
pub const MOST_VALUE_CHARACTERS: usize = 400;
const MOST_NAME_CHARACTERS: usize = 40;
/// To check a record of this size, or derive from it, takes longer than to open its file.
const GIANT_RECORD_BYTES: usize = 1 << 20;
/// A user of this size may be met from many of its constituents, so its references are kept.
const LONG_RECORD_BYTES: usize = 4 << 10;

/// The instances to show, with a warning of those whose values may stand under the wrong names.
pub fn find(document: &Document, names: &[String], task: &Task<'_>) -> Result<Vec<Row>> {
    let model = document.model();
    let mut rows = Vec::new();
    for name in names {
        rows.extend(rows_named(document, name, task)?);
    }
    let misaligned = rows.iter().copied().filter(|&row| is_misaligned(model, row));
    warn_of_values(model, misaligned, task);
    Ok(rows)
}

/// Every record with an id, such as `12` or `#12`, or else the instances with a GlobalId.
fn rows_named(document: &Document, name: &str, task: &Task<'_>) -> Result<Vec<Row>> {
    let model = document.model();
    let name = name.trim();
    let identifier = name.trim_start_matches('#');
    let by_id = || {
        let rows: Vec<Row> = model.rows_with_id(name.parse().ok()?).collect();
        Some(rows).filter(|rows| !rows.is_empty())
    };
    if let Some(rows) = by_id() {
        return Ok(rows);
    }
    if model.vocabulary().and_then(|words| words.identified(model, identifier)).is_some() {
        return select(document, name, task);
    }
    Err(Error::refused(match name.parse::<InstanceId>() {
        Ok(id) => format!("the file has no instance {id}"),
        Err(_) => format!("{name} is no id; give a number such as 12 or '#12', or a GlobalId"),
    }))
}

/// Of a giant record, only what editing has made it.
pub fn state(instance: &Instance<'_>) -> State {
    let is_as_read = instance.model.is_live(instance.row)
        && !instance.model.unfinished().contains(&instance.row);
    if is_giant(instance) && is_as_read {
        return State::Complete;
    }
    state_of(instance.model, instance.row)
}

fn is_giant(instance: &Instance<'_>) -> bool {
    instance.record.0.len() >= GIANT_RECORD_BYTES
}

/// Not yet safe for a terminal.
pub struct AttributeLine {
    /// In brackets if it is optional.
    pub name: String,
    pub value: String,
    pub declared_type: String,
}

pub fn explicit_attributes(instance: &Instance<'_>) -> Vec<AttributeLine> {
    let mut lines = Vec::new();
    for field in instance.fields() {
        if field.slot.is_some_and(|slot| slot.derived) {
            continue;
        }
        let mut name = instance.instance_type.field_name(field.position).into_owned();
        if field.slot.is_some_and(|slot| slot.optional) {
            name = format!("[{name}]");
        }
        let declared_type = match (&instance.instance_type.registry, field.slot) {
            (Some(registry), Some(slot)) => registry.type_text(&registry.declared(slot).ty),
            _ => String::new(),
        };
        lines.push(AttributeLine { name, value: field_text(instance, &field), declared_type });
    }
    lines
}

pub fn derived_attributes(
    instance: &Instance<'_>,
    evaluator: &mut Evaluator<'_>,
) -> Vec<AttributeLine> {
    let Some((registry, layout)) = instance.instance_type.described() else { return Vec::new() };
    let redeclared = layout.slots.iter().filter(|slot| slot.derived);
    let own = layout.derived.iter();
    let own =
        own.filter(|slot| !layout.slots.iter().any(|other| other.attribute == slot.attribute));
    let mut lines = Vec::new();
    for attribute in redeclared.chain(own).map(|slot| registry.declared(slot)) {
        let value = if is_giant(instance) {
            "(the record is large: `get` computes it)".into()
        } else {
            computed(instance, &attribute.name, evaluator)
        };
        let declared_type = format!("derived {}", registry.type_text(&attribute.ty));
        lines.push(AttributeLine { name: attribute.name.to_string(), value, declared_type });
    }
    lines
}

pub fn inverse_attributes(
    instance: &Instance<'_>,
    evaluator: &mut Evaluator<'_>,
) -> Vec<AttributeLine> {
    let Some((registry, layout)) = instance.instance_type.described() else { return Vec::new() };
    let mut lines = Vec::new();
    for attribute in layout.inverses.iter().map(|slot| registry.declared(slot)) {
        lines.push(AttributeLine {
            name: attribute.name.to_string(),
            value: computed(instance, &attribute.name, evaluator),
            declared_type: format!("inverse {}", registry.type_text(&attribute.ty)),
        });
    }
    lines
}

fn computed(instance: &Instance<'_>, name: &str, evaluator: &mut Evaluator<'_>) -> String {
    match evaluator.attribute(instance.row, name) {
        Ok(datum) => evaluator.describe(&datum, MOST_VALUE_CHARACTERS),
        Err(error) => format!("not evaluated: {error}"),
    }
}

/// A reference is followed by its target's type and name.
fn field_text(instance: &Instance<'_>, field: &Field<'_>) -> String {
    let Some(parameter) = field.parameter else { return "(missing)".into() };
    let model = instance.model;
    // The limit is in bytes, of which a character has up to four.
    let text = parameter.readable(model.encoding(), 4 * (MOST_VALUE_CHARACTERS + 1));
    let Some(id) = parameter.reference() else { return text };
    let Some(target) = model.find(id).map(|row| model.instance(row)) else {
        let place = if model.is_external(id) { "in another file" } else { "no such instance" };
        return format!("{text} ({place})");
    };
    let name = target.name().map(|name| format!(" '{}'", shortened(&name, MOST_NAME_CHARACTERS)));
    format!("{text} {}{}", target.instance_type.label(), name.unwrap_or_default())
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Constituents,
    Users,
}

pub struct Branch {
    /// From 1.
    pub depth: usize,
    /// Those that hold the reference.
    pub attributes: String,
    pub row: Row,
    /// Its own branches came earlier.
    pub is_repeat: bool,
}

/// The branches below an instance, depth first. Each instance is expanded once, so the tree is no
/// larger than the graph.
pub struct Tree<'m> {
    model: &'m InstanceManager,
    direction: Direction,
    most_depth: usize,
    waiting: Vec<(usize, String, Row)>,
    expanded: FxHashSet<Row>,
    long_users: FxHashMap<Row, LongUser<'m>>,
}

/// A long record that is known to refer to some ids, and is asked in which fields.
struct LongUser<'m> {
    longest: Option<Field<'m>>,
    /// Sorted, each with its field.
    in_others: Vec<(InstanceId, usize)>,
    /// Sorted. Only read for an id that another field has too: any other must be here.
    in_longest: OnceCell<Vec<InstanceId>>,
}

impl<'m> LongUser<'m> {
    fn new(user: &Instance<'m>) -> Self {
        let mut fields = user.fields();
        fields.order_by_key(|field| field.parameter.map(|parameter| parameter.text.len()));
        // In a damaged record a reference can stand outside all fields.
        let longest = if user.is_legible() { fields.pop() } else { None };
        let mut in_others = Vec::new();
        for field in fields {
            in_others.extend(ids_in(field).map(|id| (id, field.position)));
        }
        in_others.order();
        in_others.dedup();
        Self { longest, in_others, in_longest: OnceCell::new() }
    }

    fn fields_using(&self, id: InstanceId) -> Vec<usize> {
        let first = self.in_others.partition_point(|&(used, _)| used < id);
        let own = self.in_others[first..].iter().take_while(|&&(used, _)| used == id);
        let mut fields: Vec<usize> = own.map(|&(_, field)| field).collect();
        let Some(longest) = self.longest else { return fields };
        let read_longest = || {
            let mut ids: Vec<InstanceId> = ids_in(longest).collect();
            ids.sort_unstable();
            ids
        };
        if fields.is_empty() || self.in_longest.get_or_init(read_longest).binary_search(&id).is_ok()
        {
            fields.push(longest.position);
            fields.order();
        }
        fields
    }
}

fn ids_in(field: Field<'_>) -> impl Iterator<Item = InstanceId> {
    field.parameter.into_iter().flat_map(|parameter| parameter.references()).map(|(id, _)| id)
}

impl<'m> Tree<'m> {
    pub fn new(
        model: &'m InstanceManager,
        root: Row,
        direction: Direction,
        most_depth: usize,
    ) -> Self {
        let mut tree = Self {
            model,
            direction,
            most_depth,
            waiting: Vec::new(),
            expanded: FxHashSet::default(),
            long_users: FxHashMap::default(),
        };
        tree.expand(root, 0);
        tree
    }

    fn expand(&mut self, row: Row, depth: usize) {
        if depth >= self.most_depth || !self.expanded.insert(row) {
            return;
        }
        let model = self.model;
        let instance = model.instance(row);
        let start = self.waiting.len();
        match self.direction {
            Direction::Constituents => {
                for (id, field) in references_by_field(&instance) {
                    let name = instance.instance_type.field_name(field).into_owned();
                    self.waiting.extend(model.find(id).map(|target| (depth + 1, name, target)));
                }
            }
            Direction::Users => {
                for user in model.users(instance.id()) {
                    let names = self.attributes_using(&model.instance(user), instance.id());
                    self.waiting.push((depth + 1, names, user));
                }
            }
        }
        self.waiting[start..].reverse();
    }

    fn attributes_using(&mut self, user: &Instance<'m>, id: InstanceId) -> String {
        let fields = if user.record.0.len() < LONG_RECORD_BYTES {
            user.fields_using(id)
        } else {
            self.long_users.entry(user.row).or_insert_with(|| LongUser::new(user)).fields_using(id)
        };
        let names: Vec<Cow<'_, str>> =
            fields.into_iter().map(|field| user.instance_type.field_name(field)).collect();
        names.join(", ")
    }
}

impl Iterator for Tree<'_> {
    type Item = Branch;

    fn next(&mut self) -> Option<Branch> {
        let (depth, attributes, row) = self.waiting.pop()?;
        let is_repeat = self.expanded.contains(&row);
        self.expand(row, depth);
        Some(Branch { depth, attributes, row, is_repeat })
    }
}

/// In the order written. What follows the last reference, such as a mesh's indices, is not parsed.
fn references_by_field(instance: &Instance<'_>) -> Vec<(InstanceId, usize)> {
    let Some((_, last)) = instance.record.references().last() else { return Vec::new() };
    let start = Instance { record: Record(&instance.record.0[..last.end]), ..*instance };
    let mut references = Vec::new();
    for field in start.fields() {
        let own = field.parameter.into_iter().flat_map(|parameter| parameter.references());
        references.extend(own.map(|(id, _)| (id, field.position)));
    }
    references
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::{model, row};

    #[test]
    fn a_long_user_names_the_same_fields_as_a_plain_reading() {
        let list = "#1,#2,".repeat(LONG_RECORD_BYTES);
        let users = format!("#8=B(({list}#1))(#3); #9=B(#3,({list}#1),(#2,#2),'#1');");
        let model = model("", &format!("#1=A();#2=A();#3=A();{users}"));
        for user in [8, 9].map(|id| model.instance(row(&model, id))) {
            let long_user = LongUser::new(&user);
            for id in [1, 2, 3].map(InstanceId) {
                assert_eq!(long_user.fields_using(id), user.fields_using(id));
            }
        }
    }
}
