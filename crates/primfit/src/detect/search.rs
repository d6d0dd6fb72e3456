//! Tries seeds all over the cloud until no free point is worth another try.
//!
//! Seeds are tried in batches, in parallel, against a state that only changes between batches, and
//! their patches are taken in a fixed order. So the number of threads cannot matter.

use rayon::prelude::*;

use super::cells::bits;
use super::patch::{Part, Patch};
use super::propose::{FEWEST, Proposal, propose};
use super::sample::evenly;
use super::sample::Place;
use super::worker::Worker;
use super::{Context, trace, tune};
use crate::Error;
use crate::random::Random;

/// Times that a promising place is tried.
const PASSES: u8 = 4;
/// Free points that make a cell worth a seed.
const FEWEST_FREE: u32 = 3;

/// One try.
#[derive(Clone, Copy)]
struct Seed {
    cell: u32,
    pass: u8,
    /// How many tries came before it.
    number: u64,
}

enum Outcome {
    /// A patch, and how many of its points were free.
    Found(Patch, usize),
    /// The cells that the try covered, and whether another could go better.
    Failed(Vec<u32>, bool),
}

pub(super) struct Search {
    /// For each cell, the points that no patch holds.
    free: Vec<u32>,
    free_count: usize,
    /// For each cell, the first pass in which it may be a seed.
    rest_until: Vec<u8>,
    patches: Vec<Patch>,
}

pub(super) fn search(context: &mut Context) -> Result<Vec<Patch>, Error> {
    let cells = context.cells;
    let mut search = Search {
        free: cells.list.iter().map(|cell| cell.all()).collect(),
        free_count: cells.index.len(),
        rest_until: vec![0; cells.list.len()],
        patches: Vec::new(),
    };
    let (mut tries, mut batch_size, mut batch) = (0, 4, Vec::new());
    for pass in 0..tune!("passes", PASSES as f32) as u8 {
        let waiting: Vec<u32> = (0..cells.list.len() as u32).filter(|&cell| search.is_due(cell, pass)).collect();
        let mut order = scattered(waiting.len()).map(|i| waiting[i]);
        loop {
            batch.clear();
            for cell in order.by_ref().filter(|&cell| search.is_due(cell, pass)).take(batch_size) {
                batch.push(Seed { cell, pass, number: tries });
                tries += 1;
            }
            if batch.is_empty() {
                break;
            }
            let done = 1.0 - order.len() as f64 / waiting.len() as f64;
            context.options.checkpoint("search", 0.8 - 0.5 * (1.0 - 0.5 * done) * 0.5f64.powi(pass.into()))?;
            let attempt = |&seed: &Seed| context.workers.with(cells, |worker| worker.attempt(context, &search.free, seed));
            let outcomes = batch.par_iter().with_max_len(4).map(attempt).collect();
            let known = search.patches.len();
let largest = search.take(outcomes, pass);
if known < search.patches.len().min(256) { context.learn_noise(&search.patches); }
            // Seeds on one surface do the same work twice, so a batch is as large as makes that rare.
            batch_size = (search.free_count / largest.max(1)).clamp(4, 2 * batch_size).min((waiting.len() / 16).clamp(4, 1024));
        }
        trace!("pass {pass}: {} waiting, {tries} tries, {} patches", waiting.len(), search.patches.len());
    }
    Ok(search.patches)
}

/// The numbers below `count`, each as far from the earlier ones as the golden ratio puts it.
fn scattered(count: usize) -> impl ExactSizeIterator<Item = usize> {
    let coprime = |&stride: &usize| {
        let (mut a, mut b) = (stride, count);
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a == 1
    };
    let stride = ((count as f64 * 0.618_033_988_75) as usize..count).find(coprime).unwrap_or(1);
    let mut at = count / 2;
    (0..count).map(move |_| {
        at += stride;
        at -= if at >= count { count } else { 0 };
        at
    })
}

impl Search {
    fn is_due(&self, cell: u32, pass: u8) -> bool {
        self.free[cell as usize].count_ones() >= FEWEST_FREE && self.rest_until[cell as usize] <= pass
    }

    /// Takes a batch's patches, largest first, and returns the size of the largest.
    fn take(&mut self, outcomes: Vec<Outcome>, pass: u8) -> usize {
        let mut found = Vec::new();
        for outcome in outcomes {
            match outcome {
                Outcome::Found(patch, free) => found.push((patch, free)),
                Outcome::Failed(cells, promising) => {
                    for cell in cells {
                        let rest = &mut self.rest_until[cell as usize];
                        *rest = if promising { (*rest).max(pass + 1) } else { (*rest).max(pass + 3) };
                    }
                }
            }
        }
        found.sort_by_key(|(_, free)| std::cmp::Reverse(*free));
        let largest = found.first().map_or(0, |(_, free)| *free);
        for (patch, free_before) in found {
            let own = |part: &Part| (part.mask & self.free[part.cell as usize]).count_ones() as usize;
            let free: usize = patch.parts.iter().map(own).sum();
            if 2 * free > free_before {
                patch.parts.iter().for_each(|part| self.free[part.cell as usize] &= !part.mask);
                self.free_count -= free;
                self.patches.push(patch);
            }
        }
        largest
    }
}

impl Worker {
    fn attempt(&mut self, context: &Context, free: &[u32], seed: Seed) -> Outcome {
        let mut random = Random::new(context.options.seed, seed.number);
        let own = free[seed.cell as usize];
        let bit = bits(own).nth(random.below(own.count_ones() as usize)).unwrap_or(0);
        let (mut covered, mut promising) = (vec![seed.cell], false);
        // One try in eight looks eight times wider if it fails, and so on.
        for zoom in 0..=(seed.number.trailing_zeros() / 3).min(3) {
            if !self.gatherer.gather(context, free, &mut self.marks, (seed.cell, bit as u8), zoom, &mut self.sample) {
                break;
            }
            if zoom == 0 {
                covered.extend(well_covered(self.sample.places(), free).map(|part| part.cell));
                if context.is_precise(seed.cell) && self.gatherer.is_hemmed_in(context, &self.sample) && seed.pass != 2 {
                    self.gatherer.add_fringe(context, free, &mut self.sample);
                }
            }
            if self.sample.len() < FEWEST {
                break;
            }
            let Some(proposal) = propose(context, &mut self.sample, seed.pass as usize + 1, f32::INFINITY, &mut random) else { continue };
            trace!("try {} pass {} zoom {zoom} at {:.3} n {}: {:?} evidence {:.0} share {:.2} noise {:.2e}", seed.number, seed.pass, self.sample.point(0) * context.cells.unit + context.cells.origin, self.sample.len(), proposal.fit.model.kind, proposal.evidence, proposal.share, proposal.fit.noise as f64 * context.cells.unit);
            promising |= zoom == 0 && proposal.evidence > tune!("promise", 10.0);
            if proposal.evidence < tune!("evidence", 16.0) {
                continue;
            }
            if let Some(mut patch) = self.follow(context, free, &proposal, f32::INFINITY, &mut random) {
                trace!("  found {:?} {}", patch.fit.model.kind, patch.count);
                for _ in 0..3 {
                    let Some(finer) = self.finer_patch(context, free, &patch, &mut random) else { break };
                    trace!("  finer {:?} {}", finer.fit.model.kind, finer.count);
                    patch = finer;
                }
                let free = patch.parts.iter().map(|part| (part.mask & free[part.cell as usize]).count_ones() as usize).sum();
                return Outcome::Found(patch, free);
            }
            let mostly = |part: &&Part| 2 * (part.mask & free[part.cell as usize]).count_ones() > free[part.cell as usize].count_ones();
            covered.extend(self.flood.parts.iter().filter(mostly).map(|part| part.cell));
        }
        Outcome::Failed(covered, promising)
    }

    /// Grows a proposal from the cell that has most of its free inliers in the sample.
    fn follow(&mut self, context: &Context, free: &[u32], proposal: &Proposal, most_noise: f32, random: &mut Random) -> Option<Patch> {
        let tolerance = context.tolerance(proposal.fit.noise);
        let near: Vec<bool> = self.sample.distances(&proposal.fit.model).iter().map(|d| d.abs() <= tolerance).collect();
        let inliers: Vec<Place> = self.sample.places().iter().zip(near).filter(|(_, near)| *near).map(|(place, _)| *place).collect();
        self.flood.parts.clear();
        let start = by_cell(&inliers).into_iter().rev().max_by_key(|part| (part.mask & free[part.cell as usize]).count_ones())?;
        self.grow(context, free, proposal.fit, start, most_noise, random)
    }

    /// A fair part of `patch` that lies on a surface of its own with far less noise. Then `patch` is
    /// several faces taken for one, such as the two sides of a plate. A surface that is merely rough
    /// has no such part: whatever starts on one of its lumps grows over the whole again.
    fn finer_patch(&mut self, context: &Context, free: &[u32], patch: &Patch, random: &mut Random) -> Option<Patch> {
        let most_noise = tune!("finer", 0.45) * patch.fit.noise;
        self.sample.fill(context.cells, patch.places(6));
        if most_noise < context.least_noise(&self.sample, 0.0).max(0.7 * context.proven_noise) {
            return None;
        }
        let own = |part: &Part| part.mask & free[part.cell as usize];
        let total = patch.parts.iter().map(|part| own(part).count_ones() as usize).sum();
        for seed in evenly(&patch.parts, own, total, tune!("finers", 4.0) as usize) {
            self.gatherer.gather(context, free, &mut self.marks, seed, 0, &mut self.sample);
            if self.sample.len() < FEWEST {
                continue;
            }
            let proposal = propose(context, &mut self.sample, 3, patch.fit.noise, random);
            let Some(proposal) = proposal.filter(|found| found.evidence > 10.0 && found.fit.noise < most_noise) else { continue };
            let finer = self.follow(context, free, &proposal, 1.3 * most_noise, random);
            if let Some(finer) = finer.filter(|finer| finer.fit.noise < most_noise && 20 * finer.count > patch.count) {
                return Some(finer);
            }
        }
        None
    }
}

/// The places, gathered by cell.
fn by_cell(places: &[Place]) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::with_capacity(16);
    for &(cell, bit) in places {
        match parts.iter_mut().find(|part| part.cell == cell) {
            Some(part) => part.mask |= 1 << bit,
            None => parts.push(Part { cell, mask: 1 << bit, noise: 0.0 }),
        }
    }
    parts
}

/// The cells that have a good share of their free points among `places`.
fn well_covered(places: &[Place], free: &[u32]) -> impl Iterator<Item = Part> {
    by_cell(places).into_iter().filter(|part| 3 * part.mask.count_ones() >= free[part.cell as usize].count_ones())
}
