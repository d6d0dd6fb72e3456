//! Samples whose complete solution sets were found by rational elimination and high-precision roots.
//! Most are in special positions.

use fastrand::Rng;
use glam::{DQuat, DVec3};
use primfit_solvers::{Cone, Cylinder, Kind, OrientedPoint, Shape, Solutions, Torus};
use primfit_solvers_lab::accuracy::{TOLERANCE, nearest, residual};
use primfit_solvers_lab::samples::{Problem, Sample};
use serde::Deserialize;

use crate::{any_turn, any_vector, changed};

#[derive(Deserialize)]
pub(crate) struct Case {
    pub(crate) kind: Kind,
    pub(crate) group: String,
    points: Vec<Vec<f64>>,
    expect: Expected,
}

#[derive(Deserialize)]
struct Expected {
    /// Absent if they are infinitely many.
    shapes: Option<Vec<Shape>>,
}

pub(crate) fn cases() -> Vec<Case> {
    include_str!("../cases.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

impl Case {
    pub(crate) fn sample(&self) -> Sample {
        let three = |numbers: &[f64]| <[f64; 3]>::try_from(numbers).unwrap();
        let with = |len: usize| self.points.iter().filter(move |p| p.len() == len);
        Sample {
            oriented: with(6)
                .map(|p| OrientedPoint { point: three(&p[..3]), normal: three(&p[3..]) })
                .collect(),
            simple: with(3).map(|p| three(p)).collect(),
        }
    }

    /// Solves a `sample` that is this case's after `motion`, in any order.
    fn check(&self, sample: &Sample, motion: &Motion) {
        let answer = sample.solve(self.kind);
        let context = || format!("{}, {}: {sample:?} gave {answer:?}", self.kind, self.group);
        let Some(expected) = &self.expect.shapes else {
            return assert!(matches!(answer, Solutions::Infinite(_)), "{}", context());
        };
        assert!(
            matches!(&answer, Solutions::Finite(shapes) if shapes.len() == expected.len()),
            "{}",
            context()
        );
        for shape in expected {
            let shape = facing_first(motion.of_shape(shape), sample);
            assert!(
                nearest(answer.shapes(), &shape, sample) < TOLERANCE,
                "{shape:?} is missing; {}",
                context()
            );
        }
        assert!(answer.shapes().iter().all(|shape| residual(shape, sample) < TOLERANCE), "{}", context());
    }
}

/// A cone with its axis into the nappe of the first point that is not its apex.
fn facing_first(shape: Shape, sample: &Sample) -> Shape {
    let Shape::Cone(cone) = shape else { return shape };
    let mut heights = sample.points().map(|p| (p - DVec3::from(cone.apex)).dot(cone.axis.into()));
    let sign = heights.find(|height| height.abs() > 1e-8 * sample.size()).unwrap().signum();
    Cone { axis: cone.axis.map(|x| x * sign), ..cone }.into()
}

struct Motion {
    turn: DQuat,
    scale: f64,
    shift: DVec3,
}

impl Motion {
    const NONE: Self = Self { turn: DQuat::IDENTITY, scale: 1.0, shift: DVec3::ZERO };

    fn of_point(&self, p: DVec3) -> DVec3 {
        self.turn * p * self.scale + self.shift
    }

    fn of_shape(&self, shape: &Shape) -> Shape {
        let place = |p: [f64; 3]| self.of_point(p.into()).into();
        let turn = |v: [f64; 3]| (self.turn * DVec3::from(v)).into();
        match *shape {
            Shape::Cylinder(s) => {
                Cylinder { point: place(s.point), axis: turn(s.axis), radius: s.radius * self.scale }.into()
            }
            Shape::Cone(s) => Cone { apex: place(s.apex), axis: turn(s.axis), ..s }.into(),
            Shape::Torus(s) => {
                let [major_radius, minor_radius] =
                    [s.major_radius, s.minor_radius].map(|radius| radius * self.scale);
                Torus { center: place(s.center), axis: turn(s.axis), major_radius, minor_radius }.into()
            }
            Shape::Plane(_) | Shape::Sphere(_) => unreachable!("no case has one"),
        }
    }
}

#[test]
fn every_case_has_its_exact_answer() {
    cases().iter().for_each(|case| case.check(&case.sample(), &Motion::NONE));
}

#[test]
fn order_pose_scale_and_the_normals_lengths_do_not_matter() {
    let mut rng = Rng::with_seed(3);
    // Turning map coordinates would round away the digits that the tolerance asks for.
    for case in cases().iter().filter(|case| case.group != "map coordinates") {
        for _ in 0..12 {
            let scale = 10f64.powi(rng.i32(-100..=100));
            let shift = any_vector(&mut rng) * case.sample().size() * scale;
            let motion = Motion { turn: any_turn(&mut rng), scale, shift };
            let stretched =
                |n| motion.turn * n * 10f64.powi(rng.i32(-100..=100)) * if rng.bool() { 1.0 } else { -1.0 };
            let mut sample = changed(&case.sample(), |p| motion.of_point(p), stretched);
            rng.shuffle(&mut sample.oriented);
            rng.shuffle(&mut sample.simple);
            case.check(&sample, &motion);
        }
    }
}

#[test]
fn special_positions_are_solved_in_map_coordinates() {
    let motion = Motion { shift: DVec3::new(512_000.0, 5_403_000.0, 300.0), ..Motion::NONE };
    for case in cases().iter().filter(|case| case.points.iter().flatten().all(|x| x.fract() == 0.0)) {
        case.check(&changed(&case.sample(), |p| motion.of_point(p), |n| n), &motion);
    }
}

#[test]
fn each_bound_is_reached() {
    let bounds =
        [(Kind::Cylinder, 0, 5, 6), (Kind::Cone, 1, 3, 4), (Kind::Cone, 0, 6, 12), (Kind::Torus, 2, 1, 8)];
    let samples: Vec<_> = cases().iter().map(|case| (case.kind, case.sample())).collect();
    for (kind, oriented, simple, bound) in bounds {
        let problem = Problem(kind, oriented, simple);
        let of_problem =
            samples.iter().filter(|(kind, s)| Problem(*kind, s.oriented.len(), s.simple.len()) == problem);
        assert_eq!(
            of_problem.map(|(_, sample)| sample.solve(kind).shapes().len()).max(),
            Some(bound),
            "{problem}"
        );
    }
}
