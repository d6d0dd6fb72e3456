//! Spheres. With a point of it as the origin, the sphere around `c` is `|x|² = 2 c·x`.

use glam::DVec3;

use crate::flat::{Aligned, Triangle};
use crate::sample::Frame;
use crate::solutions::valid;
use crate::tetrahedron::Tetrahedron;
use crate::{InfiniteReason, OrientedPoint, Solutions, Sphere};

/// The sphere through four points. Coplanar points have none, unless they lie on a circle.
pub fn sphere_from_points(points: [[f64; 3]; 4]) -> Solutions<Sphere, 1> {
    let (frame, p) = valid!(Frame::of(&points));
    let base = Tetrahedron::new([p[1], p[2], p[3]]);
    if base.is_solid(&frame) { around(&frame, base.circumcenter()) } else { nearly_flat(&frame, &p) }
}

#[cold]
fn nearly_flat(frame: &Frame, p: &[DVec3; 4]) -> Solutions<Sphere, 1> {
    let aligned = Aligned::of(p);
    let [_, a, b, c] = aligned.points;
    if frame.repeats(p) {
        Solutions::Infinite(InfiniteReason::RepeatedPoint)
    } else if frame.most_collinear(p) > 2 {
        Solutions::none()
    } else if aligned.thickness() > 2.0 * frame.tolerance {
        around(frame, aligned.axes * Tetrahedron::new([a, b, c]).circumcenter())
    } else {
        let center = Triangle::largest(&aligned.points).linear_part(DVec3::new(1.0, 0.0, 1.0)) * -0.5;
        if [a, b, c].iter().all(|&x| (x.distance(center) - center.length()).abs() <= frame.near()) {
            Solutions::Infinite(InfiniteReason::OnOneConic)
        } else {
            Solutions::none()
        }
    }
}

/// The sphere through an oriented point and a simple one. There is none if the simple point lies in
/// the tangent plane.
pub fn sphere_from_mixed(oriented: OrientedPoint, simple: [f64; 3]) -> Solutions<Sphere, 1> {
    let (frame, [_, p]) = valid!(Frame::of(&[oriented.point, simple]));
    let normal = valid!(oriented.unit_normal());
    if frame.vanishes(p) {
        return Solutions::Infinite(InfiniteReason::RepeatedPoint);
    }
    around(&frame, normal * (0.5 * p.length_squared() / p.dot(normal)))
}

#[inline]
fn around(frame: &Frame, center: DVec3) -> Solutions<Sphere, 1> {
    let radius = center.length();
    if radius <= frame.reach() {
        Solutions::all([Sphere { center: frame.place(center), radius: radius * frame.unit }])
    } else {
        Solutions::none()
    }
}
