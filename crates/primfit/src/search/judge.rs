//! Measures what the evidence needs to know about a patch to tell a surface from an accident.

use super::context::Context;
use super::cover::cover;
use super::flood::Tally;
use super::patch::{Fit, Patch, middle_cell};
use super::sample::Sample;
use super::waves::Blocks;
use super::worker::Worker;
use crate::evidence::surface::may_be_sweep;
use crate::evidence::surface::{Bulk, Cover, Crowd, Rival, is_along_rays, is_area};
use crate::index::kernels::Probe;
use crate::statistics::quantile;

/// Points that stand for a patch.
const POINTS: usize = 192;

pub(crate) fn bulk(context: &Context, fit: &Fit, sample: &Sample) -> Bulk {
    let bulk = Bulk {
        noise: fit.noise.into(),
        usual_noise: context
            .usual_noise_at(sample.scale())
            .unwrap_or(f32::INFINITY)
            .max(sample.least_noise(context))
            .into(),
        thickness: sample.thickness().into(),
        width: sample.axes().variances[1].sqrt(),
        curvature: fit.model.curvature(),
    };
    if bulk.is_usual() {
        return bulk;
    }
    let swept = noise_in_sweeps(context, fit, sample, bulk.usual_noise);
    Bulk { usual_noise: bulk.usual_noise.max(swept.unwrap_or(0.0)), ..bulk }
}

/// The sensor's noise on the surface of `fit`, if that is covered by sweeps. A cell that holds one is a sheet, far more
/// exact than the `usual` noise, and how deep it stands in the surface is the noise along the rays there.
fn noise_in_sweeps(context: &Context, fit: &Fit, sample: &Sample, usual: f64) -> Option<f64> {
    /// The cells that are asked, and how many of them must be sheets. Others hold two sweeps or a few points.
    const CELLS: [usize; 2] = [32, 8];
    let (cells, probe) = (context.cells, Probe::new(&fit.model));
    let asked = (0..CELLS[0]).map(|i| sample.slots()[i * sample.len() / CELLS[0]].0);
    let sheets = asked.filter(|&cell| may_be_sweep(f64::from(cells.get(cell).thickness) / usual));
    let mut depths: Vec<f32> =
        sheets.map(|cell| cells.band(&probe, cell, context.tolerance(fit.noise)).variance()).collect();
    (depths.len() >= CELLS[1]).then(|| quantile(&mut depths, 0.5).sqrt().into())
}

impl Worker {
    /// The patch that the last flood found with `fit`, if it is a surface.
    pub(super) fn judge(
        &mut self,
        context: &Context,
        free: &[u32],
        fit: Fit,
        tally: &Tally,
    ) -> Result<Patch, Rival> {
        /// The shells that a patch may stand out of, in bands. The first is the one that a flood counts.
        const DEPTHS: [f32; 6] = [3.0, 6.0, 12.0, 30.0, 100.0, 500.0];
        let (cells, kind, parts) = (context.cells, fit.model.kind, &self.flood.parts);
        let middle = middle_cell(cells, parts).ok_or(Rival::Curve)?;
        let (least, scale) = (middle.least_noise, middle.scale);
        let mut crowd = Crowd {
            kind,
            inside: tally.count,
            free: tally.free,
            askew: tally.askew,
            around: parts
                .iter()
                .map(|part| (free[part.cell as usize] | part.mask).count_ones() as usize)
                .sum(),
            shell: tally.shell,
            free_shell: tally.free_shell,
            coarseness: context
                .usual_noise_at(scale)
                .map_or(1.0, |usual| fit.noise / usual.max(least))
                .into(),
            waviness: (fit.noise / tally.grain.max(least)).into(),
        };
        crowd.rival(context.pass.into()).map_or(Ok(()), Err)?;

        let mut patch = Patch {
            parts: parts.clone(),
            count: tally.count,
            fringe: tally.free_shell,
            ..Patch::empty(fit, tally.grain)
        };
        self.sample.fill(cells, patch.slots(context.effort.points(POINTS)));
        // Cells that lie at a slight angle to a wavy surface scatter about it more than their points do.
        patch.grain = self.sample.thickness().clamp(0.5 * tally.grain, tally.grain);
        // Clutter in the band is about half as much as in the shell, which is twice as thick.
        let noise = self.sample.deviation_among(&fit.model, 0.5 * tally.shell as f32 / tally.count as f32);
        if bulk(context, &Fit { noise: noise.max(fit.noise), ..fit }, &self.sample).saving() < 0.0 {
            return Err(Rival::Lump);
        }
        let sine = |i: usize| {
            Some(context.ray(self.sample.slots()[i])?.dot(fit.model.nearest(self.sample.point(i)).1).abs())
        };
        if is_along_rays((0..self.sample.len()).step_by(self.sample.len().div_ceil(32)).map(sine)) {
            return Err(Rival::Sweep);
        }
        let (cover, squares) = cover(&mut self.sample, &fit);
        let sites = cover.sites(
            tally.count,
            context.usual_noise.is_none_or(|usual| may_be_sweep((tally.grain / usual).into())),
        )?;
        if !is_area(kind, sites) {
            return Err(Rival::Curve);
        }

        let outer = self.outer_shell(context, free, &fit);
        (crowd.shell, crowd.free_shell) = (crowd.shell + outer, crowd.free_shell + outer);
        crowd.rival(context.pass.into()).map_or(Ok(()), Err)?;
        let independent = crowd.independent(sites, squares);
        let stands_out =
            |strangers, depth| crowd.margin(strangers, depth, independent, context.scene.points) > 0.0;
        // A small patch of precise points stands out against wider shells, as far as cells were looked at.
        let (probe, tolerance) = (Probe::new(&fit.model), context.tolerance(fit.noise));
        let reach = 0.5 * patch.parts.iter().map(|part| cells.get(part.cell).scale).fold(f32::MAX, f32::min);
        let mut depths = DEPTHS.into_iter().skip(1).take_while(|depth| depth * tolerance < reach);
        let stands_out_of = |depth: f32| {
            let within = |cell| cells.band(&probe, cell, depth * tolerance).inside;
            let all: u32 = self.flood.surroundings().map(|cell| within(cell).count_ones()).sum();
            stands_out((all as usize).saturating_sub(tally.count), depth)
        };
        if stands_out(crowd.strangers(), DEPTHS[0]) || depths.any(stands_out_of) {
            let floor = self.sample.least_noise(context);
            let waviness = Blocks::of(&self.sample).scatter(&mut self.sample, &fit, floor).support.waviness;
            Ok(Patch { waviness, is_strip: matches!(cover, Cover::Strip { .. }), ..patch })
        } else {
            Err(Rival::Clutter)
        }
    }

    /// The free points in the shell of a band that is thicker than its cells, beyond those that its flood saw.
    fn outer_shell(&mut self, context: &Context, free: &[u32], fit: &Fit) -> usize {
        const MOST_RINGS: f32 = 8.0;
        let (cells, probe, tolerance) = (context.cells, Probe::new(&fit.model), context.tolerance(fit.noise));
        // The shell is two tolerances deep, and a ring of cells about half a scale.
        let rings = (4.0 * tolerance / self.sample.scale()).min(MOST_RINGS) as usize;
        if rings == 0 {
            return 0;
        }
        let mut seen: Vec<u32> = self.flood.surroundings().collect();
        seen.iter().for_each(|&cell| self.marks.set(cell, 0, 0));
        let (mut from, mut count, mut beyond) = (0, 0, Vec::new());
        for _ in 0..rings {
            for at in std::mem::replace(&mut from, seen.len())..seen.len() {
                for other in cells.neighbours.of(seen[at]) {
                    if self.marks.get(other).is_none() {
                        self.marks.set(other, 0, 0);
                        let shell = cells.band(&probe, other, tolerance).shell;
                        count += (shell & free[other as usize]).count_ones() as usize;
                        if shell == 0 { beyond.push(other) } else { seen.push(other) }
                    }
                }
            }
        }
        seen.iter().chain(&beyond).for_each(|&cell| self.marks.clear(cell));
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::search::patch::tests::{cells_of, patch_of};
    use crate::{Options, Plane};

    /// What each point of a wavy ceiling saves beside a far smoother table, if it is seen in lines that are so thick.
    fn saving_of_ceiling(thickness: f64) -> f64 {
        let mut random = Random::new(0, 0);
        let mut point = |i: u32| {
            let (x, y) = (0.001 * f64::from(i % 1000), 0.04 * f64::from(i / 1000));
            let waves = 0.04 * (9.0 * x).sin() * (7.0 * y).sin();
            [x, y + thickness * random.unit(), waves + 0.02 * random.unit()]
        };
        let points: Vec<_> = (0..20 * 1000).map(&mut point).collect();
        let (cells, options) = (cells_of(&points), Options::new());
        let context = Context::new(&(&points).into(), &cells, &options);
        let ceiling = patch_of(&context, Plane { point: [0.0; 3], normal: [0.0, 0.0, 1.0] }.into(), |_| true);
        let context = Context { usual_noise: Some((2e-4 / cells.unit) as f32), ..context };
        bulk(&context, &ceiling.fit, &ceiling.sample(&cells, POINTS)).saving()
    }

    #[test]
    fn exact_sweeps_show_that_their_depth_is_noise_and_no_clutter() {
        let [swept, filled] = [3e-5, 0.01].map(saving_of_ceiling);
        assert!(swept > 0.0 && filled < 0.0, "{swept} {filled}");
    }
}
