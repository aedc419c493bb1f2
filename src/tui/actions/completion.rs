//! What Tab offers at a prompt: commands, types, attributes, and the names of files.

use crate::command::is_name_character;
use crate::model::{InstanceManager, InstanceType, Row};
use crate::order::Reorder;
use crate::part21::MAX_NESTING;
use crate::registry::{EntityId, Layout, Registry, Type};
use crate::registry::{Resolved, resolve};
use crate::text::counted;
use crate::tui::app::App;
use crate::tui::dialogs::prompt::Completions;
use crate::tui::paths::{names_in, split_typed, typed_path};

/// What a command takes.
#[derive(Clone, Copy)]
pub enum Argument {
    Nothing,
    File,
    /// Types, attributes and paths.
    Expression,
    /// Attributes of the selected instance.
    Columns,
    /// Anything that the schema declares.
    Declaration,
    OneOf(&'static [&'static str]),
}

/// The names that start with the last word of `text`; if none does, those that contain it.
pub fn of_last_word(text: &str, names: impl IntoIterator<Item = String>) -> Completions {
    let kept = text.trim_end_matches(is_name_character);
    let word = text[kept.len()..].to_ascii_lowercase();
    let holding = names.into_iter().filter(|name| name.to_ascii_lowercase().contains(&word));
    let (starting, others): (Vec<_>, Vec<_>) =
        holding.partition(|name| name.to_ascii_lowercase().starts_with(&word));
    let mut candidates = if starting.is_empty() && word.len() > 2 { others } else { starting };
    let mut seen = rustc_hash::FxHashSet::default();
    candidates.retain(|name| seen.insert(name.clone()));
    if matches!(&candidates[..], [only] if only.eq_ignore_ascii_case(&word)) {
        candidates.clear();
    }
    Completions { kept: kept.to_owned(), candidates, ..Completions::default() }
}

/// As `of_last_word`, for names that come with descriptions.
pub fn described(text: &str, names: Vec<(String, String)>) -> Completions {
    let mut found = of_last_word(text, names.iter().map(|(name, _)| name.clone()));
    let mut descriptions: rustc_hash::FxHashMap<String, String> = names.into_iter().rev().collect();
    found.descriptions =
        found.candidates.iter().map(|name| descriptions.remove(name).unwrap_or_default()).collect();
    found
}

/// `start` is where the argument starts in `text`.
pub fn of_argument(app: &App, text: &str, start: usize, argument: Argument) -> Completions {
    let model = app.work.model();
    match (argument, text.rfind(" -o ")) {
        (Argument::Expression, Some(flag)) => of_path(text, flag + " -o ".len()),
        (Argument::Expression, None) => of_expression(model, text, start),
        (Argument::Columns, _) => {
            let names = app.work.subject().map(|row| Owner::Instance(row).attributes(model));
            described(text, names.unwrap_or_default())
        }
        (Argument::File, _) => of_path(text, start),
        (Argument::Declaration, _) => of_last_word(
            text,
            model
                .registry()
                .into_iter()
                .flat_map(|registry| registry.item_names())
                .map(String::from),
        ),
        (Argument::OneOf(words), _) => of_last_word(text, words.iter().map(|&word| word.into())),
        (Argument::Nothing, _) => Completions::default(),
    }
}

pub fn in_filter(app: &App, text: &str) -> Completions {
    let found =
        Completions { is_quiet: text.is_empty(), ..of_expression(app.work.model(), text, 0) };
    Completions { advice: "TYPE where CONDITION, as in: circle where radius < 5".into(), ..found }
}

pub fn in_file_name(_: &App, text: &str) -> Completions {
    let found = Completions { is_quiet: text.is_empty(), ..of_path(text, 0) };
    Completions {
        advice: "a name such as model.stp; one that ends in .wf is a working session".into(),
        ..found
    }
}

pub fn in_copy_name(app: &App, text: &str) -> Completions {
    Completions {
        advice: "the name of a new file; the open one stays as it is".into(),
        ..in_file_name(app, text)
    }
}

fn of_path(text: &str, start: usize) -> Completions {
    let (folder, begun) = split_typed(text[start..].trim_start());
    let mut candidates = names_in(&typed_path(folder), begun);
    candidates.retain(|name| name.starts_with(begun) && name != begun);
    Completions {
        kept: text[..text.len() - begun.len()].to_owned(),
        candidates,
        ..Completions::default()
    }
}

fn of_expression(model: &InstanceManager, text: &str, start: usize) -> Completions {
    let before = text[start..].trim_end_matches(is_name_character);
    if before.matches('\'').count() % 2 == 1 || before.ends_with('#') {
        return Completions::default();
    }
    let is_first_name = before.trim().is_empty() || before.ends_with('+') && !before.contains(' ');
    let subject = text[start..]
        .trim_start()
        .split(|character| !is_name_character(character) && !"#+".contains(character))
        .next();
    let subject = subject.unwrap_or_default();
    let names = match before.strip_suffix('.') {
        Some(path) => {
            let path = path
                .rsplit(|character: char| {
                    !is_name_character(character) && !"#.[]".contains(character)
                })
                .next();
            let steps: Vec<&str> = path.unwrap_or_default().split('.').collect();
            let own = || Owner::named(model, subject)?.after(model, &steps);
            own()
                .or_else(|| Owner::named(model, steps[0])?.after(model, &steps[1..]))
                .map(|owner| owner.attributes(model))
        }
        None if is_first_name => Some(type_names(model)),
        None => Owner::named(model, subject).map(|owner| {
            owner
                .attributes(model)
                .into_iter()
                .chain([("where".into(), "a condition follows".into())])
                .collect()
        }),
    };
    described(text, names.unwrap_or_default())
}

/// Those in use first, with their numbers.
fn type_names(model: &InstanceManager) -> Vec<(String, String)> {
    let mut names: Vec<(String, String)> = model
        .instance_types()
        .map(|(_, instance_type, count)| {
            (instance_type.label().into_owned(), counted(count, "instance"))
        })
        .filter(|(label, _)| !label.contains('+'))
        .collect();
    names.order();
    if let Some(registry) = model.registry() {
        names.extend(registry.entities().map(|entity| {
            (registry.entity(entity).name.to_string(), "an entity of the schema".to_owned())
        }));
    }
    names
}

/// What has the attributes that may follow a dot.
enum Owner {
    Instance(Row),
    Entities(Vec<EntityId>),
}

impl Owner {
    /// `#12`, a header record, or entities joined by `+`.
    fn named(model: &InstanceManager, name: &str) -> Option<Self> {
        if name.starts_with('#') {
            return model.find(name.parse().ok()?).map(Self::Instance);
        }
        let entities =
            name.split('+').map(|name| model.registry()?.find_entity(name)).collect::<Option<_>>();
        entities
            .map(Self::Entities)
            .or_else(|| model.header_record(name).map(|record| Self::Instance(record.row)))
    }

    /// Follows attributes: by their values from an instance, and by their types from an entity.
    fn after(self, model: &InstanceManager, steps: &[&str]) -> Option<Self> {
        steps.iter().try_fold(self, |owner, step| {
            let (name, index) = step.split_once('[').unwrap_or((step, "1"));
            match owner {
                Self::Instance(row) => {
                    let instance = model.instance(row);
                    let position = index
                        .trim_end_matches(']')
                        .parse::<usize>()
                        .map_or(0, |index| index.saturating_sub(1));
                    let (id, _) = instance
                        .parameter(instance.instance_type.find_field(name)?)?
                        .references()
                        .nth(position)?;
                    model.find(id).map(Self::Instance)
                }
                Self::Entities(entities) => {
                    let registry = model.registry()?;
                    let attribute = entities
                        .iter()
                        .find_map(|&entity| registry.find_attribute(entity, name))?;
                    Some(Self::Entities(entities_in(registry, &registry.attribute(attribute).ty)))
                }
            }
        })
    }

    /// With their types.
    fn attributes(&self, model: &InstanceManager) -> Vec<(String, String)> {
        let names = |registry: &Registry, layout: &Layout| -> Vec<(String, String)> {
            let slots = layout.slots.iter().chain(&layout.derived).chain(&layout.inverses);
            slots
                .map(|slot| registry.declared(slot))
                .map(|attribute| (attribute.name.to_string(), registry.type_text(&attribute.ty)))
                .collect()
        };
        let described = |instance_type: &InstanceType| {
            instance_type.described().map(|(registry, layout)| names(registry, layout))
        };
        match (self, model.registry()) {
            (Self::Instance(row), _) => described(model.instance_type_of(*row)).unwrap_or_default(),
            (Self::Entities(entities), Some(registry)) => entities
                .iter()
                .flat_map(|&entity| names(registry, &registry.layout(entity)))
                .collect(),
            (Self::Entities(_), None) => Vec::new(),
        }
    }
}

/// The entities that a value of the type, or an element of it, can be an instance of.
fn entities_in(registry: &Registry, ty: &Type) -> Vec<EntityId> {
    let is_aggregate = |ty: &Resolved<'_>| matches!(ty, Resolved::Plain(Type::Aggregate(_)));
    let mut levels = std::iter::successors(Some(resolve(registry, ty)), |outer| match outer {
        Resolved::Plain(Type::Aggregate(aggregate)) => Some(resolve(registry, &aggregate.element)),
        _ => None,
    })
    .take(MAX_NESTING);
    match levels.find(|level| !is_aggregate(level)) {
        Some(Resolved::Plain(Type::Entity(entity))) => vec![*entity],
        Some(Resolved::Select(select)) => registry.select_members(select).entities.clone(),
        _ => Vec::new(),
    }
}
