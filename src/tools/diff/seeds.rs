//! What is known of the nodes before the search: their content all the way down, and their UNIQUE keys.

use std::num::NonZeroU64;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::graph::components;
use crate::model::{InstanceType, InstanceTypeId};
use crate::registry::EntityId;

use super::content::{Standing, digest_of, mix};
use super::nodes::{Node, Nodes};

pub struct Seeds {
    /// The live nodes, users before their constituents.
    pub top_down: Vec<Node>,
    /// A digest of each node with all that it needs.
    pub deep: Vec<u64>,
    /// A digest of each node's first key, if it has one.
    pub keys: Vec<Option<NonZeroU64>>,
    /// The partner of each node whose key occurs once in each model.
    keyed: FxHashMap<Node, Node>,
}

/// A UNIQUE rule: a digest of its name, and the keys of its attributes.
type Rule = (u64, Vec<u64>);

impl Seeds {
    pub fn new(nodes: &Nodes<'_>) -> Self {
        let groups = components(&nodes.constituents, |edge| edge.node);
        let mut deep = vec![0; nodes.facts.len()];
        let (mut in_cycle, mut digests) = (vec![false; deep.len()], Vec::new());
        for group in (0..groups.keys() as u32).map(|number| groups.get(number)) {
            // The members of a cycle still have the digest 0 while they look at each other.
            digests.extend(group.iter().map(|&node| {
                let edges = nodes.constituents.get(node).iter();
                let below = edges
                    .map(|edge| mix(edge.label.0.into(), deep[edge.node as usize]))
                    .fold(0, u64::wrapping_add);
                mix(
                    mix(nodes.facts(node).kind, nodes.facts(node).values),
                    mix(below, group.len() as u64),
                )
            }));
            for (&node, digest) in group.iter().zip(digests.drain(..)) {
                (deep[node as usize], in_cycle[node as usize]) = (digest, group.len() > 1);
            }
        }
        let mut top_down = groups.into_items();
        top_down.retain(|&node| nodes.facts(node).is_live);
        top_down.reverse();
        let mut seeds =
            Self { top_down, keys: vec![None; deep.len()], deep, keyed: Default::default() };
        seeds.pair_by_keys(nodes, &in_cycle);
        seeds
    }

    pub fn partner_by_key(&self, node: Node) -> Option<Node> {
        self.keys[node as usize].and_then(|_| self.keyed.get(&node).copied())
    }

    fn pair_by_keys(&mut self, nodes: &Nodes<'_>, in_cycle: &[bool]) {
        let rules = nodes.sides.each_ref().map(|content| {
            (0..content.model.instance_type_limit() as u32)
                .map(|id| rules_of(content.model.instance_type(InstanceTypeId(id))))
                .collect::<Vec<_>>()
        });
        let mut found: Vec<(u64, u64, Node)> = Vec::new();
        for &node in self.top_down.iter().rev() {
            let (side, row) = (nodes.side(node), nodes.row(node));
            let content = &nodes.sides[side];
            let rules = &rules[side][content.model.instance_type_id(row).index()];
            let attributes = if rules.is_empty() { Vec::new() } else { content.attributes(row) };
            for (name, wanted) in rules {
                // An instance in a key is known by its own key, or else by its content.
                let mut identity = |id| {
                    let target = content.model.find(id).map(|row| nodes.node(side, row) as usize);
                    // In a cycle, which keys are known by now depends on the order of the file.
                    let key_of = |target: usize| self.keys[target].filter(|_| !in_cycle[target]);
                    target.map_or(0, |target| key_of(target).map_or(self.deep[target], u64::from))
                };
                let key = wanted.iter().try_fold(*name, |key, wanted| {
                    let value = attributes.iter().find(|attribute| attribute.key == *wanted)?.value;
                    let is_given = !matches!(value.parameter.text, b"$" | b"*");
                    is_given.then(|| {
                        mix(
                            key,
                            content.digest(value, Standing::Ordered, &nodes.bands, &mut identity),
                        )
                    })
                });
                if let Some(key) = key {
                    self.keys[node as usize].get_or_insert(NonZeroU64::MIN | key);
                    found.push((*name, key, node));
                }
            }
        }
        found.par_sort_unstable();
        for same in found.chunk_by(|a, b| a.1 == b.1) {
            if let [(.., old), (.., new)] = *same
                && nodes.side(old) != nodes.side(new)
                && !self.keyed.contains_key(&old)
                && !self.keyed.contains_key(&new)
            {
                self.keyed.extend([(old, new), (new, old)]);
            }
        }
    }
}

fn rules_of(instance_type: &InstanceType) -> Vec<Rule> {
    let Some((registry, layout)) = instance_type.described() else { return Vec::new() };
    let of_entity = |&entity: &EntityId| {
        let rules =
            registry.entity(entity).unique_rules.iter().filter(|rule| !rule.attributes.is_empty());
        rules.map(move |rule| {
            (
                digest_of(&(entity, &rule.label)),
                rule.attributes.iter().map(|id| id.index() as u64).collect(),
            )
        })
    };
    layout.entities.iter().flat_map(of_entity).collect()
}
