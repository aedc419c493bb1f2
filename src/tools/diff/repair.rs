//! Mends a matching where an edit has misled the search: tries other partners near each
//! difference, and keeps what leaves less to report.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::order::Reorder;
use crate::progress::{Cancelled, Progress};

use super::matching::{Matching, pair_of};
use super::nodes::{Direction, Edge, Node};
use super::seeds::Seeds;
use super::side::Side;

/// How many nodes and edges may be visited in all, and in one attempt.
const MOST_WORK: usize = 20_000_000;
const MOST_WORK_PER_ATTEMPT: usize = 1_000_000;
/// An attempt ends after this many steps that leave more to report than its best.
const PATIENCE: usize = 400;
const MOST_CANDIDATES: usize = 16;
/// The users of a node that has more than this, such as a context, say nothing about it.
const MOST_USERS: usize = 10_000;
/// What comparing a pair costs beside its edges.
const WORK_PER_COMPARISON: usize = 8;

/// `reported` is what the matching reports so far. Returns whether anything was mended.
pub fn repair(
    matching: &mut Matching<'_>,
    seeds: &Seeds,
    reported: &[Node],
    progress: &Progress,
) -> Result<bool, Cancelled> {
    let mut repair = Repair { matching, seeds, work: 0 };
    let mut waiting = VecDeque::from(reported.to_vec());
    let mut is_mended = false;
    while repair.work < MOST_WORK
        && let Some(node) = waiting.pop_front()
    {
        progress.advance(0)?;
        if repair.matching.is_reported(node)
            && let Some(moved) = repair.mend(node)
        {
            is_mended = true;
            waiting.extend(moved);
            waiting.push_back(node);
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

/// A pair that an attempt has joined, and the partners that its nodes had before.
struct Move {
    pair: [Node; 2],
    earlier_partners: [Option<Node>; 2],
}

impl Move {
    fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        let [old, new] = self.pair.map(Some);
        let [partner_of_old, partner_of_new] = self.earlier_partners;
        [partner_of_old, old, partner_of_new, new].into_iter().flatten()
    }

    /// The two that are left behind become partners in their turn.
    fn make(&self, matching: &mut Matching<'_>) {
        matching.join(self.pair);
        if let [Some(new), Some(old)] = self.earlier_partners {
            matching.join([old, new]);
        }
    }

    fn take_back(&self, matching: &mut Matching<'_>) {
        matching.part(self.pair[Side::Old]);
        for (node, partner) in self.pair.into_iter().zip(self.earlier_partners) {
            if let Some(partner) = partner {
                matching.join(pair_of(node, partner));
            }
        }
    }
}

impl Repair<'_, '_> {
    /// Keeps the first attempt that leaves less to report, and returns the nodes that it moved.
    fn mend(&mut self, node: Node) -> Option<Vec<Node>> {
        let alternatives = self.alternatives(node);
        for reach in [Reach::Down, Reach::Around] {
            for &pair in &alternatives {
                let moves = self.attempt(pair, reach);
                if !moves.is_empty() {
                    return Some(moves.iter().flat_map(Move::nodes).collect());
                }
            }
        }
        None
    }

    /// Pairs that might explain why a node is reported.
    fn alternatives(&mut self, node: Node) -> Vec<[Node; 2]> {
        let partner = self.matching.partner(node);
        let mut pairs = match partner {
            Some(partner) => self.mismatches(pair_of(node, partner), Direction::ToConstituents),
            None => Vec::new(),
        };
        // The node itself may be in the wrong pair, which its neighbours' pairs would show.
        for end in std::iter::once(node).chain(partner) {
            for direction in Direction::BOTH {
                for edge in self.matching.nodes.edges(end, direction).iter().take(MOST_CANDIDATES) {
                    let Some(other) = self.matching.partner(edge.node) else { continue };
                    let found = self.mismatches(pair_of(edge.node, other), direction.reversed());
                    pairs.extend(found.into_iter().filter(|pair| pair.contains(&end)));
                }
            }
        }
        let mut seen = FxHashSet::default();
        pairs.retain(|pair| seen.insert(*pair));
        pairs
    }

    /// The neighbours of a pair, in one direction, that stand in the same place and yet are not
    /// partners. Those with equal content come first.
    fn mismatches(&mut self, pair: [Node; 2], direction: Direction) -> Vec<[Node; 2]> {
        let nodes = self.matching.nodes;
        let [old_edges, new_edges] = pair.map(|node| nodes.edges(node, direction));
        if direction == Direction::ToUsers && old_edges.len() > MOST_USERS {
            return Vec::new();
        }
        self.work += 1 + old_edges.len() + new_edges.len();

        let mut pairs = Vec::new();
        let lone = self.without_counterpart(old_edges.iter().chain(new_edges));
        for same_place in lone.chunk_by(|a, b| a.label == b.label) {
            let ends = same_place.iter().map(|edge| edge.node);
            let (old, new): (Vec<Node>, Vec<Node>) =
                ends.partition(|&node| nodes.side(node) == Side::Old);
            if old.len() * new.len() <= MOST_CANDIDATES {
                pairs.extend(old.iter().flat_map(|&old| new.iter().map(move |&new| [old, new])));
            }
        }
        pairs.retain(|&pair @ [old, new]| {
            let are_single = pair.iter().all(|&node| self.matching.partner(node).is_none());
            let may_be_retyped = direction == Direction::ToConstituents && are_single;
            may_be_retyped || nodes.facts(old).entities == nodes.facts(new).entities
        });
        let deep = &self.seeds.deep;
        pairs.order_by_key(|&[old, new]| deep[old as usize] != deep[new as usize]);
        pairs
    }

    /// The edges whose end has no partner under the same label, sorted by label. An end that a key
    /// has paired is left out, since it must not move.
    fn without_counterpart<'e>(&self, edges: impl Iterator<Item = &'e Edge>) -> Vec<Edge> {
        let place = |edge: &Edge| (edge.label, self.matching.leader(edge.node));
        let mut edges: Vec<Edge> = edges.copied().collect();
        edges.sort_unstable_by_key(|edge| (place(edge), edge.node));
        let mut lone = Vec::new();
        for same in edges.chunk_by(|a, b| place(a) == place(b)) {
            let first = same[0];
            let is_one_node = same[same.len() - 1].node == first.node;
            if is_one_node && self.seeds.partner_by_key(first.node).is_none() {
                lone.push(first);
            }
        }
        lone
    }

    /// Joins a pair, and then the neighbours that this puts at odds. Keeps and returns the moves
    /// up to the best state on the way.
    fn attempt(&mut self, first: [Node; 2], reach: Reach) -> Vec<Move> {
        let nodes = self.matching.nodes;
        let limit = MOST_WORK.min(self.work + MOST_WORK_PER_ATTEMPT);
        let mut waiting = VecDeque::from([first]);
        let mut fixed = FxHashSet::default();
        let mut moves = Vec::new();
        // How many more instances are reported than at the start.
        let mut balance = 0;
        let mut best_balance = 0;
        let mut best_length = 0;
        while let Some(pair @ [old, new]) = waiting.pop_front() {
            let is_joined = self.matching.partner(new) == Some(old);
            if is_joined || fixed.contains(&old) || fixed.contains(&new) {
                continue;
            }
            let next =
                Move { pair, earlier_partners: pair.map(|node| self.matching.partner(node)) };
            let user_count: usize = next.nodes().map(|node| nodes.users.get(node).len()).sum();
            if self.work + user_count > limit || moves.len() > best_length + PATIENCE {
                break;
            }

            let users = next.nodes().flat_map(|node| nodes.users.get(node));
            let affected: Vec<Node> = users.map(|edge| edge.node).chain(next.nodes()).collect();
            balance -= self.reported_among(&affected);
            next.make(self.matching);
            balance += self.reported_among(&affected);
            moves.push(next);
            if balance < best_balance {
                best_balance = balance;
                best_length = moves.len();
            }

            fixed.extend(pair);
            let at_odds = self.put_at_odds(pair, reach);
            waiting.extend(at_odds.into_iter().filter(|&pair| self.is_worth_following(pair)));
        }
        for useless in moves.drain(best_length..).rev() {
            useless.take_back(self.matching);
        }
        moves
    }

    /// The mismatches around a pair that has just been joined.
    fn put_at_odds(&mut self, pair: [Node; 2], reach: Reach) -> Vec<[Node; 2]> {
        let mut mismatches = self.mismatches(pair, Direction::ToConstituents);
        if reach == Reach::Down {
            return mismatches;
        }
        mismatches.extend(self.mismatches(pair, Direction::ToUsers));
        for edge in self.matching.nodes.users.get(pair[Side::Old]).iter().take(MOST_CANDIDATES) {
            if let Some(partner) = self.matching.partner(edge.node) {
                mismatches.extend(self.mismatches([edge.node, partner], Direction::ToConstituents));
            }
        }
        mismatches
    }

    fn is_worth_following(&self, pair: [Node; 2]) -> bool {
        let [old, new] = pair.map(|node| self.matching.nodes.facts(node));
        old.values == new.values || pair.iter().any(|&node| self.matching.is_reported(node))
    }

    fn reported_among(&mut self, nodes: &[Node]) -> isize {
        let mut leaders: Vec<Node> = nodes.iter().map(|&node| self.matching.leader(node)).collect();
        leaders.sort_unstable();
        leaders.dedup();
        for &node in &leaders {
            self.work += WORK_PER_COMPARISON + self.matching.nodes.constituents.get(node).len();
        }
        leaders.into_iter().filter(|&node| self.matching.is_reported(node)).count() as isize
    }
}
