//! How two states of one model differ, as far as checks can tell.

use std::sync::Arc;

use crate::eval::Footprint;
use crate::model::{InstanceManager, InstanceType, InstanceTypeId, Row};
use crate::part21::InstanceId;

use crate::check::structure::{Legibility, Structure};

/// The rows are sorted, and may be ones that only one of the states has.
#[derive(Default)]
pub struct Edits<'m> {
    /// Those that were edited, and those whose references now lead to something else.
    pub values: Vec<Row>,
    /// Those that have other users, or the same ones in other roles.
    pub users: Vec<Row>,
    /// Those of which an instance came or went.
    pub instance_types: Vec<&'m InstanceType>,
}

impl<'m> Edits<'m> {
    /// `None` if the two are not of one file and schema.
    pub fn between(before: &'m InstanceManager, after: &'m InstanceManager) -> Option<Self> {
        if !are_comparable(before, after) {
            return None;
        }
        let mut edits = Edits::default();
        let mut type_ids = Vec::new();
        for row in sorted(before.touched().chain(after.touched()).collect()) {
            let old = State::of(before, row);
            let new = State::of(after, row);
            if old == new {
                continue;
            }
            edits.values.push(row);
            let old_uses = uses(before, row);
            let new_uses = uses(after, row);
            let is_same_instance =
                old.zip(new).is_some_and(|(old, new)| old.identity == new.identity);
            let keeps_roles = is_same_instance && is_legible(before, row) && is_legible(after, row);
            for (own, other) in [(&old_uses, &new_uses), (&new_uses, &old_uses)] {
                for used in
                    own.iter().filter(|used| !keeps_roles || other.binary_search(used).is_err())
                {
                    edits.users.extend(after.rows_with_id(used.id));
                }
            }
            if !is_same_instance {
                for (id, instance_type) in old.into_iter().chain(new).map(|state| state.identity) {
                    type_ids.push(instance_type);
                    edits.values.extend(after.users(id));
                    // Where an id is repeated, another record may now be the one that it means.
                    edits.values.extend(after.rows_with_id(id));
                    edits.users.extend(after.rows_with_id(id));
                }
            }
        }
        let fuller =
            if before.instance_type_limit() > after.instance_type_limit() { before } else { after };
        Some(Edits {
            values: sorted(edits.values),
            users: sorted(edits.users),
            instance_types: sorted(type_ids)
                .into_iter()
                .map(|id| fuller.instance_type(id))
                .collect(),
        })
    }

    /// Whether results with this footprint, which was taken in `before`, may be different now.
    pub fn reach(&self, footprint: &Footprint, before: &InstanceManager) -> bool {
        let existed = |row: &&Row| row.index() < before.row_limit();
        self.values.iter().filter(existed).any(|&row| footprint.has_values_of(before, row))
            || self.users.iter().filter(existed).any(|&row| footprint.has_users_of(before, row))
            || self.instance_types.iter().any(|own| footprint.has_extent_of(own))
    }
}

fn are_comparable(before: &InstanceManager, after: &InstanceManager) -> bool {
    let keeps_its_id = |number: usize| {
        let id = InstanceTypeId(number as u32);
        before.instance_type(id).key == after.instance_type(id).key
    };
    std::ptr::eq(before.original(), after.original())
        && before.registry().map(Arc::as_ptr) == after.registry().map(Arc::as_ptr)
        && before.schema_is_stand_in() == after.schema_is_stand_in()
        && (0..before.instance_type_limit().min(after.instance_type_limit())).all(keeps_its_id)
}

#[derive(Clone, Copy, PartialEq)]
struct State<'m> {
    identity: (InstanceId, InstanceTypeId),
    text: &'m [u8],
}

impl<'m> State<'m> {
    fn of(model: &'m InstanceManager, row: Row) -> Option<Self> {
        if !model.is_live(row) {
            return None;
        }
        Some(State {
            identity: (model.id(row), model.instance_type_id(row)),
            text: model.record(row).0,
        })
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Use {
    id: InstanceId,
    /// `None` for the count in the whole record, which needs no legible fields.
    field: Option<usize>,
    times: usize,
}

/// Sorted.
fn uses(model: &InstanceManager, row: Row) -> Vec<Use> {
    if !model.is_live(row) {
        return Vec::new();
    }
    let instance = model.instance(row);
    let mut references: Vec<_> = instance.record.references().map(|(id, _)| (id, None)).collect();
    for field in instance.fields() {
        let own = field.parameter.into_iter().flat_map(|parameter| parameter.references());
        references.extend(own.map(|(id, _)| (id, Some(field.position))));
    }
    references.sort_unstable();
    let runs = references.chunk_by(|first, second| first == second);
    runs.map(|run| Use { id: run[0].0, field: run[0].1, times: run.len() }).collect()
}

fn is_legible(model: &InstanceManager, row: Row) -> bool {
    Structure::default().check_row(model, row, &mut Vec::new()) == Legibility::Legible
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
