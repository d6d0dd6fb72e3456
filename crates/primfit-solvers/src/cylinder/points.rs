//! Cylinders through five points.

use glam::DMat3;

use super::through_origin;
use crate::conic::{Curve, outer, trace};
use crate::form::{add, product};
use crate::roots::simple_roots;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::tetrahedron::Tetrahedron;
use crate::{Cylinder, Solutions};

/// The cylinders through five points: up to six.
pub fn cylinder_from_points(points: [[f64; 3]; 5]) -> Solutions<Cylinder, 6> {
    let (frame, mut p) = valid!(Frame::of(&points));
    let base = Tetrahedron::largest(&mut p);
    let across = |m: DMat3| m - DMat3::IDENTITY * trace(&m);
    let Some(curve) = Curve::of(&across(base.condition(p[4]))) else { return Solutions::none() };
    let sextic = (0..3).fold([0.0; 7], |sum, j| {
        add(sum, 1.0, product(curve.dot(base.duals[j]), curve.quadratic(&across(outer(base.corners[j])))))
    });
    Solutions::of(simple_roots(&sextic).into_iter().filter_map(|root| {
        let axis = curve.at(root).try_normalize()?;
        Some(through_origin(&frame, base.linear_part(axis, 1.0) * -0.5, axis))
    }))
}
