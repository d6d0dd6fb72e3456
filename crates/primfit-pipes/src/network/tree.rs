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
        self.squared_distance(center) <= (self.radius + radius) * (self.radius + radius)
    }

    /// From the segment.
    #[inline]
    fn squared_distance(&self, point: DVec3) -> f64 {
        let offset = point - self.from;
        offset.distance_squared(self.along * offset.dot(self.dual).clamp(0.0, 1.0))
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
        let keys = sorted(ids.par_iter().with_min_len(TASK).map(key).collect(), TASK);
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

    /// The slots of the leaves that touch `region`, in ascending runs.
    pub(super) fn near(&self, region: Capsule) -> impl Iterator<Item = Range<usize>> {
        let mut at = 0;
        std::iter::from_fn(move || {
            loop {
                let node = self.nodes.get(at)?;
                let squared = region.squared_distance(node.center);
                let touches = squared <= (region.radius + node.radius).powi(2);
                let is_whole =
                    node.next as usize == at + 1 || squared < (region.radius - node.radius).max(0.0).powi(2);
                at = if touches && !is_whole { at + 1 } else { node.next as usize };
                if touches && is_whole {
                    return Some(node.slots.start as usize..node.slots.end as usize);
                }
            }
        })
    }

    /// The slots and the radius of every leaf.
    pub(super) fn all_leaves(&self) -> impl Iterator<Item = (Range<usize>, f64)> + Clone {
        let leaves = self.nodes.iter().filter(|node| node.slots.len() <= LEAF);
        leaves.map(|node| (node.slots.start as usize..node.slots.end as usize, node.radius))
    }

    /// The ids of the points in `region`.
    pub(super) fn within(&self, region: Capsule) -> impl Iterator<Item = usize> {
        let slots = self.near(region).flatten();
        slots.filter(move |&slot| region.touches(self.points[slot], 0.0)).map(|slot| self.ids[slot] as usize)
    }
}

/// Parts the keys by their leading bits, and then sorts each bucket. That is twice as quick as one sort of them all.
fn sorted(mut keys: Vec<u64>, task: usize) -> Vec<u64> {
    const BITS: u32 = 12;
    if keys.len() <= task {
        keys.sort_unstable();
        return keys;
    }
    let differing = keys.iter().fold(0, |bits, key| bits | (key ^ keys[0]));
    let shift = (u64::BITS - differing.leading_zeros()).saturating_sub(BITS);
    let bucket = |key: u64| (key >> shift) as usize % (1 << BITS);
    let mut ends = vec![0; 1 << BITS];
    keys.iter().for_each(|&key| ends[bucket(key)] += 1);
    ends.iter_mut().fold(0, |sum, end| sum + std::mem::replace(end, sum));
    let mut parted = vec![0; keys.len()];
    for key in keys {
        parted[ends[bucket(key)]] = key;
        ends[bucket(key)] += 1;
    }
    parted.par_chunk_by_mut(|&a, &b| bucket(a) == bucket(b)).for_each(<[u64]>::sort_unstable);
    parted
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
