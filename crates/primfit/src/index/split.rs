//! Cuts the ordered points into cells, and copies them there.

use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::curve::coarsest_split;
use crate::index::cells::{CELL, Cell, Coordinates};
use crate::index::pages;

/// Points that one task turns into cells.
const TASK: usize = 1 << 14;
/// Points in a group of cells that look for their neighbours together.
const GROUP: usize = 512;

/// A run of cells that fill one box of space.
pub(crate) struct Group {
    pub cells: Range<usize>,
    /// The level of the split before it.
    pub level: i16,
}

/// A range of points, and the size of the space that `CELL` points take up around it.
struct Node {
    points: Range<usize>,
    scale: f64,
}

impl Node {
    fn halves(&self, level: &[i16]) -> [Self; 2] {
        const THIRDS: [f64; 3] = [1.0, 1.259_921_05, 1.587_401_05];
        let Range { start, end } = self.points;
        let middle = start + coarsest_split(&level[start..end]);
        let volume = i32::from(level[middle]) + 1;
        let side = f64::from_bits(((volume.div_euclid(3) + 1023) as u64) << 52)
            * THIRDS[volume.rem_euclid(3) as usize];
        // On a surface the count goes with the square of the size. A dense half says little about a sparse one.
        let scale = side * (CELL as f64 / (end - start).min(4 * CELL) as f64).sqrt();
        [Self { points: start..middle, scale }, Self { points: middle..end, scale }]
    }

    /// Calls `visit` in order on the largest nodes within this one that have at most `most` points.
    fn descend(self, level: &[i16], most: usize, visit: &mut impl FnMut(Self)) {
        if self.points.len() <= most {
            return visit(self);
        }
        self.halves(level).into_iter().for_each(|half| half.descend(level, most, visit));
    }

    fn tasks(self, level: &[i16], depth: u32) -> Vec<Self> {
        let mut tasks = Vec::new();
        if self.points.len() <= 8 * TASK || depth > 24 {
            self.descend(level, TASK, &mut |task| tasks.push(task));
            return tasks;
        }
        let [a, b] = self.halves(level);
        let (a, b) = rayon::join(|| a.tasks(level, depth + 1), || b.tasks(level, depth + 1));
        a.into_iter().chain(b).collect()
    }
}

/// What a task knows of a cell. Whole cells would be in memory twice while they are put together.
struct Stub {
    first: [f64; 3],
    start: u32,
    count: u32,
    scale: f32,
    step: f32,
}

/// Writes the offsets of `points` from the first of them, in the step that it returns.
fn pack(points: &[[f64; 3]], out: &mut [i16], per_unit: f64) -> f32 {
    /// The steps from the first point to the furthest, and their bounds, within which sums of squares stay numbers.
    const STEPS: f64 = 32_760.0;
    const BOUNDS: [f64; 2] = [1e-30, 1e30];
    let offsets = points.iter().map(|&point| DVec3::from(point) - DVec3::from(points[0]));
    let reach = offsets.clone().fold(DVec3::ZERO, |most, offset| most.max(offset.abs())).max_element();
    let step = (reach * per_unit / STEPS).clamp(BOUNDS[0], BOUNDS[1]) as f32;
    let per_step = per_unit / f64::from(step);
    // After this addition the nearest integer stands in the lowest bits, with no call to round.
    let round = |steps: f64| (steps + 1.5 * (1u64 << 52) as f64).to_bits() as i16;
    let (x, rest) = out.split_at_mut(points.len());
    let (y, z) = rest.split_at_mut(points.len());
    for (offset, ((x, y), z)) in offsets.zip(x.iter_mut().zip(y).zip(z)) {
        [*x, *y, *z] = (offset * per_step).to_array().map(round);
    }
    step
}

/// The cells, their groups and their points, for coordinates `(point - origin) / unit`. `index` and `level` are the
/// curve's.
pub(crate) fn split(
    points: &[[f64; 3]],
    index: &[u32],
    level: Vec<i16>,
    origin: DVec3,
    unit: f64,
) -> (Vec<Cell>, Vec<Group>, Coordinates) {
    let (count, per_unit) = (index.len(), unit.recip());
    let tasks =
        if count == 0 { Vec::new() } else { Node { points: 0..count, scale: 4.0 * unit }.tasks(&level, 0) };
    let mut coordinates = Coordinates::zeroed(count);
    let mut rest = coordinates.0.as_mut_slice();
    let mut take = |count: usize| rest.split_off_mut(..3 * count).unwrap_or_default();
    let tasks: Vec<_> = tasks.into_iter().map(|task| (take(task.points.len()), task)).collect();
    let results: Vec<_> = tasks
        .into_par_iter()
        .map(|(out, task)| {
            let (first, mut cells, mut groups) =
                (task.points.start, Vec::with_capacity(task.points.len() / 16), Vec::new());
            let mut gathered = Vec::with_capacity(GROUP);
            task.descend(&level, GROUP, &mut |group| {
                let (from, cells_before) = (group.points.start, cells.len());
                gathered.clear();
                gathered.extend(index[group.points.clone()].iter().map(|&i| points[i as usize]));
                let (cloud, ahead) = (points, group.points.len());
                group.descend(&level, CELL, &mut |Node { points, scale }| {
                    // The next group's points come in while this one's are packed.
                    let next = index.iter().skip(points.start + ahead).take(points.len());
                    next.for_each(|&i| pages::prefetch(&cloud[i as usize]));
                    let own = &gathered[points.start - from..points.end - from];
                    let out = &mut out[3 * (points.start - first)..3 * (points.end - first)];
                    let (step, scale) = (pack(own, out, per_unit), (scale * per_unit) as f32);
                    let (start, count) = (points.start as u32, own.len() as u32);
                    cells.push(Stub { first: own[0], start, count, scale, step });
                });
                groups.push(Group { cells: cells_before..cells.len(), level: level[from] });
            });
            (cells, groups)
        })
        .collect();
    drop(level);
    let mut cells = pages::with_capacity(results.iter().map(|(cells, _)| cells.len()).sum());
    let (mut groups, mut firsts) = (Vec::new(), vec![0]);
    for (own_cells, own_groups) in &results {
        let first = firsts[firsts.len() - 1];
        let shifted = |group: &Group| Group {
            cells: group.cells.start + first..group.cells.end + first,
            level: group.level,
        };
        groups.extend(own_groups.iter().map(shifted));
        firsts.push(first + own_cells.len());
    }
    let cell = |i: usize| {
        let task = firsts.partition_point(|&first| first <= i) - 1;
        let Stub { first, start, count, scale, step } = results[task].0[i - firsts[task]];
        let origin = (DVec3::from(first) - origin) * per_unit;
        let corners = Default::default();
        Cell { origin, step, corners, start, count, scale, thickness: f32::INFINITY, least_noise: 0.0 }
    };
    cells.par_extend((0..firsts[results.len()]).into_par_iter().with_min_len(1 << 10).map(cell));
    (cells, groups, coordinates)
}
