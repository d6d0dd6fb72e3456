//! Planes.

use crate::sample::Frame;
use crate::solutions::valid;
use crate::{InfiniteReason, OrientedPoint, Plane, Solutions};

/// The plane through three points. Its normal follows them by the right-hand rule.
pub fn plane_from_points(points: [[f64; 3]; 3]) -> Solutions<Plane, 1> {
    let (frame, local @ [_, p, q]) = valid!(Frame::of(&points));
    let normal = p.cross(q);
    if frame.vanishes(normal * 0.5) {
        return frame.infinite(&local, InfiniteReason::Collinear);
    }
    // The cross product of a sliver's sides is not quite perpendicular to them; the long side decides.
    let side = if p.length_squared() > q.length_squared() { p } else { q };
    let normal = normal * side.length_squared() - side * normal.dot(side);
    Solutions::all([Plane { point: points[0], normal: normal.normalize().into() }])
}

/// The tangent plane of an oriented point.
pub fn plane_from_oriented(oriented: OrientedPoint) -> Solutions<Plane, 1> {
    valid!(Frame::of(&[oriented.point]));
    Solutions::all([Plane { point: oriented.point, normal: valid!(oriented.unit_normal()).into() }])
}
