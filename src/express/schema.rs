//! Whole texts: schemas with recovery at the next declaration, and single expressions and
//! algorithms.

use nom::{Err, Parser};

use super::algorithm::{algorithm, algorithm_head, algorithm_kind};
use super::declaration::{
    constants, entity, interface, is_declaration_boundary, subtype_constraint, type_declaration,
};
use super::expression::expression;
use super::input::{Context, Dialect, Mismatch, Parsed, Tokens, name, semicolon};
use super::lexer::Kind;
use super::outline::{
    AlgorithmOutline, EntitySyntax, Fault, SchemaSyntax, TypeDeclaration, UnderlyingSyntax,
};
use super::tree::{AlgorithmSyntax, Expression, Span, TypeSyntax};

/// Spans are 32 bits wide.
const TEXT_LIMIT: usize = 1 << 30;

/// Lines and columns count from 1; columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}column {column}: {message}", if *line > 1 { format!("line {line}, ") } else { String::new() })]
pub struct SyntaxError {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

fn whole(text: &str) -> Result<Span, Fault> {
    if text.len() > TEXT_LIMIT {
        return Err(Fault { at: 0, message: "the text is longer than 1 GiB".into() });
    }
    Ok(Span { start: 0, end: text.len() as u32 })
}

/// An expression as typed on the command line: EXPRESS, and also `#12`, `.ITEM.`, `$` and `(a, b)`.
pub fn parse_expression(text: &str) -> Result<Expression, SyntaxError> {
    whole(text)
        .and_then(|span| Context::new(text, span, Dialect::CommandLine).parse_all(expression))
        .map_err(|fault| {
            let before = &text[..fault.at as usize];
            let column =
                before.chars().rev().take_while(|&character| character != '\n').count() + 1;
            SyntaxError { line: before.matches('\n').count() + 1, column, message: fault.message }
        })
}

/// An expression that `parse_schemas` left as a span.
pub fn parse_deferred_expression(text: &str, span: Span) -> Result<Expression, Fault> {
    Context::new(text, span, Dialect::Schema).parse_all(expression)
}

/// A function, procedure or rule that `parse_schemas` left as a span.
pub fn parse_deferred_algorithm(text: &str, span: Span) -> Result<AlgorithmSyntax, Fault> {
    Context::new(text, span, Dialect::Schema).parse_all(algorithm)
}

/// All that can be read of the schemas in a text, and the errors met outside deferred spans.
pub fn parse_schemas(text: &str) -> (Vec<SchemaSyntax>, Vec<Fault>) {
    let context = match whole(text) {
        Ok(span) => Context::new(text, span, Dialect::Schema),
        Err(fault) => return (Vec::new(), vec![fault]),
    };
    let mut parser =
        OutlineParser { context: &context, faults: Vec::new(), schema: SchemaSyntax::default() };
    let mut input = context.start();
    let mut schemas = Vec::new();
    // The 2004 edition may name itself first, in braces.
    if input.kind() == Kind::OpenBrace {
        input = input.seek(|kind| kind == Kind::CloseBrace).next();
    }
    loop {
        if input.kind() == Kind::Schema {
            input = parser.read_schema(input);
            schemas.push(std::mem::take(&mut parser.schema));
        } else {
            parser.report(input.expected("SCHEMA"));
            input = input.seek(|kind| kind == Kind::Schema);
        }
        if input.kind() == Kind::EndOfText {
            return (schemas, parser.faults);
        }
    }
}

/// Reads declarations, and after an error goes on at the next one.
struct OutlineParser<'a> {
    context: &'a Context<'a>,
    faults: Vec<Fault>,
    schema: SchemaSyntax,
}

impl<'a> OutlineParser<'a> {
    fn report(&mut self, error: Err<Mismatch>) {
        let fault = self.context.fault(error);
        if self.faults.last().is_none_or(|last| last.at != fault.at) {
            self.faults.push(fault);
        }
    }

    fn read_schema(&mut self, start: Tokens<'a>) -> Tokens<'a> {
        let head = name(start.next()).and_then(|(rest, name)| {
            self.schema.name = name.text;
            semicolon(rest.accept(Kind::StringLiteral).0)
        });
        let mut input = self.resume(start, head);
        while !matches!(input.kind(), Kind::EndSchema | Kind::Schema | Kind::EndOfText) {
            let declared = self.declaration(input);
            input = self.resume(input, declared);
        }
        if input.kind() == Kind::EndSchema {
            input = self.resume(input, semicolon(input.next()));
        } else {
            self.report(input.expected("END_SCHEMA"));
        }
        self.schema.span = start.span_to(input);
        input
    }

    /// Where reading goes on after what began at `start`.
    fn resume(&mut self, start: Tokens<'a>, outcome: Parsed<'a, ()>) -> Tokens<'a> {
        let error = match outcome {
            Ok((rest, ())) => return rest,
            Err(error) => error,
        };
        let mut rest = start.next();
        if let Err::Error(mismatch) | Err::Failure(mismatch) = &error {
            rest = start.skip(mismatch.at.saturating_sub(start.at).max(1));
        }
        self.report(error);
        // A reserved word misused as a name begins nothing.
        loop {
            rest = rest.seek(|kind| {
                is_declaration_boundary(kind)
                    || matches!(kind, Kind::Use | Kind::Reference | Kind::Constant)
            });
            let next = rest.next().kind();
            if matches!(rest.kind(), Kind::EndSchema | Kind::EndOfText)
                || next.can_be_name()
                || next == Kind::From
            {
                break;
            }
            rest = rest.next();
        }
        self.keep_name(start, start.span_to(rest));
        rest
    }

    /// A broken entity or type keeps its name, so that each use of it is not one more finding.
    fn keep_name(&mut self, start: Tokens<'a>, span: Span) {
        let Ok((_, name)) = name(start.next()) else { return };
        match start.kind() {
            Kind::Entity => self.schema.entities.push(EntitySyntax {
                name,
                span,
                is_abstract: false,
                supertype_of: None,
                supertypes: Vec::new(),
                attributes: Vec::new(),
                unique_rules: Vec::new(),
                where_rules: Vec::new(),
            }),
            Kind::Type => {
                let underlying = UnderlyingSyntax::Type(TypeSyntax::Generic);
                self.schema.types.push(TypeDeclaration {
                    name,
                    span,
                    underlying,
                    where_rules: Vec::new(),
                });
            }
            _ => {}
        }
    }

    fn declaration(&mut self, input: Tokens<'a>) -> Parsed<'a, ()> {
        let schema = &mut self.schema;
        match input.kind() {
            Kind::Entity => entity.map(|entity| schema.entities.push(entity)).parse(input),
            Kind::Type => type_declaration.map(|declared| schema.types.push(declared)).parse(input),
            Kind::SubtypeConstraint => {
                subtype_constraint.map(|declared| schema.constraints.push(declared)).parse(input)
            }
            Kind::Constant => {
                constants.map(|declared| schema.constants.extend(declared)).parse(input)
            }
            Kind::Use | Kind::Reference => {
                interface.map(|declared| schema.interfaces.push(declared)).parse(input)
            }
            _ => self.algorithm(input),
        }
    }

    fn algorithm(&mut self, input: Tokens<'a>) -> Parsed<'a, ()> {
        let (kind, _) =
            algorithm_kind(input.kind()).ok_or_else(|| input.expected("a declaration"))?;
        let (body, (name, extents)) = algorithm_head(input.next(), kind)?;
        let mut local = Vec::new();
        let rest = algorithm_end(body, &mut local);
        self.schema.algorithms.push(AlgorithmOutline {
            kind,
            name,
            extents,
            span: input.span_to(rest),
        });
        for declaration in local {
            // An error in it is met again, and reported, when the algorithm is parsed.
            self.declaration(declaration).ok();
        }
        Ok((rest, ()))
    }
}

/// Passes over an algorithm's body, noting where it declares entities and types of its own.
/// Nested declarations come right after a head or after one another; one met later means that the
/// END is missing.
fn algorithm_end<'a>(body: Tokens<'a>, local: &mut Vec<Tokens<'a>>) -> Tokens<'a> {
    use Kind::*;
    let mut input = body;
    let mut depth = 1;
    let mut may_declare = true;
    loop {
        input = input.seek(|kind| {
            is_declaration_boundary(kind)
                || matches!(kind, EndFunction | EndProcedure | EndRule)
                || may_declare && matches!(kind, Local | Return | If | Repeat | Case)
        });
        match input.kind() {
            EndFunction | EndProcedure | EndRule if depth == 1 => {
                return input.next().accept(Semicolon).0;
            }
            EndFunction | EndProcedure | EndRule => (depth, may_declare) = (depth - 1, true),
            Local | Return | If | Repeat | Case => may_declare = false,
            EndSchema | EndOfText => return input,
            _ if !input.next().kind().can_be_name() => {}
            Function | Procedure if may_declare => depth += 1,
            Entity | Type | SubtypeConstraint if may_declare => local.push(input),
            _ => return input,
        }
        input = input.next();
    }
}
