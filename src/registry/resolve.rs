//! Types with their renamings taken away, and what they ask of a value.

use rustc_hash::FxHashSet;

use super::descriptor::{
    Aggregate, Attribute, Bound, SelectMembers, Slot, Type, TypeId, Underlying,
};
use super::tables::Registry;
use crate::express::AggregateKind;

/// A type can contain itself through an aggregate.
const MOST_NESTED_AGGREGATES: usize = 64;

/// A type with the defined types that only rename another taken away.
#[derive(Clone, Copy)]
pub enum Resolved<'r> {
    /// Never `Type::Defined`.
    Plain(&'r Type),
    Enumeration(&'r [Box<str>]),
    Select(TypeId),
}

#[inline]
pub fn resolve<'r>(registry: &'r Registry, ty: &'r Type) -> Resolved<'r> {
    match ty {
        Type::Defined(id) => Resolved::of_defined(registry, *id),
        plain => Resolved::Plain(plain),
    }
}

impl<'r> Resolved<'r> {
    #[inline]
    pub fn of_defined(registry: &'r Registry, mut id: TypeId) -> Self {
        loop {
            match &registry.defined_type(id).underlying {
                Underlying::Type(Type::Defined(inner)) => id = *inner,
                Underlying::Type(plain) => return Self::Plain(plain),
                Underlying::Enumeration(items) => return Self::Enumeration(items),
                Underlying::Select(_) => return Self::Select(id),
            }
        }
    }
}

/// A subtype may narrow an attribute's type, but its values are still written as the first
/// declaration asks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Own,
    /// Whole numbers have a decimal point.
    Real,
    /// Values name their type, as in a select.
    Typed,
}

impl Spelling {
    pub fn of(registry: &Registry, slot: &Slot) -> Self {
        let mut first = resolve(registry, &registry.attribute(slot.attribute).ty);
        for _ in 0..MOST_NESTED_AGGREGATES {
            let Resolved::Plain(Type::Aggregate(aggregate)) = first else { break };
            first = resolve(registry, &aggregate.element);
        }
        match first {
            _ if slot.declaration() == slot.attribute => Self::Own,
            Resolved::Plain(Type::Real | Type::Number) => Self::Real,
            Resolved::Select(_) => Self::Typed,
            _ => Self::Own,
        }
    }
}

/// The fewest and most elements that an aggregate may have, as far as its bounds are plain numbers.
#[inline]
pub fn size_limits(aggregate: &Aggregate) -> (usize, Option<usize>) {
    let fixed = |bound: &Bound| if let Bound::Fixed(number) = bound { Some(*number) } else { None };
    let size = |number: i64| usize::try_from(number).unwrap_or(0);
    let lower = fixed(&aggregate.lower);
    let upper = fixed(&aggregate.upper);
    if aggregate.kind == AggregateKind::Array {
        let exact = lower
            .zip(upper)
            .map(|(lower, upper)| size(upper.saturating_sub(lower).saturating_add(1)));
        return (exact.unwrap_or(0), exact);
    }
    (lower.map_or(0, size), upper.map(size))
}

impl Registry {
    /// The name and type of an attribute where `slot` has it.
    #[inline]
    pub fn declared(&self, slot: &Slot) -> &Attribute {
        self.attribute(slot.declaration())
    }

    /// The type, then each type that it renames in turn.
    pub fn renamed_chain(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |&id| match self.defined_type(id).underlying {
            Underlying::Type(Type::Defined(renamed)) => Some(renamed),
            _ => None,
        })
    }

    /// Whether `id` is the type `ty`, or renames it.
    pub fn renames(&self, id: TypeId, ty: &Type) -> bool {
        matches!(ty, Type::Defined(wanted) if self.renamed_chain(id).any(|step| step == *wanted))
    }

    /// What a type comes down to once renamings are followed: never `Type(Defined(_))`.
    pub fn fundamental(&self, id: TypeId) -> &Underlying {
        &self.defined_type(self.renamed_chain(id).last().unwrap_or(id)).underlying
    }

    /// Whether a type's values are those of other types and carry no mark of it: a select, or a
    /// renamed entity.
    pub fn holds_others(&self, id: TypeId) -> bool {
        matches!(self.fundamental(id), Underlying::Select(_) | Underlying::Type(Type::Entity(_)))
    }

    /// A type that only renames a select counts as that select, here and among the members.
    pub fn select_members(&self, id: TypeId) -> &SelectMembers {
        self.select_members[id.index()].get_or_init(|| {
            let mut found = SelectMembers::default();
            let mut seen = FxHashSet::default();
            let mut pending = vec![id];
            while let Some(next) = pending.pop() {
                let members = match self.fundamental(next) {
                    Underlying::Select(members) => members.as_slice(),
                    Underlying::Type(entity @ Type::Entity(_)) => std::slice::from_ref(entity),
                    _ if next == id => continue,
                    _ => {
                        found.types.push(next);
                        continue;
                    }
                };
                for member in members {
                    match *member {
                        Type::Entity(entity) => found.entities.push(entity),
                        Type::Defined(defined) if seen.insert(defined) => pending.push(defined),
                        _ => {}
                    }
                }
            }
            found.entities.sort_unstable();
            found.entities.dedup();
            found.types.sort_unstable();
            found
        })
    }
}
