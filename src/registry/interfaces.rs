//! USE FROM and REFERENCE FROM: passing names between schemas until nothing more arrives.

use super::descriptor::{Item, SchemaId};
use super::scope::Visibility;
use super::tables::{Grade, Registry};
use crate::express::{AlgorithmKind, Interface, InterfaceKind};
use crate::text::suggestion;

struct Link {
    into: SchemaId,
    from: Option<SchemaId>,
    interface: Interface,
    /// How many of the names that `from` offers have been looked at.
    taken: usize,
}

impl Link {
    fn visibility(&self) -> Visibility {
        if self.interface.kind == InterfaceKind::Use {
            Visibility::Used
        } else {
            Visibility::Referenced
        }
    }
}

impl Registry {
    /// By entity: whether the main schema declares or USEs it, so that its instances may stand
    /// alone. None if all may.
    pub fn independent_entities(&self) -> Option<Vec<bool>> {
        let scope = self.scopes.by_schema.get(self.main_schema()?.index())?;
        if self.schemas.len() == 1 || scope.is_partial {
            return None;
        }
        let mut is_independent = vec![false; self.entities.len()];
        for &(item, visibility) in scope.items.values() {
            if let Item::Entity(entity) = item {
                is_independent[entity.index()] |= visibility != Visibility::Referenced;
            }
        }
        Some(is_independent)
    }

    pub(super) fn resolve_interfaces(&mut self) {
        let mut links = Vec::new();
        for into in self.schemas() {
            for interface in &self.schema(into).interfaces {
                let from = self.find_schema(&interface.schema.text);
                links.push(Link { into, from, interface: interface.clone(), taken: 0 });
            }
        }
        let mut arrived = true;
        while arrived {
            arrived = false;
            for link in &mut links {
                arrived |= self.pass_named(link) | self.pass_offered(link);
            }
        }
        for link in &links {
            self.report_missing(link);
        }
        let rank = |schema: &SchemaId| {
            let is_root = links.iter().all(|link| link.from != Some(*schema));
            (is_root, self.scopes.by_schema[schema.index()].items.len(), std::cmp::Reverse(*schema))
        };
        self.main = self.schemas().max_by_key(rank).map_or(0, |schema| schema.0);
    }

    /// Takes the listed items that have become available, and strikes them from the link.
    fn pass_named(&mut self, link: &mut Link) -> bool {
        let Some(from) = link.from else { return false };
        let visibility = link.visibility();
        let listed = link.interface.items.len();
        link.interface.items.retain(|wanted| {
            let Some(item) = self.lookup(from, &wanted.name.text) else { return true };
            let name = wanted.alias.as_ref().unwrap_or(&wanted.name);
            if visibility == Visibility::Used && !matches!(item, Item::Entity(_) | Item::Type(_)) {
                let message = format!(
                    "USE takes entities and types only; {} needs REFERENCE",
                    wanted.name.text
                );
                self.report(link.into, wanted.name.at, message);
            }
            if let Err(other) = self.scopes.introduce(link.into, &name.text, item, visibility) {
                let home = &self.schema(self.item_schema(other)).name;
                self.report(
                    link.into,
                    name.at,
                    format!("{} clashes with the one of {home}; rename it with AS", name.text),
                );
            }
            false
        });
        // An interface that lists its items takes no others.
        if listed > 0 {
            link.taken = usize::MAX;
        }
        link.interface.items.len() < listed
    }

    /// Takes what has been offered since the last time, and returns whether there was anything.
    fn pass_offered(&mut self, link: &mut Link) -> bool {
        let Some(from) = link.from else { return false };
        let before = link.taken;
        while let Some(&(symbol, item)) =
            self.scopes.by_schema[from.index()].offered.get(link.taken)
        {
            link.taken += 1;
            let passes = match item {
                Item::Entity(_) | Item::Type(_) => true,
                Item::Algorithm(id) if self.algorithm(id).kind == AlgorithmKind::Rule => false,
                _ => link.interface.kind == InterfaceKind::Reference,
            };
            if passes
                && self.scopes.by_schema[link.into.index()]
                    .add(symbol, item, link.visibility())
                    .is_err()
            {
                let name = self.item_name(item);
                let from = &link.interface.schema;
                let message = format!(
                    "{name} of {} is hidden by another declaration of that name",
                    from.text
                );
                self.notes.push(self.note(link.into, from.at, Grade::Warning, message));
            }
        }
        link.taken > before
    }

    fn report_missing(&mut self, link: &Link) {
        let schema = &link.interface.schema;
        if link.from.is_none() {
            let hint = suggestion(&schema.text, self.schemas.iter().map(|known| &*known.name));
            self.report(
                link.into,
                schema.at,
                format!("schema {} is not among the files read{hint}", schema.text),
            );
            self.scopes.by_schema[link.into.index()].is_partial |= link.interface.items.is_empty();
        }
        for wanted in &link.interface.items {
            if link.from.is_some() {
                self.report(
                    link.into,
                    wanted.name.at,
                    format!("schema {} has no {}", schema.text, wanted.name.text),
                );
            }
            let symbol = self.scopes.intern(&wanted.alias.as_ref().unwrap_or(&wanted.name).text);
            self.scopes.by_schema[link.into.index()].missing.insert(symbol);
        }
    }
}
