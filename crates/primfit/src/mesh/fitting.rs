//! Surfaces through vertices.

use glam::{DMat2, DVec2, DVec3};

use crate::Kind;
use crate::measure::anchored;
use crate::surface::{Limits, Model, NormalEquations, by_kind, dot, minimise};

/// A model's distance from a point, and its derivatives by the parameters.
pub(super) fn linearised(model: &Model, point: DVec3) -> (f64, [f64; 7]) {
    let (distance, _, row) =
        by_kind!(model.kind, N => model.frame().linearise::<N>((point - model.anchor).into()));
    (distance, row)
}

fn sums<const N: usize>(model: &Model, points: &[DVec3]) -> NormalEquations {
    let (frame, mut sums) = (model.frame(), NormalEquations::default());
    for &point in points {
        let (distance, _, row) = frame.linearise::<N>((point - model.anchor).into());
        for i in 0..N {
            sums.gradient[i] += row[i] * distance;
            (0..=i).for_each(|j| sums.matrix[i][j] += row[i] * row[j]);
        }
        sums.cost += distance * distance;
    }
    sums
}

/// Least squares on at least one point, until a step would move the surface by far less than `tolerance`.
pub(super) fn refit(
    start: &Model,
    points: &[DVec3],
    tolerance: f64,
    limits: &Limits,
) -> (Model, NormalEquations) {
    const PRECISION: f64 = 1e-3;
    let floor = (0.02 * tolerance).powi(2) / PRECISION;
    let evaluate = |model: &Model| {
        let sums = by_kind!(model.kind, N => sums::<N>(model, points));
        NormalEquations { cost: sums.cost + floor, ..sums }
    };
    let (model, sums) = minimise(anchored(start, points), limits, 30, PRECISION, evaluate);
    (model, NormalEquations { cost: (sums.cost - floor).max(0.0), ..sums })
}

/// The variance of a sum of parameters with these `weights`, if each point of the fit has a variance of 1.
pub(super) fn variance(kind: Kind, sums: &NormalEquations, weights: [f64; 7]) -> f64 {
    let step = by_kind!(kind, N => NormalEquations { gradient: weights, ..*sums }.solve::<N>(1e-14));
    step.map_or(0.0, |step| -dot(&step, &weights)).max(0.0)
}

/// The greatest distance of the points. It is infinite for a model that is not finite.
pub(super) fn worst(model: &Model, points: impl IntoIterator<Item = DVec3>) -> f64 {
    let distances = points.into_iter().map(|point| model.distance(point).abs());
    distances.fold(0.0, |worst, own| if own.is_nan() { f64::INFINITY } else { worst.max(own) })
}

/// The model of the same kind that passes within `tolerance` of all the points, if least squares finds it.
pub(super) fn through(start: &Model, points: &[DVec3], tolerance: f64) -> Option<Model> {
    let (model, _) = refit(start, points, tolerance, &Limits::default());
    (worst(&model, points.iter().copied()) <= tolerance).then_some(model)
}

/// A point and a unit direction.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub point: DVec3,
    pub direction: DVec3,
}

impl Line {
    /// The axis of the circle through three points.
    pub(super) fn of_circle([a, b, c]: [DVec3; 3]) -> Option<Self> {
        let (u, v) = (a - b, c - b);
        let normal = u.cross(v);
        let offset =
            (v * u.length_squared() - u * v.length_squared()).cross(normal) / (2.0 * normal.length_squared());
        Some(Self { point: b + offset, direction: normal.try_normalize()? })
    }

    pub(super) fn of_model(model: &Model) -> Self {
        Self { point: model.centre(), direction: model.axis }
    }

    /// A point's distance from the line, and its height along it.
    pub(super) fn profile(&self, point: DVec3) -> DVec2 {
        let offset = point - self.point;
        DVec2::new(offset.reject_from_normalized(self.direction).length(), offset.dot(self.direction))
    }

    /// The cone or torus about this line whose profile is about that of the points.
    pub(super) fn revolve(&self, kind: Kind, points: &[DVec3]) -> Option<Model> {
        let anchor = *points.iter().max_by(|a, b| self.profile(**a).x.total_cmp(&self.profile(**b).x))?;
        let origin = self.profile(anchor);
        let offsets = points.iter().map(|&point| self.profile(point) - origin);
        let (normal, tube) = if kind == Kind::Torus {
            let center = circle_center(offsets)?;
            (-center.try_normalize()?, center.length_recip())
        } else {
            (offsets.max_by(|a, b| a.length().total_cmp(&b.length()))?.perp().try_normalize()?, 0.0)
        };
        let radial = (anchor - self.point).reject_from_normalized(self.direction).try_normalize()?;
        let (axis, ring) = (self.direction, origin.x.recip());
        Some(Model { kind, anchor, radial, axis, ring, sin: -normal.y, cos: normal.x, tube })
    }
}

/// The cylinder along a unit direction that about holds the points.
pub(super) fn extrude(axis: DVec3, points: &[DVec3]) -> Option<Model> {
    let (anchor, (u, v)) = (*points.first()?, axis.any_orthonormal_pair());
    let center = circle_center(points.iter().map(|&p| DVec2::new(u.dot(p - anchor), v.dot(p - anchor))))?;
    let radial = -(u * center.x + v * center.y).try_normalize()?;
    Some(Model { kind: Kind::Cylinder, axis, ring: center.length_recip(), ..Model::plane(anchor, radial) })
}

/// The centre `c` of a circle through the origin, by least squares on `2 c·w = |w|²`.
fn circle_center(offsets: impl Iterator<Item = DVec2>) -> Option<DVec2> {
    let (mut matrix, mut moments) = (DMat2::ZERO, DVec2::ZERO);
    for w in offsets {
        matrix += DMat2::from_cols(w * w.x, w * w.y);
        moments += w * (0.5 * w.length_squared());
    }
    (matrix.determinant() > 0.0).then(|| matrix.inverse() * moments)
}
