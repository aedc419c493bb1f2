//! The spatial structure of an IFC file: what is part of, contained in, or cut out of what.

use rustc_hash::FxHashSet;

use crate::order::Reorder;
use crate::product::kind::EntityKind;
use crate::product::reader::{Node, NodeReader};
use crate::product::tree::{Lists, roots_among};

use super::{Object, Relationship};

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
        use EntityKind::{Containment, Decomposition, Project, Voiding};
        let mut relations =
            reader.all(|kind| matches!(kind, Decomposition | Containment | Voiding));
        // Being part of a stair or a roof says more than being in a storey.
        relations.order_by_key(|relation| relation.kind);
        let mut candidates = reader.all(|kind| kind == Project);
        let mut children = Lists::default();
        let mut placed = FxHashSet::default();
        for relation in relations {
            let Some(ends) = Relationship::of(Object::new(reader.job.model, relation.row)) else {
                continue;
            };
            let Ok(parent) = relation.field(ends.relating_position).node() else { continue };
            // An opening stands alone, and the others in a list.
            let related = relation.field(ends.related_position);
            for child in related.nodes().chain(related.node().ok()) {
                if child.kind != Project && placed.insert(child.row) {
                    children.add(parent.row, child);
                }
            }
            candidates.push(parent);
        }
        candidates.extend(objects_with_shapes(reader));
        // The projects first, then others without a parent, and last those that may be in a cycle.
        candidates
            .order_by_key(|node| (placed.contains(&node.row), node.kind != Project, node.row));
        let roots = roots_among(candidates, |row| children.of(row).iter().map(|child| child.row));
        Self { roots, children }
    }
}

fn objects_with_shapes<'r>(reader: &'r NodeReader<'r>) -> impl Iterator<Item = Node<'r>> {
    let is_shape = |kind| kind == EntityKind::DefinitionShape;
    let users = reader.all(is_shape).into_iter().flat_map(Node::users);
    users
        .filter(move |user| user.field(OBJECT_SHAPE).node().is_ok_and(|shape| is_shape(shape.kind)))
}
