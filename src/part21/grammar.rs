//! The grammar of records and values. It decides what is a fault; the scanner only finds the
//! records to ask about.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::{char, digit0, digit1, one_of};
use nom::combinator::{all_consuming, opt, recognize};
use nom::sequence::delimited;
use nom::{IResult, Parser};

use super::encoding::Encoding;
use super::fault::{Cause, Fault};
use super::lexical::{MAX_NESTING, is_name_byte, is_space, skip_trivia, string_end};
use super::string;
use super::value::{InstanceId, Value};

type Bytes<'a> = &'a [u8];
type Token<'a, T> = IResult<Bytes<'a>, T, ()>;
/// An error ends the reading; lesser faults are noted and reading goes on.
type Read<'a, T> = Result<(Bytes<'a>, T), Fault>;

/// The faults of one record, with offsets in it.
pub fn diagnose(record: &[u8], body_start: usize, encoding: Encoding) -> Vec<Fault> {
    let mut parser = RecordParser::new(record, encoding, Keep::FaultsOnly);
    if let Err(fault) = parser.record(record, body_start) {
        parser.faults.push(fault);
    }
    parser.faults
}

/// Reads typed text as exactly one value. Forms that a file would get a warning for are taken as
/// meant.
pub fn parse_value(text: &str) -> Result<Value, Fault> {
    let mut parser = RecordParser::new(text.as_bytes(), Encoding::UTF_8, Keep::Values);
    let value = parser.whole_value(text.as_bytes())?;
    parser.faults.into_iter().find(|fault| fault.cause.is_error()).map_or(Ok(value), Err)
}

pub fn read_value(text: &[u8], encoding: Encoding) -> Value {
    let value = RecordParser::new(text, encoding, Keep::Values).whole_value(text);
    value.unwrap_or_else(|_| Value::Malformed(encoding.decode(text).into_owned()))
}

#[derive(PartialEq)]
enum Keep {
    Values,
    FaultsOnly,
}

struct RecordParser {
    length: usize,
    encoding: Encoding,
    keep: Keep,
    faults: Vec<Fault>,
}

fn trivia(input: Bytes<'_>) -> Bytes<'_> {
    &input[skip_trivia(input, 0)..]
}

fn symbol(wanted: char, input: Bytes<'_>) -> Option<Bytes<'_>> {
    char::<_, ()>(wanted).parse(trivia(input)).ok().map(|(rest, _)| trivia(rest))
}

fn name(input: Bytes<'_>) -> Token<'_, Bytes<'_>> {
    recognize((
        take_while1(|byte: u8| byte.is_ascii_alphabetic() || byte == b'_'),
        take_while(is_name_byte),
    ))
    .parse(input)
}

fn keyword(input: Bytes<'_>) -> Token<'_, Bytes<'_>> {
    recognize((opt(char('!')), name)).parse(input)
}

fn integer(input: Bytes<'_>) -> Token<'_, Bytes<'_>> {
    recognize((opt(one_of("+-")), digit1)).parse(input)
}

fn real(input: Bytes<'_>) -> Token<'_, Bytes<'_>> {
    recognize((integer, char('.'), digit0, opt((char('E'), integer)))).parse(input)
}

/// A real as programming languages print it.
fn loose_real(input: Bytes<'_>) -> Token<'_, Bytes<'_>> {
    let mantissa =
        alt((recognize((digit1, opt((char('.'), digit0)))), recognize((char('.'), digit1))));
    recognize((opt(one_of("+-")), mantissa, opt((one_of("eE"), integer)))).parse(input)
}

fn binary(input: Bytes<'_>) -> Token<'_, Bytes<'_>> {
    let digits = recognize((one_of("0123"), take_while(|byte: u8| byte.is_ascii_hexdigit())));
    delimited(char('"'), digits, char('"')).parse(input)
}

fn whole<'a, T>(
    parser: impl Parser<Bytes<'a>, Output = T, Error = ()>,
    word: Bytes<'a>,
) -> Option<T> {
    all_consuming(parser).parse(word).ok().map(|(_, parsed)| parsed)
}

fn parsed<T: std::str::FromStr>(digits: Bytes<'_>) -> Option<T> {
    str::from_utf8(digits).ok()?.parse().ok()
}

/// Everything up to the next separator: one token if the text is sound.
fn word(input: Bytes<'_>) -> (Bytes<'_>, Bytes<'_>) {
    let ends_word = |byte: u8| is_space(byte) || b",()';/".contains(&byte);
    take_while::<_, _, ()>(|byte| !ends_word(byte)).parse(input).unwrap_or((input, &[]))
}

impl RecordParser {
    fn new(text: &[u8], encoding: Encoding, keep: Keep) -> Self {
        Self { length: text.len(), encoding, keep, faults: Vec::new() }
    }

    fn fault(&self, at: Bytes<'_>, cause: Cause) -> Fault {
        let cause = if at.starts_with(b"/*") { Cause::UnclosedComment } else { cause };
        Fault { offset: self.length - at.len(), cause }
    }

    /// Only the first fault of each cause is kept, however long the record.
    fn note(&mut self, at: Bytes<'_>, cause: Cause) {
        if !self.faults.iter().any(|fault| fault.cause == cause) {
            self.faults.push(self.fault(at, cause));
        }
    }

    fn upper_case(&mut self, at: Bytes<'_>, word: Bytes<'_>, cause: Cause) -> String {
        if word.iter().any(u8::is_ascii_lowercase) {
            self.note(at, cause);
        }
        String::from_utf8_lossy(word).to_ascii_uppercase()
    }

    fn record(&mut self, input: Bytes<'_>, body_start: usize) -> Result<(), Fault> {
        if let Ok((rest, (_, digits))) = (tag::<_, _, ()>("#"), digit1).parse(input) {
            if parsed(digits) == Some(0u64) {
                self.note(input, Cause::ZeroId);
            }
            symbol('=', rest).ok_or_else(|| self.fault(trivia(rest), Cause::MissingEquals))?;
        }
        let body = &input[body_start..];
        let rest = match symbol('(', body) {
            Some(parts) => self.complex(parts)?,
            None => self.part(body)?.0,
        };
        match symbol(';', rest) {
            Some([]) => Ok(()),
            Some(after) => Err(self.fault(after, Cause::TextAfterRecord)),
            None if trivia(rest).is_empty() => Err(self.fault(rest, Cause::MissingSemicolon)),
            None => Err(self.fault(trivia(rest), Cause::TextAfterRecord)),
        }
    }

    fn complex<'a>(&mut self, mut input: Bytes<'a>) -> Result<Bytes<'a>, Fault> {
        let mut previous = String::new();
        loop {
            let (rest, name) = self.part(input)?;
            if name < previous {
                self.note(input, Cause::PartsOutOfOrder);
            }
            (input, previous) = (trivia(rest), name);
            if let Some(rest) = input.strip_prefix(b")") {
                return Ok(rest);
            }
            if matches!(input, [] | [b';', ..]) {
                return Err(self.fault(input, Cause::MissingParenthesis));
            }
        }
    }

    fn part<'a>(&mut self, input: Bytes<'a>) -> Read<'a, String> {
        let (rest, name) =
            keyword(input).map_err(|_| self.fault(input, Cause::Expected("an entity name")))?;
        let name = self.upper_case(input, name, Cause::LowerCaseKeyword);
        let inside = symbol('(', rest)
            .ok_or_else(|| self.fault(trivia(rest), Cause::Expected("( after the name")))?;
        Ok((self.list(inside, 1)?.0, name))
    }

    /// Reads from just inside a list to just after it.
    fn list<'a>(&mut self, mut input: Bytes<'a>, depth: usize) -> Read<'a, Vec<Value>> {
        if depth > MAX_NESTING {
            return Err(self.fault(input, Cause::TooDeep));
        }
        let mut elements = Vec::new();
        if let Some(rest) = input.strip_prefix(b")") {
            return Ok((rest, elements));
        }
        loop {
            let (rest, element) = self.value(input, depth)?;
            // Two are enough to judge a typed value, and a giant list then costs no memory.
            if self.keep == Keep::Values || elements.len() < 2 {
                elements.push(element);
            }
            match trivia(rest) {
                [b',', after @ ..] => input = trivia(after),
                [b')', after @ ..] => return Ok((after, elements)),
                end @ ([] | [b';', ..]) => return Err(self.fault(end, Cause::MissingParenthesis)),
                next if input[0] == b'\''
                    && next.len() == rest.len()
                    && !b"#$(*.".contains(&next[0]) =>
                {
                    return Err(self.fault(input, Cause::UnclosedString));
                }
                next => return Err(self.fault(next, Cause::MissingComma)),
            }
        }
    }

    fn whole_value(&mut self, input: Bytes<'_>) -> Result<Value, Fault> {
        let (rest, value) = self.value(trivia(input), 1)?;
        match trivia(rest) {
            [] => Ok(value),
            rest => Err(self.fault(rest, Cause::Expected("the value to end"))),
        }
    }

    fn value<'a>(&mut self, input: Bytes<'a>, depth: usize) -> Read<'a, Value> {
        match input {
            [] | [b';', ..] => return Err(self.fault(input, Cause::Expected("a value"))),
            [b'\'', ..] => return self.string(input),
            [b'(', inside @ ..] => {
                return self
                    .list(trivia(inside), depth + 1)
                    .map(|(rest, elements)| (rest, Value::List(elements)));
            }
            [b'/', ..] => return Err(self.fault(input, Cause::Expected("a value"))),
            _ => {}
        }
        let (rest, word) = word(input);
        if let Some(inside) = symbol('(', rest).filter(|_| whole(keyword, word).is_some()) {
            return self.typed(input, word, inside, depth);
        }
        let value = self.simple(input, word).unwrap_or_else(|cause| {
            self.note(input, cause);
            Value::Malformed(self.encoding.decode(word).into_owned())
        });
        Ok((rest, value))
    }

    fn typed<'a>(
        &mut self,
        input: Bytes<'a>,
        name: Bytes<'a>,
        inside: Bytes<'a>,
        depth: usize,
    ) -> Read<'a, Value> {
        let name = self.upper_case(input, name, Cause::LowerCaseKeyword);
        let (rest, elements) = self.list(inside, depth + 1)?;
        if let Ok([only]) = <[Value; 1]>::try_from(elements) {
            return Ok((rest, Value::Typed(name, Box::new(only))));
        }
        self.note(input, Cause::TypedValueCount);
        Ok((
            rest,
            Value::Malformed(self.encoding.decode(&input[..input.len() - rest.len()]).into_owned()),
        ))
    }

    fn string<'a>(&mut self, input: Bytes<'a>) -> Read<'a, Value> {
        let end = string_end(input, 0).ok_or_else(|| self.fault(input, Cause::UnclosedString))?;
        // Decoded before unescaping: in Shift-JIS and GBK the second byte of a character can be a
        // backslash.
        let inside = self.encoding.decode(&input[1..end - 1]);
        let (text, fault) = string::decode(&inside);
        if let Some(cause) = fault {
            self.note(input, cause);
        }
        Ok((&input[end..], Value::String(text.into_owned())))
    }

    fn simple(&mut self, at: Bytes<'_>, word: Bytes<'_>) -> Result<Value, Cause> {
        match word {
            [] => Err(Cause::EmptyParameter),
            b"$" => Ok(Value::Unset),
            b"*" => Ok(Value::Derived),
            [b'#', digits @ ..] if whole(digit1, digits).is_some() => {
                parsed(digits).map(|id| Value::Reference(InstanceId(id))).ok_or(Cause::TooLarge)
            }
            [b'#' | b'@', rest @ ..] if whole(alt((digit1, name)), rest).is_some() => {
                Ok(Value::External(self.upper_case(at, word, Cause::LowerCaseKeyword)))
            }
            [b'"', ..] => {
                // Bits cannot be unused where there are none.
                let digits = whole(binary, word)
                    .filter(|digits| digits.len() > 1 || digits == b"0")
                    .ok_or(Cause::BadBinary)?;
                Ok(Value::Binary(self.upper_case(at, digits, Cause::LowerCaseHexadecimal)))
            }
            [b'.', item @ .., b'.'] if whole(name, item).is_some() => {
                Ok(Value::Enumeration(self.upper_case(at, item, Cause::LowerCaseEnumeration)))
            }
            _ => self.number(at, word),
        }
    }

    fn number(&mut self, at: Bytes<'_>, word: Bytes<'_>) -> Result<Value, Cause> {
        if whole(integer, word).is_some() {
            return parsed(word).map(Value::Integer).ok_or(Cause::TooLarge);
        }
        if whole(real, word).is_none() {
            if whole(loose_real, word).is_none() {
                let spelled = [&b"nan"[..], b"inf", b"infinity"]
                    .iter()
                    .any(|name| word.eq_ignore_ascii_case(name));
                let numeric = spelled || matches!(word[0], b'+' | b'-' | b'0'..=b'9');
                return Err(if numeric { Cause::NotANumber } else { Cause::NotAValue });
            }
            self.note(at, Cause::LooseReal);
        }
        parsed(word).filter(|real: &f64| real.is_finite()).map(Value::Real).ok_or(Cause::TooLarge)
    }
}
