//! The real roots of binary forms, as points `(x, y)` of the projective line.
//!
//! [`simple_roots`] is quick, and gives up wherever rounding could change the number of roots.
//! [`distinct_roots`] then takes over, and counts each multiple root once.

mod distinct;
mod simple;

pub(crate) use distinct::{Roots, distinct_roots};
pub(crate) use simple::{Noise, simple_roots};

/// The highest degree that occurs: that of the cones through six points.
const MAX_DEGREE: usize = 12;
