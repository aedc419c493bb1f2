//! The type list: the types in use or all of the schema's, narrowed by a search.

use std::collections::BTreeMap;

use crate::model::InstanceManager;
use crate::order::Reorder;
use crate::tui::matching::best_matches;
use crate::tui::stamp::Stamp;
use crate::tui::widgets::cursor::Cursor;

use super::listing::ListSource;

pub struct TypeLine {
    pub source: ListSource,
    /// Subtypes included, as in the list that it opens.
    pub count: usize,
}

#[derive(Default)]
pub struct Types {
    pub lines: Vec<TypeLine>,
    pub cursor: Cursor,
    pub shows_all: bool,
    pub query: String,
    pub stamp: Option<Stamp>,
}

/// For each entity, by its index, the live instances of it and its subtypes.
fn extent_sizes(model: &InstanceManager) -> Vec<usize> {
    let mut sizes = vec![0; model.registry().map_or(0, |registry| registry.entities().count())];
    for (_, instance_type, count) in model.instance_types() {
        for entity in instance_type.layout.iter().flat_map(|layout| &layout.entities) {
            sizes[entity.index()] += count;
        }
    }
    sizes
}

impl Types {
    pub fn selected(&self) -> Option<&ListSource> {
        self.lines.get(self.cursor.index).map(|line| &line.source)
    }

    pub fn select(&mut self, source: &ListSource) {
        if let Some(index) = self.lines.iter().position(|line| line.source == *source) {
            self.cursor.index = index;
        }
    }

    /// `listed` stays among the lines, and selected, even when it has no instances.
    pub fn rebuild(&mut self, model: &InstanceManager, listed: &ListSource) {
        let mut types: BTreeMap<String, TypeLine> = BTreeMap::new();
        for (_, instance_type, count) in model.instance_types() {
            let source = ListSource::of_instance_type(instance_type);
            types
                .entry(source.name().to_ascii_lowercase())
                .or_insert(TypeLine { source, count: 0 })
                .count += count;
        }
        if let Some(registry) = model.registry() {
            let shows_all = self.shows_all || !self.query.is_empty();
            for (entity, count) in registry.entities().zip(extent_sizes(model)) {
                let name = &registry.entity(entity).name;
                let key = name.to_ascii_lowercase();
                if shows_all || types.contains_key(&key) || listed.name() == &**name {
                    types.insert(
                        key,
                        TypeLine { source: ListSource::Type(name.to_string()), count },
                    );
                }
            }
        }
        if self.query.is_empty() {
            let groups = [
                (ListSource::All, model.len()),
                (ListSource::Unfinished, model.unfinished().len()),
                (ListSource::Noted, model.intended().len()),
                (ListSource::Deleted, model.deleted().len()),
            ];
            let groups = groups.into_iter().filter(|(source, count)| {
                *count > 0 || [&ListSource::All, listed].contains(&source)
            });
            self.lines = groups
                .map(|(source, count)| TypeLine { source, count })
                .chain(types.into_values())
                .collect();
        } else {
            self.lines = best_matches(&self.query, types.into_values(), |line| line.source.name());
            let query = self.query.trim().to_ascii_lowercase().replace(' ', "_");
            // Of the names that hold the very letters typed, those in use come first.
            self.lines.order_by_key(|line| {
                let name = line.source.name().to_ascii_lowercase();
                (name != query, !name.contains(&query), line.count == 0)
            });
        }
        self.cursor.index = 0;
        self.select(listed);
    }
}
