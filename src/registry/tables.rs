//! The registry itself, and looking things up in it.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::descriptor::*;
use super::editions::Disputes;
use super::scope::{Scopes, folded};
use crate::express::{
    AlgorithmSyntax, Expression, Fault, Name, Span, parse_deferred_algorithm,
    parse_deferred_expression,
};
use crate::text::suggestion;

/// A finding before its line and column are worked out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Note {
    pub source: usize,
    pub at: u32,
    pub grade: Grade,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grade {
    Syntax,
    Error,
    Warning,
}

/// One or more EXPRESS schemas, with every name resolved. Every lookup by name ignores case.
#[derive(Default)]
pub struct Registry {
    pub(super) sources: Vec<Source>,
    pub(super) schemas: Vec<Schema>,
    pub(super) main: u32,
    is_names_only: bool,
    pub(super) disputes: Disputes,
    pub(super) scopes: Scopes,
    pub(super) entities: Vec<Entity>,
    pub(super) attributes: Vec<Attribute>,
    pub(super) types: Vec<DefinedType>,
    pub(super) algorithms: Vec<Algorithm>,
    pub(super) constants: Vec<Constant>,
    pub(super) notes: Vec<Note>,
    /// Undefined names, whose findings wait until asked for: suggesting the nearest name is slow.
    pub(super) undefined: Vec<(SchemaId, Name)>,
    pub(super) findings: OnceLock<Vec<SchemaFinding>>,
    pub(super) lineages: Vec<OnceLock<Box<[EntityId]>>>,
    pub(super) layouts: Vec<OnceLock<Arc<Layout>>>,
    pub(super) select_members: Vec<OnceLock<SelectMembers>>,
    pub(super) line_starts: Vec<OnceLock<Vec<u32>>>,
    enumeration_items: OnceLock<FxHashMap<Box<[u8]>, TypeId>>,
    attributes_by_name: OnceLock<FxHashMap<Box<[u8]>, Vec<AttributeId>>>,
}

impl std::fmt::Debug for Registry {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Registry({})", self.name())
    }
}

impl Registry {
    /// The main schema's name.
    pub fn name(&self) -> &str {
        self.schemas.get(self.main as usize).map_or("", |schema| &schema.name)
    }

    /// Of the schemas that no other interfaces, the one that sees the most. `None` if the text held
    /// no schema.
    pub fn main_schema(&self) -> Option<SchemaId> {
        (!self.schemas.is_empty()).then_some(SchemaId(self.main))
    }

    /// Makes the schema of this name the main one, if there is one.
    pub fn with_main(mut self, name: &str) -> Registry {
        self.main = self.find_schema(name).map_or(self.main, |schema| schema.0);
        self
    }

    /// Marks it as a stand-in that knows only names.
    pub fn with_names_only(mut self) -> Registry {
        self.is_names_only = true;
        self
    }

    /// Whether it has the entities and explicit attributes of a schema, but of their types only
    /// the general kind, and no inverses, rules, bounds or enumeration items.
    pub fn is_names_only(&self) -> bool {
        self.is_names_only
    }

    pub fn schemas(&self) -> impl Iterator<Item = SchemaId> + use<> {
        (0..self.schemas.len() as u32).map(SchemaId)
    }

    pub fn entities(&self) -> impl Iterator<Item = EntityId> + use<> {
        (0..self.entities.len() as u32).map(EntityId)
    }

    pub fn defined_types(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.types.len() as u32).map(TypeId)
    }

    /// Functions, procedures and global rules.
    pub fn algorithms(&self) -> impl ExactSizeIterator<Item = AlgorithmId> + use<> {
        (0..self.algorithms.len() as u32).map(AlgorithmId)
    }

    pub fn constants(&self) -> impl Iterator<Item = ConstantId> + use<> {
        (0..self.constants.len() as u32).map(ConstantId)
    }

    /// The type with this `TypeId::index`.
    pub fn type_at(&self, index: usize) -> Option<TypeId> {
        (index < self.types.len()).then_some(TypeId(index as u32))
    }

    /// The algorithm with this `AlgorithmId::index`.
    pub fn algorithm_at(&self, index: usize) -> Option<AlgorithmId> {
        (index < self.algorithms.len()).then_some(AlgorithmId(index as u32))
    }

    pub fn schema(&self, id: SchemaId) -> &Schema {
        &self.schemas[id.index()]
    }

    pub fn entity(&self, id: EntityId) -> &Entity {
        &self.entities[id.index()]
    }

    pub fn attribute(&self, id: AttributeId) -> &Attribute {
        &self.attributes[id.index()]
    }

    pub fn defined_type(&self, id: TypeId) -> &DefinedType {
        &self.types[id.index()]
    }

    pub fn algorithm(&self, id: AlgorithmId) -> &Algorithm {
        &self.algorithms[id.index()]
    }

    pub fn constant(&self, id: ConstantId) -> &Constant {
        &self.constants[id.index()]
    }

    pub fn item_name(&self, item: Item) -> &str {
        match item {
            Item::Entity(id) => &self.entity(id).name,
            Item::Type(id) => &self.defined_type(id).name,
            Item::Algorithm(id) => &self.algorithm(id).name,
            Item::Constant(id) => &self.constant(id).name,
        }
    }

    /// The schema that declares it.
    pub fn item_schema(&self, item: Item) -> SchemaId {
        match item {
            Item::Entity(id) => self.entity(id).schema,
            Item::Type(id) => self.defined_type(id).schema,
            Item::Algorithm(id) => self.algorithm(id).syntax.schema,
            Item::Constant(id) => self.constant(id).value.schema,
        }
    }

    pub fn find_schema(&self, name: &str) -> Option<SchemaId> {
        self.schemas().find(|&id| self.schema(id).name.eq_ignore_ascii_case(name))
    }

    /// What a schema declares or interfaces by this name.
    pub fn lookup(&self, schema: SchemaId, name: &str) -> Option<Item> {
        self.scopes.visible(schema, name)
    }

    /// As `lookup`, but forgiving a missing interface: any schema's item will do.
    pub fn resolve(&self, schema: SchemaId, name: &str) -> Option<Item> {
        self.scopes.candidates(schema, name).next()
    }

    pub fn resolve_entity(&self, schema: SchemaId, name: &str) -> Option<EntityId> {
        self.scopes
            .candidates(schema, name)
            .find_map(|item| if let Item::Entity(id) = item { Some(id) } else { None })
    }

    /// By its own name or one given with AS, in any schema; the main one's comes first.
    pub fn find_entity(&self, name: &str) -> Option<EntityId> {
        self.resolve_entity(SchemaId(self.main), name)
    }

    pub fn find_type(&self, name: &str) -> Option<TypeId> {
        let mut candidates = self.scopes.candidates(SchemaId(self.main), name);
        candidates.find_map(|item| if let Item::Type(id) = item { Some(id) } else { None })
    }

    /// The name of every entity, type, algorithm and constant.
    pub fn item_names(&self) -> impl Iterator<Item = &str> {
        let entities = self.entities.iter().map(|entity| &*entity.name);
        let types = self.types.iter().map(|defined| &*defined.name);
        let algorithms = self.algorithms.iter().map(|algorithm| &*algorithm.name);
        entities
            .chain(types)
            .chain(algorithms)
            .chain(self.constants.iter().map(|constant| &*constant.name))
    }

    /// The first enumeration that has an item of this name.
    pub fn enumeration_of(&self, item: &str) -> Option<TypeId> {
        let items = self.enumeration_items.get_or_init(|| {
            let mut items = FxHashMap::default();
            for id in self.defined_types() {
                if let Underlying::Enumeration(names) = &self.defined_type(id).underlying {
                    for name in names {
                        items.entry(folded(name, |lower| lower.into())).or_insert(id);
                    }
                }
            }
            items
        });
        folded(item, |lower| items.get(lower).copied())
    }

    /// Every attribute declaration of this name, in any entity.
    pub fn attributes_named(&self, name: &str) -> &[AttributeId] {
        let by_name = self.attributes_by_name.get_or_init(|| {
            let mut by_name = FxHashMap::<_, Vec<_>>::default();
            for (id, attribute) in (0..).map(AttributeId).zip(&self.attributes) {
                by_name.entry(folded(&attribute.name, |lower| lower.into())).or_default().push(id);
            }
            by_name
        });
        folded(name, |lower| by_name.get(lower)).map_or(&[], Vec::as_slice)
    }

    /// The entity and all its supertypes in Part 21 order: each after its own supertypes, left to
    /// right.
    pub fn lineage(&self, entity: EntityId) -> &[EntityId] {
        self.lineages[entity.index()].get_or_init(|| {
            let mut lineage = Vec::new();
            let mut seen = FxHashSet::default();
            let mut path = vec![(entity, 0)];
            while let Some((current, next)) = path.pop() {
                let Some(&supertype) = self.entity(current).supertypes.get(next) else {
                    lineage.push(current);
                    continue;
                };
                path.push((current, next + 1));
                if seen.insert(supertype) {
                    path.push((supertype, 0));
                }
            }
            lineage.into()
        })
    }

    /// Reflexive.
    pub fn is_subtype(&self, sub: EntityId, sup: EntityId) -> bool {
        sub == sup || self.lineage(sub).contains(&sup)
    }

    /// The most specific declaration of this name in the entity or its supertypes.
    pub fn find_attribute(&self, entity: EntityId, name: &str) -> Option<AttributeId> {
        let mut declared =
            self.lineage(entity).iter().rev().flat_map(|&owner| &self.entity(owner).attributes);
        declared.find(|&&id| self.attribute(id).name.eq_ignore_ascii_case(name)).copied()
    }

    /// `entity has no attribute name`, with a suggestion.
    pub fn no_such_attribute(&self, entity: EntityId, name: &str) -> String {
        let declared =
            self.lineage(entity).iter().flat_map(|&owner| &self.entity(owner).attributes);
        let hint = suggestion(name, declared.map(|&id| &*self.attribute(id).name));
        format!("{} has no attribute {name}{hint}", self.entity(entity).name)
    }

    /// The file that holds a schema. Spans and offsets of its declarations are into this text.
    pub fn source_of(&self, schema: SchemaId) -> &Source {
        &self.sources[self.schema(schema).source]
    }

    pub fn text(&self, schema: SchemaId, span: Span) -> &str {
        span.of(&self.source_of(schema).text)
    }

    pub fn parsed_expression<'r>(
        &self,
        deferred: &'r Deferred<Expression>,
    ) -> Result<&'r Expression, &'r Fault> {
        let parse = || {
            parse_deferred_expression(&self.source_of(deferred.schema).text, deferred.span)
                .map(Box::new)
        };
        deferred.parsed.get_or_init(parse).as_deref()
    }

    pub fn parsed_algorithm(&self, id: AlgorithmId) -> Result<&AlgorithmSyntax, &Fault> {
        let deferred = &self.algorithm(id).syntax;
        let parse = || {
            parse_deferred_algorithm(&self.source_of(deferred.schema).text, deferred.span)
                .map(Box::new)
        };
        deferred.parsed.get_or_init(parse).as_deref()
    }

    /// Whether loading had to pass over text with a syntax error.
    pub fn has_unread_text(&self) -> bool {
        self.notes.iter().any(|note| note.grade == Grade::Syntax)
    }

    /// The source line of one of this registry's findings.
    pub fn line_of(&self, finding: &SchemaFinding) -> Option<&str> {
        let source = self.sources.iter().position(|source| source.name == finding.source)?;
        let start = *self.line_starts[source].get()?.get(finding.line.checked_sub(1)?)?;
        self.sources[source].text.get(start as usize..)?.split(['\n', '\r']).next()
    }

    /// A finding, other than of syntax, at an offset in a schema's source.
    pub fn finding_at(
        &self,
        schema: SchemaId,
        at: u32,
        is_error: bool,
        message: String,
    ) -> SchemaFinding {
        self.locate(self.note(
            schema,
            at,
            if is_error { Grade::Error } else { Grade::Warning },
            message,
        ))
    }

    pub(super) fn note(&self, schema: SchemaId, at: u32, grade: Grade, message: String) -> Note {
        Note { source: self.schema(schema).source, at, grade, message }
    }

    pub(super) fn report(&mut self, schema: SchemaId, at: u32, message: String) {
        self.notes.push(self.note(schema, at, Grade::Error, message));
    }

    pub(super) fn locate(&self, note: Note) -> SchemaFinding {
        let source = &self.sources[note.source];
        let bytes = source.text.as_bytes();
        let starts = self.line_starts[note.source].get_or_init(|| {
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| !bytes[at..].starts_with(b"\r\n"));
            std::iter::once(0).chain(ends.map(|at| at as u32 + 1)).collect()
        });
        let line = starts.partition_point(|&start| start <= note.at);
        SchemaFinding {
            is_error: note.grade != Grade::Warning,
            is_syntax: note.grade == Grade::Syntax,
            source: source.name.clone(),
            line,
            column: Span { start: starts[line - 1], end: note.at }.of(&source.text).chars().count()
                + 1,
            message: note.message,
        }
    }
}
