//! Repairs of values that do not fit their attributes.

use std::ops::Range;

use crate::check::mismatch::suitable_members;
use crate::check::{Code, field_mismatches};
use crate::model::Instance;
use crate::order::Reorder;
use crate::part21::{Elements, Form, MAX_NESTING, Parameter, Value, skip_trivia};
use crate::registry::{AggregateKind, Registry, Resolved, Slot, Type, resolve};

use super::{Fix, Replacement, Safety, rewritten};

/// Repairs all that is wrong with a field for one cause.
pub fn fix(instance: &Instance<'_>, field: usize, code: Code) -> Option<Fix> {
    let model = instance.model;
    let instance_type = instance.instance_type;
    let parameter = instance.parameter(field).filter(|_| instance.is_legible())?;
    // Another schema may well ask for other values. Names alone come from the file's own.
    let is_trusted = |registry: &&Registry| {
        instance_type.key.in_header || !model.schema_is_stand_in() || registry.is_names_only()
    };
    let is_aligned = instance.record.parameters().count() == instance_type.slots().len();
    let registry = instance_type.registry.as_deref().filter(|_| is_aligned).filter(is_trusted);
    let described = registry.zip(instance_type.slots().get(field));

    let mut mismatches = Vec::new();
    field_mismatches(model, described, parameter, &mut mismatches);
    mismatches.retain(|mismatch| mismatch.code == code);
    let mut offsets: Vec<usize> = mismatches.iter().map(|mismatch| mismatch.offset).collect();
    offsets.sort_unstable();
    if offsets.is_empty() {
        return None;
    }
    let (summary, safety) = describe(code, parameter)?;
    let slot = described.map(|(_, slot)| slot);
    let mut repair = Repair { instance, registry, slot, code, offsets, replacements: Vec::new() };
    let ty = described.map(|(registry, slot)| &registry.declared(slot).ty);
    repair.visit(parameter, ty, 0);
    Some(Fix { summary, safety, edits: vec![rewritten(instance, repair.replacements)?] })
}

fn describe(code: Code, parameter: Parameter<'_>) -> Option<(&'static str, Safety)> {
    let safe = |summary| (summary, Safety::Safe);
    Some(match code {
        Code::ValueForDerived if parameter.text == b"$" => safe("write * for $"),
        Code::ValueForDerived => ("write * in place of the value", Safety::Lossy),
        Code::StarForExplicit => safe("write $ for *"),
        Code::IntegerForReal => safe("add the decimal point"),
        Code::UntypedInSelect => safe("name the only type that fits"),
        Code::TypedOutsideSelect => safe("take the type's name away"),
        Code::WrongType => safe("write the value as its type asks"),
        Code::RepeatedElement => safe("drop the repeat from the set"),
        Code::ValueMissing | Code::TooFewElements => safe("write an empty text"),
        Code::DanglingReference => ("drop the reference", Safety::Lossy),
        _ => return None,
    })
}

struct Repair<'a> {
    instance: &'a Instance<'a>,
    registry: Option<&'a Registry>,
    slot: Option<&'a Slot>,
    code: Code,
    /// Where the check has found something of `code`, ascending.
    offsets: Vec<usize>,
    replacements: Vec<Replacement>,
}

impl<'a> Repair<'a> {
    fn is_faulty(&self, parameter: Parameter<'_>) -> bool {
        self.offsets.binary_search(&parameter.offset).is_ok()
    }

    fn visit(&mut self, parameter: Parameter<'_>, ty: Option<&'a Type>, depth: usize) {
        if self.is_faulty(parameter) {
            let text = self.respelled(parameter, ty);
            self.replacements.extend(text.map(|text| (parameter.span(), text)));
            return;
        }
        if depth >= MAX_NESTING {
            return;
        }
        match parameter.form() {
            Form::List(elements) => {
                let resolved = self.registry.zip(ty).map(|(registry, ty)| resolve(registry, ty));
                self.visit_list(elements, resolved, depth);
            }
            Form::Typed(name, inside) => {
                let resolved = self.registry.and_then(|registry| {
                    let named = registry.find_type(&String::from_utf8_lossy(name))?;
                    Some(Resolved::of_defined(registry, named))
                });
                match (inside.form(), resolved) {
                    (Form::List(elements), _) => self.visit_list(elements, resolved, depth),
                    (_, Some(Resolved::Plain(plain))) => self.visit(inside, Some(plain), depth + 1),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn visit_list(&mut self, elements: Elements<'_>, resolved: Option<Resolved<'a>>, depth: usize) {
        let aggregate = match resolved {
            Some(Resolved::Plain(Type::Aggregate(aggregate))) => Some(aggregate),
            _ => None,
        };
        let kind = aggregate.map(|aggregate| aggregate.kind);
        let drops_elements = match self.code {
            // In an array, the others must keep their positions.
            Code::DanglingReference => kind != Some(AggregateKind::Array),
            Code::RepeatedElement => kind == Some(AggregateKind::Set),
            _ => false,
        };
        let elements: Vec<Parameter<'_>> = elements.collect();
        let mut has_kept_one = false;
        for (position, &element) in elements.iter().enumerate() {
            if !(drops_elements && self.is_faulty(element)) {
                has_kept_one = true;
                self.visit(element, aggregate.map(|aggregate| &aggregate.element), depth + 1);
                continue;
            }
            // An element goes with the comma before it, or if it leads, with the one after it.
            let span = element.span();
            let gap = match elements.get(position + 1) {
                _ if has_kept_one => elements[position - 1].span().end..span.start,
                Some(next) => span.end..next.offset,
                None => span.end..span.end,
            };
            let mut dropped = [span, self.comma_in(gap)];
            dropped.order_by_key(|span| span.start);
            self.replacements.extend(dropped.map(|span| (span, Vec::new())));
        }
    }

    /// What goes of the text between two elements: all of it, unless it holds a comment.
    fn comma_in(&self, gap: Range<usize>) -> Range<usize> {
        let text = self.instance.record.0;
        if !text[gap.clone()].contains(&b'/') {
            return gap;
        }
        let comma = skip_trivia(text, gap.start);
        comma..comma + 1
    }

    /// What was plainly meant, if there is only one such thing.
    fn respelled(&self, parameter: Parameter<'_>, ty: Option<&'a Type>) -> Option<Vec<u8>> {
        let text = parameter.text;
        if self.code == Code::DanglingReference {
            return Some(b"$".to_vec());
        }
        let registry = self.registry?;
        let resolved = resolve(registry, ty?);
        let value = parameter.value(self.instance.model.encoding());
        let in_header = self.instance.instance_type.key.in_header;
        match (self.code, resolved, &value) {
            (Code::ValueForDerived, ..) => Some(b"*".to_vec()),
            (Code::StarForExplicit, ..) if self.slot?.optional => Some(b"$".to_vec()),
            (Code::IntegerForReal, ..) => Some([text, b"."].concat()),
            (Code::UntypedInSelect, Resolved::Select(select), _) => {
                let [only] = suitable_members(registry, select, &value)[..] else { return None };
                let name = registry.defined_type(only).name.to_ascii_uppercase();
                Some([name.as_bytes(), b"(", text, b")"].concat())
            }
            (Code::TypedOutsideSelect, _, Value::Typed(name, _)) => {
                let Form::Typed(_, inside) = parameter.form() else { return None };
                let is_own = registry.renames(registry.find_type(name)?, ty?);
                if is_own { Some(inside.text.to_vec()) } else { None }
            }
            (Code::WrongType, Resolved::Plain(Type::Integer), Value::Real(_)) => {
                let (whole, fraction) = str::from_utf8(text).ok()?.split_once('.')?;
                let has_digits = whole.ends_with(|last: char| last.is_ascii_digit());
                let is_whole = has_digits && fraction.bytes().all(|digit| digit == b'0');
                if is_whole { Some(whole.into()) } else { None }
            }
            // All lists of the header hold texts, and an empty text is its way of saying nothing.
            (Code::WrongType, Resolved::Plain(Type::Aggregate(_)), Value::String(_))
                if in_header =>
            {
                Some([b"(", text, b")"].concat())
            }
            (Code::ValueMissing | Code::TooFewElements, Resolved::Plain(plain), _)
                if in_header && &*self.instance.instance_type.name != "FILE_SCHEMA" =>
            {
                Some(if matches!(plain, Type::Aggregate(_)) { "('')" } else { "''" }.into())
            }
            _ => None,
        }
    }
}
