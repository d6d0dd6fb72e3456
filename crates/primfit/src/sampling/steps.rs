//! Finds out whether the coordinates were rounded, as a depth camera's, a voxel's and a file's are.
//!
//! Points on one step lie exactly on a plane that is no surface. So the size of the steps becomes the
//! least noise that a cell can have, and cells reach from one step to the next.
//!
//! Exact faces on a regular grid, and a stack of plates, come in steps too. Rounding is the better explanation only
//! if the steps are finer than the spacing, or if they make terraces: areas one step apart, side by side.

use glam::DVec3;
use rayon::prelude::*;

use crate::index::cells::{Cell, Coordinates};
use crate::index::kernels::Kernels;
use crate::statistics::{Axes, quantile};

/// The least noise, in steps: enough for a band to hold the steps on either side, and not the next.
const NOISE_PER_STEP: f32 = 0.33;
/// The share of that which holds on a surface that runs along the steps' direction. At 0, each row of pixels is a
/// plane; at 1, flat roofs merge where only the northings are rounded.
const LEAST_SHARE: f64 = 0.3;
/// The least scale of a cell, in steps: enough for a flood to take one step, and not two.
const SCALE_PER_STEP: f32 = 2.5;
/// Cells that give the heights of the steps, and points that are asked what lies around them.
const LOOKS: usize = 512;
const PROBES: usize = 96;
/// Steps that there must be. Two parallel planes are more often the sides of a plate.
const FEWEST: usize = 3;
/// Steps that there must be if they are higher than `STEEP` spacings. Fewer are more often a flight of stairs.
const MANY: usize = 16;
const STEEP: f64 = 2.0;
/// Steps lower than this many spacings cannot be those of a grid that the points were placed on.
const FINE: f64 = 0.6;
/// The share of the points that must lie on terraces. The corners of a gridded box reach a tenth, and the
/// voxels of a ball have over a third.
const TERRACED: f64 = 0.2;
/// The share of the points with another step right above or below, over which steep steps are plates.
/// The ragged edges of a depth camera's steps reach a half.
const STACKED: f64 = 0.7;
/// Heights this near are one. The working unit is the size of the cloud, over which a direction is this sure.
const SAME: f64 = 1e-4;
/// The cells of an exact grid are flat, and those of a rounded surface up to a third of a step thick. So all but this
/// share must be thicker than this share of a step.
const ROUNDED: (f64, f32) = (0.25, 0.1);

/// `exact` gives a cell's point in working coordinates, as the caller has it.
pub(super) fn allow_for_steps(
    kernels: Kernels,
    cells: &mut [Cell],
    coordinates: &Coordinates,
    exact: impl Fn(&Cell, usize) -> DVec3,
) {
    if cells.is_empty() {
        return;
    }
    let blur = |cell: &mut Cell, step: f32| {
        cell.least_noise = cell.least_noise.max(NOISE_PER_STEP * step);
        cell.thickness = cell.thickness.max(NOISE_PER_STEP * step);
        cell.scale = cell.scale.max(SCALE_PER_STEP * step);
    };
    let points: Vec<DVec3> =
        some(cells, LOOKS).flat_map(|cell| points_of(cell, coordinates).step_by(3)).collect();
    let rounded = |direction| {
        Steps::along(direction, &points).filter(|steps| steps.are_rounding(cells, coordinates, &points))
    };
    let directions: Vec<DVec3> = [DVec3::Z, DVec3::X, DVec3::Y]
        .into_iter()
        .chain(common_normal(kernels, cells, coordinates))
        .collect();
    if let Some(steps) = directions.into_par_iter().find_map_first(rounded) {
        let is_grid = DVec3::AXES
            .into_iter()
            .all(|axis| axis == steps.direction || Steps::along(axis, &points).is_some());
        cells.par_iter_mut().with_min_len(LOOKS).for_each(|cell| {
            // Rounding along one direction moves no point off a surface that runs along it.
            let normal = || axes_of(kernels, cell, coordinates).normal;
            let share = if is_grid || cell.is_full() {
                1.0
            } else {
                normal().dot(steps.direction).abs().max(LEAST_SHARE)
            };
            blur(cell, (share * steps.at(cell.origin).1) as f32);
        });
    } else if let Some(step) = last_digit(cells, exact) {
        cells.par_iter_mut().with_min_len(LOOKS).for_each(|cell| blur(cell, step));
    }
}

fn some(cells: &[Cell], most: usize) -> impl Iterator<Item = &Cell> {
    cells.iter().step_by(cells.len().div_ceil(most))
}

fn points_of<'a>(cell: &'a Cell, coordinates: &'a Coordinates) -> impl Iterator<Item = DVec3> + 'a {
    (0..cell.count as usize).map(move |bit| cell.origin + coordinates.offset(cell, bit).as_dvec3())
}

fn axes_of(kernels: Kernels, cell: &Cell, coordinates: &Coordinates) -> Axes {
    kernels.spread(coordinates.of(kernels, cell).offsets(), cell.all()).axes(cell.origin)
}

/// The step of a grid that all three coordinates are rounded to, if it is too fine to show over the whole cloud.
fn last_digit(cells: &[Cell], exact: impl Fn(&Cell, usize) -> DVec3) -> Option<f32> {
    /// About `FINE` spacings, in cell scales.
    const MOST: f32 = 0.08;
    /// An offset under this share of the scale is none. The least one may be so many steps, and any so far from a whole
    /// number: a file's own rounding needs that.
    const ZERO: f32 = 1e-4;
    const OFF: [f32; 2] = [1.05, 0.1];
    let scale = quantile(&mut some(cells, 64).map(|cell| cell.scale).collect::<Vec<_>>(), 0.5);
    let mut all = Vec::new();
    for cell in some(cells, 64).filter(|cell| cell.scale <= scale) {
        all.extend((0..cell.count as usize).map(|bit| (exact(cell, bit) - cell.origin).abs().as_vec3()));
    }
    let offsets = |k: usize| all.iter().map(move |offset| offset[k]);
    let least = |k| offsets(k).filter(|&offset| offset > ZERO * scale).fold(f32::INFINITY, f32::min);
    let step = least(0).min(least(1)).min(least(2));
    let on_grid =
        |k| least(k) < OFF[0] * step && offsets(k).all(|x| (x / step - (x / step).round()).abs() < OFF[1]);
    let thickness = quantile(&mut some(cells, 64).map(|cell| cell.thickness).collect::<Vec<_>>(), ROUNDED.0);
    let is_fine = step < MOST * scale || (f64::from(step) < 3.0 * SAME && thickness > ROUNDED.1 * step);
    (is_fine && (0..3).all(on_grid)).then_some(step)
}

/// Evenly spaced parallel planes that hold all the points.
struct Steps {
    direction: DVec3,
    heights: Vec<f64>,
    /// The step at each height.
    sizes: Vec<f64>,
}

/// What lies around one point.
struct Look {
    level: usize,
    /// The step there, over the distance to the nearest other point.
    steepness: f64,
    /// Whether its nearest neighbours on its own step cover an area.
    is_area: bool,
}

impl Steps {
    fn along(direction: DVec3, points: &[DVec3]) -> Option<Self> {
        /// The share of the points that must lie on the steps. Higher, mixed pixels hide them.
        const HELD: f64 = 0.9;
        /// How far from a whole number of steps a rise may be, up to so many, and the share of such rises. Milder, the
        /// faces of a part are steps.
        const EVEN: [f64; 3] = [0.2, 4.0, 0.75];
        let is_same = |lower: &f64, higher: &f64| higher - lower < SAME;
        let mut all: Vec<f64> = points.iter().map(|point| point.dot(direction)).collect();
        all.sort_unstable_by(f64::total_cmp);
        let sharp = |layer: &&[f64]| layer.len() > 1 && is_same(&layer[0], &layer[layer.len() - 1]);
        let layers: Vec<&[f64]> = all.chunk_by(is_same).filter(sharp).collect();
        if layers.len() < FEWEST
            || layers.iter().map(|layer| layer.len()).sum::<usize>() < (HELD * all.len() as f64) as usize
        {
            return None;
        }
        let heights: Vec<f64> = layers.iter().map(|layer| layer[0]).collect();
        // Steps grow slowly with depth, and some are empty.
        let size_near = |i: usize| {
            let near = &heights[i.saturating_sub(3)..heights.len().min(i + 4)];
            quantile(&mut near.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>(), 0.34)
        };
        let sizes: Vec<f64> = (0..heights.len()).map(size_near).collect();
        let is_whole = |steps: f64| steps > EVEN[1] || (steps - steps.round().max(1.0)).abs() < EVEN[0];
        let even =
            heights.windows(2).zip(&sizes).filter(|(pair, size)| is_whole((pair[1] - pair[0]) / *size));
        (heights.len() >= MANY || even.count() as f64 >= EVEN[2] * (heights.len() - 1) as f64)
            .then_some(Self { direction, heights, sizes })
    }

    /// The number and the size of the step that `point` lies on.
    fn at(&self, point: DVec3) -> (usize, f64) {
        let height = point.dot(self.direction) - SAME;
        let level = self.heights.partition_point(|&h| h < height).min(self.sizes.len() - 1);
        (level, self.sizes[level])
    }

    fn are_rounding(&self, cells: &[Cell], coordinates: &Coordinates, points: &[DVec3]) -> bool {
        /// A neighbouring step needs one vote for so many of this one. With fewer, it is the edge of another face.
        const LESSER: i32 = 8;
        let look = |probe: usize| self.look(cells, coordinates, probe);
        let looks: Vec<Look> = (0..PROBES).into_par_iter().with_min_len(16).map(look).collect();
        let steepness = quantile(&mut looks.iter().map(|look| look.steepness).collect::<Vec<_>>(), 0.5);
        let mut thickness: Vec<f64> =
            some(cells, 64).map(|cell| f64::from(cell.thickness) / self.at(cell.origin).1).collect();
        let is_rough = quantile(&mut thickness, ROUNDED.0) > ROUNDED.1.into();
        if is_rough
            && (steepness < FINE && self.heights.len() >= MANY
                || steepness < STEEP && self.heights.len() >= 4 * MANY)
        {
            return true;
        }
        let mut votes = vec![0; self.heights.len()];
        looks.iter().for_each(|look| votes[look.level] += if look.is_area { 1 } else { -1 });
        // With many steps few probes fall on neighbouring ones, and the next that has any stands in.
        let reach = 1 + self.heights.len() / MANY;
        let has_neighbour = |level: usize| {
            let next = |levels: &mut dyn Iterator<Item = usize>| {
                let is_near = |&other: &usize| {
                    (self.heights[other] - self.heights[level]).abs()
                        < (reach as f64 + 0.5) * self.sizes[level]
                };
                levels.take_while(is_near).map(|other| votes[other]).find(|&vote| vote != 0)
            };
            next(&mut (0..level).rev())
                .max(next(&mut (level + 1..votes.len())))
                .is_some_and(|vote| vote > votes[level] / LESSER)
        };
        let terraced = looks.iter().filter(|look| look.is_area && has_neighbour(look.level)).count();
        terraced as f64 > TERRACED * PROBES as f64
            && (steepness < STEEP || self.heights.len() >= MANY && !self.are_stacked(points))
    }

    fn look(&self, cells: &[Cell], coordinates: &Coordinates, probe: usize) -> Look {
        /// Neighbours that show an area, on a grid as among random points.
        const NEAREST: usize = 7;
        /// How many times further the last is than the second, at most, and their least breadth. Milder, a scan line is
        /// an area.
        const AREA: [f64; 2] = [3.0, 0.15];
        let home = probe * cells.len() / PROBES;
        let centre = points_of(&cells[home], coordinates).nth(probe * 7 % cells[home].count as usize);
        let centre = centre.unwrap_or(cells[home].origin);
        let (level, size) = self.at(centre);
        // Cells that follow each other on the curve mostly lie together.
        let around = &cells[home.saturating_sub(4)..cells.len().min(home + 5)];
        let mut offsets: Vec<DVec3> =
            around.iter().flat_map(|cell| points_of(cell, coordinates)).map(|point| point - centre).collect();
        let squares = offsets.iter().map(|offset| offset.length_squared()).filter(|&squared| squared > 0.0);
        let spacing = squares.fold(f64::INFINITY, f64::min).sqrt();
        offsets.retain(|offset| offset.dot(self.direction).abs() < SAME);
        offsets.sort_unstable_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        offsets.truncate(NEAREST);
        // Two arcs of one ring have breadth too.
        let is_compact =
            offsets.len() == NEAREST && offsets[NEAREST - 1].length() < AREA[0] * offsets[2].length();
        let [_, across, along] = Axes::of(offsets.iter().copied()).variances;
        Look { level, steepness: size / spacing, is_area: is_compact && across > AREA[1] * along }
    }

    /// Whether the steps lie above each other, and not side by side.
    fn are_stacked(&self, points: &[DVec3]) -> bool {
        /// The squared distance to the next step's nearest point, over that on a point's own, under which the one lies
        /// above the other.
        const ABOVE: f64 = 4.0;
        let levels: Vec<usize> = points.iter().map(|&point| self.at(point).0).collect();
        let is_covered = |&probe: &usize| {
            let mut nearest = [f64::INFINITY; 2];
            for (i, &level) in levels.iter().enumerate().filter(|&(i, _)| i != probe) {
                if let Some(nearest) = nearest.get_mut(level.abs_diff(levels[probe])) {
                    *nearest =
                        nearest.min((points[i] - points[probe]).cross(self.direction).length_squared());
                }
            }
            nearest[1] < ABOVE * nearest[0]
        };
        let covered = (0..PROBES).map(|probe| probe * points.len() / PROBES).filter(is_covered).count();
        covered as f64 > STACKED * PROBES as f64
    }
}

/// The normal that most exactly flat cells share.
fn common_normal(kernels: Kernels, cells: &[Cell], coordinates: &Coordinates) -> Option<DVec3> {
    /// The fewest points of such a cell, its most thickness beside its scale, and its least breadth. A line has no
    /// normal.
    const FLAT: (u32, f32, f64) = (10, 1e-3, 0.03);
    /// What the cosine between two may lack: 16-bit offsets tell no more.
    const AGREE: f64 = 1e-6;
    let is_flat = |cell: &&Cell| cell.count >= FLAT.0 && cell.thickness < FLAT.1 * cell.scale;
    let flat: Vec<&Cell> = some(cells, 8 * LOOKS).filter(is_flat).collect();
    let mut axes: Vec<_> = (flat.iter().step_by(flat.len().div_ceil(128).max(1)))
        .map(|cell| axes_of(kernels, cell, coordinates))
        .filter(|axes| axes.variances[1] > FLAT.2 * axes.variances[2])
        .collect();
    let agree = |a: DVec3, b: DVec3| a.dot(b).abs() > 1.0 - AGREE;
    let support = |normal: &DVec3| axes.iter().filter(|other| agree(*normal, other.normal)).count();
    let leader = axes.iter().map(|axes| axes.normal).take(32).max_by_key(support)?;
    axes.retain(|axes| agree(axes.normal, leader));
    axes.iter().map(|axes| axes.normal * axes.normal.dot(leader).signum()).sum::<DVec3>().try_normalize()
}
