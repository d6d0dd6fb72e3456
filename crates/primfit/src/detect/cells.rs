//! The cloud as the detector sees it: small cells of points, and which cells are neighbours.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::kernels::{Kernels, Points};
use super::pages;
use super::patch::Patch;

/// The most points in a cell: two vectors, and one bit each in a `u32`.
pub(super) const CELL: usize = 32;

/// A point of the cloud: its cell, and its bit there.
pub(super) type Place = (u32, u8);

/// The points in one box of space.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// What its points are relative to, so that `f32` is precise enough in a cloud of any size.
    pub origin: DVec3,
    /// Their box, relative to `origin`.
    pub low: Vec3,
    pub high: Vec3,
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
    pub(super) fn is_full(&self) -> bool {
        self.thickness > 0.1 * self.scale
    }

    /// The mask of all its points.
    pub(super) fn all(&self) -> u32 {
        u32::MAX >> (CELL as u32 - self.count)
    }
}

/// The places of the set bits, from the lowest.
pub(super) fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

/// Arrays of x, y and z, with room after the last point for a whole cell to be loaded.
pub(super) struct Coordinates(pub [Vec<f32>; 3]);

/// The coordinates of a cell's points, followed by others that its mask leaves out.
pub(super) type CellPoints<'a> = [&'a [f32]; 3];

impl Coordinates {
    pub(super) fn zeroed(count: usize) -> Self {
        Self([(); 3].map(|()| pages::zeroed(count)))
    }

    #[inline]
    pub(super) fn of(&self, cell: &Cell) -> CellPoints<'_> {
        let range = cell.start as usize..cell.start as usize + CELL;
        [&self.0[0][range.clone()], &self.0[1][range.clone()], &self.0[2][range]]
    }
}

/// A list of neighbours for each cell, kept in the blocks that built them.
pub(super) struct Neighbours {
    blocks: Vec<Vec<u32>>,
    /// For each cell, its block and its range there.
    ranges: Vec<[u32; 3]>,
}

impl Neighbours {
    /// Each block has the lists of a run of cells, one after another, and where each list ends.
    pub(super) fn from_blocks(blocks: Vec<(Vec<u32>, Vec<u32>)>) -> Self {
        let mut ranges = Vec::with_capacity(blocks.iter().map(|(_, ends)| ends.len()).sum());
        for (block, (_, ends)) in blocks.iter().enumerate() {
            let starts = std::iter::once(&0).chain(ends);
            ranges.extend(starts.zip(ends).map(|(&start, &end)| [block as u32, start, end]));
        }
        Self { blocks: blocks.into_iter().map(|(lists, _)| lists).collect(), ranges }
    }

    #[inline]
    pub(super) fn of(&self, cell: u32) -> &[u32] {
        let [block, start, end] = self.ranges[cell as usize];
        &self.blocks[block as usize][start as usize..end as usize]
    }
}

/// The distinct finite points of a cloud, in working coordinates: `(point - origin) / unit`.
pub(super) struct Cells {
    pub kernels: Kernels,
    pub origin: DVec3,
    pub unit: f64,
    pub list: Vec<Cell>,
    pub coordinates: Coordinates,
    pub neighbours: Neighbours,
    /// Each point's place in the input.
    pub index: Vec<u32>,
    /// The places of a repeated point and of the copy that stands for it here.
    pub copies: Vec<(u32, u32)>,
    /// The thickness of the thinner cells: about the least noise that the cloud has.
    pub noise: f32,
}

impl Cells {
    /// For each cell, the points that none of `patches` holds.
    pub(super) fn free_of(&self, patches: &[Patch]) -> Vec<u32> {
        let mut free: Vec<u32> = self.list.par_iter().with_min_len(1 << 12).map(Cell::all).collect();
        patches.iter().flat_map(|patch| &patch.parts).for_each(|part| free[part.cell as usize] &= !part.mask);
        free
    }

    #[inline]
    pub(super) fn get(&self, cell: u32) -> &Cell {
        &self.list[cell as usize]
    }

    #[inline]
    pub(super) fn points(&self, cell: u32) -> Points<'_> {
        let cell = self.get(cell);
        Points { origin: cell.origin, coordinates: self.coordinates.of(cell), count: cell.count as usize }
    }

    /// Those points of `cell` in `mask` that are within `reach` of `place`.
    pub(super) fn near(&self, (home, bit): Place, cell: u32, mask: u32, reach: f32) -> u32 {
        let (home, cell) = (self.get(home), self.get(cell));
        let (shift, targets) =
            ((home.origin - cell.origin).as_vec3(), (self.coordinates.of(cell), cell.all() & mask));
        self.kernels.link((self.coordinates.of(home), 1 << bit), shift, targets, reach)
    }

    pub(super) fn at(&self, (cell, bit): Place) -> DVec3 {
        self.point(self.get(cell), bit.into())
    }

    #[inline]
    pub(super) fn point(&self, cell: &Cell, bit: usize) -> DVec3 {
        let i = cell.start as usize + bit;
        let [x, y, z] = &self.coordinates.0;
        cell.origin + Vec3::new(x[i], y[i], z[i]).as_dvec3()
    }
}
