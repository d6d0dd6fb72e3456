//! Real surfaces have lumps and tails that normal noise has not. If no other patch wants them, and they end not
//! far outside the band, they belong to it.

use super::renew::POINTS;
use crate::Kind;
use crate::evidence::BAND;
use crate::search::context::Context;
use crate::search::flood::Start;
use crate::search::judge::bulk;
use crate::search::patch::{Fit, Part, Patch};
use crate::search::worker::Worker;

/// The points that a band twice as wide must gain for each that is left in its shell, which is four times as deep
/// as what it gains. Lower, a shape takes in clutter; higher, the flanks of a can in a depth frame are left out.
const ENDS: f32 = 0.45;
/// A gain of under one point in so many is the last.
const SLIGHT: usize = 50;

/// Gives `patch` the `free` points near it, and tells whether there were any.
pub(super) fn widen(context: &Context, worker: &mut Worker, free: &[u32], patch: &mut Patch) -> bool {
    let (Worker { sample, flood, marks, .. }, before) = (worker, patch.count);
    if let Some(tolerance) = context.tolerance {
        let wide = Fit { noise: tolerance / BAND, ..patch.fit };
        flood.run(context, free, marks, &wide, Start::From(&patch.parts), usize::MAX);
        patch.add(flood.parts_among(free));
        return patch.count > before;
    }
    // Single strays are not worth a pass over a large patch.
    let fewest = if patch.count > 10_000 { 3 } else { 1 };
    let (mut wide, mut taken) = (patch.fit, 0);
    // A plane is not bent by a lump, and so has no need to follow it further.
    for _ in 0..if patch.fit.model.kind == Kind::Plane { 1 } else { 2 } {
        let has_free = |part: &&Part| free[part.cell as usize].count_ones() >= fewest;
        let starts: Vec<Part> = patch.parts.iter().filter(has_free).copied().collect();
        if starts.is_empty() {
            break;
        }
        sample.fill(context.cells, patch.places(POINTS));
        let model = if taken == 0 { wide.model } else { sample.settle_on(context, wide).model };
        wide = Fit { model, noise: 2.0 * wide.noise };
        if bulk(context, &wide, sample).saving() < 0.0 {
            break;
        }
        let tally = flood.run(context, free, marks, &wide, Start::From(&starts), usize::MAX);
        let gain = tally.free.saturating_sub(std::mem::replace(&mut taken, tally.free));
        if gain as f32 <= ENDS * tally.free_shell as f32 {
            break;
        }
        patch.add(flood.parts_among(free));
        if SLIGHT * gain < patch.count {
            break;
        }
    }
    patch.count > before
}
