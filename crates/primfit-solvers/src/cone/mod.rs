//! Cones. They have both nappes here.

mod mixed;
mod oriented;
mod points;
mod special;

pub use mixed::cone_from_mixed;
pub use oriented::cone_from_oriented;
pub use points::cone_from_points;
