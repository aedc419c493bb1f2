//! The differences that were found, and how they read.

use rayon::prelude::*;

use crate::model::{InstanceManager, Row};
use crate::part21::Value;
use crate::text::{listed, printable, shortened, thousands};

use super::content::{Attribute, Part};
use super::detail::{Comparer, Element};
use super::nodes::kind_of;

/// How many characters of a value or record are shown.
const MOST_SHOWN: usize = 200;
/// Of aggregates with more text than this, only the elements that differ are shown.
const MOST_SHOWN_WHOLE: usize = 70;
const MOST_ELEMENTS: usize = 8;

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
    /// `(record)` for a record too damaged to have attributes, `(anchor)` for the names in the ANCHOR section.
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

impl Differences {
    /// Each entry is an old row, a new row, or a pair that may differ.
    pub(super) fn new(comparer: &Comparer<'_, '_>, entries: &[[Option<Row>; 2]]) -> Self {
        let only = |side: usize| {
            entries
                .iter()
                .filter(|rows| rows[1 - side].is_none())
                .filter_map(|rows| rows[side])
                .collect()
        };
        let mut changed: Vec<_> =
            entries.par_iter().filter_map(|&[old, new]| changed(comparer, [old?, new?])).collect();
        changed.sort_by_key(|changed| changed.new);
        let [old, new] = comparer.sides.each_ref().map(|side| side.model.clone());
        Self { old, new, added: only(1), removed: only(0), changed }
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
        let line =
            |kind, text: String, row| Line { kind, text: printable(&text).into_owned(), row };
        let record = |model: &InstanceManager, row| {
            shortened(&model.instance(row).readable(4 * MOST_SHOWN), MOST_SHOWN).into_owned()
        };
        let changed = self.changed.iter().flat_map(move |changed| {
            let texts = changed.attributes.iter().flat_map(|attribute| &attribute.summary);
            let details = texts.map(move |text| {
                line(LineKind::Attribute, format!("    {text}"), Some(changed.new))
            });
            std::iter::once(line(LineKind::Changed, self.heading(changed), Some(changed.new)))
                .chain(details)
        });
        let removed = self.removed.iter().map(move |&row| {
            line(LineKind::Removed, format!("- {}", record(&self.old, row)), None)
        });
        let added = self.added.iter().map(move |&row| {
            line(LineKind::Added, format!("+ {}", record(&self.new, row)), Some(row))
        });
        changed.chain(removed).chain(added)
    }

    fn heading(&self, changed: &Changed) -> String {
        let (old, new) = (self.old.instance(changed.old), self.new.instance(changed.new));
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
        heading + &new.name().map(|name| format!(" '{}'", shortened(&name, 60))).unwrap_or_default()
    }
}

fn changed(comparer: &Comparer<'_, '_>, rows: [Row; 2]) -> Option<Changed> {
    let mut attributes: Vec<_> =
        comparer.differing(rows).into_iter().map(|pair| attribute(comparer, rows, pair)).collect();
    if !comparer.have_same_anchors(rows) {
        let [old, new] = [0, 1].map(|side| {
            let names = comparer.sides[side].anchors(rows[side]).iter();
            Value::List(
                names
                    .map(|name| Value::String(String::from_utf8_lossy(name).into_owned()))
                    .collect(),
            )
        });
        let summary = vec![format!("(anchor): {old:#} -> {new:#}")];
        attributes.push(ChangedAttribute {
            name: "(anchor)".into(),
            old: Some(old),
            new: Some(new),
            summary,
        });
    }
    let [old, new] = [0, 1].map(|side| comparer.sides[side].model.instance_type_of(rows[side]));
    let is_retyped = old.key != new.key && kind_of(old) != kind_of(new);
    (is_retyped || !attributes.is_empty()).then_some(Changed {
        old: rows[0],
        new: rows[1],
        is_retyped,
        attributes,
    })
}

fn attribute<'m>(
    comparer: &Comparer<'_, 'm>,
    rows: [Row; 2],
    pair: [Option<Attribute<'m>>; 2],
) -> ChangedAttribute {
    let models = comparer.sides.each_ref().map(|side| side.model);
    let side = usize::from(pair[1].is_some());
    let field = pair[side].and_then(|attribute| attribute.field);
    let name = field.map_or("(record)".into(), |field| {
        models[side].instance_type_of(rows[side]).field_name(field).into_owned()
    });
    let [old, new] = [0, 1].map(|side| {
        let (Attribute { field, value, .. }, encoding) = (pair[side]?, models[side].encoding());
        let as_written = || Value::Malformed(encoding.decode(value.parameter.text).into_owned());
        Some(field.map_or_else(as_written, |_| value.parameter.value(encoding)))
    });
    let summary =
        summary(comparer, &name, pair.map(|attribute| attribute.map(|attribute| attribute.value)));
    ChangedAttribute { name, old, new, summary }
}

fn summary<'m>(
    comparer: &Comparer<'_, 'm>,
    name: &str,
    parts: [Option<Part<'m>>; 2],
) -> Vec<String> {
    let text = |side: usize, part: Part<'m>| {
        let model = comparer.sides[side].model;
        let text =
            shortened(&part.parameter.readable(model.encoding(), 4 * MOST_SHOWN), MOST_SHOWN)
                .into_owned();
        // Ids mean different things in the two files, so a reference also says what it leads to.
        let target = part.parameter.reference().and_then(|id| model.find(id));
        target.map_or_else(
            || text.clone(),
            |row| format!("{text} {}", model.instance_type_of(row).label()),
        )
    };
    let is_long = |part: &Part<'m>| {
        part.parameter.text.len() > MOST_SHOWN_WHOLE || part.parameter.references().nth(1).is_some()
    };
    let elements = match parts {
        [Some(old), Some(new)] if is_long(&old) || is_long(&new) => {
            comparer.differing_elements([old, new])
        }
        _ => None,
    };
    let Some([old, new]) = elements else {
        let [old, new] =
            [0, 1].map(|side| parts[side].map_or("(none)".into(), |part| text(side, part)));
        return vec![format!("{name}: {old} -> {new}")];
    };
    if old.len() == new.len() && old.iter().zip(&new).all(|(old, new)| old.0 == new.0) {
        let line = |(old, new): (&Element<'m>, &Element<'m>)| {
            format!("{name}[{}]: {} -> {}", old.0 + 1, text(0, old.1), text(1, new.1))
        };
        let more = (old.len() > MOST_ELEMENTS)
            .then(|| format!("{name}: {} more differ", thousands(old.len() - MOST_ELEMENTS)));
        return old.iter().zip(&new).take(MOST_ELEMENTS).map(line).chain(more).collect();
    }
    let sides =
        [(0, "loses", old), (1, "gains", new)].into_iter().filter(|side| !side.2.is_empty());
    let line = |(side, verb, elements): (usize, &str, Vec<Element<'m>>)| {
        format!(
            "{name}: {verb} {}",
            listed(elements.iter().map(|element| text(side, element.1)), MOST_ELEMENTS)
        )
    };
    sides.map(line).collect()
}
