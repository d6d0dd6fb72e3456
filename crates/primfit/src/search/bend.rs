//! How a nearly flat patch bends: the best paraboloid over its plane.
//!
//! A plane has no direction to give to an axis, so this is what starts a curved fit from one.

use glam::DVec2;

use super::sample::Sample;
use crate::Kind;
use crate::statistics::Axes;
use crate::surface::{Model, NormalEquations};

/// Points that are enough for six coefficients.
const POINTS: usize = 64;

pub(super) struct Bend {
    /// A surface with the paraboloid's principal curvatures, the greater one around its axis.
    pub model: Model,
    /// How much of the variance about the plane is left about the paraboloid.
    pub left: f64,
}

pub(super) fn bend(sample: &Sample, axes: &Axes) -> Option<Bend> {
    let (normal, size) = (axes.normal, axes.variances[2].sqrt());
    let (u, v) = normal.any_orthonormal_pair();
    let mut sums = NormalEquations::default();
    for i in (0..sample.len()).step_by(sample.len().div_ceil(POINTS)) {
        let w = (sample.point(i) - axes.centroid) / size;
        let (x, y, height) = (w.dot(u), w.dot(v), w.dot(normal));
        let terms = [1.0, x, y, x * x, x * y, y * y];
        sums.cost += height * height;
        for (a, term) in terms.iter().enumerate() {
            sums.gradient[a] -= term * height;
            (0..=a).for_each(|b| sums.matrix[a][b] += term * terms[b]);
        }
    }
    let c = sums.solve::<6>(1e-9)?;
    let left = 1.0 + c.iter().zip(&sums.gradient).map(|(c, g)| c * g).sum::<f64>() / sums.cost;
    // The curvature along the direction at angle `a` is `mean + skew · (cos 2a, sin 2a)`, away from the normal.
    let (mean, skew) = (-(c[3] + c[5]) / size, -DVec2::new(c[3] - c[5], c[4]) / size);
    let swing = skew.length().copysign(mean);
    let straightest = DVec2::from_angle(0.5 * (-skew * mean.signum()).to_angle());
    let radial = (normal - u * c[1] - v * c[2]).normalize();
    let model = Model {
        kind: Kind::Torus,
        axis: (u * straightest.x + v * straightest.y).reject_from_normalized(radial).normalize(),
        ring: mean + swing,
        tube: mean - swing,
        ..Model::plane(axes.centroid + normal * (c[0] * size), radial)
    };
    model.is_finite().then_some(Bend { model, left })
}
