//! Samples that are close to special positions, flat, thin or absurd.

use fastrand::Rng;
use glam::DVec3;
use primfit_solvers::{Cone, Cylinder, Kind, Shape};
use primfit_solvers_lab::accuracy::{TOLERANCE, nearest, residual};
use primfit_solvers_lab::samples::{PROBLEMS, Sample};

use crate::exact::cases;
use crate::{any_turn, any_vector, changed};

#[track_caller]
fn assert_sound(kind: Kind, sample: &Sample) {
    let answer = sample.solve(kind);
    for (i, shape) in answer.shapes().iter().enumerate() {
        let error = residual(shape, sample);
        assert!(error <= TOLERANCE, "{shape:?} misses {sample:?} by {error:e}");
        assert!(!answer.shapes()[..i].contains(shape), "{sample:?} has {shape:?} twice");
    }
}

#[test]
fn no_shape_misses_a_sample_near_a_special_position() {
    let mut rng = Rng::with_seed(4);
    for case in cases().iter().filter(|case| case.group != "map coordinates") {
        let sample = case.sample();
        for noise in (4..=15).map(|digits| 10f64.powi(-digits)) {
            let (mut other, size) = (rng.fork(), sample.size());
            let tilted = |n: DVec3| n + any_vector(&mut other) * noise * n.length();
            assert_sound(case.kind, &changed(&sample, |p| p + any_vector(&mut rng) * noise * size, tilted));
        }
    }
}

#[test]
fn no_shape_misses_a_flat_or_thin_sample() {
    let mut rng = Rng::with_seed(5);
    for problem in PROBLEMS {
        for _ in 0..3000 {
            let (turn, least) = (any_turn(&mut rng), 10f64.powf(-16.0 * rng.f64()));
            let squash = DVec3::new(1.0, if rng.bool() { 1.0 } else { least.powf(rng.f64()) }, least);
            let stretch = if rng.bool() { squash.recip() } else { DVec3::ONE };
            assert_sound(
                problem.0,
                &changed(&problem.random(&mut rng), |p| turn * (p * squash), |n| turn * (n * stretch)),
            );
        }
    }
}

/// The vertices of a mesh lie on circles around the axis, but for their rounding.
#[test]
fn shapes_are_recovered_from_rounded_points_on_two_rims() {
    const SAMPLES: usize = 1000;
    let mut rng = Rng::with_seed(6);
    for (kind, count, noise) in
        [1e-15, 1e-12, 1e-10, 1e-7].into_iter().flat_map(|n| [(Kind::Cylinder, 5, n), (Kind::Cone, 6, n)])
    {
        let mut recovered = 0;
        for _ in 0..SAMPLES {
            let turn = any_turn(&mut rng);
            let axis = (turn * DVec3::Z).into();
            let (truth, radii): (Shape, _) = match kind {
                Kind::Cone => (Cone { apex: [0.0; 3], axis, half_angle_deg: 45.0 }.into(), [1.0, 2.0]),
                _ => (Cylinder { point: [0.0; 3], axis, radius: 1.0 }.into(), [1.0, 1.0]),
            };
            let on_rim = |i: usize| {
                let p =
                    (any_vector(&mut rng).truncate().normalize() * radii[i % 2]).extend(1.0 + (i % 2) as f64);
                (turn * p + any_vector(&mut rng) * noise).into()
            };
            let sample = Sample { oriented: Vec::new(), simple: (0..count).map(on_rim).collect() };
            recovered +=
                usize::from(nearest(sample.solve(kind).shapes(), &truth, &sample) < 1e-9 + 1e4 * noise);
        }
        assert!(recovered * 100 >= SAMPLES * 99, "{kind}, noise {noise:e}: {recovered} of {SAMPLES}");
    }
}

#[test]
fn absurd_numbers_give_no_panic_and_no_nan() {
    let numbers = [
        0.0,
        1.0,
        -1.0,
        2.0,
        0.1,
        5e-324,
        1e-300,
        1e-160,
        1e-17,
        1e16,
        1e160,
        1e290,
        -1e290,
        f64::MAX,
        f64::NAN,
    ];
    let mut rng = Rng::with_seed(7);
    for problem in PROBLEMS {
        for _ in 0..5000 {
            let few = [(); 4].map(|()| numbers[rng.usize(..numbers.len())]);
            let draw = |rng: &mut Rng| DVec3::from([(); 3].map(|()| few[rng.usize(..few.len())]));
            let (template, mut other) = (problem.random(&mut rng), rng.fork());
            let sample = changed(&template, |_| draw(&mut rng), |_| draw(&mut other));
            // JSON has null for a number that is not finite.
            let text = serde_json::to_string(sample.solve(problem.0).shapes()).unwrap();
            assert!(!text.contains("null"), "{sample:?} gave {text}");
        }
    }
}
