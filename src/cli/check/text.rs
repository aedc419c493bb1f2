//! The report for people: the verdict, what is broken or suspect with its place, and a line for
//! each formality.

use std::io::Write;

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{Level, Renderer};
use anyhow::Result;

use crate::catalog::Fit;
use crate::check::{CheckOptions, Code, Finding, Impact, Report, Safety, grouped};
use crate::cli::output::is_coloured;
use crate::model::InstanceManager;
use crate::part21::Parameter;
use crate::product::checks::CHECKER;
use crate::store::Document;
use crate::text::{counted, listed, printable, shortened, thousands};

use super::excerpt::Excerpt;

/// Findings shown with their source, over all groups.
const MOST_EXCERPTS: usize = 12;
const MOST_EXCERPTS_PER_GROUP: usize = 2;
const MOST_UNFOLDED_PER_CODE: usize = 2;
const MOST_GROUPS: usize = 60;
const MOST_UNEVALUATED: usize = 3;
const WIDTH: usize = 100;
/// A formality has one line, which may be longer.
const LONGEST_LINE: usize = 160;
const LONGEST_NAME: usize = 48;

#[derive(Clone, Copy, Default)]
pub struct Detail {
    /// Every finding, one a line.
    pub lists_all: bool,
    /// With the EXPRESS text and the trace of each rule, and the place of each formality.
    pub explains: bool,
}

pub struct Page<'a> {
    pub name: &'a str,
    pub document: &'a Document,
    pub report: &'a Report,
    pub options: &'a CheckOptions,
    pub detail: Detail,
    /// How many findings were left out because the baseline has them too.
    pub in_baseline: usize,
    /// Whether the exit code goes by severity, not by `--fail-on`.
    pub fails_on_errors: bool,
}

impl Page<'_> {
    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        if self.detail.lists_all {
            self.write_list(out)?;
            self.write_unevaluated(out, usize::MAX)?;
            writeln!(out, "{}: {}; {}", self.name, self.verdict(), self.scope())?;
            return Ok(());
        }
        writeln!(out, "{}: {}", end_of(&printable(self.name), LONGEST_NAME), self.verdict())?;
        let groups = grouped(&self.report.findings);
        self.write_groups(out, &groups)?;
        let most = if self.detail.explains { usize::MAX } else { MOST_UNEVALUATED };
        if !groups.is_empty() {
            writeln!(out)?;
        }
        self.write_unevaluated(out, most)?;
        self.write_advice(out, &groups)
    }

    fn model(&self) -> &InstanceManager {
        self.document.model()
    }

    /// Answers "will this import?", as far as was checked.
    fn verdict(&self) -> String {
        let report = self.report;

        let count = |impact| {
            let own = report.findings.iter().filter(|finding| !finding.is_notice());
            own.filter(|finding| finding.impact == impact).count()
        };
        let [broken, suspect, formal] =
            [Impact::Broken, Impact::Suspect, Impact::Formal].map(count);
        let new = if self.in_baseline > 0 { " new" } else { "" };
        let mut parts = Vec::new();
        if broken > 0 {
            parts.push(format!("{} broken (readers may refuse or lose data)", thousands(broken)));
        } else if suspect + formal > 0 {
            parts.push(format!("nothing{new} broken"));
        } else {
            parts.push(format!("no{new} faults found"));
        }
        if suspect > 0 {
            parts.push(format!("{} suspect", thousands(suspect)));
        }
        if formal > 0 {
            parts.push(counted(formal, "formality"));
        }
        let is_schema_whole = self.document.schema.fit == Fit::Exact
            && self.model().registry().is_some_and(|registry| !registry.has_unread_text());
        if !is_schema_whole || !report.unevaluated.is_empty() {
            parts.push("in a partial check".into());
        }
        parts.join(", ")
    }

    /// What was checked, and what was not.
    fn scope(&self) -> String {
        let schema = &self.document.schema;
        let label = printable(&schema.label);
        let chooses_rules =
            !self.options.only_rules.is_empty() || !self.options.skipped_rules.is_empty();
        let means = match schema.fit {
            Fit::Missing => "with no schema: not their types or rules".into(),
            Fit::StandIn => format!("with {label} standing in for the schema: rules were not run"),
            Fit::Exact if !self.report.rules_were_run => format!("with {label}, rules not run"),
            Fit::Exact if chooses_rules => format!("with {label}, some rules not run"),
            Fit::Exact => format!("with {label} and its rules"),
        };
        let mut scope = format!("checked {} {means}", counted(self.model().len(), "instance"));
        if self.in_baseline > 0 {
            scope +=
                &format!("; left out {} of the baseline", counted(self.in_baseline, "finding"));
        }
        scope
    }

    fn write_list(&self, out: &mut dyn Write) -> Result<()> {
        for finding in &self.report.findings {
            write!(out, "{}", self.name)?;
            if let Some(line) = finding.line(self.model()) {
                write!(out, ":{line}")?;
            }
            let sentence = printable(&finding.sentence(self.model())).into_owned();
            write!(out, ": {}[{}]: {sentence}", finding.severity.name(), finding.kind.name())?;
            if let Some(explanation) = self.explanation(finding) {
                write!(out, ": {}", printable(explanation))?;
            }
            writeln!(out, " [{}]", finding.impact.name())?;
        }
        Ok(())
    }

    fn explanation<'f>(&self, finding: &'f Finding) -> Option<&'f str> {
        let explanation = finding.explanation.as_deref().filter(|_| self.detail.explains)?;
        if finding.message.ends_with(explanation) { None } else { Some(explanation) }
    }

    fn write_groups(&self, out: &mut dyn Write, groups: &[Vec<&Finding>]) -> Result<()> {
        let is_unfolded = self.choose_unfolded(groups);
        let unfolded = is_unfolded.iter().filter(|&&is_unfolded| is_unfolded).count();
        let per_group = (MOST_EXCERPTS / unfolded.max(1)).clamp(1, MOST_EXCERPTS_PER_GROUP);
        let most = if self.detail.explains { usize::MAX } else { MOST_GROUPS };
        let mut follows_folded = false;
        for (group, is_unfolded) in groups.iter().zip(is_unfolded).take(most) {
            if is_unfolded || !follows_folded {
                writeln!(out)?;
            }
            if is_unfolded {
                self.write_unfolded(out, group, per_group)?;
            } else {
                self.write_folded(out, group)?;
            }
            follows_folded = !is_unfolded;
        }
        if groups.len() > most {
            writeln!(out, "... and {}", counted(groups.len() - most, "more cause"))?;
        }
        Ok(())
    }

    /// Twenty unknown entities must not crowd out the one open shell.
    fn choose_unfolded(&self, groups: &[Vec<&Finding>]) -> Vec<bool> {
        let mut codes = Vec::new();
        let mut is_unfolded = Vec::new();
        for first in groups.iter().map(|group| group[0]) {
            let alike = codes.iter().filter(|&&code| code == first.code).count();
            let has_room = codes.len() < MOST_EXCERPTS
                && (first.code == Code::Rule || alike < MOST_UNFOLDED_PER_CODE);
            let is_chosen = first.impact != Impact::Formal && has_room;
            if is_chosen {
                codes.push(first.code);
            }
            is_unfolded.push(is_chosen || self.detail.explains);
        }
        is_unfolded
    }

    fn write_unfolded(&self, out: &mut dyn Write, group: &[&Finding], shown: usize) -> Result<()> {
        let model = self.model();
        let first = group[0];
        let title = first.heading();
        let mut heading = printable(&shortened(&title, 2 * WIDTH)).into_owned();
        if group.len() > 1 {
            heading += &format!(", {} times", thousands(group.len()));
        }
        let label = format!("{}: ", first.impact.name());
        let wrapped = wrap(&heading, &label, "  ");
        writeln!(out, "{}{}", painted(first.impact), &wrapped[first.impact.name().len()..])?;

        let renderer = if is_coloured() { Renderer::styled() } else { Renderer::plain() };
        for finding in group.iter().take(shown) {
            let excerpt = Excerpt::of(model, finding);
            let text = if finding.message != title {
                Some(finding.sentence(model))
            } else if finding.row.is_none() {
                culprits(finding)
            } else if excerpt.is_none() || finding.attribute.is_some() && finding.rule.is_some() {
                finding.subject(model)
            } else {
                None
            };
            if let Some(text) = text {
                writeln!(out, "{}", wrap(&printable(&text), "  ", "    "))?;
            }
            let level =
                if finding.impact == Impact::Broken { Level::ERROR } else { Level::WARNING };
            if let Some(excerpt) = excerpt {
                for line in excerpt.lines(&renderer, level) {
                    writeln!(out, "    {line}")?;
                }
            }
            for line in self.explanation(finding).into_iter().flat_map(str::lines) {
                writeln!(out, "{}", wrap(&printable(line), "    ", "      "))?;
            }
        }
        if group.len() > shown {
            let places = group[shown..].iter().map(|finding| self.place(finding));
            writeln!(out, "  also {}", listed(places, 5))?;
        }
        if let Some(fix) = CHECKER.fix(model, first) {
            let lossy = if fix.safety == Safety::Lossy { " --lossy" } else { "" };
            writeln!(out, "  fix{lossy} can {}", fix.summary)?;
        }
        Ok(())
    }

    /// The cause comes first, so that it is the place that a long line loses.
    fn write_folded(&self, out: &mut dyn Write, group: &[&Finding]) -> Result<()> {
        let first = group[0];
        let mut line = first.heading();
        let is_placed = first.row.is_some() || first.offset.is_some();
        if is_placed {
            line += &format!(", at {}", self.place(first));
        }
        if group.len() > 1 {
            line += &format!(" and {} more", thousands(group.len() - 1));
        }
        let room = LONGEST_LINE - first.impact.name().len() - ": ".len();
        writeln!(out, "{}: {}", painted(first.impact), shortened(&printable(&line), room))?;
        Ok(())
    }

    /// `#12`, or else the line.
    fn place(&self, finding: &Finding) -> String {
        if let Some(id) = finding.instance_id(self.model()) {
            return id.to_string();
        }
        match finding.line(self.model()) {
            Some(line) => format!("line {line}"),
            None => "the file as a whole".into(),
        }
    }

    fn write_unevaluated(&self, out: &mut dyn Write, most: usize) -> Result<()> {
        let unevaluated = &self.report.unevaluated;
        for rule in unevaluated.iter().take(most) {
            write!(out, "not evaluated: {}", rule.rule)?;
            if let Some(row) = rule.row {
                write!(out, " on {}", self.model().id(row))?;
            }
            if rule.count > 1 {
                write!(out, " and {} more", thousands(rule.count - 1))?;
            }
            writeln!(out, ": {}", printable(&rule.reason))?;
        }
        if unevaluated.len() > most {
            writeln!(out, "not evaluated: {}", counted(unevaluated.len() - most, "more rule"))?;
        }
        Ok(())
    }

    fn write_advice(&self, out: &mut dyn Write, groups: &[Vec<&Finding>]) -> Result<()> {
        writeln!(out, "{}", self.scope())?;
        let mut hints = Vec::new();
        if groups.iter().any(|group| group.len() > 1) || groups.len() > MOST_GROUPS {
            hints.push("--all lists every finding");
        }
        if !self.detail.explains && groups.iter().any(|group| group[0].explanation.is_some()) {
            hints.push("--explain shows the details");
        }
        if groups.iter().any(|group| CHECKER.fix(self.model(), group[0]).is_some()) {
            hints.push("`dataprobe fix` makes repairs");
        }
        if !hints.is_empty() {
            writeln!(out, "{}", hints.join("; "))?;
        }
        let errors = self.report.findings.iter().filter(|finding| finding.is_error());
        if self.fails_on_errors && errors.map(|error| error.impact).min() == Some(Impact::Formal) {
            let passes = match self.report.worst_impact() {
                Some(Impact::Formal) => "--fail-on suspect lets them pass",
                _ => "--fail-on goes by impact instead",
            };
            writeln!(out, "only formalities make the exit code 1; {passes}")?;
        }
        Ok(())
    }
}

/// A global rule has no place, but its trace names the instances that broke it.
fn culprits(finding: &Finding) -> Option<String> {
    // The rule's own text comes first, between backticks.
    let trace = finding.explanation.as_ref()?.splitn(3, '`').nth(2)?;
    let trace = Parameter { text: trace.as_bytes(), offset: 0 };
    let mut ids: Vec<_> = trace.references().map(|(id, _)| id).collect();
    ids.dedup();
    ids.truncate(4);
    if ids.is_empty() {
        return None;
    }
    Some(format!("see {}", listed(&ids, ids.len())))
}

fn painted(impact: Impact) -> String {
    let style = match impact {
        _ if !is_coloured() => Style::new(),
        Impact::Broken => AnsiColor::BrightRed.on_default().bold(),
        Impact::Suspect => AnsiColor::Yellow.on_default().bold(),
        Impact::Formal => Style::new().dimmed(),
    };
    format!("{style}{}{style:#}", impact.name())
}

/// Only at spaces, so that names and options can be searched for and copied.
fn wrap(text: &str, first_indent: &str, later_indent: &str) -> String {
    let options = textwrap::Options::new(WIDTH)
        .initial_indent(first_indent)
        .subsequent_indent(later_indent)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .break_words(false);
    textwrap::fill(text, options)
}

/// At most `most` characters. The end of a path says the most.
fn end_of(path: &str, most: usize) -> String {
    let surplus = path.chars().count().saturating_sub(most);
    if surplus == 0 {
        return path.to_owned();
    }
    let end: String = path.chars().skip(surplus + "...".len()).collect();
    let from_folder = end.find(std::path::is_separator).map_or(&*end, |at| &end[at..]);
    format!("...{from_folder}")
}
