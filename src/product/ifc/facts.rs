//! Gathers what is known of an IFC object.

use std::borrow::Cow;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::part21::Value;
use crate::product::facts::{
    Appearance, ClassificationFact, FactValue, Facts, Link, MaterialFact, PropertyFact, Quantity,
};

use super::caption::short_name;
use super::classification::Classification;
use super::material::MaterialUse;
use super::object::Object;
use super::property::{Origin, PropertyValue, TypedValue};
use super::relation::Relation;
use super::style::{Styles, shapes_of};
use super::unit::ProjectUnits;

pub struct IfcFacts<'m> {
    model: &'m InstanceManager,
    pub units: ProjectUnits,
    styles: OnceLock<Styles>,
}

impl<'m> IfcFacts<'m> {
    pub fn new(model: &'m InstanceManager) -> Self {
        Self { model, units: ProjectUnits::read(model), styles: OnceLock::new() }
    }

    /// The products. Without a schema, they are told by their shapes and containers.
    pub fn subjects(&self) -> Vec<Row> {
        let mut rows = self.model.rows_where(|instance_type| instance_type.is_named("IfcProduct"));
        let unknown = self.model.rows_where(|instance_type| instance_type.layout.is_none());
        rows.extend(unknown.into_iter().filter(|&row| {
            let object = Object::new(self.model, row);
            let is_placed = || !shapes_of(object).is_empty() || object.container().is_some();
            object.is_rooted() && !object.is_type() && (object.is_spatial() || is_placed())
        }));
        rows.sort_unstable();
        rows
    }

    pub fn facts(&self, object: Object<'m>) -> Facts<'m> {
        let materials = object.materials();
        let appearance = self.appearance(object, &materials);
        let layer_name = |row| owned(Object::new(self.model, row).at(0).text());
        let whole = object.parent();
        Facts {
            row: object.row,
            name: object.name().map(Cow::into_owned),
            global_id: owned(object.global_id()),
            type_object: object.type_object().map(link),
            container: object.container().map(link),
            whole: whole.map(link),
            fills_whole: whole.is_some() && whole == object.relating(Relation::Filling).next(),
            materials: self.materials(&materials),
            colours: appearance.colours(),
            layers: appearance.layers(layer_name),
            classifications: object.classifications().iter().map(classification_fact).collect(),
            groups: object.groups().map(link).collect(),
            external_files: Vec::new(),
            properties: self.properties(object),
        }
    }

    pub fn properties(&self, object: Object<'m>) -> Vec<PropertyFact<'m>> {
        let mut facts = Vec::new();
        for held in object.properties() {
            for leaf in held.property.leaves() {
                facts.push(PropertyFact {
                    set: held.set.name.clone(),
                    value: fact_value(&leaf.value(), &self.units),
                    row: leaf.object.row,
                    name: leaf.name,
                    is_inherited: held.set.origin == Origin::Type,
                });
            }
        }
        // A set of the occurrence continues the type's set of the same name.
        let mut ranks = FxHashMap::default();
        for set in facts.chunk_by(|a, b| a.set == b.set) {
            let next_rank = ranks.len();
            ranks.entry(set[0].set.clone()).or_insert(next_rank);
        }
        if ranks.len() < facts.chunk_by(|a, b| a.set == b.set).count() {
            facts.order_by_key(|fact| ranks[&fact.set]);
        }
        facts
    }

    pub fn materials(&self, uses: &[MaterialUse<'m>]) -> Vec<MaterialFact> {
        uses.iter().filter_map(|used| material_fact(used, &self.units)).collect()
    }

    pub fn appearance(&self, object: Object<'m>, uses: &[MaterialUse<'m>]) -> Appearance {
        let materials: Vec<_> = uses.iter().filter_map(|used| used.material).collect();
        self.styles.get_or_init(|| Styles::read(self.model)).appearance(object, &materials)
    }
}

pub fn fact_value(value: &PropertyValue<'_>, units: &ProjectUnits) -> FactValue {
    let one = |value: &TypedValue<'_>| quantity(value, units);
    let reference = |object: Object<'_>| {
        let link = Link { row: object.row, name: short_name(object, units) };
        FactValue::Reference(link, object.id().into())
    };
    match value {
        PropertyValue::Single(value) => match value.value.object() {
            Some(object) => reference(object),
            None => FactValue::Single(one(value)),
        },
        PropertyValue::Enumerated(values) => {
            FactValue::Enumerated(values.iter().map(one).collect())
        }
        PropertyValue::List(values) => FactValue::List(values.iter().map(one).collect()),
        PropertyValue::Bounded { lower, upper, set_point } => {
            FactValue::Bounded(Box::new([one(lower), one(upper), one(set_point)]))
        }
        PropertyValue::Table(rows) => {
            FactValue::Table(rows.iter().map(|(from, to)| [one(from), one(to)]).collect())
        }
        PropertyValue::Reference(Some(object)) => reference(*object),
        PropertyValue::Reference(None) => FactValue::Single(Quantity::plain(Value::Unset)),
        // Where it is not opened, it is shown by the names of its members.
        PropertyValue::Complex(members) => {
            FactValue::List(members.iter().map(|member| Quantity::plain(&*member.name)).collect())
        }
    }
}

fn quantity(typed: &TypedValue<'_>, units: &ProjectUnits) -> Quantity {
    let value = match typed.value.text() {
        Some(text) => Value::String(text.into_owned()),
        None => typed.value.value(),
    };
    let unit = value.as_number().and_then(|_| units.of(typed)).map(|unit| unit.symbol.clone());
    Quantity { value, unit }
}

pub fn material_fact(used: &MaterialUse<'_>, units: &ProjectUnits) -> Option<MaterialFact> {
    let row = used.material.or(used.part).or(used.set)?.row;
    let thickness = used.thickness().map(|thickness| Quantity {
        value: thickness.into(),
        unit: units.of_data_type("IfcLengthMeasure").map(|unit| unit.symbol.clone()),
    });
    Some(MaterialFact {
        material: Link { row, name: owned(used.name()) },
        part: owned(used.part_name()),
        set: owned(used.set_name()),
        thickness,
        fraction: used.fraction(),
        is_inherited: used.origin == Origin::Type,
    })
}

pub fn classification_fact(classification: &Classification<'_>) -> ClassificationFact {
    ClassificationFact {
        row: classification.object.row,
        system: owned(classification.system_name()),
        code: owned(classification.codes().into_iter().next()),
        name: owned(classification.name()),
        is_inherited: classification.origin == Origin::Type,
    }
}

fn link(object: Object<'_>) -> Link {
    Link { row: object.row, name: object.name().map(Cow::into_owned) }
}

/// None for an empty text.
fn owned(text: Option<Cow<'_, str>>) -> Option<String> {
    text.filter(|text| !text.is_empty()).map(Cow::into_owned)
}
