//! Cones through one oriented and three simple points.

use glam::DMat3;

use super::from_quadric;
use crate::conic::{Curve, outer};
use crate::roots::simple_roots;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::{Cone, OrientedPoint, Solutions};

/// The cones through an oriented point and three simple ones: up to four. Each axis points into the
/// oriented point's nappe.
pub fn cone_from_mixed(oriented: OrientedPoint, simple: [[f64; 3]; 3]) -> Solutions<Cone, 4> {
    let (frame, [_, mut p @ ..]) = valid!(Frame::of(&[oriented.point, simple[0], simple[1], simple[2]]));
    let n = valid!(oriented.unit_normal());
    p.sort_unstable_by(|a, b| b.dot(n).abs().total_cmp(&a.dot(n).abs()));
    let q = p.map(|p| outer(p) - (DMat3::IDENTITY - outer(n)) * p.length_squared());
    let [a, b] = [1, 2].map(|i| q[i] - q[0] * (p[i].dot(n) / p[0].dot(n)));
    let Some(curve) = Curve::of(&a) else { return Solutions::none() };
    Solutions::of(simple_roots(&curve.quadratic(&b)).into_iter().filter_map(|root| {
        let t = curve.at(root).try_normalize()?;
        from_quadric(&frame, t, n * (t.dot(q[0] * t) / p[0].dot(n)))
    }))
}
