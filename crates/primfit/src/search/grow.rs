//! Grows a proposal into a patch: flood, refit, reconsider the kind, and again.

use super::choose::Choice;
use super::context::Context;
use super::flood::{Start, Tally};
use super::judge::bulk;
use super::patch::{Fit, Part, Patch};
use super::sample::evenly;
use super::worker::Worker;
use crate::Kind;
use crate::evidence::surface::Rival;
use crate::random::Random;

/// The most by which a patch counts as wider than its free points. Lower, a narrow face between two broad ones is a
/// lump; higher, the rim of another shape is a surface.
const HEMMED: f64 = 2.0;

/// More rounds than any patch needs to cover a billion points.
const ROUNDS: usize = 20;
/// How many times noisier than its cells a patch may be, in the first pass, the second and the rest. A band wide
/// enough for several surfaces must not take them before they have had their turn.
const ROUGHNESS: [f32; 3] = [3.5, 6.0, 12.0];
/// By how many nats a point a young patch may fall short of a surface. It gets thinner for its width as it grows.
const YOUTH: f64 = 0.4;
/// The most noise that sets a band, in radii. A wider one takes in the clutter around a stem, and never stops.
const THICKEST: f64 = 0.22;
/// The noise, over the grain, from which a richer kind is worth a try before the patch is complete.
const ROUGH: f32 = 1.25;
/// Free points that fix a surface by themselves.
const ENOUGH_FREE: usize = 48;
/// The fewest free points of a patch that is worth growing, as a number and as one in so many. With more, chamfers are
/// lost.
const NEW: (usize, usize) = (3, 10);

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
    /// The last fit with which it was a surface, and where that started.
    sound: Option<(Fit, Part)>,
}

pub(super) enum Grown {
    /// It has reached the size asked for, and can go on.
    Paused(Growth),
    /// The flood keeps what a failed one covered.
    Done(Result<Patch, Rival>),
}

impl Growth {
    pub(super) fn new(context: &Context, fit: Fit, start: Part, most_noise: f32) -> Self {
        /// Where the noise is above the spacing, which is one part in so many of the scale, it takes more points to
        /// show a surface; but no more than so many times as many.
        const PER_SPACING: f32 = 12.0;
        const MOST_TIMES: f32 = 1000.0;
        let thickness =
            (PER_SPACING * fit.noise / context.cells.get(start.cell).scale).powi(2).clamp(1.0, MOST_TIMES);
        let limit = context.effort.first_limit * (thickness as usize).max(1);
        Self { fit, start, most_noise, limit, most: 0, chosen_at: 0, round: 0, sound: None }
    }
}

impl Worker {
    /// Refits to an even sample of the last flood: to its free points, unless it needs the others. A narrow face in
    /// precise data does, and so does a curved one whose other points show where it goes.
    fn refit_to_flood(&mut self, context: &Context, free: &[u32], fit: Fit, tally: &Tally) -> Fit {
        /// The share of free points that fix those two by themselves. Lower, a fillet drifts; higher, a face leans
        /// towards its neighbour's edge.
        const SUFFICIENT: [f32; 2] = [0.67, 0.4];
        let (parts, share) = (&self.flood.parts, tally.free as f32 / tally.count as f32);
        let needs_others = match fit.model.kind {
            _ if context.is_precise(parts[0].cell) => share < SUFFICIENT[0],
            Kind::Plane => false,
            _ => share < SUFFICIENT[1],
        };
        let only_free = tally.free >= ENOUGH_FREE && !needs_others;
        let mask = |part: &Part| if only_free { part.mask & free[part.cell as usize] } else { part.mask };
        let most = match tally.count {
            20_000.. => 512,
            2000.. => 256,
            _ => context.effort.points(128),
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
        /// The points beyond its parameters without which a refit says nothing.
        const SPARE: usize = 4;
        /// A gain of under one point in so many is the last. With fewer, a pipe stops short of its end; more only costs
        /// floods.
        const STALLED: usize = 50;
        /// The noise, over that of the thinner cells, up to which a plane needs no rival at first. Higher, wide pipes
        /// start as planes.
        const CLEAN: f32 = 1.5;
        /// The share of its noise that a curved kind must leave of a plane that is hemmed in. Higher, chamfers are
        /// cylinders; lower, fillets are planes.
        const BENT: f32 = 0.7;
        /// It has strayed if over one point in so many is in a cell that it only cuts through.
        const ASKEW: usize = 3;
        /// The points from which a flood is carried on and not begun anew, if the refit holds so many in a hundred.
        /// With fewer, what an early fit took by mistake stays.
        const RESUMING: [usize; 2] = [500, 94];
        /// The points from which a smooth patch takes strides twice as long. With fewer, its fit does not carry that
        /// far.
        const SURE: usize = 2000;
        let mut resume = false;
        loop {
            let before = growth.fit;
            // A gap that the caller gives may be narrower than a cell.
            let one = growth.start.mask & growth.start.mask.wrapping_neg();
            let start =
                [if context.gap.is_some() { Part { mask: one, ..growth.start } } else { growth.start }];
            let start = if resume { Start::Resume } else { Start::From(&start) };
            let tally = self.flood.run(context, free, &mut self.marks, &before, start, growth.limit);
            let taken = tally.free < NEW.0 || NEW.1 * tally.free < tally.count;
            if taken
                || tally.count < before.model.kind.degrees_of_freedom() + SPARE
                || context.options.is_cancelled()
            {
                return Grown::Done(Err(Rival::Clutter));
            }
            growth.round += 1;
            let kind_is_stale = tally.count as f32 >= growth.chosen_at as f32 * context.effort.stale;
            let stalled = !tally.cut_short && tally.count <= growth.most + growth.most / STALLED;
            if growth.round == ROUNDS || stalled && !kind_is_stale {
                return Grown::Done(self.judge(context, free, before, &tally));
            }
            if !context.seeks_detail_in(&before, growth.start.cell)
                && is_crowded(&tally, growth.chosen_at > 0 || context.pass > 1)
            {
                return Grown::Done(Err(Rival::Clutter));
            }
            let mut fit = self.refit_to_flood(context, free, before, &tally);
            let floor = self.sample.least_noise(context);
            let rough = fit.noise > ROUGH * tally.grain.max(floor);
            let unproven = growth.round == 1
                && (fit.model.kind != Kind::Plane || fit.noise > (CLEAN * context.cells.noise).max(floor));
            if kind_is_stale && (unproven || rough || !tally.cut_short) {
                let closest = Choice::so_far(context, &mut self.sample, fit, tally.count, random).closest();
                // What is left of a narrow face between its neighbours' bands is too narrow to show any bend.
                let is_hemmed_in = 2 * tally.free < tally.count && fit.model.kind == Kind::Plane;
                fit = closest
                    .filter(|closest| !is_hemmed_in || closest.noise < BENT * fit.noise)
                    .unwrap_or(fit);
                growth.chosen_at = tally.count;
            }
            let mut bulk = bulk(context, &fit, &self.sample);
            // The sample may be of the free points alone.
            bulk.width *= (tally.count as f64 / tally.free as f64).min(HEMMED);
            let askew = ASKEW * tally.askew > tally.count && growth.round > 1;
            let roughness = self.sample.roughness(context, &fit);
            let greedy = roughness > ROUGHNESS[usize::from(context.pass).min(2)]
                || roughness > ROUGHNESS[0] && 2 * tally.free < tally.count;
            if greedy && !askew && usize::from(context.pass) + 1 < ROUGHNESS.len() {
                // A rough surface has its turn in a later pass, and whole.
                return Grown::Done(Err(Rival::FreeForm));
            }
            if askew || greedy || fit.noise > growth.most_noise || bulk.saving() < -YOUTH {
                // It has grown past where it fits, as a cylinder does into the crown of its tree.
                return Grown::Done(growth.sound.ok_or(Rival::Clutter).and_then(|(fit, start)| {
                    let tally = self.flood.run(
                        context,
                        free,
                        &mut self.marks,
                        &fit,
                        Start::From(&[start]),
                        usize::MAX,
                    );
                    self.judge(context, free, fit, &tally)
                }));
            }
            fit.noise = fit.noise.min((THICKEST / fit.model.curvature()) as f32);
            // Another flood would find the same points.
            if !tally.cut_short && self.sample.is_much_the_same(&before, &fit, 1.0) {
                return Grown::Done(self.judge(context, free, fit, &tally));
            }
            let renewed = fit.model.kind != before.model.kind || fit.noise < 0.5 * before.noise;
            let held = self.sample.slots_within(&fit.model, context.tolerance(fit.noise)).count();
            resume = !renewed && tally.count > RESUMING[0] && 100 * held >= RESUMING[1] * self.sample.len();
            growth.most = if renewed { 0 } else { growth.most.max(tally.count) };
            (growth.fit, growth.start) = (fit, next_start(&self.flood.parts, free));
            bulk.noise = fit.noise.into();
            if bulk.saving() >= 0.0 {
                growth.sound = Some((fit, growth.start));
            }
            if tally.cut_short {
                growth.limit = growth
                    .limit
                    .saturating_mul(context.effort.stride << usize::from(tally.count > SURE && !rough));
                if tally.count >= pause_at {
                    return Grown::Paused(growth);
                }
            }
        }
    }

    /// The patch of a surface that was found in a thinned cloud, from the points around those that it had there.
    pub(super) fn lift(
        &mut self,
        context: &Context,
        free: &[u32],
        mut fit: Fit,
        starts: &[Part],
    ) -> Option<Patch> {
        /// A first flood goes to so many times the points that it starts from, which are about all of a true surface.
        /// Lower, it is refitted to its middle; higher, a thick band is followed along every wall of a room.
        const REACH: usize = 4;
        let limit = REACH * starts.iter().map(|part| part.among(free)).sum::<usize>();
        let mut tally = self.flood.run(context, free, &mut self.marks, &fit, Start::From(starts), limit);
        if tally.count >= limit && is_mostly_taken(&tally) {
            return None;
        }
        if tally.free >= NEW.0 {
            fit = self.refit_to_flood(context, free, fit, &tally);
            tally = self.flood.run(context, free, &mut self.marks, &fit, Start::From(starts), usize::MAX);
        }
        // The cells here show the sensor's pattern, at any angle to the surface.
        self.judge(context, free, fit, &Tally { askew: 0, ..tally }).ok()
    }
}

/// Whether a flood runs over other patches.
fn is_mostly_taken(tally: &Tally) -> bool {
    /// The share of its points that must be free.
    const FREE: f64 = 0.2;
    (tally.free as f64) < FREE * tally.count as f64
}

/// Whether a growing patch is so deep in clutter, or among other patches, that it will hardly ever come out as a surface.
fn is_crowded(tally: &Tally, has_had_its_chance: bool) -> bool {
    /// The most points in its shell for each of its own, at first and later. Tighter, stems among branches are given up.
    const SHELL: [f64; 2] = [1.4, 0.9];
    tally.shell as f64 > SHELL[usize::from(has_had_its_chance)] * tally.count as f64 || is_mostly_taken(tally)
}

/// A well filled cell near the last start, which may itself have turned out to lie off the surface.
fn next_start(parts: &[Part], free: &[u32]) -> Part {
    let near = &parts[..parts.len().min(12)];
    let best = near.iter().rev().max_by_key(|part| part.among(free)).unwrap_or(&parts[0]);
    Part { noise: 0.0, ..*best }
}
