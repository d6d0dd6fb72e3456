//! Refits a patch to the points that it has won, and asks again of what kind they are and whether they are one surface.

use super::compete::Share;
use crate::evidence::surface::Crowd;
use crate::index::cells::bits;
use crate::random::Random;
use crate::search::choose::Choice;
use crate::search::context::Context;
use crate::search::flood::Start;
use crate::search::judge::bulk;
use crate::search::patch::{Fit, Part, Patch, by_cell};
use crate::search::split::{self, Layout, split};
use crate::search::worker::Worker;

/// Points that stand for a patch.
pub(super) const POINTS: usize = 384;
/// So many points fixed a patch better than its sample can, and a change up to so many times the usual is the sample's.
const LARGE: (usize, f32) = (10_000, 2.5);

/// How many times as many points a thick patch may hold after it has moved, beside those that were free.
const SPREAD: usize = 2;

/// What becomes of `patch`. Whatever has moved is flooded again.
pub(super) fn renew(
    context: &Context,
    worker: &mut Worker,
    free: &[u32],
    mut patch: Patch,
    share: &Share,
    random: &mut Random,
) -> Vec<Patch> {
    let mut won = patch.clone();
    if !patch.is_fitting {
        share.apply(&mut won);
    }
    let is_few = won.count < patch.fit.model.kind.degrees_of_freedom() + 3;
    if is_few || won.count.abs_diff(patch.settled_at) * context.effort.unchanged < won.count {
        return vec![patch];
    }
    patch.settled_at = won.count;
    let Worker { sample, flood, marks, .. } = worker;
    sample.fill(context.cells, won.slots(context.effort.points(POINTS)));
    let fit = sample.settle_on(context, patch.fit);
    let choice = Choice::so_far(context, sample, fit, won.count, random);
    let fit = choice.named(sample).unwrap_or(fit);
    if patch.is_fitting {
        return vec![Patch { fit, ..patch }];
    }
    let mut flooded = |fit: Fit, starts: &[Part]| {
        let tally = flood.run(context, free, marks, &fit, Start::From(starts), usize::MAX);
        let mut renewed = Patch { fit, fringe: tally.free_shell, parts: Vec::new(), guide: None, ..patch };
        // A thick band that has reached finer surfaces would lie over them like a blanket.
        let coarseness = context.usual_noise.map_or(1.0, |usual| fit.noise / usual);
        let is_blanket =
            f64::from(coarseness) > Crowd::COARSE && tally.count - tally.free > SPREAD * patch.count;
        let within = |part: &Part| {
            Some(Part { mask: part.mask & patch.part_in(part.cell)?.mask, ..*part })
                .filter(|part| part.mask != 0)
        };
        renewed.add(if is_blanket {
            flood.parts.iter().filter_map(within).collect()
        } else {
            flood.parts.clone()
        });
        renewed
    };
    if let Some((layout, shares)) = split(context, sample, &fit, won.count) {
        let piece = |share: &split::Share| match layout {
            Layout::Profile => strip(context, &won, &shares, share),
            Layout::Layers | Layout::Apart | Layout::Sizes | Layout::Facets => {
                let starts = by_cell(share.members.iter().map(|&i| sample.slots()[usize::from(i)]));
                Patch { settled_at: 0, ..flooded(share.fit, &starts) }
            }
        };
        return shares.iter().map(piece).collect();
    }
    let is_worse = fit.noise > patch.fit.noise && bulk(context, &fit, sample).saving() < 0.0;
    if let Some(guide) = choice.guide(&fit).filter(|_| !is_worse) {
        won.parts.iter_mut().for_each(|part| part.noise = guide.noise);
        let mut plane = Patch { fit, guide: Some(guide), ..flooded(guide, &won.parts) };
        // It competes for its points as a plane.
        plane.parts.iter_mut().for_each(|part| part.noise = part.noise.max(fit.noise));
        return vec![plane];
    }
    let slack = if patch.count > LARGE.0 { LARGE.1 } else { 1.0 };
    vec![if is_worse || sample.is_much_the_same(&patch.fit, &fit, slack) {
        patch
    } else {
        flooded(fit, &won.parts)
    }]
}

/// The points of `whole` that lie on one of its `shares` and are nearer to no other. A flood would reach over the
/// narrow neighbours, and strips that overlap so much are merged again.
fn strip(context: &Context, whole: &Patch, shares: &[split::Share], share: &split::Share) -> Patch {
    let Fit { model, noise } = share.fit;
    let own = |part: &Part| {
        let is_own = |&bit: &usize| {
            let point = context.cells.at((part.cell, bit as u8));
            let distance = model.distance(point).abs();
            distance < context.tolerance(noise).into()
                && shares.iter().all(|other| distance <= other.fit.model.distance(point).abs())
        };
        let mask = bits(part.mask).filter(is_own).fold(0, |mask, bit| mask | 1 << bit);
        (mask != 0).then_some(Part { cell: part.cell, mask, noise })
    };
    let mut piece = Patch::empty(share.fit, noise);
    piece.add(whole.parts.iter().filter_map(own).collect());
    piece
}
