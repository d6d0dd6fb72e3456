//! The cloud as the detector sees it: small cells of points, and which cells are neighbours.

use glam::{DVec3, Vec3};

pub(crate) use super::kernels::{CELL, CellPoints};
use super::kernels::{Kernels, Points};
use crate::index::pages;

/// The thickness, over the scale, from which points fill their cell: half their spacing or so.
pub(crate) const FULL: f32 = 0.1;

/// A point of the cloud: its cell, and its bit there.
pub(crate) type Slot = (u32, u8);

/// The points in one box of space.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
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
    pub(crate) fn is_full(&self) -> bool {
        self.thickness > FULL * self.scale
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

/// Arrays of x, y and z, with room after the last point for a whole cell to be loaded.
pub(crate) struct Coordinates(pub [Vec<f32>; 3]);

impl Coordinates {
    pub(crate) fn zeroed(count: usize) -> Self {
        Self([(); 3].map(|()| pages::zeroed(count)))
    }

    #[inline]
    pub(crate) fn of(&self, cell: &Cell) -> CellPoints<'_> {
        let range = cell.start as usize..cell.start as usize + CELL;
        [&self.0[0][range.clone()], &self.0[1][range.clone()], &self.0[2][range]]
    }
}

/// A list of neighbours for each cell, kept in the blocks that built them.
pub(crate) struct Neighbours {
    blocks: Vec<Vec<u32>>,
    /// For each cell, its block and its range there.
    ranges: Vec<[u32; 3]>,
}

impl Neighbours {
    /// Each block has the lists of a run of cells, one after another, and where each list ends.
    pub(crate) fn from_blocks(blocks: Vec<(Vec<u32>, Vec<u32>)>) -> Self {
        let mut ranges = Vec::with_capacity(blocks.iter().map(|(_, ends)| ends.len()).sum());
        for (block, (_, ends)) in blocks.iter().enumerate() {
            let starts = std::iter::once(&0).chain(ends);
            ranges.extend(starts.zip(ends).map(|(&start, &end)| [block as u32, start, end]));
        }
        Self { blocks: blocks.into_iter().map(|(lists, _)| lists).collect(), ranges }
    }

    #[inline]
    pub(crate) fn of(&self, cell: u32) -> &[u32] {
        let [block, start, end] = self.ranges[cell as usize];
        &self.blocks[block as usize][start as usize..end as usize]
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

    #[inline]
    pub(crate) fn points(&self, cell: u32) -> Points<'_> {
        let cell = self.get(cell);
        Points { origin: cell.origin, coordinates: self.coordinates.of(cell), count: cell.count as usize }
    }

    /// Those points of `cell` in `mask` that are within `reach` of `slot`.
    pub(crate) fn near(&self, (home, bit): Slot, cell: u32, mask: u32, reach: f32) -> u32 {
        let (home, cell) = (self.get(home), self.get(cell));
        let (shift, targets) =
            ((home.origin - cell.origin).as_vec3(), (self.coordinates.of(cell), cell.all() & mask));
        self.kernels.link((self.coordinates.of(home), 1 << bit), shift, targets, reach)
    }

    #[inline]
    pub(crate) fn at(&self, (cell, bit): Slot) -> DVec3 {
        self.point(self.get(cell), bit.into())
    }

    #[inline]
    pub(crate) fn point(&self, cell: &Cell, bit: usize) -> DVec3 {
        let i = cell.start as usize + bit;
        let [x, y, z] = &self.coordinates.0;
        cell.origin + Vec3::new(x[i], y[i], z[i]).as_dvec3()
    }
}
