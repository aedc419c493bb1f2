//! The `fix` command.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::check::{CheckOptions, Edit, Finding, Fix, Safety};
use crate::command::{CommandDefinition, Invocation, Outcome, Result, Transaction};
use crate::model::{Change, Row};
use crate::part21::InstanceId;
use crate::progress::Progress;
use crate::text::{counted, listed};

use super::CHECKER;

pub const COMMANDS: &[CommandDefinition] = &[CommandDefinition {
    name: "fix",
    aliases: &[],
    form: "fix [SELECTION] [--code CODE] [--lossy]",
    description: "Repair findings; --lossy allows repairs that drop or invent something",
    run,
}];

/// A repair can bring the next fault to light, as the end of a cut file does its half record.
const MOST_ROUNDS: usize = 8;
const MOST_PLACES_NAMED: usize = 3;

/// Which findings to repair.
struct Choice<'a> {
    selection: Option<Selection>,
    code: Option<&'a str>,
    /// The worst that is allowed.
    safety: Safety,
}

/// A repeated id selects all its records. Those of the header have no id, and go by row.
struct Selection {
    rows: FxHashSet<Row>,
    ids: FxHashSet<InstanceId>,
}

fn run(invocation: &mut Invocation<'_>) -> Result<Outcome> {
    // `--lossy` may stand before `--code` or after it.
    let mut is_lossy = invocation.take_flag("--lossy");
    let code = take_code(invocation)?;
    is_lossy |= invocation.take_flag("--lossy");
    let mut selection = None;
    if !invocation.arguments.is_empty() {
        let rows = invocation.take_selection()?;
        let model = invocation.model();
        let ids = rows.iter().filter(|&&row| model.is_live(row)).map(|&row| model.id(row));
        selection = Some(Selection { rows: rows.iter().copied().collect(), ids: ids.collect() });
    }
    let safety = if is_lossy { Safety::Lossy } else { Safety::Safe };
    repair(invocation.transaction, &Choice { selection, code, safety }, invocation.progress)
}

/// Takes `--code CODE` from the end of the arguments.
fn take_code<'a>(invocation: &mut Invocation<'a>) -> Result<Option<&'a str>> {
    if invocation.arguments.ends_with("--code") {
        return Err(invocation.syntax_error("a finding's code must follow --code"));
    }
    let Some((rest, code)) = invocation.arguments.rsplit_once(char::is_whitespace) else {
        return Ok(None);
    };
    let Some(rest) = rest.trim_end().strip_suffix("--code") else { return Ok(None) };
    invocation.arguments = rest.trim_end();
    Ok(Some(code))
}

fn repair(
    transaction: &mut Transaction,
    choice: &Choice<'_>,
    progress: &Progress,
) -> Result<Outcome> {
    // No rule has a fix.
    let options = CheckOptions { skip_all_rules: true, ..CheckOptions::default() };
    let mut log = Log::default();
    for _ in 0..MOST_ROUNDS {
        let before = log.count;
        log.held_back = 0;
        for finding in CHECKER.model(transaction.model(), &options, progress)?.findings {
            progress.advance(0)?;
            if choice.admits(transaction, &finding) {
                log.repair(transaction, &finding, choice.safety)?;
            }
        }
        if log.count == before {
            break;
        }
    }
    Ok(log.outcome())
}

/// Makes every repair that is no worse than `safety`.
pub fn repair_all(
    transaction: &mut Transaction,
    safety: Safety,
    progress: &Progress,
) -> Result<Outcome> {
    repair(transaction, &Choice { selection: None, code: None, safety }, progress)
}

/// Applies the fixes of just these findings, whether they are safe or not.
pub fn repair_findings(
    transaction: &mut Transaction,
    findings: &[Finding],
    progress: &Progress,
) -> Result<Outcome> {
    let mut log = Log::default();
    for finding in findings {
        progress.advance(0)?;
        log.repair(transaction, finding, Safety::Lossy)?;
    }
    Ok(log.outcome())
}

impl Choice<'_> {
    fn admits(&self, transaction: &Transaction, finding: &Finding) -> bool {
        let is_selected = self.selection.as_ref().is_none_or(|Selection { rows, ids }| {
            finding.row.is_some_and(|row| rows.contains(&row))
                || finding.instance_id(transaction.model()).is_some_and(|id| ids.contains(&id))
        });
        is_selected && self.code.is_none_or(|code| code == finding.code.name())
    }
}

/// What has been repaired.
#[derive(Default)]
struct Log {
    places: BTreeMap<(Safety, &'static str), Vec<String>>,
    rows: Vec<Row>,
    count: usize,
    /// Lossy repairs that were not allowed.
    held_back: usize,
}

impl Log {
    fn repair(
        &mut self,
        transaction: &mut Transaction,
        finding: &Finding,
        allowed: Safety,
    ) -> Result<()> {
        let Some(Fix { summary, safety, edits }) = CHECKER.fix(transaction.model(), finding) else {
            return Ok(());
        };
        if safety > allowed {
            self.held_back += 1;
            return Ok(());
        }
        let places = self.places.entry((safety, summary)).or_default();
        if edits != [Edit::MendFraming] {
            places.extend(finding.subject(transaction.model()));
        }
        self.count += 1;
        for edit in edits {
            self.rows.extend(apply(transaction, edit)?);
        }
        Ok(())
    }

    fn outcome(mut self) -> Outcome {
        let mut message = match self.count {
            0 => "nothing was repaired".to_owned(),
            count => format!("made {}", counted(count, "repair")),
        };
        if self.held_back > 0 {
            message += &format!("; --lossy would make {}", counted(self.held_back, "repair"));
        }
        self.rows.sort_unstable();
        self.rows.dedup();
        let mut outcome = Outcome::new(message, self.rows);
        for ((safety, summary), places) in self.places {
            let mut line = summary.to_owned();
            if safety == Safety::Lossy {
                line += " (lossy)";
            }
            if !places.is_empty() {
                line += &format!(": {}", listed(places, MOST_PLACES_NAMED));
            }
            outcome.details.push(line);
        }
        outcome
    }
}

/// A fault that a repair leaves came in with the file, so it makes no instance incomplete.
fn apply(transaction: &mut Transaction, edit: Edit) -> Result<Option<Row>> {
    let model = transaction.model();
    let (change, row) = match edit {
        Edit::Add(text) => return transaction.add_record(&text).map(Some),
        Edit::Rewrite(row, text) => (model.change_of_text(row, &text), Some(row)),
        Edit::Delete(row) => (model.deletion_of(row), None),
        Edit::MendFraming => (Change::MendFraming(true), None),
    };
    transaction.apply(change)?;
    Ok(row)
}
