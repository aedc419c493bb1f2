//! Which dots a polyline passes through, and whether it would add anything to a picture.

use glam::{UVec2, Vec2};

/// A line is worth drawing if this share of its dots is clear of the lines before it.
const LEAST_CLEAR_SHARE: f32 = 0.35;

#[derive(Clone, Copy)]
pub struct Dot {
    pub at: UVec2,
    /// The direction of the line there; zero for a point.
    pub along: Vec2,
}

/// Replaces `dots` with those of a polyline that lie between the origin and `last`.
pub fn rasterise(points: &[Vec2], last: Vec2, dots: &mut Vec<Dot>) {
    dots.clear();
    let mut add = |at: Vec2, along| {
        let at = (at.min(last) + 0.5).as_uvec2();
        if dots.last().is_none_or(|previous| previous.at != at) {
            dots.push(Dot { at, along });
        }
    };
    if let &[only] = points
        && clipped(only, only, last).is_some()
    {
        add(only, Vec2::ZERO);
    }
    for (from, to) in points.windows(2).filter_map(|chord| clipped(chord[0], chord[1], last)) {
        let along = to - from;
        // Stepping from dot to dot along the longer axis gives a line one dot wide.
        let major = usize::from(along.y.abs() > along.x.abs());
        let step = along / along[major].abs().max(1e-6);
        let [first, last] = [from, to].map(|end| (end[major] + 0.5) as i32);
        let start = from + step * ((first as f32 - from[major]) * step[major].signum());
        for count in 0..=first.abs_diff(last) {
            add(start + step * count as f32, along);
        }
    }
}

/// The part of a line that is on the sheet.
fn clipped(from: Vec2, to: Vec2, last: Vec2) -> Option<(Vec2, Vec2)> {
    let low = Vec2::splat(-0.4);
    let high = last + 0.4;
    let least = from.min(to);
    let most = from.max(to);
    if least.cmpge(low).all() && most.cmple(high).all() {
        return Some((from, to));
    }
    if !(most.cmpge(low).all() && least.cmple(high).all()) {
        return None;
    }
    // Liang and Barsky: narrow the shares of the line that are within each pair of edges.
    let along = to - from;
    let mut enter = 0f32;
    let mut leave = 1f32;
    for axis in (0..2).filter(|&axis| along[axis] != 0.0) {
        let [a, b] = [low, high].map(|edge| (edge[axis] - from[axis]) / along[axis]);
        enter = enter.max(a.min(b));
        leave = leave.min(a.max(b));
    }
    let at = |share: f32| (from + along * share).max(low).min(high);
    if enter <= leave && along.is_finite() { Some((at(enter), at(leave))) } else { None }
}

/// The dots that are on or beside a line. Lines closer than that would merge into a blot.
pub struct Crowding {
    is_taken: Vec<bool>,
    width: usize,
    reach: UVec2,
}

impl Crowding {
    pub fn new(last: Vec2, reach: UVec2) -> Self {
        let size = (last.as_uvec2() + 1 + 2 * reach).to_array().map(|side| side as usize);
        Self { is_taken: vec![false; size[0] * size[1]], width: size[0], reach }
    }

    /// A quick look at a few places along a polyline, which spares rasterising most lines of a big
    /// model.
    pub fn surely_covers(&self, points: &[Vec2], last: Vec2) -> bool {
        const PROBES: usize = 6;
        let is_clear = |probe: &usize| {
            let place = (*probe as f32 + 0.5) / PROBES as f32 * (points.len() - 1) as f32;
            let before = place as usize;
            let at = points[before]
                .lerp(*points.get(before + 1).unwrap_or(&points[before]), place - before as f32);
            !(at.cmpge(Vec2::ZERO).all()
                && at.cmple(last).all()
                && self.is_taken[self.index((at + 0.5).as_uvec2() + self.reach)])
        };
        (0..PROBES).filter(is_clear).nth(1).is_none()
    }

    pub fn has_room_for(&self, dots: &[Dot]) -> bool {
        let clear =
            dots.iter().filter(|dot| !self.is_taken[self.index(dot.at + self.reach)]).count();
        clear as f32 >= LEAST_CLEAR_SHARE * dots.len() as f32
    }

    pub fn take(&mut self, dots: &[Dot]) {
        for dot in dots {
            for row in 0..=2 * self.reach.y {
                let start = self.index(dot.at + UVec2::Y * row);
                self.is_taken[start..=start + 2 * self.reach.x as usize].fill(true);
            }
        }
    }

    fn index(&self, at: UVec2) -> usize {
        at.y as usize * self.width + at.x as usize
    }
}
