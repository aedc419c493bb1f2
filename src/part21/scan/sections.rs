//! The statements that frame records: the first and last keywords, the header, and the section
//! keywords.

use std::ops::Range;

use memchr::memmem;

use crate::order::Reorder;
use crate::part21::encoding::Encoding;
use crate::part21::fault::{Cause, Fault};
use crate::part21::lexical::{
    after_word, comment_end, is_line_end, is_space, name_end, skip_trivia, skip_while,
};
use crate::part21::record::Record;
use crate::part21::value::{InstanceId, Value};

use super::index::{Dialect, Outline};
use super::links::{self, LinkKind};
use super::recovery::Text;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
/// How much stray text may come before the first keyword.
const MOST_LEADING_TEXT: usize = 1 << 16;

/// The dialect of a file and the place of its first keyword; None if it is not Part 21.
pub fn find_opening(bytes: &[u8]) -> Option<(Dialect, Range<usize>)> {
    const DIALECTS: [Dialect; 2] = [Dialect::Exchange, Dialect::WorkingSession];
    let after_mark = if bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let start = skip_trivia(bytes, after_mark);
    for dialect in DIALECTS {
        if let Some(end) = after_wrapped_word(bytes, start, dialect.first_keyword()) {
            return Some((dialect, start..end));
        }
    }
    let after_stray_text = start..bytes.len().min(start + MOST_LEADING_TEXT);
    // A stray `/*` is closed by the first real comment, which may come after the keyword.
    let in_what_seemed_a_comment = 0..start.min(MOST_LEADING_TEXT);
    let past_semicolons =
        |at| skip_trivia(bytes, skip_while(bytes, at, |byte| is_space(byte) || byte == b';'));
    for at in after_stray_text.chain(in_what_seemed_a_comment) {
        for dialect in DIALECTS {
            // Prose and markup mention the keyword too, so here it needs a header after it.
            if let Some(end) = after_word(bytes, at, dialect.first_keyword())
                && after_word(bytes, past_semicolons(past_semicolons(end)), "HEADER").is_some()
            {
                return Some((dialect, at..end));
            }
        }
    }
    None
}

/// `after_word` for a word that may have line breaks in it.
fn after_wrapped_word(bytes: &[u8], mut at: usize, word: &str) -> Option<usize> {
    for letter in word.bytes() {
        at = skip_while(bytes, at, is_line_end);
        if !bytes.get(at)?.eq_ignore_ascii_case(&letter) {
            return None;
        }
        at += 1;
    }
    after_word(bytes, at, "")
}

/// A statement that is not a record.
#[derive(Debug)]
pub enum Mark {
    Data,
    EndSection,
    /// A whole ANCHOR or REFERENCE section, with where its entries start.
    Links(LinkKind, usize),
    /// A whole SIGNATURE section.
    Signature,
    /// The last keyword, and all the rest of the file.
    End,
    /// `#1=&SCOPE`
    ScopeStart(InstanceId),
    /// The record of a scope's owner, with its row in the chunk.
    ScopeEnd(usize),
    Stray,
}

/// The position after `word` and its semicolon. A slip in either is noted.
fn keyword(text: &Text<'_>, at: usize, word: &str, faults: &mut Vec<Fault>) -> Option<usize> {
    let end = after_word(text.bytes, at, word)?;
    if text.bytes[at..end] != *word.as_bytes() {
        faults.push(Fault { offset: at, cause: Cause::LowerCaseKeyword });
    }
    let next = text.skip_trivia(end);
    match text.bytes.get(next) {
        Some(b';') => Some(next + 1),
        Some(b'(') if word == "DATA" => Some(text.statement_end(at)),
        Some(b'(') if matches!(word, "ANCHOR" | "REFERENCE") => {
            faults.push(Fault { offset: next, cause: Cause::Expected("; after the keyword") });
            Some(text.statement_end(at))
        }
        _ => {
            faults.push(Fault {
                offset: end,
                cause: Cause::Missing("the semicolon after the keyword"),
            });
            Some(end)
        }
    }
}

/// Reads from the start of the file through the header. Returns the header's records and the
/// position after it.
pub fn header(
    text: &Text<'_>,
    opening: Range<usize>,
    outline: &mut Outline,
) -> (Vec<Range<usize>>, usize) {
    let bytes = text.bytes;
    let faults = &mut outline.faults;
    let mut start = 0;
    if bytes.starts_with(BYTE_ORDER_MARK) {
        faults.push(Fault { offset: 0, cause: Cause::ByteOrderMark });
        start = BYTE_ORDER_MARK.len();
    }
    if text.skip_trivia(start) < opening.start {
        faults.push(Fault { offset: text.skip_trivia(start), cause: Cause::LeadingText });
    }
    let mut at =
        keyword(text, opening.start, text.dialect.first_keyword(), faults).unwrap_or(opening.end);
    outline.first_keyword = opening;
    let after_heading = keyword(text, text.skip_trivia(at), "HEADER", faults);
    let has_header = after_heading.is_some();
    at = after_heading.unwrap_or(at);
    if !has_header {
        faults.push(Fault { offset: text.skip_trivia(at), cause: Cause::Missing("HEADER;") });
    }
    let mut records = Vec::new();
    loop {
        outline.header_end = at;
        let start = text.skip_trivia(at);
        if let Some(end) = keyword(text, start, "ENDSEC", faults) {
            return (records, end);
        }
        let next_words = ["DATA", "ANCHOR", "REFERENCE", text.dialect.last_keyword()];
        if start == bytes.len() {
            return (records, at);
        } else if bytes[start..][usize::from(text.is_state_letter(start))..].starts_with(b"#")
            || next_words.iter().any(|word| after_word(bytes, start, word).is_some())
        {
            if has_header {
                faults.push(Fault { offset: start, cause: Cause::Missing("the header's ENDSEC;") });
            }
            return (records, at);
        }
        at = text.statement_end(start);
        if name_end(bytes, start) > start {
            records.push(start..at);
        } else {
            faults.push(Fault { offset: start, cause: Cause::NotARecord });
        }
    }
}

/// Reads the statement at `at`, which is not a record. Returns what it is and the position after
/// it.
pub fn statement(text: &Text<'_>, at: usize, faults: &mut Vec<Fault>) -> (Mark, usize) {
    let mut after = |word| keyword(text, at, word, faults);
    if let Some(end) = after("ENDSEC") {
        (Mark::EndSection, end)
    } else if let Some(end) = after("DATA") {
        (Mark::Data, end)
    } else if let Some(end) = after("ANCHOR") {
        (Mark::Links(LinkKind::Anchor, end), links::section_end(text, end))
    } else if let Some(end) = after("REFERENCE") {
        (Mark::Links(LinkKind::Reference, end), links::section_end(text, end))
    } else if let Some(end) = signature_end(text, at) {
        (Mark::Signature, end)
    } else if after(text.dialect.last_keyword()).is_some() {
        (Mark::End, text.bytes.len())
    } else {
        (Mark::Stray, text.statement_end(at))
    }
}

fn signature_end(text: &Text<'_>, at: usize) -> Option<usize> {
    let content = after_word(text.bytes, at, "SIGNATURE")?;
    let rest = &text.bytes[content..];
    // Base 64 can spell ENDSEC, but has no semicolon.
    let ends = memmem::find_iter(rest, b"ENDSEC")
        .map(|found| skip_while(rest, found + "ENDSEC".len(), is_space));
    Some(
        ends.into_iter()
            .find(|&end| rest.get(end) == Some(&b';'))
            .map_or(text.bytes.len(), |end| content + end + 1),
    )
}

/// The schema that a heading such as `DATA('name',('SCHEMA'));` names, in upper case.
fn schema_of_heading(heading: Record<'_>) -> Result<Option<Box<str>>, Cause> {
    if heading.0.get(skip_trivia(heading.0, "DATA".len())) != Some(&b'(') {
        return Ok(None);
    }
    let malformed = Cause::Expected("a heading like DATA('name',('SCHEMA'));");
    if heading.faults(Encoding::UTF_8).iter().any(|fault| fault.cause.breaks_structure()) {
        return Err(malformed);
    }
    let values: Vec<Value> = heading.parameters().map(|it| it.value(Encoding::UTF_8)).collect();
    let [Value::String(_), Value::List(schemas)] = &values[..] else { return Err(malformed) };
    let [Value::String(schema)] = &schemas[..] else { return Err(malformed) };
    // An object identifier may follow the name.
    let name = schema.split('{').next().unwrap_or_default();
    Ok(Some(name.trim().to_ascii_uppercase().into()))
}

/// Checks that marks and records come in a legal order, and fills in the outline.
#[derive(Default)]
pub struct Framing {
    in_data: bool,
    /// Where the next statement starts, if the last one was stray text.
    after_stray: Option<usize>,
    /// Open scopes, outermost first.
    pub scopes: Vec<(InstanceId, Range<usize>)>,
}

impl Framing {
    /// Records, or other content of a data section, stand in `span`.
    pub fn content(&mut self, span: Range<usize>, outline: &mut Outline) {
        if !std::mem::replace(&mut self.in_data, true) {
            outline.faults.push(Fault { offset: span.start, cause: Cause::MissingData });
        }
        outline.data_end = Some(span.end);
    }

    pub fn mark(
        &mut self,
        text: &Text<'_>,
        mark: &Mark,
        span: Range<usize>,
        outline: &mut Outline,
    ) {
        let mut fault = |cause| outline.faults.push(Fault { offset: span.start, cause });
        if matches!(mark, Mark::Data | Mark::Links(..) | Mark::Signature | Mark::End)
            && self.in_data
        {
            fault(Cause::MissingEndOfSection);
            self.in_data = false;
        }
        match *mark {
            Mark::Data => {
                self.in_data = true;
                let schema = schema_of_heading(Record(&text.bytes[span.clone()]));
                if let Err(cause) = schema {
                    fault(cause);
                }
                outline.data_schemas.push(schema.unwrap_or_default());
                outline.data_starts.push(span.end);
                outline.data_end = Some(span.end);
            }
            Mark::EndSection if self.in_data => self.in_data = false,
            Mark::EndSection => fault(Cause::Misplaced("ENDSEC;")),
            Mark::Links(kind, entries) => {
                if !outline.data_starts.is_empty() {
                    fault(Cause::Misplaced("an ANCHOR or REFERENCE section after the data"));
                }
                links::read_section(text, kind, entries..span.end, outline);
            }
            Mark::Signature => outline.signed = true,
            Mark::End => Self::ending(text, span.start, outline),
            Mark::ScopeStart(id) => {
                self.content(span.clone(), outline);
                self.scopes.push((id, span));
            }
            Mark::ScopeEnd(_) => {}
            Mark::Stray => {
                let is_comment = text.bytes[span.start..].starts_with(b"/*")
                    && comment_end(&text.bytes[span.clone()], 0).is_none();
                if self.after_stray.replace(text.skip_trivia(span.end)) != Some(span.start) {
                    fault(if is_comment { Cause::UnclosedComment } else { Cause::NotARecord });
                }
            }
        }
    }

    fn ending(text: &Text<'_>, start: usize, outline: &mut Outline) {
        let word = text.dialect.last_keyword();
        outline.last_keyword = Some(start..start + word.len());
        let mut at = text.skip_trivia(keyword(text, start, word, &mut Vec::new()).unwrap_or(start));
        while let Some(end) = signature_end(text, at) {
            outline.signed = true;
            at = text.skip_trivia(end);
        }
        if at < text.bytes.len() {
            outline.faults.push(Fault { offset: at, cause: Cause::TrailingText });
        }
    }

    pub fn finish(self, text: &Text<'_>, outline: &mut Outline) {
        if outline.last_keyword.is_none() {
            outline
                .faults
                .push(Fault { offset: text.bytes.trim_ascii_end().len(), cause: Cause::Truncated });
        }
        let unclosed = self
            .scopes
            .iter()
            .map(|(_, span)| Fault { offset: span.start, cause: Cause::Missing("ENDSCOPE") });
        outline.faults.extend(unclosed);
        outline.faults.order_by_key(|fault| fault.offset);
        outline.external_ids.sort_unstable();
        outline.external_values.sort_unstable();
        outline.anchored_ids.sort_unstable();
    }
}
