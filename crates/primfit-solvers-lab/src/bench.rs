//! The time a sample, beside that of the paper's pencils in the same run.

use std::hint::black_box;
use std::time::Instant;

use fastrand::Rng;
use primfit_solvers::*;

use crate::pencil;
use crate::samples::{Coverage, PROBLEMS, Problem, Sample};

/// A sample without pointers, so that fetching it costs next to nothing.
struct Inline([OrientedPoint; 2], [[f64; 3]; 6]);

impl Inline {
    fn of(sample: &Sample) -> Self {
        let unused = OrientedPoint { point: [0.0; 3], normal: [0.0; 3] };
        Self(
            std::array::from_fn(|i| sample.oriented.get(i).copied().unwrap_or(unused)),
            std::array::from_fn(|i| sample.simple.get(i).copied().unwrap_or_default()),
        )
    }

    fn simple<const N: usize>(&self) -> [[f64; 3]; N] {
        std::array::from_fn(|i| self.1[i])
    }
}

/// Nanoseconds a sample. Each short stretch of samples counts with its best of several passes, which
/// leaves out the moments when the machine did something else.
fn time<S, R>(samples: &[S], stretch: usize, solve: impl Fn(&S) -> R) -> f64 {
    let mut best = vec![f64::INFINITY; samples.len().div_ceil(stretch)];
    for _ in 0..5 {
        for (best, samples) in best.iter_mut().zip(samples.chunks(stretch)) {
            let start = Instant::now();
            for sample in samples {
                black_box(&solve(black_box(sample)));
            }
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    1e9 * best.iter().sum::<f64>() / samples.len() as f64
}

fn time_solver(problem: Problem, samples: &[Sample]) -> f64 {
    let all: Vec<Inline> = samples.iter().map(Inline::of).collect();
    match problem {
        Problem(Kind::Plane, 0, _) => time(&all, 200, |s| plane_from_points(s.simple())),
        Problem(Kind::Plane, ..) => time(&all, 200, |s| plane_from_oriented(s.0[0])),
        Problem(Kind::Sphere, 0, _) => time(&all, 200, |s| sphere_from_points(s.simple())),
        Problem(Kind::Sphere, ..) => time(&all, 200, |s| sphere_from_mixed(s.0[0], s.1[0])),
        Problem(Kind::Cylinder, 0, _) => time(&all, 200, |s| cylinder_from_points(s.simple())),
        Problem(Kind::Cylinder, ..) => time(&all, 200, |s| cylinder_from_mixed(s.0[0], s.simple())),
        Problem(Kind::Cone, 0, _) => time(&all, 200, |s| cone_from_points(s.simple())),
        Problem(Kind::Cone, 1, _) => time(&all, 200, |s| cone_from_mixed(s.0[0], s.simple())),
        Problem(Kind::Cone, ..) => time(&all, 200, |s| cone_from_oriented(s.0)),
        Problem(Kind::Torus, ..) => time(&all, 200, |s| torus_from_mixed(s.0, s.1[0])),
    }
}

/// Prints the time of every solver on `count` random samples, samples of patches, and samples on a
/// coarse lattice, many of which are in special positions. The pencils get a twentieth of the random ones.
pub fn print(count: usize) {
    println!(
        "{:32} {:>8} {:>8} {:>8} {:>8} {:>8}",
        "ns a sample", "random", "patch", "lattice", "pencil", "ratio"
    );
    for problem in PROBLEMS {
        let mut rng = Rng::with_seed(1);
        let random: Vec<Sample> = (0..count).map(|_| problem.random(&mut rng)).collect();
        let patches: Vec<Sample> =
            (0..count).map(|_| problem.on_shape(&mut rng, Coverage::Patch).1).collect();
        let lattice: Vec<Sample> = random.iter().map(on_lattice).collect();
        let [ours, patch, special] =
            [&random, &patches, &lattice].map(|samples| time_solver(problem, samples));
        print!("{problem:32} {ours:8.0} {patch:8.0} {special:8.0}");
        if let Some(solver) = pencil::solver(problem) {
            let theirs = time(&random[..count.div_ceil(20)], 1, solver);
            print!(" {theirs:8.0} {:8.0}", theirs / ours);
        }
        println!();
    }
}

/// The sample with its coordinates rounded to five values.
fn on_lattice(sample: &Sample) -> Sample {
    let round = |v: [f64; 3]| v.map(|x| (2.5 * x).round());
    let oriented =
        sample.oriented.iter().map(|o| OrientedPoint { point: round(o.point), normal: round(o.normal) });
    Sample { oriented: oriented.collect(), simple: sample.simple.iter().copied().map(round).collect() }
}
