//! What a function collects, as a term without variables, loops or statements.
//!
//! Only functions that add things up are understood: users into a set, or conditions into "any of
//! these". A term says which things, and in what order they first come. It does not say how often,
//! so it stands for a result only where that is a set or a truth.

use super::program::Program;
use crate::eval::code::{Code, Coercion, Op, QueryPlan, Role, Routine, RoutineId, Slot, TypeTest};
use crate::eval::datum::{Datum, Tag};
use crate::express::{AggregateKind, Builtin, Logical, Operator, UnaryOperator};
use crate::registry::EntityId;

/// Larger code is not looked at. That bounds the recursion here too.
const TALLEST_CODE: u32 = 16;
/// `x := x + x` doubles a term.
const LARGEST_TERM: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Parameter(Slot),
    /// `[]`, or a search that has found nothing yet.
    Nothing,
    Sum(Vec<Term>),
    /// USEDIN; only those of one of the entities, unless there are none.
    Users(Box<Term>, Role, Vec<EntityId>),
    /// By the key of its site.
    Attribute(Box<Term>, u32),
    Call(RoutineId, Vec<Term>),
    /// The terms, once for each element of a collection, or once if a condition holds.
    Each(Box<Term>, Vec<Term>),
    /// The counter of the loop over a collection, and the element that it has come to.
    Counter(Box<Term>),
    Element(Box<Term>),
    /// What a variable held before this turn of a loop.
    Earlier(Slot),
    /// `NOT (a IN b)`.
    Absent(Box<[Term; 2]>),
    /// `SIZEOF(a * b) > 0`.
    Overlap(Box<[Term; 2]>),
}

#[derive(Debug, PartialEq)]
pub enum Summary {
    Set(Vec<Term>),
    /// TRUE if one of the terms is, and otherwise FALSE.
    Search(Vec<Term>),
}

impl Term {
    pub fn element(&self) -> Term {
        Term::Element(Box::new(self.clone()))
    }

    fn into_addends(self) -> Vec<Term> {
        if let Term::Sum(addends) = self { addends } else { vec![self] }
    }

    fn size(&self) -> usize {
        let total = |terms: &[Term]| terms.iter().map(Term::size).sum::<usize>();
        1 + match self {
            Term::Parameter(_) | Term::Nothing | Term::Earlier(_) => 0,
            Term::Sum(terms) | Term::Call(_, terms) => total(terms),
            Term::Users(inner, ..)
            | Term::Attribute(inner, _)
            | Term::Counter(inner)
            | Term::Element(inner) => inner.size(),
            Term::Each(source, terms) => source.size() + total(terms),
            Term::Absent(pair) | Term::Overlap(pair) => total(&**pair),
        }
    }
}

/// `None` for a function that does anything else.
pub fn summarise(routine: &Routine) -> Option<Summary> {
    if routine.shares_variables || routine.body.height > TALLEST_CODE {
        return None;
    }
    let (last, statements) = routine.body.operands.split_last()?;
    let (Op::Return, [result]) = (&last.op, &last.operands[..]) else { return None };
    let mut variables = Variables(vec![None; routine.frame_size + 1]);
    for slot in 0..routine.parameters.len() {
        variables.0[slot] = Some(Term::Parameter(slot));
    }
    variables.0[routine.frame_size] = Some(Term::Nothing);
    for statement in statements {
        variables.execute(statement)?;
    }
    let searched = variables.0[routine.frame_size].take()?;
    let from_nothing =
        |sum: Term| Some(sum.into_addends().strip_prefix(&[Term::Nothing])?.to_vec());
    if is_logical(result, Logical::False) {
        return from_nothing(searched).map(Summary::Search);
    }
    let Op::Conform(coercion) = &result.op else { return None };
    if searched != Term::Nothing || coercion.levels != [Some(AggregateKind::Set)] {
        return None;
    }
    from_nothing(variables.term(result)?).map(Summary::Set)
}

impl Program<'_> {
    pub(super) fn summary_of(&mut self, id: RoutineId, parameter_count: usize) -> Option<Summary> {
        let routine = self.routine(id).ok()?;
        if routine.parameters.len() == parameter_count { summarise(&routine) } else { None }
    }
}

/// What each variable holds, if that is known. One more slot holds the conditions under which the
/// function has returned TRUE.
#[derive(Clone)]
struct Variables(Vec<Option<Term>>);

impl Variables {
    fn execute(&mut self, statement: &Code) -> Option<()> {
        match (&statement.op, &statement.operands[..]) {
            (Op::Block, statements) => statements.iter().try_for_each(|inner| self.execute(inner)),
            (Op::Assign, [Code { op: Op::Variable(slot), .. }, value]) => {
                self.0[*slot] = Some(self.term(value)?);
                Some(())
            }
            (Op::If, [condition, then, otherwise]) if returns_true(then) => {
                self.add(self.0.len() - 1, vec![self.term(condition)?]);
                self.execute(otherwise)
            }
            (Op::If, [condition, then, otherwise]) if otherwise.is_idle() => {
                match non_empty(condition) {
                    // A loop over nothing does nothing, so the test before it is of no account.
                    Some(tested) if self.loop_source(then)? == self.term(tested)? => {
                        self.execute(then)
                    }
                    _ => self.execute_for_each(self.term(condition)?, None, then),
                }
            }
            (Op::Repeat(counter), [_, _, body, ..]) => {
                self.execute_for_each(self.loop_source(statement)?, *counter, body)
            }
            _ => None,
        }
    }

    /// The `x` of `REPEAT i := 1 TO HIINDEX(x)`.
    fn loop_source(&self, statement: &Code) -> Option<Term> {
        let (Op::Repeat(Some(_)), [while_true, until, _, first, last, step]) =
            (&statement.op, &statement.operands[..])
        else {
            return None;
        };
        let runs_to_end =
            is_logical(while_true, Logical::True) && is_logical(until, Logical::False);
        if runs_to_end && is_integer(first, 1) && is_integer(step, 1) {
            self.term(measured(last)?)
        } else {
            None
        }
    }

    /// A variable that the body only adds to gains an `Each`. Any other that it sets is lost.
    fn execute_for_each(&mut self, source: Term, counter: Option<Slot>, body: &Code) -> Option<()> {
        let mut changed = vec![self.0.len() - 1];
        for code in body.nodes() {
            if let (Op::Assign, [Code { op: Op::Variable(slot), .. }, ..]) =
                (&code.op, &code.operands[..])
                && !changed.contains(slot)
            {
                changed.push(*slot);
            }
        }
        let mut turn = self.clone();
        for &slot in &changed {
            turn.0[slot] = Some(Term::Earlier(slot));
        }
        if let Some(counter) = counter {
            turn.0[counter] = Some(Term::Counter(Box::new(source.clone())));
        }
        turn.execute(body)?;
        for slot in changed {
            let addends = turn.0[slot].take().map(Term::into_addends).unwrap_or_default();
            match addends.strip_prefix(&[Term::Earlier(slot)]) {
                None => self.0[slot] = None,
                Some([]) => {}
                Some([only]) if *only == source.element() => self.add(slot, vec![source.clone()]),
                Some(added) => {
                    self.add(slot, vec![Term::Each(Box::new(source.clone()), added.to_vec())]);
                }
            }
        }
        Some(())
    }

    fn add(&mut self, slot: Slot, more: Vec<Term>) {
        if let Some(held) = self.0[slot].take() {
            self.0[slot] = Some(Term::Sum([held.into_addends(), more].concat()));
        }
    }

    fn term(&self, code: &Code) -> Option<Term> {
        let code = code.unwrapped();
        let pair = |first, second| Some(Box::new([self.term(first)?, self.term(second)?]));
        let term = match (&code.op, &code.operands[..]) {
            (Op::Variable(slot) | Op::Take(slot), _) => self.0[*slot].clone()?,
            (Op::Initialiser(_), []) => Term::Nothing,
            (Op::Conform(coercion), [value, bounds @ ..]) if only_sets_kind(coercion, bounds) => {
                self.term(value)?
            }
            (Op::Binary(Operator::Add), [left, right]) => {
                let mut addends = self.term(left)?.into_addends();
                addends.push(self.term(right)?);
                Term::Sum(addends)
            }
            (Op::UsedIn(role) | Op::NoUsers(role), [used]) => {
                Term::Users(Box::new(self.term(used)?), *role, Vec::new())
            }
            (Op::Attribute(site), [owner]) => {
                Term::Attribute(Box::new(self.term(owner)?), site.key)
            }
            (Op::Call(id), arguments) => {
                let arguments = arguments.iter().map(|argument| self.term(argument));
                Term::Call(*id, arguments.collect::<Option<_>>()?)
            }
            (Op::Index, [whole, index]) => {
                let whole = Box::new(self.term(whole)?);
                if self.term(index)? != Term::Counter(whole.clone()) {
                    return None;
                }
                Term::Element(whole)
            }
            (Op::Query(plan), [source, condition]) => {
                among(self.term(source)?, tested_entities(plan, condition)?)?
            }
            (Op::Unary(UnaryOperator::Not), [test]) => match (&test.op, &test.operands[..]) {
                (Op::Binary(Operator::In) | Op::NotedIn, [element, set]) => {
                    Term::Absent(pair(element, set)?)
                }
                _ => return None,
            },
            _ => match non_empty(code).map(|common| (&common.op, &common.operands[..]))? {
                (Op::Binary(Operator::Multiply), [left, right]) => {
                    Term::Overlap(pair(left, right)?)
                }
                _ => return None,
            },
        };
        Some(term).filter(|term| term.size() <= LARGEST_TERM)
    }
}

/// A query for types among users. Those may have gone through a function, which stays around them:
/// whoever reads the term has to make sure that it changes nothing.
fn among(source: Term, entities: Vec<EntityId>) -> Option<Term> {
    match source {
        Term::Users(used, role, all) if all.is_empty() => Some(Term::Users(used, role, entities)),
        Term::Call(id, arguments) => {
            let [users] = <[Term; 1]>::try_from(arguments).ok()?;
            Some(Term::Call(id, vec![among(users, entities)?]))
        }
        _ => None,
    }
}

/// The entities of `'A' IN TYPEOF(x) OR 'B' IN TYPEOF(x)`.
fn tested_entities(plan: &QueryPlan, condition: &Code) -> Option<Vec<EntityId>> {
    let tests = match condition.op {
        Op::Any => &condition.operands[..],
        _ => std::slice::from_ref(condition),
    };
    let entity = |test: &Code| match test.op {
        Op::IsA(TypeTest::Entity(entity)) if test.operands[0].is_variable(plan.variable) => {
            Some(entity)
        }
        _ => None,
    };
    tests.iter().map(entity).collect()
}

/// Whether it fits a value to a set or bag with no bounds and no defined type.
fn only_sets_kind(coercion: &Coercion, bounds: &[Code]) -> bool {
    let is_open = |bound: &Code| matches!(bound.op, Op::Literal(Datum::Indeterminate));
    let [lower, upper] = bounds else { return false };
    coercion.tag == Tag::NONE
        && matches!(coercion.levels[..], [Some(AggregateKind::Set | AggregateKind::Bag)])
        && (is_open(lower) || is_integer(lower, 0))
        && is_open(upper)
}

/// The `x` of `SIZEOF(x) > 0`.
fn non_empty(condition: &Code) -> Option<&Code> {
    match (&condition.op, &condition.operands[..]) {
        (Op::Binary(Operator::Greater), [size, zero]) if is_integer(zero, 0) => measured(size),
        _ => None,
    }
}

/// The `x` of `SIZEOF(x)` or `HIINDEX(x)`.
fn measured(size: &Code) -> Option<&Code> {
    match size.op {
        Op::Builtin(Builtin::SizeOf | Builtin::HighIndex) => size.operands.first(),
        _ => None,
    }
}

fn returns_true(statement: &Code) -> bool {
    matches!(statement.op, Op::Return)
        && statement.operands.first().is_some_and(|value| is_logical(value, Logical::True))
}

fn is_integer(code: &Code, wanted: i64) -> bool {
    matches!(code.op, Op::Literal(Datum::Integer(own, _)) if own == wanted)
}

fn is_logical(code: &Code, wanted: Logical) -> bool {
    matches!(code.op, Op::Literal(Datum::Logical(own, Tag::NONE)) if own == wanted)
}
