//! Which instances an extract holds.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::{Resolved, resolve, size_limits};
use crate::model::{Field, Instance, InstanceManager, Row};
use crate::part21::Form;
use crate::progress::{Cancelled, Progress};
use crate::registry::{AggregateKind, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Left,
    /// Selected, or needed by something that is.
    Core,
    /// Refers to the core, and is trimmed to the extract.
    User,
    /// Needed by a user.
    Support,
}

/// The role of every row.
pub fn gather(
    model: &InstanceManager,
    selection: &[Row],
    with_users: bool,
    progress: &Progress,
) -> Result<Vec<Role>, Cancelled> {
    let mut gatherer = Gatherer { model, roles: vec![Role::Left; model.row_limit()], progress };
    let selection: Vec<Row> = selection.iter().copied().filter(|&row| model.is_live(row)).collect();
    let core = gatherer.take_with_needs(selection.clone(), Role::Core)?;
    if with_users {
        let users = gatherer.take_users(&selection, core)?;
        let needs =
            users.iter().flat_map(|&user| gatherer.needs_of_user(&model.instance(user))).collect();
        gatherer.take_with_needs(needs, Role::Support)?;
    }
    Ok(gatherer.roles)
}

struct Gatherer<'m> {
    model: &'m InstanceManager,
    roles: Vec<Role>,
    progress: &'m Progress,
}

impl Gatherer<'_> {
    fn is_taken(&self, row: Row) -> bool {
        self.roles[row.index()] != Role::Left
    }

    fn users(&self, row: Row) -> impl Iterator<Item = Row> {
        let id = self.model.id(row);
        (self.model.find(id) == Some(row)).then(|| self.model.users(id)).into_iter().flatten()
    }

    /// Returns the rows that were not taken before.
    fn take_with_needs(
        &mut self,
        mut waiting: Vec<Row>,
        role: Role,
    ) -> Result<Vec<Row>, Cancelled> {
        let mut taken = Vec::new();
        while let Some(row) = waiting.pop() {
            if !self.is_taken(row) {
                self.roles[row.index()] = role;
                taken.push(row);
                waiting.extend(self.model.instance(row).constituents());
                if taken.len() % 4096 == 0 {
                    self.progress.advance(0)?;
                }
            }
        }
        Ok(taken)
    }

    /// Takes all users of the selection. Of the users of its own constituents, and of users, only those are taken that
    /// describe something without being a part of anything else: the whole model is connected by the other kind.
    fn take_users(&mut self, selection: &[Row], core: Vec<Row>) -> Result<Vec<Row>, Cancelled> {
        let mut described = self.unshared(selection, core)?;
        let mut users: Vec<Row> = selection.iter().flat_map(|&row| self.users(row)).collect();
        users.retain(|&user| {
            !self.is_taken(user)
                && std::mem::replace(&mut self.roles[user.index()], Role::User) == Role::Left
        });
        described.extend(&users);
        let mut holders = Holders::default();
        while let Some(row) = described.pop() {
            self.progress.advance(0)?;
            for user in self.users(row).collect::<Vec<_>>() {
                if !self.is_taken(user)
                    && self.users(user).all(|above| holders.only_lists(self.model, above, user))
                {
                    self.roles[user.index()] = Role::User;
                    users.push(user);
                    described.push(user);
                }
            }
        }
        Ok(users)
    }

    /// The core without what it shares with the rest of the model, such as a context or an owner history: that is
    /// what is used outside in the same way as inside, and all below it.
    fn unshared(&self, selection: &[Row], mut core: Vec<Row>) -> Result<Vec<Row>, Cancelled> {
        let selected: FxHashSet<Row> = selection.iter().copied().collect();
        let is_used_outside = |row: Row| self.users(row).any(|user| !self.is_taken(user));
        let doubtful: FxHashSet<Row> = core
            .iter()
            .copied()
            .filter(|&row| !selected.contains(&row) && is_used_outside(row))
            .collect();
        let users: FxHashSet<Row> = doubtful.iter().flat_map(|&row| self.users(row)).collect();
        let mut ways = [FxHashSet::default(), FxHashSet::default()];
        for user in users {
            self.progress.advance(0)?;
            for field in self.model.instance(user).fields() {
                let way = field.slot.map(|slot| slot.attribute).ok_or(field.position);
                let targets =
                    targets(self.model, &field).filter(|target| doubtful.contains(target));
                ways[usize::from(self.is_taken(user))].extend(targets.map(|target| (target, way)));
            }
        }
        let mut waiting: Vec<Row> = ways[0].intersection(&ways[1]).map(|way| way.0).collect();
        let mut shared = FxHashSet::default();
        while let Some(row) = waiting.pop() {
            if !selected.contains(&row) && shared.insert(row) {
                waiting.extend(self.model.instance(row).constituents());
            }
        }
        core.retain(|row| !shared.contains(row));
        Ok(core)
    }

    /// What a user refers to outside the aggregates that can be trimmed.
    fn needs_of_user(&self, user: &Instance<'_>) -> Vec<Row> {
        if !user.is_legible() {
            return user.constituents().collect();
        }
        let whole = user.fields().into_iter().filter(|field| !self.can_be_trimmed(user, field));
        whole.flat_map(|field| targets(self.model, &field)).collect()
    }

    /// Whether it is a list of references that names something extracted, and is still long enough with no others.
    fn can_be_trimmed(&self, user: &Instance<'_>, field: &Field<'_>) -> bool {
        let Some(mut elements) = field.parameter.and_then(|parameter| parameter.elements()) else {
            return false;
        };
        let declared = user.instance_type.registry.as_deref().zip(field.slot);
        let fewest = match declared
            .map(|(registry, slot)| resolve(registry, &registry.attribute(slot.declarations[0]).ty))
        {
            Some(Resolved::Plain(Type::Aggregate(aggregate)))
                if aggregate.kind == AggregateKind::Array =>
            {
                return false;
            }
            Some(Resolved::Plain(Type::Aggregate(aggregate))) => size_limits(aggregate).0,
            _ => 1,
        };
        let kept = targets(self.model, field).filter(|&target| self.is_taken(target)).count();
        kept >= fewest.max(1)
            && elements.all(|element| !matches!(element.untyped().form(), Form::List(_)))
    }
}

fn targets<'m>(
    model: &'m InstanceManager,
    field: &Field<'m>,
) -> impl Iterator<Item = Row> + use<'m> {
    field
        .parameter
        .into_iter()
        .flat_map(|parameter| parameter.references())
        .filter_map(|(id, _)| model.find(id))
}

/// For instances that nothing refers to, the instances that they name outside aggregates.
#[derive(Default)]
struct Holders(FxHashMap<Row, Option<Vec<Row>>>);

impl Holders {
    /// Whether `holder` is a mere list of things such as `row`: unused itself, and with `row` only in aggregates.
    fn only_lists(&mut self, model: &InstanceManager, holder: Row, row: Row) -> bool {
        let named = self.0.entry(holder).or_insert_with(|| {
            let direct = model
                .record(holder)
                .parameters()
                .filter_map(|parameter| model.find(parameter.reference()?));
            model.users(model.id(holder)).next().is_none().then(|| direct.collect())
        });
        named.as_ref().is_some_and(|named| !named.contains(&row))
    }
}
