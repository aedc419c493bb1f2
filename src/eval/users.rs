//! Looking upward: USEDIN, ROLESOF and inverse attributes.

use std::rc::Rc;

use smallvec::SmallVec;

use super::aggregate::Aggregate;
use super::code::{Extent, Role};
use super::datum::Datum;
use super::error::{Evaluated, invalid};
use super::evaluator::Evaluator;
use super::memo::{Key, LARGE_RECORD, Topic};
use super::reads::Question;
use crate::express::AggregateKind;
use crate::model::{Instance, Row};
use crate::part21::InstanceId;
use crate::registry::{AttributeId, AttributeKind, Item, Type};

/// With this many users, an instance's list for a role is remembered.
const MANY_USERS: usize = 6;

/// Whether a user that refers to an instance several times in one attribute counts that often.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeats {
    Counted,
    Ignored,
}

impl<'m> Evaluator<'m> {
    pub(super) fn extent(&mut self, extent: &Extent) -> Evaluated<Datum> {
        self.faults.rely_on_whole_file();
        match extent {
            Extent::Entity(entity) => self.reads.note_extent(*entity),
            // Only formulas have these, and nobody takes their footprints.
            Extent::Named(_) => self.reads.note_kept_result(),
        }
        if let Some(known) = self.caches.extents.get(extent) {
            return Ok(known.clone());
        }
        let rows = match extent {
            Extent::Entity(entity) => self.model.extent(*entity),
            Extent::Named(name) => {
                self.model.rows_where(|instance_type| instance_type.is_named(name))
            }
        };
        let instances = Datum::from(Aggregate::flat(
            AggregateKind::Set,
            rows.into_iter().map(Datum::Instance).collect(),
        ));
        self.caches.extents.insert(extent.clone(), instances.clone());
        Ok(instances)
    }

    pub(super) fn used_in(&mut self, used: &Datum, role: Role) -> Evaluated<Datum> {
        self.faults.rely_on_whole_file();
        let Some(row) = used.row().filter(|_| role != Role::Unknown) else {
            return Ok(self.caches.empty_bag.clone());
        };
        self.reads.note_question(row, || Question::UsedIn(role));
        self.users_as(row, role, None, |this, users| match users.is_empty() {
            true => Ok(this.caches.empty_bag.clone()),
            false => Ok(Aggregate::flat(AggregateKind::Bag, users).into()),
        })
    }

    pub(super) fn inverse(&mut self, owner: &Datum, id: AttributeId) -> Evaluated<Datum> {
        let attribute = self.registry.attribute(id);
        let AttributeKind::Inverse(Some(of)) = attribute.kind else {
            return invalid(format!(
                "the schema does not say what {} is the inverse of",
                attribute.name
            ));
        };
        let Some(row) = owner.row() else {
            return Ok(if let Type::Aggregate(_) = attribute.ty {
                self.caches.empty_bag.clone()
            } else {
                Datum::Indeterminate
            });
        };
        self.reads.note_question(row, || Question::Inverse(id));
        self.users_as(row, Role::Attribute(of.entity, of.attribute), Some(id), |this, mut users| {
            match &attribute.ty {
                Type::Aggregate(declared) => {
                    let mut aggregate = Aggregate::flat(declared.kind, users);
                    aggregate.bounds[0] =
                        this.bound(&declared.lower, Some(attribute.owner), row)?;
                    aggregate.bounds[1] =
                        this.bound(&declared.upper, Some(attribute.owner), row)?;
                    Ok(aggregate.into())
                }
                _ if users.len() == 1 => Ok(users.remove(0)),
                _ => Ok(Datum::Indeterminate),
            }
        })
    }

    #[inline]
    fn users_as(
        &mut self,
        row: Row,
        role: Role,
        inverse: Option<AttributeId>,
        finish: impl FnOnce(&mut Self, Vec<Datum>) -> Evaluated<Datum>,
    ) -> Evaluated<Datum> {
        self.faults.rely_on_whole_file();
        let model = self.model;
        let id = self.model.id(row);
        let is_bag = |id| self.is_aggregate_of(id, AggregateKind::Bag);
        let repeats = if inverse.is_some_and(is_bag) { Repeats::Counted } else { Repeats::Ignored };
        let mut few = SmallVec::<[Row; MANY_USERS]>::new();
        let mut count = 0;
        self.reads.note_users(model, row);
        for user in model.users_of_row(row).take(MANY_USERS) {
            count += 1;
            if role.may_be_played_by(model.instance_type_of(user)) {
                few.push(user);
            }
        }
        if self.is_shadowed(row) {
            self.faults.add_fault();
        }
        if count < MANY_USERS {
            let users = if few.is_empty() {
                Vec::new()
            } else {
                self.playing(few.into_iter(), id, role, repeats)?
            };
            return finish(self, users);
        }
        let key = Key::new(Topic::Users, inverse.map_or(0, |id| id.index() + 1)).with(row.0.into());
        let key = match role {
            Role::Attribute(entity, attribute) => {
                key.with((entity.index() as u64) << 32 | attribute.index() as u64)
            }
            _ => key,
        };
        self.remembered(key, |this| {
            let users = this.playing(model.users_of_row(row), id, role, repeats)?;
            finish(this, users)
        })
    }

    pub(super) fn is_aggregate_of(&self, attribute: AttributeId, kind: AggregateKind) -> bool {
        matches!(&self.registry.attribute(attribute).ty, Type::Aggregate(own) if own.kind == kind)
    }

    /// References mean the first record with an id, whatever their writer meant.
    #[inline]
    pub(super) fn is_shadowed(&self, row: Row) -> bool {
        let model = self.model;
        !model.original().repeated_ids().is_empty() && model.find(model.id(row)) != Some(row)
    }

    /// Each user once for every attribute in which it gives `id` the role.
    #[inline]
    pub(super) fn playing(
        &mut self,
        users: impl Iterator<Item = Row>,
        id: InstanceId,
        role: Role,
        repeats: Repeats,
    ) -> Evaluated<Vec<Datum>> {
        let mut found = Vec::new();
        for user in users {
            self.budget.spend(1)?;
            let instance_type = self.model.instance_type_of(user);
            let times = match (role, &instance_type.layout) {
                _ if !role.may_be_played_by(instance_type) => 0,
                (Role::Attribute(_, attribute), Some(_)) if !self.faults.is_illegible(user) => {
                    let instance = self.model.instance(user);
                    let times = instance
                        .instance_type
                        .field_of(attribute)
                        .map_or(0, |field| self.uses_in_field(&instance, field, id));
                    if repeats == Repeats::Counted { times } else { times.min(1) }
                }
                (Role::Attribute(..), _) => {
                    self.faults.add_fault();
                    0
                }
                _ => self.count_fields_using(&self.model.instance(user), id),
            };
            found.extend(std::iter::repeat_n(Datum::Instance(user), times));
        }
        Ok(found)
    }

    fn uses_in_field(&mut self, user: &Instance<'m>, field: usize, id: InstanceId) -> usize {
        if user.record.0.len() >= LARGE_RECORD {
            return self.fields_of_large_record(user, id).filter(|&own| own == field).count();
        }
        user.parameter(field)
            .map_or(0, |parameter| parameter.references().filter(|(used, _)| *used == id).count())
    }

    fn count_fields_using(&mut self, user: &Instance<'m>, id: InstanceId) -> usize {
        let is_small = user.record.0.len() < LARGE_RECORD;
        if is_small && user.record.references().filter(|(used, _)| *used == id).count() == 1 {
            return 1;
        }
        self.fields_using(user, id).len().max(1)
    }

    fn fields_using(&mut self, user: &Instance<'m>, id: InstanceId) -> Vec<usize> {
        if user.record.0.len() < LARGE_RECORD {
            return user.fields_using(id);
        }
        let mut fields: Vec<usize> = self.fields_of_large_record(user, id).collect();
        fields.dedup();
        fields
    }

    /// The field of each reference to `id`, ascending. The record is read only once.
    fn fields_of_large_record(
        &mut self,
        user: &Instance<'m>,
        id: InstanceId,
    ) -> impl Iterator<Item = usize> {
        let table = self.caches.reference_tables.entry(user.row).or_insert_with(|| {
            let mut table = Vec::new();
            for field in user.fields() {
                let references =
                    field.parameter.into_iter().flat_map(|parameter| parameter.references());
                table.extend(references.map(|(used, _)| (used, field.position as u32)));
            }
            table.sort_unstable();
            Rc::from(table)
        });
        let from_first = &table[table.partition_point(|entry| entry.0 < id)..];
        from_first.iter().take_while(move |entry| entry.0 == id).map(|entry| entry.1 as usize)
    }

    pub(super) fn roles_of(&mut self, used: &Datum) -> Evaluated<Datum> {
        self.faults.rely_on_whole_file();
        let model = self.model;
        let registry = self.registry;
        let mut attributes = Vec::new();
        if let Some(row) = used.row() {
            let id = model.id(row);
            self.reads.note_users(model, row);
            self.reads.give_up_log();
            for user in model.users(id).map(|user| model.instance(user)) {
                self.budget.spend(2)?;
                if user.instance_type.layout.is_none() || self.faults.is_illegible(user.row) {
                    self.faults.add_fault();
                }
                let slots = self
                    .fields_using(&user, id)
                    .into_iter()
                    .filter_map(|field| user.instance_type.slots().get(field));
                attributes.extend(slots.map(|slot| slot.attribute));
            }
        }
        attributes.sort_unstable();
        attributes.dedup();
        let mut roles = Vec::new();
        for attribute in attributes.into_iter().map(|id| registry.attribute(id)) {
            let name = attribute.name.to_ascii_uppercase();
            let entities = self.program.types.qualified_names(Item::Entity(attribute.owner));
            roles.extend(entities.iter().map(|entity| Datum::from(&*format!("{entity}.{name}"))));
        }
        Ok(Aggregate::flat(AggregateKind::Set, roles).into())
    }
}
