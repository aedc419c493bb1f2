//! The grammar of data types.

use nom::Parser;
use nom::sequence::{separated_pair, terminated};

use super::expression::simple_expression;
use super::input::{Parsed, Tokens, after, name, token};
use super::lexer::Kind;
use super::tree::{AggregateKind, AggregateSyntax, TypeSyntax, WidthSyntax};

pub fn data_type(input: Tokens<'_>) -> Parsed<'_, TypeSyntax> {
    let rest = input.next();
    match input.kind() {
        Kind::Integer => Ok((rest, TypeSyntax::Integer)),
        Kind::Number => Ok((rest, TypeSyntax::Number)),
        Kind::Boolean => Ok((rest, TypeSyntax::Boolean)),
        Kind::Logical => Ok((rest, TypeSyntax::Logical)),
        // A precision is a least number of digits for implementations, and constrains no value.
        Kind::Real => width.map(|_| TypeSyntax::Real).parse(rest),
        Kind::String => width.map(TypeSyntax::String).parse(rest),
        Kind::Binary => width.map(TypeSyntax::Binary).parse(rest),
        Kind::Generic | Kind::GenericEntity => {
            after(Kind::Colon, name).map(|_| TypeSyntax::Generic).parse(rest)
        }
        Kind::Array => aggregate(rest, Some(AggregateKind::Array)),
        Kind::List => aggregate(rest, Some(AggregateKind::List)),
        Kind::Set => aggregate(rest, Some(AggregateKind::Set)),
        Kind::Bag => aggregate(rest, Some(AggregateKind::Bag)),
        Kind::Aggregate => aggregate(after(Kind::Colon, name)(rest)?.0, None),
        kind if kind.can_be_name() => Ok((rest, TypeSyntax::Named(input.as_name()))),
        _ => Err(input.expected("a type")),
    }
}

fn width(input: Tokens<'_>) -> Parsed<'_, Option<Box<WidthSyntax>>> {
    let (rest, limit) =
        after(Kind::Open, terminated(simple_expression, token(Kind::Close)))(input)?;
    let Some(limit) = limit else { return Ok((rest, None)) };
    let (rest, fixed) = rest.accept(Kind::Fixed);
    Ok((rest, Some(Box::new(WidthSyntax { limit, fixed }))))
}

fn aggregate(input: Tokens<'_>, kind: Option<AggregateKind>) -> Parsed<'_, TypeSyntax> {
    let range = separated_pair(simple_expression, token(Kind::Colon), simple_expression);
    let bounds = after(Kind::OpenBracket, terminated(range, token(Kind::CloseBracket)));
    let (rest, bounds) = terminated(bounds, token(Kind::Of)).parse(input)?;
    let (rest, optional) = rest.accept(Kind::Optional);
    let (rest, unique) = rest.accept(Kind::Unique);
    let (rest, element) = rest.nested(data_type)?;
    let bounds = bounds.map(|(lower, upper)| [lower, upper]);
    Ok((
        rest,
        TypeSyntax::Aggregate(Box::new(AggregateSyntax {
            kind,
            bounds,
            optional,
            unique,
            element,
        })),
    ))
}
