//! Compares two instances attribute by attribute, once it is known which instances are partners.

use crate::model::Row;
use crate::order::Reorder;
use crate::part21::InstanceId;

use super::content::{Attribute, Content, Meaning, Members, Part};
use super::reals::{Bands, Tolerance};
use super::side::Side;

/// Elements whose digests differ can still be equal within a tolerance. This many pairs of them
/// are tried one by one.
const MOST_TRIALS: usize = 4096;

pub struct Comparer<'c, 'm> {
    pub sides: &'c [Content<'m>; 2],
    pub bands: &'c Bands,
    pub tolerance: Tolerance,
    /// For a side and one of its rows, a number that only the row's partner shares.
    pub pair_of: &'c (dyn Fn(Side, Row) -> Option<usize> + Sync),
}

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Dangling,
    /// Added or removed.
    Single,
    Paired(usize),
}

#[derive(Clone, Copy)]
pub struct Element<'m> {
    /// From 0.
    pub position: usize,
    pub value: Part<'m>,
}

/// One attribute in the old and the new record. A record that lacks it has None.
pub type AttributePair<'m> = [Option<Attribute<'m>>; 2];

impl<'m> Comparer<'_, 'm> {
    /// The attributes that differ, in the order of the new record.
    pub fn differing(&self, rows: [Row; 2]) -> Vec<AttributePair<'m>> {
        // Both lists are sorted by key, and are walked in step.
        let [mut old, mut new] =
            Side::BOTH.map(|side| self.sides[side].attributes(rows[side]).into_iter().peekable());
        let mut differing = Vec::new();
        while let Some(key) = old.peek().into_iter().chain(new.peek()).map(|it| it.key).min() {
            let pair = [old.next_if(|it| it.key == key), new.next_if(|it| it.key == key)];
            if !self.is_same_attribute(pair) {
                differing.push(pair);
            }
        }
        differing.order_by_key(|[old, new]| new.or(*old).map(|attribute| attribute.field));
        differing
    }

    pub fn is_same_attribute(&self, pair: AttributePair<'m>) -> bool {
        matches!(pair, [Some(old), Some(new)] if self.is_same(old.value, new.value))
    }

    pub fn have_same_anchors(&self, [old, new]: [Row; 2]) -> bool {
        self.sides[Side::Old].anchors(old) == self.sides[Side::New].anchors(new)
    }

    fn target(&self, side: Side, id: InstanceId) -> Target {
        let Some(row) = self.sides[side].model.find(id) else { return Target::Dangling };
        (self.pair_of)(side, row).map_or(Target::Single, Target::Paired)
    }

    fn have_same_target(&self, old: InstanceId, new: InstanceId) -> bool {
        match (self.target(Side::Old, old), self.target(Side::New, new)) {
            (Target::Paired(old), Target::Paired(new)) => old == new,
            // An instance that has come or gone under a reference is reported itself, and its
            // users are not.
            (Target::Dangling, other) | (other, Target::Dangling) => {
                !matches!(other, Target::Paired(_))
            }
            _ => false,
        }
    }

    fn is_same(&self, old: Part<'m>, new: Part<'m>) -> bool {
        match (self.sides[Side::Old].meaning(old), self.sides[Side::New].meaning(new)) {
            (Meaning::Reference(old), Meaning::Reference(new)) => self.have_same_target(old, new),
            (Meaning::Integer(old), Meaning::Integer(new)) => old == new,
            (Meaning::Real(old), Meaning::Real(new)) => self.tolerance.allows(old, new),
            (Meaning::Integer(integer), Meaning::Real(real))
            | (Meaning::Real(real), Meaning::Integer(integer)) => {
                self.tolerance.allows(integer as f64, real)
            }
            (Meaning::String(old), Meaning::String(new)) => old == new,
            (Meaning::Word(old), Meaning::Word(new)) => old.eq_ignore_ascii_case(new),
            (Meaning::Address(old), Meaning::Address(new)) => old == new,
            (Meaning::Typed(old_name, old), Meaning::Typed(new_name, new)) => {
                old_name.eq_ignore_ascii_case(new_name) && self.is_same(old, new)
            }
            (Meaning::Aggregate(old), Meaning::Aggregate(new)) => self.have_same_members(old, new),
            (Meaning::Illegible(old_text), Meaning::Illegible(new_text)) => {
                let mut references = old.parameter.references().zip(new.parameter.references());
                old_text == new_text
                    && references.all(|((old, _), (new, _))| self.have_same_target(old, new))
            }
            _ => false,
        }
    }

    fn have_same_members(&self, old: Members<'m>, mut new: Members<'m>) -> bool {
        if !old.is_ordered || !new.is_ordered {
            return self.unshared(old, new).iter().all(Vec::is_empty);
        }
        for old in old {
            if !new.next().is_some_and(|new| self.is_same(old, new)) {
                return false;
            }
        }
        new.next().is_none()
    }

    /// For two aggregates, the elements that only the old has and those that only the new has.
    pub fn differing_elements(&self, parts: [Part<'m>; 2]) -> Option<[Vec<Element<'m>>; 2]> {
        let members = |side: Side| match self.sides[side].meaning(parts[side]) {
            Meaning::Aggregate(members) => Some(members),
            _ => None,
        };
        let old = members(Side::Old)?;
        let new = members(Side::New)?;
        if !old.is_ordered || members(Side::Old)?.count() != members(Side::New)?.count() {
            return Some(self.unshared(old, new));
        }
        let mut differing = [Vec::new(), Vec::new()];
        for (position, (old, new)) in old.zip(new).enumerate() {
            if !self.is_same(old, new) {
                differing[Side::Old].push(Element { position, value: old });
                differing[Side::New].push(Element { position, value: new });
            }
        }
        Some(differing)
    }

    /// The elements that have no equal on the other side, wherever they stand.
    fn unshared(&self, old: Members<'m>, new: Members<'m>) -> [Vec<Element<'m>>; 2] {
        let mut only_old = Vec::new();
        let mut only_new = Vec::new();
        let mut new = self.sorted_by_digest(Side::New, new).into_iter().peekable();
        for (digest, element) in self.sorted_by_digest(Side::Old, old) {
            while let Some((_, passed)) = new.next_if(|(other, _)| *other < digest) {
                only_new.push(passed);
            }
            let equal = new.next_if(|(other_digest, other)| {
                *other_digest == digest && self.is_same(element.value, other.value)
            });
            if equal.is_none() {
                only_old.push(element);
            }
        }
        only_new.extend(new.map(|(_, element)| element));

        if only_old.len() * only_new.len() <= MOST_TRIALS {
            for old in std::mem::take(&mut only_old) {
                match only_new.iter().position(|new| self.is_same(old.value, new.value)) {
                    Some(at) => _ = only_new.swap_remove(at),
                    None => only_old.push(old),
                }
            }
        }
        only_old.order_by_key(|element| element.position);
        only_new.order_by_key(|element| element.position);
        [only_old, only_new]
    }

    fn sorted_by_digest(&self, side: Side, members: Members<'m>) -> Vec<(u64, Element<'m>)> {
        let mut identity = |id| match self.target(side, id) {
            Target::Paired(pair) => pair as u64 + 1,
            Target::Dangling | Target::Single => 0,
        };
        let mut elements = Vec::new();
        for (position, value) in members.enumerate() {
            let digest = self.sides[side].digest(value, self.bands, &mut identity);
            elements.push((digest, Element { position, value }));
        }
        elements.order_by_key(|(digest, _)| *digest);
        elements
    }
}
