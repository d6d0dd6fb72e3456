//! Finding the shape, its kind and its points.

use std::f64::consts::{PI, TAU};
use std::sync::{Arc, Mutex};

use glam::{DQuat, DVec3};
use primfit::{CancelToken, Cloud, Error, Extent, Kind, Options, Side, Solvers, fit};

use crate::simulate::{Patch, Random, clutter, fitted, only, seeds, size};

/// Runs `trial` for each seed, and fails if more than `allowed` of the trials do.
fn mostly(count: u64, allowed: f64, trial: impl Fn(u64, &mut Random) -> Result<(), String>) {
    let run = |seed| trial(seed, &mut Random::new(seed)).err().map(|why| format!("{seed}: {why}"));
    let misses: Vec<_> = seeds(count).filter_map(run).collect();
    println!("{} of {} missed\n{}", misses.len(), seeds(count).end, misses.join("\n"));
    assert!(misses.len() as f64 <= allowed * seeds(count).end as f64);
}

/// Whether the first `count` points are found as the patch.
fn finds(patch: &Patch, points: &[[f64; 3]], count: usize, options: &Options) -> Result<(), String> {
    let found = fit(points, options).unwrap();
    let own = found.labels[..count].iter().filter(|&&label| label == 0).count();
    let right = found.shapes.first().is_some_and(|face| {
        let sized = (size(&face.shape) / size(&patch.shape()) - 1.0).abs() < 0.1;
        face.shape.kind() == patch.kind && sized && 10 * own >= 9 * count.max(face.inliers) - count / 2
    });
    let face =
        found.shapes.first().map(|face| (face.shape.kind(), size(&face.shape), face.inliers, face.runner_up));
    let Patch { kind, arc, length, angle, .. } = patch;
    let why = || {
        format!(
            "{face:.3?} {:?} for {count} of {} on {kind} {:.2?}",
            found.warnings,
            points.len(),
            (arc, length, angle)
        )
    };
    if right { Ok(()) } else { Err(why()) }
}

#[test]
fn every_kind_is_found_among_outliers() {
    mostly(100, 0.01, |seed, random| {
        let (patch, count) =
            (Patch::new(Kind::ALL[seed as usize % 5], random), random.scale(200.0, 3000.0) as usize);
        let mut points = patch.points(count, random.scale(1e-3, 0.013), random);
        clutter(&mut points, random.pick(&[0.0, 0.3, 0.6, 0.6]), random);
        finds(&patch, &points, count, &Options::new())
    });
}

#[test]
fn every_family_of_solvers_works() {
    mostly(30, 0.02, |seed, random| {
        let patch = Patch::new(Kind::ALL[seed as usize % 5], random);
        let mut points = patch.points(600, 3e-3, random);
        clutter(&mut points, 0.3, random);
        let solvers = [Solvers::Points, Solvers::Mixed, Solvers::Classic][seed as usize % 3];
        finds(&patch, &points, 600, &Options::new().solvers(solvers).seed(seed))
    });
}

#[test]
fn awkward_shapes_are_found() {
    mostly(70, 0.02, |seed, random| {
        let (kind, arc, length, angle) = [
            (Kind::Cylinder, 20f64.to_radians(), 1.0, 0.0),
            (Kind::Cylinder, TAU, 0.03, 0.0),
            (Kind::Cylinder, PI, 300.0, 0.0),
            (Kind::Cone, PI, 0.8, 87.0),
            (Kind::Cone, PI, 0.03, 0.5),
            (Kind::Sphere, TAU, 0.2, 90.0 - 0.2f64.to_degrees()),
            (Kind::Torus, 0.5 * PI, 0.5 * PI, 0.0),
        ][seed as usize % 7];
        let patch = Patch { arc, length, angle: f64::to_radians(angle), ..Patch::new(kind, random) };
        let mut points = patch.points(500, 2e-4, random);
        clutter(&mut points, random.pick(&[0.0, 0.3]), random);
        finds(&patch, &points, 500, &Options::new())
    });
}

#[test]
fn a_handful_of_points_is_enough() {
    mostly(100, 0.03, |seed, random| {
        let patch = Patch::new(Kind::ALL[seed as usize % 5], random);
        let (named, stray) = (seed % 2 == 0, seed % 3 == 0);
        let count = patch.kind.degrees_of_freedom() + if named && !stray { 3 } else { 7 };
        let mut points = patch.points(count, 1e-4, random);
        points.extend(stray.then(|| <[f64; 3]>::from(DVec3::from(points[0]) + random.vector())));
        finds(&patch, &points, count, &if named { only(patch.kind) } else { Options::new() })
    });
}

#[test]
fn exact_and_rounded_points_get_the_simplest_kind_and_all_count() {
    mostly(40, 0.0, |seed, random| {
        let patch = Patch::new(Kind::ALL[seed as usize % 5], random);
        let patch = Patch { turn: DQuat::IDENTITY, arc: 5.0, ..patch };
        // Each of the few rings lies exactly in a plane.
        let rings = if patch.kind == Kind::Torus { 6 } else { 3 };
        let place = |i: usize| patch.at((i / rings) as f64 / 49.0, (i % rings) as f64 / (rings - 1) as f64).0;
        // Rounding the heights would move whole rings, and so change the shape.
        let step = [1e-14, 1e-6, 1e-3, 1e-2][seed as usize % 4];
        let points: Vec<_> =
            (0..50 * rings).map(|i| ((place(i) / step).round() * step).with_z(place(i).z).into()).collect();
        finds(&patch, &points, points.len(), &Options::new())
    });
}

#[test]
fn clutter_on_the_surface_does_not_stretch_the_extent() {
    mostly(40, 0.05, |_, random| {
        let patch = Patch { arc: 2.0, length: 2.0, ..Patch::new(Kind::Cylinder, random) };
        let mut points = patch.points(2000, 5e-3, random);
        clutter(&mut points, 0.5, random);
        match fitted(&points, &Options::new()).extent {
            Extent::Cylinder { length, arc, .. } if length < 2.15 && (arc.angle_deg - 114.6).abs() < 10.0 => {
                Ok(())
            }
            extent => Err(format!("{extent:.2?}")),
        }
    });
}

#[test]
fn two_distant_bearings_are_one_cylinder() {
    let mut random = Random::new(8);
    let near = Patch { arc: TAU, length: 0.5, ..Patch::new(Kind::Cylinder, &mut random) };
    let far = Patch { origin: near.origin + near.axis() * 50.0, ..near };
    let points = [near.points(300, 1e-3, &mut random), far.points(100, 1e-3, &mut random)].concat();
    assert_eq!(fitted(&points, &only(Kind::Cylinder)).inliers, 400);
}

#[test]
fn a_scanners_error_of_form_does_not_change_the_kind() {
    // Each has waves, and a bow that a torus could follow, as high as the noise.
    for (seed, kind) in (0..).zip([Kind::Plane, Kind::Sphere, Kind::Cylinder]) {
        let mut random = Random::new(seed);
        let patch = Patch { arc: 3.0, ..Patch::new(kind, &mut random) };
        let mut point = |_| {
            let (u, v) = (random.between(0.0, 1.0), random.between(0.0, 1.0));
            let ((point, normal), bow) = (patch.at(u, v), 4.0 * v * (1.0 - v));
            (point + normal * 1e-3 * (bow + (14.0 * u).sin() * (11.0 * v).cos() + random.normal())).into()
        };
        let face = fitted(&(0..10_000).map(&mut point).collect::<Vec<_>>(), &Options::new());
        assert_eq!(face.shape.kind(), kind);
        assert!(face.inliers > 9950);
    }
}

#[test]
fn a_close_call_names_the_runner_up() {
    let mut random = Random::new(1);
    let pipe = Patch { arc: TAU, length: 3.0, ..Patch::new(Kind::Cylinder, &mut random) };
    assert_eq!(fitted(&pipe.points(1000, 1e-3, &mut random), &Options::new()).runner_up, None);

    let face = fitted(&Patch { length: 0.03, ..pipe }.points(300, 1e-3, &mut random), &Options::new());
    assert_eq!((face.shape.kind(), face.runner_up), (Kind::Cylinder, Some(Kind::Sphere)));

    // As the taper grows, a cylinder gives way to a cone, and each is runner-up to the other on the way.
    let mut seen = Vec::new();
    for step in 1..45 {
        let angle = 1e-5 * f64::from(step);
        let cone = Patch { kind: Kind::Cone, angle, length: 3.0 * angle, ..pipe };
        let face = fitted(&cone.points(1000, 1e-3, &mut Random::new(2)), &Options::new());
        seen.push((face.shape.kind(), face.runner_up));
    }
    seen.dedup();
    let (cylinder, cone) = (Kind::Cylinder, Kind::Cone);
    assert_eq!(seen, [(cylinder, None), (cylinder, Some(cone)), (cone, Some(cylinder)), (cone, None)]);
}

#[test]
fn a_wanted_cylinder_is_found_behind_a_larger_plane() {
    mostly(6, 0.0, |_, random| {
        let pipe = Patch { arc: PI, length: 3.0, ..Patch::new(Kind::Cylinder, random) };
        let floor = Patch { kind: Kind::Plane, arc: 8.0, length: 8.0, ..pipe };
        let floor = Patch { origin: pipe.origin - pipe.turn * DVec3::new(4.0, 4.0, 0.0), ..floor };
        let points = [pipe.points(500, 3e-3, random), floor.points(5000, 3e-3, random)].concat();
        assert_eq!(fitted(&points, &Options::new()).shape.kind(), Kind::Plane);
        finds(&pipe, &points, 500, &only(Kind::Cylinder))
    });
}

#[test]
fn place_scale_copies_and_bad_points_change_nothing() {
    let mut random = Random::new(3);
    let mut points = Patch::new(Kind::Cylinder, &mut random).points(800, 2e-3, &mut random);
    clutter(&mut points, 0.3, &mut random);
    let plain = fitted(&points, &Options::new());
    for (scale, shift) in [(1e-9, 0.0), (1e9, 0.0), (1e-150, 0.0), (1e150, 0.0), (1.0, 5e6)] {
        let mut moved: Vec<_> = points.iter().rev().map(|p| p.map(|x| x * scale + shift)).collect();
        moved.extend_from_within(..);
        moved.extend([[f64::NAN, 0.0, 0.0], [0.0, f64::INFINITY, 0.0], [1e6 * scale + shift; 3]]);
        let found = fit(&moved, &Options::new()).unwrap();
        let face = &found.shapes[0];
        assert_eq!((found.points, &found.labels[moved.len() - 3..]), (moved.len() - 2, &[-1; 3][..]));
        assert_eq!(found.labels.iter().filter(|&&label| label == 0).count(), face.inliers);
        assert!(face.inliers.abs_diff(2 * plain.inliers) <= 4);
        let uncertainty = plain.uncertainty.radius.unwrap();
        assert!((size(&face.shape) / scale - size(&plain.shape)).abs() < 0.3 * uncertainty);
        assert!((face.uncertainty.radius.unwrap() / scale / uncertainty - 1.0).abs() < 0.05);
    }
}

#[test]
fn a_large_cloud_gives_one_result_on_any_number_of_threads() {
    let mut random = Random::new(4);
    let patch = Patch::new(Kind::Cone, &mut random);
    let mut points = patch.points(150_000, 2e-3, &mut random);
    clutter(&mut points, 0.2, &mut random);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fit(&points, &Options::new()).unwrap())
    });
    assert_eq!((&one.shapes, &one.labels), (&three.shapes, &three.labels));
    let face = &one.shapes[0];
    assert!(face.inliers.abs_diff(150_000) < 600 && (one.measured.noise / 2e-3 - 1.0).abs() < 0.01);
    assert!(
        (size(&face.shape) - size(&patch.shape())).abs() < 4.0 * face.uncertainty.half_angle_deg.unwrap()
    );
}

#[test]
fn a_tolerance_decides_the_labels() {
    let mut random = Random::new(5);
    let mut points = Patch::new(Kind::Sphere, &mut random).points(2000, 0.01, &mut random);
    clutter(&mut points, 0.1, &mut random);
    for tolerance in [0.005, 0.1] {
        let found = fit(&points, &Options::new().tolerance(tolerance)).unwrap();
        let distance = |p| found.shapes[0].shape.distance(p).abs() / tolerance;
        let labelled = || points.iter().zip(&found.labels);
        assert!(labelled().all(|(&p, &label)| label < 0 || distance(p) <= 1.0));
        assert!(labelled().take(2000).all(|(&p, &label)| label == 0 || distance(p) > 0.9));
        assert_eq!(found.measured.tolerance, tolerance);
    }
}

#[test]
fn normals_tell_the_side() {
    let mut random = Random::new(6);
    let patch = Patch::new(Kind::Torus, &mut random);
    let points = patch.points(500, 1e-3, &mut random);
    let normals: Vec<_> = points.iter().map(|&p| patch.shape().normal_at(p).map(|x| -x as f32)).collect();
    let found = fit(Cloud::new(&points).with_normals(&normals), &Options::new()).unwrap();
    assert_eq!(found.shapes[0].seen_from, Some(Side::Inside));
    assert!(fit(Cloud::new(&points).with_normals(&normals[1..]), &Options::new()).is_err());
}

#[test]
fn progress_rises_and_cancelling_stops_the_work() {
    let mut random = Random::new(7);
    let points = Patch::new(Kind::Plane, &mut random).points(500, 1e-3, &mut random);
    let fractions = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&fractions);
    fit(&points, &Options::new().on_progress(move |now| log.lock().unwrap().push(now.fraction))).unwrap();
    let fractions = fractions.lock().unwrap();
    assert!(fractions.is_sorted() && fractions.last() == Some(&1.0));
    for stage in ["search", "measure"] {
        let token = CancelToken::new();
        let options = Options::new().cancel_token(token.clone()).on_progress(move |now| {
            if now.stage == stage {
                token.cancel();
            }
        });
        assert_eq!(fit(&points, &options), Err(Error::Cancelled));
    }
}
