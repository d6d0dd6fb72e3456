//! What to tell the caller about a settled patch: a shape of a wanted kind, a chain of cylinders, or nothing.

use super::chain::chain;
use super::renew::POINTS;
use crate::Kind;
use crate::evidence::BAND;
use crate::evidence::finding::{Standing, Verdict};
use crate::evidence::kind::{BY_PRICE, StandIn};
use crate::evidence::surface::{Bulk, Cover, is_area};
use crate::index::kernels::Probe;
use crate::random::Random;
use crate::search::choose::{Choice, turn};
use crate::search::context::Context;
use crate::search::cover::{cover, fill};
use crate::search::judge::bulk;
use crate::search::patch::{Fit, Patch};
use crate::search::sample::Sample;
use crate::search::size::has_size;
use crate::search::texture::texture;
use crate::search::waves::Scatter;

/// How many standard deviations away a point may be that came with a merged piece. Plain least squares follows
/// those further out; nearer, a wavy wall loses its lumps.
const FURTHEST: f32 = 6.0;

pub(super) enum Named {
    Wanted(Patch, Verdict),
    /// A surface that the options exclude.
    Unwanted(Patch),
}

pub(super) fn name(context: &Context, mut patch: Patch, random: &mut Random) -> Vec<Named> {
    /// The share of `FURTHEST` at which one point of a sample hints at further ones.
    const HINT: f32 = 0.7;
    let mut sample = patch.sample(context.cells, context.effort.points(POINTS));
    let fit = sample.settle_on(context, patch.fit);
    if context.tolerance.is_none()
        && sample.distances(&fit.model).iter().any(|d| d.abs() > HINT * FURTHEST * fit.noise)
    {
        trim(context, &mut patch, &fit);
        if !is_area(fit.model.kind, patch.count as f64) {
            return Vec::new();
        }
        sample = patch.sample(context.cells, context.effort.points(POINTS));
    }
    let choice = match fit.model.kind {
        Kind::Plane => Choice::so_far(context, &mut sample, fit, patch.count, random),
        _ => Choice::new(context, &mut sample, fit, random),
    };
    let best = choice.named(&sample).unwrap_or(fit);
    patch.guide = choice.guide(&best);
    let name_link = |link: Patch| {
        let mut sample = link.sample(context.cells, context.effort.points(POINTS));
        let fit = sample.settle_on(context, link.fit);
        let choice = Choice::only(context, &mut sample, fit);
        report(context, link, &mut sample, &choice, fit)
    };
    match chain(context, &patch, &sample, &best) {
        Some(links) => links.into_iter().filter_map(name_link).collect(),
        None => Vec::from_iter(report(context, patch, &mut sample, &choice, best)),
    }
}

/// The kind that `patch` would be reported as, if it is a finding.
pub(crate) fn kind_to_report(context: &Context, patch: &Patch) -> Option<Kind> {
    let mut sample = patch.sample(context.cells, context.effort.points(POINTS));
    let fit = sample.settle_on(context, patch.fit);
    let choice = Choice::new(context, &mut sample, fit, &mut Random::new(context.options.seed, 0));
    let best = choice.named(&sample)?;
    wanted(context, &best).find(|&kind| stand_in(context, &mut sample, &choice, &best, kind).is_some())
}

/// The kinds that the caller wants: that of `best` first, and then the richest.
fn wanted(context: &Context, best: &Fit) -> impl Iterator<Item = Kind> {
    let own = best.model.kind;
    let kinds = std::iter::once(own).chain(BY_PRICE.into_iter().rev().filter(move |&kind| kind != own));
    kinds.filter(|&kind| context.options.wants(kind))
}

/// How much of a shape of `kind` the options have said beforehand, in nats.
fn foretold(context: &Context, kind: Kind) -> f64 {
    /// No direction counts as known more closely than this, in radians.
    const CLOSEST: f64 = 0.1;
    let kinds = Kind::ALL.into_iter().filter(|&kind| context.options.wants(kind)).count();
    let axis = context.limits.axis.filter(|_| kind != Kind::Sphere);
    (Kind::ALL.len() as f64 / kinds as f64).ln()
        - axis.map_or(0.0, |(_, angle)| (1.0 - angle.max(CLOSEST).cos()).ln())
}

/// Drops the points that are too far from `fit`, unless the cloud is that thick there.
fn trim(context: &Context, patch: &mut Patch, fit: &Fit) {
    /// The most of a cell's noise, in its thicknesses. More is a misfit.
    const THICKEST: f32 = 1.5;
    let (cells, probe) = (context.cells, Probe::new(&fit.model));
    for part in &mut patch.parts {
        let local = part.noise.min(THICKEST * cells.get(part.cell).thickness);
        part.mask &= cells.band(&probe, part.cell, (FURTHEST * fit.noise).max(BAND * local)).inside;
    }
    patch.parts.retain(|part| part.mask != 0);
    patch.add(Vec::new());
}

/// The first kind that may be reported for the surface `best` and whose size is known.
fn report(context: &Context, patch: Patch, sample: &mut Sample, choice: &Choice, best: Fit) -> Option<Named> {
    let (floor, mut is_wanted) = (sample.least_noise(context), false);
    for kind in wanted(context, &best) {
        let Some(fit) = stand_in(context, sample, choice, &best, kind) else { continue };
        is_wanted = true;
        let scatter = choice.blocks.scatter(sample, &fit, floor);
        if bulk(context, &fit, sample).saving() > -Bulk::ROUGHER
            && has_size(context, sample, &fit, (&choice.blocks, &scatter), patch.count)
        {
            let verdict = verdict(context, &patch, sample, &fit, &scatter);
            return Some(Named::Wanted(Patch { fit, runner_up: choice.runner_up(kind), ..patch }, verdict));
        }
    }
    Some(if is_wanted {
        Named::Wanted(patch, Verdict::NO)
    } else {
        Named::Unwanted(Patch { fit: best, ..patch })
    })
}

fn verdict(context: &Context, patch: &Patch, sample: &mut Sample, fit: &Fit, scatter: &Scatter) -> Verdict {
    /// Cells that are looked at.
    const CELLS: usize = 512;
    /// The least share of the sample that tells its nugget. Fewer points lie so far apart that waves count as grain.
    const FEWEST_SITES: f64 = 0.25;
    let noise = sample.deviation(&fit.model).max(sample.rounding());
    // Only broad patches can show a small one to be too exact.
    let coarseness = (noise / context.usual_noise_of(patch).unwrap_or(noise).max(sample.rounding())).into();
    if let Some(verdict) = Standing::at_a_glance(&context.scene, patch.count, noise.into(), coarseness) {
        return verdict;
    }
    let (cells, probe, mut counts) = (context.cells, Probe::new(&fit.model), [0; 3]);
    for part in patch.parts.iter().step_by(patch.parts.len().div_ceil(CELLS)) {
        let band = cells.band(&probe, part.cell, context.tolerance(fit.noise.max(part.noise)));
        let masks = [part.mask, band.inside & !part.mask, band.shell & !part.mask];
        counts.iter_mut().zip(masks).for_each(|(count, mask)| *count += mask.count_ones());
    }
    let ([own, shared, shell], (cover, squares)) = (counts.map(f64::from), cover(sample, fit));
    // The nearest point in one clump or line repeats the same error, so only as many are compared as cover the area.
    let nugget = match cover {
        Cover::Area { share } if share < 1.0 => {
            let count = (share.max(FEWEST_SITES) * sample.len() as f64) as usize;
            texture(&mut patch.sample(cells, count.max(2)), fit, scatter).nugget
        }
        _ => texture(sample, fit, scatter).nugget,
    };
    let standing = Standing {
        kind: fit.model.kind,
        count: patch.count,
        shared: shared / own,
        shell: shell / own,
        squares,
        cover,
        nugget,
        grain: (patch.grain.max(sample.thickness()) / noise).into(),
        waves: scatter.waves / (scatter.waves + scatter.grain),
        fill: fill(sample, &fit.model),
        noise: noise.into(),
        coarseness,
        foretold: foretold(context, fit.model.kind),
    };
    standing.verdict(&context.scene)
}

/// The fit of `kind` within the caller's limits, if it may be reported for the surface `best`.
fn stand_in(context: &Context, sample: &mut Sample, choice: &Choice, best: &Fit, kind: Kind) -> Option<Fit> {
    let (limits, free) = (&context.limits, choice.of(kind)?);
    let start = limits.enforce(free.model);
    if kind == best.model.kind && start == free.model {
        return Some(*best);
    }
    let floor = sample.least_noise(context);
    let noise = sample.deviation(&start).max(floor);
    let fit = sample.refit(Fit { model: start, noise }, limits, context.effort, floor);
    let is_range = limits.radius.is_some_and(|(low, high)| low < high)
        || limits.axis.is_some_and(|(_, angle)| angle > 0.0);
    let stand_in = StandIn {
        kind,
        noise: fit.noise.into(),
        turn: turn(sample, &best.model, &fit.model),
        size: fit.model.curvature().recip().min(sample.axes().variances[1].sqrt()),
        resized: fit
            .model
            .radius()
            .zip(free.model.radius())
            .map_or(0.0, |(held, own)| (own / held - 1.0).abs()),
        is_on_bound: is_range && start != free.model,
    };
    stand_in.serves(best.model.kind, best.noise.into()).then_some(fit)
}
