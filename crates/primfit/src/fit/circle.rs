//! Points on a circle in space. They lie on many shapes, and are reported as a cylinder of no length.

use glam::DVec3;

use super::consensus::{Candidate, Rater};
use super::report::Found;
use super::starts::around_direction;
use crate::evidence::surface::is_circle;
use crate::surface::{Limits, Model};
use crate::{Cone, Extent, Kind, Shape, Uncertainty};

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

/// The cone from a `circle` to its apex, if the other `usable` points are all at one place on its axis, as a mesh's
/// vertices are. Any one point lies on some cone through a circle, so only that place can vouch for it. Least squares
/// cannot fit this cone, since a distance has no derivative at the apex.
pub(super) fn cone_over(circle: &Found, points: &[[f64; 3]], usable: &[u32]) -> Option<Found> {
    /// How far from the axis they may be, in their uncertainty; or in radii, as single precision leaves them.
    const NEAR: [f64; 2] = [4.0, 1e-5];
    /// The least height, in radii. A lower point is the circle's marked centre.
    const FLATTEST: f64 = 0.05;
    let (Shape::Cylinder(ring), &Extent::Cylinder { mut arc, .. }) = (circle.face.shape, &circle.face.extent)
    else {
        return None;
    };
    let (centre, normal, known) = (DVec3::from(ring.point), DVec3::from(ring.axis), circle.face.uncertainty);
    let others = usable.iter().map(|&i| DVec3::from(points[i as usize]));
    let mut others =
        others.filter(|&point| (point - centre).dot(normal).abs() > FLATTEST * ring.radius).peekable();
    let apex = centre + (*others.peek()? - centre).project_onto_normalized(normal);
    let (height, noise) = (apex.distance(centre), circle.measured.noise);
    let astray = noise.hypot(height * known.direction_deg?.to_radians());
    let near = (NEAR[0] * astray).max(NEAR[1] * ring.radius);
    let tips = others.try_fold(0, |count, point| (point.distance(apex) <= near).then_some(count + 1))?;
    if circle.members.len() + tips < usable.len() {
        return None;
    }
    let (axis, half_angle_deg) = ((centre - apex) / height, ring.radius.atan2(height).to_degrees());
    if axis.dot(normal) < 0.0 {
        arc.start = DVec3::from(arc.start).rotate_axis(normal, arc.angle_deg.to_radians()).into();
    }
    // The half angle is atan(r / h), and one point tells h.
    let doubt = (height * known.radius?).hypot(ring.radius * noise) / (height * height + ring.radius.powi(2));
    let mut face = circle.face.clone();
    face.shape = Cone { apex: apex.into(), axis: axis.into(), half_angle_deg }.into();
    face.extent = Extent::Cone {
        start: apex.into(),
        end: ring.point,
        length: height,
        start_radius: 0.0,
        end_radius: ring.radius,
        arc,
    };
    face.uncertainty = Uncertainty {
        position: Some([astray; 3]),
        direction_deg: known.direction_deg,
        half_angle_deg: Some(doubt.to_degrees()),
        ..Uncertainty::default()
    };
    face.inliers = usable.len();
    face.warnings = vec!["the points are one circle and an apex: nothing shows the cone between them".into()];
    Some(Found { face, members: usable.to_vec(), measured: circle.measured })
}
