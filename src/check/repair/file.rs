//! Repairs of the file as a whole: its framing, its header, its encoding and its ids.

use crate::check::{Code, Finding, REQUIRED_IN_HEADER};
use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::part21::{Cause, Dialect, Fault, spliced};

use super::spelling::is_read_for_certain;
use super::{Edit, Fix, Safety};

pub fn fix(model: &InstanceManager, finding: &Finding) -> Option<Fix> {
    match finding.code {
        Code::Syntax(cause) if cause == Cause::Truncated || finding.row.is_none() => {
            mend_framing(model, cause, finding.offset?)
        }
        Code::RawText => escape_raw_text(model),
        Code::HeaderRecordMissing => add_header_record(model, finding.topic.as_deref()?),
        Code::HeaderOutOfOrder => sort_header(model),
        Code::DuplicateId => renumber(model, finding.row?),
        _ => None,
    }
}

fn mend_framing(model: &InstanceManager, cause: Cause, offset: usize) -> Option<Fix> {
    // The cut is shown in the record that it falls in, so its offset is not one in the file.
    let is_it = |fault: Fault| {
        fault.cause == cause && (cause == Cause::Truncated || fault.offset == offset)
    };
    let mends = model.original().mends(Dialect::Exchange);
    if model.is_framing_mended() || !mends.iter().any(|mend| is_it(mend.fault)) {
        return None;
    }
    let summary = match cause {
        Cause::Truncated => "add the missing end of the file",
        _ => "mend the keywords around the records",
    };
    Some(Fix::safe(summary, Edit::MendFraming))
}

fn escape_raw_text(model: &InstanceManager) -> Option<Fix> {
    let mut edits = Vec::new();
    let mut is_certain = true;
    for row in model.original().non_ascii_rows() {
        let instance = model.instance(row);
        if model.is_deleted(row) || !instance.is_legible() {
            continue;
        }
        let text = instance.record.escaped(model.encoding());
        if text != instance.record.0 {
            let strings = instance.record.string_spans().map(|span| &instance.record.0[span]);
            let mut raw = strings.filter(|string| !string.is_ascii());
            is_certain &= raw.all(|string| is_read_for_certain(string, model.encoding()));
            edits.push(Edit::Rewrite(row, text));
        }
    }
    let (summary, safety) = if is_certain {
        ("write raw characters as escapes", Safety::Safe)
    } else {
        ("write raw characters as escapes, though they may be misread", Safety::Lossy)
    };
    Fix::of_edits(summary, safety, edits)
}

fn add_header_record(model: &InstanceManager, name: &str) -> Option<Fix> {
    // Without a whole header there is no place for it.
    let outline = model.original().outline();
    if model.header_record(name).is_some() || outline.data_end.is_none() {
        return None;
    }
    let parameters = match name {
        "FILE_DESCRIPTION" => "(''),'2;1'".to_owned(),
        "FILE_NAME" => {
            let now = jiff::Timestamp::now().strftime("%Y-%m-%dT%H:%M:%S");
            format!("'','{now}',(''),(''),'','',''")
        }
        // FILE_SCHEMA is known only if the user has named the schema.
        _ => {
            let registry = model.registry().filter(|_| !model.schema_is_stand_in())?;
            format!("('{}')", registry.name().to_ascii_uppercase())
        }
    };
    Some(Fix::safe("add the missing header record", Edit::Add(format!("{name}({parameters});"))))
}

/// Rows keep their places, so the records change texts with one another.
fn sort_header(model: &InstanceManager) -> Option<Fix> {
    let rows: Vec<Row> = model.header_rows().collect();
    if !rows.iter().all(|&row| model.instance(row).is_legible()) {
        return None;
    }
    let mut sorted = rows.clone();
    sorted.order_by_key(|&row| {
        let name = &*model.instance_type_of(row).name;
        REQUIRED_IN_HEADER.iter().position(|&required| required == name).unwrap_or(usize::MAX)
    });
    let moved = rows.into_iter().zip(sorted).filter(|(place, row)| place != row);
    let edits: Vec<Edit> =
        moved.map(|(place, row)| Edit::Rewrite(place, model.record(row).0.to_vec())).collect();
    Fix::of_edits("put the header's records in order", Safety::Safe, edits)
}

fn renumber(model: &InstanceManager, row: Row) -> Option<Fix> {
    let record = model.record(row);
    let first = model.find(record.id()?).filter(|&first| first != row)?;
    if model.record(first).body() == record.body() {
        return Some(Fix::lossy("drop the second copy of the record", Edit::Delete(row)));
    }
    // Only the id changes: a comment or a scope may stand between it and the body.
    let digits = record.0[1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let new_id = model.free_ids().next()?.to_string();
    let text = spliced(record.0, [(0..1 + digits, new_id)]);
    Some(Fix::lossy("give the second record a new id", Edit::Rewrite(row, text)))
}
