//! The intersection in special positions: the conic may split, and the curves may touch or overlap.

use std::array::from_fn;

use arrayvec::ArrayVec;
use glam::{DMat3, DVec2, DVec3};

use super::Curve;
use crate::form::padded;
use crate::roots::distinct_roots;
use crate::{InfiniteReason, Solutions};

/// How far rounding the sample may move two equations, at a unit direction.
pub(crate) struct Doubt {
    pub(crate) conic: f64,
    pub(crate) locus: f64,
}

/// A curve of degree `(M − 1) / 2` among the directions.
pub(crate) trait Locus<const M: usize> {
    /// Its equation along `curve`.
    fn along(&self, curve: &Curve) -> [f64; M];

    fn doubt(&self, t: DVec3) -> Doubt;
}

/// Unit directions that a conic and a locus share.
#[derive(Default)]
pub(crate) struct Common {
    isolated: ArrayVec<DVec3, 24>,
    /// Some points of the curves that they share, if there are any.
    on_curves: ArrayVec<DVec3, 24>,
}

impl Common {
    /// The answer, given the `shapes` that a direction has. A shared curve may consist of limits only.
    pub(crate) fn solutions<I: IntoIterator, const N: usize>(
        self,
        shapes: impl Fn(DVec3) -> I,
    ) -> Solutions<I::Item, N> {
        if self.on_curves.into_iter().flat_map(&shapes).next().is_some() {
            return Solutions::Infinite(InfiniteReason::DependentConditions);
        }
        Solutions::of(self.isolated.into_iter().flat_map(shapes))
    }
}

/// Every real direction on both the conic of `q` and the `locus`, each once. No eigenvalue of `q` above
/// `margin` is taken for zero.
#[cold]
pub(crate) fn intersect<const M: usize>(q: &DMat3, locus: &dyn Locus<M>, margin: f64) -> Common {
    let mut search = Search { locus, common: Common::default() };
    let [(large, a), (middle, b), (small, c)] = eigen(q);
    let doubt = |t| locus.doubt(t).conic.min(margin);
    if large.abs() <= doubt(a) {
        // Every direction is on the conic. Three lines stand for them all.
        for (u, v) in [(a + b * 0.3, c), (b + c * 0.4, a), (c + a * 0.7, b)] {
            search.line(u.normalize(), v, &|_| 0.0);
        }
        let Common { isolated, mut on_curves } = search.common;
        on_curves.extend(isolated.into_iter().take(on_curves.remaining_capacity()));
        return Common { isolated: ArrayVec::new(), on_curves };
    } else if middle.abs() <= doubt(b) {
        // A double line.
        search.line(c, b, &|t| doubt(t) / large.abs());
    } else if small.abs() <= doubt(c) {
        // Two lines through `c`, real or not. They are better known than their vertex.
        let at_vertex = doubt(c) / middle.abs();
        let drift = |t: DVec3| {
            if t.distance_squared(c) < 1e-28 { at_vertex } else { doubt(t) / (large * middle).abs().sqrt() }
        };
        if large * middle < 0.0 {
            for side in [1.0, -1.0] {
                search.line(c, (a * middle.abs().sqrt() + b * large.abs().sqrt() * side).normalize(), &drift);
            }
        } else if locus.along(&Curve([c, DVec3::ZERO, DVec3::ZERO]))[0].abs() <= noise(locus, c, &drift) {
            search.common.isolated.push(c);
        }
    } else {
        let [a, b, c] =
            [(large, a), (middle, b), (small, c)].map(|(value, axis)| axis * (small / value).abs().sqrt());
        // In these units the conic is a circle around the axis whose eigenvalue has the odd sign.
        let (center, across, last) = match (large * middle < 0.0, large * small < 0.0) {
            (false, false) => return search.common,
            (true, true) => (a, b, c),
            (true, false) => (b, a, c),
            (false, true) => (c, a, b),
        };
        let curve = Curve([center + across, last * 2.0, center - across]);
        let shifted = |u: DVec2, v: DVec2| {
            let [p, q, r] = curve.0;
            let mixed = p * (2.0 * u.y * v.y) + q * (u.x * v.y + u.y * v.x) + r * (2.0 * u.x * v.x);
            Curve([curve.at(u), mixed, curve.at(v)])
        };
        search.walk(&shifted, &|t| drift(q, locus, t, margin));
    }
    search.common
}

/// How far a proper conic may be out of place at its unit direction `t`.
pub(super) fn drift<const M: usize>(q: &DMat3, locus: &dyn Locus<M>, t: DVec3, margin: f64) -> f64 {
    0.5 * locus.doubt(t).conic.min(margin) / (*q * t).length()
}

/// The uncertainty of the equation of a `locus` at `t`, a direction that is itself uncertain by `drift`.
pub(super) fn noise<const M: usize>(locus: &dyn Locus<M>, t: DVec3, drift: &dyn Fn(DVec3) -> f64) -> f64 {
    let (t, length) = t.normalize_and_length();
    let ((u, v), drift) = (t.any_orthonormal_pair(), drift(t));
    let change = |step: DVec3| {
        let taylor = locus.along(&Curve([t, step * drift, DVec3::ZERO]));
        taylor[1].abs() + taylor[2].abs()
    };
    (locus.doubt(t).locus + change(u) + change(v)) * length.powi(M as i32 / 2)
}

struct Search<'a, const M: usize> {
    locus: &'a dyn Locus<M>,
    common: Common,
}

impl<const M: usize> Search<'_, M> {
    fn line(&mut self, vertex: DVec3, towards: DVec3, drift: &dyn Fn(DVec3) -> f64) {
        let at = |u: DVec2| vertex * u.y + towards * u.x;
        self.walk(&|u, v| Curve([at(u), at(v), DVec3::ZERO]), drift);
    }

    /// Searches a line or a conic. `near(u, v)` is its point at the parameter `u + x v`, and `drift(t)`
    /// says how far it may be out of place at `t`.
    fn walk(&mut self, near: &dyn Fn(DVec2, DVec2) -> Curve, drift: &dyn Fn(DVec3) -> f64) {
        let point = |u| near(u, DVec2::ZERO).0[0];
        let expand = |u, v| padded(self.locus.along(&near(u, v)));
        let roots = distinct_roots(&expand, &|u| noise(self.locus, point(u), drift));
        let list = if roots.everywhere { &mut self.common.on_curves } else { &mut self.common.isolated };
        for t in roots.list.into_iter().map(|u| point(u).normalize()) {
            // Two lines give their vertex twice, to the last bit.
            if !list.contains(&t) {
                let _ = list.try_push(t);
            }
        }
    }
}

/// The eigenvalues and unit eigenvectors of a symmetric matrix, from the largest in magnitude, by
/// Jacobi's rotations.
fn eigen(q: &DMat3) -> [(f64, DVec3); 3] {
    let (mut m, mut axes) = (q.to_cols_array_2d(), DVec3::AXES);
    for (i, j, k) in [(0, 1, 2), (0, 2, 1), (1, 2, 0)].into_iter().cycle().take(24) {
        let (gap, off) = (0.5 * (m[j][j] - m[i][i]), m[i][j]);
        if off * off <= 1e-36 * (m[i][i] * m[j][j]).abs().max(1e-200) {
            continue;
        }
        let tan = off / (gap + (gap * gap + off * off).sqrt().copysign(gap));
        let turn = DVec2::new(1.0, tan).normalize();
        let (cos, sin) = (turn.x, turn.y);
        (m[i][i], m[j][j], m[i][j], m[j][i]) = (m[i][i] - tan * off, m[j][j] + tan * off, 0.0, 0.0);
        (m[i][k], m[j][k]) = (cos * m[i][k] - sin * m[j][k], sin * m[i][k] + cos * m[j][k]);
        (m[k][i], m[k][j]) = (m[i][k], m[j][k]);
        (axes[i], axes[j]) = (axes[i] * cos - axes[j] * sin, axes[i] * sin + axes[j] * cos);
    }
    let mut pairs = from_fn(|i| (m[i][i], axes[i]));
    pairs.sort_unstable_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    pairs
}
