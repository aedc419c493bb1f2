//! Both models as one graph: a node for each row, and a labelled edge for each reference.

use rayon::prelude::*;

use crate::graph::Lists;
use crate::model::{InstanceType, InstanceTypeId, Row};
use crate::part21::InstanceId;
use crate::progress::{Cancelled, Progress};

use super::content::{Content, Observer, Standing, digest_of, mix};
use super::reals::Bands;

/// The rows of the old model, then those of the new.
pub type Node = u32;

/// Which of its attributes a user refers through, and which of that attribute's references this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label(pub u32);

impl Label {
    /// The position of every element of a set or bag.
    const UNORDERED: u32 = 0xff_ffff;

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

#[derive(Clone, Copy, Default)]
pub struct Facts {
    pub is_live: bool,
    /// Equal digests and edges do not prove that it equals another node.
    pub needs_detail: bool,
    /// A digest of the entities.
    pub kind: u64,
    /// A digest of the values, in which all references are alike.
    pub values: u64,
    /// The simple values spread over a few lanes, so that a small edit alters few of them.
    pub sketch: [u8; 8],
}

pub struct Nodes<'m> {
    pub sides: [Content<'m>; 2],
    pub bands: Bands,
    pub first_new: Node,
    pub facts: Vec<Facts>,
    pub constituents: Lists<Edge>,
    pub users: Lists<Edge>,
}

impl<'m> Nodes<'m> {
    pub fn new(
        sides: [Content<'m>; 2],
        bands: Bands,
        is_exact: bool,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        const BATCH: usize = 4096;
        let first_new = sides[0].model.row_limit() as Node;
        let (mut facts, mut constituents) = (Vec::new(), Lists::default());
        for (content, first) in sides.iter().zip([0, first_new]) {
            let (model, limit) = (content.model, content.model.row_limit());
            let kinds: Vec<u64> = (0..model.instance_type_limit() as u32)
                .map(|id| kind_of(model.instance_type(InstanceTypeId(id))))
                .collect();
            let first_row = facts.len();
            facts.resize(first_row + limit, Facts::default());
            let batches =
                facts[first_row..].par_chunks_mut(BATCH).enumerate().map(|(batch, facts)| {
                    let mut reader = Reader {
                        content,
                        first,
                        is_exact,
                        edges: Vec::new(),
                        facts: Facts::default(),
                        next: [0; 3],
                    };
                    let mut edges = Lists::default();
                    for (facts, row) in facts.iter_mut().zip(((batch * BATCH) as u32..).map(Row)) {
                        if model.is_live(row) {
                            *facts = reader.read(
                                row,
                                kinds[model.instance_type_id(row).index()],
                                &bands,
                            );
                        }
                        edges.push(reader.edges.drain(..));
                    }
                    progress.advance(facts.len() as u64).map(|()| edges)
                });
            batches
                .collect::<Result<Vec<_>, _>>()?
                .into_iter()
                .for_each(|edges| constituents.append(&edges));
        }
        let reversed = |user: Node| {
            constituents.get(user).iter().map(move |edge| (edge.node, Edge { node: user, ..*edge }))
        };
        let users = Lists::grouped(facts.len(), || (0..facts.len() as Node).flat_map(reversed));
        Ok(Self { sides, bands, first_new, facts, constituents, users })
    }

    /// 0 for the old model, 1 for the new.
    #[inline]
    pub fn side(&self, node: Node) -> usize {
        usize::from(node >= self.first_new)
    }

    #[inline]
    pub fn row(&self, node: Node) -> Row {
        Row(node.checked_sub(self.first_new).unwrap_or(node))
    }

    #[inline]
    pub fn node(&self, side: usize, row: Row) -> Node {
        row.0 + side as Node * self.first_new
    }

    pub fn id(&self, node: Node) -> InstanceId {
        self.sides[self.side(node)].model.id(self.row(node))
    }

    #[inline]
    pub fn facts(&self, node: Node) -> &Facts {
        &self.facts[node as usize]
    }

    pub fn live(&self) -> impl Iterator<Item = Node> + Clone {
        (0..self.facts.len() as Node).filter(|&node| self.facts(node).is_live)
    }

    /// The edges to constituents, then those to users.
    #[inline]
    pub fn edges(&self, node: Node) -> [&[Edge]; 2] {
        [self.constituents.get(node), self.users.get(node)]
    }
}

/// The same for a simple record and a complex one of the same entities.
pub fn kind_of(instance_type: &InstanceType) -> u64 {
    match &instance_type.layout {
        Some(layout) => digest_of(&layout.entities),
        None => instance_type.key.names.iter().map(digest_of).fold(0, u64::wrapping_add),
    }
}

struct Reader<'c, 'm> {
    content: &'c Content<'m>,
    first: Node,
    is_exact: bool,
    edges: Vec<Edge>,
    facts: Facts,
    /// The attribute being read, and how many of its references and simple values have been.
    next: [usize; 3],
}

impl Reader<'_, '_> {
    fn read(&mut self, row: Row, kind: u64, bands: &Bands) -> Facts {
        let (content, anchors) = (self.content, self.content.anchors(row));
        self.facts = Facts { is_live: true, kind, ..Facts::default() };
        let mut values = if anchors.is_empty() { 0 } else { digest_of(anchors) };
        let mut keys = 0;
        for (rank, attribute) in content.attributes(row).into_iter().enumerate() {
            self.next = [rank, 0, 0];
            values = mix(values, content.digest(attribute.value, Standing::Ordered, bands, self));
            keys = mix(keys, attribute.key);
        }
        // In a complex record a value can move to another part and keep its rank.
        let is_complex = content.model.instance_type_of(row).key.names.len() > 1;
        let is_miscounted = self.next[0] + 1 != content.model.instance_type_of(row).slots().len();
        Facts {
            values: if is_complex && is_miscounted { mix(values, keys) } else { values },
            ..self.facts
        }
    }
}

impl Observer for Reader<'_, '_> {
    fn reference(&mut self, id: InstanceId, standing: Standing) -> u64 {
        let [rank, references, _] = self.next;
        let position = if standing == Standing::Ordered {
            references as u32 % Label::UNORDERED
        } else {
            Label::UNORDERED
        };
        self.next[1] += usize::from(standing == Standing::Ordered);
        self.facts.needs_detail |=
            standing == Standing::Buried || rank > 0xff || references >= Label::UNORDERED as usize;
        let label = Label((rank as u32) << 24 | position);
        self.edges.extend(
            self.content.model.find(id).map(|row| Edge { label, node: self.first + row.0 }),
        );
        0
    }

    fn leaf(&mut self, digest: u64, standing: Standing, is_number: bool) {
        let [rank, _, leaves] = self.next;
        self.next[2] += usize::from(standing == Standing::Ordered);
        self.facts.needs_detail |= is_number && !self.is_exact;
        let lane = &mut self.facts.sketch[(rank + leaves) % 8];
        *lane = lane.wrapping_add(digest as u8);
    }
}
