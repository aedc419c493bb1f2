//! A set of rows at one bit each. A clone costs nothing, and so does a set of a few rows.

use std::sync::Arc;

use super::marks::Row;

const WORDS_PER_BLOCK: usize = 128;
const ROWS_PER_WORD: usize = 64;
const ROWS_PER_BLOCK: usize = WORDS_PER_BLOCK * ROWS_PER_WORD;

type Block = [u64; WORDS_PER_BLOCK];

#[derive(Clone, Debug, Default)]
pub struct RowSet {
    /// None where a block has never held a row.
    blocks: Arc<Vec<Option<Arc<Block>>>>,
    len: usize,
}

/// The block, the word in it, and the bit in that.
#[inline]
fn address(row: Row) -> (usize, usize, u64) {
    let row = row.index();
    (row / ROWS_PER_BLOCK, row % ROWS_PER_BLOCK / ROWS_PER_WORD, 1 << (row % ROWS_PER_WORD))
}

impl RowSet {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn contains(&self, row: Row) -> bool {
        let (block, word, bit) = address(row);
        matches!(self.blocks.get(block), Some(Some(block)) if block[word] & bit != 0)
    }

    /// Whether the row is new to the set.
    pub fn insert(&mut self, row: Row) -> bool {
        let is_new = !self.contains(row);
        if is_new {
            self.flip(row);
            self.len += 1;
        }
        is_new
    }

    /// Whether the row was in the set.
    pub fn remove(&mut self, row: Row) -> bool {
        let was_there = self.contains(row);
        if was_there {
            self.flip(row);
            self.len -= 1;
        }
        was_there
    }

    fn flip(&mut self, row: Row) {
        let (block, word, bit) = address(row);
        let blocks = Arc::make_mut(&mut self.blocks);
        if blocks.len() <= block {
            blocks.resize(block + 1, None);
        }
        let block = blocks[block].get_or_insert_with(|| Arc::new([0; WORDS_PER_BLOCK]));
        Arc::make_mut(block)[word] ^= bit;
    }

    /// In file order.
    pub fn iter(&self) -> impl Iterator<Item = Row> + Clone {
        let blocks = self.blocks.iter().enumerate();
        let blocks = blocks.filter_map(|(number, block)| Some((number, block.as_ref()?)));
        blocks.flat_map(|(number, block)| {
            let firsts = (number * ROWS_PER_BLOCK..).step_by(ROWS_PER_WORD);
            block.iter().zip(firsts).flat_map(|(&word, first)| rows_of_word(word, first))
        })
    }
}

fn rows_of_word(mut word: u64, first: usize) -> impl Iterator<Item = Row> + Clone {
    std::iter::from_fn(move || {
        if word == 0 {
            return None;
        }
        let row = Row(first as u32 + word.trailing_zeros());
        // Clears the lowest bit.
        word &= word - 1;
        Some(row)
    })
}

impl Extend<Row> for RowSet {
    fn extend<Rows: IntoIterator<Item = Row>>(&mut self, rows: Rows) {
        for row in rows {
            self.insert(row);
        }
    }
}

impl FromIterator<Row> for RowSet {
    fn from_iter<Rows: IntoIterator<Item = Row>>(rows: Rows) -> Self {
        let mut set = Self::default();
        set.extend(rows);
        set
    }
}

/// Two sorted sequences as one. Of equal items, those of `first` come first.
pub(super) fn merged<T, Key: Ord>(
    first: impl Iterator<Item = T>,
    second: impl Iterator<Item = T>,
    key: impl Fn(&T) -> Key,
) -> impl Iterator<Item = T> {
    let mut first = first.peekable();
    let mut second = second.peekable();
    std::iter::from_fn(move || match (first.peek(), second.peek()) {
        (Some(a), Some(b)) if key(b) < key(a) => second.next(),
        (Some(_), _) => first.next(),
        (None, _) => second.next(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clone_keeps_its_rows_in_order() {
        let mut set: RowSet = [70_000, 0, 63, 64, 63].map(Row).into_iter().collect();
        let snapshot = set.clone();
        assert!(set.remove(Row(63)) && !set.remove(Row(1 << 30)));
        assert_eq!(set.iter().collect::<Vec<_>>(), [0, 64, 70_000].map(Row));
        assert_eq!((snapshot.len(), snapshot.contains(Row(63))), (4, true));
    }
}
