//! Cones through two oriented points.

use super::from_quadric;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::{Cone, OrientedPoint, Solutions};

/// The cones through two oriented points: two in general. Each axis points into the first point's nappe.
pub fn cone_from_oriented(oriented: [OrientedPoint; 2]) -> Solutions<Cone, 2> {
    let (frame, [_, d]) = valid!(Frame::of(&oriented.map(|o| o.point)));
    let (n, m) = (valid!(oriented[0].unit_normal()), valid!(oriented[1].unit_normal()));
    Solutions::of([m, -m].into_iter().filter_map(|m| {
        let gap = 0.5 * (m - n).length_squared();
        let t = (d * gap + m * d.dot(n) + n * d.dot(m)).try_normalize()?;
        from_quadric(&frame, t, n * (2.0 * d.dot(m) / gap * t.cross(n).length_squared()))
    }))
}
