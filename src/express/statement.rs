//! The grammar of statements.

use nom::Parser;
use nom::sequence::{preceded, separated_pair, terminated};

use super::expression::{arguments, expression, qualified};
use super::input::{Parsed, Tokens, after, commas, name, repeated, semicolon, token};
use super::lexer::Kind;
use super::tree::{Expression, ExpressionKind, Increment, Repeat, Statement};

pub fn statements(input: Tokens<'_>) -> Parsed<'_, Vec<Statement>> {
    use Kind::*;
    let starts_statement = |kind: Kind| {
        kind.can_be_name()
            || matches!(
                kind,
                Alias | Case | Begin | Escape | If | Repeat | Return | Skip | Semicolon
            )
    };
    repeated(starts_statement, statement)(input)
}

fn statement(input: Tokens<'_>) -> Parsed<'_, Statement> {
    let (rest, parsed) = input.nested(|input| {
        let rest = input.next();
        match input.kind() {
            Kind::Semicolon => Ok((input, Statement::Compound(Vec::new()))),
            Kind::Escape => Ok((rest, Statement::Escape)),
            Kind::Skip => Ok((rest, Statement::Skip)),
            Kind::Return if rest.kind() == Kind::Semicolon => Ok((rest, Statement::Return(None))),
            Kind::Return => expression.map(|value| Statement::Return(Some(value))).parse(rest),
            Kind::Begin => {
                terminated(statements, token(Kind::End)).map(Statement::Compound).parse(rest)
            }
            Kind::Alias => alias(rest),
            Kind::Case => case(rest),
            Kind::If => conditional(rest),
            Kind::Repeat => repeat(rest),
            kind if !kind.can_be_name() => Err(input.expected("a statement")),
            _ if rest.kind() == Kind::Semicolon => {
                Ok((rest, Statement::Call(input.as_name(), Vec::new())))
            }
            _ if rest.kind() == Kind::Open => {
                arguments.map(|given| Statement::Call(input.as_name(), given)).parse(rest)
            }
            _ => separated_pair(qualified, token(Kind::Assign), expression)
                .map(|(target, value)| Statement::Assign { target, value })
                .parse(input),
        }
    })?;
    Ok((semicolon(rest)?.0, parsed))
}

fn alias(input: Tokens<'_>) -> Parsed<'_, Statement> {
    (name, token(Kind::For), reference, semicolon, statements, token(Kind::EndAlias))
        .map(|(name, (), target, (), body, ())| Statement::Alias { name, target, body })
        .parse(input)
}

/// A variable with its qualifiers.
fn reference(input: Tokens<'_>) -> Parsed<'_, Expression> {
    match qualified(input)? {
        found @ (
            _,
            Expression { kind: ExpressionKind::Name(_) | ExpressionKind::Qualified(..), .. },
        ) => Ok(found),
        _ => Err(input.expected("a variable")),
    }
}

fn case(input: Tokens<'_>) -> Parsed<'_, Statement> {
    let action = separated_pair(commas(expression), token(Kind::Colon), statement);
    let actions = repeated(|kind| !matches!(kind, Kind::Otherwise | Kind::EndCase), action);
    let otherwise = after(Kind::Otherwise, preceded(token(Kind::Colon), statement));
    (expression, token(Kind::Of), actions, otherwise, token(Kind::EndCase))
        .map(|(selector, (), actions, otherwise, ())| Statement::Case {
            selector,
            actions,
            otherwise: otherwise.into_iter().collect(),
        })
        .parse(input)
}

fn conditional(input: Tokens<'_>) -> Parsed<'_, Statement> {
    (expression, token(Kind::Then), statements, after(Kind::Else, statements), token(Kind::EndIf))
        .map(|(condition, (), then, otherwise, ())| Statement::If {
            condition,
            then,
            otherwise: otherwise.unwrap_or_default(),
        })
        .parse(input)
}

fn repeat(input: Tokens<'_>) -> Parsed<'_, Statement> {
    let controls = (increment, after(Kind::While, expression), after(Kind::Until, expression));
    (controls, semicolon, statements, token(Kind::EndRepeat))
        .map(|((increment, while_condition, until_condition), (), body, ())| {
            Statement::Repeat(Box::new(Repeat {
                increment,
                while_condition,
                until_condition,
                body,
            }))
        })
        .parse(input)
}

fn increment(input: Tokens<'_>) -> Parsed<'_, Option<Increment>> {
    if !input.kind().can_be_name() {
        return Ok((input, None));
    }
    (
        name,
        token(Kind::Assign),
        expression,
        token(Kind::To),
        expression,
        after(Kind::By, expression),
    )
        .map(|(variable, (), from, (), to, by)| Some(Increment { variable, from, to, by }))
        .parse(input)
}
