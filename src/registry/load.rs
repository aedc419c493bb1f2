//! From sources to a registry: the order of the passes, and the declaring of names.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::descriptor::*;
use super::scope::{Scope, Visibility};
use super::tables::{Grade, Note, Registry};
use crate::express::{Name, SchemaSyntax, Span, parse_schemas};

fn unset<T>(count: usize) -> Vec<OnceLock<T>> {
    std::iter::repeat_with(OnceLock::new).take(count).collect()
}

impl Registry {
    /// Never fails: the registry holds what could be read, and `findings` tells the rest.
    pub fn load(sources: Vec<Source>) -> Registry {
        let parsed: Vec<_> = match sources.as_slice() {
            [only] => vec![parse_schemas(&only.text)],
            several => several.par_iter().map(|source| parse_schemas(&source.text)).collect(),
        };
        let mut registry = Registry::default();
        registry.line_starts = unset(sources.len());
        registry.sources = sources;
        let mut outlines = Vec::new();
        for (source, (schemas, faults)) in parsed.into_iter().enumerate() {
            for fault in faults {
                registry.notes.push(Note {
                    source,
                    at: fault.at,
                    grade: Grade::Syntax,
                    message: fault.message,
                });
            }
            for mut outline in schemas {
                if let Some(schema) = registry.declare_schema(source, &mut outline) {
                    outlines.push((schema, outline));
                }
            }
        }
        registry.lineages = unset(registry.entities.len());
        registry.layouts = unset(registry.entities.len());
        registry.select_members = unset(registry.types.len());
        registry.resolve_interfaces();

        let mut entities = Vec::new();
        let mut types = Vec::new();
        let mut constraints = Vec::new();
        let mut algorithm = 0;
        let mut constant = 0;
        for (schema, outline) in outlines {
            entities.extend(outline.entities);
            types.extend(outline.types);
            constraints
                .extend(outline.constraints.into_iter().map(|constraint| (schema, constraint)));
            for declared in outline.algorithms {
                registry.algorithms[algorithm].extents =
                    registry.entities_named(schema, &declared.extents);
                algorithm += 1;
            }
            for declared in outline.constants {
                registry.constants[constant].ty = registry.resolve_type(schema, &declared.ty);
                constant += 1;
            }
        }
        registry.define_types(types);
        registry.define_entities(&entities, &constraints);
        registry
    }

    /// Gives an id to each declaration, in order. A second declaration of a name is reported and
    /// dropped.
    fn declare_schema(&mut self, source: usize, outline: &mut SchemaSyntax) -> Option<SchemaId> {
        if let Some(first) = self.find_schema(&outline.name) {
            let message = format!(
                "schema {} is already declared in {}",
                outline.name,
                self.source_of(first).name
            );
            self.notes.push(Note { source, at: outline.span.start, grade: Grade::Error, message });
            return None;
        }
        let schema = SchemaId(self.schemas.len() as u32);
        let interfaces = std::mem::take(&mut outline.interfaces);
        self.schemas.push(Schema {
            name: outline.name.clone(),
            span: outline.span,
            interfaces,
            source,
        });
        self.scopes.by_schema.push(Scope::default());
        self.entities.reserve(outline.entities.len());
        self.declare_items(schema, outline);
        Some(schema)
    }

    /// Leaves in `outline` just the declarations that have an id.
    fn declare_items(&mut self, schema: SchemaId, outline: &mut SchemaSyntax) {
        outline.entities.retain(|declared| {
            let item = Item::Entity(EntityId(self.entities.len() as u32));
            if !self.declare(schema, &declared.name, item) {
                return false;
            }
            self.entities.push(Entity {
                name: declared.name.text.clone(),
                schema,
                span: declared.span,
                is_abstract: declared.is_abstract,
                supertypes: Vec::new(),
                subtypes: Vec::new(),
                attributes: Vec::new(),
                unique_rules: Vec::new(),
                where_rules: where_rules(schema, &declared.where_rules),
                constraints: Vec::new(),
            });
            true
        });
        outline.types.retain(|declared| {
            let item = Item::Type(TypeId(self.types.len() as u32));
            if !self.declare(schema, &declared.name, item) {
                return false;
            }
            self.types.push(DefinedType {
                name: declared.name.text.clone(),
                schema,
                span: declared.span,
                underlying: Underlying::Type(Type::Any),
                based_on: None,
                where_rules: where_rules(schema, &declared.where_rules),
            });
            true
        });
        outline.algorithms.retain(|declared| {
            let item = Item::Algorithm(AlgorithmId(self.algorithms.len() as u32));
            if !self.declare(schema, &declared.name, item) {
                return false;
            }
            self.algorithms.push(Algorithm {
                name: declared.name.text.clone(),
                kind: declared.kind,
                extents: Vec::new(),
                syntax: Deferred::new(schema, declared.span),
            });
            true
        });
        outline.constants.retain(|declared| {
            let item = Item::Constant(ConstantId(self.constants.len() as u32));
            if !self.declare(schema, &declared.name, item) {
                return false;
            }

            self.constants.push(Constant {
                name: declared.name.text.clone(),
                ty: Type::Any,
                value: Deferred::new(schema, declared.value),
            });
            true
        });
    }

    /// Whether the name was still free.
    fn declare(&mut self, schema: SchemaId, name: &Name, item: Item) -> bool {
        let Err(first) = self.scopes.introduce(schema, &name.text, item, Visibility::Declared)
        else {
            return true;
        };
        let span = match first {
            Item::Entity(id) => self.entity(id).span,
            Item::Type(id) => self.defined_type(id).span,
            Item::Algorithm(id) => self.algorithm(id).syntax.span,
            Item::Constant(id) => self.constant(id).value.span,
        };
        let line = self.finding_at(schema, span.start, true, String::new()).line;
        self.report(
            schema,
            name.at,
            format!("{} is declared twice: also on line {line}", name.text),
        );
        false
    }
}

fn where_rules(schema: SchemaId, declared: &[(Option<Name>, Span)]) -> Vec<WhereRule> {
    let rule = |(position, (label, span)): (usize, &(Option<Name>, Span))| WhereRule {
        label: rule_label(label.as_ref(), position),
        condition: Deferred::new(schema, *span),
    };
    declared.iter().enumerate().map(rule).collect()
}
