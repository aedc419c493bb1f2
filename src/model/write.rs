//! Writes a model by splicing the overlay into the original bytes, so that all else comes back as
//! it was read.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;

use crate::order::Reorder;
use crate::part21::{self, Dialect};
use crate::progress::Progress;

use super::manager::InstanceManager;
use super::marks::Row;
use super::original::{Bytes, Original, ReadError};
use super::row_set::merged;

/// What a working session has that an exchange file lacks.
pub struct SessionText<'a> {
    /// A state letter for every row. It is left out where `has_room_for_letter` says so.
    pub letters: &'a [u8],
    /// Comments that follow the first keyword, each on a line of its own.
    pub comments: &'a [String],
}

type Splice<'a> = (Range<usize>, Cow<'a, [u8]>);

fn place_of((range, _): &Splice<'_>) -> (usize, usize) {
    (range.start, range.end)
}

impl InstanceManager {
    /// Writes an exchange file, without the instances marked for deletion; or, given its text, a
    /// working session.
    pub fn write(&self, out: &mut dyn Write, session: Option<&SessionText<'_>>) -> io::Result<()> {
        let bytes = self.original().bytes();
        let index = &self.original().index;
        let mut others = self.header_and_scope_splices(session);
        others.extend(session.map(|session| self.session_splices(session)).unwrap_or_default());
        others.order_by_key(place_of);
        // There may be millions of these two kinds, so they are never collected.
        let records = merged(self.record_splices(session), self.added_splices(session), place_of);
        let splices = merged(others.into_iter(), records, place_of);
        // Last, since added records go before the end that a cut file is given.
        let mut splices =
            merged(splices, self.mending_splices(session).into_iter(), place_of).peekable();
        let mut copied = 0;
        let mut put = |(range, text): Splice<'_>| {
            let range = self.original().range_in_file(range);
            out.write_all(&self.original().file_bytes()[copied..range.start.max(copied)])?;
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

    /// The length of the exchange file.
    pub fn exported_size(&self) -> usize {
        struct Counter(usize);
        impl Write for Counter {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                self.0 += bytes.len();
                Ok(bytes.len())
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }
        let mut counter = Counter(0);
        // Counting cannot fail.
        let _ = self.write(&mut counter, None);
        counter.0
    }

    /// The model as it would be after an export and a fresh opening: all its records are in the
    /// original.
    pub fn reread(&self, progress: &Progress) -> Result<Self, ReadError> {
        if self.touched().next().is_none() && !self.is_framing_mended() {
            return Ok(self.clone());
        }
        let original =
            Original::read(Bytes::Heap(self.to_bytes()), Some(self.encoding()), progress)?;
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

    fn is_left_out(&self, row: Row, session: Option<&SessionText<'_>>) -> bool {
        self.is_deleted(row) && (session.is_none() || self.is_header(row))
    }

    /// For the records of the original that are rewritten or left out, in file order.
    fn record_splices<'s>(
        &'s self,
        session: Option<&'s SessionText<'s>>,
    ) -> impl Iterator<Item = Splice<'s>> {
        let bytes = self.original().bytes();
        let index = &self.original().index;
        self.touched().take_while(|row| row.index() < index.rows()).filter_map(move |row| {
            let span = index.span(row.index());
            if self.is_left_out(row, session) {
                Some((with_its_line(bytes, span), Cow::default()))
            } else if self.is_rewritten(row) {
                Some((span, self.record(row).0.into()))
            } else {
                None
            }
        })
    }

    /// For the added instances, which all go at the end of the last data section.
    fn added_splices<'s>(
        &'s self,
        session: Option<&'s SessionText<'s>>,
    ) -> impl Iterator<Item = Splice<'s>> {
        let index = &self.original().index;
        let line_end = self.line_end().as_bytes();
        let added = (index.rows()..self.row_limit()).map(|row| Row(row as u32));
        let added =
            added.filter(move |&row| !self.is_header(row) && !self.is_left_out(row, session));
        let mut opening: Vec<&[u8]> = Vec::new();
        let mut closing: Vec<&[u8]> = Vec::new();
        if index.outline.data_end.is_none() && added.clone().next().is_some() {
            opening.push(b"DATA;");
            closing.extend([line_end, b"ENDSEC;", line_end]);
        }
        let file_end = match &index.outline.last_keyword {
            Some(keyword) => keyword.start,
            None => self.original().bytes().len(),
        };
        let at = index.outline.data_end.unwrap_or(file_end);
        let records = added.flat_map(move |row| {
            let letter = session.map_or(&[][..], |text| &text.letters[row.index()..=row.index()]);
            [line_end, letter, self.record(row).0]
        });
        let texts = opening.into_iter().chain(records).chain(closing);
        texts.filter(|text| !text.is_empty()).map(move |text| (at..at, text.into()))
    }

    fn mending_splices(&self, session: Option<&SessionText<'_>>) -> Vec<Splice<'_>> {
        if !self.is_framing_mended() {
            return Vec::new();
        }
        let dialect = if session.is_some() { Dialect::WorkingSession } else { Dialect::Exchange };
        let mends = self.original().mends(dialect).into_iter();
        let mut splices: Vec<Splice<'_>> =
            mends.map(|mend| (mend.span, mend.text.into_bytes().into())).collect();
        splices.sort_by_key(place_of);
        splices
    }

    /// For added header records, and for the openings of scopes whose owner is left out.
    fn header_and_scope_splices(&self, session: Option<&SessionText<'_>>) -> Vec<Splice<'_>> {
        let bytes = self.original().bytes();
        let outline = &self.original().index.outline;
        let mut splices = Vec::new();
        for (row, opening) in &outline.scopes {
            if self.is_left_out(Row(*row), session) {
                splices.push((with_its_line(bytes, opening.clone()), Cow::default()));
            }
        }
        for &row in self.overlay.added_header_rows.iter().filter(|&&row| !self.is_deleted(row)) {
            let text = [self.line_end().as_bytes(), self.record(row).0].concat();
            splices.push((outline.header_end..outline.header_end, text.into()));
        }
        splices
    }

    fn session_splices<'s>(&self, session: &SessionText<'s>) -> Vec<Splice<'s>> {
        let bytes = self.original().bytes();
        let outline = &self.original().index.outline;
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

/// Right after damaged text, a letter would become part of the damage; unless that text ends in one
/// itself, which would else be taken for the state.
fn can_follow_letter(bytes: &[u8], start: usize) -> bool {
    bytes[start] == b'#'
        && matches!(
            bytes[..start],
            [.., b';' | b' ' | b'\t'..=b'\r' | b'C' | b'I' | b'N' | b'D'] | [.., b'*', b'/']
        )
}

/// The span of a record that is left out, with the line end before it if the record has its lines
/// to itself.
fn with_its_line(bytes: &[u8], span: Range<usize>) -> Range<usize> {
    let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t');
    let before = span.start - bytes[..span.start].iter().rev().take_while(is_blank).count();
    let ends_line =
        matches!(bytes[span.end..].iter().find(|byte| !is_blank(byte)), None | Some(b'\r' | b'\n'));
    match bytes[..before] {
        [.., b'\r', b'\n'] if ends_line => before - 2..span.end,
        [.., b'\r' | b'\n'] if ends_line => before - 1..span.end,
        _ => span,
    }
}
