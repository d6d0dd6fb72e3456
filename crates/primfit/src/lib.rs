//! Finds the planes, spheres, cylinders, cones and tori in a 3D scan.

mod cloud;
mod control;
mod detect;
mod error;
mod fit;
mod measure;
mod options;
mod random;
mod result;
mod surface;

pub use cloud::Cloud;
pub use control::{CancelToken, Progress};
pub use detect::detect;
pub use error::Error;
pub use fit::fit;
pub use options::{Options, Solvers};
pub use primfit_solvers as solvers;
pub use primfit_solvers::{Cone, Cylinder, Kind, Plane, Shape, Sphere, Torus};
pub use result::{Arc, Detection, Extent, Face, Measured, Side, Uncertainty};
