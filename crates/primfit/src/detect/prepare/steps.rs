//! Finds out whether the coordinates come in steps, as a depth camera's and a rounded file's do.
//!
//! Points on one step lie exactly on a plane that is no surface. So the size of the steps becomes the
//! least noise that a cell can have, and cells reach from one step to the next.

use glam::DVec3;
use rayon::prelude::*;

use crate::detect::cells::{Cell, Coordinates};
use crate::detect::kernels::Kernels;
use crate::detect::statistics::quantile;

/// The least noise, in steps: enough for a band to hold the steps on either side.
const NOISE_PER_STEP: f32 = 0.33;
/// Cells that are looked at to decide.
const LOOKS: usize = 1024;
/// Terraces that must each fill some cell. A part with flat faces has few that are parallel.
const FEWEST: usize = 5;
/// Heights this near are one. The working unit is the size of the cloud, over which a direction is this sure.
const SAME: f64 = 1e-4;

pub(super) fn allow_for_steps(kernels: Kernels, cells: &mut [Cell], coordinates: &Coordinates) {
    if cells.is_empty() {
        return;
    }
    let blur = |cell: &mut Cell, step: f32| {
        cell.least_noise = cell.least_noise.max(NOISE_PER_STEP * step);
        cell.thickness = cell.thickness.max(NOISE_PER_STEP * step);
        cell.scale = cell.scale.max(2.5 * step);
    };
    if let Some(terraces) = Terraces::find(kernels, cells, coordinates) {
        cells.par_iter_mut().with_min_len(LOOKS).for_each(|cell| blur(cell, terraces.step_at(cell.origin)));
    } else if let Some(step) = rounding(cells, coordinates) {
        cells.par_iter_mut().with_min_len(LOOKS).for_each(|cell| blur(cell, step));
    }
}

fn some(cells: &[Cell], most: usize) -> impl Iterator<Item = &Cell> {
    cells.iter().step_by(cells.len().div_ceil(most))
}

/// The step of a grid that all three coordinates are rounded to, if it is finer than the spacing
/// or has roughened the cells. Otherwise the grid is how exact faces were sampled.
fn rounding(cells: &[Cell], coordinates: &Coordinates) -> Option<f32> {
    let scale = typical_scale(cells);
    let offsets = |k: usize| {
        let compact = some(cells, 64).filter(|cell| cell.scale <= scale);
        compact
            .flat_map(move |cell| &coordinates.of(cell)[k][..cell.count as usize])
            .map(|offset| offset.abs())
    };
    let least = |k| offsets(k).filter(|&offset| offset > 1e-4 * scale).fold(f32::INFINITY, f32::min);
    let step = least(0).min(least(1)).min(least(2));
    let on_grid =
        |k| least(k) < 1.05 * step && offsets(k).all(|x| (x / step - (x / step).round()).abs() < 0.1);
    let thickness = quantile(&mut some(cells, 64).map(|cell| cell.thickness).collect::<Vec<_>>(), 0.25);
    let is_rounded = step < 0.1 * scale || (0.1 * step..0.5 * step).contains(&thickness);
    (is_rounded && (0..3).all(on_grid)).then_some(step)
}

/// Parallel planes that hold all the points.
struct Terraces {
    direction: DVec3,
    heights: Vec<f64>,
    steps: Vec<f32>,
}

impl Terraces {
    fn find(kernels: Kernels, cells: &[Cell], coordinates: &Coordinates) -> Option<Self> {
        let along = |direction| Self::along(direction, cells, coordinates);
        common_normal(kernels, cells, coordinates).and_then(along).or_else(|| {
            // Fine steps fill no cell. They are a camera's if only z has them, and a grid's otherwise.
            let depth = along(DVec3::Z).filter(|depth| depth.heights.len() >= 6 * FEWEST)?;
            let is_fine = quantile(&mut depth.steps.clone(), 0.5) < 0.2 * typical_scale(cells);
            (is_fine && along(DVec3::X).is_none() && along(DVec3::Y).is_none()).then_some(depth)
        })
    }

    fn along(direction: DVec3, cells: &[Cell], coordinates: &Coordinates) -> Option<Self> {
        let heights_in = |cell: &Cell| {
            let ([x, y, z], origin) = (coordinates.of(cell), cell.origin);
            (0..cell.count as usize)
                .step_by(3)
                .map(move |i| (origin + glam::vec3(x[i], y[i], z[i]).as_dvec3()).dot(direction))
        };
        let all = sorted(some(cells, LOOKS).flat_map(heights_in));
        let sharp = |layer: &&[f64]| layer.len() > 1 && is_same(&layer[0], &layer[layer.len() - 1]);
        let layers: Vec<&[f64]> = all.chunk_by(is_same).filter(sharp).collect();
        if layers.len() < 2 * FEWEST
            || layers.iter().map(|layer| layer.len()).sum::<usize>() < all.len() * 9 / 10
        {
            return None;
        }
        let heights: Vec<f64> = layers.iter().map(|layer| layer[0]).collect();
        // Steps grow slowly with depth, and some terraces are empty.
        let step_near = |i: usize| {
            let near = &heights[i.saturating_sub(3)..heights.len().min(i + 4)];
            quantile(&mut near.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>(), 0.34) as f32
        };
        Some(Self { direction, steps: (0..heights.len()).map(step_near).collect(), heights })
    }

    fn step_at(&self, point: DVec3) -> f32 {
        let height = point.dot(self.direction) - SAME;
        self.steps[self.heights.partition_point(|&h| h < height).min(self.steps.len() - 1)]
    }
}

/// The normal that most exactly flat cells share, if they lie at several heights along it.
fn common_normal(kernels: Kernels, cells: &[Cell], coordinates: &Coordinates) -> Option<DVec3> {
    let is_flat = |cell: &&Cell| cell.count >= 10 && cell.thickness < 1e-3 * cell.scale;
    let flat: Vec<&Cell> = some(cells, 4 * LOOKS).filter(is_flat).collect();
    let mut axes: Vec<_> = (flat.iter().step_by(flat.len().div_ceil(128).max(1)))
        .map(|cell| kernels.spread(coordinates.of(cell), cell.all()).axes(cell.origin))
        .filter(|axes| axes.variances[1] > 0.03 * axes.variances[2])
        .collect();
    let agree = |a: DVec3, b: DVec3| a.dot(b).abs() > 1.0 - 1e-6;
    let support = |normal: &DVec3| axes.iter().filter(|other| agree(*normal, other.normal)).count();
    let leader = axes.iter().map(|axes| axes.normal).take(32).max_by_key(support)?;
    axes.retain(|axes| agree(axes.normal, leader));
    let normal =
        axes.iter().map(|axes| axes.normal * axes.normal.dot(leader).signum()).sum::<DVec3>().normalize();
    (sorted(axes.iter().map(|axes| axes.centroid.dot(normal))).chunk_by(is_same).count() >= FEWEST)
        .then_some(normal)
}

fn is_same(lower: &f64, higher: &f64) -> bool {
    higher - lower < SAME
}

fn sorted(heights: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut heights: Vec<f64> = heights.collect();
    heights.sort_unstable_by(f64::total_cmp);
    heights
}

fn typical_scale(cells: &[Cell]) -> f32 {
    quantile(&mut some(cells, 64).map(|cell| cell.scale).collect::<Vec<_>>(), 0.5)
}
