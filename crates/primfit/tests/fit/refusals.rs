//! Points that fix no shape, or not all of one.

use std::f64::consts::TAU;

use glam::DVec3;
use primfit::{Extent, Kind, Options, Shape, fit};

use crate::simulate::{Patch, Random, fitted, only, seeds, size};

#[track_caller]
fn refuses(points: &[[f64; 3]], options: &Options, words: &str) {
    let found = fit(points, options).unwrap();
    assert!(found.shapes.is_empty(), "{:?}", found.shapes);
    assert!(found.warnings[0].contains(words), "{:?}", found.warnings);
    assert_eq!(found.labels, vec![-1; points.len()]);
}

#[test]
fn too_few_points_are_refused_and_just_enough_are_warned_of() {
    let mut random = Random::new(0);
    refuses(&[], &Options::new(), "no finite points");
    refuses(&[[f64::NAN; 3]; 9], &Options::new(), "no finite points");
    refuses(&[[1.0, 2.0, 3.0]; 50_000], &Options::new(), "too few points");
    for (kind, all_points) in Kind::ALL.into_iter().flat_map(|kind| [(kind, false), (kind, true)]) {
        let (count, options) = (kind.degrees_of_freedom(), only(kind).all_points(all_points));
        let points = Patch::new(kind, &mut random).points(count, 0.0, &mut random);
        refuses(&points[1..].repeat(5), &options, "too few points");
        let face = fitted(&points, &options);
        assert!(face.rms < 1e-9 && face.uncertainty.position.is_none(), "{face:?}");
        assert!(face.warnings[0].contains("none to spare"));
    }
    let points = Patch::new(Kind::Sphere, &mut random).points(100, 1e-3, &mut random);
    refuses(&points, &Options::new().min_points(101), "at least 101");
}

#[test]
fn lines_circles_and_simpler_shapes_fix_nothing() {
    for (seed, all_points) in seeds(6).map(|seed| (seed, seed % 2 == 0)) {
        let mut random = Random::new(seed);
        let options = |kind| only(kind).all_points(all_points);
        let pipe = Patch { arc: TAU, ..Patch::new(Kind::Cylinder, &mut random) };
        let line = Patch { arc: 0.0, ..pipe }.points(100, 0.0, &mut random);
        Kind::ALL.into_iter().for_each(|kind| refuses(&line, &options(kind), "one line"));
        let circle = Patch { length: 0.0, ..pipe }.points(100, 0.0, &mut random);
        let plane = Patch { kind: Kind::Plane, ..pipe }.points(100, 0.0, &mut random);
        for kind in [Kind::Sphere, Kind::Cylinder, Kind::Cone, Kind::Torus] {
            if kind != Kind::Cylinder {
                refuses(&circle, &options(kind), "fix no");
            }
            refuses(&plane, &options(kind), "fix no");
        }
        refuses(&pipe.points(100, 0.0, &mut random), &options(Kind::Cone), "fix no");
        assert!(
            (size(&fitted(&circle, &options(Kind::Cylinder).axis(pipe.axis().into())).shape) - 1.0).abs()
                < 1e-12
        );
    }
}

#[test]
fn a_circle_and_a_point_on_its_axis_are_a_cone() {
    for (seed, noise) in seeds(8).map(|seed| (seed, [0.0, 1e-4][seed as usize % 2])) {
        let mut random = Random::new(seed);
        let ring = Patch { arc: TAU, length: 0.0, ..Patch::new(Kind::Cylinder, &mut random) };
        let mut points = ring.points(32, noise, &mut random);
        let Shape::Cylinder(circle) = fitted(&points, &Options::new()).shape else { panic!("no circle") };
        let height = random.between(0.5, 3.0) * if seed < 4 { 1.0 } else { -1.0 };
        let apex = DVec3::from(circle.point) + ring.axis() * height;
        points.push(apex.into());
        for options in [Options::new(), only(Kind::Cone)] {
            let face = fitted(&points, &options);
            let Shape::Cone(cone) = face.shape else { panic!("{face:?}") };
            assert!(
                (cone.half_angle_deg - height.abs().recip().atan().to_degrees()).abs() < 1e-6 + 100.0 * noise
            );
            assert!(points.iter().all(|&point| face.shape.distance(point).abs() < 1e-8 + 10.0 * noise));
            assert!(face.inliers == 33 && face.warnings[0].contains("apex"), "{face:?}");
        }
        // A stray beside the axis is no apex.
        points[32] = (apex + ring.axis().any_orthonormal_vector() * 0.1).into();
        assert_eq!(fitted(&points, &Options::new()).shape.kind(), Kind::Cylinder);
    }
}

#[test]
fn a_circle_is_a_cylinder_of_no_length() {
    for (seed, noise) in seeds(8).map(|seed| (seed, [0.0, 2e-3][seed as usize % 2])) {
        let mut random = Random::new(seed);
        let ring =
            Patch { arc: random.between(3.0, TAU), length: 0.0, ..Patch::new(Kind::Cylinder, &mut random) };
        let points = ring.points(80, noise, &mut random);
        for options in [Options::new(), only(Kind::Cylinder), only(Kind::Cylinder).all_points(true)] {
            let face = fitted(&points, &options);
            let (Shape::Cylinder(circle), Extent::Cylinder { length, .. }) = (face.shape, &face.extent)
            else {
                panic!("{face:?}")
            };
            assert!(*length == 0.0 && face.warnings[0].contains("circle"), "{face:?}");
            assert!((circle.radius - 1.0).abs() < 1e-9 + 2.0 * noise);
            assert!(ring.axis().cross(circle.axis.into()).length() < 1e-9 + 2.0 * noise);
            let from_centre = |&point: &[f64; 3]| DVec3::from(point).distance(circle.point.into());
            assert!(
                points.iter().map(from_centre).all(|distance| (distance - 1.0).abs() < 1e-9 + 6.0 * noise)
            );
        }
        assert_eq!(fitted(&points, &only(Kind::Plane)).shape.kind(), Kind::Plane);
    }
}

#[test]
fn two_shapes_that_fit_alike_are_warned_of() {
    for seed in seeds(4) {
        let mut random = Random::new(seed);
        let one = Patch::new(Kind::Sphere, &mut random).points(400, 1e-3, &mut random);
        let both: Vec<_> = one.iter().flat_map(|&[x, y, z]| [[x, y, z], [x + 5.0, y + 1.0, z]]).collect();
        let says_so = |points| fitted(points, &Options::new()).warnings.concat().contains("another shape");
        assert!(says_so(&both) && !says_so(&one));
    }
}

#[test]
fn noise_does_not_turn_a_curve_into_a_surface() {
    for seed in seeds(5) {
        let mut random = Random::new(seed);
        let pipe = Patch { arc: TAU, ..Patch::new(Kind::Cylinder, &mut random) };
        refuses(&Patch { arc: 0.0, ..pipe }.points(300, 1e-3, &mut random), &Options::new(), "");
        refuses(&Patch { length: 0.0, ..pipe }.points(300, 1e-3, &mut random), &only(Kind::Sphere), "fix no");
    }
}

#[test]
fn clutter_alone_has_no_shape() {
    let mut invented = Vec::new();
    for seed in seeds(42) {
        let mut random = Random::new(seed);
        let count = [5, 8, 12, 30, 100, 1000, 5000][seed as usize % 7];
        let mut point = |_| match seed % 3 {
            0 => random.vector().into(),
            1 => (random.vector().normalize() * random.between(0.0, 1.0).cbrt()).into(),
            _ => (DVec3::new(1.0, 1.0, 3.0) * DVec3::from([(); 3].map(|()| random.between(0.0, 1.0)))).into(),
        };
        let points: Vec<[f64; 3]> = (0..count).map(&mut point).collect();
        let found = fit(&points, &Options::new()).unwrap();
        invented.extend(found.shapes.first().map(|face| (seed, count, face.shape.kind(), face.inliers)));
    }
    // A handful of random points does now and then lie on a shape.
    assert!(
        invented.iter().all(|case| case.1 < 30) && invented.len() as u64 * 40 <= seeds(42).end,
        "{invented:?}"
    );
}

#[test]
fn a_short_arc_leaves_the_radius_open() {
    let mut random = Random::new(1);
    let strip = Patch { arc: 10f64.to_radians(), length: 1.0, ..Patch::new(Kind::Cylinder, &mut random) };
    let face = fitted(&strip.points(500, 3e-4, &mut random), &only(Kind::Cylinder));
    assert!(face.warnings[0].contains("radius is poorly determined") && face.warnings[0].contains("10°"));
    assert!((size(&face.shape) - 1.0).abs() < 3.0 * face.uncertainty.radius.unwrap());

    let face = fitted(&strip.points(60, 1e-2, &mut random), &only(Kind::Cylinder));
    assert!(face.warnings[0].contains("determined"), "{face:?}");

    let known = only(Kind::Cylinder).radius(1.0..=1.0);
    assert_eq!(fitted(&strip.points(500, 3e-4, &mut random), &known).warnings, [""; 0]);
}
