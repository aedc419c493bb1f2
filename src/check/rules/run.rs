//! Running the rules of one instance, or of a whole model on all cores.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::check::forms::{FormNumber, RowForms};
use crate::eval::{Damage, Evaluator, Footprint, share_out};
use crate::express::AlgorithmKind;
use crate::model::{InstanceManager, Row};
use crate::progress::{Cancelled, Progress};
use crate::registry::{AlgorithmId, Registry};

use super::choice::RuleChoice;
use super::edits::Edits;
use super::judge::Judge;
use super::plan::Plan;
use super::tally::Tally;

/// Neighbours in a file share most of what their rules look at, so a thread takes many in a row.
/// The small models of tests need several tasks too.
const FEWEST_ROWS_PER_TASK: usize = if cfg!(test) { 4 } else { 1024 };
const MOST_TASKS: usize = 256;

/// For one rule on an instance that is being edited: a few milliseconds.
const STEPS_WHILE_EDITING: u64 = 100_000;

/// The rules of a whole model.
pub struct RuleRun<'m> {
    pub model: &'m InstanceManager,
    pub registry: &'m Registry,
    pub choice: RuleChoice<'m>,
    pub damage: Damage<'m>,
    pub forms: &'m RowForms,
    pub progress: &'m Progress,
}

#[derive(Clone)]
enum Task {
    Global(AlgorithmId),
    /// The end may be beyond the last row.
    Rows(Range<usize>),
}

/// What each task of a run came to, and what it read on the way.
#[derive(Clone)]
pub struct RuleMemory {
    rows_per_task: usize,
    /// `None` for a task that has yet to be run.
    outcomes: Vec<Option<Arc<Outcome>>>,
    is_complete: bool,
}

struct Outcome {
    task: Task,
    tally: Tally,
    footprint: Footprint,
}

impl RuleMemory {
    pub fn new(model: &InstanceManager) -> Self {
        RuleMemory { rows_per_task: rows_per_task(model), outcomes: Vec::new(), is_complete: false }
    }

    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub fn tally(&self) -> Tally {
        self.outcomes.iter().flatten().map(|outcome| outcome.tally.clone()).collect()
    }

    /// Drops all that the edits can have changed. The memory was of the model `before` them.
    pub fn forget(&mut self, before: &InstanceManager, edits: &Edits<'_>) {
        let is_stale = |outcome: &Outcome| {
            let has_edited_row = match &outcome.task {
                Task::Global(_) => false,
                Task::Rows(rows) => edits.values.iter().any(|row| rows.contains(&row.index())),
            };
            has_edited_row || edits.reach(&outcome.footprint, before)
        };
        self.outcomes.par_iter_mut().for_each(|kept| {
            if kept.as_deref().is_some_and(is_stale) {
                *kept = None;
            }
        });
        // New rows may need new tasks.
        self.is_complete = false;
    }
}

impl<'m> RuleRun<'m> {
    pub fn all(&self) -> Result<Tally, Cancelled> {
        if self.choice.none {
            let mut plan = Plan::new(self.model, self.registry, self.choice);
            if self.model.instance_types().all(|(id, ..)| plan.of_instance_type(id).is_empty()) {
                return Ok(Tally::default());
            }
        }
        let tasks = self.tasks(rows_per_task(self.model));
        self.progress.begin(tasks.len() as u64);
        let work = |judge: &mut Judge<'m>, number: usize| self.perform(judge, &tasks[number]);
        Ok(share_out(tasks.len(), || Ok(self.judge()), work)?.into_iter().collect())
    }

    /// Runs tasks that the memory lacks, and starts no further one after `time`.
    pub fn advance(&self, memory: &mut RuleMemory, time: Duration) -> Result<(), Cancelled> {
        let started = Instant::now();
        let tasks = self.tasks(memory.rows_per_task);
        memory.outcomes.resize(tasks.len(), None);
        let open: Vec<usize> =
            (0..tasks.len()).filter(|&number| memory.outcomes[number].is_none()).collect();
        self.progress.begin(tasks.len() as u64);
        self.progress.advance((tasks.len() - open.len()) as u64)?;
        let work = |judge: &mut Judge<'m>, position: usize| {
            // The first is always run, so that every call gets somewhere.
            if position > 0 && started.elapsed() >= time {
                return Ok(None);
            }
            let task = tasks[open[position]].clone();
            judge.plan.forget_verdicts();
            judge.evaluator.start_footprint();
            let tally = self.perform(judge, &task)?;
            let footprint = judge.evaluator.take_footprint().unwrap_or_default();
            Ok(Some(Arc::new(Outcome { task, tally, footprint })))
        };
        let outcomes = share_out(open.len(), || Ok(self.judge()), work)?;
        for (&number, outcome) in open.iter().zip(outcomes) {
            memory.outcomes[number] = outcome;
        }
        memory.is_complete = memory.outcomes.iter().all(Option::is_some);
        Ok(())
    }

    /// The global rules come first, since one of them can be the longest task by far.
    fn tasks(&self, rows_per_task: usize) -> Vec<Task> {
        let is_global = |id: &AlgorithmId| {
            !self.choice.none && self.registry.algorithm(*id).kind == AlgorithmKind::Rule
        };
        let globals = self.registry.algorithms().filter(is_global).map(Task::Global);
        let starts = (0..self.model.row_limit()).step_by(rows_per_task);
        globals.chain(starts.map(|start| Task::Rows(start..start + rows_per_task))).collect()
    }

    fn judge(&self) -> Judge<'m> {
        let evaluator =
            Evaluator::new(self.model).with_progress(self.progress).with_damage(self.damage);
        Judge::new(self.model, Plan::new(self.model, self.registry, self.choice), evaluator)
    }

    fn perform(&self, judge: &mut Judge<'m>, task: &Task) -> Result<Tally, Cancelled> {
        let mut tally = Tally::default();
        match task {
            Task::Global(rule) => judge.check_global(*rule, &mut tally)?,
            Task::Rows(rows) => {
                let rows = rows.clone().map(Row::at);
                for row in rows.filter(|&row| self.model.is_live(row)) {
                    match self.damage.illegible.binary_search(&row) {
                        Ok(_) => judge.pass_over(row, &mut tally),
                        Err(_) => judge.check_row(row, self.forms.of(row), &mut tally)?,
                    }
                }
            }
        }
        self.progress.advance(1)?;
        Ok(tally)
    }
}

fn rows_per_task(model: &InstanceManager) -> usize {
    model.row_limit().div_ceil(MOST_TASKS).max(FEWEST_ROWS_PER_TASK)
}

/// Everything but the global rules, under a small budget.
pub fn instance_rules(model: &InstanceManager, row: Row, damage: Damage<'_>) -> Tally {
    let mut tally = Tally::default();
    if let Some(registry) = model.registry() {
        let evaluator =
            Evaluator::new(model).with_step_limit(STEPS_WHILE_EDITING).with_damage(damage);
        let mut judge = Judge::new(model, Plan::new(model, registry, RuleChoice::ALL), evaluator);
        // Nobody holds the means to cancel it.
        let (Ok(()) | Err(Cancelled)) = judge.check_row(row, FormNumber::NONE, &mut tally);
    }
    tally
}
