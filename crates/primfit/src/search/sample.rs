//! A few of the cloud's points, side by side for the kernels.

use glam::{DVec3, Vec3};

use super::context::Context;
use super::effort::Effort;
use super::fit::{Fit, Part};
use crate::index::cells::{Cells, FULL, Slot, bits};
use crate::index::kernels::{Kernels, LANES, Points, Probe};
use crate::statistics::{Axes, ranked};
use crate::surface::{Limits, Model, minimise};

/// The most points in a sample.
pub(crate) const MOST: usize = 1024;
/// Where Tukey's loss stops counting a point, in standard deviations: the usual 95% efficiency.
pub(crate) const CUTOFF: f32 = 4.685;
/// The least noise of a surface, as a share of the cloud's.
const QUIETEST: f32 = 0.3;

/// A mask for each vector of a sample, and how many those are.
type Masks = ([u16; MOST / LANES], usize);

#[derive(Clone)]
pub(crate) struct Sample {
    kernels: Kernels,
    origin: DVec3,
    coordinates: [Vec<f32>; 3],
    slots: Vec<Slot>,
    distances: Vec<f32>,
    axes: Axes,
    /// The least noise that its cells allow.
    least_noise: f32,
    /// The thickness of its cells, and their size.
    thickness: f32,
    scale: f32,
}

/// One of several surfaces, and the numbers of its points in a sample.
pub(crate) struct Share {
    pub fit: Fit,
    pub members: Vec<u16>,
}

impl Sample {
    pub(crate) fn new(kernels: Kernels) -> Self {
        Self {
            kernels,
            origin: DVec3::ZERO,
            coordinates: Default::default(),
            slots: vec![],
            distances: vec![],
            axes: Axes::default(),
            least_noise: 0.0,
            thickness: 0.0,
            scale: 0.0,
        }
    }

    /// Replaces the points. There must be one at least.
    pub(crate) fn fill(&mut self, cells: &Cells, slots: impl IntoIterator<Item = Slot>) {
        self.slots.clear();
        self.slots.extend(slots.into_iter().take(MOST));
        self.origin = self.slots.first().map_or(DVec3::ZERO, |&(cell, _)| cells.get(cell).origin);
        let padded = self.slots.len().next_multiple_of(LANES);
        for values in self.coordinates.iter_mut().chain([&mut self.distances]) {
            values.clear();
            values.resize(padded, 0.0);
        }
        let [x, y, z] = &mut self.coordinates;
        for (&(cell, bit), ((x, y), z)) in self.slots.iter().zip(x.iter_mut().zip(y).zip(z)) {
            let cell = cells.get(cell);
            let shift = (cell.origin - self.origin).as_vec3();
            (*x, *y, *z) = (shift + cells.coordinates.offset(cell, bit.into())).into();
        }
        self.axes = self.axes_within(0.0);
        let some: [_; 9] =
            std::array::from_fn(|i| cells.get(self.slots.get(i * self.len() / 9).map_or(0, |slot| slot.0)));
        self.least_noise = ranked(some.map(|cell| cell.least_noise), 4);
        self.thickness = ranked(some.map(|cell| cell.thickness), 3);
        self.scale = ranked(some.map(|cell| cell.scale), 4);
    }

    /// The points with these numbers.
    pub(crate) fn part(&self, members: &[u16]) -> Self {
        let padded = members.len().next_multiple_of(LANES);
        let picked = |values: &Vec<f32>| {
            let values = members.iter().map(|&i| values[usize::from(i)]).chain(std::iter::repeat(0.0));
            values.take(padded).collect()
        };
        let part = Self {
            coordinates: self.coordinates.each_ref().map(picked),
            slots: members.iter().map(|&i| self.slots[usize::from(i)]).collect(),
            distances: vec![0.0; padded],
            ..*self
        };
        Self { axes: part.axes_within(0.0), ..part }
    }

    /// The nearest places on a surface.
    pub(crate) fn projected(&self, model: &Model) -> Self {
        let mut feet = self.clone();
        let [x, y, z] = &mut feet.coordinates;
        for i in 0..self.len() {
            let (distance, normal) = model.nearest(self.point(i));
            [x[i], y[i], z[i]] = (self.offset(i) - (normal * distance).as_vec3()).into();
        }
        feet
    }

    /// How large its cells are.
    pub(crate) fn scale(&self) -> f32 {
        self.scale
    }

    /// How thick its cells are.
    pub(crate) fn thickness(&self) -> f32 {
        self.thickness
    }

    /// Takes its cells to be at least this thick.
    pub(crate) fn thicken(&mut self, least: f32) {
        self.thickness = self.thickness.max(least);
    }

    /// The least noise that its cells allow.
    pub(crate) fn rounding(&self) -> f32 {
        self.least_noise
    }

    /// The numbers of about `count` points nearest to the one at `i`, which is among them.
    pub(crate) fn nearest(&mut self, i: usize, count: usize) -> impl Iterator<Item = usize> + use<> {
        let reach = self.reach(i, count);
        let (masks, blocks) = self.masks_within(reach);
        (0..blocks).flat_map(move |block| bits(masks[block].into()).map(move |bit| block * LANES + bit))
    }

    /// The number of the other point that is nearest to the one at `i`.
    pub(crate) fn nearest_other(&mut self, i: usize) -> usize {
        self.squared_distances(self.offset(i));
        self.distances[i] = f32::INFINITY;
        let least =
            self.kernels.least_by_lane(&self.distances, self.len()).map(f32::to_bits).into_iter().min();
        let (masks, _) = self.masks_within(least.map_or(0.0, f32::from_bits));
        let block = masks.iter().position(|&mask| mask != 0);
        block.map_or(i, |block| block * LANES + masks[block].trailing_zeros() as usize)
    }

    /// The squared distance from the point at `i` within which `count` points lie. It leaves those of all.
    fn reach(&mut self, i: usize, count: usize) -> f32 {
        self.squared_distances(self.offset(i));
        self.kernels.ranked_size(&self.distances, self.len(), count.min(self.len()))
    }

    fn masks_within(&self, limit: f32) -> Masks {
        let (mut masks, count) = ([0u16; MOST / LANES], self.len().div_ceil(LANES));
        self.kernels.at_most(&self.distances, self.len(), limit, &mut masks[..count]);
        (masks, count)
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn slots(&self) -> &[Slot] {
        &self.slots
    }

    #[inline]
    pub(crate) fn points(&self) -> Points<'_> {
        Points {
            origin: self.origin,
            coordinates: self.coordinates.each_ref().map(Vec::as_slice),
            count: self.len(),
        }
    }

    #[inline]
    pub(crate) fn offset(&self, i: usize) -> Vec3 {
        Vec3::from_array(self.coordinates.each_ref().map(|values| values[i]))
    }

    #[inline]
    pub(crate) fn point(&self, i: usize) -> DVec3 {
        self.origin + self.offset(i).as_dvec3()
    }

    /// At most `most` of its points, from all over.
    pub(crate) fn some(&self, most: usize) -> impl ExactSizeIterator<Item = DVec3> {
        (0..self.len()).step_by(self.len().div_ceil(most)).map(|i| self.point(i))
    }

    /// The principal axes of the points whose entries in `distances` are at most `limit`.
    fn axes_within(&self, limit: f32) -> Axes {
        let (masks, count) = self.masks_within(limit);
        self.kernels.spread_of_many(self.points().coordinates, &masks[..count]).axes(self.origin)
    }

    pub(crate) fn axes(&self) -> Axes {
        self.axes
    }

    /// The least noise worth telling from none here: what the cells allow, what `f32` resolves over
    /// the sample's size, and a fraction of the cloud's noise.
    pub(crate) fn least_noise(&self, context: &Context) -> f32 {
        /// A few dozen roundings of single precision.
        const RESOLVED: f32 = 2e-6;
        self.least_noise
            .max(RESOLVED * self.axes.variances[2].sqrt() as f32)
            .max(QUIETEST * context.proven_noise)
    }

    /// How many times the noise of `fit` exceeds what single cells show here.
    pub(crate) fn roughness(&self, context: &Context, fit: &Fit) -> f32 {
        /// A band that is thinner than this beside the patch's width cannot be gathering clutter, only waves, and
        /// counts for less, down to the second number. Lower, a town is a plane; higher, a wavy wall is none.
        const THIN: f32 = 0.06;
        const LEAST_SHARE: f32 = 0.3;
        let width = self.axes.variances[1].sqrt().min(fit.model.curvature().recip()) as f32;
        let bulk = (fit.noise / (THIN * width)).sqrt().clamp(LEAST_SHARE, 1.0);
        // Cells that the points fill show no thickness, only their own size.
        let shown =
            if self.thickness > FULL * self.scale { self.thickness.max(self.scale) } else { self.thickness };
        bulk * fit.noise / shown.max(self.least_noise(context)).max(context.proven_noise)
    }

    /// The squared distances of all the points from `point`.
    fn squared_distances(&mut self, point: Vec3) -> &[f32] {
        let mut out = std::mem::take(&mut self.distances);
        self.kernels.squared_distances(self.points(), point, &mut out);
        self.distances = out;
        &self.distances[..self.slots.len()]
    }

    /// The principal axes of about `count` points nearest to the one at `i`.
    pub(crate) fn axes_around(&mut self, i: usize, count: usize) -> Axes {
        let reach = self.reach(i, count);
        self.axes_within(reach)
    }

    /// The point nearest to the centroid: a place for a model's anchor, even if the points form a ring.
    fn middle(&mut self) -> DVec3 {
        let squared = self.squared_distances((self.axes.centroid - self.origin).as_vec3());
        let nearest = (0..squared.len()).min_by_key(|&i| squared[i].to_bits()).unwrap_or(0);
        self.point(nearest)
    }

    pub(crate) fn distances(&mut self, model: &Model) -> &mut [f32] {
        let mut out = std::mem::take(&mut self.distances);
        self.kernels.distances(&Probe::new(model), self.points(), &mut out);
        self.distances = out;
        &mut self.distances[..self.slots.len()]
    }

    /// The robust standard deviation about a model that was fitted to these points.
    pub(crate) fn deviation(&mut self, model: &Model) -> f32 {
        self.deviation_among(model, 0.0)
    }

    /// The same, if the share `clutter` of them, or at most a third, are spread evenly through its band.
    pub(crate) fn deviation_among(&mut self, model: &Model, clutter: f32) -> f32 {
        /// The share of the clutter that does not balance out about the median, which is at a fifth of the band.
        const BEYOND: f32 = 0.62;
        /// With more, the shell holds another surface.
        const MOST_CLUTTER: f32 = 0.3;
        self.distances(model);
        let count = self.len() - (BEYOND * clutter.min(MOST_CLUTTER) * self.len() as f32) as usize;
        self.deviation_of_nearest(count, model.kind.degrees_of_freedom())
    }

    /// The standard deviation of the normal distribution that has the same median as the `count`
    /// smallest of the last distances, to which this many `parameters` were fitted.
    pub(crate) fn deviation_of_nearest(&self, count: usize, parameters: usize) -> f32 {
        if count <= parameters {
            return f32::INFINITY;
        }
        let median = self.kernels.ranked_size(&self.distances, self.len(), (count + parameters / 2) / 2 + 1);
        1.4826 * median * (count as f32 / (count - parameters) as f32).sqrt()
    }

    /// Robust least squares from `start`, for points with about this much noise.
    pub(crate) fn refine(
        &self,
        Fit { model: start, noise }: Fit,
        limits: &Limits,
        effort: &Effort,
        evaluations: usize,
    ) -> Model {
        let evaluate =
            |model: &Model| self.kernels.normal_equations(&Probe::new(model), self.points(), CUTOFF * noise);
        let precision = effort.least_gain(start.kind) / self.len() as f64;
        minimise(start, limits, evaluations, precision, evaluate).0
    }

    /// Robust least squares from `start`, with the noise measured anew as the fit improves.
    pub(crate) fn refit(&mut self, start: Fit, limits: &Limits, effort: &Effort, least_noise: f32) -> Fit {
        /// The share of the noise that a round must leave to be the last. Lower, a fit stops while outliers still pull
        /// at it.
        const SETTLED: f32 = 0.6;
        let mut fit = start;
        for _ in 0..4 {
            let (model, before) = (self.refine(fit, limits, effort, 6), fit.noise);
            fit = Fit { model, noise: self.deviation(&model).max(least_noise) };
            if fit.noise > SETTLED * before {
                break;
            }
        }
        fit
    }

    /// Refits a surface that was fitted to other points.
    pub(crate) fn settle_on(&mut self, context: &Context, fit: Fit) -> Fit {
        let start = Fit { model: fit.model.anchored_near(self.middle()), ..fit };
        self.refit(start, &Limits::default(), context.effort, self.least_noise(context))
    }

    /// Whether the bands of two fits hold nearly the same points here.
    pub(crate) fn is_much_the_same(&self, before: &Fit, after: &Fit, slack: f32) -> bool {
        /// By what share the noise may change, and by how many noises the surface may move. Wider, a face keeps the
        /// ragged edge of its first fit; narrower only costs floods.
        const NOISE: [f32; 2] = [-0.25, 0.12];
        const SHIFT: f32 = 0.6;
        let shift =
            |i: usize| (before.model.distance(self.point(i)) - after.model.distance(self.point(i))).abs();
        before.model.kind == after.model.kind
            && (NOISE[0] * slack..NOISE[1] * slack).contains(&(after.noise / before.noise - 1.0))
            && (0..self.len())
                .step_by(self.len().div_ceil(24))
                .all(|i| shift(i) < f64::from(SHIFT * slack * before.noise))
    }

    pub(crate) fn slots_within(&mut self, model: &Model, tolerance: f32) -> impl Iterator<Item = Slot> {
        self.distances(model);
        self.slots
            .iter()
            .zip(&self.distances)
            .filter(move |(_, d)| d.abs() <= tolerance)
            .map(|(slot, _)| *slot)
    }
}

/// At most `most` slots, evenly among the `total` points that `mask` picks from `parts`.
pub(crate) fn evenly<'a>(
    parts: &'a [Part],
    mask: impl Fn(&Part) -> u32 + 'a,
    total: usize,
    most: usize,
) -> impl Iterator<Item = Slot> + 'a {
    // In 256ths of a point.
    let stride = ((total << 8) / most.max(1)).max(1 << 8);
    let (mut parts, mut current, mut passed, mut through) = (parts.iter(), (0, 0u32), 0, 0);
    (0..most.min(total)).map_while(move |i| {
        if total <= most {
            while current.1 == 0 {
                current = parts.next().map(|part| (part.cell, mask(part)))?;
            }
            let bit = current.1.trailing_zeros();
            current.1 &= current.1 - 1;
            return Some((current.0, bit as u8));
        }
        // The golden ratio varies the offset, so that the stride cannot fall in step with a scan's rows.
        let (from, to) = ((i * stride) >> 8, ((i + 1) * stride) >> 8);
        let wanted =
            from + ((u64::from((i as u32).wrapping_mul(0x9e37_79b9)) * (to - from) as u64) >> 32) as usize;
        while through <= wanted {
            current = parts.next().map(|part| (part.cell, mask(part)))?;
            (passed, through) = (through, through + current.1.count_ones() as usize);
        }
        Some((current.0, nth_bit(current.1, (wanted - passed) as u32)))
    })
}

/// The number of the set bit that has `rank` others below it.
fn nth_bit(mask: u32, rank: u32) -> u8 {
    // A table for each byte, after the counts of the lower bytes have chosen one: no branch to mispredict.
    static BITS: [[u8; 8]; 256] = {
        let (mut table, mut i) = ([[0; 8]; 256], 0);
        while i < 256 * 8 {
            let (byte, bit) = (i / 8, i % 8);
            if byte >> bit & 1 == 1 {
                table[byte][(byte & ((1 << bit) - 1) as usize).count_ones() as usize] = bit as u8;
            }
            i += 1;
        }
        table
    };
    let pairs = mask - (mask >> 1 & 0x5555_5555);
    let nibbles = (pairs & 0x3333_3333) + (pairs >> 2 & 0x3333_3333);
    let below =
        ((nibbles + (nibbles >> 4)) & 0x0f0f_0f0f).wrapping_mul(0x0101_0100).to_le_bytes().map(u32::from);
    let byte = below[1..].iter().map(|&count| usize::from(count <= rank)).sum::<usize>();
    8 * byte as u8 + BITS[usize::from(mask.to_le_bytes()[byte])][(rank - below[byte]) as usize % 8]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn even_places_are_different_points_of_the_parts() {
        let mut random = Random::new(0, 0);
        let parts: Vec<_> = (0..200)
            .map(|cell| Part { cell, mask: (random.bits() as u32) >> random.below(32), noise: 0.0 })
            .collect();
        let all: Vec<Slot> =
            parts.iter().flat_map(|part| bits(part.mask).map(|bit| (part.cell, bit as u8))).collect();
        assert!(evenly(&parts, |part| part.mask, all.len(), usize::MAX).eq(all.iter().copied()));
        for most in [1, 64, all.len() - 1] {
            let some: Vec<Slot> = evenly(&parts, |part| part.mask, all.len(), most).collect();
            assert!(
                some.len() == most
                    && some.is_sorted_by(|a, b| a < b)
                    && some.iter().all(|slot| all.contains(slot))
            );
        }
    }
}
