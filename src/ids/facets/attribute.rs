//! The attribute facet. Of several attributes with a matching name, one must have the value.

use std::borrow::Cow;

use crate::ids::constraint::Unjudged;
use crate::ids::document::{AttributeFacet, Cardinality};
use crate::model::InstanceType;
use crate::product::ifc::Object;

use super::value::{attribute_value, describe, is_empty, scalar};
use super::{Context, Found, Match, Matching, require_legible};

/// These have their places in every edition, so they need no schema.
const ROOT_ATTRIBUTES: [&str; 4] = ["GlobalId", "OwnerHistory", "Name", "Description"];

pub fn could_match(
    facet: &AttributeFacet,
    instance_type: &InstanceType,
    context: &Context,
) -> bool {
    let is_described =
        instance_type.layout.is_some() && (context.has_full_schema || !context.has_types);
    !is_described || !matching_fields(facet, instance_type).is_empty()
}

pub fn matching(
    facet: &AttributeFacet,
    cardinality: Cardinality,
    object: Object<'_>,
    context: &Context,
) -> Matching {
    require_legible(object)?;
    let fields = fields_of(facet, object, context)?;
    let absence = if fields.is_empty() { "no such attribute" } else { "no value" };
    let mut outcome = Match::Absent(Found::new(absence));
    for (position, name) in &fields {
        let typed = attribute_value(object, *position);
        if typed.value.is_unset() {
            continue;
        }
        let value = describe(&typed, context);
        let found = Found::new(if fields.len() > 1 { format!("{name} = {value}") } else { value });
        let is_allowed = match &facet.value {
            // What is prohibited whatever its value must not be there even as an empty one.
            None if cardinality == Cardinality::Prohibited => true,
            _ if is_empty(&typed) => false,
            None => true,
            // IDS does not compare the value of a select, which is written with its type.
            Some(_) if object.at(*position).type_name().is_some() => false,
            Some(wanted) => match scalar(&typed, context)? {
                Some(scalar) => wanted.allows(&scalar)?,
                None => false,
            },
        };
        if is_allowed {
            return Ok(Match::Yes(found));
        }
        outcome = Match::Differs(found);
    }
    Ok(outcome)
}

/// The positions and names of the attributes that the facet means.
fn fields_of<'m>(
    facet: &AttributeFacet,
    object: Object<'m>,
    context: &Context,
) -> Result<Vec<(usize, Cow<'m, str>)>, Unjudged> {
    if context.describes(object) {
        return Ok(matching_fields(facet, object.model.instance_type_of(object.row)));
    }
    if facet.name.options.is_empty() || !object.is_rooted() {
        return Err(Unjudged::NeedsSchema);
    }
    let field = |name: &String| {
        let position = ROOT_ATTRIBUTES.iter().position(|known| known == name);
        position.map(|at| (at, ROOT_ATTRIBUTES[at].into())).ok_or(Unjudged::NeedsSchema)
    };
    facet.name.options.iter().map(field).collect()
}

fn matching_fields<'m>(
    facet: &AttributeFacet,
    instance_type: &'m InstanceType,
) -> Vec<(usize, Cow<'m, str>)> {
    let names =
        (0..instance_type.slots().len()).map(|field| (field, instance_type.field_name(field)));
    names.filter(|(_, name)| facet.name.allows_text(name)).collect()
}
