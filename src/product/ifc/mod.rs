//! What the records of an IFC file mean.

mod caption;
mod classification;
mod data_type;
mod facts;
pub mod identity;
mod material;
pub mod object;
mod paint;
mod property;
mod relation;
mod set_property;
mod set_value;
pub mod spatial;
mod style;
pub mod template;
#[cfg(test)]
mod tests;
mod unit;
pub mod usual;

pub use caption::caption;
pub use classification::Classification;
pub use data_type::Base;
pub use facts::{IfcFacts, fact_value};
pub use material::MaterialUse;
pub use object::{Attribute, Edition, GLOBAL_ID, Object, ROOT_NAME, is_ifc};
pub use paint::paint;
pub use property::{Property, PropertySet, PropertyValue, TYPE_SETS, TypedValue, is_standard_set};
pub use relation::{Relation, Relationship};
pub use set_property::set_properties;
pub use set_value::expected_base;
pub use unit::{ProjectUnits, read_unit};
