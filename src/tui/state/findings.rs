//! The findings on the whole file: how current they are, and their tree, grouped by cause.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::{Finding, Report, check_instance, rule_findings};
use crate::model::{InstanceManager, Row};
use crate::progress::{Cancelled, Progress};
use crate::text::{counted, thousands};
use crate::tui::widgets::theme::Tone;

use super::computed::tone_of;
use super::panel::{Contents, Node, PanelInput, key_of};

/// A group is open unasked up to this many findings.
const FEW_FINDINGS: usize = 5;
const MOST_IN_A_GROUP: usize = 10_000;

/// How much of a file the findings cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// All but rules, which a big file gets in a second pass.
    Structure,
    Whole,
    /// After the whole, only the edited instances were checked again.
    Patched,
}

#[derive(Clone)]
pub struct Checked {
    pub report: Arc<Report>,
    pub has_errors: bool,
    pub model: InstanceManager,
    pub revision: u64,
    pub coverage: Coverage,
    /// Whether the whole check is quick enough to run again after every edit.
    pub is_quick: bool,
}

impl Checked {
    /// The report for a later state of the model, at the cost of what was edited.
    pub fn patched(
        &self,
        model: &InstanceManager,
        progress: &Progress,
    ) -> Result<Report, Cancelled> {
        let exists = |model: &InstanceManager, row: Row| {
            row.index() < model.row_limit() && !model.is_deleted(row)
        };
        let text = |model, row| exists(model, row).then(|| model.record(row).0);
        let touched = self.model.touched().chain(model.touched());
        let edited: FxHashSet<Row> =
            touched.filter(|&row| text(&self.model, row) != text(model, row)).collect();
        let mut report = Report::clone(&self.report);
        report.findings.retain(|finding| finding.row.is_none_or(|row| !edited.contains(&row)));
        for &row in edited.iter().filter(|&&row| exists(model, row)) {
            progress.advance(0)?;
            report.findings.append(&mut check_instance(model, row).findings);
            report.findings.append(&mut rule_findings(model, row).findings);
        }
        report.findings.sort_by_key(|finding| (finding.row, finding.offset));
        Ok(report)
    }
}

pub struct Findings;

impl Contents for Findings {
    fn reads_findings(&self) -> bool {
        true
    }

    fn nodes(
        &self,
        PanelInput { model, report, toggled, .. }: &PanelInput,
        _: &Progress,
    ) -> Result<Vec<Node>, String> {
        let report = report.as_ref().ok_or("The file has not been checked yet.")?;
        let mut groups: FxHashMap<_, Vec<&Finding>> = FxHashMap::default();
        for finding in report
            .findings
            .iter()
            .filter(|found| found.row.is_none_or(|row| row.index() < model.row_limit()))
        {
            groups
                .entry((finding.severity, finding.kind, &*finding.cause))
                .or_default()
                .push(finding);
        }
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.sort_by_key(|(cause, _)| *cause);
        let mut nodes = Vec::new();
        for (cause, findings) in groups {
            let key = key_of(cause);
            let tone = tone_of(findings[0]);
            let node = |finding: &Finding, depth, tone| Node {
                row: finding.row,
                field: finding.field,
                ..Node::text(
                    key_of((key, finding.row, finding.field)),
                    depth,
                    finding.sentence(model),
                    tone,
                )
            };
            if let [only] = findings[..] {
                nodes.push(node(only, 0, tone));
                continue;
            }
            let is_open = (findings.len() <= FEW_FINDINGS) != toggled.contains(&key);
            let heading = format!("{} × {}", thousands(findings.len()), cause.2);
            nodes.push(Node {
                is_open: Some(is_open),
                is_heading: true,
                row: findings[0].row,
                ..Node::text(key, 0, heading, tone)
            });
            if is_open {
                nodes.extend(
                    findings
                        .iter()
                        .take(MOST_IN_A_GROUP)
                        .map(|finding| node(finding, 1, Tone::Plain)),
                );
                let others = findings.len().saturating_sub(MOST_IN_A_GROUP);
                let rest = format!("and {} more, which dataprobe check lists", thousands(others));
                nodes.extend((others > 0).then(|| Node::text(!key, 1, rest, Tone::Faint)));
            }
        }
        for rule in &report.unevaluated {
            let text = format!(
                "{} was not evaluated on {}: {}",
                rule.rule,
                counted(rule.count, "instance"),
                rule.reason
            );
            nodes.push(Node { row: rule.row, ..Node::text(key_of(&text), 0, text, Tone::Faint) });
        }
        if nodes.is_empty() {
            return Err(if report.rules_were_run {
                "No findings."
            } else {
                "No findings. Rules have not been run."
            }
            .into());
        }
        Ok(nodes)
    }
}
