//! Cylinders through five points.
//!
//! A cylinder through the origin with the axis direction `t` is `|t × x|² + b·x = 0` with `b·t = 0`.
//! Three points that span space give `b`, quadratic in `t`. The fifth point then confines `t` to a conic,
//! and `b·t = 0` to a cubic. They meet in at most six directions.

use glam::{DMat3, DVec3};

use super::coplanar::coplanar;
use crate::conic::{Curve, Doubt, Locus, Proper, intersect, trace};
use crate::flat::Aligned;
use crate::form::{add, product};
use crate::lanes::{Two, Vectors};
use crate::quadric::{Quadric, Quadrics};
use crate::sample::Frame;
use crate::solutions::valid;
use crate::tetrahedron::Tetrahedron;
use crate::{Cylinder, InfiniteReason, Solutions};

/// The cylinders through five points: up to six.
///
/// ```
/// let on_a_pipe = [[2.0, 0.0, 0.0], [0.0, 2.0, 1.0], [-2.0, 0.0, 3.0], [0.0, -2.0, 7.0], [1.2, 1.6, 4.0]];
/// let cylinders = primfit_solvers::cylinder_from_points(on_a_pipe);
/// assert!(cylinders.shapes().iter().any(|c| (c.radius - 2.0).abs() < 1e-9 && c.axis[2].abs() > 0.999));
/// ```
pub fn cylinder_from_points(points: [[f64; 3]; 5]) -> Solutions<Cylinder, 6> {
    let (frame, p) = valid!(Frame::of(&points));
    let mut cylinders = Solutions::none();
    if quick(&frame, &p, &mut cylinders).is_none() {
        cylinders = careful(&frame, &p);
    }
    cylinders
}

/// General position, or `None`.
#[inline(always)]
fn quick(
    frame: &Frame,
    p @ [_, others @ ..]: &[DVec3; 5],
    cylinders: &mut Solutions<Cylinder, 6>,
) -> Option<()> {
    let (cubic, conic) = Cubic::and_conic(frame, p);
    cubic.base.is_solid(frame).then_some(())?;
    let Proper::Real(curve) = Proper::of(&conic, frame.margin())? else { return Some(()) };
    curve.meet((&conic, &cubic), (&cubic.along(&curve), 0.0), frame.margin(), |t| {
        cylinders.extend(cubic.quadrics(t).accurate(others)?.cylinders(frame));
        Some(())
    })
}

#[cold]
fn careful(frame: &Frame, p: &[DVec3; 5]) -> Solutions<Cylinder, 6> {
    let aligned = Aligned::of(p);
    let [_, others @ ..] = &aligned.points;
    let finish = |quadric: Quadric| {
        let Quadric { t, b } = Some(quadric.polished(others, frame.tolerance)).filter(|q| q.meets(others))?;
        Quadric { t: aligned.axes * t, b: aligned.axes * b }.twice().cylinders(frame)[0]
    };
    if aligned.thickness() <= frame.near() {
        return coplanar(frame, &aligned, finish);
    } else if frame.repeats(p) {
        return Solutions::Infinite(InfiniteReason::RepeatedPoint);
    }
    let (cubic, conic) = Cubic::and_conic(frame, &aligned.points);
    let common = intersect(&conic, &cubic, frame.margin());
    common.solutions(|t| finish(cubic.quadrics(t.into()).lane(0)))
}

/// The directions with `b·t = 0`.
struct Cubic {
    base: Tetrahedron,
    tolerance: f64,
}

impl Cubic {
    #[inline(always)]
    fn and_conic(frame: &Frame, p: &[DVec3; 5]) -> (Self, DMat3) {
        let (base, [fifth]) = Tetrahedron::largest(p);
        let m = base.condition(fifth);
        (Self { base, tolerance: frame.tolerance }, m - DMat3::from_diagonal(DVec3::splat(trace(&m))))
    }

    #[inline(always)]
    fn quadrics(&self, t: Vectors) -> Quadrics {
        let b = self.base.linear_parts(t, Two::ONE);
        Quadrics { t, b: b - t * b.dot(t) }
    }
}

impl Locus<7> for Cubic {
    #[inline(always)]
    fn along(&self, curve: &Curve) -> [f64; 7] {
        let mut sum = product(curve.square(), curve.dot(self.base.circumcenter() * -2.0));
        for (&corner, &dual) in self.base.corners.iter().zip(&self.base.duals) {
            let height = curve.dot(corner);
            sum = add(sum, 1.0, product(product::<3, 3, 5>(height, height), curve.dot(dual)));
        }
        sum
    }

    fn doubt(&self, t: DVec3) -> Doubt {
        // Moving a point changes the cylinder's equation there by the gradient times the distance.
        let conic = self.tolerance * (self.base.linear_part(t, 1.0).length() + 2.0);
        Doubt { conic, locus: conic * self.base.leverage(t) }
    }
}
