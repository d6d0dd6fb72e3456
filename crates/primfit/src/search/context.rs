//! What every stage of one detection reads.

use glam::{DVec3, Vec3};

use super::effort::Effort;
use super::patch::{Fit, Patch};
use crate::evidence::BAND;
use crate::evidence::finding::Scene;
use crate::evidence::surface::SPARE;
use crate::index::cells::{Cells, Slot};
use crate::surface::Limits;
use crate::{Cloud, Kind, Options};

/// The cloud, the options in working units, and what has been learnt of the cloud so far.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub cells: &'a Cells,
    pub options: &'a Options,
    /// The caller's cloud, unless the cells are of a few of its points.
    pub cloud: Option<Cloud<'a>>,
    pub tolerance: Option<f32>,
    pub gap: Option<f32>,
    pub limits: Limits,
    /// About the least noise in the cloud, as far as patches have borne it out.
    pub proven_noise: f32,
    /// The noise of the broad patches, once they hold a fair share of the points.
    pub usual_noise: Option<f32>,
    /// The scale of the cells that have so little noise.
    pub usual_scale: f32,
    /// The power of the scale with which the noise is seen to grow beyond that.
    pub growth: f32,
    pub scene: Scene,
    pub effort: &'static Effort,
    /// How many times the search has been over the cloud.
    pub pass: u8,
}

impl<'a> Context<'a> {
    pub(crate) fn new(cloud: &Cloud<'a>, cells: &'a Cells, options: &'a Options) -> Self {
        let working = |length: f64| (length / cells.unit) as f32;
        Self {
            cells,
            options,
            cloud: Some(*cloud),
            tolerance: options.tolerance.map(working),
            gap: options.gap.map(working),
            limits: Limits::new(options, cells.unit),
            proven_noise: 0.0,
            usual_noise: None,
            usual_scale: f32::INFINITY,
            growth: 0.5,
            scene: Scene { points: cells.index.len(), waviness: 0.0, noise: f64::INFINITY },
            effort: &Effort::THOROUGH,
            pass: 0,
        }
    }

    /// The same search on a few of the points.
    pub(crate) fn on(self, cells: &'a Cells) -> Self {
        Self { cells, cloud: None, scene: Scene { points: cells.index.len(), ..self.scene }, pass: 0, ..self }
    }

    /// How far from a surface with this much noise its points may lie. A tolerance that the caller
    /// gives beyond that counts only once the surfaces are known, since it would blur the evidence for them.
    pub(crate) fn tolerance(&self, noise: f32) -> f32 {
        self.tolerance.map_or(BAND * noise, |most| most.min(BAND * noise))
    }

    /// The noise to allow for where the cells have this `scale`. Spacing grows with range, and so may noise: beside a
    /// table under the scanner, the ceiling is not too rough to be a surface.
    pub(crate) fn usual_noise_at(&self, scale: f32) -> Option<f32> {
        Some(self.usual_noise? * (scale / self.usual_scale).max(1.0))
    }

    /// The noise beside which a patch may be too exact. A strip, as a sweep is, is held against the most that it may be.
    pub(crate) fn usual_noise_of(&self, patch: &Patch) -> Option<f32> {
        let sparseness = patch.cell(self.cells).map_or(1.0, |cell| (cell.scale / self.usual_scale).max(1.0));
        Some(self.usual_noise? * if patch.is_strip { sparseness } else { sparseness.powf(self.growth) })
    }

    /// Whether a surface that starts in `cell` gets a thorough search's care. One that is far rougher than usual among
    /// sparse points that fill their cells is clutter, which a thrifty search gives up sooner.
    pub(crate) fn seeks_detail_in(&self, fit: &Fit, cell: u32) -> bool {
        /// In usual noises, and in usual scales. Lower, a corner of small faces is given up; higher only costs time.
        const CLUTTER: [f32; 2] = [10.0, 2.0];
        let cell = self.cells.get(cell);
        let is_rough = self.usual_noise.is_some_and(|usual| fit.noise > CLUTTER[0] * usual);
        self.effort.seeks_detail
            && !(is_rough && cell.is_full() && cell.scale > CLUTTER[1] * self.usual_scale)
    }

    /// Whether points lie so close to their surfaces, for their spacing, that one on an edge can be
    /// seen to lie on both faces.
    pub(crate) fn is_precise(&self, cell: u32) -> bool {
        /// In cell scales: a twelfth of the spacing, at which a band is half a spacing thick.
        const PRECISE: f32 = 0.015;
        self.proven_noise < PRECISE * self.cells.get(cell).scale
    }

    pub(crate) fn min_points(&self, kind: Kind) -> usize {
        self.options.min_points.unwrap_or(0).max(kind.degrees_of_freedom() + SPARE)
    }

    fn index(&self, (cell, bit): Slot) -> usize {
        self.cells.index[self.cells.get(cell).start as usize + usize::from(bit)] as usize
    }

    pub(crate) fn supplied_normal(&self, slot: Slot) -> Option<DVec3> {
        Vec3::from(self.cloud?.normals?[self.index(slot)]).as_dvec3().try_normalize()
    }

    /// The direction from a point to the scanner that measured it, if that is known.
    pub(crate) fn ray(&self, slot: Slot) -> Option<DVec3> {
        self.cloud.filter(|cloud| !cloud.stations.is_empty())?.ray(self.index(slot))
    }
}
