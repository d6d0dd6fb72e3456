//! A torus that touches the tangent plane at the origin.

use glam::{DQuat, DVec3};

use super::Points;
use crate::Torus;
use crate::polish::{ACCURATE, MISS, largest, polish};
use crate::sample::Frame;

#[derive(Clone, Copy)]
pub(super) struct Tube {
    pub(super) normal: DVec3,
    /// Signed: `radius normal` is on the centre circle.
    pub(super) radius: f64,
    pub(super) axis: DVec3,
    /// From there to the centre.
    pub(super) inward: DVec3,
}

impl Tube {
    /// Whether the simple point is on it, and the oriented ones are so far from the axis that small
    /// errors do not turn their normals.
    #[inline(always)]
    pub(super) fn is_accurate(&self, points: &Points) -> bool {
        let (r, major) = (self.radius, self.inward.length_squared());
        // A point of the torus is (power + 2 R²) / 2 R from the axis.
        let power =
            |p: DVec3| p.dot(p - self.normal * (2.0 * r)) - 2.0 * (p - self.normal * r).dot(self.inward);
        let off_axis = |p: DVec3| (power(p) + 2.0 * major).abs() > 2e-3 * major;
        let height = (points.p - self.normal * r).dot(self.axis);
        // The implicit equation, whose gradient is 8 R r times the distance from the axis.
        let value = power(points.p).powi(2) - 4.0 * major * (r * r - height * height);
        let gradient = 4.0 * r * (power(points.p) + 2.0 * major);
        (value.abs() < 10.0 * ACCURATE * gradient.abs())
            & off_axis(DVec3::ZERO)
            & off_axis(points.d)
            & (major > 1e-6)
    }

    /// The torus, unless it is as good as a limit: a sphere, a circle, a cylinder or a cone.
    #[inline(always)]
    pub(super) fn torus(&self, frame: &Frame) -> Option<Torus> {
        let (major, minor) = (self.inward.length(), self.radius.abs());
        (major.min(minor) > frame.thinnest() && major.max(minor) <= frame.reach()).then(|| Torus {
            center: frame.place(self.center()),
            axis: self.axis.into(),
            major_radius: major * frame.unit,
            minor_radius: minor * frame.unit,
        })
    }

    #[inline(always)]
    fn center(&self) -> DVec3 {
        self.normal * self.radius + self.inward
    }

    /// The distance of `p` from each sheet, and that sheet's normal.
    fn sheets(&self, p: DVec3) -> [(f64, DVec3); 2] {
        let w = p - self.center();
        let spoke =
            w.reject_from_normalized(self.axis).normalize_or(self.inward.normalize()) * self.inward.length();
        [w - spoke, w + spoke].map(|w| (w.length() - self.radius.abs(), w.normalize()))
    }

    /// The torus after polishing, if it then meets the sample and has a normal at both oriented points.
    #[cold]
    pub(super) fn polished(self, frame: &Frame, &Points { n, d, m, p }: &Points) -> Option<Torus> {
        let better = |a: &[f64; 3], b: &[f64; 3]| largest(*a).total_cmp(&largest(*b));
        let nearest = |sheets: [[f64; 3]; 2]| std::cmp::min_by(sheets[0], sheets[1], better);
        let (u, v) = m.any_orthonormal_pair();
        let errors = |tube: &Self| {
            let [a, b, c] =
                nearest(tube.sheets(d).map(|(distance, normal)| [distance, normal.dot(u), normal.dot(v)]));
            [a, b, c, nearest(tube.sheets(p).map(|(distance, _)| [distance, 0.0, 0.0]))[0]]
        };
        let nudge = |tube: &Self, [minor, major, twist, roll]: [f64; 4]| {
            let tangent = tube.axis.cross(tube.inward).normalize();
            let turn = DQuat::from_scaled_axis(n * twist + tangent * roll);
            Self {
                normal: n,
                radius: tube.radius * (1.0 + minor),
                axis: turn * tube.axis,
                inward: turn * tube.inward * (1.0 + major),
            }
        };
        let tube = polish(self.upright(), frame.tolerance, |tube, by| nudge(tube, by).upright(), errors);
        let least = frame.thinnest() + 1e-9 * tube.center().length();
        let off_axis = |p: DVec3| (p - tube.center()).cross(tube.axis).length() > least;
        tube.torus(frame).filter(|_| largest(errors(&tube)) <= MISS && off_axis(DVec3::ZERO) && off_axis(d))
    }

    /// With its axis exactly in one plane with the normal line of the origin.
    fn upright(self) -> Self {
        let tangent = self.axis.cross(self.inward).reject_from_normalized(self.normal).normalize();
        let inward = self.inward.reject_from_normalized(tangent);
        Self { inward, axis: inward.cross(tangent).normalize(), ..self }
    }
}
