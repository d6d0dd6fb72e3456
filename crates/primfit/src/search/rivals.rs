//! The best fit of every kind to one sample.

use super::bend::bend;
use super::context::Context;
use super::draw::Drawer;
use super::patch::Fit;
use super::sample::{CUTOFF, Sample};
use crate::Kind::{self, Cone, Cylinder, Plane, Sphere, Torus};
use crate::evidence::kind::BY_PRICE;
use crate::index::kernels::Probe;
use crate::random::Random;
use crate::statistics::sum_of;
use crate::surface::{Limits, Model};

/// The share of a plane's variance that the best paraboloid leaves, over which nothing curved is tried: in a full contest,
/// and in a brief one, which a later one corrects. Lower, a short arc of a pipe grows on as a plane.
const FLAT: [f64; 2] = [0.8, 0.6];
/// The lesser curvature over the greater from which a brief contest tries a sphere. Higher, noisy balls are missed.
const ROUND: f64 = 0.3;

/// Each kind's fit, where it has a chance, and its mean loss at a cutoff that they share.
/// That loss is near the variance for a good fit.
pub(crate) struct Rivals([Option<(Fit, f32)>; 5]);

impl Rivals {
    /// Fits the other kinds, up to the `richest`, to `sample`, which `current` has been fitted to. A contest without
    /// the torus is a brief one.
    pub(crate) fn new(
        context: &Context,
        sample: &mut Sample,
        current: Fit,
        richest: Kind,
        random: &mut Random,
    ) -> Self {
        /// The most noise of a plane that needs no rival, beside its width, and the most scatter of all the points beside that noise.
        /// Beyond them, the plane may be a slice of a pipe.
        const THIN: [f64; 2] = [0.1, 1.5];
        /// The noise, over the cloud's, under which a torus is surely the right one of the two.
        const TRUE: f32 = 1.1;
        /// The noise, over the cells' thickness, that may be that of the wrong kind, and is worth more draws.
        const MISFIT: f32 = 10.0;
        /// How far a point may be from a drawn surface and still speak for it, in the leader's noises. Lower, no
        /// minimal sample scores.
        const CEILING: f32 = 20.0;
        /// The noise, over the leader's, from which the start of a simpler kind is not refined. Lower, cylinders stay
        /// cones.
        const HOPELESS: f32 = 5.0;
        /// The share of the noise at which a fit replaces another. Nearer to 1, chance decides.
        const BETTER: f32 = 0.9;
        let (axes, floor, free) = (sample.axes(), sample.least_noise(context), Limits::default());
        let mut fits = [None; 5];
        fits[current.model.kind as usize] = Some(current);
        let mut drawer = Drawer::new(context);
        let (mut leader, is_brief) = (current, richest != Torus);
        let bend = matches!(current.model.kind, Plane | Sphere).then(|| bend(sample, &axes)).flatten();
        // A plane that is wide for its noise and that no paraboloid improves on has no curved rival.
        let noise = f64::from(current.noise);
        let flat = current.model.kind == Plane
            && noise < THIN[0] * axes.variances[1].sqrt()
            && axes.variances[0].sqrt() < THIN[1] * noise
            && bend.as_ref().is_some_and(|bend| bend.left > FLAT[usize::from(is_brief)]);
        let is_round = bend.as_ref().is_some_and(|bend| bend.model.tube / bend.model.ring >= ROUND);
        let rank = |kind| BY_PRICE.iter().position(|&other| other == kind);
        for kind in BY_PRICE {
            // Nothing can beat an exact fit, but something simpler may equal it.
            let beaten = (flat || leader.noise <= floor) && rank(kind) >= rank(leader.model.kind);
            // A patch of a torus is much like one of another torus, with the two circles exchanged.
            let settled =
                kind == current.model.kind && (kind != Torus || leader.noise < TRUE * context.proven_noise);
            let is_out = kind > richest || kind == Sphere && is_brief && !is_round;
            if is_out || beaten || settled || sample.len() < (kind.degrees_of_freedom() + 3).max(7) {
                continue;
            }
            // A kind that follows from the leader by a small change needs no other start.
            let draws = match (kind, leader.model.kind) {
                (Plane, _) | (Cone, Cylinder) => 0,
                (Cylinder, Plane | Sphere) if !is_brief => 3,
                _ if leader.noise > MISFIT * sample.thickness() => 6,
                _ => 1,
            };
            let mut drawn = (0.0, None);
            for _ in 0..draws {
                drawer.draw(sample, sample.len(), kind, random, |sample, model, used| {
                    let (probe, ceiling) = (Probe::new(&model), CEILING * leader.noise);
                    let score =
                        context.cells.kernels.closeness(&probe, sample.points(), used, floor, ceiling);
                    if score > drawn.0 {
                        drawn = (score, Some(model));
                    }
                });
            }
            let parent = match (kind, leader.model.kind) {
                (Plane, _) => Some(Model::plane(axes.centroid, axes.normal)),
                (Cone | Torus, Plane | Sphere) | (Torus, Torus) => {
                    fits[Cylinder as usize].map(|fit| fit.model)
                }
                _ => Some(leader.model),
            };
            let bent = bend
                .as_ref()
                .filter(|_| !matches!(kind, Plane | Cone))
                .and_then(|bend| bend.model.relatives(kind).next());
            let drawn = drawn.1.map(|model| model.anchored_near(current.model.anchor));
            let exchanged = (kind == Torus && current.model.kind == Torus).then(|| current.model.exchanged());
            // A fillet passes for a sphere, but only a cone has its axis.
            let fillet = fits[Cone as usize]
                .filter(|_| (kind, leader.model.kind) == (Torus, Sphere))
                .map(|cone| Model { kind, ..cone.model });
            let starts = parent
                .iter()
                .flat_map(|parent| parent.relatives(kind))
                .chain(bent)
                .chain(drawn)
                .chain(exchanged)
                .chain(fillet);
            let tried = starts.map(|start| {
                let noise = sample.deviation(&start);
                // A simpler kind that fits as well is nearly the same surface, and so starts near the points.
                let hopeless = (kind, leader.model.kind) != (Sphere, Torus)
                    && rank(kind) < rank(leader.model.kind)
                    && noise > HOPELESS * leader.noise
                    && context.options.kinds.is_none();
                let wide = Fit { model: start, noise: noise.max(leader.noise) };
                let model = if hopeless { start } else { sample.refine(wide, &free, context.effort, 4) };
                Fit { model, noise: if model == start { noise } else { sample.deviation(&model) }.max(floor) }
            });
            let Some(mut fit) =
                tried.filter(|fit| fit.noise.is_finite()).min_by(|a, b| a.noise.total_cmp(&b.noise))
            else {
                continue;
            };
            if fit.noise < 2.0 * leader.noise {
                fit = sample.refit(fit, &free, context.effort, floor);
            }
            if fits[kind as usize].is_none_or(|known| fit.noise < BETTER * known.noise) {
                fits[kind as usize] = Some(fit);
            }
            if fit.noise < BETTER * leader.noise {
                leader = fit;
            }
        }
        Self(fits.map(|fit| fit.map(|fit| (fit, mean_loss(sample, &fit.model, CUTOFF * leader.noise)))))
    }

    /// `fit` with no rival.
    pub(crate) fn only(fit: Fit) -> Self {
        Self(Kind::ALL.map(|kind| (kind == fit.model.kind).then_some((fit, fit.noise * fit.noise))))
    }

    pub(crate) fn of(&self, kind: Kind) -> Option<(Fit, f32)> {
        self.0[kind as usize]
    }
}

/// The mean of Tukey's loss, scaled to be the variance of normal noise at the usual cutoff.
fn mean_loss(sample: &mut Sample, model: &Model, cutoff: f32) -> f32 {
    /// The mean loss of normal noise, over its variance.
    const OF_NORMAL: f32 = 0.873;
    let distances = sample.distances(model);
    let kept = sum_of(distances, |d| (1.0 - (d / cutoff).powi(2)).max(0.0).powi(3));
    (1.0 - kept / distances.len() as f32) * cutoff * cutoff / (3.0 * OF_NORMAL)
}
