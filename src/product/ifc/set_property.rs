//! Setting and removing IFC properties, with copy on write.
//!
//! Objects share sets, and sets share properties. Whatever is shared with an object that is not
//! being changed in the same way is copied first. All changes come as one batch, so that a
//! relationship with very many members is rewritten once.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::command::{CommandError, DeleteMode, Result, Transaction, refused};
use crate::model::{InstanceManager, Place, Row};
use crate::order::Reorder;
use crate::part21::{InstanceId, Value};
use crate::product::changes::{FailedChange, PropertyChange};
use crate::product::rewire::{copy_one, delete_unused, redirect, take_out};
use crate::progress::Progress;
use crate::text::counted;

use super::data_type::names_quantities;
use super::facts::fact_value;
use super::object::Object;
use super::property::{
    HeldProperty, MOST_NESTING, OVERRIDING, Origin, Property, PropertySet, SetKind, TYPE_SETS,
};
use super::relation::{Relation, Relationship};
use super::set_value::{
    NewProperty, copy_property, find_like, make_property, without_type, write_value,
};
use super::unit::ProjectUnits;

/// The set that a change goes into.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    Existing(Row),
    /// With its name, and whether it holds quantities.
    New(String, bool),
}

/// One change, with its names as the file spells them.
struct Step<'c> {
    /// Its place in the batch.
    index: usize,
    name: String,
    value: &'c Value,
    /// The type's property that it will override.
    overrides: Option<Row>,
}

/// Returns the objects that changed.
pub fn set_properties(
    transaction: &mut Transaction,
    changes: &[PropertyChange],
    progress: &Progress,
) -> Result<Vec<Row>, FailedChange> {
    split_relationships(transaction, changes)?;
    let before = transaction.model().clone();
    let plan = plan(transaction, &before, changes)?;
    let mut changed: Vec<Row> = plan.keys().map(|(holder, _)| *holder).collect();
    changed.dedup();

    // Objects that share a set and get the same changes go on sharing one.
    type Sharers<'s> = (Vec<Row>, &'s [Step<'s>]);
    let mut alike: BTreeMap<(Row, String), Sharers<'_>> = BTreeMap::new();
    let mut writer = Writer::new(transaction, &before);
    progress.begin(plan.len() as u64);
    for ((holder, target), steps) in &plan {
        match target {
            Target::Existing(set) => {
                let key = steps.iter().map(|at| format!("{:?}{:?}", at.name, at.value)).collect();
                alike.entry((*set, key)).or_insert((Vec::new(), steps)).0.push(*holder);
            }
            Target::New(name, has_quantities) => {
                let entity = if *has_quantities { "IfcElementQuantity" } else { "IfcPropertySet" };
                writer.add_set(*holder, entity, name, steps)?;
                progress.advance(1).map_err(CommandError::from)?;
            }
        }
    }
    for ((set, _), (holders, steps)) in &alike {
        writer.change_set(*set, holders, steps)?;
        progress.advance(holders.len() as u64).map_err(CommandError::from)?;
    }
    writer.finish()?;
    Ok(changed)
}

/// IFC4 lets one relationship assign several sets. An object cannot leave just one of those, so
/// each set is given a relationship of its own first.
fn split_relationships(transaction: &mut Transaction, changes: &[PropertyChange]) -> Result<()> {
    for change in changes {
        let mut to_split = Vec::new();
        for found in Object::new(transaction.model(), change.row).as_related(Relation::Properties) {
            let sets: Vec<_> = found.relating().objects().collect();
            let is_meant = |&set: &Object<'_>| {
                PropertySet::of(set).is_some_and(|set| set.name.eq_ignore_ascii_case(&change.set))
            };
            if sets.len() > 1 && sets.iter().any(is_meant) {
                let ids: Vec<InstanceId> = sets.iter().map(|set| set.id()).collect();
                to_split.push((found.object.row, Place::field(found.relating_position), ids));
            }
        }
        for (original, place, sets) in to_split {
            for (number, set) in sets.into_iter().enumerate() {
                let row = if number == 0 { original } else { copy_one(transaction, original)? };
                transaction.set(row, &place, set.into())?;
            }
        }
    }
    Ok(())
}

/// The steps for each object and set. Changes that would change nothing are left out.
fn plan<'c>(
    transaction: &mut Transaction,
    model: &InstanceManager,
    changes: &'c [PropertyChange],
) -> Result<BTreeMap<(Row, Target), Vec<Step<'c>>>, FailedChange> {
    let mut plan: BTreeMap<_, Vec<Step<'c>>> = BTreeMap::new();
    let mut still_inherited = 0;
    // Names that differ only in case mean one new set, which is spelled as the first of them.
    let mut spellings: FxHashMap<String, &str> = FxHashMap::default();
    for (index, change) in changes.iter().enumerate() {
        let object = Object::new(model, change.row);
        refuse_overridden(object, &change.set).map_err(|error| FailedChange::at(index, error))?;
        let held = object.property_in_any_case(&change.set, &change.name);
        let set_name = held.as_ref().map_or(change.set.as_str(), |held| &held.set.name);
        let name = held.as_ref().map_or(change.name.as_str(), |held| &held.property.name);
        let mut add = |target, overrides| {
            let step = Step { index, name: name.to_owned(), value: &change.value, overrides };
            plan.entry((change.row, target)).or_default().push(step);
        };
        match &held {
            _ if change.value == Value::Unset => {
                let sets = object.property_sets().into_iter();
                for set in sets.filter(|set| set.name == set_name && set.property(name).is_some()) {
                    match set.origin {
                        Origin::Own => add(Target::Existing(set.object.row), None),
                        Origin::Type => still_inherited += 1,
                    }
                }
            }
            Some(held) if holds_already(held, &change.value) => {}
            Some(held) if held.set.origin == Origin::Own => {
                add(Target::Existing(held.set.object.row), None);
            }
            _ => {
                let first = *spellings.entry(set_name.to_ascii_lowercase()).or_insert(&change.set);
                let target = target_for_new(object, set_name, first, name);
                let target = target.map_err(|error| FailedChange::at(index, error))?;
                add(target, held.as_ref().map(|held| held.property.object.row));
            }
        }
    }
    if still_inherited > 0 {
        transaction.warn(format!(
            "the type still gives a value in {}; unset the property on the type to remove it",
            counted(still_inherited, "case")
        ));
    }
    Ok(plan)
}

/// A change to such a set would stay hidden by the overrides, or a copy of it would lose them.
fn refuse_overridden(object: Object<'_>, set_name: &str) -> Result<()> {
    for found in object.as_related(Relation::Properties) {
        let mut sets = found.relating().objects().filter_map(PropertySet::of);
        if found.object.entity() == OVERRIDING
            && sets.any(|set| set.name.eq_ignore_ascii_case(set_name))
        {
            let id = found.object.id();
            return refused(format!(
                "{id} overrides properties of {set_name}; change the property's own instance"
            ));
        }
    }
    Ok(())
}

fn holds_already(held: &HeldProperty<'_>, value: &Value) -> bool {
    let current = held.property.value();
    if let Value::Typed(data_type, _) = value {
        let kept = current.values().first().and_then(|first| first.data_type);
        if kept.is_none_or(|kept| !kept.eq_ignore_ascii_case(data_type)) {
            return false;
        }
    }
    let bare = fact_value(&current, &ProjectUnits::default()).bare();
    let value = without_type(value);
    bare == *value
        || matches!((&bare, value), (Value::Real(a), &Value::Integer(b)) if *a == b as f64)
}

/// Where a property goes that the object does not have itself.
fn target_for_new(
    object: Object<'_>,
    set_name: &str,
    new_set_name: &str,
    name: &str,
) -> Result<Target> {
    let mut sets = object.property_sets();
    sets.retain(|set| set.name.eq_ignore_ascii_case(set_name));
    sets.order_by_key(|set| set.name == set_name);
    let has_room = |set: &&PropertySet<'_>| {
        set.origin == Origin::Own
            && (set.kind != SetKind::Predefined || set.object.get(name).is_some())
    };
    if let Some(set) = sets.iter().rfind(has_room) {
        return Ok(Target::Existing(set.object.row));
    }
    if !(object.is_type() || object.is_a("IfcObject") || object.is_a("IfcContext")) {
        if !object.is_described() {
            return refused("a property set cannot be made without the schema");
        }
        return refused(format!("{} cannot be given a property set", object.label()));
    }
    if set_name.trim().is_empty() || name.trim().is_empty() {
        return refused("a new property and its set need names");
    }
    Ok(match sets.last() {
        Some(of_type) => Target::New(of_type.name.to_string(), of_type.kind == SetKind::Quantities),
        None => Target::New(new_set_name.to_owned(), names_quantities(new_set_name)),
    })
}

struct Writer<'t> {
    transaction: &'t mut Transaction,
    before: &'t InstanceManager,
    holder_counts: FxHashMap<Row, usize>,
    /// Properties that were found to be shared. Asking again would cost as much as they have users.
    shared: FxHashSet<Row>,
    /// By the names of set and property: one of the file's to model new ones on.
    likes: FxHashMap<(String, String), Option<Row>>,
    /// The objects that leave each relationship.
    leaving: BTreeMap<Row, FxHashSet<InstanceId>>,
    /// Sets and properties that have lost a user, and go if it was their last.
    left_sets: Vec<Row>,
    left_properties: Vec<Row>,
}

impl<'t> Writer<'t> {
    fn new(transaction: &'t mut Transaction, before: &'t InstanceManager) -> Self {
        Self {
            transaction,
            before,
            holder_counts: FxHashMap::default(),
            shared: FxHashSet::default(),
            likes: FxHashMap::default(),
            leaving: BTreeMap::new(),
            left_sets: Vec::new(),
            left_properties: Vec::new(),
        }
    }

    fn add_set(
        &mut self,
        holder: Row,
        entity: &str,
        name: &str,
        steps: &[Step<'_>],
    ) -> Result<(), FailedChange> {
        let set = self.transaction.add(entity, [("Name", name.into())])?;
        self.apply(set, steps)?;
        Ok(self.attach(set, &[holder])?)
    }

    fn change_set(
        &mut self,
        set: Row,
        holders: &[Row],
        steps: &[Step<'_>],
    ) -> Result<(), FailedChange> {
        let count =
            *self.holder_counts.entry(set).or_insert_with(|| holder_count(self.before, set));
        let is_shared = count > holders.len();
        let changed = if is_shared { copy_one(self.transaction, set)? } else { set };
        self.apply(changed, steps)?;
        let is_emptied =
            PropertySet::of(self.object(changed)).is_some_and(|at| at.properties().is_empty());
        if is_shared || is_emptied {
            self.detach(set, holders)?;
        }
        if is_emptied {
            self.left_sets.push(changed);
        } else if is_shared {
            self.attach(changed, holders)?;
        }
        Ok(())
    }

    /// Changes a set that only the objects being changed have.
    fn apply(&mut self, row: Row, steps: &[Step<'_>]) -> Result<(), FailedChange> {
        let Some(set) = PropertySet::of(self.object(row)) else { return Ok(()) };
        let PropertySet { kind, members_position, .. } = set;
        let set_name = set.name.into_owned();
        for step in steps {
            let result = if kind == SetKind::Predefined {
                self.set_predefined(row, step)
            } else {
                match self.set_member(row, members_position, &step.name, step.value, 0) {
                    Ok(false) if *step.value != Value::Unset => {
                        self.add_member(row, members_position, &set_name, kind, step)
                    }
                    other => other.map(drop),
                }
            };
            result.map_err(|error| FailedChange::at(step.index, error))?;
        }
        Ok(())
    }

    fn set_predefined(&mut self, set: Row, step: &Step<'_>) -> Result<()> {
        let current = self.object(set).get(&step.name);
        // Without types in the schema, nothing else would keep these in their form.
        let value = match without_type(step.value) {
            Value::String(text) if current.is_some_and(|at| at.item().is_some()) => {
                match crate::part21::parse_value(&format!(".{}.", text.to_ascii_uppercase())) {
                    Ok(item @ Value::Enumeration(_)) => item,
                    _ => return refused(format!("it takes an enumeration item, not '{text}'")),
                }
            }
            &Value::Integer(integer) => Value::Real(integer as f64),
            other => other.clone(),
        };
        self.transaction.set_attribute(set, &step.name, value)
    }

    fn add_member(
        &mut self,
        holder: Row,
        position: usize,
        set: &str,
        kind: SetKind,
        step: &Step<'_>,
    ) -> Result<()> {
        let like = step.overrides.or_else(|| {
            let key = (set.to_owned(), step.name.clone());
            *self.likes.entry(key).or_insert_with(|| find_like(self.before, set, &step.name))
        });
        let new = NewProperty { set, kind, name: &step.name, value: step.value, like };
        let property = make_property(self.transaction, &new)?;
        let reference = self.transaction.reference(property);
        self.transaction.extend(holder, &Place::field(position), vec![reference])
    }

    /// Sets or removes a member of a set or a complex property. Returns whether it was there.
    fn set_member(
        &mut self,
        holder: Row,
        position: usize,
        path: &str,
        value: &Value,
        depth: usize,
    ) -> Result<bool> {
        let members: Vec<_> =
            self.object(holder).at(position).objects().filter_map(Property::of).collect();
        let named: Vec<Row> =
            members.iter().filter(|at| at.name == path).map(|at| at.object.row).collect();
        let outer = members.iter().filter(|at| at.is_complex()).find_map(|outer| {
            let rest = path.strip_prefix(&*outer.name)?.strip_prefix('.')?;
            let is_there = outer.clone().leaves().iter().any(|leaf| leaf.name == path);
            is_there.then(|| (outer.object.row, outer.members_position(), rest))
        });
        match (named.last(), outer) {
            (Some(_), _) if *value == Value::Unset => self.remove_members(holder, named)?,
            (Some(&member), _) => {
                let member = self.made_private(holder, member)?;
                write_value(self.transaction, member, value)?;
            }
            (None, Some((outer, position, rest))) if depth < MOST_NESTING => {
                let outer = self.made_private(holder, outer)?;
                self.set_member(outer, position, rest, value, depth + 1)?;
                if self.object(outer).at(position).objects().next().is_none() {
                    self.remove_members(holder, vec![outer])?;
                }
            }
            (None, _) => return Ok(false),
        }
        Ok(true)
    }

    fn remove_members(&mut self, holder: Row, members: Vec<Row>) -> Result<()> {
        let ids = members.iter().map(|&member| self.transaction.model().id(member)).collect();
        self.left_properties.extend(members);
        take_out(self.transaction, holder, &ids)
    }

    /// The member itself if only this holder has it, or else a copy that has taken its place.
    fn made_private(&mut self, holder: Row, member: Row) -> Result<Row> {
        let is_other_holder = |user: Object<'_>| {
            user.row != holder && (PropertySet::of(user).is_some() || Property::of(user).is_some())
        };
        if !self.shared.contains(&member) && !self.object(member).users().any(is_other_holder) {
            return Ok(member);
        }
        self.shared.insert(member);
        self.left_properties.push(member);
        let copy = copy_property(self.transaction, member)?;
        redirect(self.transaction, holder, member, copy)?;
        Ok(copy)
    }

    fn attach(&mut self, set: Row, holders: &[Row]) -> Result<()> {
        let set = self.transaction.reference(set);
        let mut occurrences = Vec::new();
        for &holder in holders {
            if self.object(holder).is_type() {
                self.transaction.extend(holder, &Place::field(TYPE_SETS), vec![set.clone()])?;
            } else {
                occurrences.push(self.transaction.reference(holder));
            }
        }
        if !occurrences.is_empty() {
            let ends =
                [("RelatedObjects", occurrences.into()), ("RelatingPropertyDefinition", set)];
            self.transaction.add("IfcRelDefinesByProperties", ends)?;
        }
        Ok(())
    }

    fn detach(&mut self, set: Row, holders: &[Row]) -> Result<()> {
        self.left_sets.push(set);
        let set = Object::new(self.before, set);
        for &row in holders {
            let holder = Object::new(self.before, row);
            for found in holder.as_related(Relation::Properties) {
                if found.relating().refers_to(set) {
                    self.leaving.entry(found.object.row).or_default().insert(holder.id());
                }
            }
            if holder.is_type() && holder.at(TYPE_SETS).refers_to(set) {
                // The list is optional, but may not be empty.
                if self.object(row).at(TYPE_SETS).objects().all(|other| other == set) {
                    self.transaction.set(row, &Place::field(TYPE_SETS), Value::Unset)?;
                } else {
                    take_out(self.transaction, row, &FxHashSet::from_iter([set.id()]))?;
                }
            }
        }
        Ok(())
    }

    /// Trims the relationships, and deletes what nobody has any more.
    fn finish(mut self) -> Result<()> {
        let mut emptied = Vec::new();
        for (row, leaving) in std::mem::take(&mut self.leaving) {
            let is_emptied = Relationship::of(self.object(row)).is_some_and(|relationship| {
                relationship.related().objects().all(|object| leaving.contains(&object.id()))
            });
            if is_emptied {
                emptied.push(row);
            } else {
                take_out(self.transaction, row, &leaving)?;
            }
        }
        self.transaction.delete(&emptied, DeleteMode::Unused)?;

        let Self { transaction, mut left_sets, mut left_properties, .. } = self;
        let model = transaction.model();
        left_sets.order();
        left_sets.dedup();
        left_sets.retain(|&set| holder_count(model, set) == 0);
        left_properties
            .extend(left_sets.iter().flat_map(|&set| model.instance(set).constituents()));
        // A template or a classification may still mention such a set.
        transaction.delete(&left_sets, DeleteMode::Cascade)?;
        let is_property =
            |model: &InstanceManager, row| Property::of(Object::new(model, row)).is_some();
        delete_unused(transaction, left_properties, is_property)
    }

    fn object(&self, row: Row) -> Object<'_> {
        Object::new(self.transaction.model(), row)
    }
}

/// How many occurrences and types have a set.
fn holder_count(model: &InstanceManager, set: Row) -> usize {
    let set = Object::new(model, set);
    let types = set.users().filter(|user| user.is_type());
    types.chain(set.related(Relation::Properties)).collect::<FxHashSet<_>>().len()
}
