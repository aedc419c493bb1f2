//! QUERY. Over a large source it looks for a shortcut: see `join.rs` and `likeness.rs`.

use std::rc::Rc;

use smallvec::SmallVec;

use super::aggregate::Aggregate;
use super::code::{Code, Op, QueryPlan, Sight};
use super::datum::{Datum, Tag};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use super::likeness::Likeness;
use crate::express::{AggregateKind, Logical};

/// A smaller source is simply scanned.
const SHORTCUTS_FROM: usize = 8;

/// From this many elements on, it pays to share results among those that are alike.
const SHARING_FROM: usize = 32;

impl Evaluator<'_> {
    /// An array keeps its size, with indeterminate values for the elements that do not match.
    #[inline(never)]
    pub(super) fn query(&mut self, plan: &QueryPlan, operands: &[Code]) -> Evaluated<Datum> {
        let Some(source) = self.narrowed_source(plan, operands)? else {
            return Ok(Datum::Indeterminate);
        };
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
            for (position, item) in source.items().iter().enumerate() {
                let is_match = positions.binary_search(&position).is_ok();
                result.push(if is_match { item.clone() } else { Datum::Indeterminate })?;
            }
        } else {
            result.bounds[0] = Some(0);
            for position in positions {
                result.push(source.items()[position].clone())?;
            }
        }
        Ok(result.into())
    }

    /// `SIZEOF(QUERY(…))`.
    #[inline(never)]
    pub(super) fn count_matches(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
    ) -> Evaluated<Datum> {
        let Some(source) = self.narrowed_source(plan, operands)? else {
            return Ok(Datum::Indeterminate);
        };
        let mut count = 0;
        self.for_each_match(plan, operands, &source, |_| count += 1)?;
        Ok(Datum::from(count))
    }

    /// At least those elements of the source that can match.
    #[inline]
    fn narrowed_source(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
    ) -> Evaluated<Option<Rc<Aggregate>>> {
        // A query that is run again and again is better served by what `join.rs` prepares.
        if matches!(operands[0].op, Op::Extent(_))
            && self.program.is_optimised()
            && !plan.has_run.replace(true)
            && let Some(used) = self.used_by_matching_users(plan, operands)?
        {
            return Ok(Some(Rc::new(used)));
        }
        self.source(&operands[0])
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
            if items.len() >= SHARING_FROM
                && let Some(likeness) = self.likeness(&operands[1..], plan.variable)
            {
                return self.match_by_likeness(plan, operands, items, likeness, &mut found);
            }
            if plan.sight == Sight::ElementAlone && items.len() >= SHARING_FROM {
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

    fn match_by_likeness(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        items: &[Datum],
        mut likeness: Likeness,
        found: &mut dyn FnMut(usize),
    ) -> Evaluated<()> {
        self.budget.spend(items.len())?;
        for (position, item) in items.iter().enumerate() {
            let decide = |this: &mut Self| this.matches(plan, operands, item);
            let is_match = match item.row() {
                Some(row) => self.by_likeness(&mut likeness, row, decide)?,
                None => decide(self)?,
            };
            if is_match {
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
            self.frames.set(slot, Datum::Indeterminate);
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
        self.frames.set(plan.variable, element.duplicate());
        for condition in &operands[1..] {
            if self.truth(condition)? != Logical::True {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
