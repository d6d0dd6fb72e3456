//! A surface and the points that it holds.

use super::cells::Cells;
use super::sample::{Place, Sample, evenly};
use crate::surface::Model;

/// How many standard deviations from its surface a point may lie.
pub(super) const BAND: f32 = 3.5;

/// A patch's points in one cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub cell: u32,
    pub mask: u32,
    /// The noise here, which may be above the patch's own.
    pub noise: f32,
}

/// A surface with its noise.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub model: Model,
    /// The standard deviation of the points about the surface, waves and lumps included.
    pub noise: f32,
}

/// A connected part of a surface. Patches may share points until they are settled.
#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub fit: Fit,
    /// The part of the noise that is there from one point to the next.
    pub grain: f32,
 /// The least noise that a refit may give it, once its band has been widened to take in lumps.
 pub least_noise: f32,
    /// Whether it has a kind that the caller wants and keeps to the limits. Other patches are found
    /// too, and dropped at the end, so that their points do not go to shapes that fit them worse.
    pub wanted: bool,
    pub parts: Vec<Part>,
    pub count: usize,
}

pub(super) fn count(parts: &[Part]) -> usize {
    parts.iter().map(|part| part.mask.count_ones() as usize).sum()
}

impl Patch {
    pub(super) fn places(&self, most: usize) -> impl Iterator<Item = Place> {
        evenly(&self.parts, |part| part.mask, self.count, most)
    }

    pub(super) fn sample(&self, cells: &Cells, most: usize) -> Sample {
        let mut sample = Sample::new(cells.kernels);
        sample.fill(cells, self.places(most));
        sample
    }

    /// The variance that comes from waves and lumps.
    pub(super) fn waviness(&self) -> f32 {
        (self.fit.noise.powi(2) - self.grain.powi(2)).max(0.0)
    }
}
