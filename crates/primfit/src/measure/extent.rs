//! The canonical form of a shape, and the part of it that its points cover.

use glam::{DVec2, DVec3};

use super::outline::{outline, side_direction};
use super::points::Points;
use super::polygon::area;
use super::survey::{Chart, Survey};
use crate::surface::Model;
use crate::{Arc, Cone, Cylinder, Extent, Options, Plane, Shape, Sphere, Torus};

/// The chart of a fitted model, which is `shape` in local coordinates; a plane's is centred on `middle`.
///
/// A direction whose sign is free follows the wanted axis, or a plane's `facing`, or else has its
/// largest component positive.
pub(super) fn chart(
    points: &Points,
    (model, middle): (&Model, DVec3),
    shape: &Shape,
    facing: Option<f64>,
    options: &Options,
) -> Chart {
    let wanted = options.axis.map(|axis| DVec3::from(axis).normalize());
    let fixed = wanted.filter(|_| options.axis_tolerance_deg.is_none_or(|degrees| degrees == 0.0));
    let exact = |direction: DVec3| fixed.map_or(direction, |axis| axis * axis.dot(direction).signum());
    let signed = |direction: DVec3, facing: Option<f64>| {
        let largest = direction[direction.abs().max_position()];
        exact(direction * wanted.map(|axis| axis.dot(direction)).or(facing).unwrap_or(largest).signum())
    };
    let sample = |most| points.sample(most).map(|(_, p)| p).collect::<Vec<_>>();
    let around = |origin: [f64; 3], axis: DVec3| {
        let first = axis.any_orthonormal_vector();
        Chart { origin: origin.into(), axes: [first, axis.cross(first), axis], major: 0.0 }
    };
    match *shape {
        Shape::Plane(_) => {
            let origin = middle - model.radial * model.distance(middle);
            let normal = signed(model.radial, facing);
            let first = side_direction(&sample((points.len() / 16).clamp(64, 512)), normal);
            Chart { origin, axes: [first, normal.cross(first), normal], major: 0.0 }
        }
        Shape::Sphere(s) => around(s.center, cap_axis(s.center.into(), sample(256))),
        Shape::Cylinder(s) => around(s.point, signed(model.axis, None)),
        Shape::Cone(s) => around(s.apex, exact(s.axis.into())),
        Shape::Torus(s) => {
            let sheet = 1.0 - model.cos * model.ring / model.tube;
            Chart { major: s.major_radius.copysign(sheet), ..around(s.center, signed(model.axis, None)) }
        }
    }
}

/// The middle of the smallest cap around `sample`, by ever smaller steps towards the farthest point.
/// The mean direction would lean to where the points are dense.
fn cap_axis(center: DVec3, mut sample: Vec<DVec3>) -> DVec3 {
    sample.iter_mut().for_each(|p| *p = (*p - center).normalize_or_zero());
    let farthest = |axis: DVec3| {
        let reaches = sample.iter().map(|&p| (p.dot(axis), p));
        reaches.fold((f64::INFINITY, axis), |a, b| if b.0 < a.0 { b } else { a })
    };
    let mut axis = sample.iter().sum::<DVec3>().normalize_or(DVec3::Z);
    let mut best = (f64::NEG_INFINITY, axis);
    for step in 0..32 {
        let (cos, p) = farthest(axis);
        if cos > best.0 {
            best = (cos, axis);
        }
        axis = (axis + p * (0.2 * 0.9f64.powi(step))).normalize();
    }
    best.1
}

/// The shape and its extent, in the cloud's coordinates.
pub(super) fn extent(
    points: &Points,
    shape: &Shape,
    chart: &Chart,
    survey: &Survey,
    options: &Options,
) -> (Shape, Extent) {
    let (local, count) = (points.local, points.len());
    let ([x, y, [low, high]], [u, v, w]) = (survey.ranges, chart.axes);
    let (origin, axis) = (local.place(chart.origin), w.into());
    let on_axis = |height: f64| local.place(chart.origin + w * height);
    let bounded = |radius: f64| {
        let radius = radius * local.unit;
        options.radius.as_ref().map_or(radius, |range| radius.clamp(*range.start(), *range.end()))
    };
    let arc = || {
        let (start, angle) = survey.around.arc(count);
        Arc { start: (u * start.cos() + v * start.sin()).into(), angle_deg: angle.to_degrees() }
    };
    match *shape {
        Shape::Plane(_) => {
            let polygon = outline(points, chart, DVec2::new(x[0], y[0]), DVec2::new(x[1], y[1]));
            let outline = polygon.iter().map(|p| local.place(chart.origin + u * p.x + v * p.y)).collect();
            let area = area(&polygon) * local.unit * local.unit;
            (Plane { point: origin, normal: axis }.into(), Extent::Plane { outline, area })
        }
        Shape::Sphere(s) => {
            let cos = (low / s.radius).clamp(-1.0, 1.0);
            // Random points leave holes in which up to about ln n more would be expected.
            let whole = cos < -0.5 && count as f64 * 0.5 * (1.0 + cos) < 2.0 * (count as f64).ln();
            let cap_angle_deg = if whole { 180.0 } else { cos.acos().to_degrees() };
            let sphere = Sphere { center: origin, radius: bounded(s.radius) };
            (sphere.into(), Extent::Sphere { cap_axis: axis, cap_angle_deg })
        }
        Shape::Cylinder(s) => {
            let cylinder = Cylinder { point: on_axis(low.midpoint(high)), axis, radius: bounded(s.radius) };
            let length = (high - low) * local.unit;
            (
                cylinder.into(),
                Extent::Cylinder { start: on_axis(low), end: on_axis(high), length, arc: arc() },
            )
        }
        Shape::Cone(s) => {
            let (low, high) = (low.max(0.0), high.max(0.0));
            let slope = s.half_angle_deg.to_radians().tan() * local.unit;
            let extent = Extent::Cone {
                start: on_axis(low),
                end: on_axis(high),
                length: (high - low) * local.unit,
                start_radius: low * slope,
                end_radius: high * slope,
                arc: arc(),
            };
            (Cone { apex: origin, axis, ..s }.into(), extent)
        }
        Shape::Torus(s) => {
            let (start, angle) = survey.tube.arc(count);
            let (major_radius, minor_radius) = (s.major_radius * local.unit, bounded(s.minor_radius));
            let (tube_start_deg, tube_angle_deg) = (start.to_degrees(), angle.to_degrees());
            let extent = Extent::Torus { arc: arc(), tube_start_deg, tube_angle_deg };
            (Torus { center: origin, axis, major_radius, minor_radius }.into(), extent)
        }
    }
}
