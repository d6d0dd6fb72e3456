//! Coordinates that come in steps: by rounding, or because exact faces were sampled on a grid.

use std::f64::consts::TAU;

use glam::{DVec3, dvec3};
use primfit::Kind;

use crate::rig::{Thing, cast, check_each};
use crate::scene::{Scene, around};

/// A depth camera at the origin that looks along z, and gives whole millimetres.
fn depth_frame(seed: u64, things: &[Thing], noise: f64) -> Scene {
    let rays =
        (0..70 * 60).map(|i| (DVec3::ZERO, dvec3(f64::from(i % 70 - 35), f64::from(i / 70 - 30), 450.0)));
    let mut scene = cast(seed, things, rays, noise);
    scene
        .points
        .iter_mut()
        .for_each(|point| *point = (DVec3::from(*point) * (point[2].round() / point[2])).into());
    scene.posed(seed)
}

#[test]
fn a_wall_in_whole_millimetres_is_one_plane() {
    for (slope, noise) in [(0.02, 0.3), (0.3, 0.0), (0.1, 0.6)] {
        check_each(0.0, |seed, about| {
            let wall = Thing::plane(
                DVec3::Z * about(800.0),
                dvec3(about(slope), 0.3 * slope, 1.0),
                DVec3::splat(500.0),
            );
            depth_frame(seed, &[wall], noise)
        });
    }
}

#[test]
fn the_voxels_of_a_cylinder_are_one_cylinder() {
    check_each(0.03, |seed, about| {
        let (mut scene, radius) = (Scene::new(seed), about(20.0));
        let is_inside = |x: i32, y: i32| f64::from(x).hypot(y.into()) <= radius;
        let is_rim = |&(x, y): &(i32, i32)| {
            is_inside(x, y) && !(is_inside(x.abs() + 1, y) && is_inside(x, y.abs() + 1))
        };
        let rim = (-30..30).flat_map(|x| (-30..30).map(move |y| (x, y))).filter(is_rim);
        scene.add(
            (Kind::Cylinder, radius - 0.45),
            rim.flat_map(|(x, y)| (0..30).map(move |z| dvec3(x.into(), y.into(), z.into()))),
        );
        scene
    });
}

#[test]
fn an_exact_grid_on_a_cylinder_or_a_cone_is_that() {
    for slope in [0.0f64, 0.2] {
        check_each(1e-6, |seed, about| {
            let (mut scene, along, rings, height) =
                (Scene::new(seed), about(30.0) as u32, about(12.0) as u32, about(8.0));
            let point = |i: u32| {
                let z = height * f64::from(i / along) / f64::from(rings);
                around(1.0 + slope * z, TAU * f64::from(i) / f64::from(along), z)
            };
            let truth =
                if slope > 0.0 { (Kind::Cone, slope.atan().to_degrees()) } else { (Kind::Cylinder, 1.0) };
            scene.add(truth, (0..along * rings).map(point));
            scene.posed(seed)
        });
    }
}

#[test]
fn a_box_on_an_integer_grid_is_six_planes() {
    check_each(0.0, |seed, about| {
        let (mut scene, sides) = (Scene::new(seed), [(); 3].map(|()| about(11.0).round()));
        for (k, level) in (0..3).flat_map(|k| [(k, 0.0), (k, sides[k])]) {
            let [a, b] = [1, 2].map(|next| sides[(k + next) % 3] as u32 + 1);
            let point = |i: u32| {
                DVec3::from([0, 1, 2].map(|j| [level, f64::from(i % a), f64::from(i / a)][(j + 3 - k) % 3]))
            };
            scene.add((Kind::Plane, 0.0), (0..a * b).map(point));
        }
        scene.posed(seed)
    });
}

#[test]
fn stairs_on_a_grid_are_their_treads_and_risers() {
    check_each(0.0, |seed, about| {
        let (mut scene, tread, riser) = (Scene::new(seed), about(10.0) as u32, about(7.5) as u32);
        for step in 0..5 {
            let corner = dvec3((step * tread).into(), 0.0, (step * riser).into());
            let face = |count: u32, from: DVec3, along: DVec3| {
                (0..21 * count)
                    .map(move |i| (from + along * f64::from(i / 21) + DVec3::Y * f64::from(i % 21)) * 0.025)
            };
            scene.add((Kind::Plane, 0.0), face(riser, corner, DVec3::Z));
            scene.add((Kind::Plane, 0.0), face(tread, corner + DVec3::Z * f64::from(riser), DVec3::X));
        }
        scene.posed(seed)
    });
}

#[test]
fn evenly_spaced_plates_are_planes_and_not_steps_of_depth() {
    check_each(0.0, |seed, about| {
        let (mut scene, pitch) = (Scene::new(seed), about(0.1));
        for plate in 0..about(if seed < 4 { 10.0 } else { 24.0 }) as u32 {
            scene.sample((Kind::Plane, 0.0), 1000, 0.0, |u, v| dvec3(u, v, pitch * f64::from(plate)));
        }
        scene.posed(seed)
    });
}
