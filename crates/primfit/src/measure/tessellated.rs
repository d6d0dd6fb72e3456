//! The figures of a face of a mesh. Its vertices fix the surface, but stand too far apart to show its extent.

use glam::DVec3;

use super::survey::Survey;
use super::uncertainty::Modes;
use super::waviness::Blocks;
use super::{Points, anchored, extent, verdict};
use crate::surface::{Limits, Model};
use crate::{Face, Kind, Options, Side, Uncertainty};

/// Measures a `model` that was fitted to `vertices`, with no refit. `cover` is points all over the face, and
/// `facing` is 1 if the model's normals point out of the material and otherwise -1.
///
/// The vertices are taken to be off by at least `noise`, since a few may fit by chance.
pub(crate) fn tessellated(
    [vertices, cover]: [&[[f64; 3]]; 2],
    (model, facing): (Model, f64),
    noise: f64,
    options: &Options,
) -> Option<Face> {
    let all: Vec<u32> = (0..vertices.len().max(cover.len()) as u32).collect();
    let points = Points::new(cover, &all[..cover.len()]);
    let local = points.local;
    let corners = Points::in_coordinates(vertices, &all[..vertices.len()], local);
    let sample: Vec<_> = points.sample(48).map(|(_, p)| p).collect();
    let model = anchored(&local.model(model), &sample);
    let shape = model.to_shape()?;
    let middle = points.sample(1024).map(|(_, p)| p).sum::<DVec3>() / points.sample(1024).len() as f64;
    let chart = extent::chart(&points, (&model, middle), &shape, Some(facing), options);
    let blocks = Blocks::new(&model, &sample);
    let (survey, fit) =
        (Survey::of(&points, &model, &chart, &blocks), Survey::of(&corners, &model, &chart, &blocks));
    let (shape, extent) = extent::extent(&points, &shape, &chart, &survey, options);
    let convex = if model.kind == Kind::Torus { model.tube } else { model.ring * model.cos };
    let side = if facing * convex > 0.0 { Side::Outside } else { Side::Inside };
    let mut face = Face {
        id: 0,
        shape,
        inliers: vertices.len(),
        rms: (fit.squares / vertices.len() as f64).sqrt() * local.unit,
        form_error: (fit.residuals[1] - fit.residuals[0]) * local.unit,
        extent,
        seen_from: (model.kind != Kind::Plane).then_some(side),
        uncertainty: Uncertainty::default(),
        runner_up: None,
        warnings: Vec::new(),
    };
    let limits = Limits::new(options, local.unit);
    let freedom = vertices.len().saturating_sub(limits.parameters(model.kind)).max(1);
    let variance = (fit.squares / freedom as f64).max((noise / local.unit).powi(2));
    let [low, high] = if model.kind == Kind::Cylinder { survey.ranges[2] } else { [0.0; 2] };
    let position = chart.origin + chart.axes[2] * low.midpoint(high);
    let modes = Modes::new(&model, &corners.sums(&model), &limits);
    verdict::judge(&mut face, &modes.variances(&model, position, variance, &[0.0; 7]), local.unit);
    verdict::note_bounds(&mut face, &model, &limits);
    (fit.squares.is_finite() && survey.squares.is_finite()).then_some(face)
}
