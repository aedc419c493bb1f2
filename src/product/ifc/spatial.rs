//! The spatial structure of an IFC file: what is part of, contained in, or cut out of what.

use rustc_hash::FxHashSet;

use crate::product::kind::EntityKind;
use crate::product::reader::{Node, NodeReader};
use crate::product::step::assembly::{Lists, roots_among};

pub const OBJECT_NAME: usize = 2;
pub const OBJECT_PLACEMENT: usize = 5;
pub const OBJECT_SHAPE: usize = 6;

pub struct Spatial<'r> {
    /// The projects, then the objects that belong to none.
    pub roots: Vec<Node<'r>>,
    /// An object is the child of one other at most.
    pub children: Lists<Node<'r>>,
}

impl<'r> Spatial<'r> {
    pub fn read(reader: &'r NodeReader<'r>) -> Self {
        let mut relations = reader
            .all(|kind| matches!(kind, EntityKind::Decomposition | EntityKind::Containment | EntityKind::Voiding));
        // Being part of a stair or a roof says more than being in a storey.
        relations.sort_by_key(|relation| relation.kind);
        let mut candidates = reader.all(|kind| kind == EntityKind::Project);
        let (mut children, mut placed) = (Lists::new(), FxHashSet::default());
        for relation in relations {
            let (parent, related) =
                if relation.kind == EntityKind::Containment { (5, 4) } else { (4, 5) };
            let (Ok(parent), related) = (relation.field(parent).node(), relation.field(related))
            else {
                continue;
            };
            for child in related.nodes().chain(related.node().ok()) {
                if child.kind != EntityKind::Project && placed.insert(child.row) {
                    children.add(parent.row, child);
                }
            }
            candidates.push(parent);
        }
        let shapes = reader.all(|kind| kind == EntityKind::DefinitionShape);
        let has_shape = |user: &Node<'_>| {
            user.field(OBJECT_SHAPE).node().is_ok_and(|at| at.kind == EntityKind::DefinitionShape)
        };
        candidates.extend(shapes.into_iter().flat_map(Node::users).filter(has_shape));
        candidates
            .sort_by_key(|node| (placed.contains(&node.row), node.kind != EntityKind::Project, node.row));
        let roots = roots_among(candidates, |row| children.of(row).iter().map(|child| child.row));
        Self { roots, children }
    }
}
