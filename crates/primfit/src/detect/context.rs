//! What every stage of one detection reads.

use glam::{DVec3, Vec3};

use super::cells::{Cells, Place};
use super::patch::{BAND, Fit, Patch};

use super::statistics::weighted_quantile;
use super::worker::Workers;
use crate::surface::Limits;
use crate::{Cloud, Kind, Options};

/// The cloud, and the options in working units.
pub(super) struct Context<'a> {
    pub cells: &'a Cells,
    pub options: &'a Options,
    normals: Option<&'a [[f32; 3]]>,
    pub tolerance: Option<f32>,
    pub gap: Option<f32>,
    pub limits: Limits,
    /// About the least noise in the cloud.
    pub noise: f32,
    /// The same, as far as patches have borne it out.
    pub proven_noise: f32,
    /// How many times the search has been over the cloud.
    pub pass: u8,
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
            proven_noise: 0.0,
            pass: 0,
            workers: Workers::default(),
        }
    }

    /// How far from a surface with this much noise its points may lie. A tolerance that the caller
    /// gives beyond that counts only once the surfaces are known, since it would blur the evidence for them.
    pub(super) fn tolerance(&self, noise: f32) -> f32 {
        self.tolerance.map_or(BAND * noise, |most| most.min(BAND * noise))
    }

    /// Whether points lie so close to their surfaces, for their spacing, that one on an edge can be
    /// seen to lie on both faces.
    pub(super) fn is_precise(&self, cell: u32) -> bool {
        self.proven_noise < 0.015 * self.cells.get(cell).scale
    }

    /// Takes the cloud's noise from the patches found so far, of which it knows the first `known`.
    pub(super) fn learn_noise(&mut self, patches: &[Patch], known: usize) {
        const ENOUGH: usize = 256;
        if known >= patches.len().min(ENOUGH) {
            return;
        }
        let grains = patches.iter().take(ENOUGH).map(|patch| (patch.grain.min(patch.fit.noise), patch.count));
        // The thinnest cells keep one thick patch, found first, from blurring all the others.
        self.proven_noise = weighted_quantile(grains, 0.25).unwrap_or(0.0).min(self.cells.noise);
    }

    pub(super) fn min_points(&self, kind: Kind) -> usize {
        self.options.min_points.unwrap_or(0).max(kind.degrees_of_freedom() + 6)
    }

    pub(super) fn supplied_normal(&self, (cell, bit): Place) -> Option<DVec3> {
        let normals = self.normals?;
        let place = self.cells.index[self.cells.get(cell).start as usize + usize::from(bit)];
        Vec3::from(normals[place as usize]).as_dvec3().try_normalize()
    }

    /// The limits that a refit of `fit` keeps to.
    pub(super) fn limits_for(&self, fit: &Fit) -> Limits {
        if fit.wanted { self.limits } else { Limits::default() }
    }
}
