//! Grows a proposal into a patch: flood, refit, reconsider the kind, and again.

use super::choose::{Rivals, refit};
use super::flood::Tally;
use super::judge;
use super::patch::{Fit, Part, Patch};
use super::sample::evenly;
use super::worker::Worker;
use super::{Context, trace, tune};
use crate::Kind;
use crate::random::Random;

/// Points that the first flood may take. A fit is trusted about twice as far as its points reach.
const FIRST_LIMIT: usize = 96;
/// More rounds than any patch needs to cover a billion points.
const ROUNDS: usize = 24;

impl Worker {
    /// Refits to an even sample of the last flood: to its free points, unless they are too few.
    fn refit_to_flood(&mut self, context: &Context, free: &[u32], fit: Fit, tally: &Tally, most: usize) -> (Fit, f32) {
        let parts = &self.flood.parts;
let only_free = tally.free >= 48 && (3 * tally.free > 2 * tally.count || !context.is_precise(parts[0].cell));
        let mask = |part: &Part| if only_free { part.mask & free[part.cell as usize] } else { part.mask };
        self.sample.fill(context.cells, evenly(parts, mask, if only_free { tally.free } else { tally.count }, most));
        self.refit_to_sample(context, fit)
    }

    /// Refits to the worker's sample. Also returns the least noise that can be told there.
    pub(super) fn refit_to_sample(&mut self, context: &Context, fit: Fit) -> (Fit, f32) {
        self.axes = self.sample.axes();
        let floor = context.least_noise(&self.sample, self.axes.variances[2].sqrt() as f32);
        let start = Fit { model: fit.model.anchored_near(self.sample.middle(&self.axes)), ..fit };
        (refit(&mut self.sample, start, &Default::default(), floor), floor)
    }

    /// The patch that grows from `start`, if chance cannot explain it. The flood keeps what it covered.
    pub(super) fn grow(&mut self, context: &Context, free: &[u32], mut fit: Fit, mut start: Part, most_noise: f32, random: &mut Random) -> Option<Patch> {
        let (mut limit, mut most, mut chosen_at) = (FIRST_LIMIT, 0, 0);
        let mut tally = Tally::default();
        for round in 0..ROUNDS {
            tally = self.flood.run(context, free, &mut self.marks, &fit, &[start], limit);
            trace!("  round {round} {:?} noise {:.2e} r {:?} {tally:?}", fit.model.kind, fit.noise as f64 * context.cells.unit, fit.model.radius().map(|r| r * context.cells.unit));
            if tally.count < fit.model.kind.degrees_of_freedom() + 4 || tally.free < 3 || 10 * tally.free < tally.count || context.options.is_cancelled() {
                return None;
            }
            let stalled = !tally.cut_short && tally.count <= most + most / 50;
            if round == ROUNDS - 1 || stalled && 5 * chosen_at > 4 * tally.count {
                break;
            }
            most = most.max(tally.count);
            let before = fit;
            let floor;
            (fit, floor) = self.refit_to_flood(context, free, fit, &tally, if tally.cut_short { 128 } else { 256 });
            let rough = fit.noise > 1.25 * tally.grain.max(floor);
            let small = round < 2 && (fit.model.kind != Kind::Plane || fit.noise > (1.5 * context.noise).max(floor));
            if (small || rough || !tally.cut_short) && 5 * chosen_at <= 4 * tally.count {
                let rivals = Rivals::new(context, &mut self.sample, fit, floor, random);
                fit = rivals.simplest(&self.sample, tally.count, tally.grain, false)?;
                chosen_at = tally.count;
            }
            if !judge::is_thin(&fit, &self.axes, tune!("thin0", 1.5)) || fit.noise > most_noise || 3 * tally.askew > tally.count && round > 0 {
                trace!("  thick");
                return None;
            }
            if fit.model.kind != before.model.kind || fit.noise < 0.5 * before.noise {
                most = 0;
            }
            start = next_start(&self.flood.parts, free);
            limit = if tally.cut_short { limit.saturating_mul(if tally.count > 2000 { 16 } else { 4 }) } else { limit };
        }
        let patch = Patch { fit, grain: tally.grain, least_noise: 0.0, wanted: true, parts: self.flood.parts.clone(), count: tally.count };
        self.accepts(context, free, &patch, &tally).then_some(patch)
    }
}

/// A well filled cell near the last start, which may itself have turned out to lie off the surface.
fn next_start(parts: &[Part], free: &[u32]) -> Part {
    let own = |part: &Part| (part.mask & free[part.cell as usize]).count_ones();
    let near = &parts[..parts.len().min(12)];
    let best = near.iter().rev().max_by_key(|part| own(part)).unwrap_or(&parts[0]);
    Part { noise: 0.0, ..*best }
}
