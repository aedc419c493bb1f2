//! One thread's means of running rules.

use crate::eval::{Datum, EvalError, Evaluator, OverrunBudget, Verdict};
use crate::model::InstanceManager;

use super::plan::{Plan, Rule};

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
}
