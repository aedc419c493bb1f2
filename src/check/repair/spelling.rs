//! Repairs of a record's syntax. They need no schema.

use std::ops::Range;

use crate::model::Instance;
use crate::order::Reorder;
use crate::part21::{Cause, Encoding, Fault, Parameter, Record, Value, skip_trivia, string_end};

use super::{Edit, Fix, Replacement, Safety, rewritten};

pub fn fix(instance: &Instance<'_>, cause: Cause) -> Option<Fix> {
    let text = instance.record.0;
    let faults = instance.record.faults(instance.model.encoding());
    let fault = faults.iter().find(|fault| fault.cause == cause)?;
    if cause == Cause::MissingSemicolon {
        let semicolon = vec![(fault.offset..fault.offset, b";".to_vec())];
        return Some(Fix::safe("add the semicolon", rewritten(instance, semicolon)?));
    }
    if cause.breaks_structure() && is_half(instance, *fault) {
        return Some(Fix::lossy("drop the half record", Edit::Delete(instance.row)));
    }
    // Past any other such fault, what is a string and what a word is only a guess.
    let is_trusted = |cause: Cause| !cause.breaks_structure() || cause == Cause::EmptyParameter;
    if !faults.iter().all(|fault| is_trusted(fault.cause)) {
        return None;
    }
    let (summary, replacements) = match cause {
        Cause::LowerCaseKeyword => ("write the name in capitals", capitals(text, is_keyword)),
        Cause::LowerCaseEnumeration => {
            ("write the item in capitals", capitals(text, is_enumeration))
        }
        Cause::LooseReal => ("spell the real as Part 21 does", strict_reals(text)),
        Cause::PartsOutOfOrder => ("sort the parts by name", sorted_parts(instance.record)),
        Cause::EmptyParameter => ("write $ for the empty parameter", unset_parameters(instance)?),
        Cause::LoneBackslash => return respell_strings(instance, cause, "double the backslash"),
        Cause::ControlCharacter => {
            return respell_strings(instance, cause, "write the control character as an escape");
        }
        Cause::LowerCaseHexadecimal => {
            // They are in an escape, or else in a binary.
            let summary = "write the digits in capitals";
            if let Some(fix) = respell_strings(instance, cause, summary) {
                return Some(fix);
            }
            (summary, capitals(text, |word, _| word.starts_with(b"\"")))
        }
        _ => return None,
    };
    Some(Fix::safe(summary, rewritten(instance, replacements)?))
}

/// Whether the end of the record is missing, and more of it than the semicolon.
fn is_half(instance: &Instance<'_>, fault: Fault) -> bool {
    let text = instance.record.0;
    if text.ends_with(b";") {
        // A cut can also fall just after a semicolon inside a string.
        let original = instance.model.original();
        let is_cut_file = original.outline().last_keyword.is_none();
        let is_last = instance.row.index() + 1 == original.row_limit();
        return is_cut_file && is_last && fault.cause == Cause::UnclosedString;
    }
    match fault.cause {
        Cause::MissingParenthesis | Cause::UnclosedString => true,
        Cause::UnclosedComment => !text[..fault.offset].trim_ascii_end().ends_with(b")"),
        _ => !text.ends_with(b")"),
    }
}

/// Whether what a string spells is beyond doubt. Writing it anew makes the reading permanent.
pub fn is_read_for_certain(string: &[u8], encoding: Encoding) -> bool {
    if !string.is_ascii() {
        let has_stray_bytes = str::from_utf8(string).is_err()
            && encoding.decode(string).contains(char::REPLACEMENT_CHARACTER);
        if encoding.is_guess() || has_stray_bytes {
            return false;
        }
    }
    // A faulty escape is read as the characters that it is written with.
    let Some(read) = (Parameter { text: string, offset: 0 }).string(encoding) else { return false };
    ![r"\X\", r"\X2\", r"\X4\"].iter().any(|start| read.contains(start))
}

/// The tokens that are neither strings nor punctuation.
fn words(text: &[u8]) -> Vec<Range<usize>> {
    let ends_word = |byte: &u8| byte.is_ascii_whitespace() || b",()=;'/".contains(byte);
    let mut words = Vec::new();
    let mut at = skip_trivia(text, 0);
    while at < text.len() {
        let length = text[at..].iter().position(ends_word).unwrap_or(text.len() - at);
        if text[at] == b'\'' {
            at = string_end(text, at).unwrap_or(text.len());
        } else if length == 0 {
            at += 1;
        } else {
            words.push(at..at + length);
            at += length;
        }
        at = skip_trivia(text, at);
    }
    words
}

fn is_keyword(word: &[u8], next: Option<u8>) -> bool {
    next == Some(b'(') || matches!(word, [b'#' | b'@', ..])
}

fn is_enumeration(word: &[u8], _: Option<u8>) -> bool {
    matches!(word, [b'.', .., b'.'])
}

/// `is_wanted` is given each word, and the first byte of the token after it.
fn capitals(text: &[u8], is_wanted: fn(&[u8], Option<u8>) -> bool) -> Vec<Replacement> {
    let mut words = words(text);
    words.retain(|word| {
        is_wanted(&text[word.clone()], text.get(skip_trivia(text, word.end)).copied())
    });
    words.into_iter().map(|word| (word.clone(), text[word].to_ascii_uppercase())).collect()
}

fn strict_reals(text: &[u8]) -> Vec<Replacement> {
    let respelled = |word: Range<usize>| {
        let real = strict_real(str::from_utf8(&text[word.clone()]).ok()?)?;
        Some((word, real.into_bytes()))
    };
    words(text).into_iter().filter_map(respelled).collect()
}

/// The digits stay as they are, so that none is lost. None for what is no real.
fn strict_real(word: &str) -> Option<String> {
    if !word.contains(['.', 'e', 'E']) || !word.parse::<f64>().ok()?.is_finite() {
        return None;
    }
    let (mantissa, exponent) = word.split_at(word.find(['e', 'E']).unwrap_or(word.len()));
    let (sign, digits) = mantissa.split_at(usize::from(mantissa.starts_with(['+', '-'])));
    let zero = if digits.starts_with('.') { "0" } else { "" };
    let point = if digits.contains('.') { "" } else { "." };
    Some(format!("{sign}{zero}{digits}{point}{}", exponent.to_ascii_uppercase()))
}

fn sorted_parts(record: Record<'_>) -> Vec<Replacement> {
    let mut places = Vec::new();
    let mut sorted = Vec::new();
    let mut at = record.body_start() + 1;
    for part in record.parts() {
        let place = skip_trivia(record.0, at)..part.parameters.closing() + 1;
        at = place.end;
        sorted.push((part.name.to_ascii_uppercase(), record.0[place.clone()].to_vec()));
        places.push(place);
    }
    sorted.order();
    places.into_iter().zip(sorted).map(|(place, (_, text))| (place, text)).collect()
}

/// None if the record has a parameter too many: then it is the comma that is wrong.
fn unset_parameters(instance: &Instance<'_>) -> Option<Vec<Replacement>> {
    let layout = instance.instance_type.layout.as_ref()?;
    if instance.record.parameters().count() != layout.slots.len() {
        return None;
    }
    let empty = instance.record.parameters().filter(|parameter| parameter.text.is_empty());
    Some(empty.map(|parameter| (parameter.span(), b"$".to_vec())).collect())
}

/// Writes each string that has this fault anew, with the text that it is read as.
fn respell_strings(instance: &Instance<'_>, cause: Cause, summary: &'static str) -> Option<Fix> {
    let encoding = instance.model.encoding();
    let mut safety = Safety::Safe;
    let mut replacements = Vec::new();
    for span in instance.record.string_spans() {
        let text = &instance.record.0[span.clone()];
        // A record of this string alone shows whether the fault is in it.
        let alone = [b"A(", text, b");"].concat();
        if !Record(&alone).faults(encoding).iter().any(|fault| fault.cause == cause) {
            continue;
        }
        if !is_read_for_certain(text, encoding) {
            safety = Safety::Lossy;
        }
        let read = Parameter { text, offset: 0 }.string(encoding)?;
        replacements.push((span, Value::String(read.into_owned()).to_string().into_bytes()));
    }
    Some(Fix { summary, safety, edits: vec![rewritten(instance, replacements)?] })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_that_the_stated_encoding_lacks_are_not_read_for_certain() {
        assert!(!is_read_for_certain(b"'45\xb0'", Encoding::UTF_8));
        assert!(is_read_for_certain("'45\u{b0} \u{fffd}'".as_bytes(), Encoding::UTF_8));
    }
}
