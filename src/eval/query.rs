//! QUERY. One that meets the same large source again, as nested ones do, gets a shortcut past most
//! of its elements.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::aggregate::Aggregate;
use super::code::{Code, Join, Op, QueryPlan, Shortcut};
use super::datum::{Datum, Tag};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use crate::express::{AggregateKind, Logical, Operator};

/// A smaller source is simply scanned.
const SHORTCUTS_FROM: usize = 8;

type Positions = SmallVec<[u32; 2]>;

impl Evaluator<'_> {
    /// An array keeps its size, with indeterminate values for the elements that do not match.
    pub(super) fn query(&mut self, plan: &QueryPlan, operands: &[Code]) -> Evaluated<Datum> {
        let Some(source) = self.source(&operands[0])? else { return Ok(Datum::Indeterminate) };
        let mut positions = SmallVec::<[usize; 16]>::new();
        self.for_each_match(plan, operands, &source, |position| positions.push(position))?;
        if positions.len() == source.items().len()
            && source.bounds[0].is_none_or(|lower| lower == 0)
        {
            return Ok(Datum::Aggregate(source, Tag::NONE));
        }
        let mut result = source.emptied();
        result.reserve(positions.len());
        if source.kind == Some(AggregateKind::Array) {
            let kept = |(position, item): (usize, &Datum)| {
                positions.binary_search(&position).map_or(Datum::Indeterminate, |_| item.clone())
            };
            source.items().iter().enumerate().map(kept).try_for_each(|item| result.push(item))?;
        } else {
            result.bounds[0] = Some(0);
            positions
                .into_iter()
                .try_for_each(|position| result.push(source.items()[position].clone()))?;
        }
        Ok(result.into())
    }

    /// `SIZEOF(QUERY(…))`.
    pub(super) fn count_matches(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
    ) -> Evaluated<Datum> {
        let Some(source) = self.source(&operands[0])? else { return Ok(Datum::Indeterminate) };
        let mut count = 0;
        self.for_each_match(plan, operands, &source, |_| count += 1)?;
        Ok(Datum::from(count))
    }

    pub(super) fn source(&mut self, code: &Code) -> Evaluated<Option<Rc<Aggregate>>> {
        match self.value(code)? {
            Datum::Aggregate(source, _) => Ok(Some(source)),
            other => {
                self.unsuitable(&other, "QUERY needs an aggregate");
                Ok(None)
            }
        }
    }

    #[inline]
    fn for_each_match(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        source: &Rc<Aggregate>,
        mut found: impl FnMut(usize),
    ) -> Evaluated<()> {
        self.forget_hoisted(plan);
        let items = source.items();
        let candidates = if items.len() < SHORTCUTS_FROM {
            None
        } else {
            self.candidates(plan, operands, source)?
        };
        for next in 0..candidates.as_ref().map_or(items.len(), Positions::len) {
            let position = candidates.as_ref().map_or(next, |candidates| candidates[next] as usize);
            if self.matches(plan, operands, &items[position])? {
                found(position);
            }
        }
        Ok(())
    }

    pub(super) fn forget_hoisted(&mut self, plan: &QueryPlan) {
        for &slot in &plan.hoisted {
            *self.frames.variable(slot) = Datum::Indeterminate;
        }
    }

    #[inline]
    pub(super) fn matches(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        element: &Datum,
    ) -> Evaluated<bool> {
        self.budget.spend(1)?;
        if let Datum::Indeterminate = element {
            return Ok(false);
        }
        *self.frames.variable(plan.variable) = element.clone();
        for condition in &operands[1..] {
            if self.truth(condition)? != Logical::True {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Ascending, the positions of the only elements that can match; None for all of them.
    fn candidates(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        source: &Rc<Aggregate>,
    ) -> Evaluated<Option<Positions>> {
        let prepared = plan
            .prepared
            .borrow()
            .as_ref()
            .filter(|(own, _)| Rc::ptr_eq(own, source))
            .map(|(_, shortcut)| shortcut.clone());
        let shortcut = match prepared {
            Some(Shortcut::SeenOnce) | None => {
                let shortcut = if prepared.is_some() {
                    self.prepare(plan, operands, source)?
                } else {
                    Shortcut::SeenOnce
                };
                plan.prepared.replace(Some((source.clone(), shortcut.clone())));
                shortcut
            }
            Some(shortcut) => shortcut,
        };
        match (shortcut, plan.join) {
            (Shortcut::Index(index, taint), Some(join)) => {
                self.faults.add(taint);
                let condition = &operands[join.condition];
                let wanted = self.value(&condition.operands[1 - join.key_side])?;
                Ok(Some(
                    index.get(&self.join_hash(condition, &wanted)?).cloned().unwrap_or_default(),
                ))
            }
            (Shortcut::SymbolicElement(condition, inverse), _) => {
                let related =
                    self.related_candidates(plan.variable, &operands[condition], inverse)?;
                Ok(related.map(|rows| {
                    let positions =
                        rows.rows().filter_map(|row| source.position(&Datum::Instance(row)));
                    let mut positions: Positions =
                        positions.map(|position| position as u32).collect();
                    positions.sort_unstable();
                    positions.dedup();
                    positions
                }))
            }
            _ => Ok(None),
        }
    }

    fn prepare(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        source: &Aggregate,
    ) -> Evaluated<Shortcut> {
        if let Some(join) = plan.join {
            let (index, taint) = self
                .watched(|this| this.index_by_key(plan, &operands[join.condition], join, source))?;
            return Ok(Shortcut::Index(Rc::new(index), taint));
        }
        for (position, condition) in operands.iter().enumerate().skip(1) {
            if let Some(inverse) = self.only_inverse_seen(condition, plan.variable, source)? {
                return Ok(Shortcut::SymbolicElement(position, inverse));
            }
        }
        Ok(Shortcut::None)
    }

    fn index_by_key(
        &mut self,
        plan: &QueryPlan,
        condition: &Code,
        join: Join,
        source: &Aggregate,
    ) -> Evaluated<FxHashMap<u64, Positions>> {
        let mut index = FxHashMap::<u64, Positions>::default();
        for (position, element) in (0..).zip(source.items()) {
            *self.frames.variable(plan.variable) = element.clone();
            let key = self.value(&condition.operands[join.key_side])?;
            let keys = match condition.op {
                Op::Binary(Operator::In) => key.elements().unwrap_or_default(),
                _ => std::slice::from_ref(&key),
            };
            self.budget.spend(1 + keys.len())?;
            for key in keys.iter().filter(|key| !key.is_unknown()) {
                let positions = index.entry(self.join_hash(condition, key)?).or_default();
                if positions.last() != Some(&position) {
                    positions.push(position);
                }
            }
        }
        Ok(index)
    }

    fn join_hash(&mut self, condition: &Code, key: &Datum) -> Evaluated<u64> {
        if let Op::Binary(Operator::Equal) = condition.op {
            self.value_hash(key)
        } else {
            Ok(key.identity_hash())
        }
    }
}
