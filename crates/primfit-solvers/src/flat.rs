//! Samples that lie in a plane, or nearly so.
//!
//! In a plane `z = 0`, the conic `a x² + 2 h x y + c y² + b·x = 0` has the quadratic part `(a, h, c)`.

use glam::{DMat3, DVec3};

use crate::sample::{Frame, pairs};

/// A sample in axes along its length, its width and its thickness. Being small, the last coordinates
/// carry no large rounding error into products, however flat the sample is.
pub(crate) struct Aligned<const N: usize> {
    /// Turns a vector back.
    pub(crate) axes: DMat3,
    pub(crate) points: [DVec3; N],
}

impl<const N: usize> Aligned<N> {
    pub(crate) fn of(points: &[DVec3; N]) -> Self {
        let x = longest(points.iter().copied()).normalize_or(DVec3::X);
        let z = longest(points.iter().map(|&p| x.cross(p)));
        let y = z.cross(x).normalize_or(x.any_orthonormal_vector());
        let axes = DMat3::from_cols(x, y, x.cross(y));
        Self { axes, points: points.map(|p| axes.transpose() * p) }
    }

    pub(crate) fn width(&self) -> f64 {
        self.points.iter().fold(0.0, |most, p| p.y.abs().max(most))
    }

    pub(crate) fn thickness(&self) -> f64 {
        self.points.iter().fold(0.0, |most, p| p.z.abs().max(most))
    }

    /// Whether two distinct parallel lines hold all the points, which must be coplanar.
    pub(crate) fn on_parallel_lines(&self, frame: &Frame) -> bool {
        pairs(&self.points).filter(|&(p, q)| !frame.vanishes(p - q)).any(|(p, q)| {
            let across = DVec3::Z.cross(q - p).normalize();
            let offsets = self.points.map(|x| across.dot(x - p));
            let far = offsets.into_iter().fold(0.0, |far: f64, x| if x.abs() > far.abs() { x } else { far });
            offsets.iter().all(|x| x.abs().min((x - far).abs()) <= 8.0 * frame.tolerance)
        })
    }
}

/// The longest of some vectors.
pub(crate) fn longest(vectors: impl Iterator<Item = DVec3>) -> DVec3 {
    vectors.fold(DVec3::ZERO, |best, v| if v.length_squared() > best.length_squared() { v } else { best })
}

/// The origin and two more points of the plane `z = 0`, which fix the linear part of a conic.
pub(crate) struct Triangle {
    corners: [DVec3; 2],
    duals: [DVec3; 2],
}

impl Triangle {
    pub(crate) fn largest(points: &[DVec3]) -> Self {
        let area = |&(p, q): &(DVec3, DVec3)| p.cross(q).z;
        let (p, q) = pairs(points).max_by(|a, b| area(a).abs().total_cmp(&area(b).abs())).unwrap_or_default();
        Self {
            corners: [p, q],
            duals: [q.cross(DVec3::Z), DVec3::Z.cross(p)].map(|side| side / area(&(p, q))),
        }
    }

    /// The vector whose product with the quadratic part of a conic through the corners is the value of
    /// the conic's equation at `p`.
    pub(crate) fn condition(&self, p: DVec3) -> DVec3 {
        (0..2).fold(monomials(p), |sum, j| sum - monomials(self.corners[j]) * self.duals[j].dot(p))
    }

    /// The `b` that puts the corners on the conic with this `quadratic` part.
    pub(crate) fn linear_part(&self, quadratic: DVec3) -> DVec3 {
        (0..2).map(|j| self.duals[j] * -monomials(self.corners[j]).dot(quadratic)).sum()
    }
}

fn monomials(p: DVec3) -> DVec3 {
    DVec3::new(p.x * p.x, 2.0 * p.x * p.y, p.y * p.y)
}
