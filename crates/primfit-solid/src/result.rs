//! What [`solid`](crate::solid) returns. The serde form of a [`Solid`] is its form in a result file.

use primfit::Detection;
use serde::{Deserialize, Serialize};

use crate::boundary::Boundary;

/// A solid, and the shapes that its faces lie on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reconstruction {
    /// The shapes, with the labels of the points and the warnings.
    pub detection: Detection,
    /// The solid.
    pub solid: Solid,
}

/// A solid's faces and edges, and how true it is to its input. Lengths are in the input's units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solid {
    /// Whether every body is closed. Otherwise some are open shells.
    pub closed: bool,
    /// How many separate bodies it has.
    pub bodies: usize,
    /// How many closed hollows they have.
    pub voids: usize,
    /// How many faces lie on a shape.
    pub faces: usize,
    /// How many flat faces are of no shape: triangles that stand for free-form regions, and narrow steps that the input
    /// does not show.
    pub facets: usize,
    /// The share of its area that lies on shapes, from 0 to 1.
    pub analytic_share: f64,
    /// The greatest distance from the input to the solid.
    pub max_deviation: f64,
    /// The root mean square of that distance, over a cloud's points or a mesh's area.
    pub rms_deviation: f64,
    /// The greatest distance from an edge to a face that it bounds: the tolerance that a CAD program needs.
    pub max_gap: f64,
    #[doc(hidden)]
    pub boundary: Boundary,
}

/// Why there is no solid.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is not the surface of a part.
    #[error("the input is no part: {reason}")]
    #[non_exhaustive]
    NoPart {
        /// How that shows.
        reason: String,
    },
    /// The shapes could not be looked for, or the work was cancelled.
    #[error(transparent)]
    Search(#[from] primfit::Error),
}
