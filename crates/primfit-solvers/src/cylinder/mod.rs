//! Cylinders.

mod mixed;
mod points;

use glam::DVec3;
pub use mixed::cylinder_from_mixed;
pub use points::cylinder_from_points;

use crate::Cylinder;
use crate::sample::Frame;

/// The cylinder through the origin whose unit `axis` comes nearest to the origin at `foot`.
#[inline]
fn through_origin(frame: &Frame, foot: DVec3, axis: DVec3) -> Cylinder {
    Cylinder { point: frame.place(foot), axis: axis.into(), radius: foot.length() * frame.unit }
}
