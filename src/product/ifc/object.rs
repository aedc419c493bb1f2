//! An IFC instance and its attributes, read straight from the record.
//!
//! Nothing here is cached, so an `Object` costs nothing to make and is never stale. What all
//! editions of IFC keep in the same place is read by position, and so needs no schema.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};

use crate::model::{InstanceManager, Row};
use crate::part21::{Form, InstanceId, Parameter, Value};

/// Positions in every subtype of `IfcRoot`.
pub const GLOBAL_ID: usize = 0;
pub const OWNER_HISTORY: usize = 1;
pub const ROOT_NAME: usize = 2;

pub const GLOBAL_ID_LENGTH: usize = 22;

/// Whether the model is an IFC file, by its header or else by its entities.
pub fn is_ifc(model: &InstanceManager) -> bool {
    let starts_with_ifc =
        |name: &str| name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("IFC"));
    model.instance_types().any(|(_, instance_type, _)| starts_with_ifc(&instance_type.name))
        || model.schema_names().iter().any(|name| starts_with_ifc(name))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edition {
    /// And everything before it.
    Ifc2x3,
    /// With 4.1 and 4.2.
    Ifc4,
    Ifc4x3,
}

impl Edition {
    /// By the name in the header; none if that is not IFC.
    pub fn of(model: &InstanceManager) -> Option<Self> {
        let name = model.schema_names().first()?.trim().to_ascii_uppercase();
        match name.strip_prefix("IFC")?.as_bytes() {
            [b'4', b'X', b'3'..=b'9', ..] => Some(Self::Ifc4x3),
            [b'4', ..] => Some(Self::Ifc4),
            _ => Some(Self::Ifc2x3),
        }
    }
}

/// Any instance of an IFC file. Objects of one model are equal if their rows are.
#[derive(Clone, Copy)]
pub struct Object<'m> {
    pub model: &'m InstanceManager,
    pub row: Row,
}

/// A parameter, or an element of one. A parameter that the record lacks reads as unset.
#[derive(Clone, Copy)]
pub struct Attribute<'m> {
    model: &'m InstanceManager,
    pub parameter: Parameter<'m>,
}

impl<'m> Object<'m> {
    pub fn new(model: &'m InstanceManager, row: Row) -> Self {
        Self { model, row }
    }

    /// The live instances of an entity and its subtypes, in file order.
    pub fn all(model: &'m InstanceManager, entity: &str) -> Vec<Self> {
        let rows = model.rows_where(|instance_type| instance_type.is_named(entity));
        rows.into_iter().map(|row| Self::new(model, row)).collect()
    }

    pub fn id(self) -> InstanceId {
        self.model.id(self.row)
    }

    /// The entity's name in upper case: `IFCWALL`.
    pub fn entity(self) -> &'m str {
        &self.model.instance_type_of(self.row).name
    }

    /// The entity's name as the schema spells it: `IfcWall`.
    pub fn label(self) -> Cow<'m, str> {
        self.model.instance_type_of(self.row).label()
    }

    /// Whether it is of this entity or a subtype. Without a schema only its own entity counts.
    pub fn is_a(self, entity: &str) -> bool {
        self.model.instance_type_of(self.row).is_named(entity)
    }

    /// Whether it is a subtype of `IfcRoot`; for an unknown entity, whether it starts like one.
    pub fn is_rooted(self) -> bool {
        if self.is_described() {
            return self.is_a("IfcRoot");
        }
        let starts_with_id =
            self.at(GLOBAL_ID).text().is_some_and(|text| text.len() == GLOBAL_ID_LENGTH);
        let history = self.at(OWNER_HISTORY);
        let has_history = history.object().is_some_and(|at| at.entity() == "IFCOWNERHISTORY");
        // So does a property or a material whose name happens to have that length.
        let is_resource = ["IFCPROPERTY", "IFCQUANTITY", "IFCMATERIAL"]
            .iter()
            .any(|start| self.entity().starts_with(start) && self.entity() != "IFCPROPERTYSET");
        has_history || (starts_with_id && history.is_unset() && !is_resource)
    }

    /// Whether the schema knows its entity.
    pub fn is_described(self) -> bool {
        self.model.instance_type_of(self.row).layout.is_some()
    }

    /// The parameter at a position, counted from 0.
    pub fn at(self, position: usize) -> Attribute<'m> {
        let record = self.model.record(self.row);
        self.with(record.parts().next().and_then(|mut part| part.parameters.nth(position)))
    }

    /// The first parameters, in one pass over the record.
    pub fn leading<const COUNT: usize>(self) -> [Attribute<'m>; COUNT] {
        let mut parameters = self.model.record(self.row).parts().next().map(|part| part.parameters);
        std::array::from_fn(|_| self.with(parameters.as_mut().and_then(Iterator::next)))
    }

    /// The explicit attribute with this name, in any case. None if the entity has no such one.
    pub fn get(self, name: &str) -> Option<Attribute<'m>> {
        let field = self.model.instance_type_of(self.row).find_field(name)?;
        Some(self.with(self.model.instance(self.row).parameter(field)))
    }

    pub fn global_id(self) -> Option<Cow<'m, str>> {
        if self.is_rooted() { self.at(GLOBAL_ID).text() } else { None }
    }

    /// The position of the name that people see, if the entity has one.
    pub fn name_position(self) -> Option<usize> {
        match self.entity() {
            "IFCMATERIAL" | "IFCMATERIALCONSTITUENTSET" | "IFCMATERIALPROFILESET" => Some(0),
            "IFCMATERIALLAYERSET" => Some(1),
            "IFCCLASSIFICATION" => Some(3),
            _ if self.is_described() => self.model.instance_type_of(self.row).find_field("Name"),
            _ if self.is_rooted() => Some(ROOT_NAME),
            _ => None,
        }
    }

    /// As written: it may be empty.
    pub fn name(self) -> Option<Cow<'m, str>> {
        self.at(self.name_position()?).text()
    }

    /// The live instances that refer to this one.
    pub fn users(self) -> impl Iterator<Item = Self> {
        self.model.users(self.id()).map(move |row| Self::new(self.model, row))
    }

    /// Those of them whose entity has exactly this name, in upper case.
    pub fn users_of_entity(self, entity: &str) -> impl Iterator<Item = Self> {
        self.users().filter(move |user| user.entity() == entity)
    }

    pub(super) fn with(self, parameter: Option<Parameter<'m>>) -> Attribute<'m> {
        let parameter = parameter.unwrap_or(Parameter { text: b"$", offset: 0 });
        Attribute { model: self.model, parameter }
    }
}

impl PartialEq for Object<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.row == other.row
    }
}

impl Eq for Object<'_> {}

impl Hash for Object<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.row.hash(state);
    }
}

impl std::fmt::Debug for Object<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}", self.id())
    }
}

impl<'m> Attribute<'m> {
    pub fn is_unset(self) -> bool {
        matches!(self.parameter.text, b"$" | b"*" | b"")
    }

    /// The name around a typed value, as written: `IFCLABEL`.
    pub fn type_name(self) -> Option<&'m str> {
        match self.parameter.form() {
            Form::Typed(name, _) => str::from_utf8(name).ok(),
            _ => None,
        }
    }

    /// The value inside its type name.
    pub fn untyped(self) -> Self {
        Self { parameter: self.parameter.untyped(), ..self }
    }

    /// A string, typed or not.
    pub fn text(self) -> Option<Cow<'m, str>> {
        self.parameter.untyped().string(self.model.encoding())
    }

    /// An integer or a real, typed or not.
    pub fn number(self) -> Option<f64> {
        self.parameter.untyped().number()
    }

    /// An enumeration item without its dots, typed or not. Truth values are `T`, `F` and `U`.
    pub fn item(self) -> Option<&'m str> {
        match self.parameter.untyped().form() {
            Form::Enumeration(item) => str::from_utf8(item).ok(),
            _ => None,
        }
    }

    /// `item`, however the file writes it.
    pub fn item_in_capitals(self) -> Option<Cow<'m, str>> {
        let item = self.item()?;
        if item.bytes().any(|byte| byte.is_ascii_lowercase()) {
            return Some(item.to_ascii_uppercase().into());
        }
        Some(item.into())
    }

    /// The instance referred to, unless the reference leads nowhere.
    pub fn object(self) -> Option<Object<'m>> {
        let row = self.model.find(self.parameter.reference()?)?;
        Some(Object::new(self.model, row))
    }

    /// The live instances referred to, whether by one reference or in a list.
    pub fn objects(self) -> impl Iterator<Item = Object<'m>> {
        let rows = self.parameter.references().filter_map(move |(id, _)| self.model.find(id));
        rows.map(move |row| Object::new(self.model, row))
    }

    pub fn refers_to(self, object: Object<'_>) -> bool {
        let id = object.id();
        self.parameter.references().any(|(used, _)| used == id)
    }

    /// Nothing if this is not a list.
    pub fn elements(self) -> impl Iterator<Item = Self> {
        let elements = self.parameter.elements().into_iter().flatten();
        elements.map(move |parameter| Self { parameter, ..self })
    }

    /// Decoded, with its type name if it has one.
    pub fn value(self) -> Value {
        self.parameter.value(self.model.encoding())
    }
}
