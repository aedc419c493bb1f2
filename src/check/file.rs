//! Findings about the file as a whole: its framing, its encoding, and repeated ids.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::model::{InstanceManager, Row};
use crate::part21::{Cause, Dialect, Encoding, Fault, InstanceId, Parameter};
use crate::text::counted;

use super::code::Code;
use super::finding::Finding;
use super::structure::syntax_finding;

const FEWEST_ROWS_IN_PARALLEL: usize = 1024;

/// The syntax findings that `check_model` reports on the file as it was read.
pub fn count_syntax_findings(model: &InstanceManager) -> usize {
    let original = model.original();
    let cut_row = cut_row(model);
    let doubtful = original.doubtful_rows().filter(|&row| Some(row) != cut_row);
    let count = |row: Row| original.record(row).faults(original.encoding).len();
    let rows: Vec<Row> = doubtful.collect();
    // A few rows are not worth starting the threads for.
    let in_records: usize = if rows.len() < FEWEST_ROWS_IN_PARALLEL {
        rows.into_iter().map(count).sum()
    } else {
        rows.into_par_iter().map(count).sum()
    };
    in_records + framing_findings(model).len()
}

/// The places where text is neither a record nor a comment. It is kept, but nothing looks inside
/// it.
pub fn count_stray_texts(model: &InstanceManager) -> usize {
    let faults = model.original().outline().faults.iter();
    faults.filter(|fault| matches!(fault.cause, Cause::NotARecord | Cause::UnclosedComment)).count()
}

/// The line of a `/*` that is never closed.
pub fn unclosed_comment(model: &InstanceManager) -> Option<usize> {
    let original = model.original();
    let is_it = |fault: &Fault| fault.cause == Cause::UnclosedComment;
    let in_record = |row: Row| {
        let fault = model.record(row).faults(model.encoding()).into_iter().find(is_it)?;
        model.instance(row).line(fault.offset)
    };
    let between_records = original.outline().faults.iter().find(|fault| is_it(fault));
    (between_records.map(|fault| original.line_of(fault.offset)))
        .or_else(|| original.doubtful_rows().find_map(in_record))
}

/// Anchors that name no instance, and ids that are both here and in another file.
pub fn section_findings(model: &InstanceManager) -> impl Iterator<Item = Finding> {
    model.original().outline().section_references.iter().filter_map(move |(id, place)| {
        let (code, message) = match (model.find(*id), model.is_external(*id)) {
            (None, false) => {
                (Code::DanglingAnchor, format!("an anchor names {id}, which is not in the file"))
            }
            (Some(_), true) => (
                Code::DuplicateId,
                format!("{id} is both in the REFERENCE section and an instance of this file"),
            ),
            _ => return None,
        };
        Some(Finding::of(code, message).at(place.start))
    })
}

/// The ids after an ENDSCOPE that name no instance.
pub fn export_findings(model: &InstanceManager) -> Vec<Finding> {
    let owners = model.original().scope_owners();
    let mut findings = Vec::new();
    for row in owners.filter(|&row| model.is_live(row)) {
        let record = model.record(row);
        let exports = Parameter { text: &record.0[..record.body_start()], offset: 0 };
        for (id, place) in exports.references().filter(|(id, _)| model.find(*id).is_none()) {
            let message = format!("its scope exports {id}, which is not in the file");
            findings.push(Finding::of(Code::DanglingExport, message).on(row).at(place.start));
        }
    }
    findings
}

/// Whether the file is cut off, and has not been given an end since.
pub fn is_truncated(model: &InstanceManager) -> bool {
    model.original().outline().last_keyword.is_none()
        && framing_faults(model).iter().any(|fault| fault.cause == Cause::Truncated)
}

/// The record in which a truncated file ends. The truncation is its one finding.
pub fn cut_row(model: &InstanceManager) -> Option<Row> {
    let original = model.original();
    let last = Row::at(original.row_limit().checked_sub(1)?);
    let is_last_text = original.span_of(last).end >= original.bytes().trim_ascii_end().len();
    let is_cut = is_last_text && !model.record(last).0.ends_with(b";");
    Some(last).filter(|&last| is_cut && is_truncated(model) && !model.is_deleted(last))
}

/// The faults outside the records that have not been mended.
fn framing_faults(model: &InstanceManager) -> Vec<Fault> {
    let original = model.original();
    let mut faults = original.outline().faults.clone();
    if model.is_framing_mended() {
        let mends = original.mends(Dialect::Exchange);
        let mended: FxHashSet<_> =
            mends.iter().map(|mend| (mend.fault.offset, mend.fault.cause)).collect();
        faults.retain(|fault| !mended.contains(&(fault.offset, fault.cause)));
    }
    faults
}

pub fn framing_findings(model: &InstanceManager) -> Vec<Finding> {
    let cut_row = cut_row(model);
    let mut findings = Vec::new();
    for fault in framing_faults(model) {
        findings.push(match cut_row.filter(|_| fault.cause == Cause::Truncated) {
            Some(row) => syntax_finding(fault).on(row).at(model.record(row).0.len()),
            None => syntax_finding(fault),
        });
    }
    findings.extend(encoding_finding(model));
    findings
}

fn encoding_finding(model: &InstanceManager) -> Option<Finding> {
    let original = model.original();
    if let Some(name) = original.converted_from {
        let message = format!("the file is in {name}, which most readers of Part 21 refuse");
        return Some(Finding::of(Code::WideEncoding, message).at(0));
    }
    let (row, offset) =
        original.non_ascii_rows().filter(|&row| !model.is_deleted(row)).find_map(|row| {
            let record = model.record(row);
            let raw = |span: std::ops::Range<usize>| {
                span.into_iter().find(|&at| !record.0[at].is_ascii())
            };
            Some((row, record.string_spans().find_map(raw)?))
        })?;
    // Edition 3, which the implementation level 4 announces, is written in UTF-8.
    let level = model.header_record("FILE_DESCRIPTION").and_then(|record| record.parameter(1));
    if original.encoding == Encoding::UTF_8
        && level.is_some_and(|level| level.text.starts_with(b"'4;"))
    {
        return None;
    }
    let advice =
        if original.encoding_is_stated { "" } else { " (a guess: --encoding overrides it)" };
    let message = format!(
        "characters outside ASCII are written raw, not as escapes, in {}; they are read as {}{advice}",
        counted(original.non_ascii_rows().len(), "record"),
        original.encoding.name()
    );
    let instance = model.instance(row);
    Some(
        Finding::of(Code::RawText, message)
            .in_field(&instance, instance.field_at(offset))
            .at(offset),
    )
}

pub fn repeated_ids(model: &InstanceManager) -> impl Iterator<Item = Finding> {
    let as_read = model.original().repeated_ids().iter().map(|repeat| repeat.1);
    let as_read = as_read.filter(|&row| !model.is_rewritten(row));
    let edited = model.touched().filter(|&row| model.is_rewritten(row));
    as_read.chain(edited).filter_map(|row| repeated_id(model, row))
}

/// The finding on a row whose id an earlier live row has.
pub fn repeated_id(model: &InstanceManager, row: Row) -> Option<Finding> {
    let id: InstanceId = model.id(row);
    let first = model.find(id).filter(|&first| first != row && model.is_live(row))?;
    let place = |row| {
        model
            .instance(row)
            .line(0)
            .map_or_else(|| "in a new record".into(), |line| format!("on line {line}"))
    };
    let message = format!(
        "this id is defined {} and again {}; references mean the first",
        place(first),
        place(row)
    );
    Some(Finding::of(Code::DuplicateId, message).on(row).at(0))
}
