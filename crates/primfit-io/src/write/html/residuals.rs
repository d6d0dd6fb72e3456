//! A histogram of each shape's deviations, over all its points and not only those that are shown.

use rayon::prelude::*;
use serde::Serialize;

use crate::write::points::Labelled;

/// Odd, so that zero is in the middle of a bin.
const BINS: usize = 41;

#[derive(Clone, Serialize)]
pub(super) struct Residuals {
    /// The largest deviation of either sign.
    range: f32,
    /// Equal bins from `-range` to `range`.
    counts: Vec<u64>,
}

impl Residuals {
    /// A deviation on the scale from -1 to 1.
    pub(super) fn share(&self, deviation: f32) -> f32 {
        if self.range > 0.0 { deviation / self.range } else { 0.0 }
    }
}

pub(super) fn of(cloud: &Labelled<'_>, shapes: usize) -> Vec<Residuals> {
    let widen = |range: &mut f32, other: f32| *range = range.max(other.abs());
    let ranges = gather(cloud, shapes, 0.0, |range, _, deviation| widen(range, deviation), widen);
    let mut all: Vec<_> = ranges.into_iter().map(|range| Residuals { range, counts: Vec::new() }).collect();
    let count = |counts: &mut [u64; BINS], shape: usize, deviation| {
        counts[(((all[shape].share(deviation) + 1.0) / 2.0 * BINS as f32) as usize).min(BINS - 1)] += 1;
    };
    let counts = gather(cloud, shapes, [0; BINS], count, |sum, more| {
        sum.iter_mut().zip(more).for_each(|(a, b)| *a += b)
    });
    all.iter_mut().zip(counts).for_each(|(residuals, counts)| residuals.counts = counts.into());
    all
}

/// Folds the deviations into one value a shape, with a share of the cloud to each thread.
fn gather<T: Copy + Send + Sync>(
    cloud: &Labelled<'_>,
    shapes: usize,
    zero: T,
    add: impl Fn(&mut T, usize, f32) + Sync,
    merge: impl Fn(&mut T, T) + Sync,
) -> Vec<T> {
    let share = cloud.len().div_ceil(rayon::current_num_threads()).max(1 << 14);
    let parts = (0..cloud.len()).into_par_iter().step_by(share).map(|first| {
        let mut values = vec![zero; shapes];
        for point in first..cloud.len().min(first + share) {
            if let Some(owner) = cloud.owner(point) {
                add(&mut values[owner.index], owner.index, cloud.mark(point).deviation);
            }
        }
        values
    });
    let total = parts.reduce_with(|mut all, part| {
        all.iter_mut().zip(part).for_each(|(value, other)| merge(value, other));
        all
    });
    total.unwrap_or_else(|| vec![zero; shapes])
}
