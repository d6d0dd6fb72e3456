//! Cylinders and cones through the origin, in a form that stays regular from one to the other.
//!
//! Both are `μ|x|² − (t·x)² + b·x = 0`, where `t` is the unit axis and `μ = cos²θ` for the half-angle
//! `θ`. The gradient `b` at the origin is a normal, so it leans towards the axis by `θ`, and `t` and
//! `b` alone fix the surface. It is a cylinder if `b·t = 0`.

use glam::DVec3;

use crate::lanes::{Two, Vectors, both, degrees, per_lane, where_set};
use crate::polish::{ACCURATE, MISS, polish};
use crate::sample::Frame;
use crate::{Cone, Cylinder};

#[derive(Clone, Copy)]
pub(crate) struct Quadric {
    pub(crate) t: DVec3,
    pub(crate) b: DVec3,
}

impl Quadric {
    fn mu(&self) -> f64 {
        self.b.cross(self.t).length_squared() / self.b.length_squared()
    }

    /// Moves it onto the `points`. Three of them keep the normal at the origin, four keep a cylinder
    /// one, and five move a cone freely.
    #[cold]
    pub(crate) fn polished<const K: usize>(self, points: &[DVec3; K], goal: f64) -> Self {
        let (u, v) = self.t.any_orthonormal_pair();
        let (side, size) = (self.t.cross(self.b).normalize_or(u), self.b.length());
        let nudge = |&Self { t, b }: &Self, by: [f64; K]| {
            let by = |i: usize| by.get(i).copied().unwrap_or(0.0);
            let t = (t + u * by(0) + v * by(1)).normalize();
            let b = b * (1.0 + by(2)) + side * (size * by(3)) + b.cross(side) * by(4);
            Self { t, b: if K == 4 { b.reject_from_normalized(t) } else { b } }
        };
        polish(self, goal, nudge, |shape @ &Self { t, b }| {
            let (mu, scale) = (shape.mu(), b.length().recip());
            points.map(|p| (mu * p.length_squared() - t.dot(p).powi(2) + b.dot(p)) * scale)
        })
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

    pub(crate) fn twice(self) -> Quadrics {
        Quadrics { t: self.t.into(), b: self.b.into() }
    }
}

/// Two quadrics at once.
#[derive(Clone, Copy)]
pub(crate) struct Quadrics {
    pub(crate) t: Vectors,
    pub(crate) b: Vectors,
}

impl Quadrics {
    pub(crate) fn lane(&self, i: usize) -> Quadric {
        Quadric { t: self.t.lane(i), b: self.b.lane(i) }
    }

    #[inline(always)]
    fn are_accurate<const K: usize>(&self, points: &[DVec3; K]) -> bool {
        let (square, lean) = (self.b.square(), self.b.dot(self.t) * 2.0);
        let mu = if K == 4 { Two::ONE } else { self.b.cross(self.t).square() / square };
        let (mut errors, mut least_gradient) = (Two::ZERO, square);
        for &p in points {
            let height = self.t.dot(p);
            let value = self.b.dot(p) - height * height + mu * p.length_squared();
            errors += value * value;
            least_gradient = least_gradient.fast_min((square - height * lean).abs());
        }
        // Near the apex the gradient fades, and a small value no longer means a small distance.
        let steep = K == 4 || least_gradient.simd_gt(square * 1e-4).all();
        errors.simd_lt(square * (ACCURATE * ACCURATE)).all() && steep
    }

    /// These, [`Quadric::polished`] if they need it, or `None` if that does not put them on the points.
    #[inline(always)]
    pub(crate) fn accurate<const K: usize>(self, points: &[DVec3; K]) -> Option<Self> {
        if self.are_accurate(points) { Some(self) } else { self.polished(points) }
    }

    #[cold]
    fn polished<const K: usize>(self, points: &[DVec3; K]) -> Option<Self> {
        let [first, second] = [0, 1].map(|i| self.lane(i).polished(points, 0.25 * ACCURATE));
        let polished = Self { t: Vectors::new(first.t, second.t), b: Vectors::new(first.b, second.b) };
        polished.are_accurate(points).then_some(polished)
    }

    /// Whether the origin is far enough from both axes to have a normal.
    #[inline(always)]
    pub(crate) fn have_normals(&self, frame: &Frame) -> bool {
        // That distance is |b| / 2 cos θ.
        let square = self.b.square();
        (square * square).simd_gt(self.b.cross(self.t).square() * (4.0 * frame.thinnest().powi(2))).all()
    }

    /// The cylinders, except one that is as good as a plane.
    #[inline(always)]
    pub(crate) fn cylinders(&self, frame: &Frame) -> [Option<Cylinder>; 2] {
        let (radius, point) = (self.b.square().sqrt() * 0.5, frame.place_both(self.b * both(-0.5)));
        let shapes = per_lane!(i => Cylinder {
            point: point.lane(i).into(),
            axis: self.t.lane(i).into(),
            radius: (radius * frame.unit).to_array()[i],
        });
        where_set(radius.simd_le(both(frame.reach())), shapes)
    }

    /// The cones with their axes into the origin's nappe, except one that is as good as a cylinder, a
    /// line or two planes.
    #[inline(always)]
    pub(crate) fn cones(&self, frame: &Frame) -> [Option<Cone>; 2] {
        let along = self.b.dot(self.t);
        // Unlike a difference, this stays perpendicular to the axis when it is short.
        let across = self.t.cross(self.b.cross(self.t));
        let (square, flare) = (across.square(), along * along);
        let apex = (self.t * square - across * along) * ((square + flare) / (along * square * 2.0));
        // A limit is often a double root, which rounding moves by the root of its own size.
        let (farthest, flattest) = (0.1 * frame.reach(), frame.margin().max(1e-6));
        let proper = apex.square().simd_le(both(farthest * farthest))
            & square.simd_gt(flare * (flattest * flattest))
            & flare.simd_gt(square * 1e-16);
        let (apex, axis) = (frame.place_both(apex), self.t * Two::ONE.copysign(-along));
        let angle = degrees(along.abs(), square.sqrt(), (square + flare).sqrt());
        let shapes = per_lane!(i => Cone {
            apex: apex.lane(i).into(),
            axis: axis.lane(i).into(),
            half_angle_deg: angle.to_array()[i],
        });
        where_set(proper, shapes)
    }
}
