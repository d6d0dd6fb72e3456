//! Real surfaces have lumps and tails that normal noise has not. If no other patch wants them, and they end not
//! far outside the band, they belong to it.

use super::renew::POINTS;
use crate::Kind;
use crate::evidence::BAND;
use crate::index::kernels::Probe;
use crate::search::context::Context;
use crate::search::flood::Start;
use crate::search::judge::bulk;
use crate::search::patch::{Fit, Part, Patch};
use crate::search::worker::Worker;

/// The points that a band twice as wide must gain for each that is left in its shell, which is four times as deep
/// as what it gains. Lower, a shape takes in clutter; higher, the flanks of a can in a depth frame are left out.
const ENDS: f32 = 0.45;
/// The least share of a tail that lies in the inner half of what the wider band adds, as of an even spread. With less,
/// it is another layer, such as a sleeve on a pipe; asking for more loses the flanks of a can.
const TAPERS: f32 = 0.5;
/// The noise of a wider band, over the scene's typical one. A curved patch that is smoother than the first is the
/// middle of a surface whose flanks are as rough as the rest. Beyond the second lie mixed pixels, which change a radius.
pub(super) const OF_SCENE: [f64; 2] = [0.8, 3.0];
/// The most that a band grows in one step. More takes in whatever stands near a smooth patch.
const LEAP: f32 = 4.0;
/// A gain of under one point in so many is the last.
const SLIGHT: usize = 50;

/// Gives `patch` the `free` points in its band, from where a refused patch had won some, as a sweep wins its whole line of a
/// wall. The `unrefused` points are those that none had won. Tells whether it gained any.
pub(super) fn regain(
    context: &Context,
    worker: &mut Worker,
    (free, unrefused): (&[u32], &[u32]),
    patch: &mut Patch,
) -> bool {
    let (fit, before) = (patch.guide.unwrap_or(patch.fit), patch.count);
    let has_lost = |part: &&Part| free[part.cell as usize] & !unrefused[part.cell as usize] != 0;
    let starts: Vec<Part> =
        patch.parts.iter().filter(has_lost).map(|part| Part { noise: fit.noise, ..*part }).collect();
    if !starts.is_empty() && !patch.is_blend {
        worker.flood.run(context, free, &mut worker.marks, &fit, Start::From(&starts), usize::MAX);
        patch.add(worker.flood.parts_among(free));
    }
    patch.count > before
}

/// Gives `patch` the `free` points near it, and tells whether there were any.
pub(super) fn widen(context: &Context, worker: &mut Worker, free: &[u32], patch: &mut Patch) -> bool {
    /// Fewer strays in a cell than the second are not worth a pass over a patch with more points than the first.
    const LARGE: (usize, u32) = (10_000, 3);
    let (Worker { sample, flood, marks, .. }, before) = (worker, patch.count);
    if patch.is_blend {
        return false;
    }
    if let Some(tolerance) = context.tolerance {
        let wide = Fit { noise: tolerance / BAND, ..patch.fit };
        flood.run(context, free, marks, &wide, Start::From(&patch.parts), usize::MAX);
        patch.add(flood.parts_among(free));
        return patch.count > before;
    }
    let fewest = if patch.count > LARGE.0 { LARGE.1 } else { 1 };
    let (mut wide, mut taken) = (patch.guide.unwrap_or(patch.fit), 0);
    let is_plane = patch.fit.model.kind == Kind::Plane;
    let [least, most] = OF_SCENE.map(|times| (times * context.scene.noise) as f32);
    let least = if is_plane { 0.0 } else { least.min(LEAP * patch.fit.noise) };
    // A plane is not bent by a lump, and so has no need to follow it further.
    for _ in 0..if is_plane { 1 } else { 2 } {
        let has_free = |part: &&Part| free[part.cell as usize].count_ones() >= fewest;
        let start =
            |part: &Part| Part { noise: patch.guide.map_or(part.noise, |guide| guide.noise), ..*part };
        let starts: Vec<Part> = patch.parts.iter().filter(has_free).map(start).collect();
        if starts.is_empty() {
            break;
        }
        sample.fill(context.cells, patch.slots(context.effort.points(POINTS)));
        let model = if taken == 0 { wide.model } else { sample.settle_on(context, wide).model };
        let narrow = wide.noise;
        wide = Fit { model, noise: (2.0 * narrow).max(least) };
        if taken > 0 && wide.noise > most || bulk(context, &wide, sample).saving() < 0.0 {
            break;
        }
        let tally = flood.run(context, free, marks, &wide, Start::From(&starts), usize::MAX);
        let gain = tally.free.saturating_sub(std::mem::replace(&mut taken, tally.free));
        let (parts, probe) = (flood.parts_among(free), Probe::new(&model));
        let inner = |part: &Part| {
            let reach = BAND * narrow.midpoint(wide.noise);
            let band = context.cells.band(&probe, part.cell, reach);
            (band.inside & part.mask & !patch.part_in(part.cell).map_or(0, |own| own.mask)).count_ones()
        };
        let tapers = || parts.iter().map(inner).sum::<u32>() as f32 >= TAPERS * gain as f32;
        // What outnumbers a plane is no lump of it, but the hedges around it.
        let is_tail = || if is_plane { gain <= patch.count } else { tapers() };
        if gain as f32 <= ENDS * tally.free_shell as f32 || !is_tail() {
            break;
        }
        patch.add(parts);
        if SLIGHT * gain < patch.count {
            break;
        }
    }
    patch.count > before
}
