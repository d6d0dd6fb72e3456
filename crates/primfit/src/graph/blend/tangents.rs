//! Parts two tangent faces at their [seam](crate::surface::Seam). If the nearer took each point, an arc would get the noise
//! on one side of it, and come out about a tenth too large.

use rayon::prelude::*;

use super::sites::Site;
use crate::Kind;
use crate::graph::renew::POINTS;
use crate::index::cells::bits;
use crate::index::kernels::Probe;
use crate::search::context::Context;
use crate::search::patch::{Part, Patch};

/// Each refit moves the line, by less and less. A fillet that starts a fifth too large is right after this many.
const ROUNDS: usize = 5;
/// Patches that have fewer than one in so many of the smaller one's points in both bands are left as they are.
const SLIGHT: usize = 25;
/// The least mean cosine between their normals at those points. Lower, the faces at a blunt crease are moved.
const PARALLEL: f64 = 0.9;
/// The share of each one's other points at the site that must lie on its own side of the line.
const APART: f64 = 0.9;

/// Moves points between the tangent pairs among `sites`, and refits those.
pub(super) fn part_tangents(context: &Context, patches: &mut [Patch], sites: &[Site]) {
    let mut sites: Vec<&Site> = sites.iter().collect();
    for _ in 0..ROUNDS {
        let has_points = |parts: &[Vec<Part>; 2]| parts.iter().any(|parts| !parts.is_empty());
        let at = |&site| Some((site, moves(context, patches, site).filter(has_points)?));
        let all: Vec<(&Site, [Vec<Part>; 2])> = sites.par_iter().with_max_len(16).filter_map(at).collect();
        if all.is_empty() {
            return;
        }
        let mut gains: Vec<Option<Vec<Part>>> = vec![None; patches.len()];
        for (site, parts) in &all {
            for (from, parts) in parts.iter().enumerate() {
                let giver = &mut patches[site.pair[from]];
                let give = |part: &Part| {
                    let i = giver.parts.binary_search_by_key(&part.cell, |own| own.cell).ok()?;
                    let mask = giver.parts[i].mask & part.mask;
                    giver.parts[i].mask &= !mask;
                    Some(Part { mask, ..*part })
                };
                gains[site.pair[1 - from]].get_or_insert_default().extend(parts.iter().filter_map(give));
            }
        }
        patches.par_iter_mut().zip(gains).for_each(|(patch, gains)| {
            let Some(gains) = gains else { return };
            patch.add(gains);
            patch.parts.retain(|part| part.mask != 0);
            // A sample would fix a large one worse than it is.
            if (1..8 * POINTS).contains(&patch.count) && !patch.is_fitting {
                patch.fit = patch.sample(context.cells, 2 * POINTS).settle_on(context, patch.fit);
            }
        });
        sites = all.into_iter().map(|(site, _)| site).collect();
    }
}

/// The points that each of the pair must give to the other, if they are tangent.
fn moves(context: &Context, patches: &[Patch], site: &Site) -> Option<[Vec<Part>; 2]> {
    let (cells, fits) = (context.cells, site.pair.map(|i| &patches[i].fit));
    if fits.iter().all(|fit| fit.model.kind == Kind::Plane) {
        return None;
    }
    let probes = fits.map(|fit| Probe::new(&fit.model));
    // Each one's cells, with all its points there, and those that the other's band holds too.
    let parts = [0, 1].map(|own| {
        let in_cell = |&cell: &u32| {
            let mask = patches[site.pair[own]].part_in(cell)?.mask;
            let band = cells.band(&probes[1 - own], cell, context.tolerance(fits[1 - own].noise));
            Some((cell, mask, mask & band.inside))
        };
        site.cells.iter().filter_map(in_cell).collect::<Vec<_>>()
    });
    let shared: u32 = parts.iter().flatten().map(|part| part.2.count_ones()).sum();
    if SLIGHT * (shared as usize) < patches[site.pair[1]].count {
        return None;
    }
    let side = |cell: u32, bit: usize| {
        let point = cells.at((cell, bit as u8));
        let [a, b] = fits.map(|fit| fit.model.nearest(point).1);
        (site.seam.side(point, [a, b]), a.dot(b))
    };
    let some = |parts: &[(u32, u32, u32)], is_shared: bool| -> Vec<(f64, f64)> {
        let slots = parts.iter().flat_map(|&(cell, all, both)| {
            bits(if is_shared { both } else { all & !both }).map(move |bit| (cell, bit))
        });
        let slots: Vec<_> = slots.collect();
        slots.iter().step_by(slots.len().div_ceil(24).max(1)).map(|&(cell, bit)| side(cell, bit)).collect()
    };
    let common = [some(&parts[0], true), some(&parts[1], true)].concat();
    let facing = common.iter().map(|side| side.1).sum::<f64>();
    if facing.abs() < PARALLEL * common.len() as f64 {
        return None;
    }
    let positive = |own: usize| {
        let mut sides = some(&parts[own], false);
        // A quarter turn from the seam the sign changes again, as in the round end of a slot.
        sides.retain(|side| side.1 * facing > 0.0);
        sides.iter().filter(|side| side.0 > 0.0).count() as f64 / sides.len() as f64
    };
    let shares = [positive(0), positive(1)];
    let first_is_positive = shares[0] > shares[1];
    ((shares[0] - shares[1]).abs() > 2.0 * APART - 1.0).then(|| {
        [0, 1].map(|own| {
            let given = |&(cell, _, both): &(u32, u32, u32)| {
                let is_wrong = |&bit: &usize| ((side(cell, bit).0 > 0.0) == first_is_positive) != (own == 0);
                let mask = bits(both).filter(is_wrong).fold(0, |mask, bit| mask | 1 << bit);
                (mask != 0).then_some(Part { cell, mask, noise: fits[1 - own].noise })
            };
            parts[own].iter().filter_map(given).collect()
        })
    })
}
