//! What is known of the nodes before the search: their content all the way down, and their UNIQUE
//! keys.

use std::num::NonZeroU64;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::graph::components;
use crate::model::InstanceType;

use super::content::Attribute;
use super::digest::{digest_of, mix};
use super::nodes::{Node, Nodes, for_each_instance_type};
use super::side::Side;

pub struct Seeds {
    /// The live nodes, users before their constituents.
    pub top_down: Vec<Node>,
    /// A digest of each node with all that it needs.
    pub deep: Vec<u64>,
    /// A digest of each node's first key, if it has one.
    pub keys: Vec<Option<NonZeroU64>>,
    /// The partner of each node whose key occurs once in each model.
    keyed: FxHashMap<Node, Node>,
    in_cycle: Vec<bool>,
}

pub struct UniqueRule {
    /// A digest of its entity and label.
    name: u64,
    /// As in `Attribute::key`.
    pub attributes: Vec<u64>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct KeyedNode {
    rule: u64,
    key: u64,
    node: Node,
}

impl Seeds {
    pub fn new(nodes: &Nodes<'_>) -> Self {
        let groups = components(&nodes.constituents, |edge| edge.node);
        let mut deep = vec![0; nodes.len()];
        let mut in_cycle = vec![false; nodes.len()];
        let mut digests = Vec::new();
        for number in 0..groups.keys() as u32 {
            let group = groups.get(number);
            // The members of a cycle still have the digest 0 while they look at each other.
            digests.extend(group.iter().map(|&node| deep_digest(nodes, node, &deep, group.len())));
            for (&node, digest) in group.iter().zip(digests.drain(..)) {
                deep[node as usize] = digest;
                in_cycle[node as usize] = group.len() > 1;
            }
        }

        let mut top_down = groups.into_items();
        top_down.retain(|&node| nodes.facts(node).is_live);
        top_down.reverse();
        let keys = vec![None; nodes.len()];
        let mut seeds = Self { top_down, deep, keys, keyed: FxHashMap::default(), in_cycle };
        let keyed_nodes = seeds.read_keys(nodes);
        seeds.pair_by_keys(nodes, keyed_nodes);
        seeds
    }

    pub fn partner_by_key(&self, node: Node) -> Option<Node> {
        // Most nodes have no key, and the table is quicker to ask than the map.
        self.keys[node as usize]?;
        self.keyed.get(&node).copied()
    }

    /// From the bottom up, since a key may hold an instance that is known by its own key.
    fn read_keys(&mut self, nodes: &Nodes<'_>) -> Vec<KeyedNode> {
        let rules = nodes.sides.each_ref().map(|it| for_each_instance_type(it.model, unique_rules));
        let mut found = Vec::new();
        for &node in self.top_down.iter().rev() {
            let side = nodes.side(node);
            let row = nodes.row(node);
            let content = &nodes.sides[side];
            let rules = &rules[side][content.model.instance_type_id(row).index()];
            if rules.is_empty() {
                continue;
            }
            let attributes = content.attributes(row);
            for rule in rules {
                if let Some(key) = self.key(nodes, side, rule, &attributes) {
                    self.keys[node as usize].get_or_insert(NonZeroU64::MIN | key);
                    found.push(KeyedNode { rule: rule.name, key, node });
                }
            }
        }
        found
    }

    /// None if an attribute of the rule has no value.
    fn key<'m>(
        &self,
        nodes: &Nodes<'m>,
        side: Side,
        rule: &UniqueRule,
        attributes: &[Attribute<'m>],
    ) -> Option<u64> {
        let content = &nodes.sides[side];
        let mut identity_of = |id| match content.model.find(id) {
            Some(row) => self.identity(nodes.node(side, row)),
            None => 0,
        };
        let mut key = rule.name;
        for &wanted in &rule.attributes {
            let value = attributes.iter().find(|attribute| attribute.key == wanted)?.value;
            if matches!(value.parameter.text, b"$" | b"*") {
                return None;
            }
            key = mix(key, content.digest(value, &nodes.bands, &mut identity_of));
        }
        Some(key)
    }

    /// An instance in a key is known by its own key, or else by its content.
    fn identity(&self, node: Node) -> u64 {
        let at = node as usize;
        match self.keys[at] {
            // In a cycle, which keys are known by now depends on the order of the file.
            Some(key) if !self.in_cycle[at] => key.get(),
            _ => self.deep[at],
        }
    }

    fn pair_by_keys(&mut self, nodes: &Nodes<'_>, mut found: Vec<KeyedNode>) {
        found.par_sort_unstable();
        for same in found.chunk_by(|a, b| a.key == b.key) {
            let [old, new] = same else { continue };
            let is_taken = self.keyed.contains_key(&old.node) || self.keyed.contains_key(&new.node);
            if nodes.side(old.node) != nodes.side(new.node) && !is_taken {
                self.keyed.insert(old.node, new.node);
                self.keyed.insert(new.node, old.node);
            }
        }
    }
}

fn deep_digest(nodes: &Nodes<'_>, node: Node, deep: &[u64], cycle_length: usize) -> u64 {
    let mut below = 0u64;
    for edge in nodes.constituents.get(node) {
        below = below.wrapping_add(mix(edge.label.0.into(), deep[edge.node as usize]));
    }
    let facts = nodes.facts(node);
    mix(mix(facts.entities, facts.values), mix(below, cycle_length as u64))
}

pub fn unique_rules(instance_type: &InstanceType) -> Vec<UniqueRule> {
    let Some((registry, layout)) = instance_type.described() else { return Vec::new() };
    let mut rules = Vec::new();
    for &entity in &layout.entities {
        for rule in &registry.entity(entity).unique_rules {
            if !rule.attributes.is_empty() {
                let attributes = rule.attributes.iter().map(|id| id.index() as u64).collect();
                rules.push(UniqueRule { name: digest_of(&(entity, &rule.label)), attributes });
            }
        }
    }
    rules
}
