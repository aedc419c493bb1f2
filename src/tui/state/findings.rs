//! The findings on the whole file: how current they are, and their tree, grouped by cause.

use std::sync::Arc;

use crate::check::{Baseline, Code, Finding, Impact, Kind, Report, StagedCheck, grouped};
use crate::model::{InstanceManager, Row};
use crate::product::checks::CHECKER;
use crate::progress::Progress;
use crate::text::{counted, thousands};
use crate::tui::keys::keymap::Context;
use crate::tui::widgets::theme::Tone;

use super::computed::tone_of;
use super::panel::{Contents, Node, PanelInput, key_of};
use super::workspace::Workspace;

/// A group is open unasked up to this many findings.
const FEW_FINDINGS: usize = 5;
const MOST_IN_A_GROUP: usize = 10_000;
const LONGEST_RECORD: usize = 8 << 10;

/// How much of a file the findings cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// Some rules are still to run.
    Structure,
    Whole,
}

#[derive(Clone)]
pub struct Checked {
    pub report: Arc<Report>,
    pub summary: Summary,
    /// The findings that came with the file. None until all rules have run once.
    pub baseline: Option<Arc<Baseline>>,
    /// What the next check builds on.
    pub staged: StagedCheck,
    pub revision: u64,
    pub coverage: Coverage,
}

/// What the title bar says of a report.
#[derive(Clone, Copy)]
pub struct Summary {
    /// The worst impact, and how many findings have it.
    pub worst: Option<(Impact, usize)>,
    pub added: usize,
}

impl Summary {
    pub fn of(report: &Report) -> Self {
        // That the schema is not the right one stands in the title bar already.
        let findings = report.findings.iter().filter(|finding| !finding.is_notice());
        let worst = findings.clone().map(|finding| finding.impact).min();
        let count = findings.clone().filter(|finding| Some(finding.impact) == worst).count();
        let added = findings.filter(|finding| finding.is_added).count();
        Self { worst: worst.map(|impact| (impact, count)), added }
    }
}

/// Attached to a node: the finding that it shows, or the group that it heads.
#[derive(Clone)]
pub struct Chosen {
    report: Arc<Report>,
    position: usize,
    is_group: bool,
}

impl Chosen {
    pub fn selected(work: &Workspace) -> Option<&Self> {
        work.panel.as_ref()?.selected()?.attached()
    }

    pub fn first(&self) -> &Finding {
        &self.report.findings[self.position]
    }

    pub fn all(&self) -> impl Iterator<Item = &Finding> {
        let most = if self.is_group { usize::MAX } else { 1 };
        let findings = self.report.findings[self.position..].iter();
        findings.filter(|finding| finding.group() == self.first().group()).take(most)
    }

    /// Asked for each frame, so what would be slow to work out is taken to have one.
    pub fn has_fix(&self, model: &InstanceManager) -> bool {
        let finding = self.first();
        let is_long = |row: Row| {
            row.index() < model.row_limit() && model.record(row).0.len() > LONGEST_RECORD
        };
        match finding.code {
            _ if finding.kind == Kind::Requirement => true,
            Code::Rule => false,
            Code::RawText => true,
            _ => finding.row.is_some_and(is_long) || CHECKER.fix(model, finding).is_some(),
        }
    }
}

pub struct Findings;

/// Makes the nodes of one report.
struct Tree<'a> {
    input: &'a PanelInput,
    report: &'a Arc<Report>,
    nodes: Vec<Node>,
}

impl Tree<'_> {
    fn add_group(&mut self, group: &[&Finding]) {
        let first = group[0];
        let key = key_of(first.group());
        let impact = first.impact.name();
        if group.len() == 1 {
            let text = format!("{}{impact}: {}", mark(first), first.sentence(&self.input.model));
            return self.add_finding(first, 0, text, tone_of(first));
        }
        let added = group.iter().filter(|finding| finding.is_added).count();
        let new = if added > 0 { format!(" ({} new)", thousands(added)) } else { String::new() };
        let heading = format!("{impact}: {}{new} × {}", thousands(group.len()), first.heading());
        let starts_open = group.len() <= FEW_FINDINGS && first.impact != Impact::Formal;
        let is_open = starts_open != self.input.toggled.contains(&key);
        let node = Node::text(key, 0, heading, tone_of(first));
        let node = Node { is_open: Some(is_open), is_heading: true, row: first.row, ..node };
        self.nodes.push(node.attaching(Chosen { is_group: true, ..self.chosen(first) }));
        if !is_open {
            return;
        }
        // What this work added must not be among those that are left out.
        let (new, old): (Vec<&Finding>, Vec<_>) = group.iter().partition(|found| found.is_added);
        for finding in new.into_iter().chain(old).take(MOST_IN_A_GROUP) {
            let text = format!("{}{}", mark(finding), finding.sentence(&self.input.model));
            let tone = if finding.is_added { Tone::Strong } else { Tone::Plain };
            self.add_finding(finding, 1, text, tone);
        }
        if group.len() > MOST_IN_A_GROUP {
            let others = thousands(group.len() - MOST_IN_A_GROUP);
            let text = format!("and {others} more, which dataprobe check lists");
            self.nodes.push(Node::text(!key, 1, text, Tone::Faint));
        }
    }

    fn add_finding(&mut self, finding: &Finding, depth: usize, text: String, tone: Tone) {
        let key = key_of((finding.group(), finding.row, finding.field));
        let node =
            Node { row: finding.row, field: finding.field, ..Node::text(key, depth, text, tone) };
        self.nodes.push(node.attaching(self.chosen(finding)));
    }

    /// `finding` is one of the report's.
    fn chosen(&self, finding: &Finding) -> Chosen {
        let position = self.report.findings.element_offset(finding).unwrap_or(0);
        Chosen { report: self.report.clone(), position, is_group: false }
    }
}

fn mark(finding: &Finding) -> &'static str {
    if finding.is_added { "new " } else { "" }
}

impl Contents for Findings {
    fn reads_findings(&self) -> bool {
        true
    }

    fn context(&self) -> Option<Context> {
        Some(Context::FindingsPane)
    }

    fn nodes(&self, input: &PanelInput, _: &Progress) -> Result<Vec<Node>, String> {
        let report = input.report.as_ref().ok_or("The file has not been checked yet.")?;
        // An undo may have taken rows away since the check.
        let exists = |row: Row| row.index() < input.model.row_limit();
        let mut tree = Tree { input, report, nodes: Vec::new() };
        for group in grouped(report.findings.iter().filter(|found| found.row.is_none_or(exists))) {
            tree.add_group(&group);
        }
        let mut nodes = tree.nodes;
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
