//! The borders of faces.

use glam::{DAffine3, DVec3};

use crate::product::kind::EntityKind;
use crate::product::omission::Attempt;
use crate::product::reader::Node;

use super::path::{directed, edge_path, path};
use super::profile::{Loops, gathered, moved};
use super::tracer::Tracer;

/// The outlines of a face or of a surface bounded by curves.
pub fn borders(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Loops> {
    if node.kind != EntityKind::BoundedSurface {
        return gathered(
            node,
            node.field(0).nodes().map(|bound| Ok(vec![bound_path(tracer, bound)?])),
        );
    }
    let is_on_plane = node.entity() == "IFCCURVEBOUNDEDPLANE";
    let frame = if is_on_plane {
        tracer.placement(node.field(0).node()?.field(0))?
    } else {
        DAffine3::IDENTITY
    };
    let curves =
        node.field(1).node().into_iter().chain(node.field(1).nodes()).chain(node.field(2).nodes());
    let loops = tracer.within(frame, |tracer| {
        gathered(node, curves.map(|curve| Ok(vec![path(tracer, curve, None)?])))
    })?;
    Ok(moved(frame, &loops))
}

/// Empty for a loop of one vertex.
fn bound_path(tracer: &mut Tracer<'_>, bound: Node<'_>) -> Attempt<Vec<DVec3>> {
    let outline = bound.field(0).node()?;
    let points = if outline.kind == EntityKind::PolyLoop {
        let mut corners = tracer.cartesian_points(outline.field(0))?;
        corners.extend(corners.first().copied());
        corners
    } else {
        gathered(outline, outline.field(0).nodes().map(|edge| Ok(vec![edge_path(tracer, edge)?])))?
            .concat()
    };
    Ok(directed(points, bound.field(1).flag()))
}
