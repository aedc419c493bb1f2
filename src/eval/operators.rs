//! Operators on numbers, strings and aggregates, and indexing.

use std::rc::Rc;

use super::aggregate::{Aggregate, take_one};
use super::datum::{Datum, Tag, Text, sort_of};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use super::pattern::is_like;
use crate::express::{AggregateKind, Operator};

impl Evaluator<'_> {
    /// The operators that take their operands as plain values.
    #[inline]
    pub(super) fn operate(
        &mut self,
        operator: Operator,
        left: Datum,
        right: Datum,
    ) -> Evaluated<Datum> {
        use Datum::{Aggregate, Binary, Integer, String, SymbolicElement};
        Ok(match (operator, left, right) {
            (_, Integer(left, _), Integer(right, _)) if operator != Operator::Like => {
                integer_arithmetic(operator, left, right)
            }
            (_, left, right) if left.is_unknown() || right.is_unknown() => Datum::Indeterminate,
            (Operator::Add, Aggregate(left, _), right) => self.union(left, right)?,
            (Operator::Add, left, Aggregate(right, _)) => self.prepend(left, right)?,
            (Operator::Subtract, Aggregate(left, _), right) => self.difference(&left, &right)?,
            (Operator::Multiply, Aggregate(left, _), Aggregate(right, _)) => {
                self.intersection(&left, &right)?
            }
            (Operator::Multiply, Aggregate(known, _), SymbolicElement(inverse))
            | (Operator::Multiply, SymbolicElement(inverse), Aggregate(known, _)) => {
                self.meet_symbolic_element(&known, inverse)?
            }
            (Operator::Add, String(left, _), String(right, _)) => {
                String(self.concatenation(&left, &right)?, Tag::NONE)
            }
            (Operator::Add, Binary(left, _), Binary(right, _)) => {
                Binary(self.concatenation(&left, &right)?, Tag::NONE)
            }
            (Operator::Like, String(text, _), String(pattern, _)) => {
                self.budget.spend((text.text.len() + 1).saturating_mul(pattern.text.len()) / 64)?;
                is_like(&text.text, &pattern.text).into()
            }
            (_, left, right) => {
                match left.number().zip(right.number()).filter(|_| operator != Operator::Like) {
                    Some((left, right)) => real_arithmetic(operator, left, right),
                    None => self.undefined(&[], || {
                        format!(
                            "{} is not defined for {} and {}",
                            symbol(operator),
                            sort_of(&left),
                            sort_of(&right)
                        )
                    }),
                }
            }
        })
    }

    fn concatenation(&mut self, left: &Text, right: &Text) -> Evaluated<Rc<Text>> {
        self.budget.spend((left.text.len() + right.text.len()) / 4)?;
        Ok(Text::new([&*left.text, &right.text].concat()))
    }

    /// The aggregate, to be changed in place; a shared one is copied first.
    #[inline]
    pub(super) fn own<'a>(
        &mut self,
        aggregate: &'a mut Rc<Aggregate>,
    ) -> Evaluated<&'a mut Aggregate> {
        self.budget.spend(
            1 + if Rc::strong_count(aggregate) > 1 { aggregate.items().len() / 2 } else { 0 },
        )?;
        Ok(Rc::make_mut(aggregate))
    }

    fn union(&mut self, mut left: Rc<Aggregate>, right: Datum) -> Evaluated<Datum> {
        match right {
            Datum::Aggregate(right, _)
                if is_element_of(&left, &right) && !left.items().is_empty() =>
            {
                return self.prepend(Datum::Aggregate(left, Tag::NONE), right);
            }
            Datum::Aggregate(right, _) if !is_element_of(&right, &left) => {
                if left.items().is_empty()
                    && left.kind == right.kind
                    && left.element_rank <= right.element_rank
                {
                    return Ok(Datum::Aggregate(right, Tag::NONE));
                }
                self.budget.spend(right.items().len())?;
                // An initialiser takes the kind of what is added to it.
                if left.kind.is_none() && right.kind.is_some() {
                    let initialiser =
                        std::mem::replace(&mut left, Rc::new(Aggregate::new(right.kind)));
                    self.own(&mut left)?.add_all(&initialiser)?;
                }
                if !right.items().is_empty() {
                    self.own(&mut left)?.add_all(&right)?;
                }
            }
            element => {
                if left.is_set() {
                    self.spend_on_walk(&element)?;
                }
                if !left.is_set() || left.position(&element).is_none() {
                    self.own(&mut left)?.push(element)?;
                }
            }
        }
        Ok(Datum::Aggregate(left, Tag::NONE))
    }

    fn prepend(&mut self, element: Datum, mut aggregate: Rc<Aggregate>) -> Evaluated<Datum> {
        if aggregate.is_unordered() {
            self.own(&mut aggregate)?.add(&element)?;
        } else {
            self.budget.spend(aggregate.items().len() / 16)?;
            self.own(&mut aggregate)?.splice(0..0, Some(element))?;
        }
        Ok(Datum::Aggregate(aggregate, Tag::NONE))
    }

    fn difference(&mut self, left: &Aggregate, right: &Datum) -> Evaluated<Datum> {
        let mut single = Aggregate::new(None);
        let removed = match right {
            Datum::Aggregate(right, _) if !is_element_of(right, left) => right,
            element => single.push(element.clone()).map(|()| &single)?,
        };
        self.budget.spend(left.items().len())?;
        self.spend_on_walk(right)?;
        let mut counts = removed.multiplicities();
        let mut rest = left.emptied();
        for item in left.items() {
            if !removed.position(item).is_some_and(|first| take_one(&mut counts[first])) {
                rest.push(item.clone())?;
            }
        }
        Ok(rest.into())
    }

    fn intersection(&mut self, left: &Aggregate, right: &Aggregate) -> Evaluated<Datum> {
        let (small, large) =
            if left.items().len() <= right.items().len() { (left, right) } else { (right, left) };
        let is_set = left.is_set() || right.is_set();
        self.budget.spend(small.items().len() + if is_set { 0 } else { large.items().len() })?;
        let mut common =
            Aggregate::new(Some(if is_set { AggregateKind::Set } else { AggregateKind::Bag }));
        let mut counts = if is_set { Vec::new() } else { large.multiplicities() };
        for item in small.items() {
            self.spend_on_walk(item)?;
            if large.position(item).is_some_and(|first| is_set || take_one(&mut counts[first])) {
                common.add(item)?;
            }
        }
        Ok(common.into())
    }

    /// `whole[index]`.
    #[inline]
    pub(super) fn element(&mut self, whole: &Datum, index: &Datum) -> Evaluated<Datum> {
        match (whole, index.integer()) {
            (Datum::Aggregate(aggregate, _), Some(index)) => Ok(aggregate
                .offset(index)
                .and_then(|offset| aggregate.items().get(offset))
                .map(Datum::duplicate)
                .unwrap_or_default()),
            _ => self.substring(whole, index, index),
        }
    }

    /// `whole[first:last]`.
    pub(super) fn substring(
        &mut self,
        whole: &Datum,
        first: &Datum,
        last: &Datum,
    ) -> Evaluated<Datum> {
        let (Datum::String(text, _) | Datum::Binary(text, _), Some(from), Some(to)) =
            (whole, first.integer(), last.integer())
        else {
            return Ok(self.undefined(&[whole, first, last], || {
                match first.integer().and(last.integer()) {
                    Some(_) => format!("{} cannot be indexed in this way", sort_of(whole)),
                    None => "an index is an integer".into(),
                }
            }));
        };
        self.budget.spend(text.text.len() / 16)?;
        Ok(characters(&text.text, from, to).map_or(Datum::Indeterminate, |range| match whole {
            Datum::String(..) => Datum::from(&text.text[range]),
            _ => Datum::Binary(Text::new(&text.text[range]), Tag::NONE),
        }))
    }
}

/// The bytes of the characters `from` to `to`, counted from 1, if the text has them all.
pub fn characters(text: &str, from: i64, to: i64) -> Option<std::ops::Range<usize>> {
    let skipped = usize::try_from(from.checked_sub(1)?).ok()?;
    let more = usize::try_from(to.checked_sub(from)?).ok()?;
    let mut starts = text.char_indices().map(|(at, _)| at).chain([text.len()]);
    Some(starts.nth(skipped)?..starts.nth(more)?)
}

/// Whether `inner` is one level shallower than `outer`, so that it is added or removed as a whole.
fn is_element_of(inner: &Aggregate, outer: &Aggregate) -> bool {
    inner.element_rank < outer.element_rank && (inner.kind.is_some() || !inner.items().is_empty())
}

/// A result that is too large for an integer becomes a real.
#[inline]
pub fn integer_arithmetic(operator: Operator, left: i64, right: i64) -> Datum {
    let exact = match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Power => {
            u32::try_from(right).ok().and_then(|exponent| left.checked_pow(exponent))
        }
        Operator::IntegerDivide | Operator::Modulo => {
            return integer_division(operator, left, right).map(Datum::from).unwrap_or_default();
        }
        _ => None,
    };
    exact.map_or_else(|| real_arithmetic(operator, left as f64, right as f64), Datum::from)
}

/// The standard's division is Euclid's, but with the sign of the divisor on the remainder.
fn integer_division(operator: Operator, dividend: i64, divisor: i64) -> Option<i64> {
    match operator {
        Operator::Modulo => Some(dividend.checked_rem_euclid(divisor)? * divisor.signum()),
        _ => dividend.checked_div_euclid(divisor),
    }
}

fn real_arithmetic(operator: Operator, left: f64, right: f64) -> Datum {
    Datum::real(match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Power => left.powf(right),
        _ => {
            return integer_division(operator, left as i64, right as i64)
                .map(Datum::from)
                .unwrap_or_default();
        }
    })
}

fn symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Power => "**",
        Operator::IntegerDivide => "DIV",
        Operator::Modulo => "MOD",
        Operator::Like => "LIKE",
        _ => "this operator",
    }
}
