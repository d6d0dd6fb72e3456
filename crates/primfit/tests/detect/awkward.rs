//! Clouds that hold no shape, or that could upset the arithmetic.

use glam::{DVec3, dvec3};
use primfit::{Kind, Options, detect};

use crate::scene::{Random, Scene, around};

fn reason(points: &[[f64; 3]]) -> String {
    let found = detect(points, &Options::new()).unwrap();
    assert_eq!((found.shapes.len(), found.labels.len()), (0, points.len()));
    found.warnings.concat()
}

#[test]
fn too_few_points_are_explained() {
    assert!(reason(&[]).contains("no point"));
    assert!(reason(&[[f64::NAN; 3]; 50]).contains("no point"));
    assert!(reason(&vec![[1.0, 2.0, 3.0]; 100_000]).contains("the cloud has 1"));
    assert!(reason(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]).contains("the cloud has 3"));
}

#[test]
fn a_curve_is_no_surface() {
    let mut random = Random(0);
    for noise in [0.0, 0.001] {
        let curves: [fn(f64) -> DVec3; 3] =
            [|t| dvec3(t, 2.0 * t, -t), |t| around(1.0, 6.2 * t, 0.0), |t| dvec3(t, 0.0, 0.0)];
        for curve in curves {
            let points: Vec<_> = (0..3000)
                .map(|i| (curve(f64::from(i) / 3000.0) + random.vector() * noise).to_array())
                .collect();
            assert!(reason(&points).starts_with("no shape found"));
        }
    }
}

#[test]
fn strays_and_invalid_points_keep_their_places_and_spoil_nothing() {
    let mut scene = Scene::five_kinds(30, 0.002);
    scene.sample((Kind::Plane, 0.0), 40_000, 0.002, |u, v| dvec3(4.0 * u, 4.0 * v, 5.0));
    let strays = [1e6, -3e38, 1e100, f64::MAX, f64::INFINITY, f64::NAN];
    for (i, stray) in strays.into_iter().enumerate() {
        (scene.points[i * 7000][i % 3], scene.owners[i * 7000]) = (stray, None);
    }
    let found = scene.detect();
    scene.check(&found, 0.01, 0);
    assert!((0..strays.len()).all(|i| found.labels[i * 7000] == -1));
}

#[test]
fn two_sites_a_thousand_kilometres_apart_keep_their_millimetres() {
    let mut scene = Scene::new(31);
    for x in [0.0, 1e6] {
        scene.sample((Kind::Cylinder, 0.05), 3000, 0.0005, |u, v| {
            around(0.05, 4.0 * u, 0.5 * v) + DVec3::X * x
        });
    }
    scene.check(&scene.detect(), 0.005, 0);
}

#[test]
fn strange_clouds_give_consistent_results() {
    let mut random = Random(32);
    for case in 0..120 {
        let (count, scale) =
            (1 + (random.unit().powi(2) * 1500.0) as usize, 10f64.powf(80.0 * random.unit() - 40.0));
        let point = |i: usize| {
            let p = random.in_cube();
            scale
                * match case % 6 {
                    0 => (p * 4.0).round(),
                    1 => dvec3(p.x, p.y, (p.z * 3.0).round()),
                    2 => p * 0.8f64.powi(i as i32),
                    3 => dvec3(p.x, (p.y * 5.0).round(), 0.0),
                    4 => p.normalize() * 10f64.powi(i as i32 % 9),
                    _ => dvec3(p.x, p.y * 1e-9, p.z * 1e-18),
                }
        };
        let points: Vec<_> = (0..count).map(point).map(<[f64; 3]>::from).collect();
        let found = detect(&points, &Options::new()).unwrap();
        assert_eq!(
            found.labels.iter().filter(|&&label| label >= 0).count(),
            found.shapes.iter().map(|face| face.inliers).sum()
        );
        assert!(
            found
                .shapes
                .iter()
                .all(|face| face.rms.is_finite() && face.shape.distance(points[0]).is_finite()),
            "case {case}"
        );
    }
}
