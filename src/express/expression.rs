//! The grammar of expressions.

use nom::Parser;
use nom::sequence::{delimited, preceded};

use super::input::{Parsed, Tokens, after, commas, name, parenthesized, token};
use super::lexer::Kind;
use super::tree::{Expression, ExpressionKind, Logical, Operator, Qualifier, Query, UnaryOperator};

/// How tightly operators bind, the loosest first. The first two are only on the command line: in a
/// schema OR is a sum and AND a product.
type Level = u8;
const COMMAND_LINE_OR: Level = 0;
const COMMAND_LINE_AND: Level = 1;
const RELATION: Level = 2;
const SUM: Level = 3;
const PRODUCT: Level = 4;
const POWER: Level = 5;

fn operator(kind: Kind) -> Option<(Operator, Level)> {
    Some(match kind {
        Kind::Equal => (Operator::Equal, RELATION),
        Kind::NotEqual => (Operator::NotEqual, RELATION),
        Kind::Less => (Operator::Less, RELATION),
        Kind::LessOrEqual => (Operator::LessOrEqual, RELATION),
        Kind::Greater => (Operator::Greater, RELATION),
        Kind::GreaterOrEqual => (Operator::GreaterOrEqual, RELATION),
        Kind::Same => (Operator::Same, RELATION),
        Kind::NotSame => (Operator::NotSame, RELATION),
        Kind::In => (Operator::In, RELATION),
        Kind::Like => (Operator::Like, RELATION),
        Kind::Plus => (Operator::Add, SUM),
        Kind::Minus => (Operator::Subtract, SUM),
        Kind::Or => (Operator::Or, SUM),
        Kind::Xor => (Operator::Xor, SUM),
        Kind::Star => (Operator::Multiply, PRODUCT),
        Kind::Slash => (Operator::Divide, PRODUCT),
        Kind::Div => (Operator::IntegerDivide, PRODUCT),
        Kind::Mod => (Operator::Modulo, PRODUCT),
        Kind::And => (Operator::And, PRODUCT),
        Kind::DoubleBar => (Operator::Combine, PRODUCT),
        Kind::Power => (Operator::Power, POWER),
        _ => return None,
    })
}

/// On the command line comparisons bind tighter than NOT, AND and OR, as in `radius > 1 AND radius
/// < 5`.
fn binding(input: Tokens<'_>) -> Option<(Operator, Level)> {
    let kind = match input.kind() {
        Kind::DoubleEqual if input.is_command_line() => Kind::Equal,
        Kind::BangEqual if input.is_command_line() => Kind::NotEqual,
        other => other,
    };
    let (operator, level) = operator(kind)?;
    Some(match operator {
        _ if !input.is_command_line() => (operator, level),
        Operator::Or | Operator::Xor => (operator, COMMAND_LINE_OR),
        Operator::And => (operator, COMMAND_LINE_AND),
        _ => (operator, level),
    })
}

pub fn expression(input: Tokens<'_>) -> Parsed<'_, Expression> {
    input.nested(|input| operators_from(input, COMMAND_LINE_OR))
}

/// An expression with no comparison at its top.
pub fn simple_expression(input: Tokens<'_>) -> Parsed<'_, Expression> {
    input.nested(|input| operators_from(input, SUM))
}

fn operators_from(start: Tokens<'_>, loosest: Level) -> Parsed<'_, Expression> {
    let (mut input, mut left) = unary(start)?;
    while let Some((_, level)) = binding(input).filter(|&(_, level)| level >= loosest) {
        let mut operands = Vec::new();
        while let Some((operator, _)) = binding(input).filter(|&(_, next)| next == level) {
            if level == RELATION && !operands.is_empty() {
                return Err(input.malformed("comparisons do not chain: put each in parentheses"));
            }
            let (rest, right) = operators_from(input.next(), level + 1)?;
            operands.push((operator, right));
            input = rest;
        }
        // A chain, not a tree: a long sum then needs no deep recursion.
        left = Expression {
            kind: ExpressionKind::Chain(Box::new(left), operands),
            span: start.span_to(input),
        };
    }
    Ok((input, left))
}

fn unary(input: Tokens<'_>) -> Parsed<'_, Expression> {
    let operator = match input.kind() {
        Kind::Plus => UnaryOperator::Plus,
        Kind::Minus => UnaryOperator::Minus,
        Kind::Not => UnaryOperator::Not,
        _ => return qualified(input),
    };
    let (rest, operand) = input.next().nested(|operand| match operator {
        UnaryOperator::Not if input.is_command_line() => operators_from(operand, RELATION),
        _ => unary(operand),
    })?;
    Ok((
        rest,
        Expression {
            kind: ExpressionKind::Unary(operator, Box::new(operand)),
            span: input.span_to(rest),
        },
    ))
}

/// A primary with its qualifiers. On the command line `x.f(a)` is another way to write `f(x, a)`.
pub fn qualified(start: Tokens<'_>) -> Parsed<'_, Expression> {
    let (input, kind) = primary(start)?;
    qualifiers_after(start, Expression { kind, span: start.span_to(input) }, input)
}

fn qualifiers_after<'a>(
    start: Tokens<'a>,
    base: Expression,
    mut input: Tokens<'a>,
) -> Parsed<'a, Expression> {
    let mut qualifiers = Vec::new();
    while !is_at_method(input) {
        let (rest, qualifier) = match input.kind() {
            Kind::Dot if input.next().kind().is_keyword() => {
                (input.skip(2), Qualifier::Attribute(input.next().as_name()))
            }
            Kind::Dot => name.map(Qualifier::Attribute).parse(input.next())?,
            Kind::Backslash => name.map(Qualifier::Group).parse(input.next())?,
            Kind::OpenBracket => index(input)?,
            _ => break,
        };
        qualifiers.push(qualifier);
        input = rest;
    }
    let subject = if qualifiers.is_empty() {
        base
    } else {
        let kind = ExpressionKind::Qualified(Box::new(base), qualifiers);
        Expression { kind, span: start.span_to(input) }
    };
    if !is_at_method(input) {
        return Ok((input, subject));
    }
    let (rest, mut arguments) = arguments(input.skip(2))?;
    arguments.insert(0, subject);
    let kind = ExpressionKind::Call(input.next().as_name(), arguments);
    let call = Expression { kind, span: start.span_to(rest) };
    rest.nested(|rest| qualifiers_after(start, call, rest))
}

fn is_at_method(input: Tokens<'_>) -> bool {
    let word = input.next().kind();
    input.is_command_line()
        && input.kind() == Kind::Dot
        && (word.can_be_name() || word == Kind::Type)
        && input.skip(2).kind() == Kind::Open
}

fn index(input: Tokens<'_>) -> Parsed<'_, Qualifier> {
    delimited(
        token(Kind::OpenBracket),
        (expression, after(Kind::Colon, expression)),
        token(Kind::CloseBracket),
    )
    .map(|(first, last)| match last {
        Some(last) => Qualifier::Range(Box::new([first, last])),
        None => Qualifier::Index(first),
    })
    .parse(input)
}

fn primary(input: Tokens<'_>) -> Parsed<'_, ExpressionKind> {
    let text = input.text();
    let literal = match input.kind() {
        Kind::Open => return parentheses(input),
        Kind::OpenBracket => return aggregate(input),
        Kind::OpenBrace => return interval(input),
        Kind::Query => return query(input),
        Kind::Dot if input.is_command_line() => return enumeration(input),
        // No expression of EXPRESS starts with this keyword, and users ask for an object's type.
        Kind::Type if input.is_command_line() => match input.next().kind() {
            Kind::Open => {
                let (rest, arguments) = arguments(input.next())?;
                return Ok((rest, ExpressionKind::Call(input.as_name(), arguments)));
            }
            _ => ExpressionKind::Name(input.as_name()),
        },
        kind if kind.can_be_name() && input.next().kind() == Kind::Open => {
            return (name, arguments)
                .map(|(name, arguments)| ExpressionKind::Call(name, arguments))
                .parse(input);
        }
        kind if kind.can_be_name() => ExpressionKind::Name(input.as_name()),
        Kind::IntegerLiteral | Kind::RealLiteral => match (text.parse(), text.parse::<f64>()) {
            (Ok(integer), _) => ExpressionKind::Integer(integer),
            (_, Ok(real)) if real.is_finite() => ExpressionKind::Real(real),
            _ => return Err(input.malformed("this number is too large")),
        },
        Kind::StringLiteral => ExpressionKind::String(simple_string(&text[1..text.len() - 1])),
        Kind::EncodedLiteral => {
            ExpressionKind::String(encoded_string(&text[1..text.len() - 1]).ok_or_else(|| {
                input.malformed(
                    "an encoded string takes eight hexadecimal digits for each character",
                )
            })?)
        }
        Kind::BinaryLiteral => ExpressionKind::Binary(text[1..].into()),
        Kind::True => ExpressionKind::Logical(Logical::True),
        Kind::False => ExpressionKind::Logical(Logical::False),
        Kind::Unknown => ExpressionKind::Logical(Logical::Unknown),
        Kind::Question => ExpressionKind::Indeterminate,
        Kind::SelfValue => ExpressionKind::SelfValue,
        Kind::Dollar if input.is_command_line() => ExpressionKind::Indeterminate,
        Kind::InstanceLiteral if input.is_command_line() => ExpressionKind::Instance(
            text[1..].parse().map_err(|_| input.malformed("this id is too large"))?,
        ),
        _ => return Err(input.expected("an expression")),
    };
    Ok((input.next(), literal))
}

fn simple_string(quoted: &str) -> Box<str> {
    if quoted.contains(['\'', '\n', '\r']) {
        quoted.replace("''", "'").replace(['\n', '\r'], "").into()
    } else {
        quoted.into()
    }
}

fn encoded_string(digits: &str) -> Option<Box<str>> {
    let character =
        |at: usize| char::from_u32(u32::from_str_radix(digits.get(at..at + 8)?, 16).ok()?);
    (0..digits.len()).step_by(8).map(character).collect()
}

fn enumeration(input: Tokens<'_>) -> Parsed<'_, ExpressionKind> {
    let word = input.next();
    if word.kind() != Kind::Name && !word.kind().is_keyword() {
        return Err(input.expected("an expression"));
    }
    let (rest, ()) = token(Kind::Dot)(word.next())?;
    let kind = match word.text() {
        "T" | "t" => ExpressionKind::Logical(Logical::True),
        "F" | "f" => ExpressionKind::Logical(Logical::False),
        "U" | "u" => ExpressionKind::Logical(Logical::Unknown),
        _ => ExpressionKind::Enumeration(word.as_name()),
    };
    Ok((rest, kind))
}

/// `(a, b)` or `()`.
pub fn arguments(input: Tokens<'_>) -> Parsed<'_, Vec<Expression>> {
    if input.next().kind() == Kind::Close {
        return Ok((input.skip(2), Vec::new()));
    }
    parenthesized(commas(expression)).parse(input)
}

fn parentheses(input: Tokens<'_>) -> Parsed<'_, ExpressionKind> {
    if !input.is_command_line() {
        return parenthesized(expression).map(|inner| inner.kind).parse(input);
    }
    let (rest, elements) = arguments(input)?;
    let kind = match <[Expression; 1]>::try_from(elements) {
        Ok([only]) => only.kind,
        Err(elements) => {
            ExpressionKind::Aggregate(elements.into_iter().map(|element| (element, None)).collect())
        }
    };
    Ok((rest, kind))
}

fn aggregate(input: Tokens<'_>) -> Parsed<'_, ExpressionKind> {
    if input.next().kind() == Kind::CloseBracket {
        return Ok((input.skip(2), ExpressionKind::Aggregate(Vec::new())));
    }
    delimited(
        token(Kind::OpenBracket),
        commas((expression, after(Kind::Colon, expression))),
        token(Kind::CloseBracket),
    )
    .map(ExpressionKind::Aggregate)
    .parse(input)
}

fn interval(input: Tokens<'_>) -> Parsed<'_, ExpressionKind> {
    fn less(input: Tokens<'_>) -> Parsed<'_, Operator> {
        match input.kind() {
            Kind::Less => Ok((input.next(), Operator::Less)),
            Kind::LessOrEqual => Ok((input.next(), Operator::LessOrEqual)),
            _ => Err(input.expected("`<` or `<=`")),
        }
    }
    let parts = (simple_expression, less, simple_expression, less, simple_expression);
    delimited(token(Kind::OpenBrace), parts, token(Kind::CloseBrace))
        .map(|(low, first, item, second, high)| {
            ExpressionKind::Interval(Box::new([low, item, high]), [first, second])
        })
        .parse(input)
}

fn query(input: Tokens<'_>) -> Parsed<'_, ExpressionKind> {
    parenthesized((
        name,
        preceded(token(Kind::AllIn), simple_expression),
        preceded(token(Kind::Bar), expression),
    ))
    .map(|(variable, source, condition)| {
        ExpressionKind::Query(Box::new(Query { variable, source, condition }))
    })
    .parse(input.next())
}
