//! Whether the points fix the size of a curved surface.

use super::context::Context;
use super::patch::Fit;
use super::sample::{CUTOFF, Sample};
use super::waves::{Blocks, Scatter};
use crate::Kind;
use crate::evidence::kind::is_determined;
use crate::index::kernels::Probe;
use crate::surface::{NormalEquations, by_kind};

/// Whether `count` points fix the size of `fit`, if a `sample` of them has this scatter in these blocks.
pub(crate) fn has_size(
    context: &Context,
    sample: &Sample,
    fit: &Fit,
    (blocks, scatter): (&Blocks, &Scatter),
    count: usize,
) -> bool {
    // More points average out the grain, and leave the waves as they are.
    let variance = scatter.grain * (sample.len() as f64 / count as f64).min(1.0)
        + scatter.waves * sample.len() as f64 / blocks.len() as f64;
    fit.model.kind == Kind::Plane || is_determined(size_doubt(context, sample, fit, variance))
}

/// The standard uncertainty of a fit's size over that size, if each of the sample's points has this `variance`.
fn size_doubt(context: &Context, sample: &Sample, fit: &Fit, variance: f64) -> f64 {
    /// How much a cone's half angle counts beside its radius. A few degrees are known less well, and matter less.
    const TAPER: f64 = 0.4;
    let (model, kernels) = (&fit.model, context.cells.kernels);
    let mut sums = kernels.normal_equations(&Probe::new(model), sample.points(), 3.0 * CUTOFF * fit.noise);
    let fixed: Vec<_> =
        context.limits.walls(model).into_iter().flatten().filter(|wall| wall.both_ways).collect();
    fixed.iter().for_each(|wall| sums.bar(&wall.outward));
    // The numbers are those of `Model::stepped`.
    let of = |parameter: usize, size: f64| {
        if fixed.iter().any(|wall| wall.outward[parameter] != 0.0) {
            return 0.0;
        }
        let unit = NormalEquations { gradient: std::array::from_fn(|i| -f64::from(i == parameter)), ..sums };
        let inverse =
            by_kind!(model.kind, N => unit.solve::<N>(1e-7)).map_or(f64::INFINITY, |step| step[parameter]);
        (inverse * variance).sqrt() / size.abs()
    };
    match model.kind {
        Kind::Plane => 0.0,
        Kind::Sphere | Kind::Cylinder => of(3, model.ring),
        Kind::Cone => (TAPER * of(5, model.sin.abs().atan2(model.cos.abs()))).max(of(3, model.ring)),
        Kind::Torus => of(6, model.tube),
    }
}
