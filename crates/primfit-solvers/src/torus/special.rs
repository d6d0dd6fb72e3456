//! Tori in special positions: multiple roots, and normal lines in one plane.

use glam::{DVec2, DVec3};

use super::{Factors, Points, Signed};
use crate::flat::longest;
use crate::form::{add, padded, product, square};
use crate::lanes::both;
use crate::roots::{Roots, distinct_roots};
use crate::sample::Frame;
use crate::{InfiniteReason, Solutions, Torus};

#[cold]
pub(super) fn careful(frame: &Frame, Points { n, d, m, p }: Points) -> Solutions<Torus, 8> {
    let samples = [m, -m].map(|m| Signed::of(Points { n, d, m, p }, 0.0, d));
    let (points, parallel) = ([DVec3::ZERO, d, p], frame.vanishes(n.cross(m)));
    if frame.vanishes(d) && !parallel {
        return Solutions::none();
    } else if samples.iter().any(|sample| sample.factors.tangent.iter().all(|&t| frame.vanishes(t / 16.0))) {
        // The normals are mirror images for every radius, so any tangent will do.
        let shared = parallel && d.dot(n).abs() <= 16.0 * frame.tolerance;
        let reason = if shared {
            InfiniteReason::SharedTangentPlane
        } else {
            InfiniteReason::NormalsMeetAtEqualDistances
        };
        return frame.infinite(&points, reason);
    } else if frame.repeats(&points) {
        return Solutions::Infinite(InfiniteReason::RepeatedPoint);
    }
    let mut tori = Solutions::none();
    for sample in samples.iter().map(Signed::centered) {
        let mut collect = |roots: Roots, tube: &dyn Fn(DVec2) -> (f64, DVec3)| {
            let tubes = roots
                .list
                .into_iter()
                .map(tube)
                .map(|(shift, tangent)| sample.tubes(both(shift), tangent.into()).lane(0));
            for torus in tubes.filter_map(|tube| tube.polished(frame, &sample.points)) {
                if roots.everywhere {
                    tori = Solutions::Infinite(InfiniteReason::DependentConditions);
                }
                tori.extend([Some(torus)]);
            }
        };
        let [a, b] = sample.factors.tangent;
        if a.cross(b).length() > frame.near() * (a.length() + b.length()) {
            let expand = |u, v| padded(sample.factors.shifted(u, v).quartic());
            collect(distinct_roots(&expand, &|u| sample.noise(frame, u)), &|u| (u.x / u.y, at([a, b], u)));
        } else {
            sample.coplanar(frame, &mut collect);
        }
    }
    tori
}

/// A linear form at `u`.
#[inline(always)]
fn at<T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>>([a, b]: [T; 2], u: DVec2) -> T {
    a * u.y + b * u.x
}

impl Factors {
    /// The two sides of the equation at `u`.
    #[inline(always)]
    fn sides_at(&self, u: DVec2) -> [f64; 2] {
        let left = at(self.tangent, u).length_squared() * at(self.g, u) * at(self.h, u);
        [left, at(self.chord, u).length_squared() * at(self.lean, u).powi(2)]
    }

    /// The factors along `u + x v`.
    fn shifted(&self, u: DVec2, v: DVec2) -> Self {
        let [chord, tangent] = [self.chord, self.tangent].map(|form| [at(form, u), at(form, v)]);
        let [g, h, lean] = [self.g, self.h, self.lean].map(|form| [at(form, u), at(form, v)]);
        Self { chord, tangent, g, h, lean }
    }
}

type Collect<'a> = dyn FnMut(Roots, &dyn Fn(DVec2) -> (f64, DVec3)) + 'a;

impl Signed {
    /// The same quartic, expanded where the chord is shortest. If the oriented points are nearly on one
    /// cross-section of the tube, all four roots crowd there, and only this keeps their digits.
    fn centered(&self) -> Self {
        let [d, turn] = self.factors.chord;
        let offset = -d.dot(turn) / turn.length_squared();
        let shortest = d + turn * offset;
        let crowded = offset.abs() < 1e4 && shortest.length_squared() < 0.01 * d.length_squared();
        if crowded { Self::of(self.points, offset, shortest) } else { Self::of(self.points, 0.0, d) }
    }

    /// The uncertainty of the quartic at `u`. The errors of its factors largely cancel, so it is measured
    /// by moving the sample.
    fn noise(&self, frame: &Frame, u: DVec2) -> f64 {
        let (points @ Points { n, d, m, p }, e) = (self.points, self.factors.chord[0]);
        let sides = |points, e| Self::of(points, self.offset, e).factors.sides_at(u);
        let [left, right] = self.factors.sides_at(u);
        let mut noise = 8.0 * f64::EPSILON * (left.abs() + right);
        for by in DVec3::AXES.map(|axis| axis * frame.tolerance) {
            let moved = [
                sides(Points { p: p + by, ..points }, e),
                sides(Points { d: d + by, ..points }, e + by),
                sides(Points { n: n + by.reject_from_normalized(n), ..points }, e),
                sides(Points { m: m + by.reject_from_normalized(m), ..points }, e),
            ];
            noise += moved.iter().map(|[l, r]| (l - r - (left - right)).abs()).sum::<f64>();
        }
        noise
    }

    /// If the normal lines lie in one plane, `T` is perpendicular to it and vanishes for one radius.
    /// The quartic then splits: two tori have their axis in that plane, and two have that radius.
    fn coplanar(&self, frame: &Frame, collect: &mut Collect<'_>) {
        let (factors, slack) = (&self.factors, 16.0 * frame.tolerance);
        let across = longest(factors.tangent.into_iter()).normalize();
        let free = DVec2::new(-factors.tangent[0].dot(across), factors.tangent[1].dot(across)).normalize();

        let turned = |u: DVec2| free * u.y + free.perp() * u.x;
        let expand = |u, v| {
            let Factors { chord, g, h, .. } = factors.shifted(turned(u), turned(v));
            padded(add(product::<2, 2, 3>(g, h), -across.dot(self.points.p).powi(2), square(chord)))
        };
        let radii = distinct_roots(&expand, &|_| slack);
        let crossing_found = radii.list.contains(&DVec2::Y);
        collect(radii, &|u| (turned(u).x / turned(u).y, across));

        // For any unit tangent, the condition is g h |e|² = (T·(g e − |e|² p))².
        let (e, g, h) = (at(factors.chord, free), at(factors.g, free), at(factors.h, free));
        let lean = e * g - self.points.p * e.length_squared();
        let tangent = |u: DVec2| across * u.y + self.points.n.cross(across) * u.x;
        let expand = |u, v| {
            let (t, constant) = ([tangent(u), tangent(v)], g * h * e.length_squared());
            let lean = t.map(|t| t.dot(lean));
            padded(add(product::<2, 2, 3>(lean, lean), -constant, square(t)))
        };
        let noise = slack * (lean.length() + e.length() * (g.abs() + h.abs()) + slack);
        let mut tangents = distinct_roots(&expand, &|_| noise);
        tangents.list.retain(|u| !(crossing_found && *u == DVec2::Y));
        collect(tangents, &|u| (free.x / free.y, tangent(u)));
    }
}
