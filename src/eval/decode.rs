//! From the text of a parameter to a value, guided by the attribute's type.

use std::rc::Rc;

use super::aggregate::Aggregate;
use super::attribute::layout_of;
use super::datum::{Datum, Tag, Text};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use super::faults::Taint;
use super::memo::{Key, LARGE_RECORD, Recent, Topic};
use super::reads::Question;
use crate::express::{AggregateKind, Logical};
use crate::model::{Instance, Row};
use crate::part21::{Elements, Form, MAX_NESTING, Parameter, Value};
use crate::registry::{Bound, EntityId, Resolved, Type, Underlying, resolve};

/// Reading so many bytes of a record is one step.
const BYTES_PER_STEP: usize = 32;

/// What is known of a value before it is read.
#[derive(Clone, Copy)]
struct Expected<'m> {
    row: Row,
    ty: &'m Type,
    /// The entity in whose scope the type's bounds stand.
    owner: Option<EntityId>,
    is_optional: bool,
    depth: usize,
}

impl<'m> Evaluator<'m> {
    /// The value of an explicit attribute, by its position.
    #[inline]
    pub(super) fn field(&mut self, row: Row, field: u32) -> Evaluated<Datum> {
        self.reads.note_values(self.model, row);
        self.reads.note_question(row, || Question::Text(field));
        self.recently(row, field, |this| this.unfamiliar_field(row, field))
    }

    /// The length of a faultless list of numbers, which is got without decoding them. Rules ask
    /// nothing else of most points.
    #[inline]
    pub(super) fn count_of_numbers(&mut self, row: Row, field: u32) -> Option<i64> {
        self.reads.note_values(self.model, row);
        let count = match self.caches.recent.get(row, Recent::SIZE | field) {
            Some(count) => count.integer()?,
            None => self.count_numbers(row, field)?,
        };
        self.reads.note_question(row, || Question::Count(field));
        Some(count)
    }

    #[inline(never)]
    fn count_numbers(&mut self, row: Row, field: u32) -> Option<i64> {
        let instance = self.model.instance(row);
        let slot = layout_of(instance.instance_type)?.slots.get(field as usize)?;
        let Type::Aggregate(list) = &self.registry.declared(slot).ty else { return None };
        let is_of_numbers =
            matches!(resolve(self.registry, &list.element), Resolved::Plain(Type::Real));
        if !is_of_numbers
            || list.kind != AggregateKind::List
            || instance.record.0.len() >= LARGE_RECORD
            || self.model.is_doubtful(row)
            || self.faults.is_illegible(row)
            || !self.may_keep_results()
        {
            return None;
        }
        let [b'(', rest @ .., b')'] = instance.parameter(field as usize)?.text else { return None };
        let count = count_of_plain_numbers(rest)?;
        self.caches.recent.insert(row, Recent::SIZE | field, count.into());
        Some(count)
    }

    fn unfamiliar_field(&mut self, row: Row, field: u32) -> Evaluated<Datum> {
        let instance = self.model.instance(row);
        if instance.record.0.len() < LARGE_RECORD {
            return self.read_field(&instance, field as usize);
        }
        let key = Key::new(Topic::Field, field as usize).with(row.0.into());
        self.remembered(key, |this| this.read_field(&instance, field as usize))
    }

    fn read_field(&mut self, instance: &Instance<'m>, field: usize) -> Evaluated<Datum> {
        let row = instance.row;
        self.budget.spend(1 + instance.record.0.len() / BYTES_PER_STEP)?;
        let Some(parameter) = instance.parameter(field).filter(|_| !self.faults.is_illegible(row))
        else {
            self.faults.add_fault();
            return Ok(Datum::Indeterminate);
        };
        let mut expected =
            Expected { row, ty: &Type::Any, owner: None, is_optional: true, depth: 0 };
        if let Some(slot) = instance
            .instance_type
            .slots()
            .get(field)
            .filter(|_| !instance.instance_type.key.in_header)
        {
            let attribute = self.registry.declared(slot);
            expected = Expected {
                ty: &attribute.ty,
                owner: Some(attribute.owner),
                is_optional: slot.optional,
                ..expected
            };
        }
        self.decode(parameter, expected)
    }

    fn decode(&mut self, parameter: Parameter<'_>, mut expected: Expected<'m>) -> Evaluated<Datum> {
        let mut tag = Tag::NONE;
        let mut is_enumeration = false;
        let form = parameter.form();
        if let Type::Defined(id) = *expected.ty {
            expected.owner = None;
            match self.registry.fundamental(id) {
                Underlying::Type(plain) => {
                    tag = Tag::implied(id);
                    expected.ty = plain;
                }
                Underlying::Enumeration(_) => {
                    tag = Tag::implied(id);
                    is_enumeration = true;
                }
                Underlying::Select(_) => {}
            }
        }
        if !suits(&form, expected.ty, is_enumeration) {
            self.faults.add_fault();
        }
        let value = match form {
            _ if expected.depth > MAX_NESTING => None,
            Form::Unset if expected.is_optional => Some(Datum::Indeterminate),
            Form::Unset => {
                self.faults.add(Some(Taint::Unset(expected.row)));
                Some(Datum::Indeterminate)
            }
            Form::Reference(id) => self.model.find(id).map(Datum::Instance),
            Form::Integer if !matches!(expected.ty, Type::Real) => {
                let integer =
                    str::from_utf8(parameter.text).ok().and_then(|digits| digits.parse().ok());
                integer.map(|integer| Datum::Integer(integer, tag))
            }
            Form::Integer | Form::Real => parameter.number().map(|real| Datum::Real(real, tag)),
            Form::String => {
                let encoding = self.model.encoding();
                let decode = || parameter.string(encoding).map(Text::new);
                self.caches
                    .texts
                    .get_or_decode(parameter.text, decode)
                    .map(|text| Datum::String(text, tag))
            }
            Form::Binary => bits(parameter.text).map(|bits| Datum::Binary(Text::new(bits), tag)),
            Form::Enumeration(item) => Some(match logical_named(item) {
                Some(logical) if !is_enumeration => Datum::Logical(logical, tag),
                _ => Datum::Enumeration(
                    Text::new(String::from_utf8_lossy(item).to_ascii_uppercase()),
                    tag,
                ),
            }),
            Form::List(elements) => {
                Some(Datum::Aggregate(Rc::new(self.decode_list(elements, expected)?), tag))
            }
            Form::Typed(name, inside) => Some(self.decode_typed(name, inside, expected)?),
            Form::Derived | Form::External | Form::Malformed => None,
        };
        Ok(value.unwrap_or_else(|| {
            self.faults.add_fault();
            Datum::Opaque(Rc::new(parameter.value(self.model.encoding())))
        }))
    }

    fn decode_typed(
        &mut self,
        name: &[u8],
        inside: Parameter<'_>,
        outer: Expected<'m>,
    ) -> Evaluated<Datum> {
        let tag = self.program.types.written_tag(&String::from_utf8_lossy(name));
        let underlying =
            self.program.types.type_of_tag(tag).map(|id| self.registry.fundamental(id));
        let ty = if let Some(Underlying::Type(plain)) = underlying { plain } else { &Type::Any };
        let value =
            self.decode(inside, Expected { ty, owner: None, depth: outer.depth + 1, ..outer })?;
        Ok(match (underlying, value) {
            (Some(Underlying::Enumeration(_)), Datum::Logical(logical, _)) => {
                Datum::Enumeration(Text::new(letter_of(logical)), tag)
            }
            // Some writers name a nested select around the type that matters.
            (Some(Underlying::Select(_)), value) => value,
            (_, Datum::Opaque(unusable)) => {
                let name = String::from_utf8_lossy(name).to_ascii_uppercase();
                Datum::Opaque(Rc::new(Value::Typed(name, Box::new(Rc::unwrap_or_clone(unusable)))))
            }
            (_, value) => value.tagged(tag),
        })
    }

    fn decode_list(&mut self, elements: Elements<'_>, outer: Expected<'m>) -> Evaluated<Aggregate> {
        let mut aggregate = Aggregate::new(Some(AggregateKind::List));
        let mut expected =
            Expected { ty: &Type::Any, is_optional: true, depth: outer.depth + 1, ..outer };
        if let Type::Aggregate(declared) = outer.ty {
            aggregate.kind = Some(declared.kind);
            aggregate.bounds[0] = self.bound(&declared.lower, outer.owner, outer.row)?;
            aggregate.bounds[1] = self.bound(&declared.upper, outer.owner, outer.row)?;
            expected.ty = &declared.element;
            expected.is_optional = declared.optional;
        }
        let (plain, tag) = match *expected.ty {
            Type::Defined(id) if let Underlying::Type(plain) = self.registry.fundamental(id) => {
                (plain, Tag::implied(id))
            }
            _ => (expected.ty, Tag::NONE),
        };
        for element in elements {
            // Most of a file is lists of coordinates and of references.
            let usual = match (plain, element.text) {
                (Type::Real, [b'-' | b'0'..=b'9', ..]) => {
                    element.number().map(|real| Datum::Real(real, tag))
                }
                (Type::Entity(_), _) => {
                    element.reference().and_then(|id| self.model.find(id)).map(Datum::Instance)
                }
                _ => None,
            };
            aggregate.push(usual.map_or_else(|| self.decode(element, expected), Ok)?)?;
        }
        Ok(aggregate)
    }

    /// A bound or width that stands in `owner`, for one instance.
    #[inline]
    pub(super) fn bound(
        &mut self,
        bound: &'m Bound,
        owner: Option<EntityId>,
        row: Row,
    ) -> Evaluated<Option<i64>> {
        let computed = match bound {
            Bound::Fixed(fixed) => return Ok(Some(*fixed)),
            // A bound may read the very aggregate that it limits.
            Bound::Computed(computed) if !self.is_computing_bound => computed,
            _ => return Ok(None),
        };
        let routine = self.program.bound(computed, owner);
        self.is_computing_bound = true;
        let value = self.value_for(&routine, Datum::Instance(row))?;
        self.is_computing_bound = false;
        Ok(value.integer())
    }
}

/// `None` unless the inside of a list, whose syntax the scan has proved, is nothing but numbers.
#[inline]
fn count_of_plain_numbers(inside: &[u8]) -> Option<i64> {
    // One addition for each byte, without a branch: the commas are counted in the low half.
    const OTHER: u64 = 1 << u32::BITS;
    const WEIGHTS: [u64; 256] = {
        let mut weights = [OTHER; 256];
        let in_numbers = b"0123456789.-+ \r\n";
        let mut at = 0;
        while at < in_numbers.len() {
            weights[in_numbers[at] as usize] = 0;
            at += 1;
        }
        weights[b',' as usize] = 1;
        weights
    };
    let [b'-' | b'0'..=b'9', ..] = inside else { return None };
    let total: u64 = inside.iter().map(|&byte| WEIGHTS[usize::from(byte)]).sum();
    let others = (total / OTHER) as usize;
    // The name of an enumeration's item may start with an E too, but is not after a number.
    let is_exponent = |three: &&[u8]| matches!(three, [b'0'..=b'9', b'.' | b'0'..=b'9', b'E']);
    if others > 0 && inside.windows(3).filter(is_exponent).count() != others {
        return None;
    }
    Some((total % OTHER) as i64 + 1)
}

/// Whether a parameter is of the general sort that its type asks for. A defined type here is an
/// enumeration or a select.
#[inline]
fn suits(form: &Form<'_>, ty: &Type, is_enumeration: bool) -> bool {
    match (form, ty) {
        (Form::Unset, _) | (_, Type::Any) => true,
        (Form::Enumeration(_), Type::Defined(_)) => is_enumeration,
        (Form::Reference(_) | Form::Typed(..), Type::Defined(_)) => !is_enumeration,
        (Form::Integer | Form::Real, Type::Integer | Type::Real | Type::Number)
        | (Form::Reference(_), Type::Entity(_))
        | (Form::List(_), Type::Aggregate(_))
        | (Form::String, Type::String(_))
        | (Form::Binary, Type::Binary(_))
        | (Form::Enumeration(_), Type::Boolean | Type::Logical) => true,
        _ => false,
    }
}

/// How Part 21 spells a logical, without the dots.
pub fn letter_of(logical: Logical) -> &'static str {
    match logical {
        Logical::True => "T",
        Logical::False => "F",
        Logical::Unknown => "U",
    }
}

/// The logical that Part 21 spells so, without the dots.
pub fn logical_named(item: &[u8]) -> Option<Logical> {
    match item {
        b"T" | b"t" => Some(Logical::True),
        b"F" | b"f" => Some(Logical::False),
        b"U" | b"u" => Some(Logical::Unknown),
        _ => None,
    }
}

/// The bits of a Part 21 binary, quotes included.
fn bits(text: &[u8]) -> Option<String> {
    bits_of_digits(text.strip_prefix(b"\"")?.strip_suffix(b"\"")?)
}

/// The first digit counts the unused leading bits.
pub fn bits_of_digits(text: &[u8]) -> Option<String> {
    let [unused @ b'0'..=b'3', digits @ ..] = text else { return None };
    let nibbles = digits
        .iter()
        .map(|&digit| char::from(digit).to_digit(16).map(|nibble| format!("{nibble:04b}")));
    Some(nibbles.collect::<Option<String>>()?.get(usize::from(unused - b'0')..)?.to_owned())
}
