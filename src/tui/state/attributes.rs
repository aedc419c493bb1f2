//! An instance's explicit attributes as lines: one for each, and one for each element of an open
//! aggregate.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::command::aggregate_of;
use crate::model::{Instance, InstanceManager, Place, Row};
use crate::part21::{Form, MAX_NESTING, Parameter};
use crate::registry::{AggregateKind, Bound, Slot, Type};
use crate::registry::{Resolved, resolve};

/// An attribute's elements are shown unasked up to this many.
const FEW_ELEMENTS: usize = 8;

/// The aggregates that the user has opened or closed.
pub type Folds = FxHashMap<Place, bool>;

pub struct ValueLine {
    pub field: usize,
    pub depth: usize,
    /// For an element: the line of its aggregate, and its position there.
    pub parent: Option<(usize, usize)>,
    /// None where the record stops short.
    span: Option<Range<usize>>,
    /// How many elements it has, if it is an aggregate.
    pub elements: Option<usize>,
    pub is_open: bool,
    /// In `AttributeRows::expectations`: the elements of an aggregate share one.
    expectation: usize,
}

/// What the schema wants on a line.
#[derive(Default)]
pub struct Expectation {
    pub ty: Option<Type>,
    pub is_optional: bool,
    /// For an element, the index that EXPRESS gives the first.
    first_index: i64,
}

/// It has its own snapshot of the model, so it can be drawn however the model has changed since.
pub struct AttributeRows {
    pub model: InstanceManager,
    pub row: Row,
    pub lines: Vec<ValueLine>,
    expectations: Vec<Expectation>,
}

impl AttributeRows {
    pub fn new(model: &InstanceManager, row: Row, folds: &Folds) -> Self {
        let mut attributes =
            Self { model: model.clone(), row, lines: Vec::new(), expectations: Vec::new() };
        let instance = model.instance(row);
        for field in instance.fields() {
            let described = instance.instance_type.registry.as_deref().zip(field.slot);
            let ty = described.map(|(registry, slot)| registry.declared(slot).ty.clone());
            attributes.expectations.push(Expectation {
                ty,
                is_optional: field.slot.is_none_or(|slot| slot.optional),
                first_index: 1,
            });
            attributes.add(
                &mut Place::field(field.position),
                field.parameter,
                None,
                attributes.expectations.len() - 1,
                folds,
            );
        }
        attributes
    }

    fn add(
        &mut self,
        place: &mut Place,
        parameter: Option<Parameter<'_>>,
        parent: Option<(usize, usize)>,
        expectation: usize,
        folds: &Folds,
    ) {
        let number = self.lines.len();
        let depth = place.elements.len();
        let elements = parameter.and_then(Parameter::elements);
        let count = elements.clone().map(Iterator::count);
        // A short row of numbers reads best on one line.
        let is_row_of_numbers =
            || elements.clone().into_iter().flatten().all(|element| element.number().is_some());
        let opens_unasked = |count| depth == 0 && count <= FEW_ELEMENTS && !is_row_of_numbers();
        let is_open = count.is_some_and(|count| {
            count > 0
                && depth < MAX_NESTING
                && folds.get(place).copied().unwrap_or_else(|| opens_unasked(count))
        });
        let span = parameter.map(Parameter::span);
        self.lines.push(ValueLine {
            field: place.field,
            depth,
            parent,
            span,
            elements: count,
            is_open,
            expectation,
        });
        if !is_open {
            return;
        }
        let described = self
            .instance()
            .instance_type
            .registry
            .as_deref()
            .zip(self.expectations[expectation].ty.as_ref());
        let aggregate = described.and_then(|(registry, ty)| aggregate_of(registry, ty, parameter));
        self.expectations.push(Expectation {
            ty: aggregate.map(|aggregate| aggregate.element.clone()),
            is_optional: aggregate.is_none_or(|aggregate| aggregate.optional),
            first_index: match aggregate.map(|aggregate| (aggregate.kind, &aggregate.lower)) {
                Some((AggregateKind::Array, Bound::Fixed(lower))) => *lower,
                _ => 1,
            },
        });
        let shared = self.expectations.len() - 1;
        for (position, element) in elements.into_iter().flatten().enumerate() {
            place.elements.push(position);
            self.add(place, Some(element), Some((number, position)), shared, folds);
            place.elements.pop();
        }
    }

    pub fn instance(&self) -> Instance<'_> {
        self.model.instance(self.row)
    }

    pub fn parameter(&self, line: &ValueLine) -> Option<Parameter<'_>> {
        line.span.clone().map(|span| Parameter {
            offset: span.start,
            text: &self.model.record(self.row).0[span],
        })
    }

    pub fn expectation(&self, line: &ValueLine) -> &Expectation {
        &self.expectations[line.expectation]
    }

    /// For an attribute's own line.
    pub fn slot(&self, line: &ValueLine) -> Option<&Slot> {
        self.instance().instance_type.slots().get(line.field).filter(|_| line.parent.is_none())
    }

    pub fn place(&self, line: &ValueLine) -> Place {
        let parents = std::iter::successors(line.parent, |&(parent, _)| self.lines[parent].parent);
        let mut elements: Vec<usize> = parents.map(|(_, position)| position).collect();
        elements.reverse();
        Place { field: line.field, elements }
    }

    /// The line of a place, or the nearest before it.
    pub fn line_near(&self, place: &Place) -> usize {
        let is_not_after = |line: &ValueLine| {
            (line.field, &self.place(line).elements) <= (place.field, &place.elements)
        };
        self.lines.partition_point(is_not_after).saturating_sub(1)
    }

    /// `radius`, or `[2]` for an element.
    pub fn name(&self, line: &ValueLine) -> String {
        match line.parent {
            Some((_, position)) => {
                format!("[{}]", self.expectation(line).first_index.saturating_add(position as i64))
            }
            None => self.instance().instance_type.field_name(line.field).into_owned(),
        }
    }

    pub fn type_text(&self, line: &ValueLine) -> String {
        let described = self
            .instance()
            .instance_type
            .registry
            .as_deref()
            .zip(self.expectation(line).ty.as_ref());
        described.map(|(registry, ty)| registry.type_text(ty)).unwrap_or_default()
    }

    /// The supertype that declares the attribute, if it is inherited.
    pub fn inherited_from(&self, line: &ValueLine) -> Option<&str> {
        let (registry, layout) = self.instance().instance_type.described()?;
        let owner = registry.attribute(self.slot(line)?.attribute).owner;
        if layout.leaves.contains(&owner) { None } else { Some(&registry.entity(owner).name) }
    }

    pub fn is_derived(&self, line: &ValueLine) -> bool {
        self.slot(line).is_some_and(|slot| slot.derived)
    }

    pub fn is_unset(&self, line: &ValueLine) -> bool {
        self.parameter(line).is_none_or(|parameter| matches!(parameter.form(), Form::Unset))
    }

    /// Required, and not there.
    pub fn is_lacking(&self, line: &ValueLine) -> bool {
        self.is_unset(line) && !self.expectation(line).is_optional && !self.is_derived(line)
    }

    /// The instance that the line refers to, even if it is marked for deletion.
    pub fn target(&self, line: &ValueLine) -> Option<Row> {
        let id = self.parameter(line)?.untyped().reference()?;
        self.model.find(id).or_else(|| self.model.rows_with_id(id).next())
    }

    fn resolved(&self, line: &ValueLine) -> Option<Resolved<'_>> {
        Some(resolve(
            self.instance().instance_type.registry.as_deref()?,
            self.expectation(line).ty.as_ref()?,
        ))
    }

    pub fn is_aggregate(&self, line: &ValueLine) -> bool {
        line.elements.is_some()
            || matches!(self.resolved(line), Some(Resolved::Plain(Type::Aggregate(_))))
    }

    pub fn takes_reference(&self, line: &ValueLine) -> bool {
        match (self.resolved(line), &self.instance().instance_type.registry) {
            (Some(Resolved::Select(select)), Some(registry)) => {
                !registry.select_members(select).entities.is_empty()
            }
            (Some(Resolved::Plain(Type::Any)) | None, _) => self.target(line).is_some(),
            (resolved, _) => matches!(resolved, Some(Resolved::Plain(Type::Entity(_)))),
        }
    }
}
