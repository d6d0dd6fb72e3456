//! Joins the pieces of one surface: those that touch, and those that a shadow has cut apart.

use rayon::prelude::*;

use super::contact::are_joined;
use crate::Kind;

use crate::detect::Context;
use crate::detect::cells::Place;
use crate::detect::choose::{Doubt, choose};
use crate::detect::kernels::Probe;
use crate::detect::patch::{BAND, Fit, Part, Patch};
use crate::detect::sample::Sample;
use crate::random::Random;

/// Points that stand for a patch.
const POINTS: usize = 96;
/// Those of them that decide whether a pair is worth a closer look.
const GLANCE: usize = 8;
/// Enough for a chain of pieces, since each round may join many.
const ROUNDS: usize = 8;

/// A patch in brief.
struct Outline {
    sample: Sample,
    centre: glam::DVec3,
    /// The distance from the centre to the furthest point.
    radius: f64,
    /// The variance of the sample about the surface.
    variance: f32,
}

impl Outline {
    fn new(context: &Context, patch: &Patch) -> Self {
        let mut sample = patch.sample(context.cells, POINTS);
        let centre = sample.axes().centroid;
        let radius = (0..sample.len()).map(|i| sample.point(i).distance(centre)).fold(0.0, f64::max);
        let least = sample.least_noise(context).max(context.tolerance.map_or(0.0, |most| 0.25 * most));
        let variance = mean_square(sample.distances(&patch.fit.model)).max(least * least);
        Self { sample, centre, radius, variance }
    }
}

fn mean_square(distances: &[f32]) -> f32 {
    distances.iter().map(|d| d * d).sum::<f32>() / distances.len() as f32
}

/// How a patch relates to a larger one.
#[derive(Clone, Copy)]
enum Bond {
    /// They are one surface, with this fit. The number says how near to the limit it is, from 0 to 1.
    Whole(Fit, f32),
    /// Part of it lies on the larger one, which may compete for those points.
    Overlap,
}

/// Merges until nothing more can be. The parts of every patch must be in the order of their cells.
pub(super) fn merge(context: &Context, patches: &mut Vec<Patch>) {
    let cells = context.cells;
    let mut outlines: Vec<Outline> = patches.par_iter().map(|patch| Outline::new(context, patch)).collect();
    let mut changed = vec![true; patches.len()];
    for round in 0..ROUNDS {
        let balls: Vec<_> =
            outlines.iter().zip(&*patches).map(|(o, patch)| (o.centre, o.radius, patch.count)).collect();
        let host_of = |small: usize| {
            let (centre, radius, count) = balls[small];
            let is_near = |&large: &usize| {
                let (its_centre, its_radius, its_count) = balls[large];
                let reach = its_radius + radius + context.gap.map_or(2.0 * its_radius, f64::from);
                its_centre.distance_squared(centre) < reach * reach && (its_count, small) > (count, large)
            };
            let hosts = (0..patches.len()).filter(is_near).filter(|&large| changed[large] || changed[small]);
            let bonds = hosts.filter_map(|large| {
                let pair = Pair {
                    large: &patches[large],
                    a: &outlines[large],
                    small: &patches[small],
                    b: &outlines[small],
                };
                Some((large, pair.bond(context)?))
            });
            let strain = |bond: &Bond| if let Bond::Whole(_, strain) = bond { *strain } else { f32::MAX };
            bonds.min_by(|a, b| strain(&a.1).total_cmp(&strain(&b.1)))
        };
        let hosts: Vec<Option<(usize, Bond)>> =
            (0..patches.len()).into_par_iter().with_max_len(4).map(host_of).collect();
        let moves = |i: usize| matches!(hosts[i], Some((_, Bond::Whole(..))));
        changed = (0..patches.len()).map(moves).collect();
        let mut gains: Vec<(Vec<Part>, Option<Fit>)> = vec![Default::default(); patches.len()];
        for (small, host) in hosts.iter().enumerate() {
            // A host that is itself about to move is asked again in the next round.
            match host.filter(|&(large, _)| !moves(large)) {
                // A change of kind holds for one guest only.
                Some((large, Bond::Whole(fit, _)))
                    if gains[large].1.is_none_or(|other| other.model.kind == fit.model.kind) =>
                {
                    let parts = std::mem::take(&mut patches[small].parts);
                    gains[large]
                        .0
                        .extend(parts.iter().map(|part| Part { noise: part.noise.max(fit.noise), ..*part }));
                    (gains[large].1, changed[large]) = (Some(fit), true);
                }
                Some((large, Bond::Overlap)) if round == 0 => {
                    gains[large].0.extend(overlap(context, &patches[large], &patches[small]))
                }
                _ => {}
            }
        }
        let gainers =
            (&mut *patches, &mut outlines, gains).into_par_iter().filter(|(.., gain)| !gain.0.is_empty());
        gainers.for_each(|(patch, outline, (parts, fit))| {
            patch.add(parts);
            if let Some(fit) = fit {
                patch.fit = patch.sample(cells, 512).settle_on(context, fit);
                *outline = Outline::new(context, patch);
            }
        });
        let mut kept = patches.iter().map(|patch| !patch.parts.is_empty());
        outlines.retain(|_| kept.next().unwrap_or(true));
        let mut kept = patches.iter().map(|patch| !patch.parts.is_empty());
        changed.retain(|_| kept.next().unwrap_or(true));
        patches.retain(|patch| !patch.parts.is_empty());
        if !changed.contains(&true) || context.options.is_cancelled() {
            return;
        }
    }
}

/// The points of `small` that lie on the surface of `large`.
pub(super) fn overlap(context: &Context, large: &Patch, small: &Patch) -> Vec<Part> {
    let (cells, probe, noise) = (context.cells, Probe::new(&large.fit.model), large.fit.noise);
    let on_large = |part: &Part| {
        let band = cells.kernels.band(&probe, cells.points(part.cell), context.tolerance(noise));
        Part { cell: part.cell, mask: band.inside & part.mask, noise }
    };
    small.parts.iter().map(on_large).filter(|part| part.mask != 0).collect()
}

struct Pair<'a> {
    large: &'a Patch,
    a: &'a Outline,
    small: &'a Patch,
    b: &'a Outline,
}

impl Pair<'_> {
    fn bond(&self, context: &Context) -> Option<Bond> {
        let Self { large, a, small, b } = *self;
        let apart = a.centre.distance(b.centre);
        // A patch that is far more exact than the other has shown that it is something else.
        if b.variance.max(context.proven_noise.powi(2)) < 0.1 * a.variance && 50 * small.count > large.count {
            return None;
        }
        let noise =
            large.fit.noise.max(small.fit.noise).max(context.tolerance.map_or(0.0, |most| most / BAND));
        // How far off the larger one's surface may be, where the smaller one lies.
        let slack = f64::from(2.0 * BAND * noise) * (1.0 + (apart / a.radius).powi(2));
        let tolerance = f64::from(context.tolerance(large.fit.noise));
        // A wavy surface has lumps beyond its band.
        let lumps = if a.variance > 1.5 * large.grain.powi(2) { 2.0 * tolerance } else { tolerance };
        let (mut inside, mut alike, mut near) = (0, 0, 0);
        for point in (0..GLANCE).map(|i| b.sample.point(i * b.sample.len() / GLANCE)) {
            let distance = large.fit.model.distance(point).abs();
            if distance < slack {
                let parallel =
                    large.fit.model.nearest(point).1.dot(small.fit.model.nearest(point).1).abs() > 0.8;
                inside += usize::from(distance < lumps);
                alike += usize::from(parallel && distance < tolerance);
                near += usize::from(parallel);
            }
        }
        let joined = || are_joined(context, large, small, &b.sample, a.radius);
        // A scrap that lies within the larger one's noise has only fitted that noise.
        if inside == GLANCE && 20 * small.count < large.count && self.share_inside(lumps) > 0.9 && joined() {
            return Some(Bond::Whole(large.fit, 0.0));
        }
        let start = Fit { noise: (slack as f32 / BAND).max(noise), ..large.fit };
        if near + 1 >= GLANCE {
            let fit = self.both(context).settle_on(context, start);
            let resized = fit
                .model
                .radius()
                .zip(large.fit.model.radius())
                .is_some_and(|(joint, own)| (joint / own - 1.0).abs() > 0.03);
            // On a short arc, a radius can be changed to suit a stranger at little cost.
            let share = 2.0 * self.share_held();
            let strain = if resized {
                self.strain(&fit, if share > 1.2 { 2.5 } else { 1.25 }, 0.0)
            } else {
                self.strain(&fit, 1.6 + share, 2.0)
            };
            if strain < 1.0 {
                return (!self.drags(context, &fit) && joined()).then_some(Bond::Whole(fit, strain));
            }
        }
        // Each may be a piece, too small to show its kind, of a richer surface.
        let curved = large.fit.model.kind != Kind::Plane && small.fit.model.kind != Kind::Plane;
        // In precise data, any two rings of a torus are an exact cone.
        let rings = context.is_precise(small.parts[0].cell)
            && [large, small].iter().all(|patch| patch.fit.model.kind != Kind::Torus);
        if curved
            && (near > 0 || rings && a.centre.distance(b.centre) < 0.5 * a.radius)
            && 8 * small.count > large.count
            && apart < a.radius + b.radius
        {
            let mut both = self.both(context);
            let noise = both.deviation(&large.fit.model).max(start.noise);
            let fit = both.settle_on(context, Fit { noise, ..large.fit });
            let mut random = Random::new(context.options.seed, (large.count ^ small.count << 32) as u64);
            let fit = choose(context, &mut both, fit, Doubt { grain: noise, is_final: false }, &mut random);
            let strain = self.strain(&fit, 1.2, 0.0);
            if strain < 1.0 {
                return joined().then_some(Bond::Whole(fit, strain));
            }
        }
        let rougher = small.fit.noise > 1.1 * large.fit.noise;
        (rougher && 4 * alike >= GLANCE && large.fit.model.kind != Kind::Plane && joined())
            .then_some(Bond::Overlap)
    }

    /// Whether plain least squares on both, as the last stage does it, would change the larger one's
    /// radius. Then the smaller is not noise around the surface, but lies beside it: a cup's inner wall, say.
    fn drags(&self, context: &Context, fit: &Fit) -> bool {
        let Some(radius) = self.large.fit.model.radius().filter(|_| self.b.variance > 1.5 * self.a.variance)
        else {
            return false;
        };
        let share = (POINTS * self.small.count).div_ceil(self.large.count);
        let mut both = Sample::new(context.cells.kernels);
        both.fill(context.cells, self.large.places(POINTS).chain(self.small.places(share)));
        let plain = both.refine(fit.model, 10.0 * self.b.variance.sqrt(), &context.limits_for(fit), 8);
        plain.radius().is_some_and(|plain| (plain / radius - 1.0).abs() > 0.06)
    }

    /// The share of the smaller one's points that the larger one holds too, if they are of one kind.
    fn share_held(&self) -> f32 {
        let is_held =
            |&&(cell, bit): &&Place| self.large.part_in(cell).is_some_and(|part| part.mask >> bit & 1 == 1);
        let held = self.b.sample.places().iter().filter(is_held).count();
        if self.large.fit.model.kind == self.small.fit.model.kind {
            held as f32 / self.b.sample.len() as f32
        } else {
            0.0
        }
    }

    fn share_inside(&self, tolerance: f64) -> f64 {
        let sample = &self.b.sample;
        let inside =
            (0..sample.len()).filter(|&i| self.large.fit.model.distance(sample.point(i)).abs() < tolerance);
        inside.count() as f64 / sample.len() as f64
    }

    /// Points of both. The noisier has fewer, which weights it as least squares should.
    fn both(&self, context: &Context) -> Sample {
        let (a, b) = (self.a.sample.places(), self.b.sample.places());
        let step = (self.b.variance / self.a.variance).clamp(1.0, 8.0) as usize;
        let mut both = Sample::new(context.cells.kernels);
        both.fill(context.cells, a.iter().chain(b.iter().step_by(step.max(1))).copied());
        both
    }

    /// The variance about a joint fit, for the piece that suffers more, over what is allowed: `factor`
    /// times its own, and more where waves make a larger piece rougher than a small one.
    fn strain(&self, fit: &Fit, factor: f32, waves: f32) -> f32 {
        let Self { large, a, small, b } = *self;
        let [of_large, of_small] =
            [a, b].map(|outline| mean_square(outline.sample.clone().distances(&fit.model)));
        let waves = waves * (a.variance - large.grain.powi(2)).max(0.0);
        // A fit to a noisy piece follows its noise, and so flatters it.
        let flattery = (b.variance / a.variance).powf(0.3).clamp(1.0, 2.0);
        // Two that run through each other are as rough as the rougher, in that place at least.
        let own = if self.share_held() > 0.15 { a.variance.max(0.5 * b.variance) } else { a.variance };
        let strain = (of_large / (factor * own + waves))
            .max(of_small / (factor * flattery * b.variance.max(a.variance) + waves));
        // However loose the small piece is, it must not swamp the large one's measurement.
        let swamping =
            of_small * small.count as f32 / (20.0 * a.variance * (large.count + small.count) as f32);
        strain.max(swamping)
    }
}
