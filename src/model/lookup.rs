//! From an id to its row. Memory depends on the number of instances, never on how large an id is.

use std::hash::{BuildHasher, RandomState};

use rayon::prelude::*;

use crate::fingerprint::{MIXERS, folded_product};
use crate::part21::{Index, InstanceId};

use super::marks::Row;

/// Ids are looked up directly when they span at most this many numbers per instance.
const MOST_SLOTS_PER_INSTANCE: u64 = 4;
const SLOTS_PER_PIECE: usize = 1 << 16;

#[derive(Debug)]
pub struct Lookup {
    /// A row plus one, or zero where there is none; but see `Addressing::Ascending`.
    slots: Vec<u32>,
    addressing: Addressing,
    /// The second and later rows of each repeated id, ascending by id and row.
    pub repeats: Vec<(InstanceId, Row)>,
    pub highest: u64,
}

#[derive(Clone, Copy, Debug)]
enum Addressing {
    Direct {
        lowest: u64,
    },
    /// For ids that ascend with wide gaps. A slot stands for `1 << shift` ids, and holds the first
    /// row with one of those or a higher one. Unlike hashing, this keeps neighbours together.
    Ascending {
        lowest: u64,
        shift: u32,
    },
    /// Open addressing. The multiplier is random, so that no choice of ids makes it slow.
    Hashed {
        multiplier: u64,
    },
}

impl Lookup {
    pub fn new(index: &Index) -> Self {
        let rows = index.header_rows..index.rows();
        let mut lowest = u64::MAX;
        let mut highest = 0;
        let mut ascends = true;
        for id in rows.clone().map(|row| index.id(row).0) {
            (lowest, highest, ascends) = (lowest.min(id), highest.max(id), ascends && id > highest);
        }
        let span = highest.saturating_sub(lowest);
        let is_dense = span <= rows.len() as u64 * MOST_SLOTS_PER_INSTANCE + 1024;
        if ascends && !is_dense {
            return Self::of_ascending(index, lowest, highest);
        }
        let (addressing, slots) = if is_dense {
            (Addressing::Direct { lowest }, span as usize + 1)
        } else {
            (
                Addressing::Hashed { multiplier: RandomState::new().hash_one(0u8) | 1 },
                rows.len() * 2,
            )
        };
        let mut lookup = Self { slots: vec![0; slots], addressing, repeats: Vec::new(), highest };
        if ascends && slots > SLOTS_PER_PIECE && matches!(addressing, Addressing::Direct { .. }) {
            fill_in_parallel(&mut lookup.slots, index, lowest);
            return lookup;
        }
        for row in rows {
            let id = index.id(row);
            let slot = lookup.slot_of(index, id);
            match &mut lookup.slots[slot] {
                free @ 0 => *free = row as u32 + 1,
                _ => lookup.repeats.push((id, Row(row as u32))),
            }
        }
        lookup.repeats.sort_unstable();
        lookup
    }

    fn of_ascending(index: &Index, lowest: u64, highest: u64) -> Self {
        let rows = index.header_rows..index.rows();
        // So there are at most as many slots as rows, and one for the end.
        let gap = (highest - lowest) / rows.len() as u64;
        let shift = (gap.ilog2() + 1).min(u64::BITS - 1);
        let mut slots = Vec::with_capacity(rows.len() + 1);
        for row in rows {
            let slot = ((index.id(row).0 - lowest) >> shift) as usize;
            slots.resize(slot + 1, row as u32);
        }
        slots.push(index.rows() as u32);
        let addressing = Addressing::Ascending { lowest, shift };
        Self { slots, addressing, repeats: Vec::new(), highest }
    }

    #[inline(never)]
    fn among_ascending(&self, index: &Index, id: InstanceId) -> Option<Row> {
        let &[start, end] = self.slots.get(self.slot_of(index, id)..)?.first_chunk()?;
        let row = Index::partition_point(start as usize..end as usize, |row| index.id(row) < id);
        if row < end as usize && index.id(row) == id { Some(Row(row as u32)) } else { None }
    }

    #[inline]
    fn slot_of(&self, index: &Index, id: InstanceId) -> usize {
        match self.addressing {
            Addressing::Direct { lowest } => {
                usize::try_from(id.0.wrapping_sub(lowest)).unwrap_or(usize::MAX)
            }
            Addressing::Ascending { lowest, shift } => {
                usize::try_from(id.0.wrapping_sub(lowest) >> shift).unwrap_or(usize::MAX)
            }
            Addressing::Hashed { multiplier } => self.hashed_slot_of(index, id, multiplier),
        }
    }

    #[inline(never)]
    fn hashed_slot_of(&self, index: &Index, id: InstanceId, multiplier: u64) -> usize {
        let mixed = folded_product(id.0, multiplier).wrapping_mul(MIXERS[0]);
        let mut slot = ((u128::from(mixed) * self.slots.len() as u128) >> 64) as usize;
        while self.slots[slot] != 0 && index.id(self.slots[slot] as usize - 1) != id {
            slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 };
        }
        slot
    }

    /// The first row with this id.
    #[inline]
    pub fn first(&self, index: &Index, id: InstanceId) -> Option<Row> {
        if let Addressing::Ascending { .. } = self.addressing {
            return self.among_ascending(index, id);
        }
        self.slots.get(self.slot_of(index, id))?.checked_sub(1).map(Row)
    }

    /// The rows with this id after the first.
    pub fn later(&self, id: InstanceId) -> impl Iterator<Item = Row> {
        rows_paired_with(&self.repeats, id)
    }
}

/// With ascending ids, each piece of the table belongs to one run of rows.
fn fill_in_parallel(slots: &mut [u32], index: &Index, lowest: u64) {
    slots.par_chunks_mut(SLOTS_PER_PIECE).enumerate().for_each(|(number, piece)| {
        let first_id = lowest + (number * SLOTS_PER_PIECE) as u64;
        let first_row = Index::partition_point(index.header_rows..index.rows(), |row| {
            index.id(row).0 < first_id
        });
        for row in first_row..index.rows() {
            let Some(slot) = piece.get_mut((index.id(row).0 - first_id) as usize) else { break };
            *slot = row as u32 + 1;
        }
    });
}

/// The rows paired with `key` in a sorted list.
#[inline]
pub fn rows_paired_with<Key: Ord>(pairs: &[(Key, Row)], key: Key) -> impl Iterator<Item = Row> {
    let start = pairs.partition_point(|pair| pair.0 < key);
    pairs[start..].iter().take_while(move |pair| pair.0 == key).map(|pair| pair.1)
}
