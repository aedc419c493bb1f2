//! Classes of nodes that may be each other's partners, refined by the classes of their neighbours.
//!
//! This is colour refinement with one change: a group is split off only if it is *even*, with as
//! many old nodes as new ones. What an edit has made *lopsided* stays together, so the edit does
//! not make its neighbours look different too.

use std::ops::Range;

use rayon::prelude::*;

use super::digest::mix;
use super::nodes::{Direction, Label, Node, Nodes};
use super::seeds::Seeds;
use super::side::Side;

pub type ClassId = u32;

/// For each side, where its nodes of the class stand in `members`.
type Class = [Range<u32>; 2];

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Open,
    /// Open, and its signature has changed since it was last grouped.
    Touched,
    /// It has its partner, or there is none left for it.
    Closed,
}

pub struct Partition<'n> {
    nodes: &'n Nodes<'n>,
    /// The live nodes, those of one class side by side.
    members: Vec<Node>,
    /// Where each node stands in `members`.
    places: Vec<u32>,
    class_ids: Vec<ClassId>,
    classes: Vec<Class>,
    states: Vec<State>,
    /// For an open node, a digest of the class at the end of each of its edges.
    signatures: Vec<u64>,
    touched: Vec<Node>,
    /// During a trial, the class that each newer one was split from.
    trail: Option<Vec<ClassId>>,
    /// No group has been lopsided, so the models may yet turn out the same.
    pub is_even: bool,
    /// For the caller to drain: the classes that have become a pair.
    pub fresh_pairs: Vec<ClassId>,
    /// For the caller to drain: the new nodes with a new class or signature.
    pub altered: Vec<Node>,
    /// Nodes and edges visited so far.
    pub work: usize,
}

/// An open node, with what it is grouped by.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Keyed {
    surroundings: u64,
    values: u32,
    node: Node,
}

/// What one edge adds to a signature. Signatures are sums, so that an edge can be taken out again.
fn feature(direction: Direction, label: Label, class: ClassId) -> u64 {
    mix(direction as u64, u64::from(label.0) << 32 | u64::from(class))
}

/// In a sorted group, the old nodes come first.
fn count_old(nodes: &Nodes<'_>, group: &[(u64, Node)]) -> usize {
    group.partition_point(|&(_, node)| node < nodes.first_new)
}

impl<'n> Partition<'n> {
    /// Nodes start in classes by key, else by their content all the way down if that is even, else
    /// by entity.
    pub fn new(nodes: &'n Nodes<'n>, seeds: &Seeds) -> Self {
        let first_colour = |node: Node| match seeds.partner_by_key(node) {
            Some(partner) => mix(0, node.min(partner).into()),
            None => seeds.deep[node as usize],
        };
        let mut coloured: Vec<(u64, Node)> =
            nodes.live().map(|node| (first_colour(node), node)).collect();
        coloured.par_sort_unstable();
        let mut is_even = true;
        for group in coloured.chunk_by_mut(|a, b| a.0 == b.0) {
            if count_old(nodes, group) * 2 == group.len() {
                continue;
            }
            is_even = false;
            for (colour, node) in group {
                *colour = nodes.facts(*node).entities;
            }
        }
        coloured.par_sort_unstable();

        let count = nodes.len();
        let mut partition = Self {
            nodes,
            members: coloured.iter().map(|&(_, node)| node).collect(),
            places: vec![0; count],
            class_ids: vec![ClassId::MAX; count],
            classes: Vec::new(),
            states: vec![State::Closed; count],
            signatures: Vec::new(),
            touched: Vec::new(),
            trail: None,
            is_even,
            fresh_pairs: Vec::new(),
            altered: Vec::new(),
            work: 0,
        };
        let mut start = 0;
        for group in coloured.chunk_by(|a, b| a.0 == b.0) {
            let middle = start + count_old(nodes, group) as u32;
            let end = start + group.len() as u32;
            partition.add_first_class([start..middle, middle..end]);
            start = end;
        }
        partition.signatures = (0..count as Node)
            .into_par_iter()
            .map(|node| partition.first_signature(node))
            .collect();
        partition.touched = nodes.live().filter(|&node| partition.is_open(node)).collect();
        partition
    }

    fn add_first_class(&mut self, class: Class) {
        let id = self.classes.len() as ClassId;
        for place in class.clone().into_iter().flatten() {
            let node = self.members[place as usize] as usize;
            self.places[node] = place;
            self.class_ids[node] = id;
            self.states[node] = State::Touched;
        }
        self.classes.push(class);
        self.close_if_decided(id);
    }

    fn first_signature(&self, node: Node) -> u64 {
        if !self.is_open(node) {
            return 0;
        }
        let mut signature = 0u64;
        for direction in Direction::BOTH {
            for edge in self.nodes.edges(node, direction) {
                let feature = feature(direction, edge.label, self.class_of(edge.node));
                signature = signature.wrapping_add(feature);
            }
        }
        signature
    }

    #[inline]
    pub fn is_open(&self, node: Node) -> bool {
        self.states[node as usize] != State::Closed
    }

    #[inline]
    pub fn class_of(&self, node: Node) -> ClassId {
        self.class_ids[node as usize]
    }

    /// Equal for open nodes that nothing known so far tells apart.
    #[inline]
    pub fn likeness(&self, node: Node) -> u64 {
        mix(self.surroundings(node), self.nodes.facts(node).values)
    }

    #[inline]
    fn surroundings(&self, node: Node) -> u64 {
        mix(self.class_of(node).into(), self.signatures[node as usize])
    }

    pub fn classes(&self) -> Range<ClassId> {
        0..self.classes.len() as ClassId
    }

    /// The old members and the new.
    pub fn members(&self, class: ClassId) -> [&[Node]; 2] {
        self.classes[class as usize]
            .clone()
            .map(|range| &self.members[range.start as usize..range.end as usize])
    }

    pub fn pair(&self, class: ClassId) -> Option<[Node; 2]> {
        if let [&[old], &[new]] = self.members(class) { Some([old, new]) } else { None }
    }

    /// Splits classes until no signature tells an even group apart. A trial stops at the first
    /// lopsided group.
    pub fn refine(&mut self) {
        let mut keyed = Vec::new();
        let mut group = Vec::new();
        let mut edited = Vec::new();
        while !self.touched.is_empty() {
            self.take_touched(&mut keyed);
            for placed_alike in keyed.chunk_by(|a, b| a.surroundings == b.surroundings) {
                edited.clear();
                for same in placed_alike.chunk_by(|a, b| a.values == b.values) {
                    group.clear();
                    group.extend(same.iter().map(|member| member.node));
                    if !self.split_off_if_even(&group) {
                        edited.extend(&group);
                    }
                }
                if !edited.is_empty() {
                    self.is_even = false;
                    if self.trail.is_some() {
                        return;
                    }
                    // Their values have changed, but their place among the references can still
                    // set them apart.
                    self.split_off_if_even(&edited);
                }
                for member in placed_alike {
                    self.note_altered(member.node);
                }
            }
        }
    }

    /// Replaces `keyed` by the touched nodes that are still open, with like ones side by side.
    fn take_touched(&mut self, keyed: &mut Vec<Keyed>) {
        keyed.clear();
        while let Some(node) = self.touched.pop() {
            if self.is_open(node) {
                self.states[node as usize] = State::Open;
                let values = self.nodes.facts(node).values as u32;
                keyed.push(Keyed { surroundings: self.surroundings(node), values, node });
            }
        }
        self.work += keyed.len();
        keyed.par_sort_unstable();
    }

    fn split_off_if_even(&mut self, group: &[Node]) -> bool {
        let is_even =
            2 * group.iter().filter(|&&node| node < self.nodes.first_new).count() == group.len();
        if is_even {
            self.split_off(group);
        }
        is_even
    }

    fn note_altered(&mut self, node: Node) {
        if node >= self.nodes.first_new && self.is_open(node) {
            self.altered.push(node);
        }
    }

    /// Makes partners of two open nodes of one class, and draws the consequences.
    pub fn join(&mut self, pair: [Node; 2]) {
        self.split_off(&pair);
        self.refine();
    }

    /// `join`, unless it makes a group lopsided. Only while the partition is even.
    pub fn try_join(&mut self, pair: [Node; 2]) -> bool {
        let pairs_before = self.fresh_pairs.len();
        self.trail = Some(Vec::new());
        self.join(pair);
        let trail = self.trail.take().unwrap_or_default();
        if self.is_even {
            return true;
        }
        self.is_even = true;
        for parent in trail.into_iter().rev() {
            self.merge_newest_into(parent);
        }
        self.fresh_pairs.truncate(pairs_before);
        for node in std::mem::take(&mut self.touched) {
            self.states[node as usize] = State::Open;
            self.note_altered(node);
        }
        false
    }

    /// `group` is even, and within one class.
    fn split_off(&mut self, group: &[Node]) {
        let parent = self.class_of(group[0]);
        let whole = self.classes[parent as usize].clone();
        if group.len() == whole[Side::Old].len() + whole[Side::New].len() {
            return;
        }
        // Each node moves to the end of its side's range, which then shrinks by one.
        let mut rest = whole.clone();
        for &node in group {
            let range = &mut rest[self.nodes.side(node)];
            range.end -= 1;
            let place = self.places[node as usize];
            let displaced = self.members[range.end as usize];
            self.members.swap(place as usize, range.end as usize);
            self.places[displaced as usize] = place;
            self.places[node as usize] = range.end;
        }
        let taken = Side::BOTH.map(|side| rest[side].end..whole[side].end);

        // Renaming the smaller part bounds the work by n log n. A lopsided rest would tell its
        // neighbours nothing.
        let rest_is_even = rest[Side::Old].len() == rest[Side::New].len();
        let renames_rest = rest_is_even && rest[Side::Old].len() < taken[Side::Old].len();
        let (kept, renamed) = if renames_rest { (taken, rest) } else { (rest, taken) };
        let child = self.classes.len() as ClassId;
        self.classes[parent as usize] = kept;
        self.classes.push(renamed);
        if let Some(trail) = &mut self.trail {
            trail.push(parent);
        }
        self.close_if_decided(parent);
        self.close_if_decided(child);
        self.rename(child, [parent, child]);
    }

    /// Takes back the last split.
    fn merge_newest_into(&mut self, parent: ClassId) {
        let child = self.classes.len() as ClassId - 1;
        self.rename(child, [child, parent]);
        for node in [self.pair(parent), self.pair(child)].into_iter().flatten().flatten() {
            self.states[node as usize] = State::Open;
            self.note_altered(node);
        }
        let Some(part) = self.classes.pop() else { return };
        for (range, part) in self.classes[parent as usize].iter_mut().zip(part) {
            *range = range.start.min(part.start)..range.end.max(part.end);
        }
    }

    /// Gives the members of a class another class id, and tells their neighbours.
    fn rename(&mut self, class: ClassId, [from, to]: [ClassId; 2]) {
        for place in self.classes[class as usize].clone().into_iter().flatten() {
            let node = self.members[place as usize];
            self.class_ids[node as usize] = to;
            self.note_altered(node);
            for direction in Direction::BOTH {
                let edges = self.nodes.edges(node, direction);
                self.work += edges.len();
                for edge in edges {
                    let at = edge.node as usize;
                    match self.states[at] {
                        State::Closed => continue,
                        State::Open => self.touched.push(edge.node),
                        State::Touched => {}
                    }
                    self.states[at] = State::Touched;
                    let lost = feature(direction.reversed(), edge.label, from);
                    let gained = feature(direction.reversed(), edge.label, to);
                    self.signatures[at] =
                        self.signatures[at].wrapping_sub(lost).wrapping_add(gained);
                }
            }
        }
    }

    fn close_if_decided(&mut self, class: ClassId) {
        let ranges = self.classes[class as usize].clone();
        match (ranges[Side::Old].len(), ranges[Side::New].len()) {
            (1, 1) => self.fresh_pairs.push(class),
            (0, _) | (_, 0) => {}
            _ => return,
        }
        for place in ranges.into_iter().flatten() {
            let node = self.members[place as usize];
            self.states[node as usize] = State::Closed;
        }
    }
}
