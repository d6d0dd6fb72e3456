//! Gives each point that several patches hold to one of them.

use rayon::prelude::*;

use crate::evidence::parts::{self, ALONE};
use crate::index::cells::{CELL, Cells, bits};
use crate::index::kernels::Probe;
use crate::search::patch::{Part, Patch};

/// The most points that a patch wins by chance in a cell where it has none to itself. Lower, a pipe reaches through its
/// elbow; higher, the band of a small patch decides where the large one ends.
const STRAYS: usize = 4;

/// A patch's part in a cell where some point has more than one holder.
#[derive(Clone, Copy)]
struct Claim {
    cell: u32,
    patch: u32,
    part: u32,
    /// The contested points that it loses.
    lost: u32,
    /// What its contested points would lose without it, in half nats; and how many of them it wins.
    gain: f32,
    won: u32,
    /// The patch that would take them.
    rival: u32,
}

/// How a patch fared.
#[derive(Clone, Default)]
pub(super) struct Share {
    /// The points that it loses, by the index of their part.
    pub lost: Vec<(u32, u32)>,
    /// What its points would lose without it, in half nats. A point that
    /// no other patch holds counts as lying at the edge of the band.
    pub gain: f32,
    /// The patches that would take its points.
    pub rivals: Vec<u32>,
}

/// Each contested point goes to the surface that describes it best. `favour`, in half nats, tips that towards the
/// smaller patch, which needs the points on its edges more.
pub(super) fn compete(cells: &Cells, patches: &[Patch], favour: f32) -> Vec<Share> {
    let mut held = vec![(0u32, 0u32); cells.list.len()];
    for part in patches.iter().flat_map(|patch| &patch.parts) {
        let (once, twice) = &mut held[part.cell as usize];
        *twice |= *once & part.mask;
        *once |= part.mask;
    }
    let contested = |cell: u32| held[cell as usize].1;
    let claims_of = |(index, patch): (usize, &Patch)| {
        let parts = patch.parts.iter().enumerate().filter(|(_, part)| part.mask & contested(part.cell) != 0);
        let claim = |(i, part): (usize, &Part)| Claim {
            cell: part.cell,
            patch: index as u32,
            part: i as u32,
            lost: 0,
            gain: 0.0,
            won: 0,
            rival: 0,
        };
        parts.map(claim).collect::<Vec<_>>()
    };
    let mut claims = patches.par_iter().enumerate().map(claims_of).collect::<Vec<_>>().concat();
    claims.par_sort_unstable_by_key(|claim| (claim.cell, patches[claim.patch as usize].count, claim.patch));
    let probes: Vec<Probe> = patches.iter().map(|patch| Probe::new(&patch.fit.model)).collect();
    claims.par_chunk_by_mut(|a, b| a.cell == b.cell).for_each(|claims| {
        let (cell, contested) = (cells.get(claims[0].cell), contested(claims[0].cell));
        let unpacked = cells.unpack(cell);
        // For each point, the best and the second best claim, with the lengths of their descriptions.
        let mut best = [[(0, f32::INFINITY); 2]; CELL];
        let part_of = |claim: &Claim| patches[claim.patch as usize].parts[claim.part as usize];
        let variance = claims.iter().map(|claim| part_of(claim).noise).fold(f32::MAX, f32::min).powi(2);
        for (c, claim) in claims.iter_mut().enumerate() {
            let mut distances = [0.0; CELL];
            cells.kernels.distances(&probes[claim.patch as usize], unpacked.points(cell), &mut distances);
            claim.lost = part_of(claim).mask & contested;
            let length = parts::claim(part_of(claim).noise.powi(2) / variance);
            for i in bits(claim.lost) {
                let (entry, [first, second]) = ((c, length(distances[i].powi(2) / variance)), &mut best[i]);
                if entry.1 + favour < first.1 {
                    (*first, *second) = (entry, *first);
                } else if entry.1 < second.1 {
                    *second = entry;
                }
            }
        }
        // Where a surface runs on through a smaller one, it wins a few points by chance, far beyond its end.
        for (c, claim) in
            claims.iter().enumerate().filter(|(_, claim)| favour > 0.0 && part_of(claim).mask == claim.lost)
        {
            if bits(claim.lost).filter(|&i| best[i][0].0 == c).count() <= STRAYS {
                best.iter_mut()
                    .filter(|[first, second]| first.0 == c && second.0 < c)
                    .for_each(|pair| pair.swap(0, 1));
            }
        }
        for i in bits(contested) {
            let [(winner, near), (runner_up, far)] = best[i];
            let rival = claims[runner_up].patch;
            let claim = &mut claims[winner];
            claim.lost &= !(1 << i);
            (claim.won, claim.rival) = (claim.won + 1, rival);
            claim.gain += (far - near).clamp(0.0, ALONE);
        }
    });
    let mut shares: Vec<_> =
        patches.iter().map(|patch| Share { gain: ALONE * patch.count as f32, ..Share::default() }).collect();
    for claim in claims {
        let share = &mut shares[claim.patch as usize];
        share.gain += claim.gain - ALONE * (claim.won + claim.lost.count_ones()) as f32;
        share.lost.push((claim.part, claim.lost));
        if claim.won > 0 && !share.rivals.contains(&claim.rival) {
            share.rivals.push(claim.rival);
        }
    }
    shares
}

impl Share {
    /// Takes from `patch` the points that it lost.
    pub(super) fn apply(&self, patch: &mut Patch) {
        for &(part, lost) in &self.lost {
            patch.parts[part as usize].mask &= !lost;
            patch.count -= lost.count_ones() as usize;
        }
        patch.parts.retain(|part| part.mask != 0);
    }
}
