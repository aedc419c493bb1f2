//! An entity's attributes as a reader wants them: inherited ones too, redeclarations applied.

use crate::registry::{AttributeId, AttributeKind, EntityId, Registry, Slot};

#[derive(Clone, Debug)]
pub struct AttributeRow {
    /// Its place among the parameters of a record, from 1. Inverse and purely derived attributes
    /// have none.
    pub position: Option<usize>,
    /// The declaration in force, which gives its name and type.
    pub attribute: AttributeId,
    pub kind: AttributeKind,
    pub optional: bool,
    pub declared_in: EntityId,
    pub redeclared_in: Vec<EntityId>,
}

/// The explicit attributes in Part 21 order, then the derived and the inverse ones.
pub fn attribute_rows(registry: &Registry, entity: EntityId) -> Vec<AttributeRow> {
    let layout = registry.layout(entity);
    let row = |position, slot: &Slot| {
        let attribute = slot.declarations.last().copied().unwrap_or(slot.attribute);
        let redeclarations =
            slot.declarations.iter().filter(|&&declaration| declaration != slot.attribute);
        AttributeRow {
            position,
            attribute,
            kind: if slot.derived {
                AttributeKind::Derived
            } else {
                registry.attribute(attribute).kind
            },
            optional: slot.optional && !slot.derived,
            declared_in: registry.attribute(slot.attribute).owner,
            redeclared_in: redeclarations
                .map(|&declaration| registry.attribute(declaration).owner)
                .collect(),
        }
    };
    let explicit = layout.slots.iter().zip(1..).map(|(slot, position)| row(Some(position), slot));
    explicit
        .chain(layout.derived.iter().chain(&layout.inverses).map(|slot| row(None, slot)))
        .collect()
}
