//! Orthogonal distances and normals.

use glam::DVec3;

use crate::Shape;

impl Shape {
    /// The orthogonal distance from the surface to `point`: positive outside, and for a plane on the
    /// side of its normal. A cone has one nappe here, the one that its axis points into.
    pub fn distance(&self, point: [f64; 3]) -> f64 {
        self.nearest(point.into()).0
    }

    /// The outward unit normal at the place on the surface that is nearest to `point`.
    pub fn normal_at(&self, point: [f64; 3]) -> [f64; 3] {
        self.nearest(point.into()).1.into()
    }

    #[inline]
    fn nearest(&self, p: DVec3) -> (f64, DVec3) {
        match *self {
            Self::Plane(s) => ((p - DVec3::from(s.point)).dot(s.normal.into()), s.normal.into()),
            Self::Sphere(s) => {
                let w = p - DVec3::from(s.center);
                (w.length() - s.radius, w.normalize_or(DVec3::Z))
            }
            Self::Cylinder(s) => {
                let (_, rho, out) = meridian(p, s.point, s.axis);
                (rho - s.radius, out)
            }
            Self::Cone(s) => {
                let (h, rho, out) = meridian(p, s.apex, s.axis);
                let (sin, cos) = s.half_angle_deg.to_radians().sin_cos();
                if h * cos + rho * sin < 0.0 {
                    // Behind the tip, the apex itself is nearest.
                    let w = p - DVec3::from(s.apex);
                    return (w.length(), w.normalize_or(-DVec3::from(s.axis)));
                }
                (rho * cos - h * sin, out * cos - DVec3::from(s.axis) * sin)
            }
            Self::Torus(s) => {
                let (h, rho, out) = meridian(p, s.center, s.axis);
                // The meridian plane cuts the tube twice; the far circle gives the inner sheet.
                let [near, far] = [s.major_radius, -s.major_radius].map(|major| {
                    let w = out * (rho - major) + DVec3::from(s.axis) * h;
                    // Near the axis `out` is not quite perpendicular to it, so the length comes from the parts.
                    (((rho - major).powi(2) + h * h).sqrt() - s.minor_radius, w.normalize_or(out))
                });
                if far.0.abs() < near.0.abs() { far } else { near }
            }
        }
    }
}

/// The height of `p` along an axis, its distance from the axis, and the direction away from it.
#[inline]
fn meridian(p: DVec3, origin: [f64; 3], axis: [f64; 3]) -> (f64, f64, DVec3) {
    let (w, axis) = (p - DVec3::from(origin), DVec3::from(axis));
    let h = w.dot(axis);
    let radial = w - axis * h;
    (h, radial.length(), radial.try_normalize().unwrap_or_else(|| axis.any_orthonormal_vector()))
}
