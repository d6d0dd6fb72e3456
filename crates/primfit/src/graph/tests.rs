//! The last steps of settling, on patches that are cut as a search may leave them.

use std::f64::consts::TAU;

use glam::{DVec3, dvec3};

use super::{conclude, merge, widen};
use crate::random::Random;
use crate::search::context::Context;
use crate::search::patch::tests::{cells_of, patch_of};
use crate::search::patch::{Patch, free_of};
use crate::search::worker::Workers;
use crate::{Cylinder, Kind, Options, Plane};

fn cloud(seed: u64, count: usize, noise: f64, surface: impl Fn(f64, f64) -> DVec3) -> Vec<[f64; 3]> {
    let mut random = Random::new(seed, 0);
    let mut point = || {
        let on = surface(random.unit(), random.unit());
        on + noise * DVec3::from_array([(); 3].map(|()| (0..12).map(|_| random.unit()).sum::<f64>() - 6.0))
    };
    (0..count).map(|_| point().into()).collect()
}

/// The planes that are left of a wall's two halves, if the second stands at these heights.
fn halves_of_wall(seed: u64, second: fn(f64) -> f64) -> usize {
    let height =
        |u: f64, v: f64| 0.002 * (40.0 * u).sin() * (30.0 * v).sin() + if u > 0.5 { second(u) } else { 0.0 };
    let points = cloud(seed, 20_000, 0.0005, |u, v| dvec3(2.0 * u, v, height(u, v)));
    let (cells, options) = (cells_of(&points), Options::new());
    let context = Context::new(&(&points).into(), &cells, &options);
    let half = |x: f64| {
        let plane = Plane { point: [x, 0.5, height(0.5 * x, 0.0)], normal: [0.0, 0.0, 1.0] };
        patch_of(&context, plane.into(), |point| (point.x > 1.0) == (x > 1.0))
    };
    let mut halves = vec![half(0.5), half(1.5)];
    merge::unite(&context, &mut halves);
    assert_eq!(halves.iter().map(|half| half.count).sum::<usize>(), points.len());
    halves.len()
}

#[test]
fn a_wall_is_one_across_a_warp_and_two_across_a_step_or_a_crease() {
    for seed in 0..4 {
        assert_eq!(halves_of_wall(seed, |u| 0.015 * (u - 0.5)), 1);
        assert_eq!(halves_of_wall(seed, |_| 0.02), 2);
        assert_eq!(halves_of_wall(seed, |u| 0.2 * (u - 0.5)), 2);
    }
}

#[test]
fn two_patches_that_share_one_stem_do_not_refuse_each_other() {
    for seed in 0..4 {
        let points = cloud(seed, 900, 0.002, |u, v| {
            let radius = 0.14 + 0.002 * (3.0 * TAU * u).sin();
            dvec3(radius * (TAU * u).cos(), radius * (TAU * u).sin(), 0.1 * v)
        });
        let (cells, options) = (cells_of(&points), Options::new());
        let context = Context::new(&(&points).into(), &cells, &options);
        let stem = Cylinder { point: [0.0; 3], axis: [0.0, 0.0, 1.0], radius: 0.14 };
        let every_other =
            |first| patch_of(&context, stem.into(), |point| ((point.z * 1e5) as i64 % 2 == 0) == first);
        let settled = conclude(context, &Workers::default(), vec![every_other(true), every_other(false)]);
        let found: Vec<_> =
            settled.patches.iter().map(|patch| (patch.fit.model.kind, patch.count > 850)).collect();
        assert_eq!(found, [(Kind::Cylinder, true)], "seed {seed}");
    }
}

#[test]
fn hollow_ground_does_not_take_in_a_terrace_that_lies_off_its_guide() {
    let is_terrace = |point: DVec3| point.x.abs() < 10.0 && point.y.abs() < 10.0;
    let points = cloud(0, 20_000, 0.1, |u, v| {
        let place = 160.0 * dvec3(u - 0.5, v - 0.5, 0.0);
        place.with_z(if is_terrace(place) { 0.7 } else { 2e-4 * place.x * place.x })
    });
    let (cells, options) = (cells_of(&points), Options::new());
    let context = Context::new(&(&points).into(), &cells, &options);
    let level = Plane { point: [0.0, 0.0, 0.5], normal: [0.0, 0.0, 1.0] };
    let hollow = Cylinder { point: [0.0, 0.0, 2500.0], axis: [0.0, 1.0, 0.0], radius: 2500.0 };
    let left = [None, Some(patch_of(&context, hollow.into(), |point| !is_terrace(point)).fit)].map(|guide| {
        let ground = Patch { guide, ..patch_of(&context, level.into(), |point| !is_terrace(point)) };
        let mut patches = vec![ground, patch_of(&context, level.into(), is_terrace)];
        merge::merge(&context, &mut patches);
        patches.len()
    });
    assert_eq!(left, [1, 2]);
}

#[test]
fn a_wall_regains_the_lines_that_its_sweeps_had_won() {
    let mut random = Random::new(0, 0);
    let mut point = |i: u32| [0.004 * f64::from(i % 250), 0.01 * f64::from(i / 250), 0.01 * random.unit()];
    let points: Vec<_> = (0..60 * 250).map(&mut point).collect();
    let (cells, options) = (cells_of(&points), Options::new());
    let context = Context::new(&(&points).into(), &cells, &options);
    let plane = Plane { point: [0.0, 0.0, 0.005], normal: [0.0, 0.0, 1.0] };
    let is_sweep = |point: DVec3| (100.0 * point.y).round() % 7.0 == 3.0;
    let sweeps = patch_of(&context, plane.into(), is_sweep);
    let mut wall = patch_of(&context, plane.into(), |point| !is_sweep(point));
    let (free, unrefused) = (free_of(&cells, [&wall]), free_of(&cells, [&sweeps]));
    Workers::default().with(&cells, |worker| widen::regain(&context, worker, (&free, &unrefused), &mut wall));
    assert_eq!(wall.count, points.len());
}
