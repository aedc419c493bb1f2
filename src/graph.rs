//! Directed graphs over dense numbers, for the jobs that look at a whole model.

/// A list for each number from 0, all in one allocation.
pub struct Lists<T> {
    ends: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { ends: Vec::new(), items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    /// `pairs` is called twice and must yield the same pairs. Each list keeps their order.
    pub fn grouped<Pairs: Iterator<Item = (u32, T)>>(
        keys: usize,
        pairs: impl Fn() -> Pairs,
    ) -> Self {
        let mut ends = vec![0; keys];
        for (key, _) in pairs() {
            ends[key as usize] += 1;
        }
        // Each count becomes the start of its list, and moves on to its end as the list is filled.
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut items = pairs().next().map_or_else(Vec::new, |(_, filler)| vec![filler; total]);
        for (key, item) in pairs() {
            items[ends[key as usize]] = item;
            ends[key as usize] += 1;
        }
        Self { ends, items }
    }

    /// Adds the list of the next number.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.ends.push(self.items.len());
    }

    pub fn append(&mut self, other: &Self) {
        self.ends.extend(other.ends.iter().map(|end| end + self.items.len()));
        self.items.extend(&other.items);
    }

    pub fn keys(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, key: u32) -> &[T] {
        let start = key.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.items[start..self.ends[key as usize]]
    }
}

/// A node on the path of a depth-first walk.
struct Visit {
    node: u32,
    next_edge: usize,
    /// How many nodes were open when it was entered, itself included.
    height: u32,
}

/// The strongly connected components of a graph, each after all that it points to, and otherwise
/// by number.
pub fn components<T: Copy>(edges: &Lists<T>, target: impl Fn(T) -> u32) -> Lists<u32> {
    const UNSEEN: u32 = 0;
    const DONE: u32 = u32::MAX;
    // Tarjan's algorithm. A node's mark is the lowest height of `open` that it is known to reach.
    let mut marks = vec![UNSEEN; edges.keys()];
    let mut components = Lists::default();
    let mut open = Vec::new();
    let mut path: Vec<Visit> = Vec::new();
    let enter = |node: u32, open: &mut Vec<u32>, marks: &mut [u32]| {
        open.push(node);
        let height = open.len() as u32;
        marks[node as usize] = height;
        Visit { node, next_edge: 0, height }
    };
    for root in 0..edges.keys() as u32 {
        if marks[root as usize] == UNSEEN {
            path.push(enter(root, &mut open, &mut marks));
        }
        while let Some(visit) = path.last_mut() {
            let node = visit.node as usize;
            match edges.get(visit.node).get(visit.next_edge).map(|&edge| target(edge)) {
                // The same edge is looked at again when the walk comes back.
                Some(target) if marks[target as usize] == UNSEEN => {
                    path.push(enter(target, &mut open, &mut marks));
                }
                Some(target) => {
                    marks[node] = marks[node].min(marks[target as usize]);
                    visit.next_edge += 1;
                }
                None => {
                    if marks[node] == visit.height {
                        let first = visit.height as usize - 1;
                        for &member in &open[first..] {
                            marks[member as usize] = DONE;
                        }
                        components.push(open.drain(first..).rev());
                    }
                    path.pop();
                }
            }
        }
    }
    components
}

impl Lists<u32> {
    /// The items of all lists, one list after another.
    pub fn into_items(self) -> Vec<u32> {
        self.items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_come_after_what_they_point_to() {
        let pairs = [(0, 1), (1, 2), (2, 1), (2, 4), (3, 3), (3, 0)];
        let found = components(&Lists::grouped(5, || pairs.into_iter()), |target| target);
        let lists: Vec<&[u32]> = (0..found.keys() as u32).map(|key| found.get(key)).collect();
        assert_eq!(lists, [&[4][..], &[2, 1], &[0], &[3]]);
    }
}
