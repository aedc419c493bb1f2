//! What the registry knows of each declaration. Names keep the schema's spelling.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use crate::express::{
    AggregateKind, AlgorithmKind, AlgorithmSyntax, Expression, Fault, Interface, Name, Span,
};

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(super) u32);

        impl $name {
            /// Dense from 0, for tables kept beside the registry.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids!(EntityId, TypeId, AttributeId, SchemaId, AlgorithmId, ConstantId);

/// EXPRESS text, and a file name for messages.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: Cow<'static, str>,
}

/// What a name in a schema stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Entity(EntityId),
    Type(TypeId),
    Algorithm(AlgorithmId),
    Constant(ConstantId),
}

#[derive(Debug)]
pub struct Schema {
    pub name: Box<str>,
    /// From SCHEMA to END_SCHEMA.
    pub span: Span,
    /// USE FROM and REFERENCE FROM as written; `Registry::find_schema` and `Registry::lookup` resolve them.
    pub interfaces: Vec<Interface>,
    pub(super) source: usize,
}

/// Text that is parsed when first needed: most runs look at few of a schema's rules and functions.
#[derive(Debug)]
pub struct Deferred<T> {
    pub schema: SchemaId,
    pub span: Span,
    pub(super) parsed: OnceLock<Result<Box<T>, Fault>>,
}

impl<T> Deferred<T> {
    pub(super) fn new(schema: SchemaId, span: Span) -> Self {
        Deferred { schema, span, parsed: OnceLock::new() }
    }
}

#[derive(Clone, Debug)]
pub enum Type {
    Integer,
    Real,
    Number,
    Boolean,
    Logical,
    String(Option<Width>),
    Binary(Option<Width>),
    Entity(EntityId),
    Defined(TypeId),
    Aggregate(Box<Aggregate>),
    /// Generic, or an undefined name.
    Any,
}

#[derive(Clone, Debug)]
pub struct Width {
    pub limit: Bound,
    pub fixed: bool,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub kind: AggregateKind,
    pub lower: Bound,
    pub upper: Bound,
    pub optional: bool,
    pub unique: bool,
    pub element: Type,
}

/// With no bounds written, they are `Fixed(0)` and `Open`.
#[derive(Clone, Debug)]
pub enum Bound {
    Fixed(i64),
    Open,
    Computed(Arc<ComputedBound>),
}

impl Bound {
    pub fn is_computed(&self) -> bool {
        matches!(self, Bound::Computed(_))
    }
}

#[derive(Debug)]
pub struct ComputedBound {
    pub schema: SchemaId,
    pub expression: Expression,
}

/// A rule with no label goes by its place in the clause, from 1.
pub fn rule_label(label: Option<&Name>, index: usize) -> Box<str> {
    label.map_or_else(|| (index + 1).to_string().into(), |label| label.text.clone())
}

#[derive(Debug)]
pub struct WhereRule {
    pub label: Box<str>,
    pub condition: Deferred<Expression>,
}

#[derive(Debug)]
pub struct DefinedType {
    pub name: Box<str>,
    pub schema: SchemaId,
    pub span: Span,
    pub underlying: Underlying,
    pub based_on: Option<TypeId>,
    pub where_rules: Vec<WhereRule>,
}

#[derive(Clone, Debug)]
pub enum Underlying {
    /// Never cyclic through `Defined` alone: such a cycle is cut to `Any`.
    Type(Type),
    /// With the items that BASED_ON adds, in both directions.
    Enumeration(Vec<Box<str>>),
    /// The direct members, with those that BASED_ON adds.
    Select(Vec<Type>),
}

/// Nested selects flattened. Both are sorted, and no type here is a select.
#[derive(Clone, Debug, Default)]
pub struct SelectMembers {
    pub entities: Vec<EntityId>,
    pub types: Vec<TypeId>,
}

#[derive(Debug)]
pub struct Entity {
    pub name: Box<str>,
    pub schema: SchemaId,
    pub span: Span,
    pub is_abstract: bool,
    /// Direct, as are `subtypes`. Never cyclic.
    pub supertypes: Vec<EntityId>,
    pub subtypes: Vec<EntityId>,
    /// Declared here: all kinds, redeclarations too.
    pub attributes: Vec<AttributeId>,
    pub unique_rules: Vec<UniqueRule>,
    pub where_rules: Vec<WhereRule>,
    /// Its SUPERTYPE OF clause and every SUBTYPE_CONSTRAINT for it.
    pub constraints: Vec<SubtypeConstraint>,
}

#[derive(Debug)]
pub struct SubtypeConstraint {
    /// `None` for the entity's own SUPERTYPE OF clause.
    pub name: Option<Box<str>>,
    pub expression: Option<SupertypeExpression>,
    pub total_over: Vec<EntityId>,
}

#[derive(Clone, Debug)]
pub enum SupertypeExpression {
    Entity(EntityId),
    OneOf(Vec<SupertypeExpression>),
    And(Vec<SupertypeExpression>),
    AndOr(Vec<SupertypeExpression>),
}

impl SupertypeExpression {
    /// Every entity that it names.
    pub fn entities(&self) -> Vec<EntityId> {
        let (mut named, mut pending) = (Vec::new(), vec![self]);
        while let Some(next) = pending.pop() {
            match next {
                Self::Entity(entity) => named.push(*entity),
                Self::OneOf(parts) | Self::And(parts) | Self::AndOr(parts) => {
                    pending.extend(parts.iter().rev())
                }
            }
        }
        named
    }
}

#[derive(Debug)]
pub struct UniqueRule {
    pub label: Box<str>,
    /// First declarations.
    pub attributes: Vec<AttributeId>,
}

#[derive(Debug)]
pub struct Attribute {
    pub name: Box<str>,
    pub owner: EntityId,
    pub kind: AttributeKind,
    pub ty: Type,
    pub optional: bool,
    /// Itself, or the first declaration of what it redeclares.
    pub original: AttributeId,
    /// The offset of its name in its owner's source.
    pub at: u32,
    pub derivation: Option<Deferred<Expression>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributeKind {
    Explicit,
    Derived,
    /// `None`: unresolved. The attribute's type is an entity, or a SET or BAG of one.
    Inverse(Option<InverseOf>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InverseOf {
    pub entity: EntityId,
    /// A first declaration.
    pub attribute: AttributeId,
}

/// A function, a procedure or a global rule.
#[derive(Debug)]
pub struct Algorithm {
    pub name: Box<str>,
    pub kind: AlgorithmKind,
    /// The entities after a rule's FOR.
    pub extents: Vec<EntityId>,
    pub syntax: Deferred<AlgorithmSyntax>,
}

#[derive(Debug)]
pub struct Constant {
    pub name: Box<str>,
    pub ty: Type,
    pub value: Deferred<Expression>,
}

/// One attribute of an instance, with its redeclarations applied.
#[derive(Clone, Debug)]
pub struct Slot {
    /// The first declaration.
    pub attribute: AttributeId,
    /// The most specific redeclarations, or the first declaration. Never empty; a value must fit all.
    pub declarations: Vec<AttributeId>,
    pub optional: bool,
    /// Computed; among the explicit attributes, written `*`.
    pub derived: bool,
    /// Only some editions of the schema derive it, so both `*` and a value are right.
    pub is_disputed: bool,
}

impl Slot {
    /// The declaration that gives the attribute its name and type here. Only an instance that
    /// inherits redeclarations along several paths has others.
    #[inline]
    pub fn declaration(&self) -> AttributeId {
        self.declarations[0]
    }
}

/// The attributes of the instances of one entity, or of one combination of entities.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// With all supertypes, sorted by id.
    pub entities: Vec<EntityId>,
    pub leaves: Vec<EntityId>,
    /// The explicit attributes, in Part 21 order.
    pub slots: Vec<Slot>,
    /// Not those in `slots`.
    pub derived: Vec<Slot>,
    pub inverses: Vec<Slot>,
    pub(super) membership: Vec<u64>,
}

impl Layout {
    #[inline]
    pub fn is_a(&self, entity: EntityId) -> bool {
        self.membership
            .get(entity.index() / 64)
            .is_some_and(|word| word >> (entity.index() % 64) & 1 == 1)
    }
}

/// A mistake in a schema.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchemaFinding {
    pub is_error: bool,
    pub is_syntax: bool,
    pub source: String,
    pub line: usize,
    pub column: usize,
    pub message: String,
}
