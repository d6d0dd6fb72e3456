//! Simulated sensors, and the things that they look at.

use glam::{DQuat, DVec3, dvec3};
use primfit::{Cone, Cylinder, Kind, Plane, Shape, Sphere};

use crate::scene::{Random, Scene, Truth};

/// The part of a surface within a box about a point.
pub(crate) struct Thing {
    shape: Shape,
    truth: Truth,
    middle: DVec3,
    half: DVec3,
}

impl Thing {
    pub(crate) fn plane(middle: DVec3, normal: DVec3, half: DVec3) -> Self {
        let shape = Plane { point: middle.into(), normal: normal.normalize().into() }.into();
        Self { shape, truth: (Kind::Plane, 0.0), middle, half }
    }

    pub(crate) fn ball(middle: DVec3, radius: f64) -> Self {
        let shape = Sphere { center: middle.into(), radius }.into();
        Self { shape, truth: (Kind::Sphere, radius), middle, half: DVec3::splat(2.0 * radius) }
    }

    pub(crate) fn pole(middle: DVec3, radius: f64, height: f64) -> Self {
        let shape = Cylinder { point: middle.into(), axis: [0.0, 0.0, 1.0], radius }.into();
        Self {
            shape,
            truth: (Kind::Cylinder, radius),
            middle,
            half: dvec3(2.0 * radius, 2.0 * radius, 0.5 * height),
        }
    }

    pub(crate) fn cone(apex: DVec3, half_angle_deg: f64, height: f64) -> Self {
        let shape = Cone { apex: apex.into(), axis: [0.0, 0.0, -1.0], half_angle_deg }.into();
        let (middle, half) = (apex - DVec3::Z * 0.55 * height, dvec3(height, height, 0.45 * height));
        Self { shape, truth: (Kind::Cone, half_angle_deg), middle, half }
    }

    /// How far along the unit `ray` from `origin` it is first met.
    fn range(&self, origin: DVec3, ray: DVec3) -> Option<f64> {
        // A step as long as the distance to the surface cannot pass through it.
        let mut range = match self.shape {
            Shape::Plane(plane) => {
                (self.middle - origin).dot(plane.normal.into()) / ray.dot(plane.normal.into())
            }
            _ => 0.0,
        };
        for _ in 0..100 {
            let point = origin + ray * range;
            match self.shape.distance(point.into()).abs() {
                ..1e-9 => {
                    return (range > 0.0 && (point - self.middle).abs().cmple(self.half).all())
                        .then_some(range);
                }
                distance => range += distance,
            }
        }
        None
    }
}

/// What the `rays`, each an origin and a direction, hit first, with noise along them.
pub(crate) fn cast(
    seed: u64,
    things: &[Thing],
    rays: impl IntoIterator<Item = (DVec3, DVec3)>,
    noise: f64,
) -> Scene {
    let (mut scene, mut hits) = (Scene::new(seed), vec![Vec::new(); things.len()]);
    for (origin, ray) in rays.into_iter().map(|(origin, ray)| (origin, ray.normalize())) {
        let ranges = things.iter().enumerate().filter_map(|(i, thing)| Some((i, thing.range(origin, ray)?)));
        if let Some((i, range)) = ranges.min_by(|a, b| a.1.total_cmp(&b.1)) {
            hits[i].push(origin + ray * (range + noise * scene.random.normal()));
        }
    }
    things.iter().zip(hits).for_each(|(thing, points)| scene.add(thing.truth, points));
    scene
}

/// The rays of a spinning LiDAR with 16 beams two degrees apart, over the 60° ahead, for each of its `frames`.
pub(crate) fn lidar(frames: usize, random: &mut Random) -> Vec<(DVec3, DVec3)> {
    let mut rays = Vec::new();
    for _ in 0..frames {
        let phase = random.unit();
        for (beam, step) in (0..16).flat_map(|beam| (-150..150).map(move |step| (beam, step))) {
            let (up, around) =
                (f64::from(2 * beam - 15).to_radians(), (0.2 * (f64::from(step) + phase)).to_radians());
            rays.push((DVec3::ZERO, dvec3(up.cos() * around.cos(), up.cos() * around.sin(), up.sin())));
        }
    }
    rays
}

impl Scene {
    /// The scene as its sensor gave it for even seeds, and in a random pose for odd ones.
    pub(crate) fn posed(mut self, seed: u64) -> Self {
        let (turn, shift) = if seed % 2 == 1 {
            (self.random.turn(), self.random.vector())
        } else {
            (DQuat::IDENTITY, DVec3::ZERO)
        };
        self.points.iter_mut().for_each(|point| *point = (turn * DVec3::from(*point) + shift).into());
        self
    }

    pub(crate) fn rounded(mut self, step: [f64; 3]) -> Self {
        let round = |x: f64, step: f64| if step > 0.0 { (x / step).round() * step } else { x };
        self.points.iter_mut().for_each(|point| *point = [0, 1, 2].map(|k| round(point[k], step[k])));
        self
    }
}

/// Checks the scenes that `make` gives for several seeds, each with sizes that vary by up to a fifth either way.
/// `PRIMFIT_EFFORT=10` runs ten times as many.
#[track_caller]
pub(crate) fn check_each(within: f64, make: impl Fn(u64, &mut dyn FnMut(f64) -> f64) -> Scene) {
    let seeds = 6 * std::env::var("PRIMFIT_EFFORT").map_or(1, |factor| factor.parse().unwrap());
    let fault = |seed: u64| {
        let mut random = Random(1000 + seed);
        let scene = make(seed, &mut |size| size * (0.8 + 0.4 * random.unit()));
        let found = primfit::detect(&scene.points, &primfit::Options::new().seed(seed)).unwrap();
        scene.fault(&found, within, 0).map(|fault| format!("seed {seed}: {fault}"))
    };
    let faults: Vec<String> = (0..seeds).filter_map(fault).collect();
    assert!(faults.is_empty(), "{} of {seeds} fail: {}", faults.len(), faults.join("\n"));
}
