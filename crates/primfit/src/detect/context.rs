//! What every stage of one detection reads.

use glam::{DVec3, Vec3};

use super::cells::Cells;
use super::patch::BAND;
use super::sample::{Place, Sample};
use super::worker::Workers;
use crate::surface::{Limits, Model};
use crate::{Cloud, Kind, Options};

/// The cloud, and the options in working units.
pub(super) struct Context<'a> {
    pub cells: &'a Cells,
    pub options: &'a Options,
    normals: Option<&'a [[f32; 3]]>,
    tolerance: Option<f32>,
    pub gap: Option<f32>,
    pub limits: Limits,
    /// About the least noise in the cloud.
    pub noise: f32,
    pub workers: Workers,
}

impl<'a> Context<'a> {
    pub(super) fn new(cloud: &Cloud<'a>, cells: &'a Cells, options: &'a Options) -> Self {
        let working = |length: f64| (length / cells.unit) as f32;
        Self {
            cells,
            options,
            normals: cloud.normals,
            tolerance: options.tolerance.map(working),
            gap: options.gap.map(working),
            limits: Limits::new(options, cells.unit),
            noise: cells.noise,
            workers: Workers::default(),
        }
    }

    /// How far from a surface with this much noise its points may lie.
    pub(super) fn tolerance(&self, noise: f32) -> f32 {
        self.tolerance.unwrap_or(BAND * noise)
    }

    /// The least noise worth telling from none, for a patch of this `size` around `sample`:
    /// what `f32` resolves over that size, and a trifle beside the spacing.
    pub(super) fn least_noise(&self, sample: &Sample, size: f32) -> f32 {
        let places = sample.places();
        let scales = [0, 1, 2].map(|i| self.cells.get(places[i * places.len() / 3].0).scale);
        (1e-4 * scales.into_iter().fold(f32::MAX, f32::min)).max(2e-6 * size)
    }

    pub(super) fn min_points(&self, kind: Kind) -> usize {
        self.options.min_points.unwrap_or(0).max(kind.degrees_of_freedom() + 4)
    }

    pub(super) fn supplied_normal(&self, (cell, bit): Place) -> Option<DVec3> {
        let normals = self.normals?;
        let place = self.cells.index[self.cells.get(cell).start as usize + usize::from(bit)];
        Vec3::from(normals[place as usize]).as_dvec3().try_normalize()
    }

    pub(super) fn guide(&self, model: Model) -> Model {
        model
    }

    pub(super) fn guiding_limits(&self, _: Kind) -> Limits {
        Limits::default()
    }
}
