//! Tokens as an input for nom, and the smallest parsers over them.

use std::cell::Cell;

use nom::combinator::cut;
use nom::multi::separated_list1;
use nom::sequence::delimited;
use nom::{Err, Needed, Parser};

use super::lexer::{Kind, Token, tokenize};
use super::outline::Fault;
use super::tree::{Name, Span};
use crate::text::{printable, shortened};

/// How deep expressions, statements, types and algorithms may nest. Published schemas stay below
/// 50.
pub const NESTING_LIMIT: u32 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Schema,
    /// Adds `#12`, `.ITEM.`, `$` and `(a, b)`.
    CommandLine,
}

pub struct Context<'a> {
    text: &'a str,
    dialect: Dialect,
    tokens: Vec<Token>,
    depth: Cell<u32>,
}

impl<'a> Context<'a> {
    pub fn new(text: &'a str, within: Span, dialect: Dialect) -> Self {
        Context { text, dialect, tokens: tokenize(text, within), depth: Cell::new(0) }
    }

    pub fn start(&self) -> Tokens<'_> {
        Tokens { context: self, at: 0 }
    }

    /// Runs a parser that must take all of the text.
    pub fn parse_all<'c, T>(
        &'c self,
        parser: impl Fn(Tokens<'c>) -> Parsed<'c, T>,
    ) -> Result<T, Fault> {
        match parser(self.start()) {
            Ok((rest, parsed)) if rest.kind() == Kind::EndOfText => Ok(parsed),
            Ok((rest, _)) => Err(self.fault(rest.expected(match self.dialect {
                Dialect::Schema => "an operator or `;`",
                Dialect::CommandLine => "an operator or the end",
            }))),
            Err(error) => Err(self.fault(error)),
        }
    }

    pub fn fault(&self, error: Err<Mismatch>) -> Fault {
        let (Err::Error(mismatch) | Err::Failure(mismatch)) = error else {
            return Fault {
                at: self.start().token().span.start,
                message: "the text ends too early".into(),
            };
        };
        let token = Tokens { context: self, at: mismatch.at }.token();
        let found = token.span.of(self.text);
        let message = match (mismatch.cause, token.kind) {
            (Cause::TooDeep, _) => format!("nested more than {NESTING_LIMIT} levels deep"),
            (Cause::Malformed(message), _) => message.into(),
            (_, Kind::Invalid) if found == "'" => "this string is not closed".into(),
            (_, Kind::Invalid) if found == "\"" => {
                "double quotes hold hexadecimal digits only; a plain string takes single quotes"
                    .into()
            }
            (_, Kind::Invalid) if found.starts_with("(*") => "this remark is not closed".into(),
            (Cause::Expected(what), Kind::EndOfText) => {
                match self.text[token.span.start as usize..].chars().next() {
                    Some(next) => format!("expected {what}, found `{}`", next.escape_debug()),
                    None => format!("expected {what}, found the end"),
                }
            }
            (Cause::Expected(what), _) => {
                format!("expected {what}, found `{}`", printable(&shortened(found, 40)))
            }
        };
        Fault { at: token.span.start, message }
    }
}

/// A position among the tokens. It never moves past `EndOfText`.
#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    context: &'a Context<'a>,
    pub at: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Mismatch {
    pub at: usize,
    cause: Cause,
}

#[derive(Clone, Copy, Debug)]
enum Cause {
    Expected(&'static str),
    Malformed(&'static str),
    TooDeep,
}

pub type Parsed<'a, T> = nom::IResult<Tokens<'a>, T, Mismatch>;

impl<'a> Tokens<'a> {
    pub fn token(self) -> Token {
        self.context.tokens[self.at]
    }

    pub fn kind(self) -> Kind {
        self.token().kind
    }

    pub fn text(self) -> &'a str {
        self.token().span.of(self.context.text)
    }

    pub fn next(self) -> Self {
        self.skip(1)
    }

    pub fn skip(self, count: usize) -> Self {
        Tokens { at: (self.at + count).min(self.context.tokens.len() - 1), ..self }
    }

    /// Passes over a token if it is of this kind, and tells whether it was.
    pub fn accept(self, kind: Kind) -> (Self, bool) {
        if self.kind() == kind { (self.next(), true) } else { (self, false) }
    }

    /// Stops at the first token that is wanted, or at the end.
    pub fn seek(self, wanted: impl Fn(Kind) -> bool) -> Self {
        let rest = &self.context.tokens[self.at..];
        self.skip(rest.iter().position(|token| wanted(token.kind)).unwrap_or(rest.len()))
    }

    pub fn is_command_line(self) -> bool {
        self.context.dialect == Dialect::CommandLine
    }

    /// From here to the last token before `rest`.
    pub fn span_to(self, rest: Self) -> Span {
        let start = self.token().span.start;
        Span { start, end: self.context.tokens[rest.at.saturating_sub(1)].span.end.max(start) }
    }

    pub fn expected(self, what: &'static str) -> Err<Mismatch> {
        Err::Error(Mismatch { at: self.at, cause: Cause::Expected(what) })
    }

    pub fn malformed(self, message: &'static str) -> Err<Mismatch> {
        Err::Failure(Mismatch { at: self.at, cause: Cause::Malformed(message) })
    }

    /// Every recursive production goes through here.
    pub fn nested<T>(self, parser: impl FnOnce(Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        let depth = &self.context.depth;
        if depth.get() >= NESTING_LIMIT {
            return Err(Err::Failure(Mismatch { at: self.at, cause: Cause::TooDeep }));
        }
        depth.set(depth.get() + 1);
        let parsed = with_stack(|| parser(self));
        depth.set(depth.get() - 1);
        parsed
    }

    pub fn as_name(self) -> Name {
        Name { text: self.text().into(), at: self.token().span.start }
    }
}

/// Runs one level of a recursion over syntax, on a fresh piece of stack if the caller's is nearly
/// used up.
#[inline]
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    const NEEDED_BYTES: usize = 192 << 10;
    const FRESH_BYTES: usize = 2 << 20;
    stacker::maybe_grow(NEEDED_BYTES, FRESH_BYTES, level)
}

impl<'a> nom::error::ParseError<Tokens<'a>> for Mismatch {
    fn from_error_kind(input: Tokens<'a>, _: nom::error::ErrorKind) -> Self {
        Mismatch { at: input.at, cause: Cause::Expected("something else") }
    }

    fn append(_: Tokens<'a>, _: nom::error::ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'a> nom::Input for Tokens<'a> {
    type Item = &'a Token;
    type Iter = std::slice::Iter<'a, Token>;
    type IterIndices = std::iter::Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.context.tokens.len() - self.at
    }

    /// A position has no end of its own, so a prefix is the position where it starts.
    fn take(&self, _: usize) -> Self {
        *self
    }

    fn take_from(&self, index: usize) -> Self {
        self.skip(index)
    }

    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.skip(index), *self)
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.iter_elements().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.context.tokens[self.at..].iter()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.iter_elements().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.input_len() { Ok(count) } else { Err(Needed::Unknown) }
    }
}

pub fn token<'a>(kind: Kind) -> impl Fn(Tokens<'a>) -> Parsed<'a, ()> {
    move |input| {
        if input.kind() == kind {
            Ok((input.next(), ()))
        } else {
            Err(input.expected(kind.shown()))
        }
    }
}

pub fn semicolon(input: Tokens<'_>) -> Parsed<'_, ()> {
    token(Kind::Semicolon)(input)
}

pub fn name(input: Tokens<'_>) -> Parsed<'_, Name> {
    if input.kind().can_be_name() {
        Ok((input.next(), input.as_name()))
    } else {
        Err(input.expected("a name"))
    }
}

/// `label :`, if there is one.
pub fn label(input: Tokens<'_>) -> Parsed<'_, Option<Name>> {
    let labelled = input.kind().can_be_name() && input.next().kind() == Kind::Colon;
    Ok(if labelled { (input.skip(2), Some(input.as_name())) } else { (input, None) })
}

/// `parser`, if `kind` announces it.
pub fn after<'a, T>(
    kind: Kind,
    mut parser: impl Parser<Tokens<'a>, Output = T, Error = Mismatch>,
) -> impl FnMut(Tokens<'a>) -> Parsed<'a, Option<T>> {
    move |input| match input.accept(kind) {
        (rest, true) => parser.parse(rest).map(|(rest, parsed)| (rest, Some(parsed))),
        (rest, false) => Ok((rest, None)),
    }
}

/// `a, b, c`.
pub fn commas<'a, T>(
    element: impl Parser<Tokens<'a>, Output = T, Error = Mismatch>,
) -> impl Parser<Tokens<'a>, Output = Vec<T>, Error = Mismatch> {
    separated_list1(token(Kind::Comma), cut(element))
}

pub fn parenthesized<'a, T>(
    inner: impl Parser<Tokens<'a>, Output = T, Error = Mismatch>,
) -> impl Parser<Tokens<'a>, Output = T, Error = Mismatch> {
    delimited(token(Kind::Open), inner, token(Kind::Close))
}

/// Repeats `element` for as long as the next token passes `continues`. The element must consume a
/// token.
pub fn repeated<'a, T>(
    continues: impl Fn(Kind) -> bool,
    mut element: impl Parser<Tokens<'a>, Output = T, Error = Mismatch>,
) -> impl FnMut(Tokens<'a>) -> Parsed<'a, Vec<T>> {
    move |mut input| {
        let mut elements = Vec::new();
        while continues(input.kind()) {
            let (rest, parsed) = element.parse(input)?;
            elements.push(parsed);
            input = rest;
        }
        Ok((input, elements))
    }
}
