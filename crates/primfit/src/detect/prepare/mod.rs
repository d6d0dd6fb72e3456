//! The first stage: from the caller's points to cells.

mod curve;
mod neighbours;
mod split;
mod steps;

use glam::DVec3;
use rayon::prelude::*;

use super::cells::{Cell, Cells, Coordinates, Neighbours};
use super::kernels::Kernels;
use super::statistics::quantile;
use crate::{Cloud, Error, Options};
use curve::Curve;

/// The cells of the distinct finite points.
pub(super) fn prepare(cloud: &Cloud, kernels: Kernels, options: &Options) -> Result<Cells, Error> {
    options.checkpoint("prepare", 0.0)?;
    let points = cloud.points;
    let curve = Curve::new(points);

    options.checkpoint("prepare", 0.15)?;
    let (origin, unit) = placement(points, &curve.index);
    let (mut list, groups, coordinates) = split::split(points, &curve, origin, unit);
    let Curve { index, copies, .. } = curve;
    options.checkpoint("prepare", 0.25)?;
    survey(kernels, &mut list, &coordinates, (cloud.least_noise / unit) as f32);
    steps::allow_for_steps(kernels, &mut list, &coordinates);
    let mut thickness: Vec<f32> = list
        .iter()
        .step_by(list.len() / 2048 + 1)
        .filter(|cell| cell.count >= 14)
        .map(|cell| cell.thickness)
        .collect();
    let noise = if thickness.is_empty() { f32::INFINITY } else { quantile(&mut thickness, 0.25) };
    options.checkpoint("prepare", 0.27)?;
    let neighbours = neighbours::neighbours(kernels, &list, &groups);
    tame_slivers(&mut list, &neighbours);
    Ok(Cells { kernels, origin, unit, list, coordinates, neighbours, index, copies, noise })
}

/// An origin and a unit of length that suit the bulk of the points, whatever strays there are.
/// The unit is a power of two, so that dividing by it is exact.
fn placement(points: &[[f64; 3]], index: &[u32]) -> (DVec3, f64) {
    if index.is_empty() {
        return (DVec3::ZERO, 1.0);
    }
    let some = || index.iter().step_by(index.len().div_ceil(255)).map(|&i| DVec3::from(points[i as usize]));
    let origin =
        DVec3::from_array([0, 1, 2].map(|k| quantile(&mut some().map(|p| p[k]).collect::<Vec<_>>(), 0.5)));
    let size = quantile(&mut some().map(|p| (p - origin).abs().max_element()).collect::<Vec<_>>(), 0.75);
    (origin, if size > 0.0 { size.log2().round().exp2() } else { 1.0 })
}

/// A few points that a coarse split has cut off their surface have the scale of the empty space beyond.
/// They take it from their neighbours instead.
fn tame_slivers(cells: &mut [Cell], neighbours: &Neighbours) {
    let scales: Vec<f32> = cells.par_iter().with_min_len(1 << 12).map(|cell| cell.scale).collect();
    cells.par_iter_mut().enumerate().with_min_len(1 << 12).for_each(|(i, cell)| {
        let size = (cell.high - cell.low).max_element();
        if cell.count < 8 || size < 0.25 * cell.scale {
            let least = neighbours
                .of(i as u32)
                .iter()
                .map(|&other| scales[other as usize])
                .fold(f32::INFINITY, f32::min);
            cell.scale = cell.scale.min((2.0 * least).max(size));
        }
    });
}

/// Gives each cell its box and its thickness.
fn survey(kernels: Kernels, cells: &mut [Cell], coordinates: &Coordinates, least_noise: f32) {
    /// Points below which a cell's form says little.
    const FEWEST: u32 = 8;
    cells.par_chunks_mut(1024).for_each(|cells| {
        let (mut stretch, mut closeness) = (1.0f32, 0.15f32);
        for cell in cells {
            let spread = kernels.spread(coordinates.of(cell), cell.all());
            (cell.low, cell.high, cell.least_noise) =
                (spread.low, spread.high, least_noise.max(1e-4 * cell.scale));
            if cell.count >= FEWEST {
                let breadth = spread.breadth();
                // Points along a scan line say nothing of how far the next line is: look further.
                stretch = (0.04 / breadth).sqrt().clamp(1.0, 10.0);
                let thickness = if breadth > 0.03 { spread.thickness() } else { spread.width() };
                cell.thickness = thickness * (cell.count as f32 / (cell.count - 3) as f32).sqrt();
            }
            if cell.count >= FEWEST {
                // Nor do several lines in a cell, if they are far apart for the points along them.
                // Random points look so now and then, but not in cell after cell.
                closeness += 0.25
                    * ((kernels.spacing(coordinates.of(cell), cell.all()) / cell.scale).min(0.25)
                        - closeness);
            }
            let lines = if closeness < 0.1 { (0.17 / closeness).min(6.0) } else { 1.0 };
            cell.scale *= stretch.max(lines);
        }
    });
}
