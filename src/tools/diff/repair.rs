//! Mends a matching where an edit has misled the search: tries other partners near each difference, and keeps what
//! leaves less to report.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::progress::{Cancelled, Progress};

use super::matching::Matching;
use super::nodes::{Edge, Node};
use super::seeds::Seeds;

/// How many nodes and edges may be visited in all, and in one attempt.
const MOST_WORK: usize = 20_000_000;
const MOST_WORK_PER_ATTEMPT: usize = 1_000_000;
/// An attempt ends after this many steps that leave more to report than its best.
const PATIENCE: usize = 400;
const MOST_CANDIDATES: usize = 16;

/// `reported` is what the matching reports so far. Returns whether anything was mended.
pub fn repair(
    matching: &mut Matching<'_>,
    seeds: &Seeds,
    reported: &[Node],
    progress: &Progress,
) -> Result<bool, Cancelled> {
    let mut repair = Repair { matching, seeds, work: 0 };
    let (mut waiting, mut is_mended) = (VecDeque::from(reported.to_vec()), false);
    while let Some(node) = waiting.pop_front().filter(|_| repair.work < MOST_WORK) {
        progress.advance(0)?;
        if !repair.matching.is_reported(node) {
            continue;
        }
        let alternatives = repair.alternatives(node);
        let reaches = [Reach::Down, Reach::Around].into_iter();
        for (reach, &pair) in
            reaches.flat_map(|reach| alternatives.iter().map(move |pair| (reach, pair)))
        {
            let moved = repair.attempt(pair, reach);
            if !moved.is_empty() {
                is_mended = true;
                waiting.extend(moved.into_iter().chain([node]));
                break;
            }
        }
    }
    Ok(is_mended)
}

/// Which neighbours of a new pair an attempt goes on to.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Down,
    /// Its users too, and their other constituents.
    Around,
}

struct Repair<'r, 'n> {
    matching: &'r mut Matching<'n>,
    seeds: &'r Seeds,
    work: usize,
}

impl Repair<'_, '_> {
    /// Pairs that might explain why a node is reported.
    fn alternatives(&mut self, node: Node) -> Vec<[Node; 2]> {
        let mut pairs = Vec::new();
        if let Some(partner) = self.matching.partner(node) {
            pairs = self.mismatches([node.min(partner), node.max(partner)], 0);
        }
        // The node itself may be in the wrong pair, which its neighbours' pairs would show.
        for end in std::iter::once(node).chain(self.matching.partner(node)) {
            for (direction, edges) in self.matching.nodes.edges(end).into_iter().enumerate() {
                for edge in edges.iter().take(MOST_CANDIDATES) {
                    let Some(other) = self.matching.partner(edge.node) else { continue };
                    let found = self
                        .mismatches([edge.node.min(other), edge.node.max(other)], 1 - direction);
                    pairs.extend(found.into_iter().filter(|pair| pair.contains(&end)));
                }
            }
        }
        let mut seen = FxHashSet::default();
        pairs.retain(|pair| seen.insert(*pair));
        pairs
    }

    /// The neighbours of a pair, in one direction, that stand in the same place and yet are not partners.
    fn mismatches(&mut self, pair: [Node; 2], direction: usize) -> Vec<[Node; 2]> {
        let (matching, nodes) = (&*self.matching, self.matching.nodes);
        let edges = pair.map(|node| nodes.edges(node)[direction]);
        if edges[0].len() > MOST_WORK_PER_ATTEMPT / 100 && direction == 1 {
            return Vec::new();
        }
        self.work += 1 + edges[0].len() + edges[1].len();
        let mut ends: Vec<_> = edges
            .into_iter()
            .flatten()
            .map(|edge| (edge.label, matching.leader(edge.node), edge.node))
            .collect();
        ends.sort_unstable();
        let mut lone: Vec<Edge> = Vec::new();
        for same in ends
            .chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
            .filter(|same| same[0].2 == same[same.len() - 1].2)
        {
            lone.extend(
                self.seeds
                    .partner_by_key(same[0].2)
                    .is_none()
                    .then_some(Edge { label: same[0].0, node: same[0].2 }),
            );
        }
        let mut pairs = Vec::new();
        for place in lone.chunk_by(|a, b| a.label == b.label) {
            let (old, new): (Vec<Node>, Vec<Node>) =
                place.iter().map(|edge| edge.node).partition(|&node| nodes.side(node) == 0);
            if old.len() * new.len() <= MOST_CANDIDATES {
                pairs.extend(old.iter().flat_map(|&old| new.iter().map(move |&new| [old, new])));
            }
        }
        let are_single =
            |pair: &[Node; 2]| pair.iter().all(|&node| matching.partner(node).is_none());
        pairs.retain(|pair| {
            nodes.facts(pair[0]).kind == nodes.facts(pair[1]).kind
                || direction == 0 && are_single(pair)
        });
        pairs.sort_by_key(|pair| {
            self.seeds.deep[pair[0] as usize] != self.seeds.deep[pair[1] as usize]
        });
        pairs
    }

    /// Joins a pair, and then the neighbours that this puts at odds. Keeps the steps up to the best state on the way,
    /// and returns the nodes that they moved.
    fn attempt(&mut self, first: [Node; 2], reach: Reach) -> Vec<Node> {
        let (mut waiting, mut fixed) = (VecDeque::from([first]), FxHashSet::default());
        let mut steps: Vec<[(Node, Option<Node>); 2]> = Vec::new();
        let (mut balance, mut best, mut best_steps) = (0, 0, 0);
        let limit = MOST_WORK.min(self.work + MOST_WORK_PER_ATTEMPT);
        while let Some(pair @ [old, new]) = waiting.pop_front() {
            let displaced = [self.matching.partner(new), self.matching.partner(old)];
            if displaced[0] == Some(old) || fixed.contains(&old) || fixed.contains(&new) {
                continue;
            }
            let moved: Vec<Node> =
                pair.into_iter().chain(displaced.into_iter().flatten()).collect();
            let users = moved.iter().map(|&node| self.matching.nodes.users.get(node));
            if self.work + users.clone().map(<[Edge]>::len).sum::<usize>() > limit
                || steps.len() > best_steps + PATIENCE
            {
                break;
            }
            let affected: Vec<Node> =
                users.flatten().map(|edge| edge.node).chain(moved.iter().copied()).collect();
            balance -= self.reported_among(&affected);
            steps.push([(old, displaced[1]), (new, displaced[0])]);
            self.matching.join(pair);
            if let [Some(old), Some(new)] = displaced {
                self.matching.join([old, new]);
            }
            balance += self.reported_among(&affected);
            if balance < best {
                (best, best_steps) = (balance, steps.len());
            }
            fixed.extend(pair);
            let mut mismatches = self.mismatches(pair, 0);
            if reach == Reach::Around {
                mismatches.extend(self.mismatches(pair, 1));
                for edge in self.matching.nodes.users.get(old).iter().take(MOST_CANDIDATES) {
                    if let Some(partner) = self.matching.partner(edge.node) {
                        mismatches.extend(self.mismatches([edge.node, partner], 0));
                    }
                }
            }
            waiting.extend(mismatches.into_iter().filter(|&pair| self.is_worth_following(pair)));
        }
        for [(old, old_partner), (new, new_partner)] in steps.drain(best_steps..).rev() {
            self.matching.part(old);
            let earlier = [
                old_partner.map(|partner| [old, partner]),
                new_partner.map(|partner| [partner, new]),
            ];
            earlier.into_iter().flatten().for_each(|pair| self.matching.join(pair));
        }
        steps
            .into_iter()
            .flatten()
            .flat_map(|(node, partner)| partner.into_iter().chain([node]))
            .collect()
    }

    fn is_worth_following(&self, pair: [Node; 2]) -> bool {
        let [old, new] = pair.map(|node| self.matching.nodes.facts(node));
        old.values == new.values || pair.iter().any(|&node| self.matching.is_reported(node))
    }

    fn reported_among(&mut self, nodes: &[Node]) -> isize {
        let mut leaders: Vec<Node> = nodes.iter().map(|&node| self.matching.leader(node)).collect();
        leaders.sort_unstable();
        leaders.dedup();
        self.work += leaders
            .iter()
            .map(|&node| 8 + self.matching.nodes.constituents.get(node).len())
            .sum::<usize>();
        leaders.into_iter().filter(|&node| self.matching.is_reported(node)).count() as isize
    }
}
