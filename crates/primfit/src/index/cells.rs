//! The cloud as the detector sees it: small cells of points, and which cells are neighbours.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i16x32};
use glam::{DVec3, Vec3};

use super::kernels::{Band, Kernels, LANES, Points, Probe};
pub(crate) use super::kernels::{CELL, CellPoints};
use super::lists::Neighbours;
use crate::index::pages;
use crate::simd::dispatch;

/// The thickness, over the scale, from which points fill their cell: half their spacing or so.
pub(crate) const FULL: f32 = 0.1;

/// Cells in a row that a large flood fetches and works through together. With fewer, it waits for memory; with more,
/// it fetches what it will not reach.
pub(crate) const STRETCH: u32 = 64;
const _: () = assert!(Neighbours::BLOCK.is_multiple_of(STRETCH as usize), "a stretch must lie in one block");

/// A point of the cloud: its cell, and its bit there.
pub(crate) type Slot = (u32, u8);

/// The points in one box of space. It fills one line of the cache.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Cell {
    /// Its first point, and the step in which the others are counted from there. So 16 bits are precise enough in a cloud
    /// of any size.
    pub origin: DVec3,
    pub step: f32,
    /// The corners of their box, in steps.
    pub corners: [[i16; 3]; 2],
    pub start: u32,
    pub count: u32,
    /// The side of a patch of `CELL` points here: five or six times the spacing.
    pub scale: f32,
    /// The standard deviation of its points about their own plane, or line; infinite if they are too few to tell.
    pub thickness: f32,
    /// The least noise worth telling from none here.
    pub least_noise: f32,
}

impl Cell {
    /// Whether its points fill it, as in foliage or in noise above the spacing, and so show no surface.
    pub(crate) fn is_full(&self) -> bool {
        self.thickness > FULL * self.scale
    }

    /// The low and the high corner of its box, relative to `origin`.
    #[inline(always)]
    pub(crate) fn bounds(&self) -> [Vec3; 2] {
        let [low, high] = self.corners;
        [self.offset(low), self.offset(high)]
    }

    /// The squared distance to its box from the point at this offset from `origin`.
    pub(crate) fn squared_distance(&self, offset: Vec3) -> f32 {
        let [low, high] = self.bounds();
        offset.distance_squared(offset.max(low).min(high))
    }

    #[inline(always)]
    fn offset(&self, [x, y, z]: [i16; 3]) -> Vec3 {
        Vec3::new(x.into(), y.into(), z.into()) * self.step
    }

    /// The mask of all its points.
    pub(crate) fn all(&self) -> u32 {
        u32::MAX >> (CELL as u32 - self.count)
    }
}

/// The numbers of the set bits, from the lowest.
pub(crate) fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

/// Cell after cell, the x, then the y and then the z of its points, in its steps; so a cell takes few lines of the
/// cache. After the last there is room for a whole cell to be loaded.
pub(crate) struct Coordinates(pub Vec<i16>);

/// The points of one cell, ready for the kernels.
#[repr(align(64))]
pub(crate) struct Unpacked([[f32; CELL]; 3]);

impl Coordinates {
    pub(crate) fn zeroed(count: usize) -> Self {
        Self(pages::zeroed(3 * count + CELL))
    }

    pub(crate) fn of(&self, kernels: Kernels, cell: &Cell) -> Unpacked {
        dispatch!(kernels.0, simd => self.unpack(simd, cell))
    }

    /// The same, within vector code.
    #[inline(always)]
    pub(crate) fn unpack<S: Simd>(&self, simd: S, cell: &Cell) -> Unpacked {
        let mut unpacked = [[0.0; CELL]; 3];
        for (k, offsets) in unpacked.iter_mut().enumerate() {
            let from = 3 * cell.start as usize + k * cell.count as usize;
            let (first, second) = i16x32::from_slice(simd, &self.0[from..from + CELL]).widen();
            (f32x16::float_from(first) * cell.step).store_slice(&mut offsets[..LANES]);
            (f32x16::float_from(second) * cell.step).store_slice(&mut offsets[LANES..]);
        }
        Unpacked(unpacked)
    }

    /// The offset of one point from its cell's origin.
    #[inline]
    pub(crate) fn offset(&self, cell: &Cell, bit: usize) -> Vec3 {
        let (i, count) = (3 * cell.start as usize + bit, cell.count as usize);
        cell.offset([self.0[i], self.0[i + count], self.0[i + 2 * count]])
    }
}

impl Unpacked {
    #[inline(always)]
    pub(crate) fn offsets(&self) -> CellPoints<'_> {
        [&self.0[0], &self.0[1], &self.0[2]]
    }

    #[inline(always)]
    pub(crate) fn points(&self, cell: &Cell) -> Points<'_> {
        Points { origin: cell.origin, coordinates: self.offsets(), count: cell.count as usize }
    }
}

/// The distinct finite points of a cloud, in working coordinates: `(point - origin) / unit`.
pub(crate) struct Cells {
    pub kernels: Kernels,
    pub origin: DVec3,
    pub unit: f64,
    pub list: Vec<Cell>,
    pub coordinates: Coordinates,
    pub neighbours: Neighbours,
    /// Each point's index in the input.
    pub index: Vec<u32>,
    /// The indices of a repeated point and of the copy that stands for it here.
    pub copies: Vec<(u32, u32)>,
    /// The thickness of the thinner cells: about the least noise that the cloud has.
    pub noise: f32,
}

impl Cells {
    #[inline]
    pub(crate) fn get(&self, cell: u32) -> &Cell {
        &self.list[cell as usize]
    }

    /// Starts to fetch the `STRETCH` that a cell is in: its cells, their points and their lists of neighbours.
    #[inline]
    pub(crate) fn prefetch_around(&self, cell: u32) {
        let first = cell / STRETCH * STRETCH;
        let list = &self.list[first as usize..self.list.len().min((first + STRETCH) as usize)];
        pages::prefetch_all(list);
        self.neighbours.prefetch(first, list.len());
        let (start, last) = (list[0].start as usize, &list[list.len() - 1]);
        pages::prefetch_all(&self.coordinates.0[3 * start..3 * (last.start + last.count) as usize]);
    }

    pub(crate) fn unpack(&self, cell: &Cell) -> Unpacked {
        self.coordinates.of(self.kernels, cell)
    }

    /// Sorts a cell's points by their distance from a surface.
    pub(crate) fn band(&self, probe: &Probe, cell: u32, tolerance: f32) -> Band {
        let cell = self.get(cell);
        self.kernels.band(probe, self.unpack(cell).points(cell), tolerance)
    }

    /// Those points of `cell` in `mask` that are within `reach` of `slot`.
    pub(crate) fn near(&self, (home, bit): Slot, cell: u32, mask: u32, reach: f32) -> u32 {
        let (home, cell) = (self.get(home), self.get(cell));
        let (sources, targets) = (self.unpack(home), self.unpack(cell));
        let shift = (home.origin - cell.origin).as_vec3();
        self.kernels.link((sources.offsets(), 1 << bit), shift, (targets.offsets(), cell.all() & mask), reach)
    }

    #[inline]
    pub(crate) fn at(&self, (cell, bit): Slot) -> DVec3 {
        self.point(self.get(cell), bit.into())
    }

    #[inline]
    pub(crate) fn point(&self, cell: &Cell, bit: usize) -> DVec3 {
        cell.origin + self.coordinates.offset(cell, bit).as_dvec3()
    }
}
