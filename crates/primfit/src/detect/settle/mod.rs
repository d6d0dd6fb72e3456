//! The last stage of the search: patches that were found one by one are made to agree.

mod compete;
mod merge;

use rayon::prelude::*;

use super::choose::Rivals;
use super::judge::is_thin;
use super::patch::{Fit, Patch};
use super::worker::Worker;
use super::{Context, trace, tune};
use crate::Error;
use crate::random::Random;
use compete::{Standing, compete};

/// Returns patches that share no point.
pub(super) fn settle(context: &Context, mut patches: Vec<Patch>) -> Result<Vec<Patch>, Error> {
    let cells = context.cells;
    patches.par_iter_mut().for_each(|patch| patch.parts.sort_unstable_by_key(|part| part.cell));
    let rounds = tune!("rounds", 2.0) as usize;
    for round in 0..rounds {
        context.options.checkpoint("settle", 0.8 + 0.1 * round as f64 / rounds as f64)?;
        merge::merge(context, &mut patches);
        let standings = prune(context, &mut patches);
        let mut free: Vec<u32> = cells.list.iter().map(|cell| cell.all()).collect();
        patches.iter().flat_map(|patch| &patch.parts).for_each(|part| free[part.cell as usize] &= !part.mask);
        patches.par_iter_mut().zip(standings).enumerate().with_max_len(1).for_each(|(i, (patch, standing))| {
            standing.apply(patch);
            let mut random = Random::new(!context.options.seed, (round << 32 | i) as u64);
            context.workers.with(cells, |worker| worker.renew(context, &free, patch, &mut random));
        });
        patches.retain(|patch| patch.count > 0);
    }
    prune(context, &mut patches);
    let standings = compete(cells, &patches, tune!("favour", 4.0));
    patches.iter_mut().zip(standings).for_each(|(patch, standing)| standing.apply(patch));
    patches.retain(|patch| patch.wanted && patch.count >= context.min_points(patch.fit.model.kind));
    Ok(patches)
}

/// Drops the patches whose points the others explain about as well, and returns how the rest fare.
fn prune(context: &Context, patches: &mut Vec<Patch>) -> Vec<Standing> {
    loop {
        let standings = compete(context.cells, patches, 0.0);
        let worth = |i: usize| {
            let needed = 8.0 * patches[i].fit.model.kind.degrees_of_freedom() as f32 + tune!("prune", 1.0) * patches[i].count as f32;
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
                trace!("prune {:?} {} gain {}", patches[i].fit.model.kind, patches[i].count, standings[i].gain);
                patches[i].count = 0;
                standings[i].rivals.iter().for_each(|&rival| needed[rival as usize] = true);
            }
        }
        patches.retain(|patch| patch.count > 0);
    }
}

impl Worker {
    /// Refits a patch to the points that it has won, reconsiders its kind, and floods it again.
    fn renew(&mut self, context: &Context, free: &[u32], patch: &mut Patch, random: &mut Random) {
        if patch.count < patch.fit.model.kind.degrees_of_freedom() + 3 {
            return;
        }
        self.sample.fill(context.cells, patch.places(384));
        let (fit, floor) = self.refit_to_sample(context, patch.fit);
        let rivals = Rivals::new(context, &mut self.sample, fit, floor, random);
        let mut fit = rivals.simplest(&self.sample, patch.count, patch.grain, true).unwrap_or(fit);
        if patch.count > 1024 {
            self.sample.fill(context.cells, patch.places(1024));
            fit = self.refit_to_sample(context, fit).0;
        }
        fit.noise = fit.noise.max(patch.least_noise);
        let mut tally = self.flood.run(context, free, &mut self.marks, &fit, &patch.parts, usize::MAX);
        // Real surfaces have lumps and tails that normal noise has not. If no other patch wants them,
        // and they end not far outside the band, they belong here.
        if 50 * tally.free_shell > tally.count {
            let narrow = self.flood.parts.clone();
            let wide = Fit { noise: 2.0 * fit.noise, ..fit };
            let widened = self.flood.run(context, free, &mut self.marks, &wide, &narrow, usize::MAX);
            let gain = widened.free.saturating_sub(tally.free);
            trace!("widen {:?} {} gain {gain} shell {}", fit.model.kind, tally.count, widened.free_shell);
            if 50 * gain > tally.count && gain as f32 > tune!("widen", 0.7) * widened.free_shell as f32 && is_thin(&wide, &self.axes, 1.0) {
                (fit, tally, patch.least_noise) = (wide, widened, wide.noise);
            } else {
                self.flood.parts = narrow;
            }
        }
        patch.parts.clone_from(&self.flood.parts);
        patch.parts.sort_by_key(|part| part.cell);
        (patch.fit, patch.count, patch.grain) = (fit, tally.count, tally.grain);
    }
}
