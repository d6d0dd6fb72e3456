//! Two conics in general position, in closed form.
//!
//! Their combinations `a + λ b` share the same four points, and three of them, the roots of a cubic, are
//! pairs of lines. Each line of a pair holds two of the points, which a quadratic then gives.

use std::hint::select_unpredictable as select;

use glam::{DMat3, DVec3};

use super::{Section, adjugate};
use crate::lanes::{Two, Vectors, scaled};

/// Passes the unit directions on both conics to `visit`, two at a time, or returns `None` if changing the
/// matrices by `margin` might make two of them coincide.
#[inline(always)]
pub(crate) fn meet_conics(
    [a, b]: &[DMat3; 2],
    margin: f64,
    mut visit: impl FnMut(Vectors) -> Option<()>,
) -> Option<()> {
    let inner = |p: &[DVec3; 3], q: &DMat3| p[0].dot(q.x_axis) + p[1].dot(q.y_axis) + p[2].dot(q.z_axis);
    let (of_a, of_b) = (adjugate(a), adjugate(b));
    // The determinant of y a + x b.
    let [k0, k1, k2, k3] = [of_a[0].dot(a.x_axis), inner(&of_a, b), inner(&of_b, a), of_b[0].dot(b.x_axis)];
    // Its discriminant vanishes exactly if two of the four points coincide.
    let discriminant =
        (k1 * k2 - 9.0 * k0 * k3).powi(2) - 4.0 * (k1 * k1 - 3.0 * k0 * k2) * (k2 * k2 - 3.0 * k1 * k3);
    let size = inner(&[a.x_axis, a.y_axis, a.z_axis], a) + inner(&[b.x_axis, b.y_axis, b.z_axis], b);
    // A flat sample makes the coefficients small like its thickness squared, and their errors like its thickness.
    let largest = k0.abs() + k1.abs() + k2.abs() + k3.abs();
    let error = size * (margin * largest.sqrt() + 256.0 * f64::EPSILON);
    (largest > margin * size && discriminant.abs() > error * largest.powi(3)).then_some(())?;

    let (a, b, cubic) = select(k3.abs() > k0.abs(), (a, b, [k0, k1, k2, k3]), (b, a, [k3, k2, k1, k0]));
    let lambda = lonely_root(cubic);
    let lines = Section::of(&(*a + *b * lambda));
    if lines.minor > 0.0 {
        // If any two of the points were real, the line through them would be.
        return (discriminant < 0.0).then_some(());
    }
    let (vertex, [u, v], conic) = (lines.pole, lines.points().0, select(lambda.abs() < 1.0, b, a));
    let polar = *conic * vertex;
    for along in [u, v] {
        let (first, mixed, last) = (along.dot(*conic * along), along.dot(polar), vertex.dot(polar));
        let square = mixed * mixed - first * last;
        if square.is_nan() {
            return None;
        } else if square > 0.0 {
            let root = -mixed - square.sqrt().copysign(mixed);
            visit(
                (scaled(along, Two::new([root, last])) + scaled(vertex, Two::new([first, root]))).normalize(),
            )?;
        }
    }
    Some(())
}

/// The real root of a cubic that is farthest from its other roots.
#[inline(always)]
fn lonely_root([k0, k1, k2, k3]: [f64; 4]) -> f64 {
    // Shifted to its point of inflection, and mirrored if need be, the cubic is z³ − 3 q z − r with r ≥ 0.
    let inverse = k3.recip();
    let (shift, linear) = (k2 * inverse * (1.0 / 3.0), k1 * inverse);
    let (q, r) =
        (shift * shift - linear * (1.0 / 3.0), shift * (linear - 2.0 * shift * shift) - k0 * inverse);
    // The root is the cube root of r if q is small, and the root of 3 q if r is.
    let spread = (3.0 * q).max(0.0);
    let mut z = f64::from_bits((r.abs() + spread * spread.sqrt()).to_bits() / 3 + 1f64.to_bits() / 3 * 2);
    for _ in 0..3 {
        // Halley's method.
        let (value, slope) = (z * (z * z - 3.0 * q) - r.abs(), 3.0 * (z * z - q));
        z -= value * slope / (slope * slope - 3.0 * z * value);
    }
    z * 1f64.copysign(r) - shift
}
