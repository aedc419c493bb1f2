//! All that is wrong with the schemas: what loading met, and what the deferred text holds.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::descriptor::{Deferred, EntityId, Item, SchemaFinding, SchemaId, Underlying};
use super::tables::{Grade, Note, Registry};
use super::usage::{Misuses, Usage};
use crate::express::{Expression, Name};
use crate::order::Reorder;
use crate::text::suggestion;

/// Each suggestion is a pass over all names.
const SUGGESTION_LIMIT: usize = 200;
const ITEMS_PER_TASK: usize = 32;

impl Registry {
    /// In the order of the sources. The first call parses every rule and function.
    pub fn findings(&self) -> &[SchemaFinding] {
        self.findings.get_or_init(|| {
            let entities = self.entities().map(Item::Entity);
            let items: Vec<Item> = (self.algorithms().map(Item::Algorithm).chain(entities))
                .chain(self.defined_types().map(Item::Type))
                .chain(self.constants().map(Item::Constant))
                .collect();
            let batches = items.par_chunks(ITEMS_PER_TASK).map(|batch| {
                let mut found = Misuses::default();
                for &item in batch {
                    self.check_item(item, &mut found);
                }
                found
            });
            let mut notes = self.notes.clone();
            let mut undefined = self.undefined.clone();
            for found in batches.collect::<Vec<_>>() {
                notes.extend(found.notes);
                undefined.extend(found.undefined);
            }
            notes.extend(self.explain_undefined(undefined));
            notes.order();
            notes.dedup();
            notes.into_iter().map(|note| self.locate(note)).collect()
        })
    }

    fn check_item(&self, item: Item, found: &mut Misuses) {
        let entity = if let Item::Entity(id) = item { Some(id) } else { None };
        for &attribute in entity.iter().flat_map(|&id| &self.entity(id).attributes) {
            self.check_attribute(attribute, &mut found.notes);
        }
        let mut usage = Usage::new(self, self.item_schema(item), entity, found);
        match item {
            Item::Entity(id) => self.check_entity(id, &mut usage),
            Item::Type(id) => {
                let defined = self.defined_type(id);
                if let Underlying::Type(ty) = &defined.underlying {
                    usage.resolved_type(ty);
                }
                for rule in &defined.where_rules {
                    self.check_deferred(&rule.condition, &mut usage);
                }
            }
            Item::Algorithm(id) => match self.parsed_algorithm(id) {
                Ok(algorithm) => usage.algorithm(algorithm),
                Err(fault) => usage.report(Grade::Syntax, fault.at, fault.message.clone()),
            },
            Item::Constant(id) => {
                usage.resolved_type(&self.constant(id).ty);
                self.check_deferred(&self.constant(id).value, &mut usage);
            }
        }
    }

    fn check_entity<'r>(&'r self, id: EntityId, usage: &mut Usage<'r>) {
        let entity = self.entity(id);
        for attribute in entity.attributes.iter().map(|&attribute| self.attribute(attribute)) {
            usage.resolved_type(&attribute.ty);
            if let Some(derivation) = &attribute.derivation {
                self.check_deferred(derivation, usage);
            }
        }
        for rule in &entity.where_rules {
            self.check_deferred(&rule.condition, usage);
        }
    }

    fn check_deferred<'r>(&'r self, deferred: &'r Deferred<Expression>, usage: &mut Usage<'r>) {
        match self.parsed_expression(deferred) {
            Ok(expression) => usage.expression(expression),
            Err(fault) => usage.report(Grade::Syntax, fault.at, fault.message.clone()),
        }
    }

    /// One finding for each name in each schema, at its first use.
    fn explain_undefined(
        &self,
        mut undefined: Vec<(SchemaId, Name)>,
    ) -> impl Iterator<Item = Note> {
        undefined.order_by_key(|(schema, name)| (*schema, name.at));
        let mut seen = FxHashSet::default();
        undefined.retain(|(schema, name)| {
            !self.scopes.excuses(*schema, &name.text)
                && seen.insert((*schema, name.text.to_ascii_lowercase()))
        });
        undefined.into_iter().enumerate().map(|(count, (schema, name))| {
            let hint = match self.resolve(schema, &name.text) {
                Some(item) => {
                    format!(" here; interface it from {}", self.schema(self.item_schema(item)).name)
                }
                None if count < SUGGESTION_LIMIT => suggestion(&name.text, self.item_names()),
                None => String::new(),
            };
            self.note(schema, name.at, Grade::Error, format!("{} is undefined{hint}", name.text))
        })
    }
}
