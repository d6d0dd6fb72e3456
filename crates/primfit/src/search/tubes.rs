//! The two tubes that one cylinder or cone may have run between.

use std::f64::consts::TAU;

use super::effort::Effort;
use super::fit::Fit;
use super::sample::{Sample, Share};
use crate::Kind;
use crate::surface::Limits;

/// The fewest points of a sample that fix a tube.
const FEWEST: usize = 16;

/// The two sides of a tube, each fitted by itself, if next to nothing lies between them and they have other radii than
/// the whole. One scanner sees the outside of a cup's near wall and the inside of its far one.
pub(super) fn sides(sample: &mut Sample, whole: &Fit, floor: f32) -> Option<Vec<Share>> {
    /// A gap is two of them in a row: wider than two scans of one pipe leave.
    const SECTORS: usize = 24;
    /// The most points in a gap, as a share of all; an even spread has 8%. Lower, mixed pixels close it.
    const STRAYS: f64 = 0.03;
    /// The smaller side has at least one point in so many. With fewer it is a handle, or the end of the larger.
    const SMALLER: usize = 12;
    /// By what share the larger side's radius must differ. Lower, the errors between two stations split a pipe; higher, a
    /// cup has neither of its radii.
    const RESIZED: f64 = 0.03;
    if !matches!(whole.model.kind, Kind::Cylinder | Kind::Cone) {
        return None;
    }
    let sector = |i: usize| {
        ((whole.model.angle_around(sample.point(i)) / TAU + 1.0) * SECTORS as f64) as usize % SECTORS
    };
    let (sectors, mut counts): (Vec<usize>, _) = ((0..sample.len()).map(sector).collect(), [0; SECTORS]);
    sectors.iter().for_each(|&sector| counts[sector] += 1);
    let around_end = |sector: &usize| counts[*sector] + counts[(sector + 1) % SECTORS];
    let one = (0..SECTORS).min_by_key(around_end)?;
    let between = |other: usize| one.min(other) + 1..one.max(other) + 1;
    let leaves_two_sides = |&other: &usize| {
        let count: usize = counts[between(other)].iter().sum();
        count.min(sample.len() - count) >= FEWEST.max(sample.len() / SMALLER)
    };
    let other = (0..SECTORS).filter(leaves_two_sides).min_by_key(around_end)?;
    if around_end(&other) as f64 > STRAYS * sample.len() as f64 {
        return None;
    }
    let shares = halves(sample, whole, floor, |i| between(other).contains(&sectors[i]));
    let larger = shares.iter().max_by_key(|share| share.members.len())?;
    ((whole.model.curvature() / larger.fit.model.curvature() - 1.0).abs() > RESIZED).then(|| shares.into())
}

/// The two lengths of a tube, each fitted by itself, if its radius has a step. Small sizes of pipe differ by little more
/// than a band, so a flood runs on through their reducer.
pub(super) fn sizes(sample: &mut Sample, whole: &Fit, floor: f32) -> Option<Vec<Share>> {
    /// The least step, as a share of the radius and in the noises of the halves. Neighbouring sizes differ by a tenth;
    /// lower, a stem falls into pieces at its swellings.
    const STEP: [f64; 2] = [0.09, 1.5];
    /// The least cosine between their axes. Lower, the second is a piece of an elbow.
    const IN_LINE: f64 = 0.99;
    if !matches!(whole.model.kind, Kind::Cylinder | Kind::Cone) {
        return None;
    }
    let straight = whole.model.relatives(Kind::Cylinder).next().filter(|_| whole.model.kind == Kind::Cone);
    let start = Fit { model: straight.unwrap_or(whole.model), ..*whole };
    let heights: Vec<f64> = (0..sample.len()).map(|i| sample.point(i).dot(start.model.axis)).collect();
    let mut profile: Vec<(f64, f64)> = heights
        .iter()
        .zip(&*sample.distances(&start.model))
        .map(|(&height, &off)| (height, off.into()))
        .collect();
    profile.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    // The cut that takes most from the sum of squares, when each side gets its own mean.
    let (total, count) = (profile.iter().map(|place| place.1).sum::<f64>(), profile.len() as f64);
    let cuts = profile.iter().zip(1..).scan(0.0, |sum, (&(height, off), before)| {
        *sum += off;
        let (before, after) = (f64::from(before), count - f64::from(before));
        let step = (*sum / before - (total - *sum) / after).abs();
        Some((step * step * before * after, height, step))
    });
    let inner = cuts.take(sample.len().checked_sub(FEWEST)?).skip(FEWEST);
    let (_, cut, step) = inner.max_by(|a, b| a.0.total_cmp(&b.0))?;
    // The whole has leant to take up about half of it.
    if 2.0 * step * start.model.curvature() < STEP[0] {
        return None;
    }
    let shares = halves(sample, &start, floor, |i| heights[i] <= cut);
    let [a, b] = shares.each_ref().map(|share| share.fit);
    let radii = [a, b].map(|fit| fit.model.curvature().recip());
    let least = (STEP[0] * radii[0].max(radii[1])).max(STEP[1] * f64::from(a.noise.max(b.noise)));
    let is_in_line = a.model.axis.dot(b.model.axis).abs() > IN_LINE;
    (is_in_line && (radii[0] - radii[1]).abs() > least).then(|| shares.into())
}

/// The points for which `is_first` holds and the others, each refitted from `start`.
fn halves(sample: &Sample, start: &Fit, floor: f32, is_first: impl Fn(usize) -> bool) -> [Share; 2] {
    [true, false].map(|side| {
        let members: Vec<u16> = (0..sample.len() as u16).filter(|&i| is_first(i.into()) == side).collect();
        let mut part = sample.part(&members);
        let start = Fit { model: start.model.anchored_near(part.axes().centroid), ..*start };
        Share { fit: part.refit(start, &Limits::default(), &Effort::THOROUGH, floor), members }
    })
}
