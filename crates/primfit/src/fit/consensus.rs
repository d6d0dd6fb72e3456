//! Which points belong to a model, and how much it explains, with no threshold.
//!
//! The measure is that of `evidence`, with each point counted as independent: an inlier's
//! distance is known to within the noise, and an outlier's to within the cloud's width. Saying which
//! points are inliers, and giving the parameters, has a price.

use glam::DVec3;

use super::kernels::distances;
use super::sample::{Packed, Sample};
use crate::Options;
use crate::evidence::saving;
use crate::measure::{Batch, anchored};
use crate::surface::{Limits, Model, minimise};

/// A model's points, and its worth.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub model: Model,
    pub inliers: usize,
    /// No inlier is further away.
    pub cut: f64,
    /// The standard deviation of the inliers' distances.
    pub noise: f64,
    /// What is saved on the points, and what the parameters cost.
    pub saving: f64,
    pub price: f64,
    /// The worth if the noise counts as no less than a small share of the cloud's width. This decides
    /// between different sets of inliers, so that one exactly flat ring or layer of points cannot win.
    pub coarse: f64,
}

impl Candidate {
    pub(super) fn worth(&self) -> f64 {
        self.saving - self.price
    }

    /// The indices of the inliers among `points`.
    pub(super) fn members<'a>(&'a self, points: &'a [DVec3]) -> impl Iterator<Item = usize> + 'a {
        (0..points.len()).filter(|&i| self.model.distance(points[i]).abs() <= self.cut)
    }
}

/// Fewer inliers than this tell little about the noise.
pub(super) const ENOUGH: usize = 40;

/// Rates and improves models on one sample.
pub(super) struct Rater<'a> {
    pub sample: &'a Sample,
    pub limits: Limits,
    /// The least noise for coarse comparisons, and for fine ones.
    pub coarse_floor: f64,
    pub fine_floor: f64,
    all_points: bool,
    buffer: Vec<f64>,
}

/// Squared distances are tallied by their binary exponent, from this one up.
const LOWEST: i64 = -110;
const BINS: usize = 128;

impl<'a> Rater<'a> {
    pub(super) fn new(sample: &'a Sample, options: &Options) -> Self {
        let fine_floor = (1e-11 * sample.width).max(4.0 * sample.local.rounding());
        let allowed = options.tolerance.map_or(0.0, |tolerance| 0.25 * tolerance / sample.local.unit);
        Self {
            sample,
            limits: Limits::new(options, sample.local.unit),
            coarse_floor: (2e-3 * sample.width).max(allowed.min(0.1 * sample.width)).max(fine_floor),
            fine_floor,
            all_points: options.all_points,
            buffer: Vec::new(),
        }
    }

    /// The best division of `batch` into inliers and outliers.
    pub(super) fn rate(&mut self, batch: Batch, model: Model) -> Option<Candidate> {
        distances(batch, &model, &mut self.buffer);
        let mut bins = [(0usize, 0.0); BINS];
        for d in &self.buffer {
            let exponent = ((d * d).to_bits() >> 52) as i64 - 1023;
            let bin = &mut bins[(exponent - LOWEST).clamp(0, BINS as i64 - 1) as usize];
            *bin = (bin.0 + 1, bin.1 + d * d);
        }
        let (total, parameters) = (batch.count, self.limits.parameters(model.kind));
        let least = if self.all_points { total } else { total.min(parameters + 1) };
        let (mut inliers, mut squares) = (0, 0.0);
        let mut divisions = Vec::with_capacity(32);
        for (exponent, (count, sum)) in (LOWEST..).zip(bins).filter(|(_, bin)| bin.0 > 0) {
            (inliers, squares) = (inliers + count, squares + sum);
            if inliers >= least && squares.is_finite() {
                let division = Division::new(inliers, total, parameters, squares, exponent);
                let (saving, price) = division.account(self.sample.width, self.coarse_floor);
                divisions.push((saving - price, division));
            }
        }
        let &(coarse, broad) = divisions.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        // Below the coarse floor, a few more points may still stand out.
        let finer = divisions.iter().map(|pair| pair.1).filter(|d| d.inliers <= broad.inliers);
        let accounts = finer.filter(|d| 5 * d.inliers >= 4 * broad.inliers);
        let accounts = accounts.map(|d| (d.account(self.sample.width, self.fine_floor), d));
        let ((saving, price), best) =
            accounts.max_by(|(a, _), (b, _)| (a.0 - a.1).total_cmp(&(b.0 - b.1)))?;
        let cut = f64::from_bits(((best.exponent + 1024) as u64) << 52).sqrt().max(self.fine_floor);
        let cut = if self.all_points { f64::INFINITY } else { cut };
        Some(Candidate {
            model,
            inliers: best.inliers,
            cut,
            noise: best.variance.sqrt(),
            saving,
            price,
            coarse,
        })
    }

    /// Plain least squares on `inliers`, and the sum of squares that it leaves.
    pub(super) fn refit(&self, inliers: &Packed, model: &Model) -> (Model, f64) {
        let count = inliers.points.len();
        let start = anchored(model, &inliers.points[..count.min(48)]);
        let sums = |model: &Model| inliers.all().sums(model, f64::INFINITY);
        let (model, sums) = minimise(start, &self.limits, 20, 1e-3 / count as f64, sums);
        (model, sums.cost)
    }

    /// Fits and rates in turn while that helps, which lets a model that fits a part spread over the whole.
    /// It gives up when the coarse worth is not on its way to `target`.
    pub(super) fn improve(&mut self, batch: Batch, model: Model, target: f64) -> Option<Candidate> {
        let mut best = self.rate(batch, model)?;
        // After the usual reach of the weights, a short one may shed clutter that inflates the noise.
        let mut short = false;
        for round in 0..24 {
            let mut start = best.model;
            if round % 4 == 0 {
                let points = &self.sample.packed.points[..batch.count];
                let near: Vec<_> = best.members(points).take(24).map(|i| points[i]).collect();
                start = if near.is_empty() { start } else { anchored(&start, &near) };
            }
            let reach = if short { 2.0 } else { 6.0 } * best.noise.max(self.fine_floor);
            let precision = 0.1 / batch.count as f64;
            let (model, _) = minimise(start, &self.limits, 5, precision, |model| batch.sums(model, reach));
            let Some(next) = self.rate(batch, model) else { break };
            let gain = (next.coarse - best.coarse) + (next.worth() - best.worth());
            if gain > 0.0 {
                best = next;
            }
            let stalled = gain < 0.5 + 1e-3 * best.coarse.abs();
            let clean = best.inliers == batch.count && best.noise < 0.02 * self.sample.width;
            if (stalled && (short || clean)) || best.coarse + 8.0 * gain.max(0.0) < target {
                break;
            }
            short = stalled;
        }
        Some(best)
    }
}

#[derive(Clone, Copy)]
struct Division {
    inliers: usize,
    parameters: usize,
    variance: f64,
    exponent: i64,
    /// The price of saying which points are inliers.
    labels: f64,
}

impl Division {
    fn new(inliers: usize, total: usize, parameters: usize, squares: f64, exponent: i64) -> Self {
        let ln_factorial = |n: usize| {
            let n = n as f64;
            n * (n.max(1.0).ln() - 1.0) + 0.5 * (std::f64::consts::TAU * n + 1.0).ln()
        };
        let outliers = total - inliers;
        // The last term is the belief that most cut-outs are clean, which counts among a handful of points.
        let labels = ln_factorial(total) - ln_factorial(inliers) - ln_factorial(outliers)
            + 3.0 * (outliers as f64).ln_1p();
        let variance = squares / inliers.saturating_sub(parameters).max(1) as f64;
        Self { inliers, parameters, variance, exponent, labels }
    }

    /// The saving and the price.
    fn account(&self, width: f64, floor: f64) -> (f64, f64) {
        let each = saving(width * width, self.variance + floor * floor);
        // With no point to spare every fit would be worth the same, the exact one no more than others.
        let count = (self.inliers as f64).max(self.parameters as f64 + 0.1);
        (count * each - self.labels, self.parameters as f64 * (each + 0.5 * count.ln()))
    }
}
