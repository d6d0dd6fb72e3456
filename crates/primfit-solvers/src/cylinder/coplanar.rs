//! Cylinders through five coplanar points. A plane cuts a cylinder in an ellipse or in parallel lines.

use glam::{DVec2, DVec3};

use crate::flat::{Aligned, Triangle, longest};
use crate::quadric::Quadric;
use crate::sample::Frame;
use crate::{Cylinder, InfiniteReason, Solutions};

/// `finish` turns a solution in the aligned axes into a shape.
pub(super) fn coplanar(
    frame: &Frame,
    sample: &Aligned<5>,
    finish: impl Fn(Quadric) -> Option<Cylinder>,
) -> Solutions<Cylinder, 6> {
    let p = &sample.points;
    if sample.width() <= frame.near() || frame.most_collinear(p) == 5 {
        return frame.infinite(p, InfiniteReason::Collinear);
    } else if sample.on_parallel_lines(frame) {
        return frame.infinite(p, InfiniteReason::ParallelLines);
    }
    let base = Triangle::largest(p);
    let conditions = p.map(|p| base.condition(p));
    let first = longest(conditions.into_iter());
    if frame.repeats(p) {
        // Four points lie on ellipses unless one is inside the triangle of the others. Then their
        // condition is a definite matrix, to which no definite quadratic part is perpendicular.
        let convex = first.y * first.y > 4.0 * first.x * first.z;
        return if convex { Solutions::Infinite(InfiniteReason::RepeatedPoint) } else { Solutions::none() };
    }
    let quadratic = longest(conditions.into_iter().map(|second| first.cross(second)));
    // Scaled so that its larger eigenvalue is 1, the quadratic part is I − u uᵀ, where `u` is the part
    // of the unit axis in the plane. It runs along the ellipse's major axis.
    let (mean, skew) =
        (0.5 * (quadratic.x + quadratic.z), DVec2::new(0.5 * (quadratic.z - quadratic.x), -quadratic.y));
    let larger = mean + skew.length().copysign(mean);
    let (quadratic, skew) = (quadratic / larger, skew / larger);
    let b = base.linear_part(quadratic);
    let doubt = frame.tolerance * (b.length() + 2.0) * first.length() / larger.abs();
    let in_plane = 2.0 * skew.length();
    let cylinder = |t: DVec3| finish(Quadric { t, b: b - DVec3::Z * (b.dot(t) / t.z) });
    if in_plane <= doubt {
        Solutions::of(cylinder(DVec3::Z))
    } else if 1.0 - in_plane > doubt {
        // `skew` has twice the angle of `u`.
        let u = DVec2::from_angle(0.5 * skew.to_angle()) * in_plane.sqrt();
        Solutions::of(
            [1.0, -1.0].into_iter().filter_map(|side| cylinder(u.extend(side * (1.0 - in_plane).sqrt()))),
        )
    } else {
        Solutions::none()
    }
}
