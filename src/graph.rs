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
        pairs().for_each(|(key, _)| ends[key as usize] += 1);
        let total = ends.iter_mut().fold(0, |total, count| total + std::mem::replace(count, total));
        let mut items = pairs().next().map_or_else(Vec::new, |(_, filler)| vec![filler; total]);
        pairs().for_each(|(key, item)| {
            items[ends[key as usize]] = item;
            ends[key as usize] += 1;
        });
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

/// The strongly connected components of a graph, each after all that it points to, and otherwise by number.
pub fn components<T: Copy>(edges: &Lists<T>, target: impl Fn(T) -> u32) -> Lists<u32> {
    const UNSEEN: u32 = 0;
    const DONE: u32 = u32::MAX;
    // Tarjan's algorithm. A node's mark is the lowest height of `open` that it is known to reach.
    let mut marks = vec![UNSEEN; edges.keys()];
    let (mut components, mut open) = (Lists::default(), Vec::new());
    let mut path: Vec<(u32, usize, u32)> = Vec::new();
    for root in 0..edges.keys() as u32 {
        let mut entering = (marks[root as usize] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                open.push(node);
                marks[node as usize] = open.len() as u32;
                path.push((node, 0, open.len() as u32));
            }
            let Some(&mut (node, ref mut next, height)) = path.last_mut() else { break };
            match edges.get(node).get(*next).map(|&edge| target(edge)) {
                Some(target) if marks[target as usize] == UNSEEN => entering = Some(target),
                Some(target) => {
                    marks[node as usize] = marks[node as usize].min(marks[target as usize]);
                    *next += 1;
                }
                None => {
                    path.pop();
                    if marks[node as usize] == height {
                        let members = open.drain(height as usize - 1..).rev();
                        components.push(members.inspect(|&member| marks[member as usize] = DONE));
                    }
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
