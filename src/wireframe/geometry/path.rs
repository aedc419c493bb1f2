//! Reads the curves of a file, and follows them between their trims or vertices.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::{Field, Node};

use super::curve::{Curve, arc_through, offset, stretched};
use super::placement::{direction, transformed, vector};
use super::spline::{KnotFields, Knots, homogeneous, rational_weights};
use super::surface::Surface;
use super::tracer::Tracer;

const MOST_POINTS_OF_A_CURVE: usize = 1 << 21;

/// A place on a curve.
#[derive(Clone, Copy)]
pub enum Trim {
    Point(DVec3),
    /// As the file gives it.
    Parameter(f64),
}

#[derive(Clone, Copy)]
pub struct Span {
    pub ends: [Trim; 2],
    pub forward: bool,
}

struct Path {
    points: Vec<DVec3>,
    /// In the units in which the file gives the curve's parameter.
    parameter_length: f64,
}

/// The points along a curve: all of it, or a span.
pub fn path(tracer: &mut Tracer<'_>, node: Node<'_>, span: Option<Span>) -> Attempt<Vec<DVec3>> {
    follow(tracer, node, span).map(|path| path.points)
}

pub fn point(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<DVec3> {
    let found = match node.kind {
        EntityKind::Vertex => {
            tracer.descend(node, |tracer| point(tracer, node.field(0).node()?))?
        }
        EntityKind::PointOnCurve => {
            let [basis, parameter] = node.fields();
            let curve = tracer.descend(node, |tracer| read_curve(tracer, basis.node()?))?;
            let unit = if let Curve::Ellipse(_) = curve { tracer.radians } else { 1.0 };
            curve.at(parameter.number()? * unit)
        }
        EntityKind::PointOnSurface => {
            let [basis, u, v] = node.fields();
            let surface = Surface::read(tracer, basis.node()?)?;
            let parameters = DVec2::new(u.number()?, v.number()?);
            surface.at(parameters * surface.parameter_scale(tracer.radians))
        }
        _ => return tracer.cartesian_point(node),
    };
    tracer.mark(node, &[found]);
    Ok(found)
}

/// The points of an edge of any kind, from its start to its end.
pub fn edge_path(tracer: &mut Tracer<'_>, edge: Node<'_>) -> Attempt<Vec<DVec3>> {
    if edge.kind == EntityKind::OrientedEdge {
        let [_start, _end, element, orientation] = edge.fields();
        let points = tracer.descend(edge, |tracer| edge_path(tracer, element.node()?))?;
        return Ok(directed(points, orientation.flag()));
    }
    let [start, end, geometry, same_sense] = edge.fields();
    let ends = [point(tracer, start.node()?)?, point(tracer, end.node()?)?];
    let Some(curve) = geometry.optional_node()?.filter(|_| edge.kind == EntityKind::EdgeCurve)
    else {
        return Ok(ends.to_vec());
    };
    let span = Span { ends: ends.map(Trim::Point), forward: same_sense.flag() };
    let mut points = path(tracer, curve, Some(span))?;
    // The vertices rule, so that moving one shows even if its curve stays behind.
    if let [first, .., last] = &mut points[..] {
        [*first, *last] = ends;
    }
    Ok(points)
}

pub fn directed(mut points: Vec<DVec3>, forward: bool) -> Vec<DVec3> {
    if !forward {
        points.reverse();
    }
    points
}

/// The points that one-based indices pick from a list.
pub fn picked(owner: Node<'_>, indices: Field<'_>, points: &[DVec3]) -> Attempt<Vec<DVec3>> {
    let pick = |index: Field<'_>| {
        points.get(index.natural()?.wrapping_sub(1)).copied().ok_or(owner.invalid())
    };
    indices.elements().map(pick).collect()
}

fn follow(tracer: &mut Tracer<'_>, node: Node<'_>, span: Option<Span>) -> Attempt<Path> {
    let path = tracer.descend(node, |tracer| follow_by_kind(tracer, node, span))?;
    tracer.mark(node, &path.points);
    Ok(path)
}

fn follow_by_kind(tracer: &mut Tracer<'_>, node: Node<'_>, span: Option<Span>) -> Attempt<Path> {
    let basis = || node.field(0).node();
    match (node.kind, span.map(|span| span.ends)) {
        (EntityKind::SurfaceCurve, _) => follow(tracer, basis()?, span),
        (EntityKind::TrimmedCurve, None) => {
            let span = trims(tracer, node)?;
            follow(tracer, basis()?, Some(span))
        }
        // Points on the trimmed curve are points on its basis, so its own trims do not matter.
        (EntityKind::TrimmedCurve, Some([Trim::Point(_), Trim::Point(_)])) => {
            let [_basis, _from, _to, agrees] = node.fields();
            let span = span.map(|span| Span { forward: span.forward == agrees.flag(), ..span });
            follow(tracer, basis()?, span)
        }
        (EntityKind::Line, Some([Trim::Point(from), Trim::Point(to)])) => {
            let step = vector(node.field(1)).map_or(1.0, DVec3::length);
            Ok(Path { points: vec![from, to], parameter_length: from.distance(to) / step })
        }
        (EntityKind::OffsetCurve2d | EntityKind::OffsetCurve3d, _) => {
            follow_offset(tracer, node, span)
        }
        (EntityKind::CurveReplica, _) => follow_replica(tracer, node, span),
        (EntityKind::Pcurve, None | Some([Trim::Parameter(_), Trim::Parameter(_)])) => {
            on_surface(tracer, node, span)
        }
        _ => {
            let curve = read_curve(tracer, node)?;
            node.reader.charge_points(curve.cost());
            along(node.within_budget()?, &curve, span, tracer.radians)
        }
    }
}

fn follow_offset(tracer: &mut Tracer<'_>, node: Node<'_>, span: Option<Span>) -> Attempt<Path> {
    let [basis, distance, _self_intersects, reference] = node.fields();
    let basis = follow(tracer, basis.node()?, span)?;
    let normal =
        if node.kind == EntityKind::OffsetCurve3d { direction(reference)? } else { DVec3::Z };
    let sign = if span.is_none_or(|span| span.forward) { 1.0 } else { -1.0 };
    Ok(Path { points: offset(&basis.points, distance.number()? * sign, normal), ..basis })
}

fn follow_replica(tracer: &mut Tracer<'_>, node: Node<'_>, span: Option<Span>) -> Attempt<Path> {
    let [parent, transformation] = node.fields();
    let frame = tracer.placement(transformation)?;
    let inside = |trim| match trim {
        Trim::Point(point) => Trim::Point(frame.inverse().transform_point3(point)),
        parameter => parameter,
    };
    let span = span.map(|span| Span { ends: span.ends.map(inside), ..span });
    let parent = tracer.within(frame, |tracer| follow(tracer, parent.node()?, span))?;
    Ok(Path { points: transformed(frame, &parent.points), ..parent })
}

fn along(node: Node<'_>, curve: &Curve, span: Option<Span>, radians: f64) -> Attempt<Path> {
    let is_beyond_radians =
        |trim| matches!(trim, Trim::Parameter(angle) if angle.abs() > 2.0 * TAU + 0.1);
    let unit = match curve {
        // Some writers give degrees where they declare radians.
        Curve::Ellipse(_)
            if radians == 1.0
                && span.is_some_and(|span| span.ends.into_iter().any(is_beyond_radians)) =>
        {
            1f64.to_radians()
        }
        Curve::Ellipse(_) => radians,
        _ => 1.0,
    };
    let Some(Span { ends, forward }) = span else {
        let (points, (start, end)) =
            curve.whole().zip(curve.domain()).ok_or(node.obstacle(Reason::Unbounded))?;
        return Ok(Path { points, parameter_length: (end - start) / unit });
    };
    let [from, to] = ends.map(|trim| match trim {
        Trim::Point(point) => curve.parameter_of(point),
        Trim::Parameter(parameter) => parameter * unit,
    });
    if !(from.is_finite() && to.is_finite()) {
        return Err(node.invalid());
    }
    let (points, length) = curve.between(from, to, forward);
    Ok(Path { points, parameter_length: length / unit })
}

fn trims(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Span> {
    let [basis, from, to, agrees, preference] = node.fields();
    // Open CASCADE writes the parameters of a parabola by a convention of its own.
    let prefers_parameter =
        preference.is_item("PARAMETER") && basis.node()?.kind != EntityKind::Parabola;
    let mut trim = |choices: Field<'_>| {
        let parameter =
            choices.elements().find_map(|choice| choice.number().ok()).map(Trim::Parameter);
        match choices.nodes().next() {
            Some(place) if parameter.is_none() || !prefers_parameter => {
                point(tracer, place).map(Trim::Point)
            }
            _ => parameter.ok_or(node.invalid()),
        }
    };
    Ok(Span { ends: [trim(from)?, trim(to)?], forward: agrees.flag() })
}

fn read_curve(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Curve> {
    let number = |position| node.field(position).number();
    let chain = |points: Vec<DVec3>| {
        if points.len() > 1 { Ok(Curve::polyline(points)) } else { Err(node.invalid()) }
    };
    match node.kind {
        EntityKind::Line => Ok(Curve::Line {
            origin: point(tracer, node.field(0).node()?)?,
            step: vector(node.field(1))?,
        }),
        EntityKind::Circle => {
            Ok(Curve::ellipse(tracer.placement(node.field(0))?, number(1)?, number(1)?))
        }
        EntityKind::Ellipse => {
            Ok(Curve::ellipse(tracer.placement(node.field(0))?, number(1)?, number(2)?))
        }
        EntityKind::Hyperbola => Ok(Curve::Hyperbola(stretched(
            tracer.placement(node.field(0))?,
            number(1)?,
            number(2)?,
        ))),
        EntityKind::Parabola => Ok(Curve::Parabola(stretched(
            tracer.placement(node.field(0))?,
            number(1)?,
            2.0 * number(1)?,
        ))),
        EntityKind::Polyline => chain(tracer.cartesian_points(node.field(0))?),
        EntityKind::IndexedCurve => chain(indexed(tracer, node)?),
        kind if (EntityKind::Spline..=EntityKind::RationalSpline).contains(&kind) => {
            let [degree, points] = node.fields();
            let control =
                homogeneous(node, tracer.cartesian_points(points)?, rational_weights(node))?;
            let knots = Knots::read(node, degree.natural()?, control.len(), KnotFields::CURVE)?;
            Ok(Curve::Spline(knots, control))
        }
        EntityKind::CompositeCurve => {
            let segments = node.field(0).elements().map(|element| segment(tracer, element.node()?));
            joined(node, segments)
        }
        EntityKind::SurfaceCurve => {
            tracer.descend(node, |tracer| read_curve(tracer, node.field(0).node()?))
        }
        EntityKind::TrimmedCurve
        | EntityKind::OffsetCurve2d
        | EntityKind::OffsetCurve3d
        | EntityKind::CurveReplica
        | EntityKind::Pcurve => joined(node, std::iter::once(follow(tracer, node, None))),
        _ => Err(node.obstacle(Reason::Unsupported)),
    }
}

/// One curve whose parameter runs on from each path to the next.
fn joined(node: Node<'_>, paths: impl Iterator<Item = Attempt<Path>>) -> Attempt<Curve> {
    let mut parameters = Vec::new();
    let mut points = Vec::<DVec3>::new();
    let mut start = 0.0;
    for path in paths {
        let path = path?;
        let length =
            if path.parameter_length.is_finite() { path.parameter_length.abs() } else { 1.0 };
        let step = length / (path.points.len().max(2) - 1) as f64;
        parameters.extend((0..path.points.len()).map(|at| start + step * at as f64));
        points.extend(path.points);
        start += length;
        if points.len() > MOST_POINTS_OF_A_CURVE {
            return Err(node.obstacle(Reason::TooLarge));
        }
    }
    if points.len() > 1 { Ok(Curve::Chain(parameters, points)) } else { Err(node.invalid()) }
}

fn segment(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Path> {
    if !matches!(node.kind, EntityKind::Segment | EntityKind::ReparametrisedSegment) {
        return Err(node.obstacle(Reason::Unsupported));
    }
    let [_transition, same_sense, parent, own_length] = node.fields();
    let parent = follow(tracer, parent.node()?, None)?;
    let parameter_length = own_length.number_or(parent.parameter_length);
    Ok(Path { points: directed(parent.points, same_sense.flag()), parameter_length })
}

fn indexed(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Vec<DVec3>> {
    let [list, segments] = node.fields();
    let list = tracer.point_list(list)?;
    let mut points = Vec::new();
    for segment in segments.elements() {
        match picked(node, segment, &list)?[..] {
            [start, middle, end] if segment.is_typed("IFCARCINDEX") => {
                points.extend(arc_through(start, middle, end))
            }
            ref straight => points.extend_from_slice(straight),
        }
        if points.len() > MOST_POINTS_OF_A_CURVE {
            return Err(node.obstacle(Reason::TooLarge));
        }
    }
    points.dedup();
    Ok(if points.is_empty() { list.to_vec() } else { points })
}

/// A curve given in the parameters of a surface.
fn on_surface(tracer: &mut Tracer<'_>, node: Node<'_>, span: Option<Span>) -> Attempt<Path> {
    let surface = Surface::read(tracer, node.field(0).node()?)?;
    let held = node.field(1).node()?;
    let curve = if held.kind.is_curve() {
        held
    } else {
        held.field(1).nodes().next().ok_or(node.invalid())?
    };
    // Its points are no places in space, so none of them may be marked.
    let marks = tracer.sketch.strokes.len();
    let flat = follow(tracer, curve, span);
    tracer.sketch.take_from(marks);
    let flat = flat?;
    let scale = surface.parameter_scale(tracer.radians);
    let mut points = Vec::new();
    for chord in flat.points.windows(2) {
        let line = surface.line(chord[0].truncate() * scale, chord[1].truncate() * scale);
        node.within_budget()?.reader.charge_points(line.len() * surface.cost());
        points.extend(line.into_iter().skip(usize::from(!points.is_empty())));
        if points.len() > MOST_POINTS_OF_A_CURVE {
            return Err(node.obstacle(Reason::TooLarge));
        }
    }
    Ok(Path { points, ..flat })
}
