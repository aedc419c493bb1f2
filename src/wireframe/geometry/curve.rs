//! Parametric curves: evaluating them, finding a point on them, and following them from one
//! parameter to another.

use std::f64::consts::TAU;

use glam::{DAffine3, DVec3, DVec4};

use super::spline::{Knots, projected};

/// Keeps a chord within 0.3% of the radius, and puts points at the multiples of 30 and 45 degrees.
const STEPS_PER_TURN: usize = 48;
const OPEN_CONIC_STEPS: usize = 24;
/// Finding a point's parameter narrows a chord this many times, each time by this factor.
const SEARCH_ROUNDS: u32 = 6;
const SEARCH_STEPS: u32 = 8;

#[derive(Default)]
struct Nearest {
    distance_squared: f64,
    parameter: f64,
    /// The parameters at the ends of its chord.
    range: [f64; 2],
}

#[derive(Clone, Debug)]
pub enum Curve {
    Line {
        origin: DVec3,
        step: DVec3,
    },
    /// For each conic, the frame is stretched so that the curve in it is the unit one.
    Ellipse(DAffine3),
    Hyperbola(DAffine3),
    Parabola(DAffine3),
    Spline(Knots, Vec<DVec4>),
    /// Two or more points with ascending parameters.
    Chain(Vec<f64>, Vec<DVec3>),
}

impl Curve {
    pub fn ellipse(frame: DAffine3, along_x: f64, along_y: f64) -> Self {
        Self::Ellipse(stretched(frame, along_x, along_y))
    }

    /// Each segment is one unit of parameter long.
    pub fn polyline(points: Vec<DVec3>) -> Self {
        Self::Chain((0..points.len()).map(|at| at as f64).collect(), points)
    }

    pub fn at(&self, parameter: f64) -> DVec3 {
        let placed = |frame: &DAffine3, x, y| frame.transform_point3(DVec3::new(x, y, 0.0));
        match self {
            Self::Line { origin, step } => origin + step * parameter,
            Self::Ellipse(frame) => placed(frame, parameter.cos(), parameter.sin()),
            Self::Hyperbola(frame) => placed(frame, parameter.cosh(), parameter.sinh()),
            Self::Parabola(frame) => placed(frame, parameter * parameter, parameter),
            Self::Spline(knots, control) => projected(knots.evaluate(parameter, |at| control[at])),
            Self::Chain(parameters, points) => {
                let next =
                    parameters.partition_point(|&own| own <= parameter).clamp(1, points.len() - 1);
                let low = parameters[next - 1];
                let high = parameters[next];
                let share = if high > low {
                    ((parameter - low) / (high - low)).clamp(0.0, 1.0)
                } else {
                    1.0
                };
                points[next - 1].lerp(points[next], share)
            }
        }
    }

    /// None if the curve has no ends.
    pub fn domain(&self) -> Option<(f64, f64)> {
        match self {
            Self::Line { .. } | Self::Hyperbola(_) | Self::Parabola(_) => None,
            Self::Ellipse(_) => Some((0.0, TAU)),
            Self::Spline(knots, _) => Some(knots.domain()),
            Self::Chain(parameters, _) => Some((parameters[0], parameters[parameters.len() - 1])),
        }
    }

    /// What following the whole curve costs, in points.
    pub fn cost(&self) -> usize {
        match self {
            Self::Spline(knots, control) => (control.len() * 2 + 32) * knots.cost(),
            Self::Chain(_, points) => points.len(),
            _ => STEPS_PER_TURN,
        }
    }

    /// The parameter of the nearest point of the curve.
    pub fn parameter_of(&self, point: DVec3) -> f64 {
        let local = |frame: &DAffine3| frame.inverse().transform_point3(point);
        match self {
            Self::Line { origin, step } => (point - origin).dot(*step) / step.length_squared(),
            Self::Ellipse(frame) => local(frame).y.atan2(local(frame).x),
            Self::Hyperbola(frame) => local(frame).y.asinh(),
            Self::Parabola(frame) => local(frame).y,
            Self::Spline(..) | Self::Chain(..) => self.search(point),
        }
    }

    fn search(&self, point: DVec3) -> f64 {
        let (start, end) = self.domain().unwrap_or_default();
        let tolerance = self.size() * 1e-7;
        if let Some(at_end) =
            [start, end].into_iter().find(|&end| self.at(end).distance(point) <= tolerance)
        {
            return at_end;
        }
        let mut nearest = self.nearest_chord(&self.parameters(start, end), point);
        // Each round looks again, more finely, within the best chord of the last.
        for _ in 0..SEARCH_ROUNDS {
            let [low, high] = nearest.range;
            let at = |step: u32| low + (high - low) * f64::from(step) / f64::from(SEARCH_STEPS);
            let finer: Vec<f64> = (0..=SEARCH_STEPS).map(at).collect();
            nearest = self.nearest_chord(&finer, point);
        }
        nearest.parameter
    }

    /// The place nearest to `point` on the chords between `parameters`.
    fn nearest_chord(&self, parameters: &[f64], point: DVec3) -> Nearest {
        let points: Vec<DVec3> = parameters.iter().map(|&parameter| self.at(parameter)).collect();
        let on_chord = |(&[from, to], &range): (&[DVec3; 2], &[f64; 2])| {
            let [low, high] = range;
            let along = to - from;
            let share = (point - from).dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
            let share = share.clamp(0.0, 1.0);
            let distance_squared = point.distance_squared(from + along * share);
            Nearest { distance_squared, parameter: low + (high - low) * share, range }
        };
        let chords = points.array_windows().zip(parameters.array_windows()).map(on_chord);
        chords.min_by(|a, b| a.distance_squared.total_cmp(&b.distance_squared)).unwrap_or_default()
    }

    /// Roughly, for tolerances.
    fn size(&self) -> f64 {
        let (start, end) = self.domain().unwrap_or_default();
        let first = self.at(start);
        [0.3, 0.6, 1.0]
            .into_iter()
            .map(|share| self.at(start + (end - start) * share).distance(first))
            .fold(0.0, f64::max)
    }

    fn is_closed(&self) -> bool {
        self.domain()
            .is_some_and(|(start, end)| self.at(start).distance(self.at(end)) <= self.size() * 1e-3)
    }

    /// From `from` up to `to`, both included.
    fn parameters(&self, from: f64, to: f64) -> Vec<f64> {
        let mut parameters = vec![from];
        match self {
            Self::Line { .. } => {}
            Self::Ellipse(_) => {
                let step = TAU / STEPS_PER_TURN as f64;
                let first = (from / step + 0.01).ceil();
                let multiples = (0..=STEPS_PER_TURN).map(|count| (first + count as f64) * step);
                parameters.extend(multiples.take_while(|&angle| angle < to - step * 0.01));
            }
            Self::Hyperbola(_) | Self::Parabola(_) => {
                parameters.extend(
                    (1..OPEN_CONIC_STEPS)
                        .map(|at| from + (to - from) * at as f64 / OPEN_CONIC_STEPS as f64),
                );
            }
            Self::Spline(knots, _) => parameters.extend(knots.samples(from, to)),
            Self::Chain(own, _) => {
                parameters.extend(own.iter().filter(|&&own| from < own && own < to))
            }
        }
        parameters.push(to);
        parameters
    }

    /// The whole curve, if it has ends.
    pub fn whole(&self) -> Option<Vec<DVec3>> {
        match self {
            Self::Chain(_, points) => Some(points.clone()),
            _ => self.domain().map(|(start, end)| self.piece(start, end)),
        }
    }

    fn piece(&self, from: f64, to: f64) -> Vec<DVec3> {
        self.parameters(from, to).into_iter().map(|parameter| self.at(parameter)).collect()
    }

    /// The points from one parameter to another, and the length of parameter passed.
    ///
    /// `forward` chooses the way round a closed curve, where equal parameters mean once round. An
    /// open curve has only one way, whatever the file says.
    pub fn between(&self, from: f64, to: f64, forward: bool) -> (Vec<DVec3>, f64) {
        if !forward {
            let (mut points, length) = self.between(to, from, true);
            points.reverse();
            return (points, length);
        }
        if let Self::Ellipse(_) = self {
            // A degree is often given to four digits, which makes 360 of them a little more than a
            // turn.
            let is_turn = ((to - from).abs() - TAU).abs() < 2e-3;
            let mut sweep = (to - from).rem_euclid(TAU);
            if is_turn || sweep <= 1e-9 || sweep.is_nan() {
                sweep = TAU;
            }
            let from = from.rem_euclid(TAU);
            return (self.piece(from, from + sweep), sweep);
        }
        let (start, end) = self.domain().unwrap_or((f64::MIN, f64::MAX));
        let from = from.max(start).min(end);
        let to = to.max(start).min(end);
        if to <= from && self.is_closed() {
            let mut points = self.piece(from, end);
            points.extend(self.piece(start, to).into_iter().skip(1));
            return (points, end - from + to - start);
        }
        let mut points = self.piece(from.min(to), from.max(to));
        if to < from {
            points.reverse();
        }
        (points, (to - from).abs())
    }
}

/// How many chords follow an arc. An angle that is a hair over a whole number of steps gets none
/// extra.
pub fn steps_for_angle(angle: f64) -> usize {
    (angle.abs() / TAU * STEPS_PER_TURN as f64 - 0.01).ceil() as usize
}

pub fn stretched(frame: DAffine3, along_x: f64, along_y: f64) -> DAffine3 {
    frame * DAffine3::from_scale(DVec3::new(along_x, along_y, 1.0))
}

/// A whole ellipse around the origin of the xy plane.
pub fn ring(along_x: f64, along_y: f64) -> Vec<DVec3> {
    Curve::ellipse(DAffine3::IDENTITY, along_x, along_y).piece(0.0, TAU)
}

/// The arc from `start` through `middle` to `end`; straight if they are in line.
pub fn arc_through(start: DVec3, middle: DVec3, end: DVec3) -> Vec<DVec3> {
    let a = middle - start;
    let b = end - start;
    let normal = a.cross(b);
    if !(normal.length_squared() > 1e-16 * a.length_squared() * b.length_squared()
        && normal.is_finite())
    {
        return vec![start, middle, end];
    }
    let to_centre = (b * a.length_squared() - a * b.length_squared()).cross(normal)
        / (2.0 * normal.length_squared());
    let frame = super::placement::frame(start + to_centre, normal.normalize(), None);
    let circle = Curve::ellipse(frame, to_centre.length(), to_centre.length());
    circle.between(circle.parameter_of(start), circle.parameter_of(end), true).0
}

/// Moves each point sideways by `distance`, to the left when seen from `normal`. Corners are
/// mitred.
pub fn offset(points: &[DVec3], distance: f64, normal: DVec3) -> Vec<DVec3> {
    let left = |from: usize| {
        points
            .get(from..from + 2)
            .and_then(|chord| normal.cross(chord[1] - chord[0]).try_normalize())
    };
    let moved = |(at, &point): (usize, &DVec3)| {
        let incoming = at.checked_sub(1).and_then(left);
        let outgoing = left(at);
        let before = incoming.or(outgoing).unwrap_or_default();
        let after = outgoing.or(incoming).unwrap_or_default();
        // The limit keeps the mitre of a hairpin from shooting off.
        point + (before + after) * distance / (1.0 + before.dot(after)).max(0.25)
    };
    points.iter().enumerate().map(moved).collect()
}
