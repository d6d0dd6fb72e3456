//! The entry point that picks a solver.

use crate::{InvalidReason, Kind, OrientedPoint, Shape, Solutions};

/// Every shape of a `kind` through a minimal sample, by the solver that takes this mix of points.
///
/// A cone's axis points into the nappe of the first oriented point, or without one, of the first
/// simple point.
///
/// ```
/// use primfit_solvers::{Kind, OrientedPoint, Solutions, solve};
///
/// let top = OrientedPoint { point: [0.0, 0.0, 1.0], normal: [0.0, 0.0, 1.0] };
/// let cylinders = solve(Kind::Cylinder, &[top], &[[1.0, 2.0, 0.0], [0.6, -1.0, 0.8]]);
/// assert_eq!(cylinders.shapes().len(), 2);
///
/// let Solutions::Invalid(reason) = solve(Kind::Torus, &[top], &[]) else { panic!() };
/// assert_eq!(reason.to_string(), "a torus takes 2 oriented points and 1 simple");
/// ```
pub fn solve(kind: Kind, oriented: &[OrientedPoint], simple: &[[f64; 3]]) -> Solutions<Shape, 12> {
    match (kind, oriented, simple) {
        (Kind::Plane, &[], &[a, b, c]) => crate::plane_from_points([a, b, c]).widened(),
        (Kind::Plane, &[o], &[]) => crate::plane_from_oriented(o).widened(),
        (Kind::Sphere, &[], &[a, b, c, d]) => crate::sphere_from_points([a, b, c, d]).widened(),
        (Kind::Sphere, &[o], &[a]) => crate::sphere_from_mixed(o, a).widened(),
        (Kind::Cylinder, &[], &[a, b, c, d, e]) => crate::cylinder_from_points([a, b, c, d, e]).widened(),
        (Kind::Cylinder, &[o], &[a, b]) => crate::cylinder_from_mixed(o, [a, b]).widened(),
        (Kind::Cone, &[], &[a, b, c, d, e, f]) => crate::cone_from_points([a, b, c, d, e, f]).widened(),
        (Kind::Cone, &[o], &[a, b, c]) => crate::cone_from_mixed(o, [a, b, c]).widened(),
        (Kind::Cone, &[o, p], &[]) => crate::cone_from_oriented([o, p]).widened(),
        (Kind::Torus, &[o, p], &[a]) => crate::torus_from_mixed([o, p], a).widened(),
        _ => Solutions::Invalid(InvalidReason::WrongCount(kind)),
    }
}
