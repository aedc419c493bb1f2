//! Draws one representation item, whatever its kind.

use glam::{DAffine3, DVec2};
use rustc_hash::FxHashSet;

use crate::model::Row;
use crate::product::kind::Kind;
use crate::product::omission::{Attempt, Obstacle, Reason};
use crate::product::reader::Node;

use super::clip::subtract;
use super::face::borders;
use super::meridians::draw_meridians;
use super::path::{edge_path, path, point};
use super::pen::{Job, Pen};
use super::profile::profile;
use super::sketch::Sketch;
use super::surface::Surface;
use super::sweep::{draw_primitive, draw_swept};
use super::tessellation::draw_tessellated;

/// The lines of an item in its own units. `leading` holds the instances through which it may reach the highlighted.
pub fn trace(
    job: &Job<'_>,
    item: Node<'_>,
    radians: f64,
    leading: &FxHashSet<Row>,
) -> (Sketch, Vec<Obstacle>) {
    let mut pen = Pen::new(job, radians);
    draw(&mut pen, item, &mut Drawn::default());
    pen.settle_polygons();
    mark_remaining_points(&mut pen, item, leading);
    pen.report_points();
    pen.sketch.finish();
    (pen.sketch, pen.obstacles)
}

/// What has been drawn in the present frame, and whether as part of the selection. Faces share their edges.
type Drawn = FxHashSet<(Row, bool)>;

fn draw(pen: &mut Pen<'_>, node: Node<'_>, drawn: &mut Drawn) {
    let was_highlighting = pen.is_highlighting;
    // Points, curves and profiles mark themselves wherever they are read.
    let marks_itself = node.kind.is_point() || node.kind.is_curve() || node.kind.is_profile();
    pen.is_highlighting |= !marks_itself && pen.is_highlighted(node);
    if drawn.insert((node.row, pen.is_highlighting)) {
        let attempt =
            pen.descend(node, |pen| match node.field_of_part("REPOSITIONED_TESSELLATED_ITEM", 0) {
                Some(location) => {
                    let frame = pen.placement(location)?;
                    pen.within(frame, |pen| draw_by_kind(pen, node, &mut Drawn::default()))
                }
                None => draw_by_kind(pen, node, drawn),
            });
        pen.tolerate(attempt);
    }
    pen.is_highlighting = was_highlighting;
}

fn draw_each<'r>(
    pen: &mut Pen<'_>,
    nodes: impl Iterator<Item = Attempt<Node<'r>>>,
    drawn: &mut Drawn,
) -> Attempt<()> {
    for node in nodes {
        if let Some(node) = pen.tolerate(node) {
            draw(pen, node.within_budget()?, drawn);
        }
    }
    Ok(())
}

fn draw_by_kind(pen: &mut Pen<'_>, node: Node<'_>, drawn: &mut Drawn) -> Attempt<()> {
    let first_attribute = || node.field(0).elements().map(|element| element.node());
    let lines = match node.kind {
        Kind::Group | Kind::FaceBound | Kind::OrientedEdge => {
            return draw_each(pen, node.constituents(), drawn);
        }
        Kind::Collection | Kind::Face => return draw_each(pen, first_attribute(), drawn),
        Kind::FaceSurface => {
            draw_each(pen, first_attribute(), drawn)?;
            return draw_meridians(pen, node);
        }
        Kind::PolyLoop => {
            let corners = pen.cartesian_points(node.field(0))?;
            return pen.polygon(node, &corners);
        }
        Kind::Replica => {
            let (parent, frame): (Node<'_>, DAffine3) =
                (node.field(0).node()?, pen.placement(node.field(1))?);
            pen.within(frame, |pen| draw(pen, parent, &mut Drawn::default()));
            return Ok(());
        }
        Kind::Boolean => return draw_boolean(pen, node, drawn),
        Kind::TrimmedSurface => return draw_trimmed_surface(pen, node),
        Kind::Edge | Kind::EdgeCurve => vec![edge_path(pen, node)?],
        Kind::BoundedSurface => borders(pen, node)?,
        Kind::Pcurve => vec![path(pen, node, None)?],
        kind if kind.is_curve() => vec![path(pen, node, None)?],
        kind if kind.is_point() || kind == Kind::Vertex => vec![vec![point(pen, node)?]],
        kind if kind.is_profile() => profile(pen, node)?,
        kind if kind.is_auxiliary() => Vec::new(),
        kind if (Kind::Extrusion..=Kind::RevolvedSurface).contains(&kind) => {
            return draw_swept(pen, node);
        }
        kind if (Kind::Block..=Kind::SolidTorus).contains(&kind) => {
            return draw_primitive(pen, node);
        }
        kind if (Kind::Triangles..=Kind::PointSet).contains(&kind) => {
            return draw_tessellated(pen, node);
        }
        _ => {
            let surface = Surface::read(pen, node)?;
            return surface.draw_patch(
                pen,
                node,
                surface.domain().ok_or(node.obstacle(Reason::Unbounded))?,
            );
        }
    };
    lines.iter().try_for_each(|line| pen.stroke(node, line))
}

fn draw_trimmed_surface(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<()> {
    let surface = Surface::read(pen, node.field(0).node()?)?;
    let scale = surface.parameter_scale(pen.radians);
    let corner = |[u, v]: [usize; 2]| {
        Ok(DVec2::new(node.field(u).number()?, node.field(v).number()?) * scale)
    };
    let [low, high] = if node.reader.is_ifc() { [[1, 2], [3, 4]] } else { [[1, 3], [2, 4]] };
    surface.draw_patch(pen, node, [corner(low)?, corner(high)?])
}

/// Draws the first operand, adds what is united with it, and cuts half spaces away.
fn draw_boolean(pen: &mut Pen<'_>, node: Node<'_>, drawn: &mut Drawn) -> Attempt<()> {
    // A wall may be cut hundreds of times, each result being the first operand of the next.
    let (mut operations, mut base) = (vec![node], node.field(1).node()?);
    let mut seen = FxHashSet::default();
    while base.kind == Kind::Boolean && !pen.is_highlighted(base) {
        if !seen.insert(base.row) {
            return Err(base.obstacle(Reason::Cyclic));
        }
        operations.push(base);
        base = base.field(1).node()?;
    }
    pen.settle_polygons();
    let first = pen.sketch.strokes.len();
    draw(pen, base, drawn);
    for operation in operations.into_iter().rev() {
        let operand = operation.field(2).node()?.within_budget()?;
        if operation.field(0).is_item("UNION") {
            draw(pen, operand, drawn);
            continue;
        }
        pen.settle_polygons();
        let is_difference = operation.field(0).is_item("DIFFERENCE");
        let cut = if is_difference {
            subtract(pen, operand, first)
        } else {
            Err(operand.obstacle(Reason::Uncut))
        };
        if pen.tolerate(cut).is_none() && pen.is_highlighted(operand) {
            draw(pen, operand, drawn);
        }
    }
    Ok(())
}

/// Marks the selected points that no line passes through, such as the origin of a face's plane.
fn mark_remaining_points(pen: &mut Pen<'_>, item: Node<'_>, leading: &FxHashSet<Row>) {
    let (mut pending, mut seen) =
        (Vec::from_iter(leading.contains(&item.row).then_some(item)), FxHashSet::default());
    while let Some(node) = pending.pop().filter(|node| !node.reader.must_stop()) {
        if node.kind == Kind::Point
            && !pen.met.contains(&node.row)
            && node.field(0).elements().count() == 3
        {
            let marked = pen.cartesian_point(node);
            pen.tolerate(marked);
        }
        pending.extend(
            node.constituents()
                .flatten()
                .filter(|part| leading.contains(&part.row) && seen.insert(part.row)),
        );
    }
}
