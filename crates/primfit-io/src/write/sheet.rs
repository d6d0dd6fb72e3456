//! A shape cut to its extent, in a frame of its own: the one geometry behind STEP, GLB and the report.
//!
//! Every curved kind is a profile in the half-plane x ≥ 0 of the frame, turned about its z axis.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DVec2, DVec3};
use primfit::{Arc, Extent, Face, Shape, Torus};

/// The narrowest that a sheet may be, as a share of its radius or in radians. Points on one circle
/// give a cylinder no length, and CAD takes no face without area.
const SLIVER: f64 = 1e-3;

/// The angle that one facet of a mesh spans at most: chords stay within 0.12% of the radius.
const FACET: f64 = TAU / 64.0;

pub(super) struct Sheet {
    pub(super) frame: Frame,
    pub(super) form: Form,
}

/// A right-handed orthonormal frame.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) origin: DVec3,
    pub(super) x: DVec3,
    pub(super) z: DVec3,
}

pub(super) enum Form {
    /// An anticlockwise polygon in the plane z = 0.
    Flat(Vec<DVec2>),
    /// A profile, turned anticlockwise from the x axis through `angle`, which is exactly `TAU` if it closes.
    Turned { profile: Profile, angle: f64 },
}

/// A curve of (distance from the axis, height), with the outside of the surface on its right.
#[derive(Clone, Copy)]
pub(super) enum Profile {
    Line {
        from: DVec2,
        to: DVec2,
    },
    /// Part of a circle about (`offset`, 0). The offset is 0 for a sphere, and negative for the inner
    /// sheet of a torus. The sweep is exactly `TAU` if it closes.
    Arc {
        offset: f64,
        radius: f64,
        start: f64,
        sweep: f64,
    },
}

/// The name of a shape in other programs' trees.
pub(super) fn name(face: &Face) -> String {
    format!("{} {}", face.shape.kind(), face.id)
}

impl Sheet {
    /// The sheet of a face that has been validated.
    pub(super) fn of(face: &Face) -> Self {
        match (face.shape, &face.extent) {
            (Shape::Plane(s), Extent::Plane { outline, .. }) => {
                Self::flat(Frame::new(s.point, s.normal, [1.0, 0.0, 0.0]), outline)
            }
            (Shape::Sphere(s), Extent::Sphere { cap_axis, cap_angle_deg, .. }) => {
                let sweep = bounded(cap_angle_deg.to_radians(), PI);
                let profile = Profile::Arc { offset: 0.0, radius: s.radius, start: FRAC_PI_2 - sweep, sweep };
                let frame = Frame::new(s.center, *cap_axis, [1.0, 0.0, 0.0]);
                Self { frame, form: Form::Turned { profile, angle: TAU } }
            }
            (Shape::Cylinder(s), Extent::Cylinder { start, end, arc, .. }) => {
                Self::band(Frame::new(s.point, s.axis, arc.start), [*start, *end], s.radius, 0.0, arc)
            }
            (Shape::Cone(s), Extent::Cone { start, end, arc, .. }) => {
                let slope = s.half_angle_deg.to_radians().tan();
                Self::band(Frame::new(s.apex, s.axis, arc.start), [*start, *end], 0.0, slope, arc)
            }
            (Shape::Torus(s), Extent::Torus { arc, tube_start_deg, tube_angle_deg, .. }) => {
                Self::tube(s, arc, tube_start_deg.to_radians(), bounded(tube_angle_deg.to_radians(), TAU))
            }
            _ => unreachable!("validation matches each extent to its shape"),
        }
    }

    fn flat(frame: Frame, outline: &[[f64; 3]]) -> Self {
        let local = |p: &[f64; 3]| {
            let offset = DVec3::from(*p) - frame.origin;
            DVec2::new(offset.dot(frame.x), offset.dot(frame.y()))
        };
        let mut corners: Vec<_> = outline.iter().map(local).collect();
        let middle = corners.iter().sum::<DVec2>() / corners.len().max(1) as f64;
        corners.iter_mut().for_each(|corner| *corner -= middle);
        let size = corners.iter().map(|corner| corner.length()).fold(0.0, f64::max);
        let coincide = |a: DVec2, b: DVec2| a.distance(b) <= 1e-7 * size;
        corners.dedup_by(|a, b| coincide(*a, *b));
        if corners.len() > 1 && coincide(corners[0], corners[corners.len() - 1]) {
            corners.pop();
        }
        let next = corners.iter().cycle().skip(1);
        let twice_area: f64 = corners.iter().zip(next).map(|(a, b)| a.perp_dot(*b)).sum();
        if twice_area.abs() <= 1e-9 * size * size {
            let along = corners.iter().copied().find(|c| c.length() == size && size > 0.0);
            let along = along.unwrap_or(DVec2::X * SLIVER);
            let across = along.perp() * SLIVER;
            corners = vec![-along - across, along - across, along + across, across - along];
        } else if twice_area < 0.0 {
            corners.reverse();
        }
        let origin = frame.origin + frame.rotate(middle.extend(0.0));
        Self { frame: Frame { origin, ..frame }, form: Form::Flat(corners) }
    }

    /// A cylinder or a cone, whose radius is `radius + slope * height`. The origin moves to the first
    /// end, because the apex of a slender cone is far away.
    fn band(frame: Frame, ends: [[f64; 3]; 2], radius: f64, slope: f64, arc: &Arc) -> Self {
        let [a, b] = ends.map(|end| (DVec3::from(end) - frame.origin).dot(frame.z));
        let (mut low, high) = (a.min(b), a.max(b));
        if slope > 0.0 && low < 1e-6 * high.abs() {
            low = 0.0;
        }
        let shortest = SLIVER * (radius + slope * high) / slope.hypot(1.0);
        let length = Some((high - low).max(shortest)).filter(|length| *length > 0.0).unwrap_or(SLIVER);
        let from = DVec2::new(radius + slope * low, 0.0);
        let profile = Profile::Line { from, to: from + DVec2::new(slope, 1.0) * length };
        let frame = Frame { origin: frame.origin + frame.z * low, ..frame };
        Self { frame, form: Form::Turned { profile, angle: bounded(arc.angle_deg.to_radians(), TAU) } }
    }

    fn tube(torus: Torus, arc: &Arc, mut start: f64, mut sweep: f64) -> Self {
        let mut frame = Frame::new(torus.center, torus.axis, arc.start);
        let (mut offset, radius) = (torus.major_radius, torus.minor_radius);
        if offset <= radius {
            // The tube meets the axis at ±limit. One face cannot pass through there, so it keeps the
            // longest stretch that lies on one sheet. Sheets alternate, each about a multiple of π.
            let limit = (-offset / radius).acos();
            let first = if sweep == TAU { -PI } else { start.rem_euclid(TAU) };
            let stretches = (0..5).rev().map(|sheet| {
                let (middle, half) = (PI * f64::from(sheet), if sheet % 2 == 0 { limit } else { PI - limit });
                (sheet % 2 == 1, (first - middle).max(-half), (first + sweep - middle).min(half))
            });
            let longest = stretches.max_by(|a, b| (a.2 - a.1).total_cmp(&(b.2 - b.1)));
            let (inner, low, high) = longest.expect("there are five");
            (start, sweep) = (if inner { -high } else { low }, high - low);
            if inner {
                // It lies across the axis: mirror it into the half-plane.
                (offset, frame.x) = (-offset, -frame.x);
            }
        }
        let profile = Profile::Arc { offset, radius, start, sweep };
        Self { frame, form: Form::Turned { profile, angle: bounded(arc.angle_deg.to_radians(), TAU) } }
    }
}

/// `angle`, but no sliver, and `whole` where it would leave only a sliver open.
fn bounded(angle: f64, whole: f64) -> f64 {
    if angle > whole - SLIVER { whole } else { angle.max(SLIVER) }
}

/// How many facets a mesh spends on `angle`. Short arcs get several, as their radius may be huge.
pub(super) fn facets(angle: f64) -> usize {
    ((angle / FACET - 1e-9).ceil() as usize).max(8)
}

/// The corners of the triangles that fill a polygon, three by three, anticlockwise.
pub(super) fn triangulate(corners: &[DVec2]) -> Vec<u32> {
    let mut indices: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(corners.iter().map(DVec2::to_array), &[], &mut indices);
    for triangle in indices.chunks_exact_mut(3) {
        let [a, b, c] = [0, 1, 2].map(|i| corners[triangle[i] as usize]);
        if (b - a).perp_dot(c - a) < 0.0 {
            triangle.swap(1, 2);
        }
    }
    indices
}

impl Frame {
    fn new(origin: [f64; 3], z: [f64; 3], towards_x: [f64; 3]) -> Self {
        let z = DVec3::from(z).normalize();
        let x = DVec3::from(towards_x).reject_from_normalized(z);
        let x = if x.length() > 0.1 { x.normalize() } else { z.any_orthonormal_vector() };
        Self { origin: origin.into(), x, z }
    }

    pub(super) fn y(&self) -> DVec3 {
        self.z.cross(self.x)
    }

    /// A vector of this frame in the cloud's axes.
    pub(super) fn rotate(&self, local: DVec3) -> DVec3 {
        self.x * local.x + self.y() * local.y + self.z * local.z
    }
}

/// A point or vector of the profile's half-plane, turned about the z axis.
pub(super) fn turn(profile: DVec2, angle: f64) -> DVec3 {
    (DVec2::from_angle(angle) * profile.x).extend(profile.y)
}

impl Profile {
    /// The point and the outward normal at `t`, from 0 to 1. A point on the axis has x exactly 0.
    pub(super) fn at(&self, t: f64) -> (DVec2, DVec2) {
        match *self {
            Self::Line { from, to } => (from.lerp(to, t), -(to - from).normalize_or(DVec2::Y).perp()),
            Self::Arc { offset, radius, start, sweep } => {
                let normal = DVec2::from_angle(start + sweep * t);
                let point = DVec2::new(offset, 0.0) + normal * radius;
                (if point.x < 1e-12 * radius { point.with_x(0.0) } else { point }, normal)
            }
        }
    }

    /// Points and normals along it, close enough for a mesh.
    pub(super) fn samples(&self) -> Vec<(DVec2, DVec2)> {
        let steps = match *self {
            Self::Line { .. } => 1,
            Self::Arc { sweep, .. } => facets(sweep),
        };
        (0..=steps).map(|step| self.at(step as f64 / steps as f64)).collect()
    }

    pub(super) fn is_closed(&self) -> bool {
        matches!(*self, Self::Arc { offset, radius, sweep, .. } if sweep == TAU && offset > radius)
    }
}
