//! A terrestrial laser scanner: rays at even steps of angle, noise along each, and a few false returns.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::room::SIZE;
use super::solid::{Ray, Solid};

const COLUMNS: usize = 860;
/// The elevations that it covers, in degrees. Its tripod hides what is below.
const LOWEST: f64 = -76.0;
const HIGHEST: f64 = 88.0;
const ROWS: usize = 385;
/// The standard deviation of a range: a constant part, and a part for each metre.
const NOISE: (f64, f64) = (0.001, 0.0002);
/// The share of rays that come back early, from dust.
const DUST: f64 = 0.0002;

/// The registered points of all stations, the same on every run.
pub(super) fn scan(solids: &[Solid], stations: &[DVec3]) -> Vec<[f64; 3]> {
    let boxed: Vec<_> = solids.iter().map(|solid| (solid, solid.bounds())).collect();
    let column = |index: usize| {
        let mut random = fastrand::Rng::with_seed(index as u64);
        let (origin, boxed) = (stations[index / COLUMNS], &boxed);
        let heading = DVec2::from_angle(TAU * (index as f64 + 0.5) / COLUMNS as f64);
        (0..ROWS).map(move |row| {
            let elevation = LOWEST + (HIGHEST - LOWEST) * row as f64 / ROWS as f64;
            let (sin, cos) = elevation.to_radians().sin_cos();
            let ray = Ray { origin, direction: (heading * cos).extend(sin) };
            let range = boxed.iter().fold(ray.through([DVec3::ZERO, SIZE]).1, |nearest, (solid, bounds)| {
                let (enter, leave) = ray.through(*bounds);
                if enter > leave.min(nearest) {
                    nearest
                } else {
                    solid.hit(&ray, enter, leave.min(nearest)).unwrap_or(nearest)
                }
            });
            // Box and Muller's normal variate.
            let normal = (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
            let share = if random.f64() < DUST { random.f64() } else { 1.0 };
            ray.at(range * share + normal * (NOISE.0 + NOISE.1 * range)).to_array()
        })
    };
    (0..stations.len() * COLUMNS).into_par_iter().flat_map_iter(column).collect()
}
