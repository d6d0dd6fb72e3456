//! Cones through two oriented points.
//!
//! The axis meets both normal lines at the same angle, and meets the line that the two tangent planes
//! share, at the apex. With `d` from the first point to the second and unit normals `n` and `m`, that
//! puts it through `(d·m) n / (n·m − 1)` with the direction `(1 − n·m) d + (d·n) m + (d·m) n`. Each
//! sign of `m` gives one cone: one has both points on a nappe, the other has them on opposite ones.

use glam::DVec3;

use crate::quadric::Quadric;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::{Cone, InfiniteReason, OrientedPoint, Solutions};

/// The cones through two oriented points: two in general. Each axis points into the first point's nappe.
pub fn cone_from_oriented(oriented: [OrientedPoint; 2]) -> Solutions<Cone, 2> {
    let (frame, [_, d]) = valid!(Frame::of(&oriented.map(|o| o.point)));
    let (n, m) = (valid!(oriented[0].unit_normal()), valid!(oriented[1].unit_normal()));
    let (dn, dm) = (d.dot(n), d.dot(m));
    if frame.vanishes(n.cross(m)) {
        // Only along one ruling does a cone have parallel normals.
        let shared = dn.abs() <= frame.tolerance;
        return if shared {
            frame.infinite(&[DVec3::ZERO, d], InfiniteReason::SharedTangentPlane)
        } else {
            Solutions::none()
        };
    } else if dn.abs().min(dm.abs()) <= frame.tolerance {
        // A point in the other's tangent plane, with another normal, could only be the apex.
        return Solutions::none();
    }
    let mut cones = Solutions::none();
    for (m, dm) in [(m, dm), (-m, -dm)] {
        // The same direction in terms that do not cancel when the normals are nearly parallel.
        let turn = m - n;
        let gap = 0.5 * turn.length_squared();
        let t = d * gap + turn * dn + n * (dn + dm);
        if frame.vanishes(t * 0.25) {
            return Solutions::Infinite(InfiniteReason::NormalsMeetAtEqualDistances);
        }
        // The normal lines meet the axis at −dm / gap and dn / gap from their points.
        let t = t.normalize();
        let mu = t.cross(n).length_squared();
        if dn.abs().min(dm.abs()).powi(2) * mu > (gap * frame.thinnest()).powi(2) {
            cones.extend(Quadric { t, b: n * (2.0 * dm / gap * mu) }.cone(&frame, DVec3::ZERO));
        }
    }
    cones
}
