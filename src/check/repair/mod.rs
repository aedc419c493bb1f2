//! Repairs. A fix is worked out when it is asked for, from the model as it is then, so several
//! fixes of one record can follow one another.

mod file;
mod spelling;
mod values;

use std::ops::Range;

use crate::model::{Instance, InstanceManager, Row};
use crate::part21::spliced;

use super::code::Code;
use super::finding::Finding;

/// Whether a repair keeps what the file means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Safety {
    Safe,
    /// It drops or invents something.
    Lossy,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fix {
    /// What it does, as an order: `write * for the derived value`.
    pub summary: &'static str,
    pub safety: Safety,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    Rewrite(Row, Vec<u8>),
    Add(String),
    Delete(Row),
    /// See `Original::mends`.
    MendFraming,
}

impl Fix {
    pub fn safe(summary: &'static str, edit: Edit) -> Self {
        Self { summary, safety: Safety::Safe, edits: vec![edit] }
    }

    pub fn lossy(summary: &'static str, edit: Edit) -> Self {
        Self { summary, safety: Safety::Lossy, edits: vec![edit] }
    }

    /// None if there are no edits.
    fn of_edits(summary: &'static str, safety: Safety, edits: Vec<Edit>) -> Option<Self> {
        if edits.is_empty() { None } else { Some(Self { summary, safety, edits }) }
    }

    /// The line of the command language that applies this fix of `finding`.
    pub fn command(&self, model: &InstanceManager, finding: &Finding) -> String {
        let mut command = "fix".to_owned();
        if let Some(row) = finding.row {
            command += &format!(" {}", model.instance(row).designation());
        }
        command += &format!(" --code {}", finding.code.name());
        if self.safety == Safety::Lossy {
            command += " --lossy";
        }
        command
    }
}

/// New text for a part of a record.
type Replacement = (Range<usize>, Vec<u8>);

/// None if nothing would change.
fn rewritten(instance: &Instance<'_>, replacements: Vec<Replacement>) -> Option<Edit> {
    let text = spliced(instance.record.0, replacements);
    if text == instance.record.0 { None } else { Some(Edit::Rewrite(instance.row, text)) }
}

/// The fix that the core knows for a finding, if it has one that would change anything.
pub fn fix(model: &InstanceManager, finding: &Finding) -> Option<Fix> {
    if let Some(fix) = file::fix(model, finding) {
        return Some(fix);
    }
    let instance = model.instance(finding.row?);
    match finding.code {
        Code::Syntax(cause) => spelling::fix(&instance, cause),
        code => values::fix(&instance, finding.field?, code),
    }
}
