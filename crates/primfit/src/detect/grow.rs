//! Grows a proposal into a patch: flood, refit, reconsider the kind, and again.

use super::Context;
use super::choose::{Doubt, choose};
use super::flood::{Start, Tally};
use super::judge;
use super::patch::{Fit, Part, Patch};
use super::sample::evenly;
use super::worker::Worker;
use crate::Kind;
use crate::random::Random;

/// Points that the first flood may take. A fit is trusted about twice as far as its points reach.
const FIRST_LIMIT: usize = 160;
/// More rounds than any patch needs to cover a billion points.
const ROUNDS: usize = 20;

/// How many times noisier than its cells a patch may be, in the first pass, the second and the rest.
const ROUGHNESS: [f32; 3] = [3.5, 6.0, 12.0];

/// A patch in the making.
pub(super) struct Growth {
    pub fit: Fit,
    pub start: Part,
    /// The noise at which it is given up.
    most_noise: f32,
    /// How many points the next flood may take.
    limit: usize,
    /// The most points that it has had as this kind.
    most: usize,
    /// How many points it had when its kind was last chosen.
    chosen_at: usize,
    round: usize,
}

pub(super) enum Grown {
    /// It has reached the size asked for, and can go on.
    Paused(Growth),
    Done(Patch),
    /// It is no surface, or is too rough for this pass. The flood keeps what it covered.
    Failed {
        too_rough: bool,
    },
}

impl Growth {
    pub(super) fn new(context: &Context, fit: Fit, start: Part, most_noise: f32) -> Self {
        // Where the noise is above the spacing, it takes more points to show a surface.
        let thickness = (12.0 * fit.noise / context.cells.get(start.cell).scale).powi(2).clamp(1.0, 1000.0);
        Self {
            fit,
            start,
            most_noise,
            limit: FIRST_LIMIT * (thickness as usize).max(1),
            most: 0,
            chosen_at: 0,

            round: 0,
        }
    }
}

impl Worker {
    /// Refits to an even sample of the last flood: to its free points, unless it needs the others.
    fn refit_to_flood(&mut self, context: &Context, free: &[u32], fit: Fit, tally: &Tally) -> Fit {
        let parts = &self.flood.parts;
        let only_free =
            tally.free >= 48 && (3 * tally.free > 2 * tally.count || !context.is_precise(parts[0].cell));
        let mask = |part: &Part| if only_free { part.mask & free[part.cell as usize] } else { part.mask };
        let most = match tally.count {
            20_000.. => 512,
            2000.. => 256,
            _ => 128,
        };
        self.sample
            .fill(context.cells, evenly(parts, mask, if only_free { tally.free } else { tally.count }, most));
        self.sample.settle_on(context, fit)
    }

    /// Grows until the patch is complete, or has `pause_at` points.
    pub(super) fn grow(
        &mut self,
        context: &Context,
        free: &[u32],
        mut growth: Growth,
        pause_at: usize,
        random: &mut Random,
    ) -> Grown {
        let mut resume = false;
        loop {
            let before = growth.fit;
            // A gap that the caller gives may be narrower than a cell.
            let one = growth.start.mask & growth.start.mask.wrapping_neg();
            let start =
                [if context.gap.is_some() { Part { mask: one, ..growth.start } } else { growth.start }];
            let start = if resume { Start::Resume } else { Start::From(&start) };
            let tally = self.flood.run(context, free, &mut self.marks, &before, start, growth.limit);
            let taken = tally.free < 3 || 10 * tally.free < tally.count;
            if taken
                || tally.count < before.model.kind.degrees_of_freedom() + 4
                || context.options.is_cancelled()
            {
                return Grown::Failed { too_rough: false };
            }
            growth.round += 1;
            let kind_is_stale = tally.count as f32 >= growth.chosen_at as f32 * 1.6;
            let stalled = !tally.cut_short && tally.count <= growth.most + growth.most / 50;
            if growth.round == ROUNDS || stalled && !kind_is_stale {
                return self.finish(context, free, &growth, before, &tally);
            }
            let mut fit = self.refit_to_flood(context, free, before, &tally);
            let floor = self.sample.least_noise(context);
            let rough = fit.noise > 1.25 * tally.grain.max(floor);
            let unproven = growth.round == 1
                && (fit.model.kind != Kind::Plane || fit.noise > (1.5 * context.noise).max(floor));
            if kind_is_stale && (unproven || rough || !tally.cut_short) {
                let doubt = Doubt { grain: tally.grain, is_final: false };
                fit = choose(context, &mut self.sample, fit, doubt, random);
                growth.chosen_at = tally.count;
            }
            let askew = 3 * tally.askew > tally.count && growth.round > 1;
            let roughness = self.sample.roughness(context, &fit);
            // A band wide enough for several surfaces must not take them before they have had their turn.
            let greedy = roughness > ROUGHNESS[usize::from(context.pass).min(2)]
                || roughness > ROUGHNESS[0] && 2 * tally.free < tally.count;
            if askew
                || greedy
                || fit.noise > growth.most_noise
                || !judge::is_thin(context, &fit, &self.sample, 1.5)
            {
                return Grown::Failed { too_rough: greedy && !askew };
            }
            // Another flood would find the same points.
            if !tally.cut_short && self.sample.is_much_the_same(&before, &fit, 1.0) {
                return self.finish(context, free, &growth, fit, &tally);
            }
            let renewed = fit.model.kind != before.model.kind || fit.noise < 0.5 * before.noise;
            let held = self.sample.places_within(&fit.model, context.tolerance(fit.noise)).count();
            resume = !renewed && tally.count > 500 && 100 * held >= 94 * self.sample.len();
            growth.most = if renewed { 0 } else { growth.most.max(tally.count) };
            (growth.fit, growth.start) = (fit, next_start(&self.flood.parts, free));
            if tally.cut_short {
                growth.limit = growth.limit.saturating_mul(if tally.count > 2000 && !rough { 8 } else { 4 });
                if tally.count >= pause_at {
                    return Grown::Paused(growth);
                }
            }
        }
    }

    fn finish(&mut self, context: &Context, free: &[u32], growth: &Growth, fit: Fit, tally: &Tally) -> Grown {
        let parts = self.flood.parts.clone();
        let patch = Patch {
            fit,
            grain: tally.grain,
            parts,
            count: tally.count,
            fringe: tally.free_shell,
            is_fitting: false,
        };
        if self.accepts(context, free, &patch, tally, growth.most_noise.is_finite()) {
            Grown::Done(patch)
        } else {
            Grown::Failed { too_rough: false }
        }
    }
}

/// A well filled cell near the last start, which may itself have turned out to lie off the surface.
fn next_start(parts: &[Part], free: &[u32]) -> Part {
    let near = &parts[..parts.len().min(12)];
    let best = near.iter().rev().max_by_key(|part| part.among(free)).unwrap_or(&parts[0]);
    Part { noise: 0.0, ..*best }
}
