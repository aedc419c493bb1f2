//! The text around the records: section keywords, comments, anchors and references to other files.

use std::ops::Range;

use crate::part21::{Index, InstanceId, comment_end, string_end};

use super::manager::InstanceManager;
use super::original::Original;

/// An entry of the ANCHOR or REFERENCE section.
pub struct Link<'o> {
    pub text: &'o [u8],
    pub is_anchor: bool,
    /// What an anchor offers, or the id that a reference defines; each with its place in the file.
    pub ids: &'o [(InstanceId, Range<usize>)],
}

impl<'o> Link<'o> {
    /// The anchor's name or the reference's address, with its angle brackets.
    pub fn name(&self) -> &'o [u8] {
        let rest = &self.text[memchr::memchr(b'<', self.text).unwrap_or(0)..];
        &rest[..memchr::memchr(b'>', rest).map_or(rest.len(), |end| end + 1)]
    }
}

/// The comments and statements in text that holds no records, without the white space between them.
pub fn statements(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = text.len() - text[at..].trim_ascii_start().len();
        at = if text[start..].starts_with(b"/*") {
            comment_end(text, start).unwrap_or(text.len())
        } else {
            statement_end(text, start)
        };
        (start < at).then(|| start..start + text[start..at].trim_ascii_end().len())
    })
}

fn statement_end(text: &[u8], mut at: usize) -> usize {
    loop {
        at = match text[at..] {
            [] => return at,
            [b';', ..] => return at + 1,
            [b'\'', ..] => string_end(text, at).unwrap_or(text.len()),
            [b'<', ..] => memchr::memchr(b'>', &text[at..]).map_or(text.len(), |end| at + end + 1),
            [b'/', b'*', ..] => comment_end(text, at).unwrap_or(text.len()),
            _ => at + 1,
        };
    }
}

impl InstanceManager {
    /// Whether a REFERENCE section says that the value `@number` is in another file.
    pub fn is_external_value(&self, number: u64) -> bool {
        self.original().index.outline.external_values.binary_search(&number).is_ok()
    }
}

impl Original {
    /// In file order.
    pub fn links(&self) -> Vec<Link<'_>> {
        let outline = &self.index.outline;
        let before_data =
            self.before(outline.data_starts.first().copied().unwrap_or(self.bytes().len()));
        let text = &self.bytes()[before_data.clone()];
        let first_from =
            |at: usize| outline.section_references.partition_point(|(_, place)| place.start < at);
        let entries = statements(text).filter(|span| b"<#@".contains(&text[span.start]));
        entries
            .map(|span| Link {
                ids: &outline.section_references[first_from(before_data.start + span.start)
                    ..first_from(before_data.start + span.end)],
                is_anchor: text[span.start] == b'<',
                text: &text[span],
            })
            .collect()
    }

    /// The `DATA;` or `DATA(…);` of each section.
    pub fn data_statements(&self) -> Vec<&[u8]> {
        let starts = &self.index.outline.data_starts;
        let earlier = std::iter::once(&0).chain(starts);
        let statement = |(&end, &earlier): (&usize, &usize)| {
            let text = &self.bytes()[self.before(end).start.max(earlier)..end];
            let last = statements(text).last().map(|span| &text[span]);
            last.filter(|last| last.starts_with(b"DATA") && last.ends_with(b";"))
                .unwrap_or(b"DATA;")
        };
        starts.iter().zip(earlier).map(statement).collect()
    }

    /// The DATA section, counted from 0, of a row. Rows that are not in the file belong to the
    /// last.
    pub fn section_of(&self, row: usize) -> usize {
        let start = if row < self.index.rows() { self.index.span(row).start } else { usize::MAX };
        self.index.outline.section_at(start)
    }

    /// The text between the last record before `end`, and `end`.
    fn before(&self, end: usize) -> Range<usize> {
        let rows_before =
            Index::partition_point(0..self.index.rows(), |row| self.index.span(row).end <= end);
        rows_before.checked_sub(1).map_or(0, |row| self.index.span(row).end)..end
    }
}
