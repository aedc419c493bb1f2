//! Lines along a round face. A cylinder may be bounded by two circles, a dome by one and a ball by
//! none, and their edges alone would not show them.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DAffine3, DVec2, DVec3, Vec2Swizzles};
use rustc_hash::FxHashMap;

use crate::order::Reorder;
use crate::product::kind::EntityKind;
use crate::product::omission::Attempt;
use crate::product::reader::Node;

use super::path::{directed, edge_path};
use super::profile::{Loops, gathered, moved};
use super::surface::{Meridian, Surface};
use super::tracer::Tracer;

const QUARTERS: [f64; 4] = [0.0, FRAC_PI_2, PI, -FRAC_PI_2];

pub fn draw_meridians(tracer: &mut Tracer<'_>, face: Node<'_>) -> Attempt<()> {
    let geometry = face.field(1).node()?;
    let is_round = (EntityKind::Cylinder..=EntityKind::ToroidalSurface).contains(&geometry.kind);
    let has_edges = || {
        face.field(0)
            .nodes()
            .any(|bound| bound.field(0).node().is_ok_and(|at| at.field(0).is_list()))
    };
    if (is_round || geometry.kind.is_spline_surface()) && !has_edges() {
        let surface = Surface::read(tracer, geometry)?;
        return surface.domain().map_or(Ok(()), |domain| surface.draw_patch(tracer, face, domain));
    }
    if !is_round {
        return Ok(());
    }
    let (runs, has_seam) = runs_between_seams(face)?;
    if geometry.kind == EntityKind::Cylinder && runs.len() < 2 {
        return Ok(());
    }
    let surface = Surface::read(tracer, geometry)?;
    let Surface::Revolved(frame, meridian) = surface else { return Ok(()) };
    let loops = gathered(face, runs.iter().map(|run| run.points(tracer)))?;
    let loops: Vec<Vec<DVec2>> = moved(frame.inverse(), &loops)
        .iter()
        .filter_map(|outline| parameters_of(outline, meridian))
        .collect();
    // A seam shows the bulge between two rims well enough.
    if has_seam && loops.len() > 1 && matches!(meridian, Meridian::Round { .. }) {
        return Ok(());
    }
    let same_sense = face.field(2).flag();
    let mut lines = lines_between_rims(
        loops.iter().filter_map(|outline| Rim::of(outline.clone(), same_sense)),
        meridian,
    );
    if lines.is_empty() && geometry.kind == EntityKind::ToroidalSurface {
        // The bend of a pipe: the same with the parameters swapped, which also turns the face over.
        let rims = loops
            .iter()
            .filter_map(|outline| Rim::of(outline.iter().map(|at| at.yx()).collect(), !same_sense));
        lines
            .extend(lines_between_rims(rims, meridian).into_iter().map(|line| line.map(DVec2::yx)));
    }
    lines.into_iter().try_for_each(|[from, to]| tracer.stroke(face, &surface.line(from, to)))
}

/// Consecutive edges of one bound.
struct Run<'r> {
    bound: Node<'r>,
    edges: Vec<Node<'r>>,
}

impl Run<'_> {
    fn points(&self, tracer: &mut Tracer<'_>) -> Attempt<Loops> {
        let paths = gathered(
            self.bound,
            self.edges.iter().map(|&edge| Ok(vec![edge_path(tracer, edge)?])),
        )?;
        Ok(vec![directed(paths.concat(), self.bound.field(1).flag())])
    }
}

/// The bounds of a face without their seams, which are the edges that they pass twice; and whether
/// there are any.
fn runs_between_seams(face: Node<'_>) -> Attempt<(Vec<Run<'_>>, bool)> {
    let mut runs = Vec::new();
    let mut has_seam = false;
    for bound in face.field(0).nodes() {
        let oriented = bound.within_budget()?.field(0).node()?.field(0).nodes();
        // Each oriented edge, with the row of the edge that it passes.
        let mut edges = Vec::new();
        let mut passes = FxHashMap::default();
        for oriented in oriented {
            let [_start, _end, element] = oriented.fields();
            if let Ok(edge) = element.node() {
                edges.push((oriented, edge.row));
                *passes.entry(edge.row).or_insert(0) += 1;
            }
        }
        let is_seam = |(_, edge): &(Node<'_>, _)| passes[edge] > 1;
        if let Some(first_seam) = edges.iter().position(is_seam) {
            has_seam = true;
            edges.rotate_left(first_seam);
        }
        for piece in edges.split(is_seam).filter(|piece| !piece.is_empty()) {
            runs.push(Run { bound, edges: piece.iter().map(|&(oriented, _)| oriented).collect() });
        }
    }
    Ok((runs, has_seam))
}

/// None for an outline that touches the axis, where the first parameter has no value, or that is
/// off the surface.
fn parameters_of(outline: &[DVec3], meridian: Meridian) -> Option<Vec<DVec2>> {
    let radii = || outline.iter().map(|point| point.truncate().length());
    let least = radii().fold(f64::MAX, f64::min);
    let most = radii().fold(0.0, f64::max);
    let parameters: Vec<DVec2> =
        outline.iter().map(|&point| meridian.parameters_of(point)).collect();
    let error = Surface::Revolved(DAffine3::IDENTITY, meridian)
        .at(*parameters.first()?)
        .distance(outline[0]);
    let avoids_axis = least > 1e-4 * most;
    let is_on_surface = error < 1e-2 * most;
    if avoids_axis && is_on_surface { Some(parameters) } else { None }
}

/// From one rim to the other, or to the pole or apex that closes the face.
fn lines_between_rims(rims: impl Iterator<Item = Rim>, meridian: Meridian) -> Vec<[DVec2; 2]> {
    let mut rims: Vec<Rim> = rims.collect();
    rims.order_by_key(|rim| !rim.face_is_above);
    let line = |u| {
        let from = rims.first()?.height(u);
        let to = match (&rims[..], meridian) {
            ([_, high], Meridian::Round { major, .. }) if major != 0.0 => {
                from + (high.height(u) - from).rem_euclid(TAU)
            }
            ([_, high], _) => high.height(u),
            ([rim], Meridian::Round { major: 0.0, .. }) => {
                FRAC_PI_2 * if rim.face_is_above { 1.0 } else { -1.0 }
            }
            ([rim], Meridian::Straight { radius, slope }) if slope != 0.0 => {
                Some(-radius / slope).filter(|&apex| (apex > from) == rim.face_is_above)?
            }
            _ => return None,
        };
        Some([DVec2::new(u, from), DVec2::new(u, to)])
    };
    QUARTERS.into_iter().filter_map(line).collect()
}

/// An outline along which the first parameter goes once round.
struct Rim {
    parameters: Vec<DVec2>,
    /// On the side of the higher second parameter.
    face_is_above: bool,
}

impl Rim {
    fn of(parameters: Vec<DVec2>, same_sense: bool) -> Option<Self> {
        let steps = || parameters.windows(2).map(|step| turn(step[1].x - step[0].x));
        // A step across the axis could go either way round.
        let is_clear = steps().all(|step| step.abs() < 2.0);
        let winding: f64 = steps().sum();
        let face_is_above = (winding > 0.0) == same_sense;
        let goes_once_round = (winding.abs() - TAU).abs() < 0.1;
        if is_clear && goes_once_round { Some(Self { parameters, face_is_above }) } else { None }
    }

    fn height(&self, u: f64) -> f64 {
        let distance = |at: &&DVec2| turn(at.x - u).abs();
        self.parameters
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .map_or(0.0, |nearest| nearest.y)
    }
}

/// The same angle, within half a turn of 0.
fn turn(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}
