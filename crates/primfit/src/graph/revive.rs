//! A face whose waves are far above its grain is found in pieces, each of which is refused for going on beyond its band;
//! and a face that was merged with its neighbour is refused with it. Once the findings have shown how wavy a face
//! may be, what was refused is tried again with that much noise: as a plane, or in a thorough search as any kind.
//! Two patches that shared one curved surface were refused for each other, and the larger is tried again as it is.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::renew::POINTS;
use crate::Kind;
use crate::evidence::parts::is_most;
use crate::random::Random;
use crate::search::choose::Choice;
use crate::search::context::Context;
use crate::search::flood::Start;
use crate::search::patch::{Fit, Patch};
use crate::search::worker::{Worker, Workers};
use crate::surface::Model;

/// Floods and refits. With fewer, a plane that starts on the slope of one wave has not yet turned to the face.
const ROUNDS: usize = 3;
/// The most noise beside the width. Lower, a piece cannot leave its wave; higher, it takes in what stands near it.
const THICKEST: f64 = 0.15;
/// The most noise of a curved surface, beside its own. A wider band changes its radius.
const CURVED: f32 = 2.0;
/// The share of a piece's points that its surface must hold; and the same once a plane has had time to turn, if thrifty. One
/// that has not grown by then is no piece of anything.
const GROWTH: [f64; 2] = [0.5, 1.3];
/// Fewer points give no direction to start from.
const FEWEST: usize = 20;
/// Pieces that are tried at once. More would often be of one face, and repeat each other's work.
const BATCH: usize = 16;

/// A patch that was no finding, and what its verdict said of that.
pub(super) struct Refused {
    pub patch: Patch,
    pub is_contested: bool,
}

/// The surfaces that the `refused` patches grow to among the `free` points, as far as they are found to be `findings`.
pub(super) fn revive(
    context: &Context,
    workers: &Workers,
    mut free: Vec<u32>,
    mut refused: Vec<Refused>,
    findings: impl Fn(Patch) -> Option<Patch> + Sync,
) -> Vec<Patch> {
    let is_mostly = |patch: &Patch, among: &[u32]| is_most(patch.among(among), patch.count);
    let clear = |patch: &Patch, masks: &mut [u32]| {
        patch.parts.iter().for_each(|part| masks[part.cell as usize] &= !part.mask)
    };
    refused.retain(|piece| piece.patch.count >= FEWEST);
    refused.sort_by_key(|piece| Reverse(piece.patch.count));
    let (mut waiting, mut untried, mut revived) = (refused.iter(), free.clone(), Vec::new());
    loop {
        let batch: Vec<&Refused> =
            waiting.by_ref().filter(|piece| is_mostly(&piece.patch, &untried)).take(BATCH).collect();
        if batch.is_empty() || context.options.is_cancelled() {
            return revived;
        }
        let attempt = |piece: &Refused| {
            let grown = workers.with(context.cells, |worker| grow(context, worker, &free, piece))?;
            Some((findings(grown.clone()), grown))
        };
        let tried: Vec<_> = batch.into_par_iter().with_max_len(1).filter_map(attempt).collect();
        for (finding, grown) in tried {
            clear(&grown, &mut untried);
            if let Some(mut finding) = finding.filter(|finding| is_mostly(finding, &free)) {
                finding.keep(&free);
                clear(&finding, &mut free);
                revived.push(finding);
            }
        }
    }
}

/// The surface that `piece` leads to, unless that holds too few points.
fn grow(context: &Context, worker: &mut Worker, free: &[u32], piece: &Refused) -> Option<Patch> {
    let &Refused { patch: ref piece, is_contested } = piece;
    let Worker { sample, flood, marks, .. } = worker;
    sample.fill(context.cells, piece.slots(context.effort.points(POINTS)));
    let model = if is_contested {
        piece.fit.model
    } else {
        Model::plane(sample.axes().centroid, sample.axes().normal)
    };
    let mut grown =
        Patch { parts: piece.parts.clone(), ..Patch::empty(Fit { model, ..piece.fit }, piece.grain) };
    let mut random = Random::new(context.options.seed, piece.count as u64);
    for round in 1..=ROUNDS {
        let most = context.scene.noise.min(THICKEST * sample.axes().variances[1].sqrt()) as f32;
        let noise = match grown.fit.model.kind {
            _ if is_contested => grown.fit.noise,
            Kind::Plane => most,
            _ => most.min(CURVED * grown.fit.noise),
        };
        let fit = Fit { noise, ..grown.fit };
        flood.run(context, free, marks, &fit, Start::From(&grown.parts), usize::MAX);
        grown.parts.clear();
        grown.add(flood.parts_among(free));
        let has_turned = round > 1 && piece.fit.model.kind == Kind::Plane && !context.effort.seeks_detail;
        if (grown.count as f64) < GROWTH[usize::from(has_turned)] * piece.count as f64 {
            return None;
        }
        sample.fill(context.cells, grown.slots(context.effort.points(POINTS)));
        grown.fit = sample.settle_on(context, fit);
        if context.effort.seeks_detail && round < ROUNDS {
            let choice = Choice::so_far(context, sample, grown.fit, grown.count, &mut random);
            grown.fit = choice.named(sample).unwrap_or(grown.fit);
        }
    }
    Some(grown)
}
