//! Vectorised distances for the search.

use fearless_simd::{Level, Simd, SimdBase, SimdFloat, f64x8};

use crate::measure::Batch;
use crate::simd::dispatch;
use crate::surface::{Model, by_kind};

/// Replaces `distances` by the signed distance of each point.
pub(super) fn distances(batch: Batch, model: &Model, distances: &mut Vec<f64>) {
    distances.resize(8 * batch.groups.len(), 0.0);
    by_kind!(model.kind, N => dispatch!(Level::new(), simd => store::<_, N>(simd, batch, model, distances)));
    distances.truncate(batch.count);
}

#[inline(always)]
fn store<S: Simd, const N: usize>(simd: S, batch: Batch, model: &Model, distances: &mut [f64]) {
    let frame = crate::measure::splat(simd, model.frame());
    for (group, out) in batch.groups.iter().zip(distances.chunks_exact_mut(8)) {
        frame.distance::<N>(group.offsets(simd, model.anchor)).store_slice(out);
    }
}

/// A number that grows with the sum of the logarithms of the distances, each held between `near` and
/// `far`. It ranks proposals without knowing the noise. The batch has at most 256 points.
pub(super) fn remoteness(batch: Batch, model: &Model, near: f64, far: f64) -> f64 {
    let lanes = by_kind!(model.kind, N => dispatch!(Level::new(), simd => products::<_, N>(simd, batch, model, near, far)));
    // The bits of a positive number are nearly its logarithm.
    lanes.iter().map(|product| product.to_bits() as f64).sum()
}

#[inline(always)]
fn products<S: Simd, const N: usize>(simd: S, batch: Batch, model: &Model, near: f64, far: f64) -> [f64; 8] {
    let frame = crate::measure::splat(simd, model.frame());
    let (scale, floor) = (far.powi(-2), (near / far).powi(2));
    let mut product = f64x8::splat(simd, 1.0);
    for group in batch.groups {
        let d = frame.distance::<N>(group.offsets(simd, model.anchor));
        product *= (d * d).mul_add(scale, floor).min(1.0);
    }
    product.to_array()
}
