//! What STEP and IFC add to expressions and selections.

use rayon::prelude::*;

use crate::model::{Caller, Function, InstanceManager, Row, Vocabulary};
use crate::part21::Value;

use super::facts::{Describer, material_names};
use super::ifc::{self, Object, PropertySet};
use super::step;

pub const PROPERTY_FUNCTION: &str = "prop";
pub const COLOUR_FUNCTIONS: [&str; 2] = ["colour", "color"];

const GLOBAL_ID_LENGTH: usize = 22;

const fn plain(name: &'static str, summary: &'static str) -> Function {
    Function { name, parameters: &[], summary }
}

const FUNCTIONS: &[Function] = &[
    Function {
        name: PROPERTY_FUNCTION,
        parameters: &["set", "name"],
        summary: "the value of a property or a quantity",
    },
    plain("container", "the storey or space of an element, or the part of a face"),
    plain("type", "the type object of an element"),
    plain("material", "the first material"),
    plain("materials", "the names of all materials"),
    plain(COLOUR_FUNCTIONS[0], "the colour as '#rrggbb'; of several, a list"),
    plain(COLOUR_FUNCTIONS[1], "the same as colour"),
];

pub struct ProductVocabulary;

impl Vocabulary for ProductVocabulary {
    fn functions(&self) -> &'static [Function] {
        FUNCTIONS
    }

    fn function_for_group(&self, model: &InstanceManager, group: &str) -> Option<&'static str> {
        names_a_set(model, group).then_some(PROPERTY_FUNCTION)
    }

    fn identified(&self, model: &InstanceManager, identifier: &str) -> Option<Vec<Row>> {
        let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$');
        let has_the_form = identifier.len() == GLOBAL_ID_LENGTH && identifier.bytes().all(is_digit);
        if !has_the_form || !ifc::is_ifc(model) {
            return None;
        }
        let has_it = |&row: &Row| {
            let object = Object::new(model, row);
            object.at(ifc::GLOBAL_ID).text().is_some_and(|id| id == identifier)
                && object.is_rooted()
        };
        let rows: Vec<Row> = rooted_rows(model).into_par_iter().filter(has_it).collect();
        // Some exporters start a GlobalId with a letter, but so does the name of an entity.
        let starts_right = identifier.starts_with(|first: char| first.is_ascii_digit());
        (starts_right || !rows.is_empty()).then_some(rows)
    }

    fn caller<'m>(&self, model: &'m InstanceManager) -> Box<dyn Caller + 'm> {
        Box::new(ProductCaller { model, describer: Describer::new(model).ok() })
    }
}

/// The instances that may have a GlobalId.
pub fn rooted_rows(model: &InstanceManager) -> Vec<Row> {
    model.rows_where(|at| at.layout.is_none() || at.is_named("IfcRoot"))
}

/// Whether `name.member` can be short for a property. A mistyped attribute must stay an error,
/// so only a set of the file or a name of the standard's form counts.
pub fn names_a_set(model: &InstanceManager, name: &str) -> bool {
    if !ifc::is_ifc(model) {
        let is_step_set = step::property::SETS.iter().any(|set| set.eq_ignore_ascii_case(name));
        return is_step_set && Describer::new(model).is_ok();
    }
    if ifc::is_standard_set(name) {
        return true;
    }
    let is_set = |at: &crate::model::InstanceType| {
        matches!(&*at.name, "IFCPROPERTYSET" | "IFCELEMENTQUANTITY")
            || at.name.ends_with("PROPERTIES")
    };
    model.rows_where(|at| is_set(at) && !at.name.starts_with("IFCREL")).into_iter().any(|row| {
        let set = PropertySet::of(Object::new(model, row));
        set.is_some_and(|set| set.name.eq_ignore_ascii_case(name))
    })
}

struct ProductCaller<'m> {
    model: &'m InstanceManager,
    /// None for a file of any other schema.
    describer: Option<Describer<'m>>,
}

impl Caller for ProductCaller<'_> {
    fn call(&mut self, function: &str, subject: Row, arguments: &[&str]) -> Value {
        let Some(describer) = &self.describer else { return Value::Unset };
        let reference =
            |row: Option<Row>| row.map_or(Value::Unset, |row| self.model.id(row).into());
        match (function, arguments) {
            (PROPERTY_FUNCTION, [set, name]) => {
                describer.property(subject, set, name).map_or(Value::Unset, |value| value.bare())
            }
            ("container", _) => reference(describer.container(subject)),
            ("type", _) => reference(describer.type_object(subject)),
            ("material", _) => {
                let materials = describer.materials(subject);
                let named = materials.iter().find(|fact| fact.material.name.is_some());
                reference(named.map(|fact| fact.material.row))
            }
            ("materials", _) => material_names(&describer.materials(subject)).into(),
            _ if COLOUR_FUNCTIONS.contains(&function) => {
                let colours = describer.appearance(subject).colours();
                let mut texts: Vec<Value> =
                    colours.iter().map(|(colour, _)| colour.to_string().into()).collect();
                if texts.len() > 1 {
                    Value::List(texts)
                } else {
                    texts.pop().unwrap_or(Value::Unset)
                }
            }
            _ => Value::Unset,
        }
    }
}
