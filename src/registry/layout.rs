//! The attributes of an instance, in Part 21 order and with redeclarations applied.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::descriptor::{AttributeId, AttributeKind, EntityId, Layout, Slot};
use super::tables::Registry;

impl Registry {
    /// For the internal mapping: inherited attributes first.
    pub fn layout(&self, entity: EntityId) -> Arc<Layout> {
        let build = || Arc::new(self.build_layout(self.lineage(entity), self.lineage(entity)));
        self.layouts[entity.index()].get_or_init(build).clone()
    }

    /// For the external mapping: the slots are each part's own new explicit attributes, in the
    /// order given.
    pub fn complex_layout(&self, parts: &[EntityId]) -> Layout {
        self.build_layout(&self.with_supertypes(parts), parts)
    }

    /// Each once, and after its own supertypes.
    pub fn with_supertypes(&self, parts: &[EntityId]) -> Vec<EntityId> {
        let mut seen = FxHashSet::default();
        parts
            .iter()
            .flat_map(|&part| self.lineage(part))
            .copied()
            .filter(|&entity| seen.insert(entity))
            .collect()
    }

    fn build_layout(&self, all: &[EntityId], written: &[EntityId]) -> Layout {
        let declared = |entities: &[EntityId]| -> Vec<AttributeId> {
            entities.iter().flat_map(|&entity| &self.entity(entity).attributes).copied().collect()
        };
        let mut in_force = FxHashMap::<AttributeId, Vec<AttributeId>>::default();
        for id in declared(all).into_iter().filter(|&id| self.attribute(id).original != id) {
            let attribute = self.attribute(id);
            let redeclarations = in_force.entry(attribute.original).or_default();
            redeclarations.retain(|&earlier| {
                let earlier = self.attribute(earlier);
                let would_undo_derivation =
                    earlier.kind == AttributeKind::Derived && attribute.kind != earlier.kind;
                would_undo_derivation || !self.is_subtype(attribute.owner, earlier.owner)
            });
            redeclarations.push(id);
        }
        let slots = |entities: &[EntityId], wanted: fn(AttributeKind) -> bool| -> Vec<Slot> {
            let is_wanted = |&id: &AttributeId| {
                self.attribute(id).original == id && wanted(self.attribute(id).kind)
            };
            let slot = |attribute| {
                let declarations =
                    in_force.get(&attribute).cloned().unwrap_or_else(|| vec![attribute]);
                let optional = declarations.iter().all(|&id| self.attribute(id).optional);
                let derived = declarations
                    .iter()
                    .any(|&id| self.attribute(id).kind == AttributeKind::Derived);
                let mut disputes = self.disputes.derivations.iter();
                let is_disputed =
                    disputes.any(|(entity, id)| *id == attribute && all.contains(entity));
                Slot { attribute, declarations, optional, derived, is_disputed }
            };
            declared(entities).into_iter().filter(is_wanted).map(slot).collect()
        };
        let mut entities = all.to_vec();
        entities.sort_unstable();
        let mut membership = vec![0; entities.last().map_or(0, |last| last.index() / 64 + 1)];
        for entity in &entities {
            membership[entity.index() / 64] |= 1 << (entity.index() % 64);
        }
        let inner: FxHashSet<_> =
            all.iter().flat_map(|&entity| &self.entity(entity).supertypes).collect();
        Layout {
            leaves: entities.iter().copied().filter(|entity| !inner.contains(entity)).collect(),
            entities,
            slots: slots(written, |kind| kind == AttributeKind::Explicit),
            derived: slots(all, |kind| kind == AttributeKind::Derived),
            inverses: slots(all, |kind| matches!(kind, AttributeKind::Inverse(_))),
            membership,
        }
    }
}
