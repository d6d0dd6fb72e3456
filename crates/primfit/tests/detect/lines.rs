//! Sensors whose points lie along lines or in clumps, which are exact however noisy the range is.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3, dvec3};
use primfit::{Cloud, Kind, Options, Side, Station, detect};

use crate::rig::{Thing, cast, check_each, lidar};
use crate::scene::{Random, Scene, around};

fn spun(seed: u64, things: &[Thing], frames: usize, noise: f64) -> Scene {
    cast(seed, things, lidar(frames, &mut Random(seed)), noise).rounded([1e-4; 3]).posed(seed)
}

#[test]
fn a_wall_is_one_plane_and_not_a_cone_for_each_beam() {
    for noise in [0.015, 0.03] {
        check_each(0.0, |seed, about| {
            let wall = Thing::plane(DVec3::X * about(2.0), dvec3(1.0, about(0.1), 0.0), DVec3::splat(3.0));
            spun(seed, &[wall], 1, about(noise))
        });
    }
}

#[test]
fn a_board_is_one_plane_in_one_frame_and_in_several() {
    for frames in [1, 3] {
        check_each(0.0, |seed, about| {
            let board =
                Thing::plane(DVec3::X * about(3.0), dvec3(1.0, about(0.3), 0.1), dvec3(1.0, about(0.5), 0.4));
            spun(seed, &[board], frames, about(0.012))
        });
    }
}

#[test]
fn a_barrel_is_one_cylinder() {
    check_each(0.06, |seed, about| {
        spun(seed, &[Thing::pole(DVec3::X * about(2.0), about(0.28), 0.9)], 1, about(0.01))
    });
}

#[test]
fn a_ball_is_one_sphere_in_one_frame_and_in_ten() {
    for frames in [1, 10] {
        check_each(0.05, |seed, about| {
            spun(seed, &[Thing::ball(DVec3::X * about(2.8), about(0.3))], frames, about(0.006))
        });
    }
}

#[test]
fn a_few_arcs_fix_a_cone() {
    check_each(0.1, |seed, about| {
        spun(seed, &[Thing::cone(dvec3(about(2.5), 0.0, 0.3), about(12.0), 0.75)], 1, 0.002)
    });
}

#[test]
fn arcs_on_the_ground_are_a_plane() {
    check_each(0.05, |seed, about| {
        let ground = Thing::plane(DVec3::Z * -about(1.0), DVec3::Z, DVec3::splat(20.0));
        let wall = Thing::plane(DVec3::X * about(12.0), DVec3::X, DVec3::splat(20.0));
        let all = [ground, wall, Thing::pole(dvec3(about(5.0), 0.5, 0.0), about(0.2), 5.0)];
        spun(seed, &all[..if seed < 2 { 1 } else { 3 }], 1, about(0.012))
    });
}

#[test]
fn a_few_profiles_of_each_ball_are_a_sphere() {
    check_each(0.01, |seed, about| {
        let balls = [(0.0, 0.0), (60.0, 7.0), (11.0, 55.0)].map(|(x, y)| Thing::ball(dvec3(x, y, 0.0), 12.7));
        let pitch = about(4.2);
        let place = |i: i32| dvec3(f64::from(i % 330) * 0.3 - 20.0, f64::from(i / 330) * pitch - 15.0, 50.0);
        cast(seed, &balls, (0..330 * 30).map(|i| (place(i), DVec3::NEG_Z)), about(0.02)).posed(seed)
    });
}

#[test]
fn three_rings_fix_a_bore_or_a_taper() {
    for slope in [0.0f64, 0.27] {
        check_each(0.01, |seed, about| {
            let (mut scene, pitch, along) =
                (Scene::new(seed), about(if slope > 0.0 { 10.0 } else { 30.0 }), about(60.0) as u32);
            let truth =
                if slope > 0.0 { (Kind::Cone, slope.atan().to_degrees()) } else { (Kind::Cylinder, 12.5) };
            let mut point = |i: u32| {
                let z = pitch * f64::from(i / along);
                around(
                    12.5 + slope * z + 0.002 * scene.random.normal(),
                    TAU * f64::from(i) / f64::from(along),
                    z,
                )
            };
            let points: Vec<_> = (0..3 * along).map(&mut point).collect();
            scene.add(truth, points);
            scene.posed(seed)
        });
    }
}

#[test]
fn three_circles_of_a_compass_fix_a_sphere() {
    check_each(0.02, |seed, about| {
        let (mut scene, noise) = (Scene::new(seed), about(4.0));
        let turns = [DQuat::IDENTITY, DQuat::from_rotation_x(1.5), DQuat::from_rotation_y(1.6)];
        let mut point = |i: usize| {
            turns[i / 150] * around(270.0, TAU * i as f64 / 150.0, 360.0) + scene.random.vector() * noise
        };
        let points: Vec<_> = (0..450).map(&mut point).collect();
        scene.add((Kind::Sphere, 450.0), points);
        scene
    });
}

#[test]
fn features_that_drift_along_their_rays_lie_on_their_surfaces() {
    check_each(0.04, |seed, about| {
        let things =
            [Thing::plane(DVec3::ZERO, DVec3::Z, DVec3::splat(0.8)), Thing::ball(DVec3::Z * 0.33, 0.33)];
        let (mut random, eye, drift) = (Random(seed), dvec3(1.2, 0.0, 1.5), about(0.012));
        let rays: Vec<_> =
            (0..400).map(|_| (eye, (random.in_cube() - 0.5) * dvec3(1.8, 1.6, 0.0) - eye)).collect();
        let (features, mut scene) = (cast(seed, &things, rays, 0.5 * drift), Scene::new(seed));
        for (i, &truth) in features.truths.iter().enumerate() {
            let own = features.points.iter().zip(&features.owners).filter(|pair| *pair.1 == Some(i));
            let streaks = own.flat_map(|(&point, _)| [DVec3::from(point); 25]);
            scene.add(
                truth,
                streaks.map(|p| p + (p - eye).normalize() * drift * random.normal() + random.vector() * 3e-4),
            );
        }
        scene.posed(seed)
    });
}

#[test]
fn stations_tell_the_side_and_discard_a_sheet_along_the_rays() {
    let mut scene = spun(0, &[Thing::pole(DVec3::X * 2.0, 0.28, 0.9)], 1, 0.002);
    // Mixed pixels between an edge and what lies behind it.
    scene.clutter(1500, |random| {
        dvec3(1.0, 0.3, 0.2 * random.unit()) * (2.0 + random.unit()) + random.vector() * 0.002
    });
    assert_eq!(scene.detect().shapes.len(), 2);
    let stations = [Station::new([0.0; 3], 0..scene.points.len())];
    let found = detect(Cloud::new(&scene.points).with_stations(&stations), &Options::new()).unwrap();
    scene.check(&found, 0.02, 0);
    assert_eq!(found.shapes[0].seen_from, Some(Side::Outside));

    let beyond = [Station::new([0.0; 3], 0..scene.points.len() + 1)];
    let error = detect(Cloud::new(&scene.points).with_stations(&beyond), &Options::new()).unwrap_err();
    assert!(error.to_string().starts_with("stations"));
}
