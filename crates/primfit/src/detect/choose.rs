//! Which kind of surface some points lie on: the simplest that fits about as well as any.

use super::draw::Drawer;
use super::kernels::Probe;
use super::patch::Fit;
use super::sample::{CUTOFF, Sample};
use super::{Context, tune};
use crate::Kind::{self, Cone, Cylinder, Plane, Sphere, Torus};
use crate::random::Random;
use crate::surface::{Limits, Model};

/// Ties go to the earlier kind. Two coaxial circles lie on a sphere, but are far more often the rims
/// of a cylinder or a cone.
const PREFERENCE: [Kind; 5] = [Plane, Cylinder, Cone, Sphere, Torus];

/// The best fit of each kind to one sample.
pub(super) struct Rivals {
    fits: [Option<Fit>; 5],
    /// Each one's mean loss, at a cutoff that they share. It is near the variance for a good fit.
    losses: [f32; 5],
    floor: f32,
}

/// Robust least squares from `start`, with the noise measured anew as the fit improves.
pub(super) fn refit(sample: &mut Sample, start: Fit, limits: &Limits, floor: f32) -> Fit {
    let mut fit = start;
    for _ in 0..4 {
        let (model, _) = sample.refine(fit.model, fit.noise, limits, 6);
        let before = fit.noise;
        fit = Fit { model, noise: sample.deviation(&model).max(floor) };
        if fit.noise > 0.6 * before || !fit.noise.is_finite() {
            break;
        }
    }
    fit
}

impl Rivals {
    /// Fits the other kinds to `sample`, which `current` has been fitted to.
    pub(super) fn new(context: &Context, sample: &mut Sample, current: Fit, floor: f32, random: &mut Random) -> Self {
        let mut fits = [None; 5];
        fits[current.model.kind as usize] = Some(current);
        let axes = sample.axes();
        let mut drawer = Drawer::new(context);
        let mut leader = current;
        for kind in PREFERENCE {
            // Nothing can beat an exact fit, but something simpler may equal it.
            if leader.noise <= floor && rank(kind) >= rank(leader.model.kind) || sample.len() < kind.degrees_of_freedom() + 3 {
                continue;
            }
            let mut drawn = (0.0, None);
            let draws = match kind {
                Plane => 0,
                _ if kind == current.model.kind => 0,
                Sphere | Cone | Torus => 1,
                Cylinder => 3,
            };
            for _ in 0..if sample.len() < 7 { 0 } else { draws } {
                drawer.draw(sample, sample.len(), kind, random, |sample, model, used| {
                    let (probe, ceiling) = (Probe::new(&model), 20.0 * leader.noise);
                    let score = context.cells.kernels.closeness(&probe, sample.points(), used, floor, ceiling);
                    if score > drawn.0 {
                        drawn = (score, Some(model));
                    }
                });
            }
            let parent = match (kind, leader.model.kind) {
                (Cone | Torus, Plane | Sphere) => fits[Cylinder as usize].unwrap_or(leader),
                _ => leader,
            };
            let relatives = parent.model.relatives(kind).filter(|_| kind != Plane && kind != parent.model.kind);
            let flat = (kind == Plane && current.model.kind != Plane).then(|| Model::plane(axes.centroid, axes.normal));
            let mut best: Option<Fit> = None;
            for start in relatives.chain(flat).chain(drawn.1.map(|model| model.anchored_near(current.model.anchor))) {
                let noise = sample.deviation(&start).max(leader.noise);
                let (model, _) = sample.refine(start, noise, &Limits::default(), 4);
                let noise = sample.deviation(&model).max(floor);
                if noise < best.map_or(f32::INFINITY, |best| best.noise) {
                    best = Some(Fit { model, noise });
                }
            }
            let Some(mut fit) = best else { continue };
            if fit.noise < 3.0 * leader.noise || kind > leader.model.kind {
                fit = refit(sample, fit, &Limits::default(), floor);
            }
            if fits[kind as usize].is_none_or(|known| fit.noise < known.noise) {
                fits[kind as usize] = Some(fit);
            }
            if fit.noise < 0.9 * leader.noise {
                leader = fit;
            }
        }
        let cutoff = CUTOFF * leader.noise;
        let losses = fits.map(|fit| fit.map_or(f32::INFINITY, |fit| mean_loss(sample, &fit.model, cutoff)));
        Self { fits, losses, floor }
    }

    /// The simplest kind that no other fits clearly better. `grain` is the noise from point to point.
    pub(super) fn simplest(&self, sample: &Sample, population: usize, grain: f32, strict: bool) -> Option<Fit> {
        let mut chosen: Option<(Fit, f32)> = None;
        for kind in PREFERENCE {
            let Some(fit) = self.fits[kind as usize] else { continue };
            let loss = self.losses[kind as usize];
            let better = chosen.is_none_or(|(simple, simple_loss)| {
                let extra = (kind.degrees_of_freedom() as f32 - simple.model.kind.degrees_of_freedom() as f32).max(0.5);
                // What chance gains from more parameters, and what they gain by following a sensor's
                // waves, which are as few independent values however many points sample them.
                let spare = (sample.len().min(population) - kind.degrees_of_freedom()) as f32;
                let chance = (tune!("chance0", 8.0) + tune!("chance1", 3.0) * extra) / spare;
                let waves = (loss - grain * grain).max(0.0);
                let margin = loss * chance.max(tune!("margin", 0.12)) + tune!("waves", 2.0) * waves + self.floor.powi(2);
                let clear = simple_loss - loss > margin.min(5.0 * loss + self.floor.powi(2));
                clear && !(strict && simple.noise < 4.0 * fit.noise && bends_alike(sample, &simple.model, &fit.model))
            });
            if better {
                chosen = Some((fit, loss));
            }
        }
        chosen.map(|(fit, _)| fit)
    }

    pub(super) fn of(&self, kind: Kind) -> Option<Fit> {
        self.fits[kind as usize]
    }
}

fn rank(kind: Kind) -> usize {
    PREFERENCE.iter().position(|&other| other == kind).unwrap_or(0)
}

/// The mean of Tukey's loss, scaled to be the variance of normal noise at the usual cutoff.
fn mean_loss(sample: &mut Sample, model: &Model, cutoff: f32) -> f32 {
    let distances = sample.distances(model);
    let kept: f32 = distances.iter().map(|d| (1.0 - (d / cutoff).powi(2)).max(0.0).powi(3)).sum();
    (1.0 - kept / distances.len() as f32) * cutoff * cutoff / (3.0 * 0.873)
}

/// Whether two surfaces' normals differ by so little over the sample that, to a user, they are one
/// surface: a table that sags, or a pipe that tapers by a hair.
fn bends_alike(sample: &Sample, a: &Model, b: &Model) -> bool {
    const ANGLE: f64 = 0.025;
    let points = (0..sample.len()).step_by(sample.len().div_ceil(32)).map(|i| sample.point(i));
    let (sum, count) = points.fold((0.0, 0.0), |(sum, count), p| {
        (sum + a.nearest(p).1.cross(b.nearest(p).1).length_squared(), count + 1.0)
    });
    sum < ANGLE * ANGLE * count
}
