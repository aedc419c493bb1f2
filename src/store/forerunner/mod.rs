//! The two syntaxes that came before Part 21, translated into it as they are opened.

mod cad_i;
mod cad_i_syntax;
mod draft;
#[cfg(test)]
mod tests;

use crate::model::Original;
use crate::part21::{Cause, Fault, ScanError};
use crate::progress::Progress;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forerunner {
    /// `STEP;`, `@19=`, empty parameters.
    Draft,
    CadI,
}

impl Forerunner {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        if draft::is_draft(bytes) {
            Some(Self::Draft)
        } else if cad_i::is_neutral_file(bytes) {
            Some(Self::CadI)
        } else {
            None
        }
    }

    /// Completes "it is ...".
    pub fn name(self) -> &'static str {
        match self {
            Self::Draft => "in the draft STEP syntax of 1990",
            Self::CadI => "a CAD*I neutral file",
        }
    }

    pub fn translate(self, bytes: &[u8], progress: &Progress) -> Result<Translation, ScanError> {
        match self {
            Self::Draft => draft::translate(bytes, progress),
            Self::CadI => Ok(cad_i::translate(bytes)),
        }
    }
}

/// An exchange file, with what ties it to the file that it was made from.
#[derive(Default)]
pub struct Translation {
    pub text: Vec<u8>,
    /// Ascending offsets in `text`, each with the line of the source that the text from there on
    /// came from.
    pub lines: Vec<(usize, usize)>,
    /// What is wrong with the source and does not show in `text`, at offsets in `text`.
    pub faults: Vec<Fault>,
}

impl Translation {
    /// Hands the lines and the faults to the file that was read from `text`. Returns a warning of
    /// the first fault.
    pub fn attach_to(self, original: &mut Original) -> Option<String> {
        let first = self.faults.iter().copied().min_by_key(|fault| !fault.cause.is_error());
        let others = self.faults.len().saturating_sub(1);
        original.set_source(self.lines, self.faults);
        let first = first?;
        let more = if others > 0 { format!(" (`check` shows {others} more)") } else { "".into() };
        Some(format!("line {}: {}{more}", original.line_of(first.offset), first.cause))
    }

    fn add(&mut self, text: &[u8], line: usize) {
        self.lines.push((self.text.len(), line));
        self.text.extend(text);
    }

    /// A fault of what is added next.
    fn fault(&mut self, cause: Cause) {
        self.faults.push(Fault { offset: self.text.len(), cause });
    }
}

/// A character for each byte. The encoding is guessed only later, so bytes must come out as they
/// went in.
fn as_text(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| char::from(byte)).collect()
}

/// Undoes `as_text`.
fn as_bytes(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

/// `1986.10.21` or `1990 03 05 09 15 00` as ISO 8601. Anything else stays as it is.
fn time_stamp(text: &str) -> String {
    let parts = text.split(|character: char| !character.is_ascii_digit());
    let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
    let starts_with_year = parts.first().is_some_and(|first| first.len() >= 4);
    let digits: String = parts.iter().map(|part| format!("{part:0>2}")).collect();
    // A letter may be a month, a zone or `PM`, and must not be dropped.
    let has_letters = text.contains(char::is_alphabetic);
    if has_letters || !starts_with_year || ![8, 12, 14].contains(&digits.len()) {
        return text.to_owned();
    }
    let digits = format!("{digits:0<14}");
    let [month, day, hour, minute, second] = [4, 6, 8, 10, 12].map(|at| &digits[at..at + 2]);
    let stamp = format!("{}-{month}-{day}T{hour}:{minute}:{second}", &digits[..4]);
    match stamp.parse::<jiff::civil::DateTime>() {
        Ok(time) if (1900..2100).contains(&time.year()) => stamp,
        _ => text.to_owned(),
    }
}
