//! Accepts a record only if it has no fault at all, and finds its end. Allocates nothing.

use crate::part21::lexical::{MAX_NESTING, is_space, skip_while, standard_string_end, unsigned};
use crate::part21::string;

use super::recovery::Text;

/// Whole numbers up to this many digits fit in 64 bits; the grammar judges longer ones.
const SAFE_DIGITS: usize = 18;

pub struct Accepted {
    pub id: u64,
    pub end: usize,
    pub non_ascii: bool,
}

/// Reads the record whose `#` is at `start`, and leaves its entity names in `key`: `A`, or `(A(B`
/// for a complex one.
pub fn record(text: &Text<'_>, start: usize, key: &mut Vec<u8>) -> Option<Accepted> {
    let (id, at) = unsigned(text.bytes, start + 1).filter(|&(id, _)| id != 0)?;
    let mut validator = Validator { text, bytes: text.bytes, at, non_ascii: false };
    validator.expect(b'=')?;
    key.clear();
    if validator.expect(b'(').is_some() {
        let mut previous: &[u8] = &[];
        while previous.is_empty() || validator.expect(b')').is_none() {
            previous = validator.part().filter(|&name| name >= previous)?;
            key.push(b'(');
            key.extend_from_slice(previous);
        }
    } else {
        key.extend_from_slice(validator.part()?);
    }
    validator.expect(b';')?;
    Some(Accepted { id, end: validator.at, non_ascii: validator.non_ascii })
}

struct Validator<'t, 'a> {
    text: &'t Text<'a>,
    bytes: &'a [u8],
    at: usize,
    non_ascii: bool,
}

impl<'a> Validator<'_, 'a> {
    #[inline(always)]
    fn here(&self) -> u8 {
        self.bytes.get(self.at).copied().unwrap_or(0)
    }

    /// The first byte of the next token.
    #[inline(always)]
    fn peek(&mut self) -> u8 {
        while is_space(self.here()) {
            self.at += 1;
        }
        if self.here() == b'/' {
            self.at = self.text.skip_trivia(self.at);
        }
        self.here()
    }

    #[inline(always)]
    fn expect(&mut self, byte: u8) -> Option<()> {
        if self.peek() != byte {
            return None;
        }
        self.at += 1;
        Some(())
    }

    #[inline(always)]
    fn eat(&mut self, wanted: impl Fn(u8) -> bool) -> bool {
        let found = wanted(self.here());
        self.at += usize::from(found);
        found
    }

    #[inline(always)]
    fn digits(&mut self) -> usize {
        let start = self.at;
        self.at = skip_while(self.bytes, start, |byte| byte.is_ascii_digit());
        self.at - start
    }

    #[inline(always)]
    fn name(&mut self) -> Option<()> {
        if !self.eat(|byte| byte.is_ascii_uppercase() || byte == b'_') {
            return None;
        }
        let is_in_name = |byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_');
        self.at = skip_while(self.bytes, self.at, is_in_name);
        Some(())
    }

    /// A name and its parameters; returns the name.
    #[inline]
    fn part(&mut self) -> Option<&'a [u8]> {
        self.peek();
        let start = self.at;
        self.eat(|byte| byte == b'!');
        self.name()?;
        let name = &self.bytes[start..self.at];
        self.expect(b'(')?;
        self.parameters().map(|()| name)
    }

    fn parameters(&mut self) -> Option<()> {
        // A bit per open parenthesis, innermost lowest: set for a typed value, which takes no
        // comma.
        let mut typed = 0u64;
        let mut depth = 1;
        let mut may_close = true;
        loop {
            match self.peek() {
                b')' if may_close => {}
                first @ (b'(' | b'A'..=b'Z' | b'_') => {
                    may_close = first == b'(';
                    if !may_close {
                        self.name()?;
                    }
                    self.expect(b'(').filter(|()| depth < MAX_NESTING)?;
                    (typed, depth) = (typed << 1 | u64::from(!may_close), depth + 1);
                    continue;
                }
                first => self.simple_value(first)?,
            }
            while self.expect(b')').is_some() {
                (typed, depth) = (typed >> 1, depth - 1);
                if depth == 0 {
                    return Some(());
                }
            }
            self.expect(b',').filter(|()| typed & 1 == 0)?;
            may_close = false;
        }
    }

    #[inline(always)]
    fn simple_value(&mut self, first: u8) -> Option<()> {
        let is_sign = |byte| matches!(byte, b'+' | b'-');
        let sound = match first {
            b'\'' => return self.string(),
            b'$' | b'*' => self.eat(|_| true),
            b'#' => self.eat(|_| true) && (1..=SAFE_DIGITS).contains(&self.digits()),
            b'.' => self.eat(|_| true) && self.name().is_some() && self.eat(|byte| byte == b'.'),
            b'"' => {
                self.at += 1;
                let started = self.eat(|byte| byte == b'0')
                    || self.eat(|byte| matches!(byte, b'1'..=b'3')) && self.here() != b'"';
                self.at = skip_while(
                    self.bytes,
                    self.at,
                    |byte| matches!(byte, b'0'..=b'9' | b'A'..=b'F'),
                );
                started && self.eat(|byte| byte == b'"')
            }
            _ => {
                self.eat(is_sign);
                (1..=SAFE_DIGITS).contains(&self.digits()) && self.fraction()
            }
        };
        sound.then_some(())
    }

    #[inline(always)]
    fn fraction(&mut self) -> bool {
        if !self.eat(|byte| byte == b'.') {
            return true;
        }
        self.digits();
        if !self.eat(|byte| byte == b'E') {
            return true;
        }
        let negative = self.here() == b'-';
        self.eat(|byte| matches!(byte, b'+' | b'-'));
        let Some((exponent, end)) = unsigned(self.bytes, self.at) else { return false };
        self.at = end;
        negative || exponent < (f64::MAX_10_EXP as usize - SAFE_DIGITS) as u64
    }

    #[inline]
    fn string(&mut self) -> Option<()> {
        let opening = self.at;
        self.at += 1;
        loop {
            self.at = skip_while(
                self.bytes,
                self.at,
                |byte| matches!(byte, b' '..=b'&' | b'('..=b'[' | b']'..=b'~'),
            );
            match self.bytes[self.at..] {
                [b'\'', b'\'', ..] => self.at += 2,
                [b'\'', ..] => return self.expect(b'\''),
                ref rest => match common_escape_length(rest) {
                    Some(length) => self.at += length,
                    None => break,
                },
            }
        }
        self.at = standard_string_end(self.bytes, opening)?;
        let inside = &self.bytes[opening + 1..self.at - 1];
        if inside.is_ascii() {
            return string::decode(str::from_utf8(inside).ok()?).1.is_none().then_some(());
        }
        self.non_ascii = true;
        // What a backslash means next to raw bytes depends on the encoding, which is not known yet.
        inside.iter().all(|&byte| byte != b'\\' && !byte.is_ascii_control()).then_some(())
    }
}

/// The length of the escape that `text` starts with, if it is one of the usual few that cannot be
/// wrong.
fn common_escape_length(text: &[u8]) -> Option<usize> {
    let is_hexadecimal =
        |digits: &[u8]| digits.iter().all(|digit| matches!(digit, b'0'..=b'9' | b'A'..=b'F'));
    match text {
        [b'\\', b'\\', ..] => Some(2),
        [b'\\', b'S', b'\\', b'('..=b'~', ..] => Some(4),
        [b'\\', b'X', b'\\', high, low, ..] => is_hexadecimal(&[*high, *low]).then_some(5),
        [b'\\', b'X', b'2', b'\\', rest @ ..] => {
            // Surrogates start with D, and must come in pairs.
            let count = rest
                .as_chunks::<4>()
                .0
                .iter()
                .take_while(|unit| unit[0] != b'D' && is_hexadecimal(*unit))
                .count();
            (count > 0 && rest[4 * count..].starts_with(b"\\X0\\")).then_some(4 * count + 8)
        }
        _ => None,
    }
}
