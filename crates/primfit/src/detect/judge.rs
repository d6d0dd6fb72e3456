//! Decides whether a patch is a surface or an accident.

use super::cells::bits;
use super::flood::Tally;
use super::kernels::{Points, Probe};
use super::patch::{Fit, Patch};
use super::statistics::{Axes, surprise};
use super::worker::Worker;
use super::{Context, trace, tune};

/// Whether the noise is small beside the patch's width and its radius, with this much `slack`.
/// Any lump of points lies within a thick enough shell.
pub(super) fn is_thin(fit: &Fit, axes: &Axes, slack: f32) -> bool {
    let noise = f64::from(fit.noise / slack);
    noise < 0.25 * axes.variances[1].sqrt() && noise * fit.model.curvature() < 0.2
}

impl Worker {
    /// Whether `patch`, which the last flood found, is worth keeping.
    pub(super) fn accepts(&mut self, context: &Context, free: &[u32], patch: &Patch, tally: &Tally) -> bool {
        let parameters = patch.fit.model.kind.degrees_of_freedom();
        if tally.count < parameters + 6 || 8 * tally.free < tally.count || 5 * tally.askew > tally.count {
            trace!("  few");
            return false;
        }
        self.sample.fill(context.cells, patch.places(128));
        if !is_thin(&patch.fit, &self.sample.axes(), 1.0) {
            trace!("  thick");
            return false;
        }
        if !self.stands_out(context, patch, tally) {
            trace!("  chance");
            return false;
        }
        if !self.is_the_main_thing(context, free, patch, tally) {
            trace!("  minor");
            return false;
        }
        if !self.has_area(context, patch) {
            trace!("  curve");
            return false;
        }
        true
    }

    /// Whether the points crowd the surface more than chance allows, given how many lie in shells
    /// around it. Anything that the surface merely cuts through fills those as it fills the band.
    fn stands_out(&self, context: &Context, patch: &Patch, tally: &Tally) -> bool {
        let (cells, parameters) = (context.cells, patch.fit.model.kind.degrees_of_freedom() as f32);
        let needed = (cells.index.len() as f32).ln() + tune!("need0", 4.0) + tune!("need1", 2.0) * parameters;
        let spare = tally.count as f32 - parameters;
        if tally.shell as f32 > tune!("shell", 0.8) * spare {
            return false;
        }
        if surprise(spare, tally.shell as f32, 1.0 / 3.0) > needed {
            return true;
        }
        // A small patch of precise points stands out against wider shells, as far as cells were looked at.
        let tolerance = context.tolerance(patch.fit.noise);
        let reach = 0.5 * patch.parts.iter().map(|part| cells.get(part.cell).scale).fold(f32::MAX, f32::min);
        let probe = Probe::new(&patch.fit.model);
        [6.0, 12.0, 30.0, 100.0, 500.0].into_iter().take_while(|width| width * tolerance < reach).any(|width| {
            let within = |cell| {
                let cell = cells.get(cell);
                cells.kernels.band(&probe, Points::of_cell(cell, cells.coordinates.of(cell)), width * tolerance).inside
            };
            let all: u32 = self.flood.surroundings().map(|cell| within(cell).count_ones()).sum();
            surprise(spare, (all as usize).saturating_sub(tally.count) as f32, width.recip()) > needed
        })
    }

    /// Whether the patch has a fair share of the unexplained points in its cells. A scanner's sweep
    /// through foliage is an exact plane, but one among many.
    fn is_the_main_thing(&self, context: &Context, free: &[u32], patch: &Patch, tally: &Tally) -> bool {
        let _ = context;
        let around: u32 = patch.parts.iter().map(|part| (free[part.cell as usize] | part.mask).count_ones()).sum();
        tally.count as f32 >= tune!("main", 0.25) * around as f32
    }

    /// Whether the points cover an area, near at hand or as a whole. A wire, a rim or one line of a
    /// scan lies on many surfaces, and is none of them.
    fn has_area(&mut self, context: &Context, patch: &Patch) -> bool {
        const PROBES: usize = 9;
        let noise = f64::from(patch.fit.noise.max(context.proven_noise));
 let broad = |axes: Axes| axes.variances[1] > (0.06 * axes.variances[2]).max(4.0 * noise * noise);
        let spaced = |count: usize| (0..PROBES).map(move |i| (2 * i + 1) * count / (2 * PROBES));
        let mostly = |sample: &mut super::sample::Sample, neighbours| {
            2 * spaced(sample.len()).filter(|&i| broad(sample.axes_around(i, neighbours))).count() > PROBES
        };
        if mostly(&mut self.sample, 8) {
            return true;
        }
        let places = patch.parts.iter().flat_map(|part| bits(part.mask).map(|bit| (part.cell, bit as u8)));
        self.sample.fill(context.cells, places.take(256));
        mostly(&mut self.sample, 8) || patch.count > 64 && mostly(&mut self.sample, 20)
    }
}
