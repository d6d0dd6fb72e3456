//! Moves a point to where surfaces meet.
//!
//! Surfaces that cross fix the point well. Those that touch do not: the least error makes them miss each other, or
//! cross twice. Their edge is taken to be where their normals agree, which is as well defined as they are.

use glam::{DMat3, DVec3};

use super::Surface;
use super::surface::square;

/// The lengths by which a solid is built.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerances {
    /// The diagonal of the input.
    pub(crate) size: f64,
    /// How far a vertex of the mesh may lie from its surfaces.
    pub(crate) precision: f64,
    /// How far the inside of a triangle may.
    pub(crate) sag: f64,
    /// How far the border between two labels may lie from the true edge.
    pub(crate) reach: f64,
    /// The size of a detail that the input does not resolve.
    pub(crate) blur: f64,
    /// How far from its neighbours' surfaces a small, faulty face may be, and still go to them. Lower, a stray piece of
    /// one face leaves a ragged hole in another; higher, true pins and pits are lost.
    pub(crate) speck: f64,
    /// How far the surfaces themselves may be off.
    pub(crate) slack: f64,
    /// Lengths below this are rounding.
    pub(crate) rounding: f64,
}

impl Tolerances {
    /// A surface is fitted to many points, and so is better than any of them. A gap above this share of the size is
    /// a feature, however noisy the scan: below it, scanned fillets part from their neighbours.
    const MOST_SLACK: f64 = 2e-4;

    pub(crate) fn new(size: f64, farthest: f64, precision: f64, sag: f64, is_scan: bool) -> Self {
        let rounding = (1e-9 * size).max(16.0 * f64::EPSILON * farthest);
        let precision = precision.max(rounding);
        let sag = sag.max(precision);
        // Exact vertices lie on the edges, unless the surfaces cross at under a degree. Noisy ones zigzag.
        let reach = (4.0 * sag).min(100.0 * precision);
        let blur = if is_scan { sag } else { 2.0 * precision };
        // A mesh's vertices were measured, while those around a scan follow whichever face they were given.
        let speck = if is_scan { 4.0 * blur } else { blur };
        Self {
            size,
            precision,
            sag,
            reach,
            blur,
            speck,
            slack: precision.min(Self::MOST_SLACK * size),
            rounding,
        }
    }
}

/// Surfaces that share an edge or a corner.
#[derive(Clone, Default)]
pub(crate) struct Meeting<'a> {
    pub(crate) surfaces: Vec<&'a Surface>,
    /// The pairs among them that touch.
    pub(crate) tangents: Vec<[&'a Surface; 2]>,
}

/// Each is the square of the angle, in radians, below which a crossing does not move the point along the surfaces.
/// They are tried in turn until the point stays within reach.
const DAMPINGS: [f64; 4] = [1e-5, 1e-3, 3e-2, 1.0];

/// The sine of the greatest angle between the normals of surfaces that touch, along their edge.
const TOUCHING: f64 = 0.05;

impl<'a> Meeting<'a> {
    /// How two surfaces meet along the border `path` between their labels.
    pub(crate) fn along(pair: [&'a Surface; 2], path: &[DVec3], within: &Tolerances) -> Self {
        let crossing = Self { surfaces: pair.to_vec(), tangents: Vec::new() };
        let touching = Self { tangents: vec![pair], ..crossing.clone() };
        let probes: Vec<_> = path.iter().copied().step_by(path.len().div_ceil(9)).collect();
        let worst = |measure: &dyn Fn(DVec3) -> f64| probes.iter().map(|p| measure(*p)).fold(0.0, f64::max);
        let touching_gap = worst(&|probe| {
            let at = touching.converge(probe, DAMPINGS[0], within);
            let [a, b] = pair.map(|surface| surface.foot(at).normal);
            let near = at.distance(probe) <= touching.reach(at, within);
            if near && a.cross(b).length() < TOUCHING { touching.gap(at) } else { f64::INFINITY }
        });
        if touching_gap <= within.slack {
            return touching;
        }
        let crossing_gap = worst(&|probe| crossing.gap(crossing.settle(probe, within.reach, within)));
        if touching_gap <= 1.5 * crossing_gap { touching } else { crossing }
    }

    /// How far from the meeting a vertex may be that is near `point`. Surfaces that touch, with curvatures that
    /// differ by k, stay within the precision p of each other for √(2 p / k) to either side.
    pub(crate) fn reach(&self, point: DVec3, within: &Tolerances) -> f64 {
        let bands = self.tangents.iter().filter_map(|pair| parting(*pair, point));
        let widest =
            bands.map(|(_, _, bend)| (2.0 * within.precision / bend.abs()).sqrt()).fold(0.0, f64::max);
        within.reach + (2.0 * widest).min(10.0 * within.sag)
    }

    /// The greatest distance from a point to one of the surfaces.
    pub(crate) fn gap(&self, point: DVec3) -> f64 {
        self.surfaces.iter().map(|surface| surface.distance(point)).fold(0.0, f64::max)
    }

    /// The best point of the meeting within `reach` of `start`.
    pub(crate) fn settle(&self, start: DVec3, reach: f64, within: &Tolerances) -> DVec3 {
        let mut tries = DAMPINGS.iter().map(|damping| self.converge(start, *damping, within));
        tries.find(|at| at.distance(start) <= reach).unwrap_or_else(|| self.between(start))
    }

    /// The mean of the nearest points on the surfaces, which is never farther than they are.
    pub(crate) fn between(&self, point: DVec3) -> DVec3 {
        let shifts = self.surfaces.iter().map(|surface| surface.project(point) - point);
        point + shifts.sum::<DVec3>() / self.surfaces.len().max(1) as f64
    }

    /// Damped Gauss-Newton steps on the distances to the surfaces, and to where the pairs touch.
    fn converge(&self, mut point: DVec3, damping: f64, within: &Tolerances) -> DVec3 {
        for _ in 0..12 {
            let feet = self.surfaces.iter().map(|surface| surface.foot(point));
            let touches = self.tangents.iter().filter_map(|pair| parting(*pair, point));
            let rows = feet
                .map(|foot| (foot.normal, foot.distance))
                .chain(touches.map(|(across, angle, bend)| (across, angle / bend)));
            let (mut matrix, mut pull) = (DMat3::IDENTITY * damping, DVec3::ZERO);
            for (direction, distance) in rows {
                matrix += square(direction);
                pull += direction * distance;
            }
            let step = matrix.inverse() * pull;
            point -= step;
            if step.length() < 1e-3 * within.rounding {
                break;
            }
        }
        point
    }
}

/// The direction in which two nearly tangent surfaces part fastest, the angle between them in that direction, and the
/// rate at which it grows: the greater eigenvalue of the difference of their shape operators.
fn parting([a, b]: [&Surface; 2], point: DVec3) -> Option<(DVec3, f64, f64)> {
    let (normal, other) = (a.foot(point).normal, b.foot(point).normal);
    let sign = normal.dot(other).signum();
    let difference = a.bending(point) - b.bending(point) * sign;
    let (x, y) = normal.any_orthonormal_pair();
    let (xx, xy, yy) = (x.dot(difference * x), x.dot(difference * y), y.dot(difference * y));
    let side = (xx + yy).signum();
    let (sin, cos) = ((2.0 * xy * side).atan2((xx - yy) * side) / 2.0).sin_cos();
    let across = x * cos + y * sin;
    let bend = across.dot(difference * across);
    bend.is_normal().then(|| (across, (normal - other * sign).dot(across), bend))
}
