//! Inheritance, imports and existence dependence as graphs, drawn as a text tree or for Graphviz.

use std::collections::VecDeque;
use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::dependence::dependences;
use crate::order::Reorder;
use crate::registry::{EntityId, Registry, SchemaId};

/// A text tree stops indenting here, so that its size stays in proportion to the schema's.
const DEEPEST_INDENT: usize = 40;

/// Names are EXPRESS identifiers, so they need no escaping.
#[derive(Debug)]
pub struct Diagram {
    nodes: Vec<Node>,
    /// The nodes to draw from.
    roots: Vec<usize>,
    /// Inheritance is drawn from the supertype down, with arrows that point up.
    points_back: bool,
}

#[derive(Debug)]
struct Node {
    name: String,
    remark: &'static str,
    /// Each with its label.
    edges: Vec<(usize, String)>,
}

impl Diagram {
    /// The entities of a schema under their supertypes.
    pub fn inheritance_in(registry: &Registry, schema: Option<SchemaId>) -> Diagram {
        let is_wanted =
            |&id: &EntityId| schema.is_none_or(|schema| registry.entity(id).schema == schema);
        let wanted: Vec<EntityId> = registry.entities().filter(is_wanted).collect();
        Diagram::inheritance(registry, &closure(&wanted, |id| &registry.entity(id).supertypes))
    }

    /// An entity, its supertypes and its subtypes.
    pub fn inheritance_of(registry: &Registry, entity: EntityId) -> Diagram {
        let mut shown = closure(&[entity], |id| &registry.entity(id).subtypes);
        shown.extend(registry.lineage(entity));
        Diagram::inheritance(registry, &shown)
    }

    fn inheritance(registry: &Registry, shown: &FxHashSet<EntityId>) -> Diagram {
        let nodes = registry.entities().map(|id| {
            let subtypes =
                registry.entity(id).subtypes.iter().filter(|subtype| shown.contains(subtype));
            Node::entity(
                registry,
                id,
                subtypes.map(|subtype| (subtype.index(), String::new())).collect(),
            )
        });
        let is_root =
            |id: &EntityId| shown.contains(id) && registry.entity(*id).supertypes.is_empty();
        let roots = registry.entities().filter(is_root).map(EntityId::index).collect();
        Diagram { nodes: nodes.collect(), roots, points_back: true }
    }

    /// What the entities cannot exist without, and so on. A dependence on one of several is not
    /// followed.
    pub fn existence(registry: &Registry, entities: &[EntityId]) -> Diagram {
        let mut nodes: Vec<Node> =
            registry.entities().map(|id| Node::entity(registry, id, Vec::new())).collect();
        let mut seen = entities.iter().copied().collect::<FxHashSet<_>>();
        let mut pending = entities.to_vec();
        while let Some(next) = pending.pop() {
            for dependence in dependences(registry, next) {
                let attribute = registry.attribute(dependence.attribute);
                let target = if let [only] = dependence.on[..] {
                    if seen.insert(only) {
                        pending.push(only);
                    }
                    only.index()
                } else {
                    nodes.push(Node {
                        name: registry.type_text(&attribute.ty),
                        remark: "",
                        edges: Vec::new(),
                    });
                    nodes.len() - 1
                };
                nodes[next.index()].edges.push((target, attribute.name.to_string()));
            }
        }
        Diagram {
            nodes,
            roots: entities.iter().map(|entity| entity.index()).collect(),
            points_back: false,
        }
    }

    /// Each schema above those that it imports from. Node numbers are the schemas' indices.
    pub fn imports(registry: &Registry, from: Option<SchemaId>) -> Diagram {
        let node = |name: &str, remark| Node { name: name.to_owned(), remark, edges: Vec::new() };
        let mut nodes: Vec<Node> =
            registry.schemas().map(|id| node(&registry.schema(id).name, "")).collect();
        let mut is_imported = vec![false; nodes.len()];
        for id in registry.schemas() {
            for name in
                registry.schema(id).interfaces.iter().map(|interface| &interface.schema.text)
            {
                let known = nodes.iter().position(|node| node.name.eq_ignore_ascii_case(name));
                let target = known.unwrap_or(nodes.len());
                if known.is_none() {
                    nodes.push(node(name, "missing"));
                }
                is_imported.resize(nodes.len(), true);
                is_imported[target] = true;
                if nodes[id.index()].edges.iter().all(|&(earlier, _)| earlier != target) {
                    nodes[id.index()].edges.push((target, String::new()));
                }
            }
        }
        let mut roots: Vec<usize> = registry
            .schemas()
            .filter(|&id| from.is_none_or(|from| from == id))
            .map(SchemaId::index)
            .collect();
        roots.order_by_key(|&root| is_imported[root]);
        Diagram { nodes, roots, points_back: false }
    }

    /// A node's branches are drawn once; `(*)` marks where it comes again.
    pub fn tree(&self, ascii: bool) -> String {
        let [middle, last, through] =
            if ascii { ["|-- ", "`-- ", "|   "] } else { ["├── ", "└── ", "│   "] };
        let mut text = String::new();
        let mut drawn = vec![false; self.nodes.len()];
        for &root in &self.roots {
            if drawn[root] {
                continue;
            }
            let mut pending =
                vec![Branch { node: root, label: "", depth: 0, is_last_of_parent: true }];
            let mut margin: Vec<&str> = Vec::new();
            while let Some(branch) = pending.pop() {
                if let Some(above) = branch.depth.checked_sub(1) {
                    margin.truncate(above);
                    text.extend(margin.iter().take(DEEPEST_INDENT).copied());
                    text += if branch.is_last_of_parent { last } else { middle };
                    margin.push(if branch.is_last_of_parent { "    " } else { through });
                }
                if !branch.label.is_empty() {
                    text.extend([branch.label, ": "]);
                }
                let node = &self.nodes[branch.node];
                text += &node.shown();
                if drawn[branch.node] && !node.edges.is_empty() {
                    text += " (*)\n";
                    continue;
                }
                text += "\n";
                drawn[branch.node] = true;
                // Backwards, so that the first is taken off the stack first.
                for (place, (next, label)) in node.edges.iter().rev().enumerate() {
                    let depth = branch.depth + 1;
                    pending.push(Branch {
                        node: *next,
                        label,
                        depth,
                        is_last_of_parent: place == 0,
                    });
                }
            }
        }
        text
    }

    pub fn graphviz(&self) -> String {
        let direction = if self.points_back { "dir=back, arrowtail=empty" } else { "dir=forward" };
        let mut text =
            format!("digraph {{\n  rankdir=LR;\n  node [shape=box];\n  edge [{direction}];\n");
        for at in self.reached() {
            // Numbered, since two schemas may declare the same name.
            writeln!(text, "  n{at} [label={:?}];", self.nodes[at].shown()).ok();
            for (next, label) in &self.nodes[at].edges {
                let label =
                    if label.is_empty() { String::new() } else { format!(" [label={label:?}]") };
                writeln!(text, "  n{at} -> n{next}{label};").ok();
            }
        }
        text + "}\n"
    }

    /// A shortest way round from a node back to it, both ends included.
    pub fn circle_through(&self, start: usize) -> Option<Vec<usize>> {
        let came_from = self.search(&[start]).1;
        let mut circle = vec![start, came_from[start]?];
        while let Some(&last) = circle.last().filter(|&&last| last != start) {
            circle.push(came_from[last]?);
        }
        circle.reverse();
        Some(circle)
    }

    pub fn name(&self, node: usize) -> &str {
        &self.nodes[node].name
    }

    fn reached(&self) -> Vec<usize> {
        self.search(&self.roots).0
    }

    /// Breadth first: the nodes in the order met, and for each the node whose edge first led to it.
    fn search(&self, starts: &[usize]) -> (Vec<usize>, Vec<Option<usize>>) {
        let mut met = Vec::new();
        let mut came_from = vec![None; self.nodes.len()];
        let mut seen = starts.iter().collect::<FxHashSet<_>>();
        let mut pending = VecDeque::from(starts.to_vec());
        while let Some(at) = pending.pop_front() {
            met.push(at);
            for (next, _) in &self.nodes[at].edges {
                came_from[*next].get_or_insert(at);
                if seen.insert(next) {
                    pending.push_back(*next);
                }
            }
        }
        (met, came_from)
    }
}

/// The entities, and all that `step` leads to from them.
fn closure<'r>(
    starts: &[EntityId],
    step: impl Fn(EntityId) -> &'r Vec<EntityId>,
) -> FxHashSet<EntityId> {
    let mut reached = FxHashSet::default();
    let mut pending = starts.to_vec();
    while let Some(next) = pending.pop() {
        if reached.insert(next) {
            pending.extend(step(next));
        }
    }
    reached
}

/// A line of a text tree that is still to be drawn.
struct Branch<'d> {
    node: usize,
    /// Of the edge that leads to it.
    label: &'d str,
    depth: usize,
    is_last_of_parent: bool,
}

impl Node {
    fn entity(registry: &Registry, id: EntityId, edges: Vec<(usize, String)>) -> Node {
        let entity = registry.entity(id);
        Node {
            name: entity.name.to_string(),
            remark: if entity.is_abstract { "abstract" } else { "" },
            edges,
        }
    }

    fn shown(&self) -> String {
        if self.remark.is_empty() {
            self.name.clone()
        } else {
            format!("{} ({})", self.name, self.remark)
        }
    }
}
