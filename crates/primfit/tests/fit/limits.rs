//! Radius and axis constraints hold, and the result is the best that they allow.

use glam::{DQuat, DVec3};
use primfit::{Kind, Options};

use crate::simulate::{Patch, Random, clutter, fitted, only, parts, seeds, size, squares};

#[test]
fn a_bounded_radius_is_the_best_fixed_one() {
    for seed in seeds(30) {
        let mut random = Random::new(seed);
        let patch = Patch::new([Kind::Sphere, Kind::Cylinder, Kind::Torus][seed as usize % 3], &mut random);
        let patch = Patch { arc: random.pick(&[0.6, patch.arc]), ..patch };
        let points = patch.points(200, 1e-3, &mut random);
        let (radius, options) = (size(&patch.shape()), only(patch.kind).all_points(true));
        let (range, bound) = match seed % 2 {
            0 => (1.1 * radius..=f64::INFINITY, 1.1 * radius),
            _ => (0.0..=0.9 * radius, 0.9 * radius),
        };
        let bounded = fitted(&points, &options.clone().radius(range.clone()));
        let fixed = fitted(&points, &options.clone().radius(bound..=bound));
        assert!(range.contains(&size(&bounded.shape)) && size(&fixed.shape) == bound, "{seed}");
        assert!(bounded.rms <= fixed.rms * (1.0 + 1e-9), "{seed}: {bounded:?} {fixed:?}");
        let loose = fitted(&points, &options.clone().radius(0.5 * radius..=2.0 * radius));
        assert!((size(&loose.shape) - size(&fitted(&points, &options).shape)).abs() < 1e-9, "{seed}");
    }
}

#[test]
fn a_bounded_axis_is_the_best_fixed_one() {
    for seed in seeds(24) {
        let mut random = Random::new(seed);
        let kind = [Kind::Plane, Kind::Cylinder, Kind::Cone, Kind::Torus][seed as usize % 4];
        let patch = Patch::new(kind, &mut random);
        let points = patch.points(200, 1e-3, &mut random);
        let wanted = (patch.axis() + patch.axis().cross(random.vector()).normalize() * 0.06).normalize();
        let (options, degrees) = (only(kind).all_points(true), random.pick(&[0.01, 0.5, 2.0]));
        let bounded = fitted(&points, &options.clone().axis(wanted.into()).axis_tolerance_deg(degrees));
        let axis = parts(&bounded.shape).1.unwrap();
        assert!((axis.cross(wanted).length().asin().to_degrees() - degrees).abs() < 1e-7, "{seed}");
        let fixed =
            |axis: DVec3| squares(&fitted(&points, &options.clone().axis(axis.into())).shape, &points);
        let least = squares(&bounded.shape, &points);
        assert!((fixed(axis) / least - 1.0).abs() < 1e-9, "{seed}");
        for turn in [-1e-3, 1e-3] {
            assert!(fixed(DQuat::from_axis_angle(wanted, turn) * axis) > least, "{seed}");
        }
    }
}

#[test]
fn limits_pick_the_smaller_of_two_pipes() {
    for seed in seeds(12) {
        let mut random = Random::new(seed);
        let pipe = Patch { arc: 4.0, length: 4.0, ..Patch::new(Kind::Cylinder, &mut random) };
        let other = Patch { turn: pipe.turn * DQuat::from_rotation_x(1.0), ..pipe };
        let mut points = other.points(1000, 2e-3, &mut random);
        let shrunk =
            |p: [f64; 3]| <[f64; 3]>::from(pipe.origin.lerp(p.into(), 0.5) + pipe.turn * DVec3::X * 2.0);
        points.extend(pipe.points(500, 4e-3, &mut random).into_iter().map(shrunk));
        clutter(&mut points, 0.1, &mut random);
        let options = match seed % 4 {
            0 => Options::new().radius(0.5..=0.5),
            1 => Options::new().radius(0.3..=0.6),
            2 => Options::new().axis(pipe.axis().into()),
            _ => Options::new().axis((pipe.axis() + DVec3::X * 0.05).into()).axis_tolerance_deg(10.0),
        };
        let face = fitted(&points, &options.kinds([Kind::Cylinder]));
        assert!(
            (size(&face.shape) - 0.5).abs() < 1e-3 && face.inliers.abs_diff(500) < 25,
            "{seed}: {face:?}"
        );
    }
}
