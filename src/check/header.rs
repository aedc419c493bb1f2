//! What the header section needs beyond the structure of each of its records.

use crate::model::{InstanceManager, Row};
use crate::text::shortened;

use super::code::Code;
use super::finding::Finding;

pub const REQUIRED_IN_HEADER: [&str; 3] = ["FILE_DESCRIPTION", "FILE_NAME", "FILE_SCHEMA"];
const IMPLEMENTATION_LEVELS: [&str; 9] =
    ["1", "2", "2;1", "2;2", "3;1", "3;2", "4;1", "4;2", "4;3"];

pub fn header_findings(model: &InstanceManager) -> Vec<Finding> {
    let rows: Vec<Row> = model.header_rows().collect();
    let mut findings = Vec::new();
    // The first record of each required name, in the order in which they should stand.
    let mut firsts = Vec::new();
    for name in REQUIRED_IN_HEADER {
        let mut named =
            rows.iter().copied().filter(|&row| &*model.instance_type_of(row).name == name);
        match named.next() {
            Some(first) => firsts.push(first),
            None => {
                let finding =
                    Finding::of(Code::HeaderRecordMissing, format!("the header lacks {name}"))
                        .about(name);
                findings.push(finding.at(model.original().outline().header_end));
            }
        }
        let repeated =
            |row| Finding::of(Code::HeaderRecordRepeated, "a header has this record once").on(row);
        findings.extend(named.map(repeated));
    }
    if let Some(pair) = firsts.windows(2).find(|pair| pair[0] > pair[1]) {
        let message =
            format!("the header starts with {}, in this order", REQUIRED_IN_HEADER.join(", "));
        findings.push(Finding::of(Code::HeaderOutOfOrder, message).on(pair[1]));
    }
    let known_level = |level: &str| IMPLEMENTATION_LEVELS.contains(&level);
    findings.extend(odd_text(
        model,
        "FILE_DESCRIPTION",
        known_level,
        Code::OddImplementationLevel,
        "one of the standard's, such as '2;1'",
    ));
    findings.extend(odd_text(
        model,
        "FILE_NAME",
        is_time_stamp,
        Code::OddTimeStamp,
        "a date and time such as '2026-01-31T09:30:00'",
    ));
    findings
}

/// A warning about the second parameter of a header record.
fn odd_text(
    model: &InstanceManager,
    record: &str,
    is_sound: impl Fn(&str) -> bool,
    code: Code,
    wanted: &str,
) -> Option<Finding> {
    let record = model.header_record(record)?;
    let parameter = record.parameter(1)?;
    let text = parameter.string(model.encoding()).filter(|text| !is_sound(text))?;
    let message = format!("'{}' is not {wanted}", shortened(&text, 60));
    let finding = Finding::of(code, message);
    Some(finding.in_field(&record, Some(1)).at(parameter.offset))
}

/// The extended format of ISO 8601, with or without a zone.
fn is_time_stamp(text: &str) -> bool {
    let is_extended =
        matches!(text.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', ..]);
    is_extended && text.strip_suffix('Z').unwrap_or(text).parse::<jiff::civil::DateTime>().is_ok()
}
