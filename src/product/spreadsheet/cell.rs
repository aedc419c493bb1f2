//! One cell, both ways: the text that is written for a value, and what a saved text means.

use crate::eval::{Datum, Evaluator};
use crate::order::Reorder;
use crate::part21::{self, Value};
use crate::text::printable;

use super::number::{DecimalMark, Number, readings};

const TRUE_WORDS: &str = "true .t. t yes y 1 wahr vrai verdadero vero waar verdadeiro prawda \
    pravda sant sand tosi igaz истина";
const FALSE_WORDS: &str = "false .f. f no n 0 falsch faux falso onwaar fałsz nepravda falskt \
    falsk usann epätosi hamis ложь";
const KEPT_CONTROLS: [char; 3] = ['\n', '\r', '\t'];
const DATE_SEPARATORS: [char; 3] = ['-', '/', '.'];
const SPREADSHEET_ERRORS: [&str; 7] =
    ["#NAME?", "#REF!", "#VALUE!", "#DIV/0!", "#N/A", "#NUM!", "#NULL!"];

/// The cell of a value in CSV.
pub fn cell_text(evaluator: &Evaluator<'_>, value: &Datum) -> String {
    match value {
        Datum::Indeterminate => String::new(),
        _ if value.number().is_some() => evaluator.describe(&value.clone().untagged(), usize::MAX),
        _ => match value.text() {
            Some(text) => guarded(text),
            None => guarded(&evaluator.describe(value, usize::MAX)),
        },
    }
}

/// Text that a spreadsheet shows and does not run. CSV can hold line breaks and tabs, but no
/// other control character.
pub fn guarded(text: &str) -> String {
    let mut safe = String::from(if needs_guard(text) { "'" } else { "" });
    for piece in text.split_inclusive(KEPT_CONTROLS) {
        let body = piece.trim_end_matches(KEPT_CONTROLS);
        safe.extend([&printable(body), &piece[body.len()..]]);
    }
    safe
}

fn needs_guard(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r'])
}

/// Without our guard apostrophe, or one that a user put before a number to keep it a text.
pub fn unguarded(cell: &str) -> &str {
    let is_guarded = |rest: &&str| {
        needs_guard(rest) || !readings(rest, None).is_empty() || date_parts(rest).is_some()
    };
    cell.strip_prefix('\'').filter(is_guarded).unwrap_or(cell)
}

/// What a cell is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Text,
    Integer,
    Real,
    Truth,
    Enumeration,
    /// A reference or a list, in Part 21.
    Written,
}

impl Sort {
    /// None for an unset value.
    pub fn of(value: &Value) -> Option<Self> {
        Some(match value {
            Value::Unset => return None,
            Value::Typed(_, inside) => return Self::of(inside),
            Value::String(_) => Self::Text,
            Value::Integer(_) => Self::Integer,
            Value::Real(_) => Self::Real,
            Value::Enumeration(item) if matches!(item.as_str(), "T" | "F" | "U") => Self::Truth,
            Value::Enumeration(_) => Self::Enumeration,
            _ => Self::Written,
        })
    }

    /// For a column of which nothing else is known: the narrowest that all its cells fit.
    pub fn fitting<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> Self {
        let is_truth =
            |cell: &str| ["true", "false"].iter().any(|at| at.eq_ignore_ascii_case(cell));
        let all_are = |is_such: fn(&Number) -> bool| {
            cells.clone().all(|cell| readings(cell, None).iter().any(is_such))
        };
        if cells.clone().all(is_truth) {
            Self::Truth
        } else if all_are(|number| !is_code(number)) {
            let is_whole = |cell: &str| cell.parse::<i64>().is_ok();
            if cells.clone().all(is_whole) { Self::Integer } else { Self::Real }
        } else {
            Self::Text
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Real)
    }
}

/// Whether it reads as a number, but is more likely a code.
fn is_code(number: &Number) -> bool {
    number.has_leading_zero() || is_long_code(number) || has_odd_exponent(number)
}

/// Spreadsheets write `1.2E+04` or `1E-05`, and never `12E3` or `12E-3`.
fn has_odd_exponent(number: &Number) -> bool {
    let Some((mantissa, exponent)) = number.spelled.split_once(['e', 'E']) else { return false };
    let is_scientific = mantissa.contains('.') || mantissa.trim_start_matches('-').len() == 1;
    !is_scientific || !exponent.starts_with(['+', '-'])
}

/// Whether it is all digits, and more of them than a number would keep.
fn is_long_code(number: &Number) -> bool {
    number.integer().is_none() && number.spelled.bytes().all(|byte| byte.is_ascii_digit())
}

/// The value that the model has for a cell.
pub struct Current {
    /// Without a type name.
    pub value: Value,
    /// As `cell_text` writes it.
    pub written: String,
}

#[derive(Debug, PartialEq)]
pub enum Reading {
    Unchanged,
    /// It differs only as a spreadsheet makes cells differ, for this reason.
    Mangled(&'static str),
    Changed(Value),
}

/// Compares a tidied cell with the model. The error names what is wrong or ambiguous.
pub fn read(
    cell: &str,
    current: &Current,
    sort: Sort,
    mark: Option<DecimalMark>,
) -> Result<Reading, String> {
    // Spreadsheets save the line breaks inside a cell in their own way.
    let with_plain_breaks = |text: &str| text.replace("\r\n", "\n").replace('\r', "\n");
    let cell = with_plain_breaks(cell);
    let written = &with_plain_breaks(current.written.trim());
    if unguarded(&cell).trim() == unguarded(written).trim() {
        return Ok(Reading::Unchanged);
    }
    if cell.is_empty() {
        return Ok(Reading::Changed(Value::Unset));
    }
    if SPREADSHEET_ERRORS.contains(&cell.as_str()) {
        return Err(format!("{cell} is a spreadsheet's error, not a value"));
    }
    if let Some(control) = cell.chars().find(|&at| at.is_control() && !KEPT_CONTROLS.contains(&at))
    {
        return Err(format!("it holds the control character {}", control.escape_unicode()));
    }
    let value = match sort {
        Sort::Text => return read_text(&cell, unguarded(written)),
        Sort::Integer | Sort::Real => return read_number(unguarded(&cell), current, sort, mark),
        Sort::Truth => read_truth(&cell)?,
        Sort::Enumeration => {
            let item = format!(".{}.", cell.trim_matches('.').to_ascii_uppercase());
            part21::parse_value(&item)
                .map_err(|_| format!("'{cell}' is not an enumeration item"))?
        }
        Sort::Written => part21::parse_value(&cell)
            .map_err(|_| format!("'{cell}' is not a value such as #12 or (1., 2.)"))?,
    };
    Ok(if value == current.value { Reading::Unchanged } else { Reading::Changed(value) })
}

fn read_truth(cell: &str) -> Result<Value, String> {
    // A truth value in a select is written with its type name around it.
    let inside = cell.strip_suffix(')').and_then(|rest| rest.split_once('(')).map(|at| at.1);
    let word = inside.unwrap_or(cell).to_lowercase();
    let is_among = |words: &str| words.split(' ').any(|known| known == word);
    if is_among(TRUE_WORDS) {
        Ok(true.into())
    } else if is_among(FALSE_WORDS) {
        Ok(false.into())
    } else if is_among("unknown .u.") {
        Ok(Value::Enumeration("U".into()))
    } else {
        Err(format!("'{cell}' is not TRUE or FALSE"))
    }
}

fn read_number(
    cell: &str,
    current: &Current,
    sort: Sort,
    mark: Option<DecimalMark>,
) -> Result<Reading, String> {
    let original = current.value.as_number();
    let is_original = |number: &Number| original.is_some_and(|at| number.is_rounding_of(at));
    match readings(cell, mark).as_slice() {
        [] => Err(format!("'{cell}' is not a number")),
        [number] => Ok(match (number.integer(), &current.value) {
            (Some(new), Value::Integer(old)) if new != *old => Reading::Changed(new.into()),
            _ if is_original(number) => Reading::Unchanged,
            (Some(integer), _) if sort == Sort::Integer => Reading::Changed(integer.into()),
            _ => Reading::Changed(number.value.into()),
        }),
        both => {
            let is_fraction = |number: &&Number| number.integer().is_none();
            if both.iter().filter(is_fraction).any(is_original) {
                return Ok(Reading::Unchanged);
            }
            let [first, second] = [&both[0].spelled, &both[1].spelled];
            Err(format!(
                "{cell} may be {first} or {second}, and nothing else shows the table's decimal \
                 mark; write it without grouping, or with one more decimal"
            ))
        }
    }
}

fn read_text(cell: &str, original: &str) -> Result<Reading, String> {
    let text = unguarded(cell);
    let changed = Ok(Reading::Changed(text.into()));
    if text.len() < cell.len() {
        return changed;
    }
    let is_truth_word = ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(original));
    if is_truth_word && text == original.to_ascii_uppercase() {
        return Ok(Reading::Unchanged);
    }
    let as_number = readings(original, Some(DecimalMark::Point)).pop();
    let is_same_number = |number: &Number| {
        !number.is_padded() && as_number.as_ref().is_some_and(|at| number.is_rounding_of(at.value))
    };
    if readings(text, None).iter().any(is_same_number) {
        return Ok(Reading::Mangled(
            "a text was turned into a number; to mean the change, put an apostrophe before it",
        ));
    }
    if is_date_made_of(text, original) {
        return Ok(Reading::Mangled(
            "a text was turned into a date; have the spreadsheet read the column as text",
        ));
    }
    let is_lost = |(new, old): (char, char)| new == old || (new == '?' && !old.is_ascii());
    if text.chars().count() == original.chars().count()
        && text.chars().zip(original.chars()).all(is_lost)
    {
        return Ok(Reading::Mangled("letters became ?; save the table as CSV in UTF-8"));
    }
    match (date_parts(original).filter(|parts| is_year(parts[0])), date_parts(text)) {
        (Some(mut old), Some(mut new)) if !is_year(new[0]) || !text.contains('-') => {
            old.order();
            new.order();
            if old == new {
                return Ok(Reading::Mangled(
                    "a date was written another way; write it as YYYY-MM-DD",
                ));
            }
            Err(format!("the order of day and month in {text} is not known; write YYYY-MM-DD"))
        }
        _ => changed,
    }
}

/// Whether a text of two numbers, such as `1-2` or `3.4`, has become `02-Jan` or `03. Apr`.
fn is_date_made_of(text: &str, original: &str) -> bool {
    const MONTHS: [&str; 12] = [
        "jan janv ene gen",
        "feb févr fev",
        "mar mär mrz mars mrt",
        "apr avr abr",
        "may mai mei mag",
        "jun juin giu",
        "jul juil lug",
        "aug août ago",
        "sep sept set",
        "oct okt ott out",
        "nov",
        "dec dez déc dic",
    ];
    let Some((first, second)) = original.split_once(DATE_SEPARATORS) else { return false };
    let (Ok(first), Ok(second)) = (first.parse::<usize>(), second.parse::<usize>()) else {
        return false;
    };
    let text = text.to_lowercase();
    let mut words = text.split([' ', '-', '/', '.']).filter(|word| !word.is_empty());
    let (Some(one), Some(other), None) = (words.next(), words.next(), words.next()) else {
        return false;
    };
    let (number, name) = if one.parse::<usize>().is_ok() { (one, other) } else { (other, one) };
    let month = MONTHS.iter().position(|names| names.split(' ').any(|known| known == name));
    let (Ok(number), Some(month)) = (number.parse::<usize>(), month) else { return false };
    [(first, second), (second, first)].contains(&(number, month + 1))
}

/// The three numbers of a date, in the order written.
fn date_parts(text: &str) -> Option<[u32; 3]> {
    let parts: Option<Vec<u32>> =
        text.split(DATE_SEPARATORS).map(|part| part.parse().ok()).collect();
    parts?.try_into().ok()
}

fn is_year(number: u32) -> bool {
    (1000..=9999).contains(&number)
}
