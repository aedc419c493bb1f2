//! Bringing rules to a verdict.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::budget::FEWEST_STEPS;
use super::code::{Code, Op, Routine, SELF_SLOT};
use super::datum::Datum;
use super::error::{EvalError, Evaluated};
use super::evaluator::Evaluator;
use super::faults::Taint;
use super::likeness::Likeness;
use super::precedent::Casebook;
use crate::express::{Builtin, Logical, Operator};
use crate::model::Row;
use crate::registry::{AlgorithmId, Bound, EntityId, WhereRule};

/// A compiled WHERE rule of an entity or a type.
pub struct Condition {
    routine: Rc<Routine>,
    likeness: Option<RefCell<Likeness>>,
    casebook: Casebook,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// TRUE or UNKNOWN.
    Holds,
    /// FALSE, with the values that made it so.
    Broken(Vec<String>),
    /// FALSE, but perhaps only because of another fault.
    Tainted(Taint),
}

const EXTENT_ELEMENTS_ALWAYS_KEPT: usize = 1 << 16;

/// The overrun that each evaluation with a result makes up for.
const STEPS_FORGIVEN: u64 = 1000;

/// The steps that one piece of EXPRESS has spent on evaluations that came to nothing. Half of them
/// are taken off its budget, so that one that runs away on every instance costs about two budgets
/// in all.
#[derive(Default)]
pub struct OverrunBudget(Cell<u64>);

impl OverrunBudget {
    #[inline]
    pub fn run<'m, T>(
        &self,
        evaluator: &mut Evaluator<'m>,
        work: impl FnOnce(&mut Evaluator<'m>) -> Result<T, EvalError>,
    ) -> Result<T, EvalError> {
        let full = evaluator.budget.step_limit;
        let before = evaluator.budget.spent();
        evaluator.budget.step_limit = full.saturating_sub(self.0.get() / 2).max(FEWEST_STEPS);
        let result = work(evaluator);
        evaluator.budget.step_limit = full;
        let overrun = match result {
            Ok(_) => self.0.get().saturating_sub(STEPS_FORGIVEN),
            Err(_) => {
                let lost = evaluator.budget.spent().saturating_sub(before);
                self.0.get().saturating_add(lost).min(full.saturating_mul(2))
            }
        };
        self.0.set(overrun);
        result
    }
}

impl<'m> Evaluator<'m> {
    pub fn compile_rule(
        &mut self,
        rule: &'m WhereRule,
        entity: Option<EntityId>,
    ) -> Result<Condition, EvalError> {
        let routine =
            self.program.deferred(&rule.condition, entity, None).map_err(|error| *error)?;
        let likeness = self.likeness(std::slice::from_ref(&routine.body), SELF_SLOT);
        Ok(Condition { routine, likeness: likeness.map(RefCell::new), casebook: Casebook::new() })
    }

    #[inline]
    pub fn judge(&mut self, condition: &Condition, this: &Datum) -> Result<Verdict, EvalError> {
        let routine = &condition.routine;
        let enter = |evaluator: &mut Self| {
            evaluator.frames.stack.push(this.duplicate());
            evaluator.frames.open(routine, None, 0);
        };
        let decide = |evaluator: &mut Self| {
            enter(evaluator);
            Ok(evaluator.truth(&routine.body)? != Logical::False)
        };
        let is_known_to_hold = match (this.row(), &condition.likeness) {
            (Some(row), Some(likeness)) => self.afresh(|evaluator| {
                evaluator.by_likeness(&mut likeness.borrow_mut(), row, decide)
            })?,
            (Some(row), None) if self.is_optimised() && condition.casebook.is_worth_a_try() => {
                self.afresh(|evaluator| evaluator.by_precedent(&condition.casebook, row, decide))?
            }
            _ => false,
        };
        if is_known_to_hold {
            return Ok(Verdict::Holds);
        }
        self.afresh(|evaluator| {
            enter(evaluator);
            evaluator.verdict(routine, &routine.body, this.row())
        })
    }

    /// The verdicts of those conditions of a global rule whose positions are given. Each has a
    /// budget of its own.
    pub fn judge_global(
        &mut self,
        rule: AlgorithmId,
        positions: &[usize],
    ) -> Result<Vec<Result<Verdict, EvalError>>, EvalError> {
        let routine = self.afresh(|evaluator| {
            let routine = evaluator.program.routine(rule.index())?;
            evaluator.frames.open(&routine, Some(rule.index()), 0);
            evaluator.execute(&routine.body).map(|_| routine)
        })?;
        let variables = self.frames.stack.clone();
        let taint = self.faults.taint;
        let judge = |condition| {
            self.afresh(|evaluator| {
                evaluator.frames.stack = variables.clone();
                evaluator.faults.taint = taint;
                evaluator.frames.open(&routine, Some(rule.index()), 0);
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

    /// A global rule runs once, and the extents of all of them together would be many times the
    /// size of the model.
    fn release_extents(&mut self, routine: &Routine) {
        self.frames.stack.clear();
        for code in routine.conditions.iter().chain([&routine.body]).flat_map(Code::nodes) {
            if let Op::Query(plan) = &code.op {
                plan.prepared.take();
                plan.has_run.set(false);
            }
        }
        // The largest go first, since many rules share the small ones.
        let extents = &mut self.caches.extents;
        let size = |extent: &Datum| extent.elements().map_or(0, <[Datum]>::len);
        let most = self.model.row_limit().max(EXTENT_ELEMENTS_ALWAYS_KEPT);
        while extents.values().map(size).sum::<usize>() > most {
            let largest = extents.values().map(size).max().unwrap_or(0);
            extents.retain(|_, extent| size(extent) < largest);
        }
    }

    #[inline]
    fn verdict(
        &mut self,
        routine: &Routine,
        condition: &Code,
        subject: Option<Row>,
    ) -> Evaluated<Verdict> {
        let earlier_taint = self.faults.taint;
        if self.truth(condition)? != Logical::False {
            return Ok(Verdict::Holds);
        }
        self.budget.renew();
        // What an instance itself leaves unset does break its rules, and does so only there.
        let taint = self.faults.taint.filter(|&taint| Some(taint) != subject.map(Taint::Unset));
        match taint {
            Some(taint) if earlier_taint.is_some() || !self.has_certain_offender(condition)? => {
                Ok(Verdict::Tainted(taint))
            }
            _ => self.explanation(routine, condition).map(Verdict::Broken),
        }
    }

    /// Most rules say that a query finds nothing. One element found without taint breaks those,
    /// whatever the others hold.
    fn has_certain_offender(&mut self, condition: &Code) -> Evaluated<bool> {
        let Code { op: Op::Binary(Operator::Equal), operands, .. } = condition.unwrapped() else {
            return Ok(false);
        };
        let size = operands[0].unwrapped();
        let zero = &operands[1];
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

    /// Goes up with each look at the model. An evaluation that leaves it as it was would give the
    /// same for every instance of the same type.
    #[inline]
    pub fn read_count(&self) -> u64 {
        self.reads.count()
    }

    /// Whether the rule that has just held saw of its instance no more than the text of its record
    /// without numbers and strings, with the types and the identity of what that refers to.
    #[inline]
    pub fn has_held_by_form(&self) -> bool {
        self.caches.precedents.has_held_by_form
    }

    /// If not, callers take no shortcuts either.
    #[inline]
    pub fn is_optimised(&self) -> bool {
        self.program.is_optimised()
    }

    /// The fault, if any, that the latest evaluation has met.
    pub fn taint(&self) -> Option<Taint> {
        self.faults.taint
    }
}
