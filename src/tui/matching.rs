//! Matching what the user typed: loosely against names, exactly against decoded text.

use memchr::memmem::Finder;

use crate::model::{InstanceManager, Row};

/// How well `query` abbreviates `name`; lower is better. Case is ignored, and a space stands for an
/// underscore.
pub fn looseness(query: &str, name: &str) -> Option<usize> {
    let fold = |text: &str| text.trim().to_lowercase().replace(' ', "_");
    let query = fold(query);
    let name = fold(name);
    const CLASS: usize = 1 << 16;
    if query.is_empty() {
        return Some(0);
    }
    if let Some(at) = name.find(&query) {
        let class = if at == 0 { 0 } else { 1 + usize::from(!name[..at].ends_with(['_', '+'])) };
        return Some(class * CLASS + name.len());
    }
    let mut rest = name.as_str();
    let mut gaps = 0;
    for wanted in query.chars().filter(|&character| character != '_') {
        let at = rest.find(wanted)?;
        gaps += usize::from(at > 0) + usize::from(at > 0 && !rest[..at].ends_with('_'));
        rest = &rest[at + wanted.len_utf8()..];
    }
    Some((3 + gaps) * CLASS + name.len())
}

/// The items that match, best first; equals keep their order.
pub fn best_matches<T>(
    query: &str,
    items: impl IntoIterator<Item = T>,
    name: impl Fn(&T) -> &str,
) -> Vec<T> {
    let mut scored: Vec<_> =
        items.into_iter().filter_map(|item| Some((looseness(query, name(&item))?, item))).collect();
    scored.sort_by_key(|(score, _)| *score);
    scored.into_iter().map(|(_, item)| item).collect()
}

/// Text to look for, in any case.
#[derive(Clone)]
pub struct Needle {
    text: String,
    finder: Finder<'static>,
}

impl Needle {
    pub fn new(text: &str) -> Self {
        let text = text.to_lowercase();
        Self { finder: Finder::new(&text).into_owned(), text }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_in(&self, text: &str) -> bool {
        self.finder.find(text.to_lowercase().as_bytes()).is_some()
    }

    /// Looks in the record as the list shows it. `scratch` saves an allocation for each of millions
    /// of records.
    pub fn is_in_record(&self, model: &InstanceManager, row: Row, scratch: &mut Vec<u8>) -> bool {
        let text = model.record(row).0;
        let is_special = |byte: u8| {
            (byte == b'\\') | (byte == b'/') | (byte == b'\n') | (byte == b'\r') | (byte > 127)
        };
        // Spaces between tokens matter only to a needle that spans tokens.
        let spans_tokens = self.text.bytes().any(|byte| b"=(),;'".contains(&byte));
        if text
            .iter()
            .fold(false, |found, &byte| found | is_special(byte) | (spans_tokens & (byte <= b' ')))
        {
            return self.is_in(&model.instance(row).readable(usize::MAX));
        }
        scratch.clear();
        scratch.extend(text.iter().map(u8::to_ascii_lowercase));
        self.finder.find(scratch).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_ranked_by_how_closely_they_match() {
        let names = [
            "point_on_curve",
            "cartesian_point",
            "point",
            "appointment",
            "composite_pattern",
            "line",
        ];
        for (query, expected) in [
            ("point", &["point", "point_on_curve", "cartesian_point", "appointment"][..]),
            ("cp", &["cartesian_point", "composite_pattern"]),
            ("Cart Po", &["cartesian_point"]),
            ("xyz", &[]),
        ] {
            assert_eq!(best_matches(query, names, |name| name), expected, "{query}");
        }
    }
}
