//! Which kind to report, and whether any.

use super::axes::Axes;
use super::consensus::{Candidate, ENOUGH, Rater};
use super::kernels::distances;
use super::sample::Packed;
use crate::evidence::kind::{Account, BY_PRICE, Contest};
use crate::evidence::surface::{Bulk, is_two_lines};
use crate::evidence::{CLEAR, Support};
use crate::measure::{Points, redundancy};
use crate::{Cloud, Kind};

/// The share of the best candidate's points that another must have to be a rival for the same surface.
const RIVAL: f64 = 0.8;
/// A candidate with this many times the least noise has no chance, and would only shrink the shared points.
const HOPELESS: f64 = 4.0;
/// The turn from which one kind may be nearer to the points than another only by leaning into their noise.
const STEEP: f64 = 0.3;
/// Points at which normals are compared.
const NORMALS: usize = 48;

/// Candidates that explain the same points, the best first.
pub(super) struct Ranking {
    pub candidates: Vec<Candidate>,
    /// The points that they share, and each one's fit to those, unless they are too few.
    contest: Option<(Contest, Vec<Account>)>,
}

impl Ranking {
    pub(super) fn new(cloud: &Cloud, rater: &Rater, mut candidates: Vec<Candidate>) -> Self {
        let points = &rater.sample.packed.points;
        if candidates.iter().any(|c| c.model.kind == Kind::Plane) {
            candidates.retain(|c| {
                let normals: Vec<_> =
                    c.members(points).take(NORMALS).map(|i| c.model.nearest(points[i]).1).collect();
                normals.len() < ENOUGH || !is_two_lines(&normals)
            });
        }
        if let Some(leader) = candidates.iter().copied().max_by(|a, b| a.coarse.total_cmp(&b.coarse)) {
            candidates.retain(|c| c.inliers as f64 >= RIVAL * leader.inliers as f64);
        }
        candidates.sort_by(|a, b| b.worth().total_cmp(&a.worth()));
        let contest = level(cloud, rater, &mut candidates);
        if let Some((contest, accounts)) = &contest {
            let model = |kind: Kind| candidates.iter().find(|c| c.model.kind == kind).map(|c| c.model);
            let some: Vec<_> = candidates[0].members(points).take(NORMALS).map(|i| points[i]).collect();
            // Whoever fits one shape to points without waves wants to know of the slightest taper.
            let counts = |turn: &f64| contest.support.waviness > 0.0 || *turn > STEEP;
            let turn = |plain: Kind, rich: Kind| {
                Some(model(plain)?.turn_to(&model(rich)?, some.iter().copied())).filter(counts)
            };
            let best = contest.best(accounts.iter().copied(), turn).map(|account| account.kind);
            let place = candidates.iter().position(|c| Some(c.model.kind) == best).unwrap_or(0);
            candidates[..=place].rotate_right(1);
        }
        Self { candidates, contest }
    }

    /// Another kind that the points hardly tell from the `chosen` one.
    pub(super) fn runner_up(&self, chosen: &Candidate) -> Option<Kind> {
        let kind = chosen.model.kind;
        match &self.contest {
            Some((contest, accounts)) => contest
                .runner_up(*accounts.iter().find(|account| account.kind == kind)?, accounts.iter().copied()),
            None => {
                let is_close =
                    |other: &&Candidate| other.model.kind != kind && chosen.worth() - other.worth() < CLEAR;
                self.candidates.iter().find(is_close).map(|other| other.model.kind)
            }
        }
    }
}

/// Drops the candidates that are far worse than others, and fits the rest to the points that they share, so that
/// none wins by catching a few more outliers.
fn level(cloud: &Cloud, rater: &Rater, candidates: &mut Vec<Candidate>) -> Option<(Contest, Vec<Account>)> {
    let (sample, floor) = (rater.sample, rater.fine_floor);
    if candidates.len() < 2 || candidates.iter().any(|c| 2 * c.inliers < ENOUGH) {
        return None;
    }
    let least = candidates.iter().map(|c| c.noise).fold(f64::INFINITY, f64::min).max(floor);
    candidates.retain(|c| c.noise <= HOPELESS * least);
    let (mut shared, mut all): (Vec<_>, _) = ((0..sample.len()).collect(), Vec::new());
    for candidate in candidates.iter() {
        distances(sample.packed.all(), &candidate.model, &mut all);
        shared.retain(|&i| all[i].abs() <= candidate.cut);
    }
    if candidates.len() < 2 || 2 * shared.len() < ENOUGH {
        return None;
    }
    let (packed, count) =
        (Packed::new(shared.iter().map(|&i| sample.packed.points[i]).collect()), shared.len());
    let by_price = BY_PRICE.into_iter().filter_map(|kind| candidates.iter().find(|c| c.model.kind == kind));
    let fits: Vec<_> = by_price.map(|candidate| rater.refit(&packed, &candidate.model)).collect();
    let accounts = fits.iter().map(|(model, squares)| Account {
        kind: model.kind,
        parameters: rater.limits.parameters(model.kind),
        variance: squares / count as f64 + floor * floor,
    });
    // Waves that even the closest fit leaves are noise, and any added parameter would fit some of them.
    let closest = fits.iter().min_by(|a, b| a.1.total_cmp(&b.1))?.0;
    let members: Vec<_> = shared.iter().map(|&i| sample.indices[i]).collect();
    let support = redundancy(&Points::in_coordinates(cloud.points, &members, sample.local), &closest);
    let contest = Contest {
        support: Support { count, ..support },
        room: Axes::of(&packed.points).spreads[1].powi(2),
        scene_waviness: 0.0,
    };
    Some((contest, accounts.collect()))
}

/// Whether a candidate's points are a surface rather than a slice of clutter: thin beside their own
/// width, denser than what is around them, and more than chance would give.
///
/// Thickness is not held against it if the caller has said what is `tolerated`, nor chance if the caller
/// has `named` the kind and every point is on it.
pub(super) fn is_surface(rater: &Rater, candidate: &Candidate, tolerated: Option<f64>, named: bool) -> bool {
    /// What the points must save beyond a lump together, in nats: the best of all shapes in a handful of clutter is
    /// a little thinner than one. If the kind is named, each may fall short by `SLACK`.
    const SEARCH: f64 = 25.0;
    const SLACK: f64 = 0.2;
    /// Half the band, in noises; and the share of the points within three times that which must be in it.
    const CORE: f64 = 2.5;
    const CROWDED: f64 = 0.55;
    let (packed, mut all) = (&rater.sample.packed, Vec::new());
    distances(packed.all(), &candidate.model, &mut all);
    let near = packed.points.iter().zip(&all).filter(|(_, d)| d.abs() <= candidate.cut);
    let inliers: Vec<_> = near.map(|(&p, _)| p).collect();
    let bulk = Bulk::alone(candidate.noise, Axes::of(&inliers).spreads[1], candidate.model.curvature());
    let band = CORE * candidate.noise.max(rater.fine_floor);
    let [inside, around] =
        [band, 3.0 * band].map(|reach| all.iter().filter(|d| d.abs() <= reach).count() as f64);
    let whole = inliers.len() == all.len();
    let exact = whole && all.len() <= 3 && candidate.model.kind == Kind::Plane;
    (bulk.saving() > if named { -SLACK } else { (SEARCH / inliers.len() as f64).min(1.0) }
        || tolerated.is_some_and(|tolerance| tolerance > candidate.noise))
        && inside > CROWDED * around
        && (candidate.worth() > CLEAR || exact || (whole && named))
}
