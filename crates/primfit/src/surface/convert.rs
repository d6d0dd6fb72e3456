//! Between models and public shapes, and between kinds.

use glam::DVec3;

use super::Model;
use crate::{Cone, Cylinder, Kind, Plane, Shape, Sphere, Torus};

impl Model {
    /// `shape`, anchored near `point`. Of a torus that crosses itself, the sheet nearer to `point`.
    pub(crate) fn from_shape(shape: &Shape, point: DVec3) -> Self {
        let around = |origin: [f64; 3], axis: [f64; 3]| {
            let (w, axis) = (point - DVec3::from(origin), DVec3::from(axis));
            let radial = w.reject_from_normalized(axis);
            let direction = radial.try_normalize().unwrap_or_else(|| axis.any_orthonormal_vector());
            let model = Self { kind: shape.kind(), axis, ..Self::plane(origin.into(), direction) };
            (model, w.dot(axis), radial.length())
        };
        let at = |model: Self, h: f64, rho: f64| Self {
            anchor: model.anchor + model.axis * h + model.radial * rho,
            ring: rho.recip(),
            ..model
        };
        match *shape {
            Shape::Plane(s) => {
                Self::plane(point - DVec3::from(s.normal) * shape.distance(point.into()), s.normal.into())
            }
            Shape::Sphere(s) => {
                let normal = (point - DVec3::from(s.center)).normalize_or(DVec3::Z);
                at(Self { kind: Kind::Sphere, ..Self::plane(s.center.into(), normal) }, 0.0, s.radius)
            }
            Shape::Cylinder(s) => {
                let (model, h, _) = around(s.point, s.axis);
                at(model, h, s.radius)
            }
            Shape::Cone(s) => {
                let (model, h, rho) = around(s.apex, s.axis);
                let (sin, cos) = s.half_angle_deg.to_radians().sin_cos();
                let slant = (h * cos + rho * sin).max(0.1 * h.hypot(rho));
                at(Self { sin, cos, ..model }, slant * cos, slant * sin)
            }
            Shape::Torus(s) => {
                let (model, h, rho) = around(s.center, s.axis);
                let reach = |major: f64| ((rho - major).powi(2) + h * h).sqrt();
                let miss = |major: f64| (reach(major) - s.minor_radius).abs();
                let inner = s.major_radius < s.minor_radius && miss(-s.major_radius) < miss(s.major_radius);
                let major = if inner { -s.major_radius } else { s.major_radius };
                let (mut sin, mut cos) = (-h / reach(major), (rho - major) / reach(major));
                if !cos.is_finite() || major + s.minor_radius * cos <= 0.0 {
                    (sin, cos) = (0.0, 1.0);
                }
                let model = Self { sin, cos, tube: s.minor_radius.recip(), ..model };
                at(model, -sin * s.minor_radius, major + cos * s.minor_radius)
            }
        }
    }

    /// The public form, with positive radii. None where a curvature is so small that the shape is
    /// really of a simpler kind, and its centre or apex is at infinity.
    pub(crate) fn to_shape(self) -> Option<Shape> {
        let on_axis = self.centre();
        let (radius, axis) = (self.ring.abs().recip(), self.axis.into());
        let (shape, place): (Shape, _) = match self.kind {
            Kind::Plane => {
                (Plane { point: self.anchor.into(), normal: self.radial.into() }.into(), self.anchor)
            }
            Kind::Sphere => (Sphere { center: on_axis.into(), radius }.into(), on_axis),
            Kind::Cylinder => (Cylinder { point: on_axis.into(), axis, radius }.into(), on_axis),
            Kind::Cone => {
                let height = self.cos / (self.sin * self.ring);
                let apex = on_axis - self.axis * height;
                let half_angle_deg = self.sin.abs().atan2(self.cos.abs()).to_degrees();
                (
                    Cone { apex: apex.into(), axis: (self.axis * height.signum()).into(), half_angle_deg }
                        .into(),
                    apex,
                )
            }
            Kind::Torus => {
                let center = on_axis + self.axis * (self.sin / self.tube);
                let major_radius = (self.ring.recip() - self.cos / self.tube).abs();
                let minor_radius = self.tube.abs().recip();
                (Torus { center: center.into(), axis, major_radius, minor_radius }.into(), center)
            }
        };
        (self.is_finite() && place.is_finite()).then_some(shape)
    }

    /// The torus with the same curvatures at the anchor, but each in the other's direction.
    #[must_use]
    pub(crate) fn exchanged(&self) -> Self {
        let flat = Self::plane(self.anchor, self.normal());
        Self { kind: Kind::Torus, axis: self.tangent(), ring: self.tube, tube: self.ring * self.cos, ..flat }
    }

    /// Models of `kind` that resemble this one at its anchor, as starts for least squares.
    pub(crate) fn relatives(&self, kind: Kind) -> impl Iterator<Item = Self> + use<> {
        let (normal, tangent) = (self.normal(), self.tangent());
        let meridian = normal.cross(tangent);
        let flat = Self { kind, ..Self::plane(self.anchor, normal) };
        // The principal curvatures: around the axis, and along the profile.
        let (around, along) =
            (self.ring * self.cos, if self.kind == Kind::Sphere { self.ring } else { self.tube });
        let upright = Self { axis: meridian, ring: around, ..flat };
        let crosswise = Self { axis: tangent, ring: along, ..flat };
        let starts = match (self.kind, kind) {
            (from, to) if from == to => [Some(*self), None, None],
            (_, Kind::Plane) => [Some(flat), None, None],
            (_, Kind::Sphere) => {
                [Some(Self { ring: around, ..flat }), (along != 0.0).then_some(crosswise), None]
            }
            // Neither has a direction to give to an axis.
            (Kind::Plane | Kind::Sphere, _) => [None; 3],
            (Kind::Cylinder | Kind::Cone, Kind::Torus) => {
                // An elbow has the pipe's curvature in its tube, and may bend to any side.
                let elbow = |sin: f64, cos: f64| {
                    let (radial, axis) = (normal * cos + tangent * sin, tangent * cos - normal * sin);
                    Some(Self { radial, axis, sin, cos, tube: around, ..flat })
                };
                [Some(Self { kind, ..*self }), elbow(0.0, 1.0), elbow(1.0, 0.0)]
            }
            (from, _) => {
                let coaxial = Self { kind, tube: 0.0, ..*self };
                let coaxial =
                    if kind == Kind::Cone { coaxial } else { Self { sin: 0.0, cos: 1.0, ..coaxial } };
                [
                    Some(coaxial),
                    (kind == Kind::Cylinder).then_some(upright),
                    (from == Kind::Torus).then_some(crosswise),
                ]
            }
        };
        starts.into_iter().flatten()
    }
}
