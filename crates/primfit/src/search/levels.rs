//! Searches the cloud, and then what is left of it again and again with fewer points.
//!
//! The nearest points show a sensor's pattern where they lie along lines, in clumps, or deeper in noise than they
//! are apart. Each thinning takes points from the lines and clumps, and leaves the room between those as it is.
//! So at some level they cover an area, and the same search finds the surface. It is then judged on all the points,
//! and takes the place of the patches that were only patterns in it.

use rayon::prelude::*;

use super::context::Context;
use super::effort::{Effort, is_small};
use super::judge::bulk;
use super::patch::{Part, Patch, free_of};
use super::sample::evenly;
use super::schedule::search_once;
use super::texture::texture;
use super::usual::{learn_noise, learn_noise_warily, waviness};
use super::waves::Blocks;
use super::worker::Workers;
use crate::Error;
use crate::evidence::parts::is_most;
use crate::evidence::surface::{Texture, may_be_sweep};
use crate::index::cells::{Cells, Slot};
use crate::sampling::survey_thinned;

/// The last level has at least one point in so many.
const THINNEST: usize = 1024;

/// Fewer points show no surface.
const FEWEST: usize = 16;
/// What each point of a lifted patch must save beyond a lump, in nats, if its scatter is noise and if not. A thinned
/// cloud hides the detail that would show a thick patch to be clutter.
const LEAST_SAVING: [f64; 2] = [0.1, 0.3];
/// The most roughness of a lifted patch whose scatter is not noise: that of the search's last passes.
const ROUGHEST: f32 = 12.0;
/// The doubt of a scene from which any small patch may be a pattern. Lower, a part's small faces are replaced; higher, a
/// wavy wall keeps its scraps.
const DOUBTFUL: f64 = 0.5;

pub(crate) fn search(context: &mut Context) -> Result<Vec<Patch>, Error> {
    context.effort = Effort::of(context, &[]);
    let mut patches = search_once(context, 0, false)?;
    context.scene.waviness = waviness(context, &patches, false);
    let is_brief = !is_small(context.scene.points);
    let mut free = free_of(context.cells, &patches);
    let mut open = free_of(context.cells, patches.iter().filter(|patch| !may_be_pattern(context, patch)));
    let thinning = context.effort.thinning;
    for level in 1..=THINNEST.ilog(thinning) {
        let Some(thinned) = Thinned::new(context.cells, &open, thinning.pow(level)) else { break };
        let mut found = search_once(&mut context.on(&thinned.cells), level, is_brief)?;
        found.sort_by_key(|patch| std::cmp::Reverse(patch.count));
        let workers = Workers::default();
        let lift = |patch| thinned.lift(context, &workers, &open, patch);
        let lifted: Vec<(Patch, Texture)> = found.par_iter().with_max_len(1).filter_map(lift).collect();
        let mut held = vec![0; if lifted.is_empty() { 0 } else { free.len() }];
        for (patch, texture) in lifted {
            patch.parts.iter().for_each(|part| held[part.cell as usize] = part.mask);
            let is_pattern = |old: &Patch| is_pattern(context, old, (&patch, &held), &texture);
            let patterns: Vec<bool> = patches.iter().map(is_pattern).collect();
            let regained =
                patches.iter().zip(&patterns).filter(|pair| *pair.1).map(|pair| pair.0.among(&held));
            let is_new = is_most(patch.among(&free) + regained.sum::<usize>(), patch.count);
            patch.parts.iter().for_each(|part| held[part.cell as usize] = 0);
            if is_new {
                let mut patterns = patterns.into_iter();
                patches.retain(|_| patterns.next() != Some(true));
                for part in &patch.parts {
                    free[part.cell as usize] &= !part.mask;
                    open[part.cell as usize] &= !part.mask;
                }
                patches.push(patch);
            }
        }
        learn_noise_warily(context, &patches);
    }
    learn_noise(context, &patches);
    context.effort = context.effort.for_settling(&patches);
    Ok(patches)
}

/// Whether the thinned levels should see a patch's points again.
fn may_be_pattern(context: &Context, patch: &Patch) -> bool {
    let is_exact =
        context.usual_noise_of(patch).map_or(!patch.is_broad() || patch.is_exact(context.cells), |usual| {
            may_be_sweep((patch.grain / usual).into())
        });
    is_exact || !patch.is_broad() && context.scene.doubt() > DOUBTFUL
}

/// Whether `old` is a pattern in the noise of `patch`, which holds the points in `held`.
fn is_pattern(context: &Context, old: &Patch, (patch, held): (&Patch, &[u32]), texture: &Texture) -> bool {
    /// A pattern that is one of fewer than so many must cross the surface, as a sweep does. The faces of a small box lie
    /// along the sphere through them.
    const MANY: usize = 10;
    if 2 * old.count >= patch.count || !is_most(old.among(held), old.count) {
        return false;
    }
    let inlay = || old.inlay(&old.sample(context.cells, 32), &patch.fit);
    if !texture.is_noise() {
        // Waves may be finer faces, but those are not far more exact than the rest of the scan.
        let is_sweep = |usual: f32| may_be_sweep((old.grain.min(old.fit.noise) / usual).into());
        return context.usual_noise_of(old).is_some_and(is_sweep) && inlay().crosses;
    }
    !old.is_broad() && context.scene.doubt() > DOUBTFUL || {
        let inlay = inlay();
        inlay.is_pattern(texture.is_white()) && (inlay.crosses || MANY * old.count < patch.count)
    }
}

/// Some of the free points, in cells of their own.
struct Thinned {
    cells: Cells,
    /// Where each is in the whole cloud, in the order of the cells there.
    slots: Vec<Slot>,
}

impl Thinned {
    /// One in `stride` of the `free` points, if that leaves enough.
    fn new(all: &Cells, free: &[u32], stride: usize) -> Option<Self> {
        let parts = (0..).zip(free).map(|(cell, &mask)| Part { cell, mask, noise: 0.0 });
        let parts: Vec<Part> = parts.filter(|part| part.mask != 0).collect();
        let total: usize = parts.iter().map(|part| part.mask.count_ones() as usize).sum();
        if total / stride < FEWEST {
            return None;
        }
        let slots: Vec<Slot> = evenly(&parts, |part| part.mask, total, total / stride).collect();
        drop(parts);
        let points: Vec<[f64; 3]> =
            slots.par_iter().with_min_len(1 << 12).map(|&slot| all.at(slot).into()).collect();
        let cells = survey_thinned(&points, |i| all.get(slots[i].0).least_noise, all.kernels);
        Some(Self { cells, slots })
    }

    /// What `patch` is in the whole cloud, if it is a surface there too.
    fn lift(
        &self,
        context: &Context,
        workers: &Workers,
        free: &[u32],
        patch: &Patch,
    ) -> Option<(Patch, Texture)> {
        let starts = self.under(context.cells, patch, free);
        let lifted = workers.with(context.cells, |worker| worker.lift(context, free, patch.fit, &starts))?;
        let (mut sample, fit) = (lifted.sample(context.cells, 512), &lifted.fit);
        let floor = sample.least_noise(context);
        let scatter = Blocks::of(&sample).scatter(&mut sample, fit, floor);
        // The cells here may each hold one exact sweep, and so be thinner than the surface's grain.
        sample.thicken(lifted.grain);
        let (texture, saving) = (texture(&mut sample, fit, &scatter), bulk(context, fit, &sample).saving());
        let is_sound = texture.is_noise() && saving > LEAST_SAVING[0]
            || sample.roughness(context, fit) < ROUGHEST && saving > LEAST_SAVING[1];
        let scales = patch.parts.iter().map(|part| self.cells.get(part.cell).scale);
        let scale = scales.sum::<f32>() / patch.parts.len() as f32;
        is_sound.then_some((Patch { scale, ..lifted }, texture))
    }

    /// The free points of the whole cloud that the points of `patch` stand for.
    fn under(&self, all: &Cells, patch: &Patch, free: &[u32]) -> Vec<Part> {
        let mut cells = Vec::new();
        for (cell, bit) in patch.slots(usize::MAX) {
            let i = self.cells.index[self.cells.get(cell).start as usize + usize::from(bit)] as usize;
            let first = if i == 0 { 0 } else { self.slots[i - 1].0 + 1 };
            let end = self.slots.get(i + 1).map_or(free.len() as u32, |slot| slot.0);
            // Cells that follow each other on the curve may lie far apart.
            let (centre, reach) = (self.cells.at((cell, bit)), f64::from(self.cells.get(cell).scale));
            let is_near =
                |&cell: &u32| free[cell as usize] != 0 && all.get(cell).origin.distance(centre) < reach;
            cells.push(self.slots[i].0);
            cells.extend((first..end).filter(is_near));
        }
        cells.sort_unstable();
        cells.dedup();
        cells.into_iter().map(|cell| Part { cell, mask: free[cell as usize], noise: 0.0 }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::search::patch::tests::{cells_of, patch_of};
    use crate::{Options, Plane};

    #[test]
    fn a_wavy_surface_replaces_its_sweeps_but_not_fins_that_are_as_noisy_as_the_scan() {
        let mut random = Random::new(0, 0);
        let mut point = |i: u32| {
            let y = 0.04 * f64::from(i / 500) + 3e-4 * random.unit();
            [0.004 * f64::from(i % 500), y, 0.04 * random.unit()]
        };
        let points: Vec<_> = (0..30 * 500).map(&mut point).collect();
        let (cells, options) = (cells_of(&points), Options::new());
        let context = Context::new(&(&points).into(), &cells, &options);
        let plane = |normal| Plane { point: [1.0, 0.0, 0.02], normal }.into();
        let ceiling = patch_of(&context, plane([0.0, 0.0, 1.0]), |_| true);
        let sheet = patch_of(&context, plane([0.0, 1.0, 0.0]), |point| point.y < 0.02);
        let (held, wavy) = (free_of(&cells, []), Texture { nugget: 0.3, tails: 0.06, waves: 0.4 });
        let is_replaced = |usual: f64| {
            let context = Context { usual_noise: Some((usual / cells.unit) as f32), ..context };
            is_pattern(&context, &sheet, (&ceiling, &held), &wavy)
        };
        assert_eq!([2e-3, 1e-4].map(is_replaced), [true, false]);
    }
}
