//! One parametrisation for all five kinds.

use glam::{DQuat, DVec3};

use super::{Frame, by_kind};
use crate::Kind;

/// A surface of revolution, described by its curvatures at a point of it.
///
/// The kinds nest, and the limits between them are regular: a cone is a torus with `tube == 0`, a
/// cylinder is a cone with no tilt, and a plane is a cylinder or sphere with `ring == 0`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Model {
    pub kind: Kind,
    /// A point of the surface.
    pub anchor: DVec3,
    /// The unit direction from the axis to the anchor; the normal, for the three simplest kinds.
    pub radial: DVec3,
    /// The unit direction of the axis; any direction square to `radial` for a plane or sphere.
    pub axis: DVec3,
    /// One over the signed distance from the axis (or the sphere's centre) to the anchor.
    pub ring: f64,
    /// The tilt of the profile: the normal at the anchor is `radial * cos - axis * sin`.
    pub sin: f64,
    pub cos: f64,
    /// The signed curvature of the profile.
    pub tube: f64,
}

impl Model {
    pub(crate) fn plane(anchor: DVec3, normal: DVec3) -> Self {
        let axis = normal.any_orthonormal_vector();
        Self { kind: Kind::Plane, anchor, radial: normal, axis, ring: 0.0, sin: 0.0, cos: 1.0, tube: 0.0 }
    }

    pub(crate) fn tangent(&self) -> DVec3 {
        self.axis.cross(self.radial)
    }

    /// The normal at the anchor.
    pub(crate) fn normal(&self) -> DVec3 {
        self.radial * self.cos - self.axis * self.sin
    }

    pub(crate) fn frame(&self) -> Frame<f64> {
        let rows = [self.radial.into(), self.tangent().into(), self.axis.into()];
        Frame { rows, ring: self.ring, sin: self.sin, cos: self.cos, tube: self.tube }
    }

    pub(crate) fn is_finite(&self) -> bool {
        (self.anchor + self.radial + self.axis).is_finite() && (self.ring + self.sin + self.tube).is_finite()
    }

    /// The signed distance, positive on the side of [`normal`](Self::normal).
    pub(crate) fn distance(&self, point: DVec3) -> f64 {
        by_kind!(self.kind, N => self.frame().distance::<N>((point - self.anchor).into()))
    }

    /// The signed distance, and the normal at the nearest place.
    pub(crate) fn nearest(&self, point: DVec3) -> (f64, DVec3) {
        let (distance, g, _) =
            by_kind!(self.kind, N => self.frame().linearise::<N>((point - self.anchor).into()));
        (distance, self.radial * g[0] + self.tangent() * g[1] + self.axis * g[2])
    }

    /// The angle around the axis from the anchor to `point`, between -π and π.
    pub(crate) fn angle_around(&self, point: DVec3) -> f64 {
        let outward = self.radial + (point - self.anchor) * self.ring;
        outward.dot(self.tangent()).atan2(outward.dot(self.radial))
    }

    /// The root mean square of the sine between its normals and those of `other` at `points`.
    pub(crate) fn turn_to(&self, other: &Self, points: impl ExactSizeIterator<Item = DVec3>) -> f64 {
        let count = points.len() as f64;
        let squares = points.map(|p| self.nearest(p).1.cross(other.nearest(p).1).length_squared());
        // On a short arc a cylinder can lean to look like any cone, so the taper counts as well.
        let is_tapered = (self.kind, other.kind) == (Kind::Cylinder, Kind::Cone);
        (squares.sum::<f64>() / count).sqrt().max(if is_tapered { 0.5 * other.sin.abs() } else { 0.0 })
    }

    /// The radius that [`Options::radius`](crate::Options::radius) bounds, for the kinds that have one.
    pub(crate) fn radius(&self) -> Option<f64> {
        match self.kind {
            Kind::Sphere | Kind::Cylinder => Some(self.ring.abs().recip()),
            Kind::Torus => Some(self.tube.abs().recip()),
            Kind::Plane | Kind::Cone => None,
        }
    }

    /// The centre of a sphere, or the point of another curved kind's axis that is level with the anchor.
    pub(crate) fn centre(&self) -> DVec3 {
        self.anchor - self.radial / self.ring
    }

    /// The larger principal curvature at the anchor, without its sign.
    pub(crate) fn curvature(&self) -> f64 {
        (self.ring * self.cos).abs().max(self.tube.abs())
    }

    /// The same surface, anchored at the place nearest to `point`. Least squares is best conditioned
    /// with the anchor among the points. The anchor stays if that place is on or beyond the axis.
    #[must_use]
    pub(crate) fn anchored_near(&self, point: DVec3) -> Self {
        let (distance, normal) = self.nearest(point);
        if (normal.length_squared() - 1.0).abs() > 1e-6 {
            return *self;
        }
        let normal = normal.normalize();
        let anchor = point - normal * distance;
        if self.kind <= Kind::Sphere {
            return Self { kind: self.kind, ring: self.ring, ..Self::plane(anchor, normal) };
        }
        // The offset from the axis, in units of the old anchor's.
        let from_axis =
            |p: DVec3| self.radial + (p - self.anchor).reject_from_normalized(self.axis) * self.ring;
        let radial = from_axis(point).normalize_or(self.radial);
        let radii = from_axis(anchor).dot(radial);
        if radii.is_nan() || radii < 1e-3 {
            return *self;
        }
        let (sin, cos) = if self.kind == Kind::Cylinder {
            (0.0, 1.0)
        } else {
            (-normal.dot(self.axis), normal.dot(radial))
        };
        Self { anchor, radial, ring: self.ring / radii, sin, cos, ..*self }
    }

    /// The model after a change of its parameters, which are in order: a shift along the normal, turns
    /// about the tangent and the axis, the ring's curvature, a turn about the radial direction, the
    /// tilt, and the tube's curvature. A kind with `n` parameters has the first `n`.
    #[must_use]
    pub(crate) fn stepped(&self, step: &[f64; 7]) -> Self {
        // Half-angle tangents give exact rotations that agree to second order, without trigonometry.
        let half = (self.tangent() * step[1] + self.axis * step[2] + self.radial * step[4]) * 0.5;
        let turn = DQuat::from_xyzw(half.x, half.y, half.z, 1.0).normalize();
        let t = step[5] * 0.5;
        let (sin, cos) = (2.0 * t / (1.0 + t * t), (1.0 - t * t) / (1.0 + t * t));
        Self {
            anchor: self.anchor + self.normal() * step[0],
            ring: self.ring + step[3],
            sin: self.sin * cos + self.cos * sin,
            cos: self.cos * cos - self.sin * sin,
            tube: self.tube + step[6],
            ..self.turned(turn)
        }
    }

    /// The parallel surface at the signed distance `shift`.
    #[must_use]
    pub(crate) fn offset(&self, shift: f64) -> Self {
        let (ring, tube) =
            (self.ring / (1.0 + shift * self.ring * self.cos), self.tube / (1.0 + shift * self.tube));
        Self { anchor: self.anchor + self.normal() * shift, ring, tube, ..*self }
    }

    /// The model turned about its anchor.
    #[must_use]
    pub(crate) fn turned(&self, turn: DQuat) -> Self {
        let axis = (turn * self.axis).normalize();
        Self { axis, radial: (turn * self.radial).reject_from_normalized(axis).normalize(), ..*self }
    }

    /// The model after every point `p` has gone to `p * scale + shift`.
    #[must_use]
    pub(crate) fn transformed(&self, scale: f64, shift: DVec3) -> Self {
        Self {
            anchor: self.anchor * scale + shift,
            ring: self.ring / scale,
            tube: self.tube / scale,
            ..*self
        }
    }
}
