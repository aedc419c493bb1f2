//! Solids and surfaces made by moving a section.

use std::f64::consts::TAU;

use glam::{DAffine3, DQuat, DVec3};

use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::{Field, Node};

use super::curve::{ring, steps_for_angle};
use super::face::borders;
use super::path::{Span, Trim, path};
use super::placement::{direction, frame};
use super::profile::{Loops, moved, profile};
use super::sketch::Bounds;
use super::tracer::Tracer;

/// A change of direction that counts as a corner, in radians.
const CORNER: f64 = 0.3;
/// A smooth outline gets a lengthwise line each time it has turned this far: just under a right
/// angle.
const TURN_BETWEEN_RAILS: f64 = 1.55;

// The attributes that all sweeps start with. Only IFC has a position.
const SECTION: usize = 0;
const POSITION: usize = 1;
/// Of a tapered extrusion or revolution.
const END_SECTION: usize = 4;

// The attributes of each sort of sweep, counted from the first after those above.
const EXTRUDED_DIRECTION: usize = 0;
const DEPTH: usize = 1;
const AXIS: usize = 0;
const ANGLE: usize = 1;
const DIRECTRIX: usize = 0;
const START_PARAMETER: usize = 1;
const END_PARAMETER: usize = 2;
const REFERENCE: usize = 3;

pub fn draw_swept(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<()> {
    match node.kind {
        EntityKind::SweptDisk => return draw_swept_disk(tracer, node),
        EntityKind::SectionedSpine => return draw_sections(tracer, node),
        _ => {}
    }
    // STEP gives the section in place; IFC gives it in a frame.
    let mut position = DAffine3::IDENTITY;
    if node.reader.is_ifc() {
        position = tracer.placement(node.field(POSITION))?;
    }
    tracer.within(position, |tracer| {
        let start = section(tracer, node.field(SECTION).node()?)?;
        let stations = stations(tracer, node)?;
        if node.entity().ends_with("TAPERED") {
            let end = profile(tracer, node.field(END_SECTION).node()?)?;
            return sweep(tracer, node, [&start, &end], &stations);
        }
        sweep(tracer, node, [&start, &start], &stations)
    })
}

/// The places that the section passes through.
fn stations(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Vec<DAffine3>> {
    let first_own = 1 + if node.reader.is_ifc() { POSITION } else { SECTION };
    let own = |position: usize| node.field(first_own + position);
    match node.kind {
        EntityKind::Extrusion | EntityKind::ExtrudedSurface => {
            let depth = match own(DEPTH).number() {
                // STEP's extruded surface has no end.
                Err(_) if node.kind == EntityKind::ExtrudedSurface => {
                    return Err(node.obstacle(Reason::Unbounded));
                }
                depth => depth?,
            };
            let shift = direction(own(EXTRUDED_DIRECTION))? * depth;
            Ok(vec![DAffine3::IDENTITY, DAffine3::from_translation(shift)])
        }
        EntityKind::Revolution => {
            let axis = tracer.placement(own(AXIS))?;
            Ok(turning(axis, own(ANGLE).number()? * tracer.radians))
        }
        EntityKind::RevolvedSurface => Ok(turning(tracer.placement(own(AXIS))?, TAU)),
        _ => {
            let range = [own(START_PARAMETER), own(END_PARAMETER)];
            let points = directrix(tracer, node, own(DIRECTRIX), range)?;
            let orientation = Orientation::read(tracer, node, own(REFERENCE))?;
            Ok(travelling(&points, orientation))
        }
    }
}

fn section(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Loops> {
    match node.kind {
        EntityKind::Face | EntityKind::FaceSurface | EntityKind::BoundedSurface => {
            borders(tracer, node)
        }
        kind if kind.is_curve() => Ok(vec![path(tracer, node, None)?]),
        _ => profile(tracer, node),
    }
}

fn draw_swept_disk(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<()> {
    let [curve, radius, inner_radius, start, end] = node.fields();
    let radius = radius.number()?;
    let mut disk = vec![ring(radius, radius)];
    if let Ok(inner_radius) = inner_radius.number() {
        disk.push(ring(inner_radius, inner_radius));
    }
    let points = directrix(tracer, node, curve, [start, end])?;
    sweep(tracer, node, [&disk, &disk], &travelling(&points, Orientation::Untwisted))
}

fn draw_sections(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<()> {
    let [_spine, outlines, positions] = node.fields();
    let mut previous: Option<Loops> = None;
    for (outline, position) in outlines.elements().zip(positions.elements()) {
        let position = tracer.placement(position)?;
        let loops = tracer.within(position, |tracer| section(tracer, outline.node()?))?;
        let loops = moved(position, &loops);
        if let Some(previous) = &previous {
            sweep(tracer, node, [previous, &loops], &[DAffine3::IDENTITY; 2])?;
        }
        previous = Some(loops);
    }
    Ok(())
}

/// The points of a curve between two parameters.
fn directrix(
    tracer: &mut Tracer<'_>,
    owner: Node<'_>,
    curve: Field<'_>,
    [start, end]: [Field<'_>; 2],
) -> Attempt<Vec<DVec3>> {
    let curve = curve.node()?;
    let is_whole = match curve.kind {
        // Writers disagree on the parameters of joined and trimmed curves, and mean the whole
        // curve by them.
        EntityKind::CompositeCurve | EntityKind::IndexedCurve | EntityKind::TrimmedCurve => true,
        // Many mean a whole polyline by 0 and 1, which in the standard is its first segment.
        EntityKind::Polyline => end.number() == Ok(1.0),
        _ => false,
    };
    let span = match (start.number(), end.number()) {
        (Ok(from), Ok(to)) if !is_whole => {
            Some(Span { ends: [from, to].map(Trim::Parameter), forward: true })
        }
        _ => None,
    };
    let mut points = path(tracer, curve, span)?;
    let length: f64 = points.windows(2).map(|chord| chord[0].distance(chord[1])).sum();
    points.dedup_by(|a, b| a.distance(*b) <= length * 1e-6);
    if points.len() > 1 { Ok(points) } else { Err(owner.invalid()) }
}

/// Where the section's x axis points along the directrix.
#[derive(Clone, Copy)]
enum Orientation {
    /// Wherever that does not twist the section.
    Untwisted,
    Fixed(DVec3),
    /// Along the normal of a surface whose straight lines have this direction.
    AcrossRuling(DVec3),
}

impl Orientation {
    /// `reference` holds a direction, or the surface that the directrix lies on.
    fn read(tracer: &mut Tracer<'_>, sweep: Node<'_>, reference: Field<'_>) -> Attempt<Self> {
        if sweep.kind == EntityKind::FixedSweep {
            return Ok(Self::Fixed(direction(reference)?));
        }
        let surface = reference.node()?;
        let [position] = surface.fields();
        Ok(match surface.kind {
            EntityKind::Plane => Self::Fixed(tracer.placement(position)?.matrix3.z_axis),
            EntityKind::Cylinder => Self::AcrossRuling(tracer.placement(position)?.matrix3.z_axis),
            EntityKind::ExtrudedSurface if sweep.reader.is_ifc() => {
                let [_curve, position, along] = surface.fields();
                Self::AcrossRuling(tracer.placement(position)?.transform_vector3(direction(along)?))
            }
            _ => Self::Untwisted,
        })
    }
}

/// Turns about the z axis of `axis`, in small steps.
fn turning(axis: DAffine3, angle: f64) -> Vec<DAffine3> {
    let angle = angle.clamp(-TAU, TAU);
    let steps = steps_for_angle(angle).max(1);
    let turned = |step| {
        axis * DAffine3::from_rotation_z(angle * step as f64 / steps as f64) * axis.inverse()
    };
    (0..=steps).map(turned).collect()
}

/// A frame at each point, with z along the path.
fn travelling(points: &[DVec3], orientation: Orientation) -> Vec<DAffine3> {
    let mut stations: Vec<DAffine3> = Vec::with_capacity(points.len());
    let mut previous_axes: Option<(DVec3, DVec3)> = None;
    for (at, &point) in points.iter().enumerate() {
        let (before, after) = neighbouring_directions(points, at);
        let tangent = (before + after).try_normalize().unwrap_or(after.normalize_or(DVec3::Z));
        let x_axis = match orientation {
            Orientation::Fixed(x_axis) => Some(x_axis),
            Orientation::AcrossRuling(ruling) => Some(tangent.cross(ruling)),
            Orientation::Untwisted => {
                previous_axes.map(|(z, x)| DQuat::from_rotation_arc(z, tangent) * x)
            }
        };
        let mut station = frame(point, tangent, x_axis);
        previous_axes = Some((tangent, station.matrix3.x_axis));

        // A mitre is wider than the section, across the bend.
        let is_inner = at > 0 && at + 1 < points.len();
        if is_inner && let Some(across) = (after - before).try_normalize() {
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
    let before = points[at.saturating_sub(1)];
    let after = points[(at + 1).min(points.len() - 1)];
    ((points[at] - before).normalize_or_zero(), (after - points[at]).normalize_or_zero())
}

/// Draws the first and the last section, and lines between them. The section changes evenly from
/// one to the other.
pub fn sweep(
    tracer: &mut Tracer<'_>,
    owner: Node<'_>,
    [start, end]: [&Loops; 2],
    stations: &[DAffine3],
) -> Attempt<()> {
    let [first, .., last] = stations else { return Err(owner.invalid()) };
    for outline in moved(*first, start).iter().chain(&moved(*last, end)) {
        tracer.stroke(owner, outline)?;
    }
    for (from, to) in start.iter().zip(end).filter(|(from, to)| from.len() == to.len()) {
        for corner in rails(from) {
            let mut rail = Vec::with_capacity(stations.len());
            for (at, station) in stations.iter().enumerate() {
                let share = at as f64 / (stations.len() - 1) as f64;
                rail.push(station.transform_point3(from[corner].lerp(to[corner], share)));
            }
            tracer.stroke(owner, &rail)?;
        }
    }
    Ok(())
}

/// The points of an outline from which lengthwise lines start: its ends, its corners, and a few on
/// each curve.
fn rails(outline: &[DVec3]) -> Vec<usize> {
    let Some(bounds) = Bounds::around(outline.iter().copied()) else { return Vec::new() };
    let tolerance = bounds.size().length() * 1e-5;
    let mut distinct: Vec<usize> = (0..outline.len()).collect();
    distinct.dedup_by(|a, b| outline[*a].distance(outline[*b]) <= tolerance);

    let mut rails = vec![0];
    let mut turned = 0.0;
    for &[before, at, after] in distinct.array_windows() {
        let incoming = (outline[at] - outline[before]).normalize_or_zero();
        let outgoing = (outline[after] - outline[at]).normalize_or_zero();
        let turn = incoming.dot(outgoing).clamp(-1.0, 1.0).acos();
        turned += turn;
        if turn > CORNER || turned > TURN_BETWEEN_RAILS {
            rails.push(at);
            turned = 0.0;
        }
    }
    let last = distinct[distinct.len() - 1];
    let is_open = outline[last].distance(outline[0]) > tolerance;
    if is_open {
        rails.push(last);
    }
    rails
}
