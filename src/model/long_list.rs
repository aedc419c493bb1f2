//! A record that is mostly one list of references, such as the contents of a storey.
//!
//! Scripts change such a list one element at a time. Here an element is found by searching the
//! bytes, so that a change costs about a copy of the record and not a parse of every element.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memmem, memrchr};

use crate::part21::{InstanceId, Parameter, Record};

use super::manager::InstanceManager;
use super::marks::Row;

/// Shorter records are parsed quickly enough.
const LONG: usize = 1024;

pub struct LongList<'r> {
    text: &'r [u8],
    /// Between the parentheses.
    pub inside: Range<usize>,
    pub field: usize,
    /// The record with the list emptied.
    pub rest: Vec<u8>,
}

impl InstanceManager {
    /// See `LongList::of`. A list that was just changed is not read through again.
    pub fn long_list(&self, row: Row) -> Option<LongList<'_>> {
        match self.rewritten(row).and_then(|rewritten| rewritten.long_list.clone()) {
            Some(inside) => LongList::known(self.record(row), inside),
            None => LongList::of(self.record(row)),
        }
    }
}

impl<'r> LongList<'r> {
    /// None unless the middle of the record lies in a parameter that lists only plain references.
    fn of(record: Record<'r>) -> Option<Self> {
        let text = record.0;
        if text.len() < LONG || record.is_complex() {
            return None;
        }
        let middle = text.len() / 2;
        let opening = memrchr(b'(', &text[..middle])?;
        let closing = middle + memchr(b')', &text[middle..])?;
        if !is_plain(&text[opening..closing]) {
            return None;
        }
        Self::known(record, opening + 1..closing)
    }

    /// Of a record whose bytes at `inside` have been found to be plain references.
    pub(super) fn known(Record(text): Record<'r>, inside: Range<usize>) -> Option<Self> {
        let opening = inside.start - 1;
        let rest = [&text[..inside.start], &text[inside.end..]].concat();
        // This also proves that the parentheses are in no string or comment.
        let field = Record(&rest)
            .parameters()
            .position(|parameter| parameter.span() == (opening..opening + 2))?;
        Some(Self { text, inside, field, rest })
    }

    /// This list in `after`, where the bytes at `old` have given way to others. Only the elements
    /// that those touch are read.
    pub(super) fn spliced<'a>(&self, after: &'a [u8], old: Range<usize>) -> Option<LongList<'a>> {
        let touched = self.elements_around(old)?;
        let moved = |offset: usize| offset + after.len() - self.text.len();
        if !is_plain(&after[touched.start - 1..moved(touched.end)]) {
            return None;
        }
        LongList::known(Record(after), self.inside.start..moved(self.inside.end))
    }

    pub fn has_at_least(&self, count: usize) -> bool {
        memchr_iter(b'#', &self.text[self.inside.clone()]).take(count).count() == count
    }

    pub fn len(&self) -> usize {
        memchr_iter(b'#', &self.text[self.inside.clone()]).count()
    }

    /// Where in the record the list refers to `id`.
    pub fn places_of(&self, id: InstanceId) -> Vec<Range<usize>> {
        let spelled = id.to_string();
        let starts = memmem::find_iter(&self.text[self.inside.clone()], &spelled);
        let starts = starts.map(|start| self.inside.start + start);
        let places = starts.map(|start| start..start + spelled.len());
        places.filter(|place| !self.text[place.end].is_ascii_digit()).collect()
    }

    pub fn is_used_outside(&self, id: InstanceId) -> bool {
        Record(&self.rest).references().any(|(used, _)| used == id)
    }

    fn is_used(&self, id: InstanceId) -> bool {
        self.is_used_outside(id) || !self.places_of(id).is_empty()
    }

    /// The whole elements that `span` touches, from after a comma or parenthesis to before one.
    fn elements_around(&self, span: Range<usize>) -> Option<Range<usize>> {
        if span.start < self.inside.start || span.end > self.inside.end || span.len() > LONG {
            return None;
        }
        let before = memrchr(b',', &self.text[self.inside.start..span.start]);
        let after = memchr(b',', &self.text[span.end..self.inside.end]);
        let start = before.map_or(self.inside.start, |comma| self.inside.start + comma + 1);
        Some(start..after.map_or(self.inside.end, |comma| span.end + comma))
    }

    fn references_around(&self, span: Range<usize>) -> Option<Vec<InstanceId>> {
        let place = self.elements_around(span)?;
        let elements = Parameter { offset: place.start, text: &self.text[place] };
        Some(elements.references().map(|(id, _)| id).collect())
    }

    /// The ids that this record refers to at `span` and that `other` refers to nowhere.
    pub(super) fn only_here(
        &self,
        span: Range<usize>,
        other: &Self,
        other_span: Range<usize>,
    ) -> Option<Vec<InstanceId>> {
        let mut ids = self.references_around(span)?;
        // The neighbours of a splice are found without a search.
        let near = other.references_around(other_span)?;
        ids.retain(|&id| !near.contains(&id) && !other.is_used(id));
        ids.sort_unstable();
        ids.dedup();
        Some(ids)
    }
}

/// Whether all after the first byte, a parenthesis or comma, is references, commas and white space,
/// with each id in one piece and without leading zeros. It has no branch, so that the compiler
/// vectorises it.
fn is_plain(list: &[u8]) -> bool {
    let is_sound = |before: u8, byte: u8| {
        let is_digit = byte.is_ascii_digit();
        let starts_id = (before == b'#') & is_digit & (byte != b'0');
        let continues_id = before.is_ascii_digit() & is_digit;
        let is_mark =
            (byte == b'#') | (byte == b',') | (byte == b' ') | (byte == b'\n') | (byte == b'\r');
        starts_id | continues_id | (is_mark & (before != b'#'))
    };
    let pairs = list.iter().zip(&list[1..]);
    pairs.fold(true, |all, (&before, &byte)| all & is_sound(before, byte)) && !list.ends_with(b"#")
}
