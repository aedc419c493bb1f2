//! The keys of the findings pane: explaining a finding, and repairing it or its whole group.

use crate::check::{Edit, Finding, Fix, Impact, Safety};
use crate::command::CommandManager;
use crate::model::InstanceManager;
use crate::part21::Dialect;
use crate::product::checks::{CHECKER, repair_findings};
use crate::progress::{Cancelled, Progress};
use crate::text::{counted, printable, shortened};
use crate::tui::app::App;
use crate::tui::dialogs::question::Question;
use crate::tui::jobs::{Hold, Job, JobKind};
use crate::tui::state::computed::tone_of;
use crate::tui::state::findings::Chosen;
use crate::tui::widgets::theme::Tone;

use super::change;

const MOST_EDITS_SHOWN: usize = 4;
/// How much of a record a preview shows before the first change, and in all.
const BYTES_BEFORE_CHANGE: usize = 24;
const LONGEST_EXCERPT: usize = 64;

pub fn explain(app: &mut App) {
    let Some(chosen) = Chosen::selected(&app.work) else { return };
    let model = app.work.model();
    let finding = chosen.first();
    if finding.row.is_some_and(|row| row.index() >= model.row_limit()) {
        return;
    }
    let impact = match finding.impact {
        Impact::Broken => "Broken: a reader will refuse, lose or misread data.",
        Impact::Suspect => "Suspect: readers cope, but the data may not be what was meant.",
        Impact::Formal => "Formal: only the letter of the standard.",
    };
    let mut question = Question::new(shortened(&finding.heading(), 70))
        .text(finding.sentence(model), Tone::Strong)
        .text(impact, tone_of(finding));
    if finding.is_added {
        question = question.text("It was not in the file: this work added it.", Tone::Warning);
    }
    if let Some(explanation) = &finding.explanation {
        question = question.text(explanation, Tone::Plain);
    }
    if let Some(fix) = CHECKER.fix(model, finding) {
        question = question.text(format!("In the list, x can {}.", fix.summary), Tone::Accent);
    }
    question.show(app);
}

/// The findings that have a fix, and what those would do.
#[derive(Default)]
struct Preview {
    findings: Vec<Finding>,
    summaries: Vec<(&'static str, Safety)>,
    edits: usize,
    lines: Vec<String>,
}

pub fn fix(app: &mut App) {
    let Some(chosen) = Chosen::selected(&app.work).cloned() else { return };
    if !change::is_allowed(app) {
        return;
    }
    let model = app.work.model().clone();
    let work = move |progress: &Progress| {
        let mut preview = Preview::default();
        for finding in chosen.all() {
            progress.advance(0)?;
            if let Some(fix) = CHECKER.fix(&model, finding) {
                preview.add(&model, finding, fix);
            }
        }
        Ok::<_, Cancelled>(preview)
    };
    let job = Job::new(JobKind::Search, "working out the repair", Hold::Everything);
    app.jobs.start(job, work, |app, preview| match preview {
        Ok(preview) if preview.findings.is_empty() => {
            app.say("there is no repair for this: Enter goes to it, and T edits its record as text")
        }
        Ok(preview) => confirm(app, preview),
        Err(Cancelled) => {}
    });
}

impl Preview {
    fn add(&mut self, model: &InstanceManager, finding: &Finding, fix: Fix) {
        self.findings.push(finding.clone());
        if !self.summaries.contains(&(fix.summary, fix.safety)) {
            self.summaries.push((fix.summary, fix.safety));
        }
        for edit in &fix.edits {
            self.edits += 1;
            if self.edits <= MOST_EDITS_SHOWN {
                self.lines.extend(lines_of(model, edit));
            }
        }
    }
}

fn lines_of(model: &InstanceManager, edit: &Edit) -> Vec<String> {
    let line = |sign: char, text: &[u8], start: usize| {
        let end = text.len().min(start + 4 * LONGEST_EXCERPT);
        let text = model.encoding().decode(&text[start..end]).replace(['\r', '\n'], "");
        let dots = if start > 0 { "..." } else { "" };
        format!("{sign} {dots}{}", shortened(&printable(&text), LONGEST_EXCERPT))
    };
    match edit {
        Edit::Rewrite(row, new) => {
            let old = model.record(*row).0;
            let alike = old.iter().zip(new).take_while(|(old, new)| old == new).count();
            let is_short = old.len().max(new.len()) <= LONGEST_EXCERPT;
            let start = if is_short { 0 } else { alike.saturating_sub(BYTES_BEFORE_CHANGE) };
            vec![line('-', old, start), line('+', new, start)]
        }
        Edit::MendFraming => {
            let mends = model.original().mends(Dialect::Exchange);
            let lines = mends.iter().flat_map(|mend| mend.text.lines());
            lines.filter(|text| !text.is_empty()).map(|text| format!("+ {text}")).collect()
        }
        Edit::Add(text) => vec![line('+', text.as_bytes(), 0)],
        Edit::Delete(row) => vec![line('-', model.record(*row).0, 0)],
    }
}

fn confirm(app: &mut App, preview: Preview) {
    let label = format!("repair {}", counted(preview.findings.len(), "finding"));
    let mut question =
        Question::new(format!("Repair {}", counted(preview.findings.len(), "finding")));
    for (summary, safety) in preview.summaries {
        question = match safety {
            Safety::Safe => question.text(format!("Safe: {summary}"), Tone::Good),
            Safety::Lossy => question.text(format!("Lossy: {summary}"), Tone::Warning),
        };
    }
    for line in &preview.lines {
        question = question.item(line);
    }
    if preview.edits > MOST_EDITS_SHOWN {
        let others = counted(preview.edits - MOST_EDITS_SHOWN, "more change");
        question = question.text(format!("and {others}"), Tone::Faint);
    }
    question.answer("y", "yes: go ahead, as one step that u undoes").ask(app, |app, key| {
        if key == "y" {
            repair(app, label, preview.findings);
        }
    });
}

fn repair(app: &mut App, label: String, findings: Vec<Finding>) {
    let work = move |commands: &mut CommandManager, progress: &Progress| {
        commands.transact(label, |transaction| repair_findings(transaction, &findings, progress))
    };
    change::attempt(app, work, |app, result| match result {
        Ok(outcome) => app.say(outcome.message),
        Err(error) => app.fail(error),
    });
}
