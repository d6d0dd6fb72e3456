//! Conics in the projective plane of axis directions.

use glam::{DMat3, DVec3};

/// `p pᵀ`.
#[inline(always)]
pub(crate) fn outer(p: DVec3) -> DMat3 {
    DMat3::from_cols(p * p.x, p * p.y, p * p.z)
}

pub(crate) fn trace(m: &DMat3) -> f64 {
    m.x_axis.x + m.y_axis.y + m.z_axis.z
}

/// The directions `t[0] y² + t[1] x y + t[2] x²`.
pub(crate) struct Curve(pub(crate) [DVec3; 3]);

impl Curve {
    /// The real points of `tᵀ q t = 0`.
    pub(crate) fn of(q: &DMat3) -> Option<Self> {
        let form = |a: DVec3, b: DVec3| a.dot(*q * b);
        let adjugate = [q.y_axis.cross(q.z_axis), q.z_axis.cross(q.x_axis), q.x_axis.cross(q.y_axis)];
        let minors = DVec3::new(adjugate[0].x, adjugate[1].y, adjugate[2].z);
        let k = if minors.min_element() < 0.0 { minors.min_position() } else { minors.max_position() };
        let (mut u, mut v, mut w) =
            (DVec3::AXES[(k + 1) % 3], DVec3::AXES[(k + 2) % 3], adjugate[k] / minors[k]);
        if minors[k] > 0.0 {
            (v, w) = (w, v - u * (form(u, v) / form(u, u)));
        }
        let (a, b, c) = (form(u, u), form(u, v), form(v, v));
        let root = -b - (b * b - a * c).sqrt().copysign(b);
        (u, v) = ((u * root + v * a).try_normalize()?, (u * c + v * root).try_normalize()?);
        let ratio = -0.5 * form(w, w) / form(u, v);
        let scale = ratio.abs().sqrt().max(1e-9);
        Some(Self([u * scale, w, v * scale.copysign(ratio)]))
    }

    pub(crate) fn at(&self, [x, y]: [f64; 2]) -> DVec3 {
        self.0[0] * (y * y) + self.0[1] * (x * y) + self.0[2] * (x * x)
    }

    /// `t·p`.
    pub(crate) fn dot(&self, p: DVec3) -> [f64; 3] {
        self.0.map(|t| t.dot(p))
    }

    /// `tᵀ q t`.
    pub(crate) fn quadratic(&self, q: &DMat3) -> [f64; 5] {
        let [a, b, c] = self.0;
        let (qa, qb, qc) = (*q * a, *q * b, *q * c);
        [a.dot(qa), 2.0 * b.dot(qa), 2.0 * c.dot(qa) + b.dot(qb), 2.0 * c.dot(qb), c.dot(qc)]
    }
}
