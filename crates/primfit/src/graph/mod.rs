//! Patches that were found one by one are made to agree: they merge, compete for their points, split, and are named.

mod blend;
mod chain;
mod compete;
mod contact;
mod fittings;
mod merge;
mod name;
mod renew;
mod revive;
mod tails;
#[cfg(test)]
mod tests;
mod widen;

use rayon::prelude::*;

use crate::evidence::finding::{Scene, Standing, stand_together};
use crate::evidence::parts::need;
use crate::random::Random;
use crate::search::context::Context;
use crate::search::patch::{Patch, free_of};
use crate::search::usual::{learn_noise, typical_noise, waviness};
use crate::search::worker::Workers;
use crate::{Error, Kind};
use compete::{Share, compete};
pub(crate) use merge::joint;
use name::Named;
pub(crate) use name::kind_to_report;
use revive::Refused;

/// The streams of random numbers that naming and reviving take, after those of the rounds.
const STREAMS: [usize; 2] = [3, 4];
/// By how many half nats a larger patch must be the better to take a point from a smaller, in the end.
const FAVOUR: f32 = 4.0;

/// The patches to report, which share no point, and the kinds of those that the options exclude.
pub(crate) struct Settled {
    pub patches: Vec<Patch>,
    pub unwanted: Vec<Kind>,
}

pub(crate) fn settle(context: &Context, mut patches: Vec<Patch>) -> Result<Settled, Error> {
    let (cells, mut context, workers) = (context.cells, *context, &Workers::default());
    patches
        .par_iter_mut()
        .with_max_len(1)
        .for_each(|patch| patch.parts.sort_unstable_by_key(|part| part.cell));
    for round in 0..context.effort.settlings {
        context.options.checkpoint("settle", 0.8 + 0.1 * round as f64 / context.effort.settlings as f64)?;
        context.scene.waviness = waviness(&context, &patches, false);
        // A patch or two are no measure of their own roughness.
        let is_vouched = patches.iter().filter(|patch| 2 * patch.count >= Standing::BROAD).nth(2).is_some();
        context.scene.noise = typical_noise(&patches).filter(|_| is_vouched).map_or(f64::INFINITY, f64::from);
        // Before any split, waves may be faces.
        let scene =
            Scene { waviness: if round == 0 { 0.0 } else { context.scene.waviness }, ..context.scene };
        merge::merge(&Context { scene, ..context }, &mut patches);
        if round == 0 {
            fittings::add_fittings(&context, workers, &mut patches);
        } else {
            patches.iter_mut().for_each(|patch| patch.merged_at = patch.count);
        }
        let shares = prune(&context, &mut patches, 0.0);
        let free = free_of(cells, &patches);
        let renew = |(i, (patch, share))| {
            workers.with(cells, |worker| {
                renew::renew(&context, worker, &free, patch, &share, &mut random(&context, round, i))
            })
        };
        patches =
            patches.into_par_iter().zip(shares).enumerate().with_max_len(1).flat_map_iter(renew).collect();
        patches.retain(|patch| patch.count > 0);
    }
    divide(&context, &mut patches);
    Ok(conclude(context, workers, patches))
}

/// Names the patches, and gives the findings among them the points of the rest.
fn conclude(mut context: Context, workers: &Workers, patches: Vec<Patch>) -> Settled {
    let cells = context.cells;
    context.scene.waviness = waviness(&context, &patches, true);
    context.scene.noise = typical_noise(&patches).map_or(f64::INFINITY, f64::from);
    let proven_noise = context.proven_noise;
    learn_noise(&mut context, &patches);
    context.proven_noise = proven_noise;
    let name = |(i, patch)| name::name(&context, patch, &mut random(&context, STREAMS[0], i));
    let named: Vec<Named> = patches.into_par_iter().enumerate().with_max_len(1).flat_map_iter(name).collect();
    let sort = |patch: &Patch| (patch.fit.model.kind, patch.fit.model.curvature());
    let clear = named.iter().filter_map(|named| match named {
        Named::Wanted(patch, verdict) if verdict.is_clear() => Some(sort(patch)),
        _ => None,
    });
    let clear: Vec<_> = clear.collect();
    let (mut patches, mut others, mut refused) = (Vec::new(), Vec::new(), Vec::new());
    for named in named {
        match named {
            Named::Wanted(patch, verdict) if verdict.passes(sort(&patch), &clear) => patches.push(patch),
            Named::Wanted(patch, verdict) => {
                refused.push(Refused { patch, is_contested: verdict.is_contested })
            }
            Named::Unwanted(patch) => others.push(patch),
        }
    }
    let held = patches.iter().map(|patch| patch.count).sum();
    if clear.is_empty() && others.is_empty() && !stand_together(held, context.scene.points) {
        patches.clear();
    }

    // The points of the patches that were no findings are free again.
    blend::add_blends(&context, &mut patches, others.is_empty());
    // How rough a shape may be is for the findings to say, and not for the free-form pieces.
    context.scene.noise = typical_noise(&patches).map_or(f64::INFINITY, f64::from);
    let free = free_of(cells, patches.iter().chain(&others));
    let unrefused = free_of(cells, refused.iter().map(|piece| &piece.patch));
    let widen = |patch: &mut Patch| {
        workers.with(cells, |worker| {
            widen::widen(&context, worker, &free, patch)
                || !refused.is_empty() && widen::regain(&context, worker, (&free, &unrefused), patch)
        })
    };
    if patches.par_iter_mut().with_max_len(1).map(widen).filter(|&widened| widened).count() > 1 {
        divide(&context, &mut patches);
    }
    let seeks_faces =
        context.scene.doubt() > 0.0 && !patches.is_empty() && context.options.wants(Kind::Plane);
    refused.retain(|piece| piece.is_contested || seeks_faces);
    if !refused.is_empty() {
        let finding = |patch: Patch| {
            let kind = patch.fit.model.kind;
            let mut random = random(&context, STREAMS[1], patch.count);
            let Named::Wanted(patch, verdict) = name::name(&context, patch, &mut random).pop()? else {
                return None;
            };
            let is_tried = patch.fit.model.kind == kind || context.effort.seeks_detail;
            (is_tried && verdict.passes(sort(&patch), &clear)).then_some(patch)
        };
        let free = free_of(cells, patches.iter().chain(&others));
        patches.extend(revive::revive(&context, workers, free, refused, finding));
    }
    if seeks_faces && context.tolerance.is_none() {
        merge::unite(&context, &mut patches);
    }
    patches.par_iter_mut().with_max_len(1).for_each(|patch| tails::set_tails_aside(&context, patch));
    Settled { patches, unwanted: others.iter().map(|patch| patch.fit.model.kind).collect() }
}

/// The stream of one patch in one round.
fn random(context: &Context, round: usize, patch: usize) -> Random {
    Random::new(!context.options.seed, (round << 24 ^ patch) as u64)
}

/// Leaves each point to one patch.
fn divide(context: &Context, patches: &mut Vec<Patch>) {
    let shares = prune(context, patches, FAVOUR);
    patches.par_iter_mut().zip(shares).for_each(|(patch, share)| share.apply(patch));
    patches.retain(|patch| patch.count > 0);
}

/// Drops the patches whose points the others explain about as well, and returns how the rest fare.
fn prune(context: &Context, patches: &mut Vec<Patch>, favour: f32) -> Vec<Share> {
    loop {
        let shares = compete(context.cells, patches, favour);
        let worth = |i: usize| need(patches[i].fit.model.kind, patches[i].count, shares[i].gain);
        let mut idle: Vec<usize> = (0..patches.len()).filter(|&i| worth(i) < 1.0).collect();
        if idle.is_empty() {
            return shares;
        }
        idle.sort_by(|&a, &b| worth(a).total_cmp(&worth(b)));
        // Of two that make each other idle, one must stay.
        let mut needed = vec![false; patches.len()];
        for i in idle {
            if !needed[i] {
                patches[i].count = 0;
                shares[i].rivals.iter().for_each(|&rival| needed[rival as usize] = true);
            }
        }
        patches.retain(|patch| patch.count > 0);
    }
}
