//! The evaluator: the parts that it is made of, and what needs several of them at once.

use super::attribute::Accesses;
use super::budget::Budget;
use super::compile::Program;
use super::datum::{Datum, sort_of};
use super::error::{DEPTH_LIMIT, EvalError, Evaluated};
use super::explain::Explaining;
use super::faults::{Damage, Faults, Taint};
use super::formula::Formulas;
use super::frames::Frames;
use super::memo::Caches;
use super::reads::{Footprint, Reads};
use super::trace::{Mark, Trace};
use crate::express::with_stack;
use crate::model::InstanceManager;
use crate::progress::Progress;
use crate::registry::Registry;

/// Evaluates EXPRESS over one state of a model. It holds caches, so keep it for a run of related
/// work; one per thread.
pub struct Evaluator<'m> {
    pub(super) model: &'m InstanceManager,
    pub(super) registry: &'m Registry,
    pub(super) program: Program<'m>,
    pub(super) frames: Frames,
    pub(super) budget: Budget,
    pub(super) faults: Faults<'m>,
    pub(super) accesses: Accesses,
    pub(super) caches: Caches,
    pub(super) reads: Reads,
    pub(super) trace: Trace,
    pub(super) formulas: Formulas<'m>,
    pub(super) explaining: Explaining,
    /// Values that are read meanwhile lack their computed bounds, and so are not kept.
    pub(super) is_computing_bound: bool,
}

impl<'m> Evaluator<'m> {
    /// Takes constant time: everything is compiled and decoded when first needed.
    pub fn new(model: &'m InstanceManager) -> Self {
        let program = Program::new(model);
        Evaluator {
            model,
            registry: program.registry,
            program,
            frames: Frames::default(),
            budget: Budget::new(model),
            faults: Faults::default(),
            accesses: Accesses::default(),
            caches: Caches::default(),
            reads: Reads::default(),
            trace: Trace::default(),
            formulas: Formulas::default(),
            explaining: Explaining::default(),
            is_computing_bound: false,
        }
    }

    /// Sets the steps that one evaluation may take. Ten million take a second or two.
    pub fn with_step_limit(mut self, steps: u64) -> Self {
        self.budget.step_limit = steps;
        self
    }

    /// Evaluation stops soon after this is cancelled.
    pub fn with_progress(mut self, progress: &Progress) -> Self {
        self.budget.progress = progress.clone();
        self
    }

    pub fn with_damage(mut self, damage: Damage<'m>) -> Self {
        self.faults.damage = damage;
        self
    }

    /// Only for an evaluator that has compiled nothing yet.
    #[cfg(test)]
    pub(super) fn with_strategy(mut self, strategy: super::strategy::Strategy) -> Self {
        self.program.strategy = strategy;
        self
    }

    /// From now on notes all that results depend on. Those that were kept are worked out again.
    pub fn start_footprint(&mut self) {
        self.reads.start_footprint();
        self.caches.forget_computed();
    }

    /// What has been read since `start_footprint`.
    pub fn take_footprint(&mut self) -> Option<Footprint> {
        self.reads.take_footprint()
    }

    /// Starts one evaluation, clearing away what a failed one has left.
    #[inline]
    pub(super) fn begin(&mut self) {
        self.frames.clear();
        self.trace.forget_since(Mark::default());
        self.trace.is_symbolic = false;
        if !self.caches.compared.is_empty() {
            self.caches.compared = Default::default();
        }
        self.formulas.is_running = false;
        self.formulas.mismatch = None;
        self.is_computing_bound = false;
        self.caches.precedents.has_held_by_form = false;
        self.faults.taint = None;
        self.budget.renew();
    }

    /// One evaluation, with a budget of its own.
    #[inline]
    pub(super) fn afresh<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Result<T, EvalError> {
        self.begin();
        work(self).map_err(|error| *error)
    }

    /// Every recursion that the data can drive goes through here.
    #[inline]
    pub(super) fn deeper<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        if self.frames.depth >= DEPTH_LIMIT {
            return Err(EvalError::TooDeep.into());
        }
        self.budget.spend(1)?;
        self.frames.depth += 1;
        let result = with_stack(|| work(self));
        self.frames.depth -= 1;
        result
    }

    /// The result of the work, with the faults that it met itself.
    #[inline]
    pub(super) fn watched<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<(T, Option<Taint>)> {
        let earlier = self.faults.taint.take();
        let result = work(self)?;
        let own = self.faults.taint;
        self.faults.add(earlier);
        Ok((result, own))
    }

    /// The result of an operation that is not defined for its operands.
    #[cold]
    pub(super) fn undefined(&mut self, operands: &[&Datum], why: impl FnOnce() -> String) -> Datum {
        if self.is_in_formula() && !operands.iter().any(|operand| operand.is_unknown()) {
            self.formulas.mismatch.get_or_insert_with(why);
        }
        Datum::Indeterminate
    }

    /// As `undefined`, for one operand that is not what is `needed`.
    #[cold]
    pub(super) fn unsuitable(&mut self, operand: &Datum, needed: &str) -> Datum {
        self.undefined(&[operand], || format!("{needed}, not {}", sort_of(operand)))
    }

    /// Here operands that do not fit are the user's mistake, and not the data's or the schema's.
    pub(super) fn is_in_formula(&self) -> bool {
        self.formulas.is_running && self.frames.depth == 0
    }
}
