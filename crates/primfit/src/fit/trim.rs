//! Tells a shape's points from clutter that happens to lie on its surface, beyond the part that was seen.
//!
//! Such points would stretch the extent, and have much leverage. Clutter is as dense beside the surface
//! as on it, so the shape ends, along each of a few coordinates, where the points beside it take over.

use glam::DVec3;

use super::axes::{Axes, centroid};
use crate::Kind;
use crate::surface::Model;

/// A number that tells where on a surface a point is, and that a move along the normal leaves alone.
#[derive(Clone, Copy)]
enum Coordinate {
    /// Along a direction of a plane or a profile's line.
    Along(DVec3),
    /// The same for the normal of a sphere.
    Facing(DVec3),
    Slant,
    /// Around the axis and around the tube, from 0 to [`TURN`].
    Around,
    Tube,
}

const TURN: f64 = 4.0;

impl Coordinate {
    #[inline]
    fn of(self, model: &Model, point: DVec3) -> f64 {
        let w = point - model.anchor;
        let (x, y, h) = (w.dot(model.radial), w.dot(model.tangent()), w.dot(model.axis));
        let out = || (1.0 + model.ring * x, model.ring * y);
        // The offset from the anchor's ring, across and along the profile.
        let profile = || {
            let s = model.frame().distance::<5>(w.into());
            (s * model.cos - h * model.sin, s * model.sin + h * model.cos)
        };
        let turn = |(x, y): (f64, f64)| {
            let share = y / (x.abs() + y.abs() + f64::MIN_POSITIVE);
            2.0 + if x >= 0.0 { share } else { 2f64.copysign(y) - share }
        };
        match self {
            Self::Along(direction) => w.dot(direction),
            Self::Facing(direction) => (model.radial + w * model.ring).normalize_or_zero().dot(direction),
            Self::Slant => profile().1,
            Self::Around => turn(out()),
            Self::Tube => {
                let (across, along) = profile();
                turn((1.0 + model.tube * across, model.tube * along))
            }
        }
    }

    /// Those that suit `model`, whose points are `inliers`.
    fn all(model: &Model, inliers: &[DVec3]) -> Vec<Self> {
        let fan = |u: DVec3, v: DVec3, count: usize| {
            let angles = (0..count).map(move |i| std::f64::consts::PI * i as f64 / count as f64);
            angles.map(move |angle| u * angle.cos() + v * angle.sin())
        };
        match model.kind {
            Kind::Plane => {
                let u = Axes::of(inliers).directions[2].reject_from_normalized(model.radial);
                fan(u, model.radial.cross(u), 6).map(Self::Along).collect()
            }
            Kind::Sphere => {
                let middle = (model.radial + (centroid(inliers) - model.anchor) * model.ring)
                    .normalize_or(model.radial);
                let (u, v) = middle.any_orthonormal_pair();
                fan(u, v, 4).chain([middle]).map(Self::Facing).collect()
            }
            Kind::Cylinder => vec![Self::Along(model.axis), Self::Around],
            Kind::Cone => vec![Self::Slant, Self::Around],
            Kind::Torus => vec![Self::Around, Self::Tube],
        }
    }
}

/// Ranges of coordinates in which a model has none of its points.
#[derive(Default)]
pub(super) struct Trim {
    /// Each is barred between two values; if the first is the greater, below the second and above the first.
    barred: Vec<(Model, Coordinate, [f64; 2])>,
}

impl Trim {
    /// The trim for `points` at these signed `distances` from `model`, of which those within `cut` count as on it.
    pub(super) fn new(model: &Model, points: &[DVec3], distances: &[f64], cut: f64, width: f64) -> Self {
        // The layer beside the surface starts clear of the noise's tail, and must not reach a centre.
        let (from, to) =
            (1.5 * cut, (20.0 * cut).min(0.5 * width).min(0.5 / model.curvature()).max(4.0 * cut));
        let between = |low: f64, high: f64| -> Vec<DVec3> {
            let within = points.iter().zip(distances).filter(|(_, d)| low < d.abs() && d.abs() <= high);
            within.map(|(&p, _)| p).collect()
        };
        let (mut beside, mut trim) = (between(from, to), Self::default());
        let mut on = if beside.len() < 3 { Vec::new() } else { between(-1.0, cut) };
        if on.len() < 30 {
            return trim;
        }
        // With this weight for a point beside the surface, the sum over a range is about the logarithm of
        // the odds that the shape covers it.
        let layers = (to - from) / cut;
        let contrast = (layers * on.len() as f64 / beside.len() as f64).max(3.0);
        let weight = (0.5 * contrast / (layers * contrast.ln())).min(1.0);
        for coordinate in Coordinate::all(model, &on) {
            let marks = on.iter().map(|&p| (p, 1.0)).chain(beside.iter().map(|&p| (p, -weight)));
            let marks: Vec<_> = marks.map(|(p, mark)| (coordinate.of(model, p), mark)).collect();
            let closed = matches!(coordinate, Coordinate::Around | Coordinate::Tube);
            if let Some(range) = barred(marks, closed) {
                trim.barred.push((*model, coordinate, range));
                for list in [&mut on, &mut beside] {
                    list.retain(|&p| !is_between(coordinate.of(model, p), range));
                }
            }
        }
        trim
    }

    pub(super) fn holds(&self, point: DVec3) -> bool {
        !self.barred.iter().any(|(model, coordinate, range)| is_between(coordinate.of(model, point), *range))
    }
}

fn is_between(value: f64, [from, to]: [f64; 2]) -> bool {
    if from <= to { from <= value && value <= to } else { value >= from || value <= to }
}

/// The range of values with the most negative sum of marks. Unless the coordinate is `closed`, it must
/// take in one end or both.
fn barred(mut marks: Vec<(f64, f64)>, closed: bool) -> Option<[f64; 2]> {
    marks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let total: f64 = marks.iter().map(|mark| mark.1).sum();
    // Kadane's scan for the run with the greatest sum of marks times `sign`.
    let run = |sign: f64| {
        let (mut best, mut sum, mut start) = ((0.0, 0..0), 0.0, 0);
        for (i, mark) in marks.iter().enumerate() {
            if sum <= 0.0 {
                (sum, start) = (0.0, i);
            }
            sum += sign * mark.1;
            if sum > best.0 {
                best = (sum, start..i + 1);
            }
        }
        best
    };
    let ((kept, shape), (lost, hole)) = (run(1.0), run(-1.0));
    // A few points beside the surface are no proof that the shape ends.
    if lost.max(kept - total) < 2.0 || shape.is_empty() {
        return None;
    }
    if closed && lost > kept - total {
        return Some([marks[hole.start].0, marks[hole.end - 1].0]);
    }
    let above = marks.get(shape.end).map_or(if closed { TURN } else { f64::INFINITY }, |mark| mark.0);
    let below = shape.start.checked_sub(1).map_or(f64::NEG_INFINITY, |i| marks[i].0);
    (above > below).then_some([above, below])
}
