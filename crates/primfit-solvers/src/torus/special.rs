//! Tori in special positions: multiple roots, and normal lines in one plane.

use glam::{DVec2, DVec3};

use super::{Factors, Signed};
use crate::flat::longest;
use crate::form::{add, padded, product, square};
use crate::polish::{MISS, largest, polish};
use crate::roots::{Roots, distinct_roots};
use crate::sample::Frame;
use crate::{InfiniteReason, Solutions, Torus};

#[cold]
pub(super) fn careful(frame: &Frame, samples: &[Signed; 2]) -> Solutions<Torus, 8> {
    let Signed { n, d, m, p, .. } = samples[0];
    let (points, parallel) = ([DVec3::ZERO, d, p], frame.vanishes(n.cross(m)));
    if frame.vanishes(d) && !parallel {
        return Solutions::none();
    } else if samples.iter().any(|sample| sample.tangent.iter().all(|&t| frame.vanishes(t / 16.0))) {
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
    for sample in samples {
        let mut collect = |roots: Roots, tube: &dyn Fn(DVec2) -> (f64, DVec3)| {
            for torus in roots.list.into_iter().filter_map(|root| sample.finish(frame, tube(root))) {
                if roots.everywhere {
                    tori = Solutions::Infinite(InfiniteReason::DependentConditions);
                }
                tori.extend(Some(torus));
            }
        };
        let [a, b] = sample.tangent;
        if a.cross(b).length() > frame.near() * (a.length() + b.length()) {
            collect(sample.skew(frame), &|u| (u.x / u.y, at(sample.tangent, u)));
        } else {
            sample.coplanar(frame, &mut collect);
        }
    }
    tori
}

/// A linear form at `u`.
fn at<T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>>([a, b]: [T; 2], u: DVec2) -> T {
    a * u.y + b * u.x
}

impl Factors {
    /// The factors along `u + x v`.
    fn shifted(&self, u: DVec2, v: DVec2) -> Self {
        let [chord, tangent] = [self.chord, self.tangent].map(|form| [at(form, u), at(form, v)]);
        let [g, h, lean] = [self.g, self.h, self.lean].map(|form| [at(form, u), at(form, v)]);
        Self { chord, tangent, g, h, lean }
    }
}

type Collect<'a> = dyn FnMut(Roots, &dyn Fn(DVec2) -> (f64, DVec3)) + 'a;

impl Signed {
    /// The roots of the quartic.
    fn skew(&self, frame: &Frame) -> Roots {
        let factors = self.factors();
        distinct_roots(&|u, v| padded(factors.shifted(u, v).quartic()), &|u| {
            // Each factor is uncertain by about the same amount.
            let slack = 2.0 * frame.tolerance;
            let [t, e] = [factors.tangent, factors.chord].map(|form| at(form, u).length() + slack);
            let [g, h, lean] = [factors.g, factors.h, factors.lean].map(|form| at(form, u).abs() + slack);
            slack * (t * (2.0 * g * h + t * (g + h)) + 2.0 * e * lean * (e + lean))
        })
    }

    /// If the normal lines lie in one plane, `T` is perpendicular to it and vanishes for one radius.
    /// The quartic then splits: two tori have their axis in that plane, and two have that radius.
    fn coplanar(&self, frame: &Frame, collect: &mut Collect<'_>) {
        let (factors, slack) = (self.factors(), 16.0 * frame.tolerance);
        let across = longest(self.tangent.into_iter()).normalize();
        let free = DVec2::new(-self.tangent[0].dot(across), self.tangent[1].dot(across)).normalize();

        let turned = |u: DVec2| free * u.y + free.perp() * u.x;
        let expand = |u, v| {
            let Factors { chord, g, h, .. } = factors.shifted(turned(u), turned(v));
            padded(add(product::<2, 2, 3>(g, h), -across.dot(self.p).powi(2), square(chord)))
        };
        let radii = distinct_roots(&expand, &|_| slack);
        let crossing_found = radii.list.contains(&DVec2::Y);
        collect(radii, &|u| (turned(u).x / turned(u).y, across));

        // For any unit tangent, the condition is g h |e|² = (T·(g e − |e|² p))².
        let (e, g, h) = (at(factors.chord, free), at(factors.g, free), at(factors.h, free));
        let lean = e * g - self.p * e.length_squared();
        let tangent = |u: DVec2| across * u.y + self.n.cross(across) * u.x;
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

    /// The polished torus of a radius and a tangent, if it meets the sample.
    fn finish(&self, frame: &Frame, (radius, tangent): (f64, DVec3)) -> Option<Torus> {
        // The cosine between `m` and the circle, and the distance of `p`.
        let errors = |&(radius, tangent): &(f64, DVec3)| {
            let tube = self.tube(radius, tangent);
            let chord = (self.d + (self.m - self.n) * radius).normalize();
            let w = self.p - self.n * radius - tube.inward;
            let (height, reach) = (w.dot(tube.axis), w.cross(tube.axis).length());
            let [near, far] =
                [-1.0, 1.0].map(|side| height.hypot(reach + side * tube.inward.length()) - radius.abs());
            [tangent.reflect(chord).dot(self.m), if near.abs() < far.abs() { near } else { far }]
        };
        let nudge = |&(radius, tangent): &(f64, DVec3), [grow, turn]: [f64; 2]| {
            (radius * (1.0 + grow), (tangent + self.n.cross(tangent) * turn).normalize())
        };
        let start = (radius, tangent.reject_from_normalized(self.n).normalize());
        let best @ (radius, tangent) = polish(start, frame.tolerance, nudge, errors);
        self.tube(radius, tangent).torus(frame, self).filter(|_| largest(errors(&best)) <= MISS)
    }
}
