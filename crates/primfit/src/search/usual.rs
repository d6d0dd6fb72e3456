//! What the patches found so far tell about the cloud as a whole.

use rayon::prelude::*;

use super::context::Context;
use super::patch::Patch;
use super::waves::Blocks;
use crate::evidence::finding::{Standing, ripples};
use crate::statistics::weighted_quantile;

/// The share of the points whose noise is under the usual one. The rougher patches may be several faces.
const USUAL: f64 = 0.25;

fn grain_of(patch: &Patch) -> f32 {
    patch.grain.min(patch.fit.noise)
}

fn grain<'a>(patches: impl Iterator<Item = &'a Patch>) -> Option<f32> {
    weighted_quantile(patches.map(|patch| (grain_of(patch), patch.count)), USUAL)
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
    take_as_usual(context, broad(), FAIR * held > patches.iter().map(|patch| patch.count).sum());
    // The thinnest cells keep one thick patch, found first, from blurring all the others.
    let is_sure = broad().nth(2).is_some() && FAIR * held > context.scene.points;
    let most = if is_sure { f32::INFINITY } else { context.cells.noise };
    context.proven_noise = context.usual_noise.or_else(|| grain(patches.iter())).unwrap_or(0.0).min(most);
}

/// Sets the usual noise from the `broad` patches, if they `are_enough`, and the scale and growth that go with it.
fn take_as_usual<'a>(
    context: &mut Context,
    broad: impl Iterator<Item = &'a Patch> + Clone,
    are_enough: bool,
) {
    context.usual_noise = grain(broad.clone()).filter(|_| are_enough);
    let is_usual = |patch: &&Patch| context.usual_noise.is_none_or(|usual| grain_of(patch) <= usual);
    let scale = |patch: &Patch| Some((patch.cell(context.cells)?.scale, patch.count));
    let scales = broad.clone().filter(is_usual).filter_map(scale);
    context.usual_scale = weighted_quantile(scales, 0.5).unwrap_or(f32::INFINITY);
    context.growth = growth(context, broad);
}

/// The power of the scale with which the noise of the `broad` patches grows. It is 1 where both grow with the range.
fn growth<'a>(context: &Context, broad: impl Iterator<Item = &'a Patch>) -> f32 {
    /// How many times as sparse as usual a patch must be to tell. Nearer to 1, its material decides.
    const SPARSER: f32 = 2.5;
    /// What holds unless more is shown. Lower, far sweeps are faces; higher, far walls are sweeps.
    const LEAST: f32 = 0.5;
    let power = |patch: &Patch| {
        let sparseness = patch.cell(context.cells)?.scale / context.usual_scale;
        (sparseness > SPARSER).then_some(((patch.grain / context.usual_noise?).log(sparseness), patch.count))
    };
    weighted_quantile(broad.filter_map(power), 0.5).map_or(LEAST, |power| power.clamp(LEAST, 1.0))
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
        take_as_usual(context, other.into_iter(), SWEEPS * held > context.scene.points);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::search::patch::tests::{cells_of, patch_of};
    use crate::{Options, Plane};

    /// The noise that is expected of a far wall over that of a near table, if it really is so many `times` that.
    fn expected(times: f64) -> f32 {
        let mut random = Random::new(0, 0);
        let mut point = |i: u32| {
            let (size, noise) = if i < 4000 { (1.0, 1e-3) } else { (12.0, times * 1e-3) };
            [size * random.unit(), size * random.unit(), size + noise * random.unit()]
        };
        let points: Vec<_> = (0..10_000).map(&mut point).collect();
        let (cells, options) = (cells_of(&points), Options::new());
        let mut context = Context::new(&(&points).into(), &cells, &options);
        let patches = [1.0, 12.0].map(|z| {
            let plane = Plane { point: [0.0, 0.0, z], normal: [0.0, 0.0, 1.0] };
            patch_of(&context, plane.into(), |point| (point.z - z).abs() < 1.0)
        });
        learn_noise(&mut context, &patches);
        context.usual_noise_of(&patches[1]).unwrap() / context.usual_noise.unwrap()
    }

    #[test]
    fn noise_is_expected_to_grow_with_the_spacing_as_far_as_broad_patches_show() {
        let [little, much] = [2.0, 10.0].map(expected);
        assert!((2.0..4.0).contains(&little) && (7.0..13.0).contains(&much), "{little} {much}");
    }
}
