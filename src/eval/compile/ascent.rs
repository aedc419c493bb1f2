//! Finding the functions that only walk upward from an instance, and making an `Ascent` of each.
//!
//! They are known by what they compute, not by their names or their text.

use std::cell::Cell;
use std::rc::Rc;

use super::context::leaf;
use super::program::Program;
use super::summary::{Summary, Term, summarise};
use crate::eval::ascent::Ascent;
use crate::eval::code::{Code, Op, Remembering, Role, Routine, RoutineId, Slot};
use crate::express::Span;
use crate::registry::EntityId;

/// The parameter that such a function starts from.
const START: Slot = 0;

impl Program<'_> {
    /// A routine that gives the same results by an ascent, if there is one.
    pub(super) fn as_ascent(&mut self, id: RoutineId, routine: &Rc<Routine>) -> Option<Routine> {
        let statements = match summarise(routine)? {
            Summary::Set(terms) => {
                let ascent = Op::Ascent(Rc::new(self.collecting_ascent(&terms)?));
                let start = leaf(Op::Variable(START), Span::default());
                let set = Code::new(ascent, vec![start], Span::default());
                vec![Code::new(Op::Return, vec![set], Span::default())]
            }
            Summary::Search(terms) => {
                let ascent = self.searching_ascent(id, routine.parameters.len(), &terms)?;
                searching_once(&routine.body.operands, ascent)?
            }
        };
        Some(Routine {
            name: routine.name.clone(),
            parameters: routine.parameters.clone(),
            body: Code::new(Op::Block, statements, Span::default()),
            conditions: Vec::new(),
            visited: None,
            remembering: Cell::new(Remembering::Never),
            as_written: Some(routine.clone()),
            ..**routine
        })
    }

    /// "The users of the start in a role, and those of everything above it."
    fn collecting_ascent(&mut self, terms: &[Term]) -> Option<Ascent> {
        let [own, Term::Each(above, of_each)] = terms else { return None };
        let role = role_of(own, &Term::Parameter(START))?;
        let [of_each] = &of_each[..] else { return None };
        let Term::Call(collector, arguments) = &**above else { return None };
        if role_of(of_each, &above.element())? != role
            || arguments[..] != [Term::Parameter(START), Term::Nothing]
        {
            return None;
        }
        Some(Ascent::new(self.model, &self.entities_collected_by(*collector)?, role))
    }

    /// "Each user of these entities that is not on the way here, and what is above that one."
    fn entities_collected_by(&mut self, id: RoutineId) -> Option<Vec<EntityId>> {
        let Summary::Set(terms) = self.summary_of(id, 2)? else { return None };
        let [Term::Each(users, of_each)] = &terms[..] else { return None };
        let user = users.element();
        let way = Term::Sum(vec![Term::Parameter(START + 1), Term::Parameter(START)]);
        let is_new = Term::Absent(Box::new([user.clone(), way.clone()]));
        let above = Term::Call(id, vec![user.clone(), way]);
        if of_each[..] != [Term::Each(Box::new(is_new), vec![user, above])] {
            return None;
        }
        self.entities_among_users(users)
    }

    /// "The users of the start in a role overlap some set, or the same holds for a user of it."
    fn searching_ascent(
        &mut self,
        id: RoutineId,
        parameter_count: usize,
        terms: &[Term],
    ) -> Option<Ascent> {
        let [Term::Overlap(sides), Term::Each(users, of_each)] = terms else { return None };
        let role = match &**sides {
            [own, other] | [other, own] if is_apart_from_start(other) => {
                role_of(own, &Term::Parameter(START))?
            }
            _ => return None,
        };
        let unchanged = (START + 1..parameter_count).map(Term::Parameter);
        let arguments = std::iter::once(users.element()).chain(unchanged).collect();
        if of_each[..] != [Term::Call(id, arguments)] {
            return None;
        }
        Some(Ascent::new(self.model, &self.entities_among_users(users)?, role))
    }

    /// The entities, if the term is "all users of the start that are of these entities".
    fn entities_among_users(&mut self, term: &Term) -> Option<Vec<EntityId>> {
        match term {
            Term::Users(used, Role::Any, entities)
                if **used == Term::Parameter(START) && !entities.is_empty() =>
            {
                Some(entities.clone())
            }
            Term::Call(id, arguments) => {
                let [users] = &arguments[..] else { return None };
                let only_makes_set =
                    self.summary_of(*id, 1)? == Summary::Set(vec![Term::Parameter(0)]);
                if only_makes_set { self.entities_among_users(users) } else { None }
            }
            _ => None,
        }
    }
}

/// The role, if the term is `USEDIN(used, 'ENTITY.ATTRIBUTE')`.
fn role_of(term: &Term, used: &Term) -> Option<Role> {
    match term {
        Term::Users(own, role @ Role::Attribute(..), among)
            if **own == *used && among.is_empty() =>
        {
            Some(*role)
        }
        _ => None,
    }
}

fn is_apart_from_start(term: &Term) -> bool {
    match term {
        Term::Parameter(slot) => *slot != START,
        Term::Attribute(owner, _) => is_apart_from_start(owner),
        _ => false,
    }
}

/// The first test of a search, made on the users of all levels at once, and its last RETURN.
fn searching_once(statements: &[Code], ascent: Ascent) -> Option<Vec<Code>> {
    let [first @ Code { op: Op::If, .. }, .., last] = statements else { return None };
    let ascent = Rc::new(ascent);
    let mut condition = first.operands[0].clone();
    let mut replaced = 0;
    condition.change_all(|code| {
        if let Op::UsedIn(_) | Op::NoUsers(_) = code.op {
            code.op = Op::Ascent(ascent.clone());
            replaced += 1;
        }
    });
    let operands = vec![condition, first.operands[1].clone(), leaf(Op::Block, Span::default())];
    let is_that_test = replaced == 1 && matches!(operands[1].op, Op::Return);
    if is_that_test {
        Some(vec![Code::new(Op::If, operands, first.span), last.clone()])
    } else {
        None
    }
}
