//! Chooses the points that a report shows.
//!
//! A scan is a hundred times denser near the scanner, so a plain random choice would empty its far
//! parts and its small shapes. Here each shape's points are counted in the cells of a grid, and the
//! fullest cells are thinned to a common number.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use glam::DVec3;
use rayon::prelude::*;

use crate::write::points::{Labelled, Selection};

/// Cells are hashed into this many counters for shapes' points, and as many again for the rest.
const COUNTERS: usize = 1 << 20;

/// Where most of the cloud is, whatever strays it has.
#[derive(Clone, Copy)]
pub(super) struct Bulk {
    pub(super) middle: DVec3,
    size: f64,
}

impl Bulk {
    pub(super) fn of(cloud: &Labelled<'_>) -> Option<Self> {
        let usable = (0..cloud.len()).filter(|&point| cloud.selects(Selection::All, point));
        let step = usable.clone().count().div_ceil(10_000);
        let mut sample: Vec<_> =
            usable.step_by(step.max(1)).map(|point| cloud.points.positions[point]).collect();
        let last = sample.len().checked_sub(1)?;
        let axes = [0, 1, 2].map(|axis| {
            sample.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
            (sample[last / 2][axis], sample[last - last / 50][axis] - sample[last / 50][axis])
        });
        Some(Self {
            middle: axes.map(|axis| axis.0).into(),
            size: DVec3::from(axes.map(|axis| axis.1)).length(),
        })
    }
}

/// At most `room` points, shuffled, so that the page can draw only the first of them while it moves.
pub(super) fn choose(cloud: &Labelled<'_>, bulk: Bulk, room: usize) -> Vec<usize> {
    let usable = || (0..cloud.len()).into_par_iter().filter(|&point| cloud.selects(Selection::All, point));
    let total = usable().count();
    let mut chosen: Vec<_> = if total <= room {
        usable().collect()
    } else {
        let counter = |point: usize| {
            let cell =
                ((DVec3::from(cloud.points.positions[point]) - bulk.middle) * (128.0 / bulk.size)).floor();
            let owner = cloud.owner(point).map(|owner| owner.index as u64);
            let hash =
                cell.as_i64vec3().to_array().iter().fold(mix(owner.unwrap_or(0)), |h, &i| mix(h ^ i as u64));
            hash as usize % COUNTERS + if owner.is_some() { 0 } else { COUNTERS }
        };
        let counts: Vec<_> = (0..2 * COUNTERS).map(|_| AtomicU32::new(0)).collect();
        usable().for_each(|point| _ = counts[counter(point)].fetch_add(1, Relaxed));
        let counts: Vec<_> = counts.into_iter().map(AtomicU32::into_inner).collect();
        // Each half keeps its share of the cloud. Stray points are alone in their cells, and would take all.
        let caps: Vec<_> =
            counts.chunks(COUNTERS).map(|half| cap(half, room as f64 / total as f64)).collect();
        let keep = |&point: &usize| {
            let (counter, chance) = (counter(point), mix(!(point as u64)) as f64 / u64::MAX as f64);
            chance * f64::from(counts[counter]) < caps[counter / COUNTERS]
        };
        usable().filter(keep).collect()
    };
    chosen.par_sort_unstable_by_key(|&point| mix(point as u64));
    chosen.truncate(room);
    chosen
}

/// The number to cut each count down to, so that `share` of their sum remains.
fn cap(counts: &[u32], share: f64) -> f64 {
    let mut counts: Vec<_> = counts.iter().copied().filter(|&count| count > 0).collect();
    counts.sort_unstable();
    let mut room = share * counts.iter().map(|&count| f64::from(count)).sum::<f64>();
    for (done, &count) in counts.iter().enumerate() {
        let even = room / (counts.len() - done) as f64;
        if f64::from(count) >= even {
            return even;
        }
        room -= f64::from(count);
    }
    f64::INFINITY
}

/// SplitMix64's step, as a hash.
fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
