//! From a seed to a first guess at its surface, by RANSAC among the free points nearby.

use super::Context;
use super::cells::{CELL, Place, bits};
use super::draw::Drawer;
use super::flood::Marks;
use super::kernels::{Points, Probe};
use super::patch::{Fit, Part, by_cell};
use super::sample::{Sample, evenly};
use super::statistics::surprise;
use crate::Kind::{self, Cone, Cylinder, Plane, Sphere, Torus};
use crate::random::Random;
use crate::surface::{Limits, Model};

/// Points in a neighbourhood. They fit in one `u128` mask.
const NEIGHBOURHOOD: usize = 64;
/// The fewest points that can both fix a surface and confirm it.
pub(super) const FEWEST: usize = 7;
/// Evidence, in nats, that a few rounds find among random points.
const HOPELESS: f32 = 8.0;
/// Free points in a neighbourhood that has a fringe.
const FRINGE_CORE: usize = 16;

/// The most cells to look through for the nearest points, and the bits that number those points.
const MOST_CELLS: usize = 128;
const PLACE_BITS: u32 = (MOST_CELLS * CELL - 1) as u32;

/// The kinds to draw for, in rounds. A round is drawn only if the one before it was promising but not decisive.
const ROUNDS: [&[Kind]; 3] = [
    &[Plane, Plane],
    &[Cylinder, Plane, Cylinder, Cylinder, Plane, Cylinder, Sphere],
    &[
        Cylinder, Plane, Cone, Cylinder, Plane, Cylinder, Torus, Cone, Plane, Cylinder, Sphere, Plane,
        Cylinder, Cone, Torus,
    ],
];

/// The best surface in a neighbourhood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Proposal {
    pub fit: Fit,
    /// The log-likelihood ratio against points that fill the neighbourhood at random.
    pub evidence: f32,
    /// The share of the neighbourhood that lies on it.
    pub share: f32,
}

/// Collects neighbourhoods.
#[derive(Default)]
pub(super) struct Gatherer {
    parts: Vec<Part>,
    /// The squared distance from the seed of each point of each part, free or not, and which of them are near.
    squared: Vec<f32>,
    near: Vec<u16>,
    nearest: Vec<u32>,
}

impl Gatherer {
    /// Fills `sample` with free points around `seed`: the nearest, nearest first, or for each `zoom`
    /// an eighth as many from a wider space, as noise above the spacing needs. False if there are too few.
    pub(super) fn gather(
        &mut self,
        context: &Context,
        free: &[u32],
        marks: &mut Marks,
        seed: Place,
        zoom: u32,
        sample: &mut Sample,
    ) -> bool {
        let cells = context.cells;
        let part = |cell: u32| Part { cell, mask: free[cell as usize], noise: 0.0 };
        self.parts.clear();
        self.parts.push(part(seed.0));
        marks.set(seed.0, 0, 0);
        let (mut total, mut next) = (self.parts[0].mask.count_ones() as usize, 0);
        while next < self.parts.len() && total < (3 * NEIGHBOURHOOD / 2) << (3 * zoom) {
            for &other in cells.neighbours.of(self.parts[next].cell) {
                if free[other as usize] != 0 && marks.get(other).is_none() {
                    marks.set(other, 0, 0);
                    self.parts.push(part(other));
                    total += free[other as usize].count_ones() as usize;
                }
            }
            next += 1;
        }
        self.parts.iter().for_each(|part| marks.clear(part.cell));
        if zoom > 0 {
            sample.fill(cells, evenly(&self.parts, |part| part.mask, total, NEIGHBOURHOOD));
            return total > (NEIGHBOURHOOD / 2) << (3 * zoom);
        }
        let centre = cells.at(seed);
        // The neighbours of a sparse cell may be thousands of dense ones.
        self.parts.truncate(MOST_CELLS);
        self.squared.resize(self.parts.len() * CELL, 0.0);
        for (part, out) in self.parts.iter().zip(self.squared.chunks_mut(CELL)) {
            let cell = cells.get(part.cell);
            let points = Points { count: CELL, ..cells.points(part.cell) };
            cells.kernels.squared_distances(points, (centre - cell.origin).as_vec3(), part.mask, out);
        }
        let limit = cells.kernels.ranked_size(&self.squared, self.squared.len(), NEIGHBOURHOOD).min(f32::MAX);
        self.near.resize(2 * self.parts.len(), 0);
        cells.kernels.at_most(&self.squared, self.squared.len(), limit, &mut self.near);
        self.nearest.clear();
        for (p, near) in self.near.chunks(2).enumerate() {
            let places = bits(u32::from(near[0]) | u32::from(near[1]) << 16).map(|bit| p * CELL + bit);
            self.nearest.extend(places.map(|i| self.squared[i].to_bits() & !PLACE_BITS | i as u32));
        }
        self.nearest.sort_unstable();
        let place =
            |key: &u32| (self.parts[(key & PLACE_BITS) as usize / CELL].cell, *key as u8 % CELL as u8);
        sample.fill(cells, self.nearest.iter().take(NEIGHBOURHOOD).map(place));
        true
    }

    /// The cells that the last neighbourhood stands for.
    pub(super) fn covered(&self, zoom: u32, sample: &Sample) -> Vec<u32> {
        if zoom > 0 {
            return self.parts[..self.parts.len().div_ceil(2)].iter().map(|part| part.cell).collect();
        }
        let free =
            |cell| self.parts.iter().find(|part| part.cell == cell).map_or(0, |part| part.mask.count_ones());
        let parts = by_cell(sample.places().iter().copied()).into_iter();
        parts.filter(|part| 3 * part.mask.count_ones() >= free(part.cell)).map(|part| part.cell).collect()
    }

    /// Whether other patches hold most of the points around the last seed.
    pub(super) fn is_hemmed_in(&self, context: &Context, sample: &Sample) -> bool {
        let cells = context.cells;
        let seen = |part: &&Part| sample.places().iter().take(FRINGE_CORE).any(|place| place.0 == part.cell);
        let (free, all) = self.parts.iter().filter(seen).fold((0, 0), |(free, all), part| {
            (free + part.mask.count_ones(), all + cells.get(part.cell).count)
        });
        2 * free < all
    }

    /// Keeps the nearest of the free points in `sample`, and adds the taken points next to them. A narrow
    /// face has few points but for those on its edges, which the faces beside it have taken.
    pub(super) fn add_fringe(&mut self, context: &Context, free: &[u32], sample: &mut Sample) {
        let cells = context.cells;
        let mut places: Vec<Place> = Vec::with_capacity(NEIGHBOURHOOD);
        let seed = sample.places()[0];
        let reach = f64::from(1.5 * cells.get(seed.0).scale);
        for i in (0..sample.len().min(FRINGE_CORE))
            .take_while(|&i| sample.point(i).distance(sample.point(0)) < reach)
        {
            let (home, point) = (sample.places()[i].0, sample.point(i));
            places.push(sample.places()[i]);
            let mut nearest = [(0.06 * cells.get(home).scale.powi(2), None); 3];
            for &index in std::iter::once(&home).chain(cells.neighbours.of(home)) {
                let cell = cells.get(index);
                let ([x, y, z], from) = (cells.coordinates.of(cell), (point - cell.origin).as_vec3());
                if from.distance_squared(from.max(cell.low).min(cell.high)) < nearest[2].0 {
                    for bit in bits(cell.all() & !free[index as usize]) {
                        let squared = from.distance_squared(glam::vec3(x[bit], y[bit], z[bit]));
                        if squared < nearest[2].0 {
                            nearest[2] = (squared, Some((index, bit as u8)));
                            nearest.sort_unstable_by_key(|near| near.0.to_bits());
                        }
                    }
                }
            }
            for place in nearest.into_iter().filter_map(|near| near.1) {
                if !places.contains(&place) {
                    places.push(place);
                }
            }
        }
        sample.fill(cells, places);
    }
}

/// The best surface that minimal samples find. `effort` is how many rounds to draw whatever they show.
pub(super) fn propose(
    context: &Context,
    sample: &mut Sample,
    effort: usize,
    within: f32,
    random: &mut Random,
) -> Option<Proposal> {
    let axes = sample.axes();
    // The radius of a ball of this spread, over the 1.5 by which a slab through its middle exceeds its share.
    let radius = 0.86 * axes.variances.iter().sum::<f64>().sqrt() as f32;
    let floor = sample.least_noise(context);
    let (size, ceiling, radius) = (radius, (0.25 * radius).min(within), radius.min(1.3 * within));
    let mut drawer = Drawer::new(context);
    let mut best: Option<Proposal> = None;
    for round in 0..effort.max(ROUNDS.len()) {
        // Constraints turn poor samples into good ones. Other rounds find what they exclude.
        let guided = !context.limits.is_free() && round % 2 == 1;
        // The best of the round, and the best plane, which a chance fit of a richer kind may outscore.
        let mut leaders: [(f32, Option<Model>); 2] = [(0.0, None); 2];
        let mut consider = |sample: &Sample, model: Model, used: u128| {
            let model = if guided && context.options.wants(model.kind) {
                context.limits.enforce(model)
            } else {
                model
            };
            let score =
                context.cells.kernels.closeness(&Probe::new(&model), sample.points(), used, floor, ceiling);
            let leader = &mut leaders[usize::from(model.kind != Plane)];
            if score > leader.0 && model.curvature() * f64::from(size) < 60.0 {
                *leader = (score, Some(model));
            }
        };
        if round == 0 {
            consider(sample, Model::plane(axes.centroid, axes.normal), 0);
        }
        for &kind in ROUNDS[round.min(ROUNDS.len() - 1)] {
            // Near points are likelier to share a surface, and far ones fix it better.
            let pool = (sample.len() >> random.below(3)).max(12).min(sample.len());
            drawer.draw(sample, pool, kind, random, &mut consider);
        }
        let top = leaders[0].0.max(leaders[1].0);
        for model in leaders.into_iter().filter(|leader| leader.0 > 0.7 * top).filter_map(|leader| leader.1) {
            let proposal = polish(
                sample,
                model,
                &if guided { context.limits } else { Limits::default() },
                radius,
                floor,
            );
            if best.is_none_or(|best| proposal.evidence > best.evidence) {
                best = Some(proposal);
            }
        }
        let Some(best) = best else { continue };
        let decisive = best.share > 0.85
            && best.fit.noise < (1.5 * context.noise).max(2.0 * floor)
            && best.evidence > 60.0;
        let hopeless = round >= 1 && round + 1 >= effort && best.evidence < HOPELESS;
        if decisive || hopeless {
            break;
        }
    }
    best
}

/// Refits a surface to its inliers, at the tolerance that makes them least likely to be chance.
fn polish(sample: &mut Sample, model: Model, limits: &Limits, radius: f32, floor: f32) -> Proposal {
    let mut best = assess(sample, model, radius, floor);
    for _ in 0..3 {
        if best.evidence < 3.0 {
            break;
        }
        let model = sample.refine(best.fit.model, best.fit.noise, limits, 3);
        let next = assess(sample, model, radius, floor);
        let gain = next.evidence - best.evidence;
        if gain > 0.0 {
            best = next;
        }
        if gain < 3.0 {
            break;
        }
    }
    best
}

fn assess(sample: &mut Sample, model: Model, radius: f32, floor: f32) -> Proposal {
    /// Half octaves below the radius that are told apart.
    const BINS: usize = 32;
    let parameters = model.kind.degrees_of_freedom();
    let distances = sample.distances(&model);
    let mut histogram = [0u8; BINS];
    for d in &*distances {
        let below = radius.to_bits().saturating_sub(d.abs().max(2.0 * floor).to_bits()) >> 22;
        histogram[(below as usize).min(BINS - 1)] += u8::from(d.is_finite());
    }
    let (mut within, mut evidence, mut tolerance) = (0, 0.0, radius);
    for bin in (2..BINS).rev().filter(|&bin| histogram[bin] > 0) {
        within += usize::from(histogram[bin]);
        let edge = f32::from_bits(radius.to_bits().saturating_sub((bin as u32) << 22));
        // The fit is free to pass through as many points as it has parameters, and near a few more.
        let spare = within as f32 - parameters as f32;
        let found =
            surprise(spare, (distances.len() - within) as f32, edge / radius) - 1.5 * parameters as f32;
        if spare > 0.0 && found > evidence {
            (evidence, tolerance) = (found, edge);
        }
    }
    let inliers = distances.iter().filter(|d| d.abs() <= 1.5 * tolerance).count();
    let noise =
        sample.deviation_of_nearest(inliers, parameters).max(0.25 * tolerance).min(tolerance).max(floor);
    Proposal {
        fit: Fit { model, noise, wanted: false },
        evidence,
        share: inliers as f32 / sample.len() as f32,
    }
}
