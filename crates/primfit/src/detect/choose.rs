//! Which kind of surface some points lie on: the simplest that fits about as well as any, and that
//! the caller wants.

use super::Context;
use super::patch::Fit;
use super::rivals::{PREFERENCE, Rivals};
use super::sample::Sample;
use crate::Kind;
use crate::random::Random;
use crate::surface::{Limits, Model};

/// The share of the variance that a richer kind must always gain.
const LEAST_GAIN: f32 = 0.12;
/// The angle between normals at which a richer kind must halve the noise.
const ALIKE: f32 = 0.035;

/// What is known about the points, beyond the sample.
#[derive(Clone, Copy)]
pub(super) struct Doubt {
    /// Their noise from one to the next.
    pub grain: f32,
    /// Whether the choice is for the user. While a patch grows, whatever follows the points best serves.
    pub is_final: bool,
}

/// The fit to report for `sample`, which `current` has been fitted to.
pub(super) fn choose(
    context: &Context,
    sample: &mut Sample,
    current: Fit,
    doubt: Doubt,
    random: &mut Random,
) -> Fit {
    let floor = sample.least_noise(context);
    let current =
        if context.limits.is_free() { current } else { sample.refit(current, &Limits::default(), floor) };
    let rivals = Rivals::new(context, sample, current, random);
    let mut chosen: Option<(Fit, f32)> = None;
    for (fit, loss) in PREFERENCE.into_iter().filter_map(|kind| rivals.of(kind)) {
        let better = chosen.is_none_or(|(simple, simple_loss)| {
            let parameters = fit.model.kind.degrees_of_freedom() as f32;
            let extra = (parameters - simple.model.kind.degrees_of_freedom() as f32).max(0.5);
            // What chance gains from more parameters, and what they gain by following a sensor's
            // waves, which are as few independent values however many points sample them.
            let chance = (8.0 + 3.0 * extra) / (sample.len() as f32 - parameters).max(1.0);
            let waves = (loss - doubt.grain.max(floor).powi(2)).max(0.0);
            if (simple.model.kind, fit.model.kind) == (Kind::Cone, Kind::Sphere) {
                // The sphere is the simpler, and loses only a tie.
                return simple_loss - loss > 0.05 * loss + 0.5 * floor * floor;
            }
            let margin = loss * chance.max(LEAST_GAIN) + 2.0 * waves;
            let clear = simple_loss - loss > margin.min(5.0 * loss) + 0.5 * floor * floor;
            // To a user, a table that sags is a plane and a pipe that tapers by a hair is a cylinder.
            // The less the normals differ, the more the richer kind has to gain.
            let matters = || {
                // On a short arc a cylinder can lean to look like any cone, so the taper counts as well.
                let taper = if (simple.model.kind, fit.model.kind) == (Kind::Cylinder, Kind::Cone) {
                    0.5 * fit.model.sin.abs() as f32
                } else {
                    0.0
                };
                let needed =
                    1.0 + (ALIKE / normal_difference(sample, &simple.model, &fit.model).max(taper)).powi(2);
                simple.noise > 4.0 * fit.noise || simple_loss > loss * needed.powi(2).min(6.0)
            };
            clear && (!doubt.is_final || matters())
        });
        if better {
            chosen = Some((fit, loss));
        }
    }
    let best = chosen.map_or(current, |(fit, _)| fit);
    nearest_wanted(context, sample, &rivals, best, doubt.is_final).unwrap_or(Fit { wanted: false, ..best })
}

/// A fit that the options allow and that the points bear out nearly as well as `best`.
fn nearest_wanted(
    context: &Context,
    sample: &mut Sample,
    rivals: &Rivals,
    best: Fit,
    is_final: bool,
) -> Option<Fit> {
    let (limits, own) = (&context.limits, best.model.kind);
    if context.options.wants(own) && limits.enforce(best.model) == best.model {
        return Some(Fit { wanted: true, ..best });
    }
    let floor = sample.least_noise(context);
    let kinds = std::iter::once(own).chain(PREFERENCE.into_iter().filter(|&kind| kind != own));
    kinds.filter(|&kind| context.options.wants(kind)).find_map(|kind| {
        let (free, _) = rivals.of(kind)?;
        let start = limits.enforce(free.model);
        let start = Fit { model: start, noise: sample.deviation(&start).max(floor), wanted: true };
        let fit = sample.refit(start, limits, floor);
        let size = fit.model.curvature().recip().min(sample.axes().variances[1].sqrt()) as f32;
        // A value that the caller fixes is a nominal one, which real parts miss by a little, and so is
        // a simpler kind. A bound is meant to exclude. A richer kind must earn its parameters, or
        // every wall would be a huge cylinder.
        let bounded = limits.radius.is_some_and(|(low, high)| low < high)
            || limits.axis.is_some_and(|(_, angle)| angle > 0.0);
        let far_off = fit
            .model
            .radius()
            .zip(free.model.radius())
            .is_some_and(|(held, own)| (own / held - 1.0).abs() > 0.1);
        let most = if kind > own || own == Kind::Sphere && kind != own {
            let bends = if own == Kind::Plane { 0.1 } else { 0.02 };
            if normal_difference(sample, &best.model, &fit.model) > bends { 0.9 * best.noise } else { 0.0 }
        } else if !is_final || far_off || bounded && start.model != free.model {
            1.2 * best.noise
        } else {
            (2.5 * best.noise).max(if kind == Kind::Plane && kind != own { 0.0 } else { 0.05 * size })
        };
        (fit.noise <= most).then_some(fit)
    })
}

/// The root mean square of the sine between two surfaces' normals over the sample.
fn normal_difference(sample: &Sample, a: &Model, b: &Model) -> f32 {
    let points = (0..sample.len()).step_by(sample.len().div_ceil(32)).map(|i| sample.point(i));
    let squares = points.map(|p| a.nearest(p).1.cross(b.nearest(p).1).length_squared());
    ((squares.len() as f64).recip() * squares.sum::<f64>()).sqrt() as f32
}
