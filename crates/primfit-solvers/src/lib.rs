//! Planes, spheres, cylinders, cones and tori through minimal samples of points.

mod distance;
mod shapes;

pub use shapes::{Cone, Cylinder, Kind, ParseKindError, Plane, Shape, Sphere, Torus};
