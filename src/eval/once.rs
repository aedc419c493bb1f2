//! Values of expressions that are worked out once, although they are reached many times.
//!
//! A constructor makes another instance each time it runs, so what holds one is not kept as it is.

use std::cell::RefCell;
use std::rc::Rc;

use super::code::{Code, Op, Slot};
use super::datum::{Built, Datum};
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
    #[inline]
    pub(super) fn once(&mut self, cell: &RefCell<Option<Kept>>, code: &Code) -> Evaluated<Datum> {
        if let Some(kept) = &*cell.borrow()
            && kept.read_in.is_none_or(|period| period == self.reads.period())
        {
            if kept.read_in.is_some() {
                self.reads.note_kept_result();
            }
            self.faults.add(kept.taint);
            return Ok(match &kept.value {
                Datum::Built(built) => Datum::Built(Rc::new(Built::clone(built))),
                other => other.clone(),
            });
        }
        self.first_time(cell, code)
    }

    #[inline(never)]
    fn first_time(&mut self, cell: &RefCell<Option<Kept>>, code: &Code) -> Evaluated<Datum> {
        let reads_before = self.reads.count();
        let (value, taint) = self.watched(|this| this.value(code))?;
        let can_be_kept = match (&value, &code.op) {
            (Datum::Built(built), Op::Construct(..) | Op::Binary(Operator::Combine)) => {
                !built.values.iter().any(|(_, value)| value.holds_built())
            }
            _ => !value.holds_built(),
        };
        if can_be_kept && self.formulas.mismatch.is_none() {
            let read_in = Some(self.reads.period()).filter(|_| self.reads.count() != reads_before);
            cell.replace(Some(Kept { value: value.clone(), taint, read_in }));
        }
        Ok(value)
    }

    /// An expression that is the same for all elements of a query.
    #[inline]
    pub(super) fn hoisted(&mut self, slot: Slot, code: &Code) -> Evaluated<Datum> {
        if !matches!(self.frames.variable(slot), Datum::Indeterminate) {
            return Ok(self.frames.variable(slot).clone());
        }
        let value = self.value(code)?;
        if !value.holds_built() {
            *self.frames.variable(slot) = value.clone();
        }
        Ok(value)
    }
}
