//! The differences that were found, and how they read.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::part21::Value;
use crate::text::{listed, printable, shortened, thousands};

use super::content::{Attribute, Part};
use super::detail::{AttributePair, Comparer, Element};
use super::nodes::entities_digest;
use super::side::Side;

/// How many characters of a value or record are shown.
const MOST_SHOWN: usize = 200;
/// Of aggregates with more text than this, only the elements that differ are shown.
const MOST_SHOWN_WHOLE: usize = 70;
const MOST_ELEMENTS: usize = 8;
const MOST_SHOWN_OF_NAME: usize = 60;
const MOST_BYTES_PER_CHARACTER: usize = 4;

/// An old row, a new row, or a pair that may differ.
pub(super) type Entry = [Option<Row>; 2];

pub struct Differences {
    pub old: InstanceManager,
    pub new: InstanceManager,
    /// Rows of the new model.
    pub added: Vec<Row>,
    /// Rows of the old model.
    pub removed: Vec<Row>,
    pub changed: Vec<Changed>,
}

pub struct Changed {
    pub old: Row,
    pub new: Row,
    pub is_retyped: bool,
    pub attributes: Vec<ChangedAttribute>,
}

pub struct ChangedAttribute {
    /// `(record)` for a record too damaged to have attributes, `(anchor)` for the names in the
    /// ANCHOR section.
    pub name: String,
    /// None where the instance has no such attribute.
    pub old: Option<Value>,
    pub new: Option<Value>,
    /// For people, a line each.
    summary: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineKind {
    Added,
    Removed,
    Changed,
    Attribute,
}

/// A line of the report, safe for a terminal.
pub struct Line {
    pub kind: LineKind,
    pub text: String,
    /// The instance in the new model, if it is there.
    pub row: Option<Row>,
}

impl Line {
    fn new(kind: LineKind, text: &str, row: Option<Row>) -> Self {
        Self { kind, text: printable(text).into_owned(), row }
    }
}

impl Differences {
    pub(super) fn new(comparer: &Comparer<'_, '_>, entries: &[Entry]) -> Self {
        let mut removed = Vec::new();
        let mut added = Vec::new();
        for entry in entries {
            match *entry {
                [Some(old), None] => removed.push(old),
                [None, Some(new)] => added.push(new),
                _ => {}
            }
        }
        let mut changed: Vec<_> =
            entries.par_iter().filter_map(|&[old, new]| changed(comparer, [old?, new?])).collect();
        changed.order_by_key(|changed| changed.new);
        let [old, new] = comparer.sides.each_ref().map(|side| side.model.clone());
        Self { old, new, added, removed, changed }
    }

    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty() && self.changed.is_empty()
    }

    /// `1 added, 0 removed, 2 changed`, or `no differences`.
    pub fn summary(&self) -> String {
        if self.is_empty() {
            return "no differences".into();
        }
        let [added, removed, changed] =
            [self.added.len(), self.removed.len(), self.changed.len()].map(thousands);
        format!("{added} added, {removed} removed, {changed} changed")
    }

    /// The changed instances, then the removed, then the added.
    pub fn lines(&self) -> impl Iterator<Item = Line> {
        let changed = self.changed.iter().flat_map(|changed| self.lines_of(changed));
        let removed = self.removed.iter().map(|&row| {
            Line::new(LineKind::Removed, &format!("- {}", record_text(&self.old, row)), None)
        });
        let added = self.added.iter().map(|&row| {
            Line::new(LineKind::Added, &format!("+ {}", record_text(&self.new, row)), Some(row))
        });
        changed.chain(removed).chain(added)
    }

    fn lines_of(&self, changed: &Changed) -> Vec<Line> {
        let row = Some(changed.new);
        let mut lines = vec![Line::new(LineKind::Changed, &self.heading(changed), row)];
        for text in changed.attributes.iter().flat_map(|attribute| &attribute.summary) {
            lines.push(Line::new(LineKind::Attribute, &format!("    {text}"), row));
        }
        lines
    }

    fn heading(&self, changed: &Changed) -> String {
        let old = self.old.instance(changed.old);
        let new = self.new.instance(changed.new);
        let mut heading = format!("~ {}", old.designation());
        if new.instance_type.key.in_header {
            return heading;
        }
        if old.id() != new.id() {
            heading += &format!(" -> {}", new.id());
        }
        if changed.is_retyped {
            heading += &format!(" {} ->", old.instance_type.label());
        }
        heading += &format!(" {}", new.instance_type.label());
        if let Some(name) = new.name() {
            heading += &format!(" '{}'", shortened(&name, MOST_SHOWN_OF_NAME));
        }
        heading
    }
}

fn record_text(model: &InstanceManager, row: Row) -> String {
    let start = model.instance(row).readable(MOST_BYTES_PER_CHARACTER * MOST_SHOWN);
    shortened(&start, MOST_SHOWN).into_owned()
}

/// None if the two instances are the same.
fn changed(comparer: &Comparer<'_, '_>, rows: [Row; 2]) -> Option<Changed> {
    let [old, new] = Side::BOTH.map(|side| comparer.sides[side].model.instance_type_of(rows[side]));
    let is_retyped = old.key != new.key && entities_digest(old) != entities_digest(new);
    let mut differing = comparer.differing(rows);
    if is_retyped {
        differing = across_entities(comparer, rows, differing);
    }
    let mut attributes: Vec<_> =
        differing.into_iter().map(|pair| changed_attribute(comparer, rows, pair)).collect();
    if !comparer.have_same_anchors(rows) {
        attributes.push(changed_anchors(comparer, rows));
    }
    if !is_retyped && attributes.is_empty() {
        return None;
    }
    Some(Changed { old: rows[Side::Old], new: rows[Side::New], is_retyped, attributes })
}

/// Two entities may each declare an attribute of one name, which to the reader is one attribute.
/// And an unset attribute that comes or goes with the entity is no news.
fn across_entities<'m>(
    comparer: &Comparer<'_, 'm>,
    rows: [Row; 2],
    differing: Vec<AttributePair<'m>>,
) -> Vec<AttributePair<'m>> {
    let mut joined: Vec<AttributePair<'m>> = Vec::new();
    let mut lone_by_name = FxHashMap::default();
    for pair in differing {
        if pair.iter().all(Option::is_some) {
            joined.push(pair);
            continue;
        }
        let name = attribute_name(comparer, rows, pair).to_ascii_lowercase();
        let at = *lone_by_name.entry(name).or_insert(joined.len());
        match (joined.get_mut(at), pair) {
            (Some([old @ None, _]), [Some(own), None]) => *old = Some(own),
            (Some([_, new @ None]), [None, Some(own)]) => *new = Some(own),
            _ => joined.push(pair),
        }
    }
    joined.retain(|&pair| {
        let has_value = pair.iter().flatten().any(|it| it.value.parameter.text != b"$");
        has_value && !comparer.is_same_attribute(pair)
    });
    joined
}

fn changed_anchors(comparer: &Comparer<'_, '_>, rows: [Row; 2]) -> ChangedAttribute {
    let [old, new] = Side::BOTH.map(|side| {
        let names = comparer.sides[side].anchors(rows[side]).iter();
        Value::List(names.map(|name| Value::String(String::from_utf8_lossy(name).into())).collect())
    });
    let summary = vec![format!("(anchor): {old:#} -> {new:#}")];
    ChangedAttribute { name: "(anchor)".into(), old: Some(old), new: Some(new), summary }
}

fn attribute_name(comparer: &Comparer<'_, '_>, rows: [Row; 2], pair: AttributePair<'_>) -> String {
    let side = if pair[Side::New].is_some() { Side::New } else { Side::Old };
    let instance_type = comparer.sides[side].model.instance_type_of(rows[side]);
    match pair[side].and_then(|attribute| attribute.field) {
        Some(field) => instance_type.field_name(field).into_owned(),
        None => "(record)".into(),
    }
}

fn changed_attribute<'m>(
    comparer: &Comparer<'_, 'm>,
    rows: [Row; 2],
    pair: AttributePair<'m>,
) -> ChangedAttribute {
    let name = attribute_name(comparer, rows, pair);
    let [old, new] = Side::BOTH.map(|side| {
        let Attribute { field, value, .. } = pair[side]?;
        let encoding = comparer.sides[side].model.encoding();
        Some(match field {
            Some(_) => value.parameter.value(encoding),
            None => Value::Malformed(encoding.decode(value.parameter.text).into_owned()),
        })
    });
    let parts = pair.map(|attribute| attribute.map(|attribute| attribute.value));
    let summary = Wording { comparer, name: &name }.lines(parts);
    ChangedAttribute { name, old, new, summary }
}

/// Puts the change of one attribute into words.
struct Wording<'w, 'm> {
    comparer: &'w Comparer<'w, 'm>,
    name: &'w str,
}

impl<'m> Wording<'_, 'm> {
    fn lines(&self, parts: [Option<Part<'m>>; 2]) -> Vec<String> {
        if let [Some(old), Some(new)] = parts
            && (is_long(old) || is_long(new))
            && let Some(elements) = self.comparer.differing_elements([old, new])
        {
            let [old, new] = &elements;
            let positions = |elements: &[Element<'m>]| -> Vec<usize> {
                elements.iter().map(|element| element.position).collect()
            };
            if positions(old) == positions(new) {
                return self.replacements(old, new);
            }
            return self.losses_and_gains(&elements);
        }
        let [old, new] = Side::BOTH.map(|side| match parts[side] {
            Some(part) => self.text(side, part),
            None => "(none)".into(),
        });
        vec![format!("{}: {old} -> {new}", self.name)]
    }

    fn replacements(&self, old: &[Element<'m>], new: &[Element<'m>]) -> Vec<String> {
        let name = self.name;
        let mut lines = Vec::new();
        for (old, new) in old.iter().zip(new).take(MOST_ELEMENTS) {
            let before = self.text(Side::Old, old.value);
            let after = self.text(Side::New, new.value);
            lines.push(format!("{name}[{}]: {before} -> {after}", old.position + 1));
        }
        if old.len() > MOST_ELEMENTS {
            lines.push(format!("{name}: {} more differ", thousands(old.len() - MOST_ELEMENTS)));
        }
        lines
    }

    fn losses_and_gains(&self, elements: &[Vec<Element<'m>>; 2]) -> Vec<String> {
        let mut lines = Vec::new();
        for (side, verb) in [(Side::Old, "loses"), (Side::New, "gains")] {
            if !elements[side].is_empty() {
                let texts = elements[side].iter().map(|element| self.text(side, element.value));
                lines.push(format!("{}: {verb} {}", self.name, listed(texts, MOST_ELEMENTS)));
            }
        }
        lines
    }

    fn text(&self, side: Side, part: Part<'m>) -> String {
        let model = self.comparer.sides[side].model;
        let start =
            part.parameter.readable(model.encoding(), MOST_BYTES_PER_CHARACTER * MOST_SHOWN);
        let text = shortened(&start, MOST_SHOWN);
        // Ids mean different things in the two files, so a reference also says what it leads to.
        match part.parameter.reference().and_then(|id| model.find(id)) {
            Some(target) => format!("{text} {}", model.instance_type_of(target).label()),
            None => text.into_owned(),
        }
    }
}

fn is_long(part: Part<'_>) -> bool {
    part.parameter.text.len() > MOST_SHOWN_WHOLE || part.parameter.references().nth(1).is_some()
}
