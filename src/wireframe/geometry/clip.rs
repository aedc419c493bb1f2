//! Cuts lines with a half space, which is how IFC fits a wall under a roof.

use glam::{DAffine3, DVec2, DVec3};

use crate::order::Reorder;
use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::Node;

use super::path::path;
use super::placement::frame;
use super::sketch::Bounds;
use super::tracer::{Tracer, is_reasonable};

/// A share of a line within which a crossing counts as at its end.
const SLACK: f64 = 1e-6;

/// What is taken away, in the coordinates of the item.
struct HalfSpace {
    /// Its z axis points into what is taken away.
    plane: DAffine3,
    /// Limits the cut.
    prism: Option<Prism>,
    tolerance: f64,
}

/// Endless along its own z axis.
struct Prism {
    /// From the coordinates of the item to its own.
    to_local: DAffine3,
    /// Ends on its first point.
    outline: Vec<DVec2>,
}

impl Prism {
    fn flattened(&self, point: DVec3) -> DVec2 {
        self.to_local.transform_point3(point).truncate()
    }

    /// By counting the sides that a ray from the point crosses. A point on a side is inside.
    fn holds(&self, point: DVec3, tolerance: f64) -> bool {
        let point = self.flattened(point);
        let mut is_inside = false;
        for &[start, end] in self.outline.array_windows() {
            let along = end - start;
            let to_point = point - start;
            let nearest = along * (to_point.dot(along) / along.length_squared()).clamp(0.0, 1.0);
            if nearest.distance(to_point) <= tolerance {
                return true;
            }
            let is_level = (start.y > point.y) != (end.y > point.y);
            let is_to_the_right = (along.perp_dot(to_point) > 0.0) == (along.y > 0.0);
            if is_level && is_to_the_right {
                is_inside = !is_inside;
            }
        }
        is_inside
    }

    /// The shares of the way from one point to the other at which their line meets a side.
    fn crossings(&self, from: DVec3, to: DVec3) -> Vec<f64> {
        let from = self.flattened(from);
        let line = self.flattened(to) - from;
        let mut shares = Vec::new();
        for &[start, end] in self.outline.array_windows() {
            let side = end - start;
            let turn = line.perp_dot(side);
            let share_of_side = (start - from).perp_dot(line) / turn;
            if (-SLACK..=1.0 + SLACK).contains(&share_of_side) {
                shares.push((start - from).perp_dot(side) / turn);
            }
        }
        shares
    }
}

/// Cuts the strokes from `first` on, and closes the cut if it is convex.
pub fn subtract(tracer: &mut Tracer<'_>, operand: Node<'_>, first: usize) -> Attempt<()> {
    let mut space = HalfSpace::read(tracer, operand)?;
    let strokes = tracer.sketch.take_from(first);
    let bounds = Bounds::around(strokes.iter().flat_map(|stroke| &stroke.0).copied());
    space.tolerance = bounds.map_or(0.0, |bounds| bounds.size().length() * 1e-5);
    let sides = space.prism.as_ref().map_or(1, |prism| prism.outline.len());
    let mut cuts = Vec::new();
    for (points, is_selected) in strokes {
        operand.reader.charge_points(points.len() * sides);
        let pieces = if operand.reader.must_stop() {
            vec![points]
        } else {
            space.remainder(&points, &mut cuts)
        };
        for piece in pieces {
            tracer.sketch.add(&piece, is_selected);
        }
    }
    if let Some(outline) = space.convex_outline(cuts) {
        tracer.sketch.add(&outline, tracer.is_highlighting);
    }
    operand.within_budget().map(drop)
}

impl HalfSpace {
    fn read(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Self> {
        let surface = node.field(0).node().ok().filter(|surface| surface.kind == EntityKind::Plane);
        let surface = surface
            .filter(|_| matches!(node.kind, EntityKind::HalfSpace | EntityKind::BoundedHalfSpace));
        let base = tracer.placement(surface.ok_or(node.obstacle(Reason::Uncut))?.field(0))?;
        let base = tracer.frame() * base;
        // With agreement, the normal points away from the material.
        let inward = base.matrix3.z_axis.normalize_or(DVec3::Z)
            * if node.field(1).flag() { -1.0 } else { 1.0 };
        let mut prism = None;
        if node.kind == EntityKind::BoundedHalfSpace {
            let position = tracer.placement(node.field(2))?;
            let outline =
                tracer.within(position, |tracer| path(tracer, node.field(3).node()?, None))?;
            let outline =
                outline.iter().chain(outline.first()).map(|point| point.truncate()).collect();
            prism = Some(Prism { to_local: (tracer.frame() * position).inverse(), outline });
        }
        Ok(Self { plane: frame(base.translation, inward, None), prism, tolerance: 0.0 })
    }

    fn depth(&self, point: DVec3) -> f64 {
        (point - self.plane.translation).dot(self.plane.matrix3.z_axis)
    }

    fn holds(&self, point: DVec3) -> bool {
        self.depth(point) > self.tolerance
            && self.prism.as_ref().is_none_or(|prism| prism.holds(point, self.tolerance))
    }

    /// The shares of the way from one point to the other at which the line may enter or leave, with
    /// 0 and 1.
    fn crossings(&self, from: DVec3, to: DVec3) -> Vec<f64> {
        let mut shares = vec![self.depth(from) / (self.depth(from) - self.depth(to))];
        if let Some(prism) = &self.prism {
            shares.extend(prism.crossings(from, to));
        }
        shares.retain(|&share| share > SLACK && share < 1.0 - SLACK);
        shares.extend([0.0, 1.0]);
        shares.sort_by(f64::total_cmp);
        shares
    }

    /// What is left of a polyline. The ends of what was taken are added to `cuts`, if they lie on
    /// the surface of the cut.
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
        let along = self.prism.as_ref()?.to_local.inverse().matrix3.z_axis.normalize_or_zero();
        let slope = along.dot(self.plane.matrix3.z_axis);
        // A prism that grazes the plane meets it far away.
        if slope.abs() > 0.1 { Some(point - along * self.depth(point) / slope) } else { None }
    }

    /// The closed polygon through points of the plane, if there is a convex one.
    fn convex_outline(&self, mut points: Vec<DVec3>) -> Option<Vec<DVec3>> {
        let centre = points.iter().sum::<DVec3>() / points.len() as f64;
        let axes = self.plane.matrix3;
        let angle = |point: &DVec3| {
            (point - centre).dot(axes.y_axis).atan2((point - centre).dot(axes.x_axis))
        };
        points.order_by(|a, b| angle(a).total_cmp(&angle(b)));
        points.dedup_by(|a, b| a.distance(*b) <= 4.0 * self.tolerance);
        if points.len() < 3 {
            return None;
        }
        // With the first two points again, every corner has both its neighbours.
        points.extend_from_within(..2);
        let turn = |at: &[DVec3]| {
            (at[1] - at[0]).normalize_or_zero().cross((at[2] - at[1]).normalize_or_zero())
        };
        let is_convex = points.windows(3).all(|corner| turn(corner).dot(axes.z_axis) > -1e-3);
        points.pop();
        let is_drawable = points.iter().all(|&point| is_reasonable(point));
        if is_convex && is_drawable { Some(points) } else { None }
    }
}
