//! A torus that touches the tangent plane at the origin.

use glam::{DQuat, DVec3};

use super::Points;
use crate::Torus;
use crate::lanes::{Two, Vectors, both, per_lane, scaled, where_set};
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

/// Two at once.
pub(super) struct Tubes {
    pub(super) normal: DVec3,
    pub(super) radius: Two,
    pub(super) axis: Vectors,
    pub(super) inward: Vectors,
}

impl Tubes {
    #[inline(always)]
    pub(super) fn lane(&self, i: usize) -> Tube {
        let radius = self.radius.to_array()[i];
        Tube { normal: self.normal, radius, axis: self.axis.lane(i), inward: self.inward.lane(i) }
    }

    /// Where the simple point is on the torus, and the oriented ones are so far from the axis that small
    /// errors do not turn their normals.
    #[inline(always)]
    pub(super) fn are_accurate(&self, &Points { d, p, .. }: &Points) -> Two {
        let (r, n, major) = (self.radius, self.normal, self.inward.square());
        // A point of the torus is (power + 2 R²) / 2 R from the axis.
        let at_origin = r * self.inward.dot(n) * 2.0;
        let power = |p: DVec3| at_origin + p.dot(p) - r * (2.0 * p.dot(n)) - self.inward.dot(p * 2.0);
        let off_axis = |power: Two| (power + major * 2.0).abs().simd_gt(major * 2e-3);
        let (power, proper) =
            (power(p), off_axis(at_origin) & off_axis(power(d)) & major.simd_gt(both(1e-6)));
        // The implicit equation, whose gradient is 8 R r times the distance from the axis.
        let height = self.axis.dot(p) - r * self.axis.dot(n);
        let value = power * power - major * 4.0 * (r * r - height * height);
        value.abs().simd_lt((r * (power + major * 2.0)).abs() * (40.0 * ACCURATE)) & proper
    }

    /// The tori, except one that is as good as a limit: a sphere, a circle, a cylinder or a cone.
    #[inline(always)]
    pub(super) fn tori(&self, frame: &Frame) -> [Option<Torus>; 2] {
        let (major, minor) = (self.inward.square().sqrt(), self.radius.abs());
        let center = frame.place_both(scaled(self.normal, self.radius) + self.inward);
        let within =
            |radius: Two| radius.simd_gt(both(frame.thinnest())) & radius.simd_le(both(frame.reach()));
        let shapes = per_lane!(i => Torus {
            center: center.lane(i).into(),
            axis: self.axis.lane(i).into(),
            major_radius: (major * frame.unit).to_array()[i],
            minor_radius: (minor * frame.unit).to_array()[i],
        });
        where_set(within(major) & within(minor) & minor.simd_gt(major * 1e-8), shapes)
    }
}

impl Tube {
    fn center(&self) -> DVec3 {
        self.normal * self.radius + self.inward
    }

    /// The distance of `p` from each sheet, and that sheet's normal.
    fn sheets(&self, p: DVec3) -> [(f64, DVec3); 2] {
        let w = p - self.center();
        let spoke =
            self.axis.cross(w.cross(self.axis)).normalize_or(self.inward.normalize()) * self.inward.length();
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
        let goal = frame.tolerance.max(4.0 * f64::EPSILON * (self.radius.abs() + self.inward.length()));
        let tube = polish(self.upright(), goal, |tube, by| nudge(tube, by).upright(), errors);
        // Near the axis the two sheets cross, and an error could put a point on the wrong one.
        let error = largest(errors(&tube));
        let least = frame.near().max(1e-6) + 1e-9 * (tube.radius.abs() + tube.inward.length()) + 16.0 * error;
        let off_axis = |p: DVec3| (p - tube.center()).cross(tube.axis).length() > least;
        let twice = Tubes {
            normal: n,
            radius: both(tube.radius),
            axis: tube.axis.into(),
            inward: tube.inward.into(),
        };
        twice.tori(frame)[0].filter(|_| error <= MISS && off_axis(DVec3::ZERO) && off_axis(d))
    }

    /// With its axis exactly in one plane with the normal line of the origin.
    fn upright(self) -> Self {
        let tangent = self.axis.cross(self.inward).reject_from_normalized(self.normal).normalize();
        let inward = self.inward.reject_from_normalized(tangent);
        Self { inward, axis: inward.cross(tangent).normalize(), ..self }
    }
}
