//! Pairs the nodes that refinement alone leaves open: identical twins, and what has been edited.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::progress::{Cancelled, Progress};

use super::digest::mix;
use super::nodes::{Direction, Edge, Label, Node, Nodes};
use super::partition::{ClassId, Partition};
use super::seeds::Seeds;
use super::side::Side;

/// How many nodes and edges may be visited in trials that are taken back.
const MOST_WASTED_WORK: usize = 30_000_000;
/// A neighbour with more candidates than this says too little about any of them.
const MOST_CANDIDATES: usize = 64;
/// Longer lists of edges are compared by their length alone.
const MOST_COMPARED_EDGES: usize = 256;
/// Among nodes that nothing else relates, about this many pairs are proposed for each class, and
/// each node is proposed to at most `WIDEST_REACH` on either side of it.
const PROPOSALS_PER_CLASS: usize = 10_000;
const WIDEST_REACH: usize = 32;

/// Pairs of an old and a new node.
pub fn search(
    nodes: &Nodes<'_>,
    seeds: &Seeds,
    progress: &Progress,
) -> Result<Vec<[Node; 2]>, Cancelled> {
    let mut search = Search {
        nodes,
        seeds,
        progress,
        partition: Partition::new(nodes, seeds),
        proposals: BinaryHeap::new(),
        proposed: FxHashSet::default(),
        wasted_work: 0,
    };
    // From the surest step to the boldest. Each step may make twins of what is left.
    search.partition.refine();
    search.join_twins(Scope::WholeComponents)?;
    search.join_proposed()?;
    search.join_twins(Scope::WholeComponents)?;
    search.join_twins(Scope::Any)?;
    search.propose_the_nearest();
    search.join_proposed()?;
    search.join_twins(Scope::Any)?;

    // What still shares a class is paired in the order in which it stands.
    let mut pairs = Vec::new();
    for class in search.partition.classes() {
        let [old, new] = search.partition.members(class);
        pairs.extend(old.iter().zip(new).map(|(&old, &new)| [old, new]));
    }
    Ok(pairs)
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// Only twins whose whole open surroundings are alike, which no edit has reached.
    WholeComponents,
    Any,
}

/// What speaks against two nodes being partners, the weightiest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// How many instances would be reported.
    reported: usize,
    misplaced_edges: usize,
    unlike_lanes: usize,
}

/// An open neighbour of a pair.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Neighbour {
    place: (Label, ClassId),
    likeness: u64,
    node: Node,
}

struct Search<'n> {
    nodes: &'n Nodes<'n>,
    seeds: &'n Seeds,
    progress: &'n Progress,
    partition: Partition<'n>,
    proposals: BinaryHeap<Reverse<(Cost, [Node; 2])>>,
    proposed: FxHashSet<[Node; 2]>,
    wasted_work: usize,
}

impl Search<'_> {
    /// Joins nodes that nothing tells apart, from the top down so that each choice settles all
    /// below it.
    fn join_twins(&mut self, scope: Scope) -> Result<(), Cancelled> {
        let surroundings =
            if scope == Scope::WholeComponents { self.component_digests() } else { Vec::new() };
        let key = |partition: &Partition<'_>, node: Node| {
            mix(partition.likeness(node), surroundings.get(node as usize).copied().unwrap_or(0))
        };
        let nodes = self.nodes;
        let top_down = &self.seeds.top_down;
        // Entries go stale as the partition changes, and are dropped when they are met.
        let mut by_key = FxHashMap::<u64, Vec<Node>>::default();
        self.partition.altered.clear();
        let new_nodes = top_down.iter().rev().filter(|&&node| nodes.side(node) == Side::New);
        self.partition.altered.extend(new_nodes);
        for &old in top_down.iter().filter(|&&node| nodes.side(node) == Side::Old) {
            if !self.partition.is_open(old) {
                continue;
            }
            self.progress.advance(0)?;
            for new in std::mem::take(&mut self.partition.altered) {
                if self.partition.is_open(new) {
                    by_key.entry(key(&self.partition, new)).or_default().push(new);
                }
            }
            let wanted = key(&self.partition, old);
            let Some(candidates) = by_key.get_mut(&wanted) else { continue };
            let fits = |partition: &Partition<'_>, new: Node| {
                partition.is_open(new) && key(partition, new) == wanted
            };
            while candidates.pop_if(|new| !fits(&self.partition, *new)).is_some() {}
            let Some(&first) = candidates.last() else { continue };
            let is_joined = self.partition.is_even && self.join_evenly(old, first, fits);
            if !is_joined {
                self.partition.is_even = false;
                self.partition.join([old, first]);
            }
            if scope == Scope::Any {
                self.join_proposed()?;
            }
        }
        Ok(())
    }

    /// In a very regular graph, nodes that look alike need not be interchangeable, and only a
    /// trial tells.
    fn join_evenly(
        &mut self,
        old: Node,
        first: Node,
        fits: impl Fn(&Partition<'_>, Node) -> bool,
    ) -> bool {
        if self.partition.try_join([old, first]) {
            return true;
        }
        let others = self.partition.members(self.partition.class_of(old))[Side::New].to_vec();
        self.wasted_work += others.len();
        for new in others {
            let before = self.partition.work;
            if self.wasted_work > MOST_WASTED_WORK {
                break;
            }
            if fits(&self.partition, new) && self.partition.try_join([old, new]) {
                return true;
            }
            self.wasted_work += self.partition.work - before;
            // All is as it was before the trial.
            self.partition.altered.sort_unstable();
            self.partition.altered.dedup();
            self.wasted_work += self.partition.altered.len();
        }
        false
    }

    /// For each open node, a digest of all the open nodes that it is connected to.
    fn component_digests(&self) -> Vec<u64> {
        // The digest of a finished component is odd, so it is never taken for unseen.
        const UNSEEN: u64 = 0;
        const SEEN: u64 = 1;
        let mut digests = vec![UNSEEN; self.nodes.len()];
        let mut component = Vec::new();
        for start in self.nodes.live().filter(|&node| self.partition.is_open(node)) {
            if digests[start as usize] != UNSEEN {
                continue;
            }
            digests[start as usize] = SEEN;
            component.push(start);
            let mut digest = 0u64;
            let mut next = 0;
            while let Some(&node) = component.get(next) {
                next += 1;
                digest = digest.wrapping_add(self.partition.likeness(node));
                for edge in Direction::BOTH.into_iter().flat_map(|way| self.nodes.edges(node, way))
                {
                    if self.partition.is_open(edge.node) && digests[edge.node as usize] == UNSEEN {
                        digests[edge.node as usize] = SEEN;
                        component.push(edge.node);
                    }
                }
            }
            for node in component.drain(..) {
                digests[node as usize] = digest | SEEN;
            }
        }
        digests
    }

    /// Joins unlike nodes that stand in the same place next to a pair, the most alike first.
    fn join_proposed(&mut self) -> Result<(), Cancelled> {
        while !self.partition.is_even {
            self.progress.advance(0)?;
            for class in std::mem::take(&mut self.partition.fresh_pairs) {
                if let Some(pair) = self.partition.pair(class) {
                    self.propose_neighbours(pair, Direction::ToConstituents);
                    self.propose_neighbours(pair, Direction::ToUsers);
                }
            }
            let Some(Reverse((_, pair @ [old, new]))) = self.proposals.pop() else { break };
            if self.partition.is_open(old)
                && self.partition.class_of(old) == self.partition.class_of(new)
            {
                self.partition.join(pair);
            }
        }
        Ok(())
    }

    fn propose_neighbours(&mut self, pair: [Node; 2], direction: Direction) {
        let edges = pair.into_iter().flat_map(|node| self.nodes.edges(node, direction));
        let open: Vec<Edge> =
            edges.filter(|edge| self.partition.is_open(edge.node)).copied().collect();
        if open.len() > 1 {
            self.propose_in_same_place(&open, |label| label);
            self.propose_in_same_place(&open, Label::without_position);
        }
    }

    /// `place_of` says how much of a label must agree.
    fn propose_in_same_place(&mut self, edges: &[Edge], place_of: fn(Label) -> Label) {
        let neighbour = |edge: &Edge| Neighbour {
            place: (place_of(edge.label), self.partition.class_of(edge.node)),
            likeness: self.partition.likeness(edge.node),
            node: edge.node,
        };
        let mut neighbours: Vec<Neighbour> = edges.iter().map(neighbour).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        for same_place in neighbours.chunk_by(|a, b| a.place == b.place) {
            // Nodes with a twin on the other side need no proposal.
            let mut unlike_old = Vec::new();
            let mut unlike_new = Vec::new();
            for twins in same_place.chunk_by(|a, b| a.likeness == b.likeness) {
                let first_new = twins.partition_point(|twin| twin.node < self.nodes.first_new);
                let (old, new) = twins.split_at(first_new);
                unlike_old.extend(old.iter().skip(new.len()).map(|twin| twin.node));
                unlike_new.extend(new.iter().skip(old.len()).map(|twin| twin.node));
            }
            if unlike_old.len() * unlike_new.len() > MOST_CANDIDATES {
                continue;
            }
            for &old in &unlike_old {
                for &new in &unlike_new {
                    self.propose([old, new]);
                }
            }
        }
    }

    /// Proposes to each open node the nodes of its class whose values sort next to its own.
    fn propose_the_nearest(&mut self) {
        let nodes = self.nodes;
        for class in self.partition.classes() {
            let members = self.partition.members(class);
            if members[Side::Old].first().is_none_or(|&node| !self.partition.is_open(node)) {
                continue;
            }
            let [mut old, mut new] = members.map(<[Node]>::to_vec);
            let reach = (PROPOSALS_PER_CLASS / old.len()).clamp(1, WIDEST_REACH);
            // An edit to one lane spoils the order from that lane on, so both ends are tried.
            for order in [u64::from_be_bytes, u64::from_le_bytes] {
                let key = |node: &Node| order(nodes.facts(*node).sketch);
                old.sort_unstable_by_key(|node| (key(node), *node));
                new.sort_unstable_by_key(|node| (key(node), *node));
                for run in old.chunk_by(|a, b| key(a) == key(b)) {
                    let first = new.partition_point(|node| key(node) < key(&run[0]));
                    for (middle, &old) in (first..).zip(run) {
                        let skipped = middle.saturating_sub(reach);
                        for &near in new.iter().take(middle + reach).skip(skipped) {
                            self.propose([old, near]);
                        }
                    }
                }
            }
        }
    }

    fn propose(&mut self, pair: [Node; 2]) {
        if self.proposed.insert(pair) {
            self.proposals.push(Reverse((self.cost(pair), pair)));
        }
    }

    fn cost(&self, pair: [Node; 2]) -> Cost {
        let [old, new] = pair.map(|node| self.nodes.facts(node));
        let [constituents, users] =
            Direction::BOTH.map(|way| self.unshared(pair, way, Label::without_position));
        let misplaced = Direction::BOTH.map(|way| self.unshared(pair, way, |label| label));
        let is_changed = old.values != new.values || constituents > 0;
        let lanes = old.sketch.iter().zip(&new.sketch);
        Cost {
            reported: usize::from(is_changed) + users,
            misplaced_edges: misplaced.iter().sum(),
            unlike_lanes: lanes.filter(|(old, new)| old != new).count(),
        }
    }

    /// How many edges of the longer list have no counterpart in the other, going by classes.
    fn unshared(
        &self,
        pair: [Node; 2],
        direction: Direction,
        place_of: fn(Label) -> Label,
    ) -> usize {
        let [old, new] = pair.map(|node| self.nodes.edges(node, direction));
        let longest = old.len().max(new.len());
        if longest > MOST_COMPARED_EDGES {
            return old.len().abs_diff(new.len());
        }
        let sorted_ends = |edges: &[Edge]| {
            let end = |edge: &Edge| (place_of(edge.label), self.partition.class_of(edge.node));
            let mut ends: Vec<_> = edges.iter().map(end).collect();
            ends.sort_unstable();
            ends
        };
        let mut new_ends = sorted_ends(new).into_iter().peekable();
        let mut shared = 0;
        for end in sorted_ends(old) {
            while new_ends.next_if(|other| *other < end).is_some() {}
            if new_ends.next_if_eq(&end).is_some() {
                shared += 1;
            }
        }
        longest - shared
    }
}
