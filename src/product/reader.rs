//! Reads instances by entity name and parameter position, within a budget.

use std::cell::Cell;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use crate::model::{InstanceManager, InstanceTypeId, Row};
use crate::part21::{Elements, Form, InstanceId, Parameter, Record, Value};
use crate::progress::{Cancelled, Progress};

use super::kind::{EntityKind, NodeLayout};
use super::omission::{Attempt, Obstacle, Reason};

/// Work is counted in bytes read. Sharing makes real files cost a few times their size, and
/// crafted ones any multiple.
const WORK_PER_BYTE: i64 = 64;
const LEAST_WORK: i64 = 1 << 28;
const WORK_PER_POINT: usize = 16;
const WORK_PER_LOOK: usize = 32;
/// Threads count their work apart, and add it to the shared total only this often.
const WORK_BETWEEN_REPORTS: usize = 1 << 16;
/// More than any budget, and too little to overflow the total.
const MOST_WORK_REPORTED: usize = 1 << 40;
/// Stands in for the size of a record that an edit has added.
const BYTES_PER_ROW: usize = 64;

/// Why a view has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProductError {
    #[error("nothing to show: this model holds no STEP or IFC product data")]
    NothingToShow,
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Step,
    Ifc,
}

impl Family {
    /// Any schema may have a `line` or a `block`, so only a few of STEP's names count as a sign.
    fn shown_by(entity: &str, kind: EntityKind) -> Option<Self> {
        use EntityKind::{Definition, Point, PointList, Project, Unknown};
        match kind {
            Unknown => None,
            _ if entity.starts_with("IFC") => Some(Self::Ifc),
            Point | PointList | Definition | Project if entity.contains('_') => Some(Self::Step),
            _ => None,
        }
    }
}

/// What the threads of one job share.
pub struct ProductJob<'m> {
    pub model: &'m InstanceManager,
    pub family: Family,
    pub progress: &'m Progress,
    layouts: Vec<NodeLayout>,
    work_left: AtomicI64,
}

/// One thread's access to a job.
pub struct NodeReader<'m> {
    pub job: &'m ProductJob<'m>,
    unreported_work: Cell<usize>,
}

/// An instance. Its fields are numbered from 0, without the name of a STEP representation item.
#[derive(Clone, Copy)]
pub struct Node<'r> {
    pub reader: &'r NodeReader<'r>,
    pub row: Row,
    pub kind: EntityKind,
}

/// A parameter, or an element of one. A parameter that the record lacks reads as unset.
#[derive(Clone, Copy)]
pub struct Field<'r> {
    owner: Node<'r>,
    parameter: Parameter<'r>,
}

/// An attribute of a STEP entity, as both simple and complex instances have it.
#[derive(Clone, Copy, Debug)]
pub struct Declared {
    /// The entity that declares it, in upper case.
    pub entity: &'static str,
    /// How many attributes that entity inherits.
    pub inherited: usize,
    /// Its position among the entity's own.
    pub own: usize,
}

impl<'m> ProductJob<'m> {
    pub fn new(model: &'m InstanceManager, progress: &'m Progress) -> Result<Self, ProductError> {
        let ids = (0..model.instance_type_limit() as u32).map(InstanceTypeId);
        let layouts: Vec<NodeLayout> =
            ids.map(|id| NodeLayout::of(model.instance_type(id))).collect();
        let family = model
            .instance_types()
            .find_map(|(id, instance_type, _)| {
                Family::shown_by(&instance_type.name, layouts[id.index()].kind)
            })
            .ok_or(ProductError::NothingToShow)?;
        let size = model.original().bytes().len() + model.row_limit() * BYTES_PER_ROW;
        let work_left = AtomicI64::new(LEAST_WORK + WORK_PER_BYTE * size as i64);
        Ok(Self { model, family, progress, layouts, work_left })
    }

    pub fn reader(&self) -> NodeReader<'_> {
        NodeReader { job: self, unreported_work: Cell::new(0) }
    }
}

impl<'r> NodeReader<'r> {
    pub fn node(&'r self, row: Row) -> Node<'r> {
        self.charge(WORK_PER_LOOK);
        Node { reader: self, row, kind: self.layout(row).kind }
    }

    /// The live instances of these kinds, in file order.
    pub fn all(&'r self, wanted: impl Fn(EntityKind) -> bool) -> Vec<Node<'r>> {
        let ProductJob { model, layouts, .. } = self.job;
        let instance_types = model
            .instance_types()
            .filter(|(instance_type, ..)| wanted(layouts[instance_type.index()].kind));
        let mut rows: Vec<Row> = instance_types
            .flat_map(|(instance_type, ..)| model.rows_of_instance_type(instance_type))
            .collect();
        rows.sort();
        rows.into_iter().map(|row| self.node(row)).collect()
    }

    pub fn has_any(&self, wanted: impl Fn(EntityKind) -> bool) -> bool {
        let ProductJob { model, layouts, .. } = self.job;
        model
            .instance_types()
            .any(|(instance_type, ..)| wanted(layouts[instance_type.index()].kind))
    }

    pub fn is_ifc(&self) -> bool {
        self.job.family == Family::Ifc
    }

    pub fn charge_points(&self, points: usize) {
        self.charge(points.saturating_mul(WORK_PER_POINT));
    }

    /// Whether the job has used up its budget, or was cancelled.
    pub fn must_stop(&self) -> bool {
        self.job.work_left.load(Relaxed) < 0 || self.job.progress.is_cancelled()
    }

    fn layout(&self, row: Row) -> &NodeLayout {
        &self.job.layouts[self.job.model.instance_type_id(row).index()]
    }

    fn charge(&self, work: usize) {
        let unreported = self.unreported_work.get().saturating_add(work);
        if unreported < WORK_BETWEEN_REPORTS {
            self.unreported_work.set(unreported);
            return;
        }
        self.job.work_left.fetch_sub(unreported.min(MOST_WORK_REPORTED) as i64, Relaxed);
        self.unreported_work.set(0);
    }
}

impl<'r> Node<'r> {
    pub fn field(self, position: usize) -> Field<'r> {
        let layout = self.reader.layout(self.row);
        if !layout.parts.is_empty() {
            return self.with(self.parameters().nth(position));
        }
        let only_part = self.record().parts().next();
        self.with(only_part.and_then(|mut part| part.parameters.nth(layout.skipped + position)))
    }

    /// The first `N` fields, for a pattern that names them.
    pub fn fields<const N: usize>(self) -> [Field<'r>; N] {
        std::array::from_fn(|position| self.field(position))
    }

    /// Counting from the last field, which is 0.
    pub fn field_from_end(self, position: usize) -> Field<'r> {
        let parameters: Vec<Parameter<'r>> = self.parameters().collect();
        self.with(parameters.into_iter().nth_back(position))
    }

    /// The same for a part with this name in a complex instance, or for a simple instance with this
    /// name.
    pub fn field_of_part(self, name: &str, position_from_end: usize) -> Option<Field<'r>> {
        let model = self.reader.job.model;
        let is_wanted =
            |own: &str| own.strip_prefix("IFC").unwrap_or(own).eq_ignore_ascii_case(name);
        let part =
            model.instance_type_of(self.row).key.names.iter().position(|own| is_wanted(own))?;
        let parameters: Vec<Parameter<'r>> =
            model.record(self.row).parts().nth(part)?.parameters.collect();
        Some(self.with(parameters.into_iter().nth_back(position_from_end)))
    }

    /// Whatever the kind, and counting the name of a representation item too.
    pub fn attribute(self, declared: Declared) -> Field<'r> {
        let model = self.reader.job.model;
        let mut parts = model.record(self.row).parts();
        let key = &model.instance_type_of(self.row).key;
        if !key.complex {
            let position = declared.inherited + declared.own;
            return self.with(parts.next().and_then(|mut part| part.parameters.nth(position)));
        }
        let part = key.names.iter().position(|name| &**name == declared.entity);
        let part = part.and_then(|part| parts.nth(part));
        self.with(part.and_then(|mut part| part.parameters.nth(declared.own)))
    }

    pub fn id(self) -> InstanceId {
        self.reader.job.model.id(self.row)
    }

    /// The entity names in upper case, joined by `+`.
    pub fn entity(self) -> &'r str {
        &self.reader.job.model.instance_type_of(self.row).name
    }

    /// The instances that this one refers to; an obstacle for each reference that leads nowhere.
    pub fn constituents(self) -> impl Iterator<Item = Attempt<Node<'r>>> {
        let record = self.record();
        self.reader.charge(record.0.len());
        record.references().map(move |(id, _)| self.follow(id))
    }

    pub fn users(self) -> impl Iterator<Item = Node<'r>> {
        let model = self.reader.job.model;
        model.users(model.id(self.row)).map(move |row| self.reader.node(row))
    }

    pub fn obstacle(self, reason: Reason) -> Obstacle {
        Obstacle { row: self.row, reason }
    }

    pub fn invalid(self) -> Obstacle {
        self.obstacle(Reason::Invalid)
    }

    /// Fails once the job must stop.
    pub fn within_budget(self) -> Attempt<Self> {
        if self.reader.must_stop() { Err(self.obstacle(Reason::TooLarge)) } else { Ok(self) }
    }

    fn record(self) -> Record<'r> {
        self.reader.job.model.record(self.row)
    }

    /// Those of the parts that the layout names, supertypes first.
    fn parameters(self) -> impl Iterator<Item = Parameter<'r>> {
        let layout = self.reader.layout(self.row);
        let record = self.record();
        self.reader.charge(record.0.len());
        let parts = if layout.parts.is_empty() { &[0][..] } else { &layout.parts };
        parts
            .iter()
            .filter_map(move |&part| record.parts().nth(part))
            .flat_map(|part| part.parameters)
            .skip(layout.skipped)
    }

    fn with(self, parameter: Option<Parameter<'r>>) -> Field<'r> {
        // Finding a parameter has cost reading the record up to its end.
        let read = parameter.map_or_else(|| self.record().0.len(), |found| found.span().end);
        self.reader.charge(read);
        Field { owner: self, parameter: parameter.unwrap_or(Parameter { text: b"$", offset: 0 }) }
    }

    fn follow(self, id: InstanceId) -> Attempt<Node<'r>> {
        let model = self.reader.job.model;
        match model.find(id) {
            Some(row) => Ok(self.reader.node(row)),
            None if model.is_external(id) => Err(self.obstacle(Reason::External)),
            None => Err(self.invalid()),
        }
    }
}

impl<'r> Field<'r> {
    pub fn is_unset(self) -> bool {
        matches!(self.parameter.text, b"$" | b"*" | b"")
    }

    pub fn node(self) -> Attempt<Node<'r>> {
        self.owner.follow(self.parameter.reference().ok_or(self.owner.invalid())?)
    }

    /// None if unset; an obstacle if set to something that is not an instance.
    pub fn optional_node(self) -> Attempt<Option<Node<'r>>> {
        if self.is_unset() { Ok(None) } else { self.node().map(Some) }
    }

    pub fn number(self) -> Attempt<f64> {
        self.parameter
            .number()
            .or_else(|| self.parameter.untyped().number())
            .ok_or(self.owner.invalid())
    }

    pub fn number_or(self, default: f64) -> f64 {
        self.number().unwrap_or(default)
    }

    /// A count or an index.
    pub fn natural(self) -> Attempt<usize> {
        let number = self.number()?;
        if number >= 0.0 { Ok(number as usize) } else { Err(self.owner.invalid()) }
    }

    /// Nothing if this is not a list.
    pub fn elements(self) -> impl Iterator<Item = Field<'r>> {
        let elements: Option<Elements<'r>> = self.parameter.elements();
        elements.into_iter().flatten().map(move |parameter| Field { parameter, ..self })
    }

    /// The instances in a list, passing over references that lead nowhere.
    pub fn nodes(self) -> impl Iterator<Item = Node<'r>> {
        self.elements().filter_map(|element| element.node().ok())
    }

    pub fn numbers(self) -> Attempt<Vec<f64>> {
        self.elements().map(Field::number).collect()
    }

    pub fn is_list(self) -> bool {
        self.parameter.elements().is_some()
    }

    pub fn is_item(self, item: &str) -> bool {
        self.item().is_some_and(|own| own.eq_ignore_ascii_case(item))
    }

    pub fn is_typed(self, name: &str) -> bool {
        match self.parameter.form() {
            Form::Typed(own, _) => own.eq_ignore_ascii_case(name.as_bytes()),
            _ => false,
        }
    }

    /// An enumeration item, without its dots.
    pub fn item(self) -> Option<&'r str> {
        match self.parameter.form() {
            Form::Enumeration(item) => str::from_utf8(item).ok(),
            _ => None,
        }
    }

    /// Decoded, without any type name.
    pub fn value(self) -> Value {
        self.parameter.untyped().value(self.owner.reader.job.model.encoding())
    }

    /// Whether this is a reference to the instance, or a list with one.
    pub fn refers_to(self, node: Node<'_>) -> bool {
        let id = node.id();
        self.parameter.references().any(|(used, _)| used == id)
    }

    /// Where it starts in its record.
    pub fn offset(self) -> usize {
        self.parameter.offset
    }

    /// A sense or an orientation, which holds unless it is denied.
    pub fn flag(self) -> bool {
        !self.is_item("F")
    }

    /// A string that is not blank, trimmed.
    pub fn text(self) -> Option<String> {
        let text = self.parameter.untyped().string(self.owner.reader.job.model.encoding())?;
        Some(text.trim().to_owned()).filter(|text| !text.is_empty())
    }
}
