//! Cones through six points in special positions.

use std::array::from_fn;

use arrayvec::ArrayVec;
use glam::{DVec2, DVec3};

use super::points::System;
use crate::conic::{Curve, Doubt, Locus, intersect};
use crate::flat::{Aligned, Triangle, longest};
use crate::form::{add, padded, product, square};
use crate::quadric::Quadric;
use crate::roots::distinct_roots;
use crate::sample::Frame;
use crate::{Cone, InfiniteReason, Solutions};

#[cold]
pub(super) fn careful(frame: &Frame, p: &[DVec3; 6]) -> Solutions<Cone, 12> {
    let sample = Aligned::of(p);
    if sample.thickness() <= frame.near() {
        return coplanar(frame, &sample);
    } else if frame.repeats(p) || frame.most_collinear(p) > 3 {
        return frame.infinite(p, InfiniteReason::Collinear);
    }
    let system = System::of(frame, &sample.points);
    let cone = |t, mu| finish(frame, &sample, t, mu, system.base.linear_part(t, mu));
    if system.trace > (frame.near() * (1.0 + system.base.circumcenter().length())).max(1e-9) {
        intersect(&system.conic, &system, frame.margin()).solutions(|t| cone(t, system.mu(t)))
    } else {
        let sphere = OnSphere(&system);
        intersect(&system.conic, &sphere, frame.margin())
            .solutions(|t| sphere.angles(t).into_iter().filter_map(move |mu| cone(t, mu)))
    }
}

/// The cone `μ|x|² − (t·x)² + b·x = 0`, if it is one. It is polished around the point with the largest
/// gradient, since the first may be its apex.
fn finish(frame: &Frame, sample: &Aligned<6>, t: DVec3, mu: f64, b: DVec3) -> Option<Cone> {
    let p = &sample.points;
    let gradient = |p: DVec3| b + (p * mu - t * t.dot(p)) * 2.0;
    let steepest = (0..6)
        .max_by(|&i, &j| gradient(p[i]).length_squared().total_cmp(&gradient(p[j]).length_squared()))?;
    let origin = p[steepest];
    let others: [DVec3; 5] = from_fn(|i| p[(steepest + 1 + i) % 6] - origin);
    let Quadric { t, b } = Some(Quadric { t, b: gradient(origin) }.polished(&others, frame.tolerance))
        .filter(|q| q.meets(&others))?;
    let turned = Quadric { t: sample.axes * t, b: sample.axes * b };
    let mut cone = turned.twice().cones(&frame.moved_to(sample.axes * origin))[0]?;
    // Heights along the axis from the apex, in units of that of `origin`.
    let heights = p.map(|p| 1.0 - 2.0 * (p - origin).dot(t) * b.dot(t) / b.length_squared());
    if heights.into_iter().find(|height| height.abs() > frame.near())? < 0.0 {
        cone.axis = cone.axis.map(|x| -x);
    }
    Some(cone)
}

/// Every conic but two parallel lines is a section of infinitely many cones.
fn coplanar(frame: &Frame, sample: &Aligned<6>) -> Solutions<Cone, 12> {
    let p = &sample.points;
    if sample.width() <= frame.near() || frame.most_collinear(p) > 4 {
        return frame.infinite(p, InfiniteReason::Collinear);
    }
    let base = Triangle::largest(p);
    let conditions = p.map(|p| base.condition(p));
    let first = longest(conditions.into_iter());
    let quadratic = longest(conditions.into_iter().map(|second| first.cross(second)));
    if quadratic.length() <= 8.0 * frame.tolerance * first.length().max(frame.tolerance) {
        // A whole pencil of conics passes through the points.
        return frame.infinite(p, InfiniteReason::OnOneConic);
    }
    let quadratic = quadratic.normalize();
    let doubt = 8.0 * frame.tolerance * (base.linear_part(quadratic).length() + 2.0);
    if conditions.iter().any(|c| c.dot(quadratic).abs() > doubt) || sample.on_parallel_lines(frame) {
        Solutions::none()
    } else {
        frame.infinite(p, InfiniteReason::OnOneConic)
    }
}

/// Six points of a sphere, such as those of two circles around one axis. Neither condition has a trace,
/// so they are two conics, which give the directions. The sextic is then a cubic for `μ`.
struct OnSphere<'a>(&'a System);

impl OnSphere<'_> {
    /// The values of `μ` for the direction `t`.
    fn angles(&self, t: DVec3) -> ArrayVec<f64, 3> {
        let base = &self.0.base;
        let b = |u: DVec2| base.linear_part(t, 0.0) * u.y - base.circumcenter() * (2.0 * u.x);
        let expand = |u: DVec2, v: DVec2| {
            let along = [b(u).dot(t), b(v).dot(t)];
            let flare: [f64; 4] = product(product::<2, 2, 3>(along, along), [u.y, v.y]);
            padded(add(flare, 1.0, product(square([b(u), b(v)]), [u.x - u.y, v.x - v.y])))
        };
        let noise = |u: DVec2| {
            let mu = (u.x / u.y).clamp(-1.0, 2.0);
            self.0.sensitivity(t, mu, 16.0 * self.0.slack(t, mu)).0 * u.y.abs().powi(3)
        };
        distinct_roots(&expand, &noise).list.into_iter().map(|u| u.x / u.y).take(3).collect()
    }
}

impl Locus<5> for OnSphere<'_> {
    fn along(&self, curve: &Curve) -> [f64; 5] {
        curve.quadratic(&self.0.angle)
    }

    fn doubt(&self, t: DVec3) -> Doubt {
        let doubt = self.0.slack(t, 0.0).max(self.0.slack(t, 1.0)) + self.0.trace;
        Doubt { conic: doubt, locus: doubt }
    }
}
