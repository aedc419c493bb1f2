//! Copies of record text in which only some tokens differ.

use std::ops::Range;

use super::encoding::Encoding;
use super::record::{Parameter, Record};
use super::value::{InstanceId, Value};

/// `text` with each range replaced. The ranges ascend and do not overlap.
pub fn spliced<T: AsRef<[u8]>>(
    text: &[u8],
    replacements: impl IntoIterator<Item = (Range<usize>, T)>,
) -> Vec<u8> {
    let mut result = Vec::with_capacity(text.len());
    let mut copied = 0;
    for (range, replacement) in replacements {
        result.extend_from_slice(&text[copied..range.start]);
        result.extend_from_slice(replacement.as_ref());
        copied = range.end;
    }
    result.extend_from_slice(&text[copied..]);
    result
}

impl Record<'_> {
    /// The record under another id, with references mapped at every depth. The rest of its body
    /// stays as written.
    pub fn renumbered(self, id: InstanceId, map: impl Fn(InstanceId) -> InstanceId) -> Vec<u8> {
        let body_start = self.body_start();
        let references = self.references().filter(|(_, place)| place.start >= body_start);
        let changed = references.filter_map(|(old, place)| {
            let new = map(old);
            (new != old).then(|| (place, new.to_string()))
        });
        spliced(self.0, std::iter::once((0..body_start, format!("{id}="))).chain(changed))
    }

    /// The record with raw characters in its strings written as escapes, so that it means the same
    /// in any file.
    pub fn escaped(self, encoding: Encoding) -> Vec<u8> {
        let raw = self.string_spans().filter(|span| !self.0[span.clone()].is_ascii());
        let replacements = raw.filter_map(|span| {
            let text = Parameter { text: &self.0[span.clone()], offset: 0 }.string(encoding)?;
            Some((span, Value::String(text.into_owned()).to_string()))
        });
        spliced(self.0, replacements)
    }
}
