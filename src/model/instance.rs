//! One instance, with its parameters lined up against its attributes.

use std::borrow::Cow;

use rayon::iter::Either;

use crate::part21::{Form, InstanceId, Parameter, Record, Value};
use crate::registry::{AttributeId, Slot};

use super::instance_type::InstanceType;
use super::manager::InstanceManager;
use super::marks::{Place, Row};

#[derive(Clone, Copy)]
pub struct Instance<'m> {
    pub model: &'m InstanceManager,
    pub row: Row,
    pub record: Record<'m>,
    pub instance_type: &'m InstanceType,
}

/// An explicit attribute with its parameter. A faulty record can lack either.
#[derive(Clone, Copy)]
pub struct Field<'m> {
    pub position: usize,
    pub slot: Option<&'m Slot>,
    pub parameter: Option<Parameter<'m>>,
}

impl InstanceManager {
    #[inline]
    pub fn instance(&self, row: Row) -> Instance<'_> {
        Instance {
            model: self,
            row,
            record: self.record(row),
            instance_type: self.instance_type_of(row),
        }
    }

    /// As `users`, and quicker where nothing has been edited.
    #[inline]
    pub fn users_of_row(&self, row: Row) -> impl Iterator<Item = Row> {
        if self.is_as_read() && self.original().repeated_ids().is_empty() {
            Either::Left(self.original().users().of_row(row))
        } else {
            // It is large, and would be copied on either path.
            Either::Right(Box::new(self.users(self.id(row))))
        }
    }

    /// The first header record with this name.
    pub fn header_record(&self, name: &str) -> Option<Instance<'_>> {
        self.header_rows()
            .map(|row| self.instance(row))
            .find(|record| record.instance_type.name.eq_ignore_ascii_case(name))
    }

    /// The names in FILE_SCHEMA, as written.
    pub fn schema_names(&self) -> Vec<String> {
        let Some(Instance { record, .. }) = self.header_record("FILE_SCHEMA") else {
            return Vec::new();
        };
        let strings = record
            .string_spans()
            .map(|span| Parameter { offset: span.start, text: &record.0[span] });
        strings.filter_map(|string| string.string(self.encoding())).map(Cow::into_owned).collect()
    }
}

impl<'m> Instance<'m> {
    #[inline]
    pub fn id(&self) -> InstanceId {
        self.model.id(self.row)
    }

    /// `#12`, or the entity name of a header record.
    pub fn designation(&self) -> String {
        if self.instance_type.key.in_header {
            self.instance_type.name.to_string()
        } else {
            self.id().to_string()
        }
    }

    /// Whether the record's syntax lets its parameters be told apart.
    pub fn is_legible(&self) -> bool {
        !self.model.is_doubtful(self.row)
            || !self
                .record
                .faults(self.model.encoding())
                .iter()
                .any(|fault| fault.cause.breaks_structure())
    }

    /// The attributes in Part 21 order, then any parameters beyond them.
    pub fn fields(&self) -> Vec<Field<'m>> {
        let slots = self.instance_type.slots();
        let mut parameters: Vec<Option<Parameter<'m>>> = Vec::with_capacity(slots.len());
        let mut extra = Vec::new();
        for (number, mut part) in self.record.parts().enumerate() {
            let expected = self.instance_type.parts.get(number).map_or(0, |part| part.1);
            parameters.extend((0..expected).map(|_| part.parameters.next()));
            extra.extend(part.parameters.map(Some));
        }
        let fields = parameters.into_iter().chain(extra).enumerate();
        fields
            .map(|(position, parameter)| Field { position, slot: slots.get(position), parameter })
            .collect()
    }

    /// The parameter of a field, reading no further into the record than its end.
    pub fn parameter(&self, field: usize) -> Option<Parameter<'m>> {
        if !self.instance_type.key.complex {
            if self.model.is_doubtful(self.row) {
                return self.record.parts().next()?.parameters.nth(field);
            }
            return self.record.sound_parameter(field);
        }
        match self.instance_type.part_of_field(field) {
            Some((part, position)) => self.record.parts().nth(part)?.parameters.nth(position),
            None => self.fields().get(field)?.parameter,
        }
    }

    /// The parameter of an explicit attribute, given by its first declaration.
    #[inline]
    pub fn attribute(&self, attribute: AttributeId) -> Option<Parameter<'m>> {
        self.parameter(self.instance_type.field_of(attribute)?)
    }

    pub fn parameter_at(&self, place: &Place) -> Option<Parameter<'m>> {
        place.elements.iter().try_fold(self.parameter(place.field)?, |outer, &element| {
            outer.elements()?.nth(element)
        })
    }

    /// The decoded value of a field; unset if the record lacks it.
    pub fn value(&self, field: usize) -> Value {
        self.parameter(field)
            .map_or(Value::Unset, |parameter| parameter.value(self.model.encoding()))
    }

    /// The field in which a byte of the record stands.
    pub fn field_at(&self, offset: usize) -> Option<usize> {
        let holds = |field: &Field<'_>| {
            field.parameter.is_some_and(|at| (at.offset..=at.span().end).contains(&offset))
        };
        self.fields().into_iter().find(holds).map(|field| field.position)
    }

    /// The fields through which this instance refers to `id`.
    pub fn fields_using(&self, id: InstanceId) -> Vec<usize> {
        let uses = |field: &Field<'_>| {
            field.parameter.is_some_and(|at| at.references().any(|(used, _)| used == id))
        };
        self.fields().into_iter().filter(uses).map(|field| field.position).collect()
    }

    /// The live instances that this one refers to, in the order written, repeats included.
    pub fn constituents(&self) -> impl Iterator<Item = Row> + use<'m> {
        let model = self.model;
        self.record.references().filter_map(move |(id, _)| model.find(id))
    }

    /// What a person would call the instance: its `name` attribute, or failing that its first text.
    pub fn name(&self) -> Option<Cow<'m, str>> {
        // Names come early in a record; a giant one is not read to its end for the sake of a
        // caption.
        let start =
            Self { record: Record(&self.record.0[..self.record.0.len().min(2048)]), ..*self };
        let text = |parameter: Parameter<'m>| {
            parameter.string(self.model.encoding()).filter(|text| !text.trim().is_empty())
        };
        match self.instance_type.find_field("name") {
            Some(field) => text(start.parameter(field)?),
            None => start
                .record
                .parameters()
                .filter(|parameter| matches!(parameter.form(), Form::String))
                .find_map(text),
        }
    }

    /// The record on one line with strings decoded, cut soon after `most` bytes. Not yet safe for a
    /// terminal.
    pub fn readable(&self, most: usize) -> String {
        let body = self.record.readable_body(self.model.encoding(), most);
        let body = body.strip_suffix(';').unwrap_or(&body);
        if self.instance_type.key.in_header {
            body.to_owned()
        } else {
            format!("{}={body}", self.id())
        }
    }

    /// The line in the file as it was read of a byte of the record; None for an added record.
    pub fn line(&self, offset: usize) -> Option<usize> {
        let original = self.model.original();
        let offset = if self.model.is_rewritten(self.row) { 0 } else { offset };
        if self.model.is_added(self.row) {
            return None;
        }
        Some(original.line_of(original.span_of(self.row).start + offset))
    }
}
