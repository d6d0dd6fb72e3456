//! A surface with its noise, and the points that it has in one cell.

use crate::index::cells::Slot;
use crate::surface::Model;

/// A patch's points in one cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub cell: u32,
    pub mask: u32,
    /// The noise here, which may be above the patch's own.
    pub noise: f32,
}

/// A surface with its noise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub model: Model,
    /// The standard deviation of the points about the surface, waves and lumps included.
    pub noise: f32,
}

impl Part {
    /// How many of its points are in `masks`, which has one for each cell.
    pub(crate) fn among(&self, masks: &[u32]) -> usize {
        (self.mask & masks[self.cell as usize]).count_ones() as usize
    }
}

/// A few slots, gathered by cell.
pub(crate) fn by_cell(slots: impl Iterator<Item = Slot>) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::with_capacity(16);
    for (cell, bit) in slots {
        match parts.iter_mut().find(|part| part.cell == cell) {
            Some(part) => part.mask |= 1 << bit,
            None => parts.push(Part { cell, mask: 1 << bit, noise: 0.0 }),
        }
    }
    parts
}
