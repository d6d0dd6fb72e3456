//! Which kind to report, and whether any.

use super::axes::Axes;
use super::consensus::{Candidate, Rater};
use super::kernels::distances;
use crate::measure::{Points, redundancy};
use crate::{Cloud, Kind};

/// Odds of a hundred to one, in nats. A kind that is behind by less is a runner-up.
const CLEAR: f64 = 4.6;

/// Candidates that explain the same points, the best first.
pub(super) struct Ranking {
    pub candidates: Vec<Candidate>,
    /// How many points count as one.
    redundancy: f64,
}

impl Ranking {
    pub(super) fn new(cloud: &Cloud, rater: &Rater, mut candidates: Vec<Candidate>) -> Self {
        if let Some(leader) = candidates.iter().copied().max_by(|a, b| a.coarse.total_cmp(&b.coarse)) {
            candidates.retain(|c| 5 * c.inliers >= 4 * leader.inliers);
        }
        let mut ranking = Self { candidates: Vec::new(), redundancy: 1.0 };
        // Waves that even the closest fit leaves are noise, and any added parameter would fit some of them.
        if let Some(closest) = candidates.iter().max_by(|a, b| a.saving.total_cmp(&b.saving)) {
            let sample = rater.sample;
            let members: Vec<_> = closest.members(&sample.packed.points).map(|i| sample.indices[i]).collect();
            if candidates.len() > 1 && !members.is_empty() {
                let points = Points::in_coordinates(cloud.points, &members, sample.local);
                ranking.redundancy = redundancy(&points, &closest.model);
            }
        }
        candidates.sort_by(|a, b| ranking.lead(b, a).total_cmp(&0.0));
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
    fn lead(&self, a: &Candidate, b: &Candidate) -> f64 {
        (a.saving / self.redundancy - a.price) - (b.saving / self.redundancy - b.price)
    }

    /// Another kind that the points hardly tell from the `chosen` one.
    pub(super) fn runner_up(&self, chosen: &Candidate) -> Option<Kind> {
        let close = |other: &&Candidate| {
            let kinds = [chosen.model.kind, other.model.kind];
            // Fewer parameters speak for a kind that is a special case of the other, and a sphere is no
            // case of a cylinder or cone.
            let apart = kinds.contains(&Kind::Sphere)
                && kinds.iter().any(|k| matches!(k, Kind::Cylinder | Kind::Cone));
            kinds[0] != kinds[1]
                && (self.lead(chosen, other) < CLEAR || (apart && self.closer(chosen, other) < CLEAR))
        };
        self.candidates.iter().find(close).map(|other| other.model.kind)
    }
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
    let thin = candidate.noise < 0.3 * Axes::of(&inliers).spreads[1];
    let band = 2.5 * candidate.noise.max(rater.fine_floor);
    let [inside, around] = [band, 3.0 * band].map(|reach| all.iter().filter(|d| d.abs() <= reach).count());
    let whole = inliers.len() == all.len();
    let exact = whole && all.len() <= 3 && candidate.model.kind == Kind::Plane;
    (thin || tolerated.is_some_and(|tolerance| tolerance > candidate.noise))
        && 20 * inside > 11 * around
        && (candidate.worth() > 0.0 || exact || (whole && named))
}
