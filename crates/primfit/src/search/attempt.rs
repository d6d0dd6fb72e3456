//! One try at a seed, from its neighbourhood to a patch.

use super::choose::Choice;
use super::context::Context;
use super::grow::{Grown, Growth};
use super::patch::{Fit, Part, Patch, by_cell};
use super::propose::{FEWEST, Proposal, propose};
use super::sample::evenly;
use super::split::{Share, layers};
use super::worker::Worker;
use crate::evidence::surface::{Crowd, Rival};
use crate::index::cells::bits;
use crate::random::Random;

/// The size at which a growing patch waits to see whether another is growing on the same surface.
const PAUSE_AT: usize = 300;

/// So few points that they are likely to lie on one face, and yet can confirm a torus.
const CORE: usize = 20;
/// Evidence, in nats, above which a place is tried again.
const PROMISING: f32 = 10.0;
/// Evidence above which a proposal is grown, in each pass. The narrowest faces are left to the last.
const CONVINCING: [f32; 4] = [16.0, 14.0, 12.0, 10.0];
/// The most noise, beside a patch's own, that a part may have to count as a surface of its own.
const FINER: f32 = 0.33;
/// The noise, over the grain, up to which a patch is as thin as its cells. Higher, a rib is lost in its plate.
const WHITE: f32 = 1.2;
/// The least share of the patch that it must have, and the same in a precise cloud, where nothing is rough.
const FAIR: [f32; 2] = [0.12, 0.05];
/// The most free points just outside such a part, for each of its own, if it has waves. With more it is one lump of a wavy surface.
const LEAK: f64 = 0.4;

#[derive(Clone, Copy)]
pub(super) struct Seed {
    pub cell: u32,

    /// How many tries came before it.
    pub number: u64,
}

/// A patch that has paused, and the cells that it covers.
pub(super) struct Young {
    pub growth: Growth,
    pub random: Random,
    pub cells: Vec<u32>,
}

pub(super) enum Outcome {
    Growing(Young),
    /// A patch, and how many of its points were free.
    Found(Patch, usize),
    /// The cells that the try covered, and whether another could go better.
    Failed(Vec<u32>, Prospect),
}

#[derive(Clone, Copy)]
pub(super) enum Prospect {
    None,
    Good,
    /// A large patch was refused. A few seeds are enough to find it again when the rules are milder.
    Wide,
}

impl Worker {
    pub(super) fn attempt(&mut self, context: &Context, free: &[u32], seed: Seed) -> Outcome {
        let mut random = Random::new(context.options.seed, seed.number);
        let own = free[seed.cell as usize];
        let slot = (seed.cell, bits(own).nth(random.below(own.count_ones() as usize)).unwrap_or(0) as u8);
        self.gatherer.gather(context, free, &mut self.marks, slot, &mut self.sample);
        let mut covered = self.gatherer.covered();
        covered.push(seed.cell);
        if context.is_precise(seed.cell) && self.gatherer.is_hemmed_in(context, &self.sample) {
            self.gatherer.add_fringe(context, free, &mut self.sample);
        }
        let rounds = usize::from(context.pass) + 1;
        let proposal = (self.sample.len() >= FEWEST)
            .then(|| propose(context, &mut self.sample, rounds, f32::INFINITY, &mut random))
            .flatten();
        let is_promising = |proposal: &Proposal| {
            proposal.evidence > PROMISING
                && (context.seeks_detail_in(&proposal.fit, seed.cell) || !proposal.is_slab())
        };
        let Some(proposal) = proposal.filter(is_promising) else {
            return Outcome::Failed(covered, Prospect::None);
        };
        let growth = (proposal.evidence > CONVINCING[usize::from(context.pass)])
            .then(|| self.sprout(context, free, proposal.fit, f32::INFINITY));
        let Some(growth) = growth.flatten() else {
            let is_over = context.pass > 0 && !context.seeks_detail_in(&proposal.fit, seed.cell);
            return Outcome::Failed(covered, if is_over { Prospect::None } else { Prospect::Good });
        };
        match self.carry_on(context, free, growth, PAUSE_AT, &mut random) {
            Outcome::Failed(cells, prospect) => Outcome::Failed([covered, cells].concat(), prospect),
            outcome => outcome,
        }
    }

    /// Grows a patch until it has `pause_at` points, or to the end.
    pub(super) fn carry_on(
        &mut self,
        context: &Context,
        free: &[u32],
        growth: Growth,
        pause_at: usize,
        random: &mut Random,
    ) -> Outcome {
        /// The cells from which a failure is of a large patch. With fewer, the corners of parts are not tried again.
        const WIDE: usize = 17;
        match self.grow(context, free, growth, pause_at, random) {
            Grown::Paused(growth) => {
                Outcome::Growing(Young { growth, random: random.clone(), cells: self.flooded_cells(free) })
            }
            Grown::Done(Ok(mut patch)) => {
                for _ in 0..3 {
                    let Some(finer) = self.finer_patch(context, free, &patch, random) else { break };
                    patch = finer;
                }
                let own = patch.among(free);
                Outcome::Found(patch, own)
            }
            Grown::Done(Err(rival)) => {
                let too_rough = rival == Rival::FreeForm;
                let cells = self.flooded_cells(free);
                // Among full cells there is nothing smaller to find, as there may be in a cluster of faces.
                let full = cells.iter().filter(|&&cell| context.cells.get(cell).is_full()).count();
                let hides_faces = |&cell: &u32| context.effort.seeks_detail && context.is_precise(cell);
                let second_time = context.pass > 0 && !cells.first().is_none_or(hides_faces);
                let prospect = match cells.len() {
                    _ if second_time && !too_rough => Prospect::None,
                    WIDE.. if second_time || 2 * full > cells.len() => Prospect::Wide,
                    _ => Prospect::Good,
                };
                Outcome::Failed(cells, prospect)
            }
        }
    }

    /// The cells in which the last flood reached most of the free points.
    fn flooded_cells(&self, free: &[u32]) -> Vec<u32> {
        let mostly = |part: &&Part| 2 * part.among(free) > free[part.cell as usize].count_ones() as usize;
        self.flood.parts.iter().filter(mostly).map(|part| part.cell).collect()
    }

    /// Starts a proposal in the cell that has most of its free inliers in the sample.
    fn sprout(&mut self, context: &Context, free: &[u32], fit: Fit, most_noise: f32) -> Option<Growth> {
        let inliers = self.sample.slots_within(&fit.model, context.tolerance(fit.noise));
        let start = by_cell(inliers).into_iter().rev().max_by_key(|part| part.among(free))?;
        Some(Growth::new(context, fit, start, most_noise))
    }

    /// A fair part of `patch` that lies on a surface of its own with far less noise. Then `patch` is
    /// several faces taken for one, such as the two sides of a plate. A surface that is merely rough
    /// has no such part: whatever starts on one of its lumps grows over the whole again.
    fn finer_patch(
        &mut self,
        context: &Context,
        free: &[u32],
        patch: &Patch,
        random: &mut Random,
    ) -> Option<Patch> {
        /// The least noise of a finer part, beside the cloud's. Lower, the luckiest points of a face are one.
        const QUIET: f32 = 0.7;
        /// The noise, over that least one, from which a patch in a precise cloud is worth a longer look; and the seeds
        /// of a short look and of a long one. Lower is slow; higher, a chamfer stays in its neighbour.
        const SUSPECT: f32 = 4.0;
        const SEEDS: [usize; 2] = [3, 12];
        /// By what factor a part's noise may overshoot while it grows. At 1, one poor refit ends it.
        const GROWING: f32 = 1.3;
        let most_noise = FINER * patch.fit.noise;
        let least = context.cells.get(patch.parts[0].cell).least_noise.max(QUIET * context.proven_noise);
        if most_noise < least || context.cloud.is_none() || !context.effort.seeks_detail {
            return None;
        }
        let suspect = context.is_precise(patch.parts[0].cell) && patch.fit.noise > SUSPECT * least;
        // Faces side by side would leave waves.
        if patch.waviness == 0.0 && patch.fit.noise < WHITE * patch.grain && !suspect {
            return None;
        }
        // Layers are parted later, when both can be kept.
        self.sample.fill(context.cells, patch.slots(128));
        let is_finer = |layer: &Share| layer.fit.noise < most_noise;
        if layers(&mut self.sample, &patch.fit, least).is_some_and(|layers| layers.iter().all(is_finer)) {
            return None;
        }
        let total = patch.parts.iter().map(|part| part.among(free)).sum();
        for seed in evenly(
            &patch.parts,
            |part| part.mask & free[part.cell as usize],
            total,
            SEEDS[usize::from(suspect)],
        ) {
            self.gatherer.gather(context, free, &mut self.marks, seed, &mut self.sample);
            if self.sample.len() < FEWEST {
                continue;
            }
            let proposal = propose(context, &mut self.sample, 3, patch.fit.noise, random);
            let mut fit = proposal
                .filter(|found| found.evidence > PROMISING)
                .map(|found| found.fit)
                .filter(|fit| fit.noise < most_noise);
            if fit.is_none() && suspect && self.sample.len() > CORE {
                // No sample of simple points gives a torus, but a few close points bend the patch into one.
                let core = self.sample.slots()[..CORE].to_vec();
                self.sample.fill(context.cells, core);
                let bent = self.sample.settle_on(context, patch.fit);
                fit = Choice::new(context, &mut self.sample, bent, random)
                    .closest()
                    .filter(|fit| fit.noise < most_noise);
            }
            let Some(growth) = fit.and_then(|fit| self.sprout(context, free, fit, GROWING * most_noise))
            else {
                continue;
            };
            if let Grown::Done(Ok(finer)) = self.grow(context, free, growth, usize::MAX, random)
                && finer.fit.noise < most_noise
                && (f64::from(finer.fit.noise / finer.grain) < Crowd::WAVY
                    || (finer.fringe as f64) < LEAK * finer.count as f64)
                && finer.count as f32 > FAIR[usize::from(suspect)] * patch.count as f32
            {
                return Some(finer);
            }
        }
        None
    }
}
