//! Changing values inside a record. Only the bytes of the value change, and an invalid one is
//! refused.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::check::{MismatchSeverity, TypeMismatch, field_mismatches};
use crate::model::{Instance, Place, Row};
use crate::part21::{Cause, Elements, Form, Parameter, Record, Value, spliced};
use crate::registry::{
    Aggregate, AggregateKind, Bound, Registry, Resolved, Spelling, Type, resolve,
};
use crate::text::counted;

use super::coerce::{coerce, respell};
use super::error::{CommandError, Result};
use super::transaction::Transaction;

/// The type that the schema wants at a place; None where it does not say.
pub fn type_at<'m>(instance: &Instance<'m>, place: &Place) -> Option<&'m Type> {
    let (registry, layout) = instance.instance_type.described()?;
    let mut ty = &registry.declared(layout.slots.get(place.field)?).ty;
    if place.elements.is_empty() {
        return Some(ty);
    }
    let mut parameter = instance.parameter(place.field);
    for (depth, &element) in place.elements.iter().enumerate() {
        ty = &aggregate_of(registry, ty, parameter)?.element;
        // The last element has no bearing on its own type, and can be far down a long list.
        if depth + 1 < place.elements.len() {
            parameter = parameter.and_then(|outer| outer.elements()?.nth(element));
        }
    }
    Some(ty)
}

/// The aggregate type of a value of type `ty`. In a select, the value's own type name decides.
pub fn aggregate_of<'r>(
    registry: &'r Registry,
    ty: &'r Type,
    parameter: Option<Parameter<'_>>,
) -> Option<&'r Aggregate> {
    let resolved = match (resolve(registry, ty), parameter.map(Parameter::form)) {
        (Resolved::Select(_), Some(Form::Typed(name, _))) => {
            Resolved::of_defined(registry, registry.find_type(str::from_utf8(name).ok()?)?)
        }
        (resolved, _) => resolved,
    };
    if let Resolved::Plain(Type::Aggregate(aggregate)) = resolved { Some(aggregate) } else { None }
}

/// The index that EXPRESS gives the first element of the aggregate at `place`.
pub(super) fn first_index(instance: &Instance<'_>, place: &Place) -> i64 {
    let Some(registry) = instance.instance_type.registry.as_deref() else { return 1 };
    let Some(ty) = type_at(instance, place) else { return 1 };
    // Finding the value means reading all its elements, and only a select needs it.
    let aggregate = aggregate_of(registry, ty, None)
        .or_else(|| aggregate_of(registry, ty, instance.parameter_at(place)));
    match aggregate {
        Some(Aggregate { kind: AggregateKind::Array, lower: Bound::Fixed(lower), .. }) => *lower,
        _ => 1,
    }
}

/// A place as the command language writes it: `#12.coordinates[2]`.
pub fn place_name(instance: &Instance<'_>, place: &Place) -> String {
    let mut name =
        format!("{}.{}", instance.designation(), instance.instance_type.field_name(place.field));
    let mut outer = Place::field(place.field);
    for &element in &place.elements {
        let index = first_index(instance, &outer).saturating_add(element as i64);
        name += &format!("[{index}]");
        outer.elements.push(element);
    }
    name
}

pub(super) fn invalid(
    instance: &Instance<'_>,
    place: &Place,
    reason: impl Into<String>,
) -> CommandError {
    CommandError::InvalidValue { place: place_name(instance, place), reason: reason.into() }
}

fn mismatches_of(instance: &Instance<'_>, field: usize) -> Vec<TypeMismatch> {
    let mut mismatches = Vec::new();
    if let Some(parameter) = instance.parameter(field) {
        let slot = instance.instance_type.slots().get(field);
        let described = instance.instance_type.registry.as_deref().zip(slot);
        field_mismatches(instance.model, described, parameter, &mut mismatches);
    }
    mismatches
}

/// Whether an aggregate may be left with too few elements, as it must while it is built one element
/// at a time.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shortfall {
    Allowed,
    Refused,
}

impl Transaction {
    /// Sets a field or an element; one past the last element adds it. A required value may be unset
    /// and an aggregate may be too short: the instance is then incomplete.
    pub fn set(&mut self, row: Row, place: &Place, value: Value) -> Result<()> {
        self.set_value(row, place, value, Shortfall::Allowed)
    }

    pub(super) fn set_value(
        &mut self,
        row: Row,
        place: &Place,
        value: Value,
        shortfall: Shortfall,
    ) -> Result<()> {
        if let (Value::Reference(id), &[position]) = (&value, &place.elements[..])
            && self.add_to_long_list(row, place.field, Some(position), *id)?
        {
            return Ok(());
        }
        let instance = self.editable(row, place)?;
        let Some(current) = instance.parameter_at(place) else {
            return if place.elements.is_empty() {
                self.add_parameter(row, place, value, shortfall)
            } else {
                self.insert(row, place, value)
            };
        };
        let text = spelled(&instance, place, value, Some(current));
        // The same value spelled another way is no reason to disturb the file.
        let is_same = current.value(self.model.encoding()).to_string() == text
            && instance.record.faults(self.model.encoding()).is_empty();
        let text = if is_same { current.text.to_vec() } else { text.into_bytes() };
        self.splice_checked(row, place, current.span(), &text, shortfall)
    }

    /// Inserts an element before the one at `place`, or after the last. An unset aggregate becomes
    /// one of one element.
    pub fn insert(&mut self, row: Row, place: &Place, value: Value) -> Result<()> {
        let instance = self.editable(row, place)?;
        let (outer, position) = parent_of(&instance, place)?;
        if position == 0
            && instance.parameter_at(&outer).is_none_or(|aggregate| aggregate.text == b"$")
        {
            return self.set(row, &outer, Value::List(vec![value]));
        }
        let mut elements = elements_at(&instance, &outer)?;
        let is_empty = elements.clone().next().is_none();
        let neighbour = elements.nth(position.saturating_sub(1));
        let text = spelled(&instance, place, value, neighbour);
        let (at, text) = match neighbour {
            Some(first) if position == 0 => (first.offset, format!("{text},")),
            Some(previous) => (previous.span().end, format!(",{text}")),
            None if is_empty && position == 0 => (elements.closing(), text),
            None => return Err(no_such_element(&instance, place, &outer)),
        };
        self.splice_checked(row, place, at..at, text.as_bytes(), Shortfall::Allowed)
    }

    /// Adds elements after the last one of the aggregate at `place`, which may be unset.
    pub fn extend(&mut self, row: Row, place: &Place, values: Vec<Value>) -> Result<()> {
        if let (&[Value::Reference(id)], []) = (&values[..], &place.elements[..])
            && self.add_to_long_list(row, place.field, None, id)?
        {
            return Ok(());
        }
        let instance = self.editable(row, place)?;
        if values.is_empty() {
            return Ok(());
        }
        if instance.parameter_at(place).is_none_or(|aggregate| aggregate.text == b"$") {
            return self.set(row, place, Value::List(values));
        }
        let elements = elements_at(&instance, place)?;
        let last = elements.clone().last();
        let at = last.map_or_else(|| elements.closing(), |last| last.span().end);
        let mut text = String::new();
        for value in values {
            if last.is_some() || !text.is_empty() {
                text.push(',');
            }
            text += &spelled(&instance, &place.element(0), value, last);
        }
        self.splice_checked(row, place, at..at, text.as_bytes(), Shortfall::Allowed)
    }

    /// Takes an element out of its aggregate.
    pub fn remove(&mut self, row: Row, place: &Place) -> Result<()> {
        let instance = self.editable(row, place)?;
        let (outer, position) = parent_of(&instance, place)?;
        let around: Vec<Parameter<'_>> =
            elements_at(&instance, &outer)?.skip(position.saturating_sub(1)).take(3).collect();
        let span = match (position, &around[..]) {
            (0, [only]) => only.span(),
            (0, [first, next, ..]) => first.offset..next.offset,
            (1.., [previous, element, ..]) => previous.span().end..element.span().end,
            _ => return Err(no_such_element(&instance, place, &outer)),
        };
        self.splice_checked(row, place, span, b"", Shortfall::Allowed)
    }

    /// Exchanges an element with the next one.
    pub fn swap_with_next(&mut self, row: Row, place: &Place) -> Result<()> {
        let instance = self.editable(row, place)?;
        let (outer, position) = parent_of(&instance, place)?;
        let mut pair = elements_at(&instance, &outer)?.skip(position);
        let (Some(first), Some(second)) = (pair.next(), pair.next()) else {
            return Err(invalid(&instance, place, "has no element after it"));
        };
        let text =
            spliced(instance.record.0, [(first.span(), second.text), (second.span(), first.text)]);
        self.rewrite(row, &text)?;
        self.settle(row)
    }

    fn editable(&self, row: Row, place: &Place) -> Result<Instance<'_>> {
        let instance = self.model.instance(row);
        if self.model.is_deleted(row) {
            return Err(invalid(
                &instance,
                place,
                "the instance is marked for deletion; restore it first",
            ));
        }
        let faults = if self.model.is_doubtful(row) {
            instance.record.faults(self.model.encoding())
        } else {
            Vec::new()
        };
        // An empty parameter leaves the others in their places, and setting it is the repair.
        let mut causes = faults.iter().map(|fault| fault.cause);
        if let Some(cause) =
            causes.find(|&cause| cause.breaks_structure() && cause != Cause::EmptyParameter)
        {
            let reason = format!("the record must be repaired as text first: {cause}");
            return Err(invalid(&instance, place, reason));
        }
        if let Some(miscount) = miscount(&instance).filter(|_| !has_only_a_surplus(&instance)) {
            let reason = format!(
                "{miscount}, so the value could land in another attribute; repair it first, with \
                 `fix` or as text with `record`"
            );
            return Err(invalid(&instance, place, reason));
        }
        Ok(instance)
    }

    /// Gives a record that no schema describes one more parameter.
    fn add_parameter(
        &mut self,
        row: Row,
        place: &Place,
        value: Value,
        shortfall: Shortfall,
    ) -> Result<()> {
        let instance = self.model.instance(row);
        let count = instance.fields().len();
        let can_grow = instance.instance_type.layout.is_none() && !instance.record.is_complex();
        if !can_grow || place.field != count {
            let reason = format!("the instance has only {}", counted(count, "parameter"));
            return Err(invalid(&instance, place, reason));
        }
        let Some(part) = instance.record.parts().next() else {
            return Err(invalid(&instance, place, "the record has no parameters"));
        };
        let at = part.parameters.closing();
        let padded = spliced(instance.record.0, [(at..at, if count > 0 { ",$" } else { "$" })]);
        self.rewrite(row, &padded)?;
        let instance = self.model.instance(row);
        if instance.parameter(place.field).is_none() {
            return Err(invalid(&instance, place, "the record must be repaired as text first"));
        }
        self.set_value(row, place, value, shortfall)
    }

    /// Replaces `span` of the record, unless that brings a fault of a kind that can never be right.
    fn splice_checked(
        &mut self,
        row: Row,
        place: &Place,
        span: Range<usize>,
        text: &[u8],
        shortfall: Shortfall,
    ) -> Result<()> {
        let instance = self.model.instance(row);
        let new_span = span.start..span.start + text.len();
        let new_text = spliced(instance.record.0, [(span, text)]);
        let edited = Instance { record: Record(&new_text), ..instance };
        check_edit(&instance, &edited, place, new_span, shortfall)?;
        if let Some(miscount) = miscount(&instance) {
            let subject = instance.designation();
            self.warn(format!("{subject}: {miscount}; the surplus was taken to be at its end"));
        }
        self.rewrite(row, &new_text)?;
        self.mark(row, |marks| marks.drafts.retain(|draft| draft.place != *place))?;
        self.settle(row)
    }
}

/// Refuses an edit that brings a mismatch. `new_span` is where its text stands in `edited`.
fn check_edit(
    instance: &Instance<'_>,
    edited: &Instance<'_>,
    place: &Place,
    new_span: Range<usize>,
    shortfall: Shortfall,
) -> Result<()> {
    let text = &edited.record.0[new_span.clone()];
    if text.contains(&b'(') {
        let faults = edited.record.faults(instance.model.encoding());
        if faults.iter().any(|fault| fault.cause == Cause::TooDeep) {
            return Err(invalid(instance, place, Cause::TooDeep.to_string()));
        }
    }
    let is_unset = text == b"$";
    let mut after = mismatches_of(edited, place.field);
    after.retain(|mismatch| match mismatch.severity {
        MismatchSeverity::Invalid => true,
        MismatchSeverity::Lacking => {
            shortfall == Shortfall::Refused && !is_unset && new_span.contains(&mismatch.offset)
        }
        MismatchSeverity::Tolerated => false,
    });
    let before = if after.is_empty() { Vec::new() } else { mismatches_of(instance, place.field) };
    if let Some(own) = after.iter().find(|mismatch| new_span.contains(&mismatch.offset)) {
        return Err(invalid(instance, place, own.message.as_str()));
    }
    // A fault elsewhere in the field, such as a repeat in a set, counts if there are now more.
    let mut growth: FxHashMap<_, isize> = FxHashMap::default();
    for (mismatches, step) in [(&after, 1), (&before, -1)] {
        for mismatch in mismatches {
            *growth.entry(mismatch.code).or_default() += step;
        }
    }
    if let Some(added) = after.iter().find(|mismatch| growth[&mismatch.code] > 0) {
        let outer = place.parent().map_or(place.clone(), |parent| parent.0);
        return Err(invalid(instance, &outer, added.message.as_str()));
    }
    Ok(())
}

/// With a parameter too many or too few, nobody can tell which attribute the others belong to.
fn miscount(instance: &Instance<'_>) -> Option<String> {
    let (registry, _) = instance.instance_type.described()?;
    for (part, &(entity, expected)) in instance.record.parts().zip(&instance.instance_type.parts) {
        let found = part.parameters.count();
        if found != expected {
            let found = counted(found, "parameter");
            let name = &registry.entity(entity).name;
            return Some(format!("the record has {found} and {name} takes {expected}"));
        }
    }
    None
}

/// Whether every attribute has a parameter that fits it, so that the surplus is likely the last.
fn has_only_a_surplus(instance: &Instance<'_>) -> bool {
    let fits =
        |field| instance.parameter(field).is_some() && mismatches_of(instance, field).is_empty();
    (0..instance.instance_type.slots().len()).all(fits)
}

/// Part 21 has enumeration items and type names only in capitals.
fn capitalise(value: &mut Value) {
    match value {
        Value::Enumeration(item) => item.make_ascii_uppercase(),
        Value::Typed(name, inside) => {
            name.make_ascii_uppercase();
            capitalise(inside);
        }
        Value::List(elements) => elements.iter_mut().for_each(capitalise),
        _ => {}
    }
}

/// The value in Part 21, in the type of its place. In a select it takes the type of the value
/// `like` if it has none.
fn spelled(
    instance: &Instance<'_>,
    place: &Place,
    mut value: Value,
    like: Option<Parameter<'_>>,
) -> String {
    capitalise(&mut value);
    let current_type = match like.map(Parameter::form) {
        Some(Form::Typed(name, _)) => str::from_utf8(name).ok(),
        _ => None,
    };
    let described = instance.instance_type.registry.as_deref().zip(type_at(instance, place));
    let Some((registry, ty)) = described else { return like_neighbour(value, like).to_string() };
    let spelling = Spelling::of(registry, &instance.instance_type.slots()[place.field]);
    let value = coerce(registry, value, ty, current_type);
    respell(registry, value, ty, spelling).to_string()
}

/// With no type to go by, a whole number that replaces a real is a real, and a bare value keeps
/// the type name it replaces.
fn like_neighbour(value: Value, like: Option<Parameter<'_>>) -> Value {
    match (value, like.map(Parameter::form)) {
        (Value::Integer(integer), Some(Form::Real)) => Value::Real(integer as f64),
        (Value::List(elements), Some(Form::List(mut old))) => {
            let mut like = None;
            let next_like = |element| {
                like = old.next().or(like);
                like_neighbour(element, like)
            };
            Value::List(elements.into_iter().map(next_like).collect())
        }
        (
            value @ (Value::Integer(_) | Value::Real(_) | Value::String(_) | Value::Enumeration(_)),
            Some(Form::Typed(name, inside)),
        ) => Value::Typed(
            String::from_utf8_lossy(name).to_ascii_uppercase(),
            Box::new(like_neighbour(value, Some(inside.untyped()))),
        ),
        (value, _) => value,
    }
}

/// The aggregate that holds an element, and the element's position in it.
fn parent_of(instance: &Instance<'_>, place: &Place) -> Result<(Place, usize)> {
    place.parent().ok_or_else(|| invalid(instance, place, "is not an element"))
}

fn elements_at<'m>(instance: &Instance<'m>, place: &Place) -> Result<Elements<'m>> {
    instance
        .parameter_at(place)
        .and_then(Parameter::elements)
        .ok_or_else(|| invalid(instance, place, "holds no aggregate"))
}

fn no_such_element(instance: &Instance<'_>, place: &Place, outer: &Place) -> CommandError {
    let count = elements_at(instance, outer).map_or(0, Iterator::count);
    let elements = counted(count, "element");
    invalid(instance, place, format!("there is no such element: the aggregate has {elements}"))
}
