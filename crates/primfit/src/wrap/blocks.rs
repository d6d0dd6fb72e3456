//! Points in cubic blocks, for finding those near a place.

use std::ops::Range;

use glam::{DVec3, IVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub(super) struct Blocks {
    pub side: f64,
    /// The blocks that have points, in order.
    pub keys: Vec<IVec3>,
    /// The number and the place of each point, block by block.
    points: Vec<(u32, DVec3)>,
    ranges: FxHashMap<u64, Range<usize>>,
}

/// The block of a place, in blocks of this `side`. A stray far away shares one with other strays.
pub(super) fn key_of(point: DVec3, side: f64) -> IVec3 {
    // A cast rounds towards zero, so the shift saves a call to `floor`.
    const FURTHEST: f64 = 1e6;
    ((point / side).clamp(DVec3::splat(-FURTHEST), DVec3::splat(FURTHEST)) + FURTHEST).as_ivec3()
        - FURTHEST as i32
}

/// A key in one number, which sorts as its coordinates do.
pub(super) fn packed(key: IVec3) -> u64 {
    let [x, y, z] = (key + (1 << 20)).as_u64vec3().to_array();
    x << 42 | y << 21 | z
}

/// A block and the 26 around it.
pub(super) fn around(key: IVec3) -> impl Iterator<Item = IVec3> {
    (0..27).map(move |i| key + IVec3::new(i % 3, i / 3 % 3, i / 9) - 1)
}

impl Blocks {
    pub(super) fn new(points: impl IndexedParallelIterator<Item = DVec3>, side: f64) -> Self {
        let all: Vec<DVec3> = points.collect();
        let entry = |(i, &point): (usize, &DVec3)| (packed(key_of(point, side)), i as u32);
        let mut entries: Vec<(u64, u32)> = all.par_iter().enumerate().map(entry).collect();
        entries.par_sort_by_key(|entry| entry.0);
        let points: Vec<(u32, DVec3)> = entries.par_iter().map(|&(_, i)| (i, all[i as usize])).collect();
        let (mut keys, mut ranges, mut start) = (Vec::new(), FxHashMap::default(), 0);
        for run in entries.chunk_by(|a, b| a.0 == b.0) {
            keys.push(key_of(points[start].1, side));
            ranges.insert(run[0].0, start..start + run.len());
            start += run.len();
        }
        Self { side, keys, points, ranges }
    }

    pub(super) fn of(&self, key: IVec3) -> &[(u32, DVec3)] {
        self.ranges.get(&packed(key)).map_or(&[], |range| &self.points[range.clone()])
    }

    /// The points that are nearer to `centre` than the side of a block.
    pub(super) fn within(&self, centre: DVec3) -> impl Iterator<Item = &(u32, DVec3)> {
        let all = around(key_of(centre, self.side)).flat_map(|key| self.of(key));
        all.filter(move |point| point.1.distance_squared(centre) < self.side * self.side)
    }

    /// The points within `margin` of a block, which is at most its side.
    pub(super) fn near(&self, key: IVec3, margin: f64) -> Vec<u32> {
        let (low, high) = (key.as_dvec3() * self.side, (key + 1).as_dvec3() * self.side);
        let mut near = Vec::new();
        for points in around(key).map(|key| self.of(key)) {
            // About half are near, in no order that a branch could predict.
            let mut count = near.len();
            near.resize(count + points.len(), 0);
            for &(i, at) in points {
                near[count] = i;
                count += usize::from(
                    (low - at).max(at - high).max(DVec3::ZERO).length_squared() < margin * margin,
                );
            }
            near.truncate(count);
        }
        near
    }
}
