//! Each option does what it says.

use std::sync::{Arc, Mutex};

use glam::{DQuat, DVec3, dvec3};
use primfit::{CancelToken, Cloud, Cylinder, Error, Kind, Options, Shape, Solvers, detect};

use crate::scene::{Scene, around, size};

/// A floor, two upright pipes of which one leans by half a degree, and a slanted one.
fn pipes() -> Scene {
    let mut scene = Scene::new(20);
    scene.sample((Kind::Plane, 0.0), 6000, 0.002, |u, v| dvec3(3.0 * u - 0.5, v - 0.5, 0.0));
    for (i, (radius, lean)) in [(0.05, 0.0), (0.1, 0.5), (0.2, 30.0f64)].into_iter().enumerate() {
        let turn = DQuat::from_rotation_x(lean.to_radians());
        scene.sample((Kind::Cylinder, radius), 3000, 0.002, |u, v| {
            turn * around(radius, 3.0 * u, 0.2 + v) + DVec3::X * i as f64
        });
    }
    scene
}

/// The cylinders that `options` give, thinnest first. There must be nothing else.
fn cylinders(options: Options) -> Vec<Cylinder> {
    let found = detect(&pipes().points, &options.kinds([Kind::Cylinder])).unwrap();
    let cylinder = |face: &primfit::Face| {
        if let Shape::Cylinder(cylinder) = face.shape { cylinder } else { panic!("{face:?}") }
    };
    let mut all: Vec<_> = found.shapes.iter().map(cylinder).collect();
    all.sort_by(|a, b| a.radius.total_cmp(&b.radius));
    all
}

fn millimetres(cylinders: &[Cylinder]) -> Vec<f64> {
    cylinders.iter().map(|cylinder| (cylinder.radius * 1000.0).round()).collect()
}

#[test]
fn one_kind_is_found_alone_and_nothing_passes_for_it() {
    let scene = Scene::five_kinds(21, 0.002);
    for &(kind, true_size) in &scene.truths {
        let found = detect(&scene.points, &Options::new().kinds([kind])).unwrap();
        let all: Vec<_> = found.shapes.iter().map(|face| (face.shape.kind(), size(face))).collect();
        assert!(
            matches!(all[..], [(only, size)] if only == kind && (size - true_size).abs() <= 0.01 * true_size),
            "{all:?}"
        );
    }
    let none = detect(&pipes().points, &Options::new().kinds([Kind::Torus])).unwrap();
    assert_eq!(none.shapes, []);
    assert!(none.warnings[0].contains("plane: 1, cylinder: 3"), "{:?}", none.warnings);
}

#[test]
fn a_slightly_tapered_stem_is_a_cylinder_on_request() {
    let mut scene = Scene::new(22);
    scene.sample((Kind::Cylinder, 0.2), 5000, 0.001, |u, v| around(0.21 - 0.02 * v, 5.0 * u, v));
    assert_eq!(scene.detect().shapes[0].shape.kind(), Kind::Cone);
    scene.check(&detect(&scene.points, &Options::new().kinds([Kind::Cylinder])).unwrap(), 0.01, 0);
}

#[test]
fn radius_selects_and_holds() {
    assert_eq!(millimetres(&cylinders(Options::new().radius(0.07..=f64::INFINITY))), [100.0, 200.0]);
    assert_eq!(millimetres(&cylinders(Options::new().radius(0.0..=0.15))), [50.0, 100.0]);
    let fixed = cylinders(Options::new().radius(0.101..=0.101));
    assert!(matches!(fixed[..], [Cylinder { radius: 0.101, .. }]), "{fixed:?}");
}

#[test]
fn axis_selects_and_holds() {
    let upright = Options::new().axis([0.0, 0.0, 2.0]);
    let fixed = cylinders(upright.clone());
    assert_eq!(millimetres(&fixed), [50.0, 100.0]);
    assert!(fixed.iter().all(|cylinder| cylinder.axis.map(f64::abs) == [0.0, 0.0, 1.0]), "{fixed:?}");
    let bounded = cylinders(upright.axis_tolerance_deg(5.0));
    assert_eq!(millimetres(&bounded), [50.0, 100.0]);
    assert!((bounded[1].axis[2].abs().acos().to_degrees() - 0.5).abs() < 0.05);
}

#[test]
fn tolerance_bounds_the_distances() {
    let scene = pipes();
    let found = detect(&scene.points, &Options::new().tolerance(0.003)).unwrap();
    scene.check(&found, 0.02, 0);
    assert_eq!(found.measured.tolerance, 0.003);
    let distances = scene
        .points
        .iter()
        .zip(&found.labels)
        .filter_map(|(&p, &l)| Some(found.shapes.get(l as usize)?.shape.distance(p)));
    assert!(distances.fold(0.0, |most: f64, d| most.max(d.abs())) <= 0.003 * 1.001);
}

#[test]
fn gap_splits_and_joins() {
    let mut scene = Scene::new(23);
    scene.sample((Kind::Plane, 0.0), 8000, 0.001, |u, v| {
        dvec3(2.0 * u + if u > 0.5 { 0.5 } else { 0.0 }, v, 0.0)
    });
    let count = |gap| detect(&scene.points, &Options::new().gap(gap)).unwrap().shapes.len();
    assert_eq!([count(0.05), count(0.7)], [2, 1]);
}

#[test]
fn min_points_drops_smaller_shapes_and_their_labels() {
    let scene = pipes();
    let found = detect(&scene.points, &Options::new().min_points(4000)).unwrap();
    assert_eq!(found.shapes.len(), 1);
    assert!(found.labels.iter().all(|&label| label <= 0));
}

#[test]
fn every_family_of_solvers_finds_every_kind() {
    let scene = Scene::five_kinds(24, 0.002);
    for solvers in [Solvers::Points, Solvers::Mixed, Solvers::Classic] {
        scene.check(&detect(&scene.points, &Options::new().solvers(solvers).seed(3)).unwrap(), 0.01, 0);
    }
}

#[test]
fn progress_rises_to_one_and_cancelling_stops_the_work() {
    let (scene, seen) = (pipes(), Arc::new(Mutex::new(Vec::new())));
    let record = Arc::clone(&seen);
    detect(&scene.points, &Options::new().on_progress(move |now| record.lock().unwrap().push(now.fraction)))
        .unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.is_sorted() && seen.len() > 4 && seen.last() == Some(&1.0), "{seen:?}");
    for stage in ["prepare", "search", "settle", "measure"] {
        let token = CancelToken::new();
        let options = Options::new().cancel_token(token.clone());
        let options = options.on_progress(move |now| {
            if now.stage == stage {
                token.cancel();
            }
        });
        assert_eq!(detect(&scene.points, &options), Err(Error::Cancelled));
    }
}

#[test]
fn bad_arguments_are_named() {
    let points = [[0.0; 3]; 4];
    let message = |cloud: Cloud, options: Options| detect(cloud, &options).unwrap_err().to_string();
    assert!(message(Cloud::new(&points), Options::new().tolerance(-1.0)).starts_with("tolerance"));
    assert!(message(Cloud::new(&points), Options::new().all_points(true)).starts_with("all_points"));
    assert!(message(Cloud::new(&points).with_normals(&[[0.0; 3]]), Options::new()).starts_with("normals"));
}

#[test]
fn a_sagging_floor_passes_for_no_curved_kind() {
    let mut scene = Scene::new(25);
    scene.sample((Kind::Plane, 0.0), 8000, 0.002, |u, v| dvec3(2.0 * u, 2.0 * v, 0.03 * (u - 0.5).powi(2)));
    scene.check(&scene.detect(), 0.0, 0);
    let curved = Options::new().kinds([Kind::Sphere, Kind::Cylinder, Kind::Cone, Kind::Torus]);
    assert_eq!(detect(&scene.points, &curved).unwrap().shapes, []);
}

#[test]
fn a_generous_tolerance_takes_more_points_and_loses_no_face() {
    let mut scene = Scene::new(26);
    for (axis, side) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
        scene.sample((Kind::Plane, 0.0), 3000, 0.002, |u, v| {
            DVec3::from_array([0, 1, 2].map(|k| [u, v, side][(k + axis) % 3]))
        });
    }
    scene.clutter(100, |random| random.in_cube() * dvec3(0.4, 0.4, 0.05) + dvec3(0.3, 0.3, 0.0));
    let found = detect(&scene.points, &Options::new().tolerance(0.1)).unwrap();
    scene.check(&found, 0.0, 0);
    assert!(found.labels.iter().filter(|&&label| label < 0).count() < 10);
}

#[test]
fn a_gap_below_the_spacing_joins_nothing() {
    let found = detect(&pipes().points, &Options::new().gap(1e-4)).unwrap();
    assert!(found.shapes.is_empty() && found.warnings[0].contains("gap"), "{:?}", found.warnings);
}

#[test]
fn detail_below_the_least_noise_is_no_shape() {
    let mut scene = Scene::new(27);
    scene.sample((Kind::Plane, 0.0), 6000, 0.0, |u, v| dvec3(u, v, if u > 0.5 { 0.001 } else { 0.0 }));
    assert!(scene.detect().shapes.len() > 1);
    scene.check(&detect(Cloud::new(&scene.points).with_least_noise(0.001), &Options::new()).unwrap(), 0.0, 0);
}
