//! Whether the points that a shape leaves hold another just as good.

use super::consensus::{Candidate, Rater};
use super::sample::Sample;
use super::search;
use crate::{Cloud, Error, Options};

/// The points of the sample that are looked at.
const POINTS: usize = 1024;
/// The least share of the chosen shape's points that a twin has, and its most noise beside that shape's. Looser, every
/// floor under a part is a twin; stricter, the sampling of two equal shapes tells them apart.
const ALIKE: [f64; 2] = [0.8, 2.0];
/// A twin has a good share of what is left, so a short search finds it.
const ROUNDS: usize = 2;

/// Whether another shape of the same kind explains about as many other points about as well as the `chosen` one.
pub(super) fn has_twin(
    cloud: &Cloud,
    rater: &Rater,
    chosen: &Candidate,
    options: &Options,
) -> Result<bool, Error> {
    let sample = rater.sample;
    let points = &sample.packed.points[..sample.len().min(POINTS)];
    let least = ALIKE[0] * chosen.members(points).count() as f64;
    let is_clear = |&i: &usize| chosen.model.distance(points[i]).abs() > 2.0 * chosen.cut;
    let rest: Vec<u32> = (0..points.len()).filter(is_clear).map(|i| sample.indices[i]).collect();
    let kind = chosen.model.kind;
    if options.all_points || (rest.len() as f64) < least.max(3.0 * kind.degrees_of_freedom() as f64) {
        return Ok(false);
    }
    let options = options.without_progress().kinds([kind]);
    let others = Sample::new(cloud.points, &rest, &options);
    if super::degeneracy(&others, &options).is_some() {
        return Ok(false);
    }
    let most_noise = ALIKE[1] * chosen.noise.max(rater.fine_floor) * sample.local.unit / others.local.unit;
    let found = search::robust(cloud, &mut Rater::new(&others, &options), &options, [0.0; 2], ROUNDS)?;
    Ok(found
        .iter()
        .any(|other| other.model.kind == kind && other.inliers as f64 >= least && other.noise <= most_noise))
}
