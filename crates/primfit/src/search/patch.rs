//! A surface and the points that it holds.

use crate::index::cells::{Cell, Cells, Slot};
use rayon::prelude::*;

pub(crate) use super::fit::{Fit, Part, by_cell};
use super::sample::{Sample, evenly};
use crate::Kind;
use crate::evidence::finding::Standing;
use crate::evidence::parts::Inlay;

/// A connected part of a surface. Patches may share points until they are settled.
#[derive(Clone, Debug)]
pub(crate) struct Patch {
    pub fit: Fit,
    /// The richer surface that a warped plane really follows, once it has been renewed. It tells which points are the
    /// plane's, since a band as thick as the hills of some ground would take in the cars on it.
    pub guide: Option<Fit>,
    /// The part of the noise that is there from one point to the next.
    pub grain: f32,
    /// The share of its variance that was waves when it was found.
    pub waviness: f64,
    /// The scale of the cells in which it was found, if those were of a thinned cloud.
    pub scale: f32,
    /// Another kind that fits about as well, once it has been named.
    pub runner_up: Option<Kind>,
    /// The distance beyond which its points do not count in its figures, once it is a finding.
    pub tails: Option<f32>,
    /// How many points it had won when its kind was last chosen.
    pub settled_at: usize,
    /// How many it had when it was last found to be one with no other.
    pub merged_at: usize,
    /// How many free points lay just outside its band when it was last flooded.
    pub fringe: usize,
    /// Whether it is a fitting, whose ends its pipes fix better than a flood could.
    pub is_fitting: bool,
    /// Whether it is a fillet or a chamfer, whose faces fix its surface better than its own points could.
    pub is_blend: bool,
    /// Whether it was found as a long, narrow strip, as a sweep of any length is.
    pub is_strip: bool,
    pub parts: Vec<Part>,
    pub count: usize,
}

/// For each cell, the points that none of `patches` holds.
pub(crate) fn free_of<'a>(cells: &Cells, patches: impl IntoIterator<Item = &'a Patch>) -> Vec<u32> {
    let mut free: Vec<u32> = cells.list.par_iter().with_min_len(1 << 12).map(Cell::all).collect();
    patches
        .into_iter()
        .flat_map(|patch| &patch.parts)
        .for_each(|part| free[part.cell as usize] &= !part.mask);
    free
}

/// A cell of these `parts`, which stands for them all.
pub(super) fn middle_cell<'a>(cells: &'a Cells, parts: &[Part]) -> Option<&'a Cell> {
    parts.get(parts.len() / 2).map(|part| cells.get(part.cell))
}

impl Patch {
    pub(crate) fn empty(fit: Fit, grain: f32) -> Self {
        Self {
            fit,
            guide: None,
            grain,
            waviness: 0.0,
            scale: 0.0,
            runner_up: None,
            tails: None,
            settled_at: 0,
            merged_at: 0,
            fringe: 0,
            is_fitting: false,
            is_blend: false,
            is_strip: false,
            parts: Vec::new(),
            count: 0,
        }
    }

    /// Whether it is too large, both ways, to be part of a sensor's pattern.
    pub(crate) fn is_broad(&self) -> bool {
        self.count >= Standing::BROAD && !self.is_strip
    }

    pub(crate) fn cell<'a>(&self, cells: &'a Cells) -> Option<&'a Cell> {
        middle_cell(cells, &self.parts)
    }

    /// Whether it has no noise but that of rounding, as a CAD model's face and a scanner's sweep have.
    pub(crate) fn is_exact(&self, cells: &Cells) -> bool {
        /// In least noises. Lower, sweeps that single precision has rounded are not exact; higher, fine scans are.
        const EXACT: f32 = 3.0;
        self.cell(cells).is_some_and(|cell| self.grain < EXACT * cell.least_noise)
    }

    /// How it lies in the band of `host`, judged by a `sample` of its points.
    pub(crate) fn inlay(&self, sample: &Sample, host: &Fit) -> Inlay {
        Inlay {
            grain: (self.grain.max(sample.rounding()) / host.noise).into(),
            width: sample.axes().variances[1].sqrt() / f64::from(host.noise),
            crosses: self.fit.model.turn_to(&host.model, sample.some(8)) > std::f64::consts::FRAC_1_SQRT_2,
        }
    }

    pub(crate) fn slots(&self, most: usize) -> impl Iterator<Item = Slot> {
        evenly(&self.parts, |part| part.mask, self.count, most)
    }

    pub(crate) fn sample(&self, cells: &Cells, most: usize) -> Sample {
        let mut sample = Sample::new(cells.kernels);
        sample.fill(cells, self.slots(most));
        sample
    }

    pub(crate) fn among(&self, masks: &[u32]) -> usize {
        self.parts.iter().map(|part| part.among(masks)).sum()
    }

    /// Its part in a cell, once its parts are in the order of their cells, as the methods below need and keep them.
    pub(crate) fn part_in(&self, cell: u32) -> Option<&Part> {
        self.parts.binary_search_by_key(&cell, |part| part.cell).ok().map(|i| &self.parts[i])
    }

    /// Whether the two may have a cell in common.
    pub(crate) fn spans(&self, other: &Self) -> bool {
        let ends = |patch: &Self| Some((patch.parts.first()?.cell, patch.parts.last()?.cell));
        ends(self).zip(ends(other)).is_some_and(|(a, b)| a.0 <= b.1 && b.0 <= a.1)
    }

    /// Drops its points that are not in `masks`, which has one for each cell.
    pub(crate) fn keep(&mut self, masks: &[u32]) {
        self.count = self.among(masks);
        self.parts.iter_mut().for_each(|part| part.mask &= masks[part.cell as usize]);
        self.parts.retain(|part| part.mask != 0);
    }

    pub(crate) fn add(&mut self, parts: Vec<Part>) {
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
}

#[cfg(test)]
pub(crate) mod tests {
    use glam::DVec3;

    use super::{Fit, Patch, by_cell};
    use crate::index::cells::{Cells, bits};
    use crate::index::kernels::Kernels;
    use crate::search::context::Context;
    use crate::surface::Model;
    use crate::{Options, Shape};

    pub(crate) fn cells_of(points: &[[f64; 3]]) -> Cells {
        crate::sampling::survey(&points.into(), Kernels(fearless_simd::Level::new()), &Options::new())
            .unwrap()
    }

    /// The points that are `wanted`, with a surface that is refitted to them from `shape`.
    pub(crate) fn patch_of(context: &Context, shape: Shape, wanted: impl Fn(DVec3) -> bool) -> Patch {
        let cells = context.cells;
        let point = |slot| cells.at(slot) * cells.unit + cells.origin;
        let all =
            (0..).zip(&cells.list).flat_map(|(i, cell)| bits(cell.all()).map(move |bit| (i, bit as u8)));
        let slots: Vec<_> = all.filter(|&slot| wanted(point(slot))).collect();
        let model = Model::from_shape(&shape, point(slots[slots.len() / 2]))
            .transformed(cells.unit.recip(), -cells.origin / cells.unit);
        let mut patch = Patch::empty(Fit { model, noise: 0.0 }, 0.0);
        patch.add(by_cell(slots.into_iter()));
        let mut sample = patch.sample(cells, 512);
        for _ in 0..3 {
            let noise = sample.deviation(&patch.fit.model);
            patch.fit = sample.settle_on(context, Fit { noise, ..patch.fit });
        }
        Patch { grain: sample.thickness(), ..patch }
    }
}
