//! Calling functions and procedures, and remembering the results that were slow to get.

use super::code::{Code, Op, Routine, RoutineId};
use super::datum::Datum;
use super::error::{Evaluated, invalid};
use super::evaluator::Evaluator;
use super::memo::{Entry, Key, STEPS_WORTH_REMEMBERING, Topic};
use super::statement::Flow;
use crate::text::counted;

/// Looking at a row in a guard or a trace is a fraction of a step.
const ROWS_PER_STEP: usize = 8;

impl Evaluator<'_> {
    /// A lone expression, with `this` as its SELF.
    #[inline]
    pub(super) fn value_for(&mut self, routine: &Routine, this: Datum) -> Evaluated<Datum> {
        let start = self.frames.stack.len();
        self.frames.stack.push(this);
        let value = self.in_frame(routine, None, start, |this| this.value(&routine.body));
        self.frames.truncate(start);
        value
    }

    /// Does the work in a frame that begins at `start`, where its first values already are.
    #[inline]
    pub(super) fn in_frame<T>(
        &mut self,
        routine: &Routine,
        id: Option<RoutineId>,
        start: usize,
        work: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        let caller = self.frames.open(routine, id, start);
        let result = self.deeper(work);
        self.frames.close(caller);
        result
    }

    /// Gives the place of the first one.
    #[inline]
    pub(super) fn push_arguments(
        &mut self,
        routine: &Routine,
        arguments: &[Code],
    ) -> Evaluated<usize> {
        if arguments.len() != routine.parameters.len() {
            let expected = counted(routine.parameters.len(), "parameter");
            return invalid(format!("{} takes {expected}, not {}", routine.name, arguments.len()));
        }
        let start = self.frames.stack.len();
        for argument in arguments {
            let value = self.value(argument)?;
            self.frames.stack.push(value);
        }
        Ok(start)
    }

    fn run_body(&mut self, routine: &Routine, id: RoutineId, start: usize) -> Evaluated<Datum> {
        let flow = self.in_frame(routine, Some(id), start, |this| this.execute(&routine.body))?;
        Ok(if flow == Flow::Return {
            std::mem::take(&mut self.frames.returned)
        } else {
            Datum::Indeterminate
        })
    }

    pub(super) fn perform(&mut self, id: RoutineId, arguments: &[Code]) -> Evaluated<()> {
        let routine = self.program.routine(id)?;
        let start = self.push_arguments(&routine, arguments)?;
        self.run_body(&routine, id, start)?;
        for (slot, argument) in
            arguments.iter().enumerate().filter(|(slot, _)| routine.parameters[*slot])
        {
            if matches!(argument.op, Op::Variable(_) | Op::Outer(..) | Op::Index | Op::Attribute(_))
            {
                let value = std::mem::take(&mut self.frames.stack[start + slot]);
                self.assign(argument, value, None)?;
            }
        }
        self.frames.truncate(start);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn call(&mut self, id: RoutineId, arguments: &[Code]) -> Evaluated<Datum> {
        let routine = self.program.routine(id)?;
        let start = self.push_arguments(&routine, arguments)?;
        let before = self.budget.spent();
        let traced = self.trace.mark();
        // The trace of a guard matters only to the recursion that handed the guard down.
        let keeps_trace = routine.visited.is_none() || self.frames.running == Some(id);
        let value = match self.call_key(&routine, id, start) {
            Some(key) => self.recall_or_run(&routine, id, start, key)?,
            None => self.run_body(&routine, id, start)?,
        };
        routine.note_steps(self.budget.spent() - before);
        if !keeps_trace {
            self.trace.forget_since(traced);
        }
        self.frames.truncate(start);
        Ok(value)
    }

    /// A guard is left out of the key: see `Routine::visited`.
    #[inline]
    fn call_key(&mut self, routine: &Routine, id: RoutineId, start: usize) -> Option<Key> {
        if !routine.is_remembered() || self.is_logging() {
            return None;
        }
        let mut key = Key::new(Topic::Call, id);
        for (slot, argument) in self.frames.stack[start..].iter().enumerate() {
            let is_keyed = if routine.visited == Some(slot) {
                argument.elements()?.iter().all(|element| element.row().is_some())
            } else {
                key.add(argument)
            };
            if !is_keyed {
                return None;
            }
        }
        Some(key)
    }

    /// Leaves in the trace what the call has noted, whether it ran now or earlier.
    fn recall_or_run(
        &mut self,
        routine: &Routine,
        id: RoutineId,
        start: usize,
        key: Key,
    ) -> Evaluated<Datum> {
        let guard =
            routine.visited.map(|slot| self.frames.stack[start + slot].clone()).unwrap_or_default();
        let visited = guard.elements().unwrap_or_default();
        let ignores_guard = |entry: &Entry| {
            !visited.iter().filter_map(Datum::row).any(|row| entry.noted.contains(row))
        };
        // A result that the guard did change holds for that very guard.
        let guarded_key = || {
            let mut key = key.clone();
            if !visited.is_empty() && key.add(&guard) { Some(key) } else { None }
        };
        self.budget.spend(visited.len() / ROWS_PER_STEP)?;
        let memo = self.caches.memo(&key);
        let known = memo.get(&key).filter(ignores_guard).or_else(|| memo.get(&guarded_key()?));
        if let Some(entry) = known {
            self.reads.note_kept_result();
            self.trace.add(&entry.noted);
            self.faults.add(entry.taint);
            return Ok(entry.value);
        }
        let before = self.budget.spent();
        let traced = self.trace.mark();
        let (value, taint) = self.watched(|this| this.run_body(routine, id, start))?;
        let was_slow = self.budget.spent() - before >= STEPS_WORTH_REMEMBERING;
        // Another call would build other instances.
        if !was_slow || value.holds_built() || !self.may_keep_results() {
            return Ok(value);
        }
        let entry = Entry { value: value.clone(), noted: self.trace.take_since(traced), taint };
        self.budget.spend(entry.noted.own_size() / ROWS_PER_STEP)?;
        self.trace.add(&entry.noted);
        let key = if ignores_guard(&entry) { Some(key) } else { guarded_key() };
        if let Some(key) = key {
            self.caches.memo(&key).insert(key, entry);
        }
        Ok(value)
    }
}
