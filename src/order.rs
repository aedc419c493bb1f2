//! Stable sorting that is compiled once.
//!
//! The standard sorts are compiled anew for each closure, which came to a tenth of the program and
//! of the time to build it. These sort positions through a pointer to the comparison, and take
//! about twice as long. Lists that grow with the file and are on a measured path use the standard
//! ones.

use std::cmp::Ordering;

pub trait Reorder<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }

    /// Each key is made once.
    fn order_by_key<Key: Ord>(&mut self, key: impl FnMut(&T) -> Key);
}

impl<T> Reorder<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let sources = sorted_positions(self.len(), &|a, b| compare(&self[a], &self[b]));
        rearrange(sources, &mut |a, b| self.swap(a, b));
    }

    fn order_by_key<Key: Ord>(&mut self, mut key: impl FnMut(&T) -> Key) {
        let mut keys = Vec::with_capacity(self.len());
        for item in &*self {
            keys.push(key(item));
        }
        let sources = sorted_positions(keys.len(), &|a, b| keys[a].cmp(&keys[b]));
        rearrange(sources, &mut |a, b| self.swap(a, b));
    }
}

#[inline(never)]
fn sorted_positions(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..count).collect();
    positions.sort_by(|&a, &b| compare(a, b));
    positions
}

/// Brings to each position the item at its source, following one cycle after another.
#[inline(never)]
fn rearrange(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut position = start;
        loop {
            // A position that is done is its own source.
            let source = std::mem::replace(&mut sources[position], position);
            if source == start {
                break;
            }
            swap(position, source);
            position = source;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Reorder;

    proptest! {
        #![proptest_config(crate::seeded::config(100))]

        #[test]
        fn it_gives_what_the_standard_stable_sort_does(pairs: Vec<(bool, u8)>) {
            let mut expected = pairs.clone();
            expected.sort_by_key(|pair| pair.1 % 8);
            let mut by_key = pairs.clone();
            by_key.order_by_key(|pair| pair.1 % 8);
            prop_assert_eq!(&by_key, &expected);
            let mut by_comparison = pairs;
            by_comparison.order_by(|a, b| (a.1 % 8).cmp(&(b.1 % 8)));
            prop_assert_eq!(&by_comparison, &expected);
        }
    }
}
