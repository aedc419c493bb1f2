//! The draft of 1990. It differs from Part 21 in a few tokens and in the records of its header, so
//! those are replaced, and all else is left to the ordinary reader and its findings.

use std::ops::Range;

use super::{Translation, as_bytes, as_text, time_stamp};
use crate::part21::{
    Dialect, Encoding, Lines, Record, ScanError, comment_end, line_end_of, scan_joined,
    skip_trivia, string_end,
};
use crate::progress::Progress;

const FIRST_KEYWORD: &[u8] = b"STEP";
const LAST_KEYWORD: &[u8] = b"ENDSTEP";
/// The draft's header names no schema, and Part 21 needs a name.
const SCHEMA: &str = "STEP_DRAFT_1990";

pub fn is_draft(bytes: &[u8]) -> bool {
    let start = skip_trivia(bytes, 0);
    bytes[start..].starts_with(FIRST_KEYWORD)
        && bytes.get(skip_trivia(bytes, start + FIRST_KEYWORD.len())) == Some(&b';')
}

pub fn translate(bytes: &[u8], progress: &Progress) -> Result<Translation, ScanError> {
    let respelled = respell(bytes);
    let start = skip_trivia(&respelled, 0);
    let opening = (Dialect::Exchange, start..start + Dialect::Exchange.first_keyword().len());
    let (index, joined) = scan_joined(&respelled, opening, progress)?;
    let text = joined.as_ref().map_or(&respelled, |joined| &joined.text);
    let lines = Lines::new(&respelled);
    let line_of = |offset| {
        let offset = joined.as_ref().map_or(offset, |joined| joined.offset_in_file(offset));
        lines.line_of(&respelled, offset)
    };
    let copy = |translation: &mut Translation, span: Range<usize>| {
        let mut at = span.start;
        for line in text[span].split_inclusive(|byte| b"\r\n".contains(byte)) {
            translation.add(line, line_of(at));
            at += line.len();
        }
    };

    let mut header = Header::default();
    let mut spans = Vec::new();
    for row in 0..index.header_rows {
        if header.take(Record(&text[index.span(row)])) {
            spans.push(index.span(row));
        }
    }
    // The new header stands where the first of the draft's records did. The others leave no gap.
    let mut translation = Translation::default();
    let mut copied = 0;
    for span in spans {
        if copied == 0 {
            copy(&mut translation, 0..span.start);
            let records = header.records().join(line_end_of(text));
            translation.add(&as_bytes(&records), line_of(span.start));
        } else {
            let between = text[copied..span.start].trim_ascii_end();
            copy(&mut translation, copied..copied + between.len());
        }
        copied = span.end;
    }
    copy(&mut translation, copied..text.len());
    Ok(translation)
}

/// The text with Part 21's keywords, `#` for `@` and `$` for nothing, line for line.
fn respell(bytes: &[u8]) -> Vec<u8> {
    let start = skip_trivia(bytes, 0);
    let mut text = [&bytes[..start], Dialect::Exchange.first_keyword().as_bytes()].concat();
    let mut at = start + FIRST_KEYWORD.len();
    // The last byte that is neither space nor in a comment.
    let mut previous = b' ';
    while let Some(&byte) = bytes.get(at) {
        let rest = &bytes[at..];
        let mut end = at + 1;
        match byte {
            b'/' if rest.starts_with(b"/*") => {
                end = comment_end(bytes, at).unwrap_or(bytes.len());
                text.extend(&bytes[at..end]);
                at = end;
                continue;
            }
            b'\'' => {
                end = trusted_string_end(bytes, at).unwrap_or(end);
                text.extend(&bytes[at..end]);
            }
            b'@' => text.push(b'#'),
            b',' if matches!(previous, b'(' | b',') => text.extend(b"$,"),
            b')' if previous == b',' => text.extend(b"$)"),
            _ if previous == b';' && rest.starts_with(LAST_KEYWORD) => {
                end = at + LAST_KEYWORD.len();
                text.extend(Dialect::Exchange.last_keyword().as_bytes());
            }
            _ => text.push(byte),
        }
        if !byte.is_ascii_whitespace() {
            previous = byte;
        }
        at = end;
    }
    text
}

/// None where an apostrophe is missing, so that the records after it are still translated.
fn trusted_string_end(bytes: &[u8], opening: usize) -> Option<usize> {
    let end = string_end(bytes, opening)?;
    matches!(bytes.get(skip_trivia(bytes, end)), Some(b',' | b')')).then_some(end)
}

#[derive(Default)]
struct Header {
    /// Part 21 has no place for the draft's level and version but the description.
    description: Vec<String>,
    file_name: Option<String>,
}

impl Header {
    /// Whether the record is one of the draft's, and sound. Any other is kept as it is.
    fn take(&mut self, record: Record<'_>) -> bool {
        let Some(part) = record.parts().next() else { return false };
        if !record.faults(Encoding::UTF_8).is_empty() {
            return false;
        }
        let written: Vec<String> = part.parameters.map(|it| as_text(it.text)).collect();
        let inside = |string: &String| string.strip_prefix('\'').map(str::to_owned);
        match (part.name, &written[..]) {
            (b"FILE_DESCRIPTION", [text]) => self.description.push(text.clone()),
            (b"IMP_LEVEL", [level]) if let Some(level) = inside(level) => {
                self.description.push(format!("'implementation level: {level}"));
            }
            (b"FILE_IDENTIFICATION", [name, date, authors, firms, version, processor, system])
                if self.file_name.is_none() =>
            {
                self.description.extend(inside(version).map(|it| format!("'STEP version: {it}")));
                let date = match date.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
                    Some(text) => format!("'{}'", time_stamp(text)),
                    None => date.clone(),
                };
                self.file_name = Some(format!(
                    "FILE_NAME({name},{date},{authors},{firms},{processor},{system},'');"
                ));
            }
            _ => return false,
        }
        true
    }

    fn records(&self) -> Vec<String> {
        let description =
            if self.description.is_empty() { "''".to_owned() } else { self.description.join(",") };
        let mut records = vec![format!("FILE_DESCRIPTION(({description}),'2;1');")];
        records.extend(self.file_name.clone());
        records.push(format!("FILE_SCHEMA(('{SCHEMA}'));"));
        records
    }
}
