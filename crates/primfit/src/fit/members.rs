//! The points of the whole cloud that belong to the chosen model.

use glam::DVec3;
use rayon::prelude::*;

use super::consensus::{Candidate, ENOUGH, Rater};
use super::kernels::distances;
use super::sample::Packed;
use super::trim::Trim;
use crate::Options;
use crate::surface::Model;

/// The place of a shape's points: near its surface, and on the part of it that was seen.
pub(super) struct Region {
    pub model: Model,
    /// The greatest distance of a point.
    pub cut: f64,
    trim: Trim,
}

/// Heavy tails and clutter never bring the cut closer than this many standard deviations, so that
/// it takes at most 1.3% from the rms of normal noise.
const LEAST_CUT: f64 = 3.0;

impl Region {
    /// Selects points of the sample and fits them by plain least squares, in turn, until they stay the same.
    pub(super) fn settle(rater: &Rater, candidate: &Candidate, options: &Options) -> Self {
        let (sample, mut noise) = (rater.sample, candidate.noise);
        let points = &sample.packed.points;
        let tolerance = options.tolerance.map(|tolerance| tolerance / sample.local.unit);
        let parameters = rater.limits.parameters(candidate.model.kind);
        let mut region = Self { model: candidate.model, cut: candidate.cut, trim: Trim::default() };
        let (mut all, mut before) = (Vec::new(), 0);
        for round in 0..if tolerance.is_some() { 30 } else { 8 } {
            distances(sample.packed.all(), &region.model, &mut all);
            let measured = || match candidate.inliers < ENOUGH {
                true => candidate.cut.max(LEAST_CUT * noise),
                false => cut(&all, noise.max(rater.fine_floor), sample.width),
            };
            region.cut = tolerance.unwrap_or_else(measured);
            if round == 0 {
                region.trim = Trim::new(&region.model, points, &all, region.cut, sample.width);
            }
            let kept = points.iter().zip(&all).filter(|&(&p, &d)| region.holds(p, d)).map(|(&p, _)| p);
            let packed = Packed::new(kept.collect());
            let count = packed.points.len();
            if count <= parameters || (round > 0 && count.abs_diff(before) <= count / 2000) {
                break;
            }
            let (model, squares) = rater.refit(&packed, &region.model);
            (region.model, noise, before) = (model, (squares / (count - parameters) as f64).sqrt(), count);
        }
        region
    }

    fn holds(&self, point: DVec3, distance: f64) -> bool {
        distance.abs() <= self.cut && self.trim.holds(point)
    }

    /// Those of `indices` whose points are in the region, in their order.
    pub(super) fn select(&self, rater: &Rater, cloud: &[[f64; 3]], indices: &[u32]) -> Vec<u32> {
        let sample = rater.sample;
        let select = |indices: &[u32]| {
            let packed =
                Packed::new(indices.iter().map(|&i| sample.local.point(cloud[i as usize])).collect());
            let mut all = Vec::new();
            distances(packed.all(), &self.model, &mut all);
            let holds = |p: DVec3, d: f64| self.holds(p, d) && p.abs().max_element() <= sample.reach;
            let places = indices.iter().zip(packed.points).zip(all);
            places.filter(|&((_, p), d)| holds(p, d)).map(|((&i, _), _)| i).collect::<Vec<_>>()
        };
        indices.par_chunks(1024).with_min_len(32).map(select).collect::<Vec<_>>().concat()
    }
}

/// The distance at which a point is as likely to be an outlier as an inlier, from the density of
/// points a little further out. With none there it is about five standard deviations.
fn cut(distances: &[f64], noise: f64, width: f64) -> f64 {
    let within = |reach: f64| distances.iter().filter(|d| d.abs() <= reach * noise).count() as f64;
    let inliers = within(4.0);
    // Both are points in one standard deviation of distance, at the surface and beside it.
    let peak = inliers / std::f64::consts::TAU.sqrt();
    let clutter = (within(10.0) - inliers) / 12.0 + (noise / width).clamp(1e-4, 1e-2);
    noise * (2.0 * (peak / clutter).ln()).max(LEAST_CUT * LEAST_CUT).sqrt()
}
