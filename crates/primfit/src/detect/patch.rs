//! A surface and the points that it holds.

use super::cells::{Cells, Place};
use super::flood::Tally;
use super::sample::{Sample, evenly};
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
    /// Whether it has a kind that the caller wants and keeps to the limits. Other surfaces are found
    /// too, and dropped at the end, so that their points do not go to shapes that fit them worse.
    pub wanted: bool,
}

/// A connected part of a surface. Patches may share points until they are settled.
#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub fit: Fit,
    /// The part of the noise that is there from one point to the next.
    pub grain: f32,

    /// How many free points lay just outside its band when it was last flooded.
    pub fringe: usize,
    /// Whether it is a fitting, whose ends its pipes fix better than a flood could.
    pub is_fitting: bool,
    pub parts: Vec<Part>,
    pub count: usize,
}

impl Part {
    /// How many of its points are in `masks`, which has one for each cell.
    pub(super) fn among(&self, masks: &[u32]) -> usize {
        (self.mask & masks[self.cell as usize]).count_ones() as usize
    }
}

/// A few places, gathered by cell.
pub(super) fn by_cell(places: impl Iterator<Item = Place>) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::with_capacity(16);
    for (cell, bit) in places {
        match parts.iter_mut().find(|part| part.cell == cell) {
            Some(part) => part.mask |= 1 << bit,
            None => parts.push(Part { cell, mask: 1 << bit, noise: 0.0 }),
        }
    }
    parts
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

    pub(super) fn among(&self, masks: &[u32]) -> usize {
        self.parts.iter().map(|part| part.among(masks)).sum()
    }

    /// Its part in a cell, once its parts are in the order of their cells, as the methods below need and keep them.
    pub(super) fn part_in(&self, cell: u32) -> Option<&Part> {
        self.parts.binary_search_by_key(&cell, |part| part.cell).ok().map(|i| &self.parts[i])
    }

    /// Whether the two may have a cell in common.
    pub(super) fn spans(&self, other: &Self) -> bool {
        let ends = |patch: &Self| Some((patch.parts.first()?.cell, patch.parts.last()?.cell));
        ends(self).zip(ends(other)).is_some_and(|(a, b)| a.0 <= b.1 && b.0 <= a.1)
    }

    pub(super) fn add(&mut self, parts: Vec<Part>) {
        self.parts.extend(parts);
        self.parts.sort_by_key(|part| part.cell);
        self.parts.dedup_by(|next, kept| {
            if next.cell == kept.cell {
                (kept.mask, kept.noise) = (kept.mask | next.mask, kept.noise.max(next.noise));
            }
            next.cell == kept.cell
        });
        self.count = self.parts.iter().map(|part| part.mask.count_ones() as usize).sum();
    }

    /// Becomes what a flood with `fit` has found.
    pub(super) fn take_flood(&mut self, fit: Fit, parts: &[Part], tally: &Tally) {
        parts.clone_into(&mut self.parts);
        self.parts.sort_by_key(|part| part.cell);
        (self.fit, self.count, self.grain, self.fringe) = (fit, tally.count, tally.grain, tally.free_shell);
    }
}
