//! The stated uncertainties against the scatter of many simulated fits.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use glam::DVec3;
use primfit::{Face, Kind, Shape};
use rayon::prelude::*;

use crate::simulate::{Patch, Random, clutter, fitted, only, parts, seeds, size};

/// Each parameter's error, in units of its stated uncertainty.
fn errors(face: &Face, truth: &Shape) -> Vec<(&'static str, f64)> {
    let ((place, direction, own), (origin, axis, expected)) = (parts(&face.shape), parts(truth));
    let stated = face.uncertainty;
    let off = match (truth.kind(), axis) {
        (Kind::Plane, Some(normal)) => (place - origin).project_onto(normal),
        (Kind::Cylinder, Some(axis)) => (place - origin).reject_from(axis),
        _ => place - origin,
    };
    let mut errors = vec![("position", off.x / stated.position.unwrap()[0])];
    if let Some((a, b)) = direction.zip(axis) {
        errors.push(("direction", a.cross(b).length().to_degrees() / stated.direction_deg.unwrap()));
    }
    if let Some((a, b)) = own.zip(expected) {
        errors.push((
            "size",
            (a - b) / stated.radius.or(stated.half_angle_deg).or(stated.minor_radius).unwrap(),
        ));
    }
    if let Shape::Torus(torus) = face.shape {
        errors.push(("major radius", (torus.major_radius - 1.0) / stated.major_radius.unwrap()));
    }
    errors
}

fn check_coverage(kind: Kind) {
    let trial = |seed: u64| {
        let mut random = Random::new(seed);
        let patch = Patch::new(kind, &mut random);
        let (count, outliers) = random.pick(&[(16, 0.0), (60, 0.0), (200, 0.0), (200, 0.3)]);
        let mut points = patch.points(count, if count < 50 { 5e-4 } else { 3e-3 }, &mut random);
        clutter(&mut points, outliers, &mut random);
        errors(&fitted(&points, &only(kind)), &patch.shape())
    };
    let trials: Vec<_> = seeds(3000).into_par_iter().map(trial).collect();
    let mut by_name = BTreeMap::<_, Vec<f64>>::new();
    trials.into_iter().flatten().for_each(|(name, error)| by_name.entry(name).or_default().push(error));
    for (name, errors) in by_name {
        let covered = errors.iter().filter(|e| e.abs() <= 1.96).count() as f64 / errors.len() as f64;
        let rms = (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt();
        println!("{kind} {name}: {:.1}% covered, rms error {rms:.2} of the stated", 100.0 * covered);
        // A direction errs in two ways: the same multiple covers 95% if one is much the larger, and 98% if neither is.
        let most = if name == "direction" { 0.985 } else { 0.97 };
        assert!((0.93..=most).contains(&covered) && (0.9..1.1).contains(&rms), "{kind} {name}");
    }
}

#[test]
fn intervals_cover_planes_spheres_and_cylinders() {
    [Kind::Plane, Kind::Sphere, Kind::Cylinder].into_iter().for_each(check_coverage);
}

#[test]
fn intervals_cover_cones_and_tori() {
    [Kind::Cone, Kind::Torus].into_iter().for_each(check_coverage);
}

#[test]
fn heavy_noise_biases_no_radius_beyond_its_uncertainty() {
    for kind in [Kind::Sphere, Kind::Cylinder, Kind::Torus] {
        for (arc, along_normal) in [(TAU, false), (TAU, true), (PI, false)] {
            let trial = |seed: u64| {
                let mut random = Random::new(seed);
                let patch = Patch { arc, tube: 0.3, ..Patch::new(kind, &mut random) };
                let patch =
                    if kind == Kind::Sphere { Patch { angle: -1.4, length: 2.8, ..patch } } else { patch };
                let radius = size(&patch.shape());
                let mut point = |_| {
                    let ((point, normal), noise) =
                        (patch.anywhere(&mut random), random.vector() * 0.05 * radius);
                    (point + if along_normal { noise.project_onto(normal) } else { noise }).into()
                };
                let face = fitted(&(0..2000).map(&mut point).collect::<Vec<_>>(), &only(kind));
                let stated = face.uncertainty.radius.or(face.uncertainty.minor_radius).unwrap();
                DVec3::new(size(&face.shape) - radius, stated, face.rms) / radius
            };
            let trials: Vec<_> = seeds(60).into_par_iter().map(trial).collect();
            let [bias, stated, rms] = (trials.iter().sum::<DVec3>() / trials.len() as f64).to_array();
            println!(
                "{kind}, arc {arc:.1}, along the normal {along_normal}: bias {bias:.5}, uncertainty {stated:.5}"
            );
            assert!(
                bias.abs() < stated && (rms / 0.05 - 1.0).abs() < 0.01,
                "{kind}: {bias} ± {stated}, rms {rms}"
            );
        }
    }
}
