//! A hash of 128 bits that stands for what went into it, where comparing that would take too long.

use std::hash::{BuildHasher, RandomState};

/// It starts from random bits, so no file can be written to make two of them the same. By chance
/// that happens less often than a fault of the hardware.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint([u64; 2]);

/// Odd, unrelated, and with about half their bits set.
pub const MIXERS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd6e8_feb8_6659_fd93];

/// The two halves of the whole product, laid over each other. Each bit depends on most of both.
#[inline(always)]
pub fn folded_product(first: u64, second: u64) -> u64 {
    let product = u128::from(first) * u128::from(second);
    product as u64 ^ (product >> 64) as u64
}

impl Fingerprint {
    /// Only those that were continued from the same one can be compared.
    pub fn random() -> Self {
        let state = RandomState::new();
        Self([state.hash_one(0), state.hash_one(1)])
    }

    #[inline(always)]
    pub fn add(&mut self, word: u64) {
        for (half, multiplier) in self.0.iter_mut().zip(MIXERS) {
            *half = folded_product(*half ^ word, multiplier);
        }
    }

    /// Adds the length too, so that what follows cannot be taken for more of the bytes.
    #[inline(always)]
    pub fn add_bytes(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks::<8>();
        // At most seven bytes are left, so the top byte is free for a short length.
        let last = rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        self.add(last | (bytes.len().min(0xff) as u64) << 56);
        if bytes.len() >= 0xff {
            self.add(bytes.len() as u64);
        }
        for word in words {
            self.add(u64::from_le_bytes(*word));
        }
    }
}

/// A look-up here is one load, since a fingerprint needs no further hashing. With the standard map
/// the look-ups were a twentieth of a whole check.
pub struct FingerprintMap<T> {
    /// Open addressing. Their number is a power of two, and at least half are free.
    places: Vec<Option<(Fingerprint, T)>>,
    len: usize,
}

impl<T: Copy> Default for FingerprintMap<T> {
    fn default() -> Self {
        Self { places: vec![None; 2], len: 0 }
    }
}

impl<T: Copy> FingerprintMap<T> {
    #[inline(always)]
    pub fn get(&self, key: Fingerprint) -> Option<T> {
        self.places[self.place_of(key)].map(|(_, value)| value)
    }

    /// Where the key is, or the free place where it would go.
    #[inline(always)]
    fn place_of(&self, Fingerprint([first, second]): Fingerprint) -> usize {
        let last = self.places.len() - 1;
        let mut place = first as usize & last;
        while let Some((Fingerprint(own), _)) = &self.places[place]
            && (own[0] != first || own[1] != second)
        {
            place = (place + 1) & last;
        }
        place
    }

    pub fn insert(&mut self, key: Fingerprint, value: T) {
        if self.len * 2 >= self.places.len() {
            let larger = vec![None; self.places.len() * 2];
            for entry in std::mem::replace(&mut self.places, larger).into_iter().flatten() {
                let place = self.place_of(entry.0);
                self.places[place] = Some(entry);
            }
        }
        let place = self.place_of(key);
        if self.places[place].replace((key, value)).is_none() {
            self.len += 1;
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn a_map_gives_the_latest_value_of_each_key_and_nothing_for_others() {
        let start = Fingerprint::random();
        let key = |number: u64| {
            let mut key = start;
            key.add(number);
            key
        };
        let mut map = FingerprintMap::default();
        for number in 0..1000 {
            assert_eq!(map.get(key(number)), None);
            map.insert(key(number), 0);
            map.insert(key(number), number);
        }
        assert_eq!(map.len(), 1000);
        assert!((0..1000).all(|number| map.get(key(number)) == Some(number)));
    }

    #[test]
    fn runs_of_bytes_differ_by_their_content_and_by_where_they_end() {
        let start = Fingerprint::random();
        let mut seen = HashSet::new();
        for first in 0..300 {
            for second in 0..20 {
                for filler in [0, 1] {
                    let mut fingerprint = start;
                    fingerprint.add_bytes(&vec![filler; first]);
                    fingerprint.add_bytes(&vec![0; second]);
                    assert_eq!(seen.insert(fingerprint), filler == 0 || first > 0);
                }
            }
        }
    }
}
