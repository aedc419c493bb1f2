//! Running a query's condition once for all its elements.
//!
//! Some conditions see nothing of an element but one inverse attribute, and only intersect that
//! with other things: "is this item in that context?". Such a condition is run on a *symbolic
//! element*, whose inverse has nothing in common with anything, and each intersection notes the
//! instances for which it would not have been empty. Every other element gets the symbolic
//! element's result. That turns a rule over all pairs into one walk for each item.

use rustc_hash::FxHashSet;

use super::aggregate::Aggregate;
use super::attribute::access_to;
use super::code::{Access, Code, Op, RoutineId, Site, Slot};
use super::datum::Datum;
use super::error::Evaluated;
use super::evaluator::Evaluator;
use crate::express::{AggregateKind, Logical, Operator};
use crate::registry::{AttributeId, AttributeKind};

/// How a variable is used, if only in the ways that a symbolic element allows.
#[derive(Default)]
struct Uses {
    intersected: Vec<Site>,
    passed_as: Vec<(RoutineId, Slot)>,
}

impl Uses {
    /// False if the code uses the variable in any other way.
    fn gather(&mut self, code: &Code, variable: Slot) -> bool {
        let mut reads = 0;
        let mut allowed = 0;
        // Each call or intersection may have the variable once. In `f(x, x)` the two parameters
        // could meet, and an element's inverse does have something in common with itself.
        for node in code.nodes() {
            match node.op {
                Op::Variable(slot) | Op::Take(slot) if slot == variable => reads += 1,
                Op::Call(id) => {
                    let is_variable = |operand: &Code| operand.is_variable(variable);
                    if let Some(parameter) = node.operands.iter().position(is_variable) {
                        self.passed_as.push((id, parameter));
                        allowed += 1;
                    }
                }
                Op::Binary(Operator::Multiply) => {
                    let site = node.operands.iter().find_map(|operand| match &operand.op {
                        Op::Attribute(site) if operand.operands[0].is_variable(variable) => {
                            Some(site)
                        }
                        _ => None,
                    });
                    if let Some(site) = site {
                        self.intersected.push(Site::clone(site));
                        allowed += 1;
                    }
                }
                _ => {}
            }
        }
        reads == allowed
    }
}

impl Evaluator<'_> {
    /// The inverse attribute that is all that the condition sees of the elements of `source`.
    pub(super) fn only_inverse_seen(
        &mut self,
        condition: &Code,
        variable: Slot,
        source: &Aggregate,
    ) -> Evaluated<Option<AttributeId>> {
        let mut uses = Uses::default();
        let mut followed = FxHashSet::default();
        // A guard against cycles keeps a trace of its own, and the two must not mix.
        let is_guarded = self
            .frames
            .running
            .map(|id| self.program.routine(id))
            .transpose()?
            .is_some_and(|routine| routine.visited.is_some());
        if is_guarded
            || !source.is_set()
            || !uses.gather(condition, variable)
            || condition.uses == u64::MAX
        {
            return Ok(None);
        }
        while let Some((id, parameter)) = uses.passed_as.pop() {
            let routine = self.program.routine(id)?;
            let is_plain = routine.visited.is_none() && !routine.shares_variables;
            if followed.insert((id, parameter))
                && !(is_plain && uses.gather(&routine.body, parameter))
            {
                return Ok(None);
            }
        }
        self.budget.spend(source.items().len())?;
        let mut accesses = Vec::new();
        for site in &uses.intersected {
            accesses.extend(
                source
                    .items()
                    .iter()
                    .map(|element| element.row().map(|_| self.access(element, site))),
            );
            accesses.dedup();
        }
        let [Some(Access::Inverse(inverse))] = accesses[..] else { return Ok(None) };
        let is_set = self.is_aggregate_of(inverse, AggregateKind::Set);
        Ok(if is_set { Some(inverse) } else { None })
    }

    /// If so, the condition can be true only of the instances that it has left in the trace.
    pub(super) fn is_false_of_symbolic_element(
        &mut self,
        variable: Slot,
        condition: &Code,
        inverse: AttributeId,
    ) -> Evaluated<bool> {
        // Two symbolic elements would share one trace, and could be the same instance.
        if self.trace.is_symbolic {
            return Ok(false);
        }
        *self.frames.variable(variable) = Datum::SymbolicElement(inverse);
        self.trace.is_symbolic = true;
        let truth = self.truth(condition)?;
        self.trace.is_symbolic = false;
        Ok(truth != Logical::True)
    }

    /// `known * element.inverse`.
    pub(super) fn meet_symbolic_element(
        &mut self,
        known: &Aggregate,
        inverse: AttributeId,
    ) -> Evaluated<Datum> {
        let AttributeKind::Inverse(Some(of)) = self.registry.attribute(inverse).kind else {
            return Ok(Datum::Indeterminate);
        };
        self.budget.spend(known.items().len())?;
        for user in known.items() {
            if let Some(layout) = self.layout(user).filter(|layout| layout.is_a(of.entity)) {
                let used = self.read(user, access_to(self.registry, layout, of.attribute))?;
                used.for_each_instance(&mut |row| self.trace.note(Some(row)));
            }
        }
        Ok(self.caches.empty_set.clone())
    }
}
