//! A tree of balls over points, which finds those near a segment whatever their scale.

use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

/// The most points in a leaf. With fewer the tree is slow to build, and with more a thin pipe drags in its surroundings.
const LEAF: usize = 48;

/// The points within `radius` of the segment from `from` to `to`.
#[derive(Clone, Copy)]
pub(super) struct Capsule {
    from: DVec3,
    along: DVec3,
    /// `along` over its squared length.
    dual: DVec3,
    radius: f64,
}

impl Capsule {
    pub(super) fn new(from: DVec3, to: DVec3, radius: f64) -> Self {
        let along = to - from;
        Self { from, along, dual: along / along.length_squared().max(f64::MIN_POSITIVE), radius }
    }

    pub(super) fn ball(center: DVec3, radius: f64) -> Self {
        Self::new(center, center, radius)
    }

    #[inline]
    pub(super) fn touches(&self, center: DVec3, radius: f64) -> bool {
        let offset = center - self.from;
        let nearest = self.along * offset.dot(self.dual).clamp(0.0, 1.0);
        offset.distance_squared(nearest) <= (self.radius + radius) * (self.radius + radius)
    }
}

struct Node {
    center: DVec3,
    radius: f64,
    slots: Range<u32>,
    /// The node after this one's descendants, which follow it directly.
    next: u32,
}

/// Points in Morton order. A place in that order is a slot.
pub(super) struct Tree {
    pub(super) points: Vec<DVec3>,
    /// The caller's id of the point in each slot.
    pub(super) ids: Vec<u32>,
    nodes: Vec<Node>,
}

impl Tree {
    /// The ids ascend, and their points are finite.
    pub(super) fn new(ids: &[u32], at: impl Fn(u32) -> DVec3 + Sync) -> Self {
        /// Less than this is not worth waking a thread for.
        const TASK: usize = 1 << 14;
        let boxes = ids.par_chunks(TASK).map(|ids| bounds(ids.iter().map(|&id| at(id))));
        let [low, high] = boxes.reduce(|| bounds([]), union);
        // A key holds the cell above the id, so that one sort of integers orders both.
        let id_bits = 32 - ids.last().map_or(0, |id| id.leading_zeros().min(31));
        let cells = ((1u64 << ((64 - id_bits) / 3)) - 1) as f64;
        let scale = cells / (high - low).max_element().max(f64::MIN_POSITIVE);
        let key = |&id: &u32| {
            let cell = ((at(id) - low) * scale).min(DVec3::splat(cells)).as_uvec3();
            (spread(cell.x) | spread(cell.y) << 1 | spread(cell.z) << 2) << id_bits | u64::from(id)
        };
        let mut keys: Vec<u64> = ids.par_iter().with_min_len(TASK).map(key).collect();
        sort(&mut keys, TASK);
        let ids: Vec<u32> = keys.iter().map(|key| (key & ((1 << id_bits) - 1)) as u32).collect();
        let points = ids.par_iter().with_min_len(TASK).map(|&id| at(id)).collect();
        let mut tree = Self { points, ids, nodes: Vec::new() };
        if !keys.is_empty() {
            tree.split(&keys, 0..keys.len());
        }
        tree
    }

    /// A tree whose ids are the indices of `points`.
    pub(super) fn of(points: &[DVec3]) -> Self {
        let ids: Vec<u32> = (0..points.len() as u32).filter(|&id| points[id as usize].is_finite()).collect();
        Self::new(&ids, |id| points[id as usize])
    }

    /// Adds the node of these slots and its descendants, and returns their box. It is at most 64 deep.
    fn split(&mut self, keys: &[u64], slots: Range<usize>) -> [DVec3; 2] {
        let own = self.nodes.len();
        let range = slots.start as u32..slots.end as u32;
        self.nodes.push(Node { center: DVec3::ZERO, radius: 0.0, slots: range, next: 0 });
        let [low, high] = if slots.len() <= LEAF {
            bounds(self.points[slots].iter().copied())
        } else {
            let bit = (keys[slots.start] ^ keys[slots.end - 1]).ilog2();
            let middle = slots.start + keys[slots.clone()].partition_point(|key| key >> bit & 1 == 0);
            union(self.split(keys, slots.start..middle), self.split(keys, middle..slots.end))
        };
        let next = self.nodes.len() as u32;
        let node = &mut self.nodes[own];
        (node.center, node.radius, node.next) = (low.midpoint(high), low.distance(high) / 2.0, next);
        [low, high]
    }

    /// The slots of the leaves that touch `region`, ascending.
    pub(super) fn leaves(&self, region: &Capsule) -> Vec<Range<usize>> {
        let (mut leaves, mut at) = (Vec::new(), 0);
        while let Some(node) = self.nodes.get(at) {
            let touches = region.touches(node.center, node.radius);
            if touches && node.next as usize == at + 1 {
                leaves.push(node.slots.start as usize..node.slots.end as usize);
            }
            at = if touches { at + 1 } else { node.next as usize };
        }
        leaves
    }

    /// The slots and the radius of every leaf.
    pub(super) fn all_leaves(&self) -> impl Iterator<Item = (Range<usize>, f64)> + Clone {
        let leaves = self.nodes.iter().filter(|node| node.slots.len() <= LEAF);
        leaves.map(|node| (node.slots.start as usize..node.slots.end as usize, node.radius))
    }

    /// The ids of the points in `region`.
    pub(super) fn within(&self, region: Capsule) -> impl Iterator<Item = usize> {
        let slots = self.leaves(&region).into_iter().flatten();
        slots.filter(move |&slot| region.touches(self.points[slot], 0.0)).map(|slot| self.ids[slot] as usize)
    }
}

/// The standard library's sort is twice as quick as rayon's, so each thread gets a share to sort with it.
fn sort(keys: &mut [u64], task: usize) {
    let share = keys.len().div_ceil(rayon::current_num_threads()).max(task);
    if keys.len() <= share {
        return keys.sort_unstable();
    }
    let (low, _, high) = keys.select_nth_unstable(keys.len() / 2);
    rayon::join(|| sort(low, share), || sort(high, share));
}

/// The lowest and highest corner of the box around some points.
pub(super) fn bounds(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    points.into_iter().fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |so_far, point| union(so_far, [point; 2]))
}

fn union(a: [DVec3; 2], b: [DVec3; 2]) -> [DVec3; 2] {
    [DVec3::select(a[0].cmplt(b[0]), a[0], b[0]), DVec3::select(a[1].cmpgt(b[1]), a[1], b[1])]
}

/// Puts two zeros before each of the low 21 bits.
#[inline]
fn spread(bits: u32) -> u64 {
    let bits = u64::from(bits);
    let bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
    let bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
    let bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
    let bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
    (bits | bits << 2) & 0x1249_2492_4924_9249
}
