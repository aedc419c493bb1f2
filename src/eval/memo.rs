//! Results that were slow to get. Memory is bounded: what is not asked for again is forgotten.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::datum::Datum;
use super::error::Taint;
use super::trace::Noted;
use crate::model::Row;

/// The weight at which a generation is full: about one unit for each value held.
const GENERATION: usize = 1 << 19;

#[derive(Clone, Copy)]
pub enum Topic {
    Call,
    Derived,
    Field,
    Users,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key(SmallVec<[u64; 4]>);

impl Key {
    pub fn new(topic: Topic, subject: usize) -> Key {
        Key(SmallVec::from_slice(&[(subject as u64) << 2 | topic as u64]))
    }

    pub fn with(mut self, word: u64) -> Key {
        self.0.push(word);
        self
    }

    /// Adds a value. False for one that is too large to be worth a look-up.
    pub fn add(&mut self, datum: &Datum) -> bool {
        let head =
            |variant: u64, detail: u64| u64::from(datum.tag().0) << 32 | detail << 4 | variant;
        match datum {
            Datum::Instance(row) => self.0.push(u64::from(row.0) << 4),
            Datum::Indeterminate => self.0.push(1),
            Datum::SymbolicElement(inverse) => self.0.push(head(2, inverse.index() as u64)),
            Datum::Logical(logical, _) => self.0.push(head(3, *logical as u64)),
            Datum::Integer(integer, _) => self.0.extend([head(4, 0), *integer as u64]),
            Datum::Real(real, _) => self.0.extend([head(5, 0), real.to_bits()]),
            Datum::String(text, _) | Datum::Enumeration(text, _) if text.text.len() <= 128 => {
                self.0.push(head(
                    if matches!(datum, Datum::String(..)) { 6 } else { 7 },
                    text.text.len() as u64,
                ));
                let word =
                    |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
                self.0.extend(text.text.as_bytes().chunks(8).map(word));
            }
            Datum::Aggregate(set, _) if set.is_set() && set.items().len() <= 4 => {
                self.0.push(head(8, set.items().len() as u64));
                return set.items().iter().all(|item| item.row().is_some() && self.add(item));
            }
            _ => return false,
        }
        true
    }
}

#[derive(Clone)]
pub struct Entry {
    pub value: Datum,
    pub noted: Noted,
    pub taint: Option<Taint>,
}

#[derive(Default)]
pub struct Memo {
    young: FxHashMap<Key, Entry>,
    old: FxHashMap<Key, Entry>,
    weight: usize,
}

impl Memo {
    pub fn get(&mut self, key: &Key) -> Option<Entry> {
        if let Some(entry) = self.young.get(key) {
            return Some(entry.clone());
        }
        let (key, entry) = self.old.remove_entry(key)?;
        self.insert(key, entry.clone());
        Some(entry)
    }

    pub fn insert(&mut self, key: Key, entry: Entry) {
        if self.weight > GENERATION {
            std::mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
            self.weight = 0;
        }
        let size = entry.value.elements().map_or(0, <[Datum]>::len) + entry.noted.own_size() / 4;
        // Capped, so that a loop over a few giant values does not push them out in turn.
        self.weight += 8 + size.min(GENERATION / 16);
        self.young.insert(key, entry);
    }
}

/// The latest values of attributes, each at a place that its row and attribute decide.
#[derive(Default)]
pub struct Recent {
    /// Their number is a power of two. It grows with use, so that a short evaluation pays for few.
    places: Vec<(Row, u32, Datum)>,
    insertions: usize,
}

impl Recent {
    /// Added to an attribute's id, which then differs from the position of every field.
    pub const DERIVED: u32 = 1 << 31;
    const FEWEST_PLACES: usize = 1 << 6;
    const MOST_PLACES: usize = 1 << 12;

    /// Neighbouring rows get neighbouring places, since they are mostly read together.
    #[inline]
    fn place(&self, row: Row, attribute: u32) -> usize {
        row.0.wrapping_add(attribute.wrapping_mul(0x9e37_79b9) >> 16) as usize
            & self.places.len().wrapping_sub(1)
    }

    #[inline]
    pub fn get(&self, row: Row, attribute: u32) -> Option<&Datum> {
        let (own_row, own_attribute, value) = self.places.get(self.place(row, attribute))?;
        ((*own_row, *own_attribute) == (row, attribute)).then_some(value)
    }

    #[inline]
    pub fn insert(&mut self, row: Row, attribute: u32, value: Datum) {
        self.insertions += 1;
        if self.insertions > self.places.len() && self.places.len() < Self::MOST_PLACES {
            let size = (self.places.len() * 8).max(Self::FEWEST_PLACES);
            self.places.resize_with(size, || (Row(u32::MAX), 0, Datum::Indeterminate));
        }
        let place = self.place(row, attribute);
        self.places[place] = (row, attribute, value);
    }
}
