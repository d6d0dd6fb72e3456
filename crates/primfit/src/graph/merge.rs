//! Joins the pieces of one surface: those that touch, and those that a shadow has cut apart.

use rayon::prelude::*;

use super::contact::are_joined;
use crate::Kind;
use crate::evidence::parts::{Piece, is_blanket, is_distinct, merge_gain, union_gain};
use crate::evidence::surface::Bulk;
use crate::evidence::{BAND, Support};
use crate::index::cells::Slot;
use crate::index::kernels::Probe;
use crate::random::Random;
use crate::search::choose::{Choice, turn};
use crate::search::context::Context;
use crate::search::judge::bulk;
use crate::search::patch::{Fit, Part, Patch};
use crate::search::sample::Sample;
use crate::search::waves::{Blocks, Scatter};
use crate::surface::Model;

/// Points that stand for a patch, whatever the effort. Fewer hide what parts two faces.
const POINTS: usize = 96;
/// Those of them that decide whether a pair is worth a closer look.
const GLANCE: usize = 8;
/// Enough for a chain of pieces, since each round may join many.
const ROUNDS: usize = 8;

/// The cosine from which two surfaces run the same way at a point.
const PARALLEL: f64 = 0.7;
/// The share of a patch's points that a scrap in its noise must have within its band, and how many times as large
/// the patch must be.
const INSIDE: f64 = 0.9;
const SCRAP: usize = 20;
/// Two bands that share this many of either's points run into each other, and no step parts them.
const OVERLAP: f64 = 0.02;
/// The waviness from which a gentle bend between two such patches is one more wave. Under it, two tangent
/// fillets would be one.
const WAVY: f64 = 0.1;
/// The turn, in radians, that a change of a curved surface's radius by one radius counts as. Lower, a pipe takes in
/// the next size.
const RESIZING: f64 = 5.0;
/// The factor by which a variance must grow to be surely more, as far as so few points show.
const ROUGHER: f32 = 1.5;

/// A patch in brief.
struct Outline {
    sample: Sample,
    centre: glam::DVec3,
    /// The distance from the centre to the furthest point.
    radius: f64,
    /// The variance of the sample about the surface.
    variance: f32,
    scatter: Scatter,
    /// The least noise worth telling from none.
    least: f32,
}

impl Outline {
    fn new(context: &Context, patch: &Patch) -> Self {
        /// The share of the caller's tolerance under which no scatter parts two patches.
        const OF_TOLERANCE: f32 = 0.25;
        let mut sample = patch.sample(context.cells, POINTS);
        let centre = sample.axes().centroid;
        let radius = (0..sample.len()).map(|i| sample.point(i).distance(centre)).fold(0.0, f64::max);
        let least =
            sample.least_noise(context).max(context.tolerance.map_or(0.0, |most| OF_TOLERANCE * most));
        let variance = mean_square(sample.distances(&patch.fit.model)).max(least * least);
        let scatter = Blocks::of(&sample).scatter(&mut sample, &patch.fit, least);
        Self { sample, centre, radius, variance, scatter, least }
    }
}

fn mean_square(distances: &[f32]) -> f32 {
    distances.iter().map(|d| d * d).sum::<f32>() / distances.len() as f32
}

/// How a patch relates to a larger one.
#[derive(Clone, Copy)]
enum Bond {
    /// They are one surface, with this fit. The number is what that gains, in nats.
    Whole(Fit, f64),
    /// Part of it lies on the larger one, which may compete for those points.
    Overlap,
}

/// Merges until nothing more can be. The parts of every patch must be in the order of their cells.
pub(super) fn merge(context: &Context, patches: &mut Vec<Patch>) {
    merge_by(context, patches, |pair| pair.bond(context));
}

/// Merges the planes among the `findings` of a wavy scan that have come to touch, and are one face.
pub(super) fn unite(context: &Context, findings: &mut Vec<Patch>) {
    let mut planes: Vec<Patch> =
        findings.extract_if(.., |patch| patch.fit.model.kind == Kind::Plane).collect();
    planes.iter_mut().for_each(|plane| plane.merged_at = 0);
    merge_by(context, &mut planes, |pair| pair.union(context));
    findings.append(&mut planes);
}

fn merge_by(context: &Context, patches: &mut Vec<Patch>, bond: impl Fn(&Pair) -> Option<Bond> + Sync) {
    let cells = context.cells;
    let mut outlines: Vec<Outline> = patches.par_iter().map(|patch| Outline::new(context, patch)).collect();
    let mut changed: Vec<bool> = patches.iter().map(|patch| patch.count != patch.merged_at).collect();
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
                    overlap: false,
                };
                Some((large, bond(&pair)?))
            });
            let gain = |bond: &Bond| if let Bond::Whole(_, gain) = bond { *gain } else { f64::MIN };
            bonds.max_by(|a, b| gain(&a.1).total_cmp(&gain(&b.1)))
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
        let band = cells.band(&probe, part.cell, context.tolerance(noise));
        Part { cell: part.cell, mask: band.inside & part.mask, noise }
    };
    small.parts.iter().map(on_large).filter(|part| part.mask != 0).collect()
}

struct Pair<'a> {
    large: &'a Patch,
    a: &'a Outline,
    small: &'a Patch,
    b: &'a Outline,
    /// Whether they are known to run into each other, though they have no point in common here.
    overlap: bool,
}

/// The fit of one surface to two patches that are known to lie next to each other, if they are one.
pub(crate) fn joint(context: &Context, patches @ [large, small]: [&Patch; 2], overlap: bool) -> Option<Fit> {
    let [a, b] = patches.map(|patch| Outline::new(context, patch));
    let pair = Pair { large, a: &a, small, b: &b, overlap };
    let noise = pair.both(context).deviation(&large.fit.model).max(large.fit.noise);
    let same = pair.joint(context, noise, false);
    Some(same.or_else(|| overlap.then(|| pair.joint(context, noise, true))?)?.0)
}

impl Pair<'_> {
    fn bond(&self, context: &Context) -> Option<Bond> {
        /// A patch with less than one point for so many of the other cannot change its kind.
        const PEER: usize = 8;
        /// A patch that is so much noisier, and has one point in so many on the larger one, has run over onto that.
        const OVERRUN: (f32, usize) = (1.1, 4);
        let Self { large, a, small, b, .. } = *self;
        let coarseness = |patch: &Patch| Some(f64::from(patch.fit.noise / context.usual_noise_of(patch)?));
        if coarseness(large).zip(coarseness(small)).is_some_and(|(large, small)| is_blanket(large, small)) {
            return None;
        }
        // A warped plane would lose again what lies off its guide, as a terrace lies off hollow ground.
        let is_off =
            |guide: Fit| b.sample.clone().deviation(&guide.model) > BAND * guide.noise.max(small.fit.noise);
        if large.guide.is_some_and(is_off) {
            return None;
        }
        let apart = a.centre.distance(b.centre);
        let noise =
            large.fit.noise.max(small.fit.noise).max(context.tolerance.map_or(0.0, |most| most / BAND));
        // How far off the larger one's surface may be, where the smaller one lies.
        let slack = f64::from(2.0 * BAND * noise) * (1.0 + (apart / a.radius).powi(2));
        let tolerance = f64::from(context.tolerance(large.fit.noise));
        // A wavy surface has lumps beyond its band.
        let lumps = if a.variance > ROUGHER * large.grain.powi(2) { 2.0 * tolerance } else { tolerance };
        let (mut inside, mut alike, mut near) = (0, 0, 0);
        for point in (0..GLANCE).map(|i| b.sample.point(i * b.sample.len() / GLANCE)) {
            let distance = large.fit.model.distance(point).abs();
            if distance < slack {
                let parallel =
                    large.fit.model.nearest(point).1.dot(small.fit.model.nearest(point).1).abs() > PARALLEL;
                inside += usize::from(distance < lumps);
                alike += usize::from(parallel && distance < tolerance);
                near += usize::from(parallel);
            }
        }
        let is_inside = |reach: f64| inside == GLANCE && self.share_inside(reach) > INSIDE;
        // One line of a scan is exact, and may lie far from the next.
        if !small.is_broad() && a.scatter.support.waviness < 2.0 * WAVY && is_inside(tolerance) {
            let fit = Fit { noise: large.grain.min(large.fit.noise), ..large.fit };
            if small.inlay(&b.sample, &fit).is_pattern(a.scatter.support.waviness == 0.0) {
                return Some(Bond::Whole(large.fit, 0.0));
            }
        }
        if self.is_distinct(context) {
            return None;
        }
        let joined = || are_joined(context, large, small, &b.sample, a.radius);
        // A scrap that lies within the larger one's noise has only fitted that noise.
        if SCRAP * small.count < large.count && is_inside(lumps) && joined() {
            return Some(Bond::Whole(large.fit, 0.0));
        }
        let noise = (slack as f32 / BAND).max(noise);
        // Each may be a piece, too small to show its kind, of a richer surface.
        let curved = large.fit.model.kind != Kind::Plane && small.fit.model.kind != Kind::Plane;
        // In precise data, any two rings of a torus are an exact cone.
        let rings = context.is_precise(small.parts[0].cell)
            && [large, small].iter().all(|patch| patch.fit.model.kind != Kind::Torus)
            && apart < 0.5 * a.radius;
        let may_be_richer =
            curved && (near > 0 || rings) && PEER * small.count > large.count && apart < a.radius + b.radius;
        let same = || (near + 1 >= GLANCE || inside == GLANCE).then(|| self.joint(context, noise, false))?;
        if let Some((fit, gain)) =
            same().or_else(|| may_be_richer.then(|| self.joint(context, noise, true))?)
        {
            return joined().then_some(Bond::Whole(fit, gain));
        }
        let rougher = small.fit.noise > OVERRUN.0 * large.fit.noise;
        (rougher && OVERRUN.1 * alike >= GLANCE && large.fit.model.kind != Kind::Plane && joined())
            .then_some(Bond::Overlap)
    }

    /// The bond of two planes that are findings.
    fn union(&self, context: &Context) -> Option<Bond> {
        /// The cosine of 20 degrees. Steeper creases are not worth a fit.
        const FLAT: f64 = 0.94;
        let Self { large, a, small, b, .. } = *self;
        if large.fit.model.normal().dot(small.fit.model.normal()).abs() < FLAT
            || a.centre.distance(b.centre) > a.radius + b.radius
            || self.is_distinct(context)
        {
            return None;
        }
        let both = self.some_of_both(context, large.count / small.count * b.sample.len() / a.sample.len());
        let model = Model::plane(both.axes().centroid, both.axes().normal);
        let shared = [a, b].map(|outline| mean_square(outline.sample.clone().distances(&model)));
        let gain = union_gain([a.variance, b.variance], shared);
        let fit = Fit { model, noise: large.fit.noise.max(both.axes().variances[0].sqrt() as f32) };
        let is_face = || bulk(context, &fit, &both).saving() > -Bulk::ROUGHER;
        (gain > 0.0 && is_face() && are_joined(context, large, small, &b.sample, 0.0))
            .then_some(Bond::Whole(fit, gain))
    }

    fn is_distinct(&self, context: &Context) -> bool {
        let variance = self.b.variance.max(context.proven_noise.powi(2));
        is_distinct(
            variance.into(),
            self.a.variance.into(),
            self.large.count as f64 / self.small.count as f64,
        )
    }

    /// One surface for both, of the larger one's kind or of any, and what it gains, if it does. `noise` is about how
    /// far the smaller one may be from the larger one's surface.
    fn joint(&self, context: &Context, noise: f32, any_kind: bool) -> Option<(Fit, f64)> {
        /// A piece with one point for so many of the other must itself stay thin. A smaller one may be a lump.
        const COUNTS: usize = 4;
        let (large, mut both) = (self.large, self.both(context));
        let noise = if any_kind { both.deviation(&large.fit.model).max(noise) } else { noise };
        let mut fit = both.settle_on(context, Fit { noise, ..large.fit });
        if any_kind {
            let mut random = Random::new(context.options.seed, (large.count ^ self.small.count << 32) as u64);
            fit = Choice::so_far(context, &mut both, fit, large.count + self.small.count, &mut random)
                .closest()?;
        }
        let pieces = self.pieces(context, &fit);
        let counts = [large, self.small].map(|patch| patch.count);
        let gain =
            merge_gain(pieces, counts, [large, self.small].map(|patch| patch.fit.model.kind), fit.model.kind);
        // However gently they meet, the whole must still be a surface.
        let worst = if COUNTS * counts[1] > counts[0] {
            pieces[0].shared.max(pieces[1].shared)
        } else {
            pieces[0].shared
        } as f32;
        let is_surface = || {
            worst < ROUGHER * self.a.variance.max(self.b.variance)
                || bulk(context, &Fit { noise: worst.sqrt(), ..fit }, &both).saving() >= 0.0
        };
        (gain > 0.0 && is_surface()).then_some((fit, gain))
    }

    /// The two under their own surfaces and under `fit`.
    fn pieces(&self, context: &Context, fit: &Fit) -> [Piece; 2] {
        /// The scene's waviness is a mean that counts small patches as having no waves, and so about this much too low.
        const WAVIER: f64 = 1.5;
        let Self { large, a, small, b, .. } = *self;
        let share_held = |outline: &Outline, by: &Patch| {
            let is_held =
                |&&(cell, bit): &&Slot| by.part_in(cell).is_some_and(|part| part.mask >> bit & 1 == 1);
            outline.sample.slots().iter().filter(is_held).count() as f64 / outline.sample.len() as f64
        };
        let held = [share_held(a, small), share_held(b, large)];
        let waviness =
            a.scatter.support.waviness.max(b.scatter.support.waviness).max(WAVIER * context.scene.waviness);
        let is_smooth = (self.overlap || held[0].max(held[1]) > OVERLAP) && waviness > WAVY;
        // A small piece lies on one wave of the large one, which its own fit has taken up.
        let waves = f64::from((a.variance - large.grain.powi(2)).max(0.0)).max(a.scatter.waves);
        [(large, a, 0.0, held[0]), (small, b, waves, held[1])].map(|(patch, outline, waves, held)| {
            let (own, shared) = (
                outline.variance,
                mean_square(outline.sample.clone().distances(&fit.model)).max(outline.least.powi(2)),
            );
            let resized = f64::from((shared - own).max(0.0).sqrt()) * fit.model.curvature();
            Piece {
                support: Support { waviness, ..outline.scatter.support },
                own: f64::from(own) + waves,
                shared: shared.into(),
                turn: is_smooth
                    .then(|| turn(&outline.sample, &patch.fit.model, &fit.model).hypot(RESIZING * resized)),
                label: held * std::f64::consts::LN_2,
            }
        })
    }

    fn share_inside(&self, tolerance: f64) -> f64 {
        let sample = &self.b.sample;
        let inside =
            (0..sample.len()).filter(|&i| self.large.fit.model.distance(sample.point(i)).abs() < tolerance);
        inside.count() as f64 / sample.len() as f64
    }

    /// Points of both. The noisier has fewer, which weights it as least squares should.
    fn both(&self, context: &Context) -> Sample {
        self.some_of_both(context, (self.b.variance / self.a.variance).clamp(1.0, 8.0) as usize)
    }

    /// The sample of the larger one, and one point in `step` of the other's.
    fn some_of_both(&self, context: &Context, step: usize) -> Sample {
        let (a, b) = (self.a.sample.slots(), self.b.sample.slots());
        let mut both = Sample::new(context.cells.kernels);
        both.fill(context.cells, a.iter().chain(b.iter().step_by(step.max(1))).copied());
        both
    }
}
