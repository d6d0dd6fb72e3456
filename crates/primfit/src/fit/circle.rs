//! Points on a circle in space. They lie on many shapes, and are reported as a cylinder of no length.

use glam::DVec3;

use super::consensus::{Candidate, Rater};
use super::report::Found;
use super::starts::around_direction;
use crate::evidence::surface::is_circle;
use crate::surface::{Limits, Model};
use crate::{Extent, Kind, Shape};

/// The fewest points that can tell a circle from a plane: three fix one, and the corners of a rectangle lie on one.
const FEWEST: usize = 6;
/// The share of the best candidate's points that the plane, and then the circle, must have.
const MOST: f64 = 0.8;

/// The plane of the circle that the best points lie on, if they do.
pub(super) fn plane_of_circle(rater: &mut Rater, candidates: &[Candidate]) -> Option<Candidate> {
    let leader = candidates.iter().max_by(|a, b| a.coarse.total_cmp(&b.coarse))?;
    let plane = *candidates.iter().find(|c| c.model.kind == Kind::Plane)?;
    if plane.inliers < FEWEST
        || (plane.inliers as f64) < MOST * leader.inliers as f64
        || rater.limits.axis.is_some()
    {
        return None;
    }
    let (sample, normal, limits) = (rater.sample, plane.model.radial, rater.limits);
    let members: Vec<DVec3> =
        plane.members(&sample.packed.points).take(256).map(|i| sample.packed.points[i]).collect();
    let start = Some(around_direction(Kind::Cylinder, normal, &members)).filter(Model::is_finite)?;
    rater.limits = Limits { axis: Some((normal, 0.0)), ..limits };
    let ring = rater.improve(sample.packed.all(), rater.limits.enforce(start), f64::NEG_INFINITY);
    rater.limits = limits;
    let ring = ring.filter(|ring| ring.inliers as f64 >= MOST * plane.inliers as f64)?;
    is_circle(plane.noise, ring.noise.max(rater.fine_floor), sample.width).then_some(plane)
}

/// The circle in which `plane` cuts `cylinder`, whose axis is its normal.
pub(super) fn circle(plane: &Found, mut cylinder: Found) -> Found {
    let face = &mut cylinder.face;
    if let (Shape::Plane(flat), Shape::Cylinder(ring), Extent::Cylinder { start, end, length, .. }) =
        (plane.face.shape, &mut face.shape, &mut face.extent)
    {
        let (axis, point) = (DVec3::from(ring.axis), DVec3::from(ring.point));
        ring.point = (point + axis * (DVec3::from(flat.point) - point).dot(axis)).into();
        (*start, *end, *length) = (ring.point, ring.point, 0.0);
    }
    let (own, flat) = (&mut face.uncertainty, plane.face.uncertainty);
    own.direction_deg = flat.direction_deg;
    own.position = own.position.zip(flat.position).map(|(a, b)| [0, 1, 2].map(|k| a[k].hypot(b[k])));
    face.warnings.insert(
        0,
        "the points lie on a circle: this is its centre, normal and radius, as a cylinder of no length"
            .into(),
    );
    cylinder
}
