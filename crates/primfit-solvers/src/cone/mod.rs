//! Cones.

mod mixed;
mod oriented;
mod points;

use glam::DVec3;
pub use mixed::cone_from_mixed;
pub use oriented::cone_from_oriented;
pub use points::cone_from_points;

use crate::Cone;
use crate::sample::Frame;

/// The cone `μ|x|² − (t·x)² + b·x = 0` for a unit `t`, with the axis into the origin's nappe.
fn from_quadric(frame: &Frame, t: DVec3, b: DVec3) -> Option<Cone> {
    let along = b.dot(t);
    let across = b - t * along;
    let apex = (t / along - across / across.length_squared()) * (0.5 * b.length_squared());
    (apex.length_squared() < 1e18).then(|| Cone {
        apex: frame.place(apex),
        axis: (t * -along.signum()).into(),
        half_angle_deg: (along.abs() / across.length()).atan().to_degrees(),
    })
}
