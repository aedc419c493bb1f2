//! B-spline curves and surfaces, rational or not.

use glam::{DVec3, DVec4};

use crate::product::omission::{Attempt, Reason};
use crate::product::reader::{Field, Node};

pub const MOST_DEGREE: usize = 32;
/// A curve is sampled about this often, and more if it has many spans.
const LEAST_SAMPLES: usize = 32;

/// The knots of one parametric direction, each repeated as often as it counts.
#[derive(Clone, Debug)]
pub struct Knots {
    degree: usize,
    values: Vec<f64>,
}

/// Where an entity with explicit knots has them.
pub struct KnotFields {
    multiplicities: usize,
    knots: usize,
}

impl KnotFields {
    pub const CURVE: Self = Self { multiplicities: 5, knots: 6 };
    pub const SURFACE_U: Self = Self { multiplicities: 7, knots: 9 };
    pub const SURFACE_V: Self = Self { multiplicities: 8, knots: 10 };
}

impl Knots {
    /// For `count` control points. An entity without knots of its own implies them.
    pub fn read(node: Node<'_>, degree: usize, count: usize, fields: KnotFields) -> Attempt<Self> {
        if degree == 0 || degree >= count {
            return Err(node.invalid());
        }
        if degree > MOST_DEGREE {
            return Err(node.obstacle(Reason::TooLarge));
        }
        let entity = node.entity();
        let length = count + degree + 1;
        let generated = |knot: &dyn Fn(usize) -> f64| (0..length).map(knot).collect();
        let values: Vec<f64> = if entity.contains("KNOTS") {
            let multiplicities = node.field(fields.multiplicities).numbers()?;
            let knots = node.field(fields.knots).numbers()?;
            let repeated = |(times, knot): (f64, f64)| std::iter::repeat_n(knot, times as usize);
            // One more than is right shows that there are too many, however many that is.
            multiplicities.into_iter().zip(knots).flat_map(repeated).take(length + 1).collect()
        } else if entity.contains("BEZIER") && (count - 1).is_multiple_of(degree) {
            generated(&|at| (at.saturating_sub(1) / degree).min((count - 1) / degree) as f64)
        } else if entity.contains("UNIFORM") && !entity.contains("QUASI") {
            generated(&|at| at as f64 - degree as f64)
        } else {
            generated(&|at| (at.clamp(degree, count) - degree) as f64)
        };
        let is_valid =
            values.len() == length && values.is_sorted() && values[degree] < values[count];
        if is_valid { Ok(Self { degree, values }) } else { Err(node.invalid()) }
    }

    pub fn domain(&self) -> (f64, f64) {
        (self.values[self.degree], self.values[self.values.len() - 1 - self.degree])
    }

    /// Parameters strictly between `from` and `to`, ascending, that follow the curve closely.
    pub fn samples(&self, from: f64, to: f64) -> Vec<f64> {
        let inside = &self.values[self.values.partition_point(|&knot| knot <= from)..];
        let mut breaks = vec![from];
        breaks.extend(inside.iter().take_while(|&&knot| knot < to));
        breaks.push(to);
        breaks.dedup();
        let spans = breaks.len().max(2) - 1;
        let steps = if self.degree == 1 {
            1
        } else {
            LEAST_SAMPLES.div_ceil(spans).max(if spans > 32 { 2 } else { 4 })
        };
        let within = |span: &[f64]| {
            let start = span[0];
            let length = span[1] - span[0];
            (0..steps).map(move |step| start + length * step as f64 / steps as f64)
        };
        breaks.windows(2).flat_map(within).skip(1).collect()
    }

    /// De Boor's algorithm on homogeneous points.
    pub fn evaluate(&self, parameter: f64, control: impl Fn(usize) -> DVec4) -> DVec4 {
        let degree = self.degree;
        let knots = &self.values;
        let (start, end) = self.domain();
        let parameter = parameter.clamp(start, end);
        let span =
            knots.partition_point(|&knot| knot <= parameter && knot < end).max(degree + 1) - 1;
        let mut points: smallvec::SmallVec<[DVec4; 8]> =
            (span - degree..=span).map(control).collect();
        for level in 1..=degree {
            for at in (level..=degree).rev() {
                let low = knots[span - degree + at];
                let high = knots[span + 1 + at - level];
                let share = if high > low { (parameter - low) / (high - low) } else { 0.0 };
                points[at] = points[at - 1].lerp(points[at], share);
            }
        }
        points[degree]
    }

    /// What one evaluation costs, in points.
    pub fn cost(&self) -> usize {
        1 + self.degree * self.degree / 4
    }
}

/// The last attribute of a rational curve or surface.
pub fn rational_weights(node: Node<'_>) -> Option<Field<'_>> {
    if node.entity().contains("RATIONAL") { Some(node.field_from_end(0)) } else { None }
}

/// Pairs each point with its weight in `weights`, if the entity is rational.
pub fn homogeneous(
    node: Node<'_>,
    points: Vec<DVec3>,
    weights: Option<Field<'_>>,
) -> Attempt<Vec<DVec4>> {
    let weights = weights.map_or_else(|| Ok(vec![1.0; points.len()]), Field::numbers)?;
    if weights.len() != points.len() {
        return Err(node.invalid());
    }
    Ok(points.into_iter().zip(weights).map(|(point, weight)| point.extend(1.0) * weight).collect())
}

pub fn projected(point: DVec4) -> DVec3 {
    point.truncate() / point.w
}
