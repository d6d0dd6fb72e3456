//! The last pass over a shape's points: their residuals, and where they lie on the surface.

use fearless_simd::{Level, Simd, SimdBase, SimdFloat, f64x8};
use glam::DVec3;

use super::arc::{Directions, pseudo_angle};
use super::points::{Batch, Points};
use super::sums::splat;
use super::waviness::{Blocks, Waviness};
use crate::simd::dispatch;
use crate::surface::{Frame, Model, by_kind};

/// Coordinates in which an extent is simple.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chart {
    /// A point of a plane or of a cylinder's axis, an apex or a centre.
    pub origin: DVec3,
    /// Right-handed unit directions. The last is the normal, the axis, or the middle of a sphere's cap.
    pub axes: [DVec3; 3],
    /// A torus's major radius, negative for its inner sheet.
    pub major: f64,
}

pub(super) struct Survey {
    /// The sum of the squared residuals.
    pub squares: f64,
    /// The least and greatest of the residuals.
    pub residuals: [f64; 2],
    /// The same of each of the chart's coordinates, for the nearest places on the surface.
    pub ranges: [[f64; 2]; 3],
    /// The directions around the axis.
    pub around: Directions,
    /// The directions around a torus's tube.
    pub tube: Directions,
    pub waviness: Waviness,
}

const EMPTY: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

fn widen(range: &mut [f64; 2], [low, high]: [f64; 2]) {
    *range = [range[0].min(low), range[1].max(high)];
}

impl Survey {
    pub(super) fn of(points: &Points, model: &Model, chart: &Chart, blocks: &Blocks) -> Self {
        let empty = || Self {
            squares: 0.0,
            residuals: EMPTY,
            ranges: [EMPTY; 3],
            around: Directions::new(),
            tube: Directions::new(),
            waviness: Waviness::new(),
        };
        let add = |survey: &mut Self, batch: Batch| {
            by_kind!(model.kind, N => {
                dispatch!(Level::new(), simd => survey.add::<_, N>(simd, batch, model, chart, blocks));
            });
        };
        points.fold(empty, add, Self::merge)
    }

    fn merge(&mut self, other: Self) {
        self.squares += other.squares;
        widen(&mut self.residuals, other.residuals);
        self.ranges.iter_mut().zip(other.ranges).for_each(|(a, b)| widen(a, b));
        self.around.merge(&other.around);
        self.tube.merge(&other.tube);
        self.waviness.merge(&other.waviness);
    }

    #[inline(always)]
    fn add<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        batch: Batch,
        model: &Model,
        chart: &Chart,
        blocks: &Blocks,
    ) {
        let rows = chart.axes.map(|axis| model.frame().local(axis.into()));
        let shift = chart.axes.map(|axis| axis.dot(model.anchor - chart.origin));
        let frame = splat(simd, model.frame());
        let to_chart = splat(simd, Frame { rows, ..model.frame() });
        let mut squares = f64x8::splat(simd, 0.0);
        let mut ranges = [[f64x8::splat(simd, EMPTY[0]), f64x8::splat(simd, EMPTY[1])]; 4];
        for (index, group) in batch.groups.iter().enumerate() {
            let w = group.offsets(simd, model.anchor);
            let (d, g, _) = frame.linearise::<N>(w);
            let counted = d * batch.present(simd, index);
            squares = counted.mul_add(counted, squares);
            let [x, y, h] = frame.local(w);
            let foot = [x - g[0] * d, y - g[1] * d, h - g[2] * d];
            self.waviness.add(blocks.of(foot), counted);
            let [x, y, h] = to_chart.local(foot);
            let (x, y, h) = (x + shift[0], y + shift[1], h + shift[2]);
            for ([low, high], value) in ranges.iter_mut().zip([x, y, h, d]) {
                (*low, *high) = (low.min(value), high.max(value));
            }
            if N == 7 {
                let sheet = chart.major.signum();
                self.around.add(pseudo_angle(x * sheet, y * sheet));
                self.tube.add(pseudo_angle((x.mul_add(x, y * y).sqrt() - chart.major) * sheet, h));
            } else if N >= 5 {
                self.around.add(pseudo_angle(x, y));
            }
        }
        self.squares += squares.reduce_sum();
        for (range, [low, high]) in self.ranges.iter_mut().chain([&mut self.residuals]).zip(ranges) {
            widen(range, [low.reduce_min(), high.reduce_max()]);
        }
    }
}
