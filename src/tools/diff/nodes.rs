//! Both models as one graph: a node for each row, and a labelled edge for each reference.

use rayon::prelude::*;

use crate::graph::Lists;
use crate::model::{InstanceManager, InstanceType, InstanceTypeId, Row};
use crate::part21::InstanceId;
use crate::progress::{Cancelled, Progress};

use super::content::Content;
use super::digest::{Observer, Standing, digest_of, mix};
use super::reals::{Bands, Tolerance};
use super::side::Side;

const ROWS_PER_BATCH: usize = 4096;

/// The rows of the old model, then those of the new.
pub type Node = u32;

/// Which of its attributes a user refers through, in the top byte, and which of that attribute's
/// references this is, in the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label(pub u32);

impl Label {
    const POSITION_BITS: u32 = 24;
    const LAST_ATTRIBUTE: usize = 0xff;
    /// The position of every element of a set or bag.
    const UNORDERED: u32 = (1 << Self::POSITION_BITS) - 1;

    pub fn is_ordered(self) -> bool {
        self.0 & Self::UNORDERED != Self::UNORDERED
    }

    /// Survives an insertion earlier in a list.
    pub fn without_position(self) -> Self {
        Self(self.0 | Self::UNORDERED)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub label: Label,
    pub node: Node,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    ToConstituents,
    ToUsers,
}

impl Direction {
    pub const BOTH: [Direction; 2] = [Self::ToConstituents, Self::ToUsers];

    pub fn reversed(self) -> Self {
        match self {
            Self::ToConstituents => Self::ToUsers,
            Self::ToUsers => Self::ToConstituents,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Facts {
    pub is_live: bool,
    /// Equal digests and edges do not prove that it equals another node.
    pub needs_detail: bool,
    /// A digest of the entities.
    pub entities: u64,
    /// A digest of the values, in which all references are alike.
    pub values: u64,
    /// The simple values spread over a few lanes, so that a small edit alters few of them.
    pub sketch: [u8; 8],
}

pub struct Nodes<'m> {
    pub sides: [Content<'m>; 2],
    pub tolerance: Tolerance,
    pub bands: Bands,
    pub first_new: Node,
    facts: Vec<Facts>,
    pub constituents: Lists<Edge>,
    /// Each list is ascending by user.
    pub users: Lists<Edge>,
}

impl<'m> Nodes<'m> {
    pub fn new(
        models: [&'m InstanceManager; 2],
        tolerance: Tolerance,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        let mut nodes = Self {
            sides: models.map(Content::new),
            tolerance,
            bands: Bands::new(models, tolerance),
            first_new: models[Side::Old].row_limit() as Node,
            facts: Vec::new(),
            constituents: Lists::default(),
            users: Lists::default(),
        };
        let mut facts = vec![Facts::default(); models.iter().map(|it| it.row_limit()).sum()];
        let (old_facts, new_facts) = facts.split_at_mut(nodes.first_new as usize);
        for (side, facts) in [(Side::Old, old_facts), (Side::New, new_facts)] {
            for batch in nodes.read_side(side, facts, progress)? {
                nodes.constituents.append(&batch);
            }
        }
        let reversed = |user: Node| {
            let edges = nodes.constituents.get(user).iter();
            edges.map(move |edge| (edge.node, Edge { node: user, label: edge.label }))
        };
        let users = Lists::grouped(facts.len(), || (0..facts.len() as Node).flat_map(reversed));
        Ok(Self { facts, users, ..nodes })
    }

    /// Fills in the facts of one model's rows, and returns their edges in batches.
    fn read_side(
        &self,
        side: Side,
        facts: &mut [Facts],
        progress: &Progress,
    ) -> Result<Vec<Lists<Edge>>, Cancelled> {
        let model = self.sides[side].model;
        let entities = for_each_instance_type(model, entities_digest);
        let read_batch = |(batch, facts): (usize, &mut [Facts])| {
            let mut reader = NodeReader::new(self, side);
            let mut edges = Lists::default();
            for (offset, facts) in facts.iter_mut().enumerate() {
                let row = Row::at(batch * ROWS_PER_BATCH + offset);
                if model.is_live(row) {
                    *facts = reader.read(row, entities[model.instance_type_id(row).index()]);
                }
                edges.push(reader.edges.drain(..));
            }
            progress.advance(facts.len() as u64)?;
            Ok(edges)
        };
        facts.par_chunks_mut(ROWS_PER_BATCH).enumerate().map(read_batch).collect()
    }

    /// With the nodes of header rows and deleted rows, which are not live.
    pub fn len(&self) -> usize {
        self.facts.len()
    }

    #[inline]
    pub fn side(&self, node: Node) -> Side {
        if node < self.first_new { Side::Old } else { Side::New }
    }

    #[inline]
    pub fn row(&self, node: Node) -> Row {
        Row::at(node.checked_sub(self.first_new).unwrap_or(node) as usize)
    }

    #[inline]
    pub fn node(&self, side: Side, row: Row) -> Node {
        match side {
            Side::Old => row.index() as Node,
            Side::New => row.index() as Node + self.first_new,
        }
    }

    pub fn id(&self, node: Node) -> InstanceId {
        self.sides[self.side(node)].model.id(self.row(node))
    }

    #[inline]
    pub fn facts(&self, node: Node) -> &Facts {
        &self.facts[node as usize]
    }

    pub fn live(&self) -> impl Iterator<Item = Node> + Clone {
        (0..self.len() as Node).filter(|&node| self.facts(node).is_live)
    }

    #[inline]
    pub fn edges(&self, node: Node, direction: Direction) -> &[Edge] {
        match direction {
            Direction::ToConstituents => self.constituents.get(node),
            Direction::ToUsers => self.users.get(node),
        }
    }
}

/// A table by instance type id.
pub fn for_each_instance_type<T>(
    model: &InstanceManager,
    value: impl Fn(&InstanceType) -> T,
) -> Vec<T> {
    let ids = (0..model.instance_type_limit() as u32).map(InstanceTypeId);
    ids.map(|id| value(model.instance_type(id))).collect()
}

/// The same for a simple record and a complex one of the same entities.
pub fn entities_digest(instance_type: &InstanceType) -> u64 {
    match &instance_type.layout {
        Some(layout) => digest_of(&layout.entities),
        None => instance_type.key.names.iter().map(digest_of).fold(0, u64::wrapping_add),
    }
}

/// Turns records into facts and edges, by watching their digests being made.
struct NodeReader<'n, 'm> {
    nodes: &'n Nodes<'m>,
    side: Side,
    edges: Vec<Edge>,
    facts: Facts,
    /// Which attribute is being read.
    rank: usize,
    /// How many ordered references, and how many ordered simple values, it has had so far.
    references: usize,
    leaves: usize,
}

impl<'n, 'm> NodeReader<'n, 'm> {
    fn new(nodes: &'n Nodes<'m>, side: Side) -> Self {
        let facts = Facts::default();
        Self { nodes, side, edges: Vec::new(), facts, rank: 0, references: 0, leaves: 0 }
    }

    fn read(&mut self, row: Row, entities: u64) -> Facts {
        let nodes = self.nodes;
        let content = &nodes.sides[self.side];
        self.facts = Facts { is_live: true, entities, ..Facts::default() };

        let anchors = content.anchors(row);
        let mut values = if anchors.is_empty() { 0 } else { digest_of(anchors) };
        let mut keys = 0;
        let attributes = content.attributes(row);
        for (rank, attribute) in attributes.iter().enumerate() {
            self.rank = rank;
            self.references = 0;
            self.leaves = 0;
            values = mix(values, content.digest(attribute.value, &nodes.bands, self));
            keys = mix(keys, attribute.key);
        }

        // In a complex record a value can move to another part and keep its rank.
        let instance_type = content.model.instance_type_of(row);
        let is_complex = instance_type.key.names.len() > 1;
        if is_complex && attributes.len() != instance_type.slots().len() {
            values = mix(values, keys);
        }
        Facts { values, ..self.facts }
    }
}

impl Observer for NodeReader<'_, '_> {
    fn reference(&mut self, id: InstanceId, standing: Standing) -> u64 {
        let fits_label =
            self.rank <= Label::LAST_ATTRIBUTE && self.references < Label::UNORDERED as usize;
        if standing == Standing::Buried || !fits_label {
            self.facts.needs_detail = true;
        }
        let mut position = Label::UNORDERED;
        if standing == Standing::Ordered {
            position = self.references as u32 % Label::UNORDERED;
            self.references += 1;
        }
        if let Some(row) = self.nodes.sides[self.side].model.find(id) {
            let label = Label((self.rank as u32) << Label::POSITION_BITS | position);
            self.edges.push(Edge { label, node: self.nodes.node(self.side, row) });
        }
        0
    }

    fn leaf(&mut self, digest: u64, standing: Standing) {
        let lanes = &mut self.facts.sketch;
        let lane = (self.rank + self.leaves) % lanes.len();
        lanes[lane] = lanes[lane].wrapping_add(digest as u8);
        if standing == Standing::Ordered {
            self.leaves += 1;
        }
    }

    fn number(&mut self) {
        // Two reals of one band may still be further apart than the tolerance allows.
        if !self.nodes.tolerance.is_exact() {
            self.facts.needs_detail = true;
        }
    }
}
