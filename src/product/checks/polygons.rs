//! Whether sides of polygons that share no points by id still close up in space.
//!
//! Exporters write a corner once for each face, and let a long side meet two short ones. Neither
//! leaves a gap.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::model::InstanceManager;
use crate::part21::InstanceId;

use super::shells::Edge;

/// Points this close are one, as a share of the size of what is compared.
const TOLERANCE: f64 = 1e-5;
/// Each side is held against each other one. Of more sides than this, nothing is said.
const MOST_SIDES_TO_COMPARE: usize = 4096;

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
    if unpaired.len() > MOST_SIDES_TO_COMPARE {
        return None;
    }
    let mut unpaired: Vec<Side> = unpaired.into_values().collect();
    unpaired.sort_unstable_by_key(|side| side.position);

    let ends = unpaired.iter().flat_map(|side| side.ends);
    let lowest = ends.clone().fold(DVec3::INFINITY, DVec3::min);
    let highest = ends.fold(DVec3::NEG_INFINITY, DVec3::max);
    let tolerance = TOLERANCE * lowest.distance(highest);
    let open = unpaired.iter().filter(|side| !is_covered(side, &unpaired, tolerance));
    Some(open.map(|side| side.position).collect())
}

fn point(model: &InstanceManager, id: InstanceId) -> Option<DVec3> {
    let coordinates = model.record(model.find(id)?).parameters().last()?;
    let mut numbers = coordinates.elements()?.map(|element| element.number());
    Some(DVec3::new(numbers.next()??, numbers.next()??, numbers.next()??))
}

/// Whether other sides run along the whole of `side`.
fn is_covered(side: &Side, others: &[Side], tolerance: f64) -> bool {
    let [start, end] = side.ends;
    let length = start.distance(end);
    let direction = (end - start) / length;
    let mut covered = 0.0;
    for other in others.iter().filter(|other| other.position != side.position) {
        let offsets = other.ends.map(|end| end - start);
        let [first, second] = offsets.map(|offset| offset.dot(direction));
        let from = first.min(second).max(0.0);
        let to = first.max(second).min(length);
        if from >= to {
            continue;
        }
        // Measured where they overlap: the far end of a long side strays from a short one's line.
        let is_near = |along: f64| {
            let on_other = offsets[0].lerp(offsets[1], (along - first) / (second - first));
            on_other.distance(direction * along) <= tolerance
        };
        if is_near(from) && is_near(to) {
            covered += to - from;
        }
    }
    covered >= length - 2.0 * tolerance
}
