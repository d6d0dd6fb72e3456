//! Cylinders.

mod coplanar;
mod mixed;
mod points;

pub use mixed::cylinder_from_mixed;
pub use points::cylinder_from_points;
