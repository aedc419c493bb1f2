//! The instances that a result is conditional on: see `Routine::visited` and `symbolic.rs`.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::model::Row;

/// A run of this many rows is shared by the results that include it, and not copied into each.
const SHARED_FROM: usize = 64;
/// More runs than this are merged into one, to keep a search quick.
const MOST_RUNS: usize = 16;

/// What one finished call has noted, as sorted runs.
#[derive(Clone, Default)]
pub struct Noted(SmallVec<[Rc<[Row]>; 1]>);

impl Noted {
    pub fn contains(&self, row: Row) -> bool {
        self.0.iter().any(|run| run.binary_search(&row).is_ok())
    }

    /// The number of rows that no earlier result holds too.
    pub fn own_size(&self) -> usize {
        self.0.last().map_or(0, |run| run.len())
    }
}

/// What the running calls have noted so far.
#[derive(Default)]
pub struct Trace {
    /// A condition is being run on a symbolic element.
    pub is_symbolic: bool,
    rows: Vec<Row>,
    shared: Vec<Rc<[Row]>>,
}

#[derive(Clone, Copy, Default)]
pub struct Mark {
    rows: usize,
    shared: usize,
}

impl Trace {
    #[inline]
    pub fn note(&mut self, row: Option<Row>) {
        self.rows.extend(row);
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { rows: self.rows.len(), shared: self.shared.len() }
    }

    #[inline]
    pub fn forget_since(&mut self, mark: Mark) {
        self.rows.truncate(mark.rows);
        self.shared.truncate(mark.shared);
    }

    /// A row may come more than once.
    pub fn rows_since(&self, mark: Mark) -> impl Iterator<Item = Row> {
        let shared = self.shared[mark.shared..].iter().flat_map(|run| run.iter());
        self.rows[mark.rows..].iter().chain(shared).copied()
    }

    pub fn add(&mut self, noted: &Noted) {
        for run in &noted.0 {
            match run.len() {
                ..SHARED_FROM => self.rows.extend_from_slice(run),
                _ => self.shared.push(run.clone()),
            }
        }
    }

    pub fn take_since(&mut self, mark: Mark) -> Noted {
        let mut runs: SmallVec<[Rc<[Row]>; 1]> = self.shared.drain(mark.shared..).collect();
        runs.sort_unstable_by_key(|run| run.as_ptr());
        runs.dedup_by_key(|run| run.as_ptr());
        if runs.len() >= MOST_RUNS {
            for run in runs.drain(..) {
                self.rows.extend_from_slice(&run);
            }
        }
        if self.rows.len() > mark.rows || !runs.is_empty() {
            let mut own = self.rows.split_off(mark.rows);
            // The stable sort merges the runs that are already there.
            own.sort();
            own.dedup();
            runs.push(own.into());
        }
        Noted(runs)
    }
}
