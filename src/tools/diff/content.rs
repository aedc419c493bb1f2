//! What a record says, apart from how it is spelled, and digests of that.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;

use crate::check::{Resolved, resolve};
use crate::model::{Instance, InstanceManager, Row};
use crate::part21::{Elements, Form, InstanceId, MAX_NESTING, Parameter, skip_trivia, spliced};
use crate::registry::{AggregateKind, Type};

use super::reals::Bands;

#[inline]
pub fn mix(a: u64, b: u64) -> u64 {
    let mut bits = (a ^ 0x9e37_79b9_7f4a_7c15)
        .wrapping_mul(0xd6e8_feb8_6659_fd93)
        .rotate_left(29)
        .wrapping_add(b);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

pub fn digest_of(value: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// One of the two models.
pub struct Content<'m> {
    pub model: &'m InstanceManager,
    /// The sorted names under which the ANCHOR section offers an instance.
    anchors: FxHashMap<InstanceId, Vec<&'m [u8]>>,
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
        let (mut anchors, mut addresses) =
            (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
        for link in model.original().links() {
            for &(id, _) in link.ids {
                if link.is_anchor {
                    anchors.entry(id).or_default().push(link.name());
                } else if model.find(id).is_none() {
                    addresses.insert(id, link.name());
                }
            }
        }
        anchors.values_mut().for_each(|names| names.sort_unstable());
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
        let mut attributes = Vec::with_capacity(instance.instance_type.slots().len());
        let (mut first_field, mut next_extra) = (0, instance.instance_type.slots().len());
        for (number, part) in instance.record.parts().enumerate() {
            let count = instance.instance_type.parts.get(number).map_or(0, |part| part.1);
            let part_key = if instance.instance_type.key.names.len() > 1 {
                word_digest(part.name) >> 33 | 1
            } else {
                1
            };
            for (position, parameter) in part.parameters.enumerate() {
                let (key, field, ty) = match described(&instance, first_field + position)
                    .filter(|_| position < count)
                {
                    Some((key, ty)) => (key, first_field + position, Some(ty)),
                    None => {
                        next_extra += 1;
                        (part_key << 32 | position as u64, next_extra - 1, None)
                    }
                };
                attributes.push(Attribute {
                    key,
                    field: Some(field),
                    value: Part { parameter, ty, depth: 0 },
                });
            }
            first_field += count;
        }
        attributes.sort_by_key(|attribute| attribute.key);
        attributes
    }

    pub fn meaning(&self, Part { parameter, ty, depth }: Part<'m>) -> Meaning<'m> {
        let (registry, encoding) = (self.model.registry(), self.model.encoding());
        let legible = match parameter.form() {
            _ if depth >= MAX_NESTING => None,
            Form::Reference(id) => Some(
                self.addresses
                    .get(&id)
                    .map_or(Meaning::Reference(id), |address| Meaning::Address(address)),
            ),
            Form::Integer => str::from_utf8(parameter.text)
                .ok()
                .and_then(|text| text.parse().ok())
                .map(Meaning::Integer),
            Form::Real => parameter.number().map(Meaning::Real),
            Form::String => parameter.string(encoding).map(Meaning::String),
            Form::Unset | Form::Derived => Some(Meaning::Word(parameter.text)),
            Form::Binary | Form::Enumeration(_) | Form::External => {
                parameter.references().next().is_none().then_some(Meaning::Word(parameter.text))
            }
            Form::Typed(name, inside) => {
                let is_alone = skip_trivia(parameter.text, inside.span().end - parameter.offset)
                    + 1
                    == parameter.text.len();
                // Only the type of an aggregate matters, and finding it is not free.
                let ty = registry.filter(|_| inside.text.ends_with(b")")).and_then(|registry| {
                    Some(Resolved::of_defined(
                        registry,
                        registry.find_type(str::from_utf8(name).ok()?)?,
                    ))
                });
                is_alone.then_some(Meaning::Typed(
                    name,
                    Part { parameter: inside, ty, depth: depth + 1 },
                ))
            }
            Form::List(elements) => {
                let aggregate = if let Some(Resolved::Plain(Type::Aggregate(aggregate))) = ty {
                    Some(aggregate)
                } else {
                    None
                };
                let is_ordered = !aggregate
                    .is_some_and(|it| matches!(it.kind, AggregateKind::Set | AggregateKind::Bag));
                let ty = aggregate
                    .zip(registry)
                    .map(|(aggregate, registry)| resolve(registry, &aggregate.element));
                Some(Meaning::Aggregate(Members { is_ordered, elements, ty, depth: depth + 1 }))
            }
            Form::Malformed => None,
        };
        legible.unwrap_or_else(|| {
            let bare =
                Parameter { offset: 0, ..parameter }.references().map(|(_, place)| (place, "#"));
            Meaning::Illegible(
                Parameter { text: &spliced(parameter.text, bare), offset: 0 }
                    .readable(encoding, usize::MAX),
            )
        })
    }
}

/// The key and type of a field. The header's types all keep their order, and are of another registry.
fn described<'m>(instance: &Instance<'m>, field: usize) -> Option<(u64, Resolved<'m>)> {
    let (registry, layout) = instance.instance_type.described()?;
    let slot = layout.slots.get(field)?;
    let ty = if instance.instance_type.key.in_header {
        &Type::Any
    } else {
        &registry.attribute(slot.declarations[0]).ty
    };
    Some((slot.attribute.index() as u64, resolve(registry, ty)))
}

fn word_digest(word: &[u8]) -> u64 {
    word.iter().fold(1, |digest, byte| mix(digest, u64::from(byte.to_ascii_uppercase())))
}

/// Where a value stands among the unordered aggregates of its attribute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Ordered,
    /// An element of a set or bag.
    Unordered,
    /// Inside an element of one.
    Buried,
}

/// What a digest asks of, and tells to, its caller.
pub trait Observer {
    /// The digest of a reference.
    fn reference(&mut self, id: InstanceId, standing: Standing) -> u64;

    fn leaf(&mut self, _digest: u64, _standing: Standing, _is_number: bool) {}
}

impl<F: FnMut(InstanceId) -> u64> Observer for F {
    fn reference(&mut self, id: InstanceId, _: Standing) -> u64 {
        self(id)
    }
}

impl<'m> Content<'m> {
    /// Equal for parts that mean the same.
    pub fn digest(
        &self,
        part: Part<'m>,
        standing: Standing,
        bands: &Bands,
        observer: &mut impl Observer,
    ) -> u64 {
        let inner = |is_ordered| match standing {
            Standing::Ordered if is_ordered => Standing::Ordered,
            Standing::Ordered => Standing::Unordered,
            _ => Standing::Buried,
        };
        let real = |real: f64| mix(2, bands.representative(real).to_bits());
        let (digest, is_number) = match self.meaning(part) {
            Meaning::Reference(id) => return mix(3, observer.reference(id, standing)),
            Meaning::Typed(name, inside) => {
                return mix(word_digest(name), self.digest(inside, inner(true), bands, observer));
            }
            Meaning::Aggregate(members) => {
                let is_ordered = members.is_ordered;
                let digests =
                    members.map(|member| self.digest(member, inner(is_ordered), bands, observer));
                return mix(
                    4,
                    digests.fold(0, |all, next| {
                        if is_ordered { mix(all, next) } else { all.wrapping_add(next) }
                    }),
                );
            }
            Meaning::Integer(integer) if integer.unsigned_abs() > 1 << 53 => {
                (mix(5, integer as u64), true)
            }
            Meaning::Integer(integer) => (real(integer as f64), true),
            Meaning::Real(value) => (real(value), true),
            Meaning::String(text) => (if text.is_empty() { 6 } else { digest_of(&text) }, false),
            Meaning::Word(word) => (word_digest(word), false),
            Meaning::Address(address) => (digest_of(address), false),
            Meaning::Illegible(text) => {
                let references =
                    part.parameter.references().map(|(id, _)| observer.reference(id, inner(true)));
                (references.fold(mix(7, digest_of(&text)), mix), false)
            }
        };
        observer.leaf(digest, standing, is_number);
        mix(8, digest)
    }
}
