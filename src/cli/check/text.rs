//! The report for people: findings grouped by cause, the first of each with its source.

use std::io::Write;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use anyhow::Result;
use rustc_hash::FxHashMap;

use crate::catalog::Fit;
use crate::check::{CheckOptions, Finding, Report};
use crate::cli::output::is_coloured;
use crate::model::InstanceManager;
use crate::store::Document;
use crate::text::{counted, printable, shortened, thousands};

/// Findings shown with their source, over all groups.
const MOST_EXCERPTS: usize = 24;
const MOST_EXCERPTS_PER_GROUP: usize = 3;
const MOST_GROUPS: usize = 100;
/// How much of a long line is shown before and after the place.
const BYTES_BEFORE: usize = 48;
const BYTES_SHOWN: usize = 100;

pub struct Page<'a> {
    pub name: &'a str,
    pub document: &'a Document,
    pub report: &'a Report,
    pub options: &'a CheckOptions,
}

impl Page<'_> {
    pub fn write(&self, out: &mut dyn Write, lists_all: bool) -> Result<()> {
        let mut is_partial = false;
        if lists_all {
            for finding in &self.report.findings {
                let (severity, kind) = (finding.severity.name(), finding.kind.name());
                writeln!(
                    out,
                    "{}: {severity}[{kind}]: {}",
                    self.place(finding),
                    self.sentence(finding).replace('\n', "; ")
                )?;
            }
        } else {
            is_partial = self.write_groups(out)?;
        }
        for unevaluated in &self.report.unevaluated {
            let first = unevaluated
                .row
                .map(|row| format!(" on {}", self.document.model().id(row)))
                .unwrap_or_default();
            let others = if unevaluated.count > 1 {
                format!(" and {} more", thousands(unevaluated.count - 1))
            } else {
                String::new()
            };
            writeln!(
                out,
                "not evaluated: {}{first}{others}: {}",
                unevaluated.rule,
                printable(&unevaluated.reason)
            )?;
        }
        writeln!(
            out,
            "{}: {}{}",
            self.name,
            self.verdict(),
            if is_partial { "; --all lists every finding" } else { "" }
        )?;
        Ok(())
    }

    /// Returns whether any finding was only counted.
    fn write_groups(&self, out: &mut dyn Write) -> Result<bool> {
        let groups = grouped(&self.report.findings);
        let renderer = if is_coloured() { Renderer::styled() } else { Renderer::plain() };
        let per_group = (MOST_EXCERPTS / groups.len().max(1)).clamp(1, MOST_EXCERPTS_PER_GROUP);
        for group in groups.iter().take(MOST_EXCERPTS) {
            writeln!(out, "{}", self.rendered(&renderer, group, per_group))?;
            if let Some(more) = group.len().checked_sub(per_group).filter(|&more| more > 0) {
                writeln!(
                    out,
                    "  ... and {} more like {}",
                    thousands(more),
                    if per_group > 1 { "these" } else { "this" }
                )?;
            }
            writeln!(out)?;
        }
        for group in groups.iter().take(MOST_GROUPS).skip(MOST_EXCERPTS) {
            let (severity, kind) = (group[0].severity.name(), group[0].kind.name());
            writeln!(
                out,
                "{severity}[{kind}]: {}; first at {}",
                heading(group),
                self.place(group[0])
            )?;
        }
        if groups.len() > MOST_GROUPS {
            writeln!(out, "... and {}", counted(groups.len() - MOST_GROUPS, "more cause"))?;
        }
        Ok(groups.len() > MOST_EXCERPTS || groups.iter().any(|group| group.len() > per_group))
    }

    fn rendered(&self, renderer: &Renderer, group: &[&Finding], shown: usize) -> String {
        let level = if group[0].is_error() { Level::ERROR } else { Level::WARNING };
        let title = level.clone().primary_title(heading(group)).id(group[0].kind.name());
        let mut text =
            renderer.render(&[annotate_snippets::Group::with_title(title)]).trim_end().to_owned();
        for finding in &group[..shown.min(group.len())] {
            text += &format!(
                "\n  {}: {}",
                self.place(finding),
                self.sentence(finding).replace('\n', "\n      ")
            );
            if let Some(Excerpt { line, source, caret }) =
                Excerpt::of(self.document.model(), finding)
            {
                let snippet = Snippet::source(&source)
                    .line_start(line)
                    .annotation(AnnotationKind::Primary.span(caret));
                let drawn = renderer.render(&[
                    annotate_snippets::Group::with_level(level.clone()).element(snippet)
                ]);
                // Its first line is an empty gutter.
                text.extend(drawn.lines().skip(1).flat_map(|line| ["\n    ", line]));
            }
        }
        text
    }

    fn place(&self, finding: &Finding) -> String {
        finding
            .line(self.document.model())
            .map_or_else(|| self.name.to_owned(), |line| format!("{}:{line}", self.name))
    }

    fn sentence(&self, finding: &Finding) -> String {
        printable(&finding.sentence(self.document.model())).into_owned()
    }

    fn verdict(&self) -> String {
        let (Self { report, options, .. }, schema) = (self, &self.document.schema);
        let (errors, unevaluated) = (report.errors(), report.unevaluated_count());
        let mut verdict =
            if errors == 0 { "no errors found".into() } else { counted(errors, "error") };
        if report.findings.len() > errors {
            verdict += &format!(", {}", counted(report.findings.len() - errors, "warning"));
        }
        if unevaluated > 0 {
            verdict += &format!(", {} not evaluated", counted(unevaluated, "rule"));
        }
        let label = printable(&schema.label);
        let scope = match schema.fit {
            Fit::Missing => "no schema: only syntax and references were checked".into(),
            Fit::StandIn => format!("{label} only stands in for the schema: rules were not run"),
            Fit::Exact if !report.rules_were_run => format!("{label}, rules not run"),
            Fit::Exact if options.only_rules.len() + options.skipped_rules.len() > 0 => {
                format!("{label}, some rules not run")
            }
            Fit::Exact => format!("{label}, with rules"),
        };
        format!("{verdict} in {} ({scope})", counted(self.document.model().len(), "instance"))
    }
}

/// Errors before warnings, then by kind, since a syntax error can be behind the others; then in file order.
fn grouped(findings: &[Finding]) -> Vec<Vec<&Finding>> {
    let (mut groups, mut numbers): (Vec<Vec<&Finding>>, _) = (Vec::new(), FxHashMap::default());
    for finding in findings {
        let number = *numbers.entry(finding.group()).or_insert(groups.len());
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(finding);
    }
    groups.sort_by_key(|group| group[0].group());
    groups
}

fn heading(group: &[&Finding]) -> String {
    let count = if group.len() > 1 {
        format!(" ({} times)", thousands(group.len()))
    } else {
        String::new()
    };
    format!("{}{count}", printable(&shortened(&group[0].heading(), 160)))
}

/// The part of a source line around a finding. A line can be a whole file.
struct Excerpt {
    line: usize,
    source: String,
    caret: std::ops::Range<usize>,
}

impl Excerpt {
    fn of(model: &InstanceManager, finding: &Finding) -> Option<Self> {
        let line = finding.line(model)?;
        let (bytes, at) = match finding.row {
            Some(row) => (model.record(row).0, finding.offset.unwrap_or(0)),
            None => (model.original().bytes(), finding.offset?),
        };
        let (before, after) = bytes.split_at(at.min(bytes.len()));
        let is_in_line = |byte: &&u8| !matches!(byte, b'\r' | b'\n');
        let lead = before.iter().rev().take(BYTES_BEFORE + 1).take_while(is_in_line).count();
        let trail = after.iter().take(BYTES_SHOWN - lead + 1).take_while(is_in_line).count();
        let shown =
            |bytes| printable(&model.encoding().decode(bytes).replace('\t', " ")).into_owned();
        let dots = |is_cut| if is_cut { "..." } else { "" };
        let token = token_length(&after[..trail]);
        let mut source =
            format!("{}{}", dots(lead > BYTES_BEFORE), shown(&before[before.len() - lead..]));
        let start = source.len();
        source += &shown(&after[..token]);
        let caret = start..source.len();
        source += &(shown(&after[token..trail]) + dots(lead + trail > BYTES_SHOWN));
        (!source.is_empty()).then_some(Self { line, source, caret })
    }
}

fn token_length(text: &[u8]) -> usize {
    let length = match text.first() {
        Some(b'\'') => crate::part21::string_end(text, 0).unwrap_or(1),
        _ => text.iter().take_while(|byte| !b" ,()=;'".contains(byte)).count().max(1),
    };
    length.min(text.len())
}
