//! Mesh vertices of machined parts: exact, on circles, and shared by the faces that meet at an edge.

use std::f64::consts::TAU;

use glam::{DVec3, dvec3};
use primfit::Kind;

use crate::scene::{Scene, around};

/// Rings of vertices about `spacing` apart along a profile of `(rho, z)`, with or without the two at its ends.
fn rings(spacing: f64, steps: usize, ends: bool, profile: impl Fn(f64) -> (f64, f64)) -> Vec<DVec3> {
    let steps = (usize::from(!ends)..=steps - usize::from(!ends))
        .map(|step| (step, profile(step as f64 / steps as f64)));
    let ring = |(step, (rho, z)): (usize, (f64, f64))| {
        let count = (TAU * rho / spacing).ceil();
        (0..count as usize).map(move |i| around(rho, (i as f64 + 0.37 * step as f64) * TAU / count, z))
    };
    steps.flat_map(ring).collect()
}

#[test]
fn a_chamfer_and_a_fillet_keep_the_points_on_their_edges() {
    let (mut scene, spacing) = (Scene::new(0), 0.4);
    scene.add((Kind::Plane, 0.0), rings(spacing, 12, false, |t| (4.4 * t, 0.0)));
    scene.add((Kind::Cone, 45.0), rings(spacing, 2, true, |t| (4.4 + 0.6 * t, 0.6 * t)));
    scene.add((Kind::Cylinder, 5.0), rings(spacing, 20, false, |t| (5.0, 0.6 + 7.4 * t)));
    let quarter = |t: f64| (t * TAU / 4.0).sin_cos();
    scene.add(
        (Kind::Torus, 1.2),
        rings(spacing, 5, true, |t| (3.8 + 1.2 * quarter(t).1, 8.0 + 1.2 * quarter(t).0)),
    );
    scene.add((Kind::Plane, 0.0), rings(spacing, 11, false, |t| (3.8 * t, 9.2)));
    let found = scene.detect();
    scene.check(&found, 1e-6, 0);
    let chamfer = scene.owners.iter().filter(|&&owner| owner == Some(1)).count();
    assert_eq!(scene.face_of(&found, 1).unwrap().inliers, chamfer);
}

#[test]
fn the_two_sides_of_a_plate_thinner_than_the_spacing_are_two_planes() {
    for noise in [0.0, 0.0002] {
        let mut scene = Scene::new(1);
        for z in [0.0, 0.012] {
            scene.sample((Kind::Plane, 0.0), 2500, noise, |u, v| dvec3(u, v, z));
        }
        scene.check(&scene.detect(), 0.0, 0);
    }
}

#[test]
fn a_torus_sampled_in_dense_rings_is_not_a_stack_of_cones() {
    let mut scene = Scene::new(2);
    scene.add(
        (Kind::Torus, 0.4),
        rings(0.035, 20, true, |t| (1.0 + 0.4 * (6.0 * t).cos(), 0.4 * (6.0 * t).sin())),
    );
    scene.check(&scene.detect(), 1e-6, 0);
}

#[test]
fn coaxial_bores_in_two_lugs_are_two_cylinders() {
    let mut scene = Scene::new(3);
    for z in [0.0, 4.0] {
        scene.add((Kind::Cylinder, 2.0), rings(0.2, 10, true, |t| (2.0, z + 2.0 * t)));
        for face in [z, z + 2.0] {
            scene.add((Kind::Plane, 0.0), rings(0.2, 12, false, |t| (2.0 + 2.4 * t, face)));
        }
    }
    scene.check(&scene.detect(), 1e-6, 0);
}
