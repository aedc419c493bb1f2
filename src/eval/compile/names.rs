//! What a name means where it stands.

use super::context::{Audience, Binding, Compiler, leaf};
use super::vocabulary::Owner;
use crate::eval::aggregate::Aggregate;
use crate::eval::attribute::{access_named, attribute_names, lacks_attribute, position_named};
use crate::eval::code::{Access, Code, Extent, IfMissing, Op, Role, SELF_SLOT, TypeTest, View};
use crate::eval::datum::{Datum, Tag, Text};
use crate::express::{AggregateKind, BUILTINS, Name, Span, builtin_constant};
use crate::model::InstanceTypeId;
use crate::registry::{AttributeKind, Item, Registry, TypeId, Underlying};
use crate::text::suggestion;

/// Whether a name that is both an entity and an enumeration item is more likely the item.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Leaning {
    Item,
    /// The left side of `=` or `<>`: an item rather than an entity, but a function before both.
    Compared,
    Extent,
}

fn is_position(name: &str) -> bool {
    position_named(name).is_some()
}

/// Users may leave it out of `'SCHEMA.NAME'`; the code of a schema may not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SchemaName {
    Required,
    Optional,
}

fn qualified_item(registry: &Registry, text: &str, schema_name: SchemaName) -> Option<Item> {
    match text.split_once('.') {
        Some((schema, name)) => registry.lookup(registry.find_schema(schema)?, name),
        None if schema_name == SchemaName::Optional => {
            registry.resolve(registry.main_schema()?, text)
        }
        None => None,
    }
}

/// The second parameter of USEDIN.
pub fn role_named(registry: &Registry, text: &str, schema_name: SchemaName) -> Role {
    let role = text.rsplit_once('.').and_then(|(entity, name)| {
        let Item::Entity(entity) = qualified_item(registry, entity, schema_name)? else {
            return None;
        };
        let attribute = registry.attribute(registry.find_attribute(entity, name)?).original;
        let is_explicit = registry.attribute(attribute).kind == AttributeKind::Explicit;
        if is_explicit { Some(Role::Attribute(entity, attribute)) } else { None }
    });
    role.unwrap_or(if text.is_empty() { Role::Any } else { Role::Unknown })
}

pub fn enumeration_item(name: &str, ty: Option<TypeId>, span: Span) -> Code {
    Code::literal(
        Datum::Enumeration(
            Text::new(name.to_ascii_uppercase()),
            ty.map_or(Tag::NONE, Tag::implied),
        ),
        span,
    )
}

impl<'a, 'm: 'a> Compiler<'a, 'm> {
    pub(super) fn item(&self, name: &str) -> Option<Item> {
        self.registry.resolve(self.schema?, name)
    }

    pub(super) fn type_has(&self, instance_type: InstanceTypeId, name: &str) -> bool {
        let instance_type = self.program.model.instance_type(instance_type);
        access_named(self.registry, instance_type, name) != Access::Missing
    }

    pub(super) fn schema_name(&self) -> SchemaName {
        if self.audience.is_some() { SchemaName::Optional } else { SchemaName::Required }
    }

    pub(super) fn type_test(&self, text: &str) -> Option<TypeTest> {
        match qualified_item(self.registry, text, self.schema_name())? {
            Item::Entity(entity) => Some(TypeTest::Entity(entity)),
            Item::Type(defined) => Some(TypeTest::Defined(defined)),
            _ => None,
        }
    }

    pub(super) fn name(&mut self, name: &Name, leaning: Leaning, span: Span) -> Code {
        let text = &*name.text;
        match self.binding(text) {
            Some(&Binding::Variable { owner: Some(owner), slot, .. })
                if Some(owner) != self.routine =>
            {
                return leaf(Op::Outer(owner, slot), span);
            }
            Some(&Binding::Variable { slot, .. }) => return leaf(Op::Variable(slot), span),
            Some(Binding::Alias(target)) => return target.clone(),
            Some(&Binding::Extent(entity)) => {
                return leaf(Op::Extent(Extent::Entity(entity)), span);
            }
            Some(Binding::Routine(_)) => return self.call(name, &[], span),
            None => {}
        }
        if let Some(audience) = self.audience {
            return self.name_in_formula(name, audience, leaning, span);
        }
        if let Some(entity) =
            self.entity.filter(|&entity| self.registry.find_attribute(entity, text).is_some())
        {
            let site = self.site(text, View::Group(entity), IfMissing::Indeterminate);
            return self.node(Op::Attribute(site), vec![leaf(Op::Variable(SELF_SLOT), span)], span);
        }
        self.global(name, Leaning::Item, span)
            .unwrap_or_else(|| self.fail(format!("{text} is undefined"), span))
    }

    /// Whether it is a variable, or was given with `as`.
    pub(super) fn is_given_name(&self, name: &str) -> bool {
        let is_given =
            |audience: Audience<'_>| audience.names.contains_key(&name.to_ascii_lowercase());
        self.binding(name).is_some() || self.audience.is_some_and(is_given)
    }

    fn global(&mut self, name: &Name, leaning: Leaning, span: Span) -> Option<Code> {
        let text = &*name.text;
        let item = |registry: &Registry| {
            registry.enumeration_of(text).map(|ty| enumeration_item(text, Some(ty), span))
        };
        match self.item(text) {
            Some(Item::Constant(constant)) => Some(leaf(Op::Constant(constant), span)),
            Some(Item::Entity(entity)) => {
                let item = if leaning == Leaning::Extent { None } else { item(self.registry) };
                Some(item.unwrap_or_else(|| leaf(Op::Extent(Extent::Entity(entity)), span)))
            }
            Some(Item::Algorithm(_)) => {
                Some(item(self.registry).unwrap_or_else(|| self.call(name, &[], span)))
            }
            _ => builtin_constant(text)
                .map(|real| Code::literal(Datum::real(real), span))
                .or_else(|| item(self.registry)),
        }
    }

    fn name_in_formula(
        &mut self,
        name: &Name,
        audience: Audience<'a>,
        leaning: Leaning,
        span: Span,
    ) -> Code {
        let text = &*name.text;
        let model = self.program.model;
        let given = audience.names.get(&text.to_ascii_lowercase()).map(|rows| match rows[..] {
            [row] => Code::literal(Datum::Instance(row), span),
            _ => Code::literal(
                Aggregate::flat(
                    AggregateKind::List,
                    rows.iter().copied().map(Datum::Instance).collect(),
                ),
                span,
            ),
        });
        if let Some(given) = given {
            return given;
        }
        let is_item = leaning == Leaning::Item && self.registry.enumeration_of(text).is_some();
        if !is_item && let Some(call) = self.vocabulary_attribute(text, Owner::Implied) {
            return self.node(call, vec![leaf(Op::Variable(SELF_SLOT), span)], span);
        }
        // A mistake in the other meaning counts only if the name turns out to be no attribute.
        let earlier_mistake = self.mistake.take();
        let otherwise = self.global(name, leaning, span).or_else(|| {
            let is_in_file =
                model.instance_types().any(|(_, instance_type, _)| instance_type.is_named(text));
            if is_in_file { Some(leaf(Op::Extent(Extent::Named(text.into())), span)) } else { None }
        });
        let mistake = std::mem::replace(&mut self.mistake, earlier_mistake);
        let otherwise = match audience.instance_types {
            Some(instance_types)
                if is_position(text)
                    || instance_types
                        .iter()
                        .any(|&instance_type| self.type_has(instance_type, text)) =>
            {
                Some(Code::literal(Datum::Indeterminate, span))
            }
            Some([]) if !self.registry.attributes_named(text).is_empty() => {
                Some(Code::literal(Datum::Indeterminate, span))
            }
            // Header records have attributes that the schema does not know, so only `this` can
            // refuse a name.
            None if otherwise.is_none() || !self.registry.attributes_named(text).is_empty() => {
                otherwise
            }
            _ => {
                self.mistake = self.mistake.take().or(mistake);
                return otherwise.unwrap_or_else(|| self.unknown_in_formula(text, audience, span));
            }
        };
        let site = self.site(text, View::Whole, IfMissing::Error);
        let operands =
            std::iter::once(leaf(Op::Variable(SELF_SLOT), span)).chain(otherwise).collect();
        self.node(Op::AttributeOr(site), operands, span)
    }

    fn unknown_in_formula(&mut self, name: &str, audience: Audience<'a>, span: Span) -> Code {
        let model = self.program.model;
        let instance_types = audience.instance_types.unwrap_or_default();
        let message = match *instance_types {
            [only] => lacks_attribute(model.instance_type(only), name),
            _ if model.registry().is_none() => {
                format!("{name} is unknown: without a schema, attributes are _1, _2, …")
            }
            _ => {
                let own = instance_types
                    .iter()
                    .flat_map(|&instance_type| attribute_names(model.instance_type(instance_type)));
                format!("no selected instance has an attribute {name}{}", suggestion(name, own))
            }
        };
        self.fail(message, span)
    }

    /// In a formula a missing attribute is an error, except where instances of several types pass
    /// by.
    pub(super) fn if_missing(&self, name: &str) -> IfMissing {
        let Some(audience) = self.audience else { return IfMissing::Indeterminate };
        let is_mixed = self.query_depth > 0 || audience.instance_types.is_some();
        if is_mixed && (is_position(name) || !self.registry.attributes_named(name).is_empty()) {
            IfMissing::Indeterminate
        } else {
            IfMissing::Error
        }
    }

    /// `type.item`, if `ty` names an enumeration that has this item, and nothing nearer.
    pub(super) fn qualified_item(&self, ty: &Name, item: &Name, span: Span) -> Option<Code> {
        let Item::Type(id) = self.item(&ty.text).filter(|_| self.binding(&ty.text).is_none())?
        else {
            return None;
        };
        let Underlying::Enumeration(items) = self.registry.fundamental(id) else { return None };
        if !items.iter().any(|known| item.is(known)) {
            return None;
        }
        Some(enumeration_item(&item.text, Some(id), span))
    }

    pub(super) fn unknown_function(&mut self, name: &str, span: Span) -> Code {
        let builtins = BUILTINS.iter().map(|(_, name, _)| *name);
        let added = self.vocabulary_functions().iter().map(|function| function.name);
        let known = builtins.chain(added).chain(self.registry.item_names());
        let hint = if self.audience.is_some() { suggestion(name, known) } else { String::new() };
        self.fail(format!("there is no function {name}{hint}"), span)
    }
}
