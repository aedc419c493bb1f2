//! Fusing a loop with the recursive function that collects the set it runs over.
//!
//! "Collect all that is above this item, then gather something from each of those" is quadratic if
//! many items have much above them, even if what is gathered is little. Gathering while collecting
//! gives the same set, and the result for each item is then small, and remembered.

use std::cell::Cell;
use std::rc::Rc;

use super::program::Program;
use crate::eval::aggregate::Aggregate;
use crate::eval::code::{Code, Op, Routine, RoutineId, Slot, bit};
use crate::eval::datum::Datum;
use crate::express::{AggregateKind, Builtin, Logical, Operator, Span};

/// `set := collector(…);` and then a loop that adds to `gathered` for each of its elements.
struct Gathering<'c> {
    set: Slot,
    call: &'c Code,
    collector: RoutineId,
    index: Slot,
    body: &'c Code,
    gathered: Slot,
}

impl Program<'_> {
    /// The routine with its first such loop fused, if it has one.
    pub(super) fn fused(&mut self, routine: &Routine) -> Option<Routine> {
        let statements = &routine.body.operands;
        let found = |at: usize| Some((at, find_gathering(&statements[at..])?));
        let (at, gathering) = (0..statements.len())
            .filter(|_| {
                is_plain(routine) && routine.conditions.is_empty() && routine.visited.is_none()
            })
            .find_map(found)?;
        let collector =
            self.routine(gathering.collector).ok().filter(|collector| is_plain(collector))?;
        let for_one = self.routines.len();
        let for_all = self.routines.len() + 1;
        let body = collecting_images(&collector.body, gathering.collector, for_one, for_all)?;
        let one =
            Routine { parameters: vec![false], ..with_body(routine, gathering.for_one_element()) };
        self.routines.extend([one, with_body(&collector, body)].map(|new| Some(Rc::new(new))));

        let Gathering { set, gathered, call, .. } = gathering;
        let new = |op, operands| Code::new(op, operands, call.span);
        let sum = new(
            Op::Binary(Operator::Add),
            vec![variable(Op::Take, gathered), variable(Op::Variable, set)],
        );
        // With an indeterminate value on the way the two differ, so the original decides.
        let exists = new(Op::Builtin(Builtin::Exists), vec![variable(Op::Variable, set)]);
        let choice = new(
            Op::If,
            vec![exists, assign(gathered, sum), new(Op::Block, statements[at..at + 2].to_vec())],
        );
        let mut statements = statements.clone();
        statements.splice(
            at..at + 2,
            [assign(set, new(Op::Call(for_all), call.operands.clone())), choice],
        );
        Some(with_body(routine, new(Op::Block, statements)))
    }
}

impl Gathering<'_> {
    /// The body of a function from one element to what the loop gathers from it.
    fn for_one_element(&self) -> Code {
        let mut body = self.body.clone();
        body.change_all(|code| {
            if is_element(code, self.set, self.index) {
                *code = Code { op: Op::Variable(self.index), operands: Vec::new(), ..*code };
            }
        });
        let nothing =
            Code::literal(Datum::from(Aggregate::new(Some(AggregateKind::Set))), Span::default());
        let result =
            Code::new(Op::Return, vec![variable(Op::Take, self.gathered)], Span::default());
        let statements = vec![
            assign(self.index, variable(Op::Take, 0)),
            assign(self.gathered, nothing),
            body,
            result,
        ];
        Code::new(Op::Block, statements, Span::default())
    }
}

fn find_gathering(statements: &[Code]) -> Option<Gathering<'_>> {
    let [first, second, rest @ ..] = statements else { return None };
    let (set, value) = assignment(first)?;
    let call = fitted_to_set(value).filter(|call| call.uses & bit(set) == 0)?;
    let Op::Call(collector) = call.op else { return None };
    let (index, body) = loop_over(second, set)?;
    let gathered = body
        .nodes()
        .filter_map(assignment)
        .find(|(slot, value)| addends(value, *slot).is_some())?
        .0;
    let is_whole = |code: &Code| match code.op {
        Op::Assign => assignment(code).is_some(),
        Op::Return | Op::Escape | Op::Skip | Op::Perform(_) | Op::Alter(_) => false,
        _ => true,
    };
    let elements = body.nodes().filter(|code| is_element(code, set, index)).count();
    let is_only_indexed = mentions(body, set) == elements && mentions(body, index) == elements;
    let sums = body
        .nodes()
        .filter_map(assignment)
        .filter(|(slot, value)| *slot == gathered && addends(value, gathered).is_some());
    if !body.nodes().all(is_whole)
        || !is_only_indexed
        || mentions(body, gathered) != 2 * sums.count()
    {
        return None;
    }
    // One turn must learn nothing from another, nor from the rest of the function, nor the rest
    // from it.
    let counters = body
        .nodes()
        .filter_map(|code| if let Op::Repeat(counter) = code.op { counter } else { None });
    let mut known = counters.chain([set, index, gathered]).fold(0, |known, slot| known | bit(slot));
    for statement in
        if let Op::Block = body.op { &body.operands[..] } else { std::slice::from_ref(body) }
    {
        let (assigned, read) =
            assignment(statement).map_or((0, statement), |(slot, value)| (bit(slot), value));
        if read.uses & !known != 0 {
            return None;
        }
        known |= assigned;
    }
    let is_independent = rest.iter().all(|later| later.uses & known & !bit(gathered) == 0);
    is_independent.then_some(Gathering { set, call, collector, index, body, gathered })
}

/// The counter and body of `REPEAT i := 1 TO HIINDEX(set)`, perhaps inside `IF SIZEOF(set) > 0`.
fn loop_over(statement: &Code, set: Slot) -> Option<(Slot, &Code)> {
    let is_size = |code: &Code| {
        matches!(code.op, Op::Builtin(Builtin::SizeOf | Builtin::HighIndex))
            && code.operands[0].is_variable(set)
    };
    let is_integer = |code: &Code, wanted| matches!(code.op, Op::Literal(Datum::Integer(own, _)) if own == wanted);
    let is_logical = |code: &Code, wanted| matches!(code.op, Op::Literal(Datum::Logical(own, _)) if own == wanted);
    match (&statement.op, &statement.operands[..]) {
        (Op::If, [Code { op: Op::Binary(Operator::Greater), operands, .. }, then, otherwise]) => {
            (is_size(&operands[0]) && is_integer(&operands[1], 0) && otherwise.is_idle())
                .then(|| loop_over(then, set))?
        }
        (Op::Repeat(Some(index)), [while_true, until, body, first, last, step]) => {
            let is_unconditional =
                is_logical(while_true, Logical::True) && is_logical(until, Logical::False);
            (is_unconditional && is_integer(first, 1) && is_size(last) && is_integer(step, 1))
                .then_some((*index, body))
        }
        _ => None,
    }
}

/// For a recursive function that only adds to the set that it returns: its body, adding the images
/// of those things.
fn collecting_images(
    body: &Code,
    id: RoutineId,
    for_one: RoutineId,
    for_all: RoutineId,
) -> Option<Code> {
    let mut returns = body.nodes().filter(|code| matches!(code.op, Op::Return));
    let (Some(only_return), None) = (returns.next(), returns.next()) else { return None };
    let Op::Variable(result) = fitted_to_set(only_return.operands.first()?)?.op else {
        return None;
    };
    let is_recursion = |code: &Code| matches!(code.op, Op::Call(called) if called == id);
    let mut allowed_mentions = 1;
    let mut recursions = 0;
    for (_, value) in body.nodes().filter_map(assignment).filter(|(slot, _)| *slot == result) {
        let is_emptied = fitted_to_set(value)
            .is_some_and(|set| matches!(set.op, Op::Initialiser(_)) && set.operands.is_empty());
        allowed_mentions += if is_emptied { 1 } else { 2 };
        if !is_emptied {
            recursions +=
                addends(value, result)?.into_iter().filter(|addend| is_recursion(addend)).count();
        }
    }
    let first_mention = body.operands.iter().find(|statement| mentions(statement, result) > 0)?;
    let starts_empty =
        assignment(first_mention).is_some_and(|(slot, value)| slot == result && value.uses == 0);
    let is_collector = starts_empty && mentions(body, result) == allowed_mentions;
    if !is_collector
        || recursions == 0
        || recursions != body.nodes().filter(|code| is_recursion(code)).count()
    {
        return None;
    }
    let mut body = body.clone();
    body.change_all(|code| {
        if assignment(code)
            .is_some_and(|(slot, value)| slot == result && addends(value, result).is_some())
        {
            let mut sum = &mut code.operands[1].operands[0];
            while let [earlier, addend] = &mut sum.operands[..] {
                if is_recursion(addend) {
                    addend.op = Op::Call(for_all)
                } else {
                    addend.wrap(Op::Image(for_one))
                }
                sum = earlier;
            }
        }
    });
    Some(body)
}

/// The `a` and `b` of the value in `set := set + a + b`.
fn addends(value: &Code, set: Slot) -> Option<Vec<&Code>> {
    let mut sum = fitted_to_set(value)?;
    let mut addends = Vec::new();
    while let (Op::Binary(Operator::Add), [earlier, addend]) = (&sum.op, &sum.operands[..]) {
        addends.push(addend);
        sum = earlier;
    }
    matches!(sum.op, Op::Take(slot) if slot == set).then_some(addends)
}

fn fitted_to_set(value: &Code) -> Option<&Code> {
    matches!(&value.unwrapped().op, Op::Conform(coercion) if coercion.levels == [Some(AggregateKind::Set)])
        .then(|| value.unconformed())
}

fn assignment(statement: &Code) -> Option<(Slot, &Code)> {
    match (&statement.op, &statement.operands[..]) {
        (Op::Assign, [Code { op: Op::Variable(slot), .. }, value]) => Some((*slot, value)),
        _ => None,
    }
}

fn is_element(code: &Code, set: Slot, index: Slot) -> bool {
    matches!(code.op, Op::Index)
        && code.operands[0].is_variable(set)
        && code.operands[1].is_variable(index)
}

fn mentions(code: &Code, variable: Slot) -> usize {
    code.nodes()
        .filter(|node| matches!(node.op, Op::Variable(slot) | Op::Take(slot) if slot == variable))
        .count()
}

/// Each of its variables is its own, and has a `bit` of its own.
fn is_plain(routine: &Routine) -> bool {
    !routine.shares_variables && routine.frame_size < 63
}

fn with_body(routine: &Routine, body: Code) -> Routine {
    let name = routine.name.clone();
    let parameters = routine.parameters.clone();
    Routine {
        name,
        parameters,
        body,
        conditions: Vec::new(),
        is_remembered: Cell::new(false),
        ..*routine
    }
}

fn variable(access: fn(Slot) -> Op, slot: Slot) -> Code {
    Code::new(access(slot), Vec::new(), Span::default())
}

fn assign(slot: Slot, value: Code) -> Code {
    Code::new(Op::Assign, vec![variable(Op::Variable, slot), value], Span::default())
}
