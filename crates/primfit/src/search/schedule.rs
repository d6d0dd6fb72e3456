//! Tries seeds all over the cloud until no free point is worth another try.
//!
//! Seeds are tried in batches, in parallel, against a state that only changes between batches, and
//! their patches are taken in a fixed order. So the number of threads cannot matter.

use std::cmp::Reverse;

use rayon::iter::Either;

use super::attempt::{Outcome, Prospect, Seed, Young};
use super::context::Context;
use super::effort::Effort;
use super::patch::{Fit, Patch, free_of};
use super::usual::learn_noise_warily;
use super::worker::Workers;
use crate::Error;
use crate::index::cells::CELL;
use crate::parallel::in_turn;

/// The pass that only a thorough search makes.
const LAST_PASS: u8 = 3;
/// Free points that make a cell worth a seed.
const FEWEST_FREE: u32 = 3;
/// Patches that tell the noise of a cloud as well as any number.
const TELLING: usize = 256;
/// The followers that show a surface to be large. Fewer may be chance, and waiting for it idles the threads.
const THRONG: usize = 2;
/// So few cells that even the hopeless among them can be tried again.
const FEW_CELLS: usize = 400;

struct Schedule {
    /// For each cell, the points that no patch holds.
    free: Vec<u32>,
    free_count: usize,
    /// For each cell, the first pass in which it may be a seed.
    rest_until: Vec<u8>,
    patches: Vec<Patch>,
    /// Patches that wait to grow on.
    young: Vec<Young>,
}

/// A young patch, and those that may be on its surface.
struct Leader {
    young: Young,
    followers: Vec<Young>,
}

/// The patches that are found in the cells of `context`, which have been thinned `level` times. A brief search
/// has the passes of a thinned cloud.
pub(super) fn search_once(context: &mut Context, level: u32, is_brief: bool) -> Result<Vec<Patch>, Error> {
    let (cells, workers) = (context.cells, &Workers::default());
    let mut search = Schedule {
        free: free_of(cells, &[]),
        free_count: cells.index.len(),
        rest_until: vec![0; cells.list.len()],
        patches: Vec::new(),
        young: Vec::new(),
    };
    let (mut tries, mut batch_size, mut batch) =
        (u64::from(level) << 32, (cells.list.len() / 512).clamp(8, 96), Vec::new());

    for pass in 0..=LAST_PASS {
        // The last pass finds only the smallest faces, which noise would hide.
        let is_noisy =
            || cells.list.len() > 5 * FEW_CELLS && !context.is_precise(cells.list.len() as u32 / 2);
        if !context.effort.passes[usize::from(is_brief)].contains(&pass) || pass == LAST_PASS && is_noisy() {
            continue;
        }
        context.pass = pass;
        let waiting = search.waiting(context.effort, pass);
        let mut order = scattered(waiting.len()).map(|i| waiting[i]);
        loop {
            batch.clear();
            let leaders = search.leaders();
            // New seeds would mostly fall on a surface that is large enough to have followers.
            let size =
                if leaders.iter().any(|leader| leader.followers.len() >= THRONG) { 0 } else { batch_size };
            // A full cell is mostly foliage, and waits until the surfaces around it have been taken.
            let skips_full = pass == 0 && level == 0 && !context.effort.seeks_detail;
            let is_due = |&cell: &u32| {
                search.is_due(context.effort, cell, pass) && !(skips_full && cells.get(cell).is_full())
            };
            for cell in order.by_ref().filter(is_due).take(size) {
                batch.push(Seed { cell, number: tries });
                tries += 1;
            }
            if batch.is_empty() && leaders.is_empty() {
                break;
            }
            let done = 1.0 - order.len() as f64 / waiting.len() as f64;
            let left = if level == 0 { (1.0 - 0.5 * done) * 0.5f64.powi(pass.into()) } else { 0.0 };
            context.options.checkpoint("search", 0.8 - 0.5 * left)?;
            let known = search.patches.len();
            let outcomes = search.work(context, workers, leaders, &batch);
            let largest = search.take(outcomes, pass);
            if level == 0 && known < search.patches.len().min(TELLING) {
                learn_noise_warily(context, &search.patches[..search.patches.len().min(TELLING)]);
                context.effort = Effort::of(context, &search.patches);
            }
            // Seeds on one surface do the same work twice, so a batch is as large as makes that rare. It does not
            // grow while many of its patches have yet to show their size.
            let most = (waiting.len() / 16).clamp(8, 1024);
            if size == 0 || search.young.len() <= size / 4 {
                let fitting = search.free_count / largest.max(1);
                batch_size = fitting.clamp((batch_size / 2).max(8), 2 * batch_size).min(most);
            }
        }
    }
    Ok(search.patches)
}

/// Whether two young patches may be parts of one. A wrong yes only puts the second off until later.
fn may_be_one(a: &Fit, b: &Fit) -> bool {
    /// How far one may be from the other's surface, in noises and as a share of their distance, and the cosine of their
    /// normals. Stricter, one wall is flooded by every thread.
    const APART: [f32; 2] = [4.0, 0.12];
    const PARALLEL: f64 = 0.96;
    let (distance, normal) = a.model.nearest(b.model.anchor);
    let slack = f64::from(APART[0] * a.noise.max(b.noise))
        + f64::from(APART[1]) * a.model.anchor.distance(b.model.anchor);
    distance.abs() < slack && normal.dot(b.model.normal()).abs() > PARALLEL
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

impl Schedule {
    /// Of the young patches that may be on one surface, the first is to grow, and the others wait to see whether it
    /// reaches them.
    fn leaders(&mut self) -> Vec<Leader> {
        let mut leaders = Vec::<Leader>::new();
        let is_free = |young: &Young| young.growth.start.among(&self.free) >= FEWEST_FREE as usize;
        for young in self.young.drain(..).filter(is_free) {
            match leaders.iter_mut().find(|leader| may_be_one(&leader.young.growth.fit, &young.growth.fit)) {
                Some(leader) => leader.followers.push(young),
                None => leaders.push(Leader { young, followers: Vec::new() }),
            }
        }
        // The more followers, the larger the surface, and the sooner a thread should start on it.
        leaders.sort_by_key(|leader| Reverse(leader.followers.len()));
        leaders
    }

    /// Grows the `leaders` to their end. The `seeds` fill the time that the longest of them takes.
    fn work(
        &self,
        context: &Context,
        workers: &Workers,
        leaders: Vec<Leader>,
        seeds: &[Seed],
    ) -> Vec<Outcome> {
        let (cells, free) = (context.cells, &self.free);
        let finish = |Leader { young: Young { growth, mut random, .. }, followers }| {
            let grown =
                workers.with(cells, |worker| worker.carry_on(context, free, growth, usize::MAX, &mut random));
            let is_found = matches!(grown, Outcome::Found(..));
            // After a failure they would most likely fail in the same way, so they wait for the next pass.
            let fate = |young: Young| {
                if is_found { Outcome::Growing(young) } else { Outcome::Failed(young.cells, Prospect::Good) }
            };
            followers.into_iter().map(fate).chain([grown]).collect()
        };
        let tasks = leaders.into_iter().map(Either::Left).chain(seeds.iter().map(Either::Right));
        let done: Vec<Vec<Outcome>> = in_turn(tasks, |task| match task {
            Either::Left(leader) => finish(leader),
            Either::Right(&seed) => vec![workers.with(cells, |worker| worker.attempt(context, free, seed))],
        });
        done.into_iter().flatten().collect()
    }

    fn is_due(&self, effort: &Effort, cell: u32, pass: u8) -> bool {
        let fewest = if pass == 0 { FEWEST_FREE } else { effort.left_over };
        self.rest_until[cell as usize] <= pass && self.free[cell as usize].count_ones() >= fewest
    }

    /// The cells that are due at the start of a pass.
    fn waiting(&mut self, effort: &Effort, pass: u8) -> Vec<u32> {
        let has_free = |cell: &u32| self.free[*cell as usize].count_ones() >= FEWEST_FREE;
        let mut waiting: Vec<u32> = (0..self.free.len() as u32).filter(has_free).collect();
        if waiting.len() <= FEW_CELLS && pass == LAST_PASS {
            self.rest_until.fill(0);
        }
        waiting.retain(|&cell| self.is_due(effort, cell, pass));
        waiting
    }

    /// Takes a batch's patches, largest first, and returns the size of the largest.
    fn take(&mut self, outcomes: Vec<Outcome>, pass: u8) -> usize {
        /// One cell in so many of a large patch that was refused is a seed again.
        const SPARSELY: usize = 16;
        let (mut found, mut widest) = (Vec::new(), 0);
        for outcome in outcomes {
            match outcome {
                Outcome::Found(patch, free) => found.push((free, patch)),
                Outcome::Failed(covered, prospect) => {
                    widest = widest.max(covered.len());
                    for (i, cell) in covered.into_iter().enumerate() {
                        let rest = &mut self.rest_until[cell as usize];
                        *rest = match prospect {
                            Prospect::Good => pass + 1,
                            // One promising try outweighs the hopeless ones around it.
                            Prospect::None if *rest == pass + 1 => pass + 1,
                            Prospect::Wide if i % SPARSELY == 0 => pass + 1,
                            _ => u8::MAX,
                        };
                    }
                }
                Outcome::Growing(young) => self.young.push(young),
            }
        }
        found.sort_by_key(|(free, _)| Reverse(*free));
        let largest = found.first().map_or(0, |(free, _)| *free).max(widest * CELL / 2);
        let known = self.patches.len();
        for (free_before, patch) in found {
            let free = if self.patches.len() == known { free_before } else { patch.among(&self.free) };
            if 2 * free > free_before {
                for part in &patch.parts {
                    self.free[part.cell as usize] &= !part.mask;
                    // What is left there may be clearer now.
                    let rest = &mut self.rest_until[part.cell as usize];
                    *rest = (*rest).min(pass + 1);
                }
                self.free_count -= free;
                self.patches.push(patch);
            }
        }
        largest
    }
}
