//! The syntax of declarations. Rules, derivations and algorithms are only delimited here, as spans.

use super::tree::{AlgorithmKind, Name, Span, TypeSyntax};

/// A syntax error at a byte offset.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub at: u32,
    pub message: String,
}

#[derive(Debug, Default)]
pub struct SchemaSyntax {
    pub name: Box<str>,
    pub span: Span,
    pub interfaces: Vec<Interface>,
    pub constants: Vec<ConstantSyntax>,
    pub entities: Vec<EntitySyntax>,
    pub types: Vec<TypeDeclaration>,
    pub constraints: Vec<ConstraintSyntax>,
    pub algorithms: Vec<AlgorithmOutline>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceKind {
    Use,
    Reference,
}

#[derive(Clone, Debug)]
pub struct Interface {
    pub kind: InterfaceKind,
    pub schema: Name,
    /// Empty: the whole schema.
    pub items: Vec<InterfaceItem>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct InterfaceItem {
    pub name: Name,
    /// The name after AS.
    pub alias: Option<Name>,
}

#[derive(Debug)]
pub struct ConstantSyntax {
    pub name: Name,
    pub ty: TypeSyntax,
    pub value: Span,
}

#[derive(Debug)]
pub struct EntitySyntax {
    pub name: Name,
    pub span: Span,
    pub is_abstract: bool,
    pub supertype_of: Option<SupertypeSyntax>,
    pub supertypes: Vec<Name>,
    pub attributes: Vec<AttributeSyntax>,
    pub unique_rules: Vec<(Option<Name>, Vec<AttributeName>)>,
    pub where_rules: Vec<(Option<Name>, Span)>,
}

#[derive(Debug)]
pub enum SupertypeSyntax {
    Entity(Name),
    OneOf(Vec<SupertypeSyntax>),
    And(Vec<SupertypeSyntax>),
    AndOr(Vec<SupertypeSyntax>),
}

/// `name`, or with an entity `SELF\entity.name` (after FOR, `entity.name`).
#[derive(Clone, Debug)]
pub struct AttributeName {
    pub entity: Option<Name>,
    pub name: Name,
}

#[derive(Debug)]
pub struct AttributeSyntax {
    pub name: AttributeName,
    pub renamed: Option<Name>,
    pub ty: TypeSyntax,
    pub role: AttributeRole,
}

#[derive(Debug)]
pub enum AttributeRole {
    Explicit { optional: bool },
    Derived(Span),
    Inverse(AttributeName),
}

#[derive(Debug)]
pub struct TypeDeclaration {
    pub name: Name,
    pub span: Span,
    pub underlying: UnderlyingSyntax,
    pub where_rules: Vec<(Option<Name>, Span)>,
}

#[derive(Debug)]
pub enum UnderlyingSyntax {
    Type(TypeSyntax),
    Enumeration(Choices),
    Select(Choices),
}

#[derive(Debug)]
pub struct Choices {
    pub extensible: bool,
    pub based_on: Option<Name>,
    pub names: Vec<Name>,
}

#[derive(Debug)]
pub struct ConstraintSyntax {
    pub name: Name,
    pub entity: Name,
    pub is_abstract: bool,
    pub total_over: Vec<Name>,
    pub expression: Option<SupertypeSyntax>,
}

#[derive(Debug)]
pub struct AlgorithmOutline {
    pub kind: AlgorithmKind,
    pub name: Name,
    pub extents: Vec<Name>,
    /// The whole declaration.
    pub span: Span,
}
