//! Spheres. With a point of it as the origin, the sphere around `c` is `|x|² = 2 c·x`.

use crate::sample::Frame;
use crate::solutions::valid;
use crate::{InfiniteReason, OrientedPoint, Solutions, Sphere};

/// The sphere through four points. Coplanar points have none, unless they lie on a circle.
pub fn sphere_from_points(points: [[f64; 3]; 4]) -> Solutions<Sphere, 1> {
    let (frame, [_, p, q, r]) = valid!(Frame::of(&points));
    let faces = [q.cross(r), r.cross(p), p.cross(q)];
    let volume = p.dot(faces[0]);
    let scaled =
        faces[0] * p.length_squared() + faces[1] * q.length_squared() + faces[2] * r.length_squared();
    if volume.abs() <= 4.0 * frame.tolerance {
        return Solutions::Infinite(InfiniteReason::OnOneConic);
    }
    let center = scaled * (0.5 / volume);
    Solutions::of([Sphere { center: frame.place(center), radius: center.length() * frame.unit }])
}

/// The sphere through an oriented point and a simple one. There is none if the simple point lies in
/// the tangent plane.
pub fn sphere_from_mixed(oriented: OrientedPoint, simple: [f64; 3]) -> Solutions<Sphere, 1> {
    let (frame, [_, p]) = valid!(Frame::of(&[oriented.point, simple]));
    let normal = valid!(oriented.unit_normal());
    let height = p.dot(normal);
    if frame.vanishes(p) {
        return Solutions::Infinite(InfiniteReason::RepeatedPoint);
    } else if height.abs() <= frame.tolerance {
        return Solutions::none();
    }
    let radius = 0.5 * p.length_squared() / height;
    Solutions::of([Sphere { center: frame.place(normal * radius), radius: radius.abs() * frame.unit }])
}
