//! Bringing rules to a verdict.

use std::cell::Cell;
use std::rc::Rc;

use super::code::{Code, Op, Routine};
use super::datum::Datum;
use super::error::{EvalError, Evaluated, Taint};
use super::evaluator::{Evaluator, FEWEST_STEPS};
use crate::express::{Builtin, Logical, Operator};
use crate::model::Row;
use crate::registry::{AlgorithmId, Bound, EntityId, WhereRule};

/// A compiled WHERE rule of an entity or a type.
pub struct Condition(Rc<Routine>);

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// TRUE or UNKNOWN.
    Holds,
    /// FALSE, with the values that made it so.
    Broken(Vec<String>),
    /// FALSE, but perhaps only because of another fault.
    Doubtful(Taint),
}

/// The waste that each evaluation with a result makes up for.
const STEPS_FORGIVEN: u64 = 1000;

/// The steps that one piece of EXPRESS has spent on evaluations that came to nothing. Half of them are taken off its
/// budget, so that one that runs away on every instance costs about two budgets in all.
#[derive(Default)]
pub struct OverrunBudget(Cell<u64>);

impl OverrunBudget {
    #[inline]
    pub fn run<'m, T>(
        &self,
        evaluator: &mut Evaluator<'m>,
        work: impl FnOnce(&mut Evaluator<'m>) -> Result<T, EvalError>,
    ) -> Result<T, EvalError> {
        let (full, before) = (evaluator.step_limit, evaluator.spent);
        evaluator.step_limit = full.saturating_sub(self.0.get() / 2).max(FEWEST_STEPS);
        let result = work(evaluator);
        evaluator.step_limit = full;
        self.0.update(|overrun| match result {
            Ok(_) => overrun.saturating_sub(STEPS_FORGIVEN),
            Err(_) => overrun
                .saturating_add(evaluator.spent.saturating_sub(before))
                .min(full.saturating_mul(2)),
        });
        result
    }
}

impl<'m> Evaluator<'m> {
    pub fn compile_rule(
        &mut self,
        rule: &'m WhereRule,
        entity: Option<EntityId>,
    ) -> Result<Condition, EvalError> {
        self.compile_deferred(&rule.condition, entity, None).map(Condition).map_err(|error| *error)
    }

    #[inline]
    pub fn judge(
        &mut self,
        Condition(routine): &Condition,
        this: &Datum,
    ) -> Result<Verdict, EvalError> {
        self.begin();
        self.stack.push(this.clone());
        self.open_frame(routine, None, 0);
        self.verdict(routine, &routine.body, this.row()).map_err(|error| *error)
    }

    /// The verdicts of those conditions of a global rule whose positions are given. Each has a budget of its own.
    pub fn judge_global(
        &mut self,
        rule: AlgorithmId,
        positions: &[usize],
    ) -> Result<Vec<Result<Verdict, EvalError>>, EvalError> {
        let routine = self.afresh(|evaluator| {
            let routine = evaluator.routine(rule.index())?;
            evaluator.open_frame(&routine, Some(rule.index()), 0);
            evaluator.execute(&routine.body).map(|_| routine)
        })?;
        let (variables, taint) = (self.stack.clone(), self.taint);
        let judge = |condition| {
            self.afresh(|evaluator| {
                (evaluator.stack, evaluator.taint) = (variables.clone(), taint);
                evaluator.open_frame(&routine, Some(rule.index()), 0);
                evaluator.verdict(&routine, condition, None)
            })
        };
        let verdicts = positions
            .iter()
            .filter_map(|&position| routine.conditions.get(position))
            .map(judge)
            .collect();
        self.release_extents(&routine);
        Ok(verdicts)
    }

    /// A global rule runs once, and the extents of all of them together would be many times the size of the model.
    fn release_extents(&mut self, routine: &Routine) {
        self.stack.clear();
        for code in routine.conditions.iter().chain([&routine.body]).flat_map(Code::nodes) {
            if let Op::Query(plan) = &code.op {
                plan.prepared.take();
            }
        }
        let held: usize =
            self.extents.values().filter_map(Datum::elements).map(<[Datum]>::len).sum();
        if held > self.model.row_limit().max(1 << 16) {
            self.extents.clear();
        }
    }

    #[inline]
    fn verdict(
        &mut self,
        routine: &Routine,
        condition: &Code,
        subject: Option<Row>,
    ) -> Evaluated<Verdict> {
        let earlier_taint = self.taint;
        if self.truth(condition)? != Logical::False {
            return Ok(Verdict::Holds);
        }
        self.set_budget(self.step_limit);
        // What an instance itself leaves unset does break its rules, and does so only there.
        let taint = self.taint.filter(|&taint| Some(taint) != subject.map(Taint::Unset));
        match taint {
            Some(taint) if earlier_taint.is_some() || !self.has_certain_offender(condition)? => {
                Ok(Verdict::Doubtful(taint))
            }
            _ => self.explanation(routine, condition).map(Verdict::Broken),
        }
    }

    /// Most rules say that a query finds nothing. One element found without doubt breaks those, whatever the others hold.
    fn has_certain_offender(&mut self, condition: &Code) -> Evaluated<bool> {
        let Code { op: Op::Binary(Operator::Equal), operands, .. } = condition.unwrapped() else {
            return Ok(false);
        };
        let (size, zero) = (operands[0].unwrapped(), &operands[1]);
        let (Op::Builtin(Builtin::SizeOf), Op::Literal(Datum::Integer(0, _))) =
            (&size.op, &zero.op)
        else {
            return Ok(false);
        };
        let query = size.operands[0].unwrapped();
        let Op::Query(plan) = &query.op else { return Ok(false) };
        let source = query.operands[0].unwrapped();
        let is_read_as_it_is = matches!(source.op, Op::Extent(_) | Op::Attribute(_));
        if !is_read_as_it_is && self.watched(|this| this.value(source))?.1.is_some() {
            return Ok(false);
        }
        let found = self.value(query)?;
        for element in
            found.elements().unwrap_or_default().iter().filter(|element| !element.is_unknown())
        {
            self.forget_hoisted(plan);
            if self.watched(|this| this.matches(plan, &query.operands, element))? == (true, None) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A bound or width that stands in `owner`, for one instance.
    pub fn limit(
        &mut self,
        bound: &'m Bound,
        owner: Option<EntityId>,
        row: Row,
    ) -> Result<Option<i64>, EvalError> {
        self.afresh(|evaluator| evaluator.bound(bound, owner, row))
    }

    /// The fault, if any, that the latest evaluation has met.
    pub fn taint(&self) -> Option<Taint> {
        self.taint
    }
}
