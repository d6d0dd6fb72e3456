//! The points that may lie on piping, and which of them a part has taken.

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
        self.every(region, among, usize::MAX, keep)
    }

    /// An even sample of at most `most` of those points, so that dense parts of a scan cost no more than others.
    pub(super) fn sample(
        &self,
        region: Capsule,
        among: Among,
        most: usize,
        keep: impl Fn(DVec3) -> bool,
    ) -> Vec<DVec3> {
        // Leaves overhang the region, so more are looked at than are wanted.
        let slots = self.every(region, among, 4 * most, keep);
        thin(&slots, most).map(|slot| self.tree.points[slot as usize]).collect()
    }

    fn every(&self, region: Capsule, among: Among, looks: usize, keep: impl Fn(DVec3) -> bool) -> Vec<u32> {
        let leaves = self.tree.leaves(&region);
        let total: usize = leaves.iter().map(|leaf| leaf.len()).sum();
        let stride = if among == Among::All { (total / looks).max(1) } else { 1 };
        let (mut slots, mut skip) = (Vec::new(), 0);
        for leaf in leaves {
            let mut slot = leaf.start + skip;
            while slot < leaf.end {
                if among == Among::All || !self.taken[slot] {
                    let point = self.tree.points[slot];
                    if region.touches(point, 0.0) && keep(point) {
                        slots.push(slot as u32);
                    }
                }
                slot += stride;
            }
            skip = slot - leaf.end;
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
