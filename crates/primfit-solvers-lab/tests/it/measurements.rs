//! Small runs of the measurements, and the solvers against the paper's pencils.

use fastrand::Rng;
use primfit_solvers_lab::accuracy::{Accuracy, nearest, residual};
use primfit_solvers_lab::samples::{Coverage, PROBLEMS};
use primfit_solvers_lab::{pencil, tables};

#[test]
fn known_shapes_are_recovered() {
    for problem in PROBLEMS {
        for coverage in [Coverage::Whole, Coverage::Patch] {
            let accuracy = Accuracy::of(problem, coverage, 10_000);
            assert!(accuracy.is_good(), "{problem}, {coverage:?}: {accuracy:?}");
        }
    }
}

#[test]
fn the_papers_tables_are_reproduced() {
    for (problem, published) in tables::PUBLISHED {
        let ours = tables::percentages(problem, 20_000);
        for (i, theirs) in published.iter().enumerate() {
            // Three standard errors of the paper's thousand samples.
            let allowed = 3.0 * (theirs * (100.0 - theirs) / 1000.0).sqrt();
            assert!((ours[2 * i] - theirs).abs() < allowed, "{problem}, {} solutions: {ours:?}", 2 * i);
        }
    }
}

#[test]
fn the_pencils_find_the_same_shapes() {
    const SAMPLES: usize = 300;
    for (problem, solver) in
        PROBLEMS.into_iter().filter_map(|problem| Some((problem, pencil::solver(problem)?)))
    {
        let (mut rng, mut alike) = (Rng::with_seed(2), 0);
        for _ in 0..SAMPLES {
            let sample = problem.random(&mut rng);
            let answer = sample.solve(problem.0);
            // The pencils do not pivot or polish, so a few of their shapes miss the sample.
            let theirs: Vec<_> =
                solver(&sample).into_iter().filter(|shape| residual(shape, &sample) < 1e-8).collect();
            for shape in &theirs {
                assert!(
                    nearest(answer.shapes(), shape, &sample) < 1e-4,
                    "{problem}: {shape:?} of {sample:?} is missing"
                );
            }
            alike += usize::from(theirs.len() == answer.shapes().len());
        }
        assert!(alike * 100 >= SAMPLES * 90, "{problem}: only {alike} of {SAMPLES} have as many shapes");
    }
}
