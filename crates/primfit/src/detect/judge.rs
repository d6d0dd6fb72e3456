//! Decides whether a patch is a surface or an accident.

use super::Context;
use super::cells::bits;
use super::flood::Tally;
use super::kernels::Probe;
use super::patch::{Fit, Patch};
use super::sample::Sample;
use super::statistics::{Axes, surprise};
use super::worker::Worker;
use crate::Kind;

/// Whether the noise is small beside the patch's width and its radius, with this much `slack`.
/// Any lump of points lies within a thick enough shell.
pub(super) fn is_thin(context: &Context, fit: &Fit, sample: &Sample, slack: f32) -> bool {
    // One that is much noisier than the rest of the cloud is more likely to be clutter.
    let usual = if context.proven_noise > 0.0 { context.proven_noise } else { context.noise };
    let trust = (4.0 * usual.max(sample.least_noise(context)) / fit.noise).sqrt().clamp(0.4, 1.0);
    let noise = f64::from(fit.noise / (slack * trust));
    noise < 0.25 * sample.axes().variances[1].sqrt() && noise * fit.model.curvature() < 0.2
}

impl Worker {
    /// Whether `patch`, which the last flood found, is worth keeping. `wary` is for one that would
    /// displace a coarser patch.
    pub(super) fn accepts(
        &mut self,
        context: &Context,
        free: &[u32],
        patch: &Patch,
        tally: &Tally,
        wary: bool,
    ) -> bool {
        let parameters = patch.fit.model.kind.degrees_of_freedom();
        if tally.count < parameters + 6 || 8 * tally.free < tally.count || 5 * tally.askew > tally.count {
            return false;
        }
        self.sample.fill(context.cells, patch.places(128));
        is_thin(context, &patch.fit, &self.sample, 1.0)
            && self.stands_out(context, patch, tally)
            && self.is_the_main_thing(free, patch, tally)
            && self.has_area(context, patch, wary)
    }

    /// Whether the points crowd the surface more than chance allows, given how many lie in shells
    /// around it. Anything that the surface merely cuts through fills those as it fills the band.
    fn stands_out(&self, context: &Context, patch: &Patch, tally: &Tally) -> bool {
        let (cells, parameters) = (context.cells, patch.fit.model.kind.degrees_of_freedom() as f32);
        let needed = (cells.index.len() as f32).ln() + 4.0 + 2.0 * parameters;
        let spare = tally.count as f32 - parameters;
        // Points on one wave of a sensor are not independent.
        let needed = needed * self.sample.roughness(context, &patch.fit).powi(2).clamp(1.0, 10.0);
        if tally.shell as f32 > 0.8 * spare {
            return false;
        }
        if surprise(spare, tally.shell as f32, 1.0 / 3.0) > needed {
            return true;
        }
        // A small patch of precise points stands out against wider shells, as far as cells were looked at.
        let tolerance = context.tolerance(patch.fit.noise);
        let reach = 0.5 * patch.parts.iter().map(|part| cells.get(part.cell).scale).fold(f32::MAX, f32::min);
        let probe = Probe::new(&patch.fit.model);
        [6.0, 12.0, 30.0, 100.0, 500.0].into_iter().take_while(|width| width * tolerance < reach).any(
            |width| {
                let within = |cell| cells.kernels.band(&probe, cells.points(cell), width * tolerance).inside;
                let all: u32 = self.flood.surroundings().map(|cell| within(cell).count_ones()).sum();
                surprise(spare, (all as usize).saturating_sub(tally.count) as f32, width.recip()) > needed
            },
        )
    }

    /// Whether the patch has a fair share of the unexplained points in its cells. A scanner's sweep
    /// through foliage is an exact plane, but one among many.
    fn is_the_main_thing(&self, free: &[u32], patch: &Patch, tally: &Tally) -> bool {
        let around: u32 =
            patch.parts.iter().map(|part| (free[part.cell as usize] | part.mask).count_ones()).sum();
        tally.count as f32 >= 0.25 * around as f32
    }

    /// Whether the points cover an area, near at hand or as a whole. A wire, a rim or one line of a
    /// scan lies on many surfaces, and is none of them.
    fn has_area(&mut self, context: &Context, patch: &Patch, wary: bool) -> bool {
        let noise = f64::from(patch.fit.noise.max(context.proven_noise));
        let curvature = patch.fit.model.curvature();
        // Points around a thin pipe span its width however sparse they are along it.
        let is_round = |v: [f64; 3]| v[1] * curvature * curvature > 0.12 && v[0] > 0.03 * v[1];
        let is_broad = |sample: &mut Sample, i: usize| {
            // As few neighbours as reach well beyond the noise.
            let mut nearest = [8, 24, 72].into_iter().map(|count| sample.axes_around(i, count).variances);
            nearest
                .find(|v| v[2] > 16.0 * noise * noise)
                .is_none_or(|v| (v[1] > NARROW * v[2] || is_round(v)) && v[1] > 4.0 * noise * noise)
        };
        let broad_as_a_whole = holds_at(&mut self.sample, 4, is_broad);
        let wide_as_a_whole =
            broad_as_a_whole && holds_at(&mut self.sample, 5, |sample, i| is_wide(sample.axes_around(i, 12)));
        if lies_on_two_lines(&self.sample, patch) {
            return false;
        }
        let v = self.sample.axes().variances;
        // A few twigs lie on some gently curved surface, but leave nearly all of it bare.
        let is_bare = |sample: &mut Sample, i: usize| {
            let near = sample.axes_around(i, 8).variances;
            (near[1] * near[2]).sqrt() * (sample.len() as f64) < 0.25 * 8.0 * (v[1] * v[2]).sqrt()
                && is_alone(context, patch, sample, i)
        };
        let is_shallow = curvature > 0.0 && v[1] * curvature * curvature < 0.09;
        if patch.count < 400 && is_shallow && holds_at(&mut self.sample, 4, is_bare) {
            return false;
        }
        // A bore that was probed in a few rings.
        let is_bore = patch.fit.model.kind == Kind::Cylinder
            && noise * curvature < 0.005
            && v[0] > 0.05 * v[2]
            && patch.count >= 30;
        if is_bore && !wary && is_alone(context, patch, &mut self.sample, 0) {
            return true;
        }
        let places = patch.parts.iter().flat_map(|part| bits(part.mask).map(|bit| (part.cell, bit as u8)));
        self.sample.fill(context.cells, places.take(256));
        if lies_on_two_lines(&self.sample, patch) {
            return false;
        }
        // Scan lines far apart cover an area, unless the surface runs along the sheet that each line's
        // range noise spreads it into. A floor may be seen nearly edge on.
        let edge_on = if patch.fit.model.kind == Kind::Plane { 0.998 } else { 0.9 };
        let is_grazed = |sample: &mut Sample, i: usize| {
            let (Axes { variances: v, normal, .. }, own) =
                (sample.axes_around(i, 14), patch.fit.model.nearest(sample.point(i)).1);
            let is_sheet = v[1] < 0.25 * v[2] && v[1] > 6.0 * f64::from(patch.fit.noise).powi(2);
            is_sheet && normal.dot(own).abs() > edge_on && is_alone(context, patch, sample, i)
        };
        if holds_at(&mut self.sample, if wary { 4 } else { 6 }, is_grazed) {
            return false;
        }
        if wide_as_a_whole && !wary {
            return true;
        }
        if !broad_as_a_whole && !holds_at(&mut self.sample, 4, is_broad) {
            return false;
        }
        // Range noise spreads one sweep of a scanner into a ribbon that lies exactly on a plane or a cone,
        // and so it does a twig.
        // A real face that narrow has other faces along its sides.
        let is_sweep = |sample: &mut Sample, i: usize| {
            let is_ribbon = |axes: Axes| !is_wide(axes) && !is_round(axes.variances);
            [16, 48].into_iter().any(|count| is_ribbon(sample.axes_around(i, count)))
                && is_alone(context, patch, sample, i)
        };
        holds_at(&mut self.sample, 5, |sample, i| !is_sweep(sample, i))
    }
}

/// Whether the points lie on opposite sides of a tube and nowhere between. Two lines of a grid do so,
/// on the tube that is tangent to their noise.
fn lies_on_two_lines(sample: &Sample, patch: &Patch) -> bool {
    let normal = |i: usize| patch.fit.model.nearest(sample.point(i)).1;
    let (first, mut sides, mut count) = (normal(0), [0, 0], 0);
    for cos in (0..sample.len()).step_by(sample.len().div_ceil(32)).map(|i| normal(i).dot(first)) {
        sides[usize::from(cos > 0.0)] += usize::from(cos.abs() > 0.85);
        count += 1;
    }
    10 * (sides[0] + sides[1]) >= 9 * count && 8 * sides[0].min(sides[1]) > count
}

/// Whether no point that is off the surface lies as near to the one at `i` as its neighbours on it.
fn is_alone(context: &Context, patch: &Patch, sample: &mut Sample, i: usize) -> bool {
    let (cells, probe, (home, bit)) = (context.cells, Probe::new(&patch.fit.model), sample.places()[i]);
    let reach = 1.8 * sample.axes_around(i, 8).variances.iter().sum::<f64>().sqrt() as f32;
    std::iter::once(&home).chain(cells.neighbours.of(home)).all(|&other| {
        let on = cells.kernels.band(&probe, cells.points(other), context.tolerance(patch.fit.noise)).inside;
        cells.near((home, bit), other, !on, reach) == 0
    })
}

/// The ratio of variances, across and along, below which points form a curve.
const NARROW: f64 = 0.06;

fn is_wide(axes: Axes) -> bool {
    axes.variances[1] > NARROW * axes.variances[2]
}

/// Whether `test` holds at `needed` of seven points of the sample.
fn holds_at(sample: &mut Sample, needed: usize, test: impl Fn(&mut Sample, usize) -> bool) -> bool {
    const PROBES: usize = 7;
    let (count, mut votes) = (sample.len(), [0, 0]);
    for i in (0..PROBES).map(|i| (2 * i + 1) * count / (2 * PROBES)) {
        votes[usize::from(test(sample, i))] += 1;
        if votes[1] >= needed || votes[0] > PROBES - needed {
            break;
        }
    }
    votes[1] >= needed
}
