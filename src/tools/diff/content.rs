//! What a record says, apart from how it is spelled.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::model::{Instance, InstanceManager, Row};
use crate::order::Reorder;
use crate::part21::{Elements, Form, InstanceId, MAX_NESTING, Parameter, skip_trivia, spliced};
use crate::registry::{AggregateKind, Resolved, Type, resolve};

use super::digest::word_digest;

/// One of the two models.
pub struct Content<'m> {
    pub model: &'m InstanceManager,
    /// The sorted names under which the ANCHOR section offers an instance.
    anchors: FxHashMap<InstanceId, Vec<&'m [u8]>>,
    /// Where the REFERENCE section says that an id is.
    addresses: FxHashMap<InstanceId, &'m [u8]>,
}

#[derive(Clone, Copy)]
pub struct Attribute<'m> {
    /// The same for the same attribute, however the record orders its parts.
    pub key: u64,
    /// None for the whole of a record whose parameters cannot be told apart.
    pub field: Option<usize>,
    pub value: Part<'m>,
}

/// A parameter or an element, with what is known of its type.
#[derive(Clone, Copy)]
pub struct Part<'m> {
    pub parameter: Parameter<'m>,
    ty: Option<Resolved<'m>>,
    /// From `MAX_NESTING` on, the part is taken as mere text.
    depth: usize,
}

pub enum Meaning<'m> {
    Reference(InstanceId),
    Integer(i64),
    Real(f64),
    String(Cow<'m, str>),
    /// A token in which case does not matter.
    Word(&'m [u8]),
    /// An instance of another file.
    Address(&'m [u8]),
    Typed(&'m [u8], Part<'m>),
    Aggregate(Members<'m>),
    /// Text that is no value: without its spacing and with a bare `#` for each reference.
    Illegible(String),
}

pub struct Members<'m> {
    pub is_ordered: bool,
    elements: Elements<'m>,
    ty: Option<Resolved<'m>>,
    depth: usize,
}

impl<'m> Iterator for Members<'m> {
    type Item = Part<'m>;

    fn next(&mut self) -> Option<Part<'m>> {
        self.elements.next().map(|parameter| Part { parameter, ty: self.ty, depth: self.depth })
    }
}

impl<'m> Content<'m> {
    pub fn new(model: &'m InstanceManager) -> Self {
        let mut anchors = FxHashMap::<_, Vec<_>>::default();
        let mut addresses = FxHashMap::default();
        for link in model.original().links() {
            for &(id, _) in link.ids {
                if link.is_anchor {
                    anchors.entry(id).or_default().push(link.name());
                } else if model.find(id).is_none() {
                    addresses.insert(id, link.name());
                }
            }
        }
        for names in anchors.values_mut() {
            names.order();
        }
        Self { model, anchors, addresses }
    }

    pub fn anchors(&self, row: Row) -> &[&'m [u8]] {
        let id = self.model.id(row);
        self.anchors
            .get(&id)
            .filter(|_| self.model.find(id) == Some(row))
            .map_or(&[], Vec::as_slice)
    }

    /// Ascending by key.
    pub fn attributes(&self, row: Row) -> Vec<Attribute<'m>> {
        let instance = self.model.instance(row);
        if !instance.is_legible() {
            let body = instance.record.body();
            let parameter = Parameter { text: body.strip_suffix(b";").unwrap_or(body), offset: 0 };
            return vec![Attribute {
                key: u64::MAX,
                field: None,
                value: Part { parameter, ty: None, depth: MAX_NESTING },
            }];
        }
        let instance_type = instance.instance_type;
        let mut attributes = Vec::with_capacity(instance_type.slots().len());
        let mut first_field = 0;
        let mut next_surplus_field = instance_type.slots().len();
        for (number, part) in instance.record.parts().enumerate() {
            let expected = instance_type.parts.get(number).map_or(0, |part| part.1);
            // A parameter that no schema describes is known by its part and position. The high
            // half of such a key is never 0, which keeps it apart from those of attributes.
            let is_complex = instance_type.key.names.len() > 1;
            let part_key = if is_complex { word_digest(part.name) >> 33 | 1 } else { 1 };
            for (position, parameter) in part.parameters.enumerate() {
                let mut field = first_field + position;
                let mut key = part_key << 32 | position as u64;
                let mut value = Part { parameter, ty: None, depth: 0 };
                if position < expected
                    && let Some((own_key, ty)) = described(&instance, field)
                {
                    key = own_key;
                    value.ty = Some(ty);
                } else {
                    field = next_surplus_field;
                    next_surplus_field += 1;
                }
                attributes.push(Attribute { key, field: Some(field), value });
            }
            first_field += expected;
        }
        attributes.order_by_key(|attribute| attribute.key);
        attributes
    }

    pub fn meaning(&self, part: Part<'m>) -> Meaning<'m> {
        if part.depth < MAX_NESTING
            && let Some(meaning) = self.legible_meaning(part)
        {
            return meaning;
        }
        let parameter = Parameter { offset: 0, ..part.parameter };
        let without_ids = spliced(parameter.text, parameter.references().map(|(_, at)| (at, "#")));
        let parameter = Parameter { text: &without_ids, offset: 0 };
        Meaning::Illegible(parameter.readable(self.model.encoding(), usize::MAX))
    }

    fn legible_meaning(&self, part: Part<'m>) -> Option<Meaning<'m>> {
        let parameter = part.parameter;
        match parameter.form() {
            Form::Reference(id) => match self.addresses.get(&id) {
                Some(address) => Some(Meaning::Address(address)),
                None => Some(Meaning::Reference(id)),
            },
            Form::Integer => {
                str::from_utf8(parameter.text).ok()?.parse().ok().map(Meaning::Integer)
            }
            Form::Real => parameter.number().map(Meaning::Real),
            Form::String => parameter.string(self.model.encoding()).map(Meaning::String),
            Form::Unset | Form::Derived => Some(Meaning::Word(parameter.text)),
            Form::Binary | Form::Enumeration(_) | Form::External => {
                match parameter.references().next() {
                    Some(_) => None,
                    None => Some(Meaning::Word(parameter.text)),
                }
            }
            Form::Typed(name, inside) => self.typed(part, name, inside),
            Form::List(elements) => Some(Meaning::Aggregate(self.members(part, elements))),
            Form::Malformed => None,
        }
    }

    /// None if the brackets hold more than one value.
    fn typed(&self, part: Part<'m>, name: &'m [u8], inside: Parameter<'m>) -> Option<Meaning<'m>> {
        let outer = part.parameter;
        let closing = skip_trivia(outer.text, inside.span().end - outer.offset);
        if closing + 1 != outer.text.len() {
            return None;
        }
        // Only the type of an aggregate matters, and finding it is not free.
        let ty = if inside.text.ends_with(b")") { self.type_named(name) } else { None };
        Some(Meaning::Typed(name, Part { parameter: inside, ty, depth: part.depth + 1 }))
    }

    fn type_named(&self, name: &[u8]) -> Option<Resolved<'m>> {
        let registry = self.model.registry()?;
        let defined = registry.find_type(str::from_utf8(name).ok()?)?;
        Some(Resolved::of_defined(registry, defined))
    }

    /// Order is taken to matter unless the schema says that it does not.
    fn members(&self, part: Part<'m>, elements: Elements<'m>) -> Members<'m> {
        let mut members = Members { is_ordered: true, elements, ty: None, depth: part.depth + 1 };
        if let Some(Resolved::Plain(Type::Aggregate(aggregate))) = part.ty
            && let Some(registry) = self.model.registry()
        {
            members.is_ordered = !matches!(aggregate.kind, AggregateKind::Set | AggregateKind::Bag);
            members.ty = Some(resolve(registry, &aggregate.element));
        }
        members
    }
}

/// The key and type of a field. The header's types all keep their order, and are of another
/// registry.
fn described<'m>(instance: &Instance<'m>, field: usize) -> Option<(u64, Resolved<'m>)> {
    let (registry, layout) = instance.instance_type.described()?;
    let slot = layout.slots.get(field)?;
    let ty =
        if instance.instance_type.key.in_header { &Type::Any } else { &registry.declared(slot).ty };
    Some((slot.attribute.index() as u64, resolve(registry, ty)))
}
