//! Which instances an extract holds, by references alone.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Field, Instance, InstanceManager, Row, RowSet};
use crate::part21::Form;
use crate::product::things::essentials;
use crate::progress::{Cancelled, Progress};
use crate::registry::{AggregateKind, Resolved, Type, resolve, size_limits};

const ROWS_BETWEEN_CHECKS: usize = 4096;

pub struct Gathered {
    pub rows: RowSet,
    /// How many of them were taken for referring to the selection.
    pub users: usize,
}

pub struct Gatherer<'m> {
    model: &'m InstanceManager,
    progress: &'m Progress,
    taken: RowSet,
    users: usize,
}

impl<'m> Gatherer<'m> {
    pub fn new(model: &'m InstanceManager, progress: &'m Progress) -> Self {
        Self { model, progress, taken: RowSet::default(), users: 0 }
    }

    pub fn finish(self) -> Gathered {
        Gathered { rows: self.taken, users: self.users }
    }

    /// Returns the core: the selection and all that it needs.
    pub fn take_selection(&mut self, selection: &[Row]) -> Result<Vec<Row>, Cancelled> {
        self.take_with_needs(selection.to_vec())
    }

    pub fn take_as_they_are(&mut self, rows: &RowSet) {
        self.taken.extend(rows.iter());
    }

    pub fn take_essentials(&mut self) -> Result<(), Cancelled> {
        self.take_with_needs(essentials(self.model, self.taken.iter()))?;
        Ok(())
    }

    /// Takes all users of the selection. Of the users of its own constituents, and of users, only
    /// those are taken that describe something without being a part of anything else: the whole
    /// model is connected by the other kind.
    pub fn take_users(&mut self, selection: &[Row], core: Vec<Row>) -> Result<(), Cancelled> {
        let model = self.model;
        let mut described = self.unshared(selection, core)?;
        let mut users = Vec::new();
        for user in selection.iter().flat_map(|&row| users_of(model, row)) {
            if self.taken.insert(user) {
                users.push(user);
            }
        }
        described.extend(&users);
        let mut holders = Holders::default();
        while let Some(row) = described.pop() {
            self.progress.advance(0)?;
            for user in users_of(model, row) {
                if !self.taken.contains(user)
                    && users_of(model, user).all(|above| holders.only_lists(model, above, user))
                {
                    self.taken.insert(user);
                    users.push(user);
                    described.push(user);
                }
            }
        }
        self.users = users.len();
        let needs = users.iter().flat_map(|&user| self.needs_of_user(&model.instance(user)));
        self.take_with_needs(needs.collect())?;
        Ok(())
    }

    /// Returns the rows that were not taken before.
    fn take_with_needs(&mut self, mut waiting: Vec<Row>) -> Result<Vec<Row>, Cancelled> {
        let mut taken = Vec::new();
        while let Some(row) = waiting.pop() {
            if !self.taken.insert(row) {
                continue;
            }
            taken.push(row);
            waiting.extend(self.model.instance(row).constituents());
            if taken.len() % ROWS_BETWEEN_CHECKS == 0 {
                self.progress.advance(0)?;
            }
        }
        Ok(taken)
    }

    /// The core without what it shares with the rest of the model, such as a context or an owner
    /// history: that is what is used outside in the same way as inside, and all below it.
    fn unshared(&self, selection: &[Row], mut core: Vec<Row>) -> Result<Vec<Row>, Cancelled> {
        let model = self.model;
        let selected: RowSet = selection.iter().copied().collect();
        let is_doubtful = |&row: &Row| {
            !selected.contains(row) && users_of(model, row).any(|user| !self.taken.contains(user))
        };
        let doubtful: RowSet = core.iter().copied().filter(is_doubtful).collect();
        let users: RowSet = doubtful.iter().flat_map(|row| users_of(model, row)).collect();
        // Each doubtful row with the attribute, or else the position, through which it is used.
        let mut uses_inside = FxHashSet::default();
        let mut uses_outside = FxHashSet::default();
        for user in users.iter() {
            self.progress.advance(0)?;
            let uses = if self.taken.contains(user) { &mut uses_inside } else { &mut uses_outside };
            for field in model.instance(user).fields() {
                let way = field.slot.map(|slot| slot.attribute).ok_or(field.position);
                let targets = targets(model, &field).filter(|&target| doubtful.contains(target));
                uses.extend(targets.map(|target| (target, way)));
            }
        }
        let mut waiting: Vec<Row> =
            uses_inside.intersection(&uses_outside).map(|(target, _)| *target).collect();
        let mut shared = RowSet::default();
        while let Some(row) = waiting.pop() {
            if !selected.contains(row) && shared.insert(row) {
                waiting.extend(model.instance(row).constituents());
            }
        }
        core.retain(|&row| !shared.contains(row));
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

    /// Whether it is a list of references that names something extracted, and is still long
    /// enough with no others.
    fn can_be_trimmed(&self, user: &Instance<'_>, field: &Field<'_>) -> bool {
        let Some(mut elements) = field.parameter.and_then(|parameter| parameter.elements()) else {
            return false;
        };
        let mut fewest = 1;
        if let Some((registry, slot)) = user.instance_type.registry.as_deref().zip(field.slot)
            && let Resolved::Plain(Type::Aggregate(aggregate)) =
                resolve(registry, &registry.declared(slot).ty)
        {
            if aggregate.kind == AggregateKind::Array {
                return false;
            }
            fewest = size_limits(aggregate).0.max(1);
        }
        let kept = targets(self.model, field).filter(|&target| self.taken.contains(target));
        kept.count() >= fewest
            && elements.all(|element| !matches!(element.untyped().form(), Form::List(_)))
    }
}

/// References to a repeated id mean its first record, so the later ones have no users.
fn users_of(model: &InstanceManager, row: Row) -> impl Iterator<Item = Row> {
    let id = model.id(row);
    let is_meant = model.find(id) == Some(row);
    model.users(id).take_while(move |_| is_meant)
}

fn targets<'m>(
    model: &'m InstanceManager,
    field: &Field<'m>,
) -> impl Iterator<Item = Row> + use<'m> {
    let references = field.parameter.into_iter().flat_map(|parameter| parameter.references());
    references.filter_map(|(id, _)| model.find(id))
}

/// For instances that nothing refers to, the instances that they name outside aggregates.
#[derive(Default)]
struct Holders(FxHashMap<Row, Option<Vec<Row>>>);

impl Holders {
    /// Whether `holder` is a mere list of things such as `row`: unused itself, and with `row`
    /// only in aggregates.
    fn only_lists(&mut self, model: &InstanceManager, holder: Row, row: Row) -> bool {
        let named = self.0.entry(holder).or_insert_with(|| {
            if model.users(model.id(holder)).next().is_some() {
                return None;
            }
            let parameters = model.record(holder).parameters();
            Some(parameters.filter_map(|parameter| model.find(parameter.reference()?)).collect())
        });
        named.as_ref().is_some_and(|named| !named.contains(&row))
    }
}
