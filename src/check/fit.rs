//! Whether a parameter fits its attribute's type. Works on the text, and allocates only to complain.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::model::InstanceManager;
use crate::part21::{Elements, Form, InstanceId, MAX_NESTING, Parameter, Value};
use crate::registry::{
    Aggregate, AggregateKind, Bound, EntityId, Item, Registry, Resolved, Slot, Spelling, Type,
    TypeId, Underlying, Width, resolve, size_limits,
};
use crate::text::{counted, listed, shortened, suggestion};

use super::code::Code;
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
    /// The name of `code`.
    pub cause: &'static str,
    pub message: String,
}

impl Resolved<'_> {
    /// Whether a value that is not a reference is of the right general sort, whatever it holds.
    pub fn suits(self, value: &Value) -> bool {
        match (self, value) {
            (Self::Enumeration(items), Value::Enumeration(item)) => {
                items.iter().any(|own| own.eq_ignore_ascii_case(item))
            }
            (Self::Plain(Type::Boolean), Value::Enumeration(item)) => {
                matches!(item.as_str(), "T" | "F")
            }
            (Self::Plain(Type::Logical), Value::Enumeration(item)) => {
                matches!(item.as_str(), "T" | "F" | "U")
            }
            (Self::Plain(Type::Integer), Value::Integer(_))
            | (Self::Plain(Type::Real | Type::Number), Value::Integer(_) | Value::Real(_))
            | (Self::Plain(Type::String(_)), Value::String(_))
            | (Self::Plain(Type::Binary(_)), Value::Binary(_))
            | (Self::Plain(Type::Aggregate(_)), Value::List(_)) => true,
            _ => false,
        }
    }
}

/// Adds what is wrong with one parameter to `mismatches`. Without a slot only its references can be judged.
#[inline]
pub fn field_mismatches(
    model: &InstanceManager,
    described: Option<(&Registry, &Slot)>,
    parameter: Parameter<'_>,
    mismatches: &mut Vec<TypeMismatch>,
) {
    let Some((registry, slot)) = described else {
        if let Form::External = parameter.form() {
            mismatches.extend(undefined_name(model, model.registry().map(|it| &**it), parameter));
        }
        return mismatches.extend(
            parameter.references().filter_map(|(id, place)| dangling(model, id, place.start)),
        );
    };
    let mut judge = Judge { model, registry, slot, mismatches };
    match parameter.text {
        b"*" if slot.derived || slot.is_disputed => {}
        _ if slot.derived && !slot.is_disputed => {
            let message = format!(
                "is derived in this entity, so it is written *, not {}",
                judge.quoted(parameter)
            );
            judge.add(parameter, MismatchSeverity::Invalid, Code::ValueForDerived, message);
        }
        b"*" => judge.add(
            parameter,
            MismatchSeverity::Invalid,
            Code::StarForExplicit,
            "is not derived, so it cannot be *".into(),
        ),
        b"$" if slot.optional => {}
        b"$" => judge.add(
            parameter,
            MismatchSeverity::Lacking,
            Code::ValueMissing,
            "a value is required".into(),
        ),
        _ => {
            for &declaration in &slot.declarations {
                judge.value(parameter, &registry.attribute(declaration).ty, 1);
            }
        }
    }
}

fn dangling(model: &InstanceManager, id: InstanceId, offset: usize) -> Option<TypeMismatch> {
    (model.find(id).is_none() && !model.is_external(id)).then(|| {
        let fate = if model.rows_with_id(id).next().is_some() {
            "is marked for deletion"
        } else {
            "is not in the file"
        };
        let message = format!("refers to {id}, which {fate}");
        TypeMismatch {
            offset,
            severity: MismatchSeverity::Invalid,
            code: Code::DanglingReference,
            cause: Code::DanglingReference.name(),
            message,
        }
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
        cause: Code::DanglingReference.name(),
        message: format!("refers to {}, which {lack}", shortened(&text, 40)),
    })
}

struct Judge<'a> {
    model: &'a InstanceManager,
    registry: &'a Registry,
    slot: &'a Slot,
    mismatches: &'a mut Vec<TypeMismatch>,
}

impl Judge<'_> {
    #[cold]
    fn add(
        &mut self,
        parameter: Parameter<'_>,
        severity: MismatchSeverity,
        code: Code,
        message: String,
    ) {
        self.mismatches.push(TypeMismatch {
            offset: parameter.offset,
            severity,
            code,
            cause: code.name(),
            message,
        });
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
                field_mismatches(self.model, None, parameter, self.mismatches)
            }
            (resolved, _) => self.mismatch(parameter, resolved, ty, depth),
        }
    }

    #[cold]
    fn mismatch(
        &mut self,
        parameter: Parameter<'_>,
        resolved: Resolved<'_>,
        ty: &Type,
        depth: usize,
    ) {
        let (registry, found) = (self.registry, self.quoted(parameter));
        let value = parameter.value(self.model.encoding());
        match (Spelling::of(registry, self.slot), resolved, &value, parameter.form()) {
            (Spelling::Real, Resolved::Plain(Type::Integer), Value::Real(real), _)
                if real.fract() == 0.0 =>
            {
                return;
            }
            (Spelling::Typed, _, Value::Typed(name, _), Form::Typed(_, inside)) => {
                let mut renamed = registry
                    .find_type(name)
                    .into_iter()
                    .flat_map(|named| registry.renamed_chain(named));
                if renamed.any(|id| matches!(ty, Type::Defined(wanted) if *wanted == id)) {
                    return self.value(inside, ty, depth + 1);
                }
            }
            _ => {}
        }
        let wanted = registry.type_text(ty);
        let (severity, code, message) = match (resolved, &value) {
            // The syntax check has said all there is to say.
            (_, Value::Malformed(_)) => return,
            (Resolved::Plain(Type::Real), Value::Integer(_)) => (
                MismatchSeverity::Tolerated,
                Code::IntegerForReal,
                format!("{found} needs a decimal point to be a real"),
            ),
            (_, Value::Unset) => (
                MismatchSeverity::Lacking,
                Code::ValueMissing,
                format!("$ stands where {wanted} is required"),
            ),
            (Resolved::Select(select), _)
                if !registry.select_members(select).types.is_empty() && value != Value::Derived =>
            {
                let members = registry.select_members(select).types.iter().copied();
                let suitable =
                    members.filter(|&member| Resolved::of_defined(registry, member).suits(&value));
                let names = listed(
                    suitable.map(|member| registry.defined_type(member).name.to_ascii_uppercase()),
                    3,
                );
                if names.is_empty() {
                    (
                        MismatchSeverity::Invalid,
                        Code::WrongType,
                        format!("{found} fits no member of the select {wanted}"),
                    )
                } else {
                    let message = format!(
                        "{found} must name its type in the select {wanted}, as TYPE({found}) with one of {names}"
                    );
                    (MismatchSeverity::Invalid, Code::UntypedInSelect, message)
                }
            }
            (_, Value::Typed(..)) if !matches!(resolved, Resolved::Select(_)) => {
                let message = format!(
                    "{found} names a type, which only values of a select do, and {wanted} is none"
                );
                (MismatchSeverity::Invalid, Code::TypedOutsideSelect, message)
            }
            _ => {
                let spelled = match resolved {
                    Resolved::Plain(Type::Boolean) => ".T. or .F.".into(),
                    Resolved::Plain(Type::Logical) => ".T., .F. or .U.".into(),
                    Resolved::Plain(Type::Entity(_)) | Resolved::Select(_) => "a reference".into(),
                    Resolved::Plain(plain) => registry.type_text(plain),
                    Resolved::Enumeration(..) => "an enumeration".into(),
                };
                let spelled =
                    if spelled == wanted { String::new() } else { format!(" ({spelled})") };
                (
                    MismatchSeverity::Invalid,
                    Code::WrongType,
                    format!("expected {wanted}{spelled}, found {found}"),
                )
            }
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
        let (registry, name) = (self.registry, String::from_utf8_lossy(name));
        let members = &registry.select_members(select).types;
        let named = registry.find_type(&name);
        // A type that only renames a member is a specialisation of it, and its values are the member's.
        let mut renamed =
            std::iter::successors(named, |&id| match registry.defined_type(id).underlying {
                Underlying::Type(Type::Defined(inner)) => Some(inner),
                _ => None,
            });
        match named {
            Some(named) if renamed.any(|id| members.binary_search(&id).is_ok()) => {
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
        if !width.fixed && parameter.text[0] == b'\'' && parameter.text.len() as i64 - 2 <= limit {
            return;
        }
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
        let key = |element: &Parameter<'_>| match element.reference() {
            Some(id) => (id, Cow::Borrowed("")),
            None => {
                let value = element.value(self.model.encoding());
                let value = normalised(self.registry, value, &aggregate.element);
                (InstanceId(0), Cow::Owned(value.to_string()))
            }
        };
        let mut keys: SmallVec<[_; 8]> = elements.iter().map(key).zip(0..).collect();
        keys.sort_unstable();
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
