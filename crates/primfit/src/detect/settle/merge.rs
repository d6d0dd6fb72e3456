//! Joins the pieces of one surface: those that touch, and those that a shadow has cut apart.

use glam::DVec3;
use rayon::prelude::*;

use crate::Kind;
use crate::detect::cells::{Cells, bits};
use crate::detect::choose::refit;
use crate::detect::flood::GAP;
use crate::detect::patch::{BAND, Fit, Part, Patch, count};
use crate::detect::sample::{Place, Sample};
use crate::detect::statistics::{Axes, robust_deviation};
use crate::detect::{Context, trace, tune};

/// Points that stand for a patch.
const POINTS: usize = 96;

/// A patch in brief.
struct Outline {
    sample: Sample,
    axes: Axes,
    /// The distance from the centroid to the furthest point.
    radius: f64,
}

impl Outline {
    fn new(cells: &Cells, patch: &Patch) -> Self {
        let sample = patch.sample(cells, POINTS);
        let axes = sample.axes();
        let radius = (0..sample.len()).map(|i| sample.point(i).distance(axes.centroid)).fold(0.0, f64::max);
        Self { sample, axes, radius }
    }
}

/// Merges until nothing more can be. The parts of every patch must be in the order of their cells.
pub(super) fn merge(context: &Context, patches: &mut Vec<Patch>) {
    let cells = context.cells;
    let mut outlines: Vec<Outline> = patches.par_iter().map(|patch| Outline::new(cells, patch)).collect();
    let mut changed = vec![true; patches.len()];
    for _ in 0..8 {
        let host_of = |small: usize| {
            let larger = |large: &usize| (patches[*large].count, small) > (patches[small].count, *large);
            let hosts = (0..patches.len()).filter(|&large| changed[large] || changed[small]).filter(larger);
            let verdicts = hosts.filter_map(|large| {
                let [a, b] = [large, small].map(|i| (&patches[i], &outlines[i]));
                joint_misfit(context, a, b).map(|(misfit, fit)| (misfit, large, fit))
            });
            verdicts.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, large, fit)| (large, fit))
        };
        let hosts: Vec<Option<(usize, Fit)>> = (0..patches.len()).into_par_iter().map(host_of).collect();
        if hosts.iter().all(Option::is_none) || context.options.is_cancelled() {
            return;
        }
        changed = hosts.iter().map(Option::is_some).collect();
        let mut guests: Vec<Vec<(Patch, Fit)>> = vec![Vec::new(); patches.len()];
        for (small, host) in hosts.iter().enumerate() {
            // A host that is itself about to move is asked again in the next round.
            if let Some((large, fit)) = host.filter(|&(large, _)| hosts[large].is_none()) {
                let parts = std::mem::take(&mut patches[small].parts);
                guests[large].push((Patch { parts, ..patches[small].clone() }, fit));
                changed[large] = true;
            }
        }
        (&mut *patches, &mut outlines, guests).into_par_iter().filter(|(.., guests)| !guests.is_empty()).for_each(
            |(patch, outline, guests)| {
                absorb(context, patch, guests);
                *outline = Outline::new(cells, patch);
            },
        );
        let mut kept = patches.iter().map(|patch| !patch.parts.is_empty());
        outlines.retain(|_| kept.next().unwrap_or(true));
        let mut kept = patches.iter().map(|patch| !patch.parts.is_empty());
        changed.retain(|_| kept.next().unwrap_or(true));
        patches.retain(|patch| !patch.parts.is_empty());
    }
}

fn absorb(context: &Context, patch: &mut Patch, guests: Vec<(Patch, Fit)>) {
    let start = guests.iter().max_by_key(|(guest, _)| guest.count).map_or(patch.fit, |(_, fit)| *fit);
    for (guest, fit) in guests {
        patch.parts.extend(guest.parts.iter().map(|part| Part { noise: part.noise.max(fit.noise), ..*part }));
    }
    patch.parts.sort_by_key(|part| part.cell);
    patch.parts.dedup_by(|next, kept| {
        if next.cell == kept.cell {
            (kept.mask, kept.noise) = (kept.mask | next.mask, kept.noise.max(next.noise));
        }
        next.cell == kept.cell
    });
    patch.count = count(&patch.parts);
    patch.fit = context.workers.with(context.cells, |worker| {
        worker.sample.fill(context.cells, patch.places(512));
        worker.refit_to_sample(context, start).0
    });
}

/// If the two are one surface: how far their joint fit is towards the worst allowed, and that fit.
fn joint_misfit(context: &Context, (large, a): (&Patch, &Outline), (small, b): (&Patch, &Outline)) -> Option<(f32, Fit)> {
    let apart = a.axes.centroid.distance(b.axes.centroid);
    let bridge = context.gap.map_or(2.0 * a.radius, f64::from);
    if apart > a.radius + b.radius + bridge {
        return None;
    }
    // How far off the larger one's surface may be, where the smaller one lies.
    let noise = large.fit.noise.max(small.fit.noise);
    let slack = f64::from(2.0 * BAND * noise) * (1.0 + (apart / a.radius).powi(2));
    let lies_near = |i: usize| {
        let point = b.sample.point(i * b.sample.len() / 6);
        let (distance, normal) = large.fit.model.nearest(point);
        distance.abs() < slack && normal.dot(small.fit.model.nearest(point).1).abs() > 0.8
    };
    if (0..6).filter(|&i| !lies_near(i)).nth(1).is_some() {
        return None;
    }
    let mut both = Sample::new(context.cells.kernels);
    both.fill(context.cells, a.sample.places().iter().chain(b.sample.places()).copied());
    let floor = context.least_noise(&both, (a.radius + apart) as f32);
    let start = Fit { noise: (slack as f32 / BAND).max(noise), ..large.fit };
    let fit = refit(&mut both, start, &Default::default(), floor);
    let waves = tune!("mwaves", 3.0) * large.waviness();
    let (of_large, of_small) = both.distances(&fit.model).split_at_mut(a.sample.len());
    let mean_square = |distances: &[f32]| distances.iter().map(|d| d * d).sum::<f32>() / distances.len() as f32;
    let _ = robust_deviation;
    let own = |outline: &Outline, patch: &Patch| mean_square(outline.sample.clone().distances(&patch.fit.model)).max(patch.fit.noise.powi(2));
    let (own_large, own_small) = (own(a, large), own(b, small));
    let allowed = |own: f32| tune!("mfactor", 1.5) * own + waves + floor * floor;
    let misfit = (mean_square(of_large) / allowed(own_large)).max(mean_square(of_small) / allowed(own_small.max(own_large)));
    trace!("merge? {:?} {} + {:?} {}: misfit {misfit:.2}", large.fit.model.kind, large.count, small.fit.model.kind, small.count);
    (misfit < 1.0 && are_joined(context, (large, a), (small, b))).then_some((misfit, fit))
}

/// Whether two patches touch, or a shadow lies between them. A shadow's edge has nothing beside
/// it, while a face that really ends meets another face there.
fn are_joined(context: &Context, (large, a): (&Patch, &Outline), (small, b): (&Patch, &Outline)) -> bool {
    const PROBES: usize = 5;
    let cells = context.cells;
    let point = |(cell, bit): Place| cells.point(cells.get(cell), bit.into());
    let (mut gap, mut open) = (f64::INFINITY, [0, 0]);
    for i in 0..PROBES {
        let on_large = nearest(cells, large, b.sample.point(i * b.sample.len() / PROBES));
        let on_small = nearest(cells, small, point(on_large));
        let distance = point(on_large).distance(point(on_small));
        let scale = cells.get(on_large.0).scale.min(cells.get(on_small.0).scale);
        if distance <= f64::from(context.gap.unwrap_or(0.5 * GAP * scale)) {
            return true;
        }
        gap = gap.min(distance);
        for (open, place) in open.iter_mut().zip([on_large, on_small]) {
            *open += usize::from(is_open(cells, place, [large, small]));
        }
    }
    // Two pieces of a plane agree in three numbers, as table tops and shelves often do. Curved ones hardly can by chance.
    let bridge = if large.fit.model.kind == Kind::Plane { 0.3 * a.radius } else { 2.0 * a.radius };
    trace!("  gap {gap:.3} bridge {bridge:.3} open {open:?}");
    context.gap.is_none() && gap < bridge && 2 * open[0].max(open[1]) > PROBES
}

/// About the nearest point of `patch`.
fn nearest(cells: &Cells, patch: &Patch, to: DVec3) -> Place {
    let mut best = (f64::INFINITY, (patch.parts[0].cell, patch.parts[0].mask.trailing_zeros() as u8));
    let mut visit = |part: &Part| {
        let cell = cells.get(part.cell);
        let local = (to - cell.origin).as_vec3();
        if f64::from(local.distance_squared(local.max(cell.low).min(cell.high))) < best.0 {
            for bit in bits(part.mask) {
                let squared = cells.point(cell, bit).distance_squared(to);
                if squared < best.0 {
                    best = (squared, (part.cell, bit as u8));
                }
            }
        }
    };
    // A coarse look first, so that most boxes can be passed over.
    patch.parts.iter().step_by(32).chain(&patch.parts).for_each(&mut visit);
    best.1
}

/// Whether there is next to nothing but the points of these patches within about two spacings of `place`.
fn is_open(cells: &Cells, (index, bit): Place, patches: [&Patch; 2]) -> bool {
    let cell = cells.get(index);
    let strangers = std::iter::once(&index).chain(cells.neighbours.of(index)).map(|&other| {
        let held = |patch: &Patch| patch.parts.binary_search_by_key(&other, |part| part.cell).map_or(0, |i| patch.parts[i].mask);
        let other = cells.get(other);
        let targets = (cells.coordinates.of(other), other.all() & !held(patches[0]) & !held(patches[1]));
        let shift = (cell.origin - other.origin).as_vec3();
        cells.kernels.link((cells.coordinates.of(cell), 1 << bit), shift, targets, 0.8 * GAP * cell.scale).count_ones()
    });
    strangers.sum::<u32>() < 2
}
