//! Marking instances for deletion, what becomes of their users, and bringing them back.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::check::{REQUIRED_IN_HEADER, lacks, size_limits};
use crate::model::{Instance, InstanceManager, Row, Status};
use crate::part21::{Form, InstanceId, MAX_NESTING, Parameter, Record, spliced};
use crate::registry::{AggregateKind, Registry, Type};
use crate::text::listed;

use super::error::{CommandError, Result, refused};
use super::transaction::Transaction;
use super::values::aggregate_of;

/// What to do about the users of a deleted instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeleteMode {
    /// Refuse if there are any.
    Unused,
    /// Take the references out of them.
    Detach,
    /// Delete those that cannot exist without it, and detach the others.
    Cascade,
}

/// What a deletion will do. Making one changes nothing, so it serves as a preview.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Deletion {
    /// In file order, as is `detached`.
    pub deleted: Vec<Row>,
    pub detached: Vec<Row>,
}

impl Deletion {
    pub fn plan(model: &InstanceManager, rows: &[Row], mode: DeleteMode) -> Result<Self> {
        let mut doomed: FxHashSet<Row> =
            rows.iter().copied().filter(|&row| !model.is_deleted(row)).collect();
        let mut fresh: Vec<Row> = doomed.iter().copied().collect();
        // Short records first: a giant list is then read again only after a whole chain has gone, not after each link.
        let mut waiting: BTreeSet<(usize, Row)> = BTreeSet::new();
        let mut detached = BTreeSet::new();
        loop {
            for row in fresh.drain(..).filter(|&row| !model.is_header(row)) {
                if is_gone(model, &doomed, model.id(row)) {
                    waiting.extend(
                        model.users(model.id(row)).map(|user| (model.record(user).0.len(), user)),
                    );
                }
            }
            let Some((_, user)) = waiting.pop_first() else { break };
            if doomed.contains(&user) {
                continue;
            }
            let instance = model.instance(user);
            let needs_the_doomed = || {
                let text = detached_text(&instance, &|id| is_gone(model, &doomed, id));
                lacks(&Instance { record: Record(&text), ..instance }) > lacks(&instance)
            };
            if mode == DeleteMode::Cascade && needs_the_doomed() {
                detached.remove(&user);
                doomed.insert(user);
                fresh.push(user);
            } else {
                detached.insert(user);
            }
        }
        let mut deleted: Vec<Row> = doomed.iter().copied().collect();
        deleted.sort_unstable();
        let is_required = |row: Row| {
            let name = &*model.instance_type_of(row).name;
            let is_left = model.header_rows().any(|other| {
                !doomed.contains(&other) && &*model.instance_type_of(other).name == name
            });
            REQUIRED_IN_HEADER.contains(&name) && !is_left
        };
        if let Some(&row) = deleted.iter().find(|&&row| model.is_header(row) && is_required(row)) {
            return refused(format!("every header needs {}", model.instance_type_of(row).name));
        }
        if let Some(&row) = deleted.iter().find(|&&row| model.is_anchored(model.id(row))) {
            return refused(format!(
                "{} is named in the ANCHOR section, so other files may depend on it",
                model.id(row)
            ));
        }
        let exported = exported_ids(model, &doomed).find(|&id| is_gone(model, &doomed, id));
        if let Some(id) = exported {
            return refused(format!(
                "{id} is exported from its scope; take it out of the ENDSCOPE list first, as text"
            ));
        }
        if mode == DeleteMode::Unused && !detached.is_empty() {
            return Err(in_use(model, &deleted, &doomed));
        }
        Ok(Self { deleted, detached: detached.into_iter().collect() })
    }
}

/// The ids in the `ENDSCOPE /#1,#2/` lists that are to stay.
fn exported_ids(
    model: &InstanceManager,
    doomed: &FxHashSet<Row>,
) -> impl Iterator<Item = InstanceId> {
    let owners = model.original().index.outline.scopes.iter().map(|scope| Row(scope.0));
    owners.filter(|&owner| model.is_live(owner) && !doomed.contains(&owner)).flat_map(|owner| {
        let record = model.record(owner);
        Parameter { text: &record.0[..record.body_start()], offset: 0 }
            .references()
            .map(|(id, _)| id)
    })
}

/// Whether references to `id` would dangle. They do not while another record has the same id.
fn is_gone(model: &InstanceManager, doomed: &FxHashSet<Row>, id: InstanceId) -> bool {
    model.find(id).is_some()
        && model.rows_with_id(id).all(|row| doomed.contains(&row) || model.is_deleted(row))
}

fn in_use(model: &InstanceManager, deleted: &[Row], doomed: &FxHashSet<Row>) -> CommandError {
    let users_of = |id| model.users(id).filter(|user| !doomed.contains(user));
    let mut ids = deleted.iter().map(|&row| model.id(row));
    let id = ids
        .find(|&id| is_gone(model, doomed, id) && users_of(id).next().is_some())
        .unwrap_or(InstanceId(0));
    let described = users_of(id).enumerate().map(|(number, user)| {
        let user = model.instance(user);
        let field = (number < 5)
            .then(|| {
                user.fields_using(id).first().map(|&field| user.instance_type.field_name(field))
            })
            .flatten();
        format!("{} ({}.{})", user.id(), user.instance_type.label(), field.unwrap_or_default())
    });
    CommandError::InUse { instance: id.to_string(), users: listed(described, 5) }
}

/// The record without its references to what is gone: elements are taken out, and other values unset.
pub fn detached_text(instance: &Instance<'_>, is_gone: &dyn Fn(InstanceId) -> bool) -> Vec<u8> {
    let registry = instance.instance_type.registry.as_deref();
    let mut detacher = Detacher { registry, is_gone, cuts: Vec::new() };
    for field in instance.fields() {
        let Some(parameter) = field.parameter else { continue };
        let ty = registry
            .zip(field.slot)
            .map(|(registry, slot)| &registry.attribute(slot.declarations[0]).ty);
        detacher.value(parameter, ty, field.slot.is_some_and(|slot| slot.optional), 0);
    }
    detacher.cuts.sort_by_key(|(span, _)| span.start);
    spliced(instance.record.0, detacher.cuts)
}

struct Detacher<'a> {
    registry: Option<&'a Registry>,
    is_gone: &'a dyn Fn(InstanceId) -> bool,
    cuts: Vec<(Range<usize>, &'static str)>,
}

impl<'a> Detacher<'a> {
    fn names_the_gone(&self, parameter: Parameter<'_>) -> bool {
        matches!(parameter.untyped().form(), Form::Reference(id) if (self.is_gone)(id))
    }

    fn value(
        &mut self,
        parameter: Parameter<'_>,
        ty: Option<&'a Type>,
        is_optional: bool,
        depth: usize,
    ) {
        if self.names_the_gone(parameter) {
            return self.cuts.push((parameter.span(), "$"));
        }
        let Some(elements) = parameter.elements().filter(|_| depth < MAX_NESTING) else { return };
        let aggregate = self
            .registry
            .zip(ty)
            .and_then(|(registry, ty)| aggregate_of(registry, ty, Some(parameter)));
        let keeps_places =
            aggregate.is_some_and(|aggregate| aggregate.kind == AggregateKind::Array);
        let (mut last_kept_end, mut run): (Option<usize>, Option<Range<usize>>) = (None, None);
        for element in elements {
            if !keeps_places && self.names_the_gone(element) {
                run = Some(run.map_or(element.offset, |run| run.start)..element.span().end);
                continue;
            }
            // What stands before a kept element, such as its comment or line break, stays with it.
            self.cuts.extend(run.take().map(|run| {
                (last_kept_end.map_or(run.start..element.offset, |end| end..run.end), "")
            }));
            self.value(element, aggregate.map(|aggregate| &aggregate.element), false, depth + 1);
            last_kept_end = Some(element.span().end);
        }
        let must_not_be_empty = aggregate.is_some_and(|aggregate| size_limits(aggregate).0 > 0);
        self.cuts.extend(run.map(|run| match last_kept_end {
            None if is_optional && must_not_be_empty => (parameter.span(), "$"),
            _ => (last_kept_end.unwrap_or(run.start)..run.end, ""),
        }));
    }
}

impl Transaction {
    /// Marks instances for deletion. They stay in the model and in working sessions, and can be restored.
    pub fn delete(&mut self, rows: &[Row], mode: DeleteMode) -> Result<Deletion> {
        let before = self.model.clone();
        let deletion = Deletion::plan(&before, rows, mode)?;
        let doomed: FxHashSet<Row> = deletion.deleted.iter().copied().collect();
        for &row in &deletion.deleted {
            self.mark(row, |marks| (marks.status, marks.intent) = (Status::Deleted, None))?;
        }
        for &user in &deletion.detached {
            let text = detached_text(&before.instance(user), &|id| is_gone(&before, &doomed, id));
            if let Some((id, _)) =
                Record(&text).references().find(|&(id, _)| is_gone(&before, &doomed, id))
            {
                return refused(format!(
                    "{} refers to {id} in damaged text, and must be repaired as text first",
                    before.id(user)
                ));
            }
            self.rewrite(user, &text)?;
            self.settle(user)?;
        }
        // References to a repeated id now mean its next record.
        for row in deletion.deleted.iter().filter(|&&row| !before.is_header(row)) {
            if self.model.find(before.id(*row)).is_some() {
                self.settle_users(before.id(*row))?;
            }
        }
        Ok(deletion)
    }

    /// Takes back the mark for deletion, from these instances and from all that they need. Returns how many.
    pub fn restore(&mut self, rows: &[Row]) -> Result<usize> {
        let (mut waiting, mut restored) = (rows.to_vec(), Vec::new());
        while let Some(row) = waiting.pop() {
            if self.model.is_deleted(row) {
                self.set_status(row, Status::Settled)?;
                restored.push(row);
                let missing = self
                    .model
                    .record(row)
                    .references()
                    .filter(|&(id, _)| self.model.find(id).is_none());
                waiting.extend(missing.filter_map(|(id, _)| self.model.rows_with_id(id).next()));
            }
        }
        restored.iter().try_for_each(|&row| self.settle(row))?;
        Ok(restored.len())
    }
}
