//! Reads the curves of a file, and follows them between their trims or vertices.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use crate::product::kind::Kind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::{Field, Node};

use super::curve::{Curve, arc_through, offset, stretched};
use super::pen::Pen;
use super::placement::{direction, transformed, vector};
use super::spline::{Knots, homogeneous};
use super::surface::Surface;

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
pub fn path(pen: &mut Pen<'_>, node: Node<'_>, span: Option<Span>) -> Attempt<Vec<DVec3>> {
    follow(pen, node, span).map(|path| path.points)
}

pub fn point(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<DVec3> {
    let found = match node.kind {
        Kind::Vertex => pen.descend(node, |pen| point(pen, node.field(0).node()?))?,
        Kind::PointOnCurve => {
            let curve = pen.descend(node, |pen| read_curve(pen, node.field(0).node()?))?;
            curve.at(node.field(1).number()?
                * if let Curve::Ellipse(_) = curve { pen.radians } else { 1.0 })
        }
        Kind::PointOnSurface => {
            let surface = Surface::read(pen, node.field(0).node()?)?;
            let parameters = DVec2::new(node.field(1).number()?, node.field(2).number()?);
            surface.at(parameters * surface.parameter_scale(pen.radians))
        }
        _ => return pen.cartesian_point(node),
    };
    pen.mark(node, &[found]);
    Ok(found)
}

/// The points of an edge of any kind, from its start to its end.
pub fn edge_path(pen: &mut Pen<'_>, edge: Node<'_>) -> Attempt<Vec<DVec3>> {
    if edge.kind == Kind::OrientedEdge {
        let points = pen.descend(edge, |pen| edge_path(pen, edge.field(2).node()?))?;
        return Ok(directed(points, edge.field(3).flag()));
    }
    let ends = [point(pen, edge.field(0).node()?)?, point(pen, edge.field(1).node()?)?];
    let span = |forward| Some(Span { ends: ends.map(Trim::Point), forward });
    let mut points = match edge.field(2).optional_node()? {
        Some(curve) if edge.kind == Kind::EdgeCurve => {
            path(pen, curve, span(edge.field(3).flag()))?
        }
        _ => return Ok(ends.to_vec()),
    };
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

fn follow(pen: &mut Pen<'_>, node: Node<'_>, span: Option<Span>) -> Attempt<Path> {
    let path = pen.descend(node, |pen| match (node.kind, span) {
        (Kind::SurfaceCurve, _) => follow(pen, node.field(0).node()?, span),
        (Kind::TrimmedCurve, None) => {
            let span = trims(pen, node)?;
            follow(pen, node.field(0).node()?, Some(span))
        }
        (
            Kind::TrimmedCurve,
            Some(Span { ends: ends @ [Trim::Point(_), Trim::Point(_)], forward }),
        ) => follow(
            pen,
            node.field(0).node()?,
            Some(Span { ends, forward: forward == node.field(3).flag() }),
        ),
        (Kind::Line, Some(Span { ends: [Trim::Point(from), Trim::Point(to)], .. })) => {
            let step = vector(node.field(1)).map_or(1.0, DVec3::length);
            Ok(Path { points: vec![from, to], parameter_length: from.distance(to) / step })
        }
        (Kind::OffsetCurve2d | Kind::OffsetCurve3d, _) => {
            let basis = follow(pen, node.field(0).node()?, span)?;
            let normal =
                if node.kind == Kind::OffsetCurve3d { direction(node.field(3))? } else { DVec3::Z };
            let sign = if span.is_none_or(|span| span.forward) { 1.0 } else { -1.0 };
            Ok(Path {
                points: offset(&basis.points, node.field(1).number()? * sign, normal),
                ..basis
            })
        }
        (Kind::CurveReplica, _) => {
            let frame = pen.placement(node.field(1))?;
            let inside = |trim| match trim {
                Trim::Point(point) => Trim::Point(frame.inverse().transform_point3(point)),
                parameter => parameter,
            };
            let span = span.map(|span| Span { ends: span.ends.map(inside), ..span });
            let parent = pen.within(frame, |pen| follow(pen, node.field(0).node()?, span))?;
            Ok(Path { points: transformed(frame, &parent.points), ..parent })
        }
        (
            Kind::Pcurve,
            None | Some(Span { ends: [Trim::Parameter(_), Trim::Parameter(_)], .. }),
        ) => on_surface(pen, node, span),
        _ => {
            let curve = read_curve(pen, node)?;
            node.reader.charge_points(curve.cost());
            along(node.within_budget()?, &curve, span, pen.radians)
        }
    })?;
    pen.mark(node, &path.points);
    Ok(path)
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

fn trims(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<Span> {
    // Open CASCADE writes the parameters of a parabola by a convention of its own.
    let prefers_parameter =
        node.field(4).is_item("PARAMETER") && node.field(0).node()?.kind != Kind::Parabola;
    let mut trim = |choices: Field<'_>| {
        let parameter =
            choices.elements().find_map(|choice| choice.number().ok()).map(Trim::Parameter);
        match choices.nodes().next() {
            Some(place) if parameter.is_none() || !prefers_parameter => {
                point(pen, place).map(Trim::Point)
            }
            _ => parameter.ok_or(node.invalid()),
        }
    };
    Ok(Span { ends: [trim(node.field(1))?, trim(node.field(2))?], forward: node.field(3).flag() })
}

fn read_curve(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<Curve> {
    let number = |position| node.field(position).number();
    let chain = |points: Vec<DVec3>| {
        if points.len() > 1 { Ok(Curve::polyline(points)) } else { Err(node.invalid()) }
    };
    match node.kind {
        Kind::Line => Ok(Curve::Line {
            origin: point(pen, node.field(0).node()?)?,
            step: vector(node.field(1))?,
        }),
        Kind::Circle => Ok(Curve::ellipse(pen.placement(node.field(0))?, number(1)?, number(1)?)),
        Kind::Ellipse => Ok(Curve::ellipse(pen.placement(node.field(0))?, number(1)?, number(2)?)),
        Kind::Hyperbola => {
            Ok(Curve::Hyperbola(stretched(pen.placement(node.field(0))?, number(1)?, number(2)?)))
        }
        Kind::Parabola => Ok(Curve::Parabola(stretched(
            pen.placement(node.field(0))?,
            number(1)?,
            2.0 * number(1)?,
        ))),
        Kind::Polyline => chain(pen.cartesian_points(node.field(0))?),
        Kind::IndexedCurve => chain(indexed(pen, node)?),
        kind if (Kind::Spline..=Kind::RationalSpline).contains(&kind) => {
            let weights = node.entity().contains("RATIONAL").then(|| node.field_from_end(0));
            let control = homogeneous(node, pen.cartesian_points(node.field(1))?, weights)?;
            Ok(Curve::Spline(
                Knots::read(node, node.field(0).natural()?, control.len(), [5, 6])?,
                control,
            ))
        }
        Kind::CompositeCurve => {
            let segments = node.field(0).elements().map(|element| segment(pen, element.node()?));
            joined(node, segments)
        }
        Kind::SurfaceCurve => pen.descend(node, |pen| read_curve(pen, node.field(0).node()?)),
        Kind::TrimmedCurve
        | Kind::OffsetCurve2d
        | Kind::OffsetCurve3d
        | Kind::CurveReplica
        | Kind::Pcurve => joined(node, std::iter::once(follow(pen, node, None))),
        _ => Err(node.obstacle(Reason::Unsupported)),
    }
}

/// One curve whose parameter runs on from each path to the next.
fn joined(node: Node<'_>, paths: impl Iterator<Item = Attempt<Path>>) -> Attempt<Curve> {
    let (mut parameters, mut points, mut start) = (Vec::new(), Vec::<DVec3>::new(), 0.0);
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

fn segment(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<Path> {
    if !matches!(node.kind, Kind::Segment | Kind::ReparametrisedSegment) {
        return Err(node.obstacle(Reason::Unsupported));
    }
    let parent = follow(pen, node.field(2).node()?, None)?;
    let parameter_length = node.field(3).number_or(parent.parameter_length);
    Ok(Path { points: directed(parent.points, node.field(1).flag()), parameter_length })
}

fn indexed(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<Vec<DVec3>> {
    let list = pen.point_list(node.field(0))?;
    let mut points = Vec::new();
    for segment in node.field(1).elements() {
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
fn on_surface(pen: &mut Pen<'_>, node: Node<'_>, span: Option<Span>) -> Attempt<Path> {
    let surface = Surface::read(pen, node.field(0).node()?)?;
    let held = node.field(1).node()?;
    let curve = if held.kind.is_curve() {
        held
    } else {
        held.field(1).nodes().next().ok_or(node.invalid())?
    };
    // Its points are no places in space, so none of them may be marked.
    let marks = pen.sketch.strokes.len();
    let flat = follow(pen, curve, span);
    pen.sketch.take_from(marks);
    let (flat, scale) = (flat?, surface.parameter_scale(pen.radians));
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
