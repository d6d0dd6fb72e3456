#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod cone;
mod conic;
mod cylinder;
mod distance;
mod flat;
mod form;
mod lanes;
mod plane;
mod polish;
mod quadric;
mod roots;
mod sample;
mod shapes;
mod solutions;
mod solve;
mod sphere;
mod tetrahedron;
mod torus;

pub use cone::{cone_from_mixed, cone_from_oriented, cone_from_points};
pub use cylinder::{cylinder_from_mixed, cylinder_from_points};
pub use plane::{plane_from_oriented, plane_from_points};
pub use sample::OrientedPoint;
pub use shapes::{Cone, Cylinder, Kind, ParseKindError, Plane, Shape, Sphere, Torus};
pub use solutions::{InfiniteReason, InvalidReason, ShapeList, Solutions};
pub use solve::solve;
pub use sphere::{sphere_from_mixed, sphere_from_points};
pub use torus::torus_from_mixed;
