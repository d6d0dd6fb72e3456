//! Several faces that pass for one rough or curved surface, and one surface that passes for several.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DQuat, DVec3, dvec3};
use primfit::Kind;

use crate::rig::check_each;
use crate::scene::{Scene, around};

const PLANE: (Kind, f64) = (Kind::Plane, 0.0);

#[test]
fn a_pyramid_roof_is_four_planes_and_no_cone() {
    check_each(0.0, |seed, about| {
        let (mut scene, side, pitch, noise) = (Scene::new(seed), about(5.0), about(0.55), about(0.04));
        for face in 0..4 {
            let turn = DQuat::from_rotation_z(FRAC_PI_2 * f64::from(face));
            scene
                .sample(PLANE, 110, noise, |u, v| turn * dvec3(1.0, 2.0 * v - 1.0, -pitch) * side * u.sqrt());
        }
        scene.posed(seed)
    });
}

#[test]
fn a_low_wavy_roof_that_gives_no_radius_is_mostly_two_planes() {
    let is_found = |&seed: &u64| {
        let mut scene = Scene::new(seed);
        for side in [-1.0, 1.0] {
            let wave = |u: f64| 0.08 * (9.0 * u + side).sin();
            scene.sample(PLANE, 100, 0.04, |u, v| dvec3(8.0 * u, 2.5 * side * v, wave(u) - 0.75 * v));
        }
        let scene = scene.posed(seed);
        scene.fault(&scene.detect(), 0.0, 0).is_none()
    };
    // It is near the limit. If only steep facets count, a third are found.
    let found = (0..60).filter(is_found).count();
    assert!(found > 30, "{found} of 60");
}

#[test]
fn a_noisy_box_is_six_planes() {
    check_each(0.0, |seed, about| {
        let (mut scene, noise) = (Scene::new(seed), about(0.027));
        for (axis, side) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
            scene.sample(PLANE, 500, noise, |u, v| {
                DVec3::from([0, 1, 2].map(|k| [u, v, side][(k + axis) % 3]))
            });
        }
        scene.posed(seed)
    });
}

#[test]
fn noisy_stairs_are_their_treads_and_risers() {
    check_each(0.0, |seed, about| {
        let (mut scene, noise) = (Scene::new(seed), about(0.007));
        for corner in (0..5).map(|step| dvec3(0.28, 0.0, 0.18) * f64::from(step)) {
            scene.sample(PLANE, 320, noise, |u, v| corner + dvec3(0.0, u, 0.18 * v));
            scene.sample(PLANE, 400, noise, |u, v| corner + dvec3(0.28 * v, u, 0.18));
        }
        scene.posed(seed)
    });
}

#[test]
fn the_two_walls_of_a_tube_are_two_cylinders() {
    check_each(0.004, |seed, about| {
        let (mut scene, wall) = (Scene::new(seed), about(1.2));
        for radius in [50.0, 50.0 - wall] {
            scene.sample((Kind::Cylinder, radius), 2200, 0.1, |u, v| around(radius, TAU * u, 140.0 * v));
        }
        scene.posed(seed)
    });
}

#[test]
fn the_top_and_the_underside_of_a_shelf_are_two_planes() {
    check_each(0.0, |seed, about| {
        let (mut scene, thickness) = (Scene::new(seed), about(0.02));
        for z in (0..8).map(|face| 0.3 * f64::from(face / 2) + thickness * f64::from(face % 2)) {
            scene.sample(PLANE, 600, 0.002, |u, v| dvec3(0.8 * u, 0.3 * v, z));
        }
        scene.posed(seed)
    });
}

#[test]
fn table_tops_of_one_height_stay_apart_above_a_floor() {
    check_each(0.0, |seed, about| {
        let (mut scene, gap) = (Scene::new(seed), about(0.6));
        scene.sample(PLANE, 3400, 0.002, |u, v| dvec3(4.0 * u - 0.7, 3.0 * v - 1.1, 0.0));
        for x in [0.0, 1.0 + gap] {
            scene.sample(PLANE, 1200, 0.002, |u, v| dvec3(x + u, 0.8 * v, 0.75));
        }
        scene.posed(seed)
    });
}

#[test]
fn the_wavy_faces_of_a_box_are_one_plane_each() {
    check_each(0.0, |seed, about| {
        let (mut scene, height, length) = (Scene::new(seed), about(0.006), about(0.2));
        for axis in 0..3 {
            let wave = |u: f64, v: f64| {
                height * ((TAU * u / length + v * 9.0).sin() + (TAU * v / (1.7 * length)).cos())
            };
            let point = |u: f64, v: f64| [0.6 * u, 0.6 * v, wave(0.6 * u, 0.6 * v)];
            scene.sample(PLANE, 12_000, 0.001, |u, v| {
                DVec3::from([0, 1, 2].map(|k| point(u, v)[(k + axis) % 3]))
            });
        }
        scene.posed(seed)
    });
}

#[test]
fn a_cups_near_and_far_walls_keep_their_radii_though_mixed_pixels_join_them() {
    for seed in 0..6 {
        let mut scene = Scene::new(seed);
        scene.sample((Kind::Cylinder, 0.04), 3000, 8e-4, |u, v| around(0.04, 2.6 * u - 1.3, 0.1 * v));
        scene.sample((Kind::Cylinder, 0.035), 1500, 8e-4, |u, v| {
            around(0.035, 1.84 + 2.6 * u, 0.05 + 0.05 * v)
        });
        scene.clutter(60, |random| {
            let angle = (1.27 + 0.6 * random.unit()).copysign(random.normal());
            around(0.0375, angle, 0.05 + 0.05 * random.unit())
        });
        let scene = scene.posed(seed);
        scene.check(&scene.detect(), 0.03, 0);
    }
}

#[test]
fn two_sizes_of_a_thin_pipe_that_one_band_holds_are_two_cylinders() {
    for seed in 0..8 {
        let mut scene = Scene::new(seed);
        scene.sample((Kind::Cylinder, 0.024), 5000, 0.0015, |u, v| around(0.024, 3.0 * u, 0.6 * v));
        scene.sample((Kind::Cylinder, 0.028), 5000, 0.0015, |u, v| around(0.028, 3.0 * u, -0.6 * v));
        let scene = scene.posed(seed);
        scene.check(&scene.detect(), 0.04, 0);
    }
}
