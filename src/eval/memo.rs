//! Results that are kept. Memory is bounded: what is not asked for again is forgotten.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::aggregate::Aggregate;
use super::code::Extent;
use super::datum::{Datum, Text};
use super::error::Evaluated;
use super::evaluator::Evaluator;
use super::faults::Taint;
use super::join::KeyIndex;
use super::precedent::Precedents;
use super::trace::Noted;
use crate::express::{AggregateKind, Logical};
use crate::model::Row;
use crate::part21::InstanceId;
use crate::registry::{ConstantId, EntityId};

/// What took fewer steps is worked out again rather than remembered.
pub const STEPS_WORTH_REMEMBERING: u64 = 12;

/// A record of this many bytes is not read twice for the same question.
pub const LARGE_RECORD: usize = 400;

/// The weight at which a generation is full: about one unit for each value held.
const GENERATION: usize = 1 << 18;
/// The weight of an entry apart from its elements.
const ENTRY_WEIGHT: usize = 8;
/// A loop over a few giant values must not push them out in turn, so none weighs more than this.
const GREATEST_WEIGHT: usize = GENERATION / 16;
const ROWS_PER_UNIT_OF_WEIGHT: usize = 4;

/// Longer strings and larger sets are not worth a look-up.
const LONGEST_TEXT_IN_KEY: usize = 128;
const LARGEST_SET_IN_KEY: usize = 4;

pub struct Caches {
    /// Results of functions and derivations.
    computed: Memo,
    /// Values of large records, and long lists of users. Each depends on one read, noted anyway.
    decoded: Memo,
    pub recent: Recent,
    pub precedents: Precedents,
    pub texts: Texts,
    pub constants: FxHashMap<ConstantId, Datum>,
    pub extents: FxHashMap<Extent, Datum>,
    /// Of extents, by the key of a site. `None` for one that has been asked for only once.
    pub indexes: FxHashMap<(EntityId, u32), Option<Rc<KeyIndex>>>,
    /// For large records, each reference with its field, sorted.
    pub reference_tables: FxHashMap<Row, Rc<[(InstanceId, u32)]>>,
    /// The pairs of instances met in one comparison. Those still under way count as equal.
    pub compared: FxHashMap<(Row, Row), Logical>,
    /// Shared, since most searches for users find none.
    pub empty_bag: Datum,
    pub empty_set: Datum,
    /// By the addresses of a constant list of names and of a result of TYPEOF, which are held too.
    pub common_types: FxHashMap<[usize; 2], [Datum; 3]>,
}

impl Default for Caches {
    fn default() -> Self {
        Caches {
            computed: Memo::default(),
            decoded: Memo::default(),
            recent: Recent::default(),
            precedents: Precedents::default(),
            texts: Texts::default(),
            constants: FxHashMap::default(),
            extents: FxHashMap::default(),
            indexes: FxHashMap::default(),
            reference_tables: FxHashMap::default(),
            compared: FxHashMap::default(),
            empty_bag: Aggregate::new(Some(AggregateKind::Bag)).into(),
            empty_set: Aggregate::new(Some(AggregateKind::Set)).into(),
            common_types: FxHashMap::default(),
        }
    }
}

impl Caches {
    #[inline]
    pub fn memo(&mut self, key: &Key) -> &mut Memo {
        if key.is_of(Topic::Call) || key.is_of(Topic::Derived) {
            &mut self.computed
        } else {
            &mut self.decoded
        }
    }

    pub fn forget_computed(&mut self) {
        self.computed = Memo::default();
        self.recent = Recent::default();
        self.precedents.forget();
        self.constants.clear();
        self.indexes.clear();
    }
}

impl Evaluator<'_> {
    /// What was remembered under the key, or else the result of the work, kept if it was slow.
    pub(super) fn remembered(
        &mut self,
        key: Key,
        work: impl FnOnce(&mut Self) -> Evaluated<Datum>,
    ) -> Evaluated<Datum> {
        if !self.is_logging()
            && let Some(entry) = self.caches.memo(&key).get(&key)
        {
            self.faults.add(entry.taint);
            return Ok(entry.value);
        }
        let before = self.budget.spent();
        let (value, taint) = self.watched(work)?;
        if self.budget.spent() - before >= STEPS_WORTH_REMEMBERING && self.may_keep_results() {
            let entry = Entry { value: value.clone(), noted: Noted::default(), taint };
            self.caches.memo(&key).insert(key, entry);
        }
        Ok(value)
    }

    /// As `remembered`, for values of attributes, which are quick to get but asked for again at
    /// once.
    #[inline]
    pub(super) fn recently(
        &mut self,
        row: Row,
        attribute: u32,
        work: impl FnOnce(&mut Self) -> Evaluated<Datum>,
    ) -> Evaluated<Datum> {
        if !self.is_logging()
            && let Some(value) = self.caches.recent.get(row, attribute)
        {
            return Ok(value.duplicate());
        }
        self.not_recently(row, attribute, work)
    }

    #[inline(never)]
    fn not_recently(
        &mut self,
        row: Row,
        attribute: u32,
        work: impl FnOnce(&mut Self) -> Evaluated<Datum>,
    ) -> Evaluated<Datum> {
        let (value, taint) = self.watched(work)?;
        if taint.is_none() && self.may_keep_results() {
            self.caches.recent.insert(row, attribute, value.clone());
        }
        Ok(value)
    }

    #[inline]
    pub(super) fn is_logging(&mut self) -> bool {
        self.reads.is_logging(self.budget.spent())
    }

    #[inline]
    pub(super) fn may_keep_results(&self) -> bool {
        !self.is_computing_bound && self.program.is_optimised()
    }
}

#[derive(Clone, Copy)]
pub enum Topic {
    Call,
    Derived,
    Field,
    Users,
}

const TOPIC_BITS: u32 = 2;

/// The lowest bits of the first word of a value in a key, which keep values of two sorts apart.
#[derive(Clone, Copy)]
enum Sort {
    Instance,
    Indeterminate,
    SymbolicElement,
    Logical,
    Integer,
    Real,
    String,
    Enumeration,
    Set,
}

const SORT_BITS: u32 = 4;

/// A question, as a run of words that no other question has.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key(SmallVec<[u64; 4]>);

impl Key {
    pub fn new(topic: Topic, subject: usize) -> Key {
        Key(SmallVec::from_slice(&[(subject as u64) << TOPIC_BITS | topic as u64]))
    }

    fn is_of(&self, topic: Topic) -> bool {
        self.0[0] % (1 << TOPIC_BITS) == topic as u64
    }

    pub fn with(mut self, word: u64) -> Key {
        self.0.push(word);
        self
    }

    /// Adds a value. False for one that is too large to be worth a look-up.
    pub fn add(&mut self, datum: &Datum) -> bool {
        // An instance has no tag, so its row may reach into the upper half.
        let head = |sort: Sort, detail: usize| {
            u64::from(datum.tag().0) << u32::BITS | (detail as u64) << SORT_BITS | sort as u64
        };
        match datum {
            Datum::Instance(row) => self.0.push(head(Sort::Instance, row.index())),
            Datum::Indeterminate => self.0.push(head(Sort::Indeterminate, 0)),
            Datum::SymbolicElement(inverse) => {
                self.0.push(head(Sort::SymbolicElement, inverse.index()));
            }
            Datum::Logical(logical, _) => self.0.push(head(Sort::Logical, *logical as usize)),
            Datum::Integer(integer, _) => self.0.extend([head(Sort::Integer, 0), *integer as u64]),
            Datum::Real(real, _) => self.0.extend([head(Sort::Real, 0), real.to_bits()]),
            Datum::String(text, _) => {
                return self.add_text(head(Sort::String, text.text.len()), &text.text);
            }
            Datum::Enumeration(item, _) => {
                return self.add_text(head(Sort::Enumeration, item.text.len()), &item.text);
            }
            Datum::Aggregate(set, _) if set.is_set() && set.items().len() <= LARGEST_SET_IN_KEY => {
                self.0.push(head(Sort::Set, set.items().len()));
                return set.items().iter().all(|item| item.row().is_some() && self.add(item));
            }
            _ => return false,
        }
        true
    }

    fn add_text(&mut self, head: u64, text: &str) -> bool {
        if text.len() > LONGEST_TEXT_IN_KEY {
            return false;
        }
        self.0.push(head);
        for bytes in text.as_bytes().chunks(size_of::<u64>()) {
            self.0.push(bytes.iter().fold(0, |word, &byte| word << u8::BITS | u64::from(byte)));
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

/// Results that were slow to get. When the young generation is full, the old one is dropped.
#[derive(Default)]
pub struct Memo {
    young: FxHashMap<Key, Entry>,
    old: FxHashMap<Key, Entry>,
    /// Of the young generation.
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
        let elements = entry.value.elements().map_or(0, <[Datum]>::len);
        let size = elements + entry.noted.own_size() / ROWS_PER_UNIT_OF_WEIGHT;
        self.weight += ENTRY_WEIGHT + size.min(GREATEST_WEIGHT);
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
    /// Added to the position of a field, for the number of its elements.
    pub const SIZE: u32 = 1 << 30;
    const FEWEST_PLACES: usize = 1 << 6;
    const MOST_PLACES: usize = 1 << 11;
    const GROWTH: usize = 2;
    const NO_ROW: Row = Row(u32::MAX);
    /// 2³² over the golden ratio, which spreads small numbers evenly.
    const SPREAD: u32 = 0x9e37_79b9;

    /// Neighbouring rows get neighbouring places, since they are mostly read together.
    #[inline]
    fn place(&self, row: Row, attribute: u32) -> usize {
        let shift = attribute.wrapping_mul(Self::SPREAD) >> u16::BITS;
        row.0.wrapping_add(shift) as usize & self.places.len().wrapping_sub(1)
    }

    #[inline]
    pub fn get(&self, row: Row, attribute: u32) -> Option<&Datum> {
        let (own_row, own_attribute, value) = self.places.get(self.place(row, attribute))?;
        if *own_row == row && *own_attribute == attribute { Some(value) } else { None }
    }

    #[inline]
    pub fn insert(&mut self, row: Row, attribute: u32, value: Datum) {
        self.insertions += 1;
        if self.insertions > self.places.len() && self.places.len() < Self::MOST_PLACES {
            let size = (self.places.len() * Self::GROWTH).max(Self::FEWEST_PLACES);
            self.places.resize_with(size, || (Self::NO_ROW, 0, Datum::Indeterminate));
        }
        let place = self.place(row, attribute);
        let (.., evicted) = std::mem::replace(&mut self.places[place], (row, attribute, value));
        evicted.discard();
    }
}

/// The latest strings that are written as they read. Most names in a file come again and again.
#[derive(Default)]
pub struct Texts(Vec<Option<Rc<Text>>>);

impl Texts {
    const PLACES: usize = 1 << 10;

    /// `quoted` is a string as it stands in the file.
    #[inline]
    pub fn get_or_decode(
        &mut self,
        quoted: &[u8],
        decode: impl FnOnce() -> Option<Rc<Text>>,
    ) -> Option<Rc<Text>> {
        let written = quoted.strip_prefix(b"'")?.strip_suffix(b"'")?;
        self.0.resize(Self::PLACES, None);
        let place = &mut self.0[FxBuildHasher.hash_one(written) as usize % Self::PLACES];
        if let Some(known) = place
            && known.text.as_bytes() == written
        {
            return Some(known.clone());
        }
        let text = decode()?;
        if text.text.as_bytes() == written {
            *place = Some(text.clone());
        }
        Some(text)
    }
}
