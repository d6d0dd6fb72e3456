//! What the patches found so far tell about the cloud as a whole.

use rayon::prelude::*;

use super::context::Context;
use super::patch::Patch;
use super::waves::Blocks;
use crate::evidence::finding::{Standing, ripples};
use crate::statistics::weighted_quantile;

/// The share of the points whose noise is under the usual one. The rougher patches may be several faces.
const USUAL: f64 = 0.25;

fn grain<'a>(patches: impl Iterator<Item = &'a Patch>) -> Option<f32> {
    weighted_quantile(patches.map(|patch| (patch.grain.min(patch.fit.noise), patch.count)), USUAL)
}

/// The noise, waves included, that half of the points of `patches` have no more than.
pub(crate) fn typical_noise(patches: &[Patch]) -> Option<f32> {
    weighted_quantile(patches.iter().map(|patch| (patch.fit.noise, patch.count)), 0.5)
}

/// Takes the cloud's noise from `patches`. Small or narrow ones may be a sensor's exact patterns, so the broad ones decide
/// once they hold a tenth of the points.
pub(crate) fn learn_noise(context: &mut Context, patches: &[Patch]) {
    /// One point in so many. With fewer, one broad face speaks for a cloud of finer ones.
    const FAIR: usize = 10;
    let broad = || patches.iter().filter(|patch| patch.is_broad());
    let held: usize = broad().map(|patch| patch.count).sum();
    context.usual_noise =
        grain(broad()).filter(|_| FAIR * held > patches.iter().map(|patch| patch.count).sum());
    let scales = broad().filter_map(|patch| Some((patch.cell(context.cells)?.scale, patch.count)));
    context.usual_scale = weighted_quantile(scales, 0.5).unwrap_or(f32::INFINITY);
    // The thinnest cells keep one thick patch, found first, from blurring all the others.
    let is_sure = broad().nth(2).is_some() && FAIR * held > context.scene.points;
    let most = if is_sure { f32::INFINITY } else { context.cells.noise };
    context.proven_noise = context.usual_noise.or_else(|| grain(patches.iter())).unwrap_or(0.0).min(most);
}

/// As [`learn_noise`], while the search goes on. Many exact patches of a size may be a scanner's sweeps, however long,
/// and their noise would make the surface that they lie in seem too rough to be one.
pub(super) fn learn_noise_warily(context: &mut Context, patches: &[Patch]) {
    /// One sweep has less than a point in so many of the cloud.
    const SWEEPS: usize = 20;
    learn_noise(context, patches);
    let (exact, other): (Vec<&Patch>, _) =
        patches.iter().filter(|patch| patch.is_broad()).partition(|patch| patch.is_exact(context.cells));
    let is_usual = |patch: &&Patch| context.usual_noise.is_some_and(|usual| usual <= patch.grain);
    if exact.iter().any(is_usual) && exact.iter().all(|patch| SWEEPS * patch.count < context.scene.points) {
        let held: usize = other.iter().map(|patch| patch.count).sum();
        context.usual_noise = grain(other.into_iter()).filter(|_| SWEEPS * held > context.scene.points);
    }
}

/// The share of the variance about `patches` that is waves. Until they are `settled`, a small or a thick one may
/// owe its waves to its neighbours' points, and counts as having none.
pub(crate) fn waviness(context: &Context, patches: &[Patch], settled: bool) -> f64 {
    /// The most noise beside its width of a patch that is surely one face.
    const THIN: f64 = 0.06;
    /// The points from which its edges are too few to make waves.
    const LARGE: usize = 4 * Standing::BROAD;
    let waves = |patch: &Patch| {
        if !settled && patch.count < LARGE {
            return 0.0;
        }
        let mut sample = patch.sample(context.cells, 256);
        if !settled && f64::from(patch.fit.noise) > THIN * sample.axes().variances[1].sqrt() {
            return 0.0;
        }
        let floor = sample.least_noise(context);
        let long = Blocks::of(&sample).scatter(&mut sample, &patch.fit, floor).support.waviness;
        long.max(ripples(patch.fit.noise, patch.grain.max(floor))) * patch.count as f64
    };
    let waves: Vec<f64> = patches.par_iter().map(waves).collect();
    waves.iter().sum::<f64>() / patches.iter().map(|patch| patch.count).sum::<usize>().max(1) as f64
}
