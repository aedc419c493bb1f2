//! Comparisons: by value, by instance, in order, and membership.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::aggregate::Aggregate;
use super::attribute::access_to;
use super::code::Access;
use super::datum::{Datum, Tag, mixed, sort_of};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use crate::express::{Logical, Operator};
use crate::registry::Underlying;

impl Evaluator<'_> {
    /// Any comparison but IN and LIKE.
    #[inline]
    pub(super) fn compare(
        &mut self,
        operator: Operator,
        left: &Datum,
        right: &Datum,
    ) -> Evaluated<Logical> {
        let order = match (left, right) {
            (Datum::Integer(left, _), Datum::Integer(right, _)) => left.cmp(right),
            (Datum::Real(left, _), Datum::Real(right, _))
                if let Some(order) = left.partial_cmp(right) =>
            {
                order
            }
            _ => return self.compare_any(operator, left, right),
        };
        Ok(satisfies(order, operator).into())
    }

    fn compare_any(
        &mut self,
        operator: Operator,
        left: &Datum,
        right: &Datum,
    ) -> Evaluated<Logical> {
        if left.is_unknown() || right.is_unknown() {
            return Ok(Logical::Unknown);
        }
        // The values of a select are of many sorts, so a difference in sort is then no mistake.
        let is_mistake = self.is_in_formula()
            && !are_comparable(left, right)
            && !left.tag().is_written()
            && !right.tag().is_written();
        let result = match (operator, left, right) {
            _ if is_mistake => None,
            (Operator::Equal, ..) => Some(self.equal(left, right)?),
            (Operator::NotEqual, ..) => Some(!self.equal(left, right)?),
            (Operator::Same, ..) => Some(self.same(left, right)?),
            (Operator::NotSame, ..) => Some(!self.same(left, right)?),
            (Operator::LessOrEqual, Datum::Aggregate(part, _), Datum::Aggregate(whole, _))
            | (Operator::GreaterOrEqual, Datum::Aggregate(whole, _), Datum::Aggregate(part, _)) => {
                self.budget.spend(
                    part.items().len() + if part.is_set() { 0 } else { whole.items().len() },
                )?;
                Some(unless_unknown(
                    part.is_subset(whole).into(),
                    part.has_unknown() || whole.has_unknown(),
                ))
            }
            _ => self.order(left, right).map(|order| satisfies(order, operator).into()),
        };
        Ok(result.unwrap_or_else(|| {
            self.undefined(&[], || {
                format!("cannot compare {} with {} in this way", sort_of(left), sort_of(right))
            })
            .truth()
        }))
    }

    fn order(&self, left: &Datum, right: &Datum) -> Option<Ordering> {
        match (left, right) {
            (Datum::String(left, _), Datum::String(right, _))
            | (Datum::Binary(left, _), Datum::Binary(right, _)) => Some(left.text.cmp(&right.text)),
            (Datum::Logical(left, _), Datum::Logical(right, _)) => Some(left.cmp(right)),
            (Datum::Enumeration(left, left_tag), Datum::Enumeration(right, right_tag)) => {
                let order_in = |tag: &Tag| {
                    let Underlying::Enumeration(items) =
                        self.registry.fundamental(self.program.types.type_of_tag(*tag)?)
                    else {
                        return None;
                    };
                    let position =
                        |name: &str| items.iter().position(|item| item.eq_ignore_ascii_case(name));
                    Some(position(&left.text)?.cmp(&position(&right.text)?))
                };
                [left_tag, right_tag].into_iter().find_map(order_in)
            }
            _ => left.number()?.partial_cmp(&right.number()?),
        }
    }

    /// `:=:`.
    fn same(&mut self, left: &Datum, right: &Datum) -> Evaluated<Logical> {
        let (Datum::Aggregate(first, _), Datum::Aggregate(second, _)) = (left, right) else {
            return Ok(left.is_same(right).into());
        };
        self.spend_on_walk(left)?;
        let may_be_same = first.items().len() == second.items().len()
            && (first.has_unknown() || second.has_unknown());
        Ok(unless_unknown(left.is_same(right).into(), may_be_same))
    }

    /// Pays for looking at every element at every depth, since shared parts can make a small value
    /// vast.
    pub(super) fn spend_on_walk(&mut self, value: &Datum) -> Evaluated<()> {
        let Datum::Aggregate(aggregate, _) = value else { return Ok(()) };
        self.budget.spend(aggregate.items().len())?;
        if aggregate.element_rank > 0 {
            for item in aggregate.items() {
                self.spend_on_walk(item)?;
            }
        }
        Ok(())
    }

    /// `element IN aggregate`.
    #[inline]
    pub(super) fn is_in(&mut self, element: &Datum, aggregate: &Datum) -> Evaluated<Logical> {
        match aggregate {
            Datum::Aggregate(aggregate, _) if !element.is_unknown() => {
                self.spend_on_walk(element)?;
                Ok(unless_unknown(
                    aggregate.position(element).is_some().into(),
                    aggregate.has_unknown(),
                ))
            }
            _ => Ok(self
                .undefined(&[element, aggregate], || {
                    format!("IN needs an aggregate, not {}", sort_of(aggregate))
                })
                .truth()),
        }
    }

    /// `=`.
    pub(super) fn equal(&mut self, left: &Datum, right: &Datum) -> Evaluated<Logical> {
        match (left, right) {
            _ if left.is_unknown() || right.is_unknown() => Ok(Logical::Unknown),
            (Datum::Aggregate(left, _), Datum::Aggregate(right, _)) => {
                self.equal_aggregates(left, right)
            }
            _ if left.is_same(right) => Ok(Logical::True),
            (Datum::Instance(first), Datum::Instance(second)) => {
                let pair = (*first, *second);
                let is_outermost = self.caches.compared.is_empty();
                if let Some(&known) = self.caches.compared.get(&pair) {
                    return Ok(known);
                }
                self.caches.compared.insert(pair, Logical::True);
                let result = self.deeper(|this| this.equal_instances(left, right))?;
                self.caches.compared.insert(pair, result);
                if is_outermost {
                    self.caches.compared.clear();
                    self.caches.compared.shrink_to(16);
                }
                Ok(result)
            }
            (Datum::Instance(_) | Datum::Built(_), Datum::Instance(_) | Datum::Built(_)) => {
                self.deeper(|this| this.equal_instances(left, right))
            }
            _ => Ok(Logical::False),
        }
    }

    fn equal_instances(&mut self, left: &Datum, right: &Datum) -> Evaluated<Logical> {
        let (Some(first), Some(second)) = (self.layout(left), self.layout(right)) else {
            let instance_type =
                |instance: &Datum| instance.row().map(|row| self.model.instance_type_id(row));
            return Ok(if instance_type(left) == instance_type(right) {
                Logical::Unknown
            } else {
                Logical::False
            });
        };
        let mut result = Logical::from(first.entities == second.entities);
        for (field, slot) in first.slots.iter().enumerate().filter(|(_, slot)| !slot.derived) {
            if result == Logical::False {
                break;
            }
            let own = self.read(left, Access::Field(field as u32))?;
            let other = self.read(right, access_to(self.registry, second, slot.attribute))?;
            result = result.min(self.equal(&own, &other)?);
        }
        Ok(result)
    }

    fn equal_aggregates(&mut self, left: &Aggregate, right: &Aggregate) -> Evaluated<Logical> {
        if left.items().len() != right.items().len() {
            return Ok(Logical::False);
        }
        self.budget.spend(left.items().len())?;
        if left.is_unordered() || right.is_unordered() {
            return self.equal_in_any_order(left, right);
        }
        let mut result = Logical::True;
        for (own, other) in left.items().iter().zip(right.items()) {
            result = result.min(self.equal(own, other)?);
            if result == Logical::False {
                break;
            }
        }
        Ok(result)
    }

    fn equal_in_any_order(&mut self, left: &Aggregate, right: &Aggregate) -> Evaluated<Logical> {
        if left.element_rank == 0 && left.is_subset(right) {
            return Ok(Logical::True);
        }
        let mut unmatched: Vec<&Datum> = right.items().iter().rev().collect();
        let mut result = Logical::True;
        for own in left.items() {
            let mut best = Logical::False;
            for position in (0..unmatched.len()).rev() {
                self.budget.spend(1)?;
                best = best.max(self.equal(own, unmatched[position])?);
                if best == Logical::True {
                    unmatched.remove(position);
                    break;
                }
            }
            result = result.min(best);
            if result == Logical::False {
                break;
            }
        }
        Ok(result)
    }

    /// Equal for values that `=` finds equal.
    pub(super) fn value_hash(&mut self, value: &Datum) -> Evaluated<u64> {
        let Some(layout) = self.layout(value) else { return Ok(shallow_hash(value)) };
        let mut hash = 0u64;
        for (field, slot) in layout.slots.iter().enumerate().filter(|(_, slot)| !slot.derived) {
            let own = shallow_hash(&self.read(value, Access::Field(field as u32))?);
            hash = hash.wrapping_add(mixed(own ^ slot.attribute.index() as u64));
        }
        Ok(hash)
    }

    /// VALUE_IN.
    pub(super) fn has_equal(&mut self, elements: &[Datum], wanted: &Datum) -> Evaluated<Logical> {
        let mut result = if wanted.is_unknown() { Logical::Unknown } else { Logical::False };
        for element in elements {
            self.budget.spend(1)?;
            result = result.max(self.equal(element, wanted)?);
            if result == Logical::True {
                break;
            }
        }
        Ok(result)
    }

    /// VALUE_UNIQUE.
    pub(super) fn all_differ(&mut self, aggregate: &Aggregate) -> Evaluated<Logical> {
        let mut alike = FxHashMap::<u64, Vec<Datum>>::default();
        let mut result = if aggregate.has_unknown() { Logical::Unknown } else { Logical::True };
        self.budget.spend(aggregate.items().len())?;
        for element in aggregate.items().iter().filter(|element| !element.is_unknown()) {
            let earlier = alike.entry(self.value_hash(element)?).or_default();
            result = result.min(!self.has_equal(earlier, element)?);
            if result == Logical::False {
                break;
            }
            earlier.push(element.clone());
        }
        Ok(result)
    }
}

/// Of the simple values in a value and its elements, in any order.
fn shallow_hash(value: &Datum) -> u64 {
    let simple = |value: &Datum| match value {
        Datum::Instance(_) | Datum::Built(_) | Datum::Aggregate(..) => 0,
        _ => value.identity_hash(),
    };
    value.elements().map_or_else(
        || simple(value),
        |elements| elements.iter().map(simple).fold(0, u64::wrapping_add),
    )
}

fn are_comparable(left: &Datum, right: &Datum) -> bool {
    sort_of(left) == sort_of(right) || left.number().is_some() && right.number().is_some()
}

/// A search that fails proves nothing if some element is indeterminate.
fn unless_unknown(found: Logical, has_unknown: bool) -> Logical {
    if found == Logical::False && has_unknown { Logical::Unknown } else { found }
}

#[inline]
fn satisfies(order: Ordering, operator: Operator) -> bool {
    match operator {
        Operator::Less => order.is_lt(),
        Operator::LessOrEqual => order.is_le(),
        Operator::Greater => order.is_gt(),
        Operator::GreaterOrEqual => order.is_ge(),
        Operator::NotEqual | Operator::NotSame => order.is_ne(),
        _ => order.is_eq(),
    }
}
