//! The entity facet: an exact entity, and a predefined type.

use std::borrow::Cow;

use crate::ids::constraint::Unjudged;
use crate::ids::document::EntityFacet;
use crate::model::InstanceType;
use crate::product::ifc::{Edition, Object};

use super::{Context, Found, Match, Matching, require_legible};

/// In IFC2X3 these say what they are only through their type. IDS gives them the names that IFC4
/// has: a flow terminal of an `IfcAirTerminalType` is an `IFCAIRTERMINAL` too.
const GENERIC_OCCURRENCES: [&str; 11] = [
    "IFCFURNISHINGELEMENT",
    "IFCDISTRIBUTIONCONTROLELEMENT",
    "IFCENERGYCONVERSIONDEVICE",
    "IFCFLOWCONTROLLER",
    "IFCFLOWFITTING",
    "IFCFLOWMOVINGDEVICE",
    "IFCFLOWSEGMENT",
    "IFCFLOWSTORAGEDEVICE",
    "IFCFLOWTERMINAL",
    "IFCFLOWTREATMENTDEVICE",
    "IFCEQUIPMENTELEMENT",
];

/// Where the name of a user-defined type stands.
const USER_TYPE_ATTRIBUTES: [&str; 4] =
    ["ObjectType", "ElementType", "ProcessType", "ResourceType"];

pub fn could_match(facet: &EntityFacet, instance_type: &InstanceType, context: &Context) -> bool {
    facet.name.allows_text(&instance_type.name) || is_generic(&instance_type.name, context)
}

pub fn matching(facet: &EntityFacet, object: Object<'_>, context: &Context) -> Matching {
    let entity = object.entity();
    let is_so_by_type = || {
        let name = object.type_object().and_then(|found| found.entity().strip_suffix("TYPE"));
        name.is_some_and(|name| facet.name.allows_text(name))
    };
    let is_named =
        facet.name.allows_text(entity) || (is_generic(entity, context) && is_so_by_type());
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

fn is_generic(entity: &str, context: &Context) -> bool {
    context.edition == Some(Edition::Ifc2x3) && GENERIC_OCCURRENCES.contains(&entity)
}

/// That of its type or, if that says nothing, its own. A user-defined one has two names.
fn predefined_type<'m>(
    object: Object<'m>,
    context: &Context,
) -> Result<Vec<Cow<'m, str>>, Unjudged> {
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
    Ok(if own.is_empty() { inherited } else { own })
}

fn own_predefined_type<'m>(
    object: Object<'m>,
    context: &Context,
) -> Result<Vec<Cow<'m, str>>, Unjudged> {
    require_legible(object)?;
    if !context.describes(object) {
        return Err(Unjudged::NeedsSchema);
    }
    let Some(item) = object.get("PredefinedType").and_then(|attribute| attribute.item()) else {
        return Ok(Vec::new());
    };
    let mut names = vec![Cow::Borrowed(item)];
    if item == "USERDEFINED" {
        let own_name = USER_TYPE_ATTRIBUTES.iter().find_map(|name| object.get(name)?.text());
        names.extend(own_name.filter(|name| !name.is_empty()));
    }
    Ok(names)
}
