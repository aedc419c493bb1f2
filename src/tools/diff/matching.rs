//! Which old instance is which new one, and how much would be reported if so.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::model::Row;

use super::detail::Comparer;
use super::digest::mix;
use super::nodes::{Edge, Node, Nodes};
use super::seeds::Seeds;
use super::side::Side;

/// The partner of a single node. It is the greatest node, which `leader` relies on.
const NONE: Node = Node::MAX;
/// How many of one user's references to one instance are looked at.
const MOST_EDGES_PER_USER: usize = 64;

pub struct Matching<'n> {
    pub nodes: &'n Nodes<'n>,
    partners: Vec<Node>,
}

/// How well the users of a pair agree that it is one instance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Support {
    None,
    SameSet,
    SamePlace,
}

/// The old node first.
pub fn pair_of(one: Node, other: Node) -> [Node; 2] {
    [one.min(other), one.max(other)]
}

impl<'n> Matching<'n> {
    pub fn new(nodes: &'n Nodes<'n>, pairs: impl IntoIterator<Item = [Node; 2]>) -> Self {
        let mut matching = Self { nodes, partners: vec![NONE; nodes.len()] };
        for pair in pairs {
            matching.join(pair);
        }
        matching
    }

    /// Pairs equal ids. Of a repeated id, the first goes with the first, and so on.
    pub fn by_ids(nodes: &'n Nodes<'n>) -> Self {
        let old = nodes.sides[Side::Old].model;
        let nodes_with_id = |side: Side, id| {
            let model = nodes.sides[side].model;
            let rows = model.rows_with_id(id).filter(move |&row| model.is_live(row));
            rows.map(move |row| nodes.node(side, row))
        };
        let mut matching = Self::new(nodes, []);
        for row in old.rows() {
            let id = old.id(row);
            if old.find(id) != Some(row) {
                continue;
            }
            for pair in nodes_with_id(Side::Old, id).zip(nodes_with_id(Side::New, id)) {
                matching.join(pair.into());
            }
        }
        matching
    }

    #[inline]
    pub fn partner(&self, node: Node) -> Option<Node> {
        Some(self.partners[node as usize]).filter(|&partner| partner != NONE)
    }

    /// Their earlier partners are left single.
    pub fn join(&mut self, [old, new]: [Node; 2]) {
        self.part(old);
        self.part(new);
        self.partners[old as usize] = new;
        self.partners[new as usize] = old;
    }

    pub fn part(&mut self, node: Node) {
        if let Some(partner) = self.partner(node) {
            self.partners[node as usize] = NONE;
            self.partners[partner as usize] = NONE;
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
            self.partner(node).map(|partner| partner.min(node) as usize)
        };
        work(&Comparer {
            sides: &self.nodes.sides,
            bands: &self.nodes.bands,
            tolerance: self.nodes.tolerance,
            pair_of: &pair_of,
        })
    }

    /// The node's references, sorted, and equal to its partner's if they lead to the same pairs.
    fn references(&self, node: Node) -> SmallVec<[Edge; 8]> {
        let to_leader = |edge: &Edge| Edge { node: self.leader(edge.node), ..*edge };
        let mut edges: SmallVec<_> =
            self.nodes.constituents.get(node).iter().map(to_leader).collect();
        edges.sort_unstable();
        edges
    }

    /// Whether the node is single, or differs from its partner.
    pub fn is_reported(&self, node: Node) -> bool {
        let Some(partner) = self.partner(node) else { return true };
        let pair = pair_of(node, partner);
        let [old, new] = pair.map(|node| self.nodes.facts(node));
        if old.entities != new.entities {
            return true;
        }
        let digests_agree = old.values == new.values && !old.needs_detail;
        if digests_agree && self.references(node) == self.references(partner) {
            return false;
        }
        let rows = pair.map(|node| self.nodes.row(node));
        self.with_comparer(|comparer| {
            !comparer.have_same_anchors(rows) || !comparer.differing(rows).is_empty()
        })
    }

    /// The single nodes and the old nodes of differing pairs, ascending.
    pub fn reported(&self) -> Vec<Node> {
        self.reported_up_to(usize::MAX).unwrap_or_default()
    }

    /// The same, but None as soon as there are more than `most`.
    pub fn reported_up_to(&self, most: usize) -> Option<Vec<Node>> {
        let count = AtomicUsize::new(0);
        (0..self.partners.len() as Node)
            .into_par_iter()
            .filter(|&node| self.nodes.facts(node).is_live && self.leader(node) == node)
            .filter(|&node| self.is_reported(node))
            .map(|node| if count.fetch_add(1, Relaxed) < most { Some(node) } else { None })
            .collect()
    }

    /// Pairs single nodes that differ in their entity alone.
    pub fn join_retyped(&mut self) {
        let mut by_content = FxHashMap::<u64, Vec<Node>>::default();
        for node in self.nodes.live().filter(|&node| self.partner(node).is_none()) {
            let mut digest = self.nodes.facts(node).values;
            for edge in self.references(node) {
                digest = mix(mix(digest, edge.label.0.into()), edge.node.into());
            }
            by_content.entry(digest).or_default().push(node);
        }
        for same in by_content.into_values() {
            let [old, new] = same[..] else { continue };
            // Instances without attributes have nothing in common but their emptiness.
            let has_values = self.nodes.facts(old).values != 0;
            if has_values && self.nodes.side(old) != self.nodes.side(new) {
                self.join([old, new]);
            }
        }
    }

    /// Parts the pairs that have too little in common to be one instance, and brings `reported` up
    /// to date. Returns how many of the rest rely on their likeness alone, with no key, id or user
    /// to vouch for them.
    pub fn part_implausible(&mut self, seeds: &Seeds, reported: &mut Vec<Node>) -> usize {
        let mut guesses = 0;
        let mut has_parted = false;
        // Users come first, since a parted user no longer vouches for its constituents.
        for &old in seeds.top_down.iter().filter(|node| reported.binary_search(node).is_ok()) {
            let Some(new) = self.partner(old) else { continue };
            if seeds.partner_by_key(old).is_some() {
                continue;
            }
            let support = self.support([old, new]);
            if support == Support::SamePlace {
                continue;
            }
            if !self.is_plausible([old, new], support, seeds) {
                self.part(old);
                has_parted = true;
            } else if support == Support::None && self.nodes.id(old) != self.nodes.id(new) {
                guesses += 1;
            }
        }
        if has_parted {
            *reported = self.reported();
        }
        guesses
    }

    fn is_plausible(&self, pair @ [old, new]: [Node; 2], support: Support, seeds: &Seeds) -> bool {
        let nodes = self.nodes;
        let rows = pair.map(|node| nodes.row(node));
        let differing = self.with_comparer(|comparer| comparer.differing(rows).len());
        let attributes = nodes.sides[Side::Old].attributes(rows[Side::Old]);
        let is_blank = |text: &[u8]| matches!(text, b"$" | b"*" | b"''");
        let given = attributes.iter().filter(|it| !is_blank(it.value.parameter.text)).count();

        if nodes.facts(old).entities != nodes.facts(new).entities {
            return nodes.facts(old).values == nodes.facts(new).values || differing * 2 < given;
        }
        if differing <= 1 {
            return true;
        }
        if let [Some(old_key), Some(new_key)] = pair.map(|node| seeds.keys[node as usize])
            && old_key != new_key
        {
            return false;
        }
        nodes.id(old) == nodes.id(new) || support == Support::SameSet || differing * 2 <= given
    }

    fn support(&self, [old, new]: [Node; 2]) -> Support {
        let new_users = self.nodes.users.get(new);
        let mut best = Support::None;
        for edge in self.nodes.users.get(old) {
            let Some(user) = self.partner(edge.node) else { continue };
            let first = new_users.partition_point(|other| other.node < user);
            let from_user = new_users[first..].iter().take_while(|other| other.node == user);
            for other in from_user.take(MOST_EDGES_PER_USER) {
                if other.label == edge.label && edge.label.is_ordered() {
                    return Support::SamePlace;
                }
                best = Support::SameSet;
            }
        }
        best
    }
}
