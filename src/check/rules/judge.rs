//! One thread's means of running rules.

use crate::check::forms::FormNumber;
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
    /// By the number of a form.
    passed: Vec<Passed>,
}

/// The checks of an `InstancePlan` that all records of one form pass, by their positions.
#[derive(Clone, Copy, Default)]
struct Passed {
    fields: Positions,
    rules: Positions,
}

/// A set that only takes small numbers.
#[derive(Clone, Copy, Default)]
struct Positions(u32);

impl Positions {
    #[inline]
    fn bit(position: usize) -> u32 {
        if position < u32::BITS as usize { 1 << position } else { 0 }
    }

    #[inline]
    fn contains(self, position: usize) -> bool {
        self.0 & Self::bit(position) != 0
    }

    #[inline]
    fn insert(&mut self, position: usize) {
        self.0 |= Self::bit(position);
    }
}

impl<'m> Judge<'m> {
    pub fn new(model: &'m InstanceManager, plan: Plan<'m>, evaluator: Evaluator<'m>) -> Self {
        Judge {
            model,
            plan,
            evaluator,
            limit_overrun: OverrunBudget::default(),
            passed: Vec::new(),
        }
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
    pub fn check_row(
        &mut self,
        row: Row,
        form: FormNumber,
        tally: &mut Tally,
    ) -> Result<(), Cancelled> {
        let plan = self.plan.of_instance_type(self.model.instance_type_id(row));
        let mut passed = self.passed.get(form.index()).copied().unwrap_or_default();
        for (position, &field) in plan.fields.iter().enumerate() {
            if passed.fields.contains(position) {
                continue;
            }
            let instance = self.model.instance(row);
            if self.has_nothing_to_check(&instance, field) {
                passed.fields.insert(position);
            } else {
                self.check_field(&instance, field, tally)?;
            }
        }
        for &inverse in &plan.inverses {
            self.check_inverse(row, inverse, tally)?;
        }
        for (position, InstanceRule { rule, holds_for_all }) in plan.rules.iter().enumerate() {
            if passed.rules.contains(position) || holds_for_all.get() {
                continue;
            }
            let reads_before = self.evaluator.read_count();
            match self.verdict(rule, &Datum::Instance(row)) {
                Ok(Verdict::Holds) => {
                    let has_read = self.evaluator.read_count() != reads_before;
                    holds_for_all.set(!has_read && self.evaluator.is_optimised());
                    if self.evaluator.has_held_by_form() {
                        passed.rules.insert(position);
                    }
                }
                verdict => {
                    tally.add(&rule.name, self.text_of(rule), Some(row), verdict)?;
                }
            }
        }
        if form != FormNumber::NONE {
            if form.index() >= self.passed.len() {
                self.passed.resize(form.index() + 1, Passed::default());
            }
            self.passed[form.index()] = passed;
        }
        Ok(())
    }
}
