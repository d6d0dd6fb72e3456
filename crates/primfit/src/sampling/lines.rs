//! Each cell's box and thickness, and the scale at which points that lie along scan lines cover an area.

use rayon::prelude::*;

use crate::index::cells::{Cell, Cells, Coordinates};
use crate::index::kernels::Kernels;
use crate::index::lists::Neighbours;

/// Points below which a cell's form says little.
const FEWEST: u32 = 8;
/// The least noise as a share of a cell's scale: what single precision resolves after a fit, and a few of its steps.
const RESOLVED: f32 = 1e-4;
/// The breadth under which a cell holds one line: a tenth or so of a square's. Higher, the cells at the edges of
/// faces pass for lines, and reach across slots.
const LINE: f32 = 0.04;
/// The distance to the second nearest point, over the scale, on an even surface; and under which there are lines.
const EVEN: f32 = 0.17;
const CLOSE: f32 = 0.1;
/// How much further a cell reaches at most, for one line and for several. Beyond that its neighbours are too
/// many, and the thinned levels of the search take over.
const FURTHEST: [f32; 2] = [10.0, 6.0];

pub(super) fn measure(kernels: Kernels, cells: &mut [Cell], coordinates: &Coordinates) {
    /// The stretch from which a line has no plane of its own, and its width is its thickness.
    const STRETCHED: f32 = 1.15;
    /// How much each cell changes the running closeness, and the most that it counts for beside an even one. Faster,
    /// chance makes lines.
    const FOLLOWING: [f32; 2] = [0.25, 1.5];
    cells.par_chunks_mut(1024).for_each(|cells| {
        let (mut stretch, mut closeness) = (1.0f32, CLOSE.midpoint(EVEN));
        for cell in cells {
            let points = coordinates.of(kernels, cell);
            let spread = kernels.spread(points.offsets(), cell.all());
            cell.corners = [spread.low, spread.high].map(|corner| {
                (corner / cell.step).to_array().map(|steps| (steps + 0.5f32.copysign(steps)) as i16)
            });
            cell.least_noise = (RESOLVED * cell.scale).max(cell.step);
            if cell.count >= FEWEST {
                let breadth = spread.breadth();
                // Points along a scan line say nothing of how far the next line is: look further.
                stretch = (LINE / breadth).sqrt().clamp(1.0, FURTHEST[0]);
                let thickness = if stretch < STRETCHED { spread.thickness() } else { spread.width() };
                cell.thickness = thickness * (cell.count as f32 / (cell.count - 3) as f32).sqrt();
                // Nor do several lines in a cell, if they are far apart for the points along them.
                // Random points look so now and then, but not in cell after cell.
                let own = kernels.spacing(points.offsets(), cell.all()) / cell.scale;
                closeness += FOLLOWING[0] * (own.min(FOLLOWING[1] * EVEN) - closeness);
            }
            let lines = if closeness < CLOSE { (EVEN / closeness).min(FURTHEST[1]) } else { 1.0 };
            cell.scale *= stretch.max(lines);
        }
    });
}

/// Whether most cells hold a thin sheet of points, and neither a line nor a lump.
pub(crate) fn shows_areas(cells: &Cells) -> bool {
    /// Enough for a majority to be sure.
    const LOOKS: usize = 64;
    let is_sheet = |cell: &&Cell| {
        !cell.is_full() && cells.kernels.spread(cells.unpack(cell).offsets(), cell.all()).breadth() > LINE
    };
    let some = cells.list.iter().step_by(cells.list.len() / LOOKS + 1);
    2 * some.clone().filter(is_sheet).count() > some.count()
}

/// A few points that a coarse split has cut off their surface have the scale of the empty space beyond.
/// They take it from their neighbours instead.
pub(super) fn tame_slivers(cells: &mut [Cell], neighbours: &Neighbours) {
    /// The size of such a cell, in its scales. Higher, the ends of scan lines lose their reach.
    const SLIVER: f32 = 0.25;
    let scales: Vec<f32> = cells.par_iter().with_min_len(1 << 12).map(|cell| cell.scale).collect();
    cells.par_iter_mut().enumerate().with_min_len(1 << 12).for_each(|(i, cell)| {
        let [low, high] = cell.bounds();
        let size = (high - low).max_element();
        if cell.count < FEWEST || size < SLIVER * cell.scale {
            let theirs = neighbours.of(i as u32).map(|other| scales[other as usize]);
            cell.scale = cell.scale.min((2.0 * theirs.fold(f32::INFINITY, f32::min)).max(size));
        }
    });
}
