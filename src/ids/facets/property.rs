//! The property facet. Every matching set must have a matching property, and all must comply.

use std::cmp::Ordering;

use crate::ids::constraint::{Constraint, Judgement, Unjudged};
use crate::ids::document::{Cardinality, PropertyFacet};
use crate::order::Reorder;
use crate::product::ifc::{
    Object, Property, PropertySet, PropertyValue, ROOT_NAME, Relation, TYPE_SETS, TypedValue,
};
use crate::text::listed;

use super::value::{attribute_value, describe, is_empty, scalar};
use super::{Context, Found, MOST_FOUND_SHOWN, Match, Matching, Subject, require_legible};

pub fn matching(
    facet: &PropertyFacet,
    cardinality: Cardinality,
    subject: &Subject<'_>,
) -> Matching {
    if !subject.context.has_full_schema && has_unreadable_set(facet, subject) {
        return Err(Unjudged::NeedsSchema);
    }
    subject.context.require_legible_relations(subject.object, &[Relation::Properties])?;
    let mut sets: Vec<&PropertySet<'_>> =
        subject.sets().iter().filter(|set| facet.set.allows_text(&set.name)).collect();
    // Sets of one name count as one. The sort is stable, so the type's stays before its own.
    sets.order_by(|a, b| a.name.cmp(&b.name));

    let is_prohibited = cardinality == Cardinality::Prohibited;
    let is_prohibited_outright =
        is_prohibited && facet.value.is_none() && facet.data_type.is_none();
    // The first of each outcome.
    let mut complying = None;
    let mut differing = None;
    let mut lacking = None;
    for namesakes in sets.chunk_by(|a, b| a.name == b.name) {
        let set_name = &namesakes[0].name;
        let mut has_value = false;
        let mut empty = None;
        for property in held_properties(facet, namesakes)? {
            let named = |found| with_names(found, facet, set_name, &property.name);
            match judge_property(facet, &property, subject.context)? {
                // It must not be there even without a value.
                Match::Absent(found) | Match::Differs(found) if is_prohibited_outright => {
                    return Ok(Match::Yes(named(found)));
                }
                Match::Absent(found) => empty = Some(named(found)),
                Match::Differs(found) => {
                    differing.get_or_insert(named(found));
                    has_value = true;
                }
                Match::Yes(found) => {
                    complying.get_or_insert(named(found));
                    has_value = true;
                }
            }
        }
        if !has_value && lacking.is_none() {
            lacking = Some(empty.unwrap_or_else(|| no_such_property(facet, set_name)));
        }
    }
    Ok(match (complying, differing, lacking) {
        // One property that is forbidden is enough, however the others are.
        (Some(found), ..) if is_prohibited => Match::Yes(found),
        (_, Some(found), _) => Match::Differs(found),
        (_, None, Some(found)) => Match::Absent(found),
        (Some(found), None, None) => Match::Yes(found),
        (None, None, None) => Match::Absent(Found::new("no such property set")),
    })
}

/// Says which property it is, if the facet allows several.
fn with_names(mut found: Found, facet: &PropertyFacet, set: &str, property: &str) -> Found {
    if facet.set.only_option().is_none() || facet.name.only_option().is_none() {
        found.text = format!("{set}.{property}: {}", found.text);
    }
    found
}

fn no_such_property(facet: &PropertyFacet, set: &str) -> Found {
    match facet.set.only_option() {
        Some(_) => Found::new("no such property"),
        None => Found::new(format!("no such property in {set}")),
    }
}

/// Whether a set that may be meant is a predefined one, whose properties only a schema names.
fn has_unreadable_set(facet: &PropertyFacet, subject: &Subject<'_>) -> bool {
    let object = subject.object;
    let type_object = if object.is_type() { Some(object) } else { object.type_object() };
    let of_type = type_object.into_iter().flat_map(|found| found.at(TYPE_SETS).objects());
    let is_unreadable = |set: &Object<'_>| {
        !matches!(set.entity(), "IFCPROPERTYSET" | "IFCELEMENTQUANTITY")
            && !subject.context.describes(*set)
    };
    let mut unreadable = object.relating(Relation::Properties).chain(of_type).filter(is_unreadable);
    unreadable.any(|set| set.at(ROOT_NAME).text().is_some_and(|name| facet.set.allows_text(&name)))
}

/// The properties with a matching name. Of several with the same name, the last holds.
fn held_properties<'m>(
    facet: &PropertyFacet,
    sets: &[&PropertySet<'m>],
) -> Result<Vec<Property<'m>>, Unjudged> {
    let mut held = Vec::new();
    for set in sets {
        require_legible(set.object)?;
        held.extend(
            set.properties().into_iter().filter(|found| facet.name.allows_text(&found.name)),
        );
    }
    // Both steps below keep the first of equals.
    held.reverse();
    held.order_by(|a, b| a.name.cmp(&b.name));
    held.dedup_by(|a, b| a.name == b.name);
    Ok(held)
}

fn judge_property(facet: &PropertyFacet, property: &Property<'_>, context: &Context) -> Matching {
    require_legible(property.object)?;
    let found = |text: String| Found::held_by(property.object, text);
    let value = match property.attribute {
        Some(position) => PropertyValue::Single(attribute_value(property.object, position)),
        None => property.value(),
    };
    if matches!(value, PropertyValue::Complex(_) | PropertyValue::Reference(_)) {
        let text = format!("an {}, which IDS does not accept", property.object.entity());
        return Ok(Match::Differs(found(text)));
    }
    let mut values = value.values();
    values.retain(|typed| !is_empty(typed));
    let Some(first) = values.first() else {
        return Ok(Match::Absent(found("no value".to_owned())));
    };
    let described = listed(values.iter().map(|typed| describe(typed, context)), MOST_FOUND_SHOWN);
    if let Some(wanted) = &facet.data_type {
        if property.attribute.is_some() && !context.has_types {
            return Err(Unjudged::NeedsSchema);
        }
        let actual = first.data_type.unwrap_or("untyped").to_ascii_uppercase();
        // The two columns of a table can have different types.
        values.retain(|typed| typed.data_type.is_some_and(|own| own.eq_ignore_ascii_case(wanted)));
        if values.is_empty() {
            return Ok(Match::Differs(found(format!("{described} ({actual})"))));
        }
    }
    let Some(wanted) = &facet.value else { return Ok(Match::Yes(found(described))) };
    if is_open_beyond(&value, wanted) {
        return Ok(Match::Differs(found(format!("{described}, and no bound on the other side"))));
    }
    if allows_values(wanted, &values, context)? {
        Ok(Match::Yes(found(described)))
    } else {
        Ok(Match::Differs(found(described)))
    }
}

/// All of the values must be within a range. Otherwise one that is allowed is enough.
fn allows_values(wanted: &Constraint, values: &[TypedValue<'_>], context: &Context) -> Judgement {
    let mut allowed = 0;
    for typed in values {
        if let Some(scalar) = scalar(typed, context)? {
            allowed += usize::from(wanted.allows(&scalar)?);
        }
    }
    Ok(if wanted.bounds.is_empty() { allowed > 0 } else { allowed == values.len() })
}

/// Whether a bounded value lacks an end that the required range has.
fn is_open_beyond(value: &PropertyValue<'_>, wanted: &Constraint) -> bool {
    let PropertyValue::Bounded { lower, upper, .. } = value else { return false };
    wanted.bounds.iter().any(|bound| {
        let end = if bound.side == Ordering::Greater { lower } else { upper };
        end.value.is_unset()
    })
}
