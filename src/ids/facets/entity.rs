//! The entity facet: an exact entity, and a predefined type.

use std::borrow::Cow;

use crate::ids::constraint::Unjudged;
use crate::ids::document::EntityFacet;
use crate::model::InstanceType;
use crate::product::ifc::{Attribute, Edition, Object};

use super::{Context, Found, Match, Matching, require_legible};

/// In IFC2X3 these say what they are only through their type. IDS gives them the names that IFC4
/// has: a flow terminal of an `IfcAirTerminalType` is an `IFCAIRTERMINAL` too.
///
/// Each stands with a supertype of types that count for it, and some with several.
const GENERIC_OCCURRENCES: [(&str, &str); 13] = [
    ("IFCFURNISHINGELEMENT", "IfcFurnishingElementType"),
    ("IFCDISTRIBUTIONCONTROLELEMENT", "IfcDistributionControlElementType"),
    ("IFCENERGYCONVERSIONDEVICE", "IfcEnergyConversionDeviceType"),
    ("IFCFLOWCONTROLLER", "IfcFlowControllerType"),
    ("IFCFLOWFITTING", "IfcFlowFittingType"),
    ("IFCFLOWMOVINGDEVICE", "IfcFlowMovingDeviceType"),
    ("IFCFLOWSEGMENT", "IfcFlowSegmentType"),
    ("IFCFLOWSTORAGEDEVICE", "IfcFlowStorageDeviceType"),
    ("IFCFLOWTERMINAL", "IfcFlowTerminalType"),
    ("IFCFLOWTERMINAL", "IfcSpaceHeaterType"),
    ("IFCFLOWTREATMENTDEVICE", "IfcFlowTreatmentDeviceType"),
    ("IFCEQUIPMENTELEMENT", "IfcVibrationIsolatorType"),
    ("IFCDISCRETEACCESSORY", "IfcVibrationIsolatorType"),
];

/// Where the name of a user-defined type stands.
const USER_TYPE_ATTRIBUTES: [&str; 4] =
    ["ObjectType", "ElementType", "ProcessType", "ResourceType"];

pub fn could_match(facet: &EntityFacet, instance_type: &InstanceType, context: &Context) -> bool {
    facet.name.allows_text(&instance_type.name)
        || supertypes_of_types(&instance_type.name, context).next().is_some()
}

pub fn matching(facet: &EntityFacet, object: Object<'_>, context: &Context) -> Matching {
    let entity = object.entity();
    let is_named = facet.name.allows_text(entity)
        || name_by_type(object, context).is_some_and(|name| facet.name.allows_text(name));
    if !is_named {
        return Ok(Match::Differs(Found::new(entity)));
    }
    let Some(wanted) = &facet.predefined_type else { return Ok(Match::Yes(Found::new(entity))) };
    let names = predefined_type(object, context)?;
    let found = Found::new(match names.last() {
        Some(name) => format!("{entity} of type {name}"),
        None => format!("{entity} without a predefined type"),
    });
    if names.iter().any(|name| wanted.allows_text(name)) {
        Ok(Match::Yes(found))
    } else {
        Ok(Match::Differs(found))
    }
}

/// None unless the entity is a generic occurrence.
fn supertypes_of_types(entity: &str, context: &Context) -> impl Iterator<Item = &'static str> {
    let rows =
        if context.edition == Some(Edition::Ifc2x3) { &GENERIC_OCCURRENCES[..] } else { &[] };
    rows.iter().filter(move |(generic, _)| *generic == entity).map(|(_, supertype)| *supertype)
}

/// The name that a generic occurrence has through its type.
fn name_by_type<'m>(object: Object<'m>, context: &Context) -> Option<&'m str> {
    let mut supertypes = supertypes_of_types(object.entity(), context).peekable();
    supertypes.peek()?;
    let type_object = object.type_object()?;
    if type_object.is_described() && !supertypes.any(|supertype| type_object.is_a(supertype)) {
        return None;
    }
    type_object.entity().strip_suffix("TYPE")
}

/// That of its type or, if that says nothing, its own. A user-defined one has two names.
fn predefined_type<'m>(
    object: Object<'m>,
    context: &Context,
) -> Result<Vec<Cow<'m, str>>, Unjudged> {
    context.require_legible_relations(object, &[])?;
    let inherited = match object.type_object() {
        Some(type_object) => own_predefined_type(type_object, context)?,
        None => Vec::new(),
    };
    let says_something =
        inherited.last().is_some_and(|name| name != "NOTDEFINED" && name != "USERDEFINED");
    if says_something {
        return Ok(inherited);
    }
    let own = own_predefined_type(object, context)?;
    let is_undefined = own.first().is_none_or(|name| name == "NOTDEFINED");
    Ok(if is_undefined && !inherited.is_empty() { inherited } else { own })
}

fn own_predefined_type<'m>(
    object: Object<'m>,
    context: &Context,
) -> Result<Vec<Cow<'m, str>>, Unjudged> {
    require_legible(object)?;
    if !context.describes(object) {
        return Err(Unjudged::NeedsSchema);
    }
    let Some(item) = object.get("PredefinedType").and_then(Attribute::item_in_capitals) else {
        return Ok(Vec::new());
    };
    let mut names = vec![item];
    if names[0] == "USERDEFINED" {
        let own_name = USER_TYPE_ATTRIBUTES.iter().find_map(|name| object.get(name)?.text());
        names.extend(own_name.filter(|name| !name.is_empty()));
    }
    Ok(names)
}
