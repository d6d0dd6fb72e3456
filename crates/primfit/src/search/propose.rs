//! From a seed to a first guess at its surface, by RANSAC among the free points nearby.

use super::context::Context;
use super::draw::Drawer;
use super::effort::Effort;
use super::patch::Fit;
use super::sample::Sample;
use crate::Kind::{self, Cone, Cylinder, Plane, Sphere, Torus};
use crate::evidence::surprise;
use crate::index::kernels::Probe;
use crate::random::Random;
use crate::surface::{Limits, Model};

/// The fewest points that can both fix a surface and confirm it.
pub(super) const FEWEST: usize = 7;
/// Evidence, in nats, that a few rounds find among random points.
const HOPELESS: f32 = 8.0;

/// The least size of a neighbourhood that can show a surface, in the least noise there. A band fills a smaller one.
const SHOWS: f32 = 4.0;

/// The kinds to draw for, in rounds. A round is drawn only if the one before it was promising but not decisive.
const ROUNDS: [&[Kind]; 3] = [
    &[Plane, Plane],
    &[Cylinder, Plane, Cylinder, Cylinder, Plane, Cylinder, Sphere],
    &[
        Cylinder, Plane, Cone, Cylinder, Plane, Cylinder, Torus, Cone, Plane, Cylinder, Sphere, Plane,
        Cylinder, Cone, Torus,
    ],
];

/// The best surface in a neighbourhood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Proposal {
    pub fit: Fit,
    /// The log-likelihood ratio against points that fill the neighbourhood at random.
    pub evidence: f32,
    /// The share of the neighbourhood that lies on it.
    pub share: f32,
}

impl Proposal {
    /// Whether its band holds most of the neighbourhood only by being thick, as any slab through a tuft of leaves does.
    pub(super) fn is_slab(&self) -> bool {
        /// That share, and the evidence that a surface with it has. Higher, stems among their twigs are lost.
        const LIMITS: [f32; 2] = [0.7, 24.0];
        self.share >= LIMITS[0] && self.evidence <= LIMITS[1]
    }
}

/// The best surface that minimal samples find. `rounds` is how many to draw whatever they show.
pub(super) fn propose(
    context: &Context,
    sample: &mut Sample,
    rounds: usize,
    within: f32,
    random: &mut Random,
) -> Option<Proposal> {
    /// The radius of a ball of some spread, over the 1.5 by which a slab through its middle exceeds its share.
    const SLAB: f32 = 0.86;
    /// The share of that radius beyond which a point adds nothing to a score. Higher, the plane between two faces wins;
    /// lower, no noisy surface scores.
    const NEAR: f32 = 0.25;
    /// The room that points have `within` a given distance, in that distance.
    const ROOM: f32 = 1.3;
    /// The most curvature, beside that radius. A thinner tube is a line of points.
    const SHARPEST: f64 = 60.0;
    /// The fewest points that a sample is drawn from. Fewer lie too close to fix a curvature.
    const POOL: usize = 12;
    /// The share of the top score that is worth a refit. Higher, a chance cylinder hides a plane; lower only costs
    /// time.
    const RIVAL: f32 = 0.7;
    /// The share of the points, the noise over that of the thinner cells, and the evidence that end the drawing.
    /// Milder, a fillet starts as a plane; stricter only costs time.
    const DECISIVE: [f32; 3] = [0.85, 1.5, 60.0];
    let axes = sample.axes();
    let radius = SLAB * axes.variances.iter().sum::<f64>().sqrt() as f32;
    let floor = sample.least_noise(context);
    let (size, ceiling, radius) = (radius, (NEAR * radius).min(within), radius.min(ROOM * within));
    if size < SHOWS * floor {
        return None;
    }
    let mut drawer = Drawer::new(context);
    let mut best: Option<Proposal> = None;
    for round in 0..context.effort.rounds(rounds) {
        // Constraints turn poor samples into good ones. Other rounds find what they exclude.
        let guided = !context.limits.is_free() && round % 2 == 1;
        // The best of the round, and the best plane, which a chance fit of a richer kind may outscore.
        let mut leaders: [(f32, Option<Model>); 2] = [(0.0, None); 2];
        let mut consider = |sample: &Sample, model: Model, used: u128| {
            let model = if guided && context.options.wants(model.kind) {
                context.limits.enforce(model)
            } else {
                model
            };
            let score =
                context.cells.kernels.closeness(&Probe::new(&model), sample.points(), used, floor, ceiling);
            let leader = &mut leaders[usize::from(model.kind != Plane)];
            if score > leader.0 && model.curvature() * f64::from(size) < SHARPEST {
                *leader = (score, Some(model));
            }
        };
        if round == 0 {
            consider(sample, Model::plane(axes.centroid, axes.normal), 0);
        }
        for &kind in ROUNDS[round.min(ROUNDS.len() - 1)] {
            // Near points are likelier to share a surface, and far ones fix it better.
            let pool = (sample.len() >> random.below(3)).max(POOL).min(sample.len());
            drawer.draw(sample, pool, kind, random, &mut consider);
        }
        let top = leaders[0].0.max(leaders[1].0);
        for model in leaders.into_iter().filter(|leader| leader.0 > RIVAL * top).filter_map(|leader| leader.1)
        {
            let proposal = polish(
                sample,
                model,
                &if guided { context.limits } else { Limits::default() },
                context.effort,
                radius,
                floor,
            );
            if best.is_none_or(|best| proposal.evidence > best.evidence) {
                best = Some(proposal);
            }
        }
        let is_decisive = best.is_some_and(|best| {
            best.share > DECISIVE[0]
                && (best.fit.noise < (DECISIVE[1] * context.cells.noise).max(2.0 * floor)
                    || !context.effort.seeks_detail)
                && best.evidence > DECISIVE[2]
        });
        let is_clutter = |best: Proposal| {
            best.evidence < HOPELESS || !context.seeks_detail_in(&best.fit, sample.slots()[0].0)
        };
        let is_hopeless = round >= 1 && round + 1 >= rounds && best.is_none_or(is_clutter);
        if is_decisive || is_hopeless {
            break;
        }
    }
    best
}

/// Refits a surface to its inliers, at the tolerance that makes them least likely to be chance.
fn polish(
    sample: &mut Sample,
    model: Model,
    limits: &Limits,
    effort: &Effort,
    radius: f32,
    floor: f32,
) -> Proposal {
    /// Evidence, or a gain in it, that is worth no further step, in nats.
    const SLIGHT: f32 = 3.0;
    let mut best = assess(sample, model, radius, floor);
    for _ in 0..effort.polishings {
        if best.evidence < SLIGHT {
            break;
        }
        let model = sample.refine(best.fit, limits, effort, 3);
        let next = assess(sample, model, radius, floor);
        let gain = next.evidence - best.evidence;
        if gain > 0.0 {
            best = next;
        }
        if gain < SLIGHT {
            break;
        }
    }
    best
}

fn assess(sample: &mut Sample, model: Model, radius: f32, floor: f32) -> Proposal {
    /// Half octaves below the radius that are told apart.
    const BINS: usize = 32;
    /// What each parameter costs beyond its point, in nats. Lower, any few points are a torus.
    const PARAMETER: f32 = 1.5;
    /// Within how many tolerances the noise is measured, and the least that it is taken for. Narrower, the tolerance
    /// has cut off its tails.
    const AROUND: [f32; 2] = [1.5, 0.25];
    let parameters = model.kind.degrees_of_freedom();
    let distances = sample.distances(&model);
    let mut histogram = [0u8; BINS];
    for d in &*distances {
        let below = radius.to_bits().saturating_sub(d.abs().max(2.0 * floor).to_bits()) >> 22;
        histogram[(below as usize).min(BINS - 1)] += u8::from(d.is_finite());
    }
    let (mut within, mut evidence, mut tolerance) = (0, 0.0, radius);
    for bin in (2..BINS).rev().filter(|&bin| histogram[bin] > 0) {
        within += usize::from(histogram[bin]);
        let edge = f32::from_bits(radius.to_bits().saturating_sub((bin as u32) << 22));
        // The fit is free to pass through as many points as it has parameters, and near a few more.
        let spare = within as f32 - parameters as f32;
        let found =
            surprise(spare, (distances.len() - within) as f32, edge / radius) - PARAMETER * parameters as f32;
        if spare > 0.0 && found > evidence {
            (evidence, tolerance) = (found, edge);
        }
    }
    let inliers = distances.iter().filter(|d| d.abs() <= AROUND[0] * tolerance).count();
    let noise =
        sample.deviation_of_nearest(inliers, parameters).max(AROUND[1] * tolerance).min(tolerance).max(floor);
    Proposal { fit: Fit { model, noise }, evidence, share: inliers as f32 / sample.len() as f32 }
}
