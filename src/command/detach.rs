//! Taking references out of a record, and nothing else.

use std::ops::Range;

use crate::model::Instance;
use crate::part21::{Form, InstanceId, MAX_NESTING, Parameter, spliced};
use crate::registry::{AggregateKind, Registry, Type, size_limits};

use super::values::aggregate_of;

/// The record without its references to what is gone: elements are taken out, other values unset.
pub fn detached_text(instance: &Instance<'_>, is_gone: &dyn Fn(InstanceId) -> bool) -> Vec<u8> {
    let registry = instance.instance_type.registry.as_deref();
    let mut detacher = Detacher { registry, is_gone, cuts: Vec::new() };
    for field in instance.fields() {
        let Some(parameter) = field.parameter else { continue };
        let ty = registry.zip(field.slot).map(|(registry, slot)| &registry.declared(slot).ty);
        let is_optional = field.slot.is_some_and(|slot| slot.optional);
        detacher.value(parameter, Expected { ty, is_optional }, 0);
    }
    detacher.cuts.sort_by_key(|(span, _)| span.start);
    spliced(instance.record.0, detacher.cuts)
}

/// What the schema says of a value.
#[derive(Clone, Copy)]
struct Expected<'a> {
    ty: Option<&'a Type>,
    is_optional: bool,
}

struct Detacher<'a> {
    registry: Option<&'a Registry>,
    is_gone: &'a dyn Fn(InstanceId) -> bool,
    /// Each span with what takes its place.
    cuts: Vec<(Range<usize>, &'static str)>,
}

impl<'a> Detacher<'a> {
    fn names_the_gone(&self, parameter: Parameter<'_>) -> bool {
        matches!(parameter.untyped().form(), Form::Reference(id) if (self.is_gone)(id))
    }

    fn value(&mut self, parameter: Parameter<'_>, expected: Expected<'a>, depth: usize) {
        if self.names_the_gone(parameter) {
            self.cuts.push((parameter.span(), "$"));
            return;
        }
        let Some(elements) = parameter.elements().filter(|_| depth < MAX_NESTING) else { return };
        let aggregate = self
            .registry
            .zip(expected.ty)
            .and_then(|(registry, ty)| aggregate_of(registry, ty, Some(parameter)));
        let keeps_places =
            aggregate.is_some_and(|aggregate| aggregate.kind == AggregateKind::Array);
        let of_element =
            Expected { ty: aggregate.map(|aggregate| &aggregate.element), is_optional: false };
        let mut last_kept_end = None;
        // The elements since the last kept one, which all go.
        let mut run: Option<Range<usize>> = None;
        for element in elements {
            if !keeps_places && self.names_the_gone(element) {
                run = Some(run.map_or(element.offset, |run| run.start)..element.span().end);
                continue;
            }
            // What stands before a kept element, such as its comment or line break, stays with it.
            if let Some(run) = run.take() {
                let cut = last_kept_end.map_or(run.start..element.offset, |end| end..run.end);
                self.cuts.push((cut, ""));
            }
            self.value(element, of_element, depth + 1);
            last_kept_end = Some(element.span().end);
        }
        let Some(run) = run else { return };
        // Where a schema has no bounds, unset is the safer of the two.
        let must_not_be_empty = aggregate.is_some_and(|aggregate| size_limits(aggregate).0 > 0)
            || self.registry.is_some_and(Registry::is_names_only);
        if last_kept_end.is_none() && expected.is_optional && must_not_be_empty {
            self.cuts.push((parameter.span(), "$"));
        } else {
            self.cuts.push((last_kept_end.unwrap_or(run.start)..run.end, ""));
        }
    }
}
