//! Shapes given as indices into a list of coordinates.

use std::sync::Arc;

use glam::DVec3;

use crate::product::kind::EntityKind;
use crate::product::omission::Attempt;
use crate::product::reader::{Field, Node};

use super::path::picked;
use super::tracer::Tracer;

pub fn draw_tessellated(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<()> {
    let all = tracer.point_list(node.field(0))?;
    // The optional list that stands between the indices and the coordinates. The first IFC4 had
    // normals in its place.
    let renumbered = |indices: Field<'_>| match indices.elements().next() {
        Some(first) if !first.is_list() => picked(node, indices, &all).map(Arc::from),
        _ => Ok(all.clone()),
    };
    let last = |position| node.field_from_end(position);
    match node.kind {
        EntityKind::Triangles => {
            draw_polygons(tracer, node, last(0).elements(), &renumbered(last(1))?)
        }
        EntityKind::TriangulatedFaceSet => {
            draw_polygons(tracer, node, node.field(3).elements(), &renumbered(node.field(4))?)
        }
        EntityKind::TriangleStrips => {
            let points = renumbered(last(2))?;
            for strip in last(1).elements() {
                picked(node, strip, &points)?
                    .windows(3)
                    .try_for_each(|triangle| tracer.polygon(node, triangle))?;
            }
            for fan in last(0).elements() {
                let fan = picked(node, fan, &points)?;
                fan.windows(2)
                    .skip(1)
                    .try_for_each(|side| tracer.polygon(node, &[fan[0], side[0], side[1]]))?;
            }
            Ok(())
        }
        EntityKind::PolygonalFaceSet => {
            let points = renumbered(node.field(3))?;
            for face in node.field(2).elements() {
                let drawn = face.node().and_then(|face| draw_indexed_face(tracer, face, &points));
                tracer.tolerate(drawn);
            }
            Ok(())
        }
        EntityKind::LineStrips => node
            .field(1)
            .elements()
            .try_for_each(|strip| tracer.stroke(node, &picked(node, strip, &all)?)),
        EntityKind::LineStrip => tracer.stroke(node, &picked(node, node.field(2), &all)?),
        _ => {
            let single =
                last(0).natural().ok().and_then(|index| all.get(index.wrapping_sub(1)).copied());
            picked(node, last(0), &all)?
                .into_iter()
                .chain(single)
                .try_for_each(|point| tracer.stroke(node, &[point]))
        }
    }
}

fn draw_polygons<'r>(
    tracer: &mut Tracer<'_>,
    owner: Node<'r>,
    mut polygons: impl Iterator<Item = Field<'r>>,
    points: &[DVec3],
) -> Attempt<()> {
    polygons.try_for_each(|indices| tracer.polygon(owner, &picked(owner, indices, points)?))
}

fn draw_indexed_face(tracer: &mut Tracer<'_>, face: Node<'_>, points: &[DVec3]) -> Attempt<()> {
    let loops = || std::iter::once(face.field(0)).chain(face.field(1).elements());
    if tracer.is_highlighted(face.within_budget()?) {
        for indices in loops() {
            let corners = picked(face, indices, points)?;
            tracer.mark(face, &[&corners[..], &corners[..corners.len().min(1)]].concat());
        }
    }
    draw_polygons(tracer, face, loops(), points)
}
