//! The vectorised loops. Each is written once, and compiled for every instruction set.

mod loops;
#[cfg(test)]
pub(crate) mod tests;

use fearless_simd::Level;
use glam::{DMat3, DVec3, Vec3};

use crate::Kind;
use crate::simd::dispatch;
use crate::statistics::{Axes, invariants};
use crate::surface::{Frame, Model, NormalEquations, by_kind};
pub(crate) use loops::{any_link, band, link, near_box, numbered_distances};

pub(crate) const LANES: usize = 16;
/// The most points in a cell: two vectors, and one bit each in a `u32`.
pub(crate) const CELL: usize = 32;

/// The coordinates of a cell's points, followed by others that its mask leaves out.
pub(crate) type CellPoints<'a> = [&'a [f32]; 3];

/// The instruction set that the kernels run on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kernels(pub Level);

/// A model, ready for the kernels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub kind: Kind,
    anchor: DVec3,
    frame: Frame<f32>,
}

impl Probe {
    pub(crate) fn new(model: &Model) -> Self {
        Self { kind: model.kind, anchor: model.anchor, frame: model.frame().map(|value| value as f32) }
    }
}

/// Points relative to `origin`. The arrays go on to a whole number of vectors after `count`.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    pub origin: DVec3,
    pub coordinates: [&'a [f32]; 3],
    pub count: usize,
}

/// How a cell's points lie to a surface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Band {
    /// The points within the tolerance.
    pub inside: u32,
    /// The others within three times that.
    pub shell: u32,
    /// The sum of the squared distances of those inside, about their own mean.
    pub scatter: f32,
}

impl Band {
    /// The variance of the distances of those inside.
    #[inline(always)]
    pub(crate) fn variance(&self) -> f32 {
        self.scatter / (self.inside.count_ones().max(2) - 1) as f32
    }
}

/// The box and second moments of some points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    pub low: Vec3,
    pub high: Vec3,
    pub mean: DVec3,
    pub covariance: DMat3,
}

impl Spread {
    /// About the middle variance over the greatest: 0 for a line, and a quarter for a square.
    pub(crate) fn breadth(&self) -> f32 {
        let (trace, minors) = invariants(&self.covariance);
        (minors / (trace * trace)).max(1e-9) as f32
    }

    /// The standard deviation about the best plane, if the points are thin.
    pub(crate) fn thickness(&self) -> f32 {
        (self.covariance.determinant() / invariants(&self.covariance).1).max(0.0).sqrt() as f32
    }

    /// The standard deviation about the best line, if the points are narrow.
    pub(crate) fn width(&self) -> f32 {
        let (trace, minors) = invariants(&self.covariance);
        (minors / trace).max(0.0).sqrt() as f32
    }

    pub(crate) fn axes(&self, origin: DVec3) -> Axes {
        Axes::new(origin + self.mean, self.covariance)
    }
}

/// Numbered boxes, each with a reach, in blocks of one vector for each of their seven numbers.
#[derive(Default)]
pub(crate) struct Boxes {
    blocks: Vec<([[f32; LANES]; 7], [u32; LANES])>,
    count: usize,
}

impl Boxes {
    pub(crate) fn clear(&mut self) {
        self.count = 0;
    }

    #[inline]
    pub(crate) fn push(&mut self, number: u32, (low, high, reach): (Vec3, Vec3, f32)) {
        if self.count == self.blocks.len() * LANES {
            self.blocks.push(Default::default());
        }
        let values = [low.x, low.y, low.z, high.x, high.y, high.z, reach];
        let (rows, numbers) = &mut self.blocks[self.count / LANES];
        numbers[self.count % LANES] = number;
        for (row, value) in rows.iter_mut().zip(values) {
            row[self.count % LANES] = value;
        }
        self.count += 1;
    }
}

impl Kernels {
    /// Sorts a cell's points by their distance from a surface.
    pub(crate) fn band(self, probe: &Probe, points: Points, tolerance: f32) -> Band {
        dispatch!(self.0, simd => by_kind!(probe.kind, N => band::<_, N>(simd, probe, &points, tolerance)))
    }

    /// Writes the signed distances to `out`, which must be as long as the padded points.
    pub(crate) fn distances(self, probe: &Probe, points: Points, out: &mut [f32]) {
        dispatch!(self.0, simd => by_kind!(probe.kind, N => loops::distances::<_, N>(simd, probe, &points, out)));
    }

    /// The sum of `log2(ceiling / distance)` over the points, but for those of the first 128 in `skip`, with
    /// distances clamped to `floor..ceiling`. It rewards many near points without fixing what is near.
    pub(crate) fn closeness(
        self,
        probe: &Probe,
        points: Points,
        skip: u128,
        floor: f32,
        ceiling: f32,
    ) -> f32 {
        dispatch!(self.0, simd => by_kind!(probe.kind, N => loops::closeness::<_, N>(simd, probe, &points, skip, floor, ceiling)))
    }

    /// The sums for least squares under Tukey's loss, which ignores points beyond `cutoff`.
    pub(crate) fn normal_equations(self, probe: &Probe, points: Points, cutoff: f32) -> NormalEquations {
        dispatch!(self.0, simd => by_kind!(probe.kind, N => loops::normal_equations::<_, N>(simd, probe, &points, cutoff)))
    }

    /// Those of `targets` that are within `gap` of any of `sources`, which lie `shift` further.
    pub(crate) fn link(
        self,
        sources: (CellPoints, u32),
        shift: Vec3,
        targets: (CellPoints, u32),
        gap: f32,
    ) -> u32 {
        dispatch!(self.0, simd => link(simd, sources, shift, targets, gap))
    }

    /// The spread of the points in `mask`, of at most a cell's.
    pub(crate) fn spread(self, points: CellPoints, mask: u32) -> Spread {
        dispatch!(self.0, simd => loops::spread(simd, points, &[mask as u16, (mask >> LANES) as u16]))
    }

    /// About the distance within which the points a third and two thirds along a cell's list have two others.
    pub(crate) fn spacing(self, points: CellPoints, mask: u32) -> f32 {
        dispatch!(self.0, simd => loops::spacing(simd, points, mask))
    }

    /// The spread of the points in `masks`, of which there is one for each vector.
    pub(crate) fn spread_of_many(self, points: [&[f32]; 3], masks: &[u16]) -> Spread {
        dispatch!(self.0, simd => loops::spread(simd, points, masks))
    }

    /// Appends the numbers of the other boxes that this one reaches and that reach it.
    pub(crate) fn list_in_reach(
        self,
        boxes: &Boxes,
        number: u32,
        own: (Vec3, Vec3, f32),
        list: &mut Vec<u32>,
    ) {
        dispatch!(self.0, simd => loops::list_in_reach(simd, boxes, number, own, list));
    }

    /// The least size, to within 1%, that `rank` of the first `count` values do not exceed.
    pub(crate) fn ranked_size(self, values: &[f32], count: usize, rank: usize) -> f32 {
        dispatch!(self.0, simd => loops::ranked_size(simd, values, count, rank))
    }

    /// The least of the first `count` values in each lane of two vectors.
    pub(crate) fn least_by_lane(self, values: &[f32], count: usize) -> [f32; 2 * LANES] {
        dispatch!(self.0, simd => loops::least_by_lane(simd, values, count))
    }

    /// Writes the squared distances from the point at `from`, relative to the points' origin.
    pub(crate) fn squared_distances(self, points: Points, from: Vec3, out: &mut [f32]) {
        dispatch!(self.0, simd => loops::squared_distances(simd, &points, from, out));
    }

    /// Writes a mask for each vector of the first `count` values, of those that are at most `limit`.
    pub(crate) fn at_most(self, values: &[f32], count: usize, limit: f32, masks: &mut [u16]) {
        dispatch!(self.0, simd => loops::at_most(simd, values, count, limit, masks));
    }
}
