//! Clouds with known shapes.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3, dvec3};
use primfit::{Detection, Face, Kind, Options, Shape, detect};

pub(crate) struct Random(pub u64);

impl Random {
    pub(crate) fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 ^ self.0 >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub(crate) fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.unit()).ln()).sqrt() * (TAU * self.unit()).cos()
    }

    pub(crate) fn vector(&mut self) -> DVec3 {
        dvec3(self.normal(), self.normal(), self.normal())
    }

    pub(crate) fn in_cube(&mut self) -> DVec3 {
        dvec3(self.unit(), self.unit(), self.unit())
    }

    pub(crate) fn turn(&mut self) -> DQuat {
        DQuat::from_scaled_axis(self.vector() * 2.0)
    }
}

/// A true shape: its kind, and its radius, tube radius or half angle.
pub(crate) type Truth = (Kind, f64);

pub(crate) fn size(face: &Face) -> f64 {
    match face.shape {
        Shape::Plane(_) => 0.0,
        Shape::Sphere(sphere) => sphere.radius,
        Shape::Cylinder(cylinder) => cylinder.radius,
        Shape::Cone(cone) => cone.half_angle_deg,
        Shape::Torus(torus) => torus.minor_radius,
    }
}

/// A point at distance `rho` from the z axis.
pub(crate) fn around(rho: f64, angle: f64, z: f64) -> DVec3 {
    dvec3(rho * angle.cos(), rho * angle.sin(), z)
}

pub(crate) struct Scene {
    pub random: Random,
    pub points: Vec<[f64; 3]>,
    /// The index in `truths` of each point's shape.
    pub owners: Vec<Option<usize>>,
    pub truths: Vec<Truth>,
}

impl Scene {
    pub(crate) fn new(seed: u64) -> Self {
        Self { random: Random(seed), points: Vec::new(), owners: Vec::new(), truths: Vec::new() }
    }

    /// Adds a shape with these points.
    pub(crate) fn add(&mut self, truth: Truth, points: impl IntoIterator<Item = DVec3>) {
        self.points.extend(points.into_iter().map(<[f64; 3]>::from));
        self.owners.resize(self.points.len(), Some(self.truths.len()));
        self.truths.push(truth);
    }

    /// Adds a shape with points at random places of the unit square of `surface`.
    pub(crate) fn sample(
        &mut self,
        truth: Truth,
        count: usize,
        noise: f64,
        surface: impl Fn(f64, f64) -> DVec3,
    ) {
        let random = &mut self.random;
        let points: Vec<_> =
            (0..count).map(|_| surface(random.unit(), random.unit()) + random.vector() * noise).collect();
        self.add(truth, points);
    }

    /// Adds points of no shape.
    pub(crate) fn clutter(&mut self, count: usize, mut place: impl FnMut(&mut Random) -> DVec3) {
        self.points.extend((0..count).map(|_| place(&mut self.random).to_array()));
        self.owners.resize(self.points.len(), None);
    }

    /// Part of a shape of each kind, in random poses, among outliers.
    pub(crate) fn five_kinds(seed: u64, noise: f64) -> Self {
        type Surface = fn(f64, f64) -> DVec3;
        let surfaces: [(Truth, Surface); 5] = [
            ((Kind::Plane, 0.0), |u, v| dvec3(u, v, 0.0)),
            ((Kind::Sphere, 0.4), |u, v| around(0.4 * (1.0 - v * v).sqrt(), TAU * u, 0.4 * v)),
            ((Kind::Cylinder, 0.25), |u, v| around(0.25, 3.5 * u, v)),
            ((Kind::Cone, 0.5f64.atan().to_degrees()), |u, v| {
                around(0.1 + 0.4 * v.sqrt(), 4.0 * u, 0.8 * v.sqrt())
            }),
            ((Kind::Torus, 0.15), |u, v| {
                around(0.5 + 0.15 * (4.0 * v).cos(), 3.0 * u, 0.15 * (4.0 * v).sin())
            }),
        ];
        let mut scene = Self::new(seed);
        for (i, (truth, surface)) in surfaces.into_iter().enumerate() {
            let turn = scene.random.turn();
            scene.sample(truth, 2000 + 200 * i, noise, |u, v| {
                turn * surface(u, v) + DVec3::X * 3.0 * i as f64
            });
        }
        scene.clutter(2000, |random| random.in_cube() * dvec3(16.0, 4.0, 4.0) - 2.0);
        scene
    }

    pub(crate) fn detect(&self) -> Detection {
        detect(&self.points, &Options::new()).unwrap()
    }

    /// The face that shares more than half of their points together with a true shape.
    pub(crate) fn face_of<'a>(&self, found: &'a Detection, truth: usize) -> Option<&'a Face> {
        let own = || self.owners.iter().zip(&found.labels).filter(|(owner, _)| **owner == Some(truth));
        let both = |face: &Face| own().filter(|(_, label)| **label == face.id as i32).count();
        found.shapes.iter().find(|face| 3 * both(face) > own().count() + face.inliers)
    }

    /// What is wrong, unless every true shape was found, with its size to `within`, and at most `extra` others.
    pub(crate) fn fault(&self, found: &Detection, within: f64, extra: usize) -> Option<String> {
        let all: Vec<_> =
            found.shapes.iter().map(|face| (face.shape.kind(), size(face), face.inliers)).collect();
        let is_missed = |&(i, &(kind, true_size)): &(usize, &Truth)| {
            let is_right = |face: &Face| {
                face.shape.kind() == kind && (size(face) - true_size).abs() <= within * true_size
            };
            !self.face_of(found, i).is_some_and(is_right)
        };
        match self.truths.iter().enumerate().find(is_missed) {
            Some((i, (kind, size))) => Some(format!("no {kind} {i} of size {size:.4} among {all:.4?}")),
            None => (all.len() > self.truths.len() + extra).then(|| format!("too many shapes: {all:.4?}")),
        }
    }

    #[track_caller]
    pub(crate) fn check(&self, found: &Detection, within: f64, extra: usize) {
        assert_eq!(self.fault(found, within, extra), None);
    }
}
