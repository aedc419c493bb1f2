//! Running the rules of one instance, or of a whole model on all cores.

use std::ops::Range;
use std::sync::Arc;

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
const FEWEST_ROWS_PER_TASK: usize = 1024;
const MOST_TASKS: usize = 256;

/// For one rule on an instance that is being edited: a few milliseconds.
const STEPS_WHILE_EDITING: u64 = 100_000;

/// The rules of a whole model.
pub struct RuleRun<'m> {
    pub model: &'m InstanceManager,
    pub registry: &'m Registry,
    pub choice: RuleChoice<'m>,
    pub damage: Damage<'m>,
    pub progress: &'m Progress,
}

enum Task {
    Global(AlgorithmId),
    /// The end may be beyond the last row.
    Rows(Range<usize>),
}

/// What each task of a run came to, and what it read on the way.
#[derive(Clone)]
pub struct RuleMemory {
    rows_per_task: usize,
    /// `None` for a task that has to be run again.
    outcomes: Vec<Option<Arc<(Tally, Footprint)>>>,
}

impl RuleMemory {
    pub fn new(model: &InstanceManager) -> Self {
        RuleMemory { rows_per_task: rows_per_task(model), outcomes: Vec::new() }
    }

    pub fn tally(&self) -> Tally {
        self.outcomes.iter().flatten().map(|outcome| outcome.0.clone()).collect()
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

    /// Drops from the memory of a run on `before` all that the edits since can have changed.
    pub fn forget(&self, memory: &mut RuleMemory, before: &InstanceManager, edits: &Edits) {
        let tasks = self.tasks(memory.rows_per_task);
        memory.outcomes.truncate(tasks.len());
        for (task, outcome) in tasks.iter().zip(&mut memory.outcomes) {
            let has_edited_row = match task {
                Task::Global(_) => false,
                Task::Rows(rows) => edits.values.iter().any(|row| rows.contains(&row.index())),
            };
            outcome.take_if(|kept| has_edited_row || edits.reach(&kept.1, before, self.model));
        }
    }

    /// Runs the tasks that the memory lacks, and hands each result to `report` as it comes.
    pub fn complete(
        &self,
        memory: &mut RuleMemory,
        report: &(dyn Fn(&Tally) + Sync),
    ) -> Result<(), Cancelled> {
        let tasks = self.tasks(memory.rows_per_task);
        memory.outcomes.resize(tasks.len(), None);
        let open: Vec<usize> =
            (0..tasks.len()).filter(|&number| memory.outcomes[number].is_none()).collect();
        self.progress.begin(open.len() as u64);
        let work = |judge: &mut Judge<'m>, position: usize| {
            judge.plan.forget_verdicts();
            judge.evaluator.start_footprint();
            let tally = self.perform(judge, &tasks[open[position]])?;
            report(&tally);
            Ok(Arc::new((tally, judge.evaluator.take_footprint().unwrap_or_default())))
        };
        let outcomes = share_out(open.len(), || Ok(self.judge()), work)?;
        for (&number, outcome) in open.iter().zip(outcomes) {
            memory.outcomes[number] = Some(outcome);
        }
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
                let rows = rows.clone().map(|number| Row(number as u32));
                for row in rows.filter(|&row| self.model.is_live(row)) {
                    match self.damage.illegible.binary_search(&row) {
                        Ok(_) => judge.pass_over(row, &mut tally),
                        Err(_) => judge.check_row(row, &mut tally)?,
                    }
                }
            }
        }
        self.progress.advance(1)?;
        Ok(tally)
    }
}

pub fn model_rules(
    model: &InstanceManager,
    choice: RuleChoice<'_>,
    damage: Damage<'_>,
    progress: &Progress,
) -> Result<Tally, Cancelled> {
    let Some(registry) = model.registry() else { return Ok(Tally::default()) };
    RuleRun { model, registry, choice, damage, progress }.all()
}

fn rows_per_task(model: &InstanceManager) -> usize {
    // Small in tests, so that their small models have several tasks too.
    let fewest = if cfg!(test) { 8 } else { FEWEST_ROWS_PER_TASK };
    model.row_limit().div_ceil(MOST_TASKS).max(fewest)
}

/// Everything but the global rules, under a small budget.
pub fn instance_rules(model: &InstanceManager, row: Row, damage: Damage<'_>) -> Tally {
    let mut tally = Tally::default();
    if let Some(registry) = model.registry() {
        let evaluator =
            Evaluator::new(model).with_step_limit(STEPS_WHILE_EDITING).with_damage(damage);
        let mut judge = Judge::new(model, Plan::new(model, registry, RuleChoice::ALL), evaluator);
        // Nobody holds the means to cancel it.
        let (Ok(()) | Err(Cancelled)) = judge.check_row(row, &mut tally);
    }
    tally
}
