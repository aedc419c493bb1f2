//! QUERY. One that meets the same large source again, as nested ones do, gets a shortcut past most
//! of its elements.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::aggregate::Aggregate;
use super::code::{Code, Join, Op, Prepared, QueryPlan, Shortcut, Sight};
use super::datum::{Datum, Tag};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use crate::express::{AggregateKind, Logical, Operator};

/// A smaller source is simply scanned.
const SHORTCUTS_FROM: usize = 8;

/// From this many elements on, a table of answers by instance type pays.
const BY_TYPE_FROM: usize = 32;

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
        if items.len() >= SHORTCUTS_FROM && self.program.is_optimised() {
            if let Some(candidates) = self.candidates(plan, operands, source)? {
                for position in candidates {
                    if self.matches(plan, operands, &items[position as usize])? {
                        found(position as usize);
                    }
                }
                return Ok(());
            }
            if plan.sight == Sight::ElementAlone && items.len() >= BY_TYPE_FROM {
                return self.match_by_type(plan, operands, items, &mut found);
            }
        }
        for (position, item) in items.iter().enumerate() {
            if self.matches(plan, operands, item)? {
                found(position);
            }
        }
        Ok(())
    }

    /// What the conditions say of one instance without reading anything holds for all of its type.
    fn match_by_type(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        items: &[Datum],
        found: &mut dyn FnMut(usize),
    ) -> Evaluated<()> {
        let mut by_type = vec![None; self.model.instance_type_limit()];
        self.budget.spend(items.len())?;
        for (position, item) in items.iter().enumerate() {
            let instance_type = item.row().map(|row| self.model.instance_type_id(row).index());
            let is_match = match instance_type.and_then(|number| by_type[number]) {
                Some(known) => known,
                None => {
                    let reads_before = self.reads.count();
                    let is_match = self.matches(plan, operands, item)?;
                    if let Some(number) = instance_type
                        && self.reads.count() == reads_before
                    {
                        by_type[number] = Some(is_match);
                    }
                    is_match
                }
            };
            if is_match {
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
        let period = self.reads.period();
        let known = match &*plan.prepared.borrow() {
            Some(own) if Rc::ptr_eq(&own.source, source) && own.period == period => {
                Some(own.shortcut.clone())
            }
            _ => None,
        };
        let shortcut = match known {
            None | Some(Shortcut::SeenOnce) => {
                let shortcut = match known {
                    None => Shortcut::SeenOnce,
                    Some(_) => self.prepare(plan, operands, source)?,
                };
                let source = source.clone();
                plan.prepared.replace(Some(Prepared {
                    source,
                    period,
                    shortcut: shortcut.clone(),
                }));
                shortcut
            }
            Some(shortcut) => shortcut,
        };
        match (shortcut, plan.join) {
            (Shortcut::Index(index, taint), Some(join)) => {
                self.faults.add(taint);
                self.reads.note_kept_result();
                let condition = &operands[join.condition];
                let wanted = self.value(&condition.operands[1 - join.key_side])?;
                Ok(Some(
                    index.get(&self.join_hash(condition, &wanted)?).cloned().unwrap_or_default(),
                ))
            }
            (Shortcut::SymbolicElement(condition, inverse), _) => {
                let start = self.trace.mark();
                if !self.is_false_of_symbolic_element(
                    plan.variable,
                    &operands[condition],
                    inverse,
                )? {
                    self.trace.forget_since(start);
                    return Ok(None);
                }
                let mut positions = Positions::new();
                for row in self.trace.rows_since(start) {
                    positions.extend(source.position(&Datum::Instance(row)).map(|at| at as u32));
                }
                self.trace.forget_since(start);
                positions.sort_unstable();
                positions.dedup();
                Ok(Some(positions))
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
