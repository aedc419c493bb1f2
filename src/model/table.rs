//! A compressed-row table: for each key, a list of rows.

use super::marks::Row;

#[derive(Debug)]
pub struct Table {
    /// Where each key's list starts in `rows`, and then where the last one ends.
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl Table {
    /// `pairs` is called twice and must yield the same pairs, fewer than 2³² of them. Lists keep
    /// that order.
    pub fn new<Pairs: Iterator<Item = (u32, Row)>>(keys: usize, pairs: impl Fn() -> Pairs) -> Self {
        let mut starts = vec![0u32; keys + 2];
        pairs().for_each(|(key, _)| starts[key as usize + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut rows = vec![0; total as usize];
        pairs().for_each(|(key, row)| {
            let next = &mut starts[key as usize + 1];
            rows[*next as usize] = row.0;
            *next += 1;
        });
        starts.pop();
        Self { starts, rows }
    }

    #[inline]
    pub fn get(&self, key: usize) -> impl ExactSizeIterator<Item = Row> + use<'_> {
        self.rows[self.starts[key] as usize..self.starts[key + 1] as usize]
            .iter()
            .map(|&row| Row(row))
    }
}
