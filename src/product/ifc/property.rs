//! Property and quantity sets, and every kind of property in them.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::order::Reorder;
use crate::registry::Type;

use super::object::{Attribute, Object, ROOT_NAME};
use super::relation::Relation;

/// `HasPropertySets` of a type.
pub const TYPE_SETS: usize = 5;
/// The relationship of IFC2X3 that assigns a set, but with other values for some properties.
pub const OVERRIDING: &str = "IFCRELOVERRIDESPROPERTIES";
const OVERRIDING_PROPERTIES: usize = 6;
/// A predefined set's own attributes follow those of `IfcRoot`.
const FIRST_PREDEFINED: usize = 4;
/// Each level lengthens the names of all below it.
pub const MOST_NESTING: usize = 32;

/// Whether an object has something itself or through its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Own,
    Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetKind {
    Properties,
    Quantities,
    /// An entity whose attributes are its properties, such as `IfcDoorLiningProperties`.
    Predefined,
}

#[derive(Clone, Debug)]
pub struct PropertySet<'m> {
    pub object: Object<'m>,
    /// Empty if it has none.
    pub name: Cow<'m, str>,
    pub kind: SetKind,
    pub origin: Origin,
    /// The position of the list of properties, or of a predefined set's first one.
    pub members_position: usize,
    /// The relationship that overrides some of its properties for the object that has it.
    overriding: Option<Object<'m>>,
}

#[derive(Clone, Debug)]
pub struct Property<'m> {
    /// The property or quantity; for an attribute of a predefined set, that set.
    pub object: Object<'m>,
    pub name: Cow<'m, str>,
    /// The position in a predefined set.
    pub attribute: Option<usize>,
}

/// A property as an object has it.
#[derive(Clone, Debug)]
pub struct HeldProperty<'m> {
    pub set: PropertySet<'m>,
    pub property: Property<'m>,
}

#[derive(Clone)]
pub enum PropertyValue<'m> {
    /// Also a quantity, and an attribute of a predefined set. The value may be unset.
    Single(TypedValue<'m>),
    Enumerated(Vec<TypedValue<'m>>),
    List(Vec<TypedValue<'m>>),
    /// Any of the three may be unset.
    Bounded {
        lower: TypedValue<'m>,
        upper: TypedValue<'m>,
        set_point: TypedValue<'m>,
    },
    /// Pairs of a defining and a defined value.
    Table(Vec<(TypedValue<'m>, TypedValue<'m>)>),
    Reference(Option<Object<'m>>),
    /// The direct members. They can form a cycle: `Property::leaves` walks them safely.
    Complex(Vec<Property<'m>>),
}

#[derive(Clone, Copy)]
pub struct TypedValue<'m> {
    /// Without its type name.
    pub value: Attribute<'m>,
    /// Such as `IFCLENGTHMEASURE`; compare it in any case. None for an unset single value, and
    /// for an attribute whose type the schema does not give.
    pub data_type: Option<&'m str>,
    /// The unit that the property states. `ProjectUnits::of` falls back on the project's.
    pub unit: Option<Object<'m>>,
}

impl<'m> Object<'m> {
    /// The sets of its type, then its own. Of two properties with the same names the later holds.
    pub fn property_sets(self) -> Vec<PropertySet<'m>> {
        let mut sets = self.type_object().map(Self::own_property_sets).unwrap_or_default();
        for set in &mut sets {
            set.origin = Origin::Type;
        }
        sets.extend(self.own_property_sets());
        sets
    }

    /// The sets of an occurrence, a type, a material or a profile.
    pub fn own_property_sets(self) -> Vec<PropertySet<'m>> {
        let mut sets = Vec::new();
        if self.is_type() {
            sets.extend(self.at(TYPE_SETS).objects());
        }
        let entity = self.entity();
        if entity.starts_with("IFCMATERIAL") || entity.ends_with("PROFILEDEF") {
            let is_set = |user: &Self| user.entity().ends_with("PROPERTIES") && !user.is_rooted();
            sets.extend(self.users().filter(is_set));
        }
        let mut sets: Vec<_> = sets.into_iter().filter_map(PropertySet::of).collect();
        for found in self.as_related(Relation::Properties) {
            let overriding = Some(found.object).filter(|object| object.entity() == OVERRIDING);
            for set in found.relating().objects().filter_map(PropertySet::of) {
                sets.push(PropertySet { overriding, ..set });
            }
        }
        // The later set holds, and the object may have the same one without overrides too.
        sets.order_by_key(|set| set.overriding.is_some());
        sets
    }

    /// The properties that hold, each once, in the order of their sets.
    pub fn properties(self) -> Vec<HeldProperty<'m>> {
        let mut held: Vec<HeldProperty<'m>> = Vec::new();
        let mut places = FxHashMap::default();
        for set in self.property_sets() {
            for property in set.properties() {
                let key = (set.name.clone(), property.name.clone());
                let place = *places.entry(key).or_insert(held.len());
                let found = HeldProperty { set: set.clone(), property };
                if place == held.len() {
                    held.push(found);
                } else {
                    held[place] = found;
                }
            }
        }
        held
    }

    /// The property that holds under exactly these names. `Outer.Inner` names a member of a
    /// complex property.
    pub fn property(self, set_name: &str, name: &str) -> Option<HeldProperty<'m>> {
        let sets = self.property_sets().into_iter().rev();
        sets.filter(|set| set.name == set_name).find_map(|set| {
            let property = set.property(name)?;
            Some(HeldProperty { set, property })
        })
    }

    /// The same for names as users type them: if none matches exactly, one in another case does.
    pub fn property_in_any_case(self, set_name: &str, name: &str) -> Option<HeldProperty<'m>> {
        let mut near_match = None;
        let sets = self.property_sets().into_iter().rev();
        for set in sets.filter(|set| set.name.eq_ignore_ascii_case(set_name)) {
            if let Some(property) = set.property(name).filter(|_| set.name == set_name) {
                return Some(HeldProperty { set, property });
            }
            if near_match.is_none() {
                let mut leaves = set.properties().into_iter().flat_map(Property::leaves);
                let property = leaves.find(|leaf| leaf.name.eq_ignore_ascii_case(name));
                near_match = property.map(|property| HeldProperty { set, property });
            }
        }
        near_match
    }
}

impl<'m> PropertySet<'m> {
    /// None if the instance is no set.
    pub fn of(object: Object<'m>) -> Option<Self> {
        // IFC4 gave the properties of materials and profiles a name and a list.
        let has_list = || object.at(2).parameter.elements().is_some();
        let (kind, name_position, members_position) = match object.entity() {
            "IFCPROPERTYSET" => (SetKind::Properties, Some(ROOT_NAME), 4),
            "IFCELEMENTQUANTITY" => (SetKind::Quantities, Some(ROOT_NAME), 5),
            "IFCEXTENDEDMATERIALPROPERTIES" => (SetKind::Properties, Some(3), 1),
            "IFCMATERIALPROPERTIES" | "IFCPROFILEPROPERTIES" if has_list() => {
                (SetKind::Properties, Some(0), 2)
            }
            _ if object.is_a("IfcPropertySetDefinition") => {
                (SetKind::Predefined, Some(ROOT_NAME), FIRST_PREDEFINED)
            }
            _ if object.is_a("IfcMaterialProperties") => (SetKind::Predefined, None, 1),
            _ if object.is_a("IfcProfileProperties") => (SetKind::Predefined, None, 2),
            _ => return None,
        };
        let name = match name_position.and_then(|position| object.at(position).text()) {
            Some(name) => name,
            None if kind == SetKind::Predefined => object.label(),
            None => Cow::Borrowed(""),
        };
        Some(Self { object, name, kind, origin: Origin::Own, members_position, overriding: None })
    }

    /// In the order written. A predefined set's unset attributes are left out.
    pub fn properties(&self) -> Vec<Property<'m>> {
        if self.kind != SetKind::Predefined {
            let members = self.object.at(self.members_position).objects();
            let mut properties: Vec<_> = members.filter_map(Property::of).collect();
            if let Some(relationship) = self.overriding {
                let others = relationship.at(OVERRIDING_PROPERTIES).objects();
                for other in others.filter_map(Property::of) {
                    match properties.iter().rposition(|property| property.name == other.name) {
                        Some(place) => properties[place] = other,
                        None => properties.push(other),
                    }
                }
            }
            return properties;
        }
        let instance_type = self.object.model.instance_type_of(self.object.row);
        (self.members_position..instance_type.slots().len())
            .filter(|&position| !self.object.at(position).is_unset())
            .map(|position| Property {
                object: self.object,
                name: instance_type.field_name(position),
                attribute: Some(position),
            })
            .collect()
    }

    /// The last property with this name, or else the member of a complex one with this path.
    pub fn property(&self, name: &str) -> Option<Property<'m>> {
        let mut properties = self.properties();
        if let Some(place) = properties.iter().rposition(|property| property.name == name) {
            return Some(properties.swap_remove(place));
        }
        let on_path = properties.into_iter().filter(|outer| name.starts_with(&*outer.name));
        on_path.flat_map(Property::leaves).find(|leaf| leaf.name == name)
    }
}

/// Whether a name has the form of those that the standard gives to its sets.
pub fn is_standard_set(name: &str) -> bool {
    has_prefix(name, "Pset_") || has_prefix(name, "Qto_")
}

pub(super) fn has_prefix(name: &str, prefix: &str) -> bool {
    name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// The data type of a simple quantity's value.
pub fn quantity_data_type(entity: &str) -> Option<&'static str> {
    Some(match entity.strip_prefix("IFCQUANTITY")? {
        "LENGTH" => "IFCLENGTHMEASURE",
        "AREA" => "IFCAREAMEASURE",
        "VOLUME" => "IFCVOLUMEMEASURE",
        "COUNT" => "IFCCOUNTMEASURE",
        "WEIGHT" => "IFCMASSMEASURE",
        "TIME" => "IFCTIMEMEASURE",
        "NUMBER" => "IFCNUMERICMEASURE",
        _ => return None,
    })
}

impl<'m> Property<'m> {
    /// None if the instance is no property and no quantity.
    pub fn of(object: Object<'m>) -> Option<Self> {
        let entity = object.entity();
        let is_property = (entity.starts_with("IFCPROPERTY") && entity.ends_with("VALUE"))
            || matches!(entity, "IFCCOMPLEXPROPERTY" | "IFCPHYSICALCOMPLEXQUANTITY")
            || quantity_data_type(entity).is_some();
        if !is_property {
            return None;
        }
        Some(Self { object, name: object.at(0).text().unwrap_or_default(), attribute: None })
    }

    pub fn value(&self) -> PropertyValue<'m> {
        let object = self.object;
        if let Some(position) = self.attribute {
            return PropertyValue::Single(TypedValue::of_attribute(object, position));
        }
        let [_name, _description, first, second] = object.leading();
        let members = |list: Attribute<'m>| list.objects().filter_map(Self::of).collect();
        match object.entity() {
            "IFCPROPERTYSINGLEVALUE" => PropertyValue::Single(TypedValue::new(first, second)),
            "IFCPROPERTYLISTVALUE" => PropertyValue::List(TypedValue::list(first, second)),
            "IFCPROPERTYENUMERATEDVALUE" => {
                const ENUMERATION_UNIT: usize = 2;
                let unit = second.object().map(|choices| choices.at(ENUMERATION_UNIT));
                let unit = unit.unwrap_or(object.with(None));
                PropertyValue::Enumerated(TypedValue::list(first, unit))
            }
            "IFCPROPERTYBOUNDEDVALUE" => {
                let [_, _, upper, lower, unit, set_point] = object.leading();
                PropertyValue::Bounded {
                    lower: TypedValue::new(lower, unit),
                    upper: TypedValue::new(upper, unit),
                    set_point: TypedValue::new(set_point, unit),
                }
            }
            "IFCPROPERTYTABLEVALUE" => {
                let [_, _, defining, defined, _, defining_unit, defined_unit] = object.leading();
                let defining = TypedValue::list(defining, defining_unit);
                let defined = TypedValue::list(defined, defined_unit);
                PropertyValue::Table(defining.into_iter().zip(defined).collect())
            }
            "IFCPROPERTYREFERENCEVALUE" => PropertyValue::Reference(second.object()),
            "IFCCOMPLEXPROPERTY" => PropertyValue::Complex(members(second)),
            "IFCPHYSICALCOMPLEXQUANTITY" => PropertyValue::Complex(members(first)),
            quantity => PropertyValue::Single(TypedValue {
                value: second.untyped(),
                data_type: quantity_data_type(quantity),
                unit: first.object(),
            }),
        }
    }

    pub fn is_complex(&self) -> bool {
        matches!(self.object.entity(), "IFCCOMPLEXPROPERTY" | "IFCPHYSICALCOMPLEXQUANTITY")
    }

    /// Where a complex property lists its members.
    pub fn members_position(&self) -> usize {
        if self.object.entity() == "IFCCOMPLEXPROPERTY" { 3 } else { 2 }
    }

    /// The property itself, or for a complex one its members at any depth, named `Outer.Inner`.
    /// A complex property that is reached again, or too deep, is given unopened.
    pub fn leaves(self) -> Vec<Self> {
        if !self.is_complex() {
            return vec![self];
        }
        let mut leaves = Vec::new();
        let mut opened = FxHashSet::default();
        let mut pending = vec![(self, 0)];
        while let Some((property, depth)) = pending.pop() {
            if !property.is_complex() || depth == MOST_NESTING || !opened.insert(property.object) {
                leaves.push(property);
            } else if let PropertyValue::Complex(members) = property.value() {
                for mut member in members.into_iter().rev() {
                    member.name = format!("{}.{}", property.name, member.name).into();
                    pending.push((member, depth + 1));
                }
            }
        }
        leaves
    }
}

impl<'m> PropertyValue<'m> {
    /// Every value that is set, in the order written. None for a reference or a complex property.
    pub fn values(&self) -> Vec<TypedValue<'m>> {
        let mut values = match self {
            Self::Single(value) => vec![*value],
            Self::Enumerated(values) | Self::List(values) => values.clone(),
            Self::Bounded { lower, upper, set_point } => vec![*upper, *lower, *set_point],
            Self::Table(rows) => rows.iter().flat_map(|row| [row.0, row.1]).collect(),
            Self::Reference(_) | Self::Complex(_) => Vec::new(),
        };
        values.retain(|typed| !typed.value.is_unset());
        values
    }
}

impl<'m> TypedValue<'m> {
    /// An attribute of any instance, with the type that is written or else declared for it.
    pub fn of_attribute(object: Object<'m>, position: usize) -> Self {
        let declared = || {
            let (registry, layout) = object.model.instance_type_of(object.row).described()?;
            match registry.attribute(layout.slots.get(position)?.attribute).ty {
                Type::Defined(defined) => Some(&*registry.defined_type(defined).name),
                _ => None,
            }
        };
        let written = object.at(position);
        let data_type = written.type_name().or_else(declared);
        Self { value: written.untyped(), data_type, unit: None }
    }

    fn new(written: Attribute<'m>, unit: Attribute<'m>) -> Self {
        Self { value: written.untyped(), data_type: written.type_name(), unit: unit.object() }
    }

    fn list(written: Attribute<'m>, unit: Attribute<'m>) -> Vec<Self> {
        written.elements().map(|element| Self::new(element, unit)).collect()
    }
}
