//! When two reals count as equal, and how reals that may be equal get the same digest.

use rayon::prelude::*;

use crate::model::{InstanceManager, Row};
use crate::part21::{Form, MAX_NESTING, Parameter};

/// Reals are equal if they are within either limit. Both are 0 by default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tolerance {
    pub absolute: f64,
    /// As a fraction of the larger magnitude.
    pub relative: f64,
}

impl Tolerance {
    pub fn is_exact(self) -> bool {
        self == Self::default()
    }

    pub fn allows(self, a: f64, b: f64) -> bool {
        // In binary, 1.001 - 1.0 may come out a hair above 0.001.
        let rounding = if self.is_exact() { 0.0 } else { f64::EPSILON * a.abs().max(b.abs()) };
        (a - b).abs() <= self.around(a).max(self.around(b)) + rounding
    }

    fn around(self, real: f64) -> f64 {
        self.absolute.max(self.relative * real.abs())
    }
}

/// The reals of both models in bands, so that near ones nearly always share a band.
#[derive(Default)]
pub struct Bands {
    /// The lowest and highest real of each band that has more than one, ascending.
    limits: Vec<(f64, f64)>,
}

impl Bands {
    pub fn new(models: [&InstanceManager; 2], tolerance: Tolerance) -> Self {
        if tolerance.is_exact() {
            return Self::default();
        }
        let mut reals = Vec::new();
        for model in models {
            reals.par_extend(model.row_batches().flat_map_iter(|rows| distinct_reals(model, rows)));
        }
        reals.par_sort_unstable_by(f64::total_cmp);
        reals.dedup();

        let mut limits = Vec::new();
        for mut run in reals.chunk_by(|&a, &b| tolerance.allows(a, b)) {
            while run.len() > 1 {
                let (band, rest) = run.split_at(band_length(run, tolerance));
                limits.push((band[0], band[band.len() - 1]));
                run = rest;
            }
        }
        Self { limits }
    }

    /// The real that stands for all of its band.
    #[inline]
    pub fn representative(&self, real: f64) -> f64 {
        let next_band = self.limits.partition_point(|&(_, highest)| highest < real);
        let representative = match self.limits.get(next_band) {
            Some(&(lowest, _)) if lowest <= real => lowest,
            _ => real,
        };
        // Adding zero turns -0 into 0.
        representative + 0.0
    }
}

/// All reals of a band are equal to each other, so a run of them that is wider than the
/// tolerance is cut at a wide gap.
fn band_length(run: &[f64], tolerance: Tolerance) -> usize {
    let within = run.partition_point(|&real| tolerance.allows(run[0], real)).max(1);
    if within == run.len() {
        return within;
    }
    let gap = |&at: &usize| run[at] - run[at - 1];
    (within.div_ceil(2)..=within).max_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(within)
}

fn distinct_reals(model: &InstanceManager, rows: impl Iterator<Item = Row>) -> Vec<f64> {
    let mut found = Vec::new();
    for parameter in rows.flat_map(|row| model.record(row).parameters()) {
        collect(parameter, 0, &mut found);
    }
    found.sort_unstable_by(f64::total_cmp);
    found.dedup();
    found
}

fn collect(parameter: Parameter<'_>, depth: usize, found: &mut Vec<f64>) {
    let parameter = parameter.untyped();
    match parameter.form() {
        Form::Real => found.extend(parameter.number()),
        Form::List(elements) if depth < MAX_NESTING => {
            for element in elements {
                collect(element, depth + 1, found);
            }
        }
        _ => {}
    }
}
