//! One room corner with a ball and a column, as different sensors see it.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3, dvec3};
use primfit::{Cylinder, Kind, Plane, Shape, Sphere};

use crate::scene::{Random, Scene, around};

/// Casts rays from the origin, and lets `sensor` spoil each hit.
fn scan(seed: u64, scale: f64, rays: &[DVec3], sensor: impl Fn(DVec3, &mut Random) -> DVec3) -> Scene {
    let at = |x: f64, y: f64, z: f64| (dvec3(x, y, z) * scale).to_array();
    let shapes: [Shape; 4] = [
        Plane { point: at(0.0, -0.8, 0.0), normal: [0.0, 1.0, 0.0] }.into(),
        Plane { point: at(0.0, 0.0, 2.6), normal: dvec3(0.3, 0.0, -1.0).normalize().into() }.into(),
        Sphere { center: at(0.35, -0.15, 1.5), radius: 0.25 * scale }.into(),
        Cylinder { point: at(-0.45, 0.0, 1.6), axis: [0.0, 1.0, 0.0], radius: 0.2 * scale }.into(),
    ];
    let mut scene = Scene::new(seed);
    let mut hits = [(); 4].map(|()| Vec::new());
    for ray in rays.iter().map(|ray| ray.normalize()) {
        // A step as long as the distance to the nearest surface cannot pass through one.
        let mut range = 0.0;
        for _ in 0..200 {
            let distances = shapes.iter().map(|shape| shape.distance((ray * range).into())).enumerate();
            let (nearest, distance) = distances.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            range += distance;
            if distance < 1e-6 {
                hits[nearest].push(sensor(ray * range, &mut scene.random));
                break;
            }
        }
    }
    let truths =
        [(Kind::Plane, 0.0), (Kind::Plane, 0.0), (Kind::Sphere, 0.25 * scale), (Kind::Cylinder, 0.2 * scale)];
    truths.into_iter().zip(hits).for_each(|(truth, points)| scene.add(truth, points));
    scene
}

fn pixels(columns: usize, rows: usize) -> Vec<DVec3> {
    let slope = |i: usize, count: usize| (i as f64 + 0.5) / count as f64 - 0.5;
    (0..columns * rows)
        .map(|i| dvec3(1.1 * slope(i % columns, columns), 1.1 * slope(i / columns, rows), 1.0))
        .collect()
}

/// Smooth waves of unit deviation.
fn waves(p: DVec3) -> f64 {
    let directions =
        [dvec3(1.0, 0.3, 0.2), dvec3(-0.4, 1.3, 0.6), dvec3(0.9, -1.7, 0.8), dvec3(-2.3, 0.2, -1.1)];
    directions.iter().map(|direction| (TAU * p.dot(*direction) + direction.y).sin()).sum::<f64>()
        * 0.5f64.sqrt()
}

#[test]
fn a_depth_camera_with_stepped_wavy_depth() {
    for turn in [DQuat::IDENTITY, DQuat::from_scaled_axis(dvec3(0.4, 0.9, -0.3))] {
        let scene = scan(0, 1.0, &pixels(320, 320), |point, random| {
            let ray = point / point.z;
            let disparity = 348.0 / point.z + 0.3 * random.normal() + 0.3 * waves(ray * 3.0);
            (turn * (ray * 348.0 / disparity.round())).as_vec3().as_dvec3()
        });
        scene.check(&scene.detect(), 0.05, 0);
    }
}

#[test]
fn a_phone_with_noise_above_the_spacing_and_repeated_points() {
    let mut scene = scan(1, 1.6, &pixels(250, 250), |point, random| {
        point + random.vector() * 0.02 + 0.005 * waves(point * 0.5)
    });
    let once = scene.points.len();
    scene.points.extend_from_within(..once);
    scene.owners.extend_from_within(..once);
    let found = scene.detect();
    scene.check(&found, 0.04, 0);
    assert_eq!(found.labels[..once], found.labels[once..]);
    assert_eq!(found.points, 2 * once);
}

#[test]
fn noise_that_grows_with_range() {
    let scene = scan(2, 4.0, &pixels(220, 220), |point, random| {
        point * (1.0 + 1.5e-4 * point.length() * random.normal())
    });
    let found = scene.detect();
    scene.check(&found, 0.01, 0);
    assert!(found.labels.iter().filter(|&&label| label < 0).count() < found.labels.len() / 100);
}

#[test]
fn coordinates_rounded_to_centimetres() {
    let scene = scan(3, 4.0, &pixels(220, 220), |point, random| {
        ((point + random.vector() * 0.002) * 100.0).round() / 100.0
    });
    scene.check(&scene.detect(), 0.01, 0);
}

#[test]
fn a_lidar_with_few_rings() {
    // Each ring lies exactly on a cone around the sensor, whatever the range noise.
    let ring = |elevation: f64| {
        (0..400).map(move |i| {
            DQuat::from_rotation_y(f64::from(i - 200) * 0.0025) * dvec3(0.0, elevation.sin(), elevation.cos())
        })
    };
    let rays: Vec<_> = (0..48).flat_map(|i| ring(f64::from(i) * 0.017 - 0.55)).collect();
    let scene = scan(4, 2.0, &rays, |point, random| point + point.normalize() * 0.01 * random.normal());
    scene.check(&scene.detect(), 0.03, 0);
}

#[test]
fn a_dense_target_far_from_the_scanner() {
    let mut scene = Scene::new(5);
    let centre = dvec3(-5.9, 3.6, -1.6);
    scene.sample((Kind::Sphere, 0.05), 20_000, 0.0002, |u, v| {
        centre + around(0.05 * v.sqrt(), TAU * u, 0.05 * (1.0 - v).sqrt())
    });
    scene.sample((Kind::Plane, 0.0), 8000, 0.0002, |u, v| centre + around(0.05 + 0.02 * v, TAU * u, -0.01));
    scene.check(&scene.detect(), 3e-4, 0);
}

#[test]
fn an_uneven_floor_under_a_precise_scanner_is_one_plane() {
    let mut scene = Scene::new(6);
    scene.sample((Kind::Plane, 0.0), 60_000, 0.0003, |u, v| {
        dvec3(4.0 * u, 4.0 * v, 0.002 * waves(dvec3(u, v, 0.0) * 1.5))
    });
    scene.check(&scene.detect(), 0.0, 0);
}

#[test]
fn a_profiler_with_lines_far_apart_and_noise_in_height_only() {
    // Two neighbouring lines lie almost exactly on the tube that is tangent to their noise.
    for (lines, along, noise) in
        [(20, 40, 0.002), (40, 400, 0.0005), (40, 400, 0.0), (30, 1000, 0.0005), (70, 350, 0.00015)]
    {
        let (mut scene, mut random) = (Scene::new(7), Random(7));
        let point = |i: usize| {
            dvec3(
                (i / along) as f64 / lines as f64,
                (i % along) as f64 / along as f64,
                noise * random.normal(),
            )
        };
        scene.add((Kind::Plane, 0.0), (0..lines * along).map(point));
        let found = scene.detect();
        scene.check(&found, 0.0, 0);
        assert!(100 * found.shapes[0].inliers > 98 * lines * along);
    }
}

#[test]
fn long_exact_sweeps_do_not_make_their_plate_seem_rough() {
    // Range noise stays in the plane of the fan, so each sweep is an exact sheet.
    for seed in 0..4 {
        let (mut scene, mut random) = (Scene::new(seed), Random(seed));
        let point = |i: u32| {
            let hit = dvec3(f64::from(i % 600) * 0.001 - 0.3, 0.0, 0.6);
            hit + hit.normalize() * 0.003 * random.normal() + DVec3::Y * 0.006 * f64::from(i / 600)
        };
        scene.add((Kind::Plane, 0.0), (0..50 * 600).map(point));
        scene.check(&scene.detect(), 0.0, 0);
    }
}

#[test]
fn a_far_ceiling_is_a_plane_though_the_table_under_the_scanner_is_far_smoother() {
    for seed in 0..4 {
        let mut scene = Scene::new(seed);
        scene.sample((Kind::Plane, 0.0), 30_000, 0.0002, |u, v| dvec3(0.5 * u, 0.5 * v, -0.2));
        let mut random = Random(seed);
        let point = |i: u32| {
            let hit = dvec3(f64::from(i % 200) * 0.01 - 1.0, 0.0, 3.0);
            let hit = hit + hit.normalize() * 0.012 * random.normal();
            hit + DVec3::Y * (0.05 * f64::from(i / 200) + 0.0001 * random.normal())
        };
        scene.add((Kind::Plane, 0.0), (0..40 * 200).map(point));
        scene.check(&scene.detect(), 0.0, 0);
    }
}

#[test]
fn a_bore_probed_in_a_few_rings() {
    for (rings, along) in [(3, 36), (4, 100)] {
        let (mut scene, mut random) = (Scene::new(8), Random(8));
        let point = |i: u32| {
            around(
                1.0 + 0.001 * random.normal(),
                TAU * f64::from(i % along) / f64::from(along),
                0.5 * f64::from(i / along),
            )
        };
        scene.add((Kind::Cylinder, 1.0), (0..rings * along).map(point));
        scene.check(&scene.detect(), 0.001, 0);
    }
}

#[test]
fn a_small_pipe_rounded_to_more_than_its_spacing() {
    let mut scene = Scene::new(9);
    scene.sample((Kind::Cylinder, 0.03), 20_000, 0.0, |u, v| {
        (around(0.03, TAU * u, 0.06 * v) * 1000.0).round() / 1000.0
    });
    scene.check(&scene.detect(), 0.005, 0);
}

#[test]
fn depth_in_whole_millimetres() {
    let scene = scan(10, 0.2, &pixels(200, 200), |point, random| {
        point / point.z * (1000.0 * point.z + 0.5 * random.normal()).round() / 1000.0
    });
    scene.check(&scene.detect(), 0.01, 0);
}
