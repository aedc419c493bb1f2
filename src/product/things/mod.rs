//! Edits of whole things, such as a wall or a part, which are dozens of records each.
//!
//! The mechanisms are in `command/`. This module tells them what belongs to what in STEP and IFC.

mod commands;
mod extract;
mod ifc;
mod lookup;
mod step;
#[cfg(all(test, feature = "bundled-schemas"))]
mod tests;

pub use commands::COMMANDS;
pub use extract::{essentials, is_thing, lacks_shape, name_of, whole_things};

use crate::command::{Anatomy, PlainAnatomy};
use crate::model::InstanceManager;

/// The kind of schema that a model is read with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    Ifc,
    Step,
    Other,
}

impl Family {
    fn of(model: &InstanceManager) -> Self {
        let has = |name| model.registry().is_some_and(|schema| schema.find_entity(name).is_some());
        if has("IfcRoot") && has("IfcProduct") {
            Self::Ifc
        } else if has("product_definition_shape") && has("representation_item") {
            Self::Step
        } else {
            Self::Other
        }
    }
}

pub fn anatomy_of(model: &InstanceManager) -> Box<dyn Anatomy + '_> {
    match Family::of(model) {
        Family::Ifc => Box::new(ifc::IfcAnatomy::new(model)),
        Family::Step => Box::new(step::StepAnatomy::new(model)),
        Family::Other => Box::new(PlainAnatomy),
    }
}
