//! The borders of faces, and the lines that show a round face which has no edge along it.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DAffine3, DVec2, DVec3};

use crate::product::kind::Kind;
use crate::product::omission::Attempt;
use crate::product::reader::Node;

use super::path::{directed, edge_path, path};
use super::pen::Pen;
use super::profile::{Loops, gathered, moved};
use super::surface::{Meridian, Surface};

/// The outlines of a face or of a surface bounded by curves.
pub fn borders(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<Loops> {
    if node.kind != Kind::BoundedSurface {
        return gathered(node, node.field(0).nodes().map(|bound| Ok(vec![bound_path(pen, bound)?])));
    }
    let is_on_plane = node.entity() == "IFCCURVEBOUNDEDPLANE";
    let frame = if is_on_plane { pen.placement(node.field(0).node()?.field(0))? } else { DAffine3::IDENTITY };
    let curves = node.field(1).node().into_iter().chain(node.field(1).nodes()).chain(node.field(2).nodes());
    let loops = pen.within(frame, |pen| gathered(node, curves.map(|curve| Ok(vec![path(pen, curve, None)?]))))?;
    Ok(moved(frame, &loops))
}

/// Empty for a loop of one vertex.
fn bound_path(pen: &mut Pen<'_>, bound: Node<'_>) -> Attempt<Vec<DVec3>> {
    let outline = bound.field(0).node()?;
    let points = if outline.kind == Kind::PolyLoop {
        let mut corners = pen.cartesian_points(outline.field(0))?;
        corners.extend(corners.first().copied());
        corners
    } else {
        gathered(outline, outline.field(0).nodes().map(|edge| Ok(vec![edge_path(pen, edge)?])))?.concat()
    };
    Ok(directed(points, bound.field(1).flag()))
}

/// Many writers bound a cylinder by two circles, a dome by one and a ball by none. Edges alone would not show them.
pub fn draw_meridians(pen: &mut Pen<'_>, face: Node<'_>) -> Attempt<()> {
    let geometry = face.field(1).node()?;
    let is_round = (Kind::Cylinder..=Kind::ToroidalSurface).contains(&geometry.kind);
    let has_edges = || face.field(0).nodes().any(|bound| bound.field(0).node().is_ok_and(|at| at.field(0).is_list()));
    let is_open_cylinder = geometry.kind == Kind::Cylinder && face.field(0).elements().count() < 2;
    if is_open_cylinder || !(is_round || geometry.kind.is_spline_surface() && !has_edges()) {
        return Ok(());
    }
    let surface = Surface::read(pen, geometry)?;
    if !has_edges() {
        return surface.domain().map_or(Ok(()), |domain| surface.draw_patch(pen, face, domain));
    }
    let Surface::Revolved(frame, meridian) = surface else { return Ok(()) };
    let loops = moved(frame.inverse(), &borders(pen, face)?);
    let mut rims: Vec<Rim> =
        loops.iter().filter_map(|outline| Rim::of(outline, meridian, face.field(2).flag())).collect();
    rims.sort_by_key(|rim| !rim.face_is_above);
    for u in [0.0, FRAC_PI_2, PI, -FRAC_PI_2] {
        let (from, to) = match (&rims[..], meridian) {
            ([low, high], Meridian::Round { major, .. }) if major != 0.0 => {
                (low.height(u), low.height(u) + (high.height(u) - low.height(u)).rem_euclid(TAU))
            }
            ([low, high], _) => (low.height(u), high.height(u)),
            ([rim], Meridian::Round { major: 0.0, .. }) => {
                (rim.height(u), if rim.face_is_above { FRAC_PI_2 } else { -FRAC_PI_2 })
            }
            ([rim], Meridian::Straight { radius, slope })
                if (-radius / slope > rim.height(u)) == rim.face_is_above && slope != 0.0 =>
            {
                (rim.height(u), -radius / slope)
            }
            _ => break,
        };
        pen.stroke(face, &surface.line(DVec2::new(u, from), DVec2::new(u, to)))?;
    }
    Ok(())
}

/// A loop that goes once around the axis of its surface.
struct Rim {
    parameters: Vec<DVec2>,
    /// On the side of the higher second parameter.
    face_is_above: bool,
}

impl Rim {
    fn of(outline: &[DVec3], meridian: Meridian, same_sense: bool) -> Option<Self> {
        let radii = || outline.iter().map(|point| point.truncate().length());
        if radii().fold(f64::MAX, f64::min) <= 1e-4 * radii().fold(0.0, f64::max) {
            return None;
        }
        let parameters: Vec<DVec2> = outline.iter().map(|&point| meridian.parameters_of(point)).collect();
        let steps = || parameters.windows(2).map(|step| turn(step[1].x - step[0].x));
        // A step across the axis could go either way round.
        let is_clear = steps().all(|step| step.abs() < 2.0);
        let winding: f64 = steps().sum();
        (is_clear && (winding.abs() - TAU).abs() < 0.1)
            .then_some(Self { parameters, face_is_above: (winding > 0.0) == same_sense })
    }

    fn height(&self, u: f64) -> f64 {
        let distance = |at: &&DVec2| turn(at.x - u).abs();
        self.parameters.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).map_or(0.0, |nearest| nearest.y)
    }
}

/// The same angle, within half a turn of 0.
fn turn(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}
