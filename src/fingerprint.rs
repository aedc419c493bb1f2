//! A hash of 128 bits that stands for what went into it, where comparing that would take too long.

use std::hash::{BuildHasher, RandomState};

use rustc_hash::FxHashMap;

/// It starts from random bits, so no file can be written to make two of them the same. By chance
/// that happens less often than a fault of the hardware.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint([u64; 2]);

/// Odd, unrelated, and with about half their bits set.
const MULTIPLIERS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd6e8_feb8_6659_fd93];

impl Fingerprint {
    /// Only those that were continued from the same one can be compared.
    pub fn random() -> Self {
        let state = RandomState::new();
        Self([state.hash_one(0), state.hash_one(1)])
    }

    #[inline(always)]
    pub fn add(&mut self, word: u64) {
        for (half, multiplier) in self.0.iter_mut().zip(MULTIPLIERS) {
            let product = u128::from(*half ^ word) * u128::from(multiplier);
            *half = product as u64 ^ (product >> 64) as u64;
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

/// A map that looks up one half of a fingerprint and compares the other, which is quicker than a
/// key of both. A new entry may displace another.
pub struct FingerprintMap<T>(FxHashMap<u64, (u64, T)>);

impl<T> Default for FingerprintMap<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T> FingerprintMap<T> {
    #[inline]
    pub fn get(&self, Fingerprint([first, second]): Fingerprint) -> Option<&T> {
        let (own_second, value) = self.0.get(&first)?;
        if *own_second == second { Some(value) } else { None }
    }

    pub fn insert(&mut self, Fingerprint([first, second]): Fingerprint, value: T) {
        self.0.insert(first, (second, value));
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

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
