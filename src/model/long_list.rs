//! A record that is mostly one list of references, such as the contents of a storey.
//!
//! Scripts change such a list one element at a time. Here an element is found by searching the
//! bytes, so that a change costs about a copy of the record and not a parse of every element.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memmem, memrchr};

use crate::part21::{InstanceId, Parameter, Record};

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

impl<'r> LongList<'r> {
    /// None unless the middle of the record lies in a parameter that lists only plain references.
    pub fn of(record: Record<'r>) -> Option<Self> {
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
        let rest = [&text[..=opening], &text[closing..]].concat();
        // This also proves that the parentheses are in no string or comment.
        let field = Record(&rest)
            .parameters()
            .position(|parameter| parameter.span() == (opening..opening + 2))?;
        Some(Self { text, inside: opening + 1..closing, field, rest })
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

    /// The references of the elements that `span` touches.
    fn around(&self, span: Range<usize>) -> Option<impl Iterator<Item = InstanceId>> {
        if span.start < self.inside.start || span.end > self.inside.end || span.len() > LONG {
            return None;
        }
        let start = memrchr(b',', &self.text[..span.start]).unwrap_or(0).max(self.inside.start);
        let end = memchr(b',', &self.text[span.end..self.inside.end])
            .map_or(self.inside.end, |comma| span.end + comma);
        let elements = Parameter { text: &self.text[start..end], offset: start };
        Some(elements.references().map(|(id, _)| id))
    }

    /// The ids that this record refers to at `span` and that `other` refers to nowhere.
    pub(super) fn only_here(&self, span: Range<usize>, other: &Self) -> Option<Vec<InstanceId>> {
        let mut ids: Vec<_> = self.around(span)?.filter(|&id| !other.is_used(id)).collect();
        ids.sort_unstable();
        ids.dedup();
        Some(ids)
    }
}

/// Whether all after the opening parenthesis is references, commas and white space, with each id
/// in one piece and without leading zeros. It has no branch, so that the compiler vectorises it.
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
