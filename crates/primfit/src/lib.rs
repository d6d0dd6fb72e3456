//! Finds the planes, spheres, cylinders, cones and tori in a 3D scan.
//!
//! [`detect`] finds every shape in a cloud, and [`fit`] the one that best explains it. Neither needs
//! normals or [`Options`]. Both return a [`Detection`]: a label for each point, and for each shape a
//! [`Face`] with its surface, extent, rms and uncertainties.
//!
//! ```
//! use primfit::{Kind, Options};
//!
//! // A ball above a floor.
//! let grid = (0..2500).map(|i| (f64::from(i % 50) / 50.0, f64::from(i / 50) / 50.0));
//! let floor = grid.clone().map(|(u, v)| [4.0 * u - 2.0, 4.0 * v - 2.0, 0.0]);
//! let ball = grid.map(|(u, v)| [(6.0 * u).cos() * v.cos(), (6.0 * u).sin() * v.cos(), 2.0 + v.sin()]);
//! let points: Vec<[f64; 3]> = floor.chain(ball).collect();
//!
//! let found = primfit::detect(&points, &Options::new())?;
//! let kind_at = |i: usize| found.shapes[found.labels[i] as usize].shape.kind();
//! assert_eq!([kind_at(0), kind_at(4000)], [Kind::Plane, Kind::Sphere]);
//! # Ok::<(), primfit::Error>(())
//! ```
//!
//! This crate knows no file format: `primfit-io` reads clouds and writes results. The minimal solvers that both
//! functions build on are in [`solvers`].

#[doc(hidden)]
pub mod carrier;
mod cloud;
mod control;
mod detect;
mod error;
mod evidence;
mod fit;
mod graph;
mod index;
#[doc(hidden)]
pub mod join;
mod measure;
mod memory;
mod mesh;
mod options;
mod parallel;
mod random;
mod relations;
mod result;
mod sampling;
mod search;
mod simd;
mod statistics;
mod surface;
mod wrap;

pub use cloud::{Cloud, Station};
pub use control::{CancelToken, Progress};
pub use detect::detect;
pub use error::Error;
pub use fit::fit;
#[doc(hidden)]
pub use memory::memory_has;
#[doc(hidden)]
pub use mesh::Mesh;
pub use options::{Options, Solvers};
pub use primfit_solvers as solvers;
pub use primfit_solvers::{Cone, Cylinder, Kind, Plane, Shape, Sphere, Torus};
pub use result::{Arc, Detection, Extent, Face, Measured, Relation, RelationKind, Side, Uncertainty};
