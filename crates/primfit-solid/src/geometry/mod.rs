//! Surfaces and curves with their parameters, and where two surfaces meet. Knows nothing of meshes.

#![allow(missing_docs)]

mod curve;
mod frame;
mod meet;
mod section;
mod spline;
mod surface;
mod tree;

use std::f64::consts::TAU;

use glam::DVec3;

pub use self::curve::Curve;
pub(crate) use self::curve::is_place;
pub use self::frame::Frame;
pub(crate) use self::frame::{xyz, xyz_list};
pub(crate) use self::meet::{Meeting, Tolerances};
pub(crate) use self::section::section;
pub use self::spline::Spline;
pub use self::surface::{Form, Surface};
pub(crate) use self::tree::Tree;

/// The angle that equals `angle` up to whole turns and is nearest to `near`.
pub(crate) fn unwrapped(angle: f64, near: f64) -> f64 {
    angle + TAU * ((near - angle) / TAU).round()
}

pub(crate) fn mean(points: &[DVec3]) -> DVec3 {
    points[0] + points.iter().map(|point| *point - points[0]).sum::<DVec3>() / points.len() as f64
}

/// The normal of a closed polygon, as long as its area.
pub(crate) fn vector_area(points: &[DVec3]) -> DVec3 {
    points.windows(2).map(|pair| (pair[0] - points[0]).cross(pair[1] - points[0])).sum::<DVec3>() / 2.0
}

pub(crate) fn path_length(points: &[DVec3]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// The lowest and highest corner of the box around some points.
pub(crate) fn bounds(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    let nothing = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    points.into_iter().fold(nothing, |[low, high], point| [low.min(point), high.max(point)])
}

pub(crate) fn diagonal(points: impl IntoIterator<Item = DVec3>) -> f64 {
    let [low, high] = bounds(points);
    low.distance(high)
}

pub(crate) fn segment_distance(point: DVec3, from: DVec3, to: DVec3) -> f64 {
    let (offset, along) = (point - from, to - from);
    let share = offset.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
    (offset - along * share.clamp(0.0, 1.0)).length()
}

pub(crate) fn triangle_distance(point: DVec3, [a, b, c]: [DVec3; 3]) -> f64 {
    let (normal, sides) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    if sides.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0) {
        return (point - a).dot(normal).abs() / normal.length();
    }
    sides.iter().map(|&(from, to)| segment_distance(point, from, to)).fold(f64::INFINITY, f64::min)
}
