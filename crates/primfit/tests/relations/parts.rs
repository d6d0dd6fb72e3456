//! Scans of small parts whose faces are related.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DAffine3, DQuat, DVec2, DVec3, dvec2, dvec3};
use primfit::Kind;

use crate::scene::{Scene, around};

pub(crate) const NOISE: f64 = 5e-4;
/// Points in a unit of area.
const DENSITY: f64 = 8000.0;

/// A scene in a random pose.
pub(crate) struct Part {
    pub scene: Scene,
    pub pose: DAffine3,
}

impl Part {
    pub(crate) fn new(seed: u64) -> Self {
        let mut scene = Scene::new(seed);
        let pose = DAffine3::from_rotation_translation(scene.random.turn(), scene.random.vector());
        Self { scene, pose }
    }

    pub(crate) fn face(&mut self, truth: (Kind, f64), area: f64, surface: impl Fn(f64, f64) -> DVec3) {
        let pose = self.pose;
        self.scene
            .sample(truth, (area * DENSITY) as usize, NOISE, |u, v| pose.transform_point3(surface(u, v)));
    }

    pub(crate) fn plane(&mut self, corner: DVec3, a: DVec3, b: DVec3) {
        self.face((Kind::Plane, 0.0), a.cross(b).length(), |u, v| corner + a * u + b * v);
    }

    pub(crate) fn post(&mut self, foot: DVec3, radius: f64, height: f64) {
        self.face((Kind::Cylinder, radius), TAU * radius * height, |u, v| {
            foot + around(radius, TAU * u, height * v)
        });
    }

    /// Three sides of a box, with the edges and the corner between them rounded.
    pub(crate) fn rounded_corner(seed: u64, radius: f64) -> Self {
        let mut part = Self::new(seed);
        for k in 0..3 {
            let [a, b, c] = [0, 1, 2].map(|i| DVec3::AXES[(k + i) % 3]);
            part.plane(c * radius, -0.7 * a, -0.7 * b);
            part.face((Kind::Cylinder, radius), 0.7 * FRAC_PI_2 * radius, |u, v| {
                (a * (FRAC_PI_2 * u).cos() + b * (FRAC_PI_2 * u).sin()) * radius - 0.7 * v * c
            });
        }
        part.face((Kind::Sphere, radius), FRAC_PI_2 * radius * radius, |u, v| {
            around((1.0 - v * v).sqrt(), FRAC_PI_2 * u, v) * radius
        });
        part
    }

    /// Two planes with a quarter of a cone between them, as a drafted corner has.
    pub(crate) fn drafted_corner(seed: u64, half_angle_deg: f64) -> Self {
        let (mut part, slope) = (Self::new(seed), half_angle_deg.to_radians().tan());
        let at = |angle: f64, height: f64| around(0.08 + slope * height, angle, height);
        for (angle, onwards) in [(0.0, -DVec3::Y), (FRAC_PI_2, -DVec3::X)] {
            part.plane(at(angle, 0.0), 0.5 * onwards, at(angle, 1.0) - at(angle, 0.0));
        }
        part.face((Kind::Cone, half_angle_deg), FRAC_PI_2 * (0.08 + 0.5 * slope), |u, v| {
            at(FRAC_PI_2 * u, v)
        });
        part
    }

    /// Two walls and the half of a narrow cylinder that joins them, all of it beyond `x = 0`.
    pub(crate) fn slot_end(seed: u64, radius: f64) -> Self {
        let mut part = Self::new(seed);
        for side in [1.0, -1.0] {
            part.plane(side * radius * DVec3::Y, -0.5 * DVec3::X, DVec3::Z);
        }
        part.face((Kind::Cylinder, radius), PI * radius, |u, v| around(radius, PI * (u - 0.5), v));
        part
    }

    /// Two planes with a fillet of only 40° between them.
    pub(crate) fn shallow_fillet(seed: u64, radius: f64) -> Self {
        let (mut part, half) = (Self::new(seed), 20f64.to_radians());
        for side in [1.0, -1.0] {
            let corner = around(radius, side * half, 0.0);
            part.plane(corner, around(0.5, side * (half + FRAC_PI_2), 0.0), DVec3::Z);
        }
        part.face((Kind::Cylinder, radius), 2.0 * half * radius, |u, v| {
            around(radius, half * (2.0 * u - 1.0), v)
        });
        part
    }

    /// A turned part whose profile has no corner: a plane, a torus, a cylinder, a torus and a cone.
    pub(crate) fn turned(seed: u64) -> Self {
        let mut part = Self::new(seed);
        let (mut at, mut heading) = (dvec2(0.8, 0.0), PI);
        let cone = 50f64.to_radians();
        let steps = [
            ((Kind::Plane, 0.0), 0.25, 0.0),
            ((Kind::Torus, 0.1), 0.1 * FRAC_PI_2, -FRAC_PI_2),
            ((Kind::Cylinder, 0.45), 0.35, 0.0),
            ((Kind::Torus, 0.16), 0.16 * cone, cone),
            ((Kind::Cone, 50.0), 0.3, 0.0),
        ];
        for (truth, length, turn) in steps {
            let profile = move |t: f64| {
                let chord =
                    if turn == 0.0 { length * t } else { 2.0 * length / turn * (0.5 * turn * t).sin() };
                at + DVec2::from_angle(heading + 0.5 * turn * t) * chord
            };
            part.face(truth, TAU * profile(0.5).x * length, |u, v| {
                around(profile(v).x, TAU * u, profile(v).y)
            });
            (at, heading) = (profile(1.0), heading + turn);
        }
        part
    }

    /// A pipe, an elbow, another elbow that is turned about the pipe by `twist`, and a pipe.
    pub(crate) fn pipe(seed: u64, twist: f64) -> Self {
        let (mut part, radius, mut frame) = (Self::new(seed), 0.1, DAffine3::IDENTITY);
        for (bend, twist) in [(0.0, 0.0), (0.4, twist), (0.5, 0.0), (0.0, 0.0)] {
            let along = |t: f64| match bend {
                0.0 => DAffine3::from_translation(DVec3::Z * 0.7 * t),
                _ => {
                    let turn = DQuat::from_rotation_y(FRAC_PI_2 * t);
                    DAffine3::from_rotation_translation(turn, DVec3::X * bend - turn * DVec3::X * bend)
                }
            };
            let kind = if bend == 0.0 { Kind::Cylinder } else { Kind::Torus };
            part.face((kind, radius), 0.45, |u, v| {
                (frame * along(v)).transform_point3(around(radius, TAU * u, 0.0))
            });
            frame = frame * along(1.0) * DAffine3::from_rotation_z(twist);
        }
        part
    }

    /// The closed mesh of a bar with two round ends, whose top slopes by this angle, rounded to single precision.
    pub(crate) fn lever(&self, slope: f64) -> (Vec<[f64; 3]>, Vec<[u32; 3]>) {
        const RIM: u32 = 34;
        let rim = (0..RIM).map(|i| {
            let (end, step) = (f64::from(i / 17), f64::from(i % 17));
            around(0.3, PI * (end + step / 16.0 - 0.5), 0.0) + DVec3::X * (0.5 - end)
        });
        let corners = rim.clone().chain(rim.map(|p| p.with_z(0.4 + p.x * slope.tan())));
        let vertices = corners.map(|p| self.pose.transform_point3(p).as_vec3().as_dvec3().into()).collect();
        let sides =
            (0..RIM).map(|i| (i, (i + 1) % RIM)).flat_map(|(i, j)| [[i, j, j + RIM], [i, j + RIM, i + RIM]]);
        let caps = (1..RIM - 1).flat_map(|i| [[0, i + 1, i], [RIM, RIM + i, RIM + i + 1]]);
        (vertices, sides.chain(caps).collect())
    }

    /// A floor with two pads, a wall and three posts, two of them in line. With a `fault` of 0 all are regular. With
    /// 1 the wall has a draft of 0.5°, one pad is higher by twice the noise, and one post is thicker by 2%.
    pub(crate) fn fixture(seed: u64, fault: f64) -> Self {
        let mut part = Self::new(seed);
        part.plane(DVec3::ZERO, DVec3::X * 1.5, DVec3::Y * 0.6);
        part.plane(dvec3(0.0, 0.8, 0.2), DVec3::X * 0.4, DVec3::Y * 0.4);
        part.plane(dvec3(0.9, 0.8, 0.2 + 2.0 * NOISE * fault), DVec3::X * 0.4, DVec3::Y * 0.4);
        part.plane(
            DVec3::ZERO,
            DVec3::X * 1.5,
            DQuat::from_rotation_x(0.5f64.to_radians() * fault) * DVec3::Z * 0.2,
        );
        part.post(dvec3(0.3, 0.3, 0.0), 0.1, 0.4);
        part.post(dvec3(1.1, 0.3, 0.0), 0.1 + 0.002 * fault, 0.4);
        part.post(dvec3(0.3, 0.3, 0.5), 0.06, 0.4);
        part
    }
}
