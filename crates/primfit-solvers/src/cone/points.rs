//! Cones through six points.
//!
//! A quadric of revolution through the origin is `μ|x|² − (t·x)² + b·x = 0`. Three points that span
//! space give `b`, linear in `μ` and quadratic in `t`. Each of the other two gives `tᵀ M t = μ tr M`. The
//! combination of these with no trace confines `t` to a conic, and the other one gives `μ`. The quadric
//! is a cone if `(μ − |t|²)|b|² + (b·t)² = 0`, a sextic. They meet in at most twelve directions.

use std::array::from_fn;

use glam::{DMat3, DVec2, DVec3};

use super::special::careful;
use crate::conic::{Curve, Doubt, Locus, Proper, trace};
use crate::form::{add, norm, product};
use crate::lanes::Vectors;
use crate::quadric::Quadrics;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::tetrahedron::Tetrahedron;
use crate::{Cone, Solutions};

/// The cones through six points: up to twelve. The points may lie on either nappe; each axis points
/// into the first point's, or the next one's if that is the apex.
///
/// ```
/// // Three points on each of two circles around the z axis, as on the rims of a funnel.
/// let rims = [[1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [-0.6, 0.8, 1.0], [0.0, -2.0, 2.0], [1.2, 1.6, 2.0], [-2.0, 0.0, 2.0]];
/// let cones = primfit_solvers::cone_from_points(rims);
/// assert!(cones.shapes().iter().any(|c| (c.half_angle_deg - 45.0).abs() < 1e-9 && c.axis[2] > 0.999));
/// ```
pub fn cone_from_points(points: [[f64; 3]; 6]) -> Solutions<Cone, 12> {
    let (frame, p) = valid!(Frame::of(&points));
    let mut cones = Solutions::none();
    if quick(&frame, &p, &mut cones).is_none() {
        cones = careful(&frame, &p);
    }
    cones
}

/// General position, or `None`.
#[inline(always)]
fn quick(frame: &Frame, p @ [_, others @ ..]: &[DVec3; 6], cones: &mut Solutions<Cone, 12>) -> Option<()> {
    let (system, margin) = (System::of(frame, p), frame.margin());
    (system.base.is_solid(frame) && system.trace > margin.max(1e-5)).then_some(())?;
    let Proper::Real(curve) = Proper::of(&system.conic, margin)? else { return Some(()) };
    let [flare, square] = system.terms(&curve);
    let form = add(flare, 1.0, square);
    curve.meet((&system.conic, &system), (&form, norm(&flare)), margin, |t| {
        cones.extend(system.quadrics(t).accurate(others)?.cones(frame));
        Some(())
    })
}

/// The equations `tᵀ conic t = 0` and `tᵀ angle t = μ trace`, and the sextic as a [`Locus`].
pub(super) struct System {
    pub(super) base: Tetrahedron,
    pub(super) conic: DMat3,
    pub(super) angle: DMat3,
    /// Zero if the six points lie on a sphere.
    pub(super) trace: f64,
    tolerance: f64,
}

impl System {
    #[inline(always)]
    pub(super) fn of(frame: &Frame, p: &[DVec3; 6]) -> Self {
        let (base, [fifth, sixth]) = Tetrahedron::largest(p);
        let (m, n) = (base.condition(fifth), base.condition(sixth));
        let traces = DVec2::new(trace(&m), trace(&n));
        let turn = traces.normalize_or(DVec2::X);
        let (conic, angle) = (m * turn.y - n * turn.x, m * turn.x + n * turn.y);
        Self { base, conic, angle, trace: traces.dot(turn), tolerance: frame.tolerance }
    }

    #[inline(always)]
    pub(super) fn mu(&self, t: DVec3) -> f64 {
        t.dot(self.angle * t) / self.trace
    }

    #[inline(always)]
    fn quadrics(&self, t: Vectors) -> Quadrics {
        let DMat3 { x_axis, y_axis, z_axis } = self.angle;
        let mu = t.dot(Vectors([t.dot(x_axis), t.dot(y_axis), t.dot(z_axis)])) * self.trace.recip();
        Quadrics { t, b: self.base.linear_parts(t, mu) }
    }

    /// `(b·t)²` and `(μ − |t|²)|b|²` along a curve.
    #[inline(always)]
    fn terms(&self, curve: &Curve) -> [[f64; 13]; 2] {
        let inverse = self.trace.recip();
        let mu = curve.quadratic(&self.angle).map(|c| c * inverse);
        let ([u, v, w], mut values) = (self.base.duals, [[0.0; 5]; 3]);
        for (value, &p) in values.iter_mut().zip(&self.base.corners) {
            *value = add(product(curve.dot(p), curve.dot(p)), -p.length_squared(), mu);
        }
        let b: [DVec3; 5] = from_fn(|i| u * values[0][i] + v * values[1][i] + w * values[2][i]);
        let (mut square, mut along) = ([-0.0; 9], [-0.0; 7]);
        for i in 0..5 {
            square[2 * i] += b[i].dot(b[i]);
            for j in 0..5 {
                if j > i {
                    square[i + j] += 2.0 * b[i].dot(b[j]);
                }
            }
            for j in 0..3 {
                along[i + j] += b[i].dot(curve.0[j]);
            }
        }
        [product(along, along), product(square, add(mu, -1.0, curve.square()))]
    }

    /// How far rounding the sample moves the equation of the quadric `(t, μ)` at a point.
    pub(super) fn slack(&self, t: DVec3, mu: f64) -> f64 {
        self.tolerance * (self.base.linear_part(t, mu).length() + 2.0)
    }

    /// How far the sextic moves at `(t, μ)` if the quadric's equation moves by `slack` at each corner, and
    /// its derivative by `μ`.
    pub(super) fn sensitivity(&self, t: DVec3, mu: f64, slack: f64) -> (f64, f64) {
        let b = self.base.linear_part(t, mu);
        let gradient = (b * (mu - 1.0) + t * b.dot(t)) * 2.0;
        // Where the origin is the apex, `b` and the gradient vanish and the second order remains.
        let second_order = self.base.leverage(DVec3::ONE) * slack;
        let by_mu = b.length_squared() - 2.0 * gradient.dot(self.base.circumcenter());
        (slack * self.base.leverage(gradient) + second_order * second_order, by_mu)
    }
}

impl Locus<13> for System {
    fn along(&self, curve: &Curve) -> [f64; 13] {
        let [flare, square] = self.terms(curve);
        add(flare, 1.0, square)
    }

    fn doubt(&self, t: DVec3) -> Doubt {
        let mu = self.mu(t);
        let conic = self.slack(t, mu.clamp(0.0, 1.0));
        let (by_corners, by_mu) = self.sensitivity(t, mu, conic);
        Doubt { conic, locus: by_corners + conic / self.trace * by_mu.abs() }
    }
}
