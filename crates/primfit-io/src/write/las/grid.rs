//! The grid of 32-bit integers on which LAS stores coordinates, in a record's first twelve bytes.

use glam::DVec3;
use rayon::prelude::*;

use crate::read::Original;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Grid {
    pub(super) scale: DVec3,
    pub(super) offset: DVec3,
}

impl Grid {
    pub(super) fn of(original: &Original) -> Self {
        Self { scale: original.header.scale.into(), offset: original.header.offset.into() }
    }

    /// The coarsest decimal grid that holds every point exactly, which compresses best, or else the
    /// finest that spans them.
    pub(super) fn around(points: &[[f64; 3]], more: &[[f64; 3]]) -> Self {
        let finite = || points.par_iter().chain(more).map(|p| DVec3::from(*p)).filter(|p| p.is_finite());
        let bounds = finite().map(|p| (p, p)).reduce_with(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (min, max) = bounds.unwrap_or_default();
        let with_step = |exponent: i32| {
            // Powers of ten are exact and their reciprocals are not, so divide.
            let shift = |x: DVec3, by: i32| if by < 0 { x / 10f64.powi(-by) } else { x * 10f64.powi(by) };
            let offset = shift(shift(min.midpoint(max), -exponent - 6).round(), exponent + 6);
            Self { scale: shift(DVec3::ONE, exponent), offset }
        };
        // The integers span 4.29e9 steps, which leaves room for rounding the offset.
        let finest = ((max - min).max_element() / 4.2e9).log10().ceil().clamp(-30.0, 300.0) as i32;
        let holds_all = |grid: &Self| {
            finite().all(|p| {
                let error = (grid.steps(p) * grid.scale + grid.offset - p).abs();
                error.cmple(4.0 * f64::EPSILON * p.abs().max(grid.offset.abs())).all()
            })
        };
        (finest..=-3).rev().map(with_step).find(holds_all).unwrap_or_else(|| with_step(finest))
    }

    fn steps(&self, position: DVec3) -> DVec3 {
        ((position - self.offset) / self.scale).round()
    }

    pub(super) fn store(&self, position: [f64; 3], record: &mut [u8]) {
        let steps = self.steps(position.into()).as_ivec3().to_array();
        record[..12].copy_from_slice(steps.map(i32::to_le_bytes).as_flattened());
    }

    pub(super) fn load(&self, record: &[u8]) -> [f64; 3] {
        let words = record.as_chunks::<4>().0;
        (DVec3::from([0, 1, 2].map(|i| f64::from(i32::from_le_bytes(words[i])))) * self.scale + self.offset)
            .into()
    }

    /// Whether the record lies elsewhere. Nothing contradicts a position that is not a number.
    pub(super) fn contradicts(&self, record: &[u8], position: [f64; 3]) -> bool {
        (DVec3::from(self.load(record)) - DVec3::from(position)).abs().cmpgt(self.scale.abs() / 2.0).any()
    }
}
