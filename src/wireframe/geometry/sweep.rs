//! Solids and surfaces made by moving a section, and the primitives, which are such solids too.

use std::f64::consts::TAU;

use glam::{DAffine3, DQuat, DVec3};

use crate::product::kind::Kind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::Node;

use super::curve::{STEPS_PER_TURN, ring};
use super::face::borders;
use super::path::{Span, Trim, path, point};
use super::pen::Pen;
use super::placement::{direction, frame};
use super::profile::{Loops, closed, moved, profile, rectangle};
use super::surface::{Meridian, Surface};

/// A change of direction that counts as a corner, in radians.
const CORNER: f64 = 0.3;
/// A smooth outline gets a lengthwise line each time it has turned this far: just under a right angle.
const TURN_BETWEEN_RAILS: f64 = 1.55;

pub fn draw_swept(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<()> {
    match node.kind {
        Kind::SweptDisk => return draw_swept_disk(pen, node),
        Kind::SectionedSpine => return draw_sections(pen, node),
        _ => {}
    }
    // STEP gives the section in place; IFC gives it in a frame, which is the second attribute.
    let (position, next) = if node.reader.is_ifc() {
        (pen.placement(node.field(1))?, 2)
    } else {
        (DAffine3::IDENTITY, 1)
    };
    pen.within(position, |pen| {
        let start = section(pen, node.field(0).node()?)?;
        let stations = match node.kind {
            Kind::Extrusion | Kind::ExtrudedSurface => {
                let depth = node.field(next + 1).number().map_err(|invalid| match node.kind {
                    Kind::ExtrudedSurface => node.obstacle(Reason::Unbounded),
                    _ => invalid,
                })?;
                vec![
                    DAffine3::IDENTITY,
                    DAffine3::from_translation(direction(node.field(next))? * depth),
                ]
            }
            Kind::Revolution => turning(
                pen.placement(node.field(next))?,
                node.field(next + 1).number()? * pen.radians,
            ),
            Kind::RevolvedSurface => turning(pen.placement(node.field(next))?, TAU),
            _ => {
                let directrix = directrix(pen, node, next, next + 1)?;
                let reference = reference(pen, node, next + 3)?;
                travelling(&directrix, reference)
            }
        };
        let is_tapered = node.entity().ends_with("TAPERED");
        let end = if is_tapered { profile(pen, node.field(4).node()?)? } else { start.clone() };
        sweep(pen, node, [&start, &end], &stations)
    })
}

pub fn draw_primitive(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<()> {
    let size = |position| node.field(position).number();
    let is_ifc = node.reader.is_ifc();
    let (position, radius_of_sphere) = match node.kind {
        Kind::BoundingBox => (DAffine3::from_translation(point(pen, node.field(0).node()?)?), 1),
        Kind::SolidSphere if !is_ifc => {
            (DAffine3::from_translation(point(pen, node.field(1).node()?)?), 0)
        }
        _ => (pen.placement(node.field(0))?, 1),
    };
    let base = |x: f64, y: f64| closed(&[[0.0, 0.0], [x, 0.0], [x, y], [0.0, y]]);
    let (bottom, top, height) = match node.kind {
        Kind::SolidSphere | Kind::SolidTorus => {
            let (major, minor) = if node.kind == Kind::SolidTorus {
                (size(1)?, size(2)?)
            } else {
                (0.0, size(radius_of_sphere)?)
            };
            let surface = Surface::Revolved(position, Meridian::Round { major, minor });
            return surface.draw_patch(pen, node, surface.domain().ok_or(node.invalid())?);
        }
        Kind::SolidCylinder => (ring(size(2)?, size(2)?), ring(size(2)?, size(2)?), size(1)?),
        Kind::SolidCone => {
            let top =
                if is_ifc { 0.0 } else { size(2)? + size(1)? * (size(3)? * pen.radians).tan() };
            (ring(size(2)?, size(2)?), ring(top, top), size(1)?)
        }
        Kind::Pyramid => {
            let centre = DVec3::new(size(1)?, size(2)?, 0.0) / 2.0;
            let corners =
                rectangle(size(1)?, size(2)?, 0.0).into_iter().map(|corner| corner + centre);
            (corners.collect(), vec![centre; 5], size(3)?)
        }
        Kind::Wedge => {
            let side =
                closed(&[[0.0, 0.0], [size(1)?, 0.0], [size(4)?, size(2)?], [0.0, size(2)?]]);
            (side.clone(), side, size(3)?)
        }
        _ => (base(size(1)?, size(2)?), base(size(1)?, size(2)?), size(3)?),
    };
    sweep(
        pen,
        node,
        [&vec![bottom], &vec![top]],
        &[position, position * DAffine3::from_translation(DVec3::Z * height)],
    )
}

fn section(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<Loops> {
    match node.kind {
        Kind::Face | Kind::FaceSurface | Kind::BoundedSurface => borders(pen, node),
        kind if kind.is_curve() => Ok(vec![path(pen, node, None)?]),
        _ => profile(pen, node),
    }
}

fn draw_swept_disk(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<()> {
    let radii = std::iter::once(node.field(1).number()?).chain(node.field(2).number().ok());
    let disk: Loops = radii.map(|radius| ring(radius, radius)).collect();
    let stations = travelling(&directrix(pen, node, 0, 3)?, |_| None);
    sweep(pen, node, [&disk, &disk], &stations)
}

fn draw_sections(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<()> {
    let mut previous: Option<Loops> = None;
    for (outline, position) in node.field(1).elements().zip(node.field(2).elements()) {
        let position = pen.placement(position)?;
        let loops = moved(position, &pen.within(position, |pen| section(pen, outline.node()?))?);
        if let Some(previous) = &previous {
            sweep(pen, node, [previous, &loops], &[DAffine3::IDENTITY; 2])?;
        }
        previous = Some(loops);
    }
    Ok(())
}

/// The curve in one field, between the parameters in the field `start` and the next.
fn directrix(pen: &mut Pen<'_>, node: Node<'_>, curve: usize, start: usize) -> Attempt<Vec<DVec3>> {
    let curve = node.field(curve).node()?;
    // Writers disagree on the parameters of joined and trimmed curves, and mean the whole curve by them.
    let is_whole =
        matches!(curve.kind, Kind::CompositeCurve | Kind::IndexedCurve | Kind::TrimmedCurve);
    // Many also mean a whole polyline by 0 and 1, which in the standard is its first segment.
    let is_whole =
        is_whole || curve.kind == Kind::Polyline && node.field(start + 1).number() == Ok(1.0);
    let span = match (node.field(start).number(), node.field(start + 1).number()) {
        (Ok(from), Ok(to)) if !is_whole => {
            Some(Span { ends: [from, to].map(Trim::Parameter), forward: true })
        }
        _ => None,
    };
    let mut points = path(pen, curve, span)?;
    let length: f64 = points.windows(2).map(|chord| chord[0].distance(chord[1])).sum();
    points.dedup_by(|a, b| a.distance(*b) <= length * 1e-6);
    if points.len() > 1 { Ok(points) } else { Err(node.invalid()) }
}

/// Where the section's x axis points at a place on the directrix.
fn reference(
    pen: &mut Pen<'_>,
    node: Node<'_>,
    field: usize,
) -> Attempt<impl Fn(DVec3) -> Option<DVec3> + use<>> {
    let (mut fixed, mut ruling) = (None, None);
    if node.kind == Kind::FixedSweep {
        fixed = Some(direction(node.field(field))?);
    } else {
        let surface = node.field(field).node()?;
        match surface.kind {
            Kind::Plane => fixed = Some(pen.placement(surface.field(0))?.matrix3.z_axis),
            Kind::Cylinder => ruling = Some(pen.placement(surface.field(0))?.matrix3.z_axis),
            Kind::ExtrudedSurface if node.reader.is_ifc() => {
                ruling = Some(
                    pen.placement(surface.field(1))?
                        .transform_vector3(direction(surface.field(2))?),
                );
            }
            _ => {}
        }
    }
    Ok(move |tangent: DVec3| fixed.or(ruling.map(|ruling| tangent.cross(ruling))))
}

/// Turns about the z axis of `axis`, in small steps.
fn turning(axis: DAffine3, angle: f64) -> Vec<DAffine3> {
    let angle = angle.clamp(-TAU, TAU);
    let steps = ((angle.abs() / TAU * STEPS_PER_TURN as f64 - 0.01).ceil() as usize).max(1);
    let turned = |step| {
        axis * DAffine3::from_rotation_z(angle * step as f64 / steps as f64) * axis.inverse()
    };
    (0..=steps).map(turned).collect()
}

/// A frame at each point, with z along the path. Where `x_axis` of the tangent says nothing, it does not twist.
fn travelling(points: &[DVec3], x_axis: impl Fn(DVec3) -> Option<DVec3>) -> Vec<DAffine3> {
    let mut stations: Vec<DAffine3> = Vec::with_capacity(points.len());
    let mut carried: Option<(DVec3, DVec3)> = None;
    for (at, &point) in points.iter().enumerate() {
        let (before, after) = neighbouring_directions(points, at);
        let tangent = (before + after).try_normalize().unwrap_or(after.normalize_or(DVec3::Z));
        let x = x_axis(tangent).or(carried.map(|(z, x)| DQuat::from_rotation_arc(z, tangent) * x));
        let mut station = frame(point, tangent, x);
        carried = Some((tangent, station.matrix3.x_axis));
        // A mitre is wider than the section, across the bend.
        if let Some(across) =
            (after - before).try_normalize().filter(|_| at > 0 && at + 1 < points.len())
        {
            let widening = 1.0 / tangent.dot(after).max(0.5) - 1.0;
            for axis in [&mut station.matrix3.x_axis, &mut station.matrix3.y_axis] {
                *axis += across * axis.dot(across) * widening;
            }
        }
        stations.push(station);
    }
    stations
}

/// The unit directions into and out of a point; zero at an end.
fn neighbouring_directions(points: &[DVec3], at: usize) -> (DVec3, DVec3) {
    let towards = |from: usize, to: usize| {
        (points[to.min(points.len() - 1)] - points[from]).normalize_or_zero()
    };
    (towards(at.saturating_sub(1), at), towards(at, at + 1))
}

/// Draws the first and the last section, and lines between them. The section changes evenly from one to the other.
fn sweep(
    pen: &mut Pen<'_>,
    owner: Node<'_>,
    [start, end]: [&Loops; 2],
    stations: &[DAffine3],
) -> Attempt<()> {
    let [first, .., last] = stations else { return Err(owner.invalid()) };
    for outline in moved(*first, start).iter().chain(&moved(*last, end)) {
        pen.stroke(owner, outline)?;
    }
    for (from, to) in start.iter().zip(end).filter(|(from, to)| from.len() == to.len()) {
        for corner in rails(from) {
            let placed = |(at, station): (usize, &DAffine3)| {
                station.transform_point3(
                    from[corner].lerp(to[corner], at as f64 / (stations.len() - 1) as f64),
                )
            };
            pen.stroke(owner, &stations.iter().enumerate().map(placed).collect::<Vec<_>>())?;
        }
    }
    Ok(())
}

/// The points of an outline from which lengthwise lines start: its ends, its corners, and a few on each curve.
fn rails(outline: &[DVec3]) -> Vec<usize> {
    let tolerance = super::sketch::Bounds::around(outline.iter().copied())
        .map_or(0.0, |all| all.size().length() * 1e-5);
    let mut distinct: Vec<usize> = (0..outline.len()).collect();
    distinct.dedup_by(|a, b| outline[*a].distance(outline[*b]) <= tolerance);
    let mut rails = Vec::from_iter(distinct.first().copied());
    let mut turned = 0.0;
    for around in distinct.windows(3) {
        let [before, at, after] = [0, 1, 2].map(|place| outline[around[place]]);
        let turn = (at - before)
            .normalize_or_zero()
            .dot((after - at).normalize_or_zero())
            .clamp(-1.0, 1.0)
            .acos();
        turned += turn;
        if turn > CORNER || turned > TURN_BETWEEN_RAILS {
            rails.push(around[1]);
            turned = 0.0;
        }
    }
    rails.extend(distinct.last().filter(|&&last| outline[last].distance(outline[0]) > tolerance));
    rails
}
