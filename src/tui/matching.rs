//! Matching what the user typed: loosely against names, exactly against decoded text.

use memchr::memmem::Finder;
use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Config, Matcher, Utf32Str};
use regex::{Regex, RegexBuilder};

use crate::model::{InstanceManager, Row};
use crate::order::Reorder;

/// The items whose names the query abbreviates, best first. Without a query, all in their order.
pub fn best_matches<T>(
    query: &str,
    items: impl IntoIterator<Item = T>,
    name: impl Fn(&T) -> &str,
) -> Vec<T> {
    let whole = query.trim().to_lowercase().replace(' ', "_");
    if whole.is_empty() {
        return items.into_iter().collect();
    }
    let pattern = Pattern::new(query, CaseMatching::Ignore, Normalization::Smart, AtomKind::Fuzzy);
    let mut matcher = Matcher::new(Config::DEFAULT);
    let mut scratch = Vec::new();
    let mut ranked = Vec::new();
    for item in items {
        let text = name(&item);
        if let Some(score) = pattern.score(Utf32Str::new(text, &mut scratch), &mut matcher) {
            // The very letters typed count for more than any scattered ones.
            let is_scattered = !text.to_lowercase().replace(' ', "_").contains(&whole);
            ranked.push(((is_scattered, std::cmp::Reverse(score), text.len()), item));
        }
    }
    ranked.order_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, item)| item).collect()
}

/// Whether the user may mean a regular expression. A dot in a number or an enumeration and a lone
/// `$` are far more often just text.
fn may_be_pattern(text: &str) -> bool {
    let is_wild_dot = |around: &[u8]| {
        around[1] == b'.' && !around[0].is_ascii_digit() && !around[2].is_ascii_digit()
    };
    text.contains(['*', '+', '?', '[', '|', '^', '\\', '{'])
        || text
            .strip_suffix('$')
            .is_some_and(|start| !start.is_empty() && !start.ends_with([',', '(']))
        || !text.contains([',', '(']) && text.as_bytes().windows(3).any(is_wild_dot)
}

/// Text to look for, in any case: as it is, and also as a regular expression if it is one.
#[derive(Clone)]
pub struct Needle {
    text: String,
    finder: Finder<'static>,
    pattern: Option<Regex>,
}

impl Needle {
    pub fn new(typed: &str) -> Self {
        let mut pattern = None;
        if may_be_pattern(typed) {
            // One that matches the empty text would be found on every line.
            pattern = RegexBuilder::new(typed)
                .case_insensitive(true)
                .build()
                .ok()
                .filter(|pattern| !pattern.is_match(""));
        }
        let text = typed.to_lowercase();
        Self { finder: Finder::new(&text).into_owned(), text, pattern }
    }

    /// Where it is in a text that is in lower case.
    pub fn spans_in(&self, text: &str) -> Vec<std::ops::Range<usize>> {
        let literal = text.match_indices(&self.text).map(|(at, found)| at..at + found.len());
        let matches = self.pattern.iter().flat_map(|pattern| pattern.find_iter(text));
        literal.chain(matches.map(|found| found.range())).collect()
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_in(&self, text: &str) -> bool {
        self.finder.find(text.to_lowercase().as_bytes()).is_some()
            || self.pattern.as_ref().is_some_and(|pattern| pattern.is_match(text))
    }

    /// Looks in the record as the list shows it. `scratch` saves an allocation for each of millions
    /// of records.
    pub fn is_in_record(&self, model: &InstanceManager, row: Row, scratch: &mut Vec<u8>) -> bool {
        if let Some(pattern) = &self.pattern {
            // `^` and `$` are more use on the name than on the whole record.
            let instance = model.instance(row);
            let is_anchored = self.text.contains(['^', '$']);
            return self.is_in(&instance.readable(usize::MAX))
                || is_anchored && instance.name().is_some_and(|name| pattern.is_match(&name));
        }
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
