//! Walking upward from an instance, through its users and theirs.
//!
//! STEP asks of every point and curve which representations it is in, several times over. Where a
//! schema's function is found to do just that (see `compile/ascent.rs`), this runs in its place.
//! An instance's answer is made of those of its users, so each is worked out about once, and
//! instances with one user share its set.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::aggregate::Aggregate;
use super::code::Role;
use super::datum::{Datum, Tag};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use super::faults::Taint;
use super::reads::{Question, SameAscent};
use super::users::Repeats;
use crate::express::AggregateKind;
use crate::model::{InstanceManager, InstanceTypeId, Row};
use crate::registry::EntityId;

/// Answers are forgotten when they and their elements number more than this.
const MOST_KEPT: usize = 1 << 15;
/// Or more than so many of the longest walk, which would otherwise be made again and again.
const WALKS_KEPT: usize = 4;

/// The set of the users in `role` of an instance, and of all that is above it through users that
/// are of certain entities. Their order is that of a walk, depth first.
#[derive(Debug)]
pub struct Ascent {
    /// By instance type.
    parts: Vec<Part>,
    role: Role,
    answers: RefCell<Answers>,
}

impl Ascent {
    pub fn new(model: &InstanceManager, through: &[EntityId], role: Role) -> Self {
        let part = |number: usize| {
            let instance_type = model.instance_type(InstanceTypeId(number as u32));
            Part {
                leads_up: through.iter().any(|&entity| instance_type.is_a(entity)),
                may_play_role: role.may_be_played_by(instance_type),
            }
        };
        let parts = (0..model.instance_type_limit()).map(part).collect();
        Ascent { parts, role, answers: RefCell::default() }
    }
}

/// What users of one type are to an ascent.
#[derive(Clone, Copy, Debug)]
struct Part {
    leads_up: bool,
    may_play_role: bool,
}

#[derive(Debug, Default)]
struct Answers {
    /// `None` for an instance whose users are being walked.
    by_row: FxHashMap<Row, Option<Answer>>,
    /// Several rules of one instance ask the same.
    latest: Option<(Row, Answer)>,
    weight: usize,
    longest_walk: usize,
    period: u32,
}

#[derive(Clone, Debug, Default)]
struct Answer {
    /// `None` for the empty set.
    set: Option<Rc<Aggregate>>,
    taint: Option<Taint>,
}

/// An instance on the way up.
struct Visit {
    row: Row,
    answer: Answer,
    /// The users still to be walked, last first.
    above: SmallVec<[Row; 4]>,
    user_count: usize,
}

impl Evaluator<'_> {
    pub(super) fn ascend(&mut self, ascent: &Rc<Ascent>, from: &Datum) -> Evaluated<Datum> {
        self.faults.rely_on_whole_file();
        let Some(row) = from.row() else { return Ok(self.caches.empty_set.clone()) };
        self.reads.note_question(row, || Question::Ascent(SameAscent(ascent.clone())));
        let mut answers = ascent.answers.borrow_mut();
        let is_full = answers.weight > MOST_KEPT.max(answers.longest_walk * WALKS_KEPT);
        if is_full || answers.period != self.reads.period() {
            answers.by_row.clear();
            answers.latest = None;
            answers.weight = 0;
            answers.period = self.reads.period();
        }
        if let Some((latest, answer)) = &answers.latest
            && *latest == row
        {
            return Ok(self.result_of(answer));
        }
        let weight_before = answers.weight;
        let answer = match self.walk(ascent, row, &mut answers) {
            Ok(answer) => answer,
            Err(error) => {
                answers.by_row.clear();
                return Err(error);
            }
        };
        answers.longest_walk = answers.longest_walk.max(answers.weight - weight_before);
        let result = self.result_of(&answer);
        answers.latest = Some((row, answer));
        Ok(result)
    }

    #[inline]
    fn result_of(&mut self, answer: &Answer) -> Datum {
        self.faults.add(answer.taint);
        match &answer.set {
            Some(set) => Datum::Aggregate(set.clone(), Tag::NONE),
            None => self.caches.empty_set.clone(),
        }
    }

    fn walk(&mut self, ascent: &Ascent, start: Row, answers: &mut Answers) -> Evaluated<Answer> {
        if let Some(Some(known)) = answers.by_row.get(&start) {
            return Ok(known.clone());
        }
        let mut visit = self.visit(ascent, start)?;
        let mut below = SmallVec::<[Visit; 8]>::new();
        loop {
            let Some(user) = visit.above.pop() else {
                // Most starts are points with one user, whose answer is as quickly made again.
                if !below.is_empty() || visit.user_count > 1 {
                    answers.keep(visit.row, visit.answer.clone());
                }
                let Some(mut used) = below.pop() else { return Ok(visit.answer) };
                self.merge(&mut used.answer, &visit.answer)?;
                visit = used;
                continue;
            };
            match answers.by_row.get(&user) {
                Some(Some(known)) => self.merge(&mut visit.answer, known)?,
                Some(None) => {
                    for unfinished in below.iter().chain([&visit]) {
                        answers.by_row.remove(&unfinished.row);
                    }
                    let answer = self.walk_with_cycles(ascent, start)?;
                    answers.keep(start, answer.clone());
                    return Ok(answer);
                }
                None => {
                    answers.by_row.insert(user, None);
                    let next = self.visit(ascent, user)?;
                    below.push(std::mem::replace(&mut visit, next));
                }
            }
        }
    }

    /// On a cycle the answers of users depend on where the walk began, so none is used.
    #[cold]
    fn walk_with_cycles(&mut self, ascent: &Ascent, start: Row) -> Evaluated<Answer> {
        let mut answer = Answer::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![start];
        while let Some(row) = pending.pop() {
            if seen.insert(row) {
                let visit = self.visit(ascent, row)?;
                self.merge(&mut answer, &visit.answer)?;
                pending.extend(visit.above);
            }
        }
        Ok(answer)
    }

    /// Sorts the users of one instance.
    #[inline]
    fn visit(&mut self, ascent: &Ascent, row: Row) -> Evaluated<Visit> {
        let model = self.model;
        self.reads.note_users(model, row);
        let mut visit =
            Visit { row, answer: Answer::default(), above: SmallVec::new(), user_count: 0 };
        let mut players = SmallVec::<[Row; 4]>::new();
        for user in model.users_of_row(row) {
            visit.user_count += 1;
            let part = ascent.parts[model.instance_type_id(user).index()];
            if part.leads_up {
                visit.above.push(user);
            }
            if part.may_play_role {
                players.push(user);
            }
        }
        visit.above.reverse();
        self.budget.spend(1 + visit.user_count)?;
        if !players.is_empty() {
            let id = model.id(row);
            let (users, taint) = self.watched(|this| {
                this.playing(players.into_iter(), id, ascent.role, Repeats::Ignored)
            })?;
            visit.answer.taint = taint;
            if !users.is_empty() {
                visit.answer.set = Some(Rc::new(Aggregate::flat(AggregateKind::Set, users)));
            }
        }
        if self.is_shadowed(row) {
            visit.answer.taint = Some(Taint::Fault);
        }
        Ok(visit)
    }

    #[inline]
    fn merge(&mut self, answer: &mut Answer, more: &Answer) -> Evaluated<()> {
        answer.taint = Taint::both(answer.taint, more.taint);
        match (&mut answer.set, &more.set) {
            (_, None) => {}
            (None, _) => answer.set = more.set.clone(),
            (Some(set), Some(more)) if Rc::ptr_eq(set, more) => {}
            (Some(set), Some(more)) => {
                self.budget.spend(more.items().len())?;
                for item in more.items() {
                    if set.position(item).is_none() {
                        self.own(set)?.push(item.clone())?;
                    }
                }
            }
        }
        Ok(())
    }
}

impl Answers {
    #[inline]
    fn keep(&mut self, row: Row, answer: Answer) {
        // A set that is new is held by this answer and by the visit that it came from.
        let new_set = answer.set.as_ref().filter(|set| Rc::strong_count(set) <= 2);
        self.weight += 1 + new_set.map_or(0, |set| set.items().len());
        self.by_row.insert(row, Some(answer));
    }
}
