//! The part of a circle that directions cover, without trigonometry for each of them.

use std::f64::consts::{PI, TAU};

use fearless_simd::{Select, Simd, SimdBase, SimdFloat, f64x8};

const BINS: usize = 128;

/// A number from 0 to 4 that grows with the angle of `(x, y)`: the way round a square on its corner.
#[inline(always)]
pub(super) fn pseudo_angle<S: Simd>(x: f64x8<S>, y: f64x8<S>) -> f64x8<S> {
    let share = y / (x.abs() + y.abs() + f64::MIN_POSITIVE);
    x.simd_ge(0.0).select(share, f64x8::splat(x.simd, 2.0).copysign(y) - share) + 2.0
}

/// The angle, from -π to π, that a pseudo-angle stands for.
fn angle(pseudo: f64) -> f64 {
    let x = 1.0 - (pseudo - 2.0).abs();
    (1.0 - x.abs()).copysign(pseudo - 2.0).atan2(x)
}

/// The least and greatest pseudo-angle in each sector of the circle.
pub(super) struct Directions([[f64; 2]; BINS]);

impl Directions {
    pub(super) fn new() -> Self {
        Self([[f64::INFINITY, f64::NEG_INFINITY]; BINS])
    }

    #[inline(always)]
    pub(super) fn add<S: Simd>(&mut self, pseudo: f64x8<S>) {
        let bins = indices((pseudo * (BINS as f64 / 4.0)).min(BINS as f64 - 1.0));
        for (bin, pseudo) in bins.into_iter().zip(pseudo.to_array()) {
            let [low, high] = &mut self.0[bin as usize % BINS];
            *low = if pseudo < *low { pseudo } else { *low };
            *high = if pseudo > *high { pseudo } else { *high };
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (a, b) in self.0.iter_mut().zip(&other.0) {
            *a = [a[0].min(b[0]), a[1].max(b[1])];
        }
    }

    /// Where the arc of `count` directions starts, and its angle, in radians. It is the complement of the
    /// largest gap, or the whole circle if the sampling explains that gap.
    pub(super) fn arc(&self, count: usize) -> (f64, f64) {
        let filled = || self.0.iter().filter(|bin| bin[0] <= bin[1]);
        let Some(&[_, mut last]) = filled().next_back() else { return (0.0, TAU) };
        // Gaps inside a sector are not seen. The angle grows at most as fast as twice the pseudo-angle.
        let unseen = 2.0 * 4.0 / BINS as f64;
        let (mut gaps, mut start) = ([0.0; 3], 0.0);
        for (i, &[low, high]) in filled().enumerate() {
            let turns = if i == 0 { 1.0 } else { 0.0 };
            if 2.0 * (low - last + 4.0 * turns) > gaps[2] {
                let gap = angle(low) - angle(last) + TAU * turns;
                if gap > gaps[0] {
                    start = angle(low);
                }
                gaps[2] = gap.max(gaps[2]);
                gaps.sort_by(|a, b| b.total_cmp(a));
            }
            last = high;
        }
        let [largest, second, third] = gaps;
        // Random directions leave such a gap with this probability; rows of points leave many alike.
        let chance = count as f64 * (1.0 - largest / TAU).powf(count as f64 - 1.0);
        let stands_out = (chance < 1e-3 && largest > 1.5 * third) || largest > 4.0 * second;
        if largest > 0.9 * PI || (largest > unseen && stands_out) {
            (start, TAU - largest)
        } else {
            (0.0, TAU)
        }
    }
}

/// The whole parts of numbers from 0 to 2³², read from the bits of a sum that has no room for fractions.
#[inline(always)]
pub(super) fn indices<S: Simd>(values: f64x8<S>) -> [u32; 8] {
    let shifted = (values.floor() + (1u64 << 52) as f64).to_array();
    let mut indices = [0; 8];
    for (index, value) in indices.iter_mut().zip(shifted) {
        *index = value.to_bits() as u32;
    }
    indices
}
