//! Choosing what a new instance is: one entity, or a combination that the schema allows.

use std::sync::{Arc, OnceLock};

use crate::command::Transaction;
use crate::order::Reorder;
use crate::progress::Progress;
use crate::registry::{EntityId, Registry};
use crate::text::thousands;
use crate::tui::app::{App, Then};
use crate::tui::dialogs::picker::{Choice, Picker, narrowed};
use crate::tui::dialogs::prompt::Prompt;
use crate::tui::keys::input::Pane;
use crate::tui::state::listing::ListSource;

use super::change;

/// Where no single entity completes a combination, pairs are tried among at most this many.
const MOST_PAIRED: usize = 60;

#[derive(Clone)]
enum Pick {
    Entities(Vec<EntityId>),
    Complex,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Composition {
    /// One entity, unless the schema wants more.
    Simple,
    Complex,
}

/// In the type list, an instance of the selected type; elsewhere the user is asked.
pub fn create(app: &mut App, composition: Composition) {
    if !change::is_allowed(app) {
        return;
    }
    let listed = app.work.listing.source.clone();
    if listed == ListSource::Header && app.work.focus == Pane::List {
        return choose_header_record(app);
    }
    let is_chosen = app.work.focus == Pane::Types
        && composition == Composition::Simple
        && matches!(listed, ListSource::Type(_) | ListSource::Combination(_));
    let Some(registry) = app.work.model().registry().cloned() else {
        let name = if is_chosen { listed.name() } else { "" };
        return Prompt::new("entity: ", name, |app, name| make(app, vec![name.trim().to_owned()]))
            .ask(app);
    };
    match listed
        .name()
        .split('+')
        .map(|name| registry.find_entity(name))
        .collect::<Option<Vec<_>>>()
    {
        Some(parts) if is_chosen => settle(app, registry, parts, Box::new(make)),
        _ => choose(app, registry, None, composition, Box::new(make)),
    }
}

/// Offers the header records that the file lacks.
fn choose_header_record(app: &mut App) {
    let model = app.work.model();
    let registry = model.header_rows().find_map(|row| model.instance_type_of(row).registry.clone());
    let Some(registry) = registry else {
        return app.say("the header is empty: :fix or :record adds its records");
    };
    let mut choices = Vec::new();
    for entity in registry.entities() {
        let name = &registry.entity(entity).name;
        if model.header_record(name).is_none() {
            let values = vec!["$"; registry.layout(entity).slots.len()].join(",");
            choices.push(Choice::new(format!("{}({values});", name.to_ascii_uppercase()), &**name));
        }
    }
    Picker::among(app, "New header record", choices, |app, text| {
        let label = format!("record {text}");
        let add = move |transaction: &mut Transaction| transaction.add_record(&text);
        change::transact(app, label, add, |app, row| {
            app.work.open(row, None);
            app.work.reveal(row);
        });
    });
}

fn make(app: &mut App, names: Vec<String>) {
    let before = app.work.model().clone();
    let label = format!("new {}", names.join("+"));
    let create = move |transaction: &mut Transaction| transaction.create(&borrowed(&names));
    change::transact(app, label, create, |app, row| {
        app.work.open(row, None);
        app.work.panel = None;
        app.work.reveal(row);
        if let Some(form) = app.work.editors.showing(row) {
            form.opened = before;
        }
    });
}

pub fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

/// Asks for the entities of a new instance that is one of `wanted`, or of any entity. A sole answer
/// is taken unasked.
pub fn choose(
    app: &mut App,
    registry: Arc<Registry>,
    wanted: Option<Vec<EntityId>>,
    composition: Composition,
    then: Then<Vec<String>>,
) {
    let is_complex = composition == Composition::Complex;
    let model = app.work.model();
    let is_asked_for = |entity| wanted.as_ref().is_some_and(|wanted| wanted.contains(&entity));
    let fits = |entity| {
        wanted.is_none()
            || registry.lineage(entity).iter().any(|&supertype| is_asked_for(supertype))
    };
    let mut entities: Vec<EntityId> = registry
        .entities()
        .filter(|&entity| fits(entity) && !registry.entity(entity).is_abstract)
        .collect();
    if let ([only], false) = (&entities[..], is_complex) {
        return settle(app, registry.clone(), vec![*only], then);
    }
    let mut sizes = vec![0; registry.entities().count()];
    for (_, instance_type, count) in model.instance_types() {
        if let Some([leaf]) = instance_type.layout.as_ref().map(|layout| &layout.leaves[..]) {
            sizes[leaf.index()] += count;
        }
    }
    entities.order_by_key(|&entity| {
        (
            sizes[entity.index()] == 0,
            !is_asked_for(entity),
            registry.entity(entity).name.to_ascii_lowercase(),
        )
    });
    let choice = |parts: Vec<EntityId>, count: usize| {
        let text = joined(&registry, &parts);
        let is_listed = wanted.is_none() && app.work.listing.source.name() == text;
        let aside = if count > 0 { format!("{} in use", thousands(count)) } else { String::new() };
        Choice::new(Pick::Entities(parts), text).aside(aside).current_if(is_listed)
    };
    let mut choices: Vec<_> =
        entities.iter().map(|&entity| choice(vec![entity], sizes[entity.index()])).collect();
    let combinations = model.instance_types().filter_map(|(_, instance_type, count)| {
        Some((&instance_type.layout.as_ref()?.leaves, count))
    });
    let combinations = combinations
        .filter(|(leaves, _)| leaves.len() > 1 && leaves.iter().any(|&leaf| fits(leaf)));
    let in_use = entities.partition_point(|entity| sizes[entity.index()] > 0);
    let legal = combinations.filter(|(leaves, _)| registry.check_combination(leaves).is_ok());
    choices.splice(
        in_use..in_use,
        legal.map(|(leaves, count)| choice(leaves.clone(), count)).collect::<Vec<_>>(),
    );
    if !is_complex {
        choices.push(Choice::detour(Pick::Complex, "a complex instance: several entities at once"));
    }
    let title =
        if is_complex { "New complex instance: the first entity" } else { "New instance of" };
    Picker::among(app, title, choices, move |app, pick| match pick {
        Pick::Complex => choose(app, registry, wanted, Composition::Complex, then),
        Pick::Entities(parts) if is_complex => combine(app, registry, parts, then),
        Pick::Entities(parts) => settle(app, registry, parts, then),
    });
}

fn names(registry: &Registry, parts: &[EntityId]) -> Vec<String> {
    parts.iter().map(|&part| registry.entity(part).name.to_string()).collect()
}

fn joined(registry: &Registry, parts: &[EntityId]) -> String {
    names(registry, parts).join("+")
}

/// Goes on with `parts` if an instance may be just these, and otherwise asks what else it is.
fn settle(app: &mut App, registry: Arc<Registry>, parts: Vec<EntityId>, then: Then<Vec<String>>) {
    match registry.check_combination(&parts) {
        Ok(()) => then(app, names(&registry, &parts)),
        Err(reason) => {
            app.say(reason);
            combine(app, registry, parts, then);
        }
    }
}

/// Offers the combination so far if it is legal, and each addition that gives a legal one.
fn combine(app: &mut App, registry: Arc<Registry>, parts: Vec<EntityId>, then: Then<Vec<String>>) {
    let shared = registry.clone();
    let chosen = parts.clone();
    let offers = OnceLock::new();
    let search = move |query: &str, _: &Progress| {
        narrowed(offers.get_or_init(|| additions(&shared, &chosen)), query)
    };
    Picker::open(
        app,
        format!("{} and…", joined(&registry, &parts)),
        search,
        move |app, added: Vec<EntityId>| {
            if added.is_empty() {
                return then(app, names(&registry, &parts));
            }
            let is_implied =
                |part: &EntityId| added.iter().any(|new| registry.is_subtype(*new, *part));
            let all = parts
                .iter()
                .copied()
                .filter(|part| !is_implied(part))
                .chain(added.iter().copied())
                .collect();
            combine(app, registry, all, then);
        },
    );
}

fn additions(registry: &Registry, parts: &[EntityId]) -> Vec<Choice<Vec<EntityId>>> {
    let present = registry.with_supertypes(parts);
    let is_legal =
        |added: &[EntityId]| registry.check_combination(&[parts, added].concat()).is_ok();
    let is_related = |entity: &EntityId| {
        registry.lineage(*entity).iter().any(|supertype| present.contains(supertype))
    };
    let mut related: Vec<EntityId> = registry
        .entities()
        .filter(|entity| !present.contains(entity) && is_related(entity))
        .collect();
    related.order_by_key(|&entity| registry.entity(entity).name.to_ascii_lowercase());
    let (alone, others): (Vec<EntityId>, Vec<EntityId>) =
        related.into_iter().partition(|&entity| is_legal(&[entity]));
    let mut added: Vec<Vec<EntityId>> = alone.into_iter().map(|entity| vec![entity]).collect();
    if others.len() <= MOST_PAIRED {
        let pairs = others.iter().enumerate().flat_map(|(at, &first)| {
            others[at + 1..].iter().map(move |&second| vec![first, second])
        });
        added.extend(pairs.filter(|pair| is_legal(pair)));
    }
    let mut choices = Vec::new();
    if is_legal(&[]) {
        choices.push(Choice::detour(Vec::new(), format!("create {}", joined(registry, parts))));
    }
    for entities in added {
        let text = joined(registry, &entities);
        choices.push(Choice::new(entities, text));
    }
    choices
}
