//! Which old instance is which new one, and how much would be reported if so.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::Row;

use super::content::mix;
use super::detail::Comparer;
use super::nodes::{Edge, Node, Nodes};
use super::reals::Tolerance;
use super::seeds::Seeds;

const NONE: Node = Node::MAX;

pub struct Matching<'n> {
    pub nodes: &'n Nodes<'n>,
    tolerance: Tolerance,
    partners: Vec<Node>,
}

/// How well the users of a pair agree that it is one instance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Support {
    None,
    SameSet,
    SamePlace,
}

impl<'n> Matching<'n> {
    pub fn new(
        nodes: &'n Nodes<'n>,
        tolerance: Tolerance,
        pairs: impl IntoIterator<Item = [Node; 2]>,
    ) -> Self {
        let mut matching = Self { nodes, tolerance, partners: vec![NONE; nodes.facts.len()] };
        pairs.into_iter().for_each(|pair| matching.join(pair));
        matching
    }

    /// Pairs equal ids. Of a repeated id, the first goes with the first, and so on.
    pub fn by_ids(nodes: &'n Nodes<'n>, tolerance: Tolerance) -> Self {
        let [old, new] = nodes.sides.each_ref().map(|side| side.model);
        let firsts = old.rows().filter(|&row| old.find(old.id(row)) == Some(row));
        let rows = firsts.flat_map(|row| {
            let id = old.id(row);
            old.rows_with_id(id)
                .filter(|&row| old.is_live(row))
                .zip(new.rows_with_id(id).filter(|&row| new.is_live(row)))
        });
        Self::new(nodes, tolerance, rows.map(|(old, new)| [nodes.node(0, old), nodes.node(1, new)]))
    }

    #[inline]
    pub fn partner(&self, node: Node) -> Option<Node> {
        Some(self.partners[node as usize]).filter(|&partner| partner != NONE)
    }

    /// Their earlier partners are left single.
    pub fn join(&mut self, [old, new]: [Node; 2]) {
        self.part(old);
        self.part(new);
        (self.partners[old as usize], self.partners[new as usize]) = (new, old);
    }

    pub fn part(&mut self, node: Node) {
        if let Some(partner) = self.partner(node) {
            (self.partners[node as usize], self.partners[partner as usize]) = (NONE, NONE);
        }
    }

    /// The old node of a pair, or a single node itself.
    #[inline]
    pub fn leader(&self, node: Node) -> Node {
        node.min(self.partners[node as usize])
    }

    pub fn with_comparer<T>(&self, work: impl FnOnce(&Comparer<'_, 'n>) -> T) -> T {
        let pair_of = |side, row: Row| {
            let node = self.nodes.node(side, row);
            self.partner(node).map(|partner| partner.min(node))
        };
        work(&Comparer {
            sides: &self.nodes.sides,
            bands: &self.nodes.bands,
            tolerance: self.tolerance,
            pair_of: &pair_of,
        })
    }

    /// The node's references, sorted, and equal to its partner's if they lead to the same pairs.
    pub fn references(&self, node: Node) -> SmallVec<[Edge; 8]> {
        let edges = self.nodes.constituents.get(node).iter();
        let mut edges: SmallVec<_> =
            edges.map(|edge| Edge { node: self.leader(edge.node), ..*edge }).collect();
        edges.sort_unstable();
        edges
    }

    /// Whether the node is single, or differs from its partner.
    pub fn is_reported(&self, node: Node) -> bool {
        let Some(partner) = self.partner(node) else { return true };
        let pair = [node.min(partner), node.max(partner)];
        let [old, new] = pair.map(|node| self.nodes.facts(node));
        if old.kind != new.kind {
            return true;
        }
        if old.values == new.values
            && !old.needs_detail
            && self.references(node) == self.references(partner)
        {
            return false;
        }
        let rows = pair.map(|node| self.nodes.row(node));
        self.with_comparer(|comparer| {
            !comparer.have_same_anchors(rows) || !comparer.differing(rows).is_empty()
        })
    }

    /// The single nodes and the old nodes of differing pairs, ascending; None if there are more than `most`.
    pub fn reported(&self, most: usize) -> Option<Vec<Node>> {
        let count = AtomicUsize::new(0);
        let leaders = (0..self.partners.len() as Node).into_par_iter();
        let leaders =
            leaders.filter(|&node| self.nodes.facts(node).is_live && self.leader(node) == node);
        let reported = leaders.filter(|&node| self.is_reported(node));
        reported.map(|node| (count.fetch_add(1, Relaxed) < most).then_some(node)).collect()
    }

    /// Pairs single nodes that differ in their entity alone.
    pub fn join_retyped(&mut self) {
        let mut by_content = FxHashMap::<u64, Vec<Node>>::default();
        for node in self.nodes.live().filter(|&node| self.partner(node).is_none()) {
            let edges = self.references(node).into_iter();
            let digest = edges.fold(self.nodes.facts(node).values, |all, edge| {
                mix(mix(all, edge.label.0.into()), edge.node.into())
            });
            by_content.entry(digest).or_default().push(node);
        }
        for (_, same) in by_content {
            if let [old, new] = same[..]
                && self.nodes.side(old) != self.nodes.side(new)
                && self.nodes.facts(old).values != 0
            {
                self.join([old, new]);
            }
        }
    }

    /// Parts the pairs that have too little in common to be one instance. Returns how many of the rest rely on their
    /// likeness alone, with no key, id or user to vouch for them.
    pub fn part_strangers(&mut self, seeds: &Seeds, reported: &[Node]) -> usize {
        let mut guesses = 0;
        for &old in seeds.top_down.iter().filter(|node| reported.binary_search(node).is_ok()) {
            let Some(new) = self.partner(old).filter(|_| seeds.partner_by_key(old).is_none())
            else {
                continue;
            };
            let support = self.support([old, new]);
            if support == Support::SamePlace {
                continue;
            }
            let rows = [old, new].map(|node| self.nodes.row(node));
            let is_retyped = self.nodes.facts(old).kind != self.nodes.facts(new).kind;
            let is_same_content = self.nodes.facts(old).values == self.nodes.facts(new).values;
            let differing = self.with_comparer(|comparer| comparer.differing(rows).len());
            let attributes = self.nodes.sides[0].attributes(rows[0]);
            let given = attributes
                .iter()
                .filter(|it| !matches!(it.value.parameter.text, b"$" | b"*" | b"''"))
                .count();
            let has_same_id = self.nodes.id(old) == self.nodes.id(new);
            let is_plausible = match [old, new].map(|node| seeds.keys[node as usize]) {
                _ if is_retyped => is_same_content || differing * 2 < given,
                _ if differing <= 1 => true,
                [Some(old), Some(new)] if old != new => false,
                _ => has_same_id || support == Support::SameSet || differing * 2 <= given,
            };
            if is_plausible {
                guesses += usize::from(!has_same_id && support == Support::None);
            } else {
                self.part(old);
            }
        }
        guesses
    }

    fn support(&self, [old, new]: [Node; 2]) -> Support {
        // Users are in ascending order.
        let new_users = self.nodes.users.get(new);
        let support = |edge: &Edge| {
            let Some(user) = self.partner(edge.node) else { return Support::None };
            let from_user =
                new_users[new_users.partition_point(|other| other.node < user)..].iter();
            let same = from_user.take(64).filter(|other| other.node == user);
            let grade = |other: &Edge| match other.label == edge.label && edge.label.is_ordered() {
                true => Support::SamePlace,
                false => Support::SameSet,
            };
            same.map(grade).max().unwrap_or(Support::None)
        };
        self.nodes.users.get(old).iter().map(support).max().unwrap_or(Support::None)
    }
}
