//! Running the rules of one instance, or of a whole model on all cores.

use crate::eval::{Damage, Datum, Evaluator, Verdict, share_out};
use crate::express::AlgorithmKind;
use crate::model::{InstanceManager, Row};
use crate::progress::{Cancelled, Progress};
use crate::registry::AlgorithmId;

use super::judge::Judge;
use super::plan::{Plan, RuleChoice};
use super::tally::Tally;

/// Neighbours in a file share most of what their rules look at, so a thread takes many in a row.
const FEWEST_ROWS_PER_TASK: usize = 1024;
const MOST_TASKS: usize = 256;

/// For one rule on an instance that is being edited: a few milliseconds.
const STEPS_WHILE_EDITING: u64 = 100_000;

pub fn model_rules(
    model: &InstanceManager,
    choice: RuleChoice<'_>,
    damage: Damage<'_>,
    progress: &Progress,
) -> Result<Tally, Cancelled> {
    let Some(registry) = model.registry() else { return Ok(Tally::default()) };
    if choice.none {
        let mut plan = Plan::new(model, registry, choice);
        if model
            .instance_types()
            .all(|(instance_type, ..)| plan.of_instance_type(instance_type).is_empty())
        {
            return Ok(Tally::default());
        }
    }
    let is_global =
        |id: &AlgorithmId| registry.algorithm(*id).kind == AlgorithmKind::Rule && !choice.none;
    let globals: Vec<AlgorithmId> = registry.algorithms().filter(is_global).collect();
    let rows_per_task = model.row_limit().div_ceil(MOST_TASKS).max(FEWEST_ROWS_PER_TASK);
    let tasks = globals.len() + model.row_limit().div_ceil(rows_per_task);
    progress.begin(tasks as u64);
    let new_judge = || {
        let evaluator = Evaluator::new(model).with_progress(progress).with_damage(damage);
        Ok(Judge::new(model, Plan::new(model, registry, choice), evaluator))
    };
    // The global rules come first, since one of them can be the longest task by far.
    let tallies = share_out(tasks, new_judge, |judge, task| {
        let mut tally = Tally::default();
        match task.checked_sub(globals.len()) {
            None => judge.check_global(globals[task], &mut tally)?,
            Some(batch) => {
                let rows = (batch * rows_per_task
                    ..model.row_limit().min((batch + 1) * rows_per_task))
                    .map(|row| Row(row as u32));
                for row in rows.filter(|&row| model.is_live(row)) {
                    match damage.illegible.binary_search(&row) {
                        Ok(_) => judge.pass_over(row, &mut tally),
                        Err(_) => judge.check_row(row, &mut tally)?,
                    }
                }
            }
        }
        progress.advance(1).map(|()| tally)
    })?;
    let mut total = Tally::default();
    tallies.into_iter().for_each(|tally| total.append(tally));
    Ok(total)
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

impl Judge<'_> {
    fn pass_over(&mut self, row: Row, tally: &mut Tally) {
        for rule in &self.plan.of_instance_type(self.model.instance_type_id(row)).rules {
            tally.skip(
                &rule.name,
                Some(row),
                "the instance's parameters cannot be matched to its attributes".into(),
            );
        }
    }

    #[inline]
    fn check_row(&mut self, row: Row, tally: &mut Tally) -> Result<(), Cancelled> {
        let plan = self.plan.of_instance_type(self.model.instance_type_id(row));
        for &field in &plan.fields {
            self.check_field(&self.model.instance(row), field, tally)?;
        }
        for rule in &plan.rules {
            match self.verdict(rule, &Datum::Instance(row)) {
                Ok(Verdict::Holds) => {}
                verdict => {
                    tally.add(&rule.name, self.text_of(rule), Some(row), verdict)?;
                }
            }
        }
        Ok(())
    }
}
