//! Writes a model by splicing the overlay into the original bytes, so that all else comes back as it was read.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;

use crate::part21::{self, Dialect};
use crate::progress::Progress;

use super::manager::InstanceManager;
use super::marks::Row;
use super::original::{Original, ReadError};

/// What a working session has that an exchange file lacks.
pub struct SessionText<'a> {
    /// A state letter for every row. It is left out where `has_room_for_letter` says so.
    pub letters: &'a [u8],
    /// Comments that follow the first keyword, each on a line of its own.
    pub comments: &'a [String],
}

type Splice<'a> = (Range<usize>, Cow<'a, [u8]>);

impl InstanceManager {
    /// Writes an exchange file, without the instances marked for deletion; or, given its text, a working session.
    pub fn write(&self, out: &mut dyn Write, session: Option<&SessionText<'_>>) -> io::Result<()> {
        let (bytes, index) = (self.original().bytes(), &self.original().index);
        let mut splices = self.record_splices(session);
        splices.extend(session.map(|session| self.session_splices(session)).unwrap_or_default());
        splices.sort_by_key(|(range, _)| (range.start, range.end));
        let mut splices = splices.into_iter().peekable();
        let mut copied = 0;
        let mut put = |(range, text): Splice<'_>| {
            out.write_all(&bytes[copied..range.start.max(copied)])?;
            copied = range.end.max(copied);
            out.write_all(&text)
        };
        if let Some(session) = session {
            // The letter of a scope's owner stands before its id, which is not in its record.
            for row in (index.header_rows..index.rows())
                .filter(|&row| can_follow_letter(bytes, index.span(row).start))
            {
                let start = index.span(row).start;
                while let Some(splice) =
                    splices.next_if(|(range, _)| range.start < start || range.end == start)
                {
                    put(splice)?;
                }
                put((start..start, session.letters[row..=row].into()))?;
            }
        }
        splices.chain([(bytes.len()..bytes.len(), Cow::default())]).try_for_each(put)
    }

    /// The exchange file in memory.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        // Writing to memory cannot fail.
        let _ = self.write(&mut bytes, None);
        bytes
    }

    /// The model as it would be after an export and a fresh opening: all its records are in the original.
    pub fn reread(&self, progress: &Progress) -> Result<Self, ReadError> {
        if self.touched().next().is_none() {
            return Ok(self.clone());
        }
        let original = Original::read(Box::new(self.to_bytes()), Some(self.encoding()), progress)?;
        Ok(Self::new(original, self.schema().clone()))
    }

    /// The line end for new records: the file's own, or nothing if it has none.
    pub fn line_end(&self) -> &'static str {
        part21::line_end_of(self.original().bytes())
    }

    /// Whether a working session can have a state letter before this row.
    pub fn has_room_for_letter(&self, row: Row) -> bool {
        let original = self.original();
        let start =
            || self.scope_opening(row).unwrap_or_else(|| original.index.span(row.index())).start;
        !self.is_header(row)
            && (row.index() >= original.index.rows()
                || can_follow_letter(original.bytes(), start()))
    }

    /// Where the `#1=&SCOPE` of a row that owns a scope stands.
    pub fn scope_opening(&self, row: Row) -> Option<Range<usize>> {
        let scopes = &self.original().index.outline.scopes;
        scopes
            .binary_search_by_key(&row.0, |scope| scope.0)
            .ok()
            .map(|found| scopes[found].1.clone())
    }

    fn record_splices(&self, session: Option<&SessionText<'_>>) -> Vec<Splice<'_>> {
        let (bytes, index) = (self.original().bytes(), &self.original().index);
        let line_end = self.line_end().as_bytes();
        let (mut splices, mut added_to_header, mut added) = (Vec::new(), Vec::new(), Vec::new());
        for row in self.touched() {
            let is_left_out = self.is_deleted(row) && (session.is_none() || self.is_header(row));
            if row.index() < index.rows() {
                let span = index.span(row.index());
                if is_left_out {
                    let spans = self.scope_opening(row).into_iter().chain([span]);
                    splices.extend(spans.map(|span| (with_its_line(bytes, span), Cow::default())));
                } else if self.is_rewritten(row) {
                    splices.push((span, self.record(row).0.into()));
                }
            } else if !is_left_out {
                let (section, letter) = match session {
                    _ if self.is_header(row) => (&mut added_to_header, &[][..]),
                    Some(session) => (&mut added, &session.letters[row.index()..=row.index()]),
                    None => (&mut added, &[][..]),
                };
                section.extend([line_end, letter, self.record(row).0].concat());
            }
        }
        let outline = &index.outline;
        if outline.data_end.is_none() && !added.is_empty() {
            added = [&b"DATA;"[..], &added, line_end, b"ENDSEC;", line_end].concat();
        }
        let no_data = || outline.last_keyword.as_ref().map_or(bytes.len(), |keyword| keyword.start);
        let places = [
            (outline.header_end, added_to_header),
            (outline.data_end.unwrap_or_else(no_data), added),
        ];
        splices.extend(
            places
                .into_iter()
                .filter(|(_, text)| !text.is_empty())
                .map(|(at, text)| (at..at, text.into())),
        );
        splices
    }

    fn session_splices<'s>(&self, session: &SessionText<'s>) -> Vec<Splice<'s>> {
        let (bytes, outline) = (self.original().bytes(), &self.original().index.outline);
        let dialect = Dialect::WorkingSession;
        let mut splices =
            vec![(outline.first_keyword.clone(), dialect.first_keyword().as_bytes().into())];
        splices.extend(
            outline
                .last_keyword
                .clone()
                .map(|keyword| (keyword, dialect.last_keyword().as_bytes().into())),
        );
        let comments: String =
            session.comments.iter().flat_map(|comment| [self.line_end(), comment]).collect();
        let at = outline.after_first_keyword(bytes);
        splices.push((at..at, comments.into_bytes().into()));
        for (row, opening) in
            outline.scopes.iter().filter(|(_, opening)| can_follow_letter(bytes, opening.start))
        {
            splices.push((
                opening.start..opening.start,
                session.letters[*row as usize..=*row as usize].into(),
            ));
        }
        splices
    }
}

/// Right after damaged text, a letter would become part of the damage; unless that text ends in one itself, which
/// would else be taken for the state.
fn can_follow_letter(bytes: &[u8], start: usize) -> bool {
    bytes[start] == b'#'
        && matches!(
            bytes[..start],
            [.., b';' | b' ' | b'\t'..=b'\r' | b'C' | b'I' | b'N' | b'D'] | [.., b'*', b'/']
        )
}

/// The span of a record that is left out, with the line end before it if the record has its lines to itself.
fn with_its_line(bytes: &[u8], span: Range<usize>) -> Range<usize> {
    let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t');
    let before = span.start - bytes[..span.start].iter().rev().take_while(is_blank).count();
    let ends_line =
        matches!(bytes[span.end..].iter().find(|byte| !is_blank(byte)), Some(b'\r' | b'\n'));
    match bytes[..before] {
        [.., b'\r', b'\n'] if ends_line => before - 2..span.end,
        [.., b'\r' | b'\n'] if ends_line => before - 1..span.end,
        _ => span,
    }
}
