//! The points that the search looks at: a few thousand different ones, in random order.

use std::collections::HashSet;

use glam::DVec3;

use super::axes::Axes;
use crate::Options;
use crate::measure::{Batch, Group, Local};
use crate::random::Random;

const MOST: usize = 1 << 14;

/// Points in local coordinates, one by one and in groups.
pub(super) struct Packed {
    pub points: Vec<DVec3>,
    groups: Vec<Group>,
}

impl Packed {
    pub(super) fn new(points: Vec<DVec3>) -> Self {
        let mut groups = Vec::new();
        Group::pack(&mut groups, points.len(), |i| points[i]);
        Self { points, groups }
    }

    /// The first `most` points, or all if there are fewer.
    pub(super) fn first(&self, most: usize) -> Batch<'_> {
        let count = self.points.len().min(most);
        Batch { groups: &self.groups[..count.div_ceil(8)], count }
    }

    pub(super) fn all(&self) -> Batch<'_> {
        self.first(usize::MAX)
    }
}

pub(super) struct Sample {
    pub packed: Packed,
    /// The points' indices in the cloud.
    pub indices: Vec<u32>,
    /// Whether every different point is here, strays aside.
    pub complete: bool,
    pub local: Local,
    /// The standard deviation along the middle principal axis: the width of a pipe however long it is,
    /// and of a patch however flat.
    pub width: f64,
    /// A point with a local coordinate beyond this is a stray, far from all others.
    pub reach: f64,
}

impl Sample {
    /// Draws from the finite points `usable`, of which there is at least one.
    pub(super) fn new(cloud: &[[f64; 3]], usable: &[u32], options: &Options) -> Self {
        let mut random = Random::new(options.seed, 0);
        let (mut indices, complete) = if options.all_points && usable.len() <= MOST {
            (usable.to_vec(), true)
        } else {
            different(cloud, usable, &mut random)
        };
        for i in 1..indices.len() {
            indices.swap(i, random.below(i + 1));
        }
        let point = |&i: &u32| DVec3::from(cloud[i as usize]);
        let middle = |k: usize| median(indices.iter().take(256).map(|i| point(i)[k]).collect());
        let origin = DVec3::new(middle(0), middle(1), middle(2));
        let distance = |i: &u32| (point(i) - origin).abs().max_element();
        let typical = median(indices.iter().take(256).map(distance).filter(|&d| d > 0.0).collect());
        let local = Local::new(origin, typical);

        // Strays are a few points beyond a stretch of distances, from one to eight, that holds none.
        let mut reach = if options.all_points || indices.len() < 10 { f64::INFINITY } else { typical };
        loop {
            let farthest = indices.iter().map(distance).filter(|&d| d <= 8.0 * reach).fold(0.0, f64::max);
            let beyond = indices.iter().map(distance).filter(|&d| d > 8.0 * reach).count();
            if farthest <= reach && 10 * beyond <= indices.len() {
                break;
            }
            reach = farthest.max(2.0 * reach);
        }
        indices.retain(|i| distance(i) <= 8.0 * reach);
        let points: Vec<_> = indices.iter().map(|&i| local.point(cloud[i as usize])).collect();
        let near = |p: &&DVec3| p.abs().max_element() * local.unit <= 4.0 * typical;
        let core = Axes::of(&points.iter().filter(near).copied().collect::<Vec<_>>()).spreads;
        let width = if core[1] > 1e-6 * core[2] { core[1] } else { Axes::of(&points).spreads[1] };
        Self { packed: Packed::new(points), indices, complete, local, width, reach: 8.0 * reach / local.unit }
    }

    pub(super) fn len(&self) -> usize {
        self.indices.len()
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    if values.is_empty() { 0.0 } else { crate::statistics::quantile(&mut values, 0.5) }
}

/// Different points from all over the list, and whether they are all that there are. Copies would
/// make any shape through a minimal sample look exact.
fn different(cloud: &[[f64; 3]], usable: &[u32], random: &mut Random) -> (Vec<u32>, bool) {
    let count = usable.len();
    let mut seen = HashSet::with_capacity(count.min(MOST));
    let mut indices = Vec::with_capacity(count.min(MOST));
    let mut offer = |index: u32| {
        if seen.insert(cloud[index as usize].map(|x| (x + 0.0).to_bits())) {
            indices.push(index);
        }
        indices.len() >= MOST
    };
    // If random draws do not fill the sample, the cloud is small or mostly copies: look at all of it.
    let drawn = count > MOST && (0..4 * MOST).any(|_| offer(usable[random.below(count)]));
    let full = drawn || usable.iter().any(|&index| offer(index));
    (indices, !full)
}
