//! How many real solutions random samples have.

use fastrand::Rng;
use primfit_solvers::Kind;

use crate::samples::Problem;

/// The paper's percentages of samples with 0, 2, 4, ... solutions, of a thousand samples each.
pub const PUBLISHED: [(Problem, &[f64]); 4] = [
    (Problem(Kind::Cylinder, 1, 2), &[46.87, 53.13]),
    (Problem(Kind::Cylinder, 0, 5), &[22.7, 53.9, 21.4, 2.0]),
    (Problem(Kind::Cone, 1, 3), &[6.9, 85.9, 7.2]),
    (Problem(Kind::Cone, 0, 6), &[1.0, 10.5, 28.7, 36.3, 18.7, 3.9, 0.9]),
];

/// The percentages of `count` random samples with 0, 1, 2, ... solutions.
pub fn percentages(problem: Problem, count: usize) -> [f64; 13] {
    let (mut rng, mut tally) = (Rng::with_seed(1), [0u64; 13]);
    for _ in 0..count {
        tally[problem.random(&mut rng).solve(problem.0).shapes().len()] += 1;
    }
    tally.map(|n| 100.0 * n as f64 / count as f64)
}

/// Prints the paper's four tables beside ours, and the torus's.
pub fn print(count: usize) {
    println!("Percent of {count} samples with every coordinate uniform in [-1, 1]");
    for (problem, published) in PUBLISHED.into_iter().chain([(Problem(Kind::Torus, 2, 1), &[][..])]) {
        let ours = percentages(problem, count);
        let even: Vec<usize> =
            (0..if published.is_empty() { 5 } else { published.len() }).map(|i| 2 * i).collect();
        println!("\n{problem}");
        println!("  solutions{}{:>9}", even.iter().map(|n| format!("{n:8}")).collect::<String>(), "odd");
        if !published.is_empty() {
            println!(
                "  paper    {}",
                published.iter().map(|share| format!("{share:8.2}")).collect::<String>()
            );
        }
        let odd: f64 = ours.iter().skip(1).step_by(2).sum();
        println!(
            "  primfit  {}{odd:9.4}",
            even.iter().map(|&n| format!("{:8.2}", ours[n])).collect::<String>()
        );
    }
}
