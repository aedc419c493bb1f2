//! What makes any answer from a file less than whole: damage, a second model, a guess.
//!
//! All of it is known from the scan, so none of it costs a pass over the file.

use memchr::memmem;
use rayon::prelude::*;

use crate::catalog::{Fit, SchemaChoice};
use crate::model::{InstanceManager, Row};
use crate::part21::{Cause, Fault};
use crate::store::Document;
use crate::text::{counted, listed, printable, shortened};

use super::task::Message;

/// Of more records with irregular syntax than this, the rest are counted but not parsed.
const MOST_RECORDS_EXAMINED: usize = 20_000;
const MOST_NAMED: usize = 3;
const SAMPLE_CHARACTERS: usize = 40;

/// That the schema is missing or only stands in, and how to get the right one.
pub fn of_schema(schema: &SchemaChoice) -> Option<Message> {
    let notice = schema.notice.as_ref()?;
    Some(match schema.fit {
        Fit::Exact => Message::note(format_args!("note: {notice}")),
        Fit::StandIn => Message::warning(notice),
        Fit::Missing => {
            Message::warning(format_args!("{notice} A selection by type cannot see subtypes."))
        }
    })
}

/// That the schema has a syntax error, behind which a supertype, an attribute or a rule is lost.
pub fn unread_schema_text(schema: &SchemaChoice) -> Option<String> {
    if !schema.registry.as_ref()?.has_unread_text() {
        return None;
    }
    Some(format!(
        "part of the schema could not be read, so subtypes, attributes or rules may be missing; \
         `dataprobe schema check` finds the mistake in {}",
        printable(&schema.label)
    ))
}

/// The parts of the file that no operation sees.
pub fn unread_parts(document: &Document) -> Vec<String> {
    let mut caveats = document.notices.clone();
    caveats.extend(records_outside(document.model()));
    caveats
}

/// The faults that make answers partial or uncertain. A check reports them as findings.
pub fn faults(model: &InstanceManager) -> Vec<String> {
    let caveats = [
        truncation(model),
        stray_text(model),
        damaged_records(model),
        repeated_ids(model),
        guessed_encoding(model),
    ];
    caveats.into_iter().flatten().collect()
}

fn truncation(model: &InstanceManager) -> Option<String> {
    let original = model.original();
    if original.outline().last_keyword.is_some() {
        return None;
    }
    let last = model.rows().next_back();
    let place =
        last.map_or("before its first instance".into(), |row| format!("at {}", model.id(row)));
    Some(format!("the file is cut off {place}; whatever came after that is missing"))
}

/// Text before the first keyword or after the last is harmless, unless it holds data.
fn records_outside(model: &InstanceManager) -> Option<String> {
    let original = model.original();
    let outline = original.outline();
    let has_fault = |cause| outline.faults.iter().any(|fault| fault.cause == cause);
    if let Some(last_keyword) = &outline.last_keyword
        && has_fault(Cause::TrailingText)
    {
        let after = &original.bytes()[last_keyword.end..];
        if memmem::find(after, b"ISO-10303-21").is_some() {
            return Some(
                "a second model follows END-ISO-10303-21; and only the first is read".into(),
            );
        }
        if holds_record(after) {
            return Some("records follow END-ISO-10303-21; and are not read".into());
        }
    }
    let before = &original.bytes()[..outline.first_keyword.start];
    if has_fault(Cause::LeadingText) && holds_record(before) {
        return Some("records come before ISO-10303-21; and are not read".into());
    }
    None
}

/// Whether something like `#12=` occurs.
fn holds_record(text: &[u8]) -> bool {
    memchr::memchr_iter(b'#', text).any(|at| {
        let rest = &text[at + 1..];
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        digits > 0 && rest[digits..].trim_ascii_start().starts_with(b"=")
    })
}

fn stray_text(model: &InstanceManager) -> Option<String> {
    let original = model.original();
    let is_stray =
        |fault: &&Fault| matches!(fault.cause, Cause::NotARecord | Cause::UnclosedComment);
    let mut strays = original.outline().faults.iter().filter(is_stray);
    let line = original.line_of(strays.next()?.offset);
    let places = counted(1 + strays.count(), "place");
    Some(format!("text that is not a record is passed over in {places}, first on line {line}"))
}

fn damaged_records(model: &InstanceManager) -> Option<String> {
    let irregular = model.original().doubtful_rows().len();
    let examined: Vec<Row> = model.original().doubtful_rows().take(MOST_RECORDS_EXAMINED).collect();
    let is_complete = examined.len() == irregular;
    // Exporters write paths with single backslashes, which are read as they were meant.
    let obscures = |fault: &Fault| fault.cause.is_error() && fault.cause != Cause::LoneBackslash;
    // The record in which a file is cut off has been named already.
    let is_cut = model.original().outline().last_keyword.is_none();
    let cut_row = model.rows().next_back().filter(|_| is_cut);
    let is_damaged = |&row: &Row| {
        Some(row) != cut_row
            && model.is_live(row)
            && model.record(row).faults(model.encoding()).iter().any(obscures)
    };
    // For a few records, starting the threads would cost more than the work.
    let damaged: Vec<Row> = if examined.len() < 1024 {
        examined.into_iter().filter(is_damaged).collect()
    } else {
        examined.into_par_iter().filter(is_damaged).collect()
    };
    if damaged.is_empty() && is_complete {
        return None;
    }
    let what = if damaged.is_empty() {
        format!("irregular syntax in {}", counted(irregular, "record"))
    } else {
        let ids = listed(damaged.iter().map(|&row| model.id(row)), MOST_NAMED);
        format!("a syntax error in {ids}{}", if is_complete { "" } else { " at least" })
    };
    Some(format!("values may be missing or misread, because of {what}; `check` shows where"))
}

fn repeated_ids(model: &InstanceManager) -> Option<String> {
    let repeats = model.original().repeated_ids().iter();
    let hidden = repeats.filter(|&&(id, row)| model.is_live(row) && model.find(id) != Some(row));
    let mut ids: Vec<_> = hidden.map(|&(id, _)| id).collect();
    ids.dedup();
    if ids.is_empty() {
        return None;
    }
    let ids = listed(ids, MOST_NAMED);
    Some(format!("more than one record has the id {ids}; a reference means the first"))
}

/// Said whether or not such text is printed: a condition or a comparison depends on it as well.
pub fn guessed_encoding(model: &InstanceManager) -> Option<String> {
    let original = model.original();
    if !original.encoding.is_guess() {
        return None;
    }
    let sample = original.non_ascii_rows().find_map(|row| {
        let record = original.record(row);
        let mut strings = record.string_spans().map(|span| &record.0[span]);
        let string = strings.find(|string| str::from_utf8(string).is_err())?;
        let text = original.encoding.decode(string);
        let holder = model.instance(row).designation();
        Some(format!(", so that {holder} has {}", shortened(&text, SAMPLE_CHARACTERS)))
    })?;
    let name = original.encoding.name();
    Some(format!("the encoding is guessed to be {name}{sample}; --encoding NAME states it"))
}
