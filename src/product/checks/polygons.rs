//! Whether sides of polygons that share no points by id still close up in space.
//!
//! Exporters write a corner once for each face, and let a long side meet two short ones. Neither
//! leaves a gap.

use std::ops::Range;

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::model::InstanceManager;
use crate::order::Reorder;
use crate::part21::InstanceId;

use super::shells::Edge;

/// Points this close are one, as a share of the size of what is compared.
const TOLERANCE: f64 = 1e-5;
/// A shell whose sides need more comparisons than this gets no verdict.
const MOST_COMPARISONS: usize = 1 << 23;
/// Sides are sorted along this. It is askew, so that those in one wall or floor spread out on it.
const SWEEP: DVec3 = DVec3::new(0.48, 0.6, 0.64);

#[derive(Clone, Copy)]
struct Side {
    position: usize,
    ends: [DVec3; 2],
}

/// The positions of those of `sides` along which no other runs. None if that cannot be told.
pub fn open_sides(model: &InstanceManager, sides: &[Edge]) -> Option<Vec<usize>> {
    let mut unpaired = FxHashMap::default();
    for (position, &[from, to]) in sides.iter().enumerate() {
        let ends = [point(model, from)?, point(model, to)?];
        // Adding zero turns -0 into 0.
        let mut key = ends.map(|end| end.to_array().map(|number| (number + 0.0).to_bits()));
        key.sort_unstable();
        if key[0] != key[1] && unpaired.remove(&key).is_none() {
            unpaired.insert(key, Side { position, ends });
        }
    }
    uncovered(unpaired.into_values().collect())
}

/// The positions, ascending, of the sides that the others do not cover from end to end.
fn uncovered(mut sides: Vec<Side>) -> Option<Vec<usize>> {
    let ends = sides.iter().flat_map(|side| side.ends);
    let lowest = ends.clone().fold(DVec3::INFINITY, DVec3::min);
    let highest = ends.fold(DVec3::NEG_INFINITY, DVec3::max);
    let tolerance = TOLERANCE * lowest.distance(highest);

    // Only sides whose shadows on the sweep meet can run along one another.
    sides.order_by(|a, b| a.shadow().start.total_cmp(&b.shadow().start));
    let starts: Vec<f64> = sides.iter().map(|side| side.shadow().start).collect();
    let mut later_neighbours = Vec::new();
    for (place, side) in sides.iter().enumerate() {
        let reach = side.shadow().end + tolerance;
        later_neighbours.push(place + 1..starts.partition_point(|&start| start <= reach));
    }
    if later_neighbours.iter().map(Range::len).sum::<usize>() > MOST_COMPARISONS {
        return None;
    }

    let mut covered = vec![0.0; sides.len()];
    for (place, neighbours) in later_neighbours.into_iter().enumerate() {
        let side = &sides[place];
        for neighbour in neighbours {
            let other = &sides[neighbour];
            if side.is_near(other, tolerance) {
                covered[place] += side.length_along(other, tolerance);
                covered[neighbour] += other.length_along(side, tolerance);
            }
        }
    }
    let mut open = Vec::new();
    for (side, covered) in sides.iter().zip(covered) {
        if covered < side.ends[0].distance(side.ends[1]) - 2.0 * tolerance {
            open.push(side.position);
        }
    }
    open.sort_unstable();
    Some(open)
}

fn point(model: &InstanceManager, id: InstanceId) -> Option<DVec3> {
    let coordinates = model.record(model.find(id)?).parameters().last()?;
    let mut numbers = coordinates.elements()?.map(|element| element.number());
    Some(DVec3::new(numbers.next()??, numbers.next()??, numbers.next()??))
}

impl Side {
    /// What it spans along the sweep.
    fn shadow(&self) -> Range<f64> {
        let [first, second] = self.ends.map(|end| end.dot(SWEEP));
        first.min(second)..first.max(second)
    }

    /// Whether the boxes around the two meet.
    fn is_near(&self, other: &Self, tolerance: f64) -> bool {
        let low = |side: &Self| side.ends[0].min(side.ends[1]);
        let high = |side: &Self| side.ends[0].max(side.ends[1]) + tolerance;
        low(self).cmple(high(other)).all() && low(other).cmple(high(self)).all()
    }

    /// How much of this side the other runs along.
    fn length_along(&self, other: &Self, tolerance: f64) -> f64 {
        let [start, end] = self.ends;
        let length = start.distance(end);
        let direction = (end - start) / length;
        let offsets = other.ends.map(|end| end - start);
        let [first, second] = offsets.map(|offset| offset.dot(direction));
        let from = first.min(second).max(0.0);
        let to = first.max(second).min(length);
        // Measured where they overlap: the far end of a long side strays from a short one's line.
        let is_on_line = |along: f64| {
            let on_other = offsets[0].lerp(offsets[1], (along - first) / (second - first));
            on_other.distance(direction * along) <= tolerance
        };
        if from < to && is_on_line(from) && is_on_line(to) { to - from } else { 0.0 }
    }
}
