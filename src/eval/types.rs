//! The types of values: TYPEOF, tests against one type, and fitting a value to a declaration.

use std::rc::Rc;

use super::aggregate::Aggregate;
use super::code::{Code, Coercion, TypeTest};
use super::datum::{Datum, Tag};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use crate::express::{AggregateKind, Operator};
use crate::registry::{EntityId, Type, TypeId, Underlying};

const MOST_COMMON_TYPES: usize = 1 << 12;

impl Evaluator<'_> {
    #[inline]
    pub(super) fn is_instance_of(&mut self, value: &Datum, entity: EntityId) -> bool {
        self.layout(value).is_some_and(|layout| layout.is_a(entity))
    }

    /// The defined type that a value was read or declared with. Never a select.
    pub fn defined_type_of(&self, value: &Datum) -> Option<TypeId> {
        self.program.types.type_of_tag(value.tag())
    }

    /// Whether TYPEOF would name this entity or defined type.
    pub fn has_type(&mut self, value: &Datum, ty: &Type) -> bool {
        match *ty {
            Type::Entity(entity) => self.is_a(value, TypeTest::Entity(entity)),
            Type::Defined(defined) => self.is_a(value, TypeTest::Defined(defined)),
            _ => false,
        }
    }

    #[inline]
    pub(super) fn is_a(&mut self, value: &Datum, test: TypeTest) -> bool {
        match test {
            TypeTest::Entity(entity) => self.is_instance_of(value, entity),
            TypeTest::Defined(wanted) => self.is_of_defined_type(value, wanted),
        }
    }

    fn is_of_defined_type(&mut self, value: &Datum, wanted: TypeId) -> bool {
        let registry = self.registry;
        let mut own =
            self.defined_type_of(value).into_iter().flat_map(|id| registry.renamed_chain(id));
        if !registry.holds_others(wanted) {
            return own.any(|id| id == wanted);
        }
        let members = registry.select_members(wanted);
        match self.layout(value) {
            Some(layout) => {
                layout.entities.iter().any(|entity| members.entities.binary_search(entity).is_ok())
            }
            None => own.any(|id| members.types.binary_search(&id).is_ok()),
        }
    }

    /// TYPEOF.
    pub(super) fn type_of(&mut self, value: &Datum) -> Datum {
        let layout = self.layout(value);
        self.program.types.names_of(value, layout)
    }

    /// `['A', 'B'] * TYPEOF(x)`, in either order. Both sides come again and again.
    pub(super) fn common_types(&mut self, left: &Code, right: &Code) -> Evaluated<Datum> {
        let left = self.value(left)?;
        let right = self.value(right)?;
        let (Datum::Aggregate(first, _), Datum::Aggregate(second, _)) = (&left, &right) else {
            return self.operate(Operator::Multiply, left, right);
        };
        let addresses = [first, second].map(|side| Rc::as_ptr(side) as usize);
        if let Some([_, _, common]) = self.caches.common_types.get(&addresses) {
            return Ok(common.clone());
        }
        let common = self.operate(Operator::Multiply, left.clone(), right.clone())?;
        if self.caches.common_types.len() >= MOST_COMMON_TYPES {
            self.caches.common_types.clear();
        }
        self.caches.common_types.insert(addresses, [left, right, common.clone()]);
        Ok(common)
    }

    /// `bounds` has two for each level of the coercion.
    #[inline]
    pub(super) fn conform(
        &mut self,
        mut value: Datum,
        coercion: &Coercion,
        bounds: &[Code],
    ) -> Evaluated<Datum> {
        if let Datum::Aggregate(aggregate, _) = &mut value {
            self.conform_levels(aggregate, &coercion.levels, bounds)?;
        }
        if coercion.tag == Tag::NONE || coercion.tag == value.tag() {
            return Ok(value);
        }
        let declared = self.program.types.type_of_tag(coercion.tag);
        let specialises = |own| self.registry.renamed_chain(own).any(|id| Some(id) == declared);
        let is_more_specific =
            !coercion.tag.is_written() && self.defined_type_of(&value).is_some_and(specialises);
        Ok(match (value, declared.map(|id| self.registry.fundamental(id))) {
            (value, _) if is_more_specific => value,
            (Datum::Integer(integer, _), Some(Underlying::Type(Type::Real))) => {
                Datum::Real(integer as f64, coercion.tag)
            }
            (value, _) => value.tagged(coercion.tag),
        })
    }

    /// An aggregate that is already of the right kind is left alone, bounds and all, so that
    /// passing it on costs nothing.
    fn conform_levels(
        &mut self,
        aggregate: &mut Rc<Aggregate>,
        levels: &[Option<AggregateKind>],
        bounds: &[Code],
    ) -> Evaluated<()> {
        let ([kind, inner_levels @ ..], [lower, upper, inner_bounds @ ..]) = (levels, bounds)
        else {
            return Ok(());
        };
        let is_right_kind = kind.is_none() || *kind == aggregate.kind;
        if is_right_kind
            && *kind != Some(AggregateKind::Array)
            && !has_loose_elements(aggregate, inner_levels)
        {
            return Ok(());
        }
        let declared = [self.value(lower)?.integer(), self.value(upper)?.integer()];
        if is_right_kind
            && declared[0].is_none_or(|first| first == aggregate.first_index())
            && inner_levels.is_empty()
        {
            return Ok(());
        }
        self.budget.spend(aggregate.items().len())?;
        let mut fitted = Aggregate::new(kind.or(aggregate.kind));
        fitted.bounds = if declared[0].is_some() || is_right_kind { declared } else { [None; 2] };
        fitted.element_rank = inner_levels.len() as u16;
        fitted.reserve(aggregate.items().len());
        for item in aggregate.items() {
            let mut item = item.clone();
            if let Datum::Aggregate(inner, _) = &mut item {
                self.conform_levels(inner, inner_levels, inner_bounds)?;
            }
            fitted.add(&item)?;
        }
        *aggregate = Rc::new(fitted);
        Ok(())
    }
}

/// Judged by the two ends, where elements are added.
fn has_loose_elements(aggregate: &Aggregate, levels: &[Option<AggregateKind>]) -> bool {
    let Some(kind @ Some(_)) = levels.first() else { return false };
    let mut ends = aggregate.items().first().into_iter().chain(aggregate.items().last());
    aggregate.element_rank == 0
        || ends.any(|end| matches!(end, Datum::Aggregate(inner, _) if inner.kind != *kind))
}
