//! Required inverses: the instances that cannot exist without a user of a certain kind.

use crate::model::{InstanceManager, InstanceType, Row};
use crate::registry::{AttributeKind, InverseOf, Registry, Slot, Type, size_limits};

/// An inverse attribute with a lower bound.
#[derive(Clone, Copy)]
pub struct RequiredInverse {
    pub of: InverseOf,
    pub fewest: usize,
}

impl RequiredInverse {
    pub fn all_of(instance_type: &InstanceType) -> impl Iterator<Item = Self> {
        instance_type.described().into_iter().flat_map(|(registry, layout)| {
            let limits = layout.inverses.iter().filter_map(|slot| inverse_limits(registry, slot));
            let inverses = limits.map(|(of, fewest, _)| Self { of, fewest });
            inverses.filter(|inverse| inverse.fewest > 0)
        })
    }

    /// The users of `row` that count towards it.
    pub fn users(self, model: &InstanceManager, row: Row) -> impl Iterator<Item = Row> {
        let id = model.id(row);
        model.users(id).filter(move |&user| {
            let user = model.instance(user);
            user.instance_type.is_a(self.of.entity)
                && user
                    .attribute(self.of.attribute)
                    .is_some_and(|at| at.references().any(|(used, _)| used == id))
        })
    }
}

/// What an inverse attribute counts, and the fewest and most that it allows.
pub(super) fn inverse_limits(
    registry: &Registry,
    slot: &Slot,
) -> Option<(InverseOf, usize, Option<usize>)> {
    let attribute = registry.declared(slot);
    let AttributeKind::Inverse(Some(of)) = attribute.kind else { return None };
    let (fewest, most) = match &attribute.ty {
        Type::Aggregate(aggregate) => size_limits(aggregate),
        _ => (1, Some(1)),
    };
    Some((of, fewest, most))
}
