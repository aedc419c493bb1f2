//! Facts as JSON. They are serialised directly, since a tree of values would double the time.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value as Json, json};

use crate::model::InstanceManager;
use crate::part21::Value;

use super::{FactValue, Facts, Link, MaterialFact, PropertyFact, Quantity};

impl Facts<'_> {
    /// One element of the array that `props --json` prints.
    pub fn to_json(&self, model: &InstanceManager) -> String {
        // Every key is a string and the writer is memory, so this cannot fail.
        serde_json::to_string(&Whole { facts: self, model }).unwrap_or_default()
    }
}

struct Whole<'a> {
    facts: &'a Facts<'a>,
    model: &'a InstanceManager,
}

impl Serialize for Whole<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { facts, model } = *self;
        let link = |link: &Link| json!({ "id": model.id(link.row).0, "name": link.name });
        let colours: Vec<String> = facts.colours.iter().map(|at| at.0.to_string()).collect();
        let layers: Vec<_> = facts.layers.iter().map(|layer| &layer.name).collect();
        let groups: Vec<Json> = facts.groups.iter().map(link).collect();
        let details: Vec<Json> = facts.materials.iter().map(material_json).collect();
        let classifications = facts.classifications.iter().map(|at| {
            json!({
                "system": at.system, "code": at.code, "name": at.name, "from_type": at.is_inherited
            })
        });
        let container = facts.container.as_ref();

        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("id", &model.id(facts.row).0)?;
        map.serialize_entry("type", &*model.instance_type_of(facts.row).name)?;
        map.serialize_entry("name", &facts.name)?;
        map.serialize_entry("global_id", &facts.global_id)?;
        map.serialize_entry("container", &container.map(|container| &container.name))?;
        map.serialize_entry("container_id", &container.map(|at| model.id(at.row).0))?;
        map.serialize_entry("type_object", &facts.type_object.as_ref().map(link))?;
        map.serialize_entry("part_of", &facts.whole.as_ref().map(link))?;
        map.serialize_entry("materials", &facts.material_names())?;
        map.serialize_entry("material_details", &details)?;
        map.serialize_entry("colours", &colours)?;
        map.serialize_entry("layers", &layers)?;
        map.serialize_entry("classifications", &classifications.collect::<Vec<Json>>())?;
        map.serialize_entry("groups", &groups)?;
        map.serialize_entry("external_files", &facts.external_files)?;
        let properties = &facts.properties;
        map.serialize_entry("properties", &BySet(properties, |at| Some(&at.value)))?;
        map.serialize_entry("units", &BySet(properties, |at| at.value.unit()))?;
        let inherited = BySet(properties, |at| Some(true).filter(|_| at.is_inherited));
        map.serialize_entry("from_type", &inherited)?;
        map.end()
    }
}

fn material_json(fact: &MaterialFact) -> Json {
    let thickness = fact.thickness.as_ref();
    json!({
        "name": fact.material.name,
        "part": fact.part,
        "set": fact.set,
        "thickness": thickness.and_then(|thickness| thickness.value.as_number()),
        "unit": thickness.and_then(|thickness| thickness.unit.as_ref()),
        "fraction": fact.fraction,
        "from_type": fact.is_inherited,
    })
}

/// What is said of a property, if anything.
type Aspect<'a, T> = fn(&'a PropertyFact<'a>) -> Option<T>;

/// `{SET: {NAME: aspect}}`, without the sets of which nothing is said.
struct BySet<'a, T>(&'a [PropertyFact<'a>], Aspect<'a, T>);

/// `{NAME: aspect}`
struct ByName<'a, T>(&'a [PropertyFact<'a>], Aspect<'a, T>);

impl<T: Serialize> Serialize for BySet<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(properties, aspect) = *self;
        let sets = properties.chunk_by(|a, b| a.set == b.set);
        let told = sets.filter(|set| set.iter().any(|property| aspect(property).is_some()));
        serializer.collect_map(told.map(|set| (&set[0].set, ByName(set, aspect))))
    }
}

impl<T: Serialize> Serialize for ByName<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(properties, aspect) = *self;
        serializer.collect_map(properties.iter().filter_map(|at| Some((&at.name, aspect(at)?))))
    }
}

impl Serialize for FactValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Single(only) => only.serialize(serializer),
            Self::Enumerated(values) | Self::List(values) => values.serialize(serializer),
            Self::Bounded(bounds) => {
                serializer.collect_map(["lower", "upper", "set_point"].into_iter().zip(&**bounds))
            }
            Self::Table(rows) => rows.serialize(serializer),
            Self::Reference(link, reference) => {
                let id = reference.as_reference().map(|id| id.0);
                json!({ "ref": id, "name": link.name }).serialize(serializer)
            }
        }
    }
}

impl Serialize for Quantity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.value {
            Value::String(text) | Value::Binary(text) => serializer.serialize_str(text),
            Value::Enumeration(item) => match item.as_str() {
                "T" => serializer.serialize_bool(true),
                "F" => serializer.serialize_bool(false),
                "U" => serializer.serialize_str("UNKNOWN"),
                other => serializer.serialize_str(other),
            },
            other => other.to_json().serialize(serializer),
        }
    }
}
