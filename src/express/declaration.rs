//! The grammar of entities, types, subtype constraints, constants and interfaces.

use nom::Parser;
use nom::combinator::cut;
use nom::multi::separated_list1;
use nom::sequence::{preceded, terminated};

use super::input::{
    Parsed, Tokens, after, commas, label, name, parenthesized, repeated, semicolon, token,
};
use super::lexer::Kind;
use super::outline::*;
use super::tree::{Name, Span};
use super::types::data_type;

/// Whether a token begins a declaration, or ends the schema.
pub fn is_declaration_boundary(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Entity
            | Type
            | Function
            | Procedure
            | Rule
            | SubtypeConstraint
            | Schema
            | EndSchema
            | EndOfText
    )
}

/// An expression up to its semicolon, left unparsed.
fn deferred(input: Tokens<'_>) -> Parsed<'_, Span> {
    use Kind::*;
    let end = input.seek(|kind| {
        matches!(kind, Semicolon | EndEntity | EndType | EndConstant | Where | Unique | Inverse)
            || is_declaration_boundary(kind)
    });
    if end.at == input.at {
        return Err(input.expected("an expression"));
    }
    if end.kind() != Semicolon {
        // An unclosed string or remark is the likelier cause.
        let invalid =
            (0..end.at - input.at).map(|count| input.skip(count)).find(|at| at.kind() == Invalid);
        return Err(invalid.unwrap_or(end).expected("`;`"));
    }
    Ok((end.next(), input.span_to(end)))
}

fn where_clause(input: Tokens<'_>) -> Parsed<'_, Vec<(Option<Name>, Span)>> {
    let continues =
        |kind| !matches!(kind, Kind::EndEntity | Kind::EndType) && !is_declaration_boundary(kind);
    after(Kind::Where, repeated(continues, (label, deferred)))
        .map(Option::unwrap_or_default)
        .parse(input)
}

fn name_list(input: Tokens<'_>) -> Parsed<'_, Vec<Name>> {
    parenthesized(commas(name)).parse(input)
}

pub fn entity(input: Tokens<'_>) -> Parsed<'_, EntitySyntax> {
    let (rest, name) = name(input.next())?;
    let (rest, is_abstract) = rest.accept(Kind::Abstract);
    let (rest, supertype_of) =
        after(Kind::Supertype, after(Kind::Of, parenthesized(supertype_expression)))(rest)?;
    let (rest, supertypes) = after(Kind::Subtype, preceded(token(Kind::Of), name_list))(rest)?;
    let starts_attribute = |kind: Kind| kind.can_be_name() || kind == Kind::SelfValue;
    let unique_rule = terminated((label, commas(attribute_name)), semicolon);
    let (rest, ((), explicit, derived, inverse, unique_rules, where_rules, (), ())) = (
        semicolon,
        repeated(starts_attribute, explicit_attributes),
        after(Kind::Derive, repeated(starts_attribute, derived_attribute)),
        after(Kind::Inverse, repeated(starts_attribute, inverse_attribute)),
        after(Kind::Unique, repeated(starts_attribute, unique_rule)),
        where_clause,
        token(Kind::EndEntity),
        semicolon,
    )
        .parse(rest)?;
    let entity = EntitySyntax {
        name,
        span: input.span_to(rest),
        is_abstract,
        supertype_of: supertype_of.flatten(),
        supertypes: supertypes.unwrap_or_default(),
        attributes: explicit.into_iter().chain(derived).chain(inverse).flatten().collect(),
        unique_rules: unique_rules.unwrap_or_default(),
        where_rules,
    };
    Ok((rest, entity))
}

fn supertype_expression(input: Tokens<'_>) -> Parsed<'_, SupertypeSyntax> {
    fn joined(
        parts: Vec<SupertypeSyntax>,
        join: fn(Vec<SupertypeSyntax>) -> SupertypeSyntax,
    ) -> SupertypeSyntax {
        <[SupertypeSyntax; 1]>::try_from(parts).map_or_else(join, |[only]| only)
    }
    let factor = separated_list1(token(Kind::And), cut(supertype_term))
        .map(|parts| joined(parts, SupertypeSyntax::And));
    let mut whole = separated_list1(token(Kind::AndOr), factor)
        .map(|parts| joined(parts, SupertypeSyntax::AndOr));
    input.nested(|input| whole.parse(input))
}

fn supertype_term(input: Tokens<'_>) -> Parsed<'_, SupertypeSyntax> {
    match input.kind() {
        Kind::OneOf => parenthesized(commas(supertype_expression))
            .map(SupertypeSyntax::OneOf)
            .parse(input.next()),
        Kind::Open => parenthesized(supertype_expression).parse(input),
        _ => name.map(SupertypeSyntax::Entity).parse(input),
    }
}

fn attribute_name(input: Tokens<'_>) -> Parsed<'_, AttributeName> {
    (after(Kind::SelfValue, (token(Kind::Backslash), name, token(Kind::Dot))), name)
        .map(|(qualifier, name)| AttributeName {
            entity: qualifier.map(|((), entity, ())| entity),
            name,
        })
        .parse(input)
}

fn declared_name(input: Tokens<'_>) -> Parsed<'_, (AttributeName, Option<Name>)> {
    (attribute_name, after(Kind::Renamed, name)).parse(input)
}

fn explicit_attributes(input: Tokens<'_>) -> Parsed<'_, Vec<AttributeSyntax>> {
    let (rest, names) = terminated(commas(declared_name), token(Kind::Colon)).parse(input)?;
    let (rest, optional) = rest.accept(Kind::Optional);
    let (rest, ty) = terminated(data_type, semicolon).parse(rest)?;
    let types = std::iter::repeat_n(ty, names.len());
    let attribute = |((name, renamed), ty)| AttributeSyntax {
        name,
        renamed,
        ty,
        role: AttributeRole::Explicit { optional },
    };
    Ok((rest, names.into_iter().zip(types).map(attribute).collect()))
}

fn derived_attribute(input: Tokens<'_>) -> Parsed<'_, AttributeSyntax> {
    (declared_name, token(Kind::Colon), data_type, token(Kind::Assign), deferred)
        .map(|((name, renamed), (), ty, (), value)| AttributeSyntax {
            name,
            renamed,
            ty,
            role: AttributeRole::Derived(value),
        })
        .parse(input)
}

fn inverse_attribute(input: Tokens<'_>) -> Parsed<'_, AttributeSyntax> {
    let forward = (name, after(Kind::Dot, name)).map(|(first, second)| match second {
        Some(name) => AttributeName { entity: Some(first), name },
        None => AttributeName { entity: None, name: first },
    });
    (declared_name, token(Kind::Colon), data_type, token(Kind::For), forward, semicolon)
        .map(|((name, renamed), (), ty, (), forward, ())| AttributeSyntax {
            name,
            renamed,
            ty,
            role: AttributeRole::Inverse(forward),
        })
        .parse(input)
}

pub fn type_declaration(input: Tokens<'_>) -> Parsed<'_, TypeDeclaration> {
    let (rest, (name, (), underlying, (), where_rules, (), ())) = (
        name,
        token(Kind::Equal),
        underlying,
        semicolon,
        where_clause,
        token(Kind::EndType),
        semicolon,
    )
        .parse(input.next())?;
    Ok((rest, TypeDeclaration { name, span: input.span_to(rest), underlying, where_rules }))
}

fn underlying(input: Tokens<'_>) -> Parsed<'_, UnderlyingSyntax> {
    let (rest, extensible) = input.accept(Kind::Extensible);
    let rest = if extensible { rest.accept(Kind::GenericEntity).0 } else { rest };
    let wrap = match rest.kind() {
        Kind::Enumeration => UnderlyingSyntax::Enumeration,
        Kind::Select => UnderlyingSyntax::Select,
        _ => return data_type.map(UnderlyingSyntax::Type).parse(input),
    };
    let list = rest.next();
    let (rest, (based_on, names)) = match list.kind() {
        Kind::BasedOn => (name.map(Some), after(Kind::With, name_list)).parse(list.next())?,
        Kind::Semicolon if extensible => (list, (None, None)),
        _ if rest.kind() == Kind::Select => {
            name_list.map(|names| (None, Some(names))).parse(list)?
        }
        _ => preceded(token(Kind::Of), name_list).map(|names| (None, Some(names))).parse(list)?,
    };
    Ok((rest, wrap(Choices { extensible, based_on, names: names.unwrap_or_default() })))
}

pub fn subtype_constraint(input: Tokens<'_>) -> Parsed<'_, ConstraintSyntax> {
    let (rest, (name, (), entity, (), is_abstract, total_over)) = (
        name,
        token(Kind::For),
        name,
        semicolon,
        after(Kind::Abstract, (token(Kind::Supertype), semicolon)).map(|found| found.is_some()),
        after(Kind::TotalOver, terminated(name_list, semicolon)).map(Option::unwrap_or_default),
    )
        .parse(input.next())?;
    let (rest, expression) = match rest.kind() {
        Kind::EndSubtypeConstraint => (rest, None),
        _ => terminated(supertype_expression, semicolon).map(Some).parse(rest)?,
    };
    let (rest, _) = (token(Kind::EndSubtypeConstraint), semicolon).parse(rest)?;
    Ok((rest, ConstraintSyntax { name, entity, is_abstract, total_over, expression }))
}

pub fn constants(input: Tokens<'_>) -> Parsed<'_, Vec<ConstantSyntax>> {
    let constant = (name, token(Kind::Colon), data_type, token(Kind::Assign), deferred)
        .map(|(name, (), ty, (), value)| ConstantSyntax { name, ty, value });
    terminated(repeated(Kind::can_be_name, constant), (token(Kind::EndConstant), semicolon))
        .parse(input.next())
}

pub fn interface(input: Tokens<'_>) -> Parsed<'_, Interface> {
    let kind =
        if input.kind() == Kind::Use { InterfaceKind::Use } else { InterfaceKind::Reference };
    let item = (name, after(Kind::As, name)).map(|(name, alias)| InterfaceItem { name, alias });
    let items = after(Kind::Open, terminated(commas(item), token(Kind::Close)));
    let (rest, ((), schema, items, ())) =
        (token(Kind::From), name, items, semicolon).parse(input.next())?;
    Ok((
        rest,
        Interface { kind, schema, items: items.unwrap_or_default(), span: input.span_to(rest) },
    ))
}
