//! The variables of the running routines.

use super::code::{Routine, RoutineId, Slot};
use super::datum::Datum;
use super::error::{Evaluated, invalid};

#[derive(Default)]
pub struct Frames {
    pub stack: Vec<Datum>,
    /// Where the running frame starts in `stack`.
    base: usize,
    /// How many calls, derivations and comparisons of instances are under way.
    pub depth: u32,
    /// The value of the latest RETURN.
    pub returned: Datum,
    /// The routine whose frame is running, if it is an algorithm.
    pub running: Option<RoutineId>,
    /// Where the frames of running routines whose variables are shared start, innermost last.
    shared: Vec<(RoutineId, usize)>,
}

/// The frame to go back to.
#[derive(Clone, Copy)]
pub struct CallerFrame {
    base: usize,
    running: Option<RoutineId>,
    shared_count: usize,
}

impl Frames {
    #[inline]
    pub fn clear(&mut self) {
        self.truncate(0);
        self.shared.clear();
        self.base = 0;
        self.depth = 0;
        self.running = None;
    }

    /// Opens a frame at `start`, where its first values already are.
    #[inline]
    pub fn open(&mut self, routine: &Routine, id: Option<RoutineId>, start: usize) -> CallerFrame {
        let caller =
            CallerFrame { base: self.base, running: self.running, shared_count: self.shared.len() };
        while self.stack.len() < start + routine.frame_size {
            self.stack.push(Datum::Indeterminate);
        }
        self.base = start;
        self.running = id;
        if routine.shares_variables
            && let Some(id) = id
        {
            self.shared.push((id, start));
        }
        caller
    }

    /// The variables of the closed frame stay on the stack, since VAR parameters are read back.
    #[inline]
    pub fn close(&mut self, caller: CallerFrame) {
        self.base = caller.base;
        self.running = caller.running;
        self.shared.truncate(caller.shared_count);
    }

    #[inline]
    pub fn variable(&mut self, slot: Slot) -> &mut Datum {
        &mut self.stack[self.base + slot]
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, value: Datum) {
        std::mem::replace(self.variable(slot), value).discard();
    }

    /// Drops the variables from `start` on.
    #[inline]
    pub fn truncate(&mut self, start: usize) {
        while self.stack.len() > start
            && let Some(value) = self.stack.pop()
        {
            value.discard();
        }
    }

    /// A variable of an algorithm that encloses the running one.
    pub fn outer_variable(&mut self, owner: RoutineId, slot: Slot) -> Evaluated<&mut Datum> {
        match self.shared.iter().rev().find(|(id, _)| *id == owner) {
            Some(&(_, base)) => Ok(&mut self.stack[base + slot]),
            None => invalid("a variable is read outside its algorithm".into()),
        }
    }
}
