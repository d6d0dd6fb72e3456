//! The points that may lie on piping, and which of them a part has taken.

use std::ops::Range;

use glam::DVec3;

use super::tree::{Capsule, Tree};

/// Which points a question is about.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Among {
    All,
    /// Those that no part explains yet.
    Free,
}

pub(super) struct Field {
    pub(super) tree: Tree,
    /// Whether the points were measured. Those spread over faces know nothing of holes and small things.
    pub(super) is_scanned: bool,
    /// By slot.
    pub(super) taken: Vec<bool>,
    /// By slot, whether a point stands in for a torus. Its arc runs on along the next pipe, where no point was.
    pub(super) on_torus: Vec<bool>,
}

impl Field {
    pub(super) fn new(tree: Tree, is_scanned: bool) -> Self {
        Self { taken: vec![false; tree.points.len()], tree, is_scanned, on_torus: Vec::new() }
    }

    /// The slots of all the points in `region` that `keep` accepts.
    pub(super) fn slots(&self, region: Capsule, among: Among, keep: impl Fn(DVec3) -> bool) -> Vec<u32> {
        self.some_slots(region, among, usize::MAX, keep)
    }

    /// Whether there are so `many` of those among the free points.
    pub(super) fn has_free(&self, region: Capsule, many: usize, keep: impl Fn(DVec3) -> bool) -> bool {
        let free = self.tree.near(region).flatten().filter(|&slot| !self.taken[slot]);
        let points = free.map(|slot| self.tree.points[slot]);
        points.filter(|&point| region.touches(point, 0.0) && keep(point)).take(many).count() == many
    }

    /// An even sample of at most `most` of those points, so that dense parts of a scan cost no more than others.
    pub(super) fn sample(
        &self,
        region: Capsule,
        among: Among,
        most: usize,
        keep: impl Fn(DVec3) -> bool,
    ) -> Vec<DVec3> {
        /// How many are looked at for each that is wanted, among all and among the free ones. Leaves overhang the region,
        /// and what is wanted of the free points is often a thin slice of it.
        const LOOKS: [usize; 2] = [4, 8];
        let slots = self.some_slots(region, among, LOOKS[usize::from(among == Among::Free)] * most, keep);
        thin(&slots, most).map(|slot| self.tree.points[slot as usize]).collect()
    }

    /// As [`slots`](Self::slots), as far as from `looks` to twice as many even looks show.
    pub(super) fn some_slots(
        &self,
        region: Capsule,
        among: Among,
        looks: usize,
        keep: impl Fn(DVec3) -> bool,
    ) -> Vec<u32> {
        let runs: Vec<_> = self.tree.near(region).collect();
        let eligible = |run: &Range<usize>| match among {
            Among::Free if looks < usize::MAX => {
                self.taken[run.clone()].iter().filter(|&&taken| !taken).count()
            }
            _ => run.len(),
        };
        let total: usize = runs.iter().map(eligible).sum();
        let stride = (total / looks).max(1);
        let (mut slots, mut skip) = (Vec::with_capacity((total / stride).min(1 << 10)), 0);
        for run in runs {
            let mut slot = run.start + skip;
            while slot < run.end {
                if among == Among::All || !self.taken[slot] {
                    let point = self.tree.points[slot];
                    if region.touches(point, 0.0) && keep(point) {
                        slots.push(slot as u32);
                    }
                }
                slot += stride;
            }
            skip = slot - run.end;
        }
        slots
    }

    /// The share of these slots that is free, or 1 if there are none.
    pub(super) fn free_share(&self, slots: &[u32]) -> f64 {
        1.0 - slots.iter().filter(|&&slot| self.taken[slot as usize]).count() as f64
            / slots.len().max(1) as f64
    }

    pub(super) fn mark(&mut self, slots: &[u32], taken: bool) {
        slots.iter().for_each(|&slot| self.taken[slot as usize] = taken);
    }
}

/// At most `most` of the items, evenly spaced.
pub(super) fn thin<T: Copy>(items: &[T], most: usize) -> impl Iterator<Item = T> {
    let count = items.len().min(most);
    (0..count).map(move |i| items[i * items.len() / count])
}
