//! One thread's means of running rules.

use crate::eval::{Datum, EvalError, Evaluator, OverrunBudget, Verdict};
use crate::model::{InstanceManager, Row};
use crate::progress::Cancelled;

use super::plan::{InstanceRule, Plan, Rule};
use super::tally::Tally;

pub struct Judge<'m> {
    pub model: &'m InstanceManager,
    pub plan: Plan<'m>,
    pub evaluator: Evaluator<'m>,
    /// For all computed bounds and widths together.
    pub limit_overrun: OverrunBudget,
}

impl<'m> Judge<'m> {
    pub fn new(model: &'m InstanceManager, plan: Plan<'m>, evaluator: Evaluator<'m>) -> Self {
        Judge { model, plan, evaluator, limit_overrun: OverrunBudget::default() }
    }

    #[inline]
    pub fn verdict(&mut self, rule: &Rule<'m>, this: &Datum) -> Result<Verdict, EvalError> {
        let condition =
            rule.condition.get_or_init(|| self.evaluator.compile_rule(rule.source, rule.entity));
        let condition = condition.as_ref().map_err(EvalError::clone)?;
        rule.overrun.run(&mut self.evaluator, |evaluator| evaluator.judge(condition, this))
    }

    pub fn text_of(&self, rule: &Rule<'_>) -> &'m str {
        self.plan.registry.text(rule.source.condition.schema, rule.source.condition.span)
    }

    /// For an instance whose record is illegible.
    pub fn pass_over(&mut self, row: Row, tally: &mut Tally) {
        for InstanceRule { rule, .. } in
            &self.plan.of_instance_type(self.model.instance_type_id(row)).rules
        {
            tally.skip(
                &rule.name,
                Some(row),
                "the instance's parameters cannot be matched to its attributes".into(),
            );
        }
    }

    #[inline]
    pub fn check_row(&mut self, row: Row, tally: &mut Tally) -> Result<(), Cancelled> {
        let plan = self.plan.of_instance_type(self.model.instance_type_id(row));
        for &field in &plan.fields {
            self.check_field(&self.model.instance(row), field, tally)?;
        }
        for &inverse in &plan.inverses {
            self.check_inverse(row, inverse, tally)?;
        }
        for InstanceRule { rule, holds_for_all } in &plan.rules {
            if holds_for_all.get() {
                continue;
            }
            let reads_before = self.evaluator.read_count();
            match self.verdict(rule, &Datum::Instance(row)) {
                Ok(Verdict::Holds) => {
                    let has_read = self.evaluator.read_count() != reads_before;
                    holds_for_all.set(!has_read && self.evaluator.is_optimised());
                }
                verdict => {
                    tally.add(&rule.name, self.text_of(rule), Some(row), verdict)?;
                }
            }
        }
        Ok(())
    }
}
