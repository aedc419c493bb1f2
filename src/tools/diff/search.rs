//! Pairs the nodes that refinement alone leaves open: identical twins, and what has been edited.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::progress::{Cancelled, Progress};

use super::content::mix;
use super::nodes::{Edge, Label, Node, Nodes};
use super::partition::Partition;
use super::seeds::Seeds;

/// How many nodes and edges may be visited in trials that are taken back.
const MOST_WASTED_WORK: usize = 30_000_000;
/// A neighbour with more candidates than this says too little about any of them.
const MOST_CANDIDATES: usize = 64;
/// Longer lists of edges are compared by their length alone.
const MOST_COMPARED_EDGES: usize = 256;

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
    search.partition.refine();
    search.join_twins(Scope::WholeComponents)?;
    search.join_proposed()?;
    search.join_twins(Scope::WholeComponents)?;
    search.join_twins(Scope::Any)?;
    search.propose_the_nearest();
    search.join_proposed()?;
    search.join_twins(Scope::Any)?;
    let left = search.partition.classes().map(|class| search.partition.members(class));
    Ok(left.flat_map(|[old, new]| old.iter().zip(new).map(|(&old, &new)| [old, new])).collect())
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// Only twins whose whole open surroundings are alike, which no edit has reached.
    WholeComponents,
    Any,
}

/// How many instances would be reported if two nodes were partners, then how unlike their edges and values are.
type Cost = (usize, usize, usize);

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
    /// Joins nodes that nothing tells apart, from the top down so that each choice settles all below it.
    fn join_twins(&mut self, scope: Scope) -> Result<(), Cancelled> {
        let surroundings =
            if scope == Scope::WholeComponents { self.component_digests() } else { Vec::new() };
        let key = |partition: &Partition<'_>, node: Node| {
            mix(partition.likeness(node), surroundings.get(node as usize).copied().unwrap_or(0))
        };
        let (nodes, top_down) = (self.nodes, &self.seeds.top_down);
        // Entries go stale as the partition changes, and are dropped when they are met.
        let mut by_key = FxHashMap::<u64, Vec<Node>>::default();
        self.partition.altered.clear();
        self.partition.altered.extend(top_down.iter().rev().filter(|&&node| nodes.side(node) == 1));
        for &old in top_down.iter().filter(|&&node| nodes.side(node) == 0) {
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
            if !(self.partition.is_even && self.join_evenly(old, first, fits)) {
                self.partition.is_even = false;
                self.partition.join([old, first]);
            }
            if scope == Scope::Any {
                self.join_proposed()?;
            }
        }
        Ok(())
    }

    /// In a very regular graph, nodes that look alike need not be interchangeable, and only a trial tells.
    fn join_evenly(
        &mut self,
        old: Node,
        first: Node,
        fits: impl Fn(&Partition<'_>, Node) -> bool,
    ) -> bool {
        if self.partition.try_join([old, first]) {
            return true;
        }
        let others = self.partition.members(self.partition.class_of(old))[1].to_vec();
        self.wasted_work += others.len();
        for new in others {
            let before = self.partition.work;
            if self.wasted_work > MOST_WASTED_WORK {
                break;
            } else if fits(&self.partition, new) && self.partition.try_join([old, new]) {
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
        let (mut digests, mut component) = (vec![0; self.nodes.facts.len()], Vec::new());
        for start in self.nodes.live().filter(|&node| self.partition.is_open(node)) {
            if digests[start as usize] != 0 {
                continue;
            }
            digests[start as usize] = 1;
            component.push(start);
            let (mut digest, mut next) = (0u64, 0);
            while let Some(&node) = component.get(next) {
                (digest, next) = (digest.wrapping_add(self.partition.likeness(node)), next + 1);
                for edge in self.nodes.edges(node).into_iter().flatten() {
                    if self.partition.is_open(edge.node)
                        && std::mem::replace(&mut digests[edge.node as usize], 1) == 0
                    {
                        component.push(edge.node);
                    }
                }
            }
            component.drain(..).for_each(|node| digests[node as usize] = digest | 1);
        }
        digests
    }

    /// Joins unlike nodes that stand in the same place next to a pair, the most alike first.
    fn join_proposed(&mut self) -> Result<(), Cancelled> {
        while !self.partition.is_even {
            self.progress.advance(0)?;
            for class in std::mem::take(&mut self.partition.fresh_pairs) {
                if let Some([old, new]) = self.partition.pair(class) {
                    for edges in self.nodes.edges(old).into_iter().zip(self.nodes.edges(new)) {
                        self.propose_neighbours(edges.into());
                    }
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

    fn propose_neighbours(&mut self, edges: [&[Edge]; 2]) {
        let partition = &self.partition;
        let open: Vec<Edge> = edges
            .into_iter()
            .flatten()
            .copied()
            .filter(|edge| partition.is_open(edge.node))
            .collect();
        for is_positional in [true, false].into_iter().filter(|_| open.len() > 1) {
            let entry = |edge: &Edge| {
                let label = if is_positional { edge.label } else { edge.label.without_position() };
                (
                    (label, self.partition.class_of(edge.node)),
                    self.partition.likeness(edge.node),
                    edge.node,
                )
            };
            let mut entries: Vec<_> = open.iter().map(entry).collect();
            entries.sort_unstable();
            entries.dedup();
            for place in entries.chunk_by(|a, b| a.0 == b.0) {
                // Nodes with a twin on the other side need no proposal.
                let mut unlike = [Vec::new(), Vec::new()];
                for twins in place.chunk_by(|a, b| a.1 == b.1) {
                    let (old, new) = twins
                        .split_at(twins.partition_point(|entry| entry.2 < self.nodes.first_new));
                    unlike[0].extend(old.iter().skip(new.len()).map(|entry| entry.2));
                    unlike[1].extend(new.iter().skip(old.len()).map(|entry| entry.2));
                }
                if unlike[0].len() * unlike[1].len() <= MOST_CANDIDATES {
                    unlike[0].iter().for_each(|&old| {
                        unlike[1].iter().for_each(|&new| self.propose([old, new]))
                    });
                }
            }
        }
    }

    /// Proposes to each node that is still open the nodes of its class whose values sort next to its own.
    fn propose_the_nearest(&mut self) {
        let nodes = self.nodes;
        for class in self.partition.classes() {
            let members = self.partition.members(class);
            if members[0].first().is_none_or(|&node| !self.partition.is_open(node)) {
                continue;
            }
            let reach = (10_000 / members[0].len()).clamp(1, 32);
            let [mut old, mut new] = members.map(<[Node]>::to_vec);
            for order in [u64::from_be_bytes, u64::from_le_bytes] {
                let key = |node: &Node| order(nodes.facts(*node).sketch);
                old.sort_unstable_by_key(|node| (key(node), *node));
                new.sort_unstable_by_key(|node| (key(node), *node));
                for run in old.chunk_by(|a, b| key(a) == key(b)) {
                    let first = new.partition_point(|node| key(node) < key(&run[0]));
                    for (middle, &old) in (first..).zip(run) {
                        let near =
                            new.iter().take(middle + reach).skip(middle.saturating_sub(reach));
                        near.for_each(|&new| self.propose([old, new]));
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
        let ([old, new], edges) =
            (pair.map(|node| self.nodes.facts(node)), pair.map(|node| self.nodes.edges(node)));
        let unshared = |label: fn(Label) -> Label| {
            [0, 1].map(|way| self.unshared([edges[0][way], edges[1][way]], label))
        };
        let [constituents, users] = unshared(Label::without_position);
        let misplaced: usize = unshared(|label| label).iter().sum();
        let lanes = old.sketch.iter().zip(&new.sketch).filter(|(old, new)| old != new).count();
        (usize::from(old.values != new.values || constituents > 0) + users, misplaced, lanes)
    }

    /// How many edges of the longer list have no counterpart in the other, going by classes.
    fn unshared(&self, edges: [&[Edge]; 2], label: fn(Label) -> Label) -> usize {
        let longest = edges[0].len().max(edges[1].len());
        if longest > MOST_COMPARED_EDGES {
            return edges[0].len().abs_diff(edges[1].len());
        }
        let [old, new] = edges.map(|edges| {
            let mut ends: Vec<_> = edges
                .iter()
                .map(|edge| (label(edge.label), self.partition.class_of(edge.node)))
                .collect();
            ends.sort_unstable();
            ends
        });
        let mut new = new.into_iter().peekable();
        let shared = old.into_iter().filter(|end| {
            while new.next_if(|other| other < end).is_some() {}
            new.next_if_eq(end).is_some()
        });
        longest - shared.count()
    }
}
