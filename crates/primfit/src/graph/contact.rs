//! Whether two patches are next to each other, or would be but for a shadow.

use std::f64::consts::TAU;

use glam::DVec3;

use crate::Kind;
use crate::index::cells::{Cells, Slot, bits};
use crate::search::context::Context;
use crate::search::flood::GAP;
use crate::search::patch::{Part, Patch};
use crate::search::sample::Sample;
use crate::statistics::quantile;

/// Whether `small`, of which `sample` is a sample, touches `large` or lies beyond a shadow that is not
/// too wide for `large`'s `radius`. A shadow's edge has nothing beside it, while a face that really
/// ends meets another.
pub(super) fn are_joined(
    context: &Context,
    large: &Patch,
    small: &Patch,
    sample: &Sample,
    radius: f64,
) -> bool {
    const PROBES: usize = 5;
    /// In standard deviations, just beyond a patch's sides. Further out the nearest places are its corners, where other
    /// faces meet it.
    const BEYOND: f64 = 3.0;
    /// The widest shadow on a plane that is no backdrop, in its radii. Higher, two tables are one; lower, a table is
    /// cut by what stands on it.
    const PLANE_GAP: f64 = 0.3;
    let cells = context.cells;
    let point = |slot| cells.at(slot);
    let typical =
        quantile(&mut sample.slots().iter().map(|slot| cells.get(slot.0).scale).collect::<Vec<_>>(), 0.5);
    let (mut gap, mut open) = (f64::INFINITY, [0, 0]);
    for i in 0..PROBES {
        let on_large = nearest(cells, large, sample.point(i * sample.len() / PROBES));
        let on_small = nearest(cells, small, point(on_large));
        let distance = point(on_large).distance(point(on_small));
        let scale = cells.get(on_large.0).scale.min(cells.get(on_small.0).scale).min(2.0 * typical);
        // Those that were found in a thinned cloud hang together across wider gaps.
        let reach = (0.5 * GAP * scale).max(GAP * large.scale.max(small.scale));
        if distance <= f64::from(context.gap.unwrap_or(reach)) {
            return true;
        }
        gap = gap.min(distance);
        for (open, slot) in open.iter_mut().zip([on_large, on_small]) {
            *open += usize::from(is_open(cells, slot, [large, small]));
        }
    }
    if context.gap.is_some() || gap > 2.0 * radius {
        return false;
    }
    // Two pieces of a plane agree in three numbers, as table tops and shelves often do. Curved ones
    // hardly can by chance.
    let is_plane = large.fit.model.kind == Kind::Plane;
    if is_plane && is_backdrop(context, large, radius) {
        // What casts the shadow may stand on it, just where the pieces are nearest.
        let (axes, frame) = (sample.axes(), sample.axes().frame());
        let beyond = |i: usize| {
            let (sin, cos) = (TAU * i as f64 / PROBES as f64).sin_cos();
            let [_, across, along] = axes.variances.map(f64::sqrt);
            axes.centroid + frame * DVec3::new(0.0, across * sin, along * cos) * BEYOND
        };
        let rim = (0..PROBES).map(|i| nearest(cells, small, beyond(i)));
        open[1] += rim.filter(|&slot| is_open(cells, slot, [large, small])).count();
    } else if is_plane && gap > PLANE_GAP * radius {
        return false;
    }
    2 * open[0].max(open[1]) > PROBES
}

/// Whether a plane has things in front of it and nothing behind, as a wall or a floor has. Through a
/// real opening in it, the scanner would have seen what lies beyond: so a gap is a shadow.
fn is_backdrop(context: &Context, patch: &Patch, radius: f64) -> bool {
    /// How many bands away a cell is off the plane. Nearer ones may be its waves.
    const CLEAR: f32 = 3.0;
    /// One cell in so many is next to none. With fewer, reflections in a window make a wall a shelf.
    const FEW: usize = 20;
    let (cells, margin) = (&context.cells.list, f64::from(CLEAR * context.tolerance(patch.fit.noise)));
    let (model, mut sides) = (&patch.fit.model, [0, 0]);
    let (some, mut covered) = (cells.iter().step_by(cells.len().div_ceil(256)), 0);
    let all = some.len();
    for cell in some {
        let distance = model.distance(cell.origin);
        if distance.abs() > margin {
            sides[usize::from(distance > 0.0)] += 1;
            covered += usize::from((cell.origin - model.anchor).cross(model.radial).length() < 2.0 * radius);
        }
    }
    let (behind, before) = (sides[0].min(sides[1]), sides[0].max(sides[1]));
    // Table tops too have all else on one side, but they are small beside the floor.
    FEW * behind <= before && FEW * before > all && 2 * covered > before
}

/// The point of `patch` that is nearest to `to`.
pub(super) fn nearest(cells: &Cells, patch: &Patch, to: DVec3) -> Slot {
    let mut best = (f64::INFINITY, (patch.parts[0].cell, patch.parts[0].mask.trailing_zeros() as u8));
    let visit = |best: &mut (f64, Slot), part: &Part| {
        let cell = cells.get(part.cell);
        let local = (to - cell.origin).as_vec3();
        if f64::from(cell.squared_distance(local)) < best.0 {
            for bit in bits(part.mask) {
                let squared = cells.point(cell, bit).distance_squared(to);
                if squared < best.0 {
                    *best = (squared, (part.cell, bit as u8));
                }
            }
        }
    };
    // A coarse look, and then a walk downhill from cell to cell.
    patch.parts.iter().step_by(patch.parts.len().div_ceil(256)).for_each(|part| visit(&mut best, part));
    loop {
        let before = best;
        cells
            .neighbours
            .of(before.1.0)
            .filter_map(|cell| patch.part_in(cell))
            .for_each(|part| visit(&mut best, part));
        if best.0 >= before.0 {
            return best.1;
        }
    }
}

/// Whether there is next to nothing but the points of these patches within about two spacings of `slot`.
fn is_open(cells: &Cells, slot @ (index, _): Slot, patches: [&Patch; 2]) -> bool {
    /// In gaps. Lower, a sparse neighbour goes unnoticed; higher, what casts a shadow is one.
    const REACH: f32 = 0.8;
    let reach = REACH * GAP * cells.get(index).scale;
    let strangers = std::iter::once(index).chain(cells.neighbours.of(index)).map(|other| {
        let held = |patch: &Patch| patch.part_in(other).map_or(0, |part| part.mask);
        cells.near(slot, other, !held(patches[0]) & !held(patches[1]), reach).count_ones()
    });
    strangers.sum::<u32>() < 2
}
