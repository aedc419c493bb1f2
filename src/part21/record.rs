//! A look inside one record without decoding it: parts, parameters, elements and references, each
//! with its place.
//!
//! Nothing here allocates until a value is asked for, and all of it works on damaged text too.

use std::borrow::Cow;
use std::ops::Range;

use super::encoding::Encoding;
use super::fault::Fault;
use super::lexical::{
    after_word, comment_end, first_of, id_at, is_space, name_end, skip_trivia, skip_while,
    string_end, unsigned,
};
use super::value::{InstanceId, Value};
use super::{grammar, string};

/// The text of one record, from its `#` (or a header record's keyword) through its `;`.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a>(pub &'a [u8]);

/// An entity name with its parameters. A simple instance has one part, a complex instance several.
#[derive(Clone, Debug)]
pub struct Part<'a> {
    pub name: &'a [u8],
    pub parameters: Elements<'a>,
}

/// A parameter, or an element of one, as written.
#[derive(Clone, Copy, Debug)]
pub struct Parameter<'a> {
    /// Without the white space and comments around it.
    pub text: &'a [u8],
    /// Where the text starts in its record.
    pub offset: usize,
}

/// What a parameter is, judged by how it starts. Only `Parameter::value` proves it well formed.
#[derive(Clone, Debug)]
pub enum Form<'a> {
    Unset,
    Derived,
    Integer,
    Real,
    String,
    Binary,
    /// Without the dots, in the file's case.
    Enumeration(&'a [u8]),
    Reference(InstanceId),
    Typed(&'a [u8], Parameter<'a>),
    List(Elements<'a>),
    External,
    Malformed,
}

/// The items between a pair of parentheses.
#[derive(Clone, Debug)]
pub struct Elements<'a> {
    bytes: &'a [u8],
    /// Where `bytes` start in the record.
    base: usize,
    at: usize,
    finished: bool,
}

impl<'a> Record<'a> {
    pub fn id(self) -> Option<InstanceId> {
        id_at(self.0, 0).map(|(id, _)| InstanceId(id))
    }

    /// Where the entity name, or the parenthesis of a complex instance, stands.
    #[inline]
    pub fn body_start(self) -> usize {
        let bytes = self.0;
        if bytes.first() == Some(&b'#') {
            let at = skip_trivia(bytes, skip_while(bytes, 1, |byte| byte.is_ascii_digit()));
            return skip_trivia(bytes, at + usize::from(bytes.get(at) == Some(&b'=')));
        }
        // The record of an instance that owns a scope starts where the scope ends, with the list of
        // its exports.
        let Some(at) = after_word(bytes, 0, "ENDSCOPE").map(|at| skip_trivia(bytes, at)) else {
            return 0;
        };
        match bytes.get(at) {
            Some(b'/') => skip_trivia(
                bytes,
                (skip_while(bytes, at + 1, |byte| byte != b'/') + 1).min(bytes.len()),
            ),
            _ => at,
        }
    }

    /// The record from its entity name on.
    pub fn body(self) -> &'a [u8] {
        &self.0[self.body_start()..]
    }

    pub fn is_complex(self) -> bool {
        self.body().first() == Some(&b'(')
    }

    #[inline]
    pub fn parts(self) -> impl Iterator<Item = Part<'a>> {
        let bytes = self.0;
        let start = self.body_start();
        let complex = bytes.get(start) == Some(&b'(');
        let mut previous: Option<Elements<'a>> = None;
        std::iter::from_fn(move || {
            let at = match previous.take() {
                None => start + usize::from(complex),
                Some(parameters) if complex => parameters.closing() + 1,
                Some(parameters) => {
                    previous = Some(parameters);
                    return None;
                }
            };
            let at = skip_trivia(bytes, at);
            let end = name_end(bytes, at);
            let name = bytes.get(at..end).filter(|name| !name.is_empty())?;
            let parameters = Elements::opening_at(bytes, 0, skip_trivia(bytes, end));
            previous = Some(parameters.clone());
            Some(Part { name, parameters })
        })
        .fuse()
    }

    /// One parameter of an instance that is not complex, and whose syntax the scan has proved.
    #[inline]
    pub fn sound_parameter(self, position: usize) -> Option<Parameter<'a>> {
        // Unless a comment comes first, the parameters start at the first parenthesis.
        let opening = first_of(self.0, 0, [b'(', b'/'])?;
        let mut parameters = match self.0[opening] {
            b'(' => Elements::opening_at(self.0, 0, opening),
            _ => self.parts().next()?.parameters,
        };
        let mut left = position;
        loop {
            let parameter = parameters.advance()?;
            if left == 0 {
                return Some(parameter);
            }
            left -= 1;
        }
    }

    /// The parameters of all parts, in the order written.
    pub fn parameters(self) -> impl Iterator<Item = Parameter<'a>> {
        self.parts().flat_map(|part| part.parameters)
    }

    /// Every reference at any depth, with the place of its `#123`.
    #[inline]
    pub fn references(self) -> impl Iterator<Item = (InstanceId, Range<usize>)> {
        let start = if self.0.first() == Some(&b'#') { 1 } else { self.body_start() };
        references_in(self.0, start, 0)
    }

    /// What is wrong with the record's syntax, with offsets in the record.
    pub fn faults(self, encoding: Encoding) -> Vec<Fault> {
        grammar::diagnose(self.0, self.body_start(), encoding)
    }

    /// The places of the strings, apostrophes included.
    pub fn string_spans(self) -> impl Iterator<Item = Range<usize>> {
        let bytes = self.0;
        let mut at = 0;
        std::iter::from_fn(move || {
            loop {
                let found = at + memchr::memchr2(b'\'', b'/', bytes.get(at..)?)?;
                at = step_over(bytes, found);
                if bytes[found] == b'\'' {
                    return Some(found..at);
                }
            }
        })
    }

    /// The body on one line, without spaces or comments, and with strings decoded. Stops soon after
    /// `most` bytes.
    pub fn readable_body(self, encoding: Encoding, most: usize) -> String {
        Parameter { text: self.body(), offset: 0 }.readable(encoding, most)
    }
}

/// The position after the string or comment at `at`, or after its first byte if it is neither.
#[inline]
fn step_over(bytes: &[u8], at: usize) -> usize {
    match bytes[at..] {
        [b'\'', ..] => string_end(bytes, at).unwrap_or(bytes.len()),
        [b'/', b'*', ..] => comment_end(bytes, at).unwrap_or(bytes.len()),
        _ => at + 1,
    }
}

#[inline]
fn references_in(
    bytes: &[u8],
    mut at: usize,
    base: usize,
) -> impl Iterator<Item = (InstanceId, Range<usize>)> {
    std::iter::from_fn(move || {
        loop {
            let found = first_of(bytes, at, [b'#', b'\'', b'/'])?;
            if bytes[found] != b'#' {
                at = step_over(bytes, found);
            } else if let Some((id, end)) = unsigned(bytes, found + 1) {
                at = end;
                return Some((InstanceId(id), base + found..base + end));
            } else {
                at = found + 1;
            }
        }
    })
}

impl<'a> Elements<'a> {
    #[inline]
    fn opening_at(bytes: &'a [u8], base: usize, opening: usize) -> Self {
        if bytes.get(opening) != Some(&b'(') {
            return Self { bytes, base, at: bytes.len(), finished: true };
        }
        let at = skip_trivia(bytes, opening + 1);
        Self { bytes, base, at, finished: matches!(bytes.get(at), None | Some(b')')) }
    }

    /// Where the closing parenthesis stands in the record.
    pub fn closing(mut self) -> usize {
        while self.next().is_some() {}
        self.base + self.at
    }
}

/// The bytes that can end a parameter or hide its end.
const DELIMITERS: [bool; 256] = {
    let mut table = [false; 256];
    let bytes = b",()'/;";
    let mut at = 0;
    while at < bytes.len() {
        table[bytes[at] as usize] = true;
        at += 1;
    }
    table
};

impl<'a> Iterator for Elements<'a> {
    type Item = Parameter<'a>;

    fn next(&mut self) -> Option<Parameter<'a>> {
        self.advance()
    }
}

impl<'a> Elements<'a> {
    #[inline(always)]
    fn advance(&mut self) -> Option<Parameter<'a>> {
        if self.finished {
            return None;
        }
        let bytes = self.bytes;
        let start = skip_trivia(bytes, self.at);
        let mut at = start;
        let mut depth = 0usize;
        let mut last_comments = start..start;
        loop {
            let next = match depth {
                0 => Some(skip_while(bytes, at, |byte| !DELIMITERS[usize::from(byte)])),
                // Most of a file is inside lists, whose commas are of no account here.
                _ => first_of(bytes, at, [b'(', b')', b'\'', b'/', b';']),
            };
            at = next.unwrap_or(bytes.len());
            match bytes.get(at) {
                Some(b',' | b')') if depth == 0 => break,
                None | Some(b';') => break,
                Some(b'(') => depth += 1,
                Some(b')') => depth -= 1,
                Some(b'/') if bytes.get(at + 1) == Some(&b'*') => {
                    last_comments = at..skip_trivia(bytes, step_over(bytes, at));
                    at = last_comments.end;
                    continue;
                }
                Some(_) => {
                    at = step_over(bytes, at);
                    continue;
                }
            }
            at += 1;
        }
        self.finished = bytes.get(at) != Some(&b',');
        self.at = at + usize::from(!self.finished);
        let mut end = if last_comments.end == at { last_comments.start } else { at };
        while end > start && is_space(bytes[end - 1]) {
            end -= 1;
        }
        Some(Parameter { text: &bytes[start..end], offset: self.base + start })
    }
}

impl<'a> Parameter<'a> {
    pub fn span(self) -> Range<usize> {
        self.offset..self.offset + self.text.len()
    }

    #[inline]
    pub fn form(self) -> Form<'a> {
        let text = self.text;
        match *text {
            [b'$'] => Form::Unset,
            [b'*'] => Form::Derived,
            [b'#', b'0'..=b'9', ..] => match unsigned(text, 1) {
                Some((id, end)) if end == text.len() => Form::Reference(InstanceId(id)),
                _ => Form::Malformed,
            },
            [b'#' | b'@', _, ..] => Form::External,
            [b'\'', ..] => Form::String,
            [b'"', ..] => Form::Binary,
            [b'(', ..] => Form::List(Elements::opening_at(text, self.offset, 0)),
            [b'+' | b'-' | b'0'..=b'9', ..] if text[1..].iter().all(u8::is_ascii_digit) => {
                Form::Integer
            }
            [b'+' | b'-' | b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => Form::Real,
            [b'.', _, .., b'.'] => Form::Enumeration(&text[1..text.len() - 1]),
            _ => {
                let end = name_end(text, 0);
                let inside = Elements::opening_at(text, self.offset, skip_trivia(text, end)).next();
                inside.map_or(Form::Malformed, |inside| Form::Typed(&text[..end], inside))
            }
        }
    }

    /// The value inside any type names around it.
    pub fn untyped(mut self) -> Self {
        for _ in 0..super::lexical::MAX_NESTING {
            let Form::Typed(_, inside) = self.form() else { break };
            self = inside;
        }
        self
    }

    /// The elements, if this is a list or a typed list.
    pub fn elements(self) -> Option<Elements<'a>> {
        match self.untyped().form() {
            Form::List(elements) => Some(elements),
            _ => None,
        }
    }

    #[inline]
    pub fn reference(self) -> Option<InstanceId> {
        let (id, end) = id_at(self.text, 0)?;
        (end == self.text.len()).then_some(InstanceId(id))
    }

    /// An integer or a finite real.
    #[inline]
    pub fn number(self) -> Option<f64> {
        str::from_utf8(self.text).ok()?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// The decoded text, if this is a string.
    pub fn string(self, encoding: Encoding) -> Option<Cow<'a, str>> {
        let [b'\'', inside @ .., b'\''] = self.text else { return None };
        Some(match encoding.decode(inside) {
            Cow::Borrowed(inside) => string::decode(inside).0,
            Cow::Owned(inside) => Cow::Owned(string::decode(&inside).0.into_owned()),
        })
    }

    /// Every reference at any depth, with its place in the record.
    pub fn references(self) -> impl Iterator<Item = (InstanceId, Range<usize>)> {
        references_in(self.text, 0, self.offset)
    }

    /// Decodes the parameter. What cannot be read becomes `Value::Malformed`.
    pub fn value(self, encoding: Encoding) -> Value {
        grammar::read_value(self.text, encoding)
    }

    /// The text on one line, without spaces or comments, and with strings decoded. Stops soon after
    /// `most` bytes.
    pub fn readable(self, encoding: Encoding, most: usize) -> String {
        // An escape takes at most 16 bytes for 4 of text, so a giant parameter is never read to its
        // end.
        let bytes = &self.text[..self.text.len().min(most.saturating_mul(16).saturating_add(4096))];
        let mut shown = String::new();
        let mut at = skip_trivia(bytes, 0);
        while at < bytes.len() && shown.len() < most {
            let end = match bytes[at] {
                b'\'' => step_over(bytes, at),
                _ => skip_while(bytes, at + 1, |byte| {
                    !is_space(byte) && !DELIMITERS[usize::from(byte)]
                }),
            };
            let token = Parameter { text: &bytes[at..end], offset: 0 };
            match token.string(encoding) {
                Some(text) => shown.extend(["'", &text.replace('\'', "''"), "'"]),
                None => shown.push_str(&encoding.decode(token.text)),
            }
            at = skip_trivia(bytes, end);
            // Keeps two values apart where the comma between them is missing.
            let separates = |byte: Option<&u8>| byte.is_none_or(|byte| b",();=".contains(byte));
            if at > end && !separates(token.text.last()) && !separates(bytes.get(at)) {
                shown.push(' ');
            }
        }
        shown
    }
}
