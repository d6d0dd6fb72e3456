//! Cylinders and cones through the origin, in a form that stays regular from one to the other.
//!
//! Both are `μ|x|² − (t·x)² + b·x = 0`, where `t` is the unit axis and `μ = cos²θ` for the half-angle
//! `θ`. The gradient `b` at the origin is a normal, so it leans towards the axis by `θ`, and `t` and
//! `b` alone fix the surface. It is a cylinder if `b·t = 0`.

use glam::DVec3;

use crate::polish::{ACCURATE, MISS, polish};
use crate::sample::Frame;
use crate::{Cone, Cylinder};

#[derive(Clone, Copy)]
pub(crate) struct Quadric {
    pub(crate) t: DVec3,
    pub(crate) b: DVec3,
}

impl Quadric {
    #[inline(always)]
    fn mu(&self) -> f64 {
        self.b.cross(self.t).length_squared() / self.b.length_squared()
    }

    #[inline(always)]
    fn value(&self, mu: f64, p: DVec3) -> f64 {
        mu * p.length_squared() - self.t.dot(p).powi(2) + self.b.dot(p)
    }

    #[inline(always)]
    fn is_accurate(&self, mu: f64, points: &[DVec3]) -> bool {
        let errors: f64 = points.iter().map(|&p| self.value(mu, p).powi(2)).sum();
        errors < ACCURATE * ACCURATE * self.b.length_squared()
    }

    /// Moves it onto the `points`. Three of them keep the normal at the origin, four keep a cylinder
    /// one, and five move a cone freely.
    #[cold]
    pub(crate) fn polished<const K: usize>(self, points: &[DVec3; K], goal: f64) -> Self {
        let nudge = |&Self { t, b }: &Self, by: [f64; K]| {
            let by = |i: usize| by.get(i).copied().unwrap_or(0.0);
            let (u, v) = t.any_orthonormal_pair();
            let side = t.cross(b).normalize_or(u);
            let t = (t + u * by(0) + v * by(1)).normalize();
            let b = b * (1.0 + by(2)) + side * (b.length() * by(3)) + b.cross(side) * by(4);
            Self { t, b: if K == 4 { b.reject_from_normalized(t) } else { b } }
        };
        polish(self, goal, nudge, |shape| {
            let (mu, scale) = (shape.mu(), shape.b.length().recip());
            points.map(|p| shape.value(mu, p) * scale)
        })
    }

    /// This cylinder or cone, polished if it needs to be, or `None` if that does not put it on the points.
    #[inline(always)]
    pub(crate) fn accurate<const K: usize>(self, points: &[DVec3; K]) -> Option<Self> {
        let is_accurate = |shape: &Self| shape.is_accurate(if K == 4 { 1.0 } else { shape.mu() }, points);
        if is_accurate(&self) {
            Some(self)
        } else {
            Some(self.polished(points, 0.01 * ACCURATE)).filter(is_accurate)
        }
    }

    /// Whether all the `points` are near enough to it, by their true distance.
    pub(crate) fn meets(&self, points: &[DVec3]) -> bool {
        let (mu, sin) = (self.mu(), self.b.dot(self.t) / self.b.length());
        let foot = self.b.reject_from_normalized(self.t) * (-0.5 / mu);
        points.iter().all(|&p| {
            // The radius changes along the axis, and is negative on the other nappe.
            let radius = foot.length() - p.dot(self.t) * sin / mu.sqrt();
            ((p - foot).cross(self.t).length() - radius.abs()).abs() * mu.sqrt() <= MISS
        })
    }

    /// Whether the origin is far enough from the axis to have a normal.
    #[inline(always)]
    pub(crate) fn has_normal(&self, frame: &Frame) -> bool {
        // That distance is |b| / 2 cos θ.
        self.b.length_squared().powi(2)
            > 4.0 * frame.thinnest().powi(2) * self.b.cross(self.t).length_squared()
    }

    /// The cylinder, unless it is as good as a plane.
    #[inline(always)]
    pub(crate) fn cylinder(&self, frame: &Frame) -> Option<Cylinder> {
        let radius = 0.5 * self.b.length();
        (radius <= frame.reach()).then(|| Cylinder {
            point: frame.place(self.b * -0.5),
            axis: self.t.into(),
            radius: radius * frame.unit,
        })
    }

    /// The cone with its axis into the origin's nappe, unless it is as good as a cylinder or two planes.
    /// `origin` is where this quadric's origin is in the frame.
    #[inline(always)]
    pub(crate) fn cone(&self, frame: &Frame, origin: DVec3) -> Option<Cone> {
        let along = self.b.dot(self.t);
        let across = self.b - self.t * along;
        let (square, flare) = (across.length_squared(), along * along);
        let scale = (square + flare) / (along * square);
        let apex = (self.t * square - across * along) * (0.5 * scale);
        let flat = square <= frame.margin().powi(2) * flare;
        (apex.length_squared() <= frame.reach().powi(2) && !flat).then(|| Cone {
            apex: frame.place(origin + apex),
            axis: (self.t * 1f64.copysign(-along)).into(),
            half_angle_deg: (flare / square).sqrt().atan().to_degrees(),
        })
    }
}
