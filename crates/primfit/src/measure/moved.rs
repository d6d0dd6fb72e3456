//! The figures of a face whose surface was fitted together with others.

use glam::DVec3;

use super::survey::Survey;
use super::waviness::Blocks;
use super::{Local, Points, Variances, extent, verdict};
use crate::surface::{Limits, Model};
use crate::{Cloud, Face, Options, Shape};

/// `face` on the surface `shape`, which passes through `near`, with no refit. Its uncertainties are still the old ones.
pub(crate) fn moved(
    cloud: &Cloud,
    members: &[u32],
    face: &Face,
    (shape, near): (Shape, [f64; 3]),
    options: &Options,
) -> Option<Face> {
    let points = Points::new(cloud.points, members);
    let local = points.local;
    let sample: Vec<_> = points.sample(48).map(|(_, p)| p).collect();
    let model = Model::from_shape(&in_local(shape, local), local.point(near));
    let model = super::anchored(&model, &sample);
    let middle = if let Shape::Plane(plane) = shape { local.point(plane.point) } else { DVec3::ZERO };
    let shape = model.to_shape()?;
    let chart = extent::chart(&points, (&model, middle), &shape, Some(1.0), options);
    let survey = Survey::of(&points, &model, &chart, &Blocks::new(&model, &sample));
    let (shape, extent) = extent::extent(&points, &shape, &chart, &survey, options);
    let face = Face {
        shape,
        rms: (survey.squares / points.len() as f64).sqrt() * local.unit,
        form_error: (survey.residuals[1] - survey.residuals[0]) * local.unit,
        extent,
        ..face.clone()
    };
    survey.squares.is_finite().then_some(face)
}

/// Replaces the uncertainties and warnings of a face that passes through `near`, by `variances` in this `unit`.
pub(crate) fn judge_anew(
    face: &mut Face,
    near: [f64; 3],
    (variances, unit): (&Variances, f64),
    options: &Options,
) {
    face.warnings.clear();
    verdict::judge(face, variances, unit);
    verdict::note_bounds(face, &Model::from_shape(&face.shape, near.into()), &Limits::new(options, 1.0));
}

/// A shape's point, centre or apex.
pub(crate) fn place(shape: &mut Shape) -> &mut [f64; 3] {
    match shape {
        Shape::Plane(s) => &mut s.point,
        Shape::Sphere(s) => &mut s.center,
        Shape::Cylinder(s) => &mut s.point,
        Shape::Cone(s) => &mut s.apex,
        Shape::Torus(s) => &mut s.center,
    }
}

/// A shape in local coordinates. Moving it there before it becomes a model keeps the digits of its radii.
fn in_local(mut shape: Shape, local: Local) -> Shape {
    let point = place(&mut shape);
    *point = local.point(*point).into();
    match &mut shape {
        Shape::Sphere(s) => s.radius /= local.unit,
        Shape::Cylinder(s) => s.radius /= local.unit,
        Shape::Torus(s) => {
            [&mut s.minor_radius, &mut s.major_radius].into_iter().for_each(|r| *r /= local.unit)
        }
        Shape::Plane(_) | Shape::Cone(_) => {}
    }
    shape
}
