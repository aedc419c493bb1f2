//! Sharing the result of a condition among instances that it cannot tell apart.
//!
//! Many conditions see no more of an instance than its type, what is above it, and the length of a
//! list of numbers. All the points of one solid are alike in those, so one of them stands for the
//! rest.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ascent::Ascent;
use super::code::{Access, Code, Op, RoutineId, Site, Slot};
use super::datum::Datum;
use super::error::Evaluated;
use super::evaluator::Evaluator;
use crate::express::Builtin;
use crate::model::{InstanceTypeId, Row};

/// Instances that are alike are mostly neighbours, so few results need to be kept.
const MOST_RESULTS: usize = 256;

/// The two ways, besides its type, in which a condition looks at an instance.
pub struct Likeness {
    ascent: Rc<Ascent>,
    counted: Option<Site>,
    /// Each with the set that its key has the address of.
    results: FxHashMap<Looks, (bool, Datum)>,
    period: u32,
}

#[derive(PartialEq, Eq, Hash)]
struct Looks {
    instance_type: InstanceTypeId,
    set_address: usize,
    count: i64,
}

#[derive(Default)]
struct Uses {
    ascent: Option<Rc<Ascent>>,
    counted: Option<Site>,
    passed_as: Vec<(RoutineId, Slot)>,
}

impl Uses {
    /// False if the code uses the variable in any other way.
    fn gather(&mut self, code: &Code, variable: Slot) -> bool {
        let is_of_variable =
            |code: &Code| code.operands.first().is_some_and(|first| first.is_variable(variable));
        let mut pending = vec![code];
        while let Some(code) = pending.pop() {
            match (&code.op, &code.operands[..]) {
                (Op::Variable(slot) | Op::Take(slot), _) if *slot == variable => return false,
                (Op::IsA(_) | Op::Builtin(Builtin::TypeOf), _) if is_of_variable(code) => {}
                (Op::Ascent(ascent), _) if is_of_variable(code) => {
                    if !Rc::ptr_eq(self.ascent.get_or_insert_with(|| ascent.clone()), ascent) {
                        return false;
                    }
                }
                (
                    Op::Builtin(Builtin::SizeOf | Builtin::HighIndex),
                    [list @ Code { op: Op::Attribute(site), .. }],
                ) if is_of_variable(list) => {
                    if self.counted.get_or_insert_with(|| Site::clone(site)).key != site.key {
                        return false;
                    }
                }
                (Op::Call(id), arguments) => {
                    for (parameter, argument) in arguments.iter().enumerate() {
                        if argument.is_variable(variable) {
                            self.passed_as.push((*id, parameter));
                        } else {
                            pending.push(argument);
                        }
                    }
                }
                (_, operands) => pending.extend(operands),
            }
        }
        true
    }
}

impl Evaluator<'_> {
    /// `None` unless the conditions see the instance in `variable` only in those ways.
    pub(super) fn likeness(&mut self, conditions: &[Code], variable: Slot) -> Option<Likeness> {
        let mut uses = Uses::default();
        if !conditions.iter().all(|condition| uses.gather(condition, variable)) {
            return None;
        }
        let mut followed = FxHashSet::default();
        while let Some((id, parameter)) = uses.passed_as.pop() {
            let routine = self.program.routine(id).ok()?;
            let is_new = followed.insert((id, parameter));
            if routine.shares_variables || is_new && !uses.gather(&routine.body, parameter) {
                return None;
            }
        }
        Some(Likeness {
            ascent: uses.ascent?,
            counted: uses.counted,
            results: FxHashMap::default(),
            period: self.reads.period(),
        })
    }

    /// What `decide` has given for an instance like this one, or else what it gives now.
    #[inline]
    pub(super) fn by_likeness(
        &mut self,
        likeness: &mut Likeness,
        row: Row,
        decide: impl FnOnce(&mut Self) -> Evaluated<bool>,
    ) -> Evaluated<bool> {
        let Some((looks, set)) = self.looks(likeness, row)? else { return decide(self) };
        if likeness.results.len() >= MOST_RESULTS || likeness.period != self.reads.period() {
            likeness.results.clear();
            likeness.period = self.reads.period();
        }
        if let Some((known, _)) = likeness.results.get(&looks) {
            return Ok(*known);
        }
        let (result, taint) = self.watched(decide)?;
        if taint.is_none() {
            likeness.results.insert(looks, (result, set));
        }
        Ok(result)
    }

    /// `None` for an instance near a fault, which is like no other.
    #[inline]
    fn looks(&mut self, likeness: &Likeness, row: Row) -> Evaluated<Option<(Looks, Datum)>> {
        let instance = Datum::Instance(row);
        let count = match likeness.counted.as_ref().map(|site| self.access(&instance, site)) {
            None => Some(0),
            Some(Access::Field(field)) => self.count_of_numbers(row, field),
            Some(_) => None,
        };
        let Some(count) = count else { return Ok(None) };
        // The condition may never come to the ascent, and then meets none of its faults.
        let earlier = self.faults.taint.take();
        let set = self.ascend(&likeness.ascent, &instance)?;
        let taint = std::mem::replace(&mut self.faults.taint, earlier);
        let (Datum::Aggregate(elements, _), None) = (&set, taint) else { return Ok(None) };
        let instance_type = self.model.instance_type_id(row);
        let set_address = Rc::as_ptr(elements) as usize;
        Ok(Some((Looks { instance_type, set_address, count }, set)))
    }
}
