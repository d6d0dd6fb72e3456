//! The noise apart from the fit: how much points differ that lie next to each other on the surface.
//!
//! Whatever a fit gets wrong, it gets wrong alike for such neighbours. So this noise does not grow when a band
//! swallows a roof or a step, and it is all of the scatter where that is a sensor's.

use super::patch::Fit;
use super::sample::Sample;
use super::waves::Scatter;
use crate::evidence::surface::Texture;
use crate::statistics::quantile;

/// Points that are compared with their neighbour. The median of so many is good to a tenth.
const PROBES: usize = 192;
/// The median difference of two normal values, in standard deviations.
const MEDIAN_DIFFERENCE: f32 = 0.954;

pub(crate) fn texture(sample: &mut Sample, fit: &Fit, scatter: &Scatter) -> Texture {
    let (count, distances) = (sample.len(), sample.distances(&fit.model).to_vec());
    let mut feet = sample.projected(&fit.model);
    let difference = |i: usize| (distances[i] - distances[feet.nearest_other(i)]).abs();
    let mut differences: Vec<f32> = (0..count).step_by(count.div_ceil(PROBES)).map(difference).collect();
    let rms = (distances.iter().map(|d| d * d).sum::<f32>() / count as f32).sqrt();
    Texture {
        nugget: (quantile(&mut differences, 0.5) / MEDIAN_DIFFERENCE / fit.noise).into(),
        tails: distances.iter().filter(|d| d.abs() > Texture::TAIL * rms).count() as f64 / count as f64,
        waves: scatter.waves / scatter.grain,
    }
}
