//! What a machine can check of the syntactic rules for integrating STEP resource schemas (NIST,
//! 1991).

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependence::{Dependence, dependences};
use super::diagram::Diagram;
use crate::express::{Interface, InterfaceKind, Span, names_in};
use crate::registry::{
    AttributeId, AttributeKind, EntityId, Item, Registry, SchemaFinding, SchemaId, Underlying,
};
use crate::text::listed;

/// Each warning with the name of its rule, in the order of the rules.
pub fn integration_warnings(registry: &Registry) -> Vec<(&'static str, SchemaFinding)> {
    let checks: [(&str, Check); 6] = [
        ("circular-import", circular_imports),
        ("foreign-subtype", foreign_subtypes),
        ("several-specialised", several_specialised),
        ("repeated-entity", repeated_entities),
        ("unused-import", unused_imports),
        ("mutual-dependence", mutual_dependences),
    ];
    let mut warnings = Vec::new();
    for (rule, check) in checks {
        for (schema, at, message) in check(registry) {
            warnings.push((rule, registry.finding_at(schema, at, false, message)));
        }
    }
    warnings
}

/// A place in a schema, and what is wrong there.
type Breach = (SchemaId, u32, String);
type Check = fn(&Registry) -> Vec<Breach>;

fn schema_name(registry: &Registry, schema: SchemaId) -> &str {
    &registry.schema(schema).name
}

/// Every schema that lies on a circle is named in at least one.
fn circular_imports(registry: &Registry) -> Vec<Breach> {
    let imports = Diagram::imports(registry, None);
    let mut named = FxHashSet::default();
    let mut breaches = Vec::new();
    for schema in registry.schemas() {
        if named.contains(&schema.index()) {
            continue;
        }
        let Some(circle) = imports.circle_through(schema.index()) else { continue };
        let names: Vec<&str> = circle.iter().map(|&node| imports.name(node)).collect();
        named.extend(circle);
        let mut interfaces = registry.schema(schema).interfaces.iter();
        if let Some(first) = interfaces.find(|interface| interface.schema.is(names[1])) {
            let message =
                format!("schemas refer to each other in a circle: {}", names.join(" -> "));
            breaches.push((schema, first.schema.at, message));
        }
    }
    breaches
}

fn foreign_subtypes(registry: &Registry) -> Vec<Breach> {
    let mut breaches = Vec::new();
    for entity in registry.entities().map(|id| registry.entity(id)) {
        let clauses = entity.constraints.iter().filter(|constraint| constraint.name.is_none());
        let named = clauses
            .flat_map(|clause| &clause.expression)
            .flat_map(|expression| expression.entities());
        let mut seen = FxHashSet::default();
        for subtype in named.filter(|&id| seen.insert(id)).map(|id| registry.entity(id)) {
            if subtype.schema != entity.schema {
                let supertype = &entity.name;
                let home = schema_name(registry, subtype.schema);
                let message = format!(
                    "the SUPERTYPE clause of {supertype} names {}, a subtype from {home}",
                    subtype.name
                );
                breaches.push((entity.schema, entity.span.start, message));
            }
        }
    }
    breaches
}

fn several_specialised(registry: &Registry) -> Vec<Breach> {
    // For each schema, the first example of each schema that it specialises.
    let mut examples = BTreeMap::<SchemaId, BTreeMap<SchemaId, String>>::new();
    for entity in registry.entities().map(|id| registry.entity(id)) {
        for supertype in entity
            .supertypes
            .iter()
            .map(|&id| registry.entity(id))
            .filter(|it| it.schema != entity.schema)
        {
            let home = schema_name(registry, supertype.schema);
            let example = || format!("{home} ({} is a subtype of {})", entity.name, supertype.name);
            examples
                .entry(entity.schema)
                .or_default()
                .entry(supertype.schema)
                .or_insert_with(example);
        }
    }
    let breach = |(schema, others): (SchemaId, BTreeMap<_, _>)| {
        let message = format!(
            "{} specialises {} schemas: {}",
            schema_name(registry, schema),
            others.len(),
            listed(others.values(), 6)
        );
        (schema, registry.schema(schema).span.start, message)
    };
    examples.into_iter().filter(|(_, others)| others.len() > 1).map(breach).collect()
}

fn repeated_entities(registry: &Registry) -> Vec<Breach> {
    let mut first_in = FxHashMap::default();
    let mut breaches = Vec::new();
    for entity in registry.entities().map(|id| registry.entity(id)) {
        let first = *first_in.entry(entity.name.to_ascii_lowercase()).or_insert(entity.schema);
        if first != entity.schema {
            let [one, other] = [first, entity.schema].map(|schema| schema_name(registry, schema));
            let message = format!("entity {} is declared in both {one} and {other}", entity.name);
            breaches.push((entity.schema, entity.span.start, message));
        }
    }
    breaches
}

fn unused_imports(registry: &Registry) -> Vec<Breach> {
    let mut breaches = Vec::new();
    for schema in
        registry.schemas().filter(|&schema| !registry.schema(schema).interfaces.is_empty())
    {
        let mentions = Mentions::in_schema(registry, schema);
        let importer = schema_name(registry, schema);
        for interface in &registry.schema(schema).interfaces {
            let Some(from) = registry.find_schema(&interface.schema.text) else { continue };
            let source = &interface.schema.text;
            if interface.items.is_empty() && !mentions.uses_any_of(from, interface) {
                breaches.push((
                    schema,
                    interface.schema.at,
                    format!("{importer} imports {source} but uses nothing of it"),
                ));
            }
            for item in &interface.items {
                let name = &item.alias.as_ref().unwrap_or(&item.name).text;
                if !mentions.uses(name, interface) {
                    let message =
                        format!("{importer} imports {name} from {source} but never uses it");
                    breaches.push((schema, item.name.at, message));
                }
            }
        }
    }
    breaches
}

/// The names that occur in a schema after its interfaces, in lower case.
struct Mentions<'r> {
    registry: &'r Registry,
    schema: SchemaId,
    names: FxHashSet<String>,
    /// The interfaces through which other schemas import from this one.
    importers: Vec<&'r Interface>,
}

impl<'r> Mentions<'r> {
    fn in_schema(registry: &'r Registry, schema: SchemaId) -> Mentions<'r> {
        let declared = registry.schema(schema);
        let text = &registry.source_of(schema).text;
        let start = declared.interfaces.last().map_or(declared.span.start, |last| last.span.end);
        let body = Span { start, end: declared.span.end };
        let mut names: FxHashSet<String> =
            names_in(text, body).map(|(name, _)| name.to_ascii_lowercase()).collect();
        // TYPEOF and USEDIN take names in strings, such as 'SCHEMA.ENTITY' and 'SCHEMA.' +
        // 'ENTITY.ATTRIBUTE'.
        let is_qualified = |part: &&str| {
            part.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'.'))
        };
        let quoted = body.of(text).split('\'').filter(is_qualified);
        names.extend(quoted.flat_map(|part| part.split('.')).map(str::to_ascii_lowercase));
        let interfaces = registry.schemas().flat_map(|other| &registry.schema(other).interfaces);
        let importers =
            interfaces.filter(|interface| interface.schema.is(&declared.name)).collect();
        Mentions { registry, schema, names, importers }
    }

    fn has(&self, name: &str) -> bool {
        self.names.contains(&name.to_ascii_lowercase())
    }

    fn uses(&self, name: &str, interface: &Interface) -> bool {
        let takes_it = |importer: &&Interface| match &importer.items[..] {
            [] => interface.kind == InterfaceKind::Use,
            items => items.iter().any(|item| item.name.is(name)),
        };
        match self.registry.lookup(self.schema, name) {
            _ if self.has(name) || self.importers.iter().any(takes_it) => true,
            // An enumeration is used through its items.
            Some(Item::Type(id)) => {
                let Underlying::Enumeration(items) = self.registry.fundamental(id) else {
                    return false;
                };
                items.iter().any(|item| self.has(item))
            }
            Some(_) => false,
            // That is an error, and reported as one.
            None => true,
        }
    }

    fn uses_any_of(&self, from: SchemaId, interface: &Interface) -> bool {
        let is_from_there = |name: &str| {
            let item = self
                .registry
                .lookup(from, name)
                .filter(|&item| self.registry.item_schema(item) != self.schema);
            item.is_some() && item == self.registry.lookup(self.schema, name)
        };
        let mut names = self.names.iter().map(String::as_str).chain(self.registry.item_names());
        names.any(|name| is_from_there(name) && self.uses(name, interface))
    }
}

fn mutual_dependences(registry: &Registry) -> Vec<Breach> {
    let certain = |id| -> Vec<(AttributeId, EntityId)> {
        let only = |Dependence { attribute, on }| {
            <[_; 1]>::try_from(on).ok().map(|[target]| (attribute, target))
        };
        dependences(registry, id).into_iter().filter_map(only).collect()
    };
    let needs: Vec<_> = registry.entities().map(certain).collect();
    let mut breaches = Vec::new();
    let mut seen = FxHashSet::default();
    for one in registry.entities() {
        // An inherited dependence is reported on the supertype that declares it.
        let own = needs[one.index()]
            .iter()
            .filter(|&&(there, other)| registry.attribute(there).owner == one && other != one);
        for &(there, other) in own {
            let mut returns = needs[other.index()].iter().filter(|&&(back, _)| back != there);
            if let Some(&(back, _)) = returns.find(|&&(_, target)| registry.is_subtype(target, one))
                && seen.insert((one.min(other), one.max(other)))
            {
                let first = registry.entity(one);
                let second = &registry.entity(other).name;
                let through =
                    [there, back].map(|attribute| through(registry, attribute)).join(" and ");
                let message = format!(
                    "{} and {second} each require the other, through {through}",
                    first.name
                );
                breaches.push((first.schema, registry.attribute(there).at, message));
            }
        }
    }
    breaches
}

fn through(registry: &Registry, id: AttributeId) -> String {
    let attribute = registry.attribute(id);
    let inverse = if attribute.kind == AttributeKind::Explicit { "" } else { "the inverse " };
    format!("{inverse}{}.{}", registry.entity(attribute.owner).name, attribute.name)
}
