//! The types that values can have: tags, the classes of built instances, and what TYPEOF says.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::aggregate::Aggregate;
use super::datum::{Class, Datum, Tag};
use crate::express::{AggregateKind, Logical};
use crate::model::InstanceManager;
use crate::registry::{EntityId, Item, Layout, Registry, Type, TypeId, Underlying};

pub struct TypeTable<'m> {
    model: &'m InstanceManager,
    registry: &'m Registry,
    /// Names of types that the file or a formula writes and the schema lacks.
    foreign_types: Vec<Rc<str>>,
    foreign_tags: FxHashMap<Rc<str>, Tag>,
    classes: FxHashMap<Vec<EntityId>, Rc<Class>>,
    /// The class that `||` makes of two others.
    combined_classes: FxHashMap<(u32, u32), Rc<Class>>,
    /// The results of TYPEOF.
    names: FxHashMap<(u32, Tag), Datum>,
    /// For each entity or type, the selects and renamings of selects that have it as a direct
    /// member.
    containing_selects: Option<FxHashMap<Item, Vec<TypeId>>>,
}

impl<'m> TypeTable<'m> {
    pub fn new(model: &'m InstanceManager, registry: &'m Registry) -> Self {
        TypeTable {
            model,
            registry,
            foreign_types: Vec::new(),
            foreign_tags: FxHashMap::default(),
            classes: FxHashMap::default(),
            combined_classes: FxHashMap::default(),
            names: FxHashMap::default(),
            containing_selects: None,
        }
    }

    #[inline]
    pub fn type_of_tag(&self, tag: Tag) -> Option<TypeId> {
        self.registry.type_at(tag.type_index()?)
    }

    /// The tag of `NAME(value)`.
    pub fn written_tag(&mut self, name: &str) -> Tag {
        if let Some(id) = self.registry.find_type(name) {
            return Tag::written(id);
        }
        let name: Rc<str> = name.to_ascii_uppercase().into();
        if let Some(&tag) = self.foreign_tags.get(&name) {
            return tag;
        }
        let tag = Tag::foreign(self.foreign_types.len());
        self.foreign_types.push(name.clone());
        self.foreign_tags.insert(name, tag);
        tag
    }

    /// The `NAME` of `NAME(value)`, if a value with this tag is written so.
    pub fn written_name(&self, tag: Tag) -> Option<String> {
        if !tag.is_written() {
            return None;
        }
        match tag.foreign_index() {
            Some(index) => Some(self.foreign_types.get(index)?.to_string()),
            None => {
                Some(self.registry.defined_type(self.type_of_tag(tag)?).name.to_ascii_uppercase())
            }
        }
    }

    /// The class of the instances of these entities and their supertypes.
    pub fn class(&mut self, entities: &[EntityId]) -> Rc<Class> {
        let in_order = self.registry.with_supertypes(entities);
        let mut sorted = in_order.clone();
        sorted.sort_unstable();
        let number = (self.model.instance_type_limit() + self.classes.len()) as u32;
        let new = || Rc::new(Class { number, layout: self.registry.complex_layout(&in_order) });
        self.classes.entry(sorted).or_insert_with(new).clone()
    }

    pub fn combined_class(&mut self, first: &Class, second: &Class) -> Rc<Class> {
        let numbers = (first.number, second.number);
        if let Some(class) = self.combined_classes.get(&numbers) {
            return class.clone();
        }
        let class = self.class(&[&first.layout.leaves[..], &second.layout.leaves].concat());
        self.combined_classes.insert(numbers, class.clone());
        class
    }

    /// The set of the names of all types of a value, whose layout is given if it has one.
    pub fn names_of(&mut self, value: &Datum, layout: Option<&Layout>) -> Datum {
        let (number, simple) = simple_types(value);
        let key = match value {
            Datum::Instance(row) => (self.model.instance_type_id(*row).0, Tag::NONE),
            Datum::Built(built) => (built.class.number, Tag::NONE),
            _ => (u32::MAX - number, value.tag()),
        };
        if let Some(names) = self.names.get(&key) {
            return names.clone();
        }
        let mut items = Vec::new();
        if let Some(layout) = layout {
            items.extend(layout.entities.iter().copied().map(Item::Entity));
        }
        if let Some(defined) = self.type_of_tag(value.tag()) {
            items.extend(self.registry.renamed_chain(defined).map(Item::Type));
        }
        let mut names = Vec::new();
        for item in self.with_selects(items) {
            names.append(&mut self.qualified_names(item));
        }
        // What the schema lacks goes by the name that the file gives it.
        if let (Some(row), None) = (value.row(), layout) {
            let written = &self.model.instance_type_of(row).key.names;
            names.extend(written.iter().map(|name| name.to_string()));
        }
        if let Some(index) = value.tag().foreign_index() {
            names.push(self.foreign_types[index].to_string());
        }
        let names = names.iter().map(String::as_str).chain(simple.iter().copied());
        let set =
            Datum::from(Aggregate::flat(AggregateKind::Set, names.map(Datum::from).collect()));
        self.names.insert(key, set.clone());
        set
    }

    /// The items, then every select that has one of them as a member at any depth.
    fn with_selects(&mut self, mut items: Vec<Item>) -> Vec<Item> {
        let containing =
            self.containing_selects.get_or_insert_with(|| containing_selects(self.registry));
        let mut seen: FxHashSet<Item> = items.iter().copied().collect();
        let mut next = 0;
        while let Some(item) = items.get(next) {
            let selects =
                containing.get(item).into_iter().flatten().map(|&select| Item::Type(select));
            items.extend(selects.filter(|&select| seen.insert(select)));
            next += 1;
        }
        items
    }

    /// `SCHEMA.NAME` for the schema that declares the item and for each that interfaces it.
    pub fn qualified_names(&self, item: Item) -> Vec<String> {
        let registry = self.registry;
        let mut names = Vec::new();
        for id in registry.schemas() {
            let schema = registry.schema(id);
            let imported = schema.interfaces.iter().flat_map(|interface| &interface.items);
            let aliases = imported.filter_map(|item| item.alias.as_ref()).map(|alias| &*alias.text);
            let known = aliases
                .chain([registry.item_name(item)])
                .filter(|name| registry.lookup(id, name) == Some(item));
            names.extend(known.map(|name| format!("{}.{name}", schema.name).to_ascii_uppercase()));
        }
        names.dedup();
        names
    }
}

/// The built-in types that a value belongs to, most specific first, under a number of their own.
fn simple_types(value: &Datum) -> (u32, &'static [&'static str]) {
    match value {
        Datum::Integer(..) => (0, &["INTEGER", "REAL", "NUMBER"]),
        Datum::Real(..) => (1, &["REAL", "NUMBER"]),
        Datum::Logical(Logical::Unknown, _) => (2, &["LOGICAL"]),
        Datum::Logical(..) => (3, &["BOOLEAN", "LOGICAL"]),
        Datum::String(..) => (4, &["STRING"]),
        Datum::Binary(..) => (5, &["BINARY"]),
        Datum::Aggregate(aggregate, _) => match aggregate.kind {
            Some(AggregateKind::Array) => (6, &["ARRAY"]),
            Some(AggregateKind::Set) => (7, &["SET"]),
            Some(AggregateKind::Bag) => (8, &["BAG"]),
            Some(AggregateKind::List) | None => (9, &["LIST"]),
        },
        _ => (10, &[]),
    }
}

fn containing_selects(registry: &Registry) -> FxHashMap<Item, Vec<TypeId>> {
    let mut containing = FxHashMap::<Item, Vec<TypeId>>::default();
    for id in registry.defined_types() {
        let members = match &registry.defined_type(id).underlying {
            Underlying::Select(members) => &members[..],
            Underlying::Type(renamed) if registry.holds_others(id) => std::slice::from_ref(renamed),
            _ => &[],
        };
        for member in members {
            match *member {
                Type::Entity(entity) => {
                    containing.entry(Item::Entity(entity)).or_default().push(id)
                }
                Type::Defined(defined) => {
                    containing.entry(Item::Type(defined)).or_default().push(id)
                }
                _ => {}
            }
        }
    }
    containing
}
