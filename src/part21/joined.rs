//! Text whose lines were wrapped inside tokens, put together again.
//!
//! Line breaks mean nothing in Part 21, so a writer may wrap at a fixed column, in the middle of a
//! number or a name. The print directives `\N\` and `\F\` between tokens mean nothing either.
//! Few files do this, and all that reads tokens is simpler and faster for not expecting it. So such
//! a file is read from a copy without them, and they are put back when it is written.

use std::ops::Range;

use super::lexical::{after_word, comment_end, is_line_end, is_name_byte, skip_while, string_end};
use super::rewrite::spliced;
use super::scan::{Dialect, Index, ScanError, find_opening, scan};
use crate::order::Reorder;
use crate::progress::Progress;

/// Keywords that a line break ends, since a semicolon is not needed after them, or is forgotten.
const WHOLE_KEYWORDS: &str = "ENDSEC ENDSCOPE HEADER DATA ANCHOR REFERENCE SIGNATURE \
    ISO-10303-21 STEP_WORKING_SESSION END-ISO-10303-21 END-STEP_WORKING_SESSION";
/// Keywords that never go on a token from the line before, which was cut off or is a signature.
const CLOSING_KEYWORDS: [&str; 3] = ["ENDSEC", "END-ISO-10303-21", "END-STEP_WORKING_SESSION"];

pub struct Joined {
    pub text: Vec<u8>,
    /// What was taken out, ascending: where in `text`, and its place in the file.
    cuts: Vec<(usize, Range<usize>)>,
}

/// Indexes a file. If a joined text comes with the index, the index is of that text.
pub fn scan_joined(
    file: &[u8],
    opening: (Dialect, Range<usize>),
    progress: &Progress,
) -> Result<(Index, Option<Joined>), ScanError> {
    let index = scan(file, opening, progress)?;
    let mut cuts = Vec::new();
    for stretch in unsound_stretches(&index, file.len()) {
        find_cuts(&file[..stretch.end], stretch.start, &mut cuts);
    }
    if cuts.is_empty() {
        return Ok((index, None));
    }
    let joined = Joined::new(file, cuts);
    match find_opening(&joined.text) {
        Some(opening) => Ok((scan(&joined.text, opening, progress)?, Some(joined))),
        None => Ok((index, None)),
    }
}

impl Joined {
    fn new(file: &[u8], cuts: Vec<Range<usize>>) -> Self {
        let text = spliced(file, cuts.iter().map(|cut| (cut.clone(), "")));
        let mut removed = 0;
        let mut placed = Vec::with_capacity(cuts.len());
        for cut in cuts {
            placed.push((cut.start - removed, cut.clone()));
            removed += cut.len();
        }
        Self { text, cuts: placed }
    }

    /// Where a range of the text is in the file, without what was taken out at either end of it.
    pub fn range_in_file(&self, range: Range<usize>) -> Range<usize> {
        let start = self.offset_in_file(range.start);
        let end = if range.is_empty() { start } else { self.offset_in_file(range.end - 1) + 1 };
        start..end
    }

    pub fn offset_in_file(&self, offset: usize) -> usize {
        match self.cuts[..self.cuts.partition_point(|cut| cut.0 <= offset)].last() {
            Some((at, cut)) => cut.end + (offset - at),
            None => offset,
        }
    }
}

/// The text around each doubtful record and each fault, from one sound record to the next. A
/// wrapped token is in one of these, so a sound file has only its header searched.
fn unsound_stretches(index: &Index, length: usize) -> Vec<Range<usize>> {
    let outline = &index.outline;
    let doubtful = &index.columns.doubtful;
    let first = outline.first_keyword.start;
    let last = outline.last_keyword.as_ref().map_or(length, |keyword| keyword.start);
    let after = |rows: usize| rows.checked_sub(1).map_or(first, |row| index.span(row).end);
    let before = |row: usize| if row < index.rows() { index.span(row).start } else { last };

    let mut stretches = Vec::new();
    stretches.extend(doubtful.iter().map(|&row| after(row as usize)..before(row as usize + 1)));
    let link_places = outline.section_references.iter().map(|(_, place)| place.start);
    for offset in outline.faults.iter().map(|fault| fault.offset).chain(link_places) {
        let next = Index::partition_point(0..index.rows(), |row| index.span(row).start < offset);
        stretches.push(after(next)..before(next));
    }
    stretches.order_by_key(|stretch| stretch.start);
    stretches.dedup_by(|next, earlier| {
        let overlaps = next.start <= earlier.end;
        if overlaps {
            earlier.end = earlier.end.max(next.end);
        }
        overlaps
    });
    stretches
}

/// Adds what is to be taken out of `bytes` from `at` on, where no string or comment is open.
fn find_cuts(bytes: &[u8], mut at: usize, cuts: &mut Vec<Range<usize>>) {
    // Once a comment is not closed, no later one is.
    let mut comments_close = true;
    while let Some(&byte) = bytes.get(at) {
        let next = skip_while(bytes, at + 1, is_line_end);
        at = match (byte, bytes.get(next)) {
            (b'\'', _) => {
                let end = string_end(bytes, at).unwrap_or(at + 1);
                cut_inside_characters(&bytes[..end], at, cuts);
                end
            }
            (b'/', Some(b'*')) if comments_close => {
                // `comment_end` looks from two bytes after the place that it is given.
                let end = comment_end(bytes, next - 1);
                comments_close = end.is_some();
                if end.is_some() && next > at + 1 {
                    cuts.push(at + 1..next);
                }
                end.unwrap_or(next)
            }
            (b'\\', Some(b'N' | b'F')) => {
                let last = skip_while(bytes, next + 1, is_line_end);
                if bytes.get(last) == Some(&b'\\') {
                    cuts.push(at..last + 1);
                    last + 1
                } else {
                    next
                }
            }
            _ => {
                if next > at + 1 && is_one_token(&bytes[..=at], &bytes[next..]) {
                    cuts.push(at + 1..next);
                }
                next
            }
        };
    }
}

/// Strings are read across line breaks, but only after their bytes are decoded.
fn cut_inside_characters(bytes: &[u8], opening: usize, cuts: &mut Vec<Range<usize>>) {
    for found in memchr::memchr2_iter(b'\r', b'\n', &bytes[opening..]) {
        let at = opening + found;
        if !bytes[at - 1].is_ascii() {
            cuts.push(at..skip_while(bytes, at, is_line_end));
        }
    }
}

/// Whether the text after a line break goes on with the token before it.
fn is_one_token(before: &[u8], after: &[u8]) -> bool {
    let is_inner = |byte: u8| is_name_byte(byte) || b".+-\"".contains(&byte);
    let (Some(&last), Some(&first)) = (before.last(), after.first()) else { return false };
    let is_state_letter = matches!(after, [b'C' | b'I' | b'N' | b'D', b'#', ..]);
    (is_inner(last) || b"#@!&".contains(&last))
        && is_inner(first)
        && !is_state_letter
        && !CLOSING_KEYWORDS.iter().any(|keyword| after_word(after, 0, keyword).is_some())
        && !WHOLE_KEYWORDS.split(' ').any(|keyword| ends_with_statement(before, keyword))
}

/// Whether `text` ends with a statement that so far is just `keyword`.
fn ends_with_statement(text: &[u8], keyword: &str) -> bool {
    let Some(start) = text.len().checked_sub(keyword.len()) else { return false };
    if !text[start..].eq_ignore_ascii_case(keyword.as_bytes()) {
        return false;
    }
    let before = text[..start].trim_ascii_end();
    matches!(before, [] | [.., b';' | b'/'])
        || WHOLE_KEYWORDS.split(' ').any(|earlier| before.ends_with(earlier.as_bytes()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::part21::testing::{file_of, records};
    use crate::part21::{Encoding, Record};

    /// Each record's id, values and faults, after the faults outside records.
    fn meaning(file: &[u8]) -> Vec<String> {
        let opening = find_opening(file).unwrap();
        let (index, joined) = scan_joined(file, opening, &Progress::default()).unwrap();
        let text = joined.as_ref().map_or(file, |joined| &joined.text);
        let causes: Vec<_> = index.outline.faults.iter().map(|fault| fault.cause).collect();
        let mut lines = vec![format!("{causes:?}")];
        for row in 0..index.rows() {
            let record = Record(&text[index.span(row)]);
            let values: Vec<_> = record.parameters().map(|it| it.value(Encoding::UTF_8)).collect();
            lines.push(format!(
                "{} {values:?} {:?}",
                index.id(row),
                record.faults(Encoding::UTF_8)
            ));
        }
        lines
    }

    #[test]
    fn directives_between_tokens_and_breaks_inside_characters_mean_nothing() {
        let plain = file_of("#1=A('é',2);#2=B(#1);".as_bytes());
        let printed = file_of(b"#1=A('\xc3\n\xa9',\\F\\2);\\N\\#2=\\\nN\\B(#1);");
        assert_eq!(meaning(&printed), meaning(&plain));
    }

    #[test]
    fn a_forgotten_semicolon_joins_no_keywords() {
        let file = b"ISO-10303-21\nHEADER\nA(1);ENDSEC\nDATA\n#1=A(1\nENDSEC;END-ISO-10303-21;";
        let (_, joined) =
            scan_joined(file, find_opening(file).unwrap(), &Progress::default()).unwrap();
        assert!(joined.is_none());
    }

    proptest! {
        #![proptest_config(crate::seeded::config(200))]

        #[test]
        fn wrapping_at_any_column_changes_no_value(
            records in records(),
            column in 1..90usize,
            line_end in prop::sample::select(&["\n", "\r\n"][..]),
        ) {
            // Wrapped after its first star, this is taken for a line of a banner.
            prop_assume!(!records.concat().contains("*/*"));
            let mut plain = file_of(records.concat().as_bytes());
            plain.retain(|&byte| !is_line_end(byte));
            let wrapped = plain.chunks(column).collect::<Vec<_>>().join(line_end.as_bytes());
            prop_assert_eq!(meaning(&wrapped), meaning(&plain));
        }
    }
}
