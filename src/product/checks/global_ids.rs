//! A GlobalId spells a number of 128 bits, and no two objects have the same.

use rayon::prelude::*;

use crate::check::{Code, Description, Edit, Finding, Fix, Impact, Kind, Severity};
use crate::model::{InstanceManager, InstanceType, Row};
use crate::part21::{Form, Parameter, spliced};
use crate::product::ifc::identity::new_global_id;
use crate::product::ifc::object::GLOBAL_ID;
use crate::text::{counted, shortened};

static MALFORMED: Description = Description {
    name: "malformed-global-id",
    phrase: "malformed GlobalId",
    kind: Kind::Product,
    severity: Severity::Error,
    impact: Impact::Broken,
};

/// What the UNIQUE rule says, for a schema that lacks it or is not trusted.
static REPEATED: Description = Description {
    name: "repeated-global-id",
    phrase: "repeated GlobalId",
    kind: Kind::Product,
    severity: Severity::Error,
    impact: Impact::Broken,
};

const LENGTH: usize = 22;

fn is_rooted(instance_type: &InstanceType) -> bool {
    instance_type.name.starts_with("IFC") && instance_type.is_named("IfcRoot")
}

fn global_id(model: &InstanceManager, row: Row) -> Option<Parameter<'_>> {
    let parameter = model.instance(row).parameter(GLOBAL_ID)?;
    matches!(parameter.form(), Form::String).then_some(parameter)
}

pub fn check_model(model: &InstanceManager) -> Vec<Finding> {
    let rows = model.rows_where(is_rooted);
    let mut findings: Vec<Finding> =
        rows.par_iter().with_min_len(1024).filter_map(|&row| malformed(model, row)).collect();
    if model.schema_is_stand_in() {
        findings.append(&mut repeated(model, &rows));
    }
    findings
}

pub fn check_instance(model: &InstanceManager, row: Row) -> Option<Finding> {
    if is_rooted(model.instance_type_of(row)) { malformed(model, row) } else { None }
}

fn malformed(model: &InstanceManager, row: Row) -> Option<Finding> {
    let parameter = global_id(model, row)?;
    let text = parameter.string(model.encoding())?;
    let length = text.chars().count();
    let is_digit = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '$';
    let (problem, impact) = if length != LENGTH {
        // The file's own schema states the length.
        if !model.schema_is_stand_in() {
            return None;
        }
        (format!("has {}, not {LENGTH}", counted(length, "character")), Impact::Broken)
    } else if let Some(wrong) = text.chars().find(|&c| !is_digit(c)) {
        (format!("has {wrong:?}, which is no letter, digit, _ or $"), Impact::Broken)
    } else if !text.starts_with(['0', '1', '2', '3']) {
        // Most readers keep it as text, and only those that decode it stumble.
        ("is too large for 128 bits: it must start with 0, 1, 2 or 3".into(), Impact::Suspect)
    } else {
        return None;
    };
    let message = format!("'{}' {problem}", shortened(&text, 40));
    let finding = Finding { impact, ..Finding::of(Code::Added(&MALFORMED), message) };
    Some(finding.in_field(&model.instance(row), Some(GLOBAL_ID)).at(parameter.offset))
}

fn repeated(model: &InstanceManager, rows: &[Row]) -> Vec<Finding> {
    // The second record of a repeated id has its finding already.
    let distinct = rows.par_iter().filter(|&&row| model.find(model.id(row)) == Some(row));
    let mut keyed: Vec<(&[u8], Row)> =
        distinct.filter_map(|&row| Some((global_id(model, row)?.text, row))).collect();
    keyed.par_sort_unstable();
    let mut findings = Vec::new();
    for same in keyed.chunk_by(|a, b| a.0 == b.0) {
        let (text, first) = same[0];
        for &(_, row) in &same[1..] {
            let text = model.encoding().decode(text);
            let message =
                format!("{} has the same GlobalId: {}", model.id(first), shortened(&text, 40));
            let finding = Finding::of(Code::Added(&REPEATED), message);
            let offset = global_id(model, row).map_or(0, |parameter| parameter.offset);
            findings.push(finding.in_field(&model.instance(row), Some(GLOBAL_ID)).at(offset));
        }
    }
    findings
}

/// Whether the finding is about a GlobalId that is missing, malformed or repeated.
pub fn is_about_one(model: &InstanceManager, finding: &Finding) -> bool {
    let is_relevant = match finding.code {
        // With a stand-in, this module has a finding of its own for the same fault.
        Code::NotUnique | Code::WrongWidth => !model.schema_is_stand_in(),
        Code::ValueMissing => true,
        Code::Added(description) => *description == MALFORMED || *description == REPEATED,
        _ => false,
    };
    is_relevant
        && finding.field == Some(GLOBAL_ID)
        && finding.row.is_some_and(|row| is_rooted(model.instance_type_of(row)))
}

pub fn fix(model: &InstanceManager, finding: &Finding) -> Option<Fix> {
    if !is_about_one(model, finding) {
        return None;
    }
    let instance = model.instance(finding.row?);
    let span = instance.parameter(GLOBAL_ID)?.span();
    let text = spliced(instance.record.0, [(span, format!("'{}'", new_global_id()))]);
    Some(Fix::lossy("give the object a new GlobalId", Edit::Rewrite(instance.row, text)))
}
