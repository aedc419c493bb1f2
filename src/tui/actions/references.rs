//! Filling a reference without typing an id: picking an instance, creating one, or using the marked
//! one.

use rustc_hash::FxHashSet;

use crate::command::{Transaction, aggregate_of, type_at};
use crate::model::{InstanceManager, InstanceType, Row};
use crate::part21::Value;
use crate::progress::Progress;
use crate::registry::{AggregateKind, EntityId, Type};
use crate::registry::{Resolved, resolve};
use crate::text::{counted, listed};
use crate::tui::app::App;
use crate::tui::dialogs::picker::{Choice, Picker};
use crate::tui::matching::Needle;
use crate::tui::state::caption::caption;
use crate::tui::state::form::Form;

use super::target::Target;
use super::{change, create};

/// Nobody scrolls through more; the search goes through all.
const MOST_OFFERED: usize = 500;

#[derive(Clone)]
enum Pick {
    Existing(Row),
    New,
    /// The line that says that there are more.
    More,
}

/// The entities of which the value at the target must be an instance. None if any instance will do.
fn wanted_entities(model: &InstanceManager, target: &Target) -> Option<Vec<EntityId>> {
    let registry = model.registry()?;
    match resolve(registry, type_at(&model.instance(target.row), &target.place)?) {
        Resolved::Plain(Type::Entity(entity)) => Some(vec![*entity]),
        Resolved::Select(select) => Some(registry.select_members(select).entities.clone()),
        _ => None,
    }
}

/// The instances that a set already holds, if the target is a new element of one.
fn members_beside(model: &InstanceManager, target: &Target) -> Option<FxHashSet<Row>> {
    let instance = model.instance(target.row);
    let (outer, _) = target.place.parent().filter(|_| target.is_insertion)?;
    let parameter = instance.parameter_at(&outer)?;
    let aggregate = aggregate_of(model.registry()?, type_at(&instance, &outer)?, Some(parameter))?;
    let must_differ = aggregate.unique || aggregate.kind == AggregateKind::Set;
    if !must_differ {
        return None;
    }
    Some(parameter.references().filter_map(|(id, _)| model.find(id)).collect())
}

struct Candidates {
    target: Target,
    model: InstanceManager,
    wanted: Option<Vec<EntityId>>,
    /// Offered first, with the reason.
    favoured: Vec<(Row, &'static str)>,
}

impl Candidates {
    fn fits(&self, instance_type: &InstanceType) -> bool {
        self.wanted
            .as_ref()
            .is_none_or(|wanted| wanted.iter().any(|&entity| instance_type.is_a(entity)))
    }

    /// The favoured, then what was added, newest first, then what the file had. Costs what it looks
    /// at.
    fn matching(&self, query: &str, progress: &Progress) -> Vec<Choice<Pick>> {
        let model = &self.model;
        let instance_types: Vec<_> = model
            .instance_types()
            .filter(|(_, instance_type, _)| self.fits(instance_type))
            .collect();
        progress.begin(instance_types.iter().map(|(.., count)| *count as u64).sum());
        let by_id = query.trim().parse().ok().and_then(|id| model.find(id));
        let added = model.added_rows().rev();
        let first = by_id.into_iter().chain(self.favoured.iter().map(|(row, _)| *row)).chain(added);
        let first =
            first.filter(|&row| model.is_live(row) && self.fits(model.instance_type_of(row)));
        let rows = first.chain(
            instance_types
                .iter()
                .flat_map(|(instance_type, ..)| model.rows_of_instance_type(*instance_type)),
        );
        let words = query.split_whitespace().map(Needle::new).collect::<Vec<_>>();
        let mut scratch = Vec::new();
        let mut seen = members_beside(model, &self.target).unwrap_or_default();
        let rows = rows
            .enumerate()
            .take_while(|(number, _)| number % 1024 != 0 || progress.advance(1024).is_ok())
            .map(|(_, row)| row);
        let found = rows.filter(|&row| {
            words.iter().all(|word| word.is_in_record(model, row, &mut scratch)) && seen.insert(row)
        });
        let choice = |row| {
            let reason = self
                .favoured
                .iter()
                .find(|favoured| favoured.0 == row)
                .map_or("", |favoured| favoured.1);
            Choice::new(Pick::Existing(row), caption(model, row)).aside(reason).current_if(true)
        };
        let mut choices: Vec<_> = found.take(MOST_OFFERED + 1).map(choice).collect();
        if let Some(last) = choices.get_mut(MOST_OFFERED) {
            *last = Choice::detour(
                Pick::More,
                "and more: type an id or any text of the record to narrow",
            );
        }
        if model.registry().is_some() {
            let at = if query.is_empty() { 0 } else { choices.len() };
            choices.insert(at, Choice::detour(Pick::New, "+ create a new instance"));
        }
        choices
    }
}

pub fn pick(app: &mut App, target: Target) {
    let model = app.work.model().clone();
    let parameter =
        model.instance(target.row).parameter_at(&target.place).filter(|_| !target.is_insertion);
    let current = parameter.and_then(|parameter| model.find(parameter.reference()?));
    let favoured = current
        .map(|row| (row, "current"))
        .into_iter()
        .chain(app.work.marked.map(|row| (row, "marked")));
    let candidates = Candidates {
        target: target.clone(),
        wanted: wanted_entities(&model, &target),
        favoured: favoured.collect(),
        model,
    };
    let Candidates { model, wanted, .. } = &candidates;
    let count = model
        .instance_types()
        .filter(|(_, instance_type, _)| candidates.fits(instance_type))
        .map(|(.., count)| count)
        .sum();
    let kinds = wanted.as_ref().zip(model.registry()).map(|(wanted, registry)| {
        listed(wanted.iter().map(|&entity| &registry.entity(entity).name), 2)
    });
    let title = format!(
        "{}: {} of {}",
        target.name(model),
        counted(count, "instance"),
        kinds.as_deref().unwrap_or("any type")
    );
    Picker::open(
        app,
        title,
        move |query, progress| candidates.matching(query, progress),
        |app, picked| match picked {
            Pick::Existing(row) => link(app, target, row),
            Pick::New => create_and_link(app, target),
            Pick::More => pick(app, target),
        },
    );
}

fn link(app: &mut App, target: Target, row: Row) {
    let id = app.work.model().id(row);
    target.put(app, Value::Reference(id));
}

pub fn use_marked(app: &mut App, target: Target) {
    match app.work.marked {
        Some(row) => link(app, target, row),
        None => app.warn("no instance is marked: Space marks one"),
    }
}

/// The new instance's editor opens in front of its parent's, to which saving it returns.
pub fn create_and_link(app: &mut App, target: Target) {
    let before = app.work.model().clone();
    let Some(registry) = before.registry().cloned() else {
        return app.warn("without a schema, create the instance in the list first");
    };
    let wanted = wanted_entities(&before, &target);
    let then = move |app: &mut App, names: Vec<String>| {
        let label = format!("new {} as {}", names.join("+"), target.name(&before));
        let parent = target.row;
        let place = target.place.clone();
        let operations = move |transaction: &mut Transaction| {
            let row = transaction.create(&create::borrowed(&names))?;
            target.apply(transaction, Value::Reference(transaction.model().id(row))).map(|()| row)
        };
        change::transact(app, label, operations, move |app, row| {
            if let Some(form) = app.work.editors.showing(parent) {
                form.go_to(place);
            }
            let mut child = Form::new(row, &before);
            child.go_to_next_lacking(None);
            app.work.editors.chain.push(child);
        });
    };
    create::choose(app, registry, wanted, create::Composition::Simple, Box::new(then));
}
