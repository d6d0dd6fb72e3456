//! From the chosen candidate to its shape in the whole cloud.

use super::consensus::{Candidate, Rater};
use super::members::Region;
use super::refusal::Refusal;
use crate::measure::{Fixed, Measurement, measure_within};
use crate::{Cloud, Face, Kind, Measured, Options, Shape};

pub(super) struct Found {
    pub face: Face,
    /// The indices of its points.
    pub members: Vec<u32>,
    pub measured: Measured,
}

/// A centre or apex that is this many times the points' size away, and uncertain, is at infinity.
const INFINITE: f64 = 1e5;

pub(super) fn report(
    cloud: &Cloud,
    usable: &[u32],
    rater: &Rater,
    candidate: &Candidate,
    options: &Options,
) -> Result<Found, Refusal> {
    let (sample, kind) = (rater.sample, candidate.model.kind);
    let (local, parameters) = (sample.local, rater.limits.parameters(kind));
    let least = options.min_points.unwrap_or(0).max(parameters).max(1);
    let region = (!options.all_points).then(|| Region::settle(rater, candidate, options));
    let select = |indices| region.as_ref().map(|region| region.select(rater, cloud.points, indices));
    let mut members = select(usable).unwrap_or_else(|| usable.to_vec());
    // Copies of a point are labelled, but are no further measurements.
    let mut different =
        if sample.complete && sample.len() < usable.len() { select(&sample.indices) } else { None };
    let model = region.as_ref().map_or(candidate.model, |region| region.model);
    let start = model.transformed(local.unit, local.origin);
    let measured = different.as_mut().unwrap_or(&mut members);
    let found = measure_within(cloud, measured, start, options);
    if let (Some(found), Some(tolerance), Some(_)) = (&found, options.tolerance, &different) {
        members.retain(|&i| found.face.shape.distance(cloud.points[i as usize]).abs() <= tolerance);
    }
    if members.len() < least {
        return Err(Refusal::TooSmall(kind, members.len(), least));
    }
    let Measurement { mut face, fixed, farthest } = found.ok_or(Refusal::Limit(kind))?;

    let place = match face.shape {
        Shape::Plane(s) => s.point,
        Shape::Sphere(s) => s.center,
        Shape::Cylinder(s) => s.point,
        Shape::Cone(s) => s.apex,
        Shape::Torus(s) => s.center,
    };
    let away = local.point(place).length();
    if away > INFINITE * if face.uncertainty.position.is_some() { INFINITE } else { 1.0 } {
        return Err(Refusal::Limit(kind));
    }
    // Plain least squares has an answer as long as its minimum is a single point. And a noisy ring gives
    // a cylinder its radius and place, with a warning about its axis.
    let ring = kind == Kind::Cylinder && face.uncertainty.radius.is_some();
    if fixed == Fixed::No || (fixed == Fixed::ByNoise && !options.all_points && !ring) {
        return Err(if kind == Kind::Plane { Refusal::Collinear } else { Refusal::Many(kind) });
    }
    let count = face.inliers as f64;
    let measured = Measured {
        noise: face.rms * (count / (count - parameters as f64).max(1.0)).sqrt(),
        spacing: 0.0,
        tolerance: options.tolerance.unwrap_or(region.map_or(farthest, |r| farthest.max(r.cut * local.unit))),
        min_points: least,
    };
    face.inliers = members.len();
    Ok(Found { face, members, measured })
}
