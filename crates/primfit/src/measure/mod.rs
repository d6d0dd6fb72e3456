//! The last stage of detection and of fitting: from a shape's points to its figures.

mod arc;
mod extent;
mod moved;
mod outline;
mod points;
mod polygon;
mod refit;
mod sums;
mod survey;
mod tessellated;
mod uncertainty;
mod verdict;
mod waviness;

#[cfg(test)]
mod tests;

use glam::DVec3;
pub(crate) use moved::{judge_anew, moved, place};
pub(crate) use points::{Batch, Group, Local, Points};
pub(crate) use refit::anchored;
use refit::{Fitted, Problem};
pub(crate) use sums::splat;
use survey::{Chart, Survey};
pub(crate) use tessellated::tessellated;
use uncertainty::Modes;
pub(crate) use uncertainty::{Fixed, Variances};
use waviness::Blocks;

use crate::evidence::Support;
use crate::surface::{Limits, Model, NormalEquations};
use crate::{Cloud, Face, Kind, Options, Side, Uncertainty};

/// As [`measure`], but the members that the refit takes beyond the caller's tolerance are dropped.
pub(crate) fn measure_within(
    cloud: &Cloud,
    members: &mut Vec<u32>,
    start: Model,
    options: &Options,
) -> Option<Measurement> {
    // The margin doubles until no point is beyond, or none is left.
    let mut margin = 1e-3;
    loop {
        let found = measure(cloud, members, start, options)?;
        // Behind a cone's apex, a point is further from the shape than from the lines of its surface.
        let distance = |&i: &u32| found.face.shape.distance(cloud.points[i as usize]).abs();
        let Some(tolerance) = options.tolerance.filter(|&most| members.iter().any(|i| distance(i) > most))
        else {
            return Some(found);
        };
        members.retain(|i| distance(i) < tolerance * (1.0 - margin));
        margin *= 2.0;
    }
}

pub(crate) struct Measurement {
    pub face: Face,
    pub fixed: Fixed,
    /// The greatest distance of a point from the shape.
    pub farthest: f64,
}

/// Refits `start` to the finite points `members` by orthogonal least squares, and measures the result.
///
/// `start` is in the cloud's coordinates, and near the minimum. The face's `id` is 0. There is none
/// if no finite shape of that kind results, or if the work is cancelled.
pub(crate) fn measure(
    cloud: &Cloud,
    members: &[u32],
    start: Model,
    options: &Options,
) -> Option<Measurement> {
    figures(cloud, members, (start, true), options)
}

/// As [`measure`], for a `model` that other faces or some of the `members` have fixed. Its uncertainties are those of a
/// free fit to them all.
pub(crate) fn measure_as_is(
    cloud: &Cloud,
    members: &[u32],
    model: Model,
    options: &Options,
) -> Option<Measurement> {
    figures(cloud, members, (model, false), options)
}

fn figures(
    cloud: &Cloud,
    members: &[u32],
    (start, refits): (Model, bool),
    options: &Options,
) -> Option<Measurement> {
    if members.is_empty() {
        return None;
    }
    let points = Points::new(cloud.points, members);
    let (count, local) = (points.len(), points.local);
    let limits = Limits::new(options, local.unit);
    let sample: Vec<_> = points.sample(48).map(|(_, p)| p).collect();
    // Empty sums end the iterations at once.
    let evaluate =
        |model: &Model| if options.is_cancelled() { NormalEquations::default() } else { points.sums(model) };
    let problem = Problem { evaluate: &evaluate, limits: &limits, count: count as f64 };
    let start = anchored(&local.model(start), &sample);
    let mut fitted = if refits { problem.converge(start) } else { Fitted::new(start, evaluate(&start)) };
    if options.all_points {
        fitted = problem.polish(fitted.model);
    }
    if options.is_cancelled() {
        return None;
    }
    let Fitted { mut model, sums, middle } = fitted;
    let parameters = limits.parameters(model.kind);
    let freedom = count.saturating_sub(parameters);
    let noise = (sums.cost / freedom.max(1) as f64).sqrt();
    let mut modes = Modes::new(&model, &sums, &limits);
    modes.discount_noise(&model, &sample, noise * noise * count as f64);

    // Noise along the normals biases nothing, and noise alike in all directions has its full bias. The
    // points cannot tell which they have, so take the middle, and count the rest as uncertainty.
    let mut bias = [0.0; 7];
    if noise * model.curvature() * (count as f64).sqrt() > 0.01 {
        let share = if options.all_points { 1.0 } else { 0.5 };
        bias = refit::curvature_bias(&model, &sample, &limits, noise).map(|b| b * share * noise * noise);
        if refits && !options.all_points && noise * model.curvature() < 0.3 {
            model = limits.enforce(model.stepped(&bias.map(|b| -b)));
        }
    }

    let shape = model.to_shape()?;
    let facing = facing(cloud, &points, &model);
    let chart = extent::chart(&points, (&model, middle), &shape, facing, options);
    let survey = Survey::of(&points, &model, &chart, &Blocks::new(&model, &sample));
    if !survey.squares.is_finite() {
        return None;
    }
    let (shape, extent) = extent::extent(&points, &shape, &chart, &survey, options);
    let convex = if model.kind == Kind::Torus { model.tube } else { model.ring * model.cos };
    let side = |facing: f64| if facing * convex > 0.0 { Side::Outside } else { Side::Inside };
    let mut face = Face {
        id: 0,
        shape,
        inliers: count,
        rms: (survey.squares / count as f64).sqrt() * local.unit,
        form_error: (survey.residuals[1] - survey.residuals[0]) * local.unit,
        extent,
        seen_from: facing.filter(|_| model.kind != Kind::Plane).map(side),
        uncertainty: Uncertainty::default(),
        runner_up: None,
        warnings: Vec::new(),
    };
    if let Some(variance) = uncertainty::residual_variance(survey.squares, freedom) {
        let variance = (variance * survey.waviness.inflation(parameters)).max(local.rounding().powi(2));
        let [low, high] = if model.kind == Kind::Cylinder { survey.ranges[2] } else { [0.0; 2] };
        let position: DVec3 = chart.origin + chart.axes[2] * low.midpoint(high);
        verdict::judge(&mut face, &modes.variances(&model, position, variance, &bias), local.unit);
    } else {
        face.warnings.push(format!(
            "{count} points leave none to spare: the uncertainty is unknown, and another {} may fit as well",
            model.kind
        ));
    }
    verdict::note_bounds(&mut face, &model, &limits);
    let farthest = survey.residuals[1].max(-survey.residuals[0]) * local.unit;
    Some(Measurement { face, fixed: modes.fixed, farthest })
}

/// A survey that serves only for its residuals.
fn residuals(points: &Points, model: &Model) -> Survey {
    let sample: Vec<_> = points.sample(48).map(|(_, p)| p).collect();
    let chart = Chart { origin: model.anchor, axes: DVec3::AXES, major: 0.0 };
    Survey::of(points, model, &chart, &Blocks::new(model, &sample))
}

/// By how much the waviness of the residuals from `model` raises the variances of its parameters.
pub(crate) fn inflation(points: &Points, model: &Model) -> f64 {
    residuals(points, model).waviness.inflation(model.kind.degrees_of_freedom())
}

/// How far the `points` are from independent, as far as their residuals from `model` show.
pub(crate) fn redundancy(points: &Points, model: &Model) -> Support {
    let survey = residuals(points, model);
    let (count, redundancy) = (points.len(), survey.waviness.redundancy(model.kind.degrees_of_freedom()));
    // If the points of a block share a part of their variance, each repeats the others by that part.
    let waviness = (redundancy - 1.0) / (count as f64 / survey.waviness.blocks() as f64 - 1.0).max(1.0);
    Support { count, redundancy, waviness }
}

/// 1 if the surface was seen from the side of the model's normals, -1 if from the other, and none if
/// neither the stations nor the supplied normals tell.
fn facing(cloud: &Cloud, points: &Points, model: &Model) -> Option<f64> {
    /// The least cosine to the model's normal that counts, for a ray and for a supplied normal. Noise
    /// decides the side of a ray that grazes, and a normal that strays further is a wrong one.
    const CLEAR: [f64; 2] = [0.1, 0.8];
    let ray = |index: usize| cloud.ray(index);
    let normal = |index: usize| Some(DVec3::from(cloud.normals?.get(index)?.map(f64::from)));
    vote(points, model, CLEAR[0], ray).or_else(|| vote(points, model, CLEAR[1], normal))
}

/// The sign that nearly all of the points' `directions` have along the model's normal.
fn vote(
    points: &Points,
    model: &Model,
    clear: f64,
    direction: impl Fn(usize) -> Option<DVec3>,
) -> Option<f64> {
    let (mut given, mut with, mut against) = (0, 0, 0);
    for (index, point) in points.sample(64) {
        if let Some(direction) = direction(index).and_then(DVec3::try_normalize) {
            let cos = direction.dot(model.nearest(point).1);
            given += 1;
            with += usize::from(cos > clear);
            against += usize::from(cos < -clear);
        }
    }
    let (most, fewest) = (with.max(against), with.min(against));
    (most >= 8 && 3 * most >= 2 * given && 20 * fewest <= most).then_some(if with > against {
        1.0
    } else {
        -1.0
    })
}
