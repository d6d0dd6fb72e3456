//! Seeded points on known shapes.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};
use primfit::{Cone, Cylinder, Face, Kind, Options, Plane, Shape, Sphere, Torus};

/// The seeds of a simulation. `PRIMFIT_EFFORT=10` runs ten times as many.
pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PRIMFIT_EFFORT").map_or(1, |factor| factor.parse().unwrap())
}

/// The generator of Knuth's MMIX, with its high bits mixed.
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    pub(crate) fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let mixed = (self.0 ^ self.0 >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
        low + (high - low) * (mixed >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform in the logarithm.
    pub(crate) fn scale(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }

    pub(crate) fn normal(&mut self) -> f64 {
        (-2.0 * self.between(1e-300, 1.0).ln()).sqrt() * self.between(0.0, TAU).cos()
    }

    pub(crate) fn vector(&mut self) -> DVec3 {
        DVec3::new(self.normal(), self.normal(), self.normal())
    }
}

/// Part of a surface whose radius (for a cone its largest, for a torus its major) is 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Patch {
    pub kind: Kind,
    /// How far it goes around the axis; a plane's width.
    pub arc: f64,
    /// The length of a plane or cylinder, the share of the way to a cone's tip, or the angle along a
    /// sphere's or tube's circle.
    pub length: f64,
    /// A cone's half angle, or the angle at which a sphere's or tube's part starts.
    pub angle: f64,
    pub tube: f64,
    pub turn: DQuat,
    pub origin: DVec3,
}

impl Patch {
    /// An ordinary one, in a random pose.
    pub(crate) fn new(kind: Kind, random: &mut Random) -> Self {
        let (length, angle) = match kind {
            Kind::Plane | Kind::Cylinder => (random.between(1.0, 6.0), 0.0),
            Kind::Sphere => (1.6, -0.2),
            Kind::Cone => (0.7, random.between(0.17, 0.8)),
            Kind::Torus => (random.between(0.5, 1.0) * TAU, random.between(0.0, TAU)),
        };
        let (arc, tube) = (random.between(0.25, 1.0) * TAU, random.between(0.2, 0.5));
        let turn = DQuat::from_vec4(random.vector().extend(random.normal())).normalize();
        Self { kind, arc, length, angle, tube, turn, origin: random.vector() * 10.0 }
    }

    pub(crate) fn axis(&self) -> DVec3 {
        self.turn * DVec3::Z
    }

    pub(crate) fn shape(&self) -> Shape {
        let (point, axis) = (self.origin.into(), self.axis().into());
        match self.kind {
            Kind::Plane => Plane { point, normal: axis }.into(),
            Kind::Sphere => Sphere { center: point, radius: 1.0 }.into(),
            Kind::Cylinder => Cylinder { point, axis, radius: 1.0 }.into(),
            Kind::Cone => {
                let apex = (self.origin - self.axis() / self.angle.tan()).into();
                Cone { apex, axis, half_angle_deg: self.angle.to_degrees() }.into()
            }
            Kind::Torus => Torus { center: point, axis, major_radius: 1.0, minor_radius: self.tube }.into(),
        }
    }

    /// The point and normal at `u` around and `v` along, both from 0 to 1.
    pub(crate) fn at(&self, u: f64, v: f64) -> (DVec3, DVec3) {
        let out = DVec3::new((u * self.arc).cos(), (u * self.arc).sin(), 0.0);
        let leaning = |angle: f64| out * angle.cos() + DVec3::Z * angle.sin();
        let (along, round) = (v * self.length, leaning(self.angle + v * self.length));
        let (point, normal) = match self.kind {
            Kind::Plane => (DVec3::new(u * self.arc, along, 0.0), DVec3::Z),
            Kind::Sphere => (round, round),
            Kind::Cylinder => (out + DVec3::Z * along, out),
            Kind::Cone => (out * (1.0 - along) - DVec3::Z * along / self.angle.tan(), leaning(-self.angle)),
            Kind::Torus => (out + round * self.tube, round),
        };
        (self.origin + self.turn * point, self.turn * normal)
    }

    pub(crate) fn anywhere(&self, random: &mut Random) -> (DVec3, DVec3) {
        self.at(random.between(0.0, 1.0), random.between(0.0, 1.0))
    }

    /// Random points with normal noise in every coordinate.
    pub(crate) fn points(&self, count: usize, noise: f64, random: &mut Random) -> Vec<[f64; 3]> {
        (0..count).map(|_| (self.anywhere(random).0 + random.vector() * noise).into()).collect()
    }
}

/// Adds uniform clutter in a box around the points, until it is `share` of them.
pub(crate) fn clutter(points: &mut Vec<[f64; 3]>, share: f64, random: &mut Random) {
    let corner = |pick: fn(DVec3, DVec3) -> DVec3| points.iter().map(|&p| p.into()).reduce(pick).unwrap();
    let (low, high) = (corner(DVec3::min), corner(DVec3::max));
    let margin = 0.1 * low.distance(high);
    for _ in 0..(points.len() as f64 * share / (1.0 - share)) as usize {
        points.push([0, 1, 2].map(|k| random.between(low[k] - margin, high[k] + margin)));
    }
}

pub(crate) fn only(kind: Kind) -> Options {
    Options::new().kinds([kind])
}

#[track_caller]
pub(crate) fn fitted(points: &[[f64; 3]], options: &Options) -> Face {
    let mut found = primfit::fit(points, options).unwrap();
    found.shapes.pop().unwrap_or_else(|| panic!("{:?}", found.warnings))
}

/// A shape's place, its direction, and its radius, minor radius or half angle in degrees.
pub(crate) fn parts(shape: &Shape) -> (DVec3, Option<DVec3>, Option<f64>) {
    match *shape {
        Shape::Plane(s) => (s.point.into(), Some(s.normal.into()), None),
        Shape::Sphere(s) => (s.center.into(), None, Some(s.radius)),
        Shape::Cylinder(s) => (s.point.into(), Some(s.axis.into()), Some(s.radius)),
        Shape::Cone(s) => (s.apex.into(), Some(s.axis.into()), Some(s.half_angle_deg)),
        Shape::Torus(s) => (s.center.into(), Some(s.axis.into()), Some(s.minor_radius)),
    }
}

pub(crate) fn size(shape: &Shape) -> f64 {
    parts(shape).2.unwrap_or(1.0)
}

pub(crate) fn squares(shape: &Shape, points: &[[f64; 3]]) -> f64 {
    points.iter().map(|&p| shape.distance(p).powi(2)).sum()
}
