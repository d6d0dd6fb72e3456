//! The outline of a plane's points.

use fearless_simd::{Level, Simd, SimdBase, SimdFloat, f64x8};
use glam::{DVec2, DVec3};

use super::arc::indices;
use super::points::{Batch, Points};
use super::polygon::{area, convex_hull, dig, simplify};
use super::survey::Chart;
use crate::simd::dispatch;

/// Up to this many points, the outline is drawn around the points themselves.
const FEW: usize = 200;
/// More are summed up in a grid with about this many points a cell, and at most this many cells.
const CELL_POINTS: usize = 4;
const MOST_CELLS: usize = 4096;
const MOST_VERTICES: usize = 48;

/// The direction, square to `normal`, of a side of the smallest rectangle around `sample`.
pub(super) fn side_direction(sample: &[DVec3], normal: DVec3) -> DVec3 {
    let (u, v) = normal.any_orthonormal_pair();
    let hull = convex_hull(&sample.iter().map(|p| DVec2::new(p.dot(u), p.dot(v))).collect::<Vec<_>>());
    let rectangle = |side: DVec2| {
        let turned = hull.iter().map(|&p| DVec2::new(side.dot(p), side.perp_dot(p)));
        let (low, high) =
            turned.fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |r, p| (r.0.min(p), r.1.max(p)));
        ((high - low).element_product(), side)
    };
    let sides = (0..hull.len()).filter_map(|i| (hull[(i + 1) % hull.len()] - hull[i]).try_normalize());
    sides.map(rectangle).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(u, |(_, side)| u * side.x + v * side.y)
}

/// A simple polygon around the points, whose chart coordinates go from `low` to `high`.
pub(super) fn outline(points: &Points, chart: &Chart, low: DVec2, high: DVec2) -> Vec<DVec2> {
    let least = 1e-6 * (high - low).max_element() + points.local.rounding();
    let size = (high - low).max(DVec2::splat(least));
    let cells = (points.len() / CELL_POINTS).clamp(1, MOST_CELLS);
    let mut cell = (size.element_product() / cells as f64).sqrt().max(size.max_element() / 256.0);
    let rim = if points.len() <= FEW {
        let flat = |p: DVec3| DVec2::new(p.dot(chart.axes[0]), p.dot(chart.axes[1]));
        points.sample(FEW).map(|(_, p)| flat(p - chart.origin)).collect()
    } else {
        let counts = (size / cell).ceil();
        cell = (size / counts).max_element();
        Grid { low, scale: counts / size, columns: counts.x as usize, rows: counts.y as usize }
            .rim(points, chart)
    };
    let mut polygon = convex_hull(&rim);
    if polygon.len() < 3 || area(&polygon) <= least * size.max_element() {
        return [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| low + corner * size).into();
    }
    let side = area(&polygon).sqrt();
    // The rim's points are less than three cells apart, so digging cannot break through it. Bays that are
    // narrow beside the whole are mostly the gaps between a scanner's far lines.
    dig(&mut polygon, &rim, (3.0 * cell).max(side / 8.0));
    simplify(&mut polygon, cell, cell.min(side / 12.0), MOST_VERTICES);
    polygon
}

struct Grid {
    low: DVec2,
    scale: DVec2,
    columns: usize,
    rows: usize,
}

/// The box around a cell's points, as the least of `x`, `y`, `-x` and `-y` from the grid's corner.
type Bounds = [f32; 4];

#[inline(always)]
fn unite(a: &mut Bounds, b: Bounds) {
    for (a, b) in a.iter_mut().zip(b) {
        *a = if b < *a { b } else { *a };
    }
}

impl Grid {
    /// The cells have a border of empty ones.
    fn stride(&self) -> usize {
        self.columns + 2
    }

    /// Those corners of the cells' boxes that face an empty cell.
    fn rim(&self, points: &Points, chart: &Chart) -> Vec<DVec2> {
        let stride = self.stride();
        let cells = points.fold(
            || vec![[f32::INFINITY; 4]; stride * (self.rows + 2)],
            |cells, batch| dispatch!(Level::new(), simd => self.add(simd, cells, batch, chart)),
            |cells, others| cells.iter_mut().zip(others).for_each(|(a, b)| unite(a, b)),
        );
        let empty = |i: usize| cells[i][0] == f32::INFINITY;
        let mut rim = Vec::with_capacity(8 * (self.columns + self.rows));
        // Four cells meet at each node of the grid.
        for node in 0..cells.len() - stride - 1 {
            let around = [node, node + 1, node + stride, node + stride + 1];
            if around.iter().any(|&i| empty(i)) {
                for (k, i) in around.into_iter().enumerate().filter(|&(_, i)| !empty(i)) {
                    let [left, bottom, right, top] = cells[i].map(f64::from);
                    let corner = DVec2::new([-right, left][k & 1], [-top, bottom][k >> 1]);
                    rim.push(self.low + corner);
                }
            }
        }
        rim
    }

    #[inline(always)]
    fn add<S: Simd>(&self, simd: S, cells: &mut [Bounds], batch: Batch, chart: &Chart) {
        let [u, v, _] = chart.axes;
        let corner = chart.origin + u * self.low.x + v * self.low.y;
        let last = cells.len() - 1;
        for group in batch.groups {
            let w = group.offsets(simd, corner);
            let x: f64x8<S> = w[0].mul_add(u.x, w[1].mul_add(u.y, w[2] * u.z));
            let y: f64x8<S> = w[0].mul_add(v.x, w[1].mul_add(v.y, w[2] * v.z));
            let column = (x * self.scale.x).max(0.0).min(self.columns as f64 - 1.0).floor();
            let row = (y * self.scale.y).max(0.0).min(self.rows as f64 - 1.0).floor();
            let numbers = indices((row + 1.0).mul_add(self.stride() as f64, column + 1.0));
            for ((number, x), y) in numbers.into_iter().zip(x.to_array()).zip(y.to_array()) {
                let (x, y) = (x as f32, y as f32);
                unite(&mut cells[(number as usize).min(last)], [x, y, -x, -y]);
            }
        }
    }
}
