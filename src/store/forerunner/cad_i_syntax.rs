//! The statements of a CAD*I neutral file, such as `LINE(#15:#2,#3;#16:#4,#5);`.

use std::ops::Range;

use super::as_text;
use crate::part21::{Cause, MAX_NESTING};

#[derive(Debug, PartialEq)]
pub enum Item {
    /// A number, or a logical such as `.T.`, as written.
    Literal(String),
    /// Between the apostrophes, with inner ones doubled.
    Text(String),
    /// `OPEN`, `CLOSE`
    Word(String),
    Reference(u64),
    /// `(/ … /)`
    List(Vec<Item>),
    /// `(: … :)`
    Group(Vec<Item>),
}

/// One entity of a statement, or its parameters if it defines none.
pub struct Clause {
    pub at: usize,
    pub name: Option<u64>,
    pub items: Vec<Item>,
}

pub enum Statement {
    Read { at: usize, keyword: String, clauses: Vec<Clause> },
    Unread { span: Range<usize>, at: usize, cause: Cause },
}

/// `text` is the cards of a neutral file, joined without anything between them.
pub fn statements(text: &[u8]) -> Vec<Statement> {
    let mut parser = Parser { text, at: 0 };
    let mut statements = Vec::new();
    while parser.peek().is_some() {
        let start = parser.at;
        statements.push(parser.statement().unwrap_or_else(|cause| {
            let at = parser.at.min(text.len() - 1);
            parser.at = next_statement(text, start);
            Statement::Unread { span: start..parser.at, at, cause }
        }));
    }
    statements
}

/// After damage neither strings nor parentheses can be trusted, but only a keyword follows a
/// semicolon with a letter.
fn next_statement(text: &[u8], start: usize) -> usize {
    let mut ends = memchr::memchr_iter(b';', &text[start..]).map(|found| start + found + 1);
    let is_before_keyword =
        |&end: &usize| text[end..].trim_ascii_start().first().is_some_and(u8::is_ascii_alphabetic);
    ends.find(is_before_keyword).unwrap_or(text.len())
}

struct Parser<'a> {
    text: &'a [u8],
    at: usize,
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<u8> {
        self.take_while(|byte| byte.is_ascii_whitespace());
        self.text.get(self.at).copied()
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> String {
        let start = self.at;
        self.at += self.text[start..].iter().take_while(|&&byte| wanted(byte)).count();
        as_text(&self.text[start..self.at])
    }

    fn accept(&mut self, token: &str) -> bool {
        let is_there = self.peek().is_some() && self.text[self.at..].starts_with(token.as_bytes());
        if is_there {
            self.at += token.len();
        }
        is_there
    }

    fn expect(&mut self, token: &str, description: &'static str) -> Result<(), Cause> {
        if self.accept(token) { Ok(()) } else { Err(Cause::Expected(description)) }
    }

    fn word(&mut self) -> String {
        self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_').to_ascii_uppercase()
    }

    fn statement(&mut self) -> Result<Statement, Cause> {
        let at = self.at;
        if !self.text[at].is_ascii_alphabetic() {
            return Err(Cause::Expected("a keyword"));
        }
        let keyword = self.word();
        let mut clauses = Vec::new();
        if self.accept("(") {
            clauses.push(self.clause()?);
            while self.accept(";") {
                clauses.push(self.clause()?);
            }
            self.expect(")", "a comma, a semicolon or )")?;
        }
        self.expect(";", "the semicolon that ends the statement")?;
        Ok(Statement::Read { at, keyword, clauses })
    }

    fn clause(&mut self) -> Result<Clause, Cause> {
        self.peek();
        let at = self.at;
        let mut name = None;
        if self.accept("#") {
            name = Some(self.id()?);
            if !self.accept(":") {
                name = None;
                self.at = at;
            }
        }
        let items = if self.peek() == Some(b')') { Vec::new() } else { self.items(1)? };
        Ok(Clause { at, name, items })
    }

    /// Small enough that ids can be added above it.
    fn id(&mut self) -> Result<u64, Cause> {
        let digits = self.take_while(|byte| byte.is_ascii_digit());
        digits.parse::<u32>().map(u64::from).or(Err(Cause::Expected("a name such as #27")))
    }

    fn items(&mut self, depth: usize) -> Result<Vec<Item>, Cause> {
        if depth > MAX_NESTING {
            return Err(Cause::TooDeep);
        }
        let mut items = vec![self.item(depth)?];
        while self.accept(",") {
            items.push(self.item(depth)?);
        }
        Ok(items)
    }

    fn item(&mut self, depth: usize) -> Result<Item, Cause> {
        if self.accept("(/") {
            let items = if self.peek() == Some(b'/') { Vec::new() } else { self.items(depth + 1)? };
            self.expect("/)", "a comma or /)")?;
            return Ok(Item::List(items));
        }
        if self.accept("(:") {
            let items = self.items(depth + 1)?;
            self.expect(":)", "a comma or :)")?;
            return Ok(Item::Group(items));
        }
        if self.accept("#") {
            return self.id().map(Item::Reference);
        }
        match self.peek() {
            Some(b'\'') => self.string(),
            Some(b'+' | b'-' | b'.' | b'0'..=b'9') => Ok(Item::Literal(
                self.take_while(|byte| byte.is_ascii_alphanumeric() || b"+-._".contains(&byte)),
            )),
            Some(byte) if byte.is_ascii_alphabetic() => Ok(Item::Word(self.word())),
            _ => Err(Cause::Expected("a value")),
        }
    }

    fn string(&mut self) -> Result<Item, Cause> {
        let opening = self.at;
        while self.text.get(self.at) == Some(&b'\'') {
            let length = memchr::memchr(b'\'', &self.text[self.at + 1..]);
            self.at += length.ok_or(Cause::UnclosedString)? + 2;
        }
        Ok(Item::Text(as_text(&self.text[opening + 1..self.at - 1])))
    }
}
