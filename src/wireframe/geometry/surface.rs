//! Parametric surfaces, as far as curves and faces need them.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3, DVec4};

use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::{Field, Node};

use super::curve::steps_for_angle;
use super::spline::{KnotFields, Knots, homogeneous, projected, rational_weights};
use super::tracer::Tracer;

const MOST_STEPS_AROUND: usize = 4096;
const MOST_STEPS_ON_SPLINE: usize = 256;

/// The curve that makes a surface of revolution. Its parameter is the surface's second.
#[derive(Clone, Copy)]
pub enum Meridian {
    /// A cylinder has no slope.
    Straight { radius: f64, slope: f64 },
    /// A sphere has no major radius.
    Round { major: f64, minor: f64 },
}

pub enum Surface {
    Plane(DAffine3),
    Revolved(DAffine3, Meridian),
    Spline([Knots; 2], Vec<Vec<DVec4>>),
}

impl Meridian {
    /// The distance from the axis, and the height along it.
    fn at(self, v: f64) -> (f64, f64) {
        match self {
            Self::Straight { radius, slope } => (radius + v * slope, v),
            Self::Round { major, minor } => (major + minor * v.cos(), minor * v.sin()),
        }
    }

    /// The parameters of a point given in the surface's frame.
    pub fn parameters_of(self, point: DVec3) -> DVec2 {
        let v = match self {
            Self::Straight { .. } => point.z,
            Self::Round { major, .. } => point.z.atan2(point.truncate().length() - major),
        };
        DVec2::new(point.y.atan2(point.x), v)
    }
}

impl Surface {
    pub fn read(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Self> {
        let number = |position| node.field(position).number();
        let meridian = match node.kind {
            EntityKind::Plane => return Ok(Self::Plane(tracer.placement(node.field(0))?)),
            EntityKind::Cylinder => Meridian::Straight { radius: number(1)?, slope: 0.0 },
            EntityKind::Cone => Meridian::Straight {
                radius: number(1)?,
                slope: (number(2)? * tracer.radians).tan(),
            },
            EntityKind::SphericalSurface => Meridian::Round { major: 0.0, minor: number(1)? },
            EntityKind::ToroidalSurface => Meridian::Round { major: number(1)?, minor: number(2)? },
            kind if kind.is_spline_surface() => return read_spline(tracer, node),
            _ => return Err(node.obstacle(Reason::Unsupported)),
        };
        Ok(Self::Revolved(tracer.placement(node.field(0))?, meridian))
    }

    /// Angles are in radians.
    pub fn at(&self, parameters: DVec2) -> DVec3 {
        let DVec2 { x: u, y: v } = parameters;
        match self {
            Self::Plane(frame) => frame.transform_point3(parameters.extend(0.0)),
            Self::Revolved(frame, meridian) => {
                let (radius, height) = meridian.at(v);
                frame.transform_point3((DVec2::from_angle(u) * radius).extend(height))
            }
            Self::Spline([along_u, along_v], control) => projected(
                along_u.evaluate(u, |row| along_v.evaluate(v, |column| control[row][column])),
            ),
        }
    }

    /// What one evaluation costs, in points.
    pub fn cost(&self) -> usize {
        if let Self::Spline([along_u, along_v], _) = self {
            along_u.cost() * along_v.cost()
        } else {
            1
        }
    }

    /// Turns parameters as the file gives them into those of `at`.
    pub fn parameter_scale(&self, radians: f64) -> DVec2 {
        match self {
            Self::Revolved(_, Meridian::Straight { .. }) => DVec2::new(radians, 1.0),
            Self::Revolved(_, Meridian::Round { .. }) => DVec2::splat(radians),
            Self::Plane(_) | Self::Spline(..) => DVec2::ONE,
        }
    }

    /// The lowest and highest parameters, if the surface is finite.
    pub fn domain(&self) -> Option<[DVec2; 2]> {
        match self {
            Self::Revolved(_, Meridian::Round { major: 0.0, .. }) => {
                Some([DVec2::new(0.0, -TAU / 4.0), DVec2::new(TAU, TAU / 4.0)])
            }
            Self::Revolved(_, Meridian::Round { .. }) => Some([DVec2::ZERO, DVec2::splat(TAU)]),
            Self::Spline([along_u, along_v], _) => {
                let u = along_u.domain();
                let v = along_v.domain();
                Some([DVec2::new(u.0, v.0), DVec2::new(u.1, v.1)])
            }
            Self::Plane(_) | Self::Revolved(..) => None,
        }
    }

    /// The image of a straight line in parameter space.
    pub fn line(&self, from: DVec2, to: DVec2) -> Vec<DVec3> {
        let turns = |angle: f64| steps_for_angle(angle).min(MOST_STEPS_AROUND);
        let steps = match self {
            Self::Plane(_) => 1,
            Self::Revolved(_, Meridian::Straight { .. }) => turns(to.x - from.x),
            Self::Revolved(_, Meridian::Round { .. }) => turns((to - from).abs().max_element()),
            Self::Spline([along_u, along_v], _) => {
                let count = |knots: &Knots, a: f64, b: f64| {
                    if a == b { 0 } else { knots.samples(a.min(b), a.max(b)).len() }
                };
                (count(along_u, from.x, to.x).max(count(along_v, from.y, to.y)) + 1)
                    .min(MOST_STEPS_ON_SPLINE)
            }
        };
        let steps = steps.max(1);
        (0..=steps).map(|step| self.at(from.lerp(to, step as f64 / steps as f64))).collect()
    }

    /// Draws the border of a rectangle of parameters and, unless it is flat, lines across it.
    pub fn draw_patch(
        &self,
        tracer: &mut Tracer<'_>,
        owner: Node<'_>,
        [low, high]: [DVec2; 2],
    ) -> Attempt<()> {
        let strips = if let Self::Plane(_) = self { 1 } else { 4 };
        for at in (0..=strips).map(|strip| low.lerp(high, f64::from(strip) / f64::from(strips))) {
            for line in [
                self.line(at.with_y(low.y), at.with_y(high.y)),
                self.line(at.with_x(low.x), at.with_x(high.x)),
            ] {
                owner.reader.charge_points(line.len() * self.cost());
                tracer.stroke(owner, &line)?;
            }
        }
        Ok(())
    }
}

fn read_spline(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Surface> {
    let [u_degree, v_degree, rows] = node.fields();
    let mut weights = rational_weights(node).map(Field::elements);
    let mut control = Vec::new();
    for row in rows.elements() {
        let weights = weights.as_mut().and_then(Iterator::next);
        control.push(homogeneous(node, tracer.cartesian_points(row)?, weights)?);
    }
    let columns = control.first().map_or(0, Vec::len);
    if control.iter().any(|row| row.len() != columns) {
        return Err(node.invalid());
    }
    let along_u = Knots::read(node, u_degree.natural()?, control.len(), KnotFields::SURFACE_U)?;
    let along_v = Knots::read(node, v_degree.natural()?, columns, KnotFields::SURFACE_V)?;
    Ok(Surface::Spline([along_u, along_v], control))
}
