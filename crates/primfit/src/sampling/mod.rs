//! How the cloud was sampled, measured before any surface is fitted: how far apart the points lie where they
//! first cover an area, how thick they lie, and whether their coordinates come in steps.

mod lines;
mod spacing;
mod steps;

use glam::DVec3;

pub(crate) use self::lines::shows_areas;
pub(crate) use self::spacing::spacing;
use crate::index::cells::{Cell, Cells, Coordinates};
use crate::index::curve::Curve;
use crate::index::kernels::Kernels;
use crate::index::{neighbours, split};
use crate::statistics::quantile;
use crate::{Cloud, Error, Options};

/// The cells of the distinct finite points, each with its scale, its thickness and its least noise.
pub(crate) fn survey(cloud: &Cloud, kernels: Kernels, options: &Options) -> Result<Cells, Error> {
    options.checkpoint("prepare", 0.0)?;
    let curve = Curve::new(cloud.points);
    options.checkpoint("prepare", 0.15)?;
    let (origin, unit) = placement(cloud.points, &curve.index);
    let cells = cut(cloud.points, curve, (origin, unit), kernels, |list, coordinates, index| {
        list.iter_mut()
            .for_each(|cell| cell.least_noise = cell.least_noise.max((cloud.least_noise / unit) as f32));
        let exact = |cell: &Cell, bit: usize| {
            (DVec3::from(cloud.points[index[cell.start as usize + bit] as usize]) - origin) / unit
        };
        steps::allow_for_steps(kernels, list, coordinates, exact);
    });
    options.checkpoint("prepare", 0.27)?;
    Ok(cells)
}

/// The cells of a few of the points of a cloud, in its working coordinates, with the `least_noise` of each.
pub(crate) fn survey_thinned(
    points: &[[f64; 3]],
    least_noise: impl Fn(usize) -> f32,
    kernels: Kernels,
) -> Cells {
    cut(points, Curve::new(points), (DVec3::ZERO, 1.0), kernels, |list, _, index| {
        for cell in list {
            cell.least_noise = cell.least_noise.max(least_noise(index[cell.start as usize] as usize));
        }
    })
}

/// Cuts the points into cells, whose least noise `blur` may raise before they look for their neighbours.
fn cut(
    points: &[[f64; 3]],
    curve: Curve,
    (origin, unit): (DVec3, f64),
    kernels: Kernels,
    blur: impl FnOnce(&mut [Cell], &Coordinates, &[u32]),
) -> Cells {
    let Curve { index, level, copies } = curve;
    let (mut list, groups, coordinates) = split::split(points, &index, level, origin, unit);
    lines::measure(kernels, &mut list, &coordinates);
    blur(&mut list, &coordinates, &index);
    let noise = thinnest(&list);
    let neighbours = neighbours::neighbours(kernels, &list, &groups);
    lines::tame_slivers(&mut list, &neighbours);
    Cells { kernels, origin, unit, list, coordinates, neighbours, index, copies, noise }
}

/// The thickness of the thinner cells, which lie on one face each.
fn thinnest(cells: &[Cell]) -> f32 {
    /// Fewer points look thin by chance too often.
    const FEWEST: u32 = 14;
    /// Their share. Higher, the cells of a cluttered scan speak; lower, those that are thin by chance.
    const THINNER: f64 = 0.25;
    let some = cells.iter().step_by(cells.len() / 2048 + 1).filter(|cell| cell.count >= FEWEST);
    let mut thickness: Vec<f32> = some.map(|cell| cell.thickness).collect();
    if thickness.is_empty() { f32::INFINITY } else { quantile(&mut thickness, THINNER) }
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
