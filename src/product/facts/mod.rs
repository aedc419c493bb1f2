//! What is known of an element, a part or a face, in one form for STEP and IFC.

mod describer;
mod json;
mod lines;
mod value;

use std::borrow::Cow;

use crate::model::Row;
use crate::order::Reorder;

use super::colour::Colour;

pub use describer::Describer;
pub use lines::{Edit, FactLine, is_value, property_expression};
pub use value::{FactValue, Quantity};

/// Texts are as the file has them, and not yet safe for a terminal.
#[derive(Clone, Debug)]
pub struct Facts<'m> {
    pub row: Row,
    pub name: Option<String>,
    pub global_id: Option<String>,
    /// The IFC type.
    pub type_object: Option<Link>,
    /// The spatial element of an IFC object. In STEP, the part of a face or a solid, and the
    /// first assembly that uses a part.
    pub container: Option<Link>,
    /// The IFC object of which this is a part or a feature, or the STEP part of an occurrence,
    /// a solid or a face.
    pub whole: Option<Link>,
    /// Whether `whole` is the opening that this door or window fills.
    pub fills_whole: bool,
    pub materials: Vec<MaterialFact>,
    /// Those that its surfaces show, each once, with the instance that states it.
    pub colours: Vec<(Colour, Row)>,
    /// Presentation layers.
    pub layers: Vec<Link>,
    pub classifications: Vec<ClassificationFact>,
    pub groups: Vec<Link>,
    /// The files that hold the shape of a STEP part.
    pub external_files: Vec<String>,
    /// Those of one set are adjacent.
    pub properties: Vec<PropertyFact<'m>>,
}

/// Another instance, with its name.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub row: Row,
    pub name: Option<String>,
}

#[derive(Clone, Debug)]
pub struct MaterialFact {
    /// The material, or the layer that lacks one.
    pub material: Link,
    /// The name of the layer, profile or constituent.
    pub part: Option<String>,
    /// The name of their set.
    pub set: Option<String>,
    pub thickness: Option<Quantity>,
    pub fraction: Option<f64>,
    pub is_inherited: bool,
}

#[derive(Clone, Debug)]
pub struct ClassificationFact {
    pub row: Row,
    pub system: Option<String>,
    pub code: Option<String>,
    pub name: Option<String>,
    pub is_inherited: bool,
}

#[derive(Clone, Debug)]
pub struct PropertyFact<'m> {
    pub set: Cow<'m, str>,
    /// `Outer.Inner` for a member of a complex property.
    pub name: Cow<'m, str>,
    pub value: FactValue,
    /// The instance that holds the value.
    pub row: Row,
    /// Whether it comes from the type.
    pub is_inherited: bool,
}

impl Facts<'_> {
    /// With nothing known.
    pub fn new(row: Row) -> Self {
        Self {
            row,
            name: None,
            global_id: None,
            type_object: None,
            container: None,
            whole: None,
            fills_whole: false,
            materials: Vec::new(),
            colours: Vec::new(),
            layers: Vec::new(),
            classifications: Vec::new(),
            groups: Vec::new(),
            external_files: Vec::new(),
            properties: Vec::new(),
        }
    }

    /// Each once.
    pub fn material_names(&self) -> Vec<&str> {
        material_names(&self.materials)
    }
}

/// Each once.
pub fn material_names(materials: &[MaterialFact]) -> Vec<&str> {
    let mut seen = rustc_hash::FxHashSet::default();
    let names = materials.iter().filter_map(|fact| fact.material.name.as_deref());
    names.filter(|name| seen.insert(*name)).collect()
}

/// How a shape looks: the colours of its surfaces, and its presentation layers.
#[derive(Clone, Debug, Default)]
pub struct Appearance {
    colours: std::collections::BTreeMap<Colour, Row>,
    layers: std::collections::BTreeSet<Row>,
}

impl Appearance {
    pub fn add_colour(&mut self, (colour, stated_by): (Colour, Row)) {
        self.colours.entry(colour).or_insert(stated_by);
    }

    pub fn add_layer(&mut self, layer: Row) {
        self.layers.insert(layer);
    }

    /// In the order of their `#rrggbb`.
    pub fn colours(&self) -> Vec<(Colour, Row)> {
        self.colours.iter().map(|(&colour, &row)| (colour, row)).collect()
    }

    /// A file may assign to one layer many times; each name is given once.
    pub fn layers(&self, name_of: impl Fn(Row) -> Option<String>) -> Vec<Link> {
        let mut layers: Vec<Link> =
            self.layers.iter().map(|&row| Link { row, name: name_of(row) }).collect();
        layers.order_by(|a, b| a.name.cmp(&b.name));
        layers.dedup_by(|a, b| a.name == b.name);
        layers
    }
}
