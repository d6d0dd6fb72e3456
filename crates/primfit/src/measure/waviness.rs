//! How far residuals are from independent, judged by their means over blocks of the surface.

use fearless_simd::{Simd, SimdBase, SimdFloat, SimdMask, f64x8};
use glam::DVec3;

use super::arc::indices;
use crate::surface::Model;

/// The blocks are the cells of a grid in the model's frame, with this many along each side.
const SIDE: usize = 5;

/// The place of the grid.
#[derive(Clone, Copy)]
pub(super) struct Blocks {
    low: [f64; 3],
    scale: [f64; 3],
}

impl Blocks {
    /// A grid around the places on `model` that are nearest to `sample`.
    pub(super) fn new(model: &Model, sample: &[DVec3]) -> Self {
        let (mut low, mut high, frame) = (DVec3::INFINITY, DVec3::NEG_INFINITY, model.frame());
        for &p in sample {
            let w = (p - model.anchor).into();
            let (d, g, _) = crate::surface::by_kind!(model.kind, N => frame.linearise::<N>(w));
            let foot = DVec3::from(frame.local(w)) - DVec3::from(g) * d;
            (low, high) = (low.min(foot), high.max(foot));
        }
        // A side that is nearly flat is not cut.
        let size =
            (high - low).max(DVec3::splat(0.02 * (high - low).max_element() + f64::MIN_POSITIVE.sqrt()));
        Self { low: low.into(), scale: (SIDE as f64 / size).into() }
    }

    #[inline(always)]
    pub(super) fn of<S: Simd>(&self, foot: [f64x8<S>; 3]) -> f64x8<S> {
        let mut index = f64x8::splat(foot[0].simd, 0.0);
        for (k, x) in foot.into_iter().enumerate() {
            let step = ((x - self.low[k]) * self.scale[k]).max(0.0).min(SIDE as f64 - 1.0).floor();
            index = index.mul_add(SIDE as f64, step);
        }
        index
    }
}

/// The sum of the residuals and of their squares in each block.
pub(super) struct Waviness([[f64; 2]; 128]);

impl Waviness {
    pub(super) fn new() -> Self {
        Self([[0.0; 2]; 128])
    }

    #[inline(always)]
    pub(super) fn add<S: Simd>(&mut self, blocks: f64x8<S>, residuals: f64x8<S>) {
        let mut add = |block: u32, sum: f64, squares: f64| {
            let sums = &mut self.0[block as usize % 128];
            *sums = [sums[0] + sum, sums[1] + squares];
        };
        // Neighbours in a list are mostly in one block, where each addition would wait for the last.
        if blocks.simd_eq(blocks[0]).all_true() {
            return add(blocks[0] as u32, residuals.reduce_sum(), (residuals * residuals).reduce_sum());
        }
        for (block, d) in indices(blocks).into_iter().zip(residuals.to_array()) {
            add(block, d, d * d);
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()).for_each(|(a, b)| *a += b);
    }

    /// By how much the residuals' variance must be raised to give the uncertainty of what was fitted to them.
    pub(super) fn inflation(&self, parameters: usize) -> f64 {
        /// Waves are the larger the longer they are, and the fit has taken up the longest. At 1, one size in twelve
        /// differs between two scans of a real scene by over three uncertainties.
        const UNSEEN: f64 = 3.0;
        1.0 + UNSEEN * (self.redundancy(parameters) - 1.0)
    }

    /// How many blocks have points.
    pub(super) fn blocks(&self) -> usize {
        self.0.iter().filter(|sums| sums[1] > 0.0).count().max(1)
    }

    /// How many points are worth one independent point: 1, unless the blocks' means scatter far more
    /// than chance allows.
    pub(super) fn redundancy(&self, parameters: usize) -> f64 {
        let filled = || self.0.iter().filter(|sums| sums[1] > 0.0);
        let blocks = filled().count() as f64;
        // For independent residuals each term has a mean of 1 and a variance under 2.
        let total: f64 = filled().map(|[sum, squares]| sum * sum / squares).sum();
        if total > blocks + 4.0 * (2.0 * blocks).sqrt() {
            total / (blocks - parameters as f64).max(0.5 * blocks)
        } else {
            1.0
        }
    }
}
