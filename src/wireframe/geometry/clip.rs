//! Cuts lines with a half space, which is how IFC fits a wall under a roof.

use glam::{DAffine3, DVec2, DVec3};

use crate::product::kind::Kind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::Node;

use super::path::path;
use super::pen::Pen;
use super::placement::frame;
use super::sketch::Bounds;

/// What is taken away, in the coordinates of the item.
struct HalfSpace {
    /// Its z axis points into what is taken away.
    plane: DAffine3,
    /// To the frame of a prism along z that limits the cut, and that prism's outline.
    prism: Option<(DAffine3, Vec<DVec2>)>,
    tolerance: f64,
}

/// Cuts the strokes from `first` on, and closes the cut if it is convex.
pub fn subtract(pen: &mut Pen<'_>, operand: Node<'_>, first: usize) -> Attempt<()> {
    let mut space = HalfSpace::read(pen, operand)?;
    let strokes = pen.sketch.take_from(first);
    let bounds = Bounds::around(strokes.iter().flat_map(|stroke| &stroke.0).copied());
    space.tolerance = bounds.map_or(0.0, |bounds| bounds.size().length() * 1e-5);
    let sides = space.prism.as_ref().map_or(1, |prism| prism.1.len());
    let mut cuts = Vec::new();
    for (points, is_selected) in strokes {
        operand.reader.charge_points(points.len() * sides);
        let pieces = if operand.reader.must_stop() {
            vec![points]
        } else {
            space.remainder(&points, &mut cuts)
        };
        pieces.iter().for_each(|piece| pen.sketch.add(piece, is_selected));
    }
    if let Some(outline) = space.convex_outline(cuts) {
        pen.sketch.add(&outline, pen.is_highlighting);
    }
    operand.within_budget().map(drop)
}

impl HalfSpace {
    fn read(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<Self> {
        let surface = node.field(0).node().ok().filter(|surface| surface.kind == Kind::Plane);
        let surface =
            surface.filter(|_| matches!(node.kind, Kind::HalfSpace | Kind::BoundedHalfSpace));
        let base = pen.placement(surface.ok_or(node.obstacle(Reason::Uncut))?.field(0))?;
        let base = pen.frame() * base;
        // With agreement, the normal points away from the material.
        let inward = base.matrix3.z_axis.normalize_or(DVec3::Z)
            * if node.field(1).flag() { -1.0 } else { 1.0 };
        let mut prism = None;
        if node.kind == Kind::BoundedHalfSpace {
            let position = pen.placement(node.field(2))?;
            let outline = pen.within(position, |pen| path(pen, node.field(3).node()?, None))?;
            let outline =
                outline.iter().chain(outline.first()).map(|point| point.truncate()).collect();
            prism = Some(((pen.frame() * position).inverse(), outline));
        }
        Ok(Self { plane: frame(base.translation, inward, None), prism, tolerance: 0.0 })
    }

    fn depth(&self, point: DVec3) -> f64 {
        (point - self.plane.translation).dot(self.plane.matrix3.z_axis)
    }

    fn holds(&self, point: DVec3) -> bool {
        self.depth(point) > self.tolerance
            && self.prism.as_ref().is_none_or(|(to_prism, outline)| {
                let point = to_prism.transform_point3(point).truncate();
                let mut is_inside = false;
                for side in outline.windows(2) {
                    let (along, to_point) = (side[1] - side[0], point - side[0]);
                    let nearest =
                        along * (to_point.dot(along) / along.length_squared()).clamp(0.0, 1.0);
                    if nearest.distance(to_point) <= self.tolerance {
                        return true;
                    }
                    is_inside ^= (side[0].y > point.y) != (side[1].y > point.y)
                        && (along.perp_dot(to_point) > 0.0) == (along.y > 0.0);
                }
                is_inside
            })
    }

    /// The shares of the way from one point to the other at which the line may enter or leave, with 0 and 1.
    fn crossings(&self, from: DVec3, to: DVec3) -> Vec<f64> {
        let mut shares = vec![self.depth(from) / (self.depth(from) - self.depth(to))];
        if let Some((to_prism, outline)) = &self.prism {
            let [from, to] = [from, to].map(|point| to_prism.transform_point3(point).truncate());
            shares.extend(outline.windows(2).filter_map(|side| {
                let (along, turn) = (side[1] - side[0], (to - from).perp_dot(side[1] - side[0]));
                let on_side = (side[0] - from).perp_dot(to - from) / turn;
                (-1e-6..=1.0 + 1e-6)
                    .contains(&on_side)
                    .then(|| (side[0] - from).perp_dot(along) / turn)
            }));
        }
        shares.retain(|&share| share > 1e-6 && share < 1.0 - 1e-6);
        shares.extend([0.0, 1.0]);
        shares.sort_by(f64::total_cmp);
        shares
    }

    /// What is left of a polyline. The ends of what was taken are added to `cuts`, if they lie on the surface of the cut.
    fn remainder(&self, points: &[DVec3], cuts: &mut Vec<DVec3>) -> Vec<Vec<DVec3>> {
        if points.len() == 1 {
            return vec![points.to_vec()];
        }
        let mut pieces: Vec<Vec<DVec3>> = Vec::new();
        let mut was_kept = None;
        for chord in points.windows(2) {
            for shares in self.crossings(chord[0], chord[1]).windows(2) {
                let [from, to] = [shares[0], shares[1]].map(|share| chord[0].lerp(chord[1], share));
                let is_kept = !self.holds(from.midpoint(to));
                if !is_kept {
                    cuts.extend(
                        [from, to]
                            .into_iter()
                            .filter(|&end| self.depth(end).abs() <= 2.0 * self.tolerance),
                    );
                }
                if was_kept == Some(!is_kept) && self.depth(from) > 2.0 * self.tolerance {
                    cuts.extend(self.foot(from));
                }
                match pieces.last_mut() {
                    Some(piece) if is_kept && was_kept == Some(true) => piece.push(to),
                    _ if is_kept => pieces.push(vec![from, to]),
                    _ => {}
                }
                was_kept = Some(is_kept);
            }
        }
        pieces
    }

    /// Where the side of the prism through `point` meets the plane.
    fn foot(&self, point: DVec3) -> Option<DVec3> {
        let along = self.prism.as_ref()?.0.inverse().matrix3.z_axis.normalize_or_zero();
        let slope = along.dot(self.plane.matrix3.z_axis);
        (slope.abs() > 0.1).then(|| point - along * self.depth(point) / slope)
    }

    /// The closed polygon through points of the plane, if there is a convex one.
    fn convex_outline(&self, mut points: Vec<DVec3>) -> Option<Vec<DVec3>> {
        let centre = points.iter().sum::<DVec3>() / points.len() as f64;
        let axes = self.plane.matrix3;
        let angle = |point: &DVec3| {
            (point - centre).dot(axes.y_axis).atan2((point - centre).dot(axes.x_axis))
        };
        points.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        points.dedup_by(|a, b| a.distance(*b) <= 4.0 * self.tolerance);
        points.extend_from_within(..points.get(2).map(|_| 2)?);
        let turn = |at: &[DVec3]| {
            (at[1] - at[0]).normalize_or_zero().cross((at[2] - at[1]).normalize_or_zero())
        };
        let is_convex = points.windows(3).all(|corner| turn(corner).dot(axes.z_axis) > -1e-3);
        points.pop();
        (is_convex && points.iter().all(|&point| super::pen::is_reasonable(point)))
            .then_some(points)
    }
}
