//! Which faces touch, judged by their extents. It errs towards touching: that only lets a relation be tested.

use std::f64::consts::TAU;

use glam::DVec3;
use rayon::prelude::*;

use super::body::Body;
use crate::measure::Local;
use crate::statistics::quantile;
use crate::{Arc, Extent, Face, Shape};

/// A face reaches this many times the usual distance between the points of its sample, and as many times its
/// noise, beyond them. With less, the sample misses short borders.
const REACH: f64 = 3.0;

/// A face's sample in the cloud's coordinates, how far the face may reach beyond it, and a box around that.
struct Outpost {
    sample: Vec<DVec3>,
    reach: f64,
    low: DVec3,
    high: DVec3,
}

impl Outpost {
    fn new(face: &Face, body: &Body, local: Local) -> Self {
        let sample: Vec<DVec3> = body.sample.iter().map(|&p| local.place(p).into()).collect();
        let nearest = |p: &DVec3| {
            sample.iter().map(|q| p.distance_squared(*q)).filter(|&d| d > 0.0).reduce(f64::min).unwrap_or(0.0)
        };
        let spacing = quantile(&mut sample.iter().step_by(2).map(nearest).collect::<Vec<_>>(), 0.5).sqrt();
        let reach = REACH * (spacing + body.noise * local.unit);
        let outline = if let Extent::Plane { outline, .. } = &face.extent { &outline[..] } else { &[] };
        let all = || sample.iter().copied().chain(outline.iter().map(|&p| p.into()));
        let (low, high) =
            (all().fold(DVec3::INFINITY, DVec3::min), all().fold(DVec3::NEG_INFINITY, DVec3::max));
        Self { reach, low: low - reach, high: high + reach, sample }
    }
}

/// The pairs of faces that touch.
pub(super) fn touching(faces: &[Face], bodies: &[Body], local: Local) -> Vec<[usize; 2]> {
    let posts: Vec<_> =
        faces.par_iter().zip(bodies).map(|(face, body)| Outpost::new(face, body, local)).collect();
    let span = |k: usize| posts.iter().map(|post| (post.low[k] - local.origin[k]).abs()).sum::<f64>();
    let along = DVec3::new(span(0), span(1), span(2)).max_position();
    let mut order: Vec<usize> = (0..faces.len()).collect();
    order.sort_by(|&a, &b| posts[a].low[along].total_cmp(&posts[b].low[along]));
    let touch = |&[a, b]: &[usize; 2]| {
        let (fine, coarse) = if posts[a].reach <= posts[b].reach { (a, b) } else { (b, a) };
        // The coarser face's extent falls short of its border by about the spacing of its points.
        let sparseness = (posts[coarse].sample.len() as f64 / bodies[coarse].count as f64).sqrt();
        let reach = posts[fine].reach + posts[coarse].reach * sparseness;
        posts[a].low.cmple(posts[b].high).all()
            && posts[b].low.cmple(posts[a].high).all()
            && posts[fine].sample.iter().any(|&p| {
                faces[coarse].shape.distance(p.into()).abs() <= reach && overshoot(&faces[coarse], p) <= reach
            })
    };
    let (order, posts) = (&order, &posts);
    let later = |(k, &a): (usize, &usize)| {
        let overlaps = move |&&b: &&usize| posts[b].low[along] <= posts[a].high[along];
        order[k + 1..].iter().take_while(overlaps).map(move |&b| [a, b]).filter(touch)
    };
    order.par_iter().enumerate().flat_map_iter(later).collect()
}

/// About how far along its surface a face ends before `point`.
pub(super) fn overshoot(face: &Face, point: DVec3) -> f64 {
    let beyond = |angle: f64, span_deg: f64| {
        let angle = angle.rem_euclid(TAU);
        (angle - span_deg.to_radians()).min(TAU - angle).max(0.0)
    };
    // The height along the axis, the distance from it, and the overshoot around it.
    let around = |origin: [f64; 3], axis: [f64; 3], arc: &Arc| {
        let (w, axis, start) = (point - DVec3::from(origin), DVec3::from(axis), DVec3::from(arc.start));
        let (x, y) = (w.dot(start), w.dot(axis.cross(start)));
        (w.dot(axis), x.hypot(y), x.hypot(y) * beyond(y.atan2(x), arc.angle_deg))
    };
    let band = |start: [f64; 3], axis: [f64; 3], length: f64, arc: &Arc| {
        let (up, _, round) = around(start, axis, arc);
        round.hypot((-up).max(up - length).max(0.0))
    };
    match (&face.shape, &face.extent) {
        (Shape::Plane(s), Extent::Plane { outline, .. }) => outside(outline, s.normal.into(), point),
        (Shape::Sphere(s), Extent::Sphere { cap_axis, cap_angle_deg }) => {
            let angle = (point - DVec3::from(s.center)).angle_between((*cap_axis).into());
            s.radius * (angle - cap_angle_deg.to_radians())
        }
        (Shape::Cylinder(s), Extent::Cylinder { start, length, arc, .. }) => {
            band(*start, s.axis, *length, arc)
        }
        (Shape::Cone(s), Extent::Cone { start, length, arc, .. }) => band(*start, s.axis, *length, arc),
        (Shape::Torus(s), Extent::Torus { arc, tube_start_deg, tube_angle_deg })
            if s.major_radius > s.minor_radius =>
        {
            let (up, out, round) = around(s.center, s.axis, arc);
            let angle = up.atan2(out - s.major_radius) - tube_start_deg.to_radians();
            round.hypot(s.minor_radius * beyond(angle, *tube_angle_deg))
        }
        // A torus that crosses itself is compact, and its box is near enough.
        _ => 0.0,
    }
}

/// The distance from `point` to a polygon's border, or 0 if it lies over the polygon.
fn outside(outline: &[[f64; 3]], normal: DVec3, point: DVec3) -> f64 {
    let (u, v) = normal.any_orthonormal_pair();
    let flat = |&corner: &[f64; 3]| {
        glam::DVec2::new(u.dot(DVec3::from(corner) - point), v.dot(DVec3::from(corner) - point))
    };
    let (mut is_inside, mut least) = (false, f64::INFINITY);
    for (a, b) in outline.iter().map(flat).zip(outline.iter().cycle().skip(1).map(flat)) {
        is_inside ^= (a.y > 0.0) != (b.y > 0.0) && a.perp_dot(b) * (b.y - a.y) > 0.0;
        let share = (a.dot(a - b) / a.distance_squared(b)).clamp(0.0, 1.0);
        least = least.min(a.lerp(b, share).length());
    }
    if is_inside { 0.0 } else { least }
}
