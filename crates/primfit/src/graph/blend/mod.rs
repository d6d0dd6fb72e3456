//! Finds fillets and chamfers from the faces that they join.
//!
//! A narrow blend lies mostly within the bands of those faces, so the search misses it, or gets its size or kind
//! wrong. But where both faces slide or turn in the same way, they fix all of it but one or two numbers.

mod corner;
mod sites;
mod tangents;
mod trial;

use rayon::prelude::*;

use crate::evidence::blend::may_anchor;
use crate::evidence::parts::is_most;
use crate::index::cells::Slot;
use crate::search::context::Context;
use crate::search::patch::{Part, Patch};
use corner::BLEND;
use sites::{Holders, Site, sites};
use trial::{Outcome, trial};

/// A blend may rest on one that the round before has found.
const ROUNDS: usize = 2;

/// Parts tangent faces, and adds the blends in place of whatever was taken for them, if the patches `are_all` that the cloud
/// has. They share no point, before and after.
pub(super) fn add_blends(context: &Context, patches: &mut Vec<Patch>, are_all: bool) {
    // A blend's figures rest on its faces' being true to their noise, and cannot follow a constraint.
    let is_true = context.usual_noise.is_some() && context.scene.doubt() < 1.0;
    let seeks_blends = is_true && are_all && context.limits.is_free() && context.tolerance.is_none();
    // A fillet with a strip of its neighbours would be refused its relations.
    let parts_all = context.options.regularize || context.options.is_thorough;
    if !seeks_blends && !parts_all {
        return;
    }
    let mut is_new = vec![true; patches.len()];
    for round in 0..ROUNDS {
        let mut holders = Holders::new(context.cells, patches);
        let anchors = |patch: &Patch| {
            let cell = patch.cell(context.cells);
            cell.is_some_and(|cell| {
                may_anchor(patch.fit.noise.into(), context.scene.noise, cell.scale.into())
            })
        };
        let anchors: Vec<bool> = patches.iter().map(anchors).collect();
        // A face that holds such a strip is too rough to be an anchor.
        let may_join =
            |[a, b]: [usize; 2]| (is_new[a] || is_new[b]) && (parts_all || anchors[a] || anchors[b]);
        let mut sites = sites(context.cells, patches, &holders, may_join);
        if round == 0 {
            tangents::part_tangents(context, patches, &sites);
            holders = Holders::new(context.cells, patches);
        }
        sites.retain(|site| seeks_blends && site.pair.iter().all(|&i| anchors[i]));
        let try_at = |site: Site| Some((trial(context, patches, &holders, &site)?, site.pair));
        let mut found: Vec<_> = sites.into_par_iter().with_max_len(4).filter_map(try_at).collect();
        // Those on the best known faces come first.
        found.sort_by(|a, b| {
            patches[b.1[1]].count.cmp(&patches[a.1[1]].count).then(b.0.gain.total_cmp(&a.0.gain))
        });
        let (before, mut taken) = (patches.len(), vec![0u32; context.cells.list.len()]);
        for (outcome, pair) in found {
            apply(patches, &holders, &mut taken, outcome, pair);
        }
        is_new = (0..patches.len()).filter(|&i| patches[i].count > 0).map(|i| i >= before).collect();
        patches.retain(|patch| patch.count > 0);
        if !is_new.contains(&true) || context.options.is_cancelled() {
            return;
        }
    }
}

/// Hands out the points of an outcome, unless an earlier one has taken its place or its faces.
fn apply(patches: &mut Vec<Patch>, holders: &Holders, taken: &mut [u32], outcome: Outcome, pair: [usize; 2]) {
    let Outcome { fit, replaced, shares, .. } = outcome;
    let is_taken = |&&(cell, bit): &&Slot| taken[cell as usize] >> bit & 1 == 1;
    if pair.iter().chain(&replaced).any(|&i| patches[i].count == 0)
        || !is_most(shares[BLEND].iter().filter(|slot| !is_taken(slot)).count(), shares[BLEND].len())
    {
        return;
    }
    for &i in &replaced {
        (patches[i].parts, patches[i].count) = (Vec::new(), 0);
    }
    patches.push(Patch { is_blend: true, ..Patch::empty(fit, fit.noise) });
    for (piece, (share, heir)) in shares.iter().zip([pair[0], pair[1], patches.len() - 1]).enumerate() {
        let mut parts = Vec::new();
        for slots in share.chunk_by(|a, b| a.0 == b.0) {
            let cell = slots[0].0;
            let mut mask = slots.iter().fold(0, |mask, slot| mask | 1 << slot.1) & !taken[cell as usize];
            for &(holder, held) in holders.of(cell) {
                let patch = &mut patches[holder as usize];
                // The faces gain only what has lost its owner.
                if piece != BLEND && !replaced.contains(&(holder as usize)) {
                    mask &= !held;
                } else if let Ok(i) = patch.parts.binary_search_by_key(&cell, |part| part.cell) {
                    patch.parts[i].mask &= !mask;
                }
            }
            taken[cell as usize] |= mask;
            parts.push(Part { cell, mask, noise: fit.noise });
        }
        patches[heir].add(parts);
    }
    let touched = shares[BLEND].chunk_by(|a, b| a.0 == b.0).flat_map(|slots| holders.of(slots[0].0));
    let mut touched: Vec<usize> =
        touched.map(|held| held.0 as usize).chain([pair[0], pair[1], patches.len() - 1]).collect();
    touched.sort_unstable();
    touched.dedup();
    for i in touched {
        patches[i].parts.retain(|part| part.mask != 0);
        patches[i].add(Vec::new());
    }
}
