//! The facets that follow relationships: classification, material and partOf.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::ids::constraint::Constraint;
use crate::ids::document::EntityFacet;
use crate::product::ifc::{Classification, MaterialUse, Object, Relation};
use crate::text::listed;

use super::{Context, Found, MOST_FOUND_SHOWN, Match, Matching, entity, require_legible};

pub fn classification(
    system: &Constraint,
    value: Option<&Constraint>,
    object: Object<'_>,
    context: &Context,
) -> Matching {
    context.require_legible_relations(object, &[Relation::Classification])?;
    let all = object.classifications();
    let mut differing = None;
    for classification in &all {
        for &record in classification.references.iter().chain(&classification.system) {
            require_legible(record)?;
        }
        let system_name = classification.system_name().filter(|name| !name.is_empty());
        let is_in_system = system_name.as_ref().is_some_and(|name| system.allows_text(name));
        let found = || Found::held_by(classification.object, describe_class(classification));
        if is_in_system && value.is_none_or(|value| has_code(classification, value)) {
            return Ok(Match::Yes(found()));
        }
        // A system without a name cannot be told from the one that is meant.
        if is_in_system || system_name.is_none() {
            differing = Some(found());
        }
    }
    Ok(match differing {
        Some(found) => Match::Differs(found),
        None if all.is_empty() => Match::Absent(Found::new("no classification")),
        None => {
            let others = listed(all.iter().map(describe_class), MOST_FOUND_SHOWN);
            Match::Absent(Found::new(format!("only {others}")))
        }
    })
}

/// The broader codes count too. A system that is assigned as a whole has its name for a code.
fn has_code(classification: &Classification<'_>, wanted: &Constraint) -> bool {
    let mut codes = classification.codes();
    if classification.references.is_empty() {
        codes.extend(classification.system_name());
    }
    codes.iter().any(|code| wanted.allows_text(code))
}

fn describe_class(classification: &Classification<'_>) -> String {
    let system = classification.system_name().filter(|name| !name.is_empty());
    let system = system.unwrap_or(Cow::Borrowed("an unnamed system"));
    match classification.codes().first() {
        Some(code) => format!("'{code}' in {system}"),
        None => format!("no code in {system}"),
    }
}

pub fn material(value: Option<&Constraint>, object: Object<'_>, context: &Context) -> Matching {
    context.require_legible_relations(object, &[Relation::Material])?;
    let uses = object.materials();
    for record in uses.iter().flat_map(|used| [used.material, used.part, used.set]).flatten() {
        require_legible(record)?;
    }
    let Some(first) = uses.first() else { return Ok(Match::Absent(Found::new("no material"))) };
    let names = uses.iter().flat_map(names_of);
    let is_allowed = value.is_none_or(|value| names.clone().any(|name| value.allows_text(&name)));
    let first_names = uses.iter().filter_map(|used| names_of(used).next());
    let mut shown: Vec<String> = first_names.map(|name| format!("'{name}'")).collect();
    shown.dedup();
    let text = if shown.is_empty() {
        "a material without a name".to_owned()
    } else {
        listed(shown, MOST_FOUND_SHOWN)
    };
    let holder = first.set.or(first.material).or(first.part).map(|holder| holder.row);
    let found = Found { text, holder };
    Ok(if is_allowed { Match::Yes(found) } else { Match::Differs(found) })
}

fn names_of<'m>(used: &MaterialUse<'m>) -> impl Iterator<Item = Cow<'m, str>> + Clone + use<'m> {
    let names =
        [used.name(), used.category(), used.part_name(), used.part_category(), used.set_name()];
    names.into_iter().flatten().filter(|name| !name.is_empty())
}

/// Looks at the wholes of the wholes too, along the given relations only.
pub fn part_of(
    facet: &EntityFacet,
    relations: &[Relation],
    object: Object<'_>,
    context: &Context,
) -> Matching {
    let mut seen = FxHashSet::from_iter([object]);
    let mut reached = vec![object];
    let mut others = Vec::new();
    let mut unjudged = None;
    let mut next = 0;
    while let Some(&part) = reached.get(next) {
        next += 1;
        if let Err(reason) = context.require_legible_relations(part, relations) {
            unjudged = Some(reason);
            continue;
        }
        for whole in relations.iter().flat_map(|&relation| part.relating(relation)) {
            if !seen.insert(whole) {
                continue;
            }
            reached.push(whole);
            match entity::matching(facet, whole, context) {
                Ok(Match::Yes(found)) => {
                    let text = format!("{} {}", found.text, whole.id());
                    return Ok(Match::Yes(Found::held_by(whole, text)));
                }
                Ok(Match::Differs(found) | Match::Absent(found)) => others.push(found.text),
                Err(reason) => unjudged = Some(reason),
            }
        }
    }
    if let Some(reason) = unjudged {
        return Err(reason);
    }
    if others.is_empty() {
        return Ok(Match::Absent(Found::new("no such relationship")));
    }
    Ok(Match::Differs(Found::new(format!("only {}", listed(others, MOST_FOUND_SHOWN)))))
}
