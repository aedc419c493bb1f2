//! The lines of one representation item.

use std::hash::Hasher;

use glam::DVec3;
use rustc_hash::FxHasher;

use crate::order::Reorder;

/// A box with its edges along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: DVec3,
    pub high: DVec3,
}

impl Bounds {
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Option<Self> {
        points.into_iter().map(|point| Self { low: point, high: point }).reduce(Self::joined)
    }

    pub fn joined(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn size(self) -> DVec3 {
        self.high - self.low
    }

    pub fn centre(self) -> DVec3 {
        self.low.midpoint(self.high)
    }

    pub fn corners(self) -> [DVec3; 8] {
        std::array::from_fn(|at| {
            DVec3::select(glam::BVec3::new(at & 1 > 0, at & 2 > 0, at & 4 > 0), self.high, self.low)
        })
    }
}

/// A polyline, or a single point.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    pub start: u32,
    pub length: u32,
    /// The diagonal of its box.
    pub size: f32,
    pub is_selected: bool,
}

/// Round numbers differ only in their high bits, and a quick hash needs the low ones to differ.
pub fn hashable(number: f64) -> u64 {
    number.to_bits().rotate_left(20)
}

/// A fixed shuffle. Among lines of about one size it makes thinning keep some from everywhere.
pub fn scattered(number: u32) -> u32 {
    number.wrapping_mul(0x9e37_79b9)
}

impl Stroke {
    /// Thinning keeps the selected, then the larger by powers of two, which is the exponent of the
    /// size.
    pub fn importance(self) -> (bool, u32) {
        (self.is_selected, self.size.to_bits() >> (f32::MANTISSA_DIGITS - 1))
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sketch {
    pub points: Vec<DVec3>,
    pub strokes: Vec<Stroke>,
}

impl Sketch {
    /// Long polylines are cut up, so that thinning can keep a part of one.
    const LONGEST_STROKE: usize = 4096;

    pub fn add(&mut self, points: &[DVec3], is_selected: bool) {
        for start in (0..points.len().max(2) - 1).step_by(Self::LONGEST_STROKE) {
            let piece = &points[start..points.len().min(start + Self::LONGEST_STROKE + 1)];
            if let Some(bounds) = Bounds::around(piece.iter().copied()) {
                let start = self.points.len() as u32;
                let length = piece.len() as u32;
                let size = bounds.size().length() as f32;
                self.strokes.push(Stroke { start, length, size, is_selected });
                self.points.extend_from_slice(piece);
            }
        }
    }

    pub fn points_of(&self, stroke: Stroke) -> &[DVec3] {
        &self.points[stroke.range()]
    }

    /// Removes the strokes from `first` on, and returns each with whether it is selected.
    pub fn take_from(&mut self, first: usize) -> Vec<(Vec<DVec3>, bool)> {
        let strokes = self.strokes.split_off(first);
        let taken = strokes
            .iter()
            .map(|&stroke| (self.points_of(stroke).to_vec(), stroke.is_selected))
            .collect();
        self.points.truncate(strokes.first().map_or(usize::MAX, |stroke| stroke.start as usize));
        taken
    }

    /// Puts the strokes in the order in which thinning keeps them.
    pub fn finish(&mut self) {
        self.strokes.order_by_key(|stroke| {
            (std::cmp::Reverse(stroke.importance()), scattered(stroke.start))
        });
        self.strokes.shrink_to_fit();
        self.points.shrink_to_fit();
    }

    /// Equal for copies of one shape.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = FxHasher::default();
        for number in self.points.iter().flat_map(DVec3::to_array) {
            hasher.write_u64(hashable(number));
        }
        for stroke in &self.strokes {
            hasher.write_u32(stroke.length << 1 | u32::from(stroke.is_selected));
        }
        hasher.finish()
    }
}
