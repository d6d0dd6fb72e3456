//! How much of the scatter about a surface is waves, which neighbouring points share, and how much is grain.

use glam::Vec3;

use super::patch::Fit;
use super::sample::{CUTOFF, Sample};
use crate::evidence::Support;

/// The most blocks, and the fewest points in one. More blocks than 16 miss the long waves that a richer kind
/// follows; fewer leave too few means beyond the parameters to measure anything.
const BLOCKS: usize = 16;
const FEWEST: usize = 4;

/// By what share the blocks' means scatter more than they should in one sample of white noise in ten.
const CHANCE: f64 = 0.7;

/// A sample's points in compact groups.
pub(crate) struct Blocks {
    order: Vec<u16>,
    count: usize,
}

/// The scatter of a sample about a surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scatter {
    pub support: Support,
    /// The variance within blocks, and that of the blocks' true means.
    pub grain: f64,
    pub waves: f64,
}

impl Blocks {
    pub(crate) fn of(sample: &Sample) -> Self {
        Self::among(sample, (0..sample.len() as u16).collect())
    }

    /// Of the points with these numbers.
    pub(crate) fn among(sample: &Sample, mut order: Vec<u16>) -> Self {
        let count = (order.len() / FEWEST).clamp(1, BLOCKS);
        halve(sample, &mut order, 0..count, count);
        Self { order, count }
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// No point counts as further away than Tukey's loss lets it.
    /// Scatter under `floor` counts as none.
    pub(crate) fn scatter(&self, sample: &mut Sample, Fit { model, noise }: &Fit, floor: f32) -> Scatter {
        let (total, distances, most) = (self.order.len(), sample.distances(model), 0.6 * CUTOFF * noise);
        let (mut squares, mut between) = (0.0, 0.0);
        for block in 0..self.count {
            let members = &self.order[block * total / self.count..(block + 1) * total / self.count];
            let mut sum = 0.0;
            for &i in members {
                let distance = f64::from(distances[usize::from(i)].min(most).max(-most));
                (sum, squares) = (sum + distance, squares + distance * distance);
            }
            between += sum * sum / members.len().max(1) as f64;
        }
        // The fit has taken up about one mean for each of its parameters.
        let free = (self.count as f64 - model.kind.degrees_of_freedom() as f64).max(0.5 * self.count as f64);
        let grain = ((squares - between) / total.saturating_sub(self.count).max(1) as f64)
            .max(f64::from(floor).powi(2));
        let waves = ((between / free - grain) * self.count as f64 / total as f64).max(0.0);
        let size = total as f64 / self.count as f64;
        let redundancy = (grain + size * waves) / (grain + waves);
        let real = (waves - CHANCE * grain / size).max(0.0);
        let waviness = real / (grain + real);
        Scatter { support: Support { count: total, redundancy, waviness }, grain, waves }
    }
}

/// Orders the points of these `blocks`, of `count` in all, by halving them across their longest side.
fn halve(sample: &Sample, order: &mut [u16], blocks: std::ops::Range<usize>, count: usize) {
    if blocks.len() < 2 {
        return;
    }
    let (middle, total) = (blocks.start + blocks.len() / 2, order.len());
    let [start, cut, end] = [blocks.start, middle, blocks.end].map(|block| block * total / count);
    let own = &mut order[start..end];
    let bounds = |(low, high): (Vec3, Vec3), &i: &u16| {
        let point = sample.offset(i.into());
        (low.min(point), high.max(point))
    };
    let (low, high) = own.iter().fold((Vec3::INFINITY, Vec3::NEG_INFINITY), bounds);
    let values = sample.points().coordinates[(high - low).max_position()];
    own.select_nth_unstable_by(cut - start, |&a, &b| {
        values[usize::from(a)].total_cmp(&values[usize::from(b)])
    });
    halve(sample, order, blocks.start..middle, count);
    halve(sample, order, middle..blocks.end, count);
}
