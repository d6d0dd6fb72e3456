//! Cones through one oriented and three simple points.
//!
//! With the oriented point as the origin and its unit normal `n`, the cone with the axis direction `t`
//! is `|n × t|²|x|² − (t·x)² + β n·x = 0`. The point farthest from the tangent plane gives `β`, and each
//! of the others then confines `t` to a conic. They meet in at most four directions.

use glam::{DMat3, DVec3};

use crate::conic::{Curve, Doubt, Locus, Proper, intersect, meet_conics, outer};

use crate::form::norm;
use crate::lanes::{Vectors, both, scaled};
use crate::quadric::Quadrics;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::{Cone, InfiniteReason, OrientedPoint, Solutions};

/// The cones through an oriented point and three simple ones: up to four. The points may lie on either
/// nappe; each axis points into the oriented point's.
pub fn cone_from_mixed(oriented: OrientedPoint, simple: [[f64; 3]; 3]) -> Solutions<Cone, 4> {
    let (frame, [_, p @ ..]) = valid!(Frame::of(&[oriented.point, simple[0], simple[1], simple[2]]));
    let conics = Conics::of(&frame, valid!(oriented.unit_normal()), p);
    let mut cones = Solutions::none();
    if conics.quick(&frame, &mut cones).is_none() {
        cones = conics.clustered(&frame).unwrap_or_else(|| conics.careful(&frame));
    }
    cones
}

struct Conics {
    normal: DVec3,
    /// The first is the farthest from the tangent plane.
    points: [DVec3; 3],
    height: f64,
    /// The conditions of the other two points.
    matrices: [DMat3; 2],
    tolerance: f64,
}

impl Conics {
    #[inline(always)]
    fn of(frame: &Frame, normal: DVec3, p: [DVec3; 3]) -> Self {
        let heights = p.map(|p| p.dot(normal).abs());
        let top = usize::from(heights[1] > heights[0]);
        let top = std::hint::select_unpredictable(heights[2] > heights[top], 2, top);
        let points @ [top, ..] = [p[top], p[[1, 2, 0][top]], p[[2, 0, 1][top]]];
        let (height, tangential) = (top.dot(normal), DMat3::IDENTITY - outer(normal));
        let condition = |p: DVec3| {
            let share = p.dot(normal) / height;
            outer(p) - outer(top) * share - tangential * (p.length_squared() - share * top.length_squared())
        };
        Self {
            normal,
            points,
            height,
            matrices: [condition(points[1]), condition(points[2])],
            tolerance: frame.tolerance,
        }
    }

    #[inline(always)]
    fn quadrics(&self, t: Vectors) -> Quadrics {
        let (top, along) = (self.points[0], t.dot(self.points[0]));
        let beta =
            (along * along - t.cross(self.normal).square() * top.length_squared()) * self.height.recip();
        Quadrics { t, b: scaled(self.normal, beta) }
    }

    /// General position, or `None`.
    #[inline(always)]
    fn quick(&self, frame: &Frame, cones: &mut Solutions<Cone, 4>) -> Option<()> {
        (self.height.abs() > frame.margin()).then_some(())?;
        meet_conics(&self.matrices, frame.margin(), |t| self.accept(frame, t, cones))
    }

    /// Adds the cones of two directions, or returns `None` if they need care.
    #[inline(always)]
    fn accept(&self, frame: &Frame, t: Vectors, cones: &mut Solutions<Cone, 4>) -> Option<()> {
        let quadrics = self.quadrics(t);
        let steep = quadrics.b.square().simd_gt(both(frame.margin().powi(2))).all();
        (steep && quadrics.have_normals(frame)).then_some(())?;
        cones.extend(quadrics.accurate(&self.points)?.cones(frame));
        Some(())
    }

    /// Simple roots that are too close for the closed form, as those of small patches often are.
    #[cold]
    fn clustered(&self, frame: &Frame) -> Option<Solutions<Cone, 4>> {
        let (margin, mut cones) = (frame.margin(), Solutions::none());
        (self.height.abs() > margin).then_some(())?;
        if let Proper::Real(curve) = Proper::of(&self.matrices[0], margin)? {
            let form = (&self.along(&curve), norm(&curve.square()));
            curve.meet((&self.matrices[0], self), form, margin, |t| self.accept(frame, t, &mut cones))?;
        }
        Some(cones)
    }

    #[cold]
    fn careful(mut self, frame: &Frame) -> Solutions<Cone, 4> {
        let [p, q, r] = self.points;
        let all = [DVec3::ZERO, p, q, r];
        if self.height.abs() <= frame.tolerance {
            // A cone meets its tangent plane in one ruling only.
            let on_ruling = frame.most_collinear(&all) == 4;
            return if on_ruling {
                frame.infinite(&all, InfiniteReason::Collinear)
            } else {
                Solutions::none()
            };
        }
        // Walk along the conic of a point in the tangent plane, which is a double line; but not along
        // that of a repeated point, which is no condition.
        let is_void = |m: &DMat3| m.abs_diff_eq(DMat3::ZERO, frame.near());
        let lower = r.dot(self.normal).abs() < q.dot(self.normal).abs();
        if is_void(&self.matrices[0]) || lower && !is_void(&self.matrices[1]) {
            self.matrices.swap(0, 1);
        }
        if is_void(&self.matrices[0]) {
            return frame.infinite(&all, InfiniteReason::DependentConditions);
        }
        let cones = intersect(&self.matrices[0], &self, frame.margin()).solutions(|t| {
            // Without a gradient, the oriented point is the apex and has no normal.
            let quadric = self.quadrics(t.into()).lane(0);
            (quadric.b.length() * self.height.abs() > frame.near()).then_some(())?;
            let quadric = quadric.polished(&self.points, frame.tolerance);
            let twice = quadric.twice();
            twice.cones(frame)[0].filter(|_| twice.have_normals(frame) && quadric.meets(&self.points))
        });
        match cones {
            Solutions::Infinite(reason) => frame.infinite(&all, reason),
            cones => cones,
        }
    }
}

impl Locus<5> for Conics {
    fn along(&self, curve: &Curve) -> [f64; 5] {
        curve.quadratic(&self.matrices[1])
    }

    fn doubt(&self, t: DVec3) -> Doubt {
        let doubt = self.tolerance * (self.quadrics(t.into()).b.lane(0).length() + 2.0);
        Doubt { conic: doubt, locus: doubt }
    }
}
