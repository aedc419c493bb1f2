//! Text in which names can be followed, free of any way of drawing it.

use std::fmt;

use crate::express::{Span, names_in};
use crate::registry::{Item, Registry, SchemaId};
use crate::text::printable;

/// What a piece of a line is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    Heading,
    /// Of less weight: where an attribute comes from, a count.
    Aside,
    /// The name of something that can be described in turn.
    Link(Item),
}

/// Its pieces are safe to print.
#[derive(Clone, Debug, Default)]
pub struct Line {
    pub pieces: Vec<(Role, String)>,
}

impl Line {
    pub fn of(role: Role, text: &str) -> Line {
        Line::default().with(role, text)
    }

    pub fn with(mut self, role: Role, text: &str) -> Line {
        if !text.is_empty() {
            self.pieces.push((role, printable(&text.replace('\t', "  ")).into_owned()));
        }
        self
    }

    pub fn plain(self, text: &str) -> Line {
        self.with(Role::Plain, text)
    }

    pub fn link(self, registry: &Registry, item: Item) -> Line {
        self.with(Role::Link(item), registry.item_name(item))
    }

    pub fn links(
        self,
        registry: &Registry,
        items: impl IntoIterator<Item = Item>,
        separator: &str,
    ) -> Line {
        let mut line = self;
        for (place, item) in items.into_iter().enumerate() {
            if place > 0 {
                line = line.plain(separator);
            }
            line = line.link(registry, item);
        }
        line
    }

    pub fn join(mut self, other: Line) -> Line {
        self.pieces.extend(other.pieces);
        self
    }

    /// EXPRESS text, with a link on each name that `schema` knows.
    pub fn linked(registry: &Registry, schema: SchemaId, text: &str) -> Vec<Line> {
        let mut lines = vec![Line::default()];
        let mut add = |role, text: &str| {
            let text = text.replace("\r\n", "\n");
            for (place, part) in text.split(['\n', '\r']).enumerate() {
                let line =
                    if place == 0 { lines.pop().unwrap_or_default() } else { Line::default() };
                lines.push(line.with(role, part));
            }
        };
        let mut done = 0;
        for (name, at) in names_in(text, Span { start: 0, end: text.len() as u32 }) {
            let before = &text[..at as usize];
            let after = text[at as usize + name.len()..].trim_start();
            // An attribute or a label may share its name with an entity.
            let is_label =
                after.starts_with(':') && !after.starts_with(":=:") && !after.starts_with(":<>:");
            let is_local = is_label || before.trim_end().ends_with('.');
            if let Some(item) = registry.resolve(schema, name).filter(|_| !is_local) {
                add(Role::Plain, &before[done..]);
                add(Role::Link(item), name);
                done = before.len() + name.len();
            }
        }
        add(Role::Plain, &text[done..]);
        lines
    }
}

impl fmt::Display for Line {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pieces.iter().try_for_each(|(_, text)| formatter.write_str(text))
    }
}
