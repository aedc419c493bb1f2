//! Shortcuts for one element of a long list of references. Each does exactly what the plain way
//! would, or nothing.

use crate::check::field_mismatches;
use crate::model::{Change, Instance, InstanceManager, LongList, Marks, Row};
use crate::part21::{InstanceId, Record, spliced};
use crate::registry::{AggregateKind, size_limits};

use super::anatomy::Anatomy;
use super::error::Result;
use super::transaction::Transaction;
use super::values::aggregate_of;

impl Transaction {
    /// Whether it could take the one reference to `id` out of the record.
    pub(super) fn take_from_long_list(&mut self, row: Row, id: InstanceId) -> Result<bool> {
        let Some(list) = open_long_list(&self.model, row, 1) else { return Ok(false) };
        let places = list.places_of(id);
        let [place] = &places[..] else { return Ok(false) };
        if list.is_used_outside(id) {
            return Ok(false);
        }
        let text = self.model.record(row).0;
        let cut = match text[..place.start].trim_ascii_end() {
            [previous @ .., b','] => previous.trim_ascii_end().len()..place.end,
            _ => match text[place.end..].trim_ascii_start() {
                [b',', next @ ..] => place.start..text.len() - next.trim_ascii_start().len(),
                _ => return Ok(false),
            },
        };
        let old = text[cut.clone()].into();
        self.apply(Change::Splice { row, at: cut.start, old, new: Box::default() })?;
        Ok(true)
    }

    /// Whether it could add a reference to the list in `field`. `position`, if it is given, must
    /// be the one after the last.
    pub(super) fn add_to_long_list(
        &mut self,
        row: Row,
        field: usize,
        position: Option<usize>,
        id: InstanceId,
    ) -> Result<bool> {
        let Some(list) = open_long_list(&self.model, row, 1) else { return Ok(false) };
        let is_at_end = list.field == field && position.is_none_or(|at| at == list.len());
        if !is_at_end || !list.places_of(id).is_empty() || !self.fits_list(row, &list, id) {
            return Ok(false);
        }
        let at = self.model.record(row).0[..list.inside.end].trim_ascii_end().len();
        let new = format!(",{id}").into_bytes().into();
        self.apply(Change::Splice { row, at, old: Box::default(), new })?;
        Ok(true)
    }

    /// Whether a list of that one reference would be faultless.
    fn fits_list(&self, row: Row, list: &LongList<'_>, id: InstanceId) -> bool {
        let at = list.inside.start;
        let text = spliced(&list.rest, [(at..at, id.to_string())]);
        let trial = Instance { record: Record(&text), ..self.model.instance(row) };
        let Some(parameter) = trial.parameter(list.field) else { return false };
        let slot = trial.instance_type.slots().get(list.field);
        let described = trial.instance_type.registry.as_deref().zip(slot);
        let mut mismatches = Vec::new();
        field_mismatches(&self.model, described, parameter, &mut mismatches);
        mismatches.is_empty()
    }
}

/// What an attachment needs, if its subjects are one long list.
pub(super) fn needs_beside_long_list(
    model: &InstanceManager,
    anatomy: &dyn Anatomy,
    row: Row,
) -> Option<Vec<Row>> {
    let field = anatomy.subject_field(row)?;
    let list = open_long_list(model, row, 0).filter(|list| list.field == field)?;
    let others = Record(&list.rest).references().map(|(id, _)| id);
    let untied = others.filter(|&id| list.places_of(id).is_empty());
    Some(untied.filter_map(|id| model.find(id)).collect())
}

/// The long list of a settled record, if it has no upper bound and `spare` elements more than it
/// needs.
pub(super) fn open_long_list(
    model: &InstanceManager,
    row: Row,
    spare: usize,
) -> Option<LongList<'_>> {
    let instance = model.instance(row);
    let list = model.long_list(row)?;
    let rest = Record(&list.rest);
    if *model.marks(row) != Marks::NONE || !rest.faults(model.encoding()).is_empty() {
        return None;
    }
    let mut fewest = 1;
    if let Some((registry, layout)) = instance.instance_type.described() {
        let ty = &registry.declared(layout.slots.get(list.field)?).ty;
        let aggregate = aggregate_of(registry, ty, None)?;
        let (lower, upper) = size_limits(aggregate);
        let is_open = aggregate.kind != AggregateKind::Array && upper.is_none();
        if !is_open || rest.parameters().count() != layout.slots.len() {
            return None;
        }
        fewest = lower.max(1);
    }
    if list.has_at_least(fewest + spare) { Some(list) } else { None }
}
