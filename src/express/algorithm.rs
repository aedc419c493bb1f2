//! The grammar of functions, procedures and global rules.

use nom::Parser;
use nom::combinator::cut;
use nom::multi::separated_list1;
use nom::sequence::{preceded, terminated};

use super::declaration::{entity, subtype_constraint, type_declaration};
use super::expression::expression;
use super::input::{
    Parsed, Tokens, after, commas, label, name, parenthesized, repeated, semicolon, token,
};
use super::lexer::Kind;
use super::statement::statements;
use super::tree::{AlgorithmKind, AlgorithmSyntax, Name, Variable};
use super::types::data_type;

/// What a keyword opens, and the keyword that closes it.
pub fn algorithm_kind(opening: Kind) -> Option<(AlgorithmKind, Kind)> {
    match opening {
        Kind::Function => Some((AlgorithmKind::Function, Kind::EndFunction)),
        Kind::Procedure => Some((AlgorithmKind::Procedure, Kind::EndProcedure)),
        Kind::Rule => Some((AlgorithmKind::Rule, Kind::EndRule)),
        _ => None,
    }
}

/// The name and, for a rule, the entities after FOR.
pub fn algorithm_head(input: Tokens<'_>, kind: AlgorithmKind) -> Parsed<'_, (Name, Vec<Name>)> {
    match kind {
        AlgorithmKind::Rule => {
            (name, preceded(token(Kind::For), parenthesized(commas(name)))).parse(input)
        }
        _ => name.map(|name| (name, Vec::new())).parse(input),
    }
}

pub fn algorithm(input: Tokens<'_>) -> Parsed<'_, AlgorithmSyntax> {
    let (kind, closing) = algorithm_kind(input.kind())
        .ok_or_else(|| input.expected("FUNCTION, PROCEDURE or RULE"))?;
    let (rest, (name, extents)) = algorithm_head(input.next(), kind)?;
    let groups = terminated(separated_list1(semicolon, cut(parameter_group)), token(Kind::Close));
    let (rest, parameters) = after(Kind::Open, groups)(rest)?;
    let (rest, result) = match kind {
        AlgorithmKind::Function => preceded(token(Kind::Colon), data_type).map(Some).parse(rest)?,
        _ => (rest, None),
    };
    let (rest, (nested, constants, variables, body)) = preceded(
        semicolon,
        (
            nested_declarations,
            block(Kind::Constant, Kind::EndConstant),
            block(Kind::Local, Kind::EndLocal),
            statements,
        ),
    )
    .parse(rest)?;
    let (rest, conditions) = match kind {
        AlgorithmKind::Rule => {
            let condition = terminated((label, expression), semicolon);
            preceded(token(Kind::Where), repeated(|kind| kind != Kind::EndRule, condition))
                .parse(rest)?
        }
        _ => (rest, Vec::new()),
    };
    let (rest, ()) = terminated(token(closing), semicolon).parse(rest)?;
    let parameters = parameters.into_iter().flatten().flatten().collect();
    let locals = constants.into_iter().chain(variables).collect();
    Ok((
        rest,
        AlgorithmSyntax {
            kind,
            name,
            parameters,
            result,
            extents,
            nested,
            locals,
            body,
            conditions,
        },
    ))
}

fn parameter_group(input: Tokens<'_>) -> Parsed<'_, Vec<Variable>> {
    let (rest, by_reference) = input.accept(Kind::Var);
    let (rest, (names, ty)) =
        (commas(name), preceded(token(Kind::Colon), data_type)).parse(rest)?;
    Ok((
        rest,
        names
            .into_iter()
            .map(|name| Variable { name, ty: ty.clone(), initial: None, by_reference })
            .collect(),
    ))
}

/// Local entities and types are passed over: the outline has made them part of the schema.
fn nested_declarations(mut input: Tokens<'_>) -> Parsed<'_, Vec<AlgorithmSyntax>> {
    let mut nested = Vec::new();
    loop {
        input = match input.kind() {
            Kind::Function | Kind::Procedure => {
                let (rest, inner) = input.nested(algorithm)?;
                nested.push(inner);
                rest
            }
            Kind::Entity => entity(input)?.0,
            Kind::Type => type_declaration(input)?.0,
            Kind::SubtypeConstraint => subtype_constraint(input)?.0,
            _ => return Ok((input, nested)),
        };
    }
}

/// A CONSTANT or LOCAL block, if there is one.
fn block<'a>(opening: Kind, closing: Kind) -> impl FnMut(Tokens<'a>) -> Parsed<'a, Vec<Variable>> {
    move |input| {
        let group = (
            commas(name),
            preceded(token(Kind::Colon), data_type),
            after(Kind::Assign, expression),
        );
        let groups = repeated(Kind::can_be_name, terminated(group, semicolon));
        let (rest, groups) =
            after(opening, terminated(groups, (token(closing), semicolon)))(input)?;
        let mut variables = Vec::new();
        for (names, ty, initial) in groups.into_iter().flatten() {
            let variable = |name| Variable {
                name,
                ty: ty.clone(),
                initial: initial.clone(),
                by_reference: false,
            };
            variables.extend(names.into_iter().map(variable));
        }
        Ok((rest, variables))
    }
}
