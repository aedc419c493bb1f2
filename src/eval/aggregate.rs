//! Arrays, lists, bags and sets. A large one gets a hash index when it is first searched.

use std::cell::OnceCell;

use super::datum::{Datum, HEIGHT_LIMIT};
use super::error::{EvalError, Evaluated};
use crate::express::AggregateKind;

/// Below this many elements a scan beats a hash table.
const INDEXED_FROM: usize = 48;

/// A copy is made in order to be changed, mostly by adding a few elements.
const ROOM_TO_GROW: usize = 4;

#[derive(Debug, Default)]
pub struct Aggregate {
    /// `None` for an initialiser, which takes the kind of what it meets.
    pub(super) kind: Option<AggregateKind>,
    /// As declared. An array's lower bound is its first index.
    pub(super) bounds: [Option<i64>; 2],
    /// How many levels of aggregates its elements have, or are declared to have.
    pub(super) element_rank: u16,
    pub(super) height: u16,
    has_unknown: bool,
    /// It holds, or once held, a built instance at some depth.
    pub(super) holds_built: bool,
    items: Vec<Datum>,
    /// Open addressing; one more than the first position of each distinct element.
    index: OnceCell<Box<[u32]>>,
}

impl Clone for Aggregate {
    fn clone(&self) -> Self {
        let mut items = Vec::with_capacity(self.items.len() + ROOM_TO_GROW);
        items.extend_from_slice(&self.items);
        Aggregate { items, index: self.index.clone(), ..*self }
    }
}

impl Aggregate {
    pub(super) fn new(kind: Option<AggregateKind>) -> Self {
        Aggregate { kind, height: 1, ..Aggregate::default() }
    }

    /// Of values that nest no further: instances, strings, numbers.
    pub(super) fn flat(kind: AggregateKind, items: Vec<Datum>) -> Self {
        Aggregate { items, ..Aggregate::new(Some(kind)) }
    }

    /// Empty, and declared like this one.
    pub(super) fn emptied(&self) -> Self {
        Aggregate {
            bounds: self.bounds,
            element_rank: self.element_rank,
            ..Aggregate::new(self.kind)
        }
    }

    #[inline]
    pub fn items(&self) -> &[Datum] {
        &self.items
    }

    /// An array has a place for each index, whether or not it has been filled.
    #[inline]
    pub(super) fn size(&self) -> i64 {
        let filled = self.items.len() as i64;
        match (self.kind, self.bounds) {
            (Some(AggregateKind::Array), [Some(lower), Some(upper)]) => {
                filled.max(upper.saturating_sub(lower).saturating_add(1))
            }
            _ => filled,
        }
    }

    pub(super) fn has_unknown(&self) -> bool {
        self.has_unknown
    }

    pub(super) fn is_set(&self) -> bool {
        self.kind == Some(AggregateKind::Set)
    }

    pub(super) fn is_unordered(&self) -> bool {
        self.kind.is_some_and(|kind| !kind.is_ordered())
    }

    #[inline]
    pub(super) fn first_index(&self) -> i64 {
        if self.kind == Some(AggregateKind::Array) { self.bounds[0].unwrap_or(1) } else { 1 }
    }

    /// The position that an index means, which may be past the end.
    #[inline]
    pub(super) fn offset(&self, index: i64) -> Option<usize> {
        usize::try_from(index.checked_sub(self.first_index())?).ok()
    }

    pub(super) fn reserve(&mut self, more: usize) {
        self.items.reserve(more);
    }

    #[inline]
    fn admit(&mut self, item: &Datum) -> Evaluated<()> {
        match item {
            Datum::Indeterminate | Datum::Opaque(_) => self.has_unknown = true,
            Datum::Aggregate(..) | Datum::Built(_) => {
                if let Datum::Aggregate(inner, _) = item {
                    self.element_rank = self.element_rank.max(inner.element_rank + 1);
                }
                self.holds_built |= item.holds_built();
                self.height = self.height.max(item.height() + 1);
                if self.height > HEIGHT_LIMIT {
                    return Err(EvalError::TooLarge.into());
                }
            }
            _ => {}
        }
        Ok(())
    }

    #[inline]
    pub(super) fn push(&mut self, item: Datum) -> Evaluated<()> {
        self.admit(&item)?;
        self.items.push(item);
        match self.index.get_mut() {
            Some(index) if self.items.len() * 2 <= index.len() => {
                enter(index, &self.items, self.items.len() - 1)
            }
            Some(_) => self.index = OnceCell::new(),
            None => {}
        }
        Ok(())
    }

    /// As `push`, but a set takes nothing twice.
    #[inline]
    pub(super) fn add(&mut self, item: &Datum) -> Evaluated<()> {
        if self.is_set() && self.position(item).is_some() {
            Ok(())
        } else {
            self.push(item.clone())
        }
    }

    pub(super) fn add_all(&mut self, other: &Aggregate) -> Evaluated<()> {
        self.reserve(other.items.len());
        for item in &other.items {
            self.add(item)?;
        }
        Ok(())
    }

    /// Replaces a range of elements.
    pub(super) fn splice(
        &mut self,
        range: std::ops::Range<usize>,
        item: Option<Datum>,
    ) -> Evaluated<()> {
        if let Some(item) = &item {
            self.admit(item)?;
        }
        self.index = OnceCell::new();
        if self.items.splice(range, item).any(|removed| removed.is_unknown()) {
            self.has_unknown = self.items.iter().rev().any(Datum::is_unknown);
        }
        Ok(())
    }

    /// Of the first element that is the same as `wanted`.
    #[inline]
    pub(super) fn position(&self, wanted: &Datum) -> Option<usize> {
        if self.items.len() < INDEXED_FROM {
            return match wanted {
                Datum::Instance(row) => self
                    .items
                    .iter()
                    .position(|item| matches!(item, Datum::Instance(other) if other == row)),
                Datum::String(text, _) => self
                    .items
                    .iter()
                    .position(|item| matches!(item, Datum::String(other, _) if other == text)),
                _ => self.items.iter().position(|item| item.is_same(wanted)),
            };
        }
        let index = self.index.get_or_init(|| {
            let mut index = vec![0; (self.items.len() * 3).next_power_of_two()].into_boxed_slice();
            for position in 0..self.items.len() {
                enter(&mut index, &self.items, position);
            }
            index
        });
        (index[place_of(index, &self.items, wanted)] as usize).checked_sub(1)
    }

    /// At the first position of each distinct element, how often it occurs.
    pub(super) fn multiplicities(&self) -> Vec<u32> {
        let mut counts = vec![0; self.items.len()];
        for first in self.items.iter().filter_map(|item| self.position(item)) {
            counts[first] += 1;
        }
        counts
    }

    /// Whether each element occurs at least as often in `other`.
    pub(super) fn is_subset(&self, other: &Aggregate) -> bool {
        if self.is_set() {
            return self.items.iter().all(|item| other.position(item).is_some());
        }
        let mut counts = other.multiplicities();
        self.items
            .iter()
            .all(|item| other.position(item).is_some_and(|first| take_one(&mut counts[first])))
    }

    pub(super) fn has_same_elements(&self, other: &Aggregate) -> bool {
        self.items.len() == other.items.len()
            && if self.is_unordered() || other.is_unordered() {
                self.is_subset(other)
            } else {
                self.items.iter().zip(&other.items).all(|(left, right)| left.is_same(right))
            }
    }

    /// Independent of order. Deeper levels count only by their size, as shared parts could make a
    /// walk endless.
    pub(super) fn content_hash(&self) -> u64 {
        let hash = |item: &Datum| match item {
            Datum::Aggregate(inner, _) if inner.element_rank > 0 => inner.items.len() as u64,
            _ => item.identity_hash(),
        };
        self.items.iter().map(hash).fold(0, u64::wrapping_add)
    }
}

/// Lowers the count, if it is above zero, and tells whether it was.
pub fn take_one(count: &mut u32) -> bool {
    let had = *count > 0;
    *count -= u32::from(had);
    had
}

/// Where `wanted` is in the index, or the free place where it would go.
#[inline]
fn place_of(index: &[u32], items: &[Datum], wanted: &Datum) -> usize {
    let mut place = wanted.identity_hash() as usize & (index.len() - 1);
    while index[place] != 0 && !items[index[place] as usize - 1].is_same(wanted) {
        place = (place + 1) & (index.len() - 1);
    }
    place
}

#[inline]
fn enter(index: &mut [u32], items: &[Datum], position: usize) {
    if !items[position].is_unknown() {
        let place = place_of(index, items, &items[position]);
        if index[place] == 0 {
            index[place] = position as u32 + 1;
        }
    }
}
