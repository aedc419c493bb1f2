//! Hashes that are equal for values that mean the same.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::part21::InstanceId;

use super::content::{Content, Meaning, Part};
use super::reals::Bands;

/// Beyond this, an integer need not equal any real.
const LARGEST_EXACT_INTEGER: u64 = 1 << f64::MANTISSA_DIGITS;

// Tags that keep the digests of different sorts of value apart.
const WORD: u64 = 1;
const REAL: u64 = 2;
const REFERENCE: u64 = 3;
const AGGREGATE: u64 = 4;
const LARGE_INTEGER: u64 = 5;
const EMPTY_STRING: u64 = 6;
const ILLEGIBLE: u64 = 7;
const LEAF: u64 = 8;

/// Combines two digests in order. The last three steps are SplitMix64's finaliser, after which
/// digests can be summed where order must not matter.
#[inline]
pub fn mix(first: u64, second: u64) -> u64 {
    let spread = (first ^ 0x9e37_79b9_7f4a_7c15).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let mut bits = spread.rotate_left(29).wrapping_add(second);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

pub fn digest_of(value: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Of a token in which case does not matter.
pub fn word_digest(word: &[u8]) -> u64 {
    word.iter().fold(WORD, |digest, byte| mix(digest, u64::from(byte.to_ascii_uppercase())))
}

/// Where a value stands among the unordered aggregates of its attribute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Ordered,
    /// An element of a set or bag.
    Unordered,
    /// Inside an element of one.
    Buried,
}

impl Standing {
    /// Of what a list or a typed value holds.
    fn in_list(self) -> Self {
        if self == Self::Ordered { Self::Ordered } else { Self::Buried }
    }

    fn in_set(self) -> Self {
        if self == Self::Ordered { Self::Unordered } else { Self::Buried }
    }
}

/// What a digest asks of, and tells to, its caller.
pub trait Observer {
    /// The digest of a reference.
    fn reference(&mut self, id: InstanceId, standing: Standing) -> u64;

    /// Told of each simple value.
    fn leaf(&mut self, _digest: u64, _standing: Standing) {}

    /// Told of each number, before it is told of as a leaf.
    fn number(&mut self) {}
}

impl<F: FnMut(InstanceId) -> u64> Observer for F {
    fn reference(&mut self, id: InstanceId, _: Standing) -> u64 {
        self(id)
    }
}

impl<'m> Content<'m> {
    /// Equal for parts that mean the same.
    pub fn digest(&self, part: Part<'m>, bands: &Bands, observer: &mut impl Observer) -> u64 {
        self.digest_at(part, Standing::Ordered, bands, observer)
    }

    fn digest_at(
        &self,
        part: Part<'m>,
        standing: Standing,
        bands: &Bands,
        observer: &mut impl Observer,
    ) -> u64 {
        let meaning = self.meaning(part);
        if matches!(meaning, Meaning::Integer(_) | Meaning::Real(_)) {
            observer.number();
        }
        let real = |real: f64| mix(REAL, bands.representative(real).to_bits());
        let leaf = match meaning {
            Meaning::Reference(id) => return mix(REFERENCE, observer.reference(id, standing)),
            Meaning::Typed(name, inside) => {
                let inside = self.digest_at(inside, standing.in_list(), bands, observer);
                return mix(word_digest(name), inside);
            }
            Meaning::Aggregate(members) => {
                let is_ordered = members.is_ordered;
                let inner = if is_ordered { standing.in_list() } else { standing.in_set() };
                let mut all = 0;
                for member in members {
                    let next = self.digest_at(member, inner, bands, observer);
                    all = if is_ordered { mix(all, next) } else { all.wrapping_add(next) };
                }
                return mix(AGGREGATE, all);
            }
            Meaning::Integer(integer) if integer.unsigned_abs() > LARGEST_EXACT_INTEGER => {
                mix(LARGE_INTEGER, integer as u64)
            }
            Meaning::Integer(integer) => real(integer as f64),
            Meaning::Real(value) => real(value),
            Meaning::String(text) if text.is_empty() => EMPTY_STRING,
            Meaning::String(text) => digest_of(&text),
            Meaning::Word(word) => word_digest(word),
            Meaning::Address(address) => digest_of(address),
            Meaning::Illegible(text) => {
                let mut all = mix(ILLEGIBLE, digest_of(&text));
                for (id, _) in part.parameter.references() {
                    all = mix(all, observer.reference(id, standing.in_list()));
                }
                all
            }
        };
        observer.leaf(leaf, standing);
        mix(LEAF, leaf)
    }
}
