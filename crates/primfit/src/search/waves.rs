//! How much of the scatter about a surface is waves, which neighbouring points share, and how much is grain.

use glam::Vec4;

use super::patch::Fit;
use super::sample::{CUTOFF, Sample};
use crate::evidence::Support;

/// How many times the points are halved. More than 16 blocks miss the long waves that a richer kind follows; fewer
/// leave too few means beyond the parameters to measure anything.
const HALVINGS: u32 = 4;
/// The fewest points that are halved, which leaves about four in a block.
const FEWEST: usize = 7;

/// By what share the blocks' means scatter more than they should in one sample of white noise in ten.
const CHANCE: f64 = 0.7;

/// A sample's points in compact groups.
pub(crate) struct Blocks {
    order: Vec<u16>,
    /// Where each block ends in that order.
    ends: Vec<usize>,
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
        // Along the points' own axes, the blocks are the same in any pose.
        let frame = glam::Mat3A::from(sample.axes().frame().as_mat3().transpose());
        // Each point carries its number in its fourth lane.
        let mut points: Vec<Vec4> = order
            .iter()
            .map(|&i| (frame * glam::Vec3A::from(sample.offset(i.into()))).extend(i.into()))
            .collect();
        let mut ends = Vec::with_capacity(1 << HALVINGS);
        halve(&mut points, HALVINGS, &mut ends);
        order.iter_mut().zip(points).for_each(|(i, point)| *i = point.w as u16);
        Self { order, ends }
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// No point counts as further away than Tukey's loss lets it.
    /// Scatter under `floor` counts as none.
    pub(crate) fn scatter(&self, sample: &mut Sample, Fit { model, noise }: &Fit, floor: f32) -> Scatter {
        /// The share of its cutoff from which that loss hardly grows.
        const FLAT: f32 = 0.6;
        let (total, distances, most) = (self.order.len(), sample.distances(model), FLAT * CUTOFF * noise);
        let (mut squares, mut between) = (0.0, 0.0);
        for (&start, &end) in [0].iter().chain(&self.ends).zip(&self.ends) {
            let members = &self.order[start..end];
            let mut sum = 0.0;
            for &i in members {
                let distance = f64::from(distances[usize::from(i)].min(most).max(-most));
                (sum, squares) = (sum + distance, squares + distance * distance);
            }
            between += sum * sum / members.len().max(1) as f64;
        }
        // The fit has taken up about one mean for each of its parameters.
        let free = (self.len() as f64 - model.kind.degrees_of_freedom() as f64).max(0.5 * self.len() as f64);
        let grain = ((squares - between) / total.saturating_sub(self.len()).max(1) as f64)
            .max(f64::from(floor).powi(2));
        let waves = ((between / free - grain) * self.len() as f64 / total as f64).max(0.0);
        let size = total as f64 / self.len() as f64;
        let redundancy = (grain + size * waves) / (grain + waves);
        let real = (waves - CHANCE * grain / size).max(0.0);
        let waviness = real / (grain + real);
        Scatter { support: Support { count: total, redundancy, waviness }, grain, waves }
    }
}

/// Parts the points across their longest side at their mean, so many `times` over, and appends where the blocks end.
fn halve(points: &mut [Vec4], times: u32, ends: &mut Vec<usize>) {
    let mut cut = 0;
    if times > 0 && points.len() >= FEWEST {
        let add = |(low, high, sum): (Vec4, Vec4, Vec4), &point: &Vec4| {
            (low.min(point), high.max(point), sum + point)
        };
        let (low, high, sum) = points.iter().fold((Vec4::INFINITY, Vec4::NEG_INFINITY, Vec4::ZERO), add);
        let side = (high - low).truncate().max_position();
        let mean = sum[side] / points.len() as f32;
        for i in 0..points.len() {
            let is_low = points[i].as_ref()[side] < mean;
            points.swap(cut, i);
            cut += usize::from(is_low);
        }
    }
    if cut == 0 || cut == points.len() {
        return ends.push(ends.last().unwrap_or(&0) + points.len());
    }
    let (low, high) = points.split_at_mut(cut);
    halve(low, times - 1, ends);
    halve(high, times - 1, ends);
}
