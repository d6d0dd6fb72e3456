//! Four points that span space, which fix the linear part of a quadric.

use glam::{DMat3, DVec3};

use crate::conic::outer;

/// The origin and three more points.
pub(crate) struct Tetrahedron {
    pub(crate) corners: [DVec3; 3],
    /// The dual basis.
    pub(crate) duals: [DVec3; 3],
}

impl Tetrahedron {
    /// Moves the largest tetrahedron at the origin to the front of `p`.
    pub(crate) fn largest<const N: usize>(p: &mut [DVec3; N]) -> Self {
        let (mut best, mut order) = (0.0, [1, 2, 3]);
        for i in 1..N {
            for j in i + 1..N {
                for k in j + 1..N {
                    let volume = p[i].cross(p[j]).dot(p[k]).abs();
                    if volume > best {
                        (best, order) = (volume, [i, j, k]);
                    }
                }
            }
        }
        for (place, i) in order.into_iter().enumerate() {
            p.swap(place + 1, i);
        }
        let faces = [p[2].cross(p[3]), p[3].cross(p[1]), p[1].cross(p[2])];
        let inverse = p[1].dot(faces[0]).recip();
        Self { corners: [p[1], p[2], p[3]], duals: faces.map(|face| face * inverse) }
    }

    /// The matrix `M` such that `xᵀ A x + b·x`, zero at the corners, is `tr(A M)` at `p`.
    pub(crate) fn condition(&self, p: DVec3) -> DMat3 {
        (0..3).fold(outer(p), |m, j| m - outer(self.corners[j]) * self.duals[j].dot(p))
    }

    /// The `b` that puts the corners on `μ|x|² − (t·x)² + b·x = 0`.
    pub(crate) fn linear_part(&self, t: DVec3, mu: f64) -> DVec3 {
        (0..3)
            .map(|j| self.duals[j] * (t.dot(self.corners[j]).powi(2) - mu * self.corners[j].length_squared()))
            .sum()
    }
}
