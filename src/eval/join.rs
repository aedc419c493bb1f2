//! Finding the few elements that can match a query, without a look at each of the others.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::aggregate::Aggregate;
use super::attribute::{access_to, layout_of};
use super::code::{Code, Extent, Join, Op, Prepared, QueryPlan, Role, Shortcut, Slot, bit};
use super::datum::Datum;
use super::error::Evaluated;
use super::evaluator::Evaluator;
use crate::express::{AggregateKind, Builtin, Operator};
use crate::registry::EntityId;

pub type Positions = SmallVec<[u32; 2]>;

/// The positions of the elements of a source, by the hash of their key.
#[derive(Debug)]
pub struct KeyIndex {
    positions: FxHashMap<u64, Positions>,
    /// Those whose key met a fault. They are always candidates, so that the fault counts only if
    /// the query as it is written comes across it.
    faulty: Vec<u32>,
}

/// How the condition of a join compares its key with its other side.
#[derive(Clone, Copy)]
enum Match {
    Equal,
    Same,
    /// `other IN key`.
    InKey,
    /// `key IN ['a', 'b']`.
    KeyAmong,
}

impl Match {
    fn of(condition: &Code, join: Join) -> Self {
        match (&condition.op, join.key_side) {
            (Op::Binary(Operator::Equal), _) => Self::Equal,
            (Op::Binary(Operator::In), 0) => Self::KeyAmong,
            (Op::Binary(Operator::In), _) => Self::InKey,
            _ => Self::Same,
        }
    }
}

impl Evaluator<'_> {
    /// Ascending, the positions of the only elements that can match; None for all of them.
    pub(super) fn candidates(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        source: &Rc<Aggregate>,
    ) -> Evaluated<Option<Positions>> {
        match (self.shortcut(plan, operands, source)?, plan.join) {
            (Shortcut::Index(index), Some(join)) => self.look_up(&index, join, operands).map(Some),
            (Shortcut::SymbolicElement(condition, inverse), _) => {
                let start = self.trace.mark();
                let condition = &operands[condition];
                let mut candidates = None;
                if self.is_false_of_symbolic_element(plan.variable, condition, inverse)? {
                    let related = self.trace.rows_since(start).map(Datum::Instance);
                    let found = related.filter_map(|instance| source.position(&instance));
                    let mut positions: Positions = found.map(|position| position as u32).collect();
                    positions.sort_unstable();
                    positions.dedup();
                    candidates = Some(positions);
                }
                self.trace.forget_since(start);
                Ok(candidates)
            }
            _ => Ok(None),
        }
    }

    fn look_up(&mut self, index: &KeyIndex, join: Join, operands: &[Code]) -> Evaluated<Positions> {
        self.reads.note_kept_result();
        let condition = &operands[join.condition];
        let wanted = self.value(&condition.operands[1 - join.key_side])?;
        let how = Match::of(condition, join);
        let wanted = match how {
            Match::KeyAmong => wanted.elements().unwrap_or_default(),
            Match::Equal | Match::Same | Match::InKey => std::slice::from_ref(&wanted),
        };
        self.budget.spend(index.faulty.len())?;
        let mut positions = Positions::from_slice(&index.faulty);
        for value in wanted {
            let hash = self.join_hash(how, value)?;
            positions.extend(index.positions.get(&hash).into_iter().flatten().copied());
        }
        if wanted.len() > 1 || !index.faulty.is_empty() {
            positions.sort_unstable();
            positions.dedup();
        }
        Ok(positions)
    }

    /// Preparing one costs a scan, so it waits until the source has come a second time.
    fn shortcut(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        source: &Rc<Aggregate>,
    ) -> Evaluated<Shortcut> {
        let period = self.reads.period();
        let known = match &*plan.prepared.borrow() {
            Some(own) if Rc::ptr_eq(&own.source, source) && own.period == period => {
                Some(own.shortcut.clone())
            }
            _ => None,
        };
        let shortcut = match (known, &operands[0].op) {
            // Not where `used_by_matching_users` has put a few in the place of the extent.
            (None, Op::Extent(extent @ Extent::Entity(entity)))
                if self.is_all_of(extent, source) =>
            {
                let index = self.shared_index(plan, operands, *entity, source)?;
                index.map_or(Shortcut::SeenOnce, Shortcut::Index)
            }
            (None, _) => Shortcut::SeenOnce,
            (Some(Shortcut::SeenOnce), _) => self.prepare(plan, operands, source)?,
            (Some(shortcut), _) => return Ok(shortcut),
        };
        let source = source.clone();
        plan.prepared.replace(Some(Prepared { source, period, shortcut: shortcut.clone() }));
        Ok(shortcut)
    }

    fn is_all_of(&self, extent: &Extent, source: &Rc<Aggregate>) -> bool {
        let whole = self.caches.extents.get(extent);
        matches!(whole, Some(Datum::Aggregate(whole, _)) if Rc::ptr_eq(whole, source))
    }

    fn prepare(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        source: &Aggregate,
    ) -> Evaluated<Shortcut> {
        if let Some(join) = plan.join {
            return self.index_by_key(plan, operands, join, source).map(Shortcut::Index);
        }
        for (position, condition) in operands.iter().enumerate().skip(1) {
            if let Some(inverse) = self.only_inverse_seen(condition, plan.variable, source)? {
                return Ok(Shortcut::SymbolicElement(position, inverse));
            }
        }
        Ok(Shortcut::None)
    }

    /// Dozens of rules begin `QUERY(x <* entity | x.name = '…'`. All but the first share an index.
    fn shared_index(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        entity: EntityId,
        extent: &Aggregate,
    ) -> Evaluated<Option<Rc<KeyIndex>>> {
        let Some(join) = plan.join else { return Ok(None) };
        let condition = &operands[join.condition];
        let key = &condition.operands[join.key_side];
        let (Match::Equal | Match::KeyAmong, Op::Attribute(site)) =
            (Match::of(condition, join), &key.op)
        else {
            return Ok(None);
        };
        // In a formula each comparison has to be made, since it may show a mistake.
        if !key.operands[0].is_variable(plan.variable) || self.is_in_formula() {
            return Ok(None);
        }
        let name = (entity, site.key);
        let index = match self.caches.indexes.get(&name) {
            Some(Some(index)) => index.clone(),
            Some(None) => self.index_by_key(plan, operands, join, extent)?,
            None => {
                self.caches.indexes.insert(name, None);
                return Ok(None);
            }
        };
        self.caches.indexes.insert(name, Some(index.clone()));
        Ok(Some(index))
    }

    fn index_by_key(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
        join: Join,
        source: &Aggregate,
    ) -> Evaluated<Rc<KeyIndex>> {
        let condition = &operands[join.condition];
        let how = Match::of(condition, join);
        let mut index = KeyIndex { positions: FxHashMap::default(), faulty: Vec::new() };
        let earlier = self.faults.taint.take();
        for (position, element) in (0..).zip(source.items()) {
            self.frames.set(plan.variable, element.duplicate());
            let key = self.value(&condition.operands[join.key_side])?;
            let keys = match how {
                Match::InKey => key.elements().unwrap_or_default(),
                _ => std::slice::from_ref(&key),
            };
            self.budget.spend(1 + keys.len())?;
            for key in keys.iter().filter(|key| !key.is_unknown()) {
                let positions = index.positions.entry(self.join_hash(how, key)?).or_default();
                if positions.last() != Some(&position) {
                    positions.push(position);
                }
            }
            if self.faults.taint.take().is_some() {
                index.faulty.push(position);
            }
        }
        self.faults.taint = earlier;
        Ok(Rc::new(index))
    }

    fn join_hash(&mut self, how: Match, key: &Datum) -> Evaluated<u64> {
        match how {
            Match::Equal | Match::KeyAmong => self.value_hash(key),
            Match::Same | Match::InKey => Ok(key.identity_hash()),
        }
    }

    /// For "those of an entity with a user of this kind in that role", where users are the fewer:
    /// the only instances that can match, found from the users. The extent is never listed.
    pub(super) fn used_by_matching_users(
        &mut self,
        plan: &QueryPlan,
        operands: &[Code],
    ) -> Evaluated<Option<Aggregate>> {
        let Op::Extent(Extent::Entity(wanted)) = operands[0].op else { return Ok(None) };
        let mut conditions = operands[1..].iter();
        let Some(query) = conditions.find_map(|code| query_of_users(code, plan.variable)) else {
            return Ok(None);
        };
        let (Op::Query(inner), Op::UsedIn(Role::Attribute(entity, attribute))) =
            (&query.op, &query.operands[0].op)
        else {
            return Ok(None);
        };
        let model = self.model;
        let count_of = |entity| -> usize {
            let types = model.instance_types().filter(|(_, own, _)| own.is_a(entity));
            types.map(|(.., count)| count).sum()
        };
        if self.may_have_hidden_uses() || count_of(*entity) > count_of(wanted) {
            return Ok(None);
        }
        self.reads.note_extent(wanted);
        let Datum::Aggregate(users, _) = self.extent(&Extent::Entity(*entity))? else {
            return Ok(None);
        };
        let earlier = self.faults.taint.take();
        let mut used = Vec::new();
        self.forget_hoisted(plan);
        self.forget_hoisted(inner);
        let candidates =
            match (self.shared_index(inner, &query.operands, *entity, &users)?, inner.join) {
                (Some(index), Some(join)) => self.look_up(&index, join, &query.operands)?,
                _ => (0..users.items().len() as u32).collect(),
            };
        for position in candidates {
            let user = &users.items()[position as usize];
            if self.matches(inner, &query.operands, user)?
                && let Some(layout) = self.layout(user)
            {
                let access = access_to(self.registry, layout, *attribute);
                self.read(user, access)?.for_each_instance(&mut |row| used.push(row));
            }
        }
        // A fault counts only if the query as it is written would come across it.
        if std::mem::replace(&mut self.faults.taint, earlier).is_some() {
            return Ok(None);
        }
        used.retain(|&row| model.instance_type_of(row).is_a(wanted));
        used.sort_unstable();
        used.dedup();
        let used = used.into_iter().map(Datum::Instance).collect();
        Ok(Some(Aggregate::flat(AggregateKind::Set, used)))
    }

    /// Whether USEDIN could meet a record of which it cannot tell what role it gives.
    fn may_have_hidden_uses(&self) -> bool {
        !self.faults.damage.illegible.is_empty()
            || !self.model.original().repeated_ids().is_empty()
            || self.model.instance_types().any(|(_, own, _)| layout_of(own).is_none())
    }
}

/// The query of `SIZEOF(QUERY(user <* USEDIN(element, role) | …)) > 0`, if it asks only about the
/// user.
fn query_of_users(condition: &Code, element: Slot) -> Option<&Code> {
    let (Op::Binary(Operator::Greater), [size, zero]) = (&condition.op, &condition.operands[..])
    else {
        return None;
    };
    let (Op::Builtin(Builtin::SizeOf), Op::Literal(Datum::Integer(0, _))) = (&size.op, &zero.op)
    else {
        return None;
    };
    let query = &size.operands[0];
    let (Op::Query(_), [users, conditions @ ..]) = (&query.op, &query.operands[..]) else {
        return None;
    };
    let is_such = matches!(users.op, Op::UsedIn(_))
        && users.operands[0].is_variable(element)
        && conditions.iter().all(|condition| condition.uses & bit(element) == 0);
    if is_such { Some(query) } else { None }
}
