//! The ANCHOR and REFERENCE sections of edition 3, which tie a file to others.

use std::ops::Range;

use crate::part21::fault::{Cause, Fault};
use crate::part21::lexical::{after_word, name_end, skip_while, string_end, unsigned};
use crate::part21::value::InstanceId;

use super::index::Outline;
use super::recovery::Text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkKind {
    Anchor,
    Reference,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    /// `<…>`
    Address,
    Id(InstanceId),
    /// `@12`
    ValueName(u64),
    Equals,
    Semicolon,
    Other,
}

/// The position after a section whose entries start at `at`: after its `ENDSEC;`, or else before
/// the next section.
pub fn section_end(text: &Text<'_>, at: usize) -> usize {
    let end = tokens(text, at).last().map_or(at, |(_, place)| place.end);
    let Some(keyword_end) = after_word(text.bytes, text.skip_trivia(end), "ENDSEC") else {
        return text.skip_trivia(end);
    };
    let next = text.skip_trivia(keyword_end);
    if text.bytes.get(next) == Some(&b';') { next + 1 } else { keyword_end }
}

/// Notes the ids and the faults of the section whose entries are in `span`.
pub fn read_section(text: &Text<'_>, kind: LinkKind, span: Range<usize>, outline: &mut Outline) {
    let tokens: Vec<_> = tokens(text, span.start).collect();
    for (token, place) in &tokens {
        if let (LinkKind::Reference, Token::ValueName(number)) = (kind, *token) {
            outline.external_values.push(number);
        }
        let Token::Id(id) = *token else { continue };
        outline.section_references.push((id, place.clone()));
        if text.is_record_start(place.start) {
            outline.external_ids.push(id);
        } else {
            outline.anchored_ids.push(id);
        }
    }
    for entry in tokens.split_inclusive(|(token, _)| *token == Token::Semicolon) {
        let shape: Vec<Token> = entry.iter().map(|(token, _)| *token).collect();
        if let Some(cause) = fault_of_entry(kind, &shape) {
            outline.faults.push(Fault { offset: entry[0].1.start, cause });
        }
    }
    let end = text.skip_trivia(tokens.last().map_or(span.start, |(_, place)| place.end));
    if after_word(text.bytes, end, "ENDSEC").is_none() {
        outline.faults.push(Fault { offset: end, cause: Cause::MissingEndOfSection });
    } else if text.bytes[span.end - 1] != b';' {
        let cause = Cause::Missing("the semicolon after the keyword");
        outline.faults.push(Fault { offset: span.end, cause });
    }
}

fn fault_of_entry(kind: LinkKind, shape: &[Token]) -> Option<Cause> {
    use Token::{Address, Equals, Id, Semicolon, ValueName};
    match (kind, shape) {
        (LinkKind::Anchor, [Address, Equals, item @ .., Semicolon])
            if !item.is_empty() && !item.contains(&Equals) =>
        {
            None
        }
        (LinkKind::Anchor, _) => Some(Cause::Expected("an anchor, as in <name>=#12;")),
        (LinkKind::Reference, [Id(_) | ValueName(_), Equals, Address, Semicolon]) => None,
        (LinkKind::Reference, _) => Some(Cause::Expected("a reference, as in #12=<file#name>;")),
    }
}

/// From `at` up to the keyword that ends the section or starts another.
fn tokens<'t>(
    text: &'t Text<'_>,
    mut at: usize,
) -> impl Iterator<Item = (Token, Range<usize>)> + 't {
    let bytes = text.bytes;
    std::iter::from_fn(move || {
        let start = text.skip_trivia(at);
        let keywords = ["ENDSEC", "DATA", "REFERENCE", text.dialect.last_keyword()];
        if keywords.iter().any(|keyword| after_word(bytes, start, keyword).is_some()) {
            return None;
        }
        let (token, end) = match (bytes.get(start)?, unsigned(bytes, start + 1)) {
            (b'<', _) => match skip_while(bytes, start + 1, |byte| !b"<>".contains(&byte)) {
                end if bytes.get(end) == Some(&b'>') => (Token::Address, end + 1),
                _ => (Token::Other, start + 1),
            },
            (b'#', Some((id, end))) => (Token::Id(InstanceId(id)), end),
            (b'@', Some((number, end))) => (Token::ValueName(number), end),
            (b'=', _) => (Token::Equals, start + 1),
            (b';', _) => (Token::Semicolon, start + 1),
            (b'\'', _) => (Token::Other, string_end(bytes, start).unwrap_or(start + 1)),
            // An enumeration item may be spelled like a keyword.
            (b'.', _) => (Token::Other, name_end(bytes, start + 1)),
            _ => (Token::Other, name_end(bytes, start).max(start + 1)),
        };
        at = end;
        Some((token, start..end))
    })
}
