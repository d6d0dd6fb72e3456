//! Each kind of scene that the benchmarks have, in small.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DVec3, dvec3};
use primfit::{Extent, Kind};

use crate::scene::{Scene, around};

#[test]
fn five_kinds_among_outliers() {
    for seed in 0..5 {
        let scene = Scene::five_kinds(seed, 0.002);
        let found = scene.detect();
        scene.check(&found, 0.01, 0);
        assert!(found.shapes.is_sorted_by(|a, b| a.inliers >= b.inliers));
        for (id, face) in found.shapes.iter().enumerate() {
            assert_eq!(face.id, id);
            assert_eq!(face.inliers, found.labels.iter().filter(|&&label| label == id as i32).count());
            assert!((face.rms / 0.002 - 1.0).abs() < 0.1, "rms {}", face.rms);
        }
        assert!((found.measured.noise / 0.002 - 1.0).abs() < 0.2, "{:?}", found.measured);
        assert!((0.005..0.02).contains(&found.measured.spacing), "{:?}", found.measured);
    }
}

#[test]
fn exact_points_give_exact_shapes() {
    let scene = Scene::five_kinds(7, 0.0);
    scene.check(&scene.detect(), 1e-6, 0);
}

#[test]
fn rods_as_thin_as_the_spacing() {
    let mut scene = Scene::new(1);
    for i in 0..10 {
        let (turn, radius) = (scene.random.turn(), 0.01 + 0.001 * f64::from(i));
        let place = dvec3(f64::from(i), 0.0, 0.0);
        scene.sample((Kind::Cylinder, radius), 200, 0.001, |u, v| {
            turn * around(radius, 4.0 * u, 1.2 * v) + place
        });
    }
    scene.clutter(200, |random| random.in_cube() * dvec3(10.0, 2.0, 2.0) - 1.0);
    scene.check(&scene.detect(), 0.05, 0);
}

#[test]
fn nothing_is_found_in_noise_and_the_reason_is_given() {
    for seed in 0..3 {
        let (mut cube, mut ball) = (Scene::new(seed), Scene::new(seed));
        cube.clutter(20_000, |random| random.in_cube());
        ball.clutter(10_000, |random| random.vector());
        for found in [cube.detect(), ball.detect()] {
            assert_eq!(found.shapes, []);
            assert!(found.labels.iter().all(|&label| label == -1));
            assert!(found.warnings[0].contains("fill a volume"), "{:?}", found.warnings);
        }
    }
}

#[test]
fn short_elbows_and_reducers_are_told_from_their_straights() {
    for (seed, turn) in [(0, FRAC_PI_2), (1, PI / 4.0), (2, PI / 4.0)] {
        let (mut scene, r, noise) = (Scene::new(seed), 0.05, 0.0015);
        // The pipe comes up to the origin, and bends about the y axis.
        let bent = |angle: f64, u: f64, along: f64| {
            let turn = glam::DQuat::from_rotation_y(angle);
            turn * (around(r, 4.0 * u, along) - DVec3::X * 3.0 * r) + DVec3::X * 3.0 * r
        };
        scene.sample((Kind::Cylinder, r), 3000, noise, |u, v| bent(0.0, u, -v));
        scene.sample((Kind::Torus, r), (turn * 450.0) as usize, noise, |u, v| bent(turn * v, u, 0.0));
        scene.sample((Kind::Cylinder, r), 3000, noise, |u, v| bent(turn, u, v));
        let half_angle = (0.02f64 / 0.125).atan().to_degrees();
        scene.sample((Kind::Cone, half_angle), 300, noise, |u, v| {
            around(r - 0.02 * v, 4.0 * u, -1.0 - 0.125 * v)
        });
        scene.sample((Kind::Cylinder, 0.03), 1800, noise, |u, v| around(0.03, 4.0 * u, -1.125 - v));
        scene.check(&scene.detect(), 0.1, 0);
    }
}

#[test]
fn a_pipe_that_a_shadow_cuts_is_one_cylinder_with_both_its_ends() {
    let mut scene = Scene::new(3);
    scene.sample((Kind::Cylinder, 0.1), 4000, 0.002, |u, v| {
        around(0.1, PI * u, 2.0 * v + if v > 0.6 { 0.4 } else { 0.0 })
    });
    let found = scene.detect();
    scene.check(&found, 0.01, 0);
    let Extent::Cylinder { length, arc, .. } = found.shapes[0].extent else {
        panic!("not a cylinder's extent")
    };
    assert!((length - 2.4).abs() < 0.03 && (arc.angle_deg - 180.0).abs() < 10.0, "{length}, {arc:?}");
}

#[test]
fn table_tops_of_one_height_stay_apart() {
    let mut scene = Scene::new(4);
    for x in [0.0, 1.6] {
        scene.sample((Kind::Plane, 0.0), 3000, 0.002, |u, v| dvec3(x + u, v, 0.75));
    }
    scene.check(&scene.detect(), 0.0, 0);
}

#[test]
fn foliage_hides_no_stem_and_makes_no_shape() {
    let mut scene = Scene::new(5);
    for (i, radius) in [0.08, 0.15, 0.25].into_iter().enumerate() {
        // Stems are lobed, and have bark.
        let lobes = |a: f64, z: f64| 1.0 + 0.03 * (2.0 * a + i as f64).cos() + 0.015 * (3.0 * a + z).cos();
        let stem = |u: f64, v: f64| {
            around(radius * lobes(TAU * u, 2.0 * v) + 0.002 * (150.0 * u).sin(), TAU * u, 2.0 * v)
        };
        let foot = DVec3::X * 2.0 * i as f64;
        scene.sample((Kind::Cylinder, radius), 6000, 0.003, |u, v| stem(u, v) + foot);
        scene.clutter(3000, |random| random.vector() * 0.2 + foot + dvec3(0.2, 0.1, 2.3));
    }
    scene.check(&scene.detect(), 0.02, 0);
}
