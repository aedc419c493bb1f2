//! What the assembly tree and the spatial tree are both made with.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Row;

use super::reader::Node;

/// Lists by row; a row without an entry has an empty list.
pub struct Lists<T>(FxHashMap<Row, Vec<T>>);

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T> Lists<T> {
    pub fn add(&mut self, row: Row, item: T) {
        self.0.entry(row).or_default().push(item);
    }

    pub fn of(&self, row: Row) -> &[T] {
        self.0.get(&row).map_or(&[], Vec::as_slice)
    }
}

/// Takes each candidate in turn that those taken before it do not reach. With the true roots
/// first, what is left is one member of each cycle.
pub fn roots_among<'r, Children: Iterator<Item = Row>>(
    candidates: Vec<Node<'r>>,
    children: impl Fn(Row) -> Children,
) -> Vec<Node<'r>> {
    let mut roots = Vec::new();
    let mut reached = FxHashSet::default();
    for candidate in candidates {
        if !reached.insert(candidate.row) {
            continue;
        }
        roots.push(candidate);
        let mut pending = vec![candidate.row];
        while let Some(row) = pending.pop() {
            pending.extend(children(row).filter(|&child| reached.insert(child)));
        }
    }
    roots
}
