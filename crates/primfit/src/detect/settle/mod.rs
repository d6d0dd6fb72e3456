//! The last stage of the search: patches that were found one by one are made to agree.

mod compete;
mod contact;
mod fittings;
mod merge;

use rayon::prelude::*;

use super::Context;
use super::choose::{Doubt, choose};
use super::flood::Start;
use super::judge::is_thin;
use super::patch::{BAND, Fit, Part, Patch};
use super::worker::Worker;
use crate::Error;
use crate::random::Random;
use compete::{Standing, compete};

/// Times that patches are merged, refitted to the points that they win, and flooded again.
const ROUNDS: usize = 2;
/// By how many variances a larger patch must be nearer to take a point from a smaller.
const FAVOUR: f32 = 4.0;

/// Returns patches that share no point.
pub(super) fn settle(context: &Context, mut patches: Vec<Patch>) -> Result<Vec<Patch>, Error> {
    let cells = context.cells;
    patches
        .par_iter_mut()
        .with_max_len(1)
        .for_each(|patch| patch.parts.sort_unstable_by_key(|part| part.cell));

    for round in 0..ROUNDS {
        context.options.checkpoint("settle", 0.8 + 0.1 * round as f64 / ROUNDS as f64)?;
        merge::merge(context, &mut patches);
        if round == 0 {
            fittings::add_fittings(context, &mut patches);
        }
        let standings = prune(context, &mut patches, 0.0);

        let free = cells.free_of(&patches);
        patches.par_iter_mut().zip(standings).enumerate().with_max_len(1).for_each(
            |(i, (patch, standing))| {
                let mut random = Random::new(!context.options.seed, (round << 24 ^ i) as u64);
                context
                    .workers
                    .with(cells, |worker| worker.renew(context, &free, patch, &standing, &mut random));
            },
        );
        patches.retain(|patch| patch.count > 0);
    }
    let free = cells.free_of(&patches);
    patches.par_iter_mut().with_max_len(1).for_each(|patch| match context.tolerance {
        Some(tolerance) => {
            let wide = Fit { noise: tolerance / BAND, ..patch.fit };
            context.workers.with(cells, |worker| {
                worker.flood.run(
                    context,
                    &free,
                    &mut worker.marks,
                    &wide,
                    Start::From(&patch.parts),
                    usize::MAX,
                );
                patch.add(worker.flood.parts_among(&free));
            });
        }
        None if patch.fringe > (patch.count / 100).clamp(2, 200) => {
            context.workers.with(cells, |worker| worker.widen(context, &free, patch))
        }
        None => {}
    });
    let standings = prune(context, &mut patches, FAVOUR);
    patches.par_iter_mut().zip(standings).for_each(|(patch, standing)| standing.apply(patch));
    Ok(patches)
}

/// Drops the patches whose points the others explain about as well, and returns how the rest fare.
fn prune(context: &Context, patches: &mut Vec<Patch>, favour: f32) -> Vec<Standing> {
    loop {
        let standings = compete(context.cells, patches, favour);
        let worth = |i: usize| {
            let needed =
                8.0 * patches[i].fit.model.kind.degrees_of_freedom() as f32 + patches[i].count as f32;
            standings[i].gain / needed
        };
        let mut idle: Vec<usize> = (0..patches.len()).filter(|&i| worth(i) < 1.0).collect();
        if idle.is_empty() {
            return standings;
        }
        idle.sort_by(|&a, &b| worth(a).total_cmp(&worth(b)));
        // Of two that make each other idle, one must stay.
        let mut needed = vec![false; patches.len()];
        for i in idle {
            if !needed[i] {
                patches[i].count = 0;
                standings[i].rivals.iter().for_each(|&rival| needed[rival as usize] = true);
            }
        }
        patches.retain(|patch| patch.count > 0);
    }
}

impl Worker {
    /// Refits a patch to the points that it has won, reconsiders its kind, and floods it again if it has moved.
    fn renew(
        &mut self,
        context: &Context,
        free: &[u32],
        patch: &mut Patch,
        standing: &Standing,
        random: &mut Random,
    ) {
        let mut won = patch.clone();
        if !patch.is_fitting {
            standing.apply(&mut won);
        }
        if won.count < patch.fit.model.kind.degrees_of_freedom() + 3 {
            return;
        }
        self.sample.fill(context.cells, won.places(384));
        let fit = self.sample.settle_on(context, patch.fit);
        let fit =
            choose(context, &mut self.sample, fit, Doubt { grain: patch.grain, is_final: true }, random);

        // So many points fixed a large patch better than this sample can.
        if patch.is_fitting {
            patch.fit = fit;
        } else if !self.sample.is_much_the_same(
            &patch.fit,
            &fit,
            if patch.count > 10_000 { 2.5 } else { 1.0 },
        ) {
            let tally =
                self.flood.run(context, free, &mut self.marks, &fit, Start::From(&won.parts), usize::MAX);
            patch.take_flood(fit, &self.flood.parts, &tally);
        }
        patch.fit.wanted = fit.wanted;
    }

    /// Real surfaces have lumps and tails that normal noise has not. If no other patch wants them,
    /// and they end not far outside the band, they belong here.
    fn widen(&mut self, context: &Context, free: &[u32], patch: &mut Patch) {
        // Single strays are not worth a pass over a large patch.
        let fewest = if patch.count > 10_000 { 3 } else { 1 };
        let mut taken = 0;
        for _ in 0..2 {
            self.sample.fill(context.cells, patch.places(384));
            let model = self.sample.settle_on(context, patch.fit).model;
            let wide = Fit { model, noise: 2.0 * patch.fit.noise, ..patch.fit };
            if !is_thin(context, &wide, &self.sample, 1.0) {
                return;
            }
            let starts: Vec<Part> = patch
                .parts
                .iter()
                .filter(|part| free[part.cell as usize].count_ones() >= fewest)
                .copied()
                .collect();
            let tally =
                self.flood.run(context, free, &mut self.marks, &wide, Start::From(&starts), usize::MAX);
            let gain = tally.free.saturating_sub(std::mem::replace(&mut taken, tally.free));
            if gain as f32 <= 0.45 * tally.free_shell as f32 {
                return;
            }
            patch.add(self.flood.parts_among(free));
            if 50 * gain < patch.count {
                return;
            }
            patch.fit = wide;
        }
    }
}
