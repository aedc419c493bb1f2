//! Counting steps, so that code that runs away ends in an error and not in a hang.

use super::error::{EvalError, Evaluated};
use crate::model::InstanceManager;
use crate::progress::{Cancelled, Progress};

/// An evaluation gets this many steps, whatever earlier ones have used up.
pub const FEWEST_STEPS: u64 = 100;

/// How many steps pass between looks at the request to cancel.
const STEPS_BETWEEN_CHECKS: u64 = 1 << 16;

/// By default an evaluation may look at every instance many times.
const STEPS_FOR_ANY_MODEL: u64 = 10_000_000;
const STEPS_PER_ROW: u64 = 1000;

/// One operation may make this many elements, and more in a large file.
const LARGEST_OPERATION: usize = 1 << 24;

pub struct Budget {
    /// Steps since the evaluator was made.
    spent: u64,
    /// When `spent` passes this, the deadline and the request to cancel are looked at.
    next_check: u64,
    deadline: u64,
    /// What the running evaluation was given.
    granted: u64,
    largest_operation: usize,
    /// For each evaluation.
    pub step_limit: u64,
    pub progress: Progress,
}

impl Budget {
    pub fn new(model: &InstanceManager) -> Self {
        let bytes = model.original().bytes().len();
        let rows = model.row_limit() as u64;
        Budget {
            spent: 0,
            next_check: 0,
            deadline: 0,
            granted: 0,
            largest_operation: LARGEST_OPERATION + bytes / 2,
            step_limit: STEPS_FOR_ANY_MODEL + STEPS_PER_ROW * rows + bytes as u64,
            progress: Progress::default(),
        }
    }

    #[inline]
    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Allows the full number of steps from now on.
    #[inline]
    pub fn renew(&mut self) {
        self.grant(self.step_limit);
    }

    #[inline]
    pub fn grant(&mut self, steps: u64) {
        self.granted = steps;
        self.deadline = self.spent.saturating_add(steps);
        self.next_check = self.next_check.min(self.deadline);
    }

    /// Pays for work before it is done.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Evaluated<()> {
        self.spent = self.spent.saturating_add(steps as u64);
        if self.spent > self.next_check { self.check(steps) } else { Ok(()) }
    }

    #[cold]
    fn check(&mut self, steps: usize) -> Evaluated<()> {
        if steps > self.largest_operation {
            // The operation is refused, so it is not charged.
            self.spent = self.next_check;
            return Err(EvalError::TooLarge.into());
        }
        if self.spent > self.deadline {
            return Err(EvalError::TooLong(self.granted).into());
        }
        if self.progress.is_cancelled() {
            return Err(EvalError::from(Cancelled).into());
        }
        self.next_check = self.deadline.min(self.spent + STEPS_BETWEEN_CHECKS);
        Ok(())
    }
}
