//! Values of expressions that are worked out once, although they are reached many times.
//!
//! A constructor makes another instance each time it runs, so what holds one is not kept as it is.

use std::cell::RefCell;

use super::code::{Code, Op, Slot};
use super::datum::Datum;
use super::error::Evaluated;
use super::evaluator::Evaluator;
use super::faults::Taint;
use crate::express::Operator;

#[derive(Clone, Debug)]
pub struct Kept {
    value: Datum,
    taint: Option<Taint>,
    /// The period in which it read the model, if it did.
    read_in: Option<u32>,
}

impl Evaluator<'_> {
    /// An expression that depends on no variable.
    #[inline(never)]
    pub(super) fn once(&mut self, cell: &RefCell<Option<Kept>>, code: &Code) -> Evaluated<Datum> {
        if let Some(kept) = &*cell.borrow()
            && kept.read_in.is_none_or(|period| period == self.reads.period())
        {
            if kept.read_in.is_some() {
                self.reads.note_constant(&kept.value);
            }
            self.faults.add(kept.taint);
            return Ok(match &kept.value {
                Datum::Built(built) => Datum::Built(built.twin()),
                other => other.clone(),
            });
        }
        self.first_time(cell, code)
    }

    #[inline(never)]
    fn first_time(&mut self, cell: &RefCell<Option<Kept>>, code: &Code) -> Evaluated<Datum> {
        let reads_before = self.reads.count();
        let (value, taint) = self.watched(|this| this.value(code))?;
        let can_be_kept = !value.holds_built() || is_made_by_constructors(&value, code);
        if can_be_kept && self.formulas.mismatch.is_none() {
            let read_in = Some(self.reads.period()).filter(|_| self.reads.count() != reads_before);
            cell.replace(Some(Kept { value: value.clone(), taint, read_in }));
        }
        Ok(value)
    }

    /// An expression that is the same for all elements of a query.
    #[inline(never)]
    pub(super) fn hoisted(&mut self, slot: Slot, code: &Code) -> Evaluated<Datum> {
        match self.frames.variable(slot).duplicate() {
            Datum::Indeterminate => {}
            // With an instance in it, the value can tell elements of one type apart.
            kept @ (Datum::Instance(_) | Datum::Aggregate(..)) => {
                self.reads.note_reuse();
                return Ok(kept);
            }
            kept => return Ok(kept),
        }
        let value = self.value(code)?;
        if !value.holds_built() {
            self.frames.set(slot, value.duplicate());
        }
        Ok(value)
    }
}

/// Whether a `twin` of the value is what another run of the code would give.
fn is_made_by_constructors(value: &Datum, code: &Code) -> bool {
    let only_builds = |part: &Code| {
        matches!(
            part.op,
            Op::Construct(..)
                | Op::Binary(Operator::Combine)
                | Op::Initialiser(_)
                | Op::Literal(_)
                | Op::Conform(_)
                | Op::Once(_)
        )
    };
    code.nodes().all(only_builds) && !has_built_in_aggregate(value)
}

fn has_built_in_aggregate(value: &Datum) -> bool {
    match value {
        Datum::Built(built) => built.values.iter().any(|(_, inner)| has_built_in_aggregate(inner)),
        other => other.holds_built(),
    }
}
