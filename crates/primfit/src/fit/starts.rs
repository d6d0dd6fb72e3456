//! Plain least squares with no starting guess: many starts, of which the better ones are followed further.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DMat3, DVec3};

use super::axes::{Axes, Round, centroid};
use super::propose::Proposer;
use super::sample::Packed;
use crate::measure::{Batch, anchored};
use crate::random::Random;
use crate::surface::{Limits, Model, minimise};
use crate::{Kind, Solvers};

/// How hard to look.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// How many directions of the axis to try, and half as many minimal samples.
    starts: usize,
    /// For each heat, how many points it looks at, how many steps it takes, and how many models go on.
    heats: &'static [(usize, usize, usize)],
}

impl Effort {
    /// For a start that robust fitting will improve.
    pub(super) const QUICK: Self = Self { starts: 16, heats: &[(40, 3, 4), (128, 12, 1)] };
    /// For the global minimum itself.
    pub(super) const THOROUGH: Self =
        Self { starts: 200, heats: &[(64, 12, 32), (256, 100, 6), (usize::MAX, 300, 2)] };
}

/// The best distinct minima for `kind`, best first. The points are in random order, and `hints` are
/// models of any kind that fit them.
pub(super) fn minima(
    kind: Kind,
    packed: &Packed,
    hints: &[Model],
    limits: &Limits,
    effort: Effort,
    random: &mut Random,
) -> Vec<Model> {
    let few = &packed.points[..packed.points.len().min(effort.heats[0].0)];
    let axes = Axes::of(&packed.points);
    let plane = Model::plane(axes.centroid, axes.directions[0]);
    let mut starts: Vec<_> = hints.iter().flat_map(|hint| anchored(hint, few).relatives(kind)).collect();
    match kind {
        Kind::Plane => starts = vec![plane],
        Kind::Sphere => {
            let round = Round::fit::<4>(few, |_| {});
            let (anchor, normal) = round.nearest(few[0]);
            starts.push(Model { kind, ring: round.curvature, ..Model::plane(anchor, normal) });
            // A flat patch may bulge either way.
            starts.extend([0.1, -0.1].map(|ring| Model { kind, ring: ring / axes.spreads[2], ..plane }));
        }
        _ => {
            let directions = directions(&axes, limits, effort.starts, random);
            starts.extend(directions.into_iter().map(|direction| around_direction(kind, direction, few)));
        }
    }
    if kind != Kind::Plane {
        let solvers = if kind == Kind::Torus { Solvers::Mixed } else { Solvers::Points };
        let mut proposer = Proposer::new(few, solvers, *limits, Random::new(random.bits(), 0));
        if kind == Kind::Torus {
            proposer.add_seeds(effort.starts / 2, |_| None);
        }
        (0..effort.starts / 2).for_each(|turn| proposer.draw(kind, turn, &mut |model| starts.push(model)));
    }
    for &(count, steps, kept) in effort.heats {
        let starts_here = starts.iter().filter(|start| start.is_finite());
        let mut results: Vec<_> = starts_here
            .map(|start| descend(packed.first(count), anchored(start, few), limits, steps))
            .collect();
        results.retain(|(model, cost)| cost.is_finite() && model.is_finite());
        results.sort_by(|a, b| a.1.total_cmp(&b.1));
        results.dedup_by(|next, kept| next.1 <= kept.1 * (1.0 + 1e-6));
        starts = results.into_iter().take(kept).map(|result| result.0).collect();
    }
    starts
}

fn descend(batch: Batch, start: Model, limits: &Limits, steps: usize) -> (Model, f64) {
    let (model, sums) = minimise(start, limits, steps, 1e-9, |model| batch.sums(model, f64::INFINITY));
    (model, sums.cost)
}

/// The principal axes, and a spiral of `count` directions over all that the limits allow.
fn directions(axes: &Axes, limits: &Limits, count: usize, random: &mut Random) -> Vec<DVec3> {
    let (pole, angle) = limits.axis.unwrap_or((axes.directions[0], FRAC_PI_2));
    if angle == 0.0 {
        return vec![pole];
    }
    let ((u, v), phase) = (pole.any_orthonormal_pair(), random.unit());
    let spiral = (0..count).map(|i| {
        let height = 1.0 - (1.0 - angle.cos()) * (i as f64 + phase) / count as f64;
        let (sin, cos) = (TAU * (phase + i as f64 * 0.618_033_988_749_895)).sin_cos();
        pole * height + (u * cos + v * sin) * (1.0 - height * height).sqrt()
    });
    spiral.chain(axes.directions).collect()
}

/// An algebraic estimate of the cylinder, cone or torus whose axis has a known direction.
///
/// Seen along the axis, a cylinder is a circle. For the others, the circle's squared radius may vary as
/// a quadratic of the height; that places the axis, and the profile is then a line or a circle.
pub(super) fn around_direction(kind: Kind, axis: DVec3, points: &[DVec3]) -> Model {
    let (u, v) = axis.any_orthonormal_pair();
    let to_world = DMat3::from_cols(u, v, axis);
    let mut flat: Vec<_> = points.iter().map(|p| DVec3::new(p.dot(u), p.dot(v), 0.0)).collect();
    let heights: Vec<_> = points.iter().map(|p| p.dot(axis)).collect();
    let model = |place: DVec3, radial: DVec3, ring: f64| Model {
        kind,
        axis,
        ring,
        ..Model::plane(to_world * place, to_world * radial)
    };
    if kind == Kind::Cylinder {
        let circle = Round::fit::<3>(&flat, |_| {});
        let (place, normal) = circle.nearest(centroid(&flat));
        let height = heights.iter().sum::<f64>() / heights.len() as f64;
        return model(place.with_z(height), normal, circle.curvature);
    }
    let center = Round::fit::<3>(&flat, |rows| clear_quadratic(rows, &heights)).center();
    let radial = (centroid(&flat) - center).normalize_or(DVec3::X);
    flat.iter_mut().zip(&heights).for_each(|(p, &h)| *p = DVec3::new(p.distance(center), h, 0.0));
    let (place, normal, tube) = if kind == Kind::Cone {
        let Axes { centroid, directions: [.., along], .. } = Axes::of(&flat);
        (centroid, along.cross(DVec3::Z), 0.0)
    } else {
        let circle = Round::fit::<3>(&flat, |_| {});
        let outermost = flat.iter().copied().fold(flat[0], |a, b| if b.x > a.x { b } else { a });
        let (place, normal) = circle.nearest(outermost);
        (place, normal, circle.curvature)
    };
    let anchor = (center + radial * place.x).with_z(place.y);
    Model { sin: -normal.y, cos: normal.x, tube, ..model(anchor, radial, place.x.recip()) }
}

/// Takes from each column of `rows`, whose mean is zero, its best quadratic in the height.
fn clear_quadratic(rows: &mut [[f64; 3]], heights: &[f64]) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mean = heights.iter().sum::<f64>() / heights.len() as f64;
    let linear: Vec<_> = heights.iter().map(|h| h - mean).collect();
    let length = dot(&linear, &linear) + f64::MIN_POSITIVE;
    let skew = linear.iter().map(|h| h * h * h).sum::<f64>() / length;
    let square: Vec<_> = linear.iter().map(|h| h * (h - skew) - length / heights.len() as f64).collect();
    for basis in [&linear, &square] {
        let overlap: DVec3 = rows.iter().zip(basis).map(|(&row, &b)| DVec3::from(row) * b).sum();
        let share = overlap / (dot(basis, basis) + f64::MIN_POSITIVE);
        rows.iter_mut().zip(basis).for_each(|(row, &b)| *row = (DVec3::from(*row) - share * b).into());
    }
}
