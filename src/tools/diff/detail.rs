//! Compares two instances attribute by attribute, once it is known which instances are partners.

use crate::model::Row;
use crate::part21::InstanceId;

use super::content::{Attribute, Content, Meaning, Members, Part, Standing};
use super::reals::{Bands, Tolerance};

pub struct Comparer<'c, 'm> {
    pub sides: &'c [Content<'m>; 2],
    pub bands: &'c Bands,
    pub tolerance: Tolerance,
    /// For a side and one of its rows, a number that only the row's partner shares.
    pub pair_of: &'c (dyn Fn(usize, Row) -> Option<u32> + Sync),
}

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Dangling,
    /// Added or removed.
    Single,
    Paired(u32),
}

/// An element, with its position from 0.
pub type Element<'m> = (usize, Part<'m>);

impl<'m> Comparer<'_, 'm> {
    /// The attributes that differ, in the order of the new record. A side that lacks one has None.
    pub fn differing(&self, rows: [Row; 2]) -> Vec<[Option<Attribute<'m>>; 2]> {
        let [mut old, mut new] =
            [0, 1].map(|side| self.sides[side].attributes(rows[side]).into_iter().peekable());
        let mut differing = Vec::new();
        while let Some(key) =
            old.peek().into_iter().chain(new.peek()).map(|attribute| attribute.key).min()
        {
            let pair =
                [&mut old, &mut new].map(|side| side.next_if(|attribute| attribute.key == key));
            if !matches!(pair, [Some(old), Some(new)] if self.is_same([old.value, new.value])) {
                differing.push(pair);
            }
        }
        differing.sort_by_key(|[old, new]| new.or(*old).map(|attribute| attribute.field));
        differing
    }

    pub fn have_same_anchors(&self, [old, new]: [Row; 2]) -> bool {
        self.sides[0].anchors(old) == self.sides[1].anchors(new)
    }

    fn target(&self, side: usize, id: InstanceId) -> Target {
        let row = self.sides[side].model.find(id);
        row.map_or(Target::Dangling, |row| {
            (self.pair_of)(side, row).map_or(Target::Single, Target::Paired)
        })
    }

    fn have_same_target(&self, old: InstanceId, new: InstanceId) -> bool {
        match (self.target(0, old), self.target(1, new)) {
            (Target::Paired(old), Target::Paired(new)) => old == new,
            // An instance that has come or gone under a reference is reported itself, and its users are not.
            (Target::Dangling, other) | (other, Target::Dangling) => {
                !matches!(other, Target::Paired(_))
            }
            _ => false,
        }
    }

    fn is_same(&self, [old, new]: [Part<'m>; 2]) -> bool {
        match (self.sides[0].meaning(old), self.sides[1].meaning(new)) {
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
                old_name.eq_ignore_ascii_case(new_name) && self.is_same([old, new])
            }
            (Meaning::Aggregate(old), Meaning::Aggregate(mut new))
                if old.is_ordered && new.is_ordered =>
            {
                old.into_iter().all(|old| new.next().is_some_and(|new| self.is_same([old, new])))
                    && new.next().is_none()
            }
            (Meaning::Aggregate(old), Meaning::Aggregate(new)) => {
                self.unshared([old, new]).iter().all(Vec::is_empty)
            }
            (Meaning::Illegible(old_text), Meaning::Illegible(new_text)) => {
                let mut references = old.parameter.references().zip(new.parameter.references());
                old_text == new_text
                    && references.all(|(old, new)| self.have_same_target(old.0, new.0))
            }
            _ => false,
        }
    }

    /// For two aggregates, the elements that only the old has and those that only the new has.
    pub fn differing_elements(&self, parts: [Part<'m>; 2]) -> Option<[Vec<Element<'m>>; 2]> {
        let members = |side: usize| match self.sides[side].meaning(parts[side]) {
            Meaning::Aggregate(members) => Some(members),
            _ => None,
        };
        let (old, new) = (members(0)?, members(1)?);
        if old.is_ordered && members(0)?.count() == members(1)?.count() {
            let differing =
                old.zip(new).enumerate().filter(|(_, (old, new))| !self.is_same([*old, *new]));
            return Some(
                <(Vec<_>, Vec<_>)>::from_iter(
                    differing.map(|(at, (old, new))| ((at, old), (at, new))),
                )
                .into(),
            );
        }
        Some(self.unshared([old, new]))
    }

    fn unshared(&self, [old, new]: [Members<'m>; 2]) -> [Vec<Element<'m>>; 2] {
        /// Elements whose digests differ can still be equal within a tolerance; this many are tried one by one.
        const MOST_TRIALS: usize = 4096;
        let sorted = |side: usize, members: Members<'m>| {
            let mut identity = |id| {
                if let Target::Paired(pair) = self.target(side, id) {
                    u64::from(pair) + 1
                } else {
                    0
                }
            };
            let mut digest =
                |part| self.sides[side].digest(part, Standing::Ordered, self.bands, &mut identity);
            let mut elements: Vec<_> =
                members.enumerate().map(|element| (digest(element.1), element)).collect();
            elements.sort_by_key(|element| element.0);
            elements
        };
        let mut new = sorted(1, new).into_iter().peekable();
        let (mut only_old, mut only_new) = (Vec::new(), Vec::new());
        for (digest, element) in sorted(0, old) {
            only_new.extend(
                std::iter::from_fn(|| new.next_if(|other| other.0 < digest)).map(|other| other.1),
            );
            if new
                .next_if(|other| other.0 == digest && self.is_same([element.1, other.1.1]))
                .is_none()
            {
                only_old.push(element);
            }
        }
        only_new.extend(new.map(|other| other.1));
        if only_old.len() * only_new.len() <= MOST_TRIALS {
            only_old.retain(|old| {
                let equal = only_new.iter().position(|new| self.is_same([old.1, new.1]));
                equal.map(|at| only_new.swap_remove(at)).is_none()
            });
        }
        let mut unshared = [only_old, only_new];
        unshared.iter_mut().for_each(|elements| elements.sort_by_key(|element| element.0));
        unshared
    }
}
