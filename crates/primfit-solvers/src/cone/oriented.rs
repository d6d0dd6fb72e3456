//! Cones through two oriented points.
//!
//! The axis meets both normal lines at the same angle, and meets the line that the two tangent planes
//! share, at the apex. With `d` from the first point to the second and unit normals `n` and `m`, that
//! puts it through `(d·m) n / (n·m − 1)` with the direction `(1 − n·m) d + (d·n) m + (d·m) n`. Each
//! sign of `m` gives one cone: one has both points on a nappe, the other has them on opposite ones.

use glam::DVec3;

use crate::lanes::{Two, Vectors, both, scaled};
use crate::quadric::Quadrics;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::{Cone, InfiniteReason, OrientedPoint, Solutions};

/// The cones through two oriented points: two in general. Each axis points into the first point's nappe.
pub fn cone_from_oriented(oriented: [OrientedPoint; 2]) -> Solutions<Cone, 2> {
    let (frame, [_, d]) = valid!(Frame::of(&[oriented[0].point, oriented[1].point]));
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
    // The direction again, in terms that do not cancel when the normals are nearly parallel.
    let (turn, dm) = (Vectors::new(m - n, -m - n), Two::new([dm, -dm]));
    let gap = turn.square() * 0.5;
    let t = scaled(d, gap) + turn * both(dn) + scaled(n, dm + dn);
    if t.square().simd_le(both((4.0 * frame.tolerance).powi(2))).any() {
        return Solutions::Infinite(InfiniteReason::NormalsMeetAtEqualDistances);
    }
    // If its terms nearly cancel, rounding has turned it. It must make the same angle with both normals.
    let (inverse, cancelled) = (Two::ONE / gap, t.square().simd_lt(gap * gap * 1e-8));
    let t = if cancelled.any() { t - turn * (cancelled & (t.dot(turn) * 0.5 * inverse)) } else { t };
    // The normal lines meet the axis at dm / gap and dn / gap from their points.
    let mu = t.cross(n).square() / t.square();
    let nearer = dm.abs().fast_min(both(dn.abs())) * inverse;
    let have_normals = (nearer * nearer * mu).simd_gt(both(frame.thinnest().powi(2))).to_bitmask();
    let [first, second] = Quadrics { t: t.normalize(), b: scaled(n, dm * inverse * 2.0 * mu) }.cones(&frame);
    Solutions::of_two([first.filter(|_| have_normals & 1 != 0), second.filter(|_| have_normals & 2 != 0)])
}
