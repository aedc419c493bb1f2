//! Making a schema accept what its other editions do. `schemas/editions.txt` lists the differences.

use std::sync::OnceLock;

use super::descriptor::{AttributeId, EntityId, Source, Type, Underlying};
use super::tables::Registry;

const DIFFERENCES: &str = include_str!("../../schemas/editions.txt");
const ENTITY_END: &str = "END_ENTITY;";

/// What the editions of a schema disagree on, beyond what its descriptors can say.
#[derive(Default)]
pub(super) struct Disputes {
    /// An entity, and the first declaration of an attribute that only some editions derive in it.
    pub derivations: Vec<(EntityId, AttributeId)>,
    /// Rules, and declarations with all their rules.
    rules: Vec<&'static str>,
}

impl Registry {
    /// The schema as it judges a file that uses these entities: widened by its other editions.
    pub fn with_other_editions(self, used_entities: &[&str]) -> Registry {
        let mut sections = DIFFERENCES.split("\nSCHEMA ").filter_map(|text| text.split_once('\n'));
        let Some((_, differences)) =
            sections.find(|(schema, _)| schema.trim().eq_ignore_ascii_case(self.name()))
        else {
            return self;
        };
        let mut registry = self.with_entities_of(differences, used_entities);
        for line in differences.lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["either", attribute] => {
                    let disputed = registry.qualified_attribute(attribute);
                    let disputed =
                        disputed.map(|(entity, id)| (entity, registry.attribute(id).original));
                    registry.disputes.derivations.extend(disputed);
                }
                ["member", select, entity] => registry.add_member(select, entity),
                ["wider", attribute] => registry.undo_narrowing(attribute),
                ["rule", ref names @ ..] => registry.disputes.rules.extend(names),
                _ => {}
            }
        }
        // Loading may have filled these from the descriptors as they were.
        registry.layouts.fill_with(OnceLock::new);
        registry.select_members.fill_with(OnceLock::new);
        registry
    }

    /// Whether the editions of the schema disagree on a rule, given as `declaration.label`.
    pub fn is_disputed(&self, rule: &str) -> bool {
        let declaration = rule.split('.').next().unwrap_or(rule);
        let names =
            |name: &&str| name.eq_ignore_ascii_case(rule) || name.eq_ignore_ascii_case(declaration);
        self.disputes.rules.iter().any(names)
    }

    /// Loads the schema again with the entities that it lacks, if the file uses one of them.
    fn with_entities_of(self, differences: &str, used_entities: &[&str]) -> Registry {
        let mut additions = String::new();
        let mut is_needed = false;
        for text in differences.split("\nENTITY ").skip(1) {
            let name = text.split([' ', ';', '\r', '\n']).next().unwrap_or_default();
            if let Some((declaration, _)) = text.split_once(ENTITY_END)
                && self.find_entity(name).is_none()
            {
                additions += &format!("ENTITY {declaration}{ENTITY_END} -- of another edition\n");
                is_needed |= used_entities.iter().any(|used| used.eq_ignore_ascii_case(name));
            }
        }
        let Some(main) = self.main_schema().filter(|_| is_needed) else { return self };
        let schema = self.schema(main);
        let mut sources: Vec<Source> = self.sources.clone();
        let text = sources[schema.source].text.to_mut();
        let upper = text[..schema.span.end as usize].to_ascii_uppercase();
        let Some(end) = upper.rfind("END_SCHEMA") else { return self };
        text.insert_str(end, &additions);
        Registry::load(sources).with_main(self.name())
    }

    fn qualified_attribute(&self, name: &str) -> Option<(EntityId, AttributeId)> {
        let (entity, attribute) = name.split_once('.')?;
        let entity = self.find_entity(entity)?;
        Some((entity, self.find_attribute(entity, attribute)?))
    }

    fn add_member(&mut self, select: &str, entity: &str) {
        if let (Some(select), Some(entity)) = (self.find_type(select), self.find_entity(entity))
            && let Underlying::Select(members) = &mut self.types[select.index()].underlying
        {
            members.push(Type::Entity(entity));
        }
    }

    /// Gives an attribute that is narrowed to one entity the type of its first declaration.
    fn undo_narrowing(&mut self, attribute: &str) {
        let Some((_, id)) = self.qualified_attribute(attribute) else { return };
        if let Type::Entity(_) = self.attribute(id).ty {
            self.attributes[id.index()].ty = self.attribute(self.attribute(id).original).ty.clone();
        }
    }
}
