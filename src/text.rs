//! Wording shared by every message: counts, safe text, near names.

use std::borrow::Cow;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// `6425` as `6,425`.
pub fn thousands(number: usize) -> String {
    let digits = number.to_string();
    let mut grouped = String::new();
    for (at, digit) in digits.char_indices() {
        if at > 0 && (digits.len() - at).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// `1 instance`, `6,425 instances`.
pub fn counted(number: usize, noun: &str) -> String {
    let count = thousands(number);
    match noun.strip_suffix('y') {
        _ if number == 1 => format!("1 {noun}"),
        Some(stem) if !stem.ends_with(['a', 'e', 'o']) => format!("{count} {stem}ies"),
        _ => format!("{count} {noun}s"),
    }
}

/// The first `most` items, then how many more there are.
pub fn listed<T: Display>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut shown = Vec::new();
    let mut rest = 0;
    for item in items {
        if shown.len() < most {
            shown.push(item.to_string());
        } else {
            rest += 1;
        }
    }
    with_rest(&shown, rest)
}

fn with_rest(shown: &[String], rest: usize) -> String {
    match rest {
        0 => shown.join(", "),
        rest => format!("{} and {} more", shown.join(", "), thousands(rest)),
    }
}

/// The cause of an error without its number: `no such file or directory`.
pub fn io_reason(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or(text.clone(), |(reason, _)| reason.to_lowercase())
}

/// No shell has seen a name that stands inside a command.
pub fn expand_home(name: &str) -> PathBuf {
    match (name.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) if !Path::new(name).exists() => home.join(rest),
        _ => name.into(),
    }
}

/// Whether a terminal would act on the character instead of showing it.
pub fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line that is safe to send to a terminal: control characters are spelled out.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unprintable(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    Cow::Owned(safe)
}

/// Whether the locale promises UTF-8. `variable` reads the environment.
pub fn speaks_unicode(variable: impl Fn(&str) -> Option<String>) -> bool {
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(variable);
    locale.map_or(cfg!(windows), |locale| {
        locale.to_ascii_lowercase().replace('-', "").contains("utf8")
    })
}

/// At most `most` characters, ending in `...` when cut.
pub fn shortened(text: &str, most: usize) -> Cow<'_, str> {
    if text.len() <= most || text.chars().nth(most).is_none() {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.chars().take(most.saturating_sub(3)).chain("...".chars()).collect())
}

/// The candidate that `name` is most likely a misspelling of, ignoring case.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_ascii_lowercase();
    let allowed = (name.len() / 4).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_ascii_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// `; did you mean X?`, or nothing when no candidate is near.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, candidates).map_or_else(String::new, |near| format!("; did you mean {near}?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_read_as_english() {
        assert_eq!(counted(1, "entity"), "1 entity");
        assert_eq!(counted(1_234_567, "entity"), "1,234,567 entities");
        assert_eq!(counted(0, "key"), "0 keys");
        assert_eq!(listed(1..=5, 2), "1, 2 and 3 more");
    }

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\n\u{9b}é"), "a\\u{1b}[2J\\n\\u{9b}é");
    }

    #[test]
    fn only_near_names_are_suggested() {
        assert_eq!(nearest("CIRLCE", ["line", "circle"]), Some("circle"));
        assert_eq!(nearest("sphere", ["line", "circle"]), None);
    }
}
