//! What a deletion takes with it. Making a plan changes nothing, so it serves as a preview.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::check::lacks;
use crate::model::{Instance, InstanceManager, Row, RowSet};
use crate::part21::{InstanceId, Parameter, Record};
use crate::text::listed;

use super::anatomy::{Anatomy, PlainAnatomy, Sharing, needs_of};
use super::detach::detached_text;
use super::error::{CommandError, Result, refused};
use super::guards::header_can_spare;
use super::inverses::RequiredInverse;
use super::long_lists::{needs_beside_long_list, open_long_list};

/// A user of this length is judged only once all shorter ones are. A giant list is then read again
/// after a whole chain has gone, and not after each link.
pub(super) const LONG_RECORD: usize = 512;
const MOST_USERS_NAMED: usize = 5;

/// What to do about the users of a deleted instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeleteMode {
    /// Refuse if there are any.
    Unused,
    /// Take the references out of them.
    Detach,
    /// Delete those that cannot exist without it, and detach the others. What is left without a
    /// user that it requires is removed.
    Cascade,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Deletion {
    /// In file order, as is `detached`.
    pub deleted: Vec<Row>,
    pub detached: Vec<Row>,
}

impl Deletion {
    /// By what the schema alone says.
    pub fn plan(model: &InstanceManager, rows: &[Row], mode: DeleteMode) -> Result<Self> {
        Self::plan_with(model, &PlainAnatomy, rows, mode)
    }

    pub(super) fn plan_with(
        model: &InstanceManager,
        anatomy: &dyn Anatomy,
        rows: &[Row],
        mode: DeleteMode,
    ) -> Result<Self> {
        let reach = if mode == DeleteMode::Cascade { Reach::Dependents } else { Reach::Selection };
        let mut planner = Planner::new(model, anatomy, rows, reach);
        planner.follow_users();
        if mode == DeleteMode::Cascade {
            let orphans = planner.orphans_of(planner.doomed.iter());
            planner.reach = Reach::Belongings;
            planner.doom_all(orphans);
            planner.follow_belongings();
        }
        let deletion = planner.deletion()?;
        if mode == DeleteMode::Unused && !deletion.detached.is_empty() {
            return Err(planner.in_use());
        }
        Ok(deletion)
    }

    /// The instances with their parts, their attachments and all that only they use.
    pub(super) fn removal(
        model: &InstanceManager,
        anatomy: &dyn Anatomy,
        rows: &[Row],
    ) -> Result<Self> {
        let mut planner = Planner::new(model, anatomy, rows, Reach::Belongings);
        planner.follow_belongings();
        let spared = anatomy.indispensable(&planner.doomed);
        if !spared.is_empty() {
            planner = Planner::new(model, anatomy, rows, Reach::Belongings);
            planner.spared = spared;
            planner.follow_belongings();
        }
        planner.deletion()
    }
}

/// What `rows` use, at any depth, and nothing else does.
pub(super) fn owned_by(model: &InstanceManager, anatomy: &dyn Anatomy, rows: &[Row]) -> RowSet {
    Planner::new(model, anatomy, rows, Reach::Selection).unused_below(rows)
}

/// Whether references to `id` would dangle. They do not while another record has the same id.
pub(super) fn is_gone(model: &InstanceManager, doomed: &RowSet, id: InstanceId) -> bool {
    model.find(id).is_some_and(|first| doomed.contains(first))
        && model.rows_with_id(id).all(|row| doomed.contains(row) || model.is_deleted(row))
}

/// How far a deletion spreads.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Selection,
    /// To the users that cannot exist without it.
    Dependents,
    /// To those, and to parts, attachments and what nothing else uses.
    Belongings,
}

struct Planner<'m> {
    model: &'m InstanceManager,
    anatomy: &'m dyn Anatomy,
    reach: Reach,
    doomed: RowSet,
    detached: RowSet,
    /// These stay even if unused.
    spared: Vec<Row>,
    /// Doomed, and their users not yet looked at.
    fresh: Vec<Row>,
    /// Doomed, and what they use not yet looked at.
    unswept: Vec<Row>,
    /// The sorted needs of the attachments that were asked about, which can be long to read.
    needs: FxHashMap<Row, Vec<Row>>,
}

impl<'m> Planner<'m> {
    fn new(
        model: &'m InstanceManager,
        anatomy: &'m dyn Anatomy,
        rows: &[Row],
        reach: Reach,
    ) -> Self {
        let mut planner = Self {
            model,
            anatomy,
            reach,
            doomed: RowSet::default(),
            detached: RowSet::default(),
            spared: Vec::new(),
            fresh: Vec::new(),
            unswept: Vec::new(),
            needs: FxHashMap::default(),
        };
        planner.doom_all(rows.iter().copied().filter(|&row| !model.is_deleted(row)));
        planner
    }

    fn doom_all(&mut self, rows: impl IntoIterator<Item = Row>) {
        for row in rows {
            if !self.doomed.insert(row) || self.model.is_header(row) {
                continue;
            }
            self.detached.remove(row);
            self.fresh.push(row);
            if self.reach == Reach::Belongings {
                self.unswept.push(row);
            }
        }
    }

    fn is_gone(&self, id: InstanceId) -> bool {
        is_gone(self.model, &self.doomed, id)
    }

    /// Decides for every user of the doomed whether it goes too or is detached.
    fn follow_users(&mut self) {
        let model = self.model;
        let mut queued = RowSet::default();
        let mut short_users = Vec::new();
        let mut long_users = BTreeSet::new();
        loop {
            while let Some(row) = self.fresh.pop() {
                if self.reach == Reach::Belongings {
                    self.doom_all(self.anatomy.parts(row, &self.doomed));
                }
                if !self.is_gone(model.id(row)) {
                    continue;
                }
                for user in model.users(model.id(row)) {
                    if self.doomed.contains(user) || !queued.insert(user) {
                        continue;
                    }
                    let length = model.record(user).0.len();
                    if length < LONG_RECORD {
                        short_users.push(user);
                    } else {
                        long_users.insert((length, user));
                    }
                }
            }
            let next = short_users.pop().or_else(|| long_users.pop_first().map(|(_, user)| user));
            let Some(user) = next else { return };
            queued.remove(user);
            if self.doomed.contains(user) {
                continue;
            }
            if self.reach != Reach::Selection && self.depends_on_the_doomed(user) {
                self.doom_all([user]);
            } else {
                self.detached.insert(user);
            }
        }
    }

    fn depends_on_the_doomed(&self, user: Row) -> bool {
        if let Some(list) = open_long_list(self.model, user, self.doomed.len())
            && !Record(&list.rest).references().any(|(id, _)| self.is_gone(id))
        {
            return false;
        }
        // A schema of names alone has no bounds that would tell an emptied relationship.
        let lacks_bounds = self.model.registry().is_some_and(|registry| registry.is_names_only());
        if (self.reach == Reach::Belongings || lacks_bounds)
            && let Some(ties) = self.anatomy.ties(user)
            && !ties.hold(|subject| !self.doomed.contains(subject))
        {
            return true;
        }
        let instance = self.model.instance(user);
        let text = detached_text(&instance, &|id| self.is_gone(id));
        let lacking = lacks(&Instance { record: Record(&text), ..instance });
        lacking > 0 && lacking > lacks(&instance)
    }

    fn follow_belongings(&mut self) {
        loop {
            self.follow_users();
            let rows = std::mem::take(&mut self.unswept);
            if rows.is_empty() {
                return;
            }
            let unused = self.unused_below(&rows);
            self.doom_all(unused.iter());
            self.doom_all(self.orphans_of(rows.into_iter()));
        }
    }

    /// The instances whose required inverse was filled by `rows`, and no longer is.
    fn orphans_of(&self, rows: impl Iterator<Item = Row>) -> Vec<Row> {
        let model = self.model;
        let mut required = vec![Vec::new(); model.instance_type_limit()];
        for (id, instance_type, _) in model.instance_types() {
            required[id.index()].extend(RequiredInverse::all_of(instance_type));
        }
        if required.iter().all(Vec::is_empty) {
            return Vec::new();
        }
        let required_by = |row: Row| &required[model.instance_type_id(row).index()];
        let used = rows.flat_map(|row| model.instance(row).constituents());
        let suspects: RowSet = used
            .filter(|&row| !self.doomed.contains(row) && !required_by(row).is_empty())
            .collect();
        let is_emptied = |row: Row, inverse: RequiredInverse| {
            let left = inverse.users(model, row).filter(|&user| !self.doomed.contains(user));
            let is_short = left.take(inverse.fewest).count() < inverse.fewest;
            // What was short of users before is no orphan of this deletion.
            is_short && inverse.users(model, row).nth(inverse.fewest - 1).is_some()
        };
        let is_orphan =
            |&row: &Row| required_by(row).iter().any(|&inverse| is_emptied(row, inverse));
        suspects.iter().filter(is_orphan).collect()
    }

    /// What the doomed `rows` use, at any depth, and nothing that stays does. All that they use is
    /// suspected, and then what is used from outside is cleared; so cycles go too.
    fn unused_below(&mut self, rows: &[Row]) -> RowSet {
        let model = self.model;
        let mut suspects = RowSet::default();
        let mut waiting = Vec::new();
        for &row in rows {
            waiting.extend(needs_of(model, row, self.anatomy.ties(row).as_ref()));
            while let Some(used) = waiting.pop() {
                if !suspects.contains(used) && self.goes_if_unused(used) {
                    suspects.insert(used);
                    waiting.extend(model.instance(used).constituents());
                }
            }
        }
        let mut unused = suspects.clone();
        for suspect in suspects.iter() {
            if !unused.contains(suspect) || !self.is_used_outside(suspect, &suspects) {
                continue;
            }
            waiting.push(suspect);
            while let Some(used) = waiting.pop() {
                if unused.remove(used) {
                    waiting.extend(model.instance(used).constituents());
                }
            }
        }
        unused
    }

    /// An attachment goes with its subjects instead.
    fn goes_if_unused(&self, row: Row) -> bool {
        !self.doomed.contains(row)
            && !self.spared.contains(&row)
            && self.anatomy.sharing(row) != Sharing::Shared
            && !self.model.is_anchored(self.model.id(row))
            && self.anatomy.ties(row).is_none()
    }

    fn is_used_outside(&mut self, row: Row, suspects: &RowSet) -> bool {
        let model = self.model;
        let anatomy = self.anatomy;
        for user in model.users(model.id(row)) {
            if self.doomed.contains(user) || suspects.contains(user) {
                continue;
            }
            if !anatomy.may_have_ties(user) {
                return true;
            }
            let needs = self.needs.entry(user).or_insert_with(|| {
                let mut needs = needs_beside_long_list(model, anatomy, user)
                    .unwrap_or_else(|| needs_of(model, user, anatomy.ties(user).as_ref()));
                needs.sort_unstable();
                needs
            });
            if needs.binary_search(&row).is_ok() {
                return true;
            }
        }
        false
    }

    fn deletion(&self) -> Result<Deletion> {
        let model = self.model;
        for row in self.doomed.iter() {
            if model.is_header(row) {
                header_can_spare(model, row, |other| !self.doomed.contains(other))?;
            } else if model.is_anchored(model.id(row)) {
                return refused(format!(
                    "{} is named in the ANCHOR section, so other files may depend on it",
                    model.id(row)
                ));
            }
        }
        if let Some(id) = self.exported_ids().find(|&id| self.is_gone(id)) {
            return refused(format!(
                "{id} is exported from its scope; take it out of the ENDSCOPE list first, as text"
            ));
        }
        Ok(Deletion {
            deleted: self.doomed.iter().collect(),
            detached: self.detached.iter().collect(),
        })
    }

    /// The ids in the `ENDSCOPE /#1,#2/` lists that are to stay.
    fn exported_ids(&self) -> impl Iterator<Item = InstanceId> {
        let model = self.model;
        let owners = model.original().scope_owners();
        let staying = owners.filter(move |&row| model.is_live(row) && !self.doomed.contains(row));
        staying.flat_map(move |owner| {
            let record = model.record(owner);
            let exports = Parameter { text: &record.0[..record.body_start()], offset: 0 };
            exports.references().map(|(id, _)| id)
        })
    }

    fn in_use(&self) -> CommandError {
        let model = self.model;
        let users_of = |id| model.users(id).filter(|&user| !self.doomed.contains(user));
        let mut ids = self.doomed.iter().map(|row| model.id(row));
        let id = ids
            .find(|&id| self.is_gone(id) && users_of(id).next().is_some())
            .unwrap_or(InstanceId(0));
        let described = users_of(id).enumerate().map(|(number, user)| {
            // The others are only counted.
            if number >= MOST_USERS_NAMED {
                return String::new();
            }
            let user = model.instance(user);
            let field = user.fields_using(id).first().copied();
            let attribute = field.map(|field| user.instance_type.field_name(field));
            let label = user.instance_type.label();
            format!("{} ({label}.{})", user.id(), attribute.unwrap_or_default())
        });
        CommandError::InUse { instance: id.to_string(), users: listed(described, MOST_USERS_NAMED) }
    }
}
