//! Draws one representation item, whatever its kind.

use glam::DVec2;
use rustc_hash::FxHashSet;

use crate::model::Row;
use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Obstacle, Reason};
use crate::product::reader::Node;

use super::clip::subtract;
use super::face::borders;
use super::meridians::draw_meridians;
use super::path::{edge_path, path, point};
use super::primitive::draw_primitive;
use super::profile::profile;
use super::sketch::Sketch;
use super::surface::Surface;
use super::sweep::draw_swept;
use super::tessellation::draw_tessellated;
use super::tracer::{TraceJob, Tracer};

/// The lines of an item in its own units. `leading` holds the instances through which it may reach
/// the highlighted.
pub fn trace(
    job: &TraceJob<'_>,
    item: Node<'_>,
    radians: f64,
    leading: &FxHashSet<Row>,
) -> (Sketch, Vec<Obstacle>) {
    let mut tracer = Tracer::new(job, radians);
    draw(&mut tracer, item, &mut Drawn::default());
    tracer.settle_polygons();
    mark_remaining_points(&mut tracer, item, leading);
    tracer.report_points();
    tracer.sketch.finish();
    (tracer.sketch, tracer.obstacles)
}

/// What has been drawn in the present frame, and whether as part of the selection. Faces share
/// their edges.
type Drawn = FxHashSet<(Row, bool)>;

fn draw(tracer: &mut Tracer<'_>, node: Node<'_>, drawn: &mut Drawn) {
    let was_highlighting = tracer.is_highlighting;
    // Points, curves and profiles mark themselves wherever they are read.
    let marks_itself = node.kind.is_point() || node.kind.is_curve() || node.kind.is_profile();
    tracer.is_highlighting |= !marks_itself && tracer.is_highlighted(node);
    if drawn.insert((node.row, tracer.is_highlighting)) {
        let attempt = tracer.descend(node, |tracer| draw_in_place(tracer, node, drawn));
        tracer.tolerate(attempt);
    }
    tracer.is_highlighting = was_highlighting;
}

fn draw_in_place(tracer: &mut Tracer<'_>, node: Node<'_>, drawn: &mut Drawn) -> Attempt<()> {
    let Some(location) = node.field_of_part("REPOSITIONED_TESSELLATED_ITEM", 0) else {
        return draw_by_kind(tracer, node, drawn);
    };
    let frame = tracer.placement(location)?;
    tracer.within(frame, |tracer| draw_by_kind(tracer, node, &mut Drawn::default()))
}

fn draw_each<'r>(
    tracer: &mut Tracer<'_>,
    nodes: impl Iterator<Item = Attempt<Node<'r>>>,
    drawn: &mut Drawn,
) -> Attempt<()> {
    for node in nodes {
        if let Some(node) = tracer.tolerate(node) {
            draw(tracer, node.within_budget()?, drawn);
        }
    }
    Ok(())
}

fn draw_by_kind(tracer: &mut Tracer<'_>, node: Node<'_>, drawn: &mut Drawn) -> Attempt<()> {
    let first_attribute = || node.field(0).elements().map(|element| element.node());
    let lines = match node.kind {
        EntityKind::Group | EntityKind::FaceBound | EntityKind::OrientedEdge => {
            return draw_each(tracer, node.constituents(), drawn);
        }
        EntityKind::Collection | EntityKind::Face => {
            return draw_each(tracer, first_attribute(), drawn);
        }
        EntityKind::FaceSurface => {
            draw_each(tracer, first_attribute(), drawn)?;
            return draw_meridians(tracer, node);
        }
        EntityKind::PolyLoop => {
            let corners = tracer.cartesian_points(node.field(0))?;
            return tracer.polygon(node, &corners);
        }
        EntityKind::Replica => {
            let [parent, transformation] = node.fields();
            let parent = parent.node()?;
            let frame = tracer.placement(transformation)?;
            tracer.within(frame, |tracer| draw(tracer, parent, &mut Drawn::default()));
            return Ok(());
        }
        EntityKind::Boolean => return draw_boolean(tracer, node, drawn),
        EntityKind::TrimmedSurface => return draw_trimmed_surface(tracer, node),
        EntityKind::Edge | EntityKind::EdgeCurve => vec![edge_path(tracer, node)?],
        EntityKind::BoundedSurface => borders(tracer, node)?,
        EntityKind::Pcurve => vec![path(tracer, node, None)?],
        kind if kind.is_curve() => vec![path(tracer, node, None)?],
        kind if kind.is_point() || kind == EntityKind::Vertex => vec![vec![point(tracer, node)?]],
        kind if kind.is_profile() => profile(tracer, node)?,
        kind if kind.is_auxiliary() => Vec::new(),
        kind if (EntityKind::Extrusion..=EntityKind::RevolvedSurface).contains(&kind) => {
            return draw_swept(tracer, node);
        }
        kind if (EntityKind::Block..=EntityKind::SolidTorus).contains(&kind) => {
            return draw_primitive(tracer, node);
        }
        kind if (EntityKind::Triangles..=EntityKind::PointSet).contains(&kind) => {
            return draw_tessellated(tracer, node);
        }
        _ => {
            let surface = Surface::read(tracer, node)?;
            let domain = surface.domain().ok_or(node.obstacle(Reason::Unbounded))?;
            return surface.draw_patch(tracer, node, domain);
        }
    };
    lines.iter().try_for_each(|line| tracer.stroke(node, line))
}

fn draw_trimmed_surface(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<()> {
    let [basis, u1, mut u2, mut v1, v2] = node.fields();
    if node.reader.is_ifc() {
        // IFC gives the parameters corner by corner.
        std::mem::swap(&mut u2, &mut v1);
    }
    let surface = Surface::read(tracer, basis.node()?)?;
    let scale = surface.parameter_scale(tracer.radians);
    let low = DVec2::new(u1.number()?, v1.number()?) * scale;
    let high = DVec2::new(u2.number()?, v2.number()?) * scale;
    surface.draw_patch(tracer, node, [low, high])
}

/// Draws the first operand, adds what is united with it, and cuts half spaces away.
fn draw_boolean(tracer: &mut Tracer<'_>, node: Node<'_>, drawn: &mut Drawn) -> Attempt<()> {
    const OPERATOR: usize = 0;
    const FIRST_OPERAND: usize = 1;
    const SECOND_OPERAND: usize = 2;
    // A wall may be cut hundreds of times, each result being the first operand of the next.
    let mut operations = vec![node];
    let mut base = node.field(FIRST_OPERAND).node()?;
    let mut seen = FxHashSet::default();
    while base.kind == EntityKind::Boolean && !tracer.is_highlighted(base) {
        if !seen.insert(base.row) {
            return Err(base.obstacle(Reason::Cyclic));
        }
        operations.push(base);
        base = base.field(FIRST_OPERAND).node()?;
    }
    tracer.settle_polygons();
    let first = tracer.sketch.strokes.len();
    draw(tracer, base, drawn);
    for operation in operations.into_iter().rev() {
        let operand = operation.field(SECOND_OPERAND).node()?.within_budget()?;
        if operation.field(OPERATOR).is_item("UNION") {
            draw(tracer, operand, drawn);
            continue;
        }
        tracer.settle_polygons();
        let is_difference = operation.field(OPERATOR).is_item("DIFFERENCE");
        let cut = if is_difference {
            subtract(tracer, operand, first)
        } else {
            Err(operand.obstacle(Reason::Uncut))
        };
        if tracer.tolerate(cut).is_none() && tracer.is_highlighted(operand) {
            draw(tracer, operand, drawn);
        }
    }
    Ok(())
}

/// Marks the selected points that no line passes through, such as the origin of a face's plane.
fn mark_remaining_points(tracer: &mut Tracer<'_>, item: Node<'_>, leading: &FxHashSet<Row>) {
    if !leading.contains(&item.row) {
        return;
    }
    let mut pending = vec![item];
    let mut seen = FxHashSet::default();
    while !item.reader.must_stop()
        && let Some(node) = pending.pop()
    {
        let is_in_space = node.kind == EntityKind::Point && node.field(0).elements().count() == 3;
        if is_in_space && !tracer.met.contains(&node.row) {
            let marked = tracer.cartesian_point(node);
            tracer.tolerate(marked);
        }
        for part in node.constituents().flatten() {
            if leading.contains(&part.row) && seen.insert(part.row) {
                pending.push(part);
            }
        }
    }
}
