//! Rewrites that keep the meaning of code and change how its time grows. None knows any one schema.

use super::context::Compiler;
use crate::eval::code::{
    COSTLY, Code, Join, Op, QueryPlan, Routine, RoutineId, SHARED_BIT, Sight, Slot, bit,
};
use crate::express::{Operator, Span};
use crate::order::Reorder;

/// Two attributes in a row take longer than a look at a slot.
const WORTH_HOISTING: u32 = 2;

impl Compiler<'_, '_> {
    /// Tries the cheapest conditions first, works out once what is the same for all elements, and
    /// looks for a join.
    pub(super) fn planned_query(
        &mut self,
        variable: Slot,
        source: Code,
        condition: Code,
        span: Span,
    ) -> Code {
        let mut plan = QueryPlan {
            variable,
            hoisted: Vec::new(),
            join: None,
            prepared: None.into(),
            sight: Sight::Anything,
            has_run: false.into(),
        };
        if !self.program.is_optimised() {
            return self.node(Op::Query(Box::new(plan)), vec![source, condition], span);
        }
        // A formula can name instances, which are not variables.
        if self.audience.is_none() && variable < SHARED_BIT && condition.uses & !bit(variable) == 0
        {
            plan.sight = Sight::ElementAlone;
        }
        let mut conditions = conjuncts(condition);
        // Conditions of like cost keep their order, in which one may guard the next.
        conditions.order_by_key(|condition| condition.cost / COSTLY);
        plan.hoisted = self.hoist(&mut conditions, variable);
        let operands: Vec<Code> = std::iter::once(source).chain(conditions).collect();
        let joins =
            (1..operands.len()).filter_map(|condition| find_join(&operands, condition, variable));
        // A comparison with a literal is the same for every run of the query, so it narrows least.
        plan.join =
            joins.min_by_key(|join| operands[join.condition].operands[1 - join.key_side].uses == 0);
        self.node(Op::Query(Box::new(plan)), operands, span)
    }

    /// Marks the costly parts that are the same for all elements, and gives the slots that keep
    /// them.
    fn hoist(&mut self, conditions: &mut [Code], variable: Slot) -> Vec<Slot> {
        let mut slots = Vec::new();
        let mut pending: Vec<_> =
            conditions.iter_mut().map(|condition| (condition, bit(variable))).collect();
        while let Some((code, mut varying)) = pending.pop() {
            if code.uses & varying != 0 {
                if let Op::Query(inner) = &code.op {
                    varying |= bit(inner.variable);
                }
                pending.extend(code.operands.iter_mut().map(|operand| (operand, varying)));
            } else if code.cost >= WORTH_HOISTING || matches!(code.op, Op::Hoisted(_)) {
                let slot = self.new_slot();
                code.wrap(Op::Hoisted(slot));
                slots.push(slot);
            }
        }
        slots
    }
}

/// The `a`, `b` and `c` of `a AND (b AND c)`.
fn conjuncts(condition: Code) -> Vec<Code> {
    let mut conjuncts = Vec::new();
    let mut pending = vec![condition];
    while let Some(mut next) = pending.pop() {
        match next.op {
            Op::All => pending.extend(next.operands.drain(..).rev()),
            _ => conjuncts.push(next),
        }
    }
    conjuncts
}

fn find_join(operands: &[Code], condition: usize, variable: Slot) -> Option<Join> {
    let code = &operands[condition];
    let key_sides: &[usize] = match code.op {
        Op::Binary(Operator::Equal | Operator::Same) => &[0, 1],
        Op::Binary(Operator::In) if is_attribute_among_texts(code) => &[0],
        Op::Binary(Operator::In) => &[1],
        _ => return None,
    };
    let fits = |side: &&usize| {
        code.operands[**side].uses == bit(variable)
            && code.operands[1 - **side].uses & bit(variable) == 0
    };
    key_sides
        .iter()
        .find(fits)
        .filter(|_| variable < SHARED_BIT)
        .map(|&key_side| Join { condition, key_side })
}

/// For the `IN` of `x.name IN ['a', 'b']`.
fn is_attribute_among_texts(membership: &Code) -> bool {
    let list = membership.operands[1].unwrapped();
    let is_of_texts = match &list.op {
        Op::Initialiser(_) => list.operands.iter().all(|element| element.as_text().is_some()),
        _ => false,
    };
    is_of_texts && matches!(membership.operands[0].op, Op::Attribute(_))
}

/// In `x := x + a + b`, lets the sum take `x` if nothing else reads it, so that it grows in place.
pub fn take_instead_of_copy(mut value: &mut Code, slot: Slot) {
    while matches!(value.op, Op::Conform(_) | Op::Binary(Operator::Add)) {
        if value.operands[1..].iter().any(|other| other.uses & bit(slot) != 0) {
            return;
        }
        value = &mut value.operands[0];
    }
    if value.is_variable(slot) {
        value.op = Op::Take(slot);
    }
}

/// Sets `Routine::visited` if one of the candidate parameters is such a guard.
pub fn find_visited_parameter(
    routine: &mut Routine,
    id: RoutineId,
    mut candidates: impl Iterator<Item = Slot>,
) {
    let is_recursive =
        || routine.body.nodes().any(|code| matches!(code.op, Op::Call(called) if called == id));
    if routine.shares_variables || routine.frame_size >= SHARED_BIT || !is_recursive() {
        return;
    }
    routine.visited = candidates.find(|&parameter| is_only_a_guard(&routine.body, id, parameter));
    if routine.visited.is_some() {
        routine.body.change_all(|code| match &mut code.op {
            Op::Binary(Operator::In) => code.op = Op::NotedIn,
            // A join would skip tests that have to be noted.
            Op::Query(plan) => plan.join = None,
            _ => {}
        });
    }
}

/// If `code` is one of the `guards` with things added to it: the code of those things.
fn additions(mut code: &Code, guards: u64) -> Option<Vec<&Code>> {
    let mut added = Vec::new();
    loop {
        match code.op {
            Op::Variable(slot) | Op::Take(slot) => {
                return if guards & bit(slot) == 0 { None } else { Some(added) };
            }
            Op::Conform(_) | Op::Hoisted(_) | Op::Binary(Operator::Add) => {
                added.extend(&code.operands[1..])
            }
            _ => return None,
        }
        code = &code.operands[0];
    }
}

fn is_only_a_guard(body: &Code, id: RoutineId, parameter: Slot) -> bool {
    let mut guards = bit(parameter);
    let spreads = |guards: u64| {
        body.nodes().find_map(|code| match (&code.op, &code.operands[..]) {
            (Op::Assign, [Code { op: Op::Variable(slot), .. }, value])
                if guards & bit(*slot) == 0 =>
            {
                additions(value, guards).map(|_| bit(*slot))
            }
            _ => None,
        })
    };
    while let Some(more) = spreads(guards) {
        guards |= more;
    }
    let mut pending = vec![body];
    while let Some(code) = pending.pop() {
        let (skipped, may_be_guard) = match (&code.op, &code.operands[..]) {
            (Op::Variable(slot) | Op::Take(slot), _) if guards & bit(*slot) != 0 => return false,
            (Op::Assign, [Code { op: Op::Variable(_), .. }, _]) => (1, Some(1)),
            (Op::Binary(Operator::In), _) => (0, Some(1)),
            (Op::Call(called), _) if *called == id => (0, Some(parameter)),
            _ => (0, None),
        };
        for (position, operand) in code.operands.iter().enumerate().skip(skipped) {
            match additions(operand, guards).filter(|_| Some(position) == may_be_guard) {
                Some(added) => pending.extend(added),
                None => pending.push(operand),
            }
        }
    }
    true
}
