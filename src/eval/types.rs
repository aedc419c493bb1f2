//! The types of values: TYPEOF, tests against one type, and fitting a value to a declaration.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, Coercion, TypeTest};
use super::datum::{Aggregate, Datum, Tag};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use crate::express::{AggregateKind, Logical};
use crate::registry::{EntityId, Item, Registry, Type, TypeId, Underlying};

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

impl Evaluator<'_> {
    #[inline]
    pub(super) fn is_instance_of(&mut self, value: &Datum, entity: EntityId) -> bool {
        self.layout(value).is_some_and(|layout| layout.is_a(entity))
    }

    /// The defined type that a value was read or declared with. Never a select.
    pub fn defined_type_of(&self, value: &Datum) -> Option<TypeId> {
        self.type_of_tag(value.tag())
    }

    /// Whether TYPEOF would name this entity or defined type.
    pub fn has_type(&mut self, value: &Datum, ty: &Type) -> bool {
        match *ty {
            Type::Entity(entity) => self.is_a(value, TypeTest::Entity(entity)),
            Type::Defined(defined) => self.is_a(value, TypeTest::Defined(defined)),
            _ => false,
        }
    }

    #[inline]
    pub(super) fn is_a(&mut self, value: &Datum, test: TypeTest) -> bool {
        match test {
            TypeTest::Entity(entity) => self.is_instance_of(value, entity),
            TypeTest::Defined(wanted) => self.is_of_defined_type(value, wanted),
        }
    }

    fn is_of_defined_type(&mut self, value: &Datum, wanted: TypeId) -> bool {
        let registry = self.registry;
        let mut own =
            self.defined_type_of(value).into_iter().flat_map(|id| registry.renamed_chain(id));
        if !registry.holds_others(wanted) {
            return own.any(|id| id == wanted);
        }
        let members = registry.select_members(wanted);
        match self.layout(value) {
            Some(layout) => {
                layout.entities.iter().any(|entity| members.entities.binary_search(entity).is_ok())
            }
            None => own.any(|id| members.types.binary_search(&id).is_ok()),
        }
    }

    pub(super) fn type_of(&mut self, value: &Datum) -> Datum {
        let layout = self.layout(value);
        let (number, simple) = simple_types(value);
        let key = match value {
            Datum::Instance(row) => (self.model.instance_type_id(*row).0, Tag::NONE),
            Datum::Built(built) => (built.class.number, Tag::NONE),
            _ => (u32::MAX - number, value.tag()),
        };
        if let Some(names) = self.type_names.get(&key) {
            return names.clone();
        }
        let registry = self.registry;
        let entities = layout
            .into_iter()
            .flat_map(|layout| &layout.entities)
            .map(|&entity| Item::Entity(entity));
        let defined =
            self.defined_type_of(value).into_iter().flat_map(|id| registry.renamed_chain(id));
        let items = self.with_selects(entities.chain(defined.map(Item::Type)).collect());
        let mut names: Vec<String> =
            items.into_iter().flat_map(|item| self.qualified_names(item)).collect();
        if let (Some(row), None) = (value.row(), layout) {
            names.extend(
                self.model.instance_type_of(row).key.names.iter().map(|name| name.to_string()),
            );
        }
        names
            .extend(value.tag().foreign_index().map(|index| self.foreign_types[index].to_string()));
        let names = names.iter().map(String::as_str).chain(simple.iter().copied()).map(Datum::from);
        self.type_names
            .entry(key)
            .or_insert(Aggregate::flat(AggregateKind::Set, names.collect()).into())
            .clone()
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
    pub(super) fn qualified_names(&self, item: Item) -> Vec<String> {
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

    /// `bounds` has two for each level of the mould.
    #[inline]
    pub(super) fn conform(
        &mut self,
        mut value: Datum,
        coercion: &Coercion,
        bounds: &[Code],
    ) -> Evaluated<Datum> {
        if let Datum::Aggregate(aggregate, _) = &mut value {
            self.conform_levels(aggregate, &coercion.levels, bounds)?;
        }
        if coercion.tag == Tag::NONE || coercion.tag == value.tag() {
            return Ok(value);
        }
        let declared = self.type_of_tag(coercion.tag);
        let specialises = |own| self.registry.renamed_chain(own).any(|id| Some(id) == declared);
        let is_more_specific =
            !coercion.tag.is_written() && self.defined_type_of(&value).is_some_and(specialises);
        Ok(match (value, declared.map(|id| self.registry.fundamental(id))) {
            (value, _) if is_more_specific => value,
            (Datum::Integer(integer, _), Some(Underlying::Type(Type::Real))) => {
                Datum::Real(integer as f64, coercion.tag)
            }
            (value, _) => value.tagged(coercion.tag),
        })
    }

    /// An aggregate that is already of the right kind is left alone, bounds and all, so that passing it on costs nothing.
    fn conform_levels(
        &mut self,
        aggregate: &mut Rc<Aggregate>,
        levels: &[Option<AggregateKind>],
        bounds: &[Code],
    ) -> Evaluated<()> {
        let ([kind, inner_levels @ ..], [lower, upper, inner_bounds @ ..]) = (levels, bounds)
        else {
            return Ok(());
        };
        let is_right_kind = kind.is_none() || *kind == aggregate.kind;
        if is_right_kind
            && *kind != Some(AggregateKind::Array)
            && !has_loose_elements(aggregate, inner_levels)
        {
            return Ok(());
        }
        let declared = [self.value(lower)?.integer(), self.value(upper)?.integer()];
        if is_right_kind
            && declared[0].is_none_or(|first| first == aggregate.first_index())
            && inner_levels.is_empty()
        {
            return Ok(());
        }
        self.spend(aggregate.items().len())?;
        let mut fitted = Aggregate::new(kind.or(aggregate.kind));
        fitted.bounds = if declared[0].is_some() || is_right_kind { declared } else { [None; 2] };
        fitted.element_rank = inner_levels.len() as u16;
        fitted.reserve(aggregate.items().len());
        for item in aggregate.items() {
            let mut item = item.clone();
            if let Datum::Aggregate(inner, _) = &mut item {
                self.conform_levels(inner, inner_levels, inner_bounds)?;
            }
            fitted.add(&item)?;
        }
        *aggregate = Rc::new(fitted);
        Ok(())
    }
}

/// Judged by the two ends, where elements are added.
fn has_loose_elements(aggregate: &Aggregate, levels: &[Option<AggregateKind>]) -> bool {
    let Some(kind @ Some(_)) = levels.first() else { return false };
    let mut ends = aggregate.items().first().into_iter().chain(aggregate.items().last());
    aggregate.element_rank == 0
        || ends.any(|end| matches!(end, Datum::Aggregate(inner, _) if inner.kind != *kind))
}
