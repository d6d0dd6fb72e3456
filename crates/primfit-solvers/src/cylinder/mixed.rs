//! Cylinders through one oriented and two simple points.
//!
//! The axis is parallel to the tangent plane and meets the normal line, at a height `r`. Seen along
//! the axis, a point at height `z` and `v·p` to the side is on the circle if `(v·p)² + z² = 2 r z`.
//! Both points must give the same `r`, which is a quadratic equation for the unit vector `v`.

use std::hint::select_unpredictable;

use glam::{DVec2, DVec3};

use crate::lanes::{Two, scaled};
use crate::quadric::Quadrics;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::{Cylinder, InfiniteReason, OrientedPoint, Solutions};

/// The cylinders through an oriented point and two simple ones: none or two, or one at a double root.
pub fn cylinder_from_mixed(oriented: OrientedPoint, simple: [[f64; 3]; 2]) -> Solutions<Cylinder, 2> {
    let (frame, [_, p, q]) = valid!(Frame::of(&[oriented.point, simple[0], simple[1]]));
    let normal = valid!(oriented.unit_normal());
    let (ex, ey) = normal.any_orthonormal_pair();
    // `p` is the point that is farther from the tangent plane.
    let (p, q) = select_unpredictable(p.dot(normal).abs() >= q.dot(normal).abs(), (p, q), (q, p));
    let local = |p: DVec3| (DVec2::new(p.dot(ex), p.dot(ey)), p.dot(normal));
    let ((u, y), (w, z)) = (local(p), local(q));
    let section = Section { frame: &frame, axes: [ex, ey, normal], u, y };
    let tolerance = frame.tolerance;
    if y.abs() <= tolerance {
        return in_tangent_plane(&frame, p, q);
    } else if frame.vanishes(q) || frame.vanishes(p - q) {
        return Solutions::Infinite(InfiniteReason::RepeatedPoint);
    } else if z.abs() <= tolerance {
        // A cylinder meets its tangent plane in one ruling only.
        return section.only(w.perp());
    } else if y * z < 0.0 {
        return Solutions::none();
    } else if frame.vanishes((u + w).extend(y - z) * 0.5) {
        return Solutions::Infinite(InfiniteReason::SymmetricAboutNormal);
    }
    // The equation is a vx² + 2 b vx vy + c vy² = 0, and its discriminant is y z `excess`.
    let (rise, area) = (y - z, u.perp_dot(w));
    let shift = y * z * rise;
    let [a, b, c] =
        [z * u.x * u.x - y * w.x * w.x, z * u.x * u.y - y * w.x * w.y, z * u.y * u.y - y * w.y * w.y];
    let excess = area * area - rise * (a + c + shift);
    let doubt = 2.0 * tolerance * (area.abs() + (a + c).abs() + rise.abs());
    let (a, c) = (a + shift, c + shift);
    if excess > doubt {
        let root = -b - (y * z * excess).sqrt().copysign(b);
        Solutions::of_two(section.cylinders([root, c], [a, root]))
    } else if excess >= -doubt {
        section.only(if a.abs() > c.abs() { DVec2::new(-b, a) } else { DVec2::new(c, -b) })
    } else {
        Solutions::none()
    }
}

/// The point that gives the radius: `u` along the first two `axes`, and `y` along the normal.
struct Section<'a> {
    frame: &'a Frame,
    axes: [DVec3; 3],
    u: DVec2,
    y: f64,
}

impl Section<'_> {
    /// The cylinders of two vectors `v` of any length.
    #[inline(always)]
    fn cylinders(&self, vx: [f64; 2], vy: [f64; 2]) -> [Option<Cylinder>; 2] {
        let Self { frame, axes: [ex, ey, normal], u, y } = *self;
        let (vx, vy) = (Two::new(vx), Two::new(vy));
        let (aside, square) = (vx * u.x + vy * u.y, vx * vx + vy * vy);
        let inverse = Two::ONE / square;
        let t = (scaled(ex, vy) - scaled(ey, vx)) * (square.sqrt() * inverse);
        let diameter = (aside * aside * inverse + y * y) * y.recip();
        let [first, second] = Quadrics { t, b: scaled(normal, -diameter) }.cylinders(frame);
        let has_normal = |cylinder: &Cylinder| cylinder.radius > frame.thinnest() * frame.unit;
        [first.filter(has_normal), second.filter(has_normal)]
    }

    /// The cylinder of a double root.
    #[cold]
    fn only(&self, v: DVec2) -> Solutions<Cylinder, 2> {
        Solutions::of(self.cylinders([v.x; 2], [v.y; 2])[0])
    }
}

/// Points of the tangent plane must all be on one ruling, and then leave the radius free.
#[cold]
fn in_tangent_plane(frame: &Frame, p: DVec3, q: DVec3) -> Solutions<Cylinder, 2> {
    if frame.vanishes(p.cross(q) * 0.5) {
        frame.infinite(&[DVec3::ZERO, p, q], InfiniteReason::Collinear)
    } else {
        Solutions::none()
    }
}
