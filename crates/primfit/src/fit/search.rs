//! The best model of each kind.

use glam::DVec3;

use super::consensus::{Candidate, Rater};
use super::kernels::remoteness;
use super::propose::Proposer;
use super::sample::Packed;
use super::starts::{Effort, minima};
use crate::random::Random;
use crate::surface::{Limits, Model, minimise};
use crate::{Cloud, Error, Kind, Options};

/// Proposals are ranked on the first number of points, and improved on the second.
const RANKING: usize = 256;
const WORKING: usize = 1024;
/// The minimal samples of each kind in a round.
const DRAWS: [usize; 5] = [12, 24, 48, 48, 36];
/// How many of the best of their models get a few steps of robust fitting.
const TIDIED: [usize; 5] = [1, 2, 3, 4, 4];
const SEEDS: usize = 24;
pub(super) const MOST_ROUNDS: usize = 16;
/// Rounds that draw several good samples from a shape with half of the points.
pub(super) const FEW_ROUNDS: usize = 3;
/// Up to this many points, least squares gets the effort that finds its global minimum.
const HANDFUL: usize = 40;

/// The wanted kinds, and those that lead to them or explain them away: the plane, and the cylinder that
/// a part of a cone or torus resembles.
fn kinds(rater: &Rater, options: &Options) -> Vec<Kind> {
    let helps = |kind| match kind {
        Kind::Plane => true,
        Kind::Cylinder => options.wants(Kind::Cone) || options.wants(Kind::Torus),
        _ => false,
    };
    let possible = |kind| rater.limits.parameters(kind) <= rater.sample.len();
    Kind::ALL.into_iter().filter(|&kind| (options.wants(kind) || helps(kind)) && possible(kind)).collect()
}

/// The global minimum of plain least squares for each kind.
pub(super) fn plain(rater: &mut Rater, options: &Options) -> Result<Vec<Candidate>, Error> {
    let (packed, mut random) = (&rater.sample.packed, Random::new(options.seed, 1));
    let (mut found, mut hints) = (Vec::new(), Vec::new());
    for kind in kinds(rater, options) {
        options.checkpoint("search", 0.1 + 0.1 * kind as usize as f64)?;
        let models = minima(kind, packed, &hints, &rater.limits, Effort::THOROUGH, &mut random);
        found.extend(models.first().and_then(|&model| rater.rate(packed.all(), model)));
        hints.extend(models);
    }
    Ok(found)
}

/// The best model of each kind among outliers, rated on the whole sample. `progress` is how much of the
/// work is done before, and after.
pub(super) fn robust(
    cloud: &Cloud,
    rater: &mut Rater,
    options: &Options,
    progress: [f64; 2],
    rounds: usize,
) -> Result<Vec<Candidate>, Error> {
    let sample = rater.sample;
    let points = &sample.packed.points[..sample.len().min(WORKING)];
    let kinds = kinds(rater, options);
    let mut proposer = Proposer::new(points, options.solvers, rater.limits, Random::new(options.seed, 1));
    let supplied = |i: usize| {
        let normal = cloud.normals?.get(sample.indices[i] as usize)?;
        DVec3::from(normal.map(f64::from)).try_normalize()
    };
    let mut search = Search { rater, best: [None; 5], kinds: &kinds, options };
    if points.len() <= HANDFUL {
        search.share(points.to_vec(), Effort::THOROUGH, &mut proposer.random);
    }
    let mut shared = f64::NEG_INFINITY;
    for round in 0..rounds {
        let done = round as f64 / rounds as f64;
        options.checkpoint("search", progress[0] + (progress[1] - progress[0]) * done)?;
        proposer.add_seeds(SEEDS, supplied);
        for &kind in &kinds {
            search.draw(kind, &mut proposer);
        }
        // Each kind gets to start from the leader's points, whenever those have changed.
        for _ in 0..3 {
            let any = || search.best.iter().flatten().next().copied();
            let Some(leader) = search.leader().or_else(any) else { break };
            if leader.coarse > shared + 0.02 * leader.coarse.abs() {
                shared = leader.coarse;
                let inliers = leader.members(points).map(|i| points[i]).collect();
                search.share(inliers, Effort::QUICK, &mut proposer.random);
            }
        }
        if search.leader().is_some_and(|leader| round + 1 >= search.rounds_for(&leader, points.len())) {
            break;
        }
    }
    Ok(search.finish())
}

struct Search<'a, 'b> {
    rater: &'a mut Rater<'b>,
    kinds: &'a [Kind],
    options: &'a Options,
    best: [Option<Candidate>; 5],
}

impl Search<'_, '_> {
    fn leader(&self) -> Option<Candidate> {
        let wanted = self.best.iter().flatten().filter(|c| self.options.wants(c.model.kind));
        wanted.copied().max_by(|a, b| a.coarse.total_cmp(&b.coarse))
    }

    fn offer(&mut self, model: Model, count: usize) {
        // It is of use only if it comes near the best of any kind that may be reported, and up to its own kind's.
        let rival = |c: &Candidate| match c.model.kind {
            kind if kind == model.kind => c.coarse - 0.02 * c.coarse.abs() - 1.0,
            kind if self.options.wants(kind) && count == WORKING => c.coarse - 0.3 * c.coarse.abs() - 20.0,
            _ => f64::NEG_INFINITY,
        };
        let target = self.best.iter().flatten().map(rival).fold(f64::NEG_INFINITY, f64::max);
        let Some(new) = self.rater.improve(self.rater.sample.packed.first(count), model, target) else {
            return;
        };
        let best = &mut self.best[model.kind as usize];
        // Below the coarse floor only the fine worth tells two fits to the same points apart.
        let beats = |old: Candidate| {
            let alike = (new.coarse - old.coarse).abs() < 1.0 + 0.02 * old.coarse.abs();
            if alike { new.worth() > old.worth() } else { new.coarse > old.coarse }
        };
        if best.is_none_or(beats) {
            *best = Some(new);
        }
    }

    /// Draws a round of minimal samples, tidies the most promising models, and improves the best of those.
    fn draw(&mut self, kind: Kind, proposer: &mut Proposer) {
        let (sample, limits) = (self.rater.sample, self.rater.limits);
        let (batch, far) = (sample.packed.first(RANKING), 0.2 * sample.width);
        let near = (2.0 * self.rater.coarse_floor).min(0.5 * far);
        let ranked = |model: Model| (remoteness(batch, &model, near, far), model);
        let mut proposals = Vec::new();
        for turn in 0..DRAWS[kind as usize] {
            proposer.draw(kind, turn, &mut |model| proposals.push(ranked(model)));
        }
        proposals.sort_by(|a, b| a.0.total_cmp(&b.0));
        proposals.truncate(TIDIED[kind as usize]);
        if kind == Kind::Torus {
            // Its only solver needs normals, which sparse points do not give.
            proposals.extend((0..6).filter_map(|_| proposer.rough_torus()).map(ranked));
        }
        // A rough model's own rating would take all the clutter for its noise, so the reach is set here.
        let tidied = |&(_, model): &(f64, Model)| {
            let fit = |model, reach| minimise(model, &limits, 6, 1e-3, |model| batch.sums(model, reach)).0;
            ranked([2.0 * far, 0.75 * far].into_iter().fold(model, fit))
        };
        let all = proposals.iter().map(tidied).chain(proposals.iter().copied());
        if let Some((_, model)) = all.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.offer(model, WORKING);
        }
    }

    /// Fits every kind to `inliers`, and improves the results.
    fn share(&mut self, inliers: Vec<DVec3>, effort: Effort, random: &mut Random) {
        if inliers.is_empty() {
            return;
        }
        let (inliers, limits): (_, Limits) = (Packed::new(inliers), self.rater.limits);
        for &kind in self.kinds {
            let hints: Vec<_> = self.best.iter().flatten().map(|candidate| candidate.model).collect();
            for model in minima(kind, &inliers, &hints, &limits, effort, random) {
                self.offer(model, WORKING);
            }
        }
    }

    /// Enough rounds to draw several good samples from a shape with as many points as the leader has.
    /// A thick leader may be the blur of a shape with far fewer.
    fn rounds_for(&self, leader: &Candidate, count: usize) -> usize {
        let thick = leader.noise > 0.04 * self.rater.sample.width;
        let share = leader.inliers as f64 / count as f64 * if thick { 0.3 } else { 1.0 };
        (6.0 / (DRAWS[Kind::Cylinder as usize] as f64 * share.powi(4))).ceil() as usize
    }

    /// Takes the kinds that have a chance to the whole sample.
    fn finish(mut self) -> Vec<Candidate> {
        let Some(leader) = self.leader() else { return Vec::new() };
        if self.rater.sample.len() > WORKING {
            let hopeful = |c: &Candidate| c.coarse > leader.coarse - 0.3 * leader.coarse.abs() - 20.0;
            for candidate in std::mem::take(&mut self.best).into_iter().flatten().filter(hopeful) {
                self.offer(candidate.model, usize::MAX);
            }
        }
        self.best.into_iter().flatten().collect()
    }
}
