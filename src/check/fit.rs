//! Whether a parameter fits its attribute's type. Works on the text, and allocates only to
//! complain.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::model::InstanceManager;
use crate::order::Reorder;
use crate::part21::{Elements, Form, InstanceId, MAX_NESTING, Parameter, Value};
use crate::registry::{
    Aggregate, AggregateKind, Bound, EntityId, Item, Registry, Resolved, Slot, Spelling, Type,
    TypeId, Width, resolve, size_limits,
};
use crate::text::{counted, listed, shortened, suggestion};

use super::code::Code;
use super::forms::{Basis, are_distinct, longest_alike};
use super::mismatch::describe_mismatch;
use super::unique::normalised;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MismatchSeverity {
    /// Read as meant.
    Tolerated,
    /// Something is still to be filled in.
    Lacking,
    /// The value cannot be right.
    Invalid,
}

#[derive(Clone, Debug)]
pub struct TypeMismatch {
    /// In the record.
    pub offset: usize,
    pub severity: MismatchSeverity,
    pub code: Code,
    pub message: String,
}

/// Adds what is wrong with one parameter to `mismatches`. Without a slot only its references can be
/// judged. The basis is of account only if nothing is wrong.
#[inline]
pub fn field_mismatches(
    model: &InstanceManager,
    described: Option<(&Registry, &Slot)>,
    parameter: Parameter<'_>,
    mismatches: &mut Vec<TypeMismatch>,
) -> Basis {
    let Some((registry, slot)) = described else {
        if let Form::External = parameter.form() {
            mismatches.extend(undefined_name(model, model.registry().map(|it| &**it), parameter));
        }
        let references = parameter.references();
        mismatches.extend(references.filter_map(|(id, place)| dangling(model, id, place.start)));
        return Basis::Form;
    };
    let mut fitting = Fitting { model, registry, slot, mismatches, basis: Basis::Form };
    match parameter.text {
        b"*" if slot.derived || slot.is_disputed => {}
        _ if slot.derived && !slot.is_disputed => {
            let message = format!(
                "is derived in this entity, so it is written *, not {}",
                fitting.quoted(parameter)
            );
            fitting.add(parameter, MismatchSeverity::Invalid, Code::ValueForDerived, message);
        }
        b"*" => fitting.add(
            parameter,
            MismatchSeverity::Invalid,
            Code::StarForExplicit,
            "is not derived, so it cannot be *".into(),
        ),
        b"$" if slot.optional => {}
        b"$" => fitting.add(
            parameter,
            MismatchSeverity::Lacking,
            Code::ValueMissing,
            "a value is required".into(),
        ),
        _ => {
            for &declaration in &slot.declarations {
                fitting.value(parameter, &registry.attribute(declaration).ty, 1);
            }
        }
    }
    fitting.basis
}

#[inline]
fn dangling(model: &InstanceManager, id: InstanceId, offset: usize) -> Option<TypeMismatch> {
    if model.find(id).is_some() || model.is_external(id) {
        return None;
    }
    let is_deleted = model.rows_with_id(id).next().is_some();
    let fate = if is_deleted { "is marked for deletion" } else { "is not in the file" };
    Some(TypeMismatch {
        offset,
        severity: MismatchSeverity::Invalid,
        code: Code::DanglingReference,
        message: format!("refers to {id}, which {fate}"),
    })
}

/// `@12` needs an entry in the REFERENCE section, and `#NAME` and `@NAME` a constant of the schema.
#[cold]
fn undefined_name(
    model: &InstanceManager,
    registry: Option<&Registry>,
    parameter: Parameter<'_>,
) -> Option<TypeMismatch> {
    let text = String::from_utf8_lossy(parameter.text);
    let name = text.get(1..)?;
    let lack = match name.parse() {
        Ok(number) if model.is_external_value(number) => return None,
        Ok(_) => "no REFERENCE section defines",
        Err(_) => match registry?.resolve(registry?.main_schema()?, name) {
            Some(Item::Constant(_)) => return None,
            _ => "is neither an instance id nor a constant of the schema",
        },
    };
    Some(TypeMismatch {
        offset: parameter.offset,
        severity: MismatchSeverity::Invalid,
        code: Code::DanglingReference,
        message: format!("refers to {}, which {lack}", shortened(&text, 40)),
    })
}

struct Fitting<'a> {
    model: &'a InstanceManager,
    registry: &'a Registry,
    slot: &'a Slot,
    mismatches: &'a mut Vec<TypeMismatch>,
    basis: Basis,
}

impl Fitting<'_> {
    #[cold]
    fn add(
        &mut self,
        parameter: Parameter<'_>,
        severity: MismatchSeverity,
        code: Code,
        message: String,
    ) {
        self.mismatches.push(TypeMismatch { offset: parameter.offset, severity, code, message });
    }

    fn quoted(&self, parameter: Parameter<'_>) -> String {
        shortened(&parameter.readable(self.model.encoding(), 200), 40).into_owned()
    }

    fn value(&mut self, parameter: Parameter<'_>, ty: &Type, depth: usize) {
        match (resolve(self.registry, ty), parameter.form()) {
            _ if depth > MAX_NESTING => {}
            (_, Form::Malformed) => {}
            (_, Form::External) => {
                self.mismatches.extend(undefined_name(self.model, Some(self.registry), parameter));
            }
            (Resolved::Plain(Type::Real | Type::Number), Form::Real)
            | (Resolved::Plain(Type::Integer | Type::Number), Form::Integer) => {}
            (Resolved::Plain(Type::Entity(entity)), Form::Reference(id)) => {
                self.reference(parameter, id, &[*entity], ty)
            }
            (Resolved::Plain(Type::Aggregate(aggregate)), Form::List(elements)) => {
                self.aggregate(parameter, elements, aggregate, depth)
            }
            (Resolved::Plain(Type::String(width)), Form::String)
            | (Resolved::Plain(Type::Binary(width)), Form::Binary) => {
                if let Some(width) = width {
                    self.width(parameter, width);
                }
            }
            (Resolved::Select(select), Form::Reference(id)) => {
                self.reference(parameter, id, &self.registry.select_members(select).entities, ty);
            }
            (Resolved::Select(select), Form::Typed(name, inside)) => {
                self.typed(parameter, select, name, inside, depth)
            }
            (Resolved::Enumeration(items), Form::Enumeration(item)) => {
                let is_listed = items.iter().any(|own| own.as_bytes().eq_ignore_ascii_case(item));
                if !is_listed && !self.registry.is_names_only() {
                    self.unknown_item(parameter, item, items, ty);
                }
            }
            (
                Resolved::Plain(Type::Boolean | Type::Logical),
                Form::Enumeration(b"T" | b"F" | b"t" | b"f"),
            )
            | (Resolved::Plain(Type::Logical), Form::Enumeration(b"U" | b"u")) => {}
            (Resolved::Plain(Type::Any), _) => {
                field_mismatches(self.model, None, parameter, self.mismatches);
            }
            (resolved, _) => self.mismatch(parameter, resolved, ty, depth),
        }
    }

    /// A value whose form is not that of its type.
    #[cold]
    fn mismatch(
        &mut self,
        parameter: Parameter<'_>,
        resolved: Resolved<'_>,
        ty: &Type,
        depth: usize,
    ) {
        let registry = self.registry;
        let value = parameter.value(self.model.encoding());
        self.basis = Basis::Content;
        // A redeclaration narrows the type, but not how its values are written.
        match (Spelling::of(registry, self.slot), resolved, &value, parameter.form()) {
            (Spelling::Real, Resolved::Plain(Type::Integer), Value::Real(real), _)
                if real.fract() == 0.0 =>
            {
                return;
            }
            (Spelling::Typed, _, Value::Typed(name, _), Form::Typed(_, inside))
                if registry.find_type(name).is_some_and(|named| registry.renames(named, ty)) =>
            {
                return self.value(inside, ty, depth + 1);
            }
            // The syntax check has said all there is to say.
            (_, _, Value::Malformed(_), _) => return,
            _ => {}
        }
        let found = self.quoted(parameter);
        let (code, message) = describe_mismatch(registry, ty, &value, &found);
        let severity = match code {
            Code::IntegerForReal => MismatchSeverity::Tolerated,
            Code::ValueMissing => MismatchSeverity::Lacking,
            _ => MismatchSeverity::Invalid,
        };
        self.add(parameter, severity, code, message);
    }

    #[cold]
    fn unknown_item(
        &mut self,
        parameter: Parameter<'_>,
        item: &[u8],
        items: &[Box<str>],
        ty: &Type,
    ) {
        let mut advice =
            suggestion(&String::from_utf8_lossy(item), items.iter().map(|item| &**item));
        if advice.is_empty() {
            advice = format!(", which has {}", listed(items, 8));
        }
        let message = format!(
            "{} is not an item of {}{advice}",
            self.quoted(parameter),
            self.registry.type_text(ty)
        );
        self.add(parameter, MismatchSeverity::Invalid, Code::UnknownItem, message);
    }

    /// `allowed` is sorted.
    #[inline]
    fn reference(
        &mut self,
        parameter: Parameter<'_>,
        id: InstanceId,
        allowed: &[EntityId],
        ty: &Type,
    ) {
        let Some(row) = self.model.find(id) else {
            return self.mismatches.extend(dangling(self.model, id, parameter.offset));
        };
        let instance_type = self.model.instance_type_of(row);
        // An instance of an unknown entity is reported once, not again at each of its users.
        let Some(layout) = &instance_type.layout else { return };
        let fits = match allowed {
            [only] => layout.is_a(*only),
            _ => layout.entities.iter().any(|entity| allowed.binary_search(entity).is_ok()),
        };
        if !fits {
            let message = format!(
                "expected {}, but {id} is {}",
                self.registry.type_text(ty),
                instance_type.label()
            );
            self.add(parameter, MismatchSeverity::Invalid, Code::WrongEntity, message);
        }
    }

    fn typed(
        &mut self,
        parameter: Parameter<'_>,
        select: TypeId,
        name: &[u8],
        inside: Parameter<'_>,
        depth: usize,
    ) {
        let registry = self.registry;
        let name = String::from_utf8_lossy(name);
        let members = &registry.select_members(select).types;
        let named = registry.find_type(&name);
        // A type that only renames a member is a specialisation of it, and its values are the
        // member's.
        let is_member = |id| members.binary_search(&id).is_ok();
        match named {
            Some(named) if registry.renamed_chain(named).any(is_member) => {
                self.value(inside, &Type::Defined(named), depth + 1)
            }
            _ => {
                let advice = suggestion(
                    &name,
                    members.iter().map(|&member| &*registry.defined_type(member).name),
                );
                let message = format!(
                    "{name} is not a type of the select {}{advice}",
                    registry.defined_type(select).name
                );
                self.add(parameter, MismatchSeverity::Invalid, Code::TypeNotInSelect, message);
            }
        }
    }

    fn width(&mut self, parameter: Parameter<'_>, width: &Width) {
        let Bound::Fixed(limit) = width.limit else { return };
        // No character is written in less than a byte, so most strings need no decoding.
        let is_short = |length: usize| !width.fixed && length as i64 <= limit;
        if let [b'\'', inside @ .., b'\''] = parameter.text
            && is_short(longest_alike(inside.len()))
        {
            return;
        }
        self.basis = Basis::Content;
        let (length, unit) = match (parameter.string(self.model.encoding()), parameter.text) {
            (Some(text), _) => (text.chars().count(), "character"),
            (None, [b'"', unused @ b'0'..=b'3', digits @ .., b'"']) => {
                ((4 * digits.len()).saturating_sub(usize::from(unused - b'0')), "bit")
            }
            _ => return,
        };
        if length as i64 > limit || width.fixed && length as i64 != limit {
            let rule = if width.fixed { "exactly" } else { "at most" };
            let message = format!(
                "{} has {}; it must have {rule} {limit}",
                self.quoted(parameter),
                counted(length, unit)
            );
            self.add(parameter, MismatchSeverity::Invalid, Code::WrongWidth, message);
        }
    }

    fn aggregate(
        &mut self,
        parameter: Parameter<'_>,
        elements: Elements<'_>,
        aggregate: &Aggregate,
        depth: usize,
    ) {
        let must_differ = aggregate.unique || aggregate.kind == AggregateKind::Set;
        let mut seen: SmallVec<[Parameter<'_>; 8]> = SmallVec::new();
        let mut count = 0;
        for element in elements {
            count += 1;
            if !(aggregate.optional && element.text == b"$") {
                self.value(element, &aggregate.element, depth + 1);
            }
            if must_differ && element.text != b"$" {
                seen.push(element);
            }
        }
        let (fewest, most) = size_limits(aggregate);
        if count < fewest || most.is_some_and(|most| count > most) {
            let (severity, code, limit) = match most {
                Some(most) if count > most => {
                    (MismatchSeverity::Invalid, Code::TooManyElements, format!("at most {most}"))
                }
                _ => {
                    (MismatchSeverity::Lacking, Code::TooFewElements, format!("at least {fewest}"))
                }
            };
            let limit = if most == Some(fewest) { format!("exactly {fewest}") } else { limit };
            self.add(
                parameter,
                severity,
                code,
                format!("has {}; it must have {limit}", counted(count, "element")),
            );
        }
        if seen.len() > 1 {
            self.repeats(&seen, aggregate);
        }
    }

    fn repeats(&mut self, elements: &[Parameter<'_>], aggregate: &Aggregate) {
        // Nearly always they are references, and all different.
        let mut ids: SmallVec<[InstanceId; 16]> =
            elements.iter().map_while(|element| element.reference()).collect();
        if ids.len() == elements.len() && are_distinct(&mut ids) {
            return;
        }
        self.basis = Basis::Content;
        let key = |element: &Parameter<'_>| match element.reference() {
            Some(id) => (id, Cow::Borrowed("")),
            None => {
                let value = element.value(self.model.encoding());
                let value = normalised(self.registry, value, &aggregate.element);
                (InstanceId(0), Cow::Owned(value.to_string()))
            }
        };
        let mut keys: SmallVec<[_; 8]> = elements.iter().map(key).zip(0..).collect();
        keys.order();
        for pair in keys.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            let holder = if aggregate.kind == AggregateKind::Set {
                "a set"
            } else {
                "an aggregate of UNIQUE elements"
            };
            let element = elements[pair[1].1];
            self.add(
                element,
                MismatchSeverity::Invalid,
                Code::RepeatedElement,
                format!("{} is repeated in {holder}", self.quoted(element)),
            );
        }
    }
}
