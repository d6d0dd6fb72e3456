//! What the user is told about a detection as a whole.

use super::Context;
use super::patch::Patch;
use super::statistics::{quantile, weighted_quantile};
use crate::{Kind, Measured};

/// Typical values of what stood in for thresholds.
pub(super) fn measured(context: &Context, patches: &[Patch]) -> Measured {
    let cells = context.cells;
    let noise = weighted_quantile(patches.iter().map(|patch| (patch.fit.noise, patch.count)), 0.5);
    let noise = noise.unwrap_or(if cells.noise.is_finite() { cells.noise } else { 0.0 });
    Measured {
        noise: f64::from(noise) * cells.unit,
        spacing: spacing(context) * cells.unit,
        tolerance: context.options.tolerance.unwrap_or(f64::from(context.tolerance(noise)) * cells.unit),
        min_points: context.min_points(Kind::Plane),
    }
}

/// The median distance from a point to the nearest other in its cell.
fn spacing(context: &Context) -> f64 {
    let cells = context.cells;
    let filled =
        cells.list.iter().step_by(cells.list.len().div_ceil(256).max(1)).filter(|cell| cell.count > 1);
    let mut nearest: Vec<f64> = filled
        .map(|cell| {
            let middle = cell.count as usize / 2;
            let others = (0..cell.count as usize).filter(|&bit| bit != middle);
            others
                .map(|bit| cells.point(cell, bit).distance(cells.point(cell, middle)))
                .fold(f64::MAX, f64::min)
        })
        .collect();
    if nearest.is_empty() { 0.0 } else { quantile(&mut nearest, 0.5) }
}

/// The reason to give if no shape comes of these patches.
pub(super) fn why_nothing(context: &Context, patches: &[Patch]) -> String {
    let cells = context.cells;
    let (distinct, fewest) = (cells.index.len(), context.min_points(Kind::Plane));
    let reason = if distinct == 0 {
        "there is no point with finite coordinates".into()
    } else if distinct < fewest {
        format!("a shape needs {fewest} different points, and the cloud has {distinct}")
    } else if let Some(largest) =
        patches.iter().filter(|patch| patch.fit.wanted).map(|patch| patch.count).max()
    {
        format!("the largest surface has {largest} points, and a shape needs {fewest}")
    } else if !patches.is_empty() {
        let counts =
            Kind::ALL.map(|kind| (kind, patches.iter().filter(|patch| patch.fit.model.kind == kind).count()));
        let listed: Vec<_> = counts
            .iter()
            .filter(|(_, count)| *count > 0)
            .map(|(kind, count)| format!("{kind}: {count}"))
            .collect();
        format!(
            "none of the surfaces ({}) has the kind, radius and axis that were asked for",
            listed.join(", ")
        )
    } else if context.options.tolerance.is_some() || context.options.gap.is_some() {
        "no surface holds enough points within the given tolerance and gap; try without them".into()
    } else if 2 * cells.list.iter().filter(|cell| cell.is_full()).count() > cells.list.len() {
        "the points fill a volume, as foliage or noise does, and crowd no surface more than chance would"
            .into()
    } else {
        "the points lie along curves or on free-form surfaces, or are too few to tell a surface from chance"
            .into()
    };
    format!("no shape found: {reason}")
}
