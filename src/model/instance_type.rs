//! What all instances with the same entity names share: their descriptors and the order of their
//! parameters.

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::part21::TypeKey;
use crate::registry::{AttributeId, EntityId, Layout, Registry, Slot, Source};

static HEADER_SCHEMA: LazyLock<Arc<Registry>> = LazyLock::new(|| {
    let text = include_str!("../../schemas/header.exp").into();
    Arc::new(Registry::load(vec![Source { name: "header.exp".into(), text }]))
});

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InstanceTypeId(pub u32);

impl InstanceTypeId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub type SectionSchema = Option<Box<str>>;

pub struct InstanceType {
    pub key: TypeKey,
    /// The schema of its data section, in a file whose sections name different ones.
    pub section_schema: SectionSchema,
    /// The names in upper case, joined by `+`: `CIRCLE`, `LENGTH_UNIT+NAMED_UNIT+SI_UNIT`.
    pub name: Box<str>,
    /// The header schema for a header record, otherwise the model's.
    pub registry: Option<Arc<Registry>>,
    /// None without a schema, or if it lacks one of the names; attributes then go by position.
    pub layout: Option<Arc<Layout>>,
    /// Where there is a layout: each part's entity, and how many of the slots are its parameters.
    pub parts: Vec<(EntityId, usize)>,
}

impl InstanceType {
    #[cfg(feature = "sqlite")]
    pub fn new(key: TypeKey, registry: Option<&Arc<Registry>>) -> Self {
        Self::in_section(key, None, registry)
    }

    fn in_section(
        key: TypeKey,
        section_schema: SectionSchema,
        registry: Option<&Arc<Registry>>,
    ) -> Self {
        let registry = if key.in_header { Some(&*HEADER_SCHEMA) } else { registry };
        let described =
            registry.and_then(|registry| describe(&key, section_schema.as_deref(), registry));
        let (parts, layout) = described.unzip();
        let name = if key.names.is_empty() { "?".into() } else { key.names.join("+").into() };
        let registry = registry.cloned();
        Self { key, section_schema, name, registry, layout, parts: parts.unwrap_or_default() }
    }

    /// The registry and layout, if the schema knows every name.
    #[inline]
    pub fn described(&self) -> Option<(&Registry, &Layout)> {
        self.registry.as_deref().zip(self.layout.as_deref())
    }

    #[inline]
    pub fn is_a(&self, entity: EntityId) -> bool {
        !self.key.in_header && self.layout.as_ref().is_some_and(|layout| layout.is_a(entity))
    }

    /// Whether one of the parts, or one of their supertypes, has this name. Works without a schema
    /// too.
    pub fn is_named(&self, name: &str) -> bool {
        let by_schema = || {
            self.described().is_some_and(|(registry, layout)| {
                registry.find_entity(name).is_some_and(|entity| layout.is_a(entity))
            })
        };
        self.key.names.iter().any(|own| own.eq_ignore_ascii_case(name)) || by_schema()
    }

    /// The name for people: the most specific entities as the schema spells them, as in
    /// `length_unit+si_unit`.
    pub fn label(&self) -> Cow<'_, str> {
        let Some((registry, layout)) = self.described() else {
            return self.name.to_ascii_lowercase().into();
        };
        match layout.leaves[..] {
            [leaf] => Cow::Borrowed(&registry.entity(leaf).name),
            ref leaves => leaves
                .iter()
                .map(|&leaf| &*registry.entity(leaf).name)
                .collect::<Vec<_>>()
                .join("+")
                .into(),
        }
    }

    #[inline]
    pub fn slots(&self) -> &[Slot] {
        self.layout.as_ref().map_or(&[], |layout| &layout.slots)
    }

    /// The attribute's name, or `_1`, `_2`, … beyond what the schema describes.
    pub fn field_name(&self, field: usize) -> Cow<'_, str> {
        match self.registry.as_ref().zip(self.slots().get(field)) {
            Some((registry, slot)) => Cow::Borrowed(&registry.declared(slot).name),
            None => format!("_{}", field + 1).into(),
        }
    }

    /// The first field with this name, in any case. `_1` and `entity.attribute` are understood too.
    pub fn find_field(&self, name: &str) -> Option<usize> {
        if let Some(position) =
            name.strip_prefix('_').and_then(|digits| digits.parse::<usize>().ok())
        {
            return position.checked_sub(1);
        }
        let registry = self.registry.as_ref()?;
        let (group, name) = match name.split_once('.') {
            Some((entity, name)) => (Some(registry.find_entity(entity)?), name),
            None => (None, name),
        };
        self.slots().iter().position(|slot| {
            let mut declarations = slot.declarations.iter().chain([&slot.attribute]);
            declarations
                .any(|&declaration| registry.attribute(declaration).name.eq_ignore_ascii_case(name))
                && group.is_none_or(|group| {
                    registry.is_subtype(group, registry.attribute(slot.attribute).owner)
                })
        })
    }

    /// The part that holds a described field, and the field's position in that part.
    #[inline]
    pub fn part_of_field(&self, mut field: usize) -> Option<(usize, usize)> {
        for (part, &(_, count)) in self.parts.iter().enumerate() {
            if field < count {
                return Some((part, field));
            }
            field -= count;
        }
        None
    }

    /// The field of an explicit attribute, given by its first declaration.
    #[inline]
    pub fn field_of(&self, attribute: AttributeId) -> Option<usize> {
        self.slots().iter().position(|slot| slot.attribute == attribute)
    }
}

/// Each part's entity and number of parameters.
type Parts = Vec<(EntityId, usize)>;

/// None if the registry lacks a name, or a name is repeated.
fn describe(
    key: &TypeKey,
    section_schema: Option<&str>,
    registry: &Registry,
) -> Option<(Parts, Arc<Layout>)> {
    let named = section_schema.and_then(|name| registry.find_schema(name));
    let schema = named.or(registry.main_schema())?;
    let entities = key.names.iter().map(|name| registry.resolve_entity(schema, name));
    let entities: Vec<EntityId> = entities.collect::<Option<_>>()?;
    let first = *entities.first()?;
    if !key.complex {
        let layout = registry.layout(first);
        return Some((vec![(first, layout.slots.len())], layout));
    }
    if entities.iter().collect::<FxHashSet<_>>().len() < entities.len() {
        return None;
    }
    let layout = registry.complex_layout(&entities);
    let owned_by = |entity| {
        let owners = layout.slots.iter().map(|slot| registry.attribute(slot.attribute).owner);
        owners.filter(|&owner| owner == entity).count()
    };
    let parts = entities.iter().map(|&entity| (entity, owned_by(entity))).collect();
    Some((parts, Arc::new(layout)))
}

/// The instance types of a model. Those of the original file come first, under the index's type
/// numbers.
#[derive(Clone, Default)]
pub struct InstanceTypes {
    pub all: Vec<Arc<InstanceType>>,
    by_key: FxHashMap<(TypeKey, SectionSchema), InstanceTypeId>,
}

impl InstanceTypes {
    pub fn of(
        keys: impl Iterator<Item = (TypeKey, SectionSchema)>,
        registry: Option<&Arc<Registry>>,
    ) -> Self {
        let mut types = Self::default();
        for key in keys {
            types.add(key, registry);
        }
        types
    }

    pub fn find(&self, key: &(TypeKey, SectionSchema)) -> Option<InstanceTypeId> {
        self.by_key.get(key).copied()
    }

    pub fn add(
        &mut self,
        key: (TypeKey, SectionSchema),
        registry: Option<&Arc<Registry>>,
    ) -> InstanceTypeId {
        let id = InstanceTypeId(self.all.len() as u32);
        self.by_key.insert(key.clone(), id);
        self.all.push(Arc::new(InstanceType::in_section(key.0, key.1, registry)));
        id
    }
}
