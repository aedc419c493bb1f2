//! The outcome of a check, and ways to sum it up.

use rustc_hash::FxHashMap;

use crate::model::InstanceManager;
use crate::order::Reorder;
use crate::text::{counted, thousands};

use super::code::Code;
use super::finding::{Finding, GroupKey, Impact, Kind};
use super::rules::Unevaluated;

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// Those on the file as a whole first, then by row.
    pub findings: Vec<Finding>,
    pub unevaluated: Vec<Unevaluated>,
    /// Whether WHERE rules and global rules were run: they need the exact schema.
    pub rules_were_run: bool,
}

impl Report {
    pub fn errors(&self) -> usize {
        self.findings.iter().filter(|finding| finding.is_error()).count()
    }

    pub fn count(&self, impact: Impact) -> usize {
        self.findings.iter().filter(|finding| finding.impact == impact).count()
    }

    pub fn worst_impact(&self) -> Option<Impact> {
        self.findings.iter().map(|finding| finding.impact).min()
    }

    pub fn unevaluated_count(&self) -> usize {
        self.unevaluated.iter().map(|unevaluated| unevaluated.count).sum()
    }

    /// Makes one finding of all that does not fit a schema which only stands in. Most of it is the
    /// difference between the two schemas, and no fault of the file.
    pub fn fold_stand_in_mismatches(&mut self, model: &InstanceManager) {
        let is_mismatch = |finding: &Finding| {
            finding.row.is_some()
                && matches!(finding.kind, Kind::Schema | Kind::Inverse | Kind::Unique)
                && !finding.is_error()
        };
        if !model.schema_is_stand_in()
            || self.findings.iter().filter(|finding| is_mismatch(finding)).count() < 2
        {
            return;
        }
        let mismatches: Vec<Finding> =
            self.findings.extract_if(.., |finding| is_mismatch(finding)).collect();
        let groups = grouped(&mismatches);
        let message = format!(
            "{} mismatches of {}, which the file's own schema may allow; the first is {}",
            thousands(mismatches.len()),
            counted(groups.len(), "kind"),
            groups[0][0].sentence(model)
        );
        let lines = groups
            .iter()
            .map(|group| format!("{} like {}", thousands(group.len()), group[0].sentence(model)));
        let explanation = Some(lines.collect::<Vec<_>>().join("\n").into());
        let place = self.findings.partition_point(|finding| finding.row.is_none());
        let summary = Finding::of(Code::StandInMismatches, message);
        self.findings.insert(place, Finding { explanation, ..summary });
    }
}

/// By cause, the worst first. Groups of one impact and kind are in the order of the file.
pub fn grouped<'f>(findings: impl IntoIterator<Item = &'f Finding>) -> Vec<Vec<&'f Finding>> {
    let mut groups: Vec<Vec<&Finding>> = Vec::new();
    let mut positions: FxHashMap<GroupKey<'_>, usize> = FxHashMap::default();
    for finding in findings {
        let position = *positions.entry(finding.group()).or_insert(groups.len());
        if position == groups.len() {
            groups.push(Vec::new());
        }
        groups[position].push(finding);
    }
    // By kind, since a syntax error can be behind the others.
    groups.order_by_key(|group| (group[0].impact, group[0].kind, group[0].severity));
    groups
}
