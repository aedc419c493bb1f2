//! Which items are drawn, and where.

mod focus;
mod graph;
mod ifc;
mod step;
mod walk;

pub use focus::Focus;
pub use graph::{Graph, PlaceId};
pub use walk::{Placed, walk};

use crate::product::kind::EntityKind;
use crate::product::reader::NodeReader;
use crate::product::units::GeometryUnits;

pub fn graph_of<'r>(reader: &'r NodeReader<'r>, units: &'r GeometryUnits) -> Graph {
    let mut graph =
        if reader.is_ifc() { ifc::build(reader, units) } else { step::build(reader, units) };
    if graph.item_count == 0 {
        // Geometry that is in no shape at all.
        for node in reader
            .all(EntityKind::is_drawable)
            .into_iter()
            .filter(|node| node.users().next().is_none())
        {
            graph.add_item(Graph::ROOT, node, units);
        }
    }
    graph
}
