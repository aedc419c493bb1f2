//! Existence dependence: what must be there for an instance to exist.

use rustc_hash::FxHashSet;

use super::attributes::attribute_rows;
use crate::registry::{
    AggregateKind, AttributeId, AttributeKind, Bound, EntityId, Registry, Type, Underlying,
};

/// An attribute that cannot be without an instance.
#[derive(Clone, Debug)]
pub struct Dependence {
    /// Explicit, or an inverse with a lower bound.
    pub attribute: AttributeId,
    /// An instance of any one of these will do.
    pub on: Vec<EntityId>,
}

/// Inherited ones too.
pub fn dependences(registry: &Registry, entity: EntityId) -> Vec<Dependence> {
    attribute_rows(registry, entity)
        .into_iter()
        .filter(|row| !row.optional && row.kind != AttributeKind::Derived)
        .filter_map(|row| {
            let on = required_entities(registry, &registry.attribute(row.attribute).ty)?;
            Some(Dependence { attribute: row.attribute, on })
        })
        .collect()
}

/// `None` if the type has a value that refers to nothing.
fn required_entities<'r>(registry: &'r Registry, mut ty: &'r Type) -> Option<Vec<EntityId>> {
    // A type may be an aggregate of itself.
    let mut seen = FxHashSet::default();
    loop {
        ty = match ty {
            Type::Entity(entity) => return Some(vec![*entity]),
            Type::Aggregate(aggregate) => {
                let has_elements = aggregate.kind == AggregateKind::Array
                    || matches!(aggregate.lower, Bound::Fixed(1..));
                if !has_elements || aggregate.optional {
                    return None;
                }
                &aggregate.element
            }
            Type::Defined(defined) if seen.insert(*defined) => match registry.fundamental(*defined)
            {
                Underlying::Type(underlying) => underlying,
                Underlying::Enumeration(_) => return None,
                Underlying::Select(_) => {
                    let members = registry.select_members(*defined);
                    let has_only_entities =
                        members.types.is_empty() && !members.entities.is_empty();
                    return if has_only_entities { Some(members.entities.clone()) } else { None };
                }
            },
            _ => return None,
        };
    }
}
