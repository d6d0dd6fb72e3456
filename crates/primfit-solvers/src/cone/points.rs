//! Cones through six points.

use glam::{DMat3, DVec3};

use super::from_quadric;
use crate::conic::{Curve, outer, trace};
use crate::form::{add, product};
use crate::roots::simple_roots;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::tetrahedron::Tetrahedron;
use crate::{Cone, Solutions};

/// The cones through six points: up to twelve. The points may lie on either nappe; each axis points
/// into the first point's.
pub fn cone_from_points(points: [[f64; 3]; 6]) -> Solutions<Cone, 12> {
    let (frame, mut p) = valid!(Frame::of(&points));
    let base = Tetrahedron::largest(&mut p);
    let (m, n) = (base.condition(p[4]), base.condition(p[5]));
    let (c, d) = (trace(&m), trace(&n));
    let Some(curve) = Curve::of(&(m * d - n * c)) else { return Solutions::none() };
    let mu = (m * c + n * d) / (c * c + d * d);
    let values = base.corners.map(|p| curve.quadratic(&(outer(p) - mu * p.length_squared())));
    let (mut square, mut along) = ([0.0; 9], [0.0; 7]);
    for axis in DVec3::AXES {
        let b = (0..3).fold([0.0; 5], |sum, j| add(sum, base.duals[j].dot(axis), values[j]));
        square = add(square, 1.0, product(b, b));
        along = add(along, 1.0, product(b, curve.dot(axis)));
    }
    let form: [f64; 13] =
        add(product(along, along), 1.0, product(square, curve.quadratic(&(mu - DMat3::IDENTITY))));
    Solutions::of(simple_roots(&form).into_iter().filter_map(|root| {
        let t = curve.at(root).try_normalize()?;
        from_quadric(&frame, t, base.linear_part(t, t.dot(mu * t)))
    }))
}
