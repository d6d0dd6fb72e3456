//! Which kind to report, and whether any.

use super::axes::Axes;
use super::consensus::{Candidate, ENOUGH, Rater};
use super::kernels::distances;
use super::sample::Packed;
use crate::measure::{Points, redundancy};
use crate::{Cloud, Kind};

/// Odds of a hundred to one, in nats. A kind that is behind by less is a runner-up.
const CLEAR: f64 = 4.6;

/// The share by which each added parameter must lower the rms, however many points there are: under
/// independent noise, and where the residuals show that the sensor or the part has errors of form.
const TOLL: [f64; 2] = [0.02, 0.12];

/// Candidates that explain the same points, the best first.
pub(super) struct Ranking {
    pub candidates: Vec<Candidate>,
    /// How many points count as one.
    redundancy: f64,
    /// The saving that is asked of each parameter, on top of its price.
    toll: f64,
}

impl Ranking {
    pub(super) fn new(cloud: &Cloud, rater: &Rater, mut candidates: Vec<Candidate>) -> Self {
        if let Some(leader) = candidates.iter().copied().max_by(|a, b| a.coarse.total_cmp(&b.coarse)) {
            candidates.retain(|c| 5 * c.inliers >= 4 * leader.inliers);
        }
        let mut ranking = Self { candidates: Vec::new(), redundancy: 1.0, toll: 0.0 };
        if candidates.len() > 1 && candidates.iter().all(|c| c.inliers >= ENOUGH) {
            ranking.redundancy = level(cloud, rater, &mut candidates);
            let fewest = candidates.iter().map(|c| c.inliers).min().unwrap_or(0);
            ranking.toll = fewest as f64 * TOLL[usize::from(ranking.redundancy > 1.0)] / ranking.redundancy;
        }
        if let Some(&any) = candidates.first() {
            candidates.sort_by(|a, b| ranking.lead(b, &any).total_cmp(&ranking.lead(a, &any)));
        }
        // A band that a sphere fits no better than a cylinder or cone does is rarely cut from a sphere.
        let band = |c: &Candidate| matches!(c.model.kind, Kind::Cylinder | Kind::Cone);
        if let Some(sphere) = candidates.first().filter(|c| c.model.kind == Kind::Sphere && c.inliers >= 12) {
            let curved = |c: &Candidate| {
                candidates.iter().all(|flat| flat.model.kind != Kind::Plane || ranking.lead(c, flat) > CLEAR)
            };
            let rival = |c: &Candidate| band(c) && curved(c) && ranking.closer(sphere, c) < 0.5 * CLEAR;
            if let Some(place) = candidates.iter().position(rival) {
                candidates[..=place].rotate_right(1);
            }
        }
        Self { candidates, ..ranking }
    }

    /// By how much `a` fits more closely than `b`.
    fn closer(&self, a: &Candidate, b: &Candidate) -> f64 {
        (a.saving - b.saving) / self.redundancy
    }

    /// The same, less the price of its added parameters.
    fn likelier(&self, a: &Candidate, b: &Candidate) -> f64 {
        self.closer(a, b) - (a.price - b.price)
    }

    /// The same, less the toll.
    fn lead(&self, a: &Candidate, b: &Candidate) -> f64 {
        self.likelier(a, b) - self.toll * (a.model.kind as i32 - b.model.kind as i32) as f64
    }

    /// Another kind that the points hardly tell from the `chosen` one.
    pub(super) fn runner_up(&self, chosen: &Candidate) -> Option<Kind> {
        let close = |other: &&Candidate| {
            let kinds = [chosen.model.kind, other.model.kind];
            // Fewer parameters speak for a kind that is a special case of the other, and a sphere is no
            // case of a cylinder or cone.
            let apart = kinds.contains(&Kind::Sphere)
                && kinds.iter().any(|k| matches!(k, Kind::Cylinder | Kind::Cone));
            let margin = self.lead(chosen, other).min(self.likelier(chosen, other));
            kinds[0] != kinds[1] && (margin < CLEAR || (apart && self.closer(chosen, other) < CLEAR))
        };
        self.candidates.iter().find(close).map(|other| other.model.kind)
    }
}

/// Drops the candidates that are far worse than others, and rates the rest on the points that they
/// share, so that none wins by catching a few more outliers. Returns how many points count as one.
fn level(cloud: &Cloud, rater: &Rater, candidates: &mut Vec<Candidate>) -> f64 {
    let (sample, floor) = (rater.sample, rater.fine_floor);
    let least = candidates.iter().map(|c| c.noise).fold(f64::INFINITY, f64::min).max(floor);
    candidates.retain(|c| c.noise <= 4.0 * least);
    let mut shared: Vec<_> = (0..sample.len()).collect();
    let mut all = Vec::new();
    for candidate in candidates.iter() {
        distances(sample.packed.all(), &candidate.model, &mut all);
        shared.retain(|&i| all[i].abs() <= candidate.cut);
    }
    if candidates.len() < 2 || 2 * shared.len() < ENOUGH {
        return 1.0;
    }
    let packed = Packed::new(shared.iter().map(|&i| sample.packed.points[i]).collect());
    let mut closest = (f64::INFINITY, candidates[0].model);
    for candidate in candidates {
        let (model, squares) = rater.refit(&packed, &candidate.model);
        (candidate.saving, candidate.price) = rater.account(model.kind, shared.len(), squares);
        if squares < closest.0 {
            closest = (squares, model);
        }
    }
    // Waves that even the closest fit leaves are noise, and any added parameter would fit some of them.
    let members: Vec<_> = shared.iter().map(|&i| sample.indices[i]).collect();
    redundancy(&Points::in_coordinates(cloud.points, &members, sample.local), &closest.1)
}

/// Whether a candidate's points are a surface rather than a slice of clutter: thin beside their own
/// width, denser than what is around them, and more than chance would give.
///
/// Thickness is not held against it if the caller has said what is `tolerated`, nor chance if the caller
/// has `named` the kind and every point is on it.
pub(super) fn is_surface(rater: &Rater, candidate: &Candidate, tolerated: Option<f64>, named: bool) -> bool {
    let packed = &rater.sample.packed;
    let mut all = Vec::new();
    distances(packed.all(), &candidate.model, &mut all);
    let near = packed.points.iter().zip(&all).filter(|(_, d)| d.abs() <= candidate.cut);
    let inliers: Vec<_> = near.map(|(&p, _)| p).collect();
    let thin = candidate.noise < if named { 0.3 } else { 0.2 } * Axes::of(&inliers).spreads[1];
    let band = 2.5 * candidate.noise.max(rater.fine_floor);
    let [inside, around] = [band, 3.0 * band].map(|reach| all.iter().filter(|d| d.abs() <= reach).count());
    let whole = inliers.len() == all.len();
    let exact = whole && all.len() <= 3 && candidate.model.kind == Kind::Plane;
    (thin || tolerated.is_some_and(|tolerance| tolerance > candidate.noise))
        && 20 * inside > 11 * around
        && (candidate.worth() > CLEAR || exact || (whole && named))
}
